"""Which parts of an explicit system are *closed*: tied to the rest by no component or group."""

from collections import Counter
from collections.abc import Callable
from typing import Any

from symrel.model.components import Component, Sealed
from symrel.model.groups import Item
from symrel.model.members import Copies
from symrel.model.tree import Node, System, fold


class Ties:
    """Counts the uses of each component's name and each group's label, in each part of a system."""

    def __init__(self, system: Node) -> None:
        self._counts: dict[int, Counter[Any]] = {}
        self._totals: dict[Any, int] = {}
        is_tied = system.names or not system.is_plain
        #: Those of the whole, apart from the ones inside copies and components.
        self.uses = fold(system, self._counted, batched=True) if is_tied else Counter()
        self._totals |= self.uses

    def _counted(self, part: Node, children: list[Counter[Any]]) -> Counter[Any]:
        inside: Counter[Any] = Counter([part.group_label] if isinstance(part, Item) else [])
        for counts in children:
            inside.update(counts)
        is_alias = isinstance(part, Component) and isinstance(part.law, Item)
        if isinstance(part, Copies | Component | Sealed) and not is_alias:
            self._totals |= inside
            inside = Counter()
        inside.update([part.name] if isinstance(part, Component) else [])
        self._counts[id(part)] = inside
        return inside

    def open_in(self, part: Node) -> list[Any]:
        """The names and labels that are used both inside a part of the system and outside it."""
        counts: Any = self._counts.get(id(part), {})
        return [key for key, count in counts.items() if count != self._totals[key]]


def by_regions(system: Any, is_special: Callable[[Any], bool], solved: Callable[[Any], Any]) -> Any:
    """The system with ``solved`` applied to the least closed two-state part around special nodes.

    A system that isn't two-state itself may still hold some.
    """
    ties = Ties(system)

    def rebuilt(part: Any, children: list[tuple[Any, bool]]) -> tuple[Any, bool]:
        if part.is_plain:
            return part, False
        is_same = all(new is old for (new, _), old in zip(children, part.children, strict=True))
        new = part if is_same else part.assemble(part.own, [child for child, _ in children])
        if not (is_special(part) or any(is_pending for _, is_pending in children)):
            return new, False
        is_whole = isinstance(part, System) and part.best_state is None and not ties.open_in(part)
        return (solved(new), False) if is_whole else (new, True)

    return fold(system, rebuilt)[0]
