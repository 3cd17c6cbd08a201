"""Density and hazard from a sweep in balls, for where floats would cancel."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import mpmath
from flint import arb, ctx

from symrel.algebra.evaluate.balls import is_tight, midpoint, precisions
from symrel.engine.plan import Plan, solve
from symrel.model.laws import Law


@dataclass(slots=True)
class Moving:
    """A probability with its derivative in time."""

    value: arb
    slope: arb

    def __add__(self, other: Moving) -> Moving:
        return Moving(self.value + other.value, self.slope + other.slope)

    def __sub__(self, other: Moving) -> Moving:
        return Moving(self.value - other.value, self.slope - other.slope)

    def __mul__(self, other: Moving | int) -> Moving:
        if isinstance(other, int):
            return Moving(self.value * other, self.slope * other)
        return Moving(self.value * other.value, self.value * other.slope + self.slope * other.value)


def rate(
    plan: Plan[Law], member: Callable[[Law], tuple[arb, arb, arb]], is_hazard: bool, digits: int
) -> mpmath.mpf:
    """The density or the hazard, from each member's R, F and density. NaN if it has no value."""

    def pair_of(law: Law) -> tuple[Moving, Moving]:
        works, fails, density = member(law)
        return Moving(works, -density), Moving(fails, density)

    for bits in precisions(digits):
        with ctx.workprec(bits):
            works, fails = solve(plan, pair_of, Moving(arb(1), arb(0)), Moving(arb(0), arb(0)))
            if works.value.is_zero() and is_hazard:
                return mpmath.inf
            ball = min(fails.slope, -works.slope, key=arb.rad)
            ball = ball / works.value if is_hazard else ball
            if is_tight(ball, digits):
                return midpoint(ball, digits)
            if digits <= 15 and ball.contains(0) and float(ball.abs_upper()) == 0:
                break
    # Terms that cancel exactly never give a tight ball.
    return mpmath.mpf(0) if ball.contains(0) and float(ball.abs_upper()) == 0 else mpmath.nan
