"""Networks whose edges fail."""

import math
from collections.abc import Hashable, Iterable, Sequence, Set
from dataclasses import dataclass
from functools import cached_property
from numbers import Rational, Real
from typing import Any

from symrel.engine.automata import Automaton
from symrel.engine.chain import Chain
from symrel.engine.diagrams.diagram import Diagram
from symrel.engine.diagrams.unrolling import diagram_of
from symrel.engine.networks.edge_order import Edge, narrow_order
from symrel.engine.networks.flows import Flow
from symrel.engine.networks.frontier import Reaching, connection_diagram
from symrel.errors import ModelError, suggestion
from symrel.isolation import isolated
from symrel.model import sources
from symrel.model.components import as_system
from symrel.model.members import Members
from symrel.model.rules import Rule, Structure, flag, ordered, structure
from symrel.model.scalars import Scalar, brief, is_formula, label_text, scalar
from symrel.model.tree import Phrase, Pieces, call, separated

# More are better read from the diagram than from a sentence.
_FEW_EDGES = 12


@dataclass(frozen=True)
class Network(Rule):
    """Member ``i`` joins the nodes ``ends[i]``. A node is a number, a string or a tuple of them."""

    ends: tuple[tuple[Hashable, Hashable], ...]
    terminals: tuple[Hashable, ...]
    directed: bool
    name = "network"
    positional = True

    @cached_property
    def _numbered(self) -> tuple[list[Edge], list[int]]:
        numbers: dict[Hashable, int] = {}
        edges = [
            (numbers.setdefault(u, len(numbers)), numbers.setdefault(v, len(numbers)))
            for u, v in self.ends
        ]
        return edges, [numbers[terminal] for terminal in self.terminals]

    def automaton(self, size: Scalar) -> Automaton:
        return Reaching(*self._numbered, self.directed)

    def output_automaton(self, most: float) -> Automaton | None:
        edges, terminals = self._numbered
        if len(terminals) != 2:
            return None
        return Flow([edges[place] for place in self.order], terminals, self.directed, most)

    def output_words(self) -> Phrase:
        words = "is a network, whose output is the maximum flow from the node “{}” to “{}”. "
        words += "Its nodes do not fail, and it has a member on each of {}"
        return words, *map(_spoken, self.terminals[:2]), self._edges_in_words()

    def _edges_in_words(self) -> Phrase:
        link = "{}→{}" if self.directed else "{}–{}"
        edges = [(link, _spoken(u), _spoken(v)) for u, v in self.ends]
        return ("the edges {}", edges) if len(edges) <= _FEW_EDGES else ("its {} edges", len(edges))

    def words_for(self, size: Scalar) -> Phrase:
        nodes = len({node for edge in self.ends for node in edge})
        first, *others = terminals = [("“{}”", _spoken(node)) for node in self.terminals]
        if self.directed:
            goal: Phrase = "lead from the node {} to {}", first, others
        else:
            goal = ("connect all nodes",) if len(others) + 1 == nodes else ("connect {}", terminals)
        words = "is a network {}, which works while working edges {}. "
        words += "Its {} nodes do not fail, and it has a member on each of {}"
        return words, sources.HARDY_LUCET_LIMNIOS, goal, nodes, self._edges_in_words()

    @cached_property
    def order(self) -> Sequence[int]:
        return narrow_order(*self._numbered)

    def graph(self, size: Scalar) -> Chain | Diagram:
        edges, terminals = self._numbered
        edges = [edges[place] for place in self.order]
        if self.directed:
            return diagram_of(Reaching(edges, terminals, directed=True), len(edges))
        return connection_diagram(edges, terminals)

    def pieces(self, members: Members) -> Pieces:
        edges: list[Pieces] = [
            [f"({label_text(u)}, {label_text(v)}, ", *member.as_member(), ")"]
            for (u, v), member in zip(self.ends, members, strict=True)
        ]
        terminals = f"[{', '.join(map(label_text, self.terminals))}]"
        flags: list[Pieces] = [["directed=true"]] if self.directed else []
        return call(self.name, ["[", *separated(", ", edges), "]"], [terminals], *flags)


def _spoken(node: Hashable) -> str:
    return f"({', '.join(map(_spoken, node))})" if isinstance(node, tuple) else str(node)


@isolated
def network(
    edges: Any,
    terminals: Iterable[Any],
    directed: bool | None = None,
    *,
    member: Any = None,
    attribute: str | None = None,
) -> Structure:
    """The network that works while working edges connect its terminals.

    Parameters
    ----------
    edges
        Triples ``(u, v, member)``. Parallel edges and loops are allowed, a member may be a whole
        subsystem, and several edges may share a ``Component``. Or a NetworkX graph.
    terminals
        Two nodes or more, all of which must be connected, or ``"all"`` for every node.
    directed
        Whether edges lead from u to v only. The first terminal must then reach all the others,
        and ``"all"`` isn't allowed, as it names no source. By default they do so only in a
        directed graph.
    member
        The member of every edge of a graph, or of a list of pairs ``(u, v)``.
    attribute
        In its place, the name of the attribute that holds the member of each edge of a graph.

    Notes
    -----
    A node is any hashable value, and a symbol stands for its name. Numbers, strings and tuples
    print as they are, and any other node as a string. Nodes don't fail. For one that does, put
    its component in series with each of its edges.

    No paths are listed. The edges are decided one at a time, in an order of symrel's own, and all
    that is remembered is how the frontier is joined: the nodes with edges both behind and ahead.
    The work grows about fourfold with each node of the frontier's width, and only in proportion
    to the network's length. Unnamed edges are still numbered in the order given.

    Examples
    --------
    The bridge:

    >>> from sympy import Symbol
    >>> from symrel import Component, network, reliability, series
    >>> edges = [(u, v, Symbol("p")) for u, v in ["sx", "sy", "xy", "xt", "yt"]]
    >>> reliability(network(edges, ["s", "t"]), form="expanded")
    2*p**5 - 5*p**4 + 2*p**3 + 2*p**2
    >>> reliability(network(edges, ["s", "t"], directed=True), form="expanded")
    p**5 - 3*p**4 + p**3 + 2*p**2

    A node that fails, between two edges of 0.9:

    >>> hub = Component("hub", 0.5)
    >>> reliability(network([("hub", leaf, series(hub, 0.9)) for leaf in "ab"], ["a", "b"]))
    81/200

    References
    ----------
    Hardy, Lucet and Limnios, IEEE Transactions on Reliability 56 (2007), 506-515.
    """
    is_graph = hasattr(edges, "is_directed")
    directed = is_graph and edges.is_directed() if directed is None else flag(directed, "directed")
    if is_graph:
        if isinstance(terminals, str) and terminals == "all" and not directed:
            terminals = list(edges.nodes)
        edges = _of_graph(edges, directed, member, attribute)
    elif attribute is not None:
        raise ModelError("attribute in network is for a NetworkX graph, and the edges aren't one.")
    # A Python set has no order to read its members in, but a graph library's view of edges has.
    is_view = isinstance(edges, Set) and not isinstance(edges, set | frozenset)
    listed = ordered(iter(edges) if is_view else edges, "The edges of network", "a list")
    if not listed:
        raise ModelError("network needs at least one edge.")
    if member is not None:
        listed = [(*ordered(edge, "An edge of network", "(u, v)"), member) for edge in listed]
    triples = [_edge(edge, number) for number, edge in enumerate(listed, start=1)]
    names = _names(node for u, v, _ in triples for node in (u, v))
    ends = tuple((names[u], names[v]) for u, v, _ in triples)
    rule = Network(ends, _terminals(terminals, names, directed), directed)
    return structure(rule, [member for _, _, member in triples])


def _of_graph(graph: Any, directed: bool, member: Any, attribute: str | None) -> list[Any]:
    if (member is None) == (attribute is None):
        raise ModelError("With a graph, network needs exactly one of member= and attribute=.")
    if directed and not graph.is_directed():
        raise ModelError("A directed network needs a directed graph.")
    edges = list(graph.edges(data=True))
    for u, v, data in edges if attribute is not None else ():
        if attribute not in data:
            hint = suggestion(str(attribute), map(str, data))
            raise ModelError(f"The edge {brief((u, v))} has no attribute {attribute}.{hint}")
    return [(u, v) if attribute is None else (u, v, data[attribute]) for u, v, data in edges]


def _edge(edge: Any, number: int) -> tuple[Hashable, Hashable, Any]:
    where = f"Edge {number} of network"
    parts = ordered(edge, where, "(u, v, member)")
    if len(parts) != 3:
        raise ModelError(f"{where} must be (u, v, member), not {brief(edge)}.")
    try:
        return _node(parts[0]), _node(parts[1]), as_system(parts[2])
    except ModelError as error:
        raise ModelError(f"{where}: {error}") from None


def _node(node: Any) -> Hashable:
    """One spelling for each node. A symbol is its name, so that a node t isn't taken for time."""
    if type(node) is tuple or (isinstance(node, tuple) and node):
        return tuple(map(_node, node))
    if isinstance(node, str) or (is_formula(node) and node.is_Symbol):
        return str.__str__(getattr(node, "name", node) if is_formula(node) else node)
    if isinstance(node, Rational) or (isinstance(node, Real) and math.isfinite(node)):
        return int(node) if isinstance(node, bool) else scalar(node, "A node")
    try:
        hash(node)
    except TypeError:
        raise ModelError(
            f"A node must be hashable, as a number, a string or a tuple is, not {brief(node)}."
        ) from None
    return node


def _names(nodes: Iterable[Hashable]) -> dict[Hashable, Hashable]:
    """Each node as the model language can write it: any other kind of value becomes a string."""
    names = {node: node for node in nodes}
    taken = set(names)
    for node in names:
        if not _is_writable(node):
            name = str(node)
            while name in taken:
                name += "'"
            names[node] = name
            taken.add(name)
    return names


def _is_writable(node: Any) -> bool:
    if isinstance(node, tuple):
        return len(node) > 1 and all(map(_is_writable, node))
    return type(node) in (str, int) or (type(node) is float and math.isfinite(node))


def _terminals(given: Any, names: dict[Hashable, Hashable], directed: bool) -> tuple[Hashable, ...]:
    is_all = isinstance(given, str) and given == "all"
    if directed and (is_all or isinstance(given, set | frozenset)):
        raise ModelError("The terminals of a directed network must be a list, the source first.")
    if is_all:
        nodes = list(names)
    else:
        listed = iter(given) if isinstance(given, Set) else given
        nodes = list(map(_node, ordered(listed, "The terminals of network", "a list of nodes")))
    for node in nodes:
        if node not in names:
            hint = suggestion(str(node), map(str, names.values()))
            raise ModelError(f"The terminal {brief(node)} is on no edge of the network.{hint}")
    if isinstance(given, set | frozenset):
        nodes = list(filter(set(nodes).__contains__, names))
    terminals = tuple(dict.fromkeys(names[node] for node in nodes))
    if len(terminals) < 2:
        raise ModelError(f"network needs two different terminals or more, not {brief(nodes)}.")
    return terminals
