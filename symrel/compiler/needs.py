"""What a result needs of a system, such as monotony, and the refusal of one that lacks it."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from itertools import pairwise
from typing import Any

from symrel.compiler.inventory import Inventory, inventory_of
from symrel.compiler.states import is_monotone_in_states, of_components
from symrel.engine.diagrams.monotony import harmful_repair
from symrel.engine.plan import PlanStep, Run
from symrel.errors import Advice, ModelError, SymrelError
from symrel.limits import limit
from symrel.model.components import as_system
from symrel.model.crews import without_crews
from symrel.model.groups import Item, groups_in
from symrel.model.laws import Law
from symrel.model.levels import Ageing, at_level, outlasts, require_two_state, states_of, top_state
from symrel.model.markov import Repairable
from symrel.model.markov_dependence import MemberChain
from symrel.model.members import Copies
from symrel.model.outputs import Capacity, require_output
from symrel.model.repair import has_repair
from symrel.model.rules import Rule, Structure, is_monotone
from symrel.model.scalars import brief
from symrel.model.tree import Descent, Node, System, SystemLike, descend, rewrite, walk
from symrel.model.values import depends_on_time
from symrel.quantities import QUANTITIES

_LONGEST_EXAMPLE = 30


def require_needs(system: System, name: str, what: str = "") -> None:
    """Refuse a system that lacks what that quantity needs. ``what`` is another word for it."""
    if "output" in QUANTITIES[name].needs:
        require_output(system, name)
    else:
        require_two_state(system)
    if "time" in QUANTITIES[name].needs and not depends_on_time(system):
        raise ModelError(
            f"Time plays no part in this system, so it has no {what or name}: its members are all "
            "fixed probabilities. Give them lifetime laws, such as Exponential(rate)."
        )
    if "repair" in QUANTITIES[name].needs:
        _require_cycles(system, name)
    if "monotony" in QUANTITIES[name].needs:
        require_lifetimes(system, what or name)
        require_monotone(system, what or name)


def require_lifetimes(system: System, what: str) -> None:
    """Refuse a member that is only a probability at each time."""
    for law in walk(system, batched=True):
        if isinstance(law, Law) and not (law.is_lifetime or law.is_repaired):
            raise ModelError(
                f"{what} needs lifetimes, but {brief(law)} is only a probability at each time. "
                "The system has an unreliability at a time, and a mean_unavailability."
            )


def _require_cycles(system: System, name: str) -> None:
    if any(isinstance(part, Law) and part.tests for part in walk(system, batched=True)):
        raise ModelError(f"{name} needs a steady state, and a system with tests has none.")
    if not (has_repair(system) or any(isinstance(x, Repairable) for x in walk(system, True))):
        raise ModelError(
            f"{name} is for a system that fails again and again, and this one has no repair. The "
            "mean time to its one failure is the mttf."
        )


def no_cycles(name: str) -> ModelError:
    """The error for a mean time that is 0/0."""
    state = "down" if name == "mean_up_time" else "up"
    return ModelError(f"In the steady state this system is always {state}, so it has no {name}.")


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
    _require_ordered_chains(system, what)
    if has_monotone_rules(system):
        return
    if not system.is_plain:
        _require_monotone_values(system, what)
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
    if as_system(system).is_plain:
        for u in states[1:]:
            require_monotone(at_level(system, u), what)
    else:
        descend(partial(_require_state, what), as_system(system), None)
    for part in walk(as_system(system)):
        if isinstance(part, Ageing) and part.top > 1 and has_repair(part):
            raise ModelError(
                f"{what} isn't defined for {brief(part)}: an ageing member only gets worse, so "
                "its laws can't have repair. Write each level as a Markov chain of its own."
            )


def _require_state(what: str, part: Any, _: None) -> Descent:
    """A rule that reads states gives one, whatever it is. Any other must be monotone."""
    if part.best_state is None or (isinstance(part, Structure) and part.rule.reads_values):
        return
    if isinstance(part, Structure) and not is_monotone(part.rule, part.members.size):
        raise ModelError(f"{what} needs a monotone system, and {brief(part)} isn't.")
    for child in part.batched:
        yield child, None


def _require_ordered_chains(system: System, what: str) -> None:
    """Refuse a Markov chain of members that may bring a system back to work as time goes on."""
    for chain in groups_in(system):
        if isinstance(chain, MemberChain) and depends_on_time(chain):
            for (a, worse), (_, better) in pairwise(enumerate(chain.rows[1:])):
                levels = range(1, worse.top + 1)
                if any(outlasts(worse.at_least(u), better.at_least(u)) for u in levels):
                    raise ModelError(
                        f"{what} needs a reliability that only falls, but in markov_dependent a "
                        f"member in state {a} leaves the next better off than one in state {a + 1}."
                    )


def _require_monotone_values(system: System, what: str) -> None:
    """Unless its components have two states, each rule must be monotone by itself."""
    try:
        of_components(system)
    except ModelError:
        part = next(part for part in walk(system, batched=True) if not _is_monotone(part))
        raise ModelError(
            f"{what} needs a monotone system, but in {brief(part)} a better state of a member can "
            "make things worse. Its reliability and unreliability can still be had."
        ) from None


def _is_long(part: Node) -> bool:
    if not isinstance(part, Copies):
        return False
    return not isinstance(part.times, int) or part.times > limit("range")


def _shortened(size: int, part: Any) -> Node:
    return part.with_times(size) if _is_long(part) else part


def monotone_inventory(system: SystemLike, what: str) -> Inventory:
    """The inventory of a system that must be monotone. Each of its steps is monotone too."""
    inventory = inventory_of(system)
    if has_monotone_rules(without_crews(as_system(system))):
        return inventory
    for law, _ in inventory.groups:
        if isinstance(law, System) and not isinstance(law, Law | Item):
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


def has_monotone_rules(system: System) -> bool:
    """Whether each structure is monotone by itself, which is enough for the system to be."""
    known = cache(is_monotone)
    return all(_is_monotone(part, known) for part in walk(system, batched=True))


def _is_monotone(part: Node, known: Callable[[Rule, Any], bool] = is_monotone) -> bool:
    if isinstance(part, Capacity):
        return part.is_monotone
    if not isinstance(part, Structure) or part.rule.monotone:
        return True
    if part.rule.reads_values:
        return is_monotone_in_states(part)
    return known(part.rule, part.members.size)
