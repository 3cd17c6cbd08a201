import pickle

import pytest
import sympy as sp

from symrel.algebra.roots import RootSum

x, a, b, n, t = sp.symbols("x a b n t")
CUBIC = sp.expand((x - a) * (x - b) * (x - 2))


def over(polynomial, term):
    return RootSum(polynomial, sp.Lambda(x, term), x)


@pytest.mark.parametrize(
    "term", [x**7, 1 / x, (x + a) / (x**2 + 1), x**5 / CUBIC.diff(x), sp.exp(-2 * t) * x], ids=str
)
def test_a_rational_term_is_summed(term):
    expected = sum(term.subs(x, root) for root in (a, b, 2))
    assert sp.cancel(over(CUBIC, term) - expected) == 0


def test_a_pole_at_a_root_has_no_value():
    assert over(CUBIC, 1 / (x - a)) is sp.nan


def test_roots_that_coincide_give_the_limit():
    total = over(CUBIC, x**n / CUBIC.diff(x))
    # The divided difference of x⁵ at a triple point is half its second derivative.
    assert total.subs({a: 2, b: 2}).doit().subs(n, 5) == 80


def test_the_derivative_follows_roots_that_move():
    slope = over(x**3 - a * x - 1, sp.exp(x * t)).diff(a).subs({a: 2, t: 1}).evalf(20)
    step = sp.Rational(1, 10**10)
    above, below = (
        sum(map(sp.exp, sp.nroots(x**3 - at * x - 1, n=40))) for at in (2 + step, 2 - step)
    )
    assert abs(slope - (above - below) / (2 * step)) < 1e-15
    assert over(CUBIC, x**n).diff(a).subs(n, 3).doit() == 3 * a**2


def test_a_sum_pickles():
    total = over(CUBIC, x**n)
    assert pickle.loads(pickle.dumps(total)) == total
