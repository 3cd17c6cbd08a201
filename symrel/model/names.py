"""The named components and the groups inside a structure, whose uses must agree."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import Any

from symrel.errors import ModelError
from symrel.model.scalars import brief
from symrel.model.tree import Node

Table = Mapping[str, Node | None]

#: The uses of a group: its members stand ``APART``, or it is inside ``COPIED`` members. Any other
#: use is the component that holds it, or the row or the structure that takes it whole.
APART, COPIED = "apart", "copied"
#: Ends the name of a group that a definition made for arguments with symbols in them.
OPEN = "?"


class _Names(Table):
    """The first entries of a table that only grows.

    A gate adds its names to the table of its largest member. A copy at each gate would make a
    chain of gates quadratic in time and memory.
    """

    def __init__(self, base: Table, added: dict[str, Node | None]) -> None:
        self._entries: dict[str, tuple[int, Node | None]] = {}
        self._order: list[str] = []
        self.has_copies: bool = _has_copies(base) or _has_copies(added)
        # Only one gate may add to a table, and pop decides which, also between threads.
        if isinstance(base, _Names) and base._room.pop("free", False):
            self._entries, self._order = base._entries, base._order
        else:
            added = {**base, **added}
        for name, component in added.items():
            self._entries[name] = (len(self._order), component)
            self._order.append(name)
        self._size = len(self._order)
        self._room: dict[str, bool] = {"free": True}

    def __getitem__(self, name: str) -> Node | None:
        place, component = self._entries[name]
        if place >= self._size:
            raise KeyError(name)
        return component

    def __iter__(self) -> Iterator[str]:
        return islice(self._order, self._size)

    def __len__(self) -> int:
        return self._size


def merged_names(parts: Iterable[Node]) -> Table:
    """The names inside all these parts. One name with two laws is refused."""
    tables = sorted([part.names for part in parts if part.names], key=len)
    if not tables:
        return Node.names
    base = tables.pop()
    added: dict[str, Node | None] = {}
    for table in tables:
        for name, component in table.items():
            if name in added or name in base:
                _require_same(name, added[name] if name in added else base[name], component)
            else:
                added[name] = component
    if not added:
        return base
    names = _Names(base, added)
    if names.has_copies:
        # The base has been checked, and only a new copies(...) can clash with its names.
        for name in names if _has_copies(added) else added:
            _require_no_copy(name, names)
    return names


def _has_copies(table: Table) -> bool:
    if isinstance(table, _Names):
        return table.has_copies
    return any(component is None for component in table.values())


def _require_same(name: str, known: Node | None, component: Node | None) -> None:
    if component is None or known is None:
        raise _copied_twice(name)
    for holder in (known, component):
        if not holder.children:
            raise ModelError(
                f"The component {name} is inside {brief(holder)}, and is used elsewhere too. Put "
                "all its uses inside."
            )
    if component is not known and component != known:
        raise ModelError(
            f"The component {name} has two laws: {brief(known)} and "
            f"{brief(component)}. One name is one item; rename one, or use one law."
        )


def _require_no_copy(name: str, names: Table) -> None:
    """Refuse a name such as a[1] beside copies of a."""
    while "[" in name:
        name = name.rpartition("[")[0]
        if name in names and names[name] is None:
            raise _copied_twice(name)


def _copied_twice(name: str) -> ModelError:
    return ModelError(
        f"The component {name} is inside a copies(...), where it becomes {name}[1], {name}[2], "
        "..., and is used elsewhere too. To share components, put them in a plain list: "
        f"[{name}, {name}] is one item twice, and [x for x in copies({name}, n)] is a list of n "
        "items that can be used in several places."
    )


def named_members(group_name: str) -> list[str]:
    """The names of a group's members that were given as components."""
    return group_name[:-1].partition("(")[2].split(", ") if group_name.endswith(")") else []


def _require_one_meaning(uses: dict[Any, list[Any]], names: Table) -> None:
    groups: dict[str, Any] = {}
    alike: dict[Any, list[str]] = {}
    for label, found in uses.items():
        name, group = label
        for member in named_members(name):
            if (component := names.get(member)) and label not in component.group_uses:
                raise ModelError(
                    f"The component {member} is a member of {group.function}, and is used apart "
                    f"from that group too. Use only the members that {group.function} gives."
                )
        origin = name.removesuffix(OPEN).partition("#")[0]
        (twins := alike.setdefault((origin, group), [])).append(name)
        is_apart = APART in (*found, *uses[twins[0], group])
        if twins[1:] and is_apart and OPEN in (twins[0][-1], name[-1]):
            raise ModelError(
                f"With these values, two calls of {origin} make equal groups, which could be one "
                "group or two. Write their arguments as numbers."
            )
        other = groups.setdefault(name, group)
        if other is not group and APART in (*found, *uses[name, other]):
            raise ModelError(
                f"The name {name} stands for two groups: {brief(other)} and {brief(group)}. "
                "One name is one group; rename one, or give both the same arguments."
            )


def merged_uses(parts: Iterable[Node], names: Table) -> tuple[dict[Any, Any], set[Any]]:
    """The uses of groups inside all these parts, and the whole groups that must be taken apart."""
    uses: dict[Any, list[Any]] = {}
    for part in parts:
        for label, use in part.group_uses.items():
            if use is not APART or APART not in uses.get(label, ()):
                uses.setdefault(label, []).append(use)
    _require_one_meaning(uses, names)
    spread = set()
    for label, found in uses.items():
        holder = next((use for use in found if isinstance(use, Node) and use.names), None)
        if len(found) == 1 or (holder and set(found) == {holder}):
            continue
        members = f"The members of {label[1].function}"
        if holder or COPIED in found:
            where = f"the component {next(iter(holder.names))}" if holder else "a copies(...)"
            raise ModelError(
                f"{members} depend on one another, so they can't be both inside {where} and "
                "outside it. Put all their uses inside, or none."
            )
        if len(set(found)) < len(found):
            raise ModelError(
                f"{members} are used twice in the same way, which could mean one subsystem or two. "
                "For independent ones, write copies(subsystem, n) or make each group by a call of "
                "its own. For one, write Component(name, subsystem)."
            )
        spread.add(label)
    return {label: APART if label in spread else x[0] for label, x in uses.items()}, spread
