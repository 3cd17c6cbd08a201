"""Tested units and the mean unavailability, against hand values and plain quadrature."""

import math
import pickle
import random
from itertools import pairwise

import numpy as np
import pytest
import sympy as sp
from matplotlib.figure import Figure
from scipy import integrate

import symrel as sr
from symrel import Exponential, Tested, mean_unavailability, parallel, series

a, b, s, tau = sp.symbols("a b s tau")
VALVE = Tested(Exponential(2.5e-6), 8760)


def test_a_pair_that_is_tested_yearly():
    pair = parallel(VALVE, VALVE)
    for span in (8760, 25 * 8760, math.inf):
        found = [float(mean_unavailability(pair, span)), sr.numeric(pair).mean_unavailability(span)]
        assert found == pytest.approx([1.572707630e-4] * 2, rel=1e-9)
    exact = mean_unavailability(pair).n(40)
    assert abs(sr.numeric(pair, digits=25).mean_unavailability(8760) / exact - 1) < 1e-24


@pytest.mark.parametrize(
    ("system", "usual"),
    [
        (Tested(Exponential(a), tau), a * tau / 2),
        (parallel([Tested(Exponential(a), tau)] * 2), (a * tau) ** 2 / 3),
        (sr.k_out_of_n(2, [Tested(Exponential(a), tau)] * 3), (a * tau) ** 2),
        (
            parallel(Tested(Exponential(a), tau), Tested(Exponential(a), tau, tau / 2)),
            5 * (a * tau) ** 2 / 24,
        ),
        (parallel(sr.common_cause([Tested(Exponential(a), tau)] * 2, beta=b)), b * a * tau / 2),
    ],
)
def test_the_usual_approximations_are_the_leading_terms(system, usual):
    point = {a: sp.Rational(1, 10**9), tau: 3, b: sp.Rational(1, 10)}
    ratio = (mean_unavailability(system) / usual).subs(point)
    assert float(ratio.n(30, maxn=200)) == pytest.approx(1)


def test_a_symbol_may_stagger_the_tests():
    system = parallel(Tested(Exponential(a), tau), Tested(Exponential(b), tau, s))
    point = {a: 1, b: 2, tau: 3, s: 1}
    for span in (2 * tau, sp.oo):
        true = sr.numeric(system, point).mean_unavailability(float(span.subs(point)))
        assert float(mean_unavailability(system, span).subs(point)) == pytest.approx(true)
    late = mean_unavailability(system).subs({**point, s: 7})
    assert float(late) == pytest.approx(true)


def test_a_first_test_isnt_taken_for_another_units_interval():
    system = parallel(Tested(Exponential(a), tau, s), Tested(Exponential(a), s))
    with pytest.raises(sr.SymrelError, match="order of these tests"):
        mean_unavailability(system)


def test_the_time_of_the_mean_may_be_a_symbol():
    found = mean_unavailability(Tested(Exponential(1), 1), s).subs(s, sp.Rational(5, 2))
    assert float(found) == pytest.approx((2 / math.e + 0.5 + math.expm1(-0.5)) / 2.5)


@pytest.mark.parametrize(
    "system",
    [
        "parallel(Uniform(4000, 4001), negation(Uniform(4008, 4009)))",
        "Survival(1 - exp(-pi*((t - 5000)/8)^2), lifetime=false)",
        "Survival(Piecewise((0, (t - 5000)^2 < 16), (1, true)), lifetime=false)",
        "parallel(Normal(4000, 0.1), negation(Normal(4008, 0.1)))",
        "Survival(Piecewise((0, And(t > 4000, t < 4008)), (1, true)), lifetime=false)",
        "Survival(Piecewise((1, Mod(t, 2190) < 300), (0, Mod(t, 2190) < 302), (1, true)), false)",
    ],
)
def test_a_short_outage_isnt_missed(system):
    assert sr.numeric(sr.parse(system)).mean_unavailability(8760) == pytest.approx(8 / 8760)


@pytest.mark.parametrize("seed", range(8))
def test_any_schedule_agrees_with_plain_quadrature(seed):
    draw = random.Random(seed)
    plans = [(draw.choice([1, 1.5, 2]), draw.choice([0, 0.25, 1, 3.5])) for _ in range(2)]
    shape, span = draw.choice([1, 1, 2]), draw.choice([0.75, 7, 20.5])
    units = [Tested(sr.Weibull(shape, rate=0.5), *plan) for plan in plans]
    system, is_repaired = parallel(units), seed % 2
    system = series(system, sr.Repairable(1, 3)) if is_repaired else system

    def down(t):
        ages = (t if t < first else (t - first) % every for every, first in plans)
        both = math.prod(1 - math.exp(-(age**shape) / 2) for age in ages)
        return 1 - (1 - both) * (1 - is_repaired * (1 - math.exp(-4 * t)) / 4)

    def mean(low, high):
        cuts = pairwise(np.arange(low, high + 0.1, 0.25))
        return sum(integrate.quad(down, *cut)[0] for cut in cuts) / (high - low)

    numbers, true = sr.numeric(system), [mean(0, span), mean(12, 18)]
    assert numbers.mean_unavailability([span, math.inf]) == pytest.approx(true, rel=1e-9)
    if shape == 1:
        found = [float(mean_unavailability(system, x)) for x in (span, sp.oo)]
        assert found == pytest.approx(true, rel=1e-9)
    for t in (0.2, 3.5, 6.1):
        found = [numbers.unavailability(t), float(sr.unavailability(system, t))]
        assert found == pytest.approx([down(t)] * 2, abs=1e-12)


@pytest.mark.parametrize("digits", [None, 20])
def test_a_test_is_at_the_decimal_that_was_typed(digits):
    assert sr.numeric(Tested(Exponential(1), 0.1), digits=digits).unavailability(0.3) == 0


def test_a_unit_without_tests_has_a_mean_unavailability_too():
    assert mean_unavailability(sr.Uniform(0, 4), 2) == sp.Rational(1, 4)
    assert mean_unavailability(sr.Repairable(1, 3)) == sp.Rational(1, 4)
    quick = sr.numeric(sr.Repairable(1, 999)).mean_unavailability(1000)
    assert quick == pytest.approx(1e-3 * (1 - 1e-6), rel=1e-10)


def test_exponential_units_in_series_first_fail_as_if_they_had_no_tests():
    assert sr.mttf(series(VALVE, VALVE)) == 200_000


def test_the_plot_is_a_saw_tooth():
    ax = sr.plot(VALVE, quantity="unavailability", ax=Figure().subplots())
    times, heights = ax.lines[0].get_data()
    drops = np.flatnonzero(np.diff(heights) < 0)
    assert times[drops] == pytest.approx([8760, 17520, 26280])
    assert heights[drops] == pytest.approx(-math.expm1(-2.5e-6 * 8760))
    assert not heights[drops + 1].any()


@pytest.mark.parametrize(
    "system",
    [
        VALVE,
        sr.k_out_of_n(2, [Tested(Exponential(a), tau)] * 3),
        series(VALVE, sr.Repairable(1, 2)),
    ],
)
def test_the_derivation_is_that_of_the_availability_and_its_mean(system):
    found = sr.derivation(system)
    *steps, last = found.steps
    assert (found.check(), found.result) == (True, sr.availability(system))
    assert "reliabilit" not in str(found)
    wrong = type(last)(sp.Eq(last.equation.lhs, 2 * last.equation.rhs), "")
    assert not sr.Derivation(system, found.method, (*steps, wrong)).check()


def test_a_tested_unit_pickles_and_reads_back():
    system = series(VALVE, Tested(sr.Weibull(2, scale=a), tau, first=0))
    assert pickle.loads(pickle.dumps(system)) == system == sr.parse(repr(system))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Tested(Exponential(1), 0)", "interval of Tested must be positive"),
        ("Tested(Exponential(1), 1, first=-1)", "first test of Tested"),
        ("Tested(0.9, 1)", "must be a life"),
        ("Tested(Repairable(1, 2), 1)", "without repair"),
        ("availability(Tested(Exponential(1), 1), oo)", "no steady state"),
        ("mttf(parallel(copies(Tested(Exponential(1), 1), 2)))", "mean_unavailability"),
        ("mean_unavailability(Exponential(1), 0)", "must be positive"),
        ("standby([Tested(Exponential(1), 1)])", "repair"),
    ],
)
def test_what_has_no_answer_is_named(text, message):
    with pytest.raises(sr.ModelError, match=message):
        sr.parse(text)
