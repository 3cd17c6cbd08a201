"""A system's curves at one time, in ball arithmetic, and so to any number of digits."""

from functools import cached_property

import mpmath
import sympy as sp
from flint import arb, ctx

from symrel.algebra.evaluate.balls import enclose, is_tight, midpoint, tightened
from symrel.algebra.limits.curves import last_hazard, limit_at, slope
from symrel.algebra.symbols import replaced
from symrel.algebra.symbols import t as time
from symrel.compiler.coupled import Coupled
from symrel.engine.plan import Plan, solve
from symrel.errors import ModelError, SymrelError, by_closed_form
from symrel.markov.balls import in_states
from symrel.model.laws import Law
from symrel.model.scalars import brief
from symrel.numerics.ball_rates import rate
from symrel.numerics.coupled import CoupledBalls
from symrel.numerics.floats.rates import final_hazard

# How long after a time at which a density has no value it is taken to show its limit there.
_EARLY = (sp.Rational(1, 10**600), sp.Rational(1, 10**1200))


class BallSweep:
    """Evaluates a plan whose laws hold no symbol but time. A time is an exact SymPy number."""

    def __init__(self, plan: Plan[Law]) -> None:
        self.plan = plan
        laws, self._coupled = plan.items(), dict[Law, CoupledBalls]()
        for law in laws:  # The list grows by what its laws are made of.
            if isinstance(law, Coupled):
                self._coupled[law] = CoupledBalls(law)
                laws += law.made_of
            if law.is_rough:
                raise SymrelError(
                    f"The numbers of {brief(law)} come from a convolution or from SciPy, and are "
                    "right to eight digits, which is too few for this.",
                    by_closed_form("The moments of spares are exact, from {}."),
                )
        self._formulas = {
            law: law.formula(time) for law in laws if not (law.watched or law.made_of)
        }

    @cached_property
    def _densities(self) -> dict[Law, sp.Expr]:
        return {law: -slope(formula) for law, formula in self._formulas.items()}

    def member(self, law: Law, t: sp.Expr) -> tuple[arb, arb]:
        """Balls around one law's R and F, at FLINT's working precision."""
        if law.watched:
            return in_states(law.watched, t)[:2]
        if law.made_of:
            works, fails = self._coupled[law]({one: self.member(one, t) for one in law.made_of})
            return works, fails
        formula = self._formulas[law]
        works = _at(formula, t)
        if works < 0 or works > 1:
            raise ModelError(
                f"The reliability {brief(formula)} must be between 0 and 1, "
                f"but it is {float(works):.15g} at t = {float(t):g}."
            )
        if formula.func is sp.exp and works > 0.5:
            return works, -_at(formula.args[0], t).expm1()
        if 0 < t < sp.oo and works > 0.5 and (2 * formula).func is sp.erfc:
            return works, (-_at((2 * formula).args[0], t)).erfc() / 2
        is_blurred = works.contains(1) and not works.is_exact()
        return works, _at(1 - formula, t) if is_blurred else 1 - works

    def moving(self, law: Law, t: sp.Expr) -> tuple[arb, arb, arb]:
        """Balls around one law's R, F and density."""
        if law.watched:
            return in_states(law.watched, t)
        if law.made_of:
            found = self._coupled[law]({one: self.moving(one, t) for one in law.made_of})
            return found[0], found[1], found[2]
        return (*self.member(law, t), _at(self._densities[law], t))

    def balls(self, t: sp.Expr) -> tuple[arb, arb]:
        """Balls around the system's R and F, at FLINT's working precision."""
        return solve(self.plan, lambda law: self.member(law, t), arb(1), arb(0))

    def probability(self, t: sp.Expr, failed: bool, digits: int) -> mpmath.mpf:
        """R(t), or F(t) if ``failed``."""
        ball = tightened(lambda: self.balls(t)[failed], digits)
        if not is_tight(ball, digits):
            raise _unsure("unreliability" if failed else "reliability", t, digits)
        return midpoint(ball, digits)

    def rate(self, t: sp.Expr, is_hazard: bool, digits: int) -> mpmath.mpf:
        """The density or the hazard. At 0 and at infinity it is the limit."""
        if t is sp.oo:
            return self._final_hazard(digits) if is_hazard else mpmath.mpf(0)
        with ctx.workprec(64):
            laws = [*self._formulas, *self._coupled] if t == 0 else []
            densities = [self.moving(law, t)[2] for law in laws]
        # A pole gives no ball, and a copula's kink a wide one.
        if not all(x.is_finite() and x.rad() < 1e-6 * (1 + abs(x.mid())) for x in densities):
            return self._just_after(t, is_hazard, digits)
        value = self._rate(t, is_hazard, digits)
        return self._just_after(t, is_hazard, digits) if mpmath.isnan(value) else value

    def _rate(self, t: sp.Expr, is_hazard: bool, digits: int) -> mpmath.mpf:
        return rate(self.plan, lambda law: self.moving(law, t), is_hazard, digits)

    def _just_after(self, t: sp.Expr, is_hazard: bool, digits: int) -> mpmath.mpf:
        """After a pole the rate follows a power of the time since, whose sign two times show."""
        early, earlier = (self._rate(t + soon, is_hazard, digits) for soon in _EARLY)
        if early == earlier or abs(earlier - early) < abs(early) * mpmath.mpf(10) ** -digits:
            return earlier
        if earlier > 1000 * early:
            return mpmath.inf
        if 1000 * earlier < early:
            return mpmath.mpf(0)
        raise _unsure("hazard" if is_hazard else "density", t, digits)

    def _final_hazard(self, digits: int) -> mpmath.mpf:
        def member(law: Law) -> tuple[mpmath.mpf, bool]:
            if law not in self._formulas:
                raise _unsure("hazard", sp.oo, digits)
            formula = self._formulas[law]
            last = limit_at(formula, sp.oo)
            hazard = last_hazard(formula) if last == 0 else sp.S.Zero
            is_finite = hazard.is_finite and hazard is not sp.nan
            return mpmath.mpf(hazard.n(digits + 10)) if is_finite else mpmath.inf, last != 1

        with mpmath.workdps(digits + 10):
            return mpmath.mpf(final_hazard(self.plan, member))


def _at(formula: sp.Expr, t: sp.Expr) -> arb:
    """A formula in time, with its limit at infinity, and at 0 if it has no value there."""
    if t is sp.oo:
        return enclose(limit_at(formula, t), {})
    ball = (
        enclose(formula, {"t": t}) if t.is_Rational else enclose(replaced(formula, {time: t}), {})
    )
    return enclose(limit_at(formula, t), {}) if t == 0 and not ball.is_finite() else ball


def _unsure(quantity: str, t: sp.Expr, digits: int) -> SymrelError:
    return SymrelError(f"The {quantity} at t = {float(t):g} can't be found to {digits} digits.")
