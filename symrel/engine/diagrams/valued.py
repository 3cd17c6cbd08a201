"""Decision diagrams whose members and ends have any number of values."""

from collections.abc import Hashable, Sequence
from typing import Any

from symrel.engine.automata import Automaton
from symrel.engine.chain import FAILED, WORKS
from symrel.engine.diagrams.diagram import BELOW_ALL, Diagram, NodeTable, require_nodes

# A remembered step holds a node for each value, and costs as much as this many plain nodes.
_STEP_COST = 4

Case = tuple[int, tuple[int, ...]]


class ValuedBuilder:
    """Each function of the members as one number. A node has a branch for each member's state."""

    def __init__(self) -> None:
        self.layers: list[int] = []
        self.branches: list[tuple[int, ...]] = []
        #: The values that each function can have.
        self.values: list[tuple[Any, ...]] = []
        self._numbers: dict[Hashable, int] = {}
        self._cases: dict[Case, int] = {}
        self._work = 0

    def member(self, layer: int, values: Sequence[Any]) -> int:
        """The function that has these values in the states of that layer's member."""
        return self._node(layer, tuple(map(self._constant, values)))

    def compose(self, automaton: Automaton, members: Sequence[int]) -> int:
        """The function that is what the automaton makes of these functions' values."""
        tables: list[dict[Any, list[Any]]] = []
        states: Any = [automaton.start]
        for member in members:
            self._spend(len(states) * len(self.values[member]))
            tables.append({s: [automaton.step(s, x) for x in self.values[member]] for s in states})
            states = dict.fromkeys(target for row in tables[-1].values() for target in row)
        after = {state: self._constant(automaton.accept(state)) for state in states}
        for member, table in zip(reversed(members), reversed(tables), strict=True):
            after = {
                state: self._chosen((member, tuple(after[target] for target in targets)))
                for state, targets in table.items()
            }
        return after[automaton.start]

    def two_state(self, function: int) -> Diagram:
        """The plain diagram of a function of two-state members that has two values itself."""
        table, numbers = NodeTable(), list[int]()
        for layer, branches, values in zip(self.layers, self.branches, self.values, strict=True):
            if not branches:
                numbers.append(WORKS if values[0] else FAILED)
            else:
                numbers.append(table.number(layer, *(numbers[node] for node in branches)))
        return table.diagram(numbers[function])

    def _constant(self, value: Any) -> int:
        return self._number((None, value), BELOW_ALL, (), (value,))

    def _node(self, layer: int, branches: tuple[int, ...]) -> int:
        if len(set(branches)) == 1:
            return branches[0]
        values = tuple(sorted({value for node in branches for value in self.values[node]}))
        self._spend(len(values) // _STEP_COST)
        return self._number((layer, branches), layer, branches, values)

    def _number(self, key: Hashable, layer: int, branches: Any, values: Any) -> int:
        if self._numbers.setdefault(key, len(self.layers)) == len(self.layers):
            self.layers.append(layer)
            self.branches.append(branches)
            self.values.append(values)
        return self._numbers[key]

    def _chosen(self, case: Case) -> int:
        """The function that is one of several, by the value of the first. It needs no recursion."""
        pending = [case]
        while pending:
            chooser, options = here = pending[-1]
            if here not in self._cases and len(set(options)) == 1:
                self._cases[here] = options[0]
            if here in self._cases:
                pending.pop()
                continue
            top = min(chooser, *options, key=self.layers.__getitem__)
            states = range(len(self.branches[top]))
            inner = [self._given(here, self.layers[top], state) for state in states]
            if missing := [one for one in inner if one not in self._cases]:
                pending += missing
            else:
                self._spend(_STEP_COST + len(options) // _STEP_COST)
                self._cases[here] = self._node(self.layers[top], tuple(map(self._cases.get, inner)))  # type: ignore[arg-type]
        return self._cases[case]

    def _given(self, case: Case, layer: int, state: int) -> Case:
        def given(node: int) -> int:
            return self.branches[node][state] if self.layers[node] == layer else node

        options = dict(zip(self.values[case[0]], case[1], strict=True))
        chooser = given(case[0])
        return chooser, tuple(given(options[value]) for value in self.values[chooser])

    def _spend(self, work: int) -> None:
        self._work += work
        require_nodes(self._work)


class DiagramReader:
    """One function as an automaton, which reads the state of each layer's member in turn."""

    def __init__(self, builder: ValuedBuilder, function: int) -> None:
        self._builder, self.start = builder, (function, 0)

    def step(self, state: tuple[int, int], branch: Any) -> Hashable:
        node, layer = state
        is_read = self._builder.layers[node] == layer
        return self._builder.branches[node][branch] if is_read else node, layer + 1

    def accept(self, state: tuple[int, int]) -> Any:
        return self._builder.values[state[0]][0]
