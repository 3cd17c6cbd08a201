"""An automaton written out as a table: the Markov chain in which a structure is imbedded."""

from collections.abc import Hashable
from dataclasses import dataclass

from symrel.engine.automata import Automaton, Outcome
from symrel.limits import require

FAILED = 0
WORKS = 1


@dataclass(frozen=True, eq=False)
class Chain:
    """Numbered states, of which ``FAILED`` and ``WORKS`` are absorbing.

    A failed member leads from state ``i`` to ``low[i]``, and a working one to ``high[i]``.
    ``labels[i]`` is the automaton's own state.
    """

    start: int
    low: tuple[int, ...]
    high: tuple[int, ...]
    accepting: tuple[bool, ...]
    labels: tuple[Hashable, ...]

    def __len__(self) -> int:
        return len(self.labels)


def chain_of(automaton: Automaton, length: int | None) -> Chain:
    """The states that the automaton reaches within ``length`` members, or ever, if that is None.

    The chain is right for up to ``length`` members: a state first reached by the last one is
    never left, so its own transitions aren't explored.

    >>> from symrel.engine.automata import FailureRun
    >>> chain_of(FailureRun(2), None).low
    (0, 1, 3, 0)
    """
    labels: list[Hashable] = [Outcome.FAILED, Outcome.WORKS]
    numbers = {label: number for number, label in enumerate(labels)}

    def number_of(state: Hashable) -> int:
        if state not in numbers:
            require("nodes", len(labels), "The structure's automaton has too many states")
            numbers[state] = len(labels)
            labels.append(state)
        return numbers[state]

    start = number_of(automaton.start)
    low, high = [FAILED, WORKS], [FAILED, WORKS]
    depth = 0
    while len(low) < len(labels) and depth != length:
        for state in labels[len(low) :]:
            high.append(number_of(automaton.step(state, True)))
            low.append(number_of(automaton.step(state, False)))
        depth += 1
    unexplored = [FAILED] * (len(labels) - len(low))
    accepting = (False, True, *(bool(automaton.accept(state)) for state in labels[2:]))
    return Chain(start, (*low, *unexplored), (*high, *unexplored), accepting, tuple(labels))
