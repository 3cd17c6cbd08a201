"""The signs of a smooth function of one variable, all along an open interval.

Between the ends it is halved until Taylor's bounds settle each stretch. Near an end it is bounded
on a half line, and if it tends to 0 there, its sign follows from that of its derivative.
"""

from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

import sympy as sp
from flint import arb, ctx

from symrel.algebra.conversions import to_flint
from symrel.algebra.inequalities.boxes import middle
from symrel.algebra.inequalities.taylor import Constant, Curve, Numbers, guards, rate_of
from symrel.algebra.integrate.analytic import in_few_functions, in_real_modes
from symrel.algebra.integrate.remainders import late_sign, remainder
from symrel.algebra.lengths import fits, nodes_in
from symrel.algebra.prove.identity import identical
from symrel.algebra.prove.regions import multiplied_out
from symrel.algebra.symbols import by_name, derivative, replaced

BITS = 192
_MOST_STRETCHES, _MOST_DERIVATIVES = 600, 14
_NARROWEST = sp.Rational(1, 2**80)
#: Where a stretch is cut: the first of these shares at which the sign is sure.
_SHARES = [sp.Rational(n, 64) for n in (32, 29, 37, 19)]
_FAR = sp.Integer(10) ** 40


class Stretch(NamedTuple):
    """A stretch with one sign, or with one zero (0), or one that isn't settled (None)."""

    low: sp.Expr
    high: sp.Expr
    sign: int | None


def chart(formula: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> list[Stretch]:
    """Stretches that cover the interval, in order. The formula's :func:`guards` must hold on it.

    A zero is a single point, or else the formula is strictly monotone on its stretch.

    >>> x = sp.Symbol("x")
    >>> {stretch.sign for stretch in chart(sp.exp(-x) - 1 + x, x, sp.S.Zero, sp.oo)}
    {1}
    """
    formula = multiplied_out(in_few_functions(formula, x))
    with ctx.workprec(BITS):
        level, constant = _late_form(formula, x, high)
        curve = Curve(level, x, constant)
        inner = _cut(curve, low, high)
        if inner is None:
            return [Stretch(low, high, None)]
        (first, before), (last, after) = (near_end(formula, x, end, inner) for end in (low, high))
        found = [Stretch(low, first, before), Stretch(last, high, after)]
        # With an end in doubt nothing can be proved, and the rest serves only to find crossings.
        found += _between(curve, first, last, _MOST_STRETCHES // (1 if before and after else 8))
    for stretch in found:
        zero = simple_zero(formula, x, *stretch[:2]) if stretch.sign is None else None
        if zero not in (None, low, high):
            left, right = chart(formula, x, low, zero), chart(formula, x, zero, high)
            return [*left, Stretch(zero, zero, 0), *right]
    return sorted(found, key=lambda stretch: stretch.low)


def simple_zero(formula: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    """The simple fraction in a narrow stretch, if the formula is exactly 0 there."""
    if high - low < sp.Rational(1, 10**12):
        place = middle(low, high).limit_denominator(10**5)
        if low <= place <= high and identical(by_name(formula, {x.name: place}), 0):
            return place
    return None


def crossing(formula: sp.Expr, x: sp.Symbol, low: sp.Rational, high: sp.Rational) -> arb:
    """A ball around the zero of a chart's stretch, as tight as FLINT's working precision allows."""
    curve = Curve(formula, x)
    ball, last = ball_of(low, high), sign_of(curve.at(arb(to_flint(high))))
    while True:
        place, slope = ball.mid(), curve.over(ball)[1]
        value = curve.at(place)
        if sign_of(slope) and value.is_finite():
            closer = ball.intersection(place - value / slope)  # Newton's step keeps the zero.
        elif sign_of(value) and last:
            closer = place.union(ball.lower() if sign_of(value) == last else ball.upper())
        else:
            return ball
        if not 4 * closer.rad() < 3 * ball.rad():
            return closer
        ball = closer


def ball_of(low: sp.Rational, high: sp.Rational) -> arb:
    """A ball that holds the interval."""
    return arb(to_flint(low)).union(arb(to_flint(high)))


def sign_of(ball: arb) -> int:
    """1 or -1, or 0 if the ball has no sure sign."""
    return (ball > 0) - (ball < 0)


def _between(curve: Curve, low: sp.Rational, high: sp.Rational, most: int) -> Iterator[Stretch]:
    pending = deque([(low, high)])
    for _ in range(most):
        low, high = pending.popleft()
        value, slope = curve.over(ball_of(low, high))
        ends = {sign_of(curve.at(arb(to_flint(end)))) for end in (low, high) if sign_of(slope)}
        if sign_of(value):
            yield Stretch(low, high, sign_of(value))
        elif ends and 0 not in ends:
            yield Stretch(low, high, sum(ends))
        elif high - low < _NARROWEST * abs(high) or (cut := _cut(curve, low, high)) is None:
            yield Stretch(low, high, None)
        else:
            pending += [(low, cut), (cut, high)]
        if not pending:
            break
    yield from (Stretch(low, high, None) for low, high in pending)


def _cut(curve: Curve, low: sp.Expr, high: sp.Expr) -> sp.Rational | None:
    places = [middle(low, high, share) for share in _SHARES]
    if 0 < 16 * low < high < sp.oo:
        places.insert(0, low * 2 ** (int(high / low).bit_length() // 2))
    return next((place for place in places if sign_of(curve.at(arb(to_flint(place))))), None)


def near_end(
    formula: sp.Expr, x: sp.Symbol, end: sp.Expr, inner: sp.Rational
) -> tuple[sp.Rational, int | None]:
    """A place between ``inner`` and the end, and the sign from there to the end if it is sure."""
    u, inward = sp.Dummy(positive=True), 1 if end < inner else -1
    formula, constant = _late_form(formula, x, end) if end.is_infinite else (formula, Numbers().of)
    ways, most = _ways(end, inner, u), 4 * nodes_in(formula) + 50
    for order in range(_MOST_DERIVATIVES):
        vanishes = _is_zero_at(formula, x, end)
        for place, edges in ways:
            bound = _bound(formula, x, end, place, u, constant)
            sign, falls = bound(max(edges))
            if sign:
                start = next(start for start in edges if bound(start)[0])
                return edges[start], sign * inward**order
            vanishes |= falls
        if not vanishes or not fits(formula, most):
            break
        formula = multiplied_out(in_few_functions(derivative(formula, x), x))
    return max(ways[0][1].items())[1], None


def _ways(end: sp.Expr, inner: sp.Rational, u: sp.Symbol) -> list[tuple[sp.Expr, dict]]:
    """Functions of u that tend to the end. Each has values of u to start from, and an x beyond."""
    powers = {2**n: sp.Integer(3) ** 2**n for n in range(7)}
    if end.is_finite:
        gap = inner - end
        return [(end + gap * sp.exp(-u), {start: end + gap / far for start, far in powers.items()})]
    side, first = sp.sign(end), int(abs(inner)) + 1
    return [
        (side * u, {first * 4**n: side * first * 4**n for n in range(24)}),
        (side * first * sp.exp(u), {start: side * first * far for start, far in powers.items()}),
    ]


def _is_zero_at(formula: sp.Expr, x: sp.Symbol, end: sp.Expr) -> bool:
    """Whether a formula that is smooth everywhere is 0 at the end."""
    if end.is_infinite or guards(formula, x):
        return False
    return identical(by_name(formula, {x.name: end}), 0)


def _bound(
    formula: sp.Expr, x: sp.Symbol, end: sp.Expr, place: sp.Expr, u: sp.Symbol, constant: Constant
) -> Callable[[int], tuple[int, bool]]:
    """For a start, :func:`late_sign` of the formula at x = ``place``."""
    formula, constant = in_real_modes(formula, x, constant)
    # An integral is its value at the end, less a bounded multiple of a slow exponential.
    slow, rates, masks = sp.exp(-u / 100), {}, {}
    for part in (part for part in formula.atoms(sp.Integral) if x in part.free_symbols):
        mask, whole = sp.Dummy(), replaced(part, {x: end})
        rates[mask] = replaced(rate_of(part, x), {x: place}) * place.diff(u) / slow
        masks[part] = (whole if len({*whole.limits[0][1:]}) > 1 else 0) - mask * slow
    moved = replaced(formula.xreplace(masks), {x: place})

    def from_there(start: int) -> tuple[int, bool]:
        known = {mask: remainder(rate, u, start, constant) for mask, rate in rates.items()}
        return late_sign(moved, u, start, Numbers(known, constant).of)

    return from_there


def _late_form(formula: sp.Expr, x: sp.Symbol, end: sp.Expr) -> tuple[sp.Expr, Constant]:
    """A formula of the same sign that doesn't fade towards an end at ∞, and its numbers' balls."""
    formula, constant = in_real_modes(formula, x, Numbers().of)
    if end.is_finite:
        return formula, constant
    far = arb(int(_FAR * sp.sign(end)))
    return levelled(multiplied_out(formula), x, lambda e: Curve(e, x, constant).at(far)), constant


def levelled(formula: sp.Expr, x: sp.Symbol, size: Callable[[sp.Expr], arb]) -> sp.Expr:
    """A sum over the exponential in x of that term whose exponent has the largest size.

    >>> x = sp.Symbol("x")
    >>> levelled(x * sp.exp(-x) - sp.exp(-3 * x), x, lambda e: arb(int(e.subs(x, 1))))
    x - exp(-2*x)
    """
    terms = []
    for term in sp.Add.make_args(formula):
        calls = [f for f in sp.Mul.make_args(term) if isinstance(f, sp.exp) and f.has(x)]
        rest = sp.Mul(*(factor for factor in sp.Mul.make_args(term) if factor not in calls))
        terms.append((rest, sp.Add(*(call.exp for call in calls))))
    sizes = {exponent: size(exponent) for _, exponent in terms}
    if not all(ball.is_finite() for ball in sizes.values()):
        return formula
    chosen = max(sizes, key=lambda exponent: sizes[exponent].mid())
    return sp.Add(*(rest * sp.exp(exponent - chosen) for rest, exponent in terms))
