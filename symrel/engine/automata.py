"""Automata that read a structure's members in order, each working or failed."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from enum import Enum
from itertools import accumulate
from typing import Any, ClassVar, Protocol


class Outcome(Enum):
    """A state that no later member can change."""

    FAILED = 0
    WORKS = 1


class Automaton(Protocol):
    """States are any hashable values. ``step`` and ``accept`` never see an :class:`Outcome`."""

    @property
    def start(self) -> Hashable:
        """The state before the first member."""

    def step(self, state: Any, works: Any, /) -> Hashable:
        """The state after one more member. Those of ``readers.py`` get its state or output."""

    def accept(self, state: Any, /) -> Any:
        """Whether the system works, or else its value, if this is the state after the last."""


class UntilFailure:
    """A base for automata whose system works unless they have said that it failed."""

    def accept(self, state: Any) -> bool:
        return True


@dataclass(frozen=True)
class FailureCount(UntilFailure):
    """Counts failures, and gives up at ``limit``."""

    limit: int

    @property
    def start(self) -> int | Outcome:
        return 0 if self.limit > 0 else Outcome.FAILED

    def step(self, count: int, works: bool) -> int | Outcome:
        if works:
            return count
        return Outcome.FAILED if count + 1 == self.limit else count + 1


@dataclass(frozen=True)
class FailureRun(UntilFailure):
    """Counts trailing failures, and gives up at ``limit``."""

    limit: int
    start: ClassVar[int] = 0

    def step(self, run: int, works: bool) -> int | Outcome:
        if works:
            return 0
        return Outcome.FAILED if run + 1 == self.limit else run + 1


@dataclass(frozen=True)
class RingFailureRun:
    """Counts trailing failures, and remembers the leading ones, which they join on a ring.

    The leading run is ``None`` until a member works.
    """

    limit: int
    start: ClassVar[tuple[None, int]] = (None, 0)

    def step(self, state: tuple[int | None, int], works: bool) -> Hashable:
        lead, run = state
        if works:
            return (run if lead is None else lead, 0)
        return Outcome.FAILED if run + 1 == self.limit else (lead, run + 1)

    def accept(self, state: tuple[int | None, int]) -> bool:
        lead, run = state
        return (lead or 0) + run < self.limit


@dataclass(frozen=True)
class Dual:
    """Exchanges working and failed, in the members and in the system."""

    inner: Automaton

    @property
    def start(self) -> Hashable:
        return _opposite(self.inner.start)

    def step(self, state: Hashable, works: bool) -> Hashable:
        return _opposite(self.inner.step(state, not works))

    def accept(self, state: Hashable) -> bool:
        return not self.inner.accept(state)


def _opposite(state: Hashable) -> Hashable:
    return Outcome(1 - state.value) if isinstance(state, Outcome) else state


@dataclass(frozen=True)
class Both:
    """Runs two automata side by side. The system works if both say so.

    Neither may settle on ``Outcome.WORKS``.
    """

    first: Automaton
    second: Automaton

    @property
    def start(self) -> Hashable:
        return _paired(self.first.start, self.second.start)

    def step(self, state: tuple[Hashable, Hashable], works: bool) -> Hashable:
        return _paired(self.first.step(state[0], works), self.second.step(state[1], works))

    def accept(self, state: tuple[Hashable, Hashable]) -> bool:
        return self.first.accept(state[0]) and self.second.accept(state[1])


def _paired(first: Hashable, second: Hashable) -> Hashable:
    return Outcome.FAILED if Outcome.FAILED in (first, second) else (first, second)


@dataclass(frozen=True)
class FailureRuns(UntilFailure):
    """Counts runs of ``length`` failures that don't overlap, and gives up at ``limit`` of them."""

    limit: int
    length: int
    start: ClassVar[tuple[int, int]] = (0, 0)

    def step(self, state: tuple[int, int], works: bool) -> Hashable:
        runs, run = state
        whole, run = divmod(0 if works else run + 1, self.length)
        return Outcome.FAILED if runs + whole == self.limit else (runs + whole, run)


@dataclass(frozen=True)
class FailureWindow(UntilFailure):
    """Remembers how long ago members failed, and gives up at ``limit`` of the last ``width``."""

    limit: int
    width: int
    start: ClassVar[tuple[int, ...]] = ()

    def step(self, ages: tuple[int, ...], works: bool) -> Hashable:
        ages = tuple(age + 1 for age in (ages if works else (0, *ages)))
        if len(ages) == self.limit:
            return Outcome.FAILED
        # Forget a failure once the window that starts at it can no longer reach the limit.
        while ages and len(ages) + self.width - ages[-1] < self.limit:
            ages = ages[:-1]
        return ages


@dataclass(frozen=True)
class OnRing:
    """Reads the first ``overlap`` members again after the last. ``inner`` works until it fails."""

    inner: Automaton
    overlap: int

    @property
    def start(self) -> Hashable:
        return _paired((), self.inner.start)

    def step(self, state: tuple[tuple[bool, ...], Hashable], works: bool) -> Hashable:
        head, inner = state
        return _paired((*head, works)[: self.overlap], self.inner.step(inner, works))

    def accept(self, state: tuple[tuple[bool, ...], Hashable]) -> bool:
        head, inner = state
        for works in head:
            inner = self.inner.step(inner, works)
            if inner is Outcome.FAILED:
                return False
        return True


@dataclass(frozen=True)
class FromSize:
    """Works with fewer than ``least`` members, and as ``inner`` does from then on."""

    inner: Automaton
    least: int

    @property
    def start(self) -> Hashable:
        return (self.least, self.inner.start)

    def step(self, state: tuple[int, Hashable], works: bool) -> Hashable:
        missing, inner = state
        if not isinstance(inner, Outcome):
            inner = self.inner.step(inner, works)
        return (
            inner if missing <= 1 and isinstance(inner, Outcome) else (max(missing - 1, 0), inner)
        )

    def accept(self, state: tuple[int, Hashable]) -> bool:
        return state[0] > 0 or self.inner.accept(state[1])


@dataclass(frozen=True)
class FailureBlock(UntilFailure):
    """Reads rows of ``columns`` members, and gives up at a failed block of ``height`` by ``width``.

    The state is the column, the row's trailing failures, and for each window of ``width`` columns,
    the number of rows for which all of it has failed.
    """

    height: int
    width: int
    columns: int

    @property
    def start(self) -> Hashable:
        return (0, 0, (0,) * (self.columns - self.width + 1))

    def step(self, state: tuple[int, int, tuple[int, ...]], works: bool) -> Hashable:
        column, run, windows = state
        run = 0 if works else run + 1
        if column + 1 >= self.width:
            # The window that ends here is the first, and goes to the back until the next row.
            rows = windows[0] + 1 if run == self.width else 0
            if rows == self.height:
                return Outcome.FAILED
            windows = (*windows[1:], rows)
        if column + 1 == self.columns:
            return (0, 0, windows)
        return (column + 1, min(run, self.width - 1), windows)


class WorkingWeight:
    """Counts the weight that is still missing from ``needed``. The state holds the place too."""

    def __init__(self, needed: int, weights: Sequence[int]) -> None:
        self.start = (0, needed)
        self._weights = weights
        self._to_come = list(accumulate(reversed(weights), initial=0))[::-1]

    def step(self, state: tuple[int, int], works: bool) -> Hashable:
        place, missing = state
        missing -= works * self._weights[place]
        if missing <= 0:
            return Outcome.WORKS
        return Outcome.FAILED if missing > self._to_come[place + 1] else (place + 1, missing)

    def accept(self, state: Hashable) -> bool:
        return False


class Opposite(UntilFailure):
    """Works if its first member has failed."""

    start = 0

    def step(self, state: int, works: bool) -> Outcome:
        return Outcome.FAILED if works else Outcome.WORKS


class Branch(UntilFailure):
    """Is its second member if its first works, and else its third."""

    start = "first"

    def step(self, state: str, works: bool) -> Hashable:
        if state == "first":
            return "next" if works else "later"
        return "next" if state == "later" else Outcome(int(works))
