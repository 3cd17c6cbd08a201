"""Judging a printed bound: confirmed by a proof, wrong by a counterexample, or undecided."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from symrel.algebra.evaluate.balls import Point
from symrel.errors import SymrelError
from symrel.verify.counterexamples import Trial, trials
from symrel.verify.domains import Setting
from symrel.verify.formulas import doubt_of, told_apart
from symrel.verify.numbers import order_of
from symrel.verify.verdicts import CONFIRMED, SIGNS, UNDECIDED, WRONG, Verdict


def judge_relation(true: sp.Expr, relation: str, bound: sp.Expr, setting: Setting) -> Verdict:
    """The verdict on whether the true formula has that relation to the bound, all over."""
    verdict = Verdict(UNDECIDED, true, bound, relation=relation)
    doubt = doubt_of(true, bound, setting)
    if doubt is None and 0 in SIGNS[relation]:
        return replace(verdict, verdict=CONFIRMED, findings=(("The two sides are equal.",),))
    for trial in trials(true, bound, setting):
        if wrong := _refuted(verdict, trial, trial.points()):
            return wrong[0]
    return replace(verdict, findings=(doubt,) if doubt else ())


def _refuted(verdict: Verdict, trial: Trial, points: Iterable[Point]) -> list[Verdict]:
    for point in points:
        if _sign(trial, point) not in (None, *SIGNS[verdict.relation]):
            place = trial.assignment(point, [verdict.computed, verdict.printed])
            shown = told_apart(trial, point)
            return [replace(verdict, verdict=WRONG, counterexample=place, decimals=shown)]
    return []


def _sign(trial: Trial, point: Point) -> int | None:
    with suppress(SymrelError):
        return order_of(trial.true, trial.printed, point, *trial.values(point))
    return None
