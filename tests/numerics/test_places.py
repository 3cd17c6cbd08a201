import pickle

import mpmath
import pytest
import sympy as sp

import symrel as sr
from symrel.algebra.printing import to_text

a, x, T = sp.symbols("a x T")
OMEGA = sp.LambertW(1)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        # 3p² - p - 1 = 0
        ("root(reliability(k_out_of_n(3, copies(p, 4))) - p, p, 0, 1)", (1 + sp.sqrt(13)) / 6),
        ("root(reliability(k_out_of_n(3, copies(p, 4))) - p, p, 0.5, 0.99)", (1 + sp.sqrt(13)) / 6),
        ("root(3exp(-2t) - 2exp(-3t) - exp(-t), t, 0, oo)", sp.log(2)),
        ("root(x^5 + x - 3, x, -oo, oo)", sp.CRootOf(x**5 + x - 3, 0)),
        ("root(log(x) - x + 1, x, 0, oo)", 1),
        ("root(reliability(Uniform(1, 3)) - 1/4, t, 0, oo)", sp.Rational(5, 2)),
        ("argmax(density(Gamma(2.5, rate=1)), t, 0, oo)", sp.Rational(3, 2)),
        ("argmin(x^3 - 3x, x, -1.5, 3)", 1),
        ("argmin(3x^4 - 4x^3 - 12x^2, x, -oo, oo)", 2),
        ("argmin(abs(x - 1/3), x, 0, 1)", sp.Rational(1, 3)),
    ],
)
def test_a_place_is_exact_where_it_can_be(text, expected):
    assert sr.parse(text) == expected


def test_any_other_is_a_number_with_all_its_digits():
    found = sr.root(sp.exp(-x) - x, x, 0, float("inf"))
    assert float(found) == pytest.approx(float(OMEGA), rel=1e-15)
    assert abs(found.evalf(300) - OMEGA.evalf(300)) < sp.Float("1e-299")
    assert pickle.loads(pickle.dumps(found)) == sr.parse(to_text(found)) == found
    assert sr.latex(found) == r"\operatorname{root}\left(e^{-x} - x, x, 0, \infty\right)"
    assert sr.check(found, str(OMEGA.evalf(100)))
    assert sr.check(2 * found, "1.1342", relation=">")
    assert sr.numeric(sr.Exponential(found)).mttf() == pytest.approx(1 / float(OMEGA))
    assert float(sr.root(x - 2 * found, x, 0, 2)) == pytest.approx(2 * float(OMEGA))


def test_a_place_waits_for_its_other_symbols_and_binds_its_own():
    found = sr.root(sp.exp(-a * x) - sp.S.Half, x, 0, sp.oo)
    assert found.free_symbols == {a}
    assert found.subs(x, 3) == found
    assert found.subs(a, x).subs(x, 2).doit() == sp.log(2) / 2


def test_the_best_replacement_age_solves_barlow_and_proschans_equation():
    unit = sr.Weibull(shape=2.5, scale=1000)
    uptime = sp.Integral(sr.reliability(unit), (sr.t, 0, T))
    found = sr.argmin((1 + 4 * sr.unreliability(unit, T)) / uptime, T, 0, sp.oo)

    def excess(age):
        mean = mpmath.gammainc(mpmath.mpf(2) / 5, 0, age**2.5) * 2 / 5
        return 2.5 * age**1.5 * mean - (1 - mpmath.exp(-(age**2.5))) - 0.25

    with mpmath.workdps(40):
        assert abs(mpmath.mpf(found.evalf(30)) - 1000 * mpmath.findroot(excess, 0.5)) < 1e-26


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("root(x^2 + 2, x, -2, 2)", "no root for x strictly between -2 and 2"),
        ("root(p - p^2, p, 0, 1)", "no root"),
        ("root(x^2 - 2, x, -2, 2)", "several roots"),
        ("root((exp(-x) - x)^2 - 2/10^30, x, 0, 1)", "several roots"),
        ("root((x - 1)*(exp(-x) - 1/(x^2 + 1))*(10^15 - x), x, 0.5, oo)", "several roots"),
        ("root(reliability(Uniform(1, 3)), t, 0, oo)", "several roots"),
        ("root(sin(x), x, 1, oo)", "can't be bounded"),
        ("root(1/x, x, -1, 1)", "isn't real and smooth at x = 0"),
        ("root(floor(x) - 1, x, 0, 3)", "holds floor"),
        ("root(R(t) - 1/2, t, 0, 1)", "R is an undefined function"),
        ("root(x, x, 1, 0)", "with low < high"),
        ("root(y, x, 0, 1)", "doesn't depend on x"),
        ("root(x, 2, 0, 1)", r"Write root\(formula, x, low, high\)"),
        ("argmin(x^3 - 3x, x, -3, 3)", "least towards the end x = -3"),
        ("argmax(x^3, x, -1, 1)", "greatest towards the end x = 1"),
        ("argmin((5 - 4exp(-T))/Integral(exp(-t), (t, 0, T)), T, 0, oo)", "the end T = oo"),
        ("argmin((x^2 - 1)^2, x, -2, 2)", "can't be told from that"),
        ("argmin(Piecewise((x, x < 1/2), (x - 1, true)), x, 0, 1)", "jumps at x = 1/2"),
    ],
)
def test_none_several_or_unsure_is_an_error(text, message):
    with pytest.raises(sr.SymrelError, match=message):
        sr.parse(text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("argmax(1/T + T^2, T, 1/2, 5)", "T = 1/2 or T = 5"),
        ("argmin(2 - (x - 1)^2, x, 0, oo)", "x = 0 or x = oo"),
        ("root(abs(1/(x - 1)) - 1, x, 0, 10)", "no value"),
        ("diff(root(x^2 - a, x, 0, oo), a)", "derivative of root"),
    ],
)
def test_an_error_says_only_what_is_sure(text, words):
    with pytest.raises(sr.SymrelError, match=words):
        sr.parse(text)
