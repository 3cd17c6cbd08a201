"""Repairable units that share their crews."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from symrel.errors import ModelError
from symrel.isolation import isolated
from symrel.markov.processes import Process
from symrel.model.components import as_system
from symrel.model.laws import Law
from symrel.model.levels import require_two_state
from symrel.model.markov import Repairable, StateLaw
from symrel.model.members import open_counts
from symrel.model.repair import joint_process, not_markov
from symrel.model.scalars import Count, brief, concrete, count, is_formula, text
from symrel.model.tree import (
    Entry,
    OpenCount,
    Phrase,
    Pieces,
    System,
    SystemLike,
    call,
    node,
    rewrite,
    walk,
)


@node
class Crewed(StateLaw):
    """What :func:`with_crews` gives. The components inside can't be used outside."""

    system: System
    crews: Count
    is_repaired = True
    has_inside = True

    def __post_init__(self) -> None:
        require_two_state(system := self.system)
        for member in not_markov(system):
            raise ModelError(
                f"with_crews needs the joint chain of all its members, and {brief(member)} isn't "
                "Markov. Put it outside."
            )
        repaired = [part for part in walk(system) if isinstance(part, Law) and part.is_repaired]
        for unit in repaired:
            if not isinstance(unit, Repairable):
                raise ModelError(f"Only Repairable units can share crews, not {brief(unit)}.")
        if not any(isinstance(part, Repairable) for part in walk(system)):
            raise ModelError(f"with_crews needs Repairable units, and {brief(system)} has none.")
        crews = count(self.crews, "The number of crews")
        self.settle(crews=crews, names=dict.fromkeys(system.names, self))

    @property
    def inner(self) -> Sequence[System]:
        return [self.system]

    @property
    def open_counts(self) -> list[OpenCount]:
        return [OpenCount(self.crews, 1)] * is_formula(self.crews) + open_counts(self.system)

    @cached_property
    def process(self) -> Process:
        return joint_process(self.system, self._crews, stops=False)

    @cached_property
    def watched(self) -> Process:
        return joint_process(self.system, self._crews)

    @property
    def _crews(self) -> int:
        return concrete(self.crews, "The number of crews")

    @property
    def legend_lines(self) -> list[Phrase]:
        return [("1 repair crew",) if self.crews == 1 else ("{} repair crews", self.crews)]

    @property
    def table_entries(self) -> list[Entry]:
        return [Entry("Shared crews", {})]

    @property
    def words(self) -> Phrase:
        crews = ("one crew",) if self.crews == 1 else ("{} crews", self.crews)
        words = "is {}, whose units share {}, and are repaired in the order in which they fail"
        return words, self.system, crews

    def pieces(self) -> Pieces:
        return call("with_crews", [self.system], [text(self.crews)])


@isolated
def with_crews(system: SystemLike, crews: Any) -> Law:
    """The system whose ``Repairable`` units share some crews: first failed, first repaired.

    Parameters
    ----------
    system
        A two-state system of Markov laws, of which only ``Repairable`` units have repair. They go
        on failing while the system is down.
    crews
        A positive whole number. A crew repairs one unit at a time, and finishes it.

    Notes
    -----
    The result is one unit, whose chain holds the queue. It has at most the limit ``states``: about
    six distinct units with one crew, or a thousand equal ones. Cut sets and signatures are those
    of the structure, and importance is refused, apart from the structural one.

    Examples
    --------
    >>> from sympy import oo, symbols
    >>> from symrel import Repairable, copies, parallel, unavailability, with_crews
    >>> pair = parallel(copies(Repairable(*symbols("a mu")), 2))
    >>> unavailability(with_crews(pair, 1), oo)
    2*a**2/(2*a**2 + 2*a*mu + mu**2)
    """
    return Crewed(as_system(system), crews)


def without_crews(system: System) -> System:
    """The system in which each unit has a crew of its own."""
    if not has_crews(system):
        return system
    return rewrite(system, lambda part: part.system if isinstance(part, Crewed) else part)


def has_crews(system: System) -> bool:
    """Whether some of its units share crews."""
    return any(isinstance(part, Crewed) for part in walk(system, batched=True))
