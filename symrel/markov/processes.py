"""Markov processes in continuous time, as a graph of states with rates."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from symrel.limits import require

FAILED = "failed"
#: The states that a process may start in, each with its probability.
Starts = Iterable[tuple[Hashable, Any]]


@dataclass(frozen=True, eq=False)
class Process:
    """It can reach every state from its ``starts``, of which state 0 is one.

    ``moves[i]`` maps each next state to a rate, a SymPy expression that isn't 0.
    """

    labels: tuple[Hashable, ...]
    moves: tuple[Mapping[int, Any], ...]
    up: frozenset[int]
    #: The probability of each state that it may start in.
    starts: Mapping[int, Any]

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def rates(self) -> list[Any]:
        """The distinct rates."""
        return list({rate: None for moves in self.moves for rate in moves.values()})

    @cached_property
    def live(self) -> list[int]:
        """The states from which it can still work."""
        return sorted(self.reaching(self.up))

    @property
    def recovers(self) -> bool:
        """Whether it can work again after it has failed."""
        return len(self.live) > len(self.up)

    @property
    def is_on_off(self) -> bool:
        """Whether it works in its first state, named 1, and has at most one more, named 0."""
        return self.labels in ((1,), (1, 0)) and self.up == self.starts.keys() == {0}

    def reaching(self, targets: Iterable[int]) -> set[int]:
        """The states from which one of the targets can be reached, and the targets."""
        sources = defaultdict(list)
        for state, moves in enumerate(self.moves):
            for target in moves:
                sources[target].append(state)
        found = set(targets)
        pending = list(found)
        while pending:
            new = set(sources[pending.pop()]) - found
            found |= new
            pending += new
        return found

    def until_failure(self) -> Process:
        """The process stopped at its first failure."""
        starts, works = list(self.starts.items()), self.up.__contains__
        return stopped(starts, lambda i: self.moves[i].items(), works, self.labels.__getitem__)

    def losses(self, state: int) -> list[Any]:
        """The rates at which it fails from that state."""
        moves = self.moves[state].items() if state in self.up else ()
        return [rate for target, rate in moves if target not in self.up]


def explored(
    starts: Starts,
    moves_of: Callable[[Any], Iterable[tuple[Hashable, Any]]],
    works: Callable[[Any], bool],
    label: Callable[[Any], Hashable] = lambda state: state,
) -> Process:
    """The process of all states that ``moves_of``, which gives next states with rates, leads to."""
    chances: dict[Hashable, Any] = {}
    for state, chance in starts:
        if chance != 0:
            chances[state] = chances.get(state, 0) + chance
    states, numbers = list(chances), {state: number for number, state in enumerate(chances)}
    moves: list[dict[int, Any]] = []
    for state in states:  # The list grows as states are found.
        own: dict[int, Any] = {}
        moves.append(own)
        for target, rate in moves_of(state):
            if rate != 0 and target != state:
                if (number := numbers.setdefault(target, len(states))) == len(states):
                    states.append(target)
                    require_states(len(states))
                own[number] = own[number] + rate if number in own else rate
    up = frozenset(number for number, state in enumerate(states) if works(state))
    first = dict(enumerate(chances.values())) if len(chances) > 1 else {0: 1}
    return Process(tuple(map(label, states)), tuple(moves), up, first)


def phases(count: int, rate: Any) -> Process:
    """Erlang's chain: a state is the number of phases left, each of which ends at that rate."""
    return explored([(count, 1)], lambda left: [(left - 1, rate)] if left else [], bool)


def stopped(
    starts: Starts,
    moves_of: Callable[[Any], Iterable[tuple[Hashable, Any]]],
    works: Callable[[Any], bool],
    label: Callable[[Any], Hashable],
) -> Process:
    """As :func:`explored`, with all states that don't work made one, which is never left."""
    end = object()
    known: dict[Hashable, Hashable] = {}

    def merged(state: Hashable) -> Hashable:
        if state not in known:
            known[state] = state if works(state) else end
        return known[state]

    return explored(
        [(merged(state), chance) for state, chance in starts],
        lambda state: () if state is end else ((merged(s), rate) for s, rate in moves_of(state)),
        lambda state: state is not end,
        lambda state: FAILED if state is end else label(state),
    )


def require_states(count: int) -> None:
    """Refuse a process of that many states, if it is past the limit."""
    require(
        "states",
        count,
        "The Markov chain has too many states",
        "Use fewer units, or identical ones; availability needs no joint chain.",
    )
