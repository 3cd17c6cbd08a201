"""Automata that read a structure's members in order, each working or failed."""

from collections.abc import Hashable
from dataclasses import dataclass
from enum import Enum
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

    def step(self, state: Any, works: bool, /) -> Hashable:
        """The state after one more member."""

    def accept(self, state: Any, /) -> bool:
        """Whether the system works, if this is the state after its last member."""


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
