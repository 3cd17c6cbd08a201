"""From "a formula is 0 for all counts" to "it is 0 at these few".

The counts' values are split into cases in which every condition is decided. In each the formula is
0 as it stands, or once a sequence is unfolded or solved, or it obeys a recurrence. Each such
argument holds from some values on, and those before them are cases with one count fewer.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import sympy as sp

from symrel.algebra.induction.binders import renamed
from symrel.algebra.induction.cases import Case, Split, Unproved
from symrel.algebra.induction.matching import vanishes
from symrel.algebra.induction.reasons import Reasons, Sentence
from symrel.algebra.induction.settling import Settler
from symrel.algebra.induction.shifts import Shifts
from symrel.algebra.prove.regions import Region
from symrel.algebra.sequences.terms import SequenceTerm
from symrel.errors import LimitError

_MOST_CASES, _MOST_UNFOLDED = 3000, 12
_MOST_ARGUMENTS = 300


class Argument(NamedTuple):
    """Why the formula is 0 where the counts are ``values``, of variables from ``least`` on."""

    values: dict[str, sp.Expr]
    least: dict[sp.Symbol, int]
    sentences: list[Sentence]
    #: That of the recurrence, if it is by induction.
    order: int


class _Found(NamedTuple):
    """Sentences that hold from ``least`` on, and the count that an induction is on."""

    sentences: list[Sentence]
    least: dict[sp.Symbol, int]
    on: sp.Symbol | None = None
    order: int = 0


@dataclass
class Reduction:
    """The formula is 0 for all counts if it is 0 at the ``points``, by these ``arguments``."""

    points: list[dict[str, sp.Integer]] = field(default_factory=list)
    arguments: list[Argument] = field(default_factory=list)


class _Task(NamedTuple):
    values: dict[str, sp.Expr]
    first: dict[sp.Symbol, int]
    #: The condition that a point belongs to the claim, and the formula.
    claim: sp.Tuple

    def given(self, replacement: Mapping[Any, Any], first: dict[sp.Symbol, int]) -> "_Task":
        replacement = {old: sp.S(new) for old, new in replacement.items()}
        values = {name: sp.expand(x.xreplace(replacement)) for name, x in self.values.items()}
        return _Task(
            values,
            first,
            self.claim.xreplace(replacement)
            if first
            else sp.Tuple(self.claim[0].xreplace(replacement), 0),
        )


def reduced(
    formula: sp.Expr,
    ranges: Mapping[sp.Symbol, tuple[sp.Expr, sp.Expr]],
    region: Region,
    where: Any = sp.true,
) -> Reduction | None:
    """The reduction, if one is found. A range may depend on the counts before it.

    >>> j, n = sp.symbols("j n")
    >>> reduced(sp.Sum(j, (j, 1, n)) - n * (n + 1) / 2, {n: (sp.S.One, sp.oo)}, Region()).points
    [{'n': 1}]
    """
    inside = sp.And(where, *(x <= last for x, (_, last) in ranges.items() if last is not sp.oo))
    formula = renamed(formula)
    for difference in _differences(formula, ranges):
        task = _Task({x.name: x for x in ranges}, {}, sp.Tuple(inside, difference))
        for x, (first, _) in reversed(list(ranges.items())):
            own = ({}, int(first)) if first.is_Integer else ({x: first + x}, 0)
            task = task.given(own[0], {x: own[1], **task.first})
        with suppress(Unproved, LimitError):
            return _worked(task, region)
    return None


def _differences(formula: sp.Expr, ranges: Mapping[sp.Symbol, Any]) -> Iterator[sp.Expr]:
    """The formula itself; then its step from one size to the next, where that has an end."""
    yield formula
    x, (first, last) = list(ranges.items())[-1]
    if last is not sp.oo:
        yield formula - sp.Piecewise((formula.xreplace({x: x - 1}), x > first), (0, True))


def _worked(task: _Task, region: Region) -> Reduction:
    found, pending = Reduction(), [task]
    for _ in range(_MOST_CASES):
        if not pending:
            return found
        task = pending.pop()
        case = Case(task.first)
        try:
            rounded = sp.Tuple(*task.values.values()).atoms(sp.floor, sp.ceiling)
            task = task.given({x: Settler(case, region).of(x) for x in rounded}, task.first)
            values = {name: Settler(case, region).of(x) for name, x in task.values.items()}
            is_inside = Settler(case, region).holds(task.claim[0])
            if is_inside and task.first:
                sentences, least, count, order = _argued(task.claim[1], case, region)
                found.arguments.append(Argument(values, least, sentences, order))
                case.least = {x: start + order * (x == count) for x, start in least.items()}
            elif is_inside and values not in found.points:
                found.points.append(values)
        except Split as split:
            pending += [task.given(new, task.first | first) for new, first in reversed(split.cases)]
            continue
        if len(found.arguments) > _MOST_ARGUMENTS:
            break
        pending += reversed(list(_edges(task, case.least)))
    raise Unproved


def _edges(task: _Task, least: Mapping[sp.Symbol, int]) -> Iterator[_Task]:
    """The cases in which some count is below its least value."""
    first = dict(task.first)
    for x, start in task.first.items():
        others = {y: value for y, value in first.items() if y != x}
        yield from (task.given({x: value}, others) for value in range(start, least[x]))
        first[x] = least[x]


def _argued(formula: sp.Expr, case: Case, region: Region) -> _Found:
    """Why the formula is 0 in the case, from some values of its counts on."""
    formula = Settler(case, region).of(formula)
    if formula.has(sp.nan, sp.zoo):
        raise Unproved
    for method in (_directly, _by_unfolding, _by_solving):
        with suppress(Unproved):
            return method(formula, Settler(case.copy(), region))
    raise Unproved


def _directly(formula: sp.Expr, settler: Settler) -> _Found:
    if vanishes(formula, settler):
        return _Found([("The two sides are the same, term by term.",)], settler.case.least)
    if any(term.recurrence() is None for term in formula.atoms(SequenceTerm)):
        raise Unproved
    for count in reversed(settler.case.first):
        with suppress(Unproved):
            own, reasons = Settler(settler.case.copy(), settler.region), Reasons(count)
            order = Shifts(own, count, reasons).order_of(formula)
            return _Found(list(reasons.sentences), own.case.least, count, order)
    raise Unproved


def _by_unfolding(formula: sp.Expr, settler: Settler) -> _Found:
    """The largest system from smaller ones, until the sides are alike."""
    terms = formula.atoms(SequenceTerm)
    if len({term.family for term in terms}) == len(terms) and all(
        x.solved() is not None for x in terms
    ):
        raise Unproved
    for turn in range(_MOST_UNFOLDED):
        terms = _unfoldable(formula, settler)
        starts = {x: start for x in terms if (start := _start(x, settler)) is not None}
        gaps = {x: [y.size - x.size for y in terms if y.family == x.family] for x in terms}
        shows = partial(settler.case.shows, at_once=True)
        largest = [x for x in terms if not any(shows(gap - 1) for gap in gaps[x])]
        largest = [x for x in largest if not turn or any(_exceeds(x, y) for y in terms)]
        if not (new := {x: renamed(x.unfolded()) for x in largest} or starts):
            break
        formula = settler.of(formula.xreplace(new))
        # The recurrence one size down may cancel a sum, as a geometric sum telescopes.
        before = (x for x in terms if not turn and any(_exceeds(y, x) for y in largest))
        zeros = (x - settler.of(renamed(x.unfolded())) for x in before)
        if vanishes(formula, settler) or any(vanishes(formula, settler, zero) for zero in zeros):
            reason = "By the family's own recurrence, the two sides are the same, term by term."
            return _Found([(reason,)], settler.case.least)
    # Under a sum, all that is left may be systems too short to fail.
    formula = settler.of(formula.replace(lambda x: isinstance(x, SequenceTerm), _with_first_case))
    if formula.has(SequenceTerm):
        raise Unproved
    found = _directly(formula, settler)
    opening = ("The family's own recurrence leaves no reliability in the difference.",)
    return found._replace(sentences=[opening, *found.sentences])


def _with_first_case(term: SequenceTerm) -> sp.Expr:
    cases = term.unfolded()
    if not isinstance(cases, sp.Piecewise) or not cases.args[0].expr.is_number:
        return term
    return sp.Piecewise(cases.args[0], (term, True))


def _unfoldable(formula: sp.Expr, settler: Settler) -> list[SequenceTerm]:
    terms = sorted(formula.atoms(SequenceTerm), key=sp.default_sort_key)
    return [x for x in terms if settler.case.are_all_in(x.size) and x.unfolded() is not None]


def _exceeds(one: SequenceTerm, other: SequenceTerm) -> bool:
    gap = sp.expand(one.size - other.size)
    return one.family == other.family and bool(gap.is_Integer and gap > 0)


def _start(term: SequenceTerm, settler: Settler) -> sp.Expr | None:
    """The term, if it is one of the first, which need no others."""
    with suppress(Split, Unproved):
        if not Settler(settler.case.copy(), settler.region).of(term.unfolded()).has(SequenceTerm):
            return renamed(term.unfolded())
    return None


def _by_solving(formula: sp.Expr, settler: Settler) -> _Found:
    def solved(term: SequenceTerm) -> sp.Expr:
        if (found := term.solved()) is None:
            raise Unproved
        return found

    if not formula.has(SequenceTerm):
        raise Unproved
    formula = formula.replace(lambda part: isinstance(part, SequenceTerm), solved)
    found = _directly(settler.of(renamed(formula)), settler)
    opening = ("The reliability is its family's general formula.",)
    return found._replace(sentences=[opening, *found.sentences])
