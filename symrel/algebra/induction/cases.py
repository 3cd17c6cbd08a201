"""Deciding conditions on counts, by splitting their values into cases where need be."""

from collections.abc import Mapping
from typing import Any

import sympy as sp

from symrel.algebra.bounded import bounded
from symrel.algebra.counts import Counts

_LONGEST_PERIOD = 24


class Unproved(Exception):
    """The method at work has no proof for this formula."""


class Split(Exception):
    """The case falls into several. Each is a replacement, with new first values for some counts."""

    def __init__(self, *cases: tuple[dict[Any, Any], dict[sp.Symbol, int]]) -> None:
        self.cases = cases


class Case(Counts):
    """Counts about which every question gets an answer, or else raises :class:`Split`."""

    def copy(self) -> "Case":
        """The case as it stands, for a method that may fail after it has raised some counts."""
        twin = Case(self.first)
        twin.least = dict(self.least)
        return twin

    def is_positive(self, formula: sp.Expr) -> bool:
        """Whether a rational function of the counts is positive throughout, or else nowhere."""
        if formula.is_Number:
            return bool(formula > 0)
        above, below = (
            bounded(sp.cancel, formula).as_numer_denom()
            if formula.has(sp.Pow)
            else formula.as_numer_denom()
        )
        if not self.is_whole(above := sp.expand(above)) or not self.is_whole(below):
            raise Unproved
        if not below.is_Integer and not self.is_positive(below):
            if not self.is_positive(-below):
                raise Unproved
            above = -above
        for at_once in (True, False):
            if self.shows(above - 1, at_once=at_once):
                return True
            if self.shows(-above, at_once=at_once):
                return False
        raise self._between(above)

    def _between(self, gap: sp.Expr) -> Exception:
        """Elliott's step: one count exceeds the other. As in Euclid's, the slopes shrink."""
        slopes = {x: gap.coeff(x) for x in self.first}
        if not all(slope.is_Integer for slope in slopes.values()):
            return Unproved()
        up, down = max(slopes, key=slopes.__getitem__), min(slopes, key=slopes.__getitem__)
        if not slopes[up] > 0 > slopes[down]:
            return Unproved()
        return Split(
            ({up: up + down - self.first[down]}, {}), ({down: down + up - self.first[up] + 1}, {})
        )

    def floor(self, formula: sp.Expr) -> sp.Expr:
        """The floor of a rational function of the counts, as a polynomial in them."""
        if formula.is_Number:
            return sp.floor(formula)
        if (small := self.small_floor(formula)) is not None:
            return small
        constant, rest = sp.expand(formula).as_coeff_Add()
        for term in sp.Add.make_args(rest):
            slope, part = term.as_coeff_Mul()
            if not self.is_whole(part) or slope.q > _LONGEST_PERIOD:
                raise Unproved
            if slope.q > 1:
                raise self._by_remainder(min(part.free_symbols, key=str), slope.q)
        return rest + sp.floor(constant)

    def small_floor(self, formula: sp.Expr) -> sp.Integer | None:
        """The floor of a quotient of counts, if that stays below a small number, as n/k may."""
        if formula.is_polynomial() or not self.copy().shows(_LONGEST_PERIOD // 4 - formula):
            return None
        if self.is_positive(-formula) and not self.copy().shows(_LONGEST_PERIOD // 4 + formula):
            return None
        value = -_LONGEST_PERIOD // 4
        while not self.is_positive(value + 1 - formula):
            value += 1
        return sp.Integer(value)

    def _by_remainder(self, count: sp.Symbol, period: int) -> Split:
        first = self.first[count]
        return Split(*(({count: period * count + first + r}, {count: 0}) for r in range(period)))


def is_of(formula: sp.Basic, symbols: Mapping[sp.Symbol, Any] | set[sp.Symbol]) -> bool:
    """Whether the formula depends on any of the symbols."""
    return not formula.free_symbols.isdisjoint(symbols)
