"""A Markov process at any time, in floats and without subtraction.

Uniformisation gives the process after a short step, and squaring after each doubling of it. Both
are kept as the logarithm of the probability of still being live, and the distribution given that,
so equal rates, stiff chains and late times lose no digits.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from symrel.engine.arrays.sweep import Floats
from symrel.errors import ModelError
from symrel.markov.processes import Process

_DENSE = 200
_MOST_TERMS = 180
_ENDLESS = 1e18


class _Fate(NamedTuple):
    """A row for each start: the logarithm of staying live, and the distribution if it does."""

    log: Floats
    where: Floats


class Transient:
    """A process whose rates are numbers. ``floats`` gives each, and each start's chance."""

    def __init__(self, process: Process, floats: Mapping[Any, float]) -> None:
        size = len(process.live)
        number = {state: place for place, state in enumerate(process.live)}
        # The last state stands for all those that aren't live.
        rates = np.zeros((size + 1, size + 1))
        for state, place in number.items():
            for target, rate in process.moves[state].items():
                rates[place, number.get(target, size)] += floats[rate]
        self._start = np.zeros((1, size + 1))
        for state, chance in process.starts.items():
            self._start[0, number.get(state, size)] += floats[chance]
        self._up = np.array([state in process.up for state in process.live], dtype=float)
        self._losses = rates[:-1, -1].copy()
        leaving = rates.sum(axis=1)
        self._pace = 2.0 ** np.ceil(np.log2(leaving.max() or 1.0) + 1)
        if (
            not np.isfinite(self._pace)
            or rates[rates > 0].min(initial=np.inf) < 1e-150 * self._pace
        ):
            raise ModelError("The rates of this Markov chain lie too far apart for floats.")
        self._jump: Any = rates / self._pace + np.diag(1 - leaving / self._pace)
        if size > _DENSE:
            from scipy.sparse import csr_array

            self._jump = csr_array(self._jump)

    def probabilities(self, t: Floats) -> tuple[Floats, Floats]:
        """The probabilities that it works at each time, and that it doesn't."""
        if not self._up.size:
            return np.zeros_like(t), np.ones_like(t)
        log, where = self._at(t)
        live = np.exp(log)
        works, fails = live * (where @ self._up), live * (where @ (1 - self._up)) - np.expm1(log)
        return np.minimum(works, 1), np.minimum(fails, 1)

    def hazards(self, t: Floats) -> tuple[Floats, Floats]:
        """The cumulative hazard and the hazard of a process that stops at its first failure."""
        if not self._up.size:
            return np.full_like(t, np.inf), np.full_like(t, np.inf)
        log, where = self._at(t)
        return 0.0 - log, where @ self._losses

    def _at(self, t: Floats) -> _Fate:
        last = 2.0 ** (len(self._doublings) - 1) / self._pace
        steps = np.minimum(t, last) * self._pace
        whole = np.floor(steps)
        fate = _given_live(_poisson(steps - whole, len(self._first_jumps)) @ self._first_jumps)
        for doubling in self._doublings:
            odd = np.fmod(whole, 2) == 1
            fate.log[odd], fate.where[odd] = _then(_Fate(fate.log[odd], fate.where[odd]), doubling)
            whole = np.floor(whole / 2)
        # From the last doubling on, the distribution stays as it is, and so does the hazard.
        hazard = fate.where @ self._losses
        with np.errstate(over="ignore"):
            return _Fate(
                fate.log - hazard * np.where(hazard > 0, np.maximum(t - last, 0), 0), fate.where
            )

    @cached_property
    def _first_jumps(self) -> Floats:
        """The distribution after each number of jumps."""
        rows = [self._start[0]]
        for _ in range(min(len(self._up) + 25, _MOST_TERMS)):
            rows.append(rows[-1] @ self._jump)
        return np.array(rows)

    @cached_property
    def _doublings(self) -> list[_Fate]:
        """The process after 1, 2, 4, ... steps, until its distribution has settled."""
        total = term = np.eye(len(self._up) + 1)
        for count in range(1, _MOST_TERMS):
            term = self._jump @ term / count
            total = total + term
            if np.all(term <= 1e-18 * total):
                break
        found = [_given_live(total[:-1])]
        after = _then(start := _given_live(self._start), found[0])
        while len(found) < 1000 and after.log[0] > -_ENDLESS:
            found.append(_then(found[-1], found[-1]))
            before, after = after, _then(start, found[-1])
            if np.allclose(after.where[0], before.where[0], rtol=2e-14, atol=0):
                break
        return found


def _poisson(mean: Floats, count: int) -> Floats:
    """Poisson weights of 0 to count - 1 jumps, apart from a factor."""
    ratios = np.column_stack([np.ones_like(mean), mean[:, None] / np.arange(1, count)])
    return np.cumprod(ratios, axis=1, dtype=np.float64)


def _given_live(rows: Floats) -> _Fate:
    live = rows[:, :-1].sum(axis=1)
    return _Fate(-np.log1p(rows[:, -1] / live), rows[:, :-1] / live[:, None])


def _then(first: _Fate, second: _Fate) -> _Fate:
    top = np.where(first.where > 0, second.log, -np.inf).max(axis=1, initial=-np.inf)
    weights = first.where * np.exp(np.minimum(second.log - top[:, None], 0))
    total = weights.sum(axis=1)
    lost = first.where @ -np.expm1(second.log)
    log = np.where(lost < 0.5, np.log1p(-np.minimum(lost, 0.5)), top + np.log(total))
    where = (weights / total[:, None]) @ second.where
    return _Fate(first.log + log, where / where.sum(axis=1, keepdims=True))
