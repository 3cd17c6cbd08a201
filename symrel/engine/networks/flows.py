"""The maximum flow between two nodes, which is the least capacity of a cut (Ford and Fulkerson)."""

from collections.abc import Hashable, Sequence
from typing import Any

from symrel.engine.networks.edge_order import Edge
from symrel.engine.tallies import require_moves


class Flow:
    """Reads the edges' capacities. A flow above ``most`` counts as that.

    The state is the place, and for each way to put the frontier's nodes on the two sides of a cut,
    the least capacity that the edges so far give that cut.
    """

    def __init__(
        self, edges: Sequence[Edge], terminals: Sequence[int], directed: bool, most: float
    ) -> None:
        self.start, self._most = (0, (0,)), most
        last = {node: place for place, edge in enumerate(edges) for node in edge}
        self._last_of_source = last[terminals[0]]
        #: For each edge and each cut after it, the cuts before, and whether it crosses them.
        self._steps: list[list[list[tuple[int, bool]]]] = []
        frontier: list[int] = []
        for place, (u, v) in enumerate(edges):
            nodes = [node for node in dict.fromkeys([*frontier, u, v]) if node not in terminals]
            staying = [node for node in nodes if last[node] > place]
            require_moves(4 ** len(nodes))
            cuts: list[list[tuple[int, bool]]] = [[] for _ in range(2 ** len(staying))]
            for cut in range(2 ** len(nodes)):
                side = {node: cut >> bit & 1 for bit, node in enumerate(nodes)}
                side |= dict(zip(terminals, (0, 1), strict=True))
                crosses = side[u] < side[v] if directed else side[u] != side[v]
                after = sum(side[node] << bit for bit, node in enumerate(staying))
                cuts[after].append((cut % 2 ** len(frontier), crosses))
            self._steps.append(cuts)
            frontier = staying

    def step(self, state: tuple[int, tuple[Any, ...]], capacity: Any) -> Hashable:
        place, least = state
        after = [
            min([least[cut] + capacity * crosses for cut, crosses in cuts])
            for cuts in self._steps[place]
        ]
        # Once the source has no more edges, a cut with all else on the other side is complete.
        most = min(self._most, after[-1]) if place >= self._last_of_source else self._most
        return place + 1, tuple([min(cut, most) for cut in after])

    def accept(self, state: tuple[int, tuple[Any, ...]]) -> Any:
        return state[1][0]
