"""The stretches of time between tests, over which a mean unavailability is integrated."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import reduce
from itertools import pairwise
from typing import Any, NamedTuple

from symrel.errors import ModelError
from symrel.lazy import sp
from symrel.limits import require
from symrel.model.laws import Law
from symrel.model.proof_tests import Tested
from symrel.model.repair import Available
from symrel.model.survival import Survival
from symrel.model.tree import System, rewrite, walk

# A stretch costs as much as this many rows of a table.
_ROWS_IN_A_STRETCH = 20


class Stretch(NamedTuple):
    """The mean is the sum of each ``weight`` times the integral from ``start`` to ``end``."""

    weight: sp.Expr
    start: sp.Expr
    end: sp.Expr
    #: For each first test and interval, the time of the last renewal before the stretch.
    renewed: dict[tuple[sp.Expr, sp.Expr], sp.Expr]


def tests_of(system: System) -> list[tuple[sp.Expr, sp.Expr]]:
    """Each distinct time of a first test, with its interval."""
    laws = (part for part in walk(system, batched=True) if isinstance(part, Law))
    return list(dict.fromkeys(test for law in laws for test in law.tests))


def in_the_long_run(system: System, limit: Callable[[Law], Any], repaired: bool = True) -> System:
    """With its ``limit`` for each law that has no tests, or else neither tests nor repair."""

    def settled(part: Any) -> Any:
        stays = isinstance(part, Tested) or (isinstance(part, Available) and not repaired)
        is_life = isinstance(part, Law) and part.depends_on_time and not stays
        return Survival(limit(part)) if is_life else part

    return rewrite(system, settled)


def schedule(system: System, span: sp.Expr) -> tuple[list[Stretch], Any] | None:
    """The stretches for the mean up to ``span``, and the condition under which they hold.

    None if the order of the tests depends on symbols, beyond one first test within its interval.
    """
    tests = tests_of(system)
    if not tests:
        return [Stretch(1 / span, sp.S.Zero, span, {})], sp.true
    free = {(first, every) for first, every in tests if not _ratio(first, every).is_number}
    first, unit = next(iter(free or tests))
    ends = [] if span is sp.oo else [span]
    others = [x for test in tests for x in test if not (free and x == first)] + ends
    ratios = {x: _ratio(x, unit) for x in others}
    if len(free) > 1 or not all(x.is_Integer if free else x.is_number for x in ratios.values()):
        return None
    ratios = {first: sp.S.Half, sp.oo: sp.oo, **ratios}

    def time(ratio: sp.Expr) -> sp.Expr:
        return ratio * unit if ratio.is_Integer or not free else sp.floor(ratio) * unit + first

    scaled = {test: (ratios[test[0]], ratios[test[1]]) for test in tests}
    laws = (x for x in walk(system, batched=True) if getattr(x, "depends_on_time", False))
    repeats = all(isinstance(law, Tested) for law in laws)
    found = []
    for weight, low, high in _windows(list(scaled.values()), ratios[span], repeats):
        for start, end in pairwise(_cuts(list(scaled.values()), low, high)):
            renewed = {
                test: time(sp.S.Zero if start < a else a + b * sp.floor((start - a) / b))
                for test, (a, b) in scaled.items()
            }
            found.append(Stretch(weight / unit, time(start), time(end), renewed))
    return found, first <= unit if free else sp.true


def _ratio(time: sp.Expr, unit: sp.Expr) -> sp.Expr:
    from symrel.algebra.bounded import bounded

    ratio = time / unit
    return ratio if ratio.is_number else bounded(sp.cancel, ratio)


def _windows(tests: list[Any], span: sp.Expr, repeats: bool) -> Iterator[tuple[Any, Any, Any]]:
    """Weights with ranges of time. Once all is periodic, one period stands for all."""
    if repeats and all(every.is_Rational for _, every in tests):
        period = reduce(sp.lcm, (every for _, every in tests))
        late = max(0 if first == every else first for first, every in tests)
        start = period * sp.ceiling(late / period)
        if span is sp.oo:
            yield 1 / period, start, start + period
            return
        if (times := sp.floor((span - start) / period)) > 1:
            yield 1 / span, sp.S.Zero, start
            yield times / span, start, start + period
            yield 1 / span, start, span - times * period
            return
    if span is sp.oo:
        raise ModelError("These tests never come back into step, so give a time T for the mean.")
    yield 1 / span, sp.S.Zero, span


def _cuts(tests: list[Any], low: sp.Expr, high: sp.Expr) -> list[sp.Expr]:
    cuts = {low, high}
    for first, every in tests:
        least, most = (max(int(sp.ceiling((x - first) / every)), 0) for x in (low, high))
        work = _ROWS_IN_A_STRETCH * (len(cuts) + most - least)
        require("rows", work, "There are too many tests to integrate between", "Take a shorter T.")
        cuts.update(first + number * every for number in range(least, most))
    return sorted(cuts)
