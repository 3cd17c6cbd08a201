"""The value of a formula at a random point of a large finite field.

Two different polynomials of degree d agree at such a point with a chance of at most d/2¹²⁷ (the
Schwartz-Zippel lemma), and nothing is rounded. This compares formulas that are far too long to
expand. What isn't a polynomial counts as one more variable, apart from the laws of exponents. So
equal values mean equal formulas, but equal formulas may have different values.
"""

from collections.abc import Hashable, Mapping
from functools import reduce
from itertools import product
from math import gcd
from operator import add, matmul, mul
from random import Random
from typing import Any, TypeAlias

import numpy as np
import sympy as sp
from flint import fq_default_ctx
from sympy.matrices.expressions.matexpr import MatrixElement

#: An element of the field, or an array of them.
Value: TypeAlias = Any

# The squares modulo this prime form a group of prime order, in which any rational power exists.
_PRIME = 2**128 + 12451
_ORDER = _PRIME // 2


class Point:
    """Gives each symbol a random value when it is first met. ``known`` has those of names."""

    def __init__(self) -> None:
        # In the field of order p², each number modulo p has a square root.
        self._field = fq_default_ctx(_PRIME, 2)
        self._random = Random()
        self._drawn: dict[Hashable, Value] = {}
        self.known: dict[sp.Basic, Value] = {}
        self.one, self.zero = self._field(1), self._field(0)

    def value(self, formula: sp.Basic) -> Value:
        """Raises ZeroDivisionError for a formula that has no value."""
        if formula.is_Rational:
            return self._field(formula.p) / self._field(formula.q)
        if formula in self.known:
            return self.known[formula]
        if formula.is_Matrix or isinstance(formula, MatrixElement):
            return self._matrix(formula)
        if formula.is_Add or formula.is_Mul:
            return reduce(add if formula.is_Add else mul, map(self.value, formula.args))
        if formula.is_Pow or isinstance(formula, sp.exp):
            return self._power(*formula.as_base_exp())
        if isinstance(formula, sp.Sum) and all(
            end.is_Integer for _, *ends in formula.limits for end in ends
        ):
            terms = (formula.function.xreplace(given) for given in _cases(formula))
            return sum(map(self.value, terms), self.zero)
        if isinstance(formula, sp.Integral):
            # The expanded form draws constant factors out of an integral.
            size, rest = sp.factor_terms(formula).as_independent(sp.Integral, as_Add=False)
            return self.value(size) * self._variable(rest)
        return self._variable(formula)

    def _variable(self, key: Hashable) -> Value:
        if key not in self._drawn:
            self._drawn[key] = self._field(self._random.randrange(1, _PRIME)) ** 2
        return self._drawn[key]

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Value:
        if exponent.is_Integer:
            return self.value(base) ** int(exponent)
        result = self.one
        for term in sp.Add.make_args(sp.expand_mul(exponent)):
            size, unit = term.as_coeff_Mul(rational=True)
            if term.is_Integer:
                result *= self.value(base) ** int(term)
            elif unit == 1 and (root := self._root(self.value(base), size.q)) is not None:
                result *= root**size.p
            else:
                result *= self._variable((base, unit)) ** _modulo(size.p, size.q, _ORDER)
        return result

    def _root(self, value: Value, index: int) -> Value | None:
        """Roots whose powers fit together, where the value is a square modulo p or minus one."""
        sign = value**_ORDER
        if sign == self.one or (sign == -self.one and index % 8):
            root = (sign * value) ** _modulo(1, index, _ORDER)
            twos = gcd(index, 4)
            turns = 0 if sign == self.one else _modulo(4 // twos, index // twos, 8)
            return root * (-self.one).sqrt().sqrt() ** turns
        return value.sqrt() if index == 2 and value.is_square() else None

    def _matrix(self, formula: Any) -> Value:
        if isinstance(formula, sp.MatrixBase):
            array = np.full(formula.shape, self.zero, dtype=object)
            for place, entry in formula.todok().items():
                array[place] = self.value(entry)
            return array
        if isinstance(formula, MatrixElement):
            return self.value(formula.parent)[int(formula.i), int(formula.j)]
        if isinstance(formula, sp.Transpose):
            return self.value(formula.arg).T
        if isinstance(formula, sp.MatPow):
            power = np.linalg.matrix_power(self.value(formula.base), int(formula.exp))
            return power * self.one
        if isinstance(formula, sp.MatMul):
            scale, matrices = formula.as_coeff_matrices()
            return reduce(matmul, map(self.value, matrices)) * self.value(scale)
        if isinstance(formula, sp.MatAdd):
            return reduce(add, map(self.value, formula.args))
        return np.full(formula.shape, self._variable(formula), dtype=object)


def _modulo(above: int, below: int, modulus: int) -> int:
    return above * pow(below, -1, modulus) % modulus


def _cases(total: sp.Sum) -> list[Mapping[sp.Symbol, sp.Integer]]:
    ranges = (map(sp.Integer, range(low, high + 1)) for _, low, high in total.limits)
    return [dict(zip(total.variables, values, strict=True)) for values in product(*ranges)]
