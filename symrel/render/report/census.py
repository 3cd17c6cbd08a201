"""A system's components and subsystems, each with the label that a report knows it by."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from symrel.model.components import Component
from symrel.model.groups import GroupRow, Item
from symrel.model.levels import AtLevel
from symrel.model.members import Probabilities
from symrel.model.outputs import AtDemand
from symrel.model.rules import Structure
from symrel.model.tree import Node, System

# Of a long array of probabilities, no table shows more.
_MOST_LISTED = 200
#: What is described by its members, and is no line of the table.
SUBSYSTEM = Structure | AtLevel | AtDemand


class Kind(NamedTuple):
    """A named component, or a numbered type of the unnamed ones."""

    label: str | int
    law: System


class Census:
    """Types are numbered in reading order, as a derivation numbers their laws."""

    def __init__(self, system: System) -> None:
        self.kinds: list[Kind] = []
        #: How many kinds there are, listed or not.
        self.size = 0
        #: The type of each unnamed member, and the first type in each array of probabilities.
        self.types: dict[Node, int] = {}
        #: The structures, from the system down, with their numbers. The system's is 0.
        self.subsystems: dict[Node, int] = {system: 0} if self._is_whole(system) else {}
        #: The number of each group of dependent members, by its label.
        self.groups: dict[Any, int] = {}
        #: Whether some named component is in more than one place.
        self.is_shared = False
        self._seen: set[Node] = set()
        # What a law is made of comes last, since a derivation has no number for it.
        self._roots: list[Node] = list(_mentioned(system.words)) if self.subsystems else [system]
        for root in self._roots:
            pending = [root]
            while pending:
                pending += reversed(list(self._visit(pending.pop())))

    @staticmethod
    def _is_whole(system: System) -> bool:
        """Whether the system is described by its own words, and is no line of the table."""
        return bool(system.words) and (isinstance(system, SUBSYSTEM) or bool(system.inner))

    def _visit(self, part: Any) -> Iterator[Node]:
        """Take note of a part, and give those inside it."""
        if isinstance(part, Item | GroupRow):
            if part.group_label not in self.groups:
                self.groups[part.group_label] = len(self.groups) + 1
                yield from part.group.laws
            return
        if part in self._seen:
            self.is_shared |= bool(part.names)
            return
        self._seen.add(part)
        if isinstance(part, Component):
            self._add(Kind(part.name, part.law))
            yield from [part.law] * isinstance(part.law, SUBSYSTEM)
        elif isinstance(part, Probabilities):
            self.types[part] = self.size + 1
            shown = range(min(part.size, _MOST_LISTED))
            self.kinds += [Kind(self.size + 1 + i, part.member_at(i)) for i in shown]
            self.size += part.size
        elif isinstance(part, System) and not isinstance(part, SUBSYSTEM):
            self.types[part] = self.size + 1
            self._add(Kind(self.size + 1, part))
        else:
            if isinstance(part, SUBSYSTEM):
                self.subsystems[part] = next(reversed(self.subsystems.values()), 0) + 1
            yield from _mentioned(part.words)

    def _add(self, kind: Kind) -> None:
        self.kinds.append(kind)
        if not isinstance(kind.law, SUBSYSTEM):
            self.size += 1
            self._roots += _mentioned(kind.law.words)


def _mentioned(words: Any) -> Iterator[Node]:
    if isinstance(words, Node):
        yield words
    elif isinstance(words, tuple | list):
        for value in words:
            yield from _mentioned(value)
