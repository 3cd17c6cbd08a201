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
_FEWER = "Take a shorter T, or write an interval such as 1/12 as an exact fraction."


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
        if isinstance(part, Survival) and part.tests:
            raise ModelError("The mean of a periodic probability needs a time T.")
        stays = isinstance(part, Tested) or (isinstance(part, Available) and not repaired)
        is_life = isinstance(part, Law) and part.depends_on_time and not stays
        return Survival(limit(part)) if is_life else part

    return rewrite(system, settled)


class Schedule(NamedTuple):
    """The stretches of a mean. Their times may hold ``lag``, which is between 0 and ``unit``."""

    stretches: list[Stretch]
    #: A symbol for the one ``first`` test that is no known multiple of its interval, ``unit``.
    lag: Any = None
    first: Any = None
    unit: Any = None


def schedule(system: System, span: sp.Expr) -> Schedule | None:
    """That for the mean up to ``span``, or None if the order of the tests turns on more symbols."""
    tests = tests_of(system)
    if not tests:
        return Schedule([Stretch(1 / span, sp.S.Zero, span, {})])
    laws = (x for x in walk(system, batched=True) if getattr(x, "depends_on_time", False))
    repeats = all(isinstance(law, Tested) for law in laws)
    free = [(first, every) for first, every in tests if not _ratio(first, every).is_number]
    first, unit = (free or tests)[0]
    is_in_step = repeats and all(test in ((0, unit), (unit, unit)) for test in tests)
    if is_in_step and span is not sp.oo and not _ratio(span, unit).is_number:
        parts = ((sp.floor(span / unit), unit), (1, sp.Mod(span, unit)))
        renewed = dict.fromkeys(tests, sp.S.Zero)
        return Schedule(
            [Stretch(n / span, sp.S.Zero, end, renewed) for n, end in parts if end != 0]
        )
    scaled = {test: (_ratio(test[0], unit), _ratio(test[1], unit)) for test in tests}
    last = span if span is sp.oo else _ratio(span, unit)
    ratios = [x for test, pair in scaled.items() if test not in free[:1] for x in pair]
    if not all(
        x.is_Integer if free else x.is_number for x in ratios + [last] * (last is not sp.oo)
    ):
        return None
    scaled |= dict.fromkeys(free, (sp.S.Half, sp.S.One))
    lag = sp.Symbol("lag#") if free else None

    def time(ratio: sp.Expr) -> sp.Expr:
        return ratio * unit if ratio.is_Integer or not free else sp.floor(ratio) * unit + lag

    found = []
    for weight, low, high in _windows(list(scaled.values()), last, repeats):
        for start, end in pairwise(_cuts(list(scaled.values()), low, high)):
            renewed = {
                test: time(sp.S.Zero if start < a else a + b * sp.floor((start - a) / b))
                for test, (a, b) in scaled.items()
            }
            found.append(Stretch(weight / unit, time(start), time(end), renewed))
    return Schedule(found, lag, first, unit)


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
        require("rows", work, "There are too many tests to integrate between", _FEWER)
        cuts.update(first + number * every for number in range(least, most))
    return sorted(cuts)
