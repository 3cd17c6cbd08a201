import pytest
import sympy as sp

import symrel as sr
from symrel.algebra.symbols import by_name

p, n = sp.symbols("p n")
VALUES = {"p": sp.Rational(3, 10), "n": sp.Integer(10**9)}


@pytest.mark.parametrize(
    "formula", [p ** (10**9), (1 - p) ** n, (p * sr.t) ** n, 2 ** (2**n), sp.gamma(n)], ids=str
)
def test_values_that_would_give_a_huge_number_are_refused(formula):
    with pytest.raises(sr.LimitError, match="digits"):
        by_name(formula, VALUES)


def test_a_huge_power_of_one_or_of_a_sum_is_no_work():
    assert by_name(p**n, VALUES | {"p": sp.S.One}) == 1
    assert by_name((1 + sr.t) ** -n, VALUES) == (1 + sr.t) ** -(10**9)
