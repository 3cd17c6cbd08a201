"""All the zeros of a formula in one variable on an open interval, and where it is least.

Nothing is sampled: each list is proved to be complete, or else it is an error.
"""

from collections.abc import Iterator
from itertools import pairwise

import sympy as sp
from flint import arb, ctx

from symrel.algebra.evaluate.balls import Refinable
from symrel.algebra.inequalities import boxes
from symrel.algebra.inequalities.charts import BITS, chart, crossing, near_end, sign_of, simple_zero
from symrel.algebra.inequalities.factors import Factor, factorised
from symrel.algebra.inequalities.taylor import Curve, Numbers, guards
from symrel.algebra.prove.identity import identical, outcome, switches
from symrel.algebra.prove.regions import Region, Span
from symrel.algebra.symbols import derivative, replaced
from symrel.errors import ModelError, SymrelError

NARROWER = "Give a narrower interval."
_HIGHEST_IN_EXPONENTIALS = 30


class Crossing(Refinable):
    """The zero of a ``Lambda`` between two fractions, where that is strictly monotone."""

    def ball(self) -> arb:
        function, low, high = self.args
        return crossing(function.expr, function.variables[0], low, high)


def zeros(formula: sp.Expr, x: sp.Symbol, span: Span) -> list[sp.Expr]:
    """The zeros in rising order. Two points stand for a stretch on which the formula is 0.

    >>> x = sp.Symbol("x")
    >>> zeros((sp.exp(-x) - sp.S.Half) * (x**2 - 2) ** 2 * x, x, Span())
    [log(2), sqrt(2)]
    """
    with ctx.workprec(BITS):
        pieces = list(_pieces(formula, x, span))
        found = {zero for piece, own in pieces for zero in _of_smooth(piece, x, own)}
        found |= {own.low for _, own in pieces[1:] if _is_zero(replaced(formula, {x: own.low}))}
        return _in_order(found)


def lowest(formula: sp.Expr, x: sp.Symbol, span: Span, word: str) -> sp.Expr:
    """The one place where the formula is least. ``word`` says that in an error."""
    with ctx.workprec(BITS):
        pieces = list(_pieces(formula, x, span))
        for (before, _), (after, own) in pairwise(pieces):
            value, *sides = (replaced(side, {x: own.low}) for side in (formula, before, after))
            if not all(_is_zero(side - value) for side in sides):
                raise SymrelError(f"The formula jumps at {x.name} = {own.low}.", NARROWER)
        slopes = [one for piece, own in pieces for one in _pieces(derivative(piece, x), x, own)]
        turns = {zero for slope, own in slopes for zero in _of_smooth(slope, x, own)}
        places = _in_order(turns | {own.low for _, own in slopes[1:]})
        if not places:
            raise ModelError(_at_an_end(word, x, _downhill(slopes[0][0], x, span)))
        values = {place: _value(formula, x, place) for place in places}
        best = min(places, key=lambda place: values[place].mid())
        # Beyond the outermost of these places the formula is monotone.
        outer = (pieces[0][0], slopes[0][0], span.low), (pieces[-1][0], slopes[-1][0], span.high)
        downhill = {}
        for (piece, slope, end), place in zip(outer, (places[0], places[-1]), strict=True):
            beyond = Span(*sorted([end, boxes.fraction(Numbers().of(place))]))
            if _downhill(slope, x, beyond) == end:
                downhill[end] = piece, beyond
        for end, (piece, beyond) in downhill.items():
            if _is_lower(piece, x, end, beyond, values[best]):
                raise ModelError(_at_an_end(word, x, *downhill))
        if ties := [p for p in places if p != best and not values[p] > values[best]]:
            raise SymrelError(
                f"The formula is {word} at {x.name} = {shown(best)}, but its value at "
                f"{shown(ties[0])} can't be told from that.",
                NARROWER,
            )
        return best


def shown(number: sp.Expr) -> str:
    """A number to a few digits, for a message."""
    return f"{float(number if number.is_infinite else Numbers().of(number)):.6g}".replace(
        "inf", "oo"
    )


def _downhill(slope: sp.Expr, x: sp.Symbol, span: Span) -> sp.Expr | None:
    """The end towards which a formula falls, from its slope, which keeps its sign on the span."""
    value = _value(slope, x, boxes.middle(span.low, span.high))
    if not sign_of(value) and slope != 0:
        raise SymrelError("The sign of the formula's derivative can't be found for sure.")
    return {1: span.low, -1: span.high, 0: None}[sign_of(value)]


def _is_lower(formula: sp.Expr, x: sp.Symbol, end: sp.Expr, beyond: Span, least: arb) -> bool:
    """Whether the formula falls below that value towards the end."""
    inner, slack = boxes.middle(beyond.low, beyond.high), (abs(least) + 2**-100) / 2**40
    above, below = (boxes.fraction((least + side * slack).upper()) for side in (1, -1))
    if near_end(formula - above, x, end, inner)[1] == 1:
        return False
    if near_end(formula - below, x, end, inner)[1] == -1:
        return True
    raise SymrelError(
        f"The formula's values near {x.name} = {end} can't be told from its best inside.", NARROWER
    )


def _at_an_end(word: str, x: sp.Symbol, *ends: sp.Expr | None) -> str:
    where = " or ".join(f"{x.name} = {end}" for end in ends)
    return (
        f"The formula is {word} towards the end {where}, and nowhere inside the interval, "
        "which is open."
    )


def _pieces(formula: sp.Expr, x: sp.Symbol, span: Span) -> Iterator[tuple[sp.Expr, Span]]:
    """Smooth formulas on the intervals between the kinks, which must be fractions."""
    if switch := next(switches(formula), None):
        kinks = zeros(switch[1], x, span)
        if odd := [kink for kink in kinks if not kink.is_Rational]:
            fault = f"The formula has a kink near {x.name} = {shown(odd[0])}, which is no fraction."
            raise SymrelError(fault, NARROWER)
        for low, high in pairwise([span.low, *kinks, span.high]):
            gap = replaced(switch[1], {x: boxes.middle(low, high)})
            side = 0 if _is_zero(gap) else sign_of(Numbers().of(gap))
            piece = formula.xreplace({switch[0]: outcome(switch[0], side)})
            yield from _pieces(piece, x, Span(low, high))
        return
    for part, is_positive in guards(formula, x):
        places = zeros(part, x, span)
        if places or (is_positive and not _value(part, x, boxes.middle(span.low, span.high)) > 0):
            where = f"at {x.name} = {shown(places[0])}" if places else "on the interval"
            raise ModelError(f"The formula isn't real and smooth {where}.", NARROWER)
    yield formula, span


def _of_smooth(formula: sp.Expr, x: sp.Symbol, span: Span) -> Iterator[sp.Expr]:
    if formula.is_infinite:
        return
    _value(formula, x, boxes.middle(span.low, span.high))
    for factor in factorised(formula, Region({x.name: span})):
        if factor.power < 0:
            continue
        if x in factor.formula.free_symbols:
            yield from _of_factor(factor, x, span)
        elif _is_zero(factor.formula):
            yield from (boxes.middle(span.low, span.high, sp.Rational(n, 3)) for n in (1, 2))


def _of_factor(factor: Factor, x: sp.Symbol, span: Span) -> Iterator[sp.Expr]:
    (generator, *others), polynomial = factor.generators, factor.polynomial
    degree = polynomial.total_degree()
    rate = generator.exp / x if isinstance(generator, sp.exp) and not others else x
    if Region({x.name: span}).sign(factor.formula):
        return
    if generator == x and not others and degree <= boxes.HIGHEST_DEGREE:
        yield from (boxes.exact_root(polynomial, i) for i in boxes.roots_within(polynomial, span))
    elif rate.is_Rational and degree <= _HIGHEST_IN_EXPONENTIALS:
        for index in boxes.roots_within(polynomial, Span()):
            zero = sp.log(boxes.exact_root(polynomial, index)) / rate
            gaps = (zero - span.low, span.high - zero)
            if all(not _is_zero(gap) and Numbers().of(gap) > 0 for gap in gaps):
                yield zero
    else:
        yield from _charted(factor.formula, x, span)


def _charted(formula: sp.Expr, x: sp.Symbol, span: Span) -> Iterator[sp.Expr]:
    stretches = chart(formula, x, span.low, span.high)
    if doubts := [end for stretch in stretches if stretch.sign is None for end in stretch[:2]]:
        place = shown(min(doubts, key=lambda end: end not in (span.low, span.high)))
        raise SymrelError(f"The formula can't be bounded well near {x.name} = {place}.", NARROWER)
    for low, high, _ in (stretch for stretch in stretches if stretch.sign == 0):
        zero = low if low == high else Crossing(sp.Lambda(x, formula), low, high)
        ball = Numbers().of(zero)
        simple = simple_zero(formula, x, boxes.fraction(ball.lower()), boxes.fraction(ball.upper()))
        yield zero if simple is None else simple


def _value(formula: sp.Expr, x: sp.Symbol, place: sp.Expr) -> arb:
    value = Curve(formula, x).at(Numbers().of(place))
    if not value.is_finite() and place.is_Rational:  # A ball can't tell the side of a kink.
        value = Numbers().of(replaced(formula, {x: place}))
    if not value.is_finite():
        raise ModelError(
            f"No sure real value of the formula was found at {x.name} = {shown(place)}."
        )
    return value


def _is_zero(number: sp.Expr) -> bool:
    if number.has(sp.zoo, sp.nan):
        raise ModelError("The formula has no value at a point inside the interval.", NARROWER)
    if sign_of(Numbers().of(number)):
        return False
    if identical(number, sp.S.Zero):
        return True
    raise SymrelError(f"It can't be found for sure whether {number} is 0.")


def _in_order(places: set[sp.Expr]) -> list[sp.Expr]:
    balls = {place: Numbers().of(place) for place in places}
    ordered = sorted(places, key=lambda place: balls[place].mid())
    for first, second in pairwise(ordered):
        if not balls[first] < balls[second]:
            raise SymrelError(f"Two zeros near {shown(first)} can't be told apart.")
    return ordered
