"""The mean of the unavailability over a time, integrated from one test to the next."""

from typing import Any

import sympy as sp

from symrel.algebra.integrate.integrals import definite
from symrel.algebra.long_numbers import showable
from symrel.algebra.pieces import bound
from symrel.algebra.polynomials.expansions import drawn_out
from symrel.algebra.signs import Signs
from symrel.algebra.symbols import replaced
from symrel.algebra.symbols import t as time
from symrel.compiler.needs import require_needs
from symrel.compiler.schedules import Schedule, Stretch, in_the_long_run, schedule, tests_of
from symrel.errors import ModelError, SymrelError, by_numbers
from symrel.isolation import isolated
from symrel.limits import require
from symrel.model.components import as_system
from symrel.model.derived import Shifted, with_hazard_times
from symrel.model.laws import Law
from symrel.model.proof_tests import Tested
from symrel.model.repair import as_available
from symrel.model.scalars import brief, exact
from symrel.model.survival import Survival
from symrel.model.tree import System, SystemLike, rewrite, walk
from symrel.model.values import depends_on_time
from symrel.symbolic.availability import unavailability
from symrel.symbolic.curves import reliability, unreliability
from symrel.symbolic.forms.formulas import Formulas, checked_time

_TERMS_IN_A_STRETCH = 500


@isolated
@showable
def mean_unavailability(system: SystemLike, T: Any = sp.oo) -> sp.Expr:
    """The mean of the unavailability from 0 to ``T``: the PFDavg of IEC 61508.

    Parameters
    ----------
    system
        A two-state system, whose units may be tested, repaired or neither.
    T
        A positive number or formula. By default it is ``oo``, for the mean in the long run.

    Notes
    -----
    It has a closed form for exponential laws, and for others where ``moment`` has one. The
    intervals, the first tests and T must then be numbers, or multiples of one symbol. T may be any
    symbol if all units are tested together. One first test may be a symbol of its own, if the other
    times are whole multiples of its interval. Otherwise the result is an ``Integral``.

    Examples
    --------
    >>> from sympy import symbols
    >>> from symrel import Exponential, Tested, mean_unavailability, parallel
    >>> a, tau = symbols("a tau")
    >>> mean_unavailability(Tested(Exponential(a), tau))
    1 + (-1 + exp(-a*tau))/(a*tau)
    >>> unit = Tested(Exponential(2.5e-6), 8760)
    >>> mean_unavailability(parallel(unit, unit), 8760).evalf(10)
    0.0001572707630
    """
    system, span = as_system(system), checked_time(T)
    if span == 0 or any(symbol.name == "t" for symbol in span.free_symbols):
        raise ModelError(f"T in mean_unavailability must be positive, and not {brief(T)}.")
    require_needs(system, "mean_unavailability")
    if not depends_on_time(system) or (span is sp.oo and not tests_of(system)):
        return unavailability(system, sp.oo)
    formulas = Formulas(as_available(system))
    now, t, span = formulas.system, formulas.t, formulas.own(span)
    if span is sp.oo:
        now = in_the_long_run(now, lambda law: reliability(law, sp.oo))
    for law in walk(now, batched=True) if span.is_number else ():
        if isinstance(law, Survival) and span > law.last_time():
            law.formula(span)  # It refuses a time at which it is no probability.
    plan = schedule(now, span)
    if plan is None and span is sp.oo:
        raise SymrelError("The order of these tests depends on symbols. Give them values.")
    if plan and (plan.lag is None or span is sp.oo):
        found = _mean(now, plan, formulas)
        if plan.lag is None or not found.has(plan.lag):
            return found
        first, unit = formulas.own(plan.first), formulas.own(plan.unit)
        lags = ((first, first <= unit), (sp.Mod(first, unit), True))
        return sp.Piecewise(*((replaced(found, {plan.lag: x}), test) for x, test in lags))
    whole = bound(sp.Integral, formulas.own(unreliability(now)), (t, 0, span)) / span
    if plan is None:
        return whole
    found = replaced(_mean(now, plan, formulas), {plan.lag: plan.first})
    return formulas.own(sp.Piecewise((found, plan.first <= plan.unit), (whole, True)))


def _mean(system: System, plan: Schedule, formulas: Formulas) -> sp.Expr:
    size = _TERMS_IN_A_STRETCH * len(plan.stretches)
    require("terms", size, "There are too many tests", by_numbers())
    lengths = [x.end - x.start for x in plan.stretches] + [plan.lag] * (plan.lag is not None)
    signs = Signs([*formulas.positive, *(formulas.own(x) for x in lengths if x.free_symbols)])
    areas = (x.weight * _area(system, x, formulas, signs) for x in plan.stretches)
    level, rest = sp.powsimp(sp.expand_mul(sp.Add(*areas)), combine="exp").as_coeff_Add()
    return formulas.own(level + (drawn_out(rest) if rest.free_symbols else rest))


class _Renewed(Shifted):
    """A law from its last renewal on."""

    def formula(self, t: sp.Expr) -> sp.Expr:
        return replaced(self.law.formula(time), {time: t - exact(self.by)})

    def with_hazard_times(self, share: sp.Expr) -> Law:
        return _Renewed(with_hazard_times(self.law, share), self.by)


def _between_steps(formula: sp.Expr, t: sp.Symbol, start: sp.Expr, end: sp.Expr) -> sp.Expr:
    """The formula without those of its steps that lie outside the stretch."""

    def level(call: sp.Expr) -> sp.Expr:
        x, step = call.args if isinstance(call, sp.Mod) else (call.args[0], 1)
        ends = [replaced(x, {t: time}) / step for time in (start, end)]
        is_line = x.diff(t).is_number and all(one.is_number for one in ends)
        if not is_line or max(ends) > (steps := sp.floor(min(ends))) + 1:
            return call
        return x - steps * step if isinstance(call, sp.Mod) else steps

    return formula.replace(lambda x: isinstance(x, sp.Mod | sp.floor) and x.has(t), level)


def _area(system: System, stretch: Stretch, formulas: Formulas, signs: Signs) -> sp.Expr:
    """Time is counted from the stretch's start, or else from 0, whichever gives a closed form."""
    t = formulas.t

    def since_its_test(part: Any) -> Any:
        if not isinstance(part, Tested):
            return part
        return _Renewed(part.law, stretch.renewed[part.tests[0]])

    fails = formulas.own(unreliability(rewrite(system, since_its_test), form="expanded"))
    start, end = formulas.own(stretch.start), formulas.own(stretch.end)
    fails = _between_steps(fails, t, start, end)
    for origin in dict.fromkeys([start, *map(formulas.own, stretch.renewed.values()), sp.S.Zero]):
        moved = replaced(fails, {t: t + origin})
        if (found := definite(moved, t, (start - origin, end - origin), signs)) is not None:
            return found
    return bound(sp.Integral, fails, (t, start, end))
