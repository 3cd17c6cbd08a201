"""Counts that start somewhere and have no end, and the signs of formulas in them."""

from bisect import bisect_left
from collections.abc import Mapping

import sympy as sp

from symrel.algebra.conversions import context_of, to_flint

# Below a new start each value is a case of its own, so it may be only this far from the first.
_FARTHEST = 2000


class Counts:
    """Whole numbers, each from its ``first`` value on.

    What is shown holds from ``least`` on, which rises where that helps. The values before it are
    left for the caller to take one by one.

    >>> n = sp.Symbol("n")
    >>> counts = Counts({n: 1})
    >>> counts.shows(n / 2 - 3), counts.shows(9 - n), counts.least
    (True, False, {n: 6})
    """

    def __init__(self, first: Mapping[sp.Symbol, int]) -> None:
        self.first, self.least = dict(first), dict(first)

    def are_all_in(self, formula: sp.Basic) -> bool:
        """Whether the formula has no other symbols."""
        return formula.free_symbols <= self.least.keys()

    def is_whole(self, formula: sp.Expr, *indices: sp.Symbol) -> bool:
        """Whether it is a polynomial with whole coefficients, in the counts and these indices."""
        if formula.is_Add or formula.is_Mul:
            return all(self.is_whole(part, *indices) for part in formula.args)
        if formula.is_Pow:
            return (
                formula.exp.is_Integer and formula.exp > 0 and self.is_whole(formula.base, *indices)
            )
        return bool(formula.is_Integer or formula in self.least or formula in indices)

    def shows(self, formula: sp.Expr, *, at_once: bool = False) -> bool:
        """Whether a rational function of the counts is 0 or more. ``at_once``, none may rise."""
        if formula.is_Rational:
            return formula.p >= 0
        if not self.are_all_in(formula) or not formula.is_rational_function():
            return False
        above, below = formula.as_numer_denom()
        if not below.is_Rational and not self.shows(below - 1, at_once=at_once):
            return self.shows(-below - 1, at_once=at_once) and self.shows(-above, at_once=at_once)
        used = sorted(above.free_symbols, key=str)
        if not used:
            return bool(above.is_Rational and above >= 0)
        if (polynomial := sp.Poly(above, *used)).domain not in (sp.ZZ, sp.QQ):
            return False
        if _is_nonnegative(polynomial, self.least):
            return True
        return not at_once and self._rises(polynomial)

    def _rises(self, polynomial: sp.Poly) -> bool:
        """Raise one count, or else all, by the least that makes the polynomial 0 or more."""
        for raised in [*([x] for x in polynomial.gens), polynomial.gens]:

            def after(steps: int, raised: list[sp.Symbol] = raised) -> dict[sp.Symbol, int]:
                return self.least | {x: self.least[x] + steps for x in raised}

            room = range(_FARTHEST - max(self.least[x] - self.first[x] for x in raised))
            if room and _is_nonnegative(polynomial, after(room[-1])):
                steps = bisect_left(room, True, key=lambda s: _is_nonnegative(polynomial, after(s)))
                self.least = after(steps)
                return True
        return False


def _is_nonnegative(polynomial: sp.Poly, least: Mapping[sp.Symbol, int]) -> bool:
    """Whether no coefficient is negative once each count is measured from its least value."""
    context = context_of(len(polynomial.gens))
    own = context.from_dict({powers: to_flint(c) for powers, c in polynomial.terms()})
    moved = own.compose(
        *(x + least[symbol] for x, symbol in zip(context.gens(), polynomial.gens, strict=True))
    )
    return all(c >= 0 for c in moved.coeffs())
