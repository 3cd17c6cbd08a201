"""Quantiles of the lifetime in floats."""

import numpy as np
from numpy.typing import NDArray

from symrel.engine.arrays.sweep import Floats
from symrel.model.curves import complement
from symrel.numerics.floats.sweep import FloatSweep

_GRID = np.concatenate([[0.0], np.geomspace(1e-307, 1e308, 616)])
_FEW, _SECTIONS, _ROUNDS = 8, 24, 12
# For so many lives, the log odds of failure are a broken line in log t, with such steps and bends.
_MANY, _WIDEST, _BEND = 100, 0.1, 4e-6


def first_times(sweep: FloatSweep, q: Floats) -> Floats:
    """For each q, the first time at which F(t) ≥ q."""
    q = q.astype(float)
    works, fails = sweep.probabilities(_GRID, {})
    cell = np.where(
        q <= 0.5,
        np.searchsorted(np.maximum.accumulate(fails), q),
        np.searchsorted(np.maximum.accumulate(-works), -complement(q)),
    )
    result = np.where(cell == 0, 0.0, np.inf)
    inside = (cell > 0) & (cell < len(_GRID))
    search = _by_sections if inside.sum() <= _FEW else _by_roots
    low, high = _GRID[cell[inside] - 1], _GRID[cell[inside]]
    result[inside] = search(sweep, low, high, q[inside])
    return result


def lives(sweep: FloatSweep, q: Floats) -> Floats:
    """``first_times`` for a sample. Where each point is dear, F is interpolated, to six digits."""
    if len(q) < _MANY or not any(law.made_of for law in sweep.plan.singles):
        return first_times(sweep, q)

    def logit(works: Floats, fails: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.clip(np.log(fails) - np.log(works), -800, 800)

    wanted = logit(complement(q), q)
    first, last = logit(*sweep.probabilities(np.array([0, _GRID[-1]]), {}))
    x, y = np.log(_GRID[[1, -1]]), np.array([first, last])
    is_rough = np.array([True])
    while True:
        is_used = np.diff(np.searchsorted(np.sort(wanted), y)) > 0
        if not len(cells := np.flatnonzero(is_rough & is_used & (np.diff(x) > 1e-12))):
            break
        middle = (x[cells] + x[cells + 1]) / 2
        found = logit(*sweep.probabilities(np.exp(middle), {})).clip(y[cells], y[cells + 1])
        is_bent = np.abs(found - (y[cells] + y[cells + 1]) / 2) > _BEND
        is_rough[cells] = is_bent = is_bent | (np.diff(y)[cells] > _WIDEST)
        x, y = np.insert(x, cells + 1, middle), np.insert(y, cells + 1, found)
        is_rough = np.insert(is_rough, cells + 1, is_bent)
    return np.where(
        wanted <= first, 0, np.where(wanted > last, np.inf, np.exp(np.interp(wanted, y, x)))
    )


def _by_sections(sweep: FloatSweep, low: Floats, high: Floats, q: Floats) -> Floats:
    """Cuts each bracket into many parts at once. That takes less time than importing SciPy."""
    rows = np.arange(len(q))
    for _ in range(_ROUNDS if len(q) else 0):
        times = np.linspace(low, high, _SECTIONS + 1, axis=1)
        is_past = _excess(sweep, times.ravel(), q.repeat(_SECTIONS + 1)).reshape(times.shape) >= 0
        is_past[:, 0], is_past[:, -1] = False, True
        first = is_past.argmax(axis=1)
        low, high = times[rows, first - 1], times[rows, first]
    return high


def _by_roots(sweep: FloatSweep, low: Floats, high: Floats, q: Floats) -> Floats:
    from scipy.optimize.elementwise import find_root

    def excess(t: Floats, level: Floats) -> Floats:
        # Never 0, so that the search goes on to the start of a stretch on which F is q.
        gap = _excess(sweep, t.ravel(), level.ravel()).reshape(t.shape)
        return np.where(gap == 0, 1e-17, gap)

    with np.errstate(all="ignore"):
        bracket = low * (1 - 1e-9), high * (1 + 1e-9)
        root = find_root(excess, bracket, args=(q,), tolerances={"xrtol": 1e-15})
    return np.where(root.success, root.x, high)


def are_sharp(sweep: FloatSweep, q: Floats, times: Floats) -> NDArray[np.bool_]:
    """Whether F crosses each q so clearly that rounding can't move the time by 1e-10 of itself."""
    before, after = (_excess(sweep, times * (1 + gap), q) for gap in (-1e-10, 1e-10))
    is_before, is_after = (before < -1e-13) | (times == 0), (after > 1e-13) | np.isinf(times)
    return (q == 0) | (is_before & is_after & (q < 1))


def _excess(sweep: FloatSweep, t: Floats, q: Floats) -> Floats:
    """A measure from -1 to 1 of how far F(t) is past q, taken on the side that is small."""
    works, fails = sweep.probabilities(t, {})
    ahead, behind = np.where(q <= 0.5, [fails, q], [complement(q), works])
    return (ahead - behind) / np.maximum(ahead + behind, 5e-324)
