"""Rows of members that stay short however many members they hold."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain, groupby, islice
from operator import index
from typing import Any, ClassVar, Self

import numpy as np

from symrel.engine.arrays.sweep import Floats
from symrel.errors import ModelError
from symrel.isolation import cached_property, isolated
from symrel.lazy import sp
from symrel.limits import limit, require
from symrel.model.batches import Batch, batched
from symrel.model.components import Component, as_system
from symrel.model.names import COPIED, merged_names, merged_uses
from symrel.model.scalars import (
    PROBABILITY,
    Scalar,
    concrete,
    count,
    is_formula,
    scalar,
    text,
)
from symrel.model.survival import Survival
from symrel.model.tree import (
    Node,
    OpenCount,
    Phrase,
    Pieces,
    System,
    SystemLike,
    call,
    is_index,
    node,
    rewrite,
    separated,
    walk,
)


class Row(Node, Sequence[Any]):
    """A sequence of members that isn't written out. It joins with lists by ``+``."""

    #: Whether it is one call in the model language, whose size may be a formula.
    is_written_whole: ClassVar[bool] = False

    @property
    def size(self) -> Scalar:
        """The number of members, which may be a formula."""
        raise NotImplementedError

    def member_at(self, place: int) -> System:
        """The member at a place counted from 0."""
        raise NotImplementedError

    def with_times(self, times: Scalar) -> Row:
        """The same row with another number of members, if it is written whole."""
        raise NotImplementedError

    def __len__(self) -> int:
        return concrete(self.size)

    def __bool__(self) -> bool:
        return self.size != 0

    def __getitem__(self, where: Any) -> Any:
        if not isinstance(where, slice):
            return self.member_at(range(concrete(self.size))[index(where)])
        return self._members_at(range(concrete(self.size))[where])

    def __iter__(self) -> Iterator[System]:
        require("range", concrete(self.size), "There are too many members to list one by one")
        return map(self.member_at, range(len(self)))

    def _members_at(self, places: range) -> Sequence[System]:
        require("range", len(places), "There are too many members to list one by one")
        return [self.member_at(place) for place in places]

    def __add__(self, other: Iterable[Any]) -> Row:
        return Members((self, other)) if isinstance(other, Iterable) else NotImplemented

    def __radd__(self, other: Iterable[Any]) -> Row:
        return Members((other, self)) if isinstance(other, Iterable) else NotImplemented


@node
class Copies(Row):
    """What :func:`copies` gives."""

    member: Any
    times: Scalar
    is_written_whole = True

    def __post_init__(self) -> None:
        times = count(self.times, "The number of copies", least=0)
        member = as_system(self.member)
        self.settle(member=member, times=times, names=dict.fromkeys(member.names))
        if member.group_uses:
            _require_whole_groups(member)
            self.__dict__["group_uses"] = dict.fromkeys(member.group_uses, COPIED)

    @property
    def size(self) -> Scalar:
        return self.times

    @property
    def open_counts(self) -> list[OpenCount]:
        return [OpenCount(self.times, 0)] if is_formula(self.times) else []

    def with_times(self, times: Scalar) -> Row:
        return self.assemble((times, *self.own[1:]), self.children)

    def member_at(self, place: int) -> System:
        def numbered(part: Node) -> Node:
            if isinstance(part, Component):
                return Component(f"{part.name}[{place + 1}]", part.law)
            return part

        names = {label: f"{label[0]}[{place + 1}]" for label in self.group_uses}
        member = with_new_groups(self.member, names)
        return rewrite(member, numbered) if self.names else member

    def _members_at(self, places: range) -> Sequence[System]:
        is_alike = not (self.names or self.group_uses)
        return Copies(self.member, len(places)) if is_alike else super()._members_at(places)

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.member,)

    @property
    def own(self) -> tuple[Any, ...]:
        return (self.times,)

    @classmethod
    def assemble(cls, own: tuple[Any, ...], children: Sequence[Any]) -> Self:
        return cls(children[0], own[0])

    def pieces(self) -> Pieces:
        return call("copies", self.member.as_member(), [text(self.times)])

    @property
    def words(self) -> Phrase:
        words = "{} copy of {}" if self.times == 1 else "{} copies of {}"
        own = " (each with components of its own)" * bool(self.member.names)
        return words + own, self.times, self.member


def with_new_groups(member: System, names: Mapping[Any, str]) -> System:
    """The member with a new name for each group of those labels."""

    def renamed(part: Node) -> Node:
        if part.group_label not in names:
            return part
        return part.assemble((names[part.group_label], *part.own[1:]), part.children)

    return rewrite(member, renamed) if names else member


def _require_whole_groups(member: System) -> None:
    places: dict[Any, set[int]] = {}
    part: Any
    for part in walk(member, batched=True):
        if part.group_label and not isinstance(part, Row):
            places.setdefault(part.group_label, set()).add(part.place)
    for (_, group), used in places.items():
        if len(used) != group.size:
            raise ModelError(
                f"copies can't take a part of a group: {len(used)} of the {text(group.size)} "
                f"members of {group.function}, which depend on one another. Copy a structure that "
                "holds them all, or make a group of just these."
            )


@isolated
def copies(x: SystemLike, n: Any) -> Copies:
    """A sequence of ``n`` independent copies of ``x``, which costs nothing for a large ``n``.

    Parameters
    ----------
    x
        A law, a probability, a component or a structure. A component ``a`` inside becomes
        ``a[1]`` to ``a[n]``. To share a component, use a plain list. Dependent members inside
        must be whole groups, and each copy has its own.
    n
        A whole number, 0 or more, or a symbol or a formula for a result in n.

    Examples
    --------
    >>> from sympy import Symbol
    >>> from symrel import Component, copies, parallel, reliability, series
    >>> reliability(parallel(copies(Component("pump", 0.9), 3)))
    999/1000
    >>> reliability(series(copies(Symbol("p"), Symbol("n"))))
    p**n
    """
    return Copies(x, n)


@node
class Probabilities(Row):
    """Members that are plain probabilities, as one array."""

    array: Floats

    def __post_init__(self) -> None:
        given = self.array
        if given.dtype.kind == "f" and given.dtype.itemsize < 8:
            given = given.astype(str)  # The decimal that was typed is the short float's own.
        array = np.asarray(given).astype(np.float64) + 0.0
        outside = np.flatnonzero(~PROBABILITY.holds(array))
        if outside.size:
            PROBABILITY.checked(array[outside[0]], f"Member {outside[0] + 1}: a probability")
        array.flags.writeable = False
        self.settle(array=array)

    @property
    def size(self) -> int:
        return len(self.array)

    def member_at(self, place: int) -> System:
        return Survival(self.array[place])

    @cached_property
    def key(self) -> tuple[Any, ...]:
        return (Probabilities, self.array.tobytes())

    def pieces(self) -> Pieces:
        return ["[", *self.as_member(), "]"]

    def as_member(self) -> Pieces:
        return [", ".join(text(scalar(p, "")) for p in self.array.tolist())]


@node
class Members(Row):
    """Members in order, from any iterable. Lists and rows among them are spliced in."""

    parts: tuple[Any, ...]

    def __post_init__(self) -> None:
        parts = tuple(_packed(_spliced(self.parts)))
        fewer = batched(parts)
        self.settle(parts=parts, _batched=fewer, names=merged_names(fewer))
        if not self.is_plain:
            uses, spread = merged_uses(fewer, self.names)
            if spread:
                apart = [rewrite(part, partial(_taken_apart, spread)) for part in parts]
                self.__dict__.clear()
                self.__dict__.update(vars(Members(tuple(apart))))
            self.__dict__["group_uses"] = uses

    @property
    def batched(self) -> tuple[Node, ...]:
        return self.__dict__["_batched"]

    @cached_property
    def size(self) -> Scalar:
        sizes = (part.size if isinstance(part, Row | Batch) else 1 for part in self.batched)
        return scalar(sum(sizes), "The number of members")

    def member_at(self, place: int) -> System:
        for part in self.parts:
            size = concrete(part.size) if isinstance(part, Row) else 1
            if place < size:
                return part.member_at(place) if isinstance(part, Row) else part
            place -= size
        raise IndexError(place)

    def __iter__(self) -> Iterator[System]:
        return chain.from_iterable(p if isinstance(p, Row) else (p,) for p in self.parts)

    @property
    def children(self) -> tuple[Node, ...]:
        return self.parts

    @property
    def own(self) -> tuple[Any, ...]:
        return ()

    @classmethod
    def assemble(cls, own: tuple[Any, ...], children: Sequence[Any]) -> Self:
        return cls(tuple(children))

    def pieces(self) -> Pieces:
        lists: list[Pieces] = []
        for is_whole, parts in groupby(self.parts, _is_written_whole):
            if is_whole:
                lists.extend([part] for part in parts)
            else:
                lists.append(["[", *separated(", ", (part.as_member() for part in parts)), "]"])
        return separated(" + ", lists) or ["[]"]


def _is_written_whole(part: Node) -> bool:
    return isinstance(part, Row) and part.is_written_whole


def _taken_apart(labels: set[Any], part: Any) -> Node:
    is_chosen = isinstance(part, Row) and part.group_label in labels
    return Members((list(part),)) if is_chosen else part


def _spliced(given: Iterable[Any]) -> list[Node]:
    parts: list[Node] = []
    for group in given:
        items = _items(group)
        if all(issubclass(kind, System) for kind in set(map(type, items))):
            parts += items
            continue
        for item in items:
            if isinstance(item, Members):
                parts.extend(item.parts)
            elif isinstance(item, Node):
                parts.append(item)
            else:
                try:
                    parts.append(as_system(item))
                except ModelError as error:
                    place = sum(part.size if isinstance(part, Row) else 1 for part in parts) + 1
                    raise ModelError(f"Member {place}: {error}") from None
    return parts


def _items(group: Any) -> Sequence[Any]:
    if isinstance(group, np.ndarray) and group.ndim:
        if group.ndim > 1 or np.ma.is_masked(group):
            raise ModelError("An array of members must have one dimension and no masked entry.")
        if group.dtype.kind in "fiu":
            return [Probabilities(group)] if group.size else []
    elif isinstance(group, Node | str | bytes | np.ndarray) or not isinstance(group, Iterable):
        return [group]
    items = list(islice(group, limit("steps") + 1))
    require("steps", len(items), "There are too many members to list", "Use copies or an array.")
    if items and set(map(type, items)) == {float}:
        return [Probabilities(np.array(items))]
    return items


def _packed(parts: list[Node]) -> list[Node]:
    """Join neighbouring probabilities into arrays, so that equal systems have equal parts."""

    def is_numeric(part: Node) -> bool:
        return type(part) is Probabilities or (type(part) is Survival and not is_formula(part.expr))

    if {Probabilities, Survival}.isdisjoint(map(type, parts)):
        return parts
    packed: list[Node] = []
    for numeric, group in groupby(parts, is_numeric):
        run: list[Any] = list(group)
        if not numeric:
            packed += run
        elif len(run) > 1:
            packed.append(Probabilities(np.hstack([part.own[0] for part in run])))
        else:
            packed.append(run[0][0] if isinstance(run[0], Row) and run[0].size == 1 else run[0])
    return packed


def grows(node: Node) -> bool:
    """Whether the node is a row, of copies or of a group's members, whose size is a formula."""
    return isinstance(node, Row) and node.is_written_whole and is_formula(node.size)


def growing_rows(system: Node) -> list[Any]:
    """Those rows."""
    return list(filter(grows, walk(system)))


def open_counts(system: Node) -> list[OpenCount]:
    """The system's counts that are formulas: its numbers of members, and a rule's k or the like."""
    return list(
        dict.fromkeys(one for part in walk(system, batched=True) for one in part.open_counts)
    )


def count_symbols(system: Node) -> dict[str, sp.Symbol]:
    """The symbols in those counts, by name."""
    found = {s.name: s for one in open_counts(system) for s in one.formula.free_symbols}
    return {name: found[name] for name in sorted(found) if not is_index(name)}


def has_symbolic_count(system: Node) -> bool:
    """Whether some count in the system is a formula."""
    return any(part.open_counts for part in walk(system, batched=True))


def is_general(system: System) -> bool:
    """Whether it has a count that is a formula, and no plain number of members."""
    parts = (part for part in walk(system) if not part.group_label)
    return any(part.open_counts and type(part) is not Copies for part in parts)
