"""Integrals that a value or a derivative can't simply pass through."""

import sympy as sp

from symrel.algebra.identity import switches
from symrel.algebra.symbols import replaced


def _is_improper(integral: sp.Integral) -> bool:
    """Whether an end is infinite, or the integrand may have a pole at one.

    >>> x = sp.Symbol("x")
    >>> _is_improper(sp.Integral(1 / x, (x, 0, 1))), _is_improper(sp.Integral(1 / x, (x, 1, 2)))
    (True, False)
    """
    ends = [(x, end) for x, *both in integral.limits for end in both]
    return any(end.is_infinite or _may_be_pole(integral.function, {x: end}) for x, end in ends)


def may_be_infinite(formula: sp.Basic) -> bool:
    """Whether the formula holds ∞, as a case or an end, or else an improper integral."""
    return formula.has(sp.oo, -sp.oo) or any(map(_is_improper, formula.atoms(sp.Integral)))


def hides_a_limit(formula: sp.Expr, t: sp.Symbol, value: sp.Expr) -> bool:
    """Whether ``value``, the formula with 0 for t, may have lost an integral that doesn't vanish.

    An infinite one may have met a factor 0, or a pole that moves with t may have met an end.
    """
    for integral in formula.atoms(sp.Integral):
        moving = integral.function.as_independent(t, as_Add=False)[1]
        is_timed = t not in integral.variables and moving.has_free(t)
        start = {x: replaced(ends[0], {t: sp.S.Zero}) for x, *ends in integral.limits if ends}
        if is_timed and _may_be_pole(moving, {**start, t: sp.S.Zero}):
            return True
        first = replaced(integral, {t: sp.S.Zero})
        ranges = zip(integral.limits, first.limits, strict=True)
        empty = [(old[1:], new[1]) for old, new in ranges if new[2:] and new[1] == new[2]]
        # From a fixed end, an integral that exists at all shrinks to 0 with its range.
        shrinks = any(place in ends for ends, place in empty)
        if (empty or not value.has(first)) and not shrinks and _is_improper(first):
            return True
    fixed = (part for part in formula.atoms(sp.Piecewise) if not part.has_free(t))
    return any(may_be_infinite(part) and not may_be_infinite(value) for part in fixed)


def has_moving_jump(formula: sp.Basic, variables: set[sp.Symbol]) -> bool:
    """Whether an integrand may jump at a place that moves with one of the variables.

    The derivative of its integral then isn't the integral of its derivative.

    >>> b, x = sp.symbols("b x")
    >>> has_moving_jump(sp.Integral(sp.Piecewise((x, x < b), (0, True)), (x, 0, 9)), {b})
    True
    """
    for integral in formula.atoms(sp.Integral):
        bound = set(integral.variables)
        steps = integral.function.atoms(sp.floor, sp.ceiling, sp.Mod)
        for place in (*steps, *(gap for _, gap in switches(integral.function))):
            if place.free_symbols & bound and place.free_symbols & (variables - bound):
                return True
    return False


def _may_be_pole(function: sp.Expr, point: dict[sp.Symbol, sp.Expr]) -> bool:
    try:
        value = replaced(function, point)
    except TypeError:  # SymPy's refusal to compare what has no value.
        return True
    is_open = any(part.base == 0 and not part.exp.is_positive for part in value.atoms(sp.Pow))
    return is_open or value.has(sp.nan, sp.zoo)
