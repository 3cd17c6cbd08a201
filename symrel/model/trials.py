"""Trying a formula in time at some times, to see whether it is a reliability."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from symrel.engine.arrays.sweep import Floats
from symrel.errors import ModelError, SymrelError
from symrel.isolation import isolated
from symrel.lazy import sp
from symrel.model.scalars import brief

_TRIAL_TIMES = np.concatenate([[0.0], 10.0 ** np.arange(-15, 16, 0.5)])
_CLOSER_TIMES = np.concatenate([[0.0], np.geomspace(1e-4, 1e8, 1200)])


def changes_of(formula: sp.Expr) -> list[sp.Expr]:
    """The times at which a formula goes on in another piece, if they are numbers."""
    from symrel.algebra.pieces import cases
    from symrel.algebra.symbols import plain, t

    first, *others = cases([plain(formula)], t, lambda x: bool(x.is_positive))
    return [] if others else [x.start for x in first.intervals[1:] if x.start.is_number]


def _with_both_sides(times: Floats, changes: list[sp.Expr]) -> Floats:
    return np.union1d(times, np.outer(np.array(changes, dtype=float), [1 - 1e-9, 1 + 1e-9]))


@isolated
@lru_cache(maxsize=256)
def may_rise(works: sp.Expr) -> bool:
    """A closer look than a ``Survival`` takes, for a formula that nobody has called a lifetime."""
    from symrel.algebra.evaluate.floats import evaluate
    from symrel.algebra.symbols import by_name

    if [symbol.name for symbol in works.free_symbols] != ["t"]:
        return False
    if works.has(sp.Mod, sp.floor, sp.ceiling, sp.sin, sp.cos, sp.tan):
        return True
    age, changes = sp.Dummy(positive=True), changes_of(works)
    if works.has(sp.Piecewise) and not changes:
        return True
    if not changes and by_name(works, {"t": age}).diff(age).is_nonpositive:
        return False
    fails = evaluate(1 - works, {"t": _with_both_sides(_CLOSER_TIMES, changes)})
    return bool(np.any(fails[1:] < fails[:-1] * (1 - 1e-11)))


@isolated
def require_curve(formula: sp.Expr) -> None:
    """Refuse a formula in time alone that is seen to leave [0, 1] or to rise."""
    from symrel.algebra.evaluate.floats import evaluate

    times = _with_both_sides(_TRIAL_TIMES, changes_of(formula))
    try:
        works = evaluate(formula, {"t": times})
    except SymrelError:
        return  # An undefined function, say: there is nothing to see.
    what = f"The reliability {brief(formula)}"
    for time, value in zip(times, works, strict=True):
        if value < 0 or value > 1 + 1e-12:
            raise ModelError(
                f"{what} must stay between 0 and 1, but it is {value:.13g} at t = {time:.3g}. "
                "If it holds only up to some time, write it with Piecewise or max."
            )
    rises = np.flatnonzero(works[1:] > works[:-1] + 1e-12)
    if rises.size:
        raise ModelError(f"{what} must not rise, but it does after t = {times[rises[0]]:.3g}.")


def last_time(works: sp.Expr) -> float:
    """The last time tried before a formula in time alone is no probability."""
    from symrel.algebra.evaluate.floats import evaluate

    times = np.append(_CLOSER_TIMES, [1e10, 1e12, 1e15])
    values = evaluate(works, {"t": times})
    return min(times[:-1][((values < 0) | (values > 1))[1:]], default=math.inf)
