"""Zeilberger's algorithm: a recurrence for a sum of a hypergeometric term F(n, j).

It finds weights eᵢ and a G with Σ eᵢ·F(n + i, j) = G(j + 1) - G(j). As Apagodu and Zeilberger do
(Journal of Symbolic Computation 39, 2005), it keeps G a polynomial times a term H whose gamma
functions above the line are finite. So the certificate has no pole, and holds at the range's ends.
"""

from collections.abc import Iterator
from math import prod
from typing import NamedTuple

import sympy as sp

from symrel.algebra.induction.binders import Binder
from symrel.algebra.induction.cases import Case, Unproved
from symrel.algebra.induction.fractions import COUNT, INDEX, Field, Ratio, Relations

_HIGHEST_ORDER, _WIDEST_MARGIN = 16, 20


class Telescoped(NamedTuple):
    """Σ ``weights[i]``·S(n + i) is the sum of the ``rest``, each a weight and a formula."""

    weights: list[Ratio]
    rest: list[tuple[Ratio, sp.Expr]]
    #: G over F.
    certificate: Ratio


class _Gamma(NamedTuple):
    """Γ(argument) to a power, with the argument's slopes in the count and in the index."""

    argument: sp.Expr
    power: int
    across: int
    along: int

    def shared(self, order: int) -> sp.Expr:
        """Its argument in H, by which that in each F(n + i, j) differs by a polynomial."""
        return self.argument + (min if self.power > 0 else max)(0, self.across * order)


def telescoped(whole: Binder, field: Field, case: Case) -> Telescoped:
    """The recurrence of a settled sum, which holds from ``case.least`` on."""
    summand = _Summand(whole, field, case)
    for order in range(1, _HIGHEST_ORDER + 1):
        if found := summand.certified(order):
            weights, polynomial = found
            rest = list(summand.ends(order, weights, polynomial))
            return Telescoped(weights, rest, polynomial / summand.shifted(order, 0))
    raise Unproved


class _Summand:
    def __init__(self, whole: Binder, field: Field, case: Case) -> None:
        self._whole, self._field, self._case = whole, field, case
        self._n, self._j = n, j = field.leaves[COUNT], whole.index
        self._gammas: list[_Gamma] = []
        self._powers, self._polynomial = sp.S.One, field.one
        for factor in sp.Mul.make_args(whole.term):
            base, exponent = factor.as_base_exp()
            if isinstance(base, sp.gamma) and exponent.is_Integer and base.has(n, j):
                argument = sp.expand(base.args[0])
                if not case.is_whole(argument, j):
                    raise Unproved
                self._gammas.append(
                    _Gamma(argument, int(exponent), *(_slope(argument, x) for x in (n, j)))
                )
            elif exponent.has(n, j) and not base.has(n, j):
                self._powers *= factor
            else:
                self._polynomial *= field.of(factor, j)
        if self._polynomial.below.degrees()[INDEX] or self._polynomial.below.degrees()[COUNT]:
            raise Unproved
        self._growth = {x: self._ratio(x) for x in (n, j)}

    def _ratio(self, x: sp.Symbol) -> Ratio:
        pairs = (factor.as_base_exp() for factor in sp.Mul.make_args(self._powers))
        slopes = [base ** sp.diff(exponent, x) for base, exponent in pairs]
        if sp.Tuple(*slopes).has(self._n, self._j):
            raise Unproved
        return self._field.of(sp.Mul(*slopes))

    def _rising(self, start: sp.Expr, length: int) -> Ratio:
        first = self._field.of(start, self._j).above
        return Ratio(prod((first + i for i in range(length)), start=first**0))

    def shifted(self, order: int, i: int) -> Ratio:
        """F(n + i, j) over H."""
        found = self._polynomial.moved(COUNT, i) * self._growth[self._n] ** i
        for gamma in self._gammas:
            own, shared = gamma.argument + gamma.across * i, gamma.shared(order)
            start, end = (shared, own) if gamma.power > 0 else (own, shared)
            found *= self._rising(start, int(end - start)) ** abs(gamma.power)
        return found

    def certified(self, order: int) -> tuple[list[Ratio], Ratio] | None:
        """The weights, and G over H, if there are such of that order."""
        field = self._field
        # H(j + 1)·below = H(j)·above
        above, below = self._growth[self._j], field.one
        for gamma in self._gammas:
            start = gamma.shared(order) + min(gamma.along, 0)
            steps = self._rising(start, abs(gamma.along)) ** abs(gamma.power)
            if gamma.along * gamma.power > 0:
                above *= steps
            else:
                below *= steps
        before = below.moved(INDEX, -1)
        sides = [self.shifted(order, i) for i in range(order + 1)]
        degree = max(map(_degree, sides)) - max(_degree(above), _degree(below)) + 1
        relations, j = Relations(field.one), field.of(self._j, self._j)
        for power in range(degree + 1):
            difference = before * j**power - above * (j + field.one) ** power
            relations.add(f"{power}", difference.by_powers())
        for i, side in enumerate(sides):
            if found := relations.add(i, side.by_powers()):
                zero = field.of(sp.S.Zero)
                weights = [found.get(i, zero) for i in range(i + 1)]
                unknown = sum((found.get(f"{s}", zero) * j**s for s in range(degree + 1)), zero)
                left = sum(map(Ratio.__mul__, weights, sides), zero)
                if left - (above * unknown.moved(INDEX, 1) - before * unknown):
                    raise Unproved
                return weights, before * unknown
        return None

    def ends(
        self, order: int, weights: list[Ratio], polynomial: Ratio
    ) -> Iterator[tuple[Ratio, sp.Expr]]:
        """What is left of the telescoping sum, and the terms that not all the ranges share."""
        n, j, whole = self._n, self._j, self._whole
        shared = sp.Mul(self._powers, *(sp.gamma(x.shared(order)) ** x.power for x in self._gammas))
        inner = []
        for side, end in ((-1, whole.first), (1, whole.last)):
            bound = end.args[0] if isinstance(end, sp.floor | sp.ceiling) else end
            if bound.is_infinite:
                raise Unproved
            fades = self._fades(order, side, bound)
            bound = bound if fades else side * self._case.floor(side * bound)
            if not (slope := sp.diff(bound, n)).is_Rational:
                raise Unproved
            inner.append(bound + side * min(0, side * slope * order))
            if fades:
                continue
            inner[-1] = self._regular(order, side, inner[-1])
            edge = inner[-1] + max(side, 0)
            weight = polynomial.at(INDEX, self._field.of(edge).above)
            yield weight if side > 0 else -weight, shared.xreplace({j: edge})
            for i, weight in enumerate(weights):
                for step in range(int(sp.expand(side * (bound + slope * i - inner[-1])))):
                    yield weight, whole.term.xreplace({n: n + i, j: inner[-1] + side * (step + 1)})
        if not self._case.shows(inner[1] - inner[0] + 1):
            raise Unproved

    def _fades(self, order: int, side: int, bound: sp.Expr) -> bool:
        """Whether a gamma function below the line makes F and G vanish beyond that end."""
        for gamma in self._gammas:
            at_bound = sp.expand(gamma.argument.xreplace({self._j: bound}))
            if (
                gamma.power < 0
                and gamma.along * side < 0
                and at_bound.is_Rational
                and at_bound <= 1
            ):
                last = (1 - gamma.shared(order).xreplace({self._j: 0})) / gamma.along
                if self._is_finite(order, last):
                    return True
        return False

    def _regular(self, order: int, side: int, end: sp.Expr) -> sp.Expr:
        """The end, moved inwards until H is finite there."""
        for margin in range(_WIDEST_MARGIN):
            if self._is_finite(order, end - side * margin + max(side, 0)):
                return end - side * margin
        raise Unproved

    def _is_finite(self, order: int, place: sp.Expr) -> bool:
        above = (x.shared(order).xreplace({self._j: place}) for x in self._gammas if x.power > 0)
        gaps = [sp.expand(argument - 1) for argument in above]
        return all(map(self._case.copy().shows, gaps)) and all(map(self._case.shows, gaps))


def _slope(formula: sp.Expr, x: sp.Symbol) -> int:
    if not (slope := sp.diff(formula, x)).is_Integer:
        raise Unproved
    return int(slope)


def _degree(ratio: Ratio) -> int:
    return int(ratio.above.degrees()[INDEX])
