import random
from fractions import Fraction

import pytest
import sympy as sp

import symrel as sr
from tests.enumeration import build, random_description
from tests.influence import TIMED_MEASURES, States, monotone_states

p, q, r, a, b = sp.symbols("p q r a b")
PARITY = sr.from_automaton(0, lambda odd, works: odd ^ works, bool, [p, q])


@pytest.mark.parametrize("seed", range(50))
def test_exact_importances_equal_enumeration(seed):
    states = monotone_states(seed)
    system = build(states.description)
    for measure in [*TIMED_MEASURES, "structural"]:
        true = states.importance(measure)
        if true is None:
            with pytest.raises(sr.ModelError, match="0/0"):
                sr.importance(system, measure)
        else:
            assert list(sr.importance(system, measure).items()) == list(true.items())


@pytest.mark.parametrize("seed", range(30))
def test_formulas_equal_enumeration(seed):
    states = monotone_states(seed, items=6)
    symbols = {v: sp.Symbol(f"p_{i}") for i, v in enumerate(dict.fromkeys(states.chances.values()))}
    point = {symbol: sp.Rational(value) for value, symbol in symbols.items()}
    system = build(states.description, symbols.__getitem__)
    for measure in TIMED_MEASURES:
        if true := states.importance(measure):
            found = sr.importance(system, measure, form=["auto", "expanded", "compact"][seed % 3])
            assert {name: f.xreplace(point) for name, f in found.items()} == true


@pytest.mark.parametrize("seed", range(20))
def test_barlow_proschan_equals_the_race_of_exponential_lifetimes(seed):
    states = monotone_states(seed, items=6)
    system = build(states.description, sr.Exponential)
    assert sr.importance(system, "barlow_proschan") == states.causes()


def test_barlow_proschan_of_a_series_is_the_share_of_the_rates():
    found = sr.importance(sr.series(sr.Exponential(a), sr.Exponential(b)), "barlow_proschan")
    assert found == {"1": a / (a + b), "2": b / (a + b)}


def test_barlow_proschan_takes_lifetimes_that_end():
    found = sr.importance(sr.series(sr.Uniform(0, 1), sr.Uniform(0, 2)), "barlow_proschan")
    assert found == {"1": Fraction(3, 4), "2": Fraction(1, 4)}


def test_barlow_proschan_refuses_a_fixed_probability():
    with pytest.raises(sr.ModelError, match="component 2 has the reliability p"):
        sr.importance(sr.series(sr.Exponential(a), p), "barlow_proschan")


def test_barlow_proschan_refuses_a_law_that_jumps():
    sudden = sp.Piecewise((1, sr.t < 1), (0, True))
    with pytest.raises(sr.ModelError, match="jump"):
        sr.importance(sr.series(sr.Exponential(a), sudden), "barlow_proschan")


def test_ratios_are_in_lowest_terms():
    assert sr.importance(sr.series(p, p), "criticality")["1"] == p / (1 + p)
    assert sr.importance(sr.parallel(p, q), "fussell_vesely") == {"1": 1, "2": 1}
    assert sr.importance(sr.parallel(p, q), "raw")["1"] == 1 / (1 - p)


def test_ratios_are_factored_where_that_is_shorter():
    found = sr.importance(sr.series(sr.parallel(q, r), p, a), "criticality")["1"]
    assert sp.numer(found) == a * p * (1 - q) * (1 - r)


def test_laws_in_pieces_give_one_formula_in_pieces():
    t = sr.t
    system = sr.k_out_of_n(2, [sr.Uniform(0, 1), sr.Uniform(0, 2), sr.Uniform(0, 2)])
    true = sp.Piecewise((3 * t / 2 - t**2, t < 1), (1 - t / 2, t < 2), (0, True))
    assert sr.importance(system)["2"] == true


def test_barlow_proschan_of_one_law_for_all_is_a_number_whatever_the_law():
    law = sr.LogNormal(mu=a, sigma=b)
    found = sr.importance(sr.series(law, sr.parallel(law, law)), "barlow_proschan")
    assert list(found.values()) == [Fraction(2, 3), Fraction(1, 6), Fraction(1, 6)]


def test_importance_with_repair_is_that_for_the_availability():
    system = sr.parallel(sr.copies(sr.Repairable(1, 10), 2))
    assert sr.importance(system, "structural") == {"1": Fraction(1, 2), "2": Fraction(1, 2)}
    assert sr.importance(system, t=sp.oo) == {"1": Fraction(1, 11), "2": Fraction(1, 11)}
    for digits in (None, 20):
        found = sr.numeric(system, digits=digits).importance(0.1, "raw")["1"]
        assert float(found) == pytest.approx(11 / (1 - float(sp.exp(-1.1))))


def test_system_without_components_has_no_importances():
    system = sr.series(sr.copies(0.9, 0))
    assert sr.importance(system) == sr.numeric(system).importance() == {}


def test_exponents_are_merged():
    system = sr.series(sr.Exponential(a), sr.Exponential(b), sr.Exponential(b))
    assert sr.importance(system)["1"] == sp.exp(-2 * b * sr.t)


def test_products_stay_products_where_expanding_them_is_longer():
    chances = sp.symbols("p_1:31")
    assert sr.importance(sr.parallel(chances))["1"] == sp.prod(1 - x for x in chances[1:])


def test_irrelevant_component_changes_nothing():
    x, y = sr.Component("x", p), sr.Component("y", q)
    system = sr.parallel(x, sr.series(x, y))
    assert [sr.importance(system, m)["y"] for m in TIMED_MEASURES] == [0, 0, 0, 1, 1]


def test_component_in_every_cut_set_has_infinite_risk_reduction_worth():
    assert sr.importance(sr.parallel(p, sr.series(q, r)), "rrw")["1"] is sp.oo


def test_component_made_of_parts_is_one_item():
    system = sr.series(sr.Component("pair", sr.parallel(p, p)), q)
    assert sr.importance(system) == {"pair": q, "1": 2 * p - p**2}


def test_time_can_be_given():
    system = sr.series(sr.Exponential(a), sr.Exponential(b))
    assert sr.importance(system, t=2)["1"] == sp.exp(-2 * b)
    with pytest.raises(sr.ModelError, match="0/0 at t = 0"):
        sr.importance(system, "criticality", t=0)


@pytest.mark.parametrize("seed", range(15))
def test_conditional_measures_equal_enumeration_without_monotony(seed):
    rng = random.Random(seed)
    families = ("series", "parallel", "k_out_of_n", "negation")
    drawn = (States(random_description(rng, 6, families=families)) for _ in range(200))
    states = next(states for states in drawn if not states.is_monotone)
    for measure in ("birnbaum", "raw", "rrw"):
        assert sr.importance(build(states.description), measure) == states.importance(measure)


def test_birnbaum_importance_can_be_negative_without_monotony():
    assert sr.importance(PARITY) == {"1": 1 - 2 * q, "2": 1 - 2 * p}


@pytest.mark.parametrize("measure", ["structural", "criticality", "fussell_vesely"])
def test_measures_of_blame_need_monotony(measure):
    with pytest.raises(sr.ModelError, match="monotone"):
        sr.importance(PARITY, measure)


def test_misspelt_measure_gets_a_suggestion():
    with pytest.raises(sr.ModelError, match="Did you mean fussell_vesely"):
        sr.importance(p, "fussel-vesely")


def test_multi_state_system_is_sent_to_at_level():
    with pytest.raises(sr.ModelError, match="at_level"):
        sr.importance(sr.series(sr.MultiState([0.2, 0.3, 0.5]), 0.9))


def test_formulas_past_the_limit_are_refused():
    with sr.with_limits(terms=100), pytest.raises(sr.LimitError, match="terms"):
        sr.importance(sr.consecutive_f(2, sp.symbols("p_1:31")))
