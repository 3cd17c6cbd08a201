"""A recurrence in one count for a settled formula.

The formula is a polynomial in generators, such as pⁿ, Γ(n + 1) and sums, with rational functions as
its coefficients. Each generator at n + 1 is again such a polynomial. So the formula at n, n + 1, …
are vectors in one space, and the first linear relation among them is a recurrence.
"""

from collections import Counter
from collections.abc import Callable, Collection, Hashable
from functools import reduce
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symrel.algebra.conversions import written
from symrel.algebra.induction.binders import Binder, apart
from symrel.algebra.induction.cases import Unproved
from symrel.algebra.induction.fractions import (
    COUNT,
    INDEX,
    Field,
    Ratio,
    Relations,
    Vector,
    combined,
)
from symrel.algebra.induction.generating import generating_function
from symrel.algebra.induction.reasons import Reasons
from symrel.algebra.induction.settling import Settler, is_nested
from symrel.algebra.induction.zeilberger import telescoped
from symrel.algebra.sequences.terms import SequenceTerm, Weights
from symrel.algebra.symbols import is_arithmetic, leaves

_HIGHEST_ORDER, _MOST_MONOMIALS, _LONGEST_STEP, _MOST_UNKNOWNS = 80, 2000, 400, 12
_NONE: frozenset[Any] = frozenset()


class Shifts:
    """Vectors by monomials, each of which is a set of generators with their exponents."""

    def __init__(self, settler: Settler, count: sp.Symbol, reasons: Reasons) -> None:
        self._settler, self._case, self._n, self._reasons = settler, settler.case, count, reasons
        self._field = Field(count)
        self._one: Vector = {_NONE: self._field.one}
        self._known: dict[sp.Expr, Vector] = {}
        #: Each generator at n + 1, or a function that gives that.
        self._next: dict[Hashable, Vector | Callable[[], Vector]] = {}
        self._anchors: dict[sp.Expr, sp.Expr] = {}
        self._unknowns = 0

    def order_of(self, formula: sp.Expr) -> int:
        """How many neighbouring values of the count fix the formula, from ``case.least`` on."""
        divisors = (x.base for x in formula.atoms(sp.Pow) if x.exp.is_negative and x.has(self._n))
        if any(not (x.is_polynomial(self._n) or isinstance(x, sp.gamma)) for x in divisors):
            formula = formula.as_numer_denom()[0]
        if any(self._is_hyper(leaf) and not leaf.is_Symbol for leaf in leaves(formula)):
            self._reasons.hypergeometric()
        vector, relations = self._of(formula), Relations(self._field.one)
        for order in range(_HIGHEST_ORDER + 1):
            if found := relations.add(order, vector):
                self._require_nonzero(found[order].above)
                weights = {i: self._field.written(x / found[order]) for i, x in found.items()}
                self._reasons.difference([weights.get(i, sp.S.Zero) for i in range(order)])
                return order
            vector = self._shifted(vector)
        raise Unproved

    def _of(self, formula: sp.Expr) -> Vector:
        if formula not in self._known:
            self._known[formula] = self._converted(formula)
        return self._known[formula]

    def _converted(self, formula: sp.Expr) -> Vector:
        n = self._n
        if formula == n or n not in formula.free_symbols:
            return combined([(self._field.of(formula), self._one)])
        if formula.is_Add:
            return combined((self._field.one, self._of(part)) for part in formula.args)
        if formula.is_Mul:
            return reduce(self._times, map(self._of, formula.args))
        if is_arithmetic(formula):
            return self._power(self._of(formula.base), int(formula.exp))
        base, exponent = formula.as_base_exp()
        if n not in base.free_symbols and not (slope := sp.diff(exponent, n)).has(n):
            start = self._of(base ** exponent.xreplace({n: 0}))
            return self._times(start, self._geometric(self._field.of(base**slope)))
        if isinstance(formula, sp.gamma):
            return self._gamma(sp.expand(formula.args[0]))
        if isinstance(formula, sp.Sum):
            return self._sum(Binder.of(formula))
        if isinstance(formula, sp.Product):
            return self._running(Binder.of(formula))
        return self._sequence(formula)

    def _times(self, left: Vector, right: Vector) -> Vector:
        def joined(a: Any, b: Any) -> frozenset[Any]:
            exponents = Counter(dict(a))
            exponents.update(dict(b))
            exponents["-1"] %= 2
            return frozenset(pair for pair in exponents.items() if pair[1])

        if len(left) * len(right) > _MOST_MONOMIALS:
            raise Unproved
        return combined((c, {joined(a, b): d}) for a, c in left.items() for b, d in right.items())

    def _power(self, base: Vector, exponent: int) -> Vector:
        if len(base) == 1:
            ((monomial, weight),) = base.items()
            if exponent < 0:
                self._require_nonzero(weight.above, only_moving=True)
            powers = frozenset((x, power * exponent) for x, power in monomial)
            return self._times(self._one, {powers: weight**exponent})
        if exponent < 0 or exponent > _HIGHEST_ORDER:
            raise Unproved
        return reduce(self._times, [base] * exponent, self._one)

    def _generator(self, key: Hashable, after: Vector | Callable[[], Vector]) -> Vector:
        self._next.setdefault(key, after)
        return self._named(key)

    def _named(self, key: Hashable) -> Vector:
        return {frozenset([(key, 1)]): self._field.one}

    def _shifted(self, vector: Vector) -> Vector:
        parts = []
        for monomial, weight in vector.items():
            factors = [self._power(self._after(x), power) for x, power in monomial]
            parts.append((weight.moved(COUNT, 1), reduce(self._times, factors, self._one)))
        return combined(parts)

    def _after(self, key: Hashable) -> Vector:
        if callable(after := self._next[key]):
            self._next[key] = after = after()
        return after

    def _geometric(self, ratio: Ratio) -> Vector:
        """The n-th power, with a generator for each irreducible factor."""
        if not ratio:
            raise Unproved
        found = self._one
        for polynomial, side in ((ratio.above, 1), (ratio.below, -1)):
            content, factors = polynomial.factor()
            numbers = (
                (polynomial**0 * x, 1) for x in (abs(content), content / abs(content)) if x != 1
            )
            for factor, power in (*factors, *numbers):
                after = combined([(Ratio(factor), self._named(str(factor)))])
                found = self._times(
                    found, self._power(self._generator(str(factor), after), side * int(power))
                )
        return found

    def _gamma(self, argument: sp.Expr) -> Vector:
        """By Γ(x + 1) = x·Γ(x), from the first that was met of those a whole number apart."""
        slope, constant = sp.diff(argument, self._n), argument.as_coeff_Add()[0]
        if not slope.is_Integer:
            return self._sequence(sp.gamma(argument))
        anchor = self._anchors.setdefault(argument - sp.floor(constant), argument)
        if abs(steps := int(argument - anchor)) > _LONGEST_STEP:
            raise Unproved
        own = self._generator(anchor, lambda: self._gamma(anchor + slope))
        for i in range(min(steps, 0), max(steps, 0)):
            own = self._times(own, self._power(self._of(anchor + i), 1 if steps > 0 else -1))
        return own

    def _recurrent(
        self, key: Hashable, weights: list[Ratio], rest: Vector, stride: int = 1
    ) -> Vector:
        """a(m), where Σ weights[i]·a(m + i) = rest, and m grows by ``stride`` with the count."""
        *weights, lead = weights
        self._require_nonzero(lead.above)
        terms = [self._named((key, i)) for i in range(len(weights))]
        for _ in range(stride):
            recent = zip(weights, terms[len(terms) - len(weights) :], strict=True)
            terms.append(combined([(lead**-1, rest), *((-w / lead, term) for w, term in recent)]))
        self._next |= {(key, i): terms[i + stride] for i in range(len(weights))}
        return terms[0]

    def _sequence(self, formula: sp.Expr) -> Vector:
        """A term of a sequence whose recurrence is known, or else one more generator at each n."""
        n, size, field = self._n, formula.args[0], self._field
        place, known = _recurrence_of(formula, n) or (n, None)
        stride = sp.diff(place, n)
        if known and stride in range(1, _LONGEST_STEP) and self._case.shows(place - known.start):
            self._reasons.sequence(formula, known.weights)
            weights = [*(field.of(-weight) for weight in known.weights), field.one]
            return self._recurrent(formula, weights, {}, int(stride))
        if isinstance(formula, sp.harmonic) and self._case.shows(size):
            j, order = sp.Dummy(), (*formula.args[1:], 1)[0]
            return self._sum(Binder(sp.Sum, j**-order, j, sp.S.One, size))
        if isinstance(formula, sp.uppergamma | sp.lowergamma) and sp.diff(size, n) == 1:
            x, side = formula.args[1], 1 if isinstance(formula, sp.uppergamma) else -1
            if not x.has(n) and self._case.shows(size - 1):
                rest = self._of(side * x**size * sp.exp(-x))
                return self._recurrent(formula, [field.of(-size), field.one], rest)
        self._unknowns += 1
        if self._unknowns > _MOST_UNKNOWNS:
            raise Unproved
        return self._generator(formula, lambda: self._settled(formula.xreplace({n: n + 1})))

    def _settled(self, formula: sp.Expr) -> Vector:
        return self._of(self._settler.of(formula))

    def _sum(self, whole: Binder) -> Vector:
        n, j, field = self._n, whole.index, self._field
        for way in (whole, whole.mirrored().moved(whole.last)):
            parts = [apart(x, j) for x in sp.Add.make_args(sp.expand_mul(way.term, deep=False))]
            if not any(rest.has(n, sp.oo, sp.floor) for _, rest in parts):
                sums = ((self._of(c), self._running(way._replace(term=x))) for c, x in parts)
                return combined((field.one, self._times(*pair)) for pair in sums)
        outside = sp.Mul(
            *(x for x in sp.Mul.make_args(whole.term) if not (x.has(j) or self._is_hyper(x)))
        )
        whole = whole._replace(term=whole.term / outside)
        if is_nested(whole):
            return self._times(self._of(outside), self._nested(whole))
        weights, rest, certificate = telescoped(whole, field, self._case)
        ends = combined((weight, self._settled(formula)) for weight, formula in rest)
        shown = [field.written(weight / weights[-1]) for weight in weights[:-1]]
        self._reasons.telescoped(
            whole, shown, field.written(certificate / weights[-1], j), bool(ends)
        )
        return self._times(self._of(outside), self._recurrent(whole, weights, ends))

    def _is_hyper(self, factor: sp.Expr) -> bool:
        """Whether it is a polynomial in the count, or has that in its exponent or under Γ."""
        base = factor.as_base_exp()[0]
        if isinstance(base, sp.gamma):
            return base.has(self._n) and self._case.is_whole(base.args[0])
        return factor.has(self._n) and (not base.has(self._n) or self._case.is_whole(factor))

    def _nested(self, whole: Binder) -> Vector:
        """The coefficients of the generating function's denominator are a recurrence."""
        field, least = self._field, self._case.least[self._n]
        found = generating_function(whole, field, least)
        weights = Ratio(found.below).by_powers()
        order, lowest = max(weights), min(weights)
        if not self._case.shows(self._n + order - 1 - int(found.above.degrees()[INDEX]) - lowest):
            raise Unproved
        self._reasons.generated(field.written(found, z := sp.Dummy()), z)
        zero = field.of(sp.S.Zero)
        return self._recurrent(
            whole, [weights.get(i, zero) for i in range(order, lowest - 1, -1)], {}
        )

    def _running(self, whole: Binder) -> Vector:
        """A sum or a product whose term is free of the count: it gains and loses at its ends."""
        if whole.term.has(self._n):
            return self._sequence(whole.formula)
        first, last = (x if x.is_infinite else self._settler.of(x) for x in whole[3:])
        changes = []
        for side, end in ((-1, first - 1), (1, last)):
            if not (slope := sp.diff(end, self._n)).is_Integer:
                raise Unproved
            terms = whole.terms(end + 1 + min(slope, 0), abs(slope))
            changes += [(term, side * sp.sign(slope)) for term in terms]

        def after() -> Vector:
            if whole.kind is sp.Sum:
                return combined([(self._field.one, own), (self._field.one, change())])
            return self._times(own, change())

        def change() -> Vector:
            return self._settled(
                whole.joined(*(x * s if whole.kind is sp.Sum else x**s for x, s in changes))
            )

        self._reasons.running()
        own = self._generator(whole, after)
        return own

    def _require_nonzero(self, polynomial: Any, only_moving: bool = False) -> None:
        """Make sure that it has no whole root, and isn't 0 for all values of the other symbols."""
        names, counts = self._field.leaves, self._case.first
        for factor, _ in polynomial.factor()[1]:
            formula = written(factor, names)
            used = [leaf for leaf, degree in zip(names, factor.degrees(), strict=False) if degree]
            if only_moving and self._n not in used:
                continue  # The formula itself has no value where that is 0.
            others = [leaf for leaf in used if leaf not in counts]
            if _are_independent(others, counts):
                parts = sp.Poly(formula, *others).coeffs() if others else [formula]
                is_sure = any(map(self._has_no_root, sorted(parts, key=sp.count_ops)))
            else:
                is_sure = self._settler.whole_region.sign(formula) is not None
            if not is_sure:
                raise Unproved

    def _has_no_root(self, polynomial: sp.Expr) -> bool:
        factors = (factor for factor, _ in sp.factor_list(polynomial)[1])
        return all(
            (len(x.free_symbols) == 1 and (sp.degree(x) > 1 or abs(sp.LC(x)) > 1))
            or self._case.shows(x - 1)
            or self._case.shows(-x - 1)
            for x in factors
        )


def _are_independent(parts: list[sp.Expr], counts: Collection[sp.Symbol]) -> bool:
    """Whether no polynomial ties them: symbols, undefined functions and unlike exponentials."""
    exponents = [x.exp.as_coeff_Mul()[1] for x in parts if isinstance(x, sp.exp)]
    factors = [y.as_base_exp()[0] for x in exponents for y in sp.Mul.make_args(x)]
    rest = [x for x in parts if not isinstance(x, sp.exp)]
    is_plain = all(isinstance(x, sp.Symbol | AppliedUndef) for x in (*factors, *rest))
    return is_plain and len(set(exponents)) == len(exponents) and not sp.Tuple(*parts).has(*counts)


def _recurrence_of(formula: sp.Expr, n: sp.Symbol) -> tuple[sp.Expr, Weights] | None:
    """The place of a term in its sequence, and a recurrence whose weights are free of the count."""
    if isinstance(formula, SequenceTerm) and (found := formula.recurrence()):
        return formula.size, found
    if isinstance(formula, sp.fibonacci | sp.lucas) and len(formula.args) == 1:
        return formula.args[0], Weights([sp.S.One] * 2, 0)
    if isinstance(formula, sp.RootSum) and not formula.poly.has(n):
        (x,), term = formula.fun.variables, sp.powsimp(formula.fun.expr, combine="exp")
        base, exponent = term.as_independent(n, as_Add=False)[1].as_base_exp()
        lead, *weights = formula.poly.all_coeffs()
        if base == x:
            return exponent, Weights([-weight / lead for weight in reversed(weights)], 0)
    return None
