"""Numbers for a system that is repaired or tested: its cycles, and its mean unavailability."""

import math
from itertools import pairwise
from typing import Any

import mpmath
import numpy as np
import sympy as sp
from flint import arb

from symrel.algebra import symbols
from symrel.algebra.evaluate.balls import Hull, dyadic
from symrel.algebra.evaluate.floats import evaluate
from symrel.compiler.coupled import Coupled
from symrel.compiler.needs import has_monotone_rules, no_cycles
from symrel.compiler.schedules import in_the_long_run, schedule, tests_of
from symrel.errors import SymrelError
from symrel.markov.balls import in_the_end
from symrel.model.laws import Law
from symrel.model.repair import as_available
from symrel.model.scalars import exact
from symrel.model.survival import Survival
from symrel.numerics.ball_rates import rate
from symrel.numerics.coupled import CoupledBalls
from symrel.numerics.curves import Curves
from symrel.numerics.quadrature import fine_rule, integrals, rule

_DIGITS, _ACCEPTED_DIGITS, _ROUGH_DIGITS = 11, 9, 8
_AT_ONCE, _MOST_HALVINGS = 50, 300
# A ball may be this many times too wide, and leaves out this share of a panel at its ends.
_OVERESTIMATE, _MARGIN = 10, 1e-7
_NUDGE = 1e-14


def _settled(curves: Curves, repaired: bool) -> Curves:
    def limit(law: Law) -> sp.Expr:
        own = Curves(law, {}, curves.digits and curves.digits + 5)
        works, fails = own.reliability(math.inf), own.unreliability(math.inf)
        return exact(works) if works < fails else 1 - exact(fails)

    return Curves(in_the_long_run(as_available(curves.system), limit, repaired), {}, curves.digits)


def cycle(curves: Curves, name: str) -> Any:
    """The failure frequency, or the mean time that has that name."""
    steady, digits = _settled(curves, repaired=False), curves.digits or 15
    balls = steady.balls

    def member(law: Law) -> tuple[arb, arb, arb]:
        if isinstance(law, Coupled):
            works, fails, falls = CoupledBalls(law)({one: member(one) for one in law.made_of})
            return works, fails, falls
        return in_the_end(law.watched) if law.watched else (*balls.member(law, sp.oo), arb(0))

    frequency = rate(steady.plan, member, False, digits)
    if mpmath.isnan(frequency):
        raise SymrelError(f"The failure frequency can't be found to {digits} digits.")
    if name == "failure_frequency":
        return frequency
    share = 1 if name == "mtbf" else balls.probability(sp.oo, name == "mean_down_time", digits)
    if frequency == 0 and share == 0:
        raise no_cycles(name)
    return mpmath.fdiv(share, frequency, dps=digits + 5) if frequency else mpmath.inf


def mean_unavailability(curves: Curves, span: sp.Expr) -> Any:
    """By quadrature from each test to the next."""
    if span is sp.oo and not tests_of(curves.system):
        return curves.unavailability(math.inf)
    digits = curves.digits
    now = (
        _settled(curves, True) if span is sp.oo else Curves(as_available(curves.system), {}, digits)
    )
    plan = schedule(now.system, span)
    assert plan
    nodes = fine_rule(digits + 3, object) if digits else rule(with_ends=True)
    aim, accepted = (digits + 2, digits + 1) if digits else (_DIGITS, _ACCEPTED_DIGITS)

    def number(x: sp.Expr) -> Any:
        return mpmath.mpf(x.n(aim + 25)) if digits else float(x)

    def fails(t: Any) -> Any:
        if digits:
            return [now.balls.probability(dyadic(x), True, digits + 4) for x in t]
        return now.probabilities(_inside(t, cuts))[1]

    breaks = {exact(x) for law in now.plan.singles for x in law.breakpoints if not law.inner}
    ends = (x for stretch in plan.stretches for x in (stretch.start, stretch.end))
    cuts = np.unique(np.array([*ends, *breaks], dtype=float))
    by_weight: dict[sp.Expr, list[Any]] = {}
    total = 0
    with mpmath.workdps(aim + 25):
        for weight, start, end, _ in plan.stretches:
            edges = [number(x) for x in _edges(now, breaks, start, end)]
            by_weight.setdefault(weight, []).extend(pairwise(edges))
        for weight, panels in by_weight.items():
            for first in range(0, len(panels), _AT_ONCE):
                some = np.array(panels[first : first + _AT_ONCE])
                if (found := integrals(fails, some, nodes, aim, accepted)) is None:
                    raise SymrelError(
                        f"The mean unavailability can't be found to {accepted} digits."
                    )
                total += number(weight) * found[1].sum()
    return total


def _edges(now: Curves, breaks: set[sp.Expr], start: sp.Expr, end: sp.Expr) -> list[sp.Expr]:
    """Of the first panels, in which no member's change can hide between two nodes."""
    # What happens soon after time 0 may be over before the first node.
    early = (end * sp.S(8) ** -j for j in range(1, 13) if start == 0)
    edges = sorted({start, end, *early, *(x for x in breaks if start < x < end)})
    for law in now.plan.singles:
        if isinstance(law, Survival) and not law.is_lifetime:
            edges = _around_bumps(law, edges)
    if has_monotone_rules(now.system):
        return edges
    slots = [slot for _, slot in now.plan.leaves()]

    def members(t: Any) -> Any:
        return now.floats.leaves(_inside(t, np.array([start, end], dtype=float)), {})[1][slots].sum(
            axis=0
        )

    panels = np.array(list(pairwise(edges)), dtype=float)
    found = integrals(members, panels, rule(with_ends=True), _ROUGH_DIGITS, 1)
    more: Any = np.setdiff1d(found[0], panels) if found else []
    return sorted([*edges, *map(sp.Rational, more)])


def _around_bumps(law: Survival, edges: list[sp.Expr]) -> list[sp.Expr]:
    """Halves each panel on which a ball around the formula is far wider than its nodes show."""
    formula, nodes = law.formula(symbols.t), rule(with_ends=True)
    found, panels = set(edges), list(pairwise(edges))
    for low, high in panels:  # The list grows.
        if len(found) > len(edges) + _MOST_HALVINGS:
            break
        middle, radius = (low + high) / 2, float(high - low) / 2
        heights = evaluate(formula, {"t": float(low) + 2 * radius * nodes.nodes[1:-1]})
        seen = np.ptp(np.percentile(heights, [25, 75]))  # What one node sees, its halves may miss.
        ball = Hull({}, {symbols.t: arb(float(middle), radius * (1 - _MARGIN))}).of(formula)
        if not ball.rad() < _OVERESTIMATE * seen + _NUDGE and radius > _MARGIN * float(high):
            found.add(middle)
            panels += [(low, middle), (middle, high)]
    return sorted(found)


def _inside(t: Any, cuts: Any) -> Any:
    """The nodes, with each panel's ends moved off the cuts, so that a jump belongs to one side."""
    size = len(rule(with_ends=True).mean)
    is_cut = np.searchsorted(cuts, t * (1 + _NUDGE)) > np.searchsorted(cuts, t * (1 - _NUDGE))
    inwards = np.resize([_NUDGE, *[0] * (size - 2), -_NUDGE], len(t))
    return t * (1 + inwards * is_cut)
