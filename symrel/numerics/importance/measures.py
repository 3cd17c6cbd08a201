"""The importance measures, each as a ratio of probabilities that any arithmetic can give."""

from collections.abc import Callable
from functools import cache, cached_property
from typing import Any

from symrel.compiler.inventory import inventory_of
from symrel.compiler.needs import monotone_inventory, require_lifetimes
from symrel.engine.arrays.scans import any_gate, float_gate
from symrel.engine.gradient import Placed, Tree, Values
from symrel.engine.modular import member_slots, relevant_modules
from symrel.engine.sets.unions import CutGate
from symrel.errors import ModelError, require_known
from symrel.model.components import as_system
from symrel.model.crews import has_crews
from symrel.model.groups import require_independence
from symrel.model.repair import as_available, require_no_repair
from symrel.model.scalars import brief
from symrel.model.tree import SystemLike
from symrel.quantities import MEASURES

# These compare conditional probabilities. The others ask which failure is to blame.
_FOR_ANY_SYSTEM = ("birnbaum", "raw", "rrw")


def checked_measure(measure: Any) -> str:
    """One of the names in ``MEASURES``."""
    fault = f"There is no importance measure {brief(measure)}"
    require_known(measure, MEASURES, fault, "The measures are")
    return measure


class Measure:
    """One measure of one system's components, ready for their probabilities."""

    def __init__(self, system: SystemLike, name: Any) -> None:
        self.name = checked_measure(name)
        self.title = MEASURES[name]
        system = as_system(system)
        if name != "structural":
            require_independence(system, self.title)
            if has_crews(system):
                raise ModelError(f"{self.title} needs independent units, but these share crews.")
            if name == "barlow_proschan":
                require_no_repair(system, self.title)
                require_lifetimes(system, self.title)
            system = as_available(system)
        is_general = name in _FOR_ANY_SYSTEM
        self.inventory = (
            inventory_of(system) if is_general else monotone_inventory(system, self.title)
        )

    def ratios(
        self, works: Values, fails: Values, in_floats: bool = False
    ) -> tuple[Values, Values | None]:
        """Each component's numerator and denominator. A measure that is no ratio has None.

        The structural and the Barlow-Proschan importance give Birnbaum's, which they are made of.
        """
        gates = self._float_gates if in_floats else self._gates
        tree = Tree(gates, self.inventory.plan.result, works, fails)
        if self.name == "raw":
            return tree.failure_given(works=False), [tree.failure] * len(works)
        if self.name == "rrw":
            return [tree.failure] * len(works), tree.failure_given(works=True)
        if self.name == "fussell_vesely":
            # Modules are independent, so the chances multiply from level to level.
            others = tree.products(CutGate.completions)
        elif self.name == "criticality":
            others = tree.slopes()
        else:
            return tree.slopes(), None
        shares = [q * rest for q, rest in zip(fails, others, strict=True)]
        return shares, [tree.failure] * len(works)

    @cached_property
    def size(self) -> int:
        """About how many floats one sweep holds."""
        return 6 * (self.inventory.plan.slots + 1) + max(
            (g.gate.size for g in self._float_gates), default=0
        )

    def undefined(self, when: str = "") -> ModelError:
        """The error for a ratio that is 0/0. ``when`` is like " at t = 0"."""
        advice = "Take later times, or use" if when else "Use"
        return ModelError(
            f"{self.title} is 0/0{when}, because the probability that the system has failed is 0. "
            f"{advice} the measure birnbaum, which always has a value."
        )

    @cached_property
    def _gates(self) -> list[Placed]:
        if self.name == "fussell_vesely":
            gate = cache(CutGate)
            modules = relevant_modules(self.inventory.plan)
            return [Placed(slot, gate(diagram), members) for slot, diagram, members in modules]
        return self._placed(any_gate)

    @cached_property
    def _float_gates(self) -> list[Placed]:
        return self._gates if self.name == "fussell_vesely" else self._placed(float_gate)

    def _placed(self, gate_of: Callable[[Any, int], Any]) -> list[Placed]:
        gate_of = cache(gate_of)
        steps = [(step, member_slots(step)) for step in self.inventory.plan.steps]
        return [Placed(s.slot, gate_of(s.graph, len(members)), members) for s, members in steps]


def no_lifetime(name: str, at_first: Any) -> ModelError:
    """The error for a component that may have failed at time 0, when failures could coincide."""
    return ModelError(
        f"Barlow-Proschan importance needs lifetimes, but component {name} has the reliability "
        f"{brief(at_first)} at t = 0, not 1. Give it a lifetime law, such as Exponential(rate), "
        "or use another measure."
    )
