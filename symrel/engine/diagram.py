"""Reduced ordered decision diagrams, for structures whose members share components."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass

from symrel.engine.chain import FAILED, WORKS, Chain
from symrel.limits import require

BELOW_ALL = sys.maxsize


@dataclass(frozen=True, eq=False)
class Diagram:
    """Node ``i`` reads member ``layer[i]``; it leads to ``high[i]`` if that works, else ``low[i]``.

    Nodes ``FAILED`` and ``WORKS`` are the ends. Every other node leads to later layers and to
    lower numbers.
    """

    root: int
    layer: tuple[int, ...]
    low: tuple[int, ...]
    high: tuple[int, ...]

    def __len__(self) -> int:
        return len(self.layer)


class DiagramBuilder:
    """A table of unique nodes, in which each Boolean function of the members is one number."""

    def __init__(self) -> None:
        self._nodes = [(BELOW_ALL, FAILED, FAILED), (BELOW_ALL, WORKS, WORKS)]
        self._numbers: dict[tuple[int, int, int], int] = {}
        self._choices: dict[tuple[int, int, int], int] = {}

    def member(self, layer: int) -> int:
        """The function that is true when that member works."""
        return self._node(layer, FAILED, WORKS)

    def compose(self, graph: Chain | Diagram, members: Sequence[int]) -> int:
        """The function that is true when the graph accepts these functions' values."""
        if isinstance(graph, Chain):
            return self._compose_chain(graph, members)
        functions = [FAILED, WORKS]
        for node in range(WORKS + 1, graph.root + 1):
            high, low = functions[graph.high[node]], functions[graph.low[node]]
            functions.append(self.choose(members[graph.layer[node]], high, low))
        return functions[graph.root]

    def _compose_chain(self, chain: Chain, members: Sequence[int]) -> int:
        reached = [{chain.start}]
        total = 0
        for _ in members:
            reached.append({side[s] for s in reached[-1] for side in (chain.low, chain.high)})
            total += len(reached[-1])
            require_nodes(total)
        after = {state: int(chain.accepting[state]) for state in reached.pop()}
        for member in reversed(members):
            after = {
                state: self.choose(member, after[chain.high[state]], after[chain.low[state]])
                for state in reached.pop()
            }
        return after[chain.start]

    def choose(self, condition: int, then: int, otherwise: int) -> int:
        """If-then-else on three functions, with a stack, as diagrams can be very deep."""
        nodes, choices = self._nodes, self._choices
        results: list[int] = []
        pending: list[tuple[int, int, int, int | None]] = [(condition, then, otherwise, None)]
        while pending:
            f, g, h, layer = pending.pop()
            if layer is not None:
                high, low = results.pop(), results.pop()
                choices[f, g, h] = node = self._node(layer, low, high)
                results.append(node)
                # Remembered choices outnumber nodes, and take as much memory each.
                require_nodes(len(choices) // 2)
            elif f == WORKS or g == h:
                results.append(g)
            elif f == FAILED:
                results.append(h)
            elif g == WORKS and h == FAILED:
                results.append(f)
            elif (f, g, h) in choices:
                results.append(choices[f, g, h])
            else:
                top = min(nodes[f][0], nodes[g][0], nodes[h][0])
                f0, f1 = nodes[f][1:] if nodes[f][0] == top else (f, f)
                g0, g1 = nodes[g][1:] if nodes[g][0] == top else (g, g)
                h0, h1 = nodes[h][1:] if nodes[h][0] == top else (h, h)
                pending += [(f, g, h, top), (f1, g1, h1, None), (f0, g0, h0, None)]
        return results[0]

    def diagram(self, root: int) -> Diagram:
        """The nodes that one function uses, numbered anew."""
        used = {FAILED, WORKS, root}
        for node in range(root, WORKS, -1):
            if node in used:
                used.update(self._nodes[node][1:])
        number = {node: new for new, node in enumerate(sorted(used))}
        layer, low, high = zip(*(self._nodes[node] for node in number), strict=True)
        return Diagram(
            number[root], layer, tuple(number[n] for n in low), tuple(number[n] for n in high)
        )

    def _node(self, layer: int, low: int, high: int) -> int:
        if low == high:
            return low
        key = (layer, low, high)
        if key not in self._numbers:
            require_nodes(len(self._nodes))
            self._numbers[key] = len(self._nodes)
            self._nodes.append(key)
        return self._numbers[key]


def require_nodes(count: int) -> None:
    """Refuse a diagram of that many nodes, if it is past the limit."""
    require(
        "nodes",
        count,
        "The system's decision diagram has too many nodes",
        "List components that are used together next to each other, or share fewer of them.",
    )
