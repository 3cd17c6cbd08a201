"""The law of cold spares, by numeric convolution."""

from collections.abc import Sequence
from functools import cache, cached_property, partial, reduce
from itertools import groupby
from operator import add
from typing import Any, NamedTuple

import numpy as np

from symrel.engine.arrays.sweep import Floats
from symrel.numerics.floats.fitting import LAST, LATEST, Life, fitted, unsure
from symrel.numerics.quadrature import halved, rule

_EARLIEST, _START = -705.0, np.zeros(1)
_LEVELS = np.array([1e-300, 1e-14, 1e-5, 0.05, 0.7, 5, 35, 1e300])
_AIM, _ACCEPTED = 3e-11, 2e-9
_MOST_ROUNDS, _MOST_CORNERS = 45, 16


class Summand:
    """A life in a sum, with the times at which its density may jump or bend."""

    def __init__(self, life: Life, corners: Floats, may_start_failed: bool) -> None:
        self.life, self.corners, self.may_start_failed = life, corners, may_start_failed

    @cached_property
    def levels(self) -> Floats:
        """The log t at which its cumulative hazard passes each of some levels."""
        return _crossings(self.life)

    @cached_property
    def knots(self) -> Floats:
        """Those, and its corners."""
        return np.union1d(self.levels, np.log(self.corners))

    def __add__(self, other: "Summand") -> "Summand":
        corners = _few(np.add.outer(self.corners, other.corners))
        knots = np.append(np.logaddexp(self.levels, other.levels)[1:-1], np.log(corners))
        both = self.may_start_failed and other.may_start_failed
        return Summand(fitted(partial(_convolved, self, other), knots, both), corners, both)


def _few(corners: Floats) -> Floats:
    """Of many corners, the inner ones are smooth enough."""
    corners = np.unique(corners)
    return corners if len(corners) <= _MOST_CORNERS else corners[[0, -1]]


class _Stretch(NamedTuple):
    """Members in turn: their life if the switch-over after each succeeds, and if one doesn't."""

    size: int
    whole: Summand
    cut_short: Summand


def cold_spares(members: Sequence[Summand], switch: float) -> Life:
    """The life of members that run in turn, while each switch-over succeeds.

    A long run of equal members is halved again and again.
    """
    added = cache(add)

    def joined(first: _Stretch, then: _Stretch) -> _Stretch:
        count, whole = first.size + then.size, added(first.whole, then.whole)
        if switch == 1:
            return _Stretch(count, whole, whole)
        shares = [1 - switch**first.size, switch**first.size * (1 - switch**then.size)]
        ends = [first.cut_short, added(first.whole, then.cut_short)]
        return _Stretch(count, whole, _mixed(np.divide(shares, sum(shares)), ends))

    @cache
    def run(one: Summand, count: int) -> _Stretch:
        first = count - 1 if count % 2 else count // 2
        return joined(run(one, first), run(one, count - first)) if first else _Stretch(1, one, one)

    *spares, last = members if switch else members[:1]
    if not spares:
        return last.life
    with np.errstate(all="ignore"):
        before = reduce(joined, (run(one, len(list(same))) for one, same in groupby(spares)))
        share = switch**before.size
        return _mixed([1 - share, share], [before.cut_short, added(before.whole, last)]).life


def _mixed(shares: Any, lives: Sequence[Summand]) -> Summand:
    def life(t: Floats) -> tuple[Floats, Floats]:
        with np.errstate(all="ignore"):
            pairs = zip(shares, lives, strict=True)
            mixed = [np.log(share) + _logs(one.life, t) for share, one in pairs if share]
            return _hazards(*np.logaddexp.reduce(mixed))

    corners = _few(np.concatenate([one.corners for one in lives]))
    return Summand(life, corners, any(one.may_start_failed for one in lives))


def _convolved(first: Summand, second: Summand, t: Floats) -> tuple[Floats, Floats]:
    found = np.logaddexp(*(_half(first, second, t, way) for way in (1, -1)))
    own = _logs(first.life, t)
    if first.may_start_failed:
        found = np.logaddexp(found, _logs(first.life, _START)[1] + _logs(second.life, t))
    if second.may_start_failed:
        found[2] = np.logaddexp(found[2], _logs(second.life, _START)[1] + own[2])
    works, fails, density = np.logaddexp(found[0], own[0]), found[1], found[2]
    # R and F are integrated apart, so any weight that was missed shows in their sum.
    if not np.all(np.abs(np.logaddexp(works, fails)) < _ACCEPTED):
        raise unsure()
    return _hazards(works, fails, density)


def _half(first: Summand, second: Summand, t: Floats, way: int) -> Floats:
    """The logarithms of the integrals of the first's density times the second's R, F and density.

    They run over the splits of t in which the first has the shorter share, or the second if
    ``way`` is -1. The variable is the logarithm of that share.
    """
    nodes = rule(with_ends=False)
    young, old = (first, second)[::way]
    which, low, high = _first_panels(young, old, t)
    total = np.full((3, len(t)), -np.inf)
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        y = nodes.on(low, high)
        ours, theirs = (np.exp(y).ravel(), (t[which, None] - np.exp(y)).ravel())[::way]
        logs = (_logs(first.life, ours)[2] + _logs(second.life, theirs)).reshape(3, *y.shape)
        logs += y + np.log(high - low)[:, None]
        peak = np.maximum(logs.max(axis=2), -1e300)
        heights = np.exp(logs - peak[..., None])
        value, error = np.log([heights @ nodes.mean, nodes.error(heights)]) + peak
        estimate = total.copy()
        np.logaddexp.at(estimate, (slice(None), which), value)  # type: ignore[arg-type]
        again = _is_rough(logs, peak, error, estimate[:, which])
        again &= (high - low > 1e-12 * (1 + np.abs(high))) & (rounds_left > 0)
        again &= len(low) < 200 * len(t)
        np.logaddexp.at(total, (slice(None), which[~again]), value[:, ~again])  # type: ignore[arg-type]
        if not again.any():
            break
        which, (low, high) = np.tile(which[again], 2), halved(low[again], high[again])
    return total


def _first_panels(young: Summand, old: Summand, t: Floats) -> tuple[np.ndarray, Floats, Floats]:
    """Panels between the knots of both lives: the time that each belongs to, and its ends."""
    top = np.log(t / 2)[:, None]
    mirrored = np.nan_to_num(np.log(t[:, None] - np.exp(old.knots)), nan=-np.inf)
    edges = np.hstack([top - [0, 2, 8, 32, 128, 2000], young.knots + 0 * top, mirrored])
    edges = np.sort(np.clip(edges, _EARLIEST, top), axis=1)
    # Between two roundings of one corner, a fitted density is only noise.
    which, place = np.nonzero(np.diff(edges) > 1e-14)
    return which, edges[which, place], edges[which, place + 1]


def _is_rough(logs: Floats, peak: Floats, error: Floats, estimate: Floats) -> np.ndarray:
    """Whether each panel may spoil one of its three integrals. All arguments are logarithms."""
    aim = estimate + np.log(_AIM + 1e-14 * np.abs(peak))
    # Beside the highest node a peak can hide, as far above it as its neighbour lies below.
    fall = np.nan_to_num(np.abs(np.diff(logs)), nan=0, posinf=0)
    beside = np.minimum(logs.argmax(axis=2), fall.shape[2] - 1)[..., None]
    hidden = np.take_along_axis(fall, beside, axis=2)[..., 0]
    is_rough = (error > aim) | ((hidden > 10) & (peak + np.minimum(hidden, 1e3) > aim))
    is_rough &= np.maximum(estimate, peak + hidden) > [[-2 * LATEST], [-700], [-2 * LATEST]]
    is_rough[2] &= estimate[1] > -700
    return is_rough.any(axis=0)


def _crossings(life: Life) -> Floats:
    """The log t at which the cumulative hazard passes each level: where the life's weight lies."""
    low, high = np.full_like(_LEVELS, _EARLIEST), np.full_like(_LEVELS, LAST)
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
