"""Density, hazard and the logarithm of the reliability, in floats.

Derivatives have both signs, so each sweep here also carries how much has cancelled, and where
that is too much, balls take over. The array sweep comes first. Late in life R underflows, and
there a slower sweep carries logarithms.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from symrel.engine.arrays.sweep import Floats
from symrel.engine.plan import Plan, solve
from symrel.errors import SymrelError
from symrel.isolation import isolated
from symrel.model.curves import Arrays
from symrel.model.laws import Law
from symrel.numerics.floats.complex_step import MOST_CANCELLED, array_rates
from symrel.numerics.floats.sweep import FloatSweep


@dataclass(slots=True)
class _Logarithm:
    log: Any

    def __add__(self, other: _Logarithm) -> _Logarithm:
        return _Logarithm(np.logaddexp(self.log, other.log))

    def __sub__(self, other: _Logarithm) -> _Logarithm:
        with np.errstate(invalid="ignore"):
            gap = np.where(other.log < self.log, other.log - self.log, 0.0)
        return _Logarithm(self.log + _log_complement(gap))

    def __mul__(self, other: _Logarithm) -> _Logarithm:
        return _Logarithm(self.log + other.log)


@dataclass(slots=True)
class _Trend:
    """A probability's logarithm, the derivative of that, and the size of the latter's terms."""

    log: Any
    net: Any
    gross: Any

    def __add__(self, other: _Trend) -> _Trend:
        top = np.maximum(np.maximum(self.log, other.log), -np.finfo(float).max)
        ours, theirs = np.exp(self.log - top), np.exp(other.log - top)
        log = top + np.log1p(np.minimum(ours, theirs))
        total = ours + theirs
        is_zero = total == 0
        ours, theirs = ours / (total + is_zero), theirs / (total + is_zero)
        return _Trend(
            np.where(is_zero, -np.inf, log),
            ours * self.net + theirs * other.net,
            ours * self.gross + theirs * other.gross,
        )

    def __sub__(self, other: _Trend) -> _Trend:
        log = (_Logarithm(self.log) - _Logarithm(other.log)).log
        # Two that are equal may be about to part, which no logarithm can say.
        ours, theirs = (np.where(x.log == -np.inf, 0.0, np.exp(x.log - log)) for x in (self, other))
        ours, theirs = (np.where(self.gross + other.gross == 0, 0.0, x) for x in (ours, theirs))
        net, gross = ours * self.net - theirs * other.net, ours * self.gross + theirs * other.gross
        return _Trend(log, net, gross)

    def __mul__(self, other: _Trend) -> _Trend:
        return _Trend(self.log + other.log, self.net + other.net, self.gross + other.gross)


@dataclass(slots=True)
class _Least:
    """The least sum of final hazards over the ways in which something can work."""

    hazard: Any

    def __add__(self, other: _Least) -> _Least:
        return _Least(min(self.hazard, other.hazard))

    def __sub__(self, other: _Least) -> _Least:
        """A state between two levels lasts as the lower level does, or else a better state does."""
        return self

    def __mul__(self, other: _Least) -> _Least:
        return _Least(self.hazard + other.hazard)


def log_reliability(sweep: FloatSweep, t: Floats) -> Floats:
    """log R(t), also where R(t) is too small for a float."""

    def pair_of(law: Law) -> tuple[_Logarithm, _Logarithm]:
        total = sweep.curves.cumulative_hazard(law, t)
        return _Logarithm(-total), _Logarithm(_log_complement(-total))

    with np.errstate(divide="ignore", over="ignore"):
        works, _ = solve(sweep.plan, pair_of, _Logarithm(0.0), _Logarithm(-np.inf))
    return works.log + np.zeros_like(t)


def rates(sweep: FloatSweep, t: Floats, values: Arrays) -> Floats:
    """The density and the hazard, as two rows. NaN asks for a limit to be taken at t = 0.

    The hazard is infinite once the system has surely failed.
    """
    total, hazard = sweep.hazards(t, values)
    result = array_rates(sweep, total, hazard)
    if (rest := np.isnan(result).any(axis=0) | np.isinf(t)).any():
        total, hazard = total[:, rest], hazard[:, rest]
        members = {law: (total[slot], hazard[slot]) for law, slot in sweep.plan.leaves()}
        result[:, rest] = _in_logarithms(sweep.plan, members, t[rest])
    return result


def _in_logarithms(plan: Plan[Law], members: dict[Law, tuple[Floats, Floats]], t: Floats) -> Floats:
    """The density and the hazard from each member's cumulative hazard and hazard."""
    with np.errstate(all="ignore"):
        one, zero = _Trend(0.0, 0.0, 0.0), _Trend(-np.inf, 0.0, 0.0)
        works, _ = solve(plan, lambda law: _pair(*members[law]), one, zero, _from_the_smaller)
        log, net, gross = np.broadcast_arrays(works.log, works.net, works.gross, t)[:3]
        hazard = np.where(log == -np.inf, np.inf, 0.0 - net)
        density = np.where(log == -np.inf, 0.0, np.exp(log / 2) * hazard * np.exp(log / 2))
        is_sure = np.isfinite(gross) & (gross <= MOST_CANCELLED * np.abs(net))
    result = np.array([density, hazard])
    for place in np.flatnonzero(~is_sure | np.isinf(t)):
        here = {law: (total[place], rate[place]) for law, (total, rate) in members.items()}
        result[:, place] = _with_care(plan, here, t[place])
    return result


def final_hazard(plan: Plan[Law], member: Callable[[Law], tuple[Any, bool]]) -> Any:
    """The hazard's limit at infinity, from each member's and from whether it can fail at all.

    In the end the system works in the way that decays most slowly.
    """

    def pair_of(law: Law) -> tuple[_Least, _Least]:
        hazard, can_fail = member(law)
        return _Least(hazard), _Least(0 if can_fail else np.inf)

    return solve(plan, pair_of, _Least(0), _Least(np.inf))[0].hazard


def _pair(total: Floats, hazard: Floats) -> tuple[_Trend, _Trend]:
    """A member's pair, from its cumulative hazard and its hazard."""
    hazard = np.where(np.isinf(total), 0.0, hazard)
    growth = np.where(hazard == 0, 0.0, hazard / np.expm1(total))
    return _Trend(-total, -hazard, hazard), _Trend(_log_complement(-total), growth, growth)


def _from_the_smaller(works: _Trend, fails: _Trend) -> tuple[_Trend, _Trend]:
    """The pair with its larger half found from its smaller one, in which less cancels."""

    def better(own: _Trend, other: _Trend) -> _Trend:
        log = _log_complement(other.log)
        root = np.exp((other.log - log) / 2)  # The ratio itself may underflow.
        is_larger = own.log > other.log
        return _Trend(
            np.where(is_larger, log, own.log),
            np.where(is_larger, -root * other.net * root, own.net),
            np.where(is_larger, root * other.gross * root, own.gross),
        )

    return better(works, fails), better(fails, works)


def _log_complement(log: Floats) -> Floats:
    return np.where(log < -0.7, np.log1p(-np.exp(log)), np.log(-np.expm1(log)))


@isolated
def _with_care(plan: Plan[Law], members: dict[Law, tuple[float, float]], t: float) -> list[float]:
    """The density and the hazard at one point, taking the members' floats to be exact."""
    if t == np.inf:
        return [0.0, final_hazard(plan, lambda law: (members[law][1], members[law][0] > 0))]
    if any(total < np.inf == hazard for total, hazard in members.values()):
        return [np.nan, np.nan]

    from flint import arb

    from symrel.numerics.ball_rates import rate

    def member(law: Law) -> tuple[arb, arb, arb]:
        total, hazard = map(float, members[law])
        if total == np.inf:
            return arb(0), arb(1), arb(0)
        works = arb(-total).exp()
        return works, -arb(-total).expm1(), works * hazard

    found = [float(rate(plan, member, is_hazard, 15)) for is_hazard in (False, True)]
    if np.isnan(found).any():
        raise SymrelError(f"The density at t = {t:g} can't be found in floats. Use digits.")
    return found
