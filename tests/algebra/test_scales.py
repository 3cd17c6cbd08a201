import random

import pytest
import sympy as sp

import symrel as sr
from symrel import Weibull, t
from symrel.algebra.scales import with_scales


def named(formula):
    return with_scales(formula, lambda number: sp.Symbol(f"{float(number):g}"))


@pytest.mark.parametrize(
    ("system", "text"),
    [
        (Weibull(1.5, scale=1000), "exp(-(t/1000)**1.5)"),
        (Weibull(1.37, scale=1234), "exp(-(t/1234)**1.37)"),
        (Weibull(0.5, scale=2.5), "exp(-(t/2.5)**0.5)"),
        (sr.series(sr.copies(Weibull(1.5, scale=1000), 3)), "exp(-3*(t/1000)**1.5)"),
        (
            sr.series(Weibull(0.7, scale=10), Weibull(0.7, scale=30)),
            "exp(-(t/10)**0.7 - (t/30)**0.7)",
        ),
        (Weibull(1.5, rate=2), "exp(-2*t**(3/2))"),
    ],
    ids=str,
)
def test_a_weibull_law_shows_its_scale(system, text):
    assert str(named(sr.reliability(system))) == text


def test_a_power_of_a_fraction_stays_one_power():
    shown = named(sr.reliability(Weibull(1.37, scale=1234), 100))
    assert str(shown) == f"exp(-{100 / 1234:.6}**1.37)"


@pytest.mark.parametrize("seed", range(10))
def test_the_value_stays_the_same(seed):
    rng = random.Random(seed)
    shape = rng.choice([0.3, 0.5, 0.75, 1.2, 1.37, 2.5])
    laws = [Weibull(shape, scale=rng.choice([0.4, 3, 7.5, 12, 50])) for _ in range(2)]
    system = sr.parallel(laws)
    for formula in (sr.reliability(system), sr.density(system), sr.mttf(system)):
        numbers = {}
        shown = with_scales(formula, lambda x, known=numbers: known.setdefault(x, sp.Dummy()))
        back = shown.xreplace({name: sp.Float(x, 30) for x, name in numbers.items()})
        assert float(back.subs(t, 0.7)) == pytest.approx(float(formula.subs(t, 0.7)), 1e-10)
