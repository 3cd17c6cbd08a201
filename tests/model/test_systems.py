import pickle
import random

import numpy as np
import pytest
import sympy as sp

import symrel as sr
from tests import enumeration

a, p = sp.symbols("a p")


def value(system):
    return sr.numeric(system).reliability()


def test_a_probability_is_new_at_each_use_and_a_component_is_one_item():
    pump = sr.Component("pump", 0.5)
    assert value(sr.parallel(0.5, 0.5)) == 0.75
    assert value(sr.parallel(pump, pump)) == 0.5
    assert value(sr.parallel(sr.copies(pump, 2))) == 0.75


def test_an_unnamed_member_beside_a_shared_one_is_new_at_each_use():
    branch = sr.series(sr.Component("a", 0.5), 0.5)
    assert value(sr.parallel(branch, branch)) == 0.375


def test_systems_compare_by_value_and_pickle():
    rng = random.Random(3)
    for _ in range(30):
        description = enumeration.random_description(rng)
        system, twin = enumeration.build(description), enumeration.build(description, float)
        assert system == twin == pickle.loads(pickle.dumps(system))
        assert hash(system) == hash(twin)
    assert sr.series(0.5, 0.6) != sr.series(0.6, 0.5)
    assert sr.series(np.array([0.5, 0.6])) == sr.series(0.5, sp.Rational(3, 5))


def test_symbols_are_matched_by_name():
    positive = sp.Symbol("a", positive=True)
    assert sr.Exponential(a) == sr.Exponential(positive)
    system = sr.series(sr.Exponential(a), sr.Exponential(positive))
    assert sr.substitute(system, {"a": 2}) == sr.series(sr.Exponential(2), sr.Exponential(2))


def test_an_array_of_members_is_copied():
    chances = np.array([0.5, 0.5])
    system = sr.series(chances)
    chances[:] = 1
    assert value(system) == 0.25


def test_levels_take_members_with_different_best_states():
    system = sr.parallel(sr.MultiState([0.2, 0.8]), sr.MultiState([0.1, 0.4, 0.5]), 0.5)
    found = [value(sr.at_level(system, u)) for u in range(3)]
    assert found == pytest.approx([1, 1 - 0.2 * 0.1 * 0.5, 0.75], rel=1e-15)


def test_state_probabilities_may_miss_one_by_rounding():
    assert value(sr.at_level(sr.MultiState([1 / 3] * 3), 2)) == pytest.approx(1 / 3, rel=1e-15)


def ageing(*rates):
    return sr.Ageing([sr.Weibull(shape=2, rate=rate) for rate in rates])


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: sr.series(0.5, 1.5), "Member 2.*between 0 and 1"),
        (lambda: sr.series(np.array([0.5, np.nan])), "Member 2.*NaN"),
        (lambda: sr.series(), "at least one member"),
        (lambda: sr.series("p"), "number or a formula"),
        (lambda: sr.Exponential(-1), "rate of Exponential must be 0 or more"),
        (lambda: sr.Exponential(sr.t), "can't depend on time"),
        (lambda: sr.Weibull(2, 0.01), "one of scale= and rate="),
        (lambda: sr.Uniform(2, 1), "high - low"),
        (lambda: sr.Survival(sp.exp(sr.t)), "between 0 and 1"),
        (lambda: sr.Survival(1 - sp.exp(-sr.t)), "must not rise"),
        (lambda: sr.consecutive_f(0, [0.5]), "positive whole number"),
        (lambda: sr.k_out_of_n(1.5, [0.5]), "positive whole number"),
        (lambda: sr.nfk(2, True, [0.5]), "positive whole number"),
        (lambda: sr.consecutive_g(2, 0.5), "must be a list"),
        (lambda: sr.copies(0.5, -1), "number of copies"),
        (lambda: sr.MultiState([0.5, 0.4]), "add up to 0.9"),
        (lambda: sr.substitute(sr.MultiState([p, 0.4]), {p: 0.5}), "add up to 0.9"),
        (lambda: ageing(2, 1), "wrong order"),
        (lambda: ageing(2 * a, a), "wrong order"),
        (lambda: sr.substitute(ageing(a, 1), {a: 2}), "wrong order"),
        (lambda: sr.Ageing([sr.Uniform(0, 1), sr.Exponential(5)]), "wrong order"),
        (lambda: sr.series(sr.Component("a", 0.5), sr.Component("a", 0.6)), "two laws"),
        (lambda: sr.series(c := sr.Component("a", 0.5), sr.copies(c, 2)), "plain list"),
        (lambda: sr.at_level(ageing(1, 2), 3), "no level 3"),
        (lambda: sr.substitute(sr.Exponential(a), {"b": 1}), "no symbol b"),
        (lambda: sr.substitute(sr.Exponential(a), {a: -1}), "a = -1"),
    ],
)
def test_a_bad_model_is_named(build, words):
    with pytest.raises(sr.ModelError, match=words):
        build()


@pytest.mark.parametrize("law", [sr.Weibull, sr.Lomax])
def test_a_huge_shape_has_numbers_but_no_formula(law):
    assert sr.numeric(law(shape=10**9, scale=3)).reliability(4) == 0
    with pytest.raises(sr.LimitError, match="digits"):
        sr.reliability(law(shape=10**9, scale=3), 2)
