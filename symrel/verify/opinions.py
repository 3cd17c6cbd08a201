"""A second opinion on each verdict, from values alone.

It takes the formulas as they were before any integral was closed, and a system's results from the
sweep. So it shares no algebra with the closed forms or with the proofs.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice

import sympy as sp

from symrel.algebra.evaluate.balls import Point
from symrel.errors import SymrelError
from symrel.verify.counterexamples import Trial, trials
from symrel.verify.domains import Setting
from symrel.verify.values import spelt, written
from symrel.verify.verdicts import CONFIRMED, SIGNS, Verdict, in_doubt

_SHOWN_DIGITS = 6


def seconded(
    verdict: Verdict,
    others: Sequence[sp.Expr],
    printed: sp.Expr | None,
    setting: Setting,
    at: Point,
) -> Verdict:
    """The verdict, or ``undecided`` if other ways to the same values disagree with it.

    ``others`` are such ways to the quantity, the best first, and ``printed`` is a printed formula
    as it was read. The values of ``at`` hold throughout.
    """
    point = {**at, **{_name(key): x for key, x in (verdict.counterexample or {}).items()}}
    is_proved = printed is not None and verdict.verdict == CONFIRMED
    tests = [(others, verdict.relation, printed)] * is_proved
    if not is_proved or verdict.relation != "=":
        tests.append((others, "=", verdict.computed))
        tests += [([printed], "=", verdict.printed)] * isinstance(verdict.printed, sp.Expr)
    for test in tests:
        for doubt in islice(_doubts(*test, setting, point, bool(verdict)), 1):
            return in_doubt(verdict, doubt)
    return verdict


def _name(key: sp.Expr) -> str:
    return key.name if key.is_Symbol else f"<{key}>"


def _doubts(
    seconds: Sequence[sp.Expr],
    relation: str,
    first: sp.Expr,
    setting: Setting,
    at: Point,
    everywhere: bool,
) -> Iterator[str]:
    """Where the first of the ``seconds`` that has values lacks that relation to ``first``."""
    said = {"=": "", "<=": "at most ", ">=": "at least ", "<": "under ", ">": "over "}[relation]
    for second in seconds:
        was_tried = second == first
        for trial in islice(trials(second, first, setting), 0 if was_tried else 1):
            for point in _points(trial, at, everywhere):
                with suppress(SymrelError):
                    ours, theirs = trial.values(point)
                    was_tried |= not ours.is_nan()
                    if (ours > theirs) - (ours < theirs) not in (0, *SIGNS[relation]):
                        place = ", ".join(f"{name} = {spelt(x)}" for name, x in point.items())
                        yield (
                            f"Two methods disagree{f' at {place}' * bool(place)}: the formulas "
                            f"give {said}{written(theirs, _SHOWN_DIGITS)}, and numbers alone "
                            f"{written(ours, _SHOWN_DIGITS)}."
                        )
        if was_tried:
            return


def _points(trial: Trial, at: Point, everywhere: bool) -> list[Point]:
    spread = islice(trial.spread_points(), None if everywhere else 1)
    points = ({name: at.get(name, x) for name, x in point.items()} for point in spread)
    usable = (point for point in points if all(x.is_Rational for x in point.values()))
    return list({tuple(point.values()): point for point in usable}.values())
