"""The sweep, in any arithmetic that has ``+`` and ``*``.

A *pair* is the probability that something works and the probability that it has failed, each
carried for itself. So nothing is subtracted, but two levels of an ageing member for the state
between them.
"""

from collections.abc import Iterable, Sequence
from functools import reduce
from operator import add
from typing import Any, TypeVar

from symrel.engine.chain import FAILED, WORKS, Chain
from symrel.engine.diagrams.diagram import Diagram
from symrel.engine.tallies import Layer, Stage, Tally
from symrel.errors import Advice
from symrel.limits import require

T = TypeVar("T")
Mass = dict[int, Any]
Graph = Chain | Diagram | Tally

# The limit counts operations on array elements. One on Python objects costs about this many.
_OBJECT_COST = 200


def sweep(graph: Graph, runs: Iterable[tuple[tuple[T, T], int]], one: T, zero: T) -> tuple[T, T]:
    """The pair of a structure, from its members: ``runs`` gives each pair and how often it repeats.

    >>> from fractions import Fraction
    >>> from symrel.engine.automata import FailureRun
    >>> from symrel.engine.chain import chain_of
    >>> coin = (Fraction(1, 2), Fraction(1, 2))
    >>> sweep(chain_of(FailureRun(2), 3), [(coin, 3)], Fraction(1), Fraction(0))
    (Fraction(5, 8), Fraction(3, 8))
    """
    if isinstance(graph, Diagram):
        ends = _sweep_diagram(graph, [pair for pair, count in runs for _ in range(count)], one)
        return ends.get(WORKS, zero), ends.get(FAILED, zero)
    if isinstance(graph, Tally):
        weights = weights_of(graph, [pair for pair, count in runs for _ in range(count)], one)
        last = [(value, weights[weight]) for value, weight in graph.result]
    else:
        last = [(graph.accepting[state], m) for state, m in _sweep_chain(graph, runs, one).items()]
    works, fails = ([m for value, m in last if bool(value) is side] for side in (True, False))
    return reduce(add, works or [zero]), reduce(add, fails or [zero])


def weights_of(tally: Tally, pairs: Sequence[tuple[Any, Any]], one: Any) -> Mass:
    """Each of a tally's weights, from the pairs of the laws that its bands name."""
    weights: Mass = {}
    for (upper, lower), number in tally.bands.items():
        if upper is not None and lower is not None:
            weights[number] = pairs[upper][0] - pairs[lower][0]
        else:
            weights[number] = pairs[lower or 0][1] if upper is None else pairs[upper][0]
    require_work(sum(min(_costs(x)) for stage in tally.stages for x in stage.layers) * _OBJECT_COST)
    for stage in tally.stages:
        weights |= stage_weights(stage, weights, one)
    return weights


def stage_weights(stage: Stage, weights: Mass, one: Any) -> Mass:
    """The weights of one stage's values, from those that it reads."""
    mass, found = {0: one}, dict[int, Any]()
    for layer in stage.layers:
        mass = _through(layer, mass, weights)
    for state, weight in enumerate(stage.ends):
        _put(found, weight, mass[state])
    return found


def _costs(layer: Layer) -> tuple[int, int]:
    """The operations by a matrix power, and member by member."""
    return len(layer.states) ** 3 * layer.times.bit_length(), len(layer.moves) * layer.times


def _through(layer: Layer, mass: Mass, weights: Mass) -> Mass:
    by_power, by_steps = _costs(layer)
    if layer.times > 1 and by_power < by_steps:
        matrix: dict[int, Mass] = {state: {} for state in mass}
        for source, target, weight in layer.each_move():
            _put(matrix[source], target, weights[weight])
        return _times_power(mass, matrix, layer.times)
    for _ in range(layer.times):
        before, mass = mass, {}
        for source, target, weight in layer.each_move():
            amount = before[source] * weights[weight]
            mass[target] = mass[target] + amount if target in mass else amount
    return mass


def require_work(operations: float) -> None:
    """Refuse a sweep of that many operations on array elements, if it is past the limit."""
    require(
        "sweep",
        operations,
        "The sweep would take too many operations",
        Advice(
            "Use fewer members or a smaller k; numeric without digits reaches the furthest.",
            "Use fewer members or a smaller k; symrel table without --digits reaches the furthest.",
        ),
    )


def _sweep_diagram(diagram: Diagram, pairs: Sequence[tuple[Any, Any]], one: Any) -> Mass:
    require_work(len(diagram) * _OBJECT_COST)
    mass = {diagram.root: one}
    for node in range(diagram.root, WORKS, -1):
        works, fails = pairs[diagram.layer[node]]
        here = mass.pop(node)
        _put(mass, diagram.high[node], here * works)
        _put(mass, diagram.low[node], here * fails)
    return mass


def _sweep_chain(chain: Chain, runs: Iterable[tuple[tuple[Any, Any], int]], one: Any) -> Mass:
    mass = {chain.start: one}
    states = len(chain) - 1
    work = 0
    for pair, count in runs:
        by_power = states**3 * count.bit_length()
        by_steps = (states if count > 1 else len(mass)) * count
        work += min(by_power, by_steps)
        require_work(work * _OBJECT_COST)
        if by_power < by_steps:
            matrix = {state: _advance(chain, {state: one}, pair) for state in range(len(chain))}
            mass = _times_power(mass, matrix, count)
        else:
            for _ in range(count):
                mass = _advance(chain, mass, pair)
    return mass


def _advance(chain: Chain, mass: Mass, pair: tuple[Any, Any]) -> Mass:
    after: Mass = {}
    for state, here in mass.items():
        if state <= WORKS:
            _put(after, state, here)
        else:
            _put(after, chain.high[state], here * pair[0])
            _put(after, chain.low[state], here * pair[1])
    return after


def _times_power(mass: Mass, matrix: dict[int, Mass], exponent: int) -> Mass:
    while True:
        if exponent & 1:
            mass = _times(mass, matrix)
        exponent >>= 1
        if not exponent:
            return mass
        matrix = {state: _times(row, matrix) for state, row in matrix.items()}


def _times(mass: Mass, matrix: dict[int, Mass]) -> Mass:
    after: Mass = {}
    for state, here in mass.items():
        for target, weight in matrix[state].items():
            _put(after, target, here * weight)
    return after


def _put(mass: Mass, state: int, amount: Any) -> None:
    mass[state] = mass[state] + amount if state in mass else amount
