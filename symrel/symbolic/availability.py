"""Availability: the probability of working at a time, whether or not it failed before."""

from typing import Any

import sympy as sp

from symrel.algebra import symbols
from symrel.algebra.bounded import attempt
from symrel.algebra.lengths import nodes_in
from symrel.algebra.long_numbers import showable
from symrel.isolation import isolated
from symrel.model.components import as_system
from symrel.model.repair import as_available
from symrel.model.tree import SystemLike
from symrel.symbolic.curves import reliability, unreliability

_MOST_NODES_TO_FACTOR = 400


@isolated
@showable
def availability(system: SystemLike, t: Any = symbols.t, *, form: str = "auto") -> sp.Expr:
    """The probability A(t) that the system works at time ``t``, whether or not it failed before.

    Parameters
    ----------
    system
        A two-state system. Its units are repaired independently.
    t, form
        As for ``reliability``. ``t=oo`` gives the steady state.

    Examples
    --------
    Each unit is down for a share a/(a + b) of the time, so the pair has 1 − a²/(a + b)²:

    >>> from sympy import oo, symbols
    >>> from symrel import Repairable, availability, parallel
    >>> unit = Repairable(*symbols("a b"))
    >>> availability(parallel(unit, unit), oo)
    b*(2*a + b)/(a + b)**2
    """
    return tidied_if_steady(reliability(as_available(as_system(system)), t, form=form), t, form)


@isolated
@showable
def unavailability(system: SystemLike, t: Any = symbols.t, *, form: str = "auto") -> sp.Expr:
    """The probability U(t) = 1 - A(t) that the system is down at time ``t``.

    Parameters
    ----------
    system
        A two-state system, whose units are repaired independently.
    t, form
        As for ``availability``.

    Examples
    --------
    >>> from sympy import oo, symbols
    >>> from symrel import Repairable, parallel
    >>> unit = Repairable(*symbols("a b"))
    >>> unavailability(parallel(unit, unit), oo)
    a**2/(a + b)**2
    """
    return tidied_if_steady(unreliability(as_available(as_system(system)), t, form=form), t, form)


def tidied_if_steady(found: sp.Expr, t: Any, form: str = "auto") -> sp.Expr:
    """A short formula for the steady state in factors, if that is shorter."""
    is_steady = t in (sp.oo, float("inf")) and form == "auto"
    if is_steady and nodes_in(found) <= _MOST_NODES_TO_FACTOR and len(found.free_symbols) <= 8:
        return min(attempt(sp.factor, found) or found, found, key=nodes_in)
    return found
