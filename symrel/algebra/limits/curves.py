"""A reliability's slope and hazard as formulas in time alone, and their limits."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from symrel.algebra.bounded import limit_of
from symrel.algebra.evaluate.balls import enclose, tightened
from symrel.algebra.integrate.integrals import late_terms
from symrel.algebra.integrate.tails import final_hazard, final_value
from symrel.algebra.limits.at_zero import lead
from symrel.algebra.pieces import from_the_right, slope_of
from symrel.algebra.printing import to_text
from symrel.algebra.signs import Signs
from symrel.algebra.symbols import replaced, t
from symrel.errors import SymrelError


def hazard_of(works: sp.Expr) -> sp.Expr:
    """The hazard of a reliability in ``symrel.t``."""

    return from_the_right(_while_alive(works, lambda piece: -slope(piece) / piece), t)


def last_hazard(works: sp.Expr) -> sp.Expr:
    """The limit at ∞ of the hazard of a reliability in time alone."""

    known = _by_terms(works, final_hazard)
    return limit_at(hazard_of(works), sp.oo) if known is None else known


def _by_terms(formula: sp.Expr, limit: Callable[..., Any]) -> sp.Expr | None:

    terms = late_terms(formula, t, Signs())
    return None if terms is None else limit(terms, Signs())


def total_of(works: sp.Expr) -> sp.Expr:
    """The cumulative hazard."""
    return _while_alive(works, lambda piece: -sp.expand_log(sp.log(piece), force=True))


def _while_alive(works: sp.Expr, measure: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
    """The measure of each piece of a reliability, and ∞ for a piece that is 0."""
    folded = sp.piecewise_fold(works)
    pieces = folded.args if isinstance(folded, sp.Piecewise) else [(works, True)]
    return sp.Piecewise(
        *((sp.oo if piece == 0 else measure(piece), when) for piece, when in pieces)
    )


def slope(formula: sp.Expr) -> sp.Expr:
    """A formula's derivative from the right in ``symrel.t``, which is taken to be real."""

    real = sp.Dummy("t", real=True)
    return slope_of(formula.xreplace({t: real}), real).xreplace({real: t})


def limit_at(formula: sp.Expr, time: sp.Expr) -> sp.Expr:
    """The limit of a formula in time alone, at 0 or at infinity."""

    if (
        time
        and formula.has(sp.uppergamma)
        and (known := _by_terms(formula, final_value)) is not None
    ):
        return known
    positive = sp.Dummy("t", positive=True)
    formula = formula.xreplace({t: positive})

    def holds(condition: sp.Basic) -> bool:
        near = {"t": sp.Integer(10) ** (400 if time else -400)}
        truth = sp.Piecewise((2, condition), (1, True))
        found = tightened(lambda: enclose(truth, near), 1)
        if not found.is_finite():
            raise SymrelError(f"Whether {to_text(condition):.80} near t = {time} isn't known.")
        return found > 1

    def final_piece(piecewise: sp.Piecewise) -> sp.Expr:
        return next((value for value, when in piecewise.args if holds(when)), sp.nan)

    formula = formula.rewrite(sp.Piecewise) if formula.has(sp.Max, sp.Min) else formula
    formula = formula.replace(lambda part: isinstance(part, sp.Piecewise), final_piece)
    first = lead(
        replaced(formula, {positive: 1 / positive}) if time else formula, positive, Signs()
    )
    value = limit_of(formula, positive, time) if first is None else first.at_zero(Signs())
    if value is None:
        raise SymrelError(f"The limit of {to_text(formula):.80} at t = {time} isn't known.")
    return value
