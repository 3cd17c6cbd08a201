import pytest
import sympy as sp

import symrel as sr
from symrel import Exponential, Weibull, copies, parallel, series, t

a, b, k, p, q = sp.symbols("a b k p q")
VALUES = {a: sp.Rational(3, 2), b: sp.Rational(7, 3), k: sp.Rational(4, 5), q: sp.Rational(3, 10)}


@pytest.mark.parametrize(
    "system",
    [
        series(Exponential(a), Exponential(b)),
        series(Weibull(k, scale=a), Weibull(k, rate=b)),
        parallel(copies(Weibull(k, scale=a), 5)),
        parallel(copies(series(copies(sr.Gompertz(a, b), 2)), 3)),
        parallel(copies(sr.Uniform(a, b), 2)),
        series(0.9, sr.Lomax(a, b)),
        sr.LogNormal(a, b),
        sr.Survival(1 / (1 + (t / a) ** k)),
    ],
    ids=str,
)
def test_an_exact_quantile_inverts_the_unreliability(system):
    time = sr.quantile(system, q)
    assert not time.has(sp.Float)
    reached = sr.unreliability(system).subs(VALUES).subs(t, time.subs(VALUES).evalf(20))
    assert float(reached) == pytest.approx(0.3)


def test_a_root_that_is_rational_or_quadratic_is_exact():
    assert sr.quantile(sr.k_out_of_n(2, copies(Exponential(a), 3)), 0.5) == sp.log(2) / a
    # At x = exp(-t) = 1/2, x + x**2 - x**3 is 5/8.
    assert sr.quantile(parallel(Exponential(1), Exponential(2)), 0.375) == sp.log(2)


@pytest.mark.parametrize(
    "system",
    [
        parallel(Exponential(1), Weibull(2, scale=3)),
        sr.Gamma(2.3, rate=1),
        sr.Survival(1 - (sp.exp(-t) - 1) ** 2),
        sr.consecutive_f(2, copies(Exponential(a + b), 5)),
    ],
    ids=str,
)
def test_other_quantiles_are_right_to_thirty_digits(system):
    time = sr.quantile(system, 0.3).subs(VALUES)
    assert time.is_Float
    reached = sr.unreliability(system).subs(VALUES).subs(t, sp.Rational(time))
    assert abs(reached.evalf(50) - VALUES[q]) < 1e-28


def test_quantiles_at_the_ends_of_life():
    assert [sr.quantile(Exponential(a), level) for level in (0, 1)] == [0, sp.oo]
    assert sr.quantile(sr.Uniform(a, b), 1) == b
    assert sr.quantile(series(0.5, Exponential(1)), 0.4) == 0
    assert sr.quantile(parallel(0.5, Exponential(1)), 0.5) == sp.oo
    median = sr.quantile(series(p, Exponential(1)), 0.5)
    assert (median.subs(p, 0.25), median.subs(p, 1)) == (0, sp.log(2))


def test_a_quantile_without_a_closed_form_names_the_symbols_that_need_values():
    with pytest.raises(sr.ModelError, match="values for 'a', 'b'"):
        sr.quantile(parallel(Exponential(a), Exponential(b)), 0.5)
    with pytest.raises(sr.ModelError, match="between 0 and 1"):
        sr.quantile(Exponential(1), 95)
