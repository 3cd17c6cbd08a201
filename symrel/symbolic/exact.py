"""A plan solved in exact arithmetic, where the probability of failure is simply 1 - R."""

from collections.abc import Callable, Mapping
from functools import reduce
from math import log2
from operator import mul
from typing import Any, NamedTuple

import sympy as sp
from flint import fmpq

from symrel.algebra.polynomials import Element, Ring, require_digits
from symrel.engine.chain import FAILED, WORKS, Chain
from symrel.engine.plan import Plan, Step
from symrel.engine.sweep import require_work, sweep
from symrel.model.laws import Law

Laws = Mapping[Law, sp.Expr]


class Counter(NamedTuple):
    """An automaton that stops at the ``limit``-th failed member, or else the working one."""

    limit: int
    counts_failures: bool


def counter_of(step: Step) -> Counter | None:
    """The counter that the step's automaton is, if it is one. Series and parallel count to 1."""
    chain = step.graph
    if not isinstance(chain, Chain):
        return None
    for onward, stay, end in (chain.low, chain.high, FAILED), (chain.high, chain.low, WORKS):
        state, count = chain.start, 0
        while state > WORKS and count < len(chain):
            if stay[state] != state or chain.accepting[state] != (end == FAILED):
                break
            state, count = onward[state], count + 1
        if state == end and count:
            return Counter(count, end == FAILED)
    return None


def polynomial(plan: Plan[Law], laws: Laws, t: sp.Symbol) -> Element:
    """The system's reliability as a polynomial, from the formula of each law."""
    ring = Ring(laws.values(), t)
    elements = {law: ring.element(formula) for law, formula in laws.items()}
    return _solve(plan, elements.__getitem__, ring.one, ring.zero)


def rational(plan: Plan[Law], laws: Laws) -> sp.Rational:
    """The system's reliability, where that of each law is a rational number."""
    bits = {slot: log2(laws[law].q) for law, slot in plan.leaves()}
    for step in plan.steps:
        bits[step.slot] = sum(bits[slot] * times for slot, times in step.runs())
        require_digits(bits[step.slot])
    value = _solve(plan, lambda law: fmpq(laws[law].p, laws[law].q), fmpq(1), fmpq(0))
    return sp.Rational.from_coprime_ints(int(value.p), int(value.q))


def _solve(plan: Plan[Law], value_of: Callable[[Law], Any], one: Any, zero: Any) -> Any:
    values = {slot: value_of(law) for law, slot in plan.leaves()}
    for step in plan.steps:
        runs = [(values[slot], times) for slot, times in step.runs()]
        counter = counter_of(step)
        if counter and (counter.limit == 1 or len(runs) == 1):
            values[step.slot] = _counted(counter, runs, one)
        else:
            pairs = (((works, one - works), times) for works, times in runs)
            values[step.slot] = sweep(step.graph, pairs, one, zero)[0]
    return values[plan.result]


def _counted(counter: Counter, runs: list[tuple[Any, int]], one: Any) -> Any:
    passes = [(works if counter.counts_failures else one - works, times) for works, times in runs]
    if counter.limit == 1:
        below = reduce(mul, (chance**times for chance, times in passes), one)
    else:
        below = _fewer_than(counter.limit, *passes[0], one)
    return below if counter.counts_failures else one - below


def _fewer_than(limit: int, passes: Any, trials: int, one: Any) -> Any:
    """The binomial probability that fewer than ``limit`` trials don't pass, by Horner's rule."""
    limit = min(limit, trials + 1)
    require_work(limit**2)
    total, misses, ways = one, one, 1
    for count in range(1, limit):
        misses, ways = misses * (one - passes), ways * (trials - count + 1) // count
        total = total * passes + misses * ways
    return total * passes ** (trials - limit + 1)
