"""From a system to the engine's plan.

A subtree that shares no component with the rest is a *module*: it is swept alone, and enters its
parent as one member. Equal modules are swept once. What is left between modules shares
components, and becomes one decision diagram.
"""

from collections.abc import Hashable, Sequence
from typing import Any

from symrel.compiler.coupled import with_coupled_laws
from symrel.compiler.modules import Part, Vertex, modules, size_of
from symrel.compiler.sharing import circuit_of
from symrel.compiler.tallying import with_tallies
from symrel.engine.chain import Chain
from symrel.engine.diagrams.circuits import Gate, circuit_diagram
from symrel.engine.diagrams.diagram import Diagram
from symrel.engine.plan import Plan, PlanStep, Run
from symrel.model.batches import Batch
from symrel.model.components import Component, Sealed, as_system
from symrel.model.events import with_events
from symrel.model.explicit import explicit
from symrel.model.laws import Law
from symrel.model.levels import require_two_state
from symrel.model.members import Copies, Members, Probabilities
from symrel.model.repair import to_first_failure
from symrel.model.rules import Rule
from symrel.model.scalars import concrete
from symrel.model.tree import Node, System, SystemLike, fold


def compile_system(system: SystemLike) -> Plan[Law]:
    """The sweeps that give a two-state system's reliability from that of its laws."""
    return _Compiler(independent(system)).plan


def independent(system: SystemLike, with_all_outputs: bool = False) -> System:
    """A system of the same reliability, of structures over independent laws without repair."""
    require_two_state(system := as_system(system))
    system = to_first_failure(system)
    if system.is_plain:
        return system
    ready = with_events(explicit(system, with_all_outputs))
    return with_tallies(with_coupled_laws(ready, compile_system))


class _Compiler:
    def __init__(self, system: System) -> None:
        self.plan: Plan[Law] = Plan()
        self._planner = Planner(self.plan)
        self._components: dict[str, Vertex] = {}
        self.plan.result = self._planner.solved(fold(system, self._parts, batched=True)[0])

    def _parts(self, node: Any, children: list[list[Part]]) -> list[Part]:
        """What a node adds to its parent's members. Nothing with a name inside is solved yet."""
        if isinstance(node, Law):
            if node not in self.plan.singles:
                self.plan.singles[node] = self._planner.new_slots(1).start
            return [Run(self.plan.singles[node], 1)]
        if isinstance(node, Probabilities | Batch):
            if node not in self.plan.rows:
                self.plan.rows[node] = self._planner.new_slots(node.size)
            return [self.plan.rows[node]]
        return self._inner_parts(node, children)

    def _inner_parts(self, node: Node, children: list[list[Part]]) -> list[Part]:
        if isinstance(node, Members):
            return [part for child in children for part in child]
        if isinstance(node, Copies):
            return [Run(self._planner.solved(children[0][0]), concrete(node.times))]
        if isinstance(node, Sealed):
            return [Run(self._planner.solved(children[0][0]), 1)]
        if isinstance(node, Component):
            component = Vertex(slot=self._planner.solved(children[0][0]))
            return [self._components.setdefault(node.name, component)]
        gate = Vertex.gate(node.own[0], children[0])
        if any(isinstance(part, Vertex) for part in gate.parts):
            return [gate]
        return [Run(self._planner.independent(gate.rule, gate.parts), 1)]


class Planner:
    """Adds to a plan the steps that solve gates, whose leaves have their slots already."""

    def __init__(self, plan: Plan[Any]) -> None:
        self.plan = plan
        self._graphs: dict[tuple[Rule, int], Chain | Diagram] = {}
        self._steps: dict[Hashable, int] = {}

    def solved(self, part: Any) -> int:
        """The slot of one member that shares nothing with the rest of the system."""
        if isinstance(part, Vertex):
            for module in modules(part):
                inner = [child for child in module.parts if isinstance(child, Vertex)]
                if all(child.slot is not None for child in inner) and len(set(inner)) == len(inner):
                    module.slot = self.independent(module.rule, module.parts)
                else:
                    module.slot = self._shared(module)
        return part.slot

    def independent(self, rule: Rule, parts: Sequence[Any]) -> int:
        members: list[Run | range] = []
        for part in parts:
            part = Run(part.slot, 1) if isinstance(part, Vertex) else part  # type: ignore[arg-type]
            last = members[-1] if members else None
            if isinstance(part, Run) and isinstance(last, Run) and last.slot == part.slot:
                members[-1] = Run(part.slot, last.times + part.times)
            elif size_of(part):
                members.append(part)
        return self._step(self._graph(rule, sum(map(size_of, members))), members, rule)

    def _shared(self, module: Vertex) -> int:
        """One diagram over the modules and components inside."""
        slots, rules = circuit_of(module, self.independent)
        gates = [Gate(self._graph(r, len(inputs)), inputs, r.associative) for r, inputs in rules]
        diagram, order = circuit_diagram(len(slots), gates)
        return self._step(diagram, [Run(slots[leaf], 1) for leaf in order])

    def _graph(self, rule: Rule, size: int) -> Chain | Diagram:
        if (rule, size) not in self._graphs:
            self._graphs[rule, size] = rule.graph(size)
        return self._graphs[rule, size]

    def _step(
        self, graph: Chain | Diagram, members: Sequence[Run | range], rule: Rule | None = None
    ) -> int:
        key = (graph, tuple(members))
        if key not in self._steps:
            self._steps[key] = self.new_slots(1).start
            self.plan.steps.append(PlanStep(self._steps[key], *key, rule))
        return self._steps[key]

    def new_slots(self, count: int) -> range:
        self.plan.slots += count
        return range(self.plan.slots - count, self.plan.slots)
