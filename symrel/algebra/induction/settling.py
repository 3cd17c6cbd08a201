"""A formula with all its conditions on counts decided.

What is left has gamma functions of positive arguments for its binomials and factorials. Each sum is
cut where a condition in its term changes, and a sum whose end lies before its start is empty.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import sympy as sp

from symrel.algebra.bounded import bounded
from symrel.algebra.induction.binders import BINDERS, Binder, distributed
from symrel.algebra.induction.cases import Case, Split, Unproved, is_of
from symrel.algebra.prove.identity import outcome
from symrel.algebra.prove.regions import Region, Span
from symrel.algebra.ranges import over
from symrel.algebra.sequences.terms import SequenceTerm
from symrel.algebra.subscripts import IndexedName

_MOST_WRITTEN_OUT, _HIGHEST_POLYNOMIAL = 200, 12
_SWITCHES = (sp.Abs, sp.sign, sp.Heaviside, sp.core.relational.Relational)
_SEALED = (sp.RootSum, sp.Integral, sp.Derivative, sp.Subs, sp.Lambda)


class _Cut(Exception):
    """The range of the sum at work is to be taken as these two."""


class Settler:
    """Settles formulas in one case. ``region`` holds the symbols that aren't counts."""

    def __init__(self, case: Case, region: Region) -> None:
        self.case, self.region = case, region
        #: Inside a sum: its index, and real bounds on that.
        self._range: tuple[sp.Symbol, sp.Expr, sp.Expr] | None = None

    def of(self, formula: sp.Basic) -> sp.Expr:
        """The settled formula."""
        if isinstance(formula, SequenceTerm):
            rounded = (x for x in formula.atoms(sp.floor, sp.ceiling) if self.case.are_all_in(x))
            return formula.xreplace({x: self.of(x) for x in rounded})
        if not formula.args or isinstance(formula, _SEALED):
            return formula
        if not is_of(formula, self._symbols) and not formula.has(*BINDERS):
            return formula
        if isinstance(formula, BINDERS):
            return self._binder(Binder.of(formula))
        if isinstance(formula, sp.Piecewise):
            return self.of(next((x for x, test in formula.args if self.holds(test)), sp.nan))
        if formula.is_Mul:
            return self._product(formula)
        if formula.is_Pow:
            return self._power(*formula.args)
        parts = [self.of(part) for part in formula.args]
        return self._call(formula.func(*parts)) if not formula.is_Add else sp.Add(*parts)

    def holds(self, test: sp.Basic) -> bool:
        """Whether a condition holds."""
        if isinstance(test, sp.And | sp.Or):
            return (all if isinstance(test, sp.And) else any)(map(self.holds, test.args))
        if not test.is_Relational:
            return bool(test) if test.is_Atom else self.holds(test.to_nnf())
        gap = self.of(test.lhs - test.rhs)
        if gap.free_symbols <= self._symbols:
            return bool(outcome(test, self._sign(gap, test)))
        if is_of(gap, self._symbols):
            raise Unproved
        if sign := self.region.sign(gap):
            return bool(outcome(test, sign))
        if not isinstance(test, sp.Eq):
            raise Split(({test: sp.true}, {}), ({test: sp.false}, {}))
        if not test.lhs.is_Symbol:
            raise Unproved
        raise Split(({test.lhs: test.rhs}, {}), ({test: sp.false}, {}))

    @property
    def whole_region(self) -> Region:
        """The region with the counts in it, each from its least value."""
        counts = {x.name: Span(sp.Integer(n - 1), whole=True) for x, n in self.case.least.items()}
        return replace(self.region, spans={**self.region.spans, **counts})

    @property
    def _symbols(self) -> set[sp.Symbol]:
        return {*self.case.first, *(self._range or ())[:1]}

    def _is_whole(self, formula: sp.Expr) -> bool:
        return self.case.is_whole(formula, *(self._range or ())[:1])

    def _sign(self, gap: sp.Expr, switch: sp.Basic) -> int:
        """The sign of the gap, as far as the switch cares: 0 isn't told from a side like it."""
        above, at, below = (outcome(switch, sign) for sign in (1, 0, -1))
        if at != above and self._is_positive(gap):
            return 1
        return -1 if at != below and self._is_positive(-gap) else 0

    def _is_positive(self, gap: sp.Expr) -> bool:
        if self._range is None or not gap.has(self._range[0]):
            return self.case.is_positive(gap)
        index, low, high = self._range
        gap = sp.expand(gap.as_numer_denom()[0]) if gap.is_polynomial() else gap
        slope = gap.coeff(index)
        if not self._is_whole(gap) or (gap - slope * index).expand().has(index):
            raise Unproved
        rises = self.case.is_positive(slope)
        if not rises and not self.case.is_positive(-slope):
            return self.case.is_positive(gap.xreplace({index: 0}))
        # The gap is whole, so a bound on it need only pass the nearest whole number.
        least, most = (
            end * (1 if rises else -1) if end.is_infinite else gap.xreplace({index: end})
            for end in ((low, high) if rises else (high, low))
        )
        if self.case.is_positive(least):
            return True
        if self.case.is_positive(1 - most):
            return False
        zero, one = ((value - gap.xreplace({index: 0})) / slope for value in (0, 1))
        raise _Cut((low, zero), (one, high)) if rises else _Cut((low, one), (zero, high))

    def _product(self, formula: sp.Mul) -> sp.Expr:
        """Steps and binomials go first, since a factor beside a 0 needs no value."""
        factors = []
        for factor in sorted(
            formula.args, key=lambda x: (x.func is not sp.Heaviside, x.func is not sp.binomial)
        ):
            factors.append(self.of(factor))
            if factors[-1] == 0:
                return sp.S.Zero
        return sp.Mul(*factors)

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        exponent = self.of(exponent)
        if base == 0 and self._is_whole(exponent):
            return self.of(sp.Piecewise((0, exponent > 0), (1, exponent >= 0)))
        if not (exponent.is_Integer and exponent < 0):
            return self.of(base) ** exponent
        base = _in_gammas(base) if isinstance(base, sp.factorial) else base
        x = self.of(base.args[0]) if isinstance(base, sp.gamma) else sp.S.One
        if self._is_pole(x):
            return sp.S.Zero
        factors = []
        for factor in sp.Mul.make_args(sp.factor_terms(self.of(base))):
            if factor.free_symbols and self._is_whole(factor) and sp.total_degree(factor) == 1:
                side = 1 if self._is_positive(factor) else -1 if self._is_positive(-factor) else 0
                factor = side and side * sp.gamma(side * factor + 1) / sp.gamma(side * factor)
            if factor == 0:
                raise Unproved
            factors.append(factor**exponent)
        return sp.Mul(*factors)

    def _call(self, call: sp.Expr) -> sp.Expr:
        x = call.args[0] if call.args else call
        if isinstance(call, sp.binomial):
            return self._binomial(*call.args)
        if isinstance(call, sp.RisingFactorial | sp.FallingFactorial):
            return self._factorial_power(call)
        if isinstance(call, sp.gamma | sp.beta) and any(map(self._is_pole, call.args)):
            raise Unproved
        if isinstance(call, sp.factorial | sp.beta):
            return self.of(_in_gammas(call))
        if isinstance(call, sp.sin | sp.cos | sp.sinh | sp.cosh):
            return call.rewrite(sp.exp, deep=False)
        if not call.free_symbols <= self._symbols:
            return call
        if isinstance(call, sp.floor | sp.ceiling):
            side = 1 if isinstance(call, sp.floor) else -1
            return side * self.case.floor(side * x)
        if isinstance(call, sp.Mod):
            return x - call.args[1] * self.case.floor(x / call.args[1])
        if isinstance(call, sp.KroneckerDelta):
            return sp.Integer(self.holds(sp.Eq(*call.args)))
        if isinstance(call, sp.Min | sp.Max):
            return self.of(outcome(call, 1 if self._is_positive(x - call.args[1]) else -1))
        return outcome(call, self._sign(x, call)) if isinstance(call, _SWITCHES) else call

    def _is_pole(self, x: sp.Expr) -> bool:
        """Whether Γ has no value there."""
        return self._is_whole(x) and not self._is_positive(x)

    def _factorial_power(self, call: sp.Expr) -> sp.Expr:
        """As a quotient of gamma functions, mirrored if the upper one would have no value."""
        x, count = call.args
        above = x + count if isinstance(call, sp.RisingFactorial) else x + 1
        below = above - count
        if not self._is_pole(above):
            return self.of(sp.gamma(above) / sp.gamma(below))
        if not self._is_whole(count):
            raise Unproved
        return self.of((-1) ** count * sp.gamma(1 - below) / sp.gamma(1 - above))

    def _binomial(self, top: sp.Expr, count: sp.Expr) -> sp.Expr:
        if count.is_Integer and count <= _HIGHEST_POLYNOMIAL:
            return sp.Mul(*(top - i for i in range(count))) / sp.factorial(count)
        if not self._is_whole(count):
            return sp.binomial(top, count)
        if not self._is_positive(count + 1):
            return sp.S.Zero
        if not self._is_whole(top) or self._is_positive(top - count + 1):
            return sp.gamma(top + 1) / sp.gamma(count + 1) / sp.gamma(top - count + 1)
        if self._is_positive(top + 1):
            return sp.S.Zero
        return (-1) ** count * sp.gamma(count - top) / sp.gamma(count + 1) / sp.gamma(-top)

    def _binder(self, whole: Binder) -> sp.Expr:
        if self._range is not None:
            return self._inner(whole)
        ends = sp.Tuple(whole.first, whole.last)
        if not self.case.are_all_in(ends) or ends.has(IndexedName):
            return whole.formula
        low, high = -self._bound(-whole.first), self._bound(whole.last)
        if whole.kind is sp.Product:
            return whole.joined(*self._pieces(whole, low, high))
        terms = distributed(ended(whole, self.case.is_positive), whole.index)
        return sp.Add(*(x for t in terms for x in self._pieces(whole._replace(term=t), low, high)))

    def _inner(self, whole: Binder) -> sp.Expr:
        """One inside another stays as it is, but for a product's factors that are constant."""
        assert self._range
        if not whole.formula.has(self._range[0]):
            return Settler(self.case, self.region).of(whole.formula)
        length = whole.last - whole.first + 1
        if whole.kind is sp.Product and self._is_whole(length):
            return over(*whole) if self._is_positive(length + 1) else sp.S.One
        return whole.formula

    def _bound(self, end: sp.Expr) -> sp.Expr:
        """A rational function of the counts whose floor is this upper end."""
        if end.is_infinite:
            return end
        if isinstance(end, sp.Min):
            first, *others = map(self._bound, end.args)
            for other in others:
                first = other if self.case.is_positive(first - other) else first
            return first
        for part in end.atoms(sp.floor, sp.ceiling):
            side = end.coeff(part)
            rest, inside = end - side * part, side * part.args[0]
            if side in (1, -1) and self._is_whole(rest) and inside.is_rational_function():
                above, below = inside.as_numer_denom()
                is_floor = isinstance(part, sp.floor) == (side == 1)
                if self._is_whole(above) and self._is_whole(below) and self.case.is_positive(below):
                    bound = rest + (above if is_floor else above + below - 1) / below
                    return self._narrowed(bound, 1)
        if not self._is_whole(end := self.of(end)):
            raise Unproved
        return end

    def _pieces(self, whole: Binder, low: sp.Expr, high: sp.Expr) -> Iterator[sp.Expr]:
        if self.case.is_positive(-(length := _gap(low, high))):
            return
        if length.is_Rational and length < _MOST_WRITTEN_OUT:
            first, last = -self.case.floor(-low), self.case.floor(high)
            yield from map(self.of, whole.terms(first, sp.expand(last - first) + 1))
            return
        inner = Settler(self.case, self.region)
        inner._range = (whole.index, low, high)
        try:
            term = whole.term if is_nested(whole) else inner.of(whole.term)
        except _Cut as cut:
            for start, end in cut.args:
                start, end = self._narrowed(start, -1), self._narrowed(end, 1)
                yield from self._pieces(whole, start, end)
            return
        first, last = (
            end if end.is_infinite or self._is_whole(end) else rounded(end, evaluate=False)
            for end, rounded in ((low, sp.ceiling), (high, sp.floor))
        )
        if whole.kind is sp.Product and self._is_whole(last - first):
            yield over(sp.Product, term, whole.index, first, last)
        elif term != whole.joined():
            yield whole.kind(term, (whole.index, first, last))

    def _narrowed(self, end: sp.Expr, side: int) -> sp.Expr:
        """A bound in its simplest spelling, which is a whole number if it can be."""
        end = sp.expand(end) if end.is_polynomial() else end
        small = None if end.is_infinite else self.case.small_floor(side * end)
        is_whole = self._is_whole(end.as_coeff_Add()[1]) and end.is_finite is not False
        return side * self.case.floor(side * end) if small is not None or is_whole else end


def is_nested(whole: Binder) -> bool:
    """Whether its term has a sum that changes with its index."""
    return any(inner.has(whole.index) for inner in whole.term.atoms(sp.Sum))


def ended(whole: Binder, is_positive: Any) -> sp.Expr:
    """The term of a sum. In one to ∞, a binomial whose top falls from 0 or more ends with it."""
    if whole.last is not sp.oo:
        return whole.term

    def cut(top: sp.Expr, count: sp.Expr) -> sp.Expr:
        falls = sp.expand(top).coeff(whole.index).could_extract_minus_sign()
        is_cut = falls and is_positive(top.xreplace({whole.index: whole.first}) + 1)
        return sp.binomial(top, count) * (sp.Heaviside(top - count, 1) if is_cut else 1)

    return whole.term.replace(sp.binomial, cut)


def _gap(low: sp.Expr, high: sp.Expr) -> sp.Expr:
    if low.is_infinite or high.is_infinite:
        return sp.oo
    return sp.expand(high - low) if (high - low).is_polynomial() else bounded(sp.cancel, high - low)


def _in_gammas(call: sp.Expr) -> sp.Expr:
    x, y = call.args[0], call.args[-1]
    if isinstance(call, sp.factorial):
        return sp.gamma(x + 1)
    return sp.gamma(x) * sp.gamma(y) / sp.gamma(x + y)
