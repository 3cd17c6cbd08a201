"""Rational functions in FLINT, and linear relations among vectors of them."""

from collections.abc import Hashable, Iterable, Mapping
from functools import reduce
from math import prod
from typing import Any

import sympy as sp

from symrel.algebra.conversions import context_of, lowest_terms, signed_factors, to_flint, written
from symrel.algebra.induction.cases import Unproved
from symrel.limits import require

_VARIABLES = 32
#: The places of the count that the induction is on, and of a sum's index.
COUNT, INDEX = 0, 1


class Ratio:
    """A quotient of polynomials in its lowest terms."""

    def __init__(self, above: Any, below: Any = None) -> None:
        if below is None:
            below = above.context().constant(1)
        elif not below.is_one():
            above, below = lowest_terms(above, below)
            above, below = (x / below.leading_coefficient() for x in (above, below))
        require("terms", 10 * (len(above) + len(below)), "The recurrence would be too long")
        self.above, self.below = above, below

    def __bool__(self) -> bool:
        return not self.above.is_zero()

    def __add__(self, other: "Ratio") -> "Ratio":
        left, right = lowest_terms(other.below, self.below)
        return Ratio(self.above * left + other.above * right, self.below * left)

    def __neg__(self) -> "Ratio":
        return Ratio(-self.above, self.below)

    def __sub__(self, other: "Ratio") -> "Ratio":
        return self + -other

    def __mul__(self, other: "Ratio") -> "Ratio":
        return Ratio(self.above * other.above, self.below * other.below)

    def __truediv__(self, other: "Ratio") -> "Ratio":
        return self * other**-1

    def __pow__(self, exponent: int) -> "Ratio":
        if exponent < 0 and not self:
            raise Unproved
        above, below = (self.above, self.below) if exponent >= 0 else (self.below, self.above)
        require(
            "terms",
            100 * (abs(exponent) - 1) * (len(above) + len(below) - 2),
            "A power is too high",
        )
        return Ratio(above ** abs(exponent), below ** abs(exponent))

    def at(self, place: int, value: Any) -> "Ratio":
        """With a polynomial for the variable at that place."""
        values = list(self.above.context().gens())
        values[place] = value
        return Ratio(self.above.compose(*values), self.below.compose(*values))

    def moved(self, place: int, steps: int) -> "Ratio":
        """With the variable at that place greater by so much."""
        return self.at(place, self.above.context().gen(place) + steps) if steps else self

    def by_powers(self) -> dict[int, "Ratio"]:
        """The coefficient of each power of the index, which the denominator must lack."""
        groups: dict[int, dict[Any, Any]] = {}
        for powers, coefficient in self.above.terms():
            rest = (*powers[:INDEX], 0, *powers[INDEX + 1 :])
            groups.setdefault(int(powers[INDEX]), {})[rest] = coefficient
        context = self.above.context()
        return {i: Ratio(context.from_dict(terms), self.below) for i, terms in groups.items()}


Vector = dict[Any, Ratio]


class Field:
    """Rational functions of a count, an index, and any parts of formulas that are free of both."""

    def __init__(self, count: sp.Symbol) -> None:
        self.leaves: list[sp.Expr] = [count, sp.Dummy("j")]
        self.context = context_of(_VARIABLES)
        self.one = self.of(sp.S.One)

    def of(self, formula: sp.Expr, index: sp.Symbol | None = None) -> Ratio:
        """The formula, which must be rational in the count and in the index."""
        if formula.is_Rational:
            return Ratio(self.context.constant(to_flint(formula)))
        if formula in (self.leaves[COUNT], index):
            return Ratio(self.context.gen(INDEX if formula == index else COUNT))
        if formula.is_Add or formula.is_Mul:
            parts = (self.of(part, index) for part in formula.args)
            return reduce(Ratio.__add__ if formula.is_Add else Ratio.__mul__, parts)
        base, exponent = formula.as_base_exp()
        if formula.is_Pow and exponent.is_Integer:
            return self.of(base, index) ** int(exponent)
        if not formula.free_symbols.isdisjoint((self.leaves[COUNT], index)):
            raise Unproved
        # So that exp(-2x) is the square of exp(-x), and pᵏ⁺¹ is p times pᵏ.
        powers = (x.as_coeff_Mul() for x in sp.Add.make_args(sp.expand_mul(exponent)))
        return prod((self._leaf(base ** (x / c.q)) ** c.p for c, x in powers), start=self.one)

    def _leaf(self, formula: sp.Expr) -> Ratio:
        if formula.is_Rational or formula.is_Add:
            return self.of(formula)
        if formula not in self.leaves:
            if len(self.leaves) == _VARIABLES or formula in (sp.nan, sp.zoo, sp.oo, -sp.oo):
                raise Unproved
            self.leaves.append(formula)
        return Ratio(self.context.gen(self.leaves.index(formula)))

    def written(self, ratio: Ratio, index: sp.Symbol | None = None) -> sp.Expr:
        """The formula, as a product of its factors."""
        leaves = [*self.leaves[:INDEX], index, *self.leaves[INDEX + 1 :]]

        def factored(polynomial: Any) -> sp.Expr:
            content, factors = signed_factors(polynomial)
            return sp.Mul(content, *(written(f, leaves) ** power for f, power in factors))

        return factored(ratio.above) / factored(ratio.below) if ratio else sp.S.Zero


def combined(parts: Iterable[tuple[Ratio, Mapping[Any, Ratio]]]) -> Vector:
    """The sum of the vectors, each times its weight."""
    total: Vector = {}
    for weight, vector in parts:
        for key, entry in vector.items():
            total[key] = total[key] + weight * entry if key in total else weight * entry
    return {key: entry for key, entry in total.items() if entry}


class Relations:
    """Takes vectors one by one, and finds the first linear relations among them."""

    def __init__(self, one: Ratio) -> None:
        self._one = one
        self._rows: list[tuple[Hashable, Vector, Vector]] = []

    def add(self, label: Hashable, vector: Vector) -> Vector | None:
        """Polynomial weights by label, this one's among them, under which they add up to 0."""
        weights = {label: self._one}
        for pivot, row, made_of in self._rows:
            if pivot in vector:
                share = -vector[pivot] / row[pivot]
                vector = combined([(self._one, vector), (share, row)])
                weights = combined([(self._one, weights), (share, made_of)])
        if vector:
            pivot = min(vector, key=lambda key: len(vector[key].above) + len(vector[key].below))
            self._rows.append((pivot, vector, weights))
            return None
        for key in weights:
            weights = combined([(Ratio(weights[key].below), weights)])
        return weights
