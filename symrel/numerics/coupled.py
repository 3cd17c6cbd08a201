"""A law with copulas in it, in balls, since the terms of its sum cancel."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numpy as np
import sympy as sp
from flint import arb, ctx

from symrel.algebra.evaluate.balls import Hull, is_tight, precisions
from symrel.compiler.coupled import Coupled, Powers, Terms
from symrel.engine.arrays.sweep import Floats
from symrel.errors import SymrelError
from symrel.model.laws import Law
from symrel.model.scalars import brief
from symrel.numerics.ball_rates import Moving

#: Each law's R and F as balls, and its density where that is asked for.
Members = Mapping[Law, tuple[arb, ...]]

_DIGITS, _ROUNDING = 14, 1e-15
# Past this cumulative hazard, and this multiple of log t, a life adds nothing to any usual moment.
LATEST, _STEEPEST = 3000, 30
_UNDERFLOW = 800
# Where a density is asked for, a member is left out only if no precision could tell it from sure.
_MOST_BITS = 2**15


class CoupledBalls:
    """One law's R, F and density from those of the laws that it is made of."""

    def __init__(self, law: Coupled) -> None:
        self.law = law
        self.size = sum(len(group.members) for group in law.groups)
        # Kinds that are always equal share a variable, so that no slope is taken at their tie.
        variable = cache(lambda *_: sp.Dummy(positive=True))
        self._variables = [variable(one, law.is_survival(x)) for x, one in law.kinds.items()]
        self._whole_terms = cache(law.whole_terms)
        self._joint = cache(lambda powers: law.joint(powers, self._variables))
        self._slope = cache(lambda powers, x: self._joint(powers).diff(x))

    def __call__(self, members: Members) -> tuple[arb, ...]:
        """At FLINT's working precision. With the members' densities, it gives its own too."""
        law, has_slopes = self.law, len(next(iter(members.values()))) > 2
        sides = {kind: 0 if law.is_survival(kind) else 1 for kind in law.kinds}
        own = [(members[one], sides[kind]) for kind, one in law.kinds.items()]
        # Where a variable can't be told from 0 or 1, it is taken for that. No result moves by
        # more than the members' own probabilities do.
        near = arb(2) ** -(_MOST_BITS if has_slopes else ctx.prec - 16)
        sure, gaps = zip(*(_sure(found, side, near) for found, side in own), strict=True)
        error = arb(0, (self.size * sum(gaps, arb(0))).abs_upper())
        values = Hull({}, {x: y[i] for x, (y, i) in zip(self._variables, own, strict=True)})
        if not has_slopes:
            halves = self._terms(members, arb(1), sure)
            return tuple(error + _sum(x, lambda at: values.of(self._joint(at))) for x in halves)

        slopes = [found[2] if side else -found[2] for found, side in own]

        def moving(powers: Powers) -> Moving:
            used = {x: y for x, y, n in zip(self._variables, slopes, powers, strict=True) if n}
            parts = (values.of(self._slope(powers, x)) * y for x, y in used.items() if y != 0)
            return Moving(values.of(self._joint(powers)), sum(parts, arb(0)))

        pairs = {x: (Moving(r, -f), Moving(q, f)) for x, (r, q, f) in members.items()}
        zero = Moving(arb(0), arb(0))
        halves = self._terms(pairs, Moving(arb(1), arb(0)), sure)
        works, fails = (_sum(half, moving, zero) for half in halves)
        density = min(fails.slope, -works.slope, key=arb.rad)
        return (
            works.value + error,
            fails.value + error,
            density + arb(0, error.rad().sqrt().upper()),
        )

    def _terms(self, pairs: Any, one: Any, sure: Any) -> tuple[Terms, Terms]:
        return self.law.terms(pairs, one, sure) if self.law.others else self._whole_terms(sure)

    def most(self, members: Members) -> arb:
        """A bound on R that cancels nothing: some coupled member works, or it works without any."""
        law = self.law
        if all(c == 0 for c in self._terms(members, arb(1), (None,) * len(law.kinds))[0].values()):
            return arb(0)
        failed = tuple(int(not law.is_survival(kind)) for kind in law.kinds)
        alone = sum(self._terms(members, arb(1), failed)[0].values(), arb(0))
        return alone + self.size * sum((members[one][0] for one in law.kinds.values()), arb(0))


def _sure(member: tuple[arb, ...], side: int, near: arb) -> tuple[int | None, arb]:
    """The variable's value if it is that ``near`` to 1 or can't be told from 0, and by how much."""
    own, other = member[side], member[1 - side]
    slope = member[2].abs_upper() if len(member) > 2 else arb(0)
    if slope < near and other.abs_upper() < near:
        return 1, other.abs_upper() + slope
    if slope < near and own.contains(0) and own.abs_upper() < near:
        return 0, own.abs_upper() + slope
    return None, arb(0)


def _sum(terms: Terms, value: Callable[[Powers], Any], zero: Any = None) -> Any:
    return sum((value(powers) * c for powers, c in terms.items()), zero or arb(0))


class CoupledFloats:
    """The same in floats. The floats of the laws that it is made of are taken to be exact.

    Only at a copula's kink can their rounding decide a result, so there it is tried both ways.
    """

    def __init__(self, law: Coupled) -> None:
        self._law, self._balls = law, CoupledBalls(law)
        self._has_kinks = any(group.copula.has_kinks for group in law.groups)
        # The coefficients are below 4 to the power of the number of members.
        self._digits = _DIGITS + int(0.6 * self._balls.size)

    def cumulative_hazard(self, t: Floats, totals: Floats, is_for_tails: bool) -> Floats:
        """From a row for each law. Past ``LATEST`` it may be only a bound from below.

        Unless it ``is_for_tails``, that holds from where R is too small for a float.
        """
        with np.errstate(divide="ignore"):
            ends = (
                np.maximum(LATEST, _STEEPEST * np.log(t))
                if is_for_tails
                else np.full_like(t, _UNDERFLOW)
            )
        total = cache(self._total_or_end if self._has_kinks else self._total)
        rows = totals.T.tolist()
        ends = np.where(np.isfinite(t), ends, LATEST)
        return np.array([total(tuple(row), end) for row, end in zip(rows, ends, strict=True)])

    def _total_or_end(self, totals: tuple[float, ...], end: float) -> float:
        """A reliability that is no more than the effect of rounding counts as 0."""
        found, later = (self._total(tuple(x * y for x in totals), end) for y in (1, 1 + _ROUNDING))
        return math.inf if later - found > 1 else found

    def _total(self, totals: tuple[float, ...], end: float) -> float:
        least = 0.0
        if min(totals[: len(set(self._law.kinds.values()))]) > end:
            with ctx.workprec(64):
                most = self._balls.most(self._members(totals)).abs_upper()
                least = math.inf if most.is_zero() else float(-most.log())
        for bits in precisions(self._digits) if least < end else ():
            with ctx.workprec(bits):
                works, fails = self._balls(self._members(totals))
                if works > 0.5 and (is_tight(fails, _DIGITS) or float(fails.abs_upper()) == 0):
                    return abs(float((-fails.mid()).log1p()))
                if not works > 0.5 and is_tight(works, _DIGITS):
                    return math.inf if works.is_zero() else min(float(-works.log()), end)
                if works.abs_upper() < arb(-end).exp():
                    return end
        if least < end:
            raise self._unsure("reliability")
        return least

    def hazards(self, t: Floats, totals: Floats, hazards: Floats) -> Floats:
        """The cumulative hazard and the hazard, as two rows."""
        points = zip(t, totals.T.tolist(), hazards.T.tolist(), strict=True)
        hazard = self._steady_hazard if self._has_kinks else self._hazard
        return np.array([hazard(*point) for point in points]).reshape(-1, 2).T

    def _steady_hazard(self, t: float, totals: Any, hazards: Any) -> tuple[float, float]:
        sides = (np.multiply(totals, 1 + x * _ROUNDING).tolist() for x in (0, -1, 1))
        found, *near = (self._hazard(t, own, hazards) for own in sides)
        if not np.allclose(near, found, rtol=1e-6, atol=0):
            raise self._unsure(f"hazard at t = {t:g}")
        return found

    def _hazard(self, t: float, totals: Any, hazards: Any) -> tuple[float, float]:
        for bits in precisions(self._digits) if t < math.inf else ():
            with ctx.workprec(bits):
                works, fails, density = self._balls(self._members(totals, hazards))
                if works.is_zero():
                    return math.inf, math.inf
                total, hazard = -(-fails).log1p() if works > 0.5 else -works.log(), density / works
                if all(is_tight(x, _DIGITS) or float(x.abs_upper()) == 0 for x in (total, hazard)):
                    return abs(float(total)), float(hazard) + 0.0
        if t == 0:  # An infinite hazard asks for the limit to be taken.
            return self._total(tuple(totals), LATEST), math.inf
        raise self._unsure(f"hazard at t = {t:g}")

    def _members(self, totals: Any, hazards: Any = None) -> Members:
        found: dict[Law, tuple[arb, ...]] = {}
        for place, (law, total) in enumerate(zip(self._law.made_of, totals, strict=True)):
            is_gone = total == math.inf
            works, fails = (
                (arb(0), arb(1)) if is_gone else (arb(-total).exp(), -arb(-total).expm1())
            )
            density = [] if hazards is None else [arb(0) if is_gone else works * hazards[place]]
            found[law] = (works, fails, *density)
        return found

    def _unsure(self, what: str) -> SymrelError:
        return SymrelError(f"The {what} of {brief(self._law)} can't be found for sure.")
