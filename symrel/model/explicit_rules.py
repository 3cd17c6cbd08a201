"""The rules of a system's explicit form, each of which reads its members' values as they are."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from symrel.engine.automata import Automaton
from symrel.engine.readers import HighestLevel, Running, Table
from symrel.model.members import Members
from symrel.model.rules import Rule, Structure
from symrel.model.scalars import Scalar
from symrel.model.tree import Pieces, call


@dataclass(frozen=True)
class Explicit(Rule):
    """A rule of the explicit form."""

    reads_values = True
    name = "value"

    def best_state(self, members: Members) -> int | None:
        return 1

    def pieces(self, members: Members) -> Pieces:
        return call(self.name, [members])


@dataclass(frozen=True)
class Lookup(Explicit, Running):
    """It has one member, whose value is a place in ``table``. The last place is for any later."""

    table: tuple[Any, ...]
    start = 0

    def __post_init__(self) -> None:
        self.__dict__["monotone"] = list(self.table) == sorted(self.table)

    def best_state(self, members: Members) -> int | None:
        return None if type(self.table[0]) is bool else 1

    def step(self, state: Any, value: Any) -> Any:
        """The structure's value."""
        return self.table[min(value, len(self.table) - 1)]

    def automaton(self, size: Scalar) -> Automaton:
        return self


@dataclass(frozen=True)
class Reaches(Lookup):
    """It works while its member's value is at least ``bound``."""

    bound: int

    def step(self, state: Any, value: Any) -> Any:
        return value >= self.bound


class Equals(Reaches):
    """It works while that value is just the ``bound``."""

    def step(self, state: Any, value: Any) -> Any:
        return value == self.bound


@dataclass(frozen=True)
class Over(Explicit):
    """A base for rules that stand for ``rule``, and read the members in its order."""

    rule: Rule

    def __post_init__(self) -> None:
        self.__dict__.update(name=self.rule.name, positional=self.rule.positional)

    @property
    def whole_values(self) -> dict[str, Scalar]:
        return self.rule.whole_values

    @property
    def order(self) -> Sequence[int] | None:
        return self.rule.order

    @property
    def symmetry_group(self) -> Any:
        return self.rule.symmetry_group


@dataclass(frozen=True)
class Direct(Over):
    """A rule that reads states by itself."""

    is_two_state: bool

    def __post_init__(self) -> None:
        super().__post_init__()
        self.__dict__["monotone"] = self.rule.monotone

    def best_state(self, members: Members) -> int | None:
        return None if self.is_two_state else 1

    def automaton(self, size: Scalar) -> Automaton:
        return self.rule.automaton(size)

    def meaning_of_states(self, size: Scalar) -> str:
        return self.rule.meaning_of_states(size)


@dataclass(frozen=True)
class Highest(Over):
    """Each of ``levels`` has its rule. The value is the highest that holds, or whether any does."""

    levels: tuple[tuple[int, Rule], ...]
    is_two_state: bool
    symmetry_group = Over.symmetry_group

    def best_state(self, members: Members) -> int | None:
        return None if self.is_two_state else 1

    def automaton(self, size: Scalar) -> Automaton:
        tables = {rule: Table(rule.graph(size)) for rule in {rule for _, rule in self.levels}}
        return HighestLevel([(u, tables[x], self.is_two_state or u) for u, x in self.levels])


@dataclass(frozen=True)
class Output(Over):
    """The structure's output, in whole units, which counts as ``most`` if it is more."""

    most: float
    symmetry_group = Over.symmetry_group

    def automaton(self, size: Scalar) -> Automaton:
        automaton = self.rule.output_automaton(self.most)
        assert automaton is not None
        return automaton


def in_order(gate: Structure) -> Sequence[Any]:
    """The parts of a structure's members, in the order in which its graph reads them."""
    if (order := gate.rule.order) is None:
        return gate.members.parts
    members = list(gate.members)
    return [members[place] for place in order]


def reader_of(rule: Rule, size: Scalar) -> Automaton:
    """The automaton that reads an explicit structure's members ``in_order``."""
    return rule.automaton(size) if rule.reads_values else Table(rule.graph(size))
