"""A system as its physical components, each with a name and a slot of its own."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from symrel.compiler.modules import Part, Vertex
from symrel.compiler.plans import Planner
from symrel.compiler.states import multi_state, of_components
from symrel.engine.diagrams.diagram import Diagram, DiagramBuilder
from symrel.engine.modular import member_slots
from symrel.engine.plan import Plan
from symrel.errors import ModelError
from symrel.limits import require
from symrel.model.batches import Batch
from symrel.model.components import Component, as_system
from symrel.model.crews import without_crews
from symrel.model.groups import GroupRow, Item
from symrel.model.levels import require_two_state
from symrel.model.members import Copies, Members, Probabilities
from symrel.model.rules import Structure
from symrel.model.scalars import concrete
from symrel.model.tree import Node, System, SystemLike

#: Several components, each with a law of its own.
LawRow = Probabilities | Batch


@dataclass(frozen=True)
class Inventory:
    """Components in reading order. Component ``i`` is item ``i`` and slot ``i`` of ``plan``.

    Each slot is used once. ``groups`` gives the law, or the row of laws, of each range of
    components.
    """

    names: list[str]
    groups: list[tuple[System | LawRow, range]]
    plan: Plan[int]

    @cached_property
    def laws(self) -> list[System]:
        """The law of each component."""
        rows = (g if isinstance(g, LawRow) else [g] * len(at) for g, at in self.groups)
        return [law for row in rows for law in row]

    def diagram(self) -> tuple[Diagram, list[int]]:
        """One diagram of the whole system, and the component that each of its layers reads."""
        inputs = {step.slot: member_slots(step) for step in self.plan.steps}
        order, pending = [], [self.plan.result]
        while pending:
            slot = pending.pop()
            if slot in inputs:
                pending.extend(reversed(inputs[slot]))
            else:
                order.append(slot)
        if len(self.plan.steps) == 1 and isinstance(graph := self.plan.steps[0].graph, Diagram):
            return graph, order
        builder, layers = DiagramBuilder(), {slot: layer for layer, slot in enumerate(order)}
        whole = self.plan.fold(
            lambda slot: builder.member(layers[slot]),
            lambda step, runs: builder.compose(step.graph, [one for one, _ in runs]),  # type: ignore[arg-type]
        )
        return builder.diagram(whole), order


def inventory_of(system: SystemLike) -> Inventory:
    """The physical components of a two-state system. Unnamed ones are "1", "2", and so on.

    >>> from symrel import copies, series
    >>> inventory_of(series(0.9, copies(Component("a", 0.8), 2), 0.7)).names
    ['1', 'a[1]', 'a[2]', '2']
    """
    system = without_crews(as_system(system))
    require_two_state(system)
    reader = _Reader()
    root = reader.read(of_components(system))
    names = reader.names
    if system.names and len(set(names)) < len(names):
        twice = next(name for name in names if name.isdigit() and name in system.names)
        raise ModelError(
            f'A component is named "{twice}", but unnamed components are numbered "1", "2", ... '
            "Name every component, or use names that aren't numbers."
        )
    slots = range(len(names))
    plan: Plan[int] = Plan(rows={slots: slots}, slots=len(slots))
    plan.result = root.start if isinstance(root, range) else Planner(plan).solved(root)
    return Inventory(names, reader.groups, plan)


class _Reader:
    """Turns each use of a law into a new component. A name in ``copies`` takes a suffix."""

    def __init__(self) -> None:
        self.names: list[str] = []
        self.groups: list[tuple[System | LawRow, range]] = []
        self._unnamed = 0
        self._components: dict[Any, Vertex] = {}
        self._shared_gates: dict[tuple[int, str], Vertex] = {}

    def read(self, system: System) -> Part:
        top: list[Part] = []
        path: list[tuple[Any, str, Iterator[tuple[Node, str]], list[Part]]]
        path = [(None, "", iter([(system, "")]), top)]
        while path:
            gate, gate_suffix, members, parts = path[-1]
            for member, suffix in members:
                if (id(member), suffix) in self._shared_gates:
                    parts.append(self._shared_gates[id(member), suffix])
                elif isinstance(member, Structure):
                    path.append((member, suffix, _members(member.members, suffix), []))
                    break
                else:
                    parts.append(self._items(member, suffix))
            else:
                path.pop()
                if path:
                    path[-1][3].append(vertex := Vertex.gate(gate.rule, parts))
                    if not vertex.fresh:
                        self._shared_gates[id(gate), gate_suffix] = vertex
        return top[0]

    def _items(self, member: Any, suffix: str) -> Part:
        item = member.law if isinstance(member, Component) else member
        if isinstance(item, Item):
            return self._dependent(item, suffix, member.name + suffix if member.names else "")
        if isinstance(member, Component):
            name = member.name + suffix
            if name not in self._components:
                self._components[name] = Vertex(slot=self._new(member.law, 1).start)
                self.names.append(name)
            return self._components[name]
        size = concrete(member.size) if isinstance(member, Copies | LawRow) else 1
        slots = self._new(member.member if isinstance(member, Copies) else member, size)
        self.names.extend(map(str, range(self._unnamed + 1, self._unnamed + size + 1)))
        self._unnamed += size
        return slots

    def _dependent(self, item: Item, suffix: str, name: str) -> Vertex:
        """A member of a group is one item, with a name or without."""
        if (item, suffix) not in self._components:
            self._components[item, suffix] = Vertex(slot=self._new(item, 1).start)
            self._unnamed += not name
            self.names.append(name or str(self._unnamed))
        return self._components[item, suffix]

    def _new(self, law: System | LawRow, size: int) -> range:
        first = len(self.names)
        require("range", first + size, "There are too many components to take one by one")
        self.groups.append((law, range(first, first + size)))
        return self.groups[-1][1]


def _members(members: Members, suffix: str) -> Iterator[tuple[Node, str]]:
    for part in members.batched:
        if isinstance(part, GroupRow):
            if part.values:
                raise multi_state()
            yield from ((item, suffix) for item in part)
        elif isinstance(part, Copies) and isinstance(part.member, Structure | Component | Item):
            for number in range(1, concrete(part.times) + 1):
                is_own = part.names or part.group_uses
                yield part.member, f"{suffix}[{number}]" if is_own else suffix
        elif not isinstance(part, Copies) or part.times != 0:
            yield part, suffix
