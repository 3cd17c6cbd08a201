"""A second opinion on the steps that are no algebra: inverse transforms and integrals.

It comes from ``numeric``, whose matrix exponential and quadrature use no closed form.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from random import Random
from typing import NamedTuple

import sympy as sp
from flint import ctx
from sympy.core.function import AppliedUndef

from symrel.algebra.bounded import attempt
from symrel.algebra.evaluate.balls import Enclosure, is_tight, midpoint
from symrel.algebra.integrate.enclosures import enclosed
from symrel.algebra.symbols import by_name
from symrel.errors import SymrelError
from symrel.model.laws import Law
from symrel.model.repair import has_tests
from symrel.model.tree import System, map_formulas
from symrel.model.values import domains, parameters, substitute
from symrel.numerics.evaluator import numeric

_DIGITS = 30
_CURVE_TOLERANCE = 1e-25
_MEAN_TOLERANCE = 1e-8
_AREA_BITS = 64
_AREA_DIGITS = 10
_TRIES = 24
#: What an undefined function may stand for: a reliability, a cumulative hazard or a distribution.
_CURVES = (lambda x: sp.exp(-x), lambda x: x, lambda x: 1 - sp.exp(-x))


class Solution(NamedTuple):
    """A formula that is said to be a system's mean life, or else a law's reliability.

    With tests, the mean is that of the unavailability.
    """

    system: System
    formula: sp.Expr
    is_mean: bool

    def holds(self) -> bool:
        """Whether numbers bear it out. One that can't be tried at any example doesn't hold."""
        has_cases, is_borne_out = self.formula.has(sp.Piecewise), False
        for system, formula in self._examples():
            # Numeric may have no method for an example, or SymPy no value.
            with suppress(SymrelError):
                if not (_is_mean if self.is_mean else _is_curve)(system, formula):
                    return False
                if not (has_cases and self.is_mean):
                    return True
                # An infinite mean says nothing of the formula for where it is finite.
                is_borne_out |= formula is not sp.oo or not self.formula.free_symbols
        return is_borne_out

    def _examples(self) -> Iterator[tuple[System, sp.Expr]]:
        """The system and the formula, with numbers for symbols and curves for functions."""
        random = Random(0)
        is_general = parameters(self.system) or self.formula.has(AppliedUndef)
        points = [{}, *special_points(self.formula)]
        for turn in range(_TRIES if is_general else 1):
            values = _drawn(self.system, random, turn) | points[turn % len(points)]
            with suppress(SymrelError):  # The values don't fit together, or a curve doesn't fit.
                yield (
                    map_formulas(substitute(self.system, values), partial(_defined, turn=turn)),
                    _defined(by_name(self.formula, values), turn),
                )


def _drawn(system: System, random: Random, turn: int) -> dict[str, sp.Rational]:
    """A value for each symbol: below 1 for a probability, else ever larger, for a finite mean."""
    known, symbols, values = domains(system), parameters(system), {}
    shares = [random.randrange(25, 97) for _ in symbols]
    # In rising order, the ends of every interval fit.
    for name, share in zip(symbols, shares if turn % 2 else sorted(shares), strict=True):
        is_small = known[name].high == 1 if name in known else turn % 4 < 2
        value = sp.Rational(share * (1 if is_small else 4 ** (1 + turn // 6)), 97)
        values[name] = sp.ceiling(value) if symbols[name].is_integer else value
    return values


def special_points(formula: sp.Expr) -> Iterator[dict[str, sp.Rational]]:
    """The values that have cases of their own, such as p = 0. No draw would hit them."""
    for _, condition in formula.args if isinstance(formula, sp.Piecewise) else ():
        tests = [test for test in sp.And.make_args(condition) if isinstance(test, sp.Eq)]
        if point := {t.lhs.name: t.rhs for t in tests if t.lhs.is_Symbol and t.rhs.is_Rational}:
            yield point


def _defined(formula: sp.Expr, turn: int) -> sp.Expr:
    """With a curve for each undefined function: at first of one kind, and later of any."""
    if not formula.has(AppliedUndef):
        return formula

    def curve(call: sp.Expr) -> sp.Expr:
        random = Random(f"{call.name} {turn}")
        kind = _CURVES[turn] if turn < len(_CURVES) else random.choice(_CURVES)
        return kind(sp.Add(*call.args) * random.randrange(25, 97) / 97)

    formula = formula.replace(lambda part: isinstance(part, AppliedUndef), curve)
    # Such as the integral of a hazard. The mean's own is left to quadrature.
    return formula.replace(
        lambda part: isinstance(part, sp.Derivative | sp.Integral) and not part.has(sp.oo),
        lambda part: attempt(part.doit) or part,
    )


def _area(integral: sp.Integral) -> sp.Expr:
    with ctx.workprec(_AREA_BITS):
        ball = enclosed(integral, Enclosure({}).of)
    if not is_tight(ball, _AREA_DIGITS):
        raise SymrelError("The integral has no sure value here.")
    return sp.Float(midpoint(ball, _AREA_DIGITS))


def _number(formula: sp.Expr) -> sp.Expr:
    areas = {part: _area(part) for part in formula.atoms(sp.Integral) if not part.free_symbols}
    value = attempt(formula.xreplace(areas).evalf, _DIGITS)
    # Conjugate roots leave a trace of an imaginary part.
    real, imaginary = (sp.nan, 0) if value is None else value.as_real_imag()
    if real is sp.nan or not real.is_Number or abs(imaginary) > _CURVE_TOLERANCE:
        raise SymrelError("The formula has no value here.")
    return real


def _is_mean(system: System, mean: sp.Expr) -> bool:
    numbers = numeric(system)
    true = numbers.mean_unavailability() if has_tests(system) else numbers.mttf()
    said = float(_number(mean))
    return math.isclose(said, true, rel_tol=_MEAN_TOLERANCE)


def _is_curve(law: System, curve: sp.Expr) -> bool:
    assert isinstance(law, Law)
    evaluator = numeric(law, digits=_DIGITS)
    fastest = max(map(float, law.watched.rates if law.watched else ()), default=1.0)
    times = [sp.Rational(steps / fastest) for steps in (0.7, 9.0)]
    # Without time, it is the steady state.
    for time in times if curve.free_symbols else [math.inf]:
        true = sp.Float(evaluator.reliability(time), _DIGITS)
        if not abs(_number(by_name(curve, {"t": time})) - true) <= _CURVE_TOLERANCE:
            return False
    return True
