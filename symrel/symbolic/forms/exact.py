"""A plan solved in exact arithmetic, where the probability of failure is simply 1 - R."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial, reduce
from itertools import zip_longest
from math import lcm, log2
from operator import mul
from typing import Any

import sympy as sp
from flint import fmpq, fmpz

from symrel.algebra.conversions import from_flint
from symrel.algebra.polynomials.rings import Element, Ring, require_digits
from symrel.engine.chain import Chain
from symrel.engine.plan import Plan, PlanStep
from symrel.engine.sweep import sweep, weights_of
from symrel.engine.tallies import Tally
from symrel.model.laws import Law
from symrel.symbolic.forms import counting

Laws = Mapping[Law, sp.Expr]

# Beyond this many identical members, powers of a matrix of short polynomials beat counting.
_MANY = 2000


def polynomial(plan: Plan[Law], laws: Laws, t: sp.Symbol) -> Element:
    """The system's reliability as a polynomial, from the formula of each law."""
    ring = Ring(laws.values(), t)
    elements = {law: ring.element(formula) for law, formula in laws.items()}
    return plan.fold(elements.__getitem__, partial(_step, ring.one, ring.zero))


def rational(plan: Plan[Law], laws: Laws) -> sp.Rational:
    """The system's reliability, where that of each law is a rational number."""

    def bits(step: PlanStep, runs: list[tuple[float, int]]) -> float:
        if isinstance(step.graph, Tally):
            return max(own for own, _ in runs) * max(step.graph.sizes)  # It has its own check.
        require_digits(total := sum(own * times for own, times in runs if own))
        return total

    plan.fold(lambda law: log2(laws[law].q), bits)
    one, zero = _Ratio(1, 1), _Ratio(0, 1)
    ratio = plan.fold(lambda law: _Ratio(laws[law].p, laws[law].q), partial(_step, one, zero))
    return from_flint(fmpq(ratio.above, ratio.below))


def whole_weights(tally: Tally, laws: Sequence[tuple[Any, Any]]) -> tuple[Any, Any]:
    """A tally's weights from its laws' fractions, and the denominator of those of its result."""
    below = lcm(*(int(q) for _, q in laws))
    require_digits(log2(below) * max(tally.sizes))
    above = [fmpz(p) * (below // int(q)) for p, q in laws]
    weights = weights_of(tally, [(p, below - p) for p in above], fmpz(1))
    return weights, fmpz(below) ** tally.sizes[tally.result[0][1]]


class _Ratio:
    """A fraction that is not reduced, which for long numbers would take nearly all the time."""

    __slots__ = ("above", "below")

    def __init__(self, above: Any, below: Any) -> None:
        self.above, self.below = fmpz(above), fmpz(below)

    def __add__(self, other: _Ratio) -> _Ratio:
        # In a sweep one denominator mostly divides the other, so this is quick.
        shared = self.below.gcd(other.below)
        ours, theirs = self.below // shared, other.below // shared
        return _Ratio(self.above * theirs + other.above * ours, self.below * theirs)

    def __sub__(self, other: _Ratio) -> _Ratio:
        return self + other * -1

    def __mul__(self, other: _Ratio | int) -> _Ratio:
        if isinstance(other, int):
            return _Ratio(self.above * other, self.below)
        return _Ratio(self.above * other.above, self.below * other.below)

    def __pow__(self, exponent: int) -> _Ratio:
        if self.below == 1 and exponent:
            return self  # A whole probability is 0 or 1, and the exponent may be vast.
        return _Ratio(self.above**exponent, self.below**exponent)


def _step(one: Any, zero: Any, step: PlanStep, runs: list[tuple[Any, int]]) -> Any:
    if isinstance(tally := step.graph, Tally) and isinstance(one, _Ratio):
        laws = [(works.above, works.below) for works, times in runs for _ in range(times)]
        weights, total = whole_weights(tally, laws)
        return _Ratio(sum(weights[weight] for value, weight in tally.result if value), total)
    counter = counting.counter_of(step)
    if counter and (counter.limit == 1 or len(runs) == 1):
        return _counted(counter, runs, one)
    if len(runs) == 1 and isinstance(step.graph, Chain) and isinstance(one, Element):
        ((works, n),) = runs
        if not works.polynomial.is_constant() and (
            n < _MANY or not counting.bears_few_failures(step.graph)
        ):
            return _composed(counting.in_powers(counting.working_states(step.graph, n), n), works)
    pairs = (((works, one - works), times) for works, times in runs)
    return sweep(step.graph, pairs, one, zero)[0]


def _counted(counter: counting.Counter, runs: list[tuple[Any, int]], one: Any) -> Any:
    passes = [(works if counter.counts_failures else one - works, times) for works, times in runs]
    if counter.limit == 1:
        below = reduce(mul, (chance**times for chance, times in passes), one)
    else:
        below = _binomial(counter, *passes[0], one)
    return below if counter.counts_failures else one - below


def _binomial(counter: counting.Counter, passes: Any, trials: int, one: Any) -> Any:
    """The probability that the trials that don't pass stay below the limit, by Horner's rule."""
    ways = counter.ways(trials)
    rest = passes ** (trials + 1 - len(ways))
    total, misses, miss = one, one, one - passes
    for number in ways[1:]:
        misses *= miss
        total = total * passes + misses * number
    return total * rest


def _composed(coefficients: list[int], x: Element) -> Element:
    """A polynomial at x, by Estrin's scheme, in which most products are short."""
    parts = [x.ring.number(coefficient) for coefficient in coefficients]
    while True:
        pairs = zip_longest(parts[::2], parts[1::2], fillvalue=x.ring.zero)
        parts = [low + high * x for low, high in pairs]
        if len(parts) == 1:
            return parts[0]
        x *= x
