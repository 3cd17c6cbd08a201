"""The mean residual life in floats: the mean of the life that is left at each time."""

from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from symrel.engine.arrays.sweep import Floats
from symrel.errors import SymrelError
from symrel.model.foreign import LEAST_OF_SCIPY, gives_out
from symrel.model.laws import Law
from symrel.numerics.floats.moments import log_works, moment
from symrel.numerics.floats.sweep import FloatSweep
from symrel.numerics.quadrature import rule

# Past this cumulative hazard, or this product of the time and a rate, rounding shows.
_LATEST, _NUDGE = 1e5, 1e-10
# A convolution drops the last 1e-11 of a life that ends, and is followed only so far.
_NEARLY_OVER, _LATEST_OF_SPARES = 12, 1e3
# Later, the cumulative hazard of coupled members may be only a bound.
_LATEST_OF_COUPLED = 2e3
_AIM = 1e-11


def residual_lives(sweep: FloatSweep, t: Floats) -> Floats:
    """The values at finite times, and NaN where floats can't give them.

    Each comes from that of the next time, where one panel spans the gap.
    """
    times, places = np.unique(t, return_inverse=True)
    before, logs, after = (log_works(sweep, times * (1 + x)) for x in (-_NUDGE, 0, _NUDGE))
    found, nodes = np.full_like(times, np.nan), rule(with_ends=True)
    is_sure = (logs >= -_LATEST) & (after >= before - 2 * _NUDGE * _LATEST)
    if any(law.made_of for law in sweep.plan.singles):
        is_sure &= logs >= -_LATEST_OF_COUPLED
    if any(map(gives_out, sweep.plan.singles)):
        is_sure &= logs >= np.log(LEAST_OF_SCIPY)
    if convolved := [law for law in sweep.plan.singles if law.is_rough]:
        is_blurred = np.any([_is_blurred(sweep, law, times) for law in convolved], axis=0)
        is_sure &= ~is_blurred | (logs >= -_NEARLY_OVER)
        found[~is_blurred & (logs == -np.inf) & (not any(map(gives_out, convolved)))] = 0
    inside = nodes.on(times[:-1], times[1:])
    with np.errstate(invalid="ignore", over="ignore"):
        heights = np.exp(log_works(sweep, inside.ravel()).reshape(inside.shape) - logs[:-1, None])
        means, errors = heights @ nodes.mean, nodes.error(heights)

    def left(i: int, span: Floats) -> Floats:
        return log_works(sweep, times[i] + span) - logs[i]

    for i in np.flatnonzero(is_sure)[::-1]:
        if i < len(means) and errors[i] <= _AIM * means[i] and 0 < found[i + 1] < np.inf:
            rest = np.exp(logs[i + 1] - logs[i]) * found[i + 1]
            found[i] = means[i] * (times[i + 1] - times[i]) + rest
        else:
            with suppress(SymrelError):
                found[i] = moment(partial(left, i), 1)
        if found[i] < times[i] / _LATEST:
            found[i] = np.nan
    return found[places]


def _is_blurred(sweep: FloatSweep, law: Law, t: Floats) -> Any:
    """Where a convolution is too near its end, or too late, for its own relative accuracy."""
    now, soon = (sweep.curves.cumulative_hazard(law, times) for times in (t, 1.5 * t))
    lives, switch = law.cold_spares or ((), 0)
    used = lives if switch else lives[:1]
    end = sum(float(one.breakpoints[-1]) if one.is_bounded else np.inf for one in used)
    return (t < end) & (now > np.where(np.isinf(soon), _NEARLY_OVER, _LATEST_OF_SPARES))
