"""The law of cold spares, by numeric convolution.

A *life* maps times to its cumulative hazard and its hazard. The sum of two lives is integrated at
the times that a piecewise polynomial in log t needs, and that polynomial is then a life itself.
"""

from collections.abc import Callable, Sequence

import numpy as np

from symrel.errors import SymrelError
from symrel.model.laws import Floats
from symrel.numerics.chebyshev import halved, rule

Life = Callable[[Floats], tuple[Floats, Floats]]

# A sum is followed from F = exp(-500) to R = exp(-20,000), and from t = 1e-260 to 1e304.
_LEAST_LOG, _LATEST = -500.0, 2e4
_FIRST, _LAST, _EARLIEST_AGE = -600.0, 701.0, -705.0
_LEVELS = np.array([1e-300, 1e-14, 1e-5, 0.05, 0.7, 5, 35, 1e300])
_AIM, _ACCEPTED = 3e-11, 2e-9
_MOST_ROUNDS, _MOST_PANELS, _MOST_CORNERS = 45, 2000, 16


def cold_spares(lives: Sequence[Life], corners: Sequence[Floats], switch: float) -> Life:
    """The life of members that run in turn, while each switch-over succeeds.

    ``corners`` holds the times at which each member's density jumps. Where the cumulative hazard
    is past ``_LATEST``, it is given as infinite.
    """
    sums, bends = [lives[0]], corners[0]
    for member, own in zip(lives[1:] if switch else [], corners[1:], strict=False):
        sums.append(last := _Sum((sums[-1], member), (bends, own)))
        bends = last.corners
    with np.errstate(divide="ignore"):
        shares = np.log(switch ** np.arange(len(sums)) * [*[1 - switch] * (len(sums) - 1), 1])

    def life(t: Floats) -> tuple[Floats, Floats]:
        with np.errstate(all="ignore"):
            mixed = [
                share + _logs(one, t)
                for share, one in zip(shares, sums, strict=True)
                if share > -np.inf
            ]
            return _hazards(*np.logaddexp.reduce(mixed))

    return life


class _Sum:
    """The life of one member followed by another."""

    def __init__(self, lives: tuple[Life, Life], corners: tuple[Floats, Floats]) -> None:
        self._lives = lives
        self.corners = np.unique(np.add.outer(*corners))
        if len(self.corners) > _MOST_CORNERS:  # The inner ones are smooth enough by now.
            self.corners = self.corners[[0, -1]]
        with np.errstate(all="ignore"):
            levels = [_knots(life) for life in lives]
            self._knots = [np.union1d(a, np.log(b)) for a, b in zip(levels, corners, strict=True)]
            self._fit(np.append(np.logaddexp(*levels)[1:-1], np.log(self.corners)))

    def __call__(self, t: Floats) -> tuple[Floats, Floats]:
        from numpy.polynomial.chebyshev import chebval

        with np.errstate(all="ignore"):
            x = np.clip(np.log(t), _FIRST, _LAST)
            panel = np.searchsorted(self._low, x, side="right") - 1
            inside = 2 * (x - self._low[panel]) / (self._high - self._low)[panel] - 1
            logs = chebval(inside, self._coefficients[:, :, panel], tensor=False)
            total, hazard = np.exp(logs)
        is_early, is_late = (logs[0] < _LEAST_LOG) | (x == _FIRST), total > _LATEST
        is_late |= np.isinf(t) & (hazard > 1e-307)
        total = np.where(is_early, 0.0, np.where(is_late, np.inf, total))
        return total, np.where(is_early, 0.0, np.where(is_late, np.inf, hazard))

    def _fit(self, knots: Floats) -> None:
        """Halve the panels until the logarithms of both hazards are polynomials on each."""
        nodes = rule(with_ends=True)
        edges = np.unique(np.clip([_FIRST, *knots, _LAST], _FIRST, _LAST))
        low, high, done = edges[:-1], edges[1:], []
        while low.size:
            x = nodes.on(low, high)
            logs = np.log(np.reshape(_hazards(*self._convolved(x.ravel())), (2, *x.shape)))
            is_early = np.all(logs[0] < _LEAST_LOG, axis=1)
            is_late = np.all(logs[0] > np.log(_LATEST), axis=1)
            logs = np.clip(np.nan_to_num(logs, nan=0), -750, 750)
            logs[:, is_early], logs[:, is_late] = -750, 750
            # Rounding t moves a steep curve, and late in life two large logarithms cancel.
            steepness = np.ptp(logs, axis=2).max(axis=0) / (high - low)
            noise = 1e-14 * (
                steepness * (1 + np.abs(high)) + np.exp(logs[0].max(axis=1).clip(max=11))
            )
            is_fit = nodes.error(logs).max(axis=0) <= 10 * _AIM + noise
            # At the ends of a bounded life the logarithms have poles, but no weight is left.
            weight = np.ptp(np.expm1(-np.exp(logs[0])), axis=1)
            is_spent = ~is_fit & (weight < 1e-11) & (high - low < 1e-3)
            logs[:, is_spent] = np.median(logs[:, is_spent], axis=2, keepdims=True)
            is_fit |= is_spent
            done += zip(low[is_fit], high[is_fit], np.moveaxis(logs[:, is_fit], 1, 0), strict=True)
            low, high = halved(low[~is_fit], high[~is_fit])
            if len(done) + len(low) > _MOST_PANELS:
                raise _unsure()
        self._low, self._high, values = map(
            np.array, zip(*sorted(done, key=lambda p: p[0]), strict=True)
        )
        self._coefficients = np.transpose(values @ nodes.coefficients)

    def _convolved(self, x: Floats) -> Floats:
        """log R, log F and the log of the density at the times exp(x)."""
        t = np.exp(x)
        works, fails, density = np.logaddexp(self._half(t, 0), self._half(t, 1))
        works = np.logaddexp(works, _logs(self._lives[0], t)[0])
        # R and F are integrated apart, so any weight that was missed shows in their sum.
        if not np.all(np.abs(np.logaddexp(works, fails)) < _ACCEPTED):
            raise _unsure()
        return np.array([works, fails, density])

    def _half(self, t: Floats, younger: int) -> Floats:
        """The three integrals over the splits of t in which that member has the shorter share.

        The variable is the logarithm of that share.
        """
        nodes = rule(with_ends=False)
        top = np.log(t / 2)[:, None]
        own, other = self._knots[younger], np.log(t[:, None] - np.exp(self._knots[1 - younger]))
        edges = np.hstack(
            [top - [0, 2, 8, 32, 128, 2000], own + 0 * top, np.nan_to_num(other, nan=-np.inf)]
        )
        edges = np.sort(np.clip(edges, _EARLIEST_AGE, top), axis=1)
        which, place = np.nonzero(np.diff(edges) > 0)
        low, high = edges[which, place], edges[which, place + 1]
        total = np.full((3, len(t)), -np.inf)
        for round_ in range(_MOST_ROUNDS):
            y = nodes.on(low, high)
            ages = [np.exp(y), t[which, None] - np.exp(y)][:: -1 if younger else 1]
            first, second = (
                _logs(life, age.ravel()) for life, age in zip(self._lives, ages, strict=True)
            )
            logs = (second + first[2]).reshape(3, *y.shape) + y + np.log(high - low)[:, None]
            peak = np.maximum(logs.max(axis=2), -1e300)
            heights = np.exp(logs - peak[..., None])
            value, error = np.log([heights @ nodes.mean, nodes.error(heights)]) + peak
            estimate = total.copy()
            np.logaddexp.at(estimate, (slice(None), which), value)
            aim = estimate[:, which] + np.log(_AIM + 1e-14 * np.abs(peak))
            # Beside the highest node a peak can hide, as far above it as its neighbours lie below.
            fall = np.nan_to_num(np.abs(np.diff(logs)), nan=0, posinf=0)
            beside = np.minimum(logs.argmax(axis=2), y.shape[1] - 2)[..., None]
            hidden = np.take_along_axis(fall, beside, axis=2)[..., 0]
            is_rough = (error > aim) | ((hidden > 10) & (peak + np.minimum(hidden, 1e3) > aim))
            is_rough &= np.maximum(estimate[:, which], peak + hidden) > [
                [-2 * _LATEST],
                [-700],
                [-2 * _LATEST],
            ]
            is_rough[2] &= estimate[1, which] > -700
            again = is_rough.any(axis=0) & (high - low > 1e-12 * (1 + np.abs(high)))
            again &= round_ < _MOST_ROUNDS - 1 and len(low) < 200 * len(t)
            np.logaddexp.at(total, (slice(None), which[~again]), value[:, ~again])
            if not again.any():
                break
            which, (low, high) = np.tile(which[again], 2), halved(low[again], high[again])
        return total


def _knots(life: Life) -> Floats:
    """The log t at which the cumulative hazard passes each level: where the life's weight lies."""
    low, high = np.full_like(_LEVELS, _EARLIEST_AGE), np.full_like(_LEVELS, _LAST)
    for _ in range(62):
        middle = (low + high) / 2
        is_past = life(np.exp(middle))[0] > _LEVELS
        low, high = np.where(is_past, low, middle), np.where(is_past, middle, high)
    return high


def _logs(life: Life, t: Floats) -> Floats:
    """log R, log F and the log of the density."""
    total, hazard = life(t)
    density = np.where(total > 1e100, -np.inf, np.log(hazard) - total)
    return np.array([-total, np.log(-np.expm1(-total)), density])


def _hazards(works: Floats, fails: Floats, density: Floats) -> tuple[Floats, Floats]:
    total = np.where(fails < -0.7, -np.log1p(-np.exp(fails)), -works)
    return total, np.where(np.isinf(total), np.inf, np.exp(density + total))


def _unsure() -> SymrelError:
    return SymrelError("The convolution of these spares can't be found to eight digits.")
