"""A system in its *explicit* form, in which each rule reads its members' values as they are.

Levels, demands and outputs become rules of their own. A two-state member has the values false and
true, and any other has a ``best_state``. What is plain and two-state stays as it is.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

from symrel.errors import ModelError
from symrel.model.components import Component, Sealed
from symrel.model.explicit_rules import (
    Direct,
    Explicit,
    Highest,
    Lookup,
    Output,
    Reaches,
)
from symrel.model.groups import GroupRow, Item
from symrel.model.levels import AtLevel, Levels
from symrel.model.markov_dependence import MemberChain
from symrel.model.members import Copies, Members, Probabilities, Row
from symrel.model.outputs import AtDemand, Capacity
from symrel.model.rules import Structure, is_monotone, structure
from symrel.model.scalars import Scalar, brief, exact, is_formula, text
from symrel.model.survival import Survival
from symrel.model.tree import Descent, Node, System, descend, walk

#: The state of a two-state member that works, among multi-state ones: it reaches every level.
TOP = 10**9

#: How a node is read: whether it reaches a level, its state among others' or among its own states,
#: or its output up to a bound.
Reading = tuple[str, Any]
_WORKS, _STATE, _OWN_STATE = ("level", 1), ("state", None), ("own", None)


def _reaches(bound: int) -> Reaches:
    return Reaches((False, True), bound)


def explicit(system: Any, with_all_outputs: bool = False) -> Any:
    """The explicit form of a two-state system, or of one with an output, which is in ``unit``s.

    An output above a demand counts as that demand, unless it is ``with_all_outputs``.
    """
    if system.is_plain:
        return system
    reader = _Reader(system, with_all_outputs)
    return descend(reader.read, system, ("output", math.inf) if system.has_output else _WORKS)


def unit(system: Node) -> Fraction:
    """The fraction 1/n of which all of a system's outputs are whole multiples."""
    parts = (part for part in walk(system, batched=True) if isinstance(part, Capacity))
    levels = {level for part in parts for level in part.levels}
    return Fraction(1, math.lcm(*(_fraction(x, "An output").denominator for x in levels)))


def _fraction(number: Scalar, what: str) -> Fraction:
    if is_formula(number) and not exact(number).is_Rational:
        raise ModelError(
            f"{what} is {text(number)}, but a decimal or a fraction is needed here."
            + " Give it a value." * bool(exact(number).free_symbols)
        )
    return Fraction(str(number))


class _Reader:
    def __init__(self, system: System, with_all_outputs: bool) -> None:
        self._unit, self._with_all_outputs = unit(system), with_all_outputs
        #: One object for each component, so that what is made of it later is one too.
        self._components: dict[Component, Component] = {}
        #: The components that may be read in more than one way, and so keep all their states.
        self._whole = {
            name
            for part in walk(system, batched=True)
            if isinstance(part, Capacity | AtLevel) or _reads_values(part)
            if part is not system or not isinstance(part, AtLevel)
            for name in part.names
        }

    def read(self, part: Any, reading: Reading) -> Descent:
        way, bound = reading
        if isinstance(part, Component) and self._components.setdefault(part, part) is not part:
            return (yield self._components[part], reading)
        is_two_state = part.best_state is None and not part.has_output
        if way == "level" and is_two_state and part.is_plain:
            return part
        if isinstance(part, Sealed) or isinstance(getattr(part, "rule", None), Explicit):
            return part
        if isinstance(part, Row):
            return (yield from self._row(part, reading))
        if way == "output":
            return (yield from self._output(part, bound))
        if part.has_output:
            raise ModelError(
                f"{brief(part)} has an output, and no states. Use at_demand(system, d) for the "
                "system that works while the output is at least d."
            )
        if is_two_state:
            if reading == _WORKS:
                return (yield from self._works(part))
            works = yield part, _WORKS
            return structure(Lookup((0, TOP)), works) if way == "state" else works
        if way == "level":
            return (yield from self._level(part, bound))
        if way == "own":
            return structure(Lookup(tuple(range(part.best_state + 1))), (yield part, _STATE))
        return (yield from self._state(part))

    def _row(self, row: Any, reading: Reading) -> Descent:
        way, bound = reading
        if isinstance(row, Copies):
            return row.assemble(row.own, [(yield row.member, reading)])
        if isinstance(row, GroupRow) and way != "output":
            if way == "own" or (row.best_state is None) == (way == "level"):
                return row
            if isinstance(row.group, MemberChain):
                states = range(len(row.group.rows) - 1)
                values = [state >= bound for state in states] if way == "level" else [0, TOP]
                return GroupRow(row.group, row.group_name, tuple(values))
        if isinstance(row, Probabilities) and way == "own":
            return row
        parts = []
        for part in row.parts if isinstance(row, Members) else row:
            parts.append((yield part, reading))
        return Members(tuple(parts))

    def _works(self, part: Any) -> Descent:
        if isinstance(part, AtLevel):
            return (yield part.system, ("level", part.level))
        if isinstance(part, AtDemand):
            demand = math.ceil(_fraction(part.demand, "The demand") / self._unit)
            output = yield part.system, ("output", math.inf if self._with_all_outputs else demand)
            return structure(_reaches(demand), output)
        if isinstance(part, Component):
            return Component(part.name, (yield part.law, _WORKS))
        if isinstance(part, Item):
            return part
        if part.rule.reads_values:
            return Structure(Direct(part.rule, True), (yield part.members, _OWN_STATE))
        return Structure(part.rule, (yield part.members, _WORKS))

    def _level(self, part: Any, level: int) -> Descent:
        if isinstance(part, Levels):
            return part.at_least(level) if level <= part.top else Survival(0)
        if isinstance(part, Component) and part.name not in self._whole and part.law.is_plain:
            return Component(part.name, (yield part.law, ("level", level)))
        if isinstance(part, Structure):
            if rule := part.rule.at_level(level):
                return Structure(rule, (yield part.members, ("level", level)))
            if levels := tuple(part.rule.by_level(level, part.best_state or 1).items()):
                return Structure(Highest(part.rule, levels, True), (yield part.members, _STATE))
        return structure(_reaches(level), (yield part, _STATE))

    def _state(self, part: Any) -> Descent:
        if isinstance(part, Component):
            return Component(part.name, (yield part.law, _STATE))
        if not isinstance(part, Structure):
            return part
        rule = part.rule
        if not (levels := dict(rule.by_level(1, part.best_state or 1))):
            return Structure(Direct(rule, False), (yield part.members, _OWN_STATE))
        if not rule.reads_values:
            if not is_monotone(rule, part.members.size):
                raise ModelError(
                    f"The state of {brief(part)} is needed here, but it has none: it isn't "
                    "monotone, so it may work at a level and not at the one below."
                )
            levels |= {TOP: rule} if descend(_may_reach_all, part, None) else {}
        return Structure(Highest(rule, tuple(levels.items()), False), (yield part.members, _STATE))

    def _output(self, part: Any, most: float) -> Descent:
        if isinstance(part, Component) and isinstance(unit := part.law, Capacity):
            return (
                yield Capacity(Component(part.name, unit.member), unit.levels), ("output", most)
            )
        if not part.has_output:
            raise ModelError(
                f"{brief(part)} has no output, but stands among members that have one. "
                "Write Capacity(member, output) for it."
            )
        if isinstance(part, Component):
            return Component(part.name, (yield part.law, ("output", math.inf)))
        if isinstance(part, Capacity):
            outputs = (int(_fraction(level, "An output") / self._unit) for level in part.levels)
            member = yield part.member, _STATE if part.member.best_state else _WORKS
            return structure(Lookup(tuple(min(x, most) for x in outputs)), member)
        if (automaton := part.rule.output_automaton(most)) is None:
            raise ModelError(
                f"This {part.rule.name} has no output of its own. Outputs combine in series, in "
                "parallel, and in a network with two terminals."
            )
        if part.members.size == 0 and automaton.start == math.inf:
            raise ModelError(f"This {part.rule.name} has no members, so nothing bounds its output.")
        return Structure(Output(part.rule, most), (yield part.members, ("output", most)))


def _reads_values(part: Node) -> bool:
    return isinstance(part, Structure) and part.rule.reads_values


def _may_reach_all(part: Any, _: None) -> Descent:
    """Whether two-state members could make it work above its best state."""
    if part.best_state is None or isinstance(part, Levels | Item | GroupRow) or _reads_values(part):
        return part.best_state is None
    for child in part.batched:
        if (yield child, None):
            return True
    return False
