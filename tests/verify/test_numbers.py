from decimal import Decimal

import mpmath
import pytest
import sympy as sp

import symrel as sr
from symrel import check

FIVE_EIGHTHS = sp.Rational(5, 8)


@pytest.mark.parametrize(
    "text",
    [
        *("0.625", "0.6250", ".625", "0,6250", " +0.625 ", "0.6", "≈ 0.625", "0.625 000"),
        *("6.25e-1", "6,25E-01", "6.25×10^-1", "6.25 · 10^(-1)", "6.25×10⁻¹", "625e−3"),
        *("62.5%", "62,5 %", "5/8", "10/16", r"$6{,}25\times 10^{-1}$", r"62.5\%"),
        Decimal("0.6250"),
    ],
)
def test_number_is_read_in_its_usual_spellings(text):
    assert check(FIVE_EIGHTHS, text).verdict == "confirmed"


@pytest.mark.parametrize(
    ("text", "verdict"),
    [
        ("3.14", "confirmed"),
        ("3.140", "wrong"),
        ("3.141", "last-digit"),
        ("3.143", "wrong"),
        ("3", "confirmed"),
        ("314.2%", "confirmed"),
        ("314.0%", "wrong"),
        ("0.31e1", "confirmed"),
        ("22/7", "wrong"),
        ("-3.14", "wrong"),
        ("3.14159265358979323846264338327950288419716939937511", "confirmed"),
        ("3.14159265358979323846264338327950288419716939937510", "last-digit"),
    ],
)
def test_printed_digits_set_the_precision(text, verdict):
    assert check(sp.pi, text).verdict == verdict


def test_exact_tie_is_confirmed_either_way():
    disguised = sp.log(6) - sp.log(2) - sp.log(3) + FIVE_EIGHTHS
    for value in (FIVE_EIGHTHS, disguised):
        assert check(value, "0.62") and check(value, "0.63")


def test_near_tie_is_not_a_tie():
    value = FIVE_EIGHTHS + sp.exp(-200)
    assert (check(value, "0.62").verdict, check(value, "0.63").verdict) == (
        "last-digit",
        "confirmed",
    )


def test_one_whole_unit_away_is_wrong():
    assert check(FIVE_EIGHTHS, "0.626").verdict == "wrong"


def test_bare_zero_and_one_must_be_exact():
    tiny = sp.exp(-(10**6))
    assert [check(tiny, "0").verdict, check(1 - tiny, "1").verdict] == ["wrong", "wrong"]
    assert check(tiny, "0.0") and check(1 - tiny, "1.00") and check(sp.S.One, "1")


def test_cancellation_does_not_spoil_the_rounding():
    p = sp.Symbol("p")
    expanded = sr.reliability(sr.consecutive_f(2, sr.copies(sp.exp(-p), 100)), form="expanded")
    assert check(expanded.subs(p, -sp.log(sp.Rational(999, 1000))), "0.9999011026466506")


@pytest.mark.parametrize("number", [0.625, 1, sp.Float(0.625)])
def test_unquoted_number_is_refused(number):
    with pytest.raises(sr.ModelError, match="Quote"):
        check(FIVE_EIGHTHS, number)


def test_computed_float_is_trusted_only_to_its_own_digits():
    assert check(0.1 + 0.2, "0.3000") and check(0.625, "5/8")
    assert check(1 / 3, "1/3").verdict == "undecided"
    assert check(sp.N(sp.pi, 15), "3.141592653589793238462").verdict == "undecided"
    assert check(sp.N(sp.pi, 30), "3.141592653589793238463")


def test_integral_with_no_closed_form_is_found_numerically():
    mean = sr.mttf(sr.series(sr.Weibull(shape=1.5, rate=1), sr.Lomax(shape=0.5, scale=2)))
    with mpmath.workdps(30):
        curve = lambda t: mpmath.exp(-(t**1.5)) / mpmath.sqrt(1 + t / 2)  # noqa: E731
        value = mpmath.quad(curve, [0, 1, 5, 20, 60])
        right, wrong = (mpmath.nstr(value + error, 18, strip_zeros=False) for error in (0, 1e-16))
    assert mean.has(sp.Integral)
    assert check(mean, right).verdict == "confirmed"
    assert check(mean, wrong).verdict == "wrong"


def test_divergent_integral_is_never_confirmed():
    t = sp.Symbol("t")
    assert not check(sp.Integral(1 / (1 + t + sp.exp(-t)), (t, 0, sp.oo)), "300")
    assert check(sp.oo, "300").diagnosis == "The true value is infinite."


def test_number_for_a_formula_asks_for_values():
    verdict = check("2p - p^2", "0.75")
    assert verdict.verdict == "undecided"
    assert "depends on p" in verdict.diagnosis


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("0.138472", "complement"),
        ("1.723056", "factor of 2"),
        ("8.61528", "factor of 10"),
        ("0.864528", "4 stands where 1 belongs"),
        ("0.865128", "51 stands where 15 belongs"),
        ("0.86152", "truncated"),
        ("1.3719", "outside [0, 1]"),
    ],
)
def test_slip_in_a_number_is_named(text, words):
    assert words in check(sp.Rational("0.861528"), text).diagnosis


def test_nothing_is_invented_where_no_rule_fits():
    assert check(sp.Rational("0.861528"), "0.837719").diagnosis == "It is too low by 0.024."


def test_comma_that_may_group_thousands_is_pointed_out():
    assert "decimal comma" in check(15204, "15,204").diagnosis
    assert check(1234567, "1,234,567")
