"""Closed forms for the integrals in a claim, so that it can be proved."""

from contextlib import suppress

import sympy as sp

from symrel.algebra.identity_signs import Region
from symrel.algebra.integrals import integral
from symrel.errors import SymrelError
from symrel.verify.domains import Scope


def with_integrals_done(formula: sp.Expr, scope: Scope) -> sp.Expr:
    """The formula with each integral from 0 to ∞ done term by term, where that can be."""
    done = {}
    for whole in formula.atoms(sp.Integral):
        # In a symbol that is bound further out, the scope says nothing of signs.
        is_outermost = whole.free_symbols <= formula.free_symbols
        if is_outermost and [limit[1:] for limit in whole.limits] == [(0, sp.oo)]:
            done[whole] = _done(whole, scope)
    return formula.xreplace(done)


def _done(whole: sp.Integral, scope: Scope) -> sp.Expr:
    (variable,) = whole.variables
    region = Region({name: span for name, span in scope.spans.items() if name != variable.name})
    positive = [symbol for symbol in whole.free_symbols if region.sign(symbol) == 1]
    with suppress(SymrelError):
        found = integral(whole.function, variable, positive)
        # That an integral diverges is sure only for a function of one sign.
        if not found.has(sp.oo, -sp.oo) or (
            not found.has(sp.Integral) and region.sign(whole.function) == 1
        ):
            return found
    constant, rest = whole.function.as_independent(variable, as_Add=False)
    return constant * sp.Integral(rest, *whole.limits)
