"""The two questions about a system with repair: has it failed yet, and does it work now?"""

from collections.abc import Iterator, Sequence
from functools import cache, cached_property
from typing import Any

from symrel.errors import LimitError, ModelError
from symrel.markov import joint
from symrel.markov.processes import Process, require_states
from symrel.markov.queues import Queued
from symrel.model.components import Component, Sealed
from symrel.model.events import with_events
from symrel.model.explicit import explicit
from symrel.model.explicit_rules import in_order
from symrel.model.groups import GroupRow
from symrel.model.laws import Exponential, Law
from symrel.model.levels import Levels
from symrel.model.markov import Repairable, StateLaw
from symrel.model.markov_dependence import MemberChain
from symrel.model.members import Copies, Probabilities
from symrel.model.outputs import Capacity
from symrel.model.proof_tests import Tested, TestedNow
from symrel.model.rules import Structure
from symrel.model.scalars import brief, exact
from symrel.model.structures import Series, series
from symrel.model.tree import Node, Pieces, System, node, rewrite, walk
from symrel.model.values import depends_on_time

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
        return watched or joint_process(self.system)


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


def has_tests(system: System) -> bool:
    """Whether some unit is ``Tested``."""
    return any(isinstance(part, Tested) for part in walk(system, batched=True))


def has_lifetimes(system: System) -> bool:
    """Whether no member is tested, or only a probability at each time."""
    return all(part.is_lifetime for part in walk(system, batched=True) if isinstance(part, Law))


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
    """A system with the same time to its first failure, in which no member is repaired.

    Parts in series that share nothing fail independently, so each has a chain of its own.
    """
    if not has_repair(system):
        return system
    modules = _in_series(system)
    return series(map(_first_failure, modules)) if modules[1:] else _alone(system, modules[0])


def _in_series(system: System) -> list[list[Any]]:
    """The parts that must all work, in lists that share no component and no group."""
    parts, pending = [], [system]
    while pending:
        part: Any = pending.pop()
        if isinstance(part, Structure) and type(part.rule) is Series:
            pending += reversed(part.members.parts)
        else:
            parts.append(part)
    modules = {place: [place] for place in range(len(parts))}
    owners, firsts = list(modules), dict[Any, int]()
    for place, part in enumerate(parts):
        for tie in (*part.names, *part.group_uses):
            earlier, later = sorted([owners[firsts.setdefault(tie, place)], owners[place]])
            for moved in modules.pop(later) if earlier != later else ():
                owners[moved] = earlier
                modules[earlier].append(moved)
    return [[parts[place] for place in sorted(places)] for places in modules.values()]


def _first_failure(parts: list[Any]) -> Any:
    module = parts[0] if len(parts) == 1 and isinstance(parts[0], System) else series(*parts)
    return module if not has_repair(module) and _only_falls(module) else _alone(module, parts)


def _alone(module: System, parts: list[Any]) -> System:
    part, *others = parts
    if not others and has_repair(part):
        if isinstance(part, Component):
            return to_first_failure(part.law)
        if type(part) is Copies:
            return series(Copies(to_first_failure(part.member), part.times))
        if isinstance(part, Tested) and type(part.law) is Exponential:
            return part.law
    for member in not_markov(module):
        if has_tests(module):
            raise ModelError(
                "The time to the first failure isn't found for tested units, unless they are "
                "exponential and in series with the rest. Ask for the availability, the "
                "unavailability or the mean_unavailability."
            )
        raise ModelError(
            f"{brief(member)} isn't Markov, so it can stand beside repair only in series: the time "
            "to the first failure needs the joint chain of the others. Use Exponential, "
            "Repairable, Markov or a standby of exponentials, or ask for the availability."
        )
    return FirstFailure(module)


def _only_falls(system: System) -> bool:
    """Whether a system without repair is seen to stay failed once it has failed."""
    return not depends_on_time(system) or all(
        (not isinstance(part, Structure) or part.rule.monotone)
        and (not isinstance(part, Law) or part.is_lifetime)
        and (not isinstance(part, Capacity) or part.is_monotone)
        and not (isinstance(part, MemberChain) and depends_on_time(part))
        for part in walk(system, batched=True)
    )


def has_chains(system: System) -> bool:
    """Whether the curve of some member is worked out from a Markov chain."""
    return any(isinstance(part, Law) and part.watched for part in walk(system, batched=True))


def as_available(system: System) -> System:
    """A system whose reliability is this one's availability."""

    def now(part: Any) -> Node:
        if not _is_repaired(part):
            return part
        return TestedNow(*part.own) if isinstance(part, Tested) else Available(part)

    return rewrite(system, now)


def _is_repaired(part: Node) -> bool:
    return isinstance(part, Law) and part.is_repaired


def joint_process(system: System, crews: int | None = None, stops: bool = True) -> Process:
    """The chain of all its units, which may share ``crews``. It ``stops`` at the first failure."""
    shared: dict[str, Any] = {}
    size = 0

    @cache
    def unit(law: Law) -> Any:
        is_queued = crews and isinstance(law, Repairable)
        return Queued(*map(exact, law.own)) if is_queued else joint.Unit(law.process)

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

    tree = part(with_events(explicit(system), may_condition=False), 0)
    return joint.joint_process(tree, shared, size, crews, stops)
