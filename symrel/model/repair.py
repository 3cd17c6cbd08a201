"""The two questions about a system with repair: has it failed yet, and does it work now?"""

from collections.abc import Iterator, Sequence
from functools import cache, cached_property
from typing import Any

from symrel.errors import LimitError, ModelError
from symrel.markov import joint
from symrel.markov.processes import Process, require_states
from symrel.model.components import Component, Sealed
from symrel.model.events import with_events
from symrel.model.explicit import explicit
from symrel.model.explicit_rules import in_order
from symrel.model.groups import GroupRow
from symrel.model.laws import Law
from symrel.model.levels import Levels
from symrel.model.markov import StateLaw
from symrel.model.members import Probabilities
from symrel.model.rules import Structure
from symrel.model.scalars import brief
from symrel.model.tree import Node, Pieces, System, node, rewrite, walk

_DEEPEST = 100


@node
class _View(StateLaw):
    """A whole system seen as one law. It prints as that system."""

    system: Any
    is_repaired = False

    @property
    def inner(self) -> Sequence[System]:
        return self.own

    def pieces(self) -> Pieces:
        return [self.system]


class FirstFailure(_View):
    """The time to the first failure of a system whose laws are all Markov."""

    @cached_property
    def process(self) -> Process:
        watched = self.system.watched if isinstance(self.system, Law) else None
        return watched or _joint_process(self.system)


class Available(_View):
    """A unit with repair, whose curve is its availability."""

    @property
    def process(self) -> Process:
        return self.system.process

    @cached_property
    def watched(self) -> Process:
        return self.process


def has_repair(system: System) -> bool:
    """Whether some unit can work again after it has failed."""
    return any(map(_is_repaired, walk(system, batched=True)))


def require_no_repair(system: System, what: str) -> None:
    """Refuse ``what``, which rests on each member's own reliability, for a system with repair."""
    if has_repair(system):
        raise ModelError(
            f"{what} isn't supported for a system with repair, whose first failure doesn't follow "
            "from its units' own reliabilities."
        )


def not_markov(system: System) -> Iterator[Node]:
    """The members that keep the system from being one Markov chain."""
    for name, group in system.group_uses:
        if not group.is_markov:
            yield GroupRow(group, name)
    members = (part for part in walk(system) if isinstance(part, Law | Levels | Probabilities))
    yield from (one for one in members if not (isinstance(one, Law) and one.is_markov))


def is_markov(system: System) -> bool:
    """Whether all members are Markov laws."""
    return next(not_markov(system), None) is None


def to_first_failure(system: System) -> System:
    """A system with the same time to its first failure, in which no member is repaired."""
    if not has_repair(system):
        return system
    for member in not_markov(system):
        raise ModelError(
            f"{brief(member)} isn't Markov, so it can't stand beside repair: the time to the "
            "first failure needs the joint chain of all units. Use Exponential, Repairable, Markov "
            "or a standby of exponentials, or ask for the availability."
        )
    return FirstFailure(system)


def has_chains(system: System) -> bool:
    """Whether the curve of some member is worked out from a Markov chain."""
    return any(isinstance(part, Law) and part.watched for part in walk(system, batched=True))


def as_available(system: System) -> System:
    """A system whose reliability is this one's availability."""
    return rewrite(system, lambda part: Available(part) if _is_repaired(part) else part)


def _is_repaired(part: Node) -> bool:
    return isinstance(part, Law) and part.is_repaired


def _joint_process(system: System) -> Process:
    shared: dict[str, Any] = {}
    unit = cache(lambda law: joint.Unit(law.process))
    size = 0

    def part(member: Any, depth: int) -> Any:
        nonlocal size
        size += 1
        require_states(size // 10)
        if depth > _DEEPEST:
            raise LimitError(f"A system with a joint Markov chain nests at most {_DEEPEST} deep.")
        if isinstance(member, Component):
            if member.name not in shared:
                shared[member.name] = part(member.law, depth + 1)
            return joint.Use(member.name)
        if isinstance(member, Sealed):
            return part(member.system, depth)
        if not isinstance(member, Structure):
            return unit(member)
        require_states(len(member.members) // 10)
        rule, members = member.rule, list(member.members)
        rule.require_numbers()
        if rule.reads_values and rule.order:
            members = list(in_order(member))
        parts = [part(one, depth + 1) for one in members]
        return joint.Group(rule.automaton(len(parts)), rule.symmetry_group, members, parts)

    return joint.joint_process(
        part(with_events(explicit(system), may_condition=False), 0), shared, size
    )
