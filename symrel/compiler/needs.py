"""What a result needs of a system, such as monotony, and the refusal of one that lacks it."""

from dataclasses import replace
from functools import partial
from typing import Any

from symrel.compiler.inventory import Inventory, inventory_of
from symrel.engine.chain import Chain
from symrel.engine.diagrams.monotony import harmful_repair, is_always_monotone
from symrel.engine.plan import PlanStep, Run
from symrel.errors import Advice, ModelError, SymrelError
from symrel.limits import limit
from symrel.model.components import as_system
from symrel.model.levels import Ageing, at_level, require_two_state, states_of, top_state
from symrel.model.members import Copies
from symrel.model.repair import has_repair
from symrel.model.rules import Structure
from symrel.model.scalars import brief
from symrel.model.tree import Node, System, SystemLike, rewrite, walk
from symrel.model.values import depends_on_time
from symrel.quantities import QUANTITIES

_LONGEST_EXAMPLE = 30


def require_needs(system: System, name: str, what: str = "") -> None:
    """Refuse a system that lacks what that quantity needs. ``what`` is another word for it."""
    require_two_state(system)
    if "time" in QUANTITIES[name].needs and not depends_on_time(system):
        raise ModelError(
            f"Time plays no part in this system, so it has no {what or name}: its members are all "
            "fixed probabilities. Give them lifetime laws, such as Exponential(rate)."
        )
    if "monotony" in QUANTITIES[name].needs:
        require_monotone(system, what or name)


def levels_for(name: str, system: System, level: int | None, critical: int | None) -> list[Any]:
    """The levels at which that curve is shown. A two-state system has only None."""
    if QUANTITIES[name].levels == "critical":
        if critical is None:
            fault = f"The {name} needs a critical state."
            raise ModelError(fault, Advice("Set critical.", "Give --critical."))
        require_nested_levels(system, f"The {name}")
        return [critical]
    top = top_state(system)
    return [level] if level is not None or top is None else list(range(1, top + 1))


def require_monotone(system: SystemLike, what: str) -> None:
    """Refuse, with an example, a system that can be made to fail by repairing a component.

    ``what`` names the result that needs a monotone system.
    """
    system = as_system(system)
    if _has_monotone_rules(system):
        return
    if not any(_is_long(part) for part in walk(system)):
        monotone_inventory(system, what)
        return
    # The components can't be listed, so the example comes from a shorter system of the same kind.
    for size in range(1, _LONGEST_EXAMPLE + 1):
        shortened = rewrite(system, partial(_shortened, size))
        monotone_inventory(shortened, f"{what} (tried with {size} copies)")
    raise SymrelError(f"{what} needs a monotone system, and this one can't be shown to be.")


def require_nested_levels(system: SystemLike, what: str) -> None:
    """Refuse a multi-state system that may work at a level and not at the one below.

    It has no state, and so not ``what``.
    """
    if len(states := states_of(system)) == 2:
        return
    for u in states[1:]:
        require_monotone(at_level(system, u), what)
    for part in walk(as_system(system)):
        if isinstance(part, Ageing) and part.top > 1 and has_repair(part):
            raise ModelError(
                f"{what} isn't defined for {brief(part)}: an ageing member only gets worse, so "
                "its laws can't have repair. Write each level as a Markov chain of its own."
            )


def _is_long(part: Node) -> bool:
    if not isinstance(part, Copies):
        return False
    return not isinstance(part.times, int) or part.times > limit("range")


def _shortened(size: int, part: Any) -> Node:
    return part.with_times(size) if _is_long(part) else part


def monotone_inventory(system: SystemLike, what: str) -> Inventory:
    """The inventory of a system that must be monotone. Each of its steps is monotone too."""
    inventory = inventory_of(system)
    if _has_monotone_rules(as_system(system)):
        return inventory
    for law, _ in inventory.groups:
        if isinstance(law, Structure):
            require_monotone(law, what)
    diagram, order = inventory.diagram()
    if repair := harmful_repair(diagram):
        repaired = inventory.names[order[repair[0]]]
        failed = [inventory.names[slot] for slot in sorted(order[layer] for layer in repair[1])]
        listed = f"component{'s' * (len(failed) > 1)} {', '.join(failed)}"
        others = f"with {listed} failed and the rest" if failed else "with all others"
        raise ModelError(
            f"{what} needs a monotone system, and this one isn't: {others} working, it works "
            f"while component {repaired} has failed, but fails once {repaired} is repaired. "
            "Its reliability and unreliability can still be had."
        )
    slot = len(order)
    step = PlanStep(slot, diagram, tuple(Run(component, 1) for component in order))
    return replace(
        inventory, plan=replace(inventory.plan, steps=[step], slots=slot + 1, result=slot)
    )


def _has_monotone_rules(system: System) -> bool:
    """Whether each structure is monotone by itself, which is enough for the system to be."""
    structures = (part for part in walk(system, batched=True) if isinstance(part, Structure))
    doubtful = {(s.rule, s.members.size) for s in structures if not s.rule.monotone}
    graphs = (rule.graph(size) for rule, size in doubtful)
    return all(
        is_always_monotone(graph) if isinstance(graph, Chain) else not harmful_repair(graph)
        for graph in graphs
    )
