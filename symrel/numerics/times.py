"""Times for tables and plots."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from symrel.compiler.schedules import tests_of
from symrel.errors import ModelError
from symrel.limits import require
from symrel.model.levels import at_level, top_state
from symrel.model.scalars import NONNEGATIVE, POSITIVE, brief
from symrel.model.survival import Survival
from symrel.model.tree import SystemLike, walk
from symrel.model.values import Values, substitute
from symrel.numerics.evaluator import numeric

_ROUND_STEPS = ("1", "2", "2.5", "5", "10")


def time_range(start: Any, stop: Any, step: Any) -> list[float]:
    """The times from ``start`` up to and including ``stop``, each the decimal that it should be.

    >>> time_range(0, 0.3, 0.1)
    [0.0, 0.1, 0.2, 0.3]
    """
    first = _fraction(NONNEGATIVE.checked(start, "The first time"))
    last = _fraction(NONNEGATIVE.checked(stop, "The last time"))
    stride = _fraction(POSITIVE.checked(step, "The step between times"))
    if last < first:
        raise ModelError(f"The last time, {brief(stop)}, is before the first, {brief(start)}.")
    count = (last - first) // stride + 1
    require("rows", count, "There are too many times", "Take a longer step.")
    scale = first.denominator * stride.denominator
    origin, gap = int(first * scale), int(stride * scale)
    return [(origin + place * gap) / scale for place in range(count)]


def time_span(system: SystemLike, values: Values | None = None) -> float:
    """A time by which the system, at its lowest level, has done nearly all its failing.

    That is 99 % of it, or less where a long tail would crowd the rest into a corner. With tests, it
    is about three of their intervals.
    """
    system = substitute(system, values)
    if tests := tests_of(system):
        return max(float(first + every * (3 if first < every else 2)) for first, every in tests)
    evaluator = numeric(system if top_state(system) is None else at_level(system, 1))
    last = min([math.inf, *(x.last_time() for x in walk(system, True) if isinstance(x, Survival))])
    times = np.geomspace(1e-300, min(last, 1e300), 301)
    for _ in range(4):
        points = np.concatenate([[0], times, [last]])
        if system.has_output:
            curve = evaluator.mean_capacity(points)
        else:
            works, fails = evaluator.probabilities(points)
            curve = fails if fails.max() < works.max() else works
        moved = np.cumsum(np.abs(np.diff(curve)))
        if moved[-1] <= 1e-12 * curve.max():
            return 1.0
        places = np.searchsorted(moved[:-1], moved[-1] * np.array([0.75, 0.99]))
        most, nearly_all = times[np.minimum(places, len(times) - 1)]
        first = times[np.clip(places[0] - 1, 0, len(times) - 1)]
        times = np.geomspace(first, min(nearly_all, 5 * most), 301)
    return float(times[-1])


def round_times(system: SystemLike, values: Values | None = None) -> list[float]:
    """Ten to twenty round times that cover the system's life.

    >>> from symrel import Uniform
    >>> round_times(Uniform(0, 50))[-3:]
    [45.0, 47.5, 50.0]
    """
    span = time_span(system, values)
    decade = Fraction(10) ** math.floor(math.log10(span / 20))
    steps = (Fraction(multiple) * decade for multiple in _ROUND_STEPS)
    step = next((step for step in steps if 20 * step >= span), 10 * decade)
    return time_range(0, math.ceil(span / step) * step, step)


def _fraction(time: Any) -> Fraction:
    if not isinstance(time, int | float) and not time.is_Rational:
        raise ModelError(f"A range of times is given by plain numbers, not {brief(time)}.")
    if time > 1e308:
        raise ModelError(f"The time {brief(time)} is too large for floats.")
    return Fraction(str(time))
