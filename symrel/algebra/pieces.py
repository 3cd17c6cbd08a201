"""Formulas that change at certain times, cut into the intervals on which they are smooth."""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, islice, pairwise
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.relational import Relational

from symrel.algebra.bounded import attempt
from symrel.algebra.signs import Signs
from symrel.algebra.symbols import derivative, replaced

_KINKS = (sp.Min, sp.Max, sp.Heaviside, sp.Abs)
_BINDERS = (sp.Integral, sp.Sum, sp.Product)
_MOST_ORDERS = 24


class Interval(NamedTuple):
    """The formulas as they are from ``start`` to ``end``."""

    start: sp.Expr
    end: sp.Expr
    formulas: tuple[sp.Expr, ...]


class Case(NamedTuple):
    """The intervals from 0 to ∞, if the parameters meet ``condition``."""

    condition: Any
    intervals: tuple[Interval, ...]


def cases(
    formulas: Sequence[sp.Expr], t: sp.Symbol, is_positive: Callable[[sp.Expr], bool]
) -> list[Case]:
    """One case for each order in which the times of change can lie.

    Formulas whose times of change can't be found, or can lie in too many orders, stay whole.

    >>> t = sp.Symbol("t")
    >>> [tuple(piece) for piece in cases([sp.Max(0, 1 - t)], t, lambda x: x.is_positive)[0][1]]
    [(0, 1, (1 - t,)), (1, oo, (0,))]
    """
    whole = [Case(sp.true, (Interval(sp.S.Zero, sp.oo, tuple(formulas)),))]
    if not any(formula.has(sp.Piecewise, *_KINKS) for formula in formulas):
        return whole
    # A change inside a convolution lies at no one time, so that stays as it is.
    binders = (part for formula in formulas for part in formula.atoms(*_BINDERS))
    masks = {binder: sp.Dummy() for binder in binders if _may_change_inside(binder, t)}
    formulas = [_with_conditions(formula.xreplace(masks), t) for formula in formulas]
    tests = {r for formula in formulas for r in formula.atoms(Relational) if t in r.free_symbols}
    switches = {test: _switch(test, t, is_positive) for test in tests}
    if not switches or None in switches.values():
        return whole
    times = sorted({sp.S.Zero, *(s[0] for s in switches.values() if s)}, key=sp.default_sort_key)
    known = {(a, b) for a in times for b in times if a != b and is_positive(b - a)}
    known = _closed(known)
    orders = list(islice(_orders(times, known), _MOST_ORDERS + 1))
    if not 0 < len(orders) <= _MOST_ORDERS:
        return whole
    return [
        Case(
            sp.And(*(a <= b for a, b in pairwise(order) if (a, b) not in known)),
            tuple(
                _intervals(formulas, order, switches, {mask: part for part, mask in masks.items()})
            ),
        )
        for order in orders
    ]


def is_continuous(intervals: Sequence[Interval], t: sp.Symbol) -> bool:
    """Whether each formula is seen to have no jump from one interval to the next."""
    return all(
        before == after or attempt(sp.cancel, replaced(before - after, {t: second.start})) == 0
        for first, second in pairwise(intervals)
        for before, after in zip(first.formulas, second.formulas, strict=True)
    )


def by_cases(branches: Sequence[tuple[sp.Expr, Any]]) -> sp.Expr:
    """The formula that has each value under its condition, one of which always holds."""
    if len(branches) == 1:
        return branches[0][0]
    return sp.Piecewise(*branches[:-1], (branches[-1][0], True))


def joined(intervals: Sequence[Interval], values: Sequence[sp.Expr], t: sp.Symbol) -> sp.Expr:
    """The function of ``t`` that has each value on its interval."""
    early = ((value, t < piece.end) for value, piece in zip(values[:-1], intervals, strict=False))
    return by_cases([*early, (values[-1], True)])


def bound(kind: Any, term: sp.Expr, *limits: Any) -> sp.Expr:
    """An ``Integral``, ``Sum`` or ``Product`` in which an inner one keeps its variable.

    SymPy lifts the conditions of a ``Piecewise`` out of the inner one, so steps take their place.

    >>> x, y = sp.symbols("x y")
    >>> inner = sp.Integral(sp.Piecewise((x, x < y), (0, True)), (x, 0, 1))
    >>> bound(sp.Integral, y * inner, (y, 0, 1))
    Integral(y*Integral(x*Heaviside(-x + y, 0), (x, 0, 1)), (y, 0, 1))
    """
    inner = (binder for binder in term.atoms(*_BINDERS) if binder.has(sp.Piecewise))
    return kind(term.xreplace({binder: _in_steps(binder) for binder in inner}), *limits)


def _in_steps(formula: sp.Basic) -> sp.Basic:
    def summed(*pieces: Any) -> sp.Expr:
        total, left = sp.S.Zero, sp.S.One
        for value, test in pieces:
            total, left = total + left * _step(test) * value, left * (1 - _step(test))
        return total

    return formula.replace(sp.Piecewise, summed)


def _step(test: Any) -> sp.Expr:
    """1 where the condition holds, and else 0."""
    if isinstance(test, sp.And):
        return sp.Mul(*map(_step, test.args))
    if isinstance(test, sp.Or):
        return 1 - sp.Mul(*(1 - _step(part) for part in test.args))
    if isinstance(test, sp.Not | sp.Ne):
        return 1 - _step(~test)
    if isinstance(test, sp.Eq):
        return _step(test.lhs <= test.rhs) * _step(test.lhs >= test.rhs)
    if isinstance(test, Relational):
        return sp.Heaviside(test.gts - test.lts, int(isinstance(test, sp.Le | sp.Ge)))
    return sp.Integer(bool(test)) if test in (sp.true, sp.false) else _step(test.to_nnf())


def slope_of(formula: sp.Expr, t: sp.Symbol) -> sp.Expr:
    """The derivative from the right, piece by piece where the kinks lie at known times.

    >>> t = sp.Symbol("t")
    >>> slope_of(sp.sqrt(sp.Max(0, t - 2)), t)
    Piecewise((0, t < 2), (1/(2*sqrt(t - 2)), True))
    """
    if formula.has(*_KINKS):
        (_, intervals), *others = cases([formula], t, lambda x: bool(x.is_positive))
        if not others:
            slopes = [derivative(piece.formulas[0], t) for piece in intervals]
            return from_the_right(joined(intervals, slopes, t), t)
    return from_the_right(derivative(formula, t), t)


def from_the_right(slope: sp.Expr, t: sp.Symbol) -> sp.Expr:
    """A derivative that takes, at each kink, the value that it has just after.

    >>> t = sp.Symbol("t")
    >>> from_the_right(sp.Max(0, t - 2).diff(t), t)
    Heaviside(t - 2, 1)
    """
    if not slope.has(sp.Heaviside, sp.sign, sp.Piecewise):
        return slope

    def later(part: Any) -> Any:
        is_test, is_open = isinstance(part, Relational), isinstance(part, sp.Lt | sp.Gt)
        gap = part.gts - part.lts if is_test else part.args[0]
        # Where the formula doesn't say, its parameters are positive.
        signs = Signs(gap.free_symbols)
        rise = signs.assumed(gap).diff(signs.assumed(t))
        if not (rise.is_positive or rise.is_negative):
            if gap.has(sp.Heaviside, sp.Piecewise) or (is_test and not rise.has(signs.assumed(t))):
                return part
            rise = from_the_right(derivative(gap, t), t)
            if is_test:
                return sp.Gt(gap, 0) | (sp.Eq(gap, 0) & (rise > 0 if is_open else rise >= 0))
            step = sp.Heaviside(gap, sp.Heaviside(rise))
            return step if isinstance(part, sp.Heaviside) else 2 * step - 1
        if is_test:
            return part if is_open != rise.is_positive else part.weak if is_open else part.strict
        step = sp.Heaviside(gap, int(rise.is_positive))
        return step if isinstance(part, sp.Heaviside) else 2 * step - 1

    kinds = (sp.Heaviside, sp.sign, sp.Lt, sp.Le, sp.Gt, sp.Ge)
    return slope.xreplace({part: later(part) for part in slope.atoms(*kinds) if part.has_free(t)})


def _may_change_inside(binder: Any, t: sp.Symbol) -> bool:
    """Whether a place of change in it depends both on time and on its own variable."""
    places = (part.free_symbols for part in binder.atoms(Relational, *_KINKS))
    return any(t in symbols and symbols & set(binder.variables) for symbols in places)


def _with_conditions(formula: sp.Expr, t: sp.Symbol) -> sp.Expr:
    def spelled(kink: sp.Expr) -> sp.Expr:
        first = kink.args[0]
        if isinstance(kink, sp.Heaviside):
            return sp.Piecewise((0, first < 0), (1, True))
        if isinstance(kink, sp.Abs):
            return sp.Piecewise((-first, first < 0), (first, True))
        return kink.rewrite(sp.Piecewise, deep=False)

    return formula.replace(lambda x: isinstance(x, _KINKS) and t in x.free_symbols, spelled)


def _switch(
    test: Relational, t: sp.Symbol, is_positive: Callable[[sp.Expr], bool]
) -> tuple[sp.Expr, bool] | None:
    """The time at which an inequality changes, and whether it holds before that time."""
    if isinstance(test, sp.Eq | sp.Ne):
        return None
    excess = test.gts - test.lts
    slope = excess.diff(t)
    if t in slope.free_symbols or not (is_positive(slope) or is_positive(-slope)):
        return None
    return -excess.subs(t, 0) / slope, is_positive(-slope)


def _closed(before: set[tuple[sp.Expr, sp.Expr]]) -> set[tuple[sp.Expr, sp.Expr]]:
    times = {time for pair in before for time in pair}
    for middle in times:
        earlier = [a for a in times if (a, middle) in before]
        before |= {(a, b) for b in times if (middle, b) in before for a in earlier}
    return before


def _orders(times: list[sp.Expr], before: set[tuple[sp.Expr, sp.Expr]]) -> Iterator[list[sp.Expr]]:
    """Each order of the times that agrees with the pairs in ``before``."""
    if all((a, b) in before or (b, a) in before for a, b in combinations(times, 2)):
        yield sorted(times, key=lambda b: sum((a, b) in before for a in times))
        return
    pending: list[tuple[list[sp.Expr], list[sp.Expr]]] = [([], times)]
    while pending:
        order, left = pending.pop()
        if not left:
            yield order
        for first in reversed(left):
            if not any((other, first) in before for other in left):
                pending.append(([*order, first], [time for time in left if time != first]))


def _intervals(
    formulas: Sequence[sp.Expr], order: list[sp.Expr], switches: Any, masked: Any
) -> list[Interval]:
    places = {time: place for place, time in enumerate(order)}
    intervals = []
    for start, end in pairwise([*order[places[sp.S.Zero] :], sp.oo]):
        truths = {
            test: sp.true if (places[time] > places[start]) == holds_before else sp.false
            for test, (time, holds_before) in switches.items()
        }
        intervals.append(Interval(start, end, tuple(f.xreplace(truths | masked) for f in formulas)))
    return intervals
