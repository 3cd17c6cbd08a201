import math
import random

import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy import stats

import symrel as sr
from tests import enumeration

a, p = sp.symbols("a p")


def close(expected, rel=1e-12):
    return pytest.approx(expected, rel=rel, abs=0)


def line_by_recurrence(k, chances):
    """Lemma 1 of Guze's paper, in mpmath."""
    known = [mpmath.mpf(1)] * k
    for n in range(k, len(chances) + 1):
        total, failed = 0, 1
        for j in range(k):
            total += failed * chances[n - j - 1] * known[n - j - 1]
            failed *= 1 - chances[n - j - 1]
        known.append(total)
    return known[-1]


LAWS = [
    (sr.Exponential(0.5), stats.expon(scale=2)),
    (sr.Weibull(shape=0.7, scale=3), stats.weibull_min(0.7, scale=3)),
    (sr.Weibull(shape=2, rate=0.25), stats.weibull_min(2, scale=2)),
    (sr.Gompertz(shape=0.1, rate=0.5), stats.gompertz(0.1, scale=2)),
    (sr.Lomax(shape=3.5, scale=2), stats.lomax(3.5, scale=2)),
    (sr.Gamma(shape=2.5, rate=2), stats.gamma(2.5, scale=0.5)),
    (sr.LogNormal(mu=1, sigma=0.5), stats.lognorm(0.5, scale=math.e)),
    (sr.Uniform(0.25, 9), stats.uniform(0.25, 8.75)),
    (sr.Survival(1 / (1 + sr.t**4)), stats.fisk(4)),
    (sr.LogLogistic(shape=3.5, scale=2), stats.fisk(3.5, scale=2)),
    (sr.shifted(sr.Weibull(shape=1.5, scale=3), 0.25), stats.weibull_min(1.5, 0.25, 3)),
]


@pytest.mark.parametrize(("law", "peer"), LAWS, ids=[repr(law) for law, _ in LAWS])
@pytest.mark.parametrize("digits", [None, 20])
def test_each_law_agrees_with_scipy(law, peer, digits):
    times = np.array([1e-3, 0.5, 3, 8])
    ours = sr.numeric(law, digits=digits)
    assert ours.reliability(times).astype(float) == close(peer.sf(times), 1e-11)
    assert ours.unreliability(times).astype(float) == close(peer.cdf(times), 1e-11)
    assert ours.density(times).astype(float) == close(peer.pdf(times), 1e-11)
    assert ours.hazard(times).astype(float) == close(peer.pdf(times) / peer.sf(times), 1e-11)
    assert list(ours.reliability([0, np.inf])) == [1, 0]
    assert ours.quantile([0.01, 0.9]).astype(float) == close(peer.ppf([0.01, 0.9]), 1e-10)
    assert float(ours.mttf()) == close(peer.mean(), 1e-9)
    if digits is None:
        assert ours.std() == close(peer.std(), 1e-8)


def test_long_lines_keep_their_digits():
    line = sr.consecutive_f(2, sr.copies(0.999, 100)), sr.consecutive_f(2, [0.999] * 200)
    found = [sr.numeric(system).reliability() for system in line]
    assert found == close([0.9999011026466506, 0.9998012172663899], 1e-15)


@pytest.mark.parametrize(("k", "low", "high"), [(4, 0.5, 0.99), (2, 0.2, 0.55), (25, 0.999, 1)])
def test_both_probabilities_of_2000_members_are_right_to_1e_12(k, low, high):
    chances = np.random.default_rng(k).uniform(low, high, 2000)
    with mpmath.workdps(150):
        works = line_by_recurrence(k, [mpmath.mpf(repr(x)) for x in chances.tolist()])
        expected = [float(works), float(1 - works)]
    evaluator = sr.numeric(sr.consecutive_f(k, chances))
    assert [evaluator.reliability(), evaluator.unreliability()] == close(expected)


def test_a_typed_probability_has_its_typed_complement():
    assert sr.numeric(sr.parallel([0.9999999999] * 30)).unreliability() == close(1e-300)
    assert sr.numeric(p, {p: [0.9999999999]}).unreliability()[0] == close(1e-10)
    assert sr.numeric(1 - p, {p: [1e-30]}).unreliability()[0] == close(1e-30)


def test_a_billion_members_are_right_to_nine_digits():
    with mpmath.workdps(60):
        q = mpmath.mpf("0.00003")
        expected = sum((mpmath.matrix([[1 - q, q], [1 - q, 0]]) ** 10**9)[0, :])
    system = sr.consecutive_f(2, sr.copies(0.99997, 10**9))
    assert sr.numeric(system).reliability() == close(float(expected))


def test_density_is_the_derivative_of_the_enumerated_unreliability():
    rng = random.Random(2)
    for _ in range(25):
        description = enumeration.random_description(rng, items=6)
        ours = sr.numeric(enumeration.build(description, sr.Exponential))
        for t in (1e-9, 0.7, 300):
            with mpmath.workdps(60 if t < 1 else 800):

                def works(time, description=description):
                    return enumeration.reliability(
                        description, lambda r: mpmath.exp(-time * r.numerator / r.denominator)
                    )

                step = mpmath.mpf(10) ** -30
                with mpmath.extradps(80):
                    time = mpmath.mpf(t)
                    value, slope = works(time), (works(time - step) - works(time + step)) / step / 2
            if 0 < value < 1 - 1e-100 or slope > 1e-90:
                assert ours.density(t) == pytest.approx(float(slope), rel=1e-10, abs=1e-90)
                assert ours.hazard(t) == pytest.approx(float(slope / value), rel=1e-10, abs=1e-90)


@pytest.mark.parametrize("digits", [None, 20])
def test_hazard_is_right_early_and_late(digits):
    pair = sr.numeric(sr.parallel(sr.Exponential(1), sr.Exponential(2)), digits=digits)
    found = pair.hazard([0, 1e-100, 1e4, 1e100, np.inf]).astype(float)
    assert found == close([0, 4e-100, 1, 1, 1])
    assert pair.density(np.inf) == 0


@pytest.mark.parametrize(("members", "limit"), [(1, np.inf), (2, 1), (3, 0)])
def test_density_at_zero_is_its_limit_where_the_members_have_none(members, limit):
    system = sr.parallel(sr.copies(sr.Weibull(shape=0.5, scale=1), members))
    assert sr.numeric(system).density(0) == close(limit)


def test_density_outlasts_the_underflow_of_the_unreliability():
    system = sr.parallel(sr.Weibull(shape=0.3, scale=1), sr.Exponential(1))
    assert sr.numeric(system).density(1e-300) == close(1.3e-90, 1e-10)


def test_density_at_zero_beside_a_law_that_is_flat_there():
    system = sr.parallel(sr.Weibull(shape=0.5, scale=1), sr.LogNormal(mu=0, sigma=1))
    assert sr.numeric(system).density(0) == 0


def test_hazard_of_a_billion_members_does_not_cancel():
    system = sr.consecutive_f(3, sr.copies(sr.Exponential(1), 10**9))
    assert sr.numeric(system).hazard(1e-12) == close(3e-24 * (10**9 - 2), 1e-10)


def test_hazard_is_infinite_once_failure_is_sure():
    assert list(sr.numeric(sr.Uniform(1, 2)).hazard([0.5, 1.5, 2, 3])) == [0, 2, np.inf, np.inf]


def test_results_have_the_shape_of_times_and_values():
    assert sr.numeric(sr.series(0.5, 0.5)).reliability(np.ones((2, 3))).tolist() == [[0.25] * 3] * 2
    assert sr.numeric(sr.Exponential(1)).hazard([]).shape == (0,)
    rates, times = np.array([[1.0], [2.0]]), np.array([0.0, 1.0, 2.0])
    for digits in (None, 20):
        evaluator = sr.numeric(sr.Exponential(a), {a: rates}, digits=digits)
        assert evaluator.reliability(times).astype(float) == close(np.exp(-rates * times))
        assert evaluator.hazard(times).astype(float) == close(rates + 0 * times)
    assert evaluator.mttf().astype(float) == close(1 / rates)


def test_the_number_of_copies_can_be_an_array():
    system = sr.series(sr.copies(0.5, sp.Symbol("n")))
    assert sr.numeric(system, {"n": np.arange(1, 4)}).reliability().tolist() == [0.5, 0.25, 0.125]


def test_lambdify_takes_symbols_and_names():
    function = sr.lambdify([sr.t, "a"], sr.Exponential(a), "unreliability")
    assert function(np.array([1e-20, 1]), 2) == close([2e-20, 1 - math.exp(-2)])
    assert sr.lambdify(a, sr.Exponential(a), "mttf")(4) == close(0.25)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: sr.numeric(sr.series(p, sr.Exponential(a))), "p, a have none"),
        (lambda: sr.numeric(p, {p: 1.5}), "between 0 and 1"),
        (lambda: sr.numeric(p, {p: [0.5, 1.5]}), "p = 1.5"),
        (lambda: sr.numeric(p, {p: [0.5, np.nan]}), "NaN"),
        (lambda: sr.numeric(p, {p: a}), "must be a number"),
        (lambda: sr.numeric(p, {p: "0.5"}), "must be a number"),
        (lambda: sr.numeric(p, {p: 0.5, "q": 0.5}), "no symbol q"),
        (lambda: sr.numeric(sr.Exponential(a), {a: [1, -1]}), "rate"),
        (lambda: sr.numeric(sr.Uniform(a, 2), {a: [1, 3]}).reliability(1), "high - low"),
        (lambda: sr.numeric(sr.Exponential(1)).reliability(), "give a time"),
        (lambda: sr.numeric(sr.Exponential(1)).reliability([1, -1]), "0 or more"),
        (lambda: sr.numeric(sr.Exponential(1)).hazard(np.nan), "NaN"),
        (lambda: sr.numeric(p, {p: [0.5, 0.6]}).reliability([1, 2, 3]), "broadcast"),
        (lambda: sr.numeric(sr.MultiState([0.5, 0.2, 0.3])), "at_level"),
        (lambda: sr.numeric(sp.Function("R")(sr.t)).reliability(1), "undefined function"),
        (lambda: sr.numeric(0.5).mttf(), "Time plays no part"),
        (lambda: sr.numeric(0.5, digits=0), "digits"),
        (lambda: sr.lambdify([a], sr.Exponential(a)), "t must be among"),
        (lambda: sr.lambdify([], 0.5, "hazzard"), "Did you mean hazard"),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises(sr.ModelError, match=words):
        call()
