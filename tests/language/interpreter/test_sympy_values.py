import pytest
import sympy as sp
from sympy import stats
from sympy.physics.units import hour

import symrel as sr

X, p = stats.Uniform("X", 0, 1), sp.Symbol("p")
USES = {
    "probability": lambda value: sr.series(value, p),
    "rate": sr.Exponential,
    "time": lambda value: sr.reliability(sr.Exponential(p), value),
    "value": lambda value: sr.substitute(sr.series(p, p), {p: value}),
    "binding": lambda value: sr.parse_latex("x", bindings={"x": value}),
}


@pytest.mark.parametrize("use", USES.values(), ids=USES)
@pytest.mark.parametrize(
    "value",
    [
        2 * X,
        1 - X / 2,
        stats.Probability(p < X),
        1 / hour,
        p + sp.Order(p**2),
        sp.AccumBounds(0, 1),
        sp.Lambda(p, p),
        sp.Symbol("A", commutative=False),
        sp.IndexedBase("q"),
    ],
    ids=str,
)
def test_an_expression_that_is_no_number_is_refused(use, value):
    with pytest.raises(sr.ModelError, match="must be a number or a formula"):
        use(value)


def test_a_probability_that_is_worked_out_is_a_number():
    assert sr.reliability(sr.series(stats.P(4 * X > 1), p)) == 3 * p / 4
