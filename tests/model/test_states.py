"""Structures that read states or outputs, against hand values and oracles."""

from fractions import Fraction
from itertools import product
from math import prod

import numpy as np
import pytest
import sympy as sp
from scipy import linalg, stats

import symrel as sr
from symrel import Capacity, Exponential, ModelError, copies, parallel, series
from tests import joint_states

a, b, n, p = sp.symbols("a b n p")
CHANCES = [Fraction(1, 10), Fraction(3, 10), Fraction(6, 10)]
MEMBER = sr.MultiState(CHANCES)
AGEING = sr.Ageing([Exponential(1), Exponential(3)])
UNIT = Capacity(sr.MultiState([0.1, 0.2, 0.7]), [0, 50, 100])


def bridge(member):
    return sr.network([(*edge, member) for edge in joint_states.BRIDGE], ["s", "t"])


def test_k_by_level():
    found = sr.state_probabilities(sr.k_out_of_n([3, 2], copies(MEMBER, 4)))
    assert found == sr.parse("[307/10000, 297/2000, 513/625]")


def test_a_level_that_no_higher_one_helps_is_a_plain_structure():
    level = sr.at_level(sr.k_out_of_n([2, 3], copies(AGEING, 4)), 1)
    assert level == sr.k_out_of_n(2, copies(Exponential(1), 4))


def test_ageing_members_by_level_follow_a_simulation():
    """A member leaves state 2 at the rate 3, for state 0 once in three times."""
    random = np.random.default_rng(4)
    best = random.exponential(1 / 3, (40_000, 4))
    life = best + random.exponential(1, best.shape) * (random.random(best.shape) > 1 / 3)
    second = np.sort(best)[:, 2]
    first = np.maximum(np.sort(life)[:, 1], second)
    system = sr.k_out_of_n([3, 2], copies(AGEING, 4))
    times = [float(sr.mean_time_in_state(system, u)) for u in (1, 2)]
    assert times == pytest.approx([(first - second).mean(), second.mean()], rel=0.02)
    assert float(sr.risk(system, 1, 0.5)) == pytest.approx((first <= 0.5).mean(), abs=0.01)
    sample = sr.numeric(sr.at_level(system, 1)).sample(5000, seed=1)
    assert stats.ks_2samp(sample, first).pvalue > 0.01


def test_the_ends_of_life_keep_their_digits_by_level():
    """It fails first with three members below 2, of which two are at 0: 4·(3·2 + 1)·t³."""
    numbers = sr.numeric(sr.at_level(sr.k_out_of_n([3, 2], copies(AGEING, 4)), 1))
    assert numbers.unreliability(1e-30) == pytest.approx(28e-90, rel=1e-12, abs=0)
    assert numbers.hazard([0, 1e-30, 500, np.inf]) == pytest.approx(
        [0, 84e-60, 3, 3], rel=1e-12, abs=0
    )


@pytest.mark.parametrize(
    ("system", "holds"),
    [
        (sr.consecutively_connected, joint_states.reaches_the_end),
        (
            lambda row: sr.at_level(sr.consecutive_g([3, 2], row), 1),
            lambda x: any(
                joint_states.longest_run([s >= u for s in x], False) >= k
                for u, k in ((1, 3), (2, 2))
            ),
        ),
        (
            lambda row: sr.at_demand(parallel(copies(Capacity(MEMBER, [0, 1, 2.5]), row.size)), 3),
            lambda x: sum([0, 1, 2.5][s] for s in x) >= 3,
        ),
    ],
)
def test_a_formula_in_n_holds_at_each_size(system, holds):
    formula = sr.reliability(system(copies(MEMBER, n)))
    for size in range(1, 7):
        states = filter(holds, product(range(3), repeat=size))
        true = sum(prod(CHANCES[state] for state in x) for x in states)
        assert sp.N(formula.subs(n, size).doit(), 30, chop=True) == pytest.approx(float(true))


def test_an_automaton_gives_the_systems_state_or_whether_it_works():
    members = [MEMBER, 0.5]
    total = sr.from_automaton(0, int.__add__, int, members, states=True)
    assert sr.state_probabilities(total) == sr.parse("[1/20, 1/5, 9/20, 3/10]")
    is_odd = sr.from_automaton(0, int.__add__, lambda x: x % 2 == 1, members, states=True)
    assert sr.reliability(is_odd) == sp.Rational(1, 2)


def test_an_automaton_keeps_its_states_when_the_number_of_members_gets_a_value():
    system = sr.from_automaton(0, joint_states.add_up_to_two, int, copies(0.5, n), states=True)
    assert sr.numeric(sr.at_level(system, 2), {n: [1, 2, 3]}).reliability().tolist() == [
        0,
        0.25,
        0.5,
    ]


def test_an_automaton_whose_states_never_end_has_no_formula_in_n():
    with sr.with_limits(nodes=20_000), pytest.raises(sr.LimitError, match="capped counters"):
        sr.from_automaton(0, int.__add__, int, copies(MEMBER, n), states=True)


@pytest.mark.parametrize(
    "law",
    [
        "consecutively_connected(copies(MultiState([0.1, 0.3, 0.6]), 2))",
        "parallel(common_cause([0.9, 0.9], beta=0.5))",
        "parallel(coupled([0.9, 0.9], copula=FGM(1)))",
    ],
)
def test_a_component_that_is_written_twice_is_one_item(law):
    system = sr.parse(f'series(Component("j", {law}), parallel(Component("j", {law}), 0.5))')
    assert sr.reliability(system) == sr.reliability(sr.parse(law))


def test_two_units_meet_a_demand():
    assert sr.reliability(sr.at_demand(parallel(UNIT, UNIT), 100)) == sp.Rational(95, 100)
    assert [sr.reliability(sr.at_demand(UNIT, d)) for d in (0, 0.1, 101)] == sr.parse("[1, 0.9, 0]")


def test_the_flow_through_a_bridge():
    found = sr.capacity(bridge(Capacity(0.9, 1)))
    assert found == dict(enumerate(sr.parse("[0.02152, 0.32238, 0.6561]")))


def test_a_hundred_units_have_the_convolution_of_their_outputs():
    units, true = [Capacity(0.9, i % 17 + 1) for i in range(100)], np.ones(1)
    for i in range(100):
        true = np.convolve(true, [0.1, *[0] * (i % 17), 0.9])
    for found in (sr.capacity(parallel(units)), sr.numeric(parallel(units)).capacity()):
        assert list(found) == list(range(len(true)))
        assert list(map(float, found.values())) == pytest.approx(true, rel=1e-11, abs=0)


def test_repaired_units_have_a_time_to_the_first_shortage_and_an_availability():
    plant = parallel(Capacity(sr.Repairable(1, 4), 2), copies(Capacity(sr.Repairable(2, 3), 1), 2))
    # The states that meet 2: the large unit with 2, 1 or 0 small ones, and the two small ones.
    rates = np.array([[-5, 4, 0, 1], [3, -6, 2, 0], [0, 6, -7, 0], [4, 0, 0, -8]])
    system = sr.at_demand(plant, 2)
    assert float(sr.mttf(system)) == pytest.approx(np.linalg.solve(-rates, np.ones(4))[0])
    assert sr.numeric(system).reliability(0.7) == pytest.approx(linalg.expm(0.7 * rates)[0].sum())
    assert sr.availability(system, sp.oo) == sr.parse("0.8 + 0.2*0.36")
    assert sr.mean_capacity(plant, sp.oo) == sr.parse("2*0.8 + 2*0.6")


def test_a_demand_on_two_state_members_has_cut_sets_and_importances():
    system = sr.at_demand(parallel(Capacity(0.9, 1), Capacity(0.8, 2), Capacity(0.7, 1)), 2)
    assert sr.importance(system) == dict(zip("123", sr.parse("[0.14, 0.37, 0.18]"), strict=True))
    cuts = sr.minimal_cut_sets(sr.at_demand(bridge(Capacity(p, 1)), 2))
    assert sorted(map(sorted, cuts)) == [["1"], ["2"], ["4"], ["5"]]


def test_the_mean_output_of_any_number_of_units():
    assert sr.mean_capacity(parallel(copies(UNIT, n))) == 80 * n


def test_outputs_and_demands_take_values_in_arrays():
    plant = parallel(Capacity(p, a), Capacity(0.5, 1))
    found = sr.numeric(plant, {a: [1, 2], p: 0.5}).capacity()
    assert {x: list(chances) for x, chances in found.items()} == {
        0: [0.25, 0.25],
        1: [0.5, 0.25],
        2: [0.25, 0.25],
        3: [0, 0.25],
    }
    numbers = sr.numeric(sr.at_demand(plant, b), {a: 2, p: 0.5, b: [1, 2, 3]})
    assert numbers.reliability().tolist() == [0.75, 0.5, 0.25]


def test_the_derivation_combines_generating_functions():
    found = sr.derivation(series(parallel(UNIT, UNIT), Capacity(p, 150)))
    assert "U_1(z) = u_1(z)**2" in [step.statement for step in found.steps]
    assert found.method == "ugf" and found.check()
    assert found.result.coeff(sp.Symbol("z"), 150) == sr.parse("0.77*p")


@pytest.mark.parametrize(
    ("claim", "printed", "verdict"),
    [
        ("capacity(series(Capacity(p, 2.5), Capacity(q, 3)))[2.5]", "p*q", "confirmed"),
        ("mean_capacity(parallel(Capacity(p, 2), Capacity(q, 3)))", "2p + 3q", "confirmed"),
        ("mean_capacity(series(Capacity(p, 2), Capacity(q, 3)))", "3p*q", "wrong"),
        (
            "reliability(at_demand(parallel(copies(Capacity(p, 2), n)), 2))",
            "1-(1-p)^n",
            "confirmed",
        ),
    ],
)
def test_claims_about_outputs(claim, printed, verdict):
    assert sr.check(claim, printed).verdict == verdict


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: sr.k_out_of_n([3, 2, 1], copies(MEMBER, 4)), "levels 1 to 2, but found 3"),
        (lambda: sr.k_out_of_n([], [p]), "it is empty"),
        (lambda: sr.consecutive_g([2, 0], [p]), "positive whole number"),
        (lambda: sr.from_automaton(0, max, str, [MEMBER], states=True), "what accept"),
        (lambda: Capacity(MEMBER, 5), "each of the 3 states"),
        (lambda: Capacity(0.9, -1), "0 or more"),
        (lambda: Capacity(UNIT, 1), "has an output already"),
        (lambda: sr.at_demand(MEMBER, 1), "needs a system with an output"),
        (lambda: sr.capacity(series(UNIT, 0.9)), "has no output, but stands among"),
        (lambda: sr.capacity(sr.k_out_of_n(1, [UNIT])), "no output of its own"),
        (lambda: sr.capacity(Capacity(p, a)), "Give it a value"),
        (lambda: sr.capacity(series(copies(UNIT, 0))), "nothing bounds its output"),
        (lambda: sr.capacity(sr.at_demand(UNIT, 1)), "the system inside"),
        (lambda: sr.reliability_vector(sr.k_out_of_n([a, 1], [MEMBER])), "k at level 1"),
        (lambda: sr.reliability(UNIT), "use at_demand"),
        (lambda: sr.dual(sr.at_demand(UNIT, 1)), "dual isn't defined"),
        (lambda: sr.dual(sr.k_out_of_n([2, 1], [MEMBER] * 2)), "dual isn't defined"),
        (lambda: sr.importance(sr.at_demand(UNIT, 1)), "need two-state components"),
        (lambda: sr.mttf(sr.at_demand(Capacity(AGEING, [0, 9, 1]), 5)), "needs a monotone system"),
    ],
)
def test_refusals_name_their_cause(ask, message):
    with pytest.raises(ModelError, match=message):
        ask()
