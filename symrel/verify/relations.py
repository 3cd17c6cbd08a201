"""Judging a printed bound: confirmed by a proof, wrong by a counterexample, or undecided."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice, product

import sympy as sp
from sympy.core.function import AppliedUndef

from symrel.algebra.evaluate.balls import Point
from symrel.algebra.inequalities.boxes import middle
from symrel.algebra.inequalities.cases import Candidate, Case
from symrel.algebra.inequalities.proofs import Proof
from symrel.algebra.inequalities.prover import Prover
from symrel.algebra.prove.regions import Span
from symrel.algebra.symbols import by_name, plain, t
from symrel.algebra.vocabulary import stem
from symrel.errors import SymrelError
from symrel.model.survival import Survival
from symrel.model.tree import separated, walk
from symrel.verify.counterexamples import Trial, trials
from symrel.verify.domains import Setting
from symrel.verify.formulas import doubt_of, lacks_values, told_apart
from symrel.verify.numbers import order_of
from symrel.verify.values import decimal
from symrel.verify.verdicts import CONFIRMED, SIGNS, UNDECIDED, WRONG, Finding, Verdict

_FIRST_POINTS, _MOST_SUSPECTS, _MOST_CORNERS, _MOST_LINES = 10, 300, 16, 6
_CLOSE = sp.Rational(1, 10**15)
#: The digits to which a suspect is rounded, until it is a counterexample.
_DIGITS = (1, 2, 3, 4, 6, 8, 10, 12, 16, 24, 36, 60)
#: The letters of functions that are taken for probabilities where no law says what they are.
_PROBABILITIES = {"R", "F", "Q", "S", "p", "q"}
_BINDERS = (sp.Derivative, sp.Integral, sp.Sum, sp.Product, sp.Subs, sp.Lambda)
_EQUAL = ("The two sides are equal.",)
_NOT_STRICT = ("It is proved with equality allowed, but not that the sides never touch.",)


def judge_relation(true: sp.Expr, relation: str, bound: sp.Expr, setting: Setting) -> Verdict:
    """The verdict on whether the true formula has that relation to the bound, all over."""
    verdict = Verdict(UNDECIDED, true, bound, relation=relation)
    side, is_strict = SIGNS[relation][0], 0 not in SIGNS[relation]
    tried = list(trials(true, bound, setting))
    for trial in tried:
        if wrong := _refuted(verdict, trial, islice(trial.points(), _FIRST_POINTS)):
            return wrong[0]
    prover = Prover()
    sign = _proved(prover, true - bound if side > 0 else bound - true, setting)
    holds = sign is not None and sign.side >= 0 and not lacks_values(true, bound, setting)
    # The same ∞ on both sides would have cancelled.
    is_apart = sign and sign.is_strict and not (true.has(sp.oo) and bound.has(sp.oo))
    if sign and holds and (is_apart or not is_strict):
        return replace(verdict, verdict=CONFIRMED, findings=sign.account)
    doubt = doubt_of(true, bound, setting)
    if doubt is None and not is_strict:
        return replace(verdict, verdict=CONFIRMED, findings=(_EQUAL,))
    for trial in tried:
        suspects = islice(_suspects(prover, trial), _MOST_SUSPECTS)
        near = (point for place in suspects for point in _rounded(place, trial, relation))
        if wrong := _refuted(verdict, trial, chain(near, trial.points())):
            return wrong[0]
    return replace(verdict, findings=(_NOT_STRICT if holds else doubt or _EQUAL,))


def _proved(prover: Prover, gap: sp.Expr, setting: Setting) -> Proof | None:
    """The gap's sign on a box that covers the setting. Its account says what is taken as given."""
    gap = plain(setting.tied(gap))
    slopes = {part for part in gap.atoms(sp.Derivative) if isinstance(part.expr, AppliedUndef)}
    if any(part.has(AppliedUndef) for part in gap.atoms(*_BINDERS) - slopes):
        return None
    parts = sorted(gap.atoms(AppliedUndef) | slopes, key=sp.default_sort_key)
    # At 0 a reliability is at the end of its range.
    if any(setting.region.sign(x) != 1 for call in gap.atoms(AppliedUndef) for x in call.args):
        return None
    ranges = {part: _range(part, gap, setting) for part in parts}
    given: list[Finding] = [(part, f" in ({x.low}, {x.high})") for part, x in ranges.items()]
    symbols = {part: sp.Symbol(f"<{part}>") for part in parts}
    spans = {**setting.spans, **{symbols[part].name: ranges[part] for part in parts}}
    case: Case | None = Case(gap.xreplace(symbols), spans)
    known = map(setting.tied, [*setting.region.positive, *setting.ties.values()])
    for formula in sorted(known, key=sp.default_sort_key):
        # A count's range is closed, and is proved whole.
        is_open = not any(setting.span(x.name).whole for x in formula.free_symbols)
        is_used = formula.free_symbols & gap.free_symbols and not formula.has(t, AppliedUndef)
        if case and is_open and is_used:
            wider, case = case, case.where(by_name(formula, case.origin), 1)
            given += [(formula, " > 0")] * (case is not wider)
    if not (case and (sign := prover.sign(case))):
        return None
    given += [(new, " for ", sp.Symbol(x)) for x, new in case.origin.items() if str(new) != x]
    opening = separated(", ", given)
    meanings = {symbol: part for part, symbol in symbols.items()}
    account = (
        tuple(part if isinstance(part, str) else part.xreplace(meanings) for part in sentence)
        for sentence in sign.account
    )
    return sign._replace(account=(*[("This takes ", *opening, ".")] * bool(given), *account))


def _range(part: sp.Expr, gap: sp.Expr, setting: Setting) -> Span:
    """Where an undefined function or its derivative lies: as a law says, or else its letter."""
    laws = (one for system in setting.systems for one in walk(system) if isinstance(one, Survival))
    curves = [plain(law.formula(t)) for law in laws]
    if part.is_Derivative:
        falls, rises = (any(part == side * c.diff(t) for c in curves) for side in (1, -1))
        return Span(sp.S.Zero if rises else -sp.oo, sp.S.Zero if falls and not rises else sp.oo)
    if own := [curve for curve in curves if curve.has(part.func)]:
        is_chance = any(side.func == part.func for curve in own for side in (curve, 1 - curve))
    else:
        exponents = sp.Tuple(*(power.exp for power in gap.atoms(sp.exp, sp.Pow)))
        is_chance = stem(part.name) in _PROBABILITIES and not exponents.has(part.func)
    return Span(sp.S.Zero, sp.S.One if is_chance else sp.oo)


def _suspects(prover: Prover, trial: Trial) -> Iterator[Candidate]:
    """Where the proof failed; the corners; where one fails along a line through a round point."""
    yield from prover.suspects()
    gap = trial.true - trial.printed
    spans = {name: replace(span, whole=False) for name, span in trial.spans.items()}
    free = [name for name, span in trial.spans.items() if not span.whole]
    for shares in islice(product([_CLOSE, 1 - _CLOSE], repeat=len(free)), _MOST_CORNERS):
        yield {n: middle(spans[n].low, spans[n].high, x) for n, x in zip(free, shares, strict=True)}
    for point in islice(trial.points(), 3 if len(spans) > 1 or trial.stand_ins else 0):
        for name in free[:_MOST_LINES]:
            others = {other: value for other, value in point.items() if other != name}
            with suppress(SymrelError):
                (line := Prover()).sign(Case(by_name(gap, others), spans))
                yield from (others | place for place in line.suspects())


def _rounded(place: Candidate, trial: Trial, relation: str) -> Iterator[Point]:
    """If the relation fails at the place: ever closer fractions. Then where the sides may touch."""

    def near(digits: int) -> Iterator[Point]:
        texts = {name: decimal(value, {}, digits) for name, value in place.items()}
        if all(text and "oo" not in text for text in texts.values()):
            yield from trial.completed({name: sp.Rational(text) for name, text in texts.items()})

    with suppress(SymrelError):
        closest = list(near(_DIGITS[-1]))
        if any(_fails(trial, relation, point) for point in closest):
            yield from (point for digits in _DIGITS for point in near(digits))
        for point in closest if 0 not in SIGNS[relation] else ():
            yield from trial.completed({n: x.limit_denominator(10**5) for n, x in point.items()})
            yield from trial.completed(place)


def _refuted(verdict: Verdict, trial: Trial, points: Iterable[Point]) -> list[Verdict]:
    for point in points:
        if _fails(trial, verdict.relation, point):
            place = trial.assignment(point, [verdict.computed, verdict.printed])
            shown = told_apart(trial, point)
            return [replace(verdict, verdict=WRONG, counterexample=place, decimals=shown)]
    return []


def _fails(trial: Trial, relation: str, point: Point) -> bool:
    with suppress(SymrelError):
        sign = order_of(trial.true, trial.printed, point, *trial.values(point))
        return sign not in (None, *SIGNS[relation])
    return False
