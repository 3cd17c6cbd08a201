"""Balls around the results of a Markov process whose rates are numbers."""

from collections.abc import Sequence
from typing import Any

import sympy as sp
from flint import arb, arb_mat

from symrel.algebra.evaluate.balls import enclose
from symrel.engine.sweep import require_work
from symrel.markov.processes import Process

# What the exponential of a matrix of balls and a solution cost, for each cube of its size.
_EXPONENTIAL_COST, _SOLUTION_COST = 500, 8


def in_states(process: Process, t: sp.Expr) -> tuple[arb, arb, arb]:
    """The probabilities of being up and down at a time, and the slope of the second."""
    if t is sp.oo:
        return (*in_the_end(process)[:2], arb(0))
    generator = _generator(process, list(range(len(process))))
    row = _chances(process, range(len(process)), generator, t)
    down = [state for state in range(len(process)) if state not in process.up]
    return tuple(
        sum((part[0, state] for state in states), arb(0))
        for part, states in ((row, process.up), (row, down), (row * generator, down))
    )


def life_moment(process: Process, r: int) -> arb:
    """E[T^r] = r!·(-Q)^-r·1, for a process that surely stops at a failure."""
    require_work(_SOLUTION_COST * r * len(process) ** 3)
    generator, times = _generator(process, process.live), arb_mat([[1]] * len(process.live))
    for order in range(1, r + 1):
        times = generator.solve(times * -order, nonstop=True)
    return (_start(process, process.live) * times)[0, 0]


def residual_life(process: Process, t: sp.Expr) -> arb:
    """The mean life left at a finite time, for such a process."""
    generator, ones = _generator(process, process.live), arb_mat([[1]] * len(process.live))
    row = _chances(process, process.live, generator, t)
    return (row * generator.solve(-ones, nonstop=True))[0, 0] / (row * ones)[0, 0]


def _start(process: Process, states: Sequence[int]) -> arb_mat:
    return arb_mat([[enclose(sp.S(process.starts.get(state, 0)), {}) for state in states]])


def _chances(process: Process, states: Sequence[int], generator: arb_mat, t: sp.Expr) -> arb_mat:
    require_work(_EXPONENTIAL_COST * generator.nrows() ** 3)
    return _start(process, states) * (generator * enclose(t, {})).exp()


def _generator(process: Process, states: list[int]) -> arb_mat:
    place = {state: row for row, state in enumerate(states)}
    generator = arb_mat(len(place), len(place))
    for state, row in place.items():
        for target, rate in process.moves[state].items():
            generator[row, row] -= (pace := enclose(rate, {}))
            if target in place:
                generator[row, place[target]] = pace
    return generator


def in_the_end(process: Process) -> tuple[arb, arb, arb]:
    """The shares of time up and down in the steady state, and the frequency of failures.

    Each state in turn hands its moves and its time to the states that lead to it. The last to go
    is one of our own, which leads to the starts.
    """
    moves: list[dict[Any, arb]] = [
        {target + 1: enclose(sp.S(rate), {}) for target, rate in own.items()}
        for own in (process.starts, *process.moves)
    ]
    times: list[dict[Any, arb]] = [{}]
    for state in range(len(process)):
        falls = enclose(sp.Add(*process.losses(state)), {})
        times.append({"up": arb(1), "falls": falls} if state in process.up else {"down": arb(1)})
    work = 0
    while moves:
        # A state with no move left is the last of a class that is never left: it ends up or down.
        stay = times.pop()
        exits, state = moves.pop() or stay, len(moves)
        total = sum(amount for key, amount in exits.items() if key != "falls")
        for source, own in enumerate(moves):
            if state in own:
                require_work(work := work + _EXPONENTIAL_COST * len(exits))
                share = own.pop(state) / total
                for mine, handed in ((own, exits), (times[source], stay)):
                    for key in handed.keys() - {source}:
                        mine[key] = mine.get(key, 0) + share * handed[key]
    return tuple(exits.get(key, 0) / total for key in ("up", "down", "falls"))
