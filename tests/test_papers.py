"""The true values of the four papers' examples, found by exact arithmetic and enumeration."""

from fractions import Fraction
from itertools import pairwise

import pytest
import sympy as sp

import symrel as sr
from symrel import t

RATES = sp.symbols("lambda_1:5", positive=True)
TOTAL = sum(RATES)
X = sp.Symbol("x")


def towers(n):
    return sr.consecutive_f(2, sr.copies(sr.series(map(sr.Exponential, RATES)), n))


def in_x(polynomial, exponent):
    terms = sp.Poly(polynomial, X).terms()
    return sp.Add(*(c * sp.exp(sp.Mul(-j, *exponent)) for (j,), c in terms))


@pytest.mark.parametrize(
    ("n", "expected"),
    [
        (1, sp.S.One),
        (2, 2 * X - X**2),
        (3, X + X**2 - X**3),
        (4, 3 * X**2 - 2 * X**3),
        (5, X**2 + 3 * X**3 - 4 * X**4 + X**5),
    ],
)
def test_radar_is_a_sum_of_exponentials_in_the_total_rate(n, expected):
    assert sr.reliability(towers(n)) == in_x(expected, [TOTAL, t])


def test_radar_has_its_moments():
    assert sr.mttf(towers(5)) == sp.Rational(7, 10) / TOTAL
    assert sr.moment(towers(5), 2) == sp.Rational(56, 75) / TOTAL**2


def test_radar_of_twenty_undefined_functions_follows_the_recurrence():
    parts = [[sp.Function(f"R_{i}{j}")(t) for j in range(1, 5)] for i in range(1, 6)]
    earlier, last = 1, 1
    for before, tower in pairwise(parts):
        works = sp.prod(tower)
        earlier, last = last, works * last + (1 - works) * sp.prod(before) * earlier
    radar = sr.consecutive_f(2, map(sr.series, parts))
    assert sr.reliability(radar, form="expanded") == sp.expand(last)
    assert sp.expand(sr.reliability(radar) - last) == 0


SHEET = sr.Ageing([sr.Weibull(shape=2, rate=rate) for rate in (0.01, 0.02, 0.05, 0.10)])
COVER = sr.consecutive_f(2, sr.copies(SHEET, 24))
COVER_COEFFICIENTS = [1, -8, -8, 280, -1190, 2212, -1442, -1352, 2860, -1430, -143, 208, 13]


def test_cover_has_its_reliability_vector():
    polynomial = sum(c * X ** (24 - j) for j, c in enumerate(COVER_COEFFICIENTS))
    levels = [in_x(polynomial, [sp.Rational(rate, 100), t**2]) for rate in (1, 2, 5, 10)]
    assert sr.reliability_vector(COVER) == [1, *levels]
    assert sum(sr.state_probabilities(COVER)) == 1
    assert sr.risk(COVER, 2) == 1 - levels[1]


@pytest.mark.parametrize(
    ("u", "mean", "square", "deviation", "stay"),
    [
        (1, 4.56343991466, 22.9781590883, 1.46737017608, 1.336600605),
        (2, 3.22683930919, 11.4890795442, 1.03758740201, 1.186006937),
        (3, 2.04083237208, 4.59563181767, 0.656227892373, 0.5977459625),
        (4, 1.44308640956, 2.29781590883, 0.464023192701, 1.44308641),
    ],
)
def test_cover_has_its_moments_in_closed_form(u, mean, square, deviation, stay):
    level = sr.at_level(COVER, u)
    found = [sr.mttf(level), sr.moment(level, 2), sr.std(level), sr.mean_time_in_state(COVER, u)]
    assert not any(value.has(sp.Integral, sp.Float) for value in found)
    assert [float(value) for value in found[:3]] == pytest.approx([mean, square, deviation], 1e-11)
    assert float(found[3]) == pytest.approx(stay, 1e-9)


def test_cover_has_a_rational_second_moment():
    assert sr.moment(sr.at_level(COVER, 1), 2) == sp.Rational(236596775, 10296594)


def test_cover_reaches_the_permitted_risk():
    assert float(sr.time_to_risk(COVER, 2, 0.05)) == pytest.approx(1.572053217, 1e-9)


def test_cover_has_the_cell_that_its_first_table_misprints():
    assert float(8 * sr.reliability(sr.at_level(COVER, 1), 4)) == pytest.approx(5.089893, abs=5e-7)


@pytest.mark.parametrize(
    ("shift", "circular", "expected", "error"),
    [
        (0, False, 0.9914561738602342, 1e-15),
        (0, True, 0.9914166221637721, 1e-15),
        (1, False, 0.9892923, 5e-8),
        (1, True, 0.9892452, 5e-8),
    ],
)
def test_nfk_example_has_its_reliability(shift, circular, expected, error):
    percents = [90 + i - shift if i <= 10 else 55 + 2 * i for i in range(1, 21)]
    system = sr.nfk(6, 4, [Fraction(percent, 100) for percent in percents], circular)
    assert float(sr.reliability(system)) == pytest.approx(expected, abs=error)


@pytest.mark.parametrize(
    ("j", "n", "k", "rings"),
    [(1, 5, 2, 5), (2, 5, 2, 5), (2, 6, 2, 9), (3, 8, 3, 48), (4, 10, 3, 150), (5, 20, 4, 15204)],
)
def test_rings_with_j_failures_are_counted(j, n, k, rings):
    def up_to(f):
        return sr.reliability(sr.nfk(f + 1, k, sr.copies(0.5, n), circular=True))

    assert (up_to(j) - up_to(j - 1)) * 2**n == rings


def test_infrared_detector_has_its_reliability():
    channels = [sr.Component(f"c{i}", 0.99) for i in range(1, 113)]
    detector = sr.series(sr.nfk(6, 3, channels), sr.series(channels[50:62]))
    assert float(sr.reliability(detector)) == pytest.approx(0.885832892639, abs=5e-13)


BLOCKS = [
    ["217", "136", "235"],
    ["2143", "1135", "2125", "1144"],
    ["2233", "3223", "1423", "3511", "2611"],
]


def block(number, k):
    rows = ([Fraction(int(tenths), 10) for tenths in row] for row in BLOCKS[number - 1])
    return sr.consecutive_g(k, map(sr.MultiState, rows))


def vector(decimals):
    return [1, *map(sp.Rational, decimals.split())]


@pytest.mark.parametrize(
    ("number", "k", "levels"),
    [
        (1, 2, "0.864 0.51"),
        (1, 3, "0.576 0.21"),
        (2, 2, "0.936 0.84 0.425"),
        (2, 3, "0.7056 0.5264 0.145"),
        (2, 4, "0.5184 0.3136 0.03"),
        (3, 3, "0.7434 0.18 0.0354"),
        (3, 4, "0.42336 0.034 0.00333"),
        (3, 5, "0.28224 0.006 0.00027"),
    ],
)
def test_blocks_have_their_reliability_at_each_level(number, k, levels):
    assert sr.reliability_vector(block(number, k)) == vector(levels)


def test_blocks_in_series_and_in_parallel():
    blocks = [block(1, 2), block(2, 2), block(3, 3)]
    assert sr.reliability_vector(sr.series(blocks)) == vector("0.6011905536 0.077112 0")
    assert sr.reliability_vector(sr.parallel(blocks)) == vector("0.9977665536 0.935712 0.445355")
