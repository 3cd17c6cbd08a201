"""How formulas behave late in life: their limits, and whether their integrals converge."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import sympy as sp

from symrel.algebra.bounded import limit_of
from symrel.algebra.integrate.terms import Term, power
from symrel.algebra.lengths import fits
from symrel.algebra.signs import Signs

_MOST_NODES = 40


def order_of(term: Term, signs: Signs) -> sp.Expr | None:
    """The a for which the term falls like t**-a: ∞ if faster than any, None if that isn't known.

    A rate is taken to be positive unless it is known not to be, since the term is part of a
    bounded function.
    """
    kinds = term.kinds
    if "others" in kinds or any(_is_negative(v, signs) for v in speeds(term)):
        return None
    if kinds - {"orders"}:
        return sp.oo
    return term.bend * sp.Add(*term.orders.values()) - term.degree


def convergence(terms: Sequence[Term], signs: Signs) -> Any:
    """The condition under which a sum that is never negative has a finite integral up to ∞.

    It is None if that can't be told, as where the slowest terms cancel.
    """
    leading = _leading(terms, signs)
    if leading is None:
        return None
    slow = {order: size for order, size in leading.items() if not signs.is_positive(order - 1)}
    conditions = []
    for order, size in slow.items():
        # The sum is never negative, so a negative term is outweighed by a slower one.
        if any(signs.is_positive(order - other) for other in slow) or _is_negative(size, signs):
            continue
        if not signs.is_positive(size) and not size.free_symbols:
            return None
        number, rest = (order - 1).as_coeff_Add()
        conditions.append(rest > -number)
    return sp.And(*conditions) if conditions or not slow else None


def is_seen_to_diverge(formula: sp.Expr, t: sp.Symbol, signs: Signs) -> bool:
    """Whether a short elementary formula stays above some c/(t·log t·log log t) late in life."""
    limit = _late_limit(formula, t, signs, lambda f, x: f * x * sp.log(x) * sp.log(sp.log(x)))
    return limit is not None and bool(limit.is_extended_positive)


def tail_order(formula: sp.Expr, t: sp.Symbol, signs: Signs) -> sp.Expr | None:
    """The limit of -log R/log t for a short elementary R, if it is found.

    >>> t = sp.Symbol("t")
    >>> tail_order(1 - sp.exp(-3 / t**2), t, Signs())
    2
    """
    order = _late_limit(formula, t, signs, lambda f, x: -sp.log(f) / sp.log(x))
    return order if order is not None and order.is_extended_nonnegative else None


def _late_limit(
    formula: sp.Expr, t: sp.Symbol, signs: Signs, measure: Callable[..., sp.Expr]
) -> sp.Expr | None:
    """The limit of ``measure(formula, t)``, where SymPy can be trusted to find it, and soon."""
    if not fits(formula, _MOST_NODES):
        return None
    parts = list(sp.preorder_traversal(formula))
    kinds = (sp.Symbol, sp.Rational, sp.Add, sp.Mul, sp.Pow, sp.exp, sp.log, sp.atan)
    if not all(isinstance(p, kinds) or p.is_NumberSymbol for p in parts):
        return None
    if any(
        part.is_Pow and not (part.exp.is_Rational and part.exp.q <= _MOST_NODES) for part in parts
    ):
        return None  # SymPy's series take as many terms as an exponent's denominator.
    age = sp.Dummy(positive=True)
    assumed = signs.assumed(formula).subs(t, age)
    if not all(symbol.is_positive for symbol in assumed.free_symbols):
        return None
    return limit_of(measure(assumed, age), age, sp.oo)


def final_value(terms: Sequence[Term], signs: Signs) -> sp.Expr | None:
    """The limit of a sum at ∞, if each of its terms has one that is known."""
    leading = _leading(terms, signs)
    if leading is None or not all(order == 0 or signs.is_positive(order) for order in leading):
        return None
    return leading.get(sp.S.Zero, sp.S.Zero)


def final_hazard(terms: Sequence[Term], signs: Signs) -> sp.Expr | None:
    """The limit of -R'/R at ∞ for a sum R, which is that of its slowest term, if it is known."""
    if any(order_of(term, signs) is None for term in terms):
        return None
    limits = set()
    for term in terms:
        rates = [*term.rates.items(), *((shape, rate) for _, rate, shape in term.gammas)]
        parts = [_hazard_limit(shape, rate, signs) for shape, rate in rates]
        limits.add(sp.oo if term.growths or term.bells or sp.oo in parts else sp.Add(*parts))
    return sp.Min(*signs.least(sorted(limits - {sp.oo}, key=sp.default_sort_key)))


def _hazard_limit(shape: sp.Expr, rate: sp.Expr, signs: Signs) -> sp.Expr:
    if signs.is_positive(shape - 1):
        return sp.oo
    return sp.Piecewise((0, shape < 1), (rate, sp.Eq(shape, 1)), (sp.oo, True))


def _leading(terms: Sequence[Term], signs: Signs) -> dict[sp.Expr, sp.Expr] | None:
    """For each finite order a, the coefficient of t**-a from the terms of that order."""
    sizes: dict[sp.Expr, list[sp.Expr]] = {}
    for term in terms:
        order = order_of(term, signs)
        if order is None:
            return None
        if order is not sp.oo:
            size = sp.Mul(term.constant, *(power(scale, a) for scale, a in term.orders.items()))
            sizes.setdefault(order, []).append(size)
    return {order: sp.Add(*parts) for order, parts in sizes.items()}


def speeds(term: Term) -> Iterable[sp.Expr]:
    """The rates, sizes and scales that must be positive for the term to fall."""
    return (*term.rates.values(), *term.growths.values(), *term.orders)


def _is_negative(formula: sp.Expr, signs: Signs) -> bool:
    # A glance at the terms spares most formulas SymPy's slow search for a sign.
    parts = (part.as_coeff_Mul() for part in sp.Add.make_args(formula))
    if all(number > 0 and rest.is_Atom and not rest.is_negative for number, rest in parts):
        return False
    return signs.is_positive(-formula)
