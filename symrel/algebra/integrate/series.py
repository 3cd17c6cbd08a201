"""Moments of a reliability that is a sum of exponentials, whose number may be a symbol.

In u = tᵝ each term is w·tᵐ·exp(-a·u), perhaps times powers of 1 - exp(-c·u). Those with a = 0 add
up to the chance of never failing. They are kept apart, and the others are integrated one by one.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

import sympy as sp

from symrel.algebra.bounded import attempt, bounded
from symrel.algebra.counts import Counts
from symrel.algebra.integrate.terms import monomial
from symrel.algebra.powers import power
from symrel.algebra.ranges import over
from symrel.algebra.symbols import names_of, unused
from symrel.limits import require

_HIGHEST_HARMONIC = 4


class _NoForm(Exception):
    """The formula isn't of that kind."""


class _Term(NamedTuple):
    """``falls`` has each c with its exponent. ``limits`` are its sums', the innermost first."""

    weight: sp.Expr = sp.S.One
    degree: sp.Expr = sp.S.Zero
    rate: sp.Expr = sp.S.Zero
    falls: tuple[tuple[sp.Expr, sp.Expr], ...] = ()
    limits: tuple[tuple[sp.Symbol, sp.Expr, sp.Expr], ...] = ()

    def times(self, other: "_Term") -> "_Term":
        falls: dict[sp.Expr, Any] = defaultdict(int)
        for rate, exponent in self.falls + other.falls:
            falls[rate] += exponent
        return _Term(
            self.weight * other.weight,
            self.degree + other.degree,
            self.rate + other.rate,
            tuple(falls.items()),
            other.limits + self.limits,
        )

    def raised(self, exponent: sp.Expr) -> "_Term":
        if self.limits:
            raise _NoForm
        falls = tuple((rate, own * exponent) for rate, own in self.falls)
        return _Term(self.weight**exponent, self.degree * exponent, self.rate * exponent, falls)

    def at(self, index: sp.Symbol, value: sp.Expr) -> "_Term":
        """One term of its sum over that index."""
        rest = self._replace(limits=tuple(one for one in self.limits if one[0] != index))
        parts = sp.Tuple(*rest).xreplace({index: value})
        falls = tuple((rate, exponent) for rate, exponent in parts[3] if exponent != 0)
        return _Term(*parts)._replace(falls=falls, limits=tuple(map(tuple, parts[4])))


def series_moment(
    works: sp.Expr, t: sp.Symbol, order: sp.Expr, counts: Counts, known: Sequence[sp.Expr]
) -> tuple[sp.Expr, sp.Expr] | None:
    """The chance of never failing, and the moment if that is 0, from ``counts.least`` on.

    The formulas ``known`` are 0 or more. None if the reliability has terms of another kind.

    >>> a, n, t = sp.symbols("a n t")
    >>> series_moment(1 - (1 - sp.exp(-a * t)) ** n, t, sp.S.One, Counts({n: 1}), [])
    (0, harmonic(n)/a)
    """
    series = _Series(t, counts, known, {x.name for x in sp.Tuple(works, order).free_symbols})
    try:
        parts = [part for term in series.terms(works) for part in series.moments(term, order)]
    except _NoForm:
        return None
    lasting, moment = (sp.Add(*side) for side in zip((0, 0), *parts, strict=True))
    if lasting.has(sp.Sum):
        lasting = min(lasting, series.final(works), key=lambda x: x.has(t, sp.Sum, sp.nan))
    return sp.expand(lasting, power_base=False), sp.factor_terms(moment)


class _Series:
    def __init__(
        self, t: sp.Symbol, counts: Counts, known: Sequence[sp.Expr], taken: set[str]
    ) -> None:
        self._t, self._counts, self._known, self._taken = t, counts, [0, *known], taken
        self._shape: sp.Expr | None = None
        self._indices: list[sp.Symbol] = []

    def terms(self, formula: sp.Expr) -> list[_Term]:
        """The formula multiplied out."""
        if self._t not in formula.free_symbols:
            return [_Term(formula)]
        if formula == self._t:
            return [_Term(degree=sp.S.One)]
        if isinstance(formula, sp.exp):
            return [_Term(rate=sp.Add(*map(self._rate, sp.Add.make_args(formula.exp))))]
        if formula.is_Add:
            return [term for part in formula.args for term in self.terms(part)]
        if formula.is_Mul:
            factors = (self.terms(factor) for factor in formula.args)
            return self._product(_fall(terms, sp.S.One) or terms for terms in factors)
        if formula.is_Pow and self._t not in formula.exp.free_symbols:
            return self._power(self.terms(formula.base), formula.exp)
        if not isinstance(formula, sp.Sum):
            raise _NoForm
        own = {index: self._index() for index in formula.variables}
        limits = tuple(tuple(limit.xreplace(own)) for limit in formula.limits)
        inner = self.terms(formula.function.xreplace(own))
        return [term._replace(limits=term.limits + limits) for term in inner]

    def final(self, works: sp.Expr) -> sp.Expr:
        """The formula once each exponential has fallen to 0."""
        late = works.xreplace({x: 0 for x in works.atoms(sp.exp) if self._t in x.free_symbols})
        return late.replace(
            lambda x: x.is_Pow and x.base == 0 and self._shows(x.exp - 1, True), lambda _: sp.S.Zero
        )

    def _index(self) -> sp.Symbol:
        self._indices.append(sp.Dummy(integer=True))
        return self._indices[-1]

    def _rate(self, exponent: sp.Expr) -> sp.Expr:
        found = monomial(-exponent, self._t)
        if found is None or found[1] == 0 or self._shape not in (None, found[1]):
            raise _NoForm
        self._shape = found[1]
        return found[0]

    def _product(self, factors: Iterable[list[_Term]]) -> list[_Term]:
        terms = [_Term()]
        for factor in factors:
            require("terms", 1000 * len(terms) * len(factor), "The moment's sums would be too long")
            terms = [left.times(right) for left, right in product(terms, factor)]
        return terms

    def _power(self, terms: list[_Term], exponent: sp.Expr) -> list[_Term]:
        first, *rest = sorted(terms, key=lambda term: term.rate != 0)
        if not rest:
            return [first.raised(exponent)]
        if not self._counts.is_whole(exponent, *self._indices) or exponent.is_negative:
            raise _NoForm
        return _fall(terms, exponent) or self._binomial(first, rest, exponent)

    def _binomial(self, first: _Term, rest: list[_Term], exponent: sp.Expr) -> list[_Term]:
        index = self._index()
        self._known.append(exponent)
        ways = _Term(sp.binomial(exponent, index), limits=((index, sp.S.Zero, exponent),))
        return self._product([[ways], [first.raised(exponent - index)], self._power(rest, index)])

    def moments(self, term: _Term, order: sp.Expr) -> Iterator[tuple[sp.Expr, sp.Expr]]:
        """What the term adds to the chance of never failing, and to the moment."""
        if term.rate != 0 and not self._is_positive(term, at_once=True):
            if parts := self._without_first(term):
                yield from (found for part in parts for found in self.moments(part, order))
                return
            if not self._is_positive(term, at_once=False):
                raise _NoForm
        if term.rate == 0 and term.degree != 0:
            raise _NoForm
        shape = sp.S.One if self._shape is None else self._shape
        if not term.falls:
            area = self._of_exponential(term, order, shape) if term.rate != 0 else 0
        elif (area := self._in_harmonics(term, order / shape)) is None:
            (rate, exponent), *others = term.falls
            parts = self._binomial(_Term(), [_Term(-sp.S.One, rate=rate)], exponent)
            rest = term._replace(falls=tuple(others))
            yield from (found for part in parts for found in self.moments(rest.times(part), order))
            return
        yield self._summed(term, int(term.rate == 0)), self._summed(term, area)

    def _of_exponential(self, term: _Term, order: sp.Expr, shape: sp.Expr) -> sp.Expr:
        size = (order + term.degree) / shape
        factors = sp.Mul.make_args(sp.factor_terms(term.rate))
        count = sp.Mul(
            *(x for x in factors if self._counts.is_whole(x, *self._indices) and x.free_symbols)
        )
        area = order / shape * _gamma(size) if term.degree != 0 else sp.gamma(1 + size)
        return area / power(count, size) / power(sp.Mul(*factors) / count, size)

    def _in_harmonics(self, term: _Term, order: sp.Expr) -> sp.Expr | None:
        """The moment of xᵃ(1 - x)ᵇ with x = exp(-c·u), or of (1 - x)ᵇ - 1, for a whole order."""
        (rate, b), *others = term.falls
        a = bounded(sp.cancel, term.rate / rate)
        if others or term.degree != 0 or order not in range(1, _HIGHEST_HARMONIC + 1):
            return None
        if not self._counts.is_whole(a, *self._indices):
            return sp.beta(a, b + 1) / rate if order == 1 else None
        # Newton's identities, for the sums of products of 1/a, …, 1/(a + b).
        sums = [
            sp.harmonic(a + b, i) - (sp.harmonic(a - 1, i) if a != 0 else 0)
            for i in range(1, order + 1)
        ]
        whole = [sp.S.One]
        for size in range(1, order + 1):
            whole.append(sp.Add(*map(sp.Mul, sums, reversed(whole))) / size)
        area = -whole[-1] if a == 0 else whole[-2] / a / _choose(a, b, term.weight)
        return sp.factorial(order) * area / rate**order

    def _is_positive(self, term: _Term, at_once: bool) -> bool:
        """Whether the count of some rate is at least 1 in every term of the sums."""
        for count in self._rate_counts(term.rate):
            for index, first, last in term.limits:
                slope = count.coeff(index)
                count = sp.expand(
                    count.xreplace({index: first if self._shows(slope, True) else last})
                )
            if self._shows(count - 1, at_once):
                return True
        return False

    def _rate_counts(self, rate: sp.Expr) -> list[sp.Expr]:
        counts: dict[sp.Expr, sp.Expr] = defaultdict(int)
        for part in sp.Add.make_args(sp.expand_mul(rate, deep=False)):
            factors = sp.Mul.make_args(part)
            own = [x for x in factors if x.is_Rational or self._counts.is_whole(x, *self._indices)]
            counts[part / sp.Mul(*own)] += sp.Mul(*own)
        return [sp.expand(count).as_content_primitive()[1] for count in counts.values()]

    def _shows(self, formula: sp.Expr, at_once: bool) -> bool:
        """Whether a whole number is 0 or more, if what it takes away is bounded from above."""
        for part in formula.atoms(sp.floor, sp.Min):
            if formula.coeff(part).is_negative:
                return any(self._shows(formula.xreplace({part: x}), at_once) for x in part.args)
        if len(floors := formula.atoms(sp.floor)) == 1 and formula.coeff(*floors) == 1:
            formula = formula.replace(sp.floor, lambda x: x).as_numer_denom()[0]
        gaps = [sp.expand(formula - known) for known in self._known]
        return any(
            self._counts.shows(gap, at_once=at_once) for gap in gaps[: None if at_once else 1]
        )

    def _without_first(self, term: _Term) -> list[_Term]:
        """The first term of a sum and the others, if the rate is 0 in none but the first ones."""
        firsts = {index: first for index, first, _ in term.limits}
        if sp.expand(term.rate.xreplace(firsts)) != 0:
            return []
        for place, (index, first, last) in reversed(list(enumerate(term.limits))):
            if term.rate.has(index) and any(self._shows(last - first, x) for x in (True, False)):
                later = (*term.limits[:place], (index, first + 1, last), *term.limits[place + 1 :])
                return [term.at(index, first), term._replace(limits=later)]
        return []

    def _summed(self, term: _Term, area: Any) -> sp.Expr:
        total = term.weight * area
        taken = self._taken | names_of(total)
        if total.has(sp.RisingFactorial, sp.factorial):
            total = attempt(sp.combsimp, total) or total
        letters = {}
        for index, _, _ in reversed(term.limits):
            letters[index] = unused("j", taken)
            taken.add(letters[index].name)
        total = total.xreplace(letters)
        for limit in term.limits:
            index, *ends = sp.Tuple(*limit).xreplace(letters)
            is_plain, total = total.is_polynomial(index), over(sp.Sum, total, index, *ends)
            total = (is_plain and attempt(total.doit)) or total
        return total


def _fall(terms: list[_Term], exponent: sp.Expr) -> list[_Term]:
    """The power as one term, if the terms are a multiple of 1 - exp(-c·u)."""
    first, *rest = sorted(terms, key=lambda term: term.rate != 0)
    rate = terms[0].rate + terms[-1].rate
    is_fall = first == _Term(first.weight) and rest == [_Term(-first.weight, rate=rate)]
    return [_Term(first.weight**exponent, falls=((rate, exponent),))] if is_fall and rate else []


def _gamma(x: sp.Expr) -> sp.Expr:
    return sp.factorial(x - 1) if x.is_integer else sp.gamma(x)


def _choose(a: sp.Expr, b: sp.Expr, weight: sp.Expr) -> sp.Expr:
    """C(a + b, a), spelt as in the weight if that holds it, so that the two cancel."""
    spellings = (sp.binomial(sp.expand(a + b), x) for x in (a, b))
    return min(spellings, key=lambda x: (not weight.has(x), sp.count_ops(x)))
