import math
import random

import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy import stats

import symrel as sr

a, b, c, d = sp.symbols("a b c d")
t = sr.t


def close(expected, rel=1e-10):
    return pytest.approx(expected, rel=rel, abs=0)


def same(found, expected):
    return sp.simplify(found - expected) == 0


def test_a_cold_pair_with_an_imperfect_switch():
    pair = sr.standby([sr.Exponential(a), sr.Exponential(b)], switch=c)
    assert sr.mttf(pair) == 1 / a + c / b
    expected = sp.exp(-a * t) + c * a * (sp.exp(-a * t) - sp.exp(-b * t)) / (b - a)
    assert same(sr.reliability(pair), expected)
    assert same(sr.variance(pair), 1 / a**2 + c * (2 - c) / b**2)


def test_equal_cold_spares_are_erlang():
    unit = sr.standby(sr.copies(sr.Exponential(a), 3))
    assert same(sr.reliability(unit), (1 + a * t + (a * t) ** 2 / 2) * sp.exp(-a * t))


def test_a_warm_pair():
    pair = sr.standby(sr.copies(sr.Exponential(a), 2), dormant_rate=d)
    assert same(sr.mttf(pair), 1 / (a + d) + 1 / a)
    hot = sr.standby(sr.copies(sr.Exponential(a), 3), dormant_rate=a)
    assert same(sr.reliability(hot), 1 - (1 - sp.exp(-a * t)) ** 3)


def life_by_events(rng, rates, switch, dormant):
    now = rng.expovariate(rates[0])
    for rate in rates[1:]:
        if rng.expovariate(dormant) > now:
            if rng.random() > switch:
                break
            now += rng.expovariate(rate)
    return now


def test_warm_spares_agree_with_a_simulation():
    rng, rates = random.Random(4), [1, 3, 0.5, 3]
    unit = sr.standby(map(sr.Exponential, rates), switch=0.8, dormant_rate=0.4)
    lives = np.array([life_by_events(rng, rates, 0.8, 0.4) for _ in range(20000)])
    assert float(sr.mttf(unit)) == pytest.approx(lives.mean(), rel=0.025)
    assert float(sr.reliability(unit, 2)) == pytest.approx(np.mean(lives > 2), abs=0.012)


@pytest.mark.parametrize("gap", [0, 1e-14])
def test_rates_that_turn_out_equal_keep_their_digits(gap):
    ours = sr.numeric(sr.standby([sr.Exponential(a), sr.Exponential(b)]), {a: 1, b: 1 + gap})
    times = np.array([1e-9, 1, 500])
    assert ours.reliability(times) == close(stats.gamma(2).sf(times))
    assert ours.unreliability(times) == close(stats.gamma(2).cdf(times))
    assert ours.hazard([0, 1e6, np.inf]) == close([0, 1e6 / (1 + 1e6), 1])


def test_many_spares_are_right_early_and_late():
    ours = sr.numeric(sr.standby(sr.copies(sr.Exponential(1), 60)))
    times = np.array([0.01, 0.7, 60, 700])
    assert ours.unreliability(times) == close(stats.gamma(60).cdf(times))
    assert ours.reliability(times) == close(stats.gamma(60).sf(times))


def test_a_standby_is_a_member_of_any_structure():
    unit = sr.standby(sr.copies(sr.Exponential(a), 2))
    assert sr.mttf(sr.series(unit, unit)) == 5 / (4 * a)
    assert same(sr.mttf(sr.series(unit, sr.Exponential(b))), (2 * a + b) / (a + b) ** 2)
    assert sr.mttf(sr.standby([sr.parallel(unit, unit), sr.Exponential(a)])) == 15 / (4 * a)


def test_cold_spares_of_other_laws_have_exact_moments():
    unit = sr.standby([sr.Weibull(shape=2, scale=a), sr.Uniform(0, b)], switch=c)
    assert same(sr.mttf(unit), sp.sqrt(sp.pi) * a / 2 + c * b / 2)
    assert same(sr.variance(sr.substitute(unit, {c: 1})), a**2 * (1 - sp.pi / 4) + b**2 / 12)


@pytest.mark.parametrize("shapes", [(0.3, 0.5), (2.5, 0.5, 7.5)])
def test_the_convolution_of_gammas_is_a_gamma(shapes):
    ours = sr.numeric(sr.standby([sr.Gamma(shape=shape, rate=1e-4) for shape in shapes]))
    peer = stats.gamma(sum(shapes), scale=1e4)
    times = np.array([1e-8, 1, 1e4, 1e5, 3e6])
    assert ours.reliability(times) == close(peer.sf(times), 1e-8)
    assert ours.unreliability(times) == close(peer.cdf(times), 1e-8)
    assert ours.density(times) == close(peer.pdf(times), 1e-8)
    assert ours.mttf() == close(peer.mean(), 1e-8)
    assert ours.quantile(0.1) == close(peer.ppf(0.1), 1e-8)
    assert list(ours.reliability([0, np.inf])) == [1, 0]


def test_the_convolution_of_uniforms_is_irwin_halls():
    ours = sr.numeric(sr.standby(sr.copies(sr.Uniform(1, 2), 3)))
    times = np.array([2.5, 3.001, 3.5, 4, 4.7, 5.99, 7])
    assert ours.reliability(times) == pytest.approx(stats.irwinhall(3).sf(times - 3), abs=1e-9)


def test_narrow_and_heavy_laws_convolve_with_a_switch():
    unit = sr.standby([sr.Weibull(shape=50, scale=1), sr.Lomax(shape=1.5, scale=2)], switch=0.9)

    def expected(time):
        def integrand(u):
            return 50 * u**49 * mpmath.exp(-(u**50)) * (1 + (time - u) / 2) ** -1.5

        later = mpmath.quad(integrand, np.linspace(0, min(time, 1.2), 25))
        return float(mpmath.exp(-(mpmath.mpf(time) ** 50)) + 0.9 * later)

    ours, times = sr.numeric(unit), [0.95, 1.02, 3, 1e6]
    assert ours.reliability(times) == close([expected(time) for time in times], 1e-8)
    assert ours.mttf() == close(math.gamma(1.02) + 0.9 * 4, 1e-8)
    assert float(sr.reliability(unit, 1.02)) == close(expected(1.02), 1e-8)


def test_a_law_of_ones_own_convolves():
    unit = sr.standby([sr.Survival((1 + t) * sp.exp(-t)), sr.Exponential(1)])
    assert sr.numeric(unit).reliability([0.1, 30]) == close(stats.gamma(3).sf([0.1, 30]), 1e-8)


WEIBULL = sr.Weibull(shape=2, scale=1)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: sr.standby([]), "at least one"),
        (lambda: sr.standby([WEIBULL] * 2, switch=1.1), "switch"),
        (lambda: sr.standby([WEIBULL] * 2, dormant_rate=1), "Weibull.*must be exponential"),
        (lambda: sr.standby([sr.Gamma(2, rate=1)] * 2, dormant_rate=1), "must be exponential"),
        (lambda: sr.standby([0.9, 0.9]), "fixed probability"),
        (lambda: sr.standby([sp.Piecewise((1, t < 1), (0, True)), WEIBULL]), "may jump"),
        (lambda: sr.standby([sr.Repairable(1, 1)] * 2), "repair"),
        (lambda: sr.standby([sr.Component("a", WEIBULL)]), "named component a"),
        (lambda: sr.standby([sr.series(WEIBULL, WEIBULL)]), "structure of Markov laws"),
        (lambda: sr.standby([sr.MultiState([0.5, 0.5])]), "MultiState"),
        (lambda: sr.numeric(sr.standby([WEIBULL] * 2), digits=30).reliability(1), "eight digits"),
    ],
)
def test_what_is_not_supported_is_named(call, words):
    with pytest.raises(sr.SymrelError, match=words):
        call()


@pytest.mark.parametrize(("count", "works"), [(3, 5 / 6), (4, 23 / 24)])
def test_uniform_spares_have_the_law_of_irwin_and_hall(count, works):
    unit = sr.standby([sr.Uniform(0, 1)] * count)
    assert sr.numeric(unit).reliability(1) == pytest.approx(works, rel=1e-8)


def test_spares_that_need_no_chain_are_not_held_to_the_limit_on_states():
    with sr.with_limits(states=50):
        unit = sr.standby([sr.Gamma(100, rate=1), sr.Uniform(0, 2)])
    assert sr.mttf(unit) == 101
