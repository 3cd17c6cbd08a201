"""How often a repaired system fails in the steady state, and for how long it is up and down."""

from typing import Any

import sympy as sp

from symrel.algebra.long_numbers import showable
from symrel.algebra.symbols import replaced, unused
from symrel.compiler.needs import no_cycles, require_needs
from symrel.isolation import isolated
from symrel.markov.resolvents import failure_rate_in_the_end
from symrel.model.components import as_system
from symrel.model.indexed import names_in
from symrel.model.repair import Available, as_available
from symrel.model.survival import Survival
from symrel.model.tree import SystemLike, rewrite
from symrel.symbolic.availability import availability, tidied_if_steady, unavailability
from symrel.symbolic.curves import reliability, slope_in


@isolated
@showable
def failure_frequency(system: SystemLike) -> sp.Expr:
    """ν, the mean number of the system's failures in a unit of time, in the steady state.

    Parameters
    ----------
    system
        A monotone two-state system with repair, and without tests.

    Notes
    -----
    It is the sum of each unit's own frequency, times the probability that the unit is critical. So
    it needs no joint chain. Units go on failing while the system is down.

    Examples
    --------
    >>> from symrel import Repairable, failure_frequency, parallel
    >>> failure_frequency(parallel(Repairable(0.2, 1), Repairable(0.5, 1)))
    1/9

    References
    ----------
    Barlow and Proschan, Statistical Theory of Reliability and Life Testing, Holt, Rinehart and
    Winston (1975), chapter 7.
    """
    return _frequency(system, "failure_frequency")


@isolated
@showable
def mtbf(system: SystemLike) -> sp.Expr:
    """The mean time between failures in the steady state, 1/ν: a time up and a time down.

    Parameters
    ----------
    system
        As for ``failure_frequency``. For the mean time to the first failure, see ``mttf``.

    Examples
    --------
    >>> from symrel import Repairable, mtbf, parallel
    >>> mtbf(parallel(Repairable(0.2, 1), Repairable(0.5, 1)))
    9
    """
    return _per_failure(system, "mtbf", lambda *_: sp.S.One)


@isolated
@showable
def mean_up_time(system: SystemLike) -> sp.Expr:
    """The mean time from a repair of the system to its next failure in the steady state, A/ν.

    Parameters
    ----------
    system
        As for ``failure_frequency``.

    Examples
    --------
    >>> from symrel import Repairable, mean_up_time, parallel
    >>> mean_up_time(parallel(Repairable(0.2, 1), Repairable(0.5, 1)))
    17/2
    """
    return _per_failure(system, "mean_up_time", availability)


@isolated
@showable
def mean_down_time(system: SystemLike) -> sp.Expr:
    """The mean time from a failure of the system to its repair in the steady state, (1 − A)/ν.

    Parameters
    ----------
    system
        As for ``failure_frequency``.

    Examples
    --------
    >>> from symrel import Repairable, mean_down_time, parallel
    >>> mean_down_time(parallel(Repairable(0.2, 1), Repairable(0.5, 1)))
    1/2
    """
    return _per_failure(system, "mean_down_time", unavailability)


def _frequency(system: SystemLike, name: str) -> sp.Expr:
    """How fast the availability would fall from the steady state, if all repair were to stop."""
    require_needs(system := as_system(system), name)
    moment = unused("epsilon", names_in(system))

    def falling(part: Any) -> Any:
        if not isinstance(part, Available):
            return part
        return Survival(part.formula(sp.oo) - moment * failure_rate_in_the_end(part.process))

    works = reliability(rewrite(as_available(system), falling), sp.oo)
    return tidied_if_steady(-replaced(slope_in(works, moment), {moment: sp.S.Zero}), sp.oo)


def _per_failure(system: SystemLike, name: str, share_of: Any) -> sp.Expr:
    frequency, share = _frequency(system, name), share_of(system, sp.oo)
    if frequency == 0 and share == 0:
        raise no_cycles(name)
    return sp.oo if frequency == 0 else tidied_if_steady(share / frequency, sp.oo)
