"""Members that depend on one another: their group, the row of them all, and each by itself.

A group is a value. Its *name* tells its members from those of an equal group. Unless one is given
it is random, since groups from several processes can meet. It ends in the names of those members
that were given as components, in round brackets.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from secrets import token_hex
from typing import Any, ClassVar, Self

from symrel.errors import ModelError
from symrel.isolation import cached_property
from symrel.model.components import Component
from symrel.model.members import Copies, Members, Row
from symrel.model.names import APART
from symrel.model.scalars import Scalar, brief, concrete, exact, is_formula, label_text, text
from symrel.model.tree import Entry, Node, OpenCount, Phrase, Pieces, System, call, node


class Group(Node):
    """How some members depend on one another. ``function`` is the one that makes the group."""

    function: ClassVar[str]
    #: What ties the members, to follow "by" in a sentence.
    tie: ClassVar[str]
    is_plain = False

    @property
    def size(self) -> Scalar:
        """The number of members, which may be a formula."""
        raise NotImplementedError

    def arguments(self) -> list[Pieces]:
        """Those of its function."""
        raise NotImplementedError

    def pieces(self) -> Pieces:
        return call(self.function, *self.arguments())

    def law_at(self, place: int) -> System | None:
        """The law of the member at a place counted from 0, if it is given one."""
        return None

    def kind_at(self, place: int) -> Any:
        """What is equal for two members that can change places without changing the joint law."""
        return place

    def positive_formulas(self) -> Iterator[Any]:
        """What its parameters make positive."""
        return (exact(value) for value, domain in self.constraints() if domain.low >= 0)

    @property
    def is_markov(self) -> bool:
        """Whether the members together are a Markov chain in time."""
        return False

    @property
    def legend_lines(self) -> list[Phrase]:
        """What a diagram says of it."""
        raise NotImplementedError

    @property
    def laws(self) -> list[Node]:
        """The members as they were given, if they were. ``words`` follows "They"."""
        return []

    def with_size(self, size: Scalar) -> Group:
        """The group with another number of members."""
        concrete(self.size, f"The number of members in {self.function}")
        return self


class _InGroup(Node):
    """Some of a group's members."""

    group: Group
    group_name: str

    def _note(self, use: Any, **more: Any) -> None:
        self.settle(group_uses={self.group_label: use}, **more)

    @property
    def group_label(self) -> tuple[str, Group]:
        return self.group_name, self.group

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.group,)

    @classmethod
    def assemble(cls, own: tuple[Any, ...], children: Sequence[Any]) -> Self:
        return cls(children[0], *own)  # type: ignore[call-arg]


@node
class Item(_InGroup, System):
    """The member at a place counted from 0. It is one physical item wherever it appears."""

    group: Group
    group_name: str
    place: int

    def __post_init__(self) -> None:
        self._note(APART)

    @property
    def own(self) -> tuple[Any, ...]:
        return (self.group_name, self.place)

    @property
    def table_entries(self) -> list[Entry]:
        law = self.group.law_at(self.place)
        return law.table_entries if law else [Entry("Markov-dependent", {})]

    @property
    def words(self) -> Phrase:
        return "is {}", self

    def pieces(self) -> Pieces:
        name: Pieces = [f"name={label_text(self.group_name)}"]
        return [*call(self.group.function, *self.group.arguments(), name), f"[{self.place + 1}]"]


@node
class GroupRow(_InGroup, Row):
    """All of a group's members. A system that holds this row holds them nowhere else.

    So its name needn't count when rows are compared. ``values`` has what each state is read as.
    """

    group: Group
    group_name: str
    values: tuple[Any, ...] | None = None
    is_written_whole = True

    def __post_init__(self) -> None:
        is_two_state = self.values and all(type(value) is bool for value in self.values)
        self._note(self, **({"best_state": None if is_two_state else 1} if self.values else {}))

    @property
    def size(self) -> Scalar:
        return self.group.size

    @property
    def open_counts(self) -> list[OpenCount]:
        return [OpenCount(self.size, 0)] if is_formula(self.size) else []

    def with_times(self, times: Scalar) -> Row:
        return GroupRow(self.group.with_size(times), *self.own)

    def member_at(self, place: int) -> System:
        return Item(self.group, self.group_name, place)

    @property
    def own(self) -> tuple[Any, ...]:
        return (self.group_name, self.values)

    @cached_property
    def key(self) -> tuple[Any, ...]:
        return (GroupRow, self.values)

    def pieces(self) -> Pieces:
        return self.group.pieces()


def members_of(group: Group, name: Any, given: Members | None = None) -> Row:
    """The group's members. Those that were ``given`` as components keep their names."""
    if is_formula(name) and name.is_Symbol:
        name = name.name
    if name is not None and not (isinstance(name, str) and name):
        raise ModelError(f"The name in {group.function} must be some text, not {brief(name)}.")
    if not (given and given.names):
        row = GroupRow(group, str(name or f"#{token_hex(6)}"))
        return row if name is None else Members((list(row),))
    names = [member.name for member in given if isinstance(member, Component)]
    if twice := [one for one in names if names.count(one) > 1]:
        raise ModelError(f"{group.function} holds the component {twice[0]} twice.")
    items = GroupRow(group, f"{name or ''}({', '.join(names)})")
    pairs = zip(given, items, strict=True)
    return Members(([Component(m.name, x) if m.names else x for m, x in pairs],))


def bare_members(members: Members) -> Members:
    """The members, with each component's law in its place."""

    def bare(part: Any) -> Any:
        if isinstance(part, Copies):
            return part.assemble(part.own, [bare(part.member)])
        return part.law if isinstance(part, Component) else part

    return Members(tuple(map(bare, members.parts)))


def groups_in(system: Node) -> list[Group]:
    """The distinct groups of a system."""
    return list(dict.fromkeys(group for _, group in system.group_uses))


def require_independence(system: Node, what: str) -> None:
    """Refuse ``what``, which rests on independent components, for a system with a group."""
    for group in groups_in(system):
        raise ModelError(
            f"{what} needs independent components, but {text(group.size)} of this system's "
            f"depend on one another by {group.tie} ({group.function})."
        )
