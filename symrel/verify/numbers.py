"""Judging a printed number, and saying how a wrong one or a wrong column came about."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import sympy as sp
from flint import arb, ctx

from symrel.algebra.conversions import to_flint
from symrel.algebra.evaluate.balls import Point, is_tight
from symrel.algebra.prove.identity import identical
from symrel.errors import LimitError, SymrelError
from symrel.verify.numerals import PrintedNumber, numeral
from symrel.verify.values import NUMERICAL, balls, decimal, put_in, tightest, written
from symrel.verify.verdicts import CONFIRMED, LAST_DIGIT, SIGNS, UNDECIDED, WRONG, Finding, Verdict

_SHOWN_DIGITS = 15
_FARTHEST_EXPONENT = 20_000
_GROUPED = ("Its comma was read as a decimal comma. Without the comma it is right.",)


def judge_number(formula: sp.Expr, point: Point, printed: PrintedNumber) -> Verdict:
    """The verdict on a number that is printed for the formula's value at the point."""
    digits = max(_SHOWN_DIGITS, len(printed.digits) + 4)
    try:
        ball = tightest(formula, point, digits)
    except SymrelError as error:
        return Verdict(UNDECIDED, formula, printed.text, findings=((str(error),),))
    shown = written(ball, digits)
    verdict = _verdict(ball, formula, point, printed, digits)
    findings: list[Finding] = []
    if verdict == UNDECIDED:
        findings.append((_doubt(formula, shown),))
    elif verdict != CONFIRMED:
        findings += _causes(_rational(shown), printed, verdict)
        findings = findings or list(_size(ball, formula, point, printed))
        verdict = UNDECIDED if findings == [_GROUPED] and verdict == WRONG else verdict
    decimals = (shown, printed.text) if shown else None
    return Verdict(verdict, formula, printed.text, decimals=decimals, findings=tuple(findings))


def judge_order(formula: sp.Expr, relation: str, bound: sp.Expr, point: Point) -> Verdict:
    """The verdict on whether the formula has that relation to the bound, at the point."""
    verdict = Verdict(UNDECIDED, formula, bound, relation=relation)
    try:
        sides = [tightest(side, point, _SHOWN_DIGITS) for side in (formula, bound)]
        sign = order_of(formula, bound, point, *sides)
    except SymrelError as error:
        return replace(verdict, findings=((str(error),),))
    true, printed = (written(side, _SHOWN_DIGITS) for side in sides)
    if sign is None:
        return replace(verdict, findings=((_doubt(formula - bound, true and printed),),))
    fact = f"The quantity is {('equal to', 'above', 'below')[sign]} the bound"
    gap = decimal(sign * (formula - bound), point, 2) if sign else None
    return replace(
        verdict,
        verdict=CONFIRMED if sign in SIGNS[relation] else WRONG,
        decimals=(true, printed) if true and printed else None,
        findings=((f"{fact} by {gap}." if gap and gap != "oo" else f"{fact}.",),),
    )


def order_of(first: sp.Expr, second: sp.Expr, point: Point, one: arb, other: arb) -> int | None:
    """The sign of the first formula less the second, given a ball around each, if it is sure."""
    if one < other or one > other:
        return 1 if one > other else -1
    if one.is_finite() and other.is_finite():
        return _sign(first, second, point, _SHOWN_DIGITS)
    return 0 if one == other else None


def _verdict(ball: arb, formula: sp.Expr, point: Point, printed: PrintedNumber, digits: int) -> str:
    def is_within(bound: sp.Rational, ties: bool) -> bool | None:
        """Whether the error is surely below the bound in size, or surely not."""
        for side in (1, -1):
            end = printed.value + side * bound
            excess = _order(ball, end) or _sign(formula, end, point, digits)
            if excess is None:
                return None
            if excess == side or (excess == 0 and not ties):
                return False
        return True

    is_near = is_within(printed.unit / 2, ties=True)
    if is_near is not False or not printed.unit:
        return {True: CONFIRMED, False: WRONG, None: UNDECIDED}[is_near]
    return {True: LAST_DIGIT, False: WRONG, None: UNDECIDED}[is_within(printed.unit, ties=False)]


def _order(ball: arb, number: sp.Rational) -> int:
    """1 or -1 if the ball lies above or below the number, else 0."""
    with ctx.workprec(2 * max(number.p.bit_length(), number.q.bit_length()) + 64):
        end = arb(to_flint(number))
    return (ball > end) - (ball < end)


def _sign(formula: sp.Expr, end: sp.Expr, point: Point, digits: int) -> int | None:
    """The sign of the formula less another, if more digits or a proof can settle it."""
    if formula.has(sp.Float):
        return None  # It has no more digits, and SymPy would round the difference to 0.
    gap = formula - end
    if gap.is_Rational:
        return int(sp.sign(gap))
    for attempt, ball in enumerate(balls(gap, point, digits)):
        if ball > 0 or ball < 0 or ball.is_zero():
            return (ball > 0) - (ball < 0)
        if attempt == 1 and ball.is_finite():
            with suppress(LimitError):  # More digits may still tell.
                if identical(put_in(formula, point), put_in(end, point)):
                    return 0
    return None


def _doubt(formula: sp.Expr, shown: str | None) -> str:
    if shown is None:
        return "No sure real value of the quantity could be found."
    if formula.has(*NUMERICAL):
        return "The quantity is known only numerically, to too few digits to settle this."
    return "Thousands of digits don't settle this, and no proof was found."


def _rational(shown: str | None) -> sp.Rational | None:
    if shown is None or "oo" in shown:
        return None
    exponent = int(shown.partition("e")[2] or 0)
    return sp.Rational(shown) if abs(exponent) <= _FARTHEST_EXPONENT else None


def _size(ball: arb, formula: sp.Expr, point: Point, printed: PrintedNumber) -> Iterator[Finding]:
    with ctx.workprec(4 * len(printed.text) + 64):
        gap = to_flint(printed.value) - ball
    error = written(gap, 2) if is_tight(gap, 2) else decimal(printed.value - formula, point, 2)
    if error and "oo" in error:
        yield ("The true value is infinite.",)
    elif error:
        yield (f"It is too {'low' if error[0] == '-' else 'high'} by {error.lstrip('-')}.",)


def _causes(true: sp.Rational | None, printed: PrintedNumber, verdict: str) -> Iterator[Finding]:
    if true is None:
        return
    if verdict == LAST_DIGIT:
        if abs(printed.value) < abs(true):
            yield ("It is the true value truncated, not rounded.",)
        return
    if cause := _slip(true, printed):
        yield cause
    elif 0 <= true <= 1 and not 0 <= printed.value <= 1:
        yield ("It lies outside [0, 1], so it can't be a probability.",)


def _slip(true: sp.Rational, printed: PrintedNumber) -> Finding | None:
    """A slip that turns the true value into the printed one, unless chance would do as well."""
    fraction = f"{abs(printed.value)}".replace("/", "")
    figures = len(printed.digits if printed.unit else fraction[:_SHOWN_DIGITS])
    slack = printed.unit / 2 or abs(printed.value) / 10**12
    if printed.grouped is not None and abs(true - printed.grouped) <= sp.S.Half:
        return _GROUPED
    if not printed.unit and printed.value in (0, 1) and abs(true - printed.value) < sp.S.Half:
        return ("A bare 0 or 1 must be exact. A rounded value needs its decimals, as in 1.00.",)
    if 0 < true < 1 and abs(1 - true - printed.value) <= slack:
        return ("It is the complement: 1 minus the true value.",)
    factor = _simple(printed.value / true, figures) if true and figures > 1 else None
    if factor not in (None, 1) and abs(factor * true - printed.value) <= slack * max(
        1, abs(factor)
    ):
        return ("It is the true value times a factor of ", factor, ".")
    if printed.unit and figures > 1 and true * printed.value > 0:
        return _digit_slip(str(sp.floor(abs(true) / printed.unit + sp.S.Half)), printed.digits)
    return None


def _digit_slip(right: str, printed: str) -> Finding | None:
    length = max(len(right), len(printed))
    pairs = list(zip(right.zfill(length), printed.zfill(length), strict=True))
    places = [place for place, (one, other) in enumerate(pairs) if one != other]
    belongs, found = pairs[places[0]] if places else ("", "")
    if len(places) == 1:
        return (f"One digit is wrong: {found} stands where {belongs} belongs.",)
    if (
        len(places) == 2
        and places[1] - places[0] == 1
        and pairs[places[0]] == pairs[places[1]][::-1]
    ):
        return (f"Two digits are swapped: {found}{belongs} stands where {belongs}{found} belongs.",)
    return None


def _simple(ratio: sp.Rational, figures: int) -> sp.Rational | None:
    """The simple number nearest to the ratio. The fewer the figures, the simpler it must be."""
    if not ratio:
        return None
    power = sp.Integer(10) ** round(math.log10(abs(ratio.p)) - math.log10(ratio.q))
    wholes = range(1, 3 if figures < 3 else 11)
    candidates = [power, *(sp.Integer(n) ** side for n in wholes for side in (1, -1))]
    if figures > 4:
        candidates.append(sp.Rational(Fraction(abs(ratio.p), ratio.q).limit_denominator(12)))
    simple = (c for c in candidates if c == power or 0 < c.p <= 24)
    return sp.sign(ratio) * min(simple, key=lambda candidate: abs(candidate / abs(ratio) - 1))


def column_factor(cells: Sequence[Verdict]) -> tuple[sp.Expr, list[int]] | None:
    """A simple factor, such as 2t, by which several wrong cells are off, and their places."""
    fitting: dict[sp.Expr, list[int]] = defaultdict(list)
    for place, cell in enumerate(cells):
        is_misprint = cell.verdict == WRONG and cell.relation == "="
        if is_misprint and cell.counterexample is None and cell.decimals:
            for factor in _factors(cell, *cell.decimals):
                fitting[factor].append(place)
    best = max(fitting.items(), key=lambda item: len(item[1]), default=None)
    return best if best and len(best[1]) > 1 else None


def _factors(cell: Verdict, shown: str, text: str) -> Iterator[sp.Expr]:
    true, printed = _rational(shown), numeral(text)
    if not true or printed is None or len(printed.digits) < 2:
        return
    shapes = {sp.S.One: sp.S.One}
    for name, value in cell.at.items():
        if isinstance(value, sp.Rational) and value:
            shapes |= {sp.Symbol(name) ** power: value**power for power in (1, -1, 2, -2)}
    for shape, size in shapes.items():
        constant = _simple(printed.value / (true * size), len(printed.digits))
        # The authors may have multiplied a rounded value.
        slack = printed.unit * max(1, abs((constant or 0) * size))
        if (
            constant
            and constant * size != 1
            and abs(constant * size * true - printed.value) <= slack
        ):
            yield constant * shape
