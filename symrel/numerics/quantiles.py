"""Quantiles of the lifetime in floats."""

import numpy as np
from numpy.typing import NDArray

from symrel.model.curves import complement
from symrel.model.laws import Floats
from symrel.numerics.floating import FloatSweep

_GRID = np.concatenate([[0.0], np.geomspace(1e-307, 1e308, 616)])


def first_times(sweep: FloatSweep, q: Floats) -> Floats:
    """For each q, the first time at which F(t) ≥ q."""
    from scipy.optimize.elementwise import find_root

    q = q.astype(float)
    works, fails = sweep.probabilities(_GRID, {})
    cell = np.where(
        q <= 0.5,
        np.searchsorted(np.maximum.accumulate(fails), q),
        np.searchsorted(np.maximum.accumulate(-works), -complement(q)),
    )
    result = np.where(cell == 0, 0.0, np.inf)
    inside = (cell > 0) & (cell < len(_GRID))

    def excess(t: Floats, level: Floats) -> Floats:
        # Never 0, so that the search goes on to the start of a stretch on which F is q.
        gap = _excess(sweep, t.ravel(), level.ravel()).reshape(t.shape)
        return np.where(gap == 0, 1e-17, gap)

    if inside.any():
        bracket = _GRID[cell[inside] - 1] * (1 - 1e-9), _GRID[cell[inside]] * (1 + 1e-9)
        with np.errstate(all="ignore"):
            root = find_root(excess, bracket, args=(q[inside],), tolerances={"xrtol": 1e-15})
        result[inside] = np.where(root.success, root.x, _GRID[cell[inside]])
    return result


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
