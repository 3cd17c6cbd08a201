"""Members with an output, and the system that must meet a demand."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any, Self

from symrel.errors import ModelError
from symrel.isolation import isolated
from symrel.model import sources
from symrel.model.components import as_system
from symrel.model.laws import Law, timeless
from symrel.model.levels import Levels
from symrel.model.rules import ordered
from symrel.model.scalars import NONNEGATIVE, Domain, Scalar, brief, exact, text
from symrel.model.tree import (
    Entry,
    Node,
    Phrase,
    Pieces,
    System,
    SystemLike,
    call,
    formulas_in,
    node,
    walk,
)


@node
class Capacity(System):
    """A member with an output, such as a generator or a pipe.

    Parameters
    ----------
    member
        Any system without an output of its own. It may age, be repaired, or depend on others.
    levels
        The output in each of the member's states 0 to z. For a two-state member one number will
        do, its output while it works. Outputs are decimals or fractions, 0 or more.

    Notes
    -----
    In ``series`` the least output counts, in ``parallel`` the sum, and in a ``network`` with two
    terminals the maximum flow from the first to the second. Every member there needs an output.
    Such a system has a ``capacity``, and ``at_demand`` makes it a two-state one.

    Examples
    --------
    >>> from symrel import Capacity, capacity, series
    >>> capacity(series(Capacity(0.9, 100), Capacity(0.8, 60)))
    {0: 7/25, 60: 18/25}

    References
    ----------
    Lisnianski and Levitin, Multi-State System Reliability, World Scientific (2003).
    """

    member: System
    levels: Any

    @isolated
    def __post_init__(self) -> None:
        member, given = as_system(self.member), self.levels
        if member.has_output:
            raise ModelError(f"{brief(member)} has an output already, so it can't get another.")
        is_list = isinstance(given, Iterable) and getattr(given, "ndim", 1) != 0
        listed = ordered(given, "The levels of Capacity", "a list") if is_list else [0, given]
        if len(listed) != (states := (member.best_state or 1) + 1):
            raise ModelError(
                f"Capacity needs an output for each of the {states} states of {brief(member)}, "
                f"but found {len(listed) if is_list else 1}."
            )
        levels = tuple(timeless(x, NONNEGATIVE, "An output of Capacity") for x in listed)
        self.settle(
            member=member,
            levels=levels,
            names=member.names,
            best_state=None,
            has_output=True,
            is_plain=False,
        )

    def constraints(self) -> Iterator[tuple[Scalar, Domain]]:
        return ((level, NONNEGATIVE) for level in self.levels)

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.member,)

    @property
    def own(self) -> tuple[Any, ...]:
        return (self.levels,)

    @classmethod
    def assemble(cls, own: tuple[Any, ...], children: Sequence[Any]) -> Self:
        return cls(children[0], own[0])

    @property
    def is_on_off(self) -> bool:
        """Whether it has one output while its member works, and else none."""
        return len(self.levels) == 2 and self.levels[0] == 0

    @property
    def _is_simple(self) -> bool:
        return isinstance(self.member, Law | Levels)

    @property
    def table_entries(self) -> list[Entry]:
        entries = self.member.table_entries if self._is_simple else [Entry("", {})]
        output = {"output": self.levels[1]} if self.is_on_off else {}
        return [entry._replace(parameters={**entry.parameters, **output}) for entry in entries]

    @property
    def words(self) -> Phrase | None:
        own = self.member.words if self._is_simple else ("is {}", self.member)
        if self.is_on_off:
            return own
        outputs = (
            "has the outputs {} in the states 0 to {}",
            list(self.levels),
            len(self.levels) - 1,
        )
        return ("{}. It {}", outputs, own) if own else outputs

    @property
    def is_monotone(self) -> bool:
        """Whether no better state is seen to have a lower output."""
        return not any(exact(b - a).is_negative for a, b in pairwise(self.levels))

    def pieces(self) -> Pieces:
        levels = (
            text(self.levels[1]) if self.is_on_off else f"[{', '.join(map(text, self.levels))}]"
        )
        return call("Capacity", self.member.as_member(), [levels])


@node
class AtDemand(System):
    """What :func:`at_demand` gives."""

    demand: Scalar
    system: System

    def __post_init__(self) -> None:
        require_output(self.system, "at_demand")
        demand = timeless(self.demand, NONNEGATIVE, "The demand")
        self.settle(demand=demand, names=self.system.names, best_state=None, has_output=False)

    def constraints(self) -> Iterator[tuple[Scalar, Domain]]:
        yield self.demand, NONNEGATIVE

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.system,)

    @property
    def own(self) -> tuple[Any, ...]:
        return (self.demand,)

    @property
    def words(self) -> Phrase:
        words = "works while the output {} of {} is at least {}"
        return words, sources.LISNIANSKI_LEVITIN, self.system, self.demand

    def pieces(self) -> Pieces:
        return call("at_demand", [self.system], [text(self.demand)])


@isolated
def at_demand(system: SystemLike, d: Any) -> System:
    """The two-state system that works while the output is at least ``d``.

    Parameters
    ----------
    system
        A system whose members have a ``Capacity``.
    d
        The demand, 0 or more.

    Notes
    -----
    With repair, its reliability is the probability of no shortage so far, and its availability
    that of none now. Over two-state members it also has cut sets, signatures and importances.

    Examples
    --------
    >>> from symrel import Capacity, MultiState, at_demand, copies, parallel, reliability
    >>> unit = Capacity(MultiState([0.1, 0.2, 0.7]), [0, 50, 100])
    >>> reliability(at_demand(parallel(copies(unit, 2)), 100))
    19/20

    References
    ----------
    Lisnianski and Levitin, Multi-State System Reliability, World Scientific (2003).
    """
    return AtDemand(d, as_system(system))


def require_output(system: System, what: str) -> None:
    """Refuse ``what`` for a system that has no output."""
    if isinstance(system, AtDemand):
        raise ModelError(
            f"{what} needs a system with an output, and one at a demand only works or fails. "
            "Ask about the system inside at_demand(system, d)."
        )
    if not system.has_output:
        raise ModelError(
            f"{what} needs a system with an output, and {brief(system)} has none. "
            "Give each member its own with Capacity(member, levels)."
        )


def output_symbols(system: Node) -> set[str]:
    """The symbols in a system's outputs and demands, which need values before anything else."""
    parts = (x for x in walk(system, batched=True) if isinstance(x, Capacity | AtDemand))
    return {x.name for part in parts for own in formulas_in(part.own) for x in own.free_symbols}
