from fractions import Fraction
from itertools import product
from math import gamma, inf

import pytest
import sympy as sp

import symrel as sr
from symrel import parse
from tests import enumeration

n, k, f, a, b, s, x = sp.symbols("n k f a b s x")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("mttf(series(copies(X, n)))", "1/(n*a)"),
        ("mttf(parallel(copies(X, n)))", "harmonic(n)/a"),
        ("variance(parallel(copies(X, n)))", "harmonic(n, 2)/a^2"),
        ("mttf(parallel(copies(series(copies(X, k)), n)))", "harmonic(n)/(k*a)"),
        (
            "mttf(k_out_of_n(k, copies(X, n)))",
            "Piecewise((0, n < k), (Sum(1/j, (j, k, n))/a, true))",
        ),
        ("mttf(series(copies(Weibull(shape=b, scale=s), n)))", "s*gamma(1 + 1/b)/n^(1/b)"),
        ("mttf(standby(copies(X, n)))", "n/a"),
        ("variance(standby(copies(X, n)))", "n/a^2"),
        ("mttf(standby(copies(X, n), dormant_rate=b))", "Sum(1/(a + j*b), (j, 0, n - 1))"),
        ("mttf(standby(copies(Uniform(0, b), n)))", "n*b/2"),
        ("mttf(standby([Exponential(a[i]) for i in 1..n]))", "Sum(1/a[i], (i, 1, n))"),
        (
            "mttf(parallel(p, series(copies(X, n))))",
            "Piecewise((oo, p > 0), ((1 - p)/(n*a), true))",
        ),
    ],
)
def test_textbook_moments_come_in_their_textbook_forms(text, expected):
    assert parse(text.replace("X", "Exponential(a)")) == parse(expected)


def by_listing(name, options, size, order, shape):
    """Each xʲ of the reliability, with x = exp(-t^shape), adds Γ(1 + r/shape)/j^(r/shape)."""
    chances = [Fraction(place, size + 1) for place in range(size + 1)]
    values = (enumeration.reliability((name, options, [("p", p)] * size)) for p in chances)
    polynomial = sp.Poly(sp.interpolate(list(zip(chances, values, strict=True)), x), x)
    if polynomial.coeff_monomial(1):
        return inf
    power = order / shape
    return gamma(1 + power) * sum(float(c) / j**power for (j,), c in polynomial.terms() if j)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("k_out_of_n", {"k": k}),
        ("k_out_of_n", {"k": 3}),
        ("consecutive_f", {"k": 2}),
        ("consecutive_f", {"k": k}),
        ("consecutive_f", {"k": k, "circular": True}),
        ("consecutive_g", {"k": 3}),
        ("consecutive_g", {"k": k, "circular": True}),
        ("nfk", {"f": 4, "k": 3, "circular": True}),
        ("nfk", {"f": f, "k": k}),
        ("r_within_k", {"r": 3, "k": 4}),
        ("m_consecutive_f", {"m": 2, "k": 2}),
    ],
)
@pytest.mark.parametrize(("order", "shape"), [(1, 1), (2, 1), (1, 2)])
def test_moments_in_n_are_finite_sums_with_the_right_values(name, options, order, shape):
    members = sr.copies(sr.Weibull(shape=shape, rate=1), n)
    formula = sr.moment(getattr(sr, name)(**options, members=members), order)
    assert not formula.has(sp.Integral)
    for size, run in product((1, 3, 6), (2, 4) if k in options.values() else [2]):
        at = {n: size, k: run, f: 3}
        given = {key: at.get(value, value) for key, value in options.items()}
        value = float(written_out(formula.subs(at)))
        assert value == pytest.approx(by_listing(name, given, size, order, shape), rel=1e-9), at


def written_out(formula):
    if isinstance(formula, sp.Sum):
        *inner, (index, first, last) = formula.limits
        term = sp.Sum(formula.function, *inner) if inner else formula.function
        return sp.Add(*(written_out(term.subs(index, place)) for place in range(first, last + 1)))
    return formula.func(*map(written_out, formula.args)) if formula.has(sp.Sum) else formula


def test_a_moment_without_sums_is_its_integral():
    mean = parse("mttf(parallel([Exponential(a[i]) for i in 1..n]))")
    assert isinstance(mean, sp.Integral)
    assert sr.check(mean.function.subs(n, 2).doit(), "1 - (1 - e^(-a_1*t))*(1 - e^(-a_2*t))")


@pytest.mark.parametrize(
    ("result", "at", "expected"),
    [
        # Erlang's law of three stages with the rate 2, and then the first member alone.
        ("variance", {"c": 1, "d": 0}, Fraction(3, 4)),
        ("mttf", {"c": 1, "d": 0}, Fraction(3, 2)),
        ("variance", {"c": 0, "d": 1}, Fraction(1, 4)),
        ("mttf", {"c": 0, "d": 1}, Fraction(1, 2)),
    ],
)
def test_warm_spares_hold_without_a_dormant_rate_or_a_switch(result, at, expected):
    formula = parse(f"{result}(standby(copies(Exponential(2), n), switch=c, dormant_rate=d))")
    assert formula.subs({**at, n: 3}).doit() == expected
