"""Parts of a box, each made a box again by a change of variables."""

import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import sympy as sp

from symrel.algebra.inequalities.boxes import middle
from symrel.algebra.inverses import invert
from symrel.algebra.prove.regions import Region, Span, multiplied_out
from symrel.algebra.signs import Signs
from symrel.algebra.symbols import by_name

#: A point that may be a counterexample. Its values are exact, but need not be fractions.
Candidate = dict[str, sp.Expr]

_UNIT = Span(sp.S.Zero, sp.S.One)


@dataclass(frozen=True)
class Case:
    """A formula on an open box. The box may cover more than the case needs, but never less."""

    formula: sp.Expr
    spans: Mapping[str, Span]
    #: Each of the first symbols, in terms of the present ones.
    origin: Mapping[str, sp.Expr] = field(default_factory=dict)
    is_ordered: bool = False

    @property
    def region(self) -> Region:
        """What follows from the spans."""
        return Region(self.spans)

    @property
    def symbols(self) -> list[sp.Symbol]:
        """The formula's symbols, with time first."""
        return _in_order(self.formula)

    def of(self, formula: sp.Expr) -> "Case":
        """Another formula on the same box."""
        return replace(self, formula=formula)

    def put(self, x: sp.Symbol, value: sp.Expr, span: Span | None = None) -> "Case":
        """With a value for x, which may be a formula in a new x with that span."""
        origin = {x.name: x, **self.origin}
        return Case(
            by_name(self.formula, {x.name: value}),
            {**self.spans, x.name: span or self.region.span(x)},
            {name: by_name(old, {x.name: value}) for name, old in origin.items()},
            self.is_ordered,
        )

    def where(self, gap: sp.Expr, sign: int) -> "Case | None":
        """The part where the gap has that sign, or None if there is none.

        The gap is in the present symbols. One that is linear in none of them narrows nothing.

        >>> a, b = sp.symbols("a b")
        >>> Case(a - b, {}).where(a - 2 * b, 1).formula
        a + b
        """
        if (known := 0 if gap == 0 else self.region.sign(gap)) is not None:
            return self if known == sign else None
        ways = list(self._zeros(-gap if sign < 0 else gap))
        if not ways:
            return self
        x, zero, rises = max(ways, key=lambda way: self._merit(*way))
        span = self.region.span(x)
        if not sign:
            return self.put(x, zero)
        if zero.is_Rational:
            low, high = (
                (max(zero, span.low), span.high) if rises else (span.low, min(zero, span.high))
            )
            return self.put(x, x, Span(low, high)) if low < high else None
        end = span.high if rises else span.low
        if end.is_infinite:
            return self.put(x, zero + x if rises else zero - x, Span())
        # The part is empty unless the zero lies before that end.
        tracked = self.of(sp.Tuple(self.formula, zero)).where(end - zero, 1 if rises else -1)
        if tracked is None:
            return None
        formula, zero = tracked.formula
        return tracked.of(formula).put(x, zero + (end - zero) * x, _UNIT)

    def ordered(self, rows: Sequence[Sequence[sp.Symbol]]) -> "Case":
        """The part in which each row of symbols rises. Those of a row have the same span."""
        case = replace(self, is_ordered=True)
        for row in rows:
            high = self.region.span(row[0]).high
            for lower, x in reversed(list(pairwise(row))):
                room, span = (high - lower, _UNIT) if high.is_finite else (1, Span())
                case = case.put(x, lower + room * x, span)
        return case

    def _zeros(self, gap: sp.Expr) -> Iterator[tuple[sp.Symbol, sp.Expr, bool]]:
        """Each symbol in which the gap is linear, with its zero and whether it rises."""
        gap = multiplied_out(gap)
        for x in _in_order(gap):
            rest, moving = gap.as_independent(x, as_Add=True)
            slope = sp.Add(*(term / x for term in sp.Add.make_args(moving)))
            if not slope.has(x) and self.region.is_real(rest) and (sign := self.region.sign(slope)):
                yield x, -rest / slope, sign > 0

    def _merit(self, x: sp.Symbol, zero: sp.Expr, rises: bool) -> tuple[bool, ...]:
        """Best is a change that covers no more than it must, then one of time, then a shift."""
        span = self.region.span(x)
        ends = [(end, side) for end, side in ((span.low, 1), (span.high, -1)) if end.is_finite]
        return all(self.region.sign(zero - end) == side for end, side in ends), x.name == "t", rises

    def samples(self, count: int) -> Iterator[Candidate]:
        """Points of the box for the formula's symbols, always the same ones."""
        chance = random.Random(0)
        for _ in range(count):
            shares = ((x, sp.Rational(chance.randrange(1, 100), 100)) for x in self.symbols)
            yield {x.name: self._inside(x, share) for x, share in shares}

    def place(self, values: Mapping[sp.Expr, sp.Expr]) -> Candidate:
        """A point, in the first symbols, where formulas have these values as far as that can be."""
        point: Candidate = {}
        for formula in sorted(values, key=lambda formula: len(formula.free_symbols)):
            if free := [x for x in _in_order(formula) if x.name not in point]:
                point |= {x.name: self._inside(x) for x in free[1:]}
                found = invert(by_name(formula, point), values[formula], free[0], Signs())
                point |= {} if found is None else {free[0].name: found}
        others = sp.Tuple(self.formula, *self.origin.values()).free_symbols
        point = {x.name: self._inside(x) for x in others} | point
        return point | {name: by_name(old, point) for name, old in self.origin.items()}

    def _inside(self, x: sp.Symbol, share: sp.Rational = sp.S.Half) -> sp.Rational:
        span = self.region.span(x)
        return middle(span.low, span.high, share)


def _in_order(formula: sp.Basic) -> list[sp.Symbol]:
    return sorted(formula.free_symbols, key=lambda x: (x.name != "t", x.name))
