"""Automata that read each member's state or output, and accept with the structure's own."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from symrel.engine.chain import FAILED, WORKS, Chain
from symrel.engine.diagrams.diagram import Diagram

_LARGEST = 2**62


class Table:
    """A two-state structure's graph. Its ends are the states ``FAILED`` and ``WORKS``."""

    def __init__(self, graph: Chain | Diagram) -> None:
        self.graph = graph
        self.start: Any = graph.start if isinstance(graph, Chain) else self._at(graph.root, 0)

    @staticmethod
    def _at(node: int, place: int) -> Any:
        return node if node <= WORKS else (node, place)

    def step(self, state: Any, works: Any) -> Any:
        side = self.graph.high if works else self.graph.low
        if isinstance(state, int):
            return side[state]
        node, place = state
        return self._at(side[node] if self.graph.layer[node] == place else node, place + 1)  # type: ignore[union-attr]

    def is_settled(self, state: Any) -> bool:
        """Whether it is one of the ends."""
        return state in (FAILED, WORKS)

    def accept(self, state: Any) -> bool:
        return self.graph.accepting[state] if isinstance(self.graph, Chain) else state == WORKS


class HighestLevel:
    """Runs a table for each level, on the members that reach it. The best that works counts.

    ``levels`` has each level, its table, and the structure's state if that table accepts.
    """

    def __init__(self, levels: Sequence[tuple[int, Table, int]]) -> None:
        self._levels = levels
        self.start = tuple(table.start for _, table, _ in levels)

    def step(self, states: tuple[Any, ...], value: int) -> Hashable:
        pairs = zip(self._levels, states, strict=True)
        after = [table.step(state, value >= level) for (level, table, _), state in pairs]
        if WORKS in after:
            # A level that is sure to work makes those that give no more irrelevant.
            sure = max(x[2] for x, state in zip(self._levels, after, strict=True) if state == WORKS)
            kept = next(i for i, level in enumerate(self._levels) if level[2] == sure)
            after = [FAILED if x[2] <= sure else after[i] for i, x in enumerate(self._levels)]
            after[kept] = WORKS
        return tuple(after)

    def is_settled(self, states: tuple[Any, ...]) -> bool:
        """Whether each table is at one of its ends."""
        return all(state in (FAILED, WORKS) for state in states)

    def accept(self, states: tuple[Any, ...]) -> Any:
        pairs = zip(self._levels, states, strict=True)
        return max((value for (_, table, value), state in pairs if table.accept(state)), default=0)


class Reach:
    """The state is how many of the places ahead are reached, and 0 once the next one isn't."""

    start = 1

    def step(self, reach: int, links: Any) -> int:
        return reach and max(reach - 1, int(links))

    def accept(self, reach: int) -> bool:
        return reach > 0


class Running:
    """A base for automata whose state is the structure's value so far."""

    def accept(self, value: Any) -> Any:
        return value


@dataclass(frozen=True)
class Total(Running):
    """The sum of the outputs, which counts as ``most`` if it is more."""

    most: float = math.inf
    start: ClassVar[int] = 0

    def step(self, total: Any, output: Any) -> Any:
        total += output
        return total if total < self.most else self.most

    def steps(self, totals: Sequence[int], outputs: Sequence[int]) -> Any:
        """A row of sums for each total, or None if they are too large for an array."""
        if max(totals) + max(outputs) >= _LARGEST:
            return None
        return np.add.outer(totals, outputs).clip(max=min(self.most, _LARGEST))


@dataclass(frozen=True)
class Least(Running):
    """The least of the outputs and of ``start``."""

    start: float = math.inf

    def step(self, least: Any, output: Any) -> Any:
        return min(least, output)
