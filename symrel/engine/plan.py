"""A whole system as a list of sweeps, each over members that are independent of one another."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, NamedTuple, TypeVar

from symrel.engine.sweep import Graph, sweep

Item = TypeVar("Item", bound=Hashable)
T = TypeVar("T")


class Run(NamedTuple):
    """``times`` independent members in a row, each with the probabilities in ``slot``."""

    slot: int
    times: int


@dataclass(frozen=True)
class PlanStep:
    """One sweep, whose result goes to ``slot``. A range is one member from each of its slots."""

    slot: int
    graph: Graph
    members: tuple[Run | range, ...]
    #: What the graph was made from, unless it is that of several gates.
    rule: Any = None

    def runs(self) -> Iterator[Run]:
        """The members, with each range written out."""
        for part in self.members:
            if isinstance(part, range):
                yield from (Run(slot, 1) for slot in part)
            else:
                yield part


@dataclass
class Plan(Generic[Item]):
    """Numbered slots, each for the probabilities of one kind of member.

    ``singles`` gives the slot of each distinct item, and ``rows`` the slots of each long row of
    items. The other slots are filled by ``steps``, in order. The system's own is ``result``.
    """

    singles: dict[Item, int] = field(default_factory=dict)
    rows: dict[Sequence[Item], range] = field(default_factory=dict)
    steps: list[PlanStep] = field(default_factory=list)
    slots: int = 0
    result: int = 0

    def leaves(self) -> Iterator[tuple[Item, int]]:
        """Each item with its slot, those in rows too."""
        yield from self.singles.items()
        for row, slots in self.rows.items():
            yield from zip(row, slots, strict=True)

    def fold(
        self, leaf: Callable[[Item], T], combine: Callable[[PlanStep, list[tuple[T, int]]], T]
    ) -> T:
        """The system's value: ``combine`` gets each step, and its members' with their repeats."""
        values = {slot: leaf(item) for item, slot in self.leaves()}
        for step in self.steps:
            values[step.slot] = combine(step, [(values[slot], n) for slot, n in step.runs()])
        return values[self.result]

    @property
    def lone(self) -> Item | None:
        """The one item that the whole system is, if it is one."""
        return None if self.steps else next(self.leaves())[0]

    def components(self) -> int:
        """How many items the system holds, counting each repeat."""
        counts: dict[int, int] = {}
        for step in self.steps:
            counts[step.slot] = sum(
                len(part) if isinstance(part, range) else counts.get(part.slot, 1) * part.times
                for part in step.members
            )
        return counts.get(self.result, 1)

    def items(self) -> list[Item]:
        """The distinct items."""
        return list(dict.fromkeys(item for item, _ in self.leaves()))


def solve(
    plan: Plan[Item],
    pair_of: Callable[[Item], tuple[T, T]],
    one: T,
    zero: T,
    settle: Callable[[T, T], tuple[T, T]] = lambda works, fails: (works, fails),
) -> tuple[T, T]:
    """The probabilities that the system works and that it has failed, from those of its items.

    ``settle`` may put each step's pair into a better form before later steps use it.
    """
    return plan.fold(pair_of, lambda step, runs: settle(*sweep(step.graph, runs, one, zero)))
