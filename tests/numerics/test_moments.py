import math

import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy import stats

import symrel as sr


def close(expected, rel=1e-10):
    return pytest.approx(expected, rel=rel, abs=0)


def radar(rate):
    return sr.consecutive_f(2, sr.copies(sr.Exponential(rate), 5))


@pytest.mark.parametrize("rate", [1e-12, 1e-3, 1, 1e6])
def test_the_radar_has_its_moments_at_any_rate(rate):
    ours = sr.numeric(radar(rate))
    assert ours.mttf() == close(0.7 / rate)
    assert ours.moment(2) == close(56 / 75 / rate**2)
    assert ours.std() == close(math.sqrt(56 / 75 - 0.49) / rate)


@pytest.mark.parametrize("shape", [0.3, 1.5, 20, 200])
@pytest.mark.parametrize("scale", [1e-6, 1e12])
def test_weibull_moments_and_quantiles_hold_at_any_shape(shape, scale):
    ours = sr.numeric(sr.Weibull(shape=shape, scale=scale))
    with mpmath.workdps(30):
        mean, square = (mpmath.gamma(1 + r / mpmath.mpf(shape)) for r in (1, 2))
        deviation = mpmath.sqrt(square - mean**2)
    assert ours.mttf() == close(scale * float(mean))
    assert ours.std() == close(scale * float(deviation))
    assert ours.moment(0.5) == close(scale**0.5 * math.gamma(1 + 0.5 / shape))
    totals = np.array([1e-30, math.log(2), 12 * math.log(10)])
    assert ours.quantile([1e-30, 0.5, 0.999999999999]) == close(scale * totals ** (1 / shape))


def test_scales_far_apart_both_count():
    fast, slow = sr.Exponential(1e6), sr.series(sr.Exponential(1e-12), 1e-18)
    assert sr.numeric(sr.parallel(fast, slow)).mttf() == close(2e-6)


def test_a_kink_and_a_jump_are_integrated():
    assert sr.numeric(sr.parallel(sr.copies(sr.Uniform(2, 5), 2))).mttf() == close(4)
    cut_off = sp.Piecewise((sp.exp(-sr.t), sr.t < 1), (0, True))
    assert sr.numeric(cut_off).mttf() == close(1 - math.exp(-1))


@pytest.mark.parametrize(
    "system",
    [
        sr.Exponential(0),
        sr.parallel(sr.Exponential(1), sr.series(sr.copies(0.5, 5000))),
        sr.consecutive_f(3, sr.copies(sr.Exponential(1), 2)),
        sr.Lomax(shape=1, scale=1),
        sr.series(sr.Lomax(shape=0.3, scale=1), sr.Lomax(shape=0.7, scale=5)),
        sr.parallel(sr.Lomax(shape=0.5, scale=1), sr.Lomax(shape=0.51, scale=1)),
    ],
    ids=repr,
)
def test_an_endless_mean_is_infinite(system):
    assert sr.numeric(system).mttf() == math.inf
    assert sr.numeric(system).std() == math.inf
    assert sr.numeric(system, digits=20).mttf() == mpmath.inf


def test_heavy_tails_can_have_a_mean():
    heavy = sr.Lomax(shape=0.75, scale=1)
    assert sr.numeric(sr.series(heavy, heavy)).mttf() == close(2)
    assert sr.numeric(sr.series(heavy, heavy)).variance() == math.inf
    assert sr.numeric(sr.Lomax(shape=1.01, scale=1)).mttf() == close(100)
    assert sr.numeric(sr.Lomax(shape=2.01, scale=1)).variance() == close(2.01 / 1.01**2 / 0.01)


def test_a_slowly_diverging_integral_gives_no_number():
    with pytest.raises(sr.SymrelError, match="may not converge"):
        sr.numeric(1 / ((1 + sr.t) * sp.log(sp.E + sr.t))).mttf()


def test_a_system_that_never_works_has_no_life():
    ours = sr.numeric(sr.series(sr.Exponential(1), 0))
    assert (ours.mttf(), ours.std(), ours.quantile(0.5)) == (0, 0, 0)


def test_moments_and_quantiles_to_many_digits():
    ours = sr.numeric(radar(1), digits=30)
    pair = sr.numeric(sr.parallel(sr.copies(sr.Exponential(1), 2)), digits=30)
    with mpmath.workdps(50):
        assert abs(ours.mttf() - mpmath.mpf(7) / 10) < 1e-30
        assert abs(ours.variance() - mpmath.mpf(77) / 300) < 1e-30
        assert abs(pair.quantile(0.25) - mpmath.log(2)) < 1e-30


@pytest.mark.parametrize(
    ("system", "q", "time"),
    [
        (sr.Exponential(1), 0, 0),
        (sr.Exponential(1), 1, math.inf),
        (sr.Weibull(shape=200, scale=1), 1, math.inf),
        (sr.Uniform(1, 3), 1, 3),
        (sr.series(0.9, sr.Exponential(1)), 0.1, 0),
        (sr.parallel(0.5, sr.Exponential(1)), 0.5, math.inf),
        (sr.parallel(0.5, sr.Exponential(1)), 0.6, math.inf),
        (sr.parallel(0.5, sr.Exponential(1)), 0.4999999999, -math.log(2e-10)),
        (sr.parallel(sr.Uniform(0, 1), sr.series(0.5, sr.Uniform(2, 3))), 0.5, 1),
    ],
    ids=repr,
)
def test_a_quantile_is_the_first_time_at_which_it_is_reached(system, q, time):
    assert sr.numeric(system).quantile(q) == close(time)


def test_many_quantiles_at_once_equal_each_alone():
    ours, fractions = sr.numeric(radar(1)), np.linspace(0.01, 0.99, 20)
    assert ours.quantile(fractions) == close([ours.quantile(q) for q in fractions], 1e-14)


def test_samples_are_seeded_and_follow_the_law():
    ours = sr.numeric(sr.parallel(sr.Exponential(1), sr.Exponential(2)))
    lives = ours.sample(4000, seed=1)
    assert (lives == ours.sample(4000, seed=1)).all()
    assert (lives[:5] != ours.sample(5, seed=2)).all()
    assert stats.kstest(lives, lambda t: np.expm1(-t) * np.expm1(-2 * t)).pvalue > 0.01


def test_samples_hold_lives_of_zero_and_of_infinity():
    lives = sr.numeric(sr.series(0.5, sr.parallel(0.5, sr.Exponential(1)))).sample(4000, seed=3)
    assert [np.mean(lives == 0), np.mean(np.isinf(lives))] == pytest.approx([0.5, 0.25], abs=0.03)
