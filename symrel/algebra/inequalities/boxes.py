"""The sign of a polynomial on a box, from its Bernstein coefficients or from its real roots."""

from collections import deque
from collections.abc import Sequence
from itertools import count
from math import prod
from typing import Any, NamedTuple

import sympy as sp
from flint import arb, ctx

from symrel.algebra.bounded import bounded
from symrel.algebra.conversions import context_of, from_flint, real_roots, to_flint
from symrel.algebra.prove.regions import Span
from symrel.limits import limit

#: Roots are isolated, and written down, up to this degree.
HIGHEST_DEGREE = 200
_MOST_BOXES = 1500


class Edge(NamedTuple):
    """One side of a box. It never holds its high end."""

    low: sp.Expr
    high: sp.Expr
    holds_low: bool = False


class Survey(NamedTuple):
    """What the boxes show. The sign is None if they don't settle it."""

    sign: int | None
    boxes: int
    #: Points where the polynomial is 0 or, without a sign, where it may have either.
    places: list[list[sp.Expr]]


def bernstein(polynomial: Any, spans: Sequence[Span], may_split: bool) -> Survey:
    """The polynomial's sign on an open box, which is halved until the coefficients agree.

    >>> x, y = context_of(2).gens()
    >>> bernstein(1 - x * y, [Span(sp.S.Zero, sp.S.One)] * 2, False)
    Survey(sign=1, boxes=1, places=[])
    """
    degrees = [int(degree) for degree in polynomial.degrees()]
    work = prod(degree + 1 for degree in degrees) * sum(degrees)
    most = (
        min(limit("steps") // (4 * work), _MOST_BOXES) if may_split else int(work <= limit("steps"))
    )
    pending = deque([([Edge(span.low, span.high) for span in spans], 0)])
    signs: dict[int, list[sp.Expr]] = {}
    zeros = []
    for boxes in range(1, most + 1):
        box, depth = pending.popleft()
        terms = _on_the_orthant(polynomial, degrees, box)
        found = {1 if number > 0 else -1 for number in terms.coeffs()}
        if len(found) == 1:
            signs[found.pop()] = [middle(side.low, side.high) for side in box]
            closed = {2 * place: 0 for place, side in enumerate(box) if side.holds_low}
            if terms.subs(closed).is_zero():
                zeros.append([s.low if s.holds_low else middle(s.low, s.high) for s in box])
        else:
            pending += ((half, depth + 1) for half in _halves(box, depth % len(box)))
        if len(signs) > 1:
            break
        if not pending:
            return Survey(min(signs), boxes, zeros)
    left = [[middle(side.low, side.high) for side in box] for box, _ in list(pending)[-4:]]
    return Survey(None, most, [*signs.values(), *left])


def _on_the_orthant(polynomial: Any, degrees: Sequence[int], box: Sequence[Edge]) -> Any:
    """With (high·u + low·w)/(u + w) for each variable, and without the denominators.

    Its coefficients are Bernstein's, but for positive factors. An end at ∞ is the fraction 1/0.
    """
    ring = context_of(2 * len(box))
    if any(side.low.is_infinite and side.high.is_infinite for side in box):
        return ring.gen(0) - 1  # The whole line is the image of no half line.
    terms = ring.from_dict({
        tuple(m for n, degree in zip(powers, degrees, strict=True) for m in (n, degree - n)): number
        for powers, number in polynomial.terms()
    })  # fmt: skip
    for place, side in enumerate(box):
        images = list(ring.gens())
        u, w = images[2 * place : 2 * place + 2]
        (a, b), (c, d) = (
            (to_flint(end), 1) if end.is_finite else (int(sp.sign(end)), 0) for end in side[:2]
        )
        images[2 * place : 2 * place + 2] = c * u + a * w, d * u + b * w
        terms = terms.compose(*images)
    return terms


def _halves(box: list[Edge], place: int) -> list[list[Edge]]:
    side = box[place]
    cut = middle(side.low, side.high)
    halves = side._replace(high=cut), Edge(cut, side.high, holds_low=True)
    return [[*box[:place], half, *box[place + 1 :]] for half in halves]


def middle(low: sp.Expr, high: sp.Expr, share: sp.Rational = sp.S.Half) -> sp.Rational:
    """The number that lies a share of the way through an interval, which may have no ends."""
    if low.is_finite and high.is_finite:
        return low + (high - low) * share
    if low.is_finite:
        return low + (1 + abs(low)) * share / (1 - share)
    return -middle(-high, sp.oo, 1 - share) if high.is_finite else 1 / (1 - share) - 1 / share


def roots_within(polynomial: Any, span: Span) -> dict[int, sp.Rational]:
    """The roots of an irreducible polynomial in the span, to many digits, by their real index."""
    if polynomial.total_degree() == 1:
        return {0: root} if span.holds(root := exact_root(polynomial, 0)) else {}
    for doublings in count():  # No root is a fraction, so each comes apart from the ends.
        with ctx.workprec(256 << doublings):
            roots = real_roots(_in_sympy(polynomial))
            ends = [arb(to_flint(end)) for end in (span.low, span.high) if end.is_finite]
            if not any(root.overlaps(end) for root in roots for end in ends):
                break
    return {index: near for index, root in enumerate(roots) if span.holds(near := fraction(root))}


def exact_root(polynomial: Any, index: int) -> sp.Expr:
    """The real root of that index: a fraction, radicals or a ``CRootOf``."""
    return bounded(sp.rootof, _in_sympy(polynomial), index)


def fraction(ball: arb) -> sp.Rational:
    """The middle of a finite ball."""
    mantissa, exponent = ball.mid().man_exp()
    return int(mantissa) * sp.Integer(2) ** int(exponent)


def _in_sympy(polynomial: Any) -> sp.Poly:
    terms = {(int(n),): from_flint(number) for (n,), number in polynomial.terms()}
    return sp.Poly.from_dict(terms, sp.Symbol("x"))
