"""A long chain swept forwards and backwards in floats, for all of its members at once."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symrel.engine.chain import FAILED, Chain
from symrel.engine.diagram import require_nodes
from symrel.engine.gradient import Values
from symrel.engine.sweep import require_work

Floats = NDArray[np.float64]

# Up to this many operations on a member's matrices, a turn of a Python loop costs more.
_LOOP_COST = 6000
_MOST_DENSE_STATES = 100


class ChainGate:
    """A :class:`~symrel.engine.gradient.Gate` for floats, or for rows of them of one length."""

    def __init__(self, chain: Chain, length: int) -> None:
        self._chain, self._length = chain, length

    @property
    def size(self) -> int:
        return self._length * (2 * len(self._chain) + len(self._differences[1]))

    def pair(self, works: Values, fails: Values) -> tuple[Any, Any]:
        last = self._masses(_rows(works), _rows(fails))[-1]
        accepting = np.array(self._chain.accepting)
        sums = np.array([last[accepting].sum(axis=0), last[~accepting].sum(axis=0)])
        return tuple(_like(works, sums))  # type: ignore[return-value]

    def slopes(self, works: Values, fails: Values) -> Values:
        own, low, high, last = self._differences
        p, q = _rows(works), _rows(fails)
        gaps = _backwards(low, high, last[:, None], p, q)
        return _like(works, _weighted(self._masses(p, q), gaps, own))

    def given(self, works: Values, fails: Values, ends: tuple[Any, Any]) -> tuple[Values, Values]:
        chain, p, q = self._chain, _rows(works), _rows(fails)
        last = np.where(np.array(chain.accepting)[:, None], ends[1], ends[0])
        mass, mean = self._masses(p, q), _backwards(chain.low, chain.high, last, p, q)
        if_failed, if_works = (_weighted(mass, mean, side) for side in (chain.low, chain.high))
        return _like(works, if_failed), _like(works, if_works)

    def _masses(self, works: Floats, fails: Floats) -> Floats:
        chain = self._chain
        start = np.arange(len(chain))[:, None] == chain.start
        return _scan(_moves(chain.low).T, _moves(chain.high).T, start, works, fails)

    @cached_property
    def _differences(self) -> tuple[list[int], list[int], list[int], Floats]:
        """The chain of pairs of states that read the same members, with all equal pairs as one.

        Gives each state's own pair, of its two branches; where a failed and a working member lead
        from each pair; and the first state's value less the second's after the last member.
        """
        chain = self._chain
        pairs = [(FAILED, FAILED)]
        numbers = {pairs[0]: 0}

        def number_of(a: int, b: int) -> int:
            number = 0 if a == b else numbers.setdefault((a, b), len(pairs))
            if number == len(pairs):
                require_nodes(number)
                pairs.append((a, b))
            return number

        own = [number_of(a, b) for a, b in zip(chain.high, chain.low, strict=True)]
        low, high = [], []
        for a, b in pairs:
            low.append(number_of(chain.low[a], chain.low[b]))
            high.append(number_of(chain.high[a], chain.high[b]))
        last = np.array([chain.accepting[a] - chain.accepting[b] for a, b in pairs], dtype=float)
        return own, low, high, last


def _rows(values: Values) -> Floats:
    return np.array(values, dtype=float).reshape(len(values), -1)


def _like(values: Values, rows: Floats) -> list[Any]:
    return list(rows) if np.ndim(values[0]) else rows.ravel().tolist()


def _weighted(before: Floats, after: Floats, targets: Sequence[int]) -> Floats:
    """For each member, the sum over states of the mass before it by the target's value after it."""
    return np.einsum("nst,nst->nt", before[:-1], after[1:, list(targets)])


def _backwards(
    low: Sequence[int], high: Sequence[int], last: Floats, works: Floats, fails: Floats
) -> Floats:
    return _scan(_moves(low), _moves(high), last, works[::-1], fails[::-1])[::-1]


def _moves(targets: Sequence[int]) -> Any:
    """The matrix with a 1 in each row, in the column of that row's target."""
    size = len(targets)
    if size <= _MOST_DENSE_STATES:
        return np.eye(size)[list(targets)]
    from scipy.sparse import csr_array

    return csr_array((np.ones(size), targets, np.arange(size + 1)), shape=(size, size))


def _scan(low: Any, high: Any, start: Any, works: Floats, fails: Floats) -> Floats:
    """``start``, and what each member's matrix in turn makes of it, by member, state and time."""
    (length, times), states = works.shape, len(start)
    require_work(length * states * times)
    start = np.broadcast_to(start, (states, times)).astype(float)
    if times * (states**3 + 100) <= _LOOP_COST:
        matrices = works[..., None, None] * high + fails[..., None, None] * low
        return _pairwise(matrices, start.T[..., None])[..., 0].transpose(0, 2, 1)
    vectors = np.empty((length + 1, states, times))
    vectors[0] = start
    for before, after, p, q in zip(vectors[:-1], vectors[1:], works, fails, strict=True):
        np.multiply(high @ before, p, out=after)
        after += (low @ before) * q
    return vectors


def _pairwise(matrices: Floats, start: Floats) -> Floats:
    """The same in few, large operations: every other vector first, from products of pairs."""
    length = len(matrices)
    vectors = np.empty((length + 1, *start.shape))
    if length < 2:
        vectors[0] = start
    else:
        vectors[::2] = _pairwise(matrices[1::2] @ matrices[:-1:2], start)
    vectors[1::2] = matrices[::2] @ vectors[:-1:2]
    return vectors
