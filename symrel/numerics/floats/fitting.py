"""A life that is costly to evaluate, replaced by piecewise polynomials in log t.

A *life* maps times to its cumulative hazard and its hazard.
"""

from collections.abc import Callable

import numpy as np

from symrel.engine.arrays.sweep import Floats
from symrel.errors import SymrelError
from symrel.numerics.quadrature import halved, rule

Life = Callable[[Floats], tuple[Floats, Floats]]

# A life is followed from F = exp(-500) to R = exp(-20,000), and from t = 1e-260 to 1e304.
_LEAST_LOG, LATEST = -500.0, 2e4
_FIRST, LAST = -600.0, 701.0
_AIM = 3e-10
_MOST_PANELS = 2000


def fitted(life: Life, knots: Floats, may_start_failed: bool = False) -> Life:
    """The same life, to about nine digits. ``knots`` are logarithms of times at which it bends.

    Where the cumulative hazard is past ``LATEST``, both hazards are given as infinite.
    """
    from numpy.polynomial.chebyshev import chebval

    with np.errstate(all="ignore"):
        low, high, values = map(np.array, zip(*_panels(life, knots), strict=True))
    coefficients = np.transpose(values @ rule(with_ends=True).coefficients)

    def cheap(t: Floats) -> tuple[Floats, Floats]:
        with np.errstate(all="ignore"):
            x = np.clip(np.log(t), _FIRST, LAST)
            panel = np.searchsorted(low, x, side="right") - 1
            inside = 2 * (x - low[panel]) / (high - low)[panel] - 1
            logs = chebval(inside, coefficients[:, :, panel], tensor=False)
            both = np.exp(logs)
        both[:, (both[0] > LATEST) | (np.isinf(t) & (both[1] > 1e-307))] = np.inf
        both[:, (logs[0] < _LEAST_LOG) | ((x == _FIRST) & (not may_start_failed))] = 0
        return both[0], both[1]

    return cheap


def unsure() -> SymrelError:
    """The error for a fit or an integral that doesn't reach its accuracy."""
    return SymrelError("The convolution of these spares can't be found to eight digits.")


def _panels(life: Life, knots: Floats) -> list[tuple[float, float, Floats]]:
    """Halve the panels until the logarithms of both hazards are polynomials on each."""
    nodes = rule(with_ends=True)
    edges = np.unique(np.clip([_FIRST, *knots, LAST], _FIRST, LAST))
    low, high, done = edges[:-1], edges[1:], list[tuple[float, float, Floats]]()
    while low.size:
        x = nodes.on(low, high)
        logs = np.log(np.reshape(life(np.exp(x.ravel())), (2, *x.shape)))
        is_early = np.all(logs[0] < _LEAST_LOG, axis=1)
        is_late = np.all(logs[0] > np.log(LATEST), axis=1)
        logs = np.clip(np.nan_to_num(logs, nan=0), -750, 750)
        logs[:, is_early], logs[:, is_late] = -750, 750
        # Rounding t moves a steep curve, and late in life two large logarithms cancel.
        steepness = np.ptp(logs, axis=2).max(axis=0) / (high - low)
        noise = steepness * (1 + np.abs(high)) + np.exp(logs[0].max(axis=1).clip(max=11))
        is_fit = nodes.error(logs).max(axis=0) <= _AIM + 1e-14 * noise
        # At the ends of a bounded life the logarithms have poles, but no weight is left.
        weight = np.ptp(np.expm1(-np.exp(logs[0])), axis=1)
        is_spent = ~is_fit & (weight < 1e-11) & (high - low < 1e-3)
        logs[:, is_spent] = np.median(logs[:, is_spent], axis=2, keepdims=True)
        is_fit |= is_spent
        done += zip(low[is_fit], high[is_fit], np.moveaxis(logs[:, is_fit], 1, 0), strict=True)
        low, high = halved(low[~is_fit], high[~is_fit])
        if len(done) + len(low) > _MOST_PANELS:
            raise unsure()
    return sorted(done, key=lambda panel: panel[0])
