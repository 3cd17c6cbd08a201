"""Whether a formula is 0 at given counts, by exact arithmetic on rational functions."""

from collections.abc import Mapping
from functools import reduce

import sympy as sp

from symrel.algebra.induction.binders import BINDERS, Binder, renamed
from symrel.algebra.induction.cases import Unproved
from symrel.algebra.induction.fractions import Field, Ratio
from symrel.algebra.sequences.terms import SequenceTerm
from symrel.errors import SymrelError
from symrel.limits import require

Point = Mapping[sp.Symbol, sp.Integer]


class Points:
    """One formula, to be tried at many points."""

    def __init__(self, formula: sp.Expr) -> None:
        self._formula, self._field = renamed(formula), Field(sp.Dummy())
        self._known: dict[sp.Expr, Ratio] = {}
        self._work = 0

    def is_zero_at(self, point: Point) -> bool:
        """Whether it is proved to be 0 there. False proves nothing.

        >>> j, n, x = sp.symbols("j n x")
        >>> gap = sp.Sum(sp.binomial(n, j) * x**j, (j, 0, n)) - (1 + x) ** n
        >>> Points(gap).is_zero_at({n: sp.Integer(100)})
        True
        """
        self._work = 0
        try:
            return not self._of(self._formula, point)
        except (Unproved, SymrelError):
            return False

    def _of(self, formula: sp.Expr, point: Point) -> Ratio:
        if formula.is_Add or formula.is_Mul:
            parts = (self._of(part, point) for part in formula.args)
            return reduce(Ratio.__add__ if formula.is_Add else Ratio.__mul__, parts)
        if formula.is_Pow and (exponent := formula.exp.xreplace(point)).is_Integer:
            return self._of(formula.base, point) ** int(exponent)
        if isinstance(formula, BINDERS):
            return self._joined(Binder.of(formula), point)
        if isinstance(formula, sp.Piecewise):
            for value, test in formula.args:
                if (holds := test.xreplace(point)) is sp.true:
                    return self._of(value, point)
                if holds is not sp.false:
                    break
            raise Unproved
        there = formula.xreplace(point)
        if there not in self._known:
            self._known[there] = self._leaf(there)
        return self._known[there]

    def _leaf(self, formula: sp.Expr) -> Ratio:
        if isinstance(formula, SequenceTerm) and (found := formula.polynomial()):
            x, total = self._of(found[0], {}), self._field.of(sp.S.Zero)
            for coefficient in reversed(found[1]):
                total = total * x + self._field.of(coefficient)
            return total
        if formula.has(sp.nan, sp.zoo):
            raise Unproved
        return self._field.of(formula)

    def _joined(self, whole: Binder, point: Point) -> Ratio:
        first, last = (end.xreplace(point) for end in (whole.first, whole.last))
        if not (first.is_Integer and last.is_Integer):
            raise Unproved
        self._work += max(int(last - first), 0)
        require("terms", 20 * self._work, "The sums are too long")
        places = map(sp.Integer, range(first, last + 1))
        terms = (self._of(whole.term, {**point, whole.index: place}) for place in places)
        join = Ratio.__add__ if whole.kind is sp.Sum else Ratio.__mul__
        return reduce(join, terms, self._field.of(whole.joined()))
