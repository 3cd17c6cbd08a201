"""Density and hazard by the array sweeps, at the points where those can be trusted."""

from contextlib import suppress
from functools import cache, partial
from typing import Any

import numpy as np

from symrel.engine.arrays.scans import float_gate
from symrel.engine.arrays.sweep import Floats
from symrel.engine.modular import member_slots
from symrel.engine.plan import Plan
from symrel.engine.tallies import Tally
from symrel.errors import LimitError
from symrel.model.laws import Law
from symrel.numerics.floats.sweep import FloatSweep

MOST_CANCELLED = 1e3
# An imaginary part is at most this share of its real part, so its square is lost in rounding.
# Beside a real part of 0 it is smaller still, and its square underflows.
_STEP, _STEP_FROM_ZERO = 2.0**-120, 2.0**-550
# With no more components than this, their steps add up to nothing that shows, nor does underflow
# in a result above _TINY.
_MOST_COMPONENTS, _TINY = 10**20, 1e-250
# With fewer distinct members than this, balls are quick enough where too much has cancelled.
_MANY = 1000


def array_rates(sweep: FloatSweep, total: Floats, hazard: Floats) -> Floats:
    """The density and the hazard, or NaN, from each slot's cumulative hazard and hazard."""
    plan, components = sweep.plan, sweep.plan.components()
    if components > _MOST_COMPONENTS or any(isinstance(x.graph, Tally) for x in plan.steps):
        return np.full((2, total.shape[1]), np.nan)
    with np.errstate(all="ignore"):
        result = _by_complex_step(sweep, total, hazard)
        rest = np.isnan(result[0])
        if plan.slots >= max(_MANY, components / 2) and rest.any():
            with suppress(LimitError):  # The sweep in balls holds less, and may still be within it.
                result[:, rest] = _by_slopes(plan, total[:, rest], hazard[:, rest])
    return result


def _by_complex_step(sweep: FloatSweep, total: Floats, hazard: Floats) -> Floats:
    """The density and the hazard from the array sweep, and NaN wherever it can't be trusted.

    Each probability carries a tiny multiple of its derivative as its imaginary part. A second
    sweep takes all of those as positive, which gives the size of the first one's terms.
    """
    works, fails = np.zeros((2, *total.shape), complex)
    works.real, fails.real = np.exp(-total), -np.expm1(-total)
    is_moving = (hazard != 0) & (total != np.inf)
    steps = np.where(total == 0, _STEP_FROM_ZERO, _STEP * fails.real) / hazard
    step = np.min(steps, axis=0, where=is_moving, initial=1e300)
    np.multiply(hazard * step, works.real, out=fails.imag, where=is_moving)
    # Where every member surely works or has surely failed, a result of 0 is no underflow.
    is_exact = np.all(
        (total == 0) & (~is_moving | (fails.imag > _TINY)) | (total == np.inf), axis=0
    )
    found = []
    for sign in (-1, 1):
        works.imag = sign * fails.imag
        found.append(sweep.sweep(works, fails, partial(_settled, sign))[0].copy())
    alive, net, gross = found[0].real, 0.0 - found[0].imag, found[1].imag
    is_sure = ((net > _TINY) | is_exact) & (gross <= MOST_CANCELLED * net) & (alive > 0)
    return np.where(is_sure, [net / step, net / alive / step], np.nan)


def _settled(sign: int, pair: Any) -> Any:
    """The pair with the derivative of its larger half taken from its smaller one."""
    works, fails = pair.imag
    drop = np.where(pair[0].real < pair[1].real, sign * works, fails)
    pair.imag = sign * drop, drop
    return pair


def _by_slopes(plan: Plan[Law], total: Floats, hazard: Floats) -> Floats:
    """The sum of each member's density times its importance, in which nothing cancels.

    In the complex step, what cancels grows with the number of members.
    """
    gate_of = cache(float_gate)
    members = [np.array(member_slots(step), dtype=int) for step in plan.steps]
    result = np.full((2, total.shape[1]), np.nan)
    for point, (totals, hazards) in enumerate(zip(total.T, hazard.T, strict=True)):
        works, fails = np.exp(-totals), -np.expm1(-totals)
        density = np.where(totals == np.inf, 0.0, hazards * works)
        for step, slots in zip(plan.steps, members, strict=True):
            gate = gate_of(step.graph, len(slots))
            inputs: Any = works[slots], fails[slots]
            found = np.array([*gate.pair(*inputs), gate.slopes(*inputs) @ density[slots]])
            works[step.slot], fails[step.slot], density[step.slot] = found / (found[0] + found[1])
        alive, falling = works[plan.result], density[plan.result]
        if alive > _TINY and falling / hazards.max(where=totals < np.inf, initial=1) > _TINY:
            result[:, point] = falling, falling / alive
    return result
