"""Automata over members that have any number of values, and that may depend on the one before.

A *weight* is the probability of one value of one member. The first weights come from two-state
laws, and each stage adds those of its own values, for later stages to read.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from symrel.engine.automata import Automaton
from symrel.limits import require

# What a layer costs beside its moves, and a move that is found in an array, counted in moves.
_LAYER_COST, _ARRAY_SHARE = 10, 0.25

#: Each value with the number of its weight. A value may come twice.
Distribution = tuple[tuple[Any, int], ...]
Moves = Callable[[Any], Iterable[tuple[Hashable, int]]]
#: From a list of states to the table of their moves, and the states that those lead to.
Tabulation = Callable[[list[Any]], tuple[NDArray[np.intp], list[Any]]]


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
    """Moves that lead to ``states``, and are made ``times`` times."""

    #: A row (from, to, weight) for each state before, and each value in turn.
    moves: NDArray[np.intp]
    states: list[Any]
    times: int
    #: What is equal for the layers of like members.
    run: Hashable

    def each_move(self) -> Iterator[tuple[int, int, int]]:
        """The moves in plain numbers."""
        return zip(*self.moves.T.tolist(), strict=True)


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
    moves: float = 0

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
        share = _ARRAY_SHARE if hasattr(automaton, "steps") and not chains else 1
        for tabulated, times, run, fan in _runs(automaton, draws, bool(chains)):
            while times:
                self.moves += len(states) * fan * share + _LAYER_COST
                require_moves(self.moves)
                layers.append(layer := _layer(states, tabulated, times, run))
                states, times = layer.states, times - layer.times
        weights: dict[Any, int] = {}
        values = (automaton.accept(state[0] if chains else state) for state in states)
        ends = [weights.setdefault(value, len(self.sizes) + len(weights)) for value in values]
        size = sum(draw.times * self.sizes[draw.distributions[0][0][1]] for draw in draws)
        self.sizes += [size] * len(weights)
        self.stages.append(Stage(start, layers, ends, tuple(sorted(weights.items())), draws, rule))
        return self.stages[-1].values


def require_moves(count: float) -> None:
    """Refuse tables of that many moves, if they are past the limit."""
    advice = "Use fewer members, a smaller k, outputs in coarser steps, or capped counters."
    require("nodes", count, "The system's automaton has too many states", advice)


def _runs(automaton: Automaton, draws: Sequence[Draw], remembers: bool) -> Iterator[Any]:
    """The automaton times the members' chains. A chain's last state is forgotten at its end."""
    last = {draw.chain: place for place, draw in enumerate(draws)}
    for place, draw in enumerate(draws):
        fan = len(draw.distributions[0])
        if not remembers:
            yield partial(_independent, automaton, draw), draw.times, draw.distributions, fan
            continue
        ends = draw.chain is not None and last[draw.chain] == place < len(draws) - 1
        for forgets, times in ((False, draw.times - ends), (True, int(ends))):
            run = draw.distributions, draw.chain, forgets
            yield partial(_tabulated, product_moves(automaton, draw, forgets)), times, run, fan


def _independent(automaton: Any, draw: Draw, states: list[Any]) -> Any:
    """An automaton that has ``steps`` takes all states and values at once, if they fit arrays."""
    values, weights = zip(*draw.distributions[0], strict=True)
    table = automaton.steps(states, values) if hasattr(automaton, "steps") else None
    if table is None:
        step, choices = automaton.step, draw.distributions[0]
        return _tabulated(lambda state: [(step(state, x), weight) for x, weight in choices], states)
    after, targets = np.unique(table.ravel(), return_inverse=True)
    sources = np.arange(len(states)).repeat(len(values))
    return np.column_stack([sources, targets, np.tile(weights, len(states))]), after.tolist()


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


def _tabulated(moves_from: Moves, states: list[Any]) -> Any:
    numbers: dict[Any, int] = {}
    flat = [
        number
        for source, state in enumerate(states)
        for target, weight in moves_from(state)
        for number in (source, numbers.setdefault(target, len(numbers)), weight)
    ]
    return np.array(flat).reshape(-1, 3), list(numbers)


def _layer(states: list[Any], tabulated: Tabulation, times: int, run: Hashable) -> Layer:
    """One member, or all those that are left of its run if it leads to the same states again."""
    moves, after = tabulated(states)
    if times == 1 or len(after) != len(states) or set(after) != set(states):
        return Layer(moves, after, 1, run)
    places = {state: place for place, state in enumerate(states)}
    moves[:, 1] = np.array([places[state] for state in after])[moves[:, 1]]
    return Layer(moves, states, times, run)
