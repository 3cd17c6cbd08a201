import pytest
import sympy as sp

import symrel as sr
from symrel import Ageing, Exponential, Lomax, t

a = sp.Symbol("a")
UNIT = Ageing([Exponential(a), Exponential(3 * a)])


def test_state_probabilities_are_differences_of_levels():
    good, best = sp.exp(-a * t), sp.exp(-3 * a * t)
    assert sr.state_probabilities(UNIT) == [1 - good, good - best, best]
    assert sr.state_probabilities(UNIT, 0) == [0, 0, 1]
    assert sr.state_probabilities(UNIT, sp.oo) == [1, 0, 0]


def test_a_two_state_system_has_the_states_zero_and_one():
    assert sr.reliability_vector(Exponential(a)) == [1, sp.exp(-a * t)]


def test_mean_times_in_the_states():
    assert [sr.mean_time_in_state(UNIT, u) for u in range(3)] == [sp.oo, 2 / (3 * a), 1 / (3 * a)]


def test_a_level_that_no_member_reaches_lasts_no_time():
    system = sr.series(Ageing([Exponential(2)]), sr.MultiState([0, 0.5, 0.5]))
    assert [sr.mean_time_in_state(system, u) for u in (1, 2)] == [sp.S.Half, 0]
    assert sr.time_to_risk(system, 2, 0.1) == 0


def test_the_time_between_two_infinite_means_can_be_finite():
    never_below_one = sr.parallel(0.5, UNIT)
    assert sr.mean_time_in_state(never_below_one, 1) == 1 / (3 * a)
    assert sr.mean_time_in_state(Ageing([Lomax(0.5, 1), Lomax(1, 1)]), 1) == sp.oo


def test_risk_reaches_delta_at_the_time_to_risk():
    assert sr.risk(UNIT, 2, sr.time_to_risk(UNIT, 2, 0.05)) == sp.Rational(1, 20)


def test_levels_and_risks_out_of_range_are_named():
    with pytest.raises(sr.ModelError, match="no level 3"):
        sr.mean_time_in_state(UNIT, 3)
    with pytest.raises(sr.ModelError, match="permitted risk delta must be between 0 and 1"):
        sr.time_to_risk(UNIT, 1, 5)
    with pytest.raises(sr.ModelError, match="Time plays no part"):
        sr.mean_time_in_state(sr.MultiState([0.5, 0.5]), 1)
