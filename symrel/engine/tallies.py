"""Automata over members that have any number of values, and that may depend on the one before.

A *weight* is the probability of one value of one member. The first weights come from two-state
laws, and each stage adds those of its own values, for later stages to read.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from symrel.engine.automata import Automaton
from symrel.limits import require

#: Each value with the number of its weight. A value may come twice.
Distribution = tuple[tuple[Any, int], ...]
Moves = Callable[[Any], Iterable[tuple[Hashable, int]]]


class Band(NamedTuple):
    """The reliability of one law less that of another. None stands for 1 above, and 0 below."""

    upper: int | None
    lower: int | None


class Draw(NamedTuple):
    """``times`` members in a row. Independent ones have one distribution.

    Those of a Markov chain have the first member's, and then one after each state. ``chain`` is
    the chain's number.
    """

    distributions: tuple[Distribution, ...]
    times: int = 1
    chain: int | None = None


class Layer(NamedTuple):
    """Moves (from, to, weight) that lead to ``states``, and are made ``times`` times."""

    moves: list[tuple[int, int, int]]
    states: list[Any]
    times: int
    #: What is equal for the layers of like members.
    run: Hashable


class Stage(NamedTuple):
    """One automaton, from its one first state. The last states give the weights ``ends``."""

    start: Hashable
    layers: list[Layer]
    ends: list[int]
    values: Distribution
    draws: Sequence[Draw]
    #: What the automaton was made from, unless it is that of several gates.
    rule: Any


@dataclass(eq=False)
class Tally:
    """Stages, inner ones first, whose ``result`` is the distribution of the whole."""

    bands: dict[Band, int] = field(default_factory=dict)
    stages: list[Stage] = field(default_factory=list)
    result: Distribution = ()
    #: How many members each weight is the outcome of.
    sizes: list[int] = field(default_factory=list)
    moves: int = 0

    def __len__(self) -> int:
        """About how many values a sweep holds at once."""
        layers = (layer for stage in self.stages for layer in stage.layers)
        return len(self.sizes) + max((len(layer.moves) for layer in layers), default=0)

    def weight(self, band: Band) -> int:
        """The number of that band's weight."""
        if self.bands.setdefault(band, len(self.sizes)) == len(self.sizes):
            self.sizes.append(1)
        return self.bands[band]

    def add(self, automaton: Automaton, draws: Sequence[Draw], rule: Any = None) -> Distribution:
        """Add a stage, and give the distribution of what its automaton accepts with."""
        chains = len({draw.chain for draw in draws} - {None})
        start = (automaton.start, (0,) * chains) if chains else automaton.start
        states: list[Any] = [start]
        layers: list[Layer] = []
        for moves, times, run in _runs(automaton, draws, bool(chains)):
            while times:
                layers.append(layer := _layer(states, moves, times, run))
                states, times = layer.states, times - layer.times
                self.moves += len(layer.moves)
                require_moves(self.moves)
        weights: dict[Any, int] = {}
        values = (automaton.accept(state[0] if chains else state) for state in states)
        ends = [weights.setdefault(value, len(self.sizes) + len(weights)) for value in values]
        size = sum(draw.times * self.sizes[draw.distributions[0][0][1]] for draw in draws)
        self.sizes += [size] * len(weights)
        self.stages.append(Stage(start, layers, ends, tuple(sorted(weights.items())), draws, rule))
        return self.stages[-1].values


def require_moves(count: float) -> None:
    """Refuse tables of that many moves, if they are past the limit."""
    advice = "Use fewer members, a smaller k, or outputs in coarser steps."
    require("nodes", count, "The system's automaton has too many states", advice)


def _runs(automaton: Automaton, draws: Sequence[Draw], remembers: bool) -> Iterator[Any]:
    """The automaton times the members' chains. A chain's last state is forgotten at its end."""
    last = {draw.chain: place for place, draw in enumerate(draws)}
    for place, draw in enumerate(draws):
        if not remembers:
            yield _independent(automaton, draw), draw.times, draw.distributions
            continue
        ends = draw.chain is not None and last[draw.chain] == place < len(draws) - 1
        for forgets, times in ((False, draw.times - ends), (True, int(ends))):
            run = draw.distributions, draw.chain, forgets
            yield product_moves(automaton, draw, forgets), times, run


def _independent(automaton: Automaton, draw: Draw) -> Moves:
    step, (choices,) = automaton.step, draw.distributions
    return lambda state: [(step(state, value), weight) for value, weight in choices]


def product_moves(automaton: Automaton, draw: Draw, forgets: bool = False) -> Moves:
    """The moves from a state of the automaton, paired with each chain's next distribution.

    An automaton may say that a state ``is_settled``, so that the next members don't matter.
    """
    is_settled = getattr(automaton, "is_settled", lambda state: False)

    def moves(state: tuple[Any, tuple[int, ...]]) -> Iterator[tuple[Hashable, int]]:
        own, memory = state
        chain = draw.chain
        for place, (value, weight) in enumerate(
            draw.distributions[0 if chain is None else memory[chain]], start=1
        ):
            if chain is not None:
                memory = (*memory[:chain], 0 if forgets else place, *memory[chain + 1 :])
            after = automaton.step(own, value)
            yield (after, (0,) * len(memory) if is_settled(after) else memory), weight

    return moves


def _layer(states: list[Any], moves_from: Moves, times: int, run: Hashable) -> Layer:
    """One member, or all those that are left of its run if it leads to the same states again."""
    numbers: dict[Any, int] = {}
    moves = [
        (source, numbers.setdefault(target, len(numbers)), weight)
        for source, state in enumerate(states)
        for target, weight in moves_from(state)
    ]
    if times == 1 or len(numbers) != len(states) or numbers.keys() != set(states):
        return Layer(moves, list(numbers), 1, run)
    places = {numbers[state]: place for place, state in enumerate(states)}
    return Layer([(a, places[b], weight) for a, b, weight in moves], states, times, run)
