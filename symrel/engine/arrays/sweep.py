"""The sweep in NumPy, for many points at once.

It runs backwards, because each state then *gathers* from its two successors: ``ahead[state]`` is
the pair of the system given that the members so far have led to that state. Points lie along the
last axis of every array.

A member's two probabilities, once rounded, miss a sum of 1. That scales both halves of the
result alike, so dividing by their sum removes it.

The arrays may be complex, with derivatives as tiny imaginary parts. Only the real part of a sum
is divided by, so that those stay as they are.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import groupby
from math import isqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symrel.engine.arrays.tallies import TallySweep
from symrel.engine.chain import FAILED, WORKS, Chain
from symrel.engine.diagrams.diagram import Diagram
from symrel.engine.plan import Plan, PlanStep, Run
from symrel.engine.sweep import require_work

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

# In array elements: what one member costs in calls to NumPy, what stays in a processor's cache,
# and what one array may take of the memory.
_CALL_COST = 1600
_CACHE = 2**15
_MEMORY = 2**22
# A matrix product does about this many multiplications in the time of one element.
_PRODUCT_SPEED = 16
_FEW_STATES = 16


class ArraySweep:
    """A plan made ready to be swept in floats. ``points`` is how many to give it at a time."""

    def __init__(self, plan: Plan[Any]) -> None:
        self._plan = plan
        self._steps = list(map(_prepared, plan.steps))
        widest = max((len(step.graph) for step in plan.steps), default=0)
        self.points = min(max(_MEMORY // (plan.slots + 2 * widest or 1), 1), _CACHE // 8)

    def __call__(
        self, works: Floats, fails: Floats, settle: Callable[[Floats], Floats] = lambda pair: pair
    ) -> tuple[Floats, Floats]:
        """The system's pair. The arrays have a row for each slot; the steps' rows are filled in.

        ``settle`` may put each step's pair into a better form before later steps use it.
        """
        for step, sweep in zip(self._plan.steps, self._steps, strict=True):
            pair = sweep(works, fails)
            works[step.slot], fails[step.slot] = settle(pair / (pair[0] + pair[1]).real)
        return works[self._plan.result], fails[self._plan.result]


def _prepared(step: PlanStep) -> Callable[[Floats, Floats], Floats]:
    if isinstance(step.graph, Chain):
        return _ChainSweep(step.graph, step)
    if isinstance(step.graph, Diagram):
        return _DiagramSweep(step.graph, _slots(step.members))
    return TallySweep(step.graph, _slots(step.members))


class _DiagramSweep:
    def __init__(self, diagram: Diagram, slots: Indices) -> None:
        self._size, self._root = len(diagram), diagram.root
        layer, low, high = map(np.array, (diagram.layer, diagram.low, diagram.high))
        inner = np.argsort(-layer[2:], kind="stable") + 2
        groups = np.split(inner, np.flatnonzero(np.diff(layer[inner])) + 1) if inner.size else []
        self._layers = [
            (slots[layer[nodes[0]]], nodes, high[nodes], low[nodes]) for nodes in groups
        ]

    def __call__(self, works: Floats, fails: Floats) -> Floats:
        ahead = np.zeros((self._size, 2, works.shape[1]), works.dtype)
        ahead[WORKS, 0] = ahead[FAILED, 1] = 1
        for slot, nodes, high, low in self._layers:
            ahead[nodes] = _back(ahead, high, low, works[slot], fails[slot])
        return ahead[self._root]


class _ChainSweep:
    def __init__(self, chain: Chain, step: PlanStep) -> None:
        self._chain = chain
        self._high, self._low = np.array(chain.high), np.array(chain.low)
        self._stretches = list(_stretches(step.members, len(chain)))

    def __call__(self, works: Floats, fails: Floats) -> Floats:
        accepting = np.array(self._chain.accepting)
        ahead = np.empty((len(accepting), 2, works.shape[1]), works.dtype)
        ahead[:, 0], ahead[:, 1] = accepting[:, None], ~accepting[:, None]
        for stretch in reversed(self._stretches):
            if isinstance(stretch, Run):
                ahead = self._by_power(ahead, stretch, works, fails)
            else:
                ahead, rest = self._by_blocks(ahead, stretch, works, fails)
                if stretch is self._stretches[0] and len(ahead) <= min(len(rest), _FEW_STATES):
                    mass = self._forwards(rest, works, fails)
                    return (mass[:, None] * ahead).sum(axis=0)
                for slot in rest[::-1].tolist():
                    ahead = _back(ahead, self._high, self._low, works[slot], fails[slot])
        return ahead[self._chain.start]

    def _forwards(self, slots: Indices, works: Floats, fails: Floats) -> Floats:
        """The probability of each state after the leading members.

        That is one number for each state, where the sweep backwards carries two. The states'
        shares are added up by a matrix product, which is quick while they are few.
        """
        states = np.arange(len(self._high))
        moves = (states[:, None] == np.concatenate([self._high, self._low])).astype(float)
        mass = np.zeros((len(states), works.shape[1]), works.dtype)
        mass[self._chain.start] = 1
        shares = np.empty((2 * len(states), works.shape[1]), works.dtype)
        if_works, if_failed = np.split(shares, 2)
        real_shares, real_mass = shares.view(float), mass.view(float)
        for slot in slots.tolist():
            np.multiply(mass, works[slot], out=if_works)
            np.multiply(mass, fails[slot], out=if_failed)
            np.matmul(moves, real_shares, out=real_mass)
        return mass

    def _by_power(self, ahead: Floats, run: Run, works: Floats, fails: Floats) -> Floats:
        """Identical members, by repeated squaring of their transfer matrix."""
        states = np.arange(len(ahead))
        chunk = max(_MEMORY // len(states) ** 2, 1)
        for start in range(0, ahead.shape[-1], chunk):
            points = slice(start, start + chunk)
            vectors = np.moveaxis(ahead[..., points], -1, 0)
            matrix = np.zeros((len(vectors), len(states), len(states)), works.dtype)
            matrix[:, states, self._high] = works[run.slot, points, None]
            matrix[:, states, self._low] += fails[run.slot, points, None]
            for bit in range(run.times.bit_length()):
                if bit:
                    matrix = _product(matrix, matrix)
                if run.times >> bit & 1:
                    vectors = matrix @ vectors
            ahead[..., points] = np.moveaxis(vectors, 0, -1)
        return ahead

    def _by_blocks(
        self, ahead: Floats, slots: Indices, works: Floats, fails: Floats
    ) -> tuple[Floats, Indices]:
        """A long line with few states and points, where calls to NumPy would be the whole cost.

        The line is cut into blocks, whose transfer matrices are all found at once and then
        multiplied in pairs. Also gives the leading members that are left to be swept singly.
        """
        states, points = len(ahead), ahead.shape[-1]
        if len(slots) < 16 * states or states**2 * points > 8 * _CALL_COST:
            return ahead, slots
        source, target, high, low = _transfer_entries(self._high, self._low)
        if len(high) * points > _CALL_COST:
            return ahead, slots
        length = len(slots) // min(_CACHE // (len(high) * points), 3 * isqrt(len(slots)))
        rest, blocks = np.split(slots, [len(slots) % length])
        blocks = blocks.reshape(-1, length)

        entries = np.zeros((len(high), len(blocks), points), works.dtype)
        entries[np.flatnonzero(source == target)] = 1
        for column in blocks.T[::-1]:
            entries = _back(entries, high, low, works[column], fails[column])
        matrices = np.zeros((len(blocks), points, states, states), works.dtype)
        matrices[..., source, target] = np.moveaxis(entries[:-1], 0, -1)

        vectors = np.moveaxis(ahead, -1, 0)
        while len(matrices):
            if len(matrices) % 2:
                vectors, matrices = matrices[-1] @ vectors, matrices[:-1]
            matrices = _product(matrices[::2], matrices[1::2])
        return np.ascontiguousarray(np.moveaxis(vectors, 0, -1)), rest


def _back(ahead: Floats, high: Indices, low: Indices, works: Floats, fails: Floats) -> Floats:
    """What lies ahead of each state one member earlier."""
    before, if_failed = ahead.take(high, axis=0), ahead.take(low, axis=0)
    before *= works
    if_failed *= fails
    before += if_failed
    return before


def _product(left: Floats, right: Floats) -> Floats:
    # Rows must sum to 1: each further product would double an error in the sum.
    product = left @ right
    product /= product.real.sum(axis=-1, keepdims=True)
    return product


def _transfer_entries(high: Indices, low: Indices) -> tuple[Indices, Indices, Indices, Indices]:
    """The entries of a transfer matrix that can be positive, as a chain of their own.

    Gives their rows and columns, then their successors. One more entry, the last, is always 0.
    """
    states = np.arange(len(high))
    reach = np.eye(len(states))
    reach[states, high] = reach[states, low] = 1
    for _ in range(len(states).bit_length()):
        reach = np.minimum(reach @ reach, 1)
    source, target = np.nonzero(reach)
    number = np.full(reach.shape, len(source))
    number[source, target] = np.arange(len(source))
    high, low = (np.append(number[side[source], target], len(source)) for side in (high, low))
    return source, target, high, low


def _stretches(members: Iterable[Run | range], states: int) -> Iterator[Run | Indices]:
    """The runs that are worth a matrix power, and between them the other members' slots."""

    def costs(part: Run | range) -> tuple[int, int]:
        if isinstance(part, range):
            return len(part) * states, len(part) * states
        by_power = (states**3 // _PRODUCT_SPEED + 4 * states**2) * part.times.bit_length()
        return by_power, part.times * states

    def is_worth_a_power(part: Run | range) -> bool:
        by_power, singly = costs(part)
        return by_power < singly

    require_work(sum(min(costs(part)) for part in members))
    for by_power, group in groupby(members, is_worth_a_power):
        parts: list[Any] = list(group)
        yield from parts if by_power else [_slots(parts)]


def _slots(members: Iterable[Run | range]) -> Indices:
    """The slot of each member."""
    pieces = [np.empty(0, np.intp)]
    for kind, group in groupby(members, type):
        parts: list[Any] = list(group)
        if kind is range:
            pieces.extend(np.arange(part.start, part.stop) for part in parts)
        else:
            slots, times = zip(*parts, strict=True)
            pieces.append(np.repeat(slots, times))
    return np.concatenate(pieces)
