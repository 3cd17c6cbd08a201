import itertools
import math
import pickle
import random

import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy.linalg import expm

import symrel as sr
from symrel.model.repair import FirstFailure
from tests import enumeration

a, b, c, mu = sp.symbols("a b c mu")
TIMES = [0.05, 0.6, 4.0]


def close(expected, rel=1e-10):
    return pytest.approx(expected, rel=rel, abs=0)


def same(found, expected):
    return sp.cancel(found - expected) == 0


def at(formula, t, **values):
    return complex(sp.N(formula.subs(values).subs(sr.t, sp.Rational(str(t))), 30)).real


def full_generator(description, repair):
    """The generator over all states of the units, unlumped, and which states work."""
    items, works = enumeration.structure_function(description)
    states = list(itertools.product([True, False], repeat=len(items)))
    generator = np.zeros((len(states), len(states)))
    for row, state in enumerate(states):
        for place, rate in enumerate(items.values()):
            after = (*state[:place], not state[place], *state[place + 1 :])
            generator[row, states.index(after)] = rate if state[place] else repair
    np.fill_diagonal(generator, -generator.sum(axis=1))
    return generator, np.array([works(dict(zip(items, s, strict=True))) for s in states])


def small_descriptions():
    rng, half = random.Random(8), ("p", sp.Rational(1, 2))
    for circular in (False, True):
        yield "consecutive_f", {"k": 2, "circular": circular}, [half] * 5
        yield "nfk", {"f": 3, "k": 2, "circular": circular}, [half, ("p", 1)] * 2
    yield "k_out_of_n", {"k": 2}, [("series", {}, [half, half])] * 3
    yield from (enumeration.random_description(rng, items=5) for _ in range(25))


@pytest.mark.parametrize("description", list(small_descriptions()))
def test_first_failure_and_availability_equal_the_matrix_exponential(description):
    system = enumeration.build(description, lambda rate: sr.Repairable(rate, 2))
    generator, up = full_generator(description, 2)
    stopped = generator * up[:, None]
    reliability = [expm(stopped * t)[0] @ up for t in TIMES]
    availability = [expm(generator * t)[0] @ up for t in TIMES]
    assert sr.numeric(system).reliability(TIMES) == close(reliability)
    assert sr.numeric(system).availability(TIMES) == close(availability)
    assert float(sr.numeric(system, digits=20).reliability(TIMES[1])) == close(reliability[1])
    assert at(sr.availability(system), TIMES[1]) == close(availability[1])
    assert float(sr.availability(system, sp.oo)) == close(expm(generator * 50)[0] @ up)
    if up[0] and not up.all():
        mean = np.linalg.solve(-generator[up][:, up], np.ones(up.sum()))[0]
        assert float(sr.mttf(system)) == close(mean)
        assert sr.numeric(system).mttf() == close(mean)


def test_a_repairable_pair():
    pair = sr.parallel(sr.copies(sr.Repairable(a, mu), 2))
    assert sr.mttf(pair) == (3 * a + mu) / (2 * a**2)
    assert same(sr.availability(pair, sp.oo), 1 - (a / (a + mu)) ** 2)
    assert same(sr.variance(pair), (5 * a**2 + 6 * a * mu + mu**2) / (4 * a**4))


def test_a_repairable_line_of_six():
    line = sr.consecutive_f(2, sr.copies(sr.Repairable(a, mu), 6))
    assert float(sr.mttf(line).subs({a: 1, mu: 10})) == pytest.approx(1.52547, abs=5e-6)


def test_only_symmetric_states_are_lumped():
    unit = sr.Repairable(1, 2)
    sizes = [
        len(FirstFailure(system).process.up)
        for system in (
            sr.consecutive_f(2, [unit] * 6),
            sr.consecutive_f(2, [unit] * 6, circular=True),
            sr.k_out_of_n(2, [unit] * 50),
        )
    ]
    assert sizes == [12, 5, 49]


CHAINS = {
    "radicals": [(0, 1, 2), (1, 0, 5), (1, 9, 1)],
    "a repeated root": [(0, 1, 3), (1, 2, 3), (2, 9, 3)],
    "repeated radicals": [(0, 1, 2), (1, 0, 5), (1, 2, 1), (2, 3, 2), (3, 2, 5), (3, 9, 1)],
    "a cycle": [(0, 1, 1), (1, 9, 1), (9, 0, 1)],
    "a cubic": [(0, 1, 3), (1, 0, 1), (1, 2, 2), (2, 1, 2), (2, 9, 1), (9, 0, 4)],
    "a safe end": [(0, 1, 1), (0, 9, 2)],
}


@pytest.mark.parametrize("transitions", CHAINS.values(), ids=CHAINS)
@pytest.mark.parametrize("scale", [1, a, 1 / a])
def test_closed_forms_of_a_chain_equal_the_matrix_exponential(transitions, scale):
    up = {source for source, _, _ in transitions} - {9} | {1}
    unit = sr.Markov([(i, j, rate * scale) for i, j, rate in transitions], start=0, up=up)
    generator = np.zeros((10, 10))
    for i, j, rate in transitions:
        generator[i, j] = rate * float(sp.S(scale).subs(a, 2))
    np.fill_diagonal(generator, -generator.sum(axis=1))
    stopped = generator * (np.arange(10) < 9)[:, None]
    assert at(sr.reliability(unit), 0.6, a=2) == close(1 - expm(stopped * 0.6)[0, 9])
    assert at(sr.availability(unit), 0.6, a=2) == close(1 - expm(generator * 0.6)[0, 9])
    assert at(sr.density(unit), 0.6, a=2) == close((expm(stopped * 0.6) @ stopped)[0, 9])
    for function, matrix in ((sr.reliability, stopped), (sr.availability, generator)):
        final = 1 - expm(matrix * 2000)[0, 9]
        assert float(function(unit, sp.oo).subs(a, 2)) == pytest.approx(final, abs=1e-9)


def test_a_stiff_chain_keeps_its_digits():
    pair = sr.numeric(sr.parallel(sr.copies(sr.Repairable(1e-9, 1), 2)))
    with mpmath.workdps(80):
        rate = mpmath.mpf("1e-9")
        generator = mpmath.matrix([[-2 * rate, 2 * rate, 0], [1, -1 - rate, rate], [0, 0, 0]])
        times = [1e-6, 1, 1e6, 1e17, 1e20]
        rows = [mpmath.expm(generator * t)[0, :] for t in times]
        fails, works = [float(row[2]) for row in rows], [float(row[0] + row[1]) for row in rows]
        hazards = [float(rate * row[1] / (row[0] + row[1])) for row in rows]
    assert pair.unreliability(times) == close(fails, 1e-12)
    assert pair.reliability(times) == close(works, 1e-12)
    assert pair.hazard([*times, 1e100, np.inf]) == close([*hazards, hazards[-1], hazards[-1]])
    assert pair.mttf() == close((3e-9 + 1) / 2e-18)
    assert pair.unavailability(np.inf) == close((1e-9 / (1 + 1e-9)) ** 2, 1e-12)


def test_many_identical_units_are_within_reach():
    system = sr.k_out_of_n(150, sr.copies(sr.Repairable(1, 1), 400))
    climb = total = 0
    for failed in range(251):
        climb = (1 + failed * climb) / (400 - failed)
        total += climb
    assert float(sr.mttf(system)) == close(total)
    assert sr.numeric(system).mttf() == close(total)


def first_failure_by_events(rng, rates, repair, works):
    now, up = 0.0, [True] * len(rates)
    while works(up):
        paces = [rate if own else repair for rate, own in zip(rates, up, strict=True)]
        now += rng.expovariate(sum(paces))
        (place,) = rng.choices(range(len(up)), paces)
        up[place] = not up[place]
    return now


def test_a_simulation_of_events_agrees():
    rng, rates = random.Random(5), [1, 2, 1, 0.5]
    system = sr.consecutive_f(2, [sr.Repairable(rate, 3) for rate in rates])
    works = lambda up: enumeration.consecutive_f(up, 2)  # noqa: E731
    lives = np.array([first_failure_by_events(rng, rates, 3, works) for _ in range(8000)])
    assert float(sr.mttf(system)) == pytest.approx(lives.mean(), rel=0.04)
    assert at(sr.reliability(system), 0.6) == pytest.approx(np.mean(lives > 0.6), abs=0.02)


def test_availability_takes_any_member_beside_repair():
    system = sr.series(sr.Repairable(1, 3), sr.Weibull(shape=2, scale=1))
    expected = (0.75 + 0.25 * math.exp(-4)) * math.exp(-1)
    assert sr.numeric(system).availability(1) == close(expected)
    assert at(sr.availability(system), 1) == close(expected)


def test_units_pickle_and_read_back():
    chain = sr.Markov([("new", (1, "x"), a), ((1, "x"), 0, 0.5)], start="new", up=["new"])
    spares = sr.standby([sr.Exponential(a), sr.Exponential(1)], switch=c, dormant_rate=0.1)
    cold = sr.standby([sr.Weibull(shape=2, scale=a)] * 2)
    system = sr.parallel(chain, sr.Repairable(a, mu), spares, cold)
    assert pickle.loads(pickle.dumps(system)) == system == sr.parse(repr(system))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: sr.mttf(sr.parallel(sr.Repairable(1, 1), sr.Uniform(0, 1))), "Uniform.*Markov"),
        (lambda: sr.numeric(sr.parallel(sr.Repairable(1, 1), 0.9)).reliability(1), "isn't Markov"),
        (
            lambda: sr.importance(sr.parallel([sr.Repairable(1, 1)] * 2), "barlow_proschan"),
            "repair",
        ),
        (lambda: sr.Repairable(1, -1), "repair rate"),
        (lambda: sr.numeric(sr.Repairable(a, 1), {a: [1, -1]}).mttf(), "failure rate"),
        (lambda: sr.Markov([("up", "down", 1)], start="upp", up=["up"]), "Did you mean up"),
        (lambda: sr.Markov([(0, 0, 1)], start=0, up=[0]), "another state"),
        (lambda: sr.Markov([(0, 1)], start=0, up=[0]), "from, to, rate"),
        (lambda: sr.Markov([(0, 1, sr.t)], start=0, up=[0]), "time"),
    ],
)
def test_what_has_no_answer_is_named(call, words):
    with pytest.raises(sr.ModelError, match=words):
        call()


@pytest.mark.parametrize("members", [[sr.Repairable(i, 1) for i in range(1, 31)], None])
def test_too_many_states_are_refused(members):
    with pytest.raises(sr.LimitError, match="states"):
        sr.mttf(sr.parallel(members or sr.copies(sr.Repairable(1, 1), 10**9)))
