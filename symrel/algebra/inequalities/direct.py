"""The ways to one factor's sign that need no other proof: in polynomials, and in balls.

Each gives the sign or None, and adds to ``suspects`` the places where it saw a 0 or either sign.
"""

from collections import deque
from collections.abc import Callable, Mapping
from itertools import pairwise

import sympy as sp
from flint import arb, ctx

from symrel.algebra.conversions import to_flint
from symrel.algebra.evaluate.balls import Enclosure
from symrel.algebra.inequalities import boxes
from symrel.algebra.inequalities.cases import Case
from symrel.algebra.inequalities.charts import BITS, ball_of, chart, crossing, sign_of
from symrel.algebra.inequalities.factors import Factor
from symrel.algebra.inequalities.proofs import BERNSTEIN, Proof
from symrel.algebra.inequalities.taylor import Numbers
from symrel.algebra.lengths import nodes_in
from symrel.algebra.prove.regions import Region, Span

#: Takes note of a place, which is given by the values that some formulas have there.
Suspect = Callable[[Mapping[sp.Expr, sp.Expr]], None]

#: How many parts of a formula may be evaluated on boxes.
_EFFORT = 100_000
_SAMPLES, _HIGHEST_EXACT = 12, 12


def as_polynomial(
    factor: Factor, region: Region, suspect: Suspect, may_split: bool
) -> Proof | None:
    """From the factor's polynomial, with each generator free to take any value of its range."""
    spans = [span for generator in factor.generators if (span := _range(generator, region))]
    if len(spans) < len(factor.generators):
        return None
    is_lone = len(spans) == 1 and factor.polynomial.total_degree() <= boxes.HIGHEST_DEGREE
    sign, count, places = boxes.bernstein(factor.polynomial, spans, may_split and not is_lone)
    if sign is None and is_lone:
        return _by_roots(factor, spans[0], suspect)
    for place in places:
        suspect(dict(zip(factor.generators, place, strict=True)))
    method = BERNSTEIN + " on subdivided boxes" * (count > 1)
    return Proof(sign, not places, (method,)) if sign else None


def _by_roots(factor: Factor, span: Span, suspect: Suspect) -> Proof | None:
    roots = boxes.roots_within(factor.polynomial, span)
    if not roots:
        value = factor.polynomial(to_flint(boxes.middle(span.low, span.high)))
        return Proof(1 if value > 0 else -1, True, ("isolating real roots",))
    places = [boxes.middle(*ends) for ends in pairwise([span.low, *roots.values(), span.high])]
    places += [place for root in roots.values() for place in _beside(root)]
    if factor.polynomial.total_degree() <= _HIGHEST_EXACT:
        places += [boxes.exact_root(factor.polynomial, index) for index in roots]
    for place in places:
        suspect({factor.generators[0]: place})
    return None


def _beside(zero: sp.Rational) -> list[sp.Rational]:
    """Ever closer on either side, since the zero of another factor may be near."""
    steps = ((abs(zero) or 1) / sp.Integer(10) ** digits for digits in (3, 6, 10, 20, 45))
    return [zero + side * step for step in steps for side in (1, -1)]


def _range(generator: sp.Expr, region: Region) -> Span | None:
    """An open interval that holds the generator's values, if they are surely real."""
    if generator.is_Symbol:
        return region.span(generator)
    if generator.is_number:
        ball = Numbers().of(generator)
        wide = ball + arb(0, 2 * ball.rad() + abs(ball) / 2**40)
        return Span(*map(boxes.fraction, (wide.lower(), wide.upper()))) if sign_of(ball) else None
    if isinstance(generator, sp.erf) and region.is_real(generator):
        return Span(sp.Integer(0 if region.sign(generator.args[0]) == 1 else -1), sp.S.One)
    if (sign := region.sign(generator)) == 1:
        ends = {1: (1, sp.oo), -1: (0, 1), None: (0, sp.oo)}[region.sign(generator - 1)]
        return Span(*sp.Tuple(*ends))
    return Span(-sp.oo, sp.S.Zero if sign else sp.oo) if region.is_real(generator) else None


def along_a_line(case: Case, suspect: Suspect) -> Proof | None:
    """From a chart of a smooth formula in one symbol."""
    (x,) = case.symbols
    span = case.region.span(x)
    stretches = chart(case.formula, x, span.low, span.high)
    signs = {stretch.sign for stretch in stretches}
    zeros = [stretch for stretch in stretches if stretch.sign == 0]
    doubts = [stretch for stretch in stretches if stretch.sign is None]
    places = [end for stretch in zeros + doubts[:: 1 + len(doubts) // 20] for end in stretch[:2]]
    with ctx.workprec(BITS):
        near = [boxes.fraction(crossing(case.formula, x, a, b)) for a, b, _ in zeros[:4] if a != b]
    for place in [*filter(span.holds, places), *(p for zero in near for p in _beside(zero))]:
        suspect({x: place})
    if signs - {0} not in ({1}, {-1}) or any(low != high for low, high, _ in zeros):
        return None
    return Proof(sum(filter(None, signs)), not zeros, ("Taylor bounds in ball arithmetic",))


def on_boxes(case: Case, suspect: Suspect) -> Proof | None:
    """From balls around the formula's values on ever smaller parts of a bounded box."""
    spans = {x: case.region.span(x) for x in case.symbols}
    if not all(span.low.is_finite and span.high.is_finite for span in spans.values()):
        return None
    pending = deque([{x: (span.low, span.high) for x, span in spans.items()}])
    seen: set[int] = set()
    for _ in range(_EFFORT // nodes_in(case.formula)):
        box = pending.popleft()
        sign = sign_of(
            Enclosure({}, {x: ball_of(*ends) for x, ends in box.items()}).of(case.formula)
        )
        if not sign:
            x = max(box, key=lambda x: (box[x][1] - box[x][0]) / (spans[x].high - spans[x].low))
            low, high = box[x]
            pending += (box | {x: half} for half in pairwise([low, (low + high) / 2, high]))
        elif sign not in seen:
            seen.add(sign)
            suspect({x: boxes.middle(*ends) for x, ends in box.items()})
        if len(seen) > 1:
            break
        if not pending:
            return Proof(sign, True, ("subdivision in ball arithmetic",))
    return None


def takes_both_signs(case: Case, suspect: Suspect) -> bool:
    """Whether a few points show that there is no sign to prove."""
    seen = {}
    with ctx.workprec(BITS):
        for point in case.samples(_SAMPLES):
            seen[sign_of(Enclosure(point).of(case.formula))] = point
    for point in seen.values() if {1, -1} <= seen.keys() else ():
        suspect({x: point[x.name] for x in case.symbols})
    return {1, -1} <= seen.keys()
