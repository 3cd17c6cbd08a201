"""Balls around the values of all that a result can hold, numerical parts included."""

import math
from collections.abc import Iterator
from decimal import Decimal

import mpmath
import sympy as sp
from flint import arb, ctx

from symrel.algebra.evaluate.balls import (
    Enclosure,
    Point,
    at_point,
    enclose,
    is_tight,
    midpoint,
    precisions,
)
from symrel.algebra.induction.binders import Binder
from symrel.algebra.integrate.enclosures import enclosed
from symrel.algebra.integrate.improper import has_moving_jump
from symrel.algebra.limits.at_zero import plainly_at_zero
from symrel.algebra.signs import Signs
from symrel.algebra.symbols import by_name, replaced
from symrel.errors import ModelError, SymrelError
from symrel.limits import require
from symrel.verify.sweeps import Swept

_FROM_SYMPY = (
    *(sp.RootSum, sp.zeta, sp.polylog, sp.lerchphi, sp.hyper, sp.meijerg, sp.harmonic),
    *(sp.besseli, sp.besselj, sp.besselk, sp.bessely, sp.li, sp.Si, sp.Ci, sp.Shi, sp.Chi),
)
#: The parts whose values can be had to some digits only.
NUMERICAL = (sp.Float, sp.Integral, Swept, *_FROM_SYMPY)
_UNEVALUATED = (sp.Sum, sp.Product, sp.Derivative, sp.Subs, sp.KroneckerDelta, sp.Mod, sp.fibonacci)
_MOST_NUMERICAL_DIGITS = 60
_SPARE_DIGITS = 4
_ENDS = (0, sp.oo, -sp.oo)
_HIGHEST_EXACT_POWER = 10_000


def balls(formula: sp.Expr, point: Point, digits: int, tries: int | None = None) -> Iterator[arb]:
    """Ever tighter balls around the formula's value, for as long as they can be had."""
    is_numerical = formula.has(*NUMERICAL)
    # Where a ball holds 0, enclose asks SymPy, which an exponent such as 0.09^1000 would stall.
    is_steep = any(power.exp.free_symbols for power in formula.atoms(sp.Pow))
    is_plain = not (is_numerical or is_steep or formula.has(*_UNEVALUATED))
    for bits in list(precisions(digits))[: 2 if is_numerical else tries]:
        with ctx.workprec(bits):
            ball = enclose(formula, point) if is_plain else _Estimate(point).of(formula)
        yield ball


def tightest(formula: sp.Expr, point: Point, digits: int) -> arb:
    """The first ball that holds that many digits of the formula's value, else the last."""
    for ball in balls(formula, point, digits):
        if is_tight(ball, digits):
            break
    return ball


def decimal(formula: sp.Expr, point: Point, digits: int) -> str | None:
    """The formula's value to that many digits, if it has one."""
    return written(tightest(formula, point, digits), digits)


def written(ball: arb, digits: int) -> str | None:
    """The ball to that many digits, or to as many as are sure, without trailing zeros."""
    if not ball.is_finite():
        return "oo" if ball > 0 else "-oo" if ball < 0 else None
    if ball.contains(0):
        return "0" if ball.rad() < 1e-300 else None
    digits = max(1, min(digits, int(ball.rel_accuracy_bits() * 0.301)))
    text = mpmath.nstr(midpoint(ball, digits), digits, min_fixed=-6, max_fixed=max(digits, 16))
    return text.replace(".0e", "e").replace("e+", "e").removesuffix(".0")


def put_in(formula: sp.Expr, point: Point) -> sp.Expr:
    """The formula with the values in it, unless SymPy would write out a huge power."""
    if not any(symbol.name in point for symbol in formula.free_symbols):
        return formula
    for power in formula.atoms(sp.Pow):
        exponent = by_name(power.exp, point) if not power.exp.has(sp.Pow) else power.exp
        if exponent.is_Rational and abs(exponent) > _HIGHEST_EXACT_POWER:
            return formula
    return at_point(formula, point)


def spelt(number: sp.Rational) -> str:
    """A rational number as a decimal if it has a short one, and else as a fraction."""
    text = format(Decimal(number.p) / Decimal(number.q), "f")
    return text if len(text) < 20 and sp.Rational(text) == number else str(number)


class _Estimate(Enclosure):
    def computed(self, formula: sp.Basic) -> arb:
        if formula.is_Float:
            # Its last digits may have gone in the arithmetic that made it.
            middle = super().computed(formula)
            return middle + arb(0, abs(middle) * arb(2) ** (6 - formula._prec))
        if not isinstance(formula, NUMERICAL + _UNEVALUATED):
            return super().computed(formula)
        if isinstance(formula, sp.Derivative):
            is_plain = not has_moving_jump(formula.expr, set(formula.variables))
            return self._evaluated(formula, formula.doit(deep=False) if is_plain else formula)
        if isinstance(formula, sp.Sum | sp.Product):
            return self._over_range(formula)
        closed = by_name(formula, self._point)
        if closed.free_symbols:
            raise ModelError(f"The symbol {min(map(str, closed.free_symbols))} needs a value.")
        digits = min(int(ctx.prec * 0.3), _MOST_NUMERICAL_DIGITS)
        if isinstance(closed, Swept):
            value = closed.value(int(ctx.prec * 0.3))
            return value if isinstance(value, arb) else self.of(value)
        if isinstance(closed, sp.Integral):
            with ctx.workprec(min(ctx.prec, 4 * _MOST_NUMERICAL_DIGITS)):
                return enclosed(closed, _Estimate({}).of)
        if isinstance(closed, _FROM_SYMPY):
            return _found_twice(closed, digits)
        return self._evaluated(formula, _plainly(closed) if closed.func is sp.Subs else closed)

    def _over_range(self, whole: sp.Sum | sp.Product) -> arb:
        _, term, index, *ends = Binder.of(whole)
        low, high = (by_name(end, self._point) for end in ends)
        if not (low.is_Integer and high.is_Integer) or high < low - 1:
            raise SymrelError("A sum or a product has a value here only between whole numbers.")
        require("terms", 20 * (high - low), "A sum or a product is too long")
        points = ({**self._point, index.name: sp.Integer(place)} for place in range(low, high + 1))
        values = (_Estimate(point).of(term) for point in points)
        return sum(values, arb(0)) if isinstance(whole, sp.Sum) else math.prod(values, start=arb(1))

    def _evaluated(self, formula: sp.Basic, simpler: sp.Basic) -> arb:
        if simpler == formula:
            raise SymrelError(f"There is no numeric method for this {type(formula).__name__}.")
        return self.of(simpler)


def _plainly(formula: sp.Subs) -> sp.Expr:
    """With its values put in, unless they call for a limit."""
    inner = formula.expr.replace(
        lambda part: isinstance(part, sp.Derivative) and not part.has(sp.Integral),
        lambda part: part.doit(deep=False),
    )
    pairs = dict(zip(formula.variables, formula.point, strict=True))
    if inner.has(sp.Derivative):
        return formula
    value = replaced(inner, {x: place for x, place in pairs.items() if place not in _ENDS})
    for x in (x for x, place in pairs.items() if place in _ENDS):
        if pairs[x] != 0 or (value := plainly_at_zero(value, x, Signs())) is None:
            raise SymrelError(
                "It holds a limit that can't be found for sure: one that Subs asks for, or 0 "
                "times an integral that may diverge."
            )
    return value


def _found_twice(formula: sp.Expr, digits: int) -> arb:
    """A value that FLINT has no ball for, from SymPy at two precisions."""
    try:
        rough, fine = (sp.N(formula, digits * times).as_real_imag() for times in (1, 2))
    except (mpmath.libmp.NoConvergence, sp.PolynomialError):
        return arb.nan()
    error = abs(fine[0] - rough[0]) + abs(fine[0]) / 10 ** (digits - _SPARE_DIGITS)
    if not fine[0].is_Number or not abs(fine[1]) <= error:
        return arb.nan()
    return arb(str(fine[0]), str(10 * error))
