import random

import mpmath
import pytest
import sympy as sp

from symrel.algebra.inequalities.cases import Case
from symrel.algebra.inequalities.prover import Prover
from symrel.algebra.prove.regions import Span

p, q, t = sp.symbols("p q t")
UNIT = dict.fromkeys("pq", Span(sp.S.Zero, sp.S.One))


@pytest.mark.parametrize("seed", range(30))
def test_a_polynomial_has_a_sign_just_where_sturm_finds_no_change(seed):
    chance = random.Random(seed)
    centres = [sp.Rational(chance.randrange(-200, 1200), 1000) for _ in range(3)]
    formula = sp.prod((p - c) ** 2 for c in centres) + sp.Rational(chance.randrange(-1, 2), 10**18)
    factors = sp.Poly(formula).sqf_list()[1]
    inside = [n for f, n in factors if f.count_roots(0, 1) > [f(0), f(1)].count(0)]
    expected = None if any(n % 2 for n in inside) else (1, not inside)
    sign = Prover().sign(Case(sp.expand(formula), UNIT))
    assert (sign and sign[:2]) == expected


def random_formula(chance, symbols, depth):
    if not depth:
        x, y = chance.choice(symbols), chance.choice(symbols)
        return chance.choice([x, 1 - x, x * y, sp.exp(-x), sp.exp(-2 * x * y), sp.log(1 + x)])
    a, b = (random_formula(chance, symbols, depth - 1) for _ in range(2))
    step = sp.Piecewise((a, symbols[0] < sp.Rational(1, 3)), (b, True))
    return chance.choice([a + b, a - b, a - b, a * b, a**2, sp.Max(a, b), step])


def test_no_value_contradicts_a_proved_sign():
    proved = 0
    for seed in range(40):
        chance = random.Random(seed)
        symbols = chance.choice([[p], [t], [p, q], [p, t]])
        formula = random_formula(chance, symbols, 2)
        if sign := Prover().sign(Case(formula, UNIT)):
            proved += 1
            curve = sp.lambdify(symbols, formula, "mpmath")
            with mpmath.workdps(60):
                for _ in range(100):
                    shares = (mpmath.mpf(chance.random()) ** chance.choice([1, 6]) for _ in symbols)
                    point = [
                        x / (1 - x) if s == t else x for s, x in zip(symbols, shares, strict=True)
                    ]
                    assert sign.side * curve(*point) > -1e-50, formula
    assert proved > 15
