"""Crews, random starts and the steady state's cycles, against a generator and a simulation."""

import math
import pickle
import random
from itertools import product

import numpy as np
import pytest
import sympy as sp
from scipy import linalg

import symrel as sr
from symrel import Component, Repairable, parallel, series, with_crews

a, mu, n, p = sp.symbols("a mu n p")
NAMES = ("failure_frequency", "mtbf", "mean_up_time", "mean_down_time")
SHAPES = [
    (lambda x: sr.k_out_of_n(2, x), lambda x: sum(x) >= 2),
    (lambda x: series(x[0], parallel(x[1:])), lambda x: x[0] and any(x[1:])),
    (
        lambda x: sr.consecutive_f(2, x, circular=True),
        lambda x: all(x[i] or x[i - 1] for i in range(4)),
    ),
    (
        lambda x: parallel(series(both := Component("c", x[0]), x[1]), series(both, *x[2:])),
        lambda x: x[0] and (x[1] or all(x[2:])),
    ),
]


def moves(queue, rates, crews):
    """A state is the failed units in the order of their failures."""
    for unit, (fails, mended) in enumerate(rates):
        if unit not in queue:
            yield (*queue, unit), fails
        elif unit in queue[:crews]:
            yield tuple(x for x in queue if x != unit), mended


def generator(rates, crews, works):
    states = [()]
    for state in states:
        states += [x for x, _ in moves(state, rates, crews) if x not in states]
    matrix = np.zeros((len(states), len(states)))
    for row, state in enumerate(states):
        for target, rate in moves(state, rates, crews):
            matrix[row, [row, states.index(target)]] += -rate, rate
    return matrix, np.array([bool(works([i not in x for i in range(len(rates))])) for x in states])


@pytest.mark.parametrize(("seed", "crews"), list(product(range(4), [1, 2, None])))
def test_each_measure_agrees_with_the_exponential_of_the_generator(seed, crews):
    rates = random.Random(seed).choices([(0.5, 2), (1, 3), (0.25, 1)], k=4)
    build, works = SHAPES[seed]
    system = build([Repairable(*pair) for pair in rates])
    system = with_crews(system, crews) if crews else system
    matrix, up = generator(rates, crews or 4, works)
    steady = linalg.expm(200 * matrix)[0]
    frequency = steady[up] @ matrix[up][:, ~up].sum(axis=1)
    true = [frequency, *(np.array([1, steady[up].sum(), steady[~up].sum()]) / frequency)]
    numbers = sr.numeric(system)
    assert [float(getattr(sr, name)(system)) for name in NAMES] == pytest.approx(true)
    assert [getattr(numbers, name)() for name in NAMES] == pytest.approx(true)
    assert numbers.availability(0.7) == pytest.approx(linalg.expm(0.7 * matrix)[0, up].sum())
    stopped = matrix[up][:, up]
    assert numbers.reliability(0.7) == pytest.approx(linalg.expm(0.7 * stopped)[0].sum())
    assert float(sr.mttf(system)) == pytest.approx(-linalg.inv(stopped)[0].sum())


@pytest.mark.parametrize("crews", [1, 3])
def test_the_cycles_follow_a_simulation_of_events(crews):
    rates, draw = [(0.5, 2), (1, 3), (0.25, 1)], random.Random(1)
    queue, times, failures = (), [0, 0], 0
    for _ in range(60_000):
        wait, after = min((draw.expovariate(x), to) for to, x in moves(queue, rates, crews))
        times[len(queue) > 1] += wait
        failures += len(queue) == 1 < len(after)
        queue = after
    system = with_crews(sr.k_out_of_n(2, [Repairable(*pair) for pair in rates]), crews)
    found = [float(sr.mean_up_time(system)), float(sr.mean_down_time(system))]
    assert found == pytest.approx(np.divide(times, failures), rel=0.04)


def test_the_cycles_of_a_pair_and_of_n_units():
    pair = parallel(Repairable(0.2, 1), Repairable(0.5, 1))
    assert [getattr(sr, name)(pair) for name in NAMES] == sr.parse("[1/9, 9, 8.5, 0.5]")
    assert sr.mean_down_time(parallel(sr.copies(Repairable(a, mu), n))) == 1 / (n * mu)
    rare = sr.numeric(parallel(sr.copies(Repairable(1e-9, 1), 5)), digits=25)
    assert abs(rare.mean_down_time() * 5 - 1) < 1e-24


def test_a_system_that_ends_up_failed_has_no_cycles():
    system = series(Repairable(1, 2), sr.Weibull(shape=2, scale=1))
    assert (sr.failure_frequency(system), sr.numeric(system).mtbf()) == (0, math.inf)
    for ask in (lambda: sr.mean_up_time(system), sr.numeric(system).mean_up_time):
        with pytest.raises(sr.ModelError, match="always down"):
            ask()


def test_a_random_start_is_the_mean_over_the_starts():
    def unit(start):
        return sr.Markov([(2, 1, 1), (1, 0, 2), (0, 2, 3), (1, 2, 1)], start=start, up=[1, 2])

    chances = {0: sp.Rational(1, 5), 2: sp.S.Half, 1: sp.Rational(3, 10)}
    mixed = unit(chances)
    for name in ("reliability", "availability", "density"):
        true = sum(x * getattr(sr, name)(unit(state), 1) for state, x in chances.items())
        assert sp.re(sp.N(getattr(sr, name)(mixed, 1))) == pytest.approx(sp.re(sp.N(true)))
        for digits in (None, 20):
            found = getattr(sr.numeric(mixed, digits=digits), name)(1)
            assert float(found) == pytest.approx(sp.re(sp.N(true)))
    pairs = product(chances.items(), repeat=2)
    true = sum(x * y * sr.mttf(parallel(unit(i), unit(j))) for (i, x), (j, y) in pairs)
    assert sr.mttf(parallel(mixed, mixed)) == true
    assert sr.derivation(unit({2: p, 1: 1 - p})).check()


def test_parts_in_series_need_no_joint_chain():
    system = series(Repairable(a, mu), sr.Weibull(shape=2, scale=1), p)
    assert sr.reliability(system) == p * sp.exp(-a * sr.t - sr.t**2)
    pairs = [parallel(Repairable(i, 1), Repairable(0.1, i)) for i in range(1, 13)]
    true = math.prod(sr.numeric(pair).reliability(0.5) for pair in pairs)
    assert sr.numeric(series(pairs)).reliability(0.5) == pytest.approx(true)
    assert sr.derivation(series(pairs[:2])).check()


def test_a_part_with_an_output_stands_in_series_with_repair():
    plant = sr.at_demand(parallel(sr.copies(sr.Capacity(sr.Uniform(0, 2), 5), 2)), 5)
    assert sr.reliability(series(Repairable(1, 2), plant), 1) == 3 * sp.exp(-1) / 4


def test_the_mean_of_four_pairs_in_series_has_a_term_for_each_choice_of_roots():
    rates = [sp.symbols(f"a{i} m{i}") for i in range(4)]
    system = series(parallel(sr.copies(Repairable(*pair), 2)) for pair in rates)
    point = {x: i + j / sp.S(3) for i, pair in enumerate(rates, 1) for j, x in enumerate(pair)}
    mean = sr.mttf(system)
    assert len(mean.args) == 16
    assert float(mean.xreplace(point)) == pytest.approx(sr.numeric(system, point).mttf())


def test_parts_in_series_that_share_a_unit_stay_together():
    x, y, z = (Component(name, Repairable(1, 2)) for name in "xyz")
    shared, same = series(parallel(x, y), parallel(x, z)), parallel(x, series(y, z))
    assert sr.mttf(series(shared, sr.Exponential(1))) == sr.mttf(series(same, sr.Exponential(1)))
    assert sr.numeric(shared).reliability(1) == pytest.approx(sr.numeric(same).reliability(1))


def test_a_repairable_unit_stands_beside_coupled_members():
    numbers = sr.numeric(parallel(Repairable(1, 2), sr.coupled([0.5, 0.5], sr.Clayton(1))))
    assert numbers.unavailability(1) == pytest.approx((1 - math.exp(-3)) / 9)
    assert numbers.failure_frequency() == pytest.approx(2 / 9)


def test_the_dual_keeps_the_crews():
    units = sr.copies(Repairable(a, mu), 2)
    assert sr.dual(with_crews(parallel(units), 1)) == with_crews(series(units), 1)


def test_a_unit_that_never_fails_has_no_failures():
    assert sr.numeric(Repairable(0, 1)).failure_frequency() == 0
    assert sr.failure_frequency(Repairable(0, 1)) == 0


def test_crews_leave_the_structure_as_it_is():
    system = with_crews(series(Repairable(a, mu), parallel(sr.copies(Repairable(1, 2), 2))), 1)
    assert sorted(map(sorted, sr.minimal_cut_sets(system))) == [["1"], ["2", "3"]]
    assert pickle.loads(pickle.dumps(system)) == system == sr.parse(repr(system))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("mtbf(Exponential(1))", "(?s)has no repair.*mttf"),
        ("mtbf(Tested(Exponential(1), 2))", "needs a steady state"),
        ("mtbf(negation(Repairable(1, 2)))", "monotone"),
        ("with_crews(Repairable(1, 2), 0)", "number of crews"),
        ("with_crews(Exponential(1), 1)", "needs Repairable units"),
        ("with_crews(series(Repairable(1, 2), Uniform(0, 1)), 1)", "Put it outside"),
        ("importance(with_crews(series(copies(Repairable(1, 2), 2)), 1))", "share crews"),
        (
            "series(with_crews(Component(x, Repairable(1, 2)), 1), Component(x, Repairable(1, 2)))",
            "is inside with_crews",
        ),
        ("Markov([(1, 0, 1)], start={1: 0.5, 0: 0.4}, up=[1])", "add up to 1, not to 0.9"),
        ("Markov([(1, 0, 1)], start={1: 0.5, 2: 0.5}, up=[1])", "no transition has the state 2"),
    ],
)
def test_what_has_no_answer_is_named(text, message):
    with pytest.raises(sr.ModelError, match=message):
        sr.parse(text)
