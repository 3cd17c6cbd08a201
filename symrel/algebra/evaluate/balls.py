"""Rigorous values of formulas, in ball arithmetic: each result encloses the true value."""

from collections.abc import Callable, Iterator, Mapping
from functools import reduce
from operator import add, mul
from typing import Any

import mpmath
import sympy as sp
from flint import arb, ctx

from symrel.algebra.conversions import real_roots, to_flint
from symrel.algebra.powers import Intact
from symrel.algebra.symbols import by_name
from symrel.errors import ModelError, SymrelError

Point = Mapping[str, sp.Rational]

_MOST_EXTRA_BITS = 2**15
_HIGHEST_POWER, _HIGHEST_GROWTH = 2000, 10**5
_BITS_IN_A_DIGIT = 3.33

_CONSTANTS: dict[Any, Callable[[], arb]] = {
    sp.pi: arb.pi,
    sp.E: arb.const_e,
    sp.EulerGamma: arb.const_euler,
    sp.oo: arb.pos_inf,
    -sp.oo: arb.neg_inf,
    sp.nan: arb.nan,
    sp.zoo: arb.nan,
    sp.I: arb.nan,
}

_SAME_NAME = "exp log sin cos tan cot asin acos atan sinh cosh tanh coth asinh acosh atanh"
_FUNCTIONS: dict[Any, Callable[..., arb]] = {
    **{getattr(sp, name): getattr(arb, name) for name in _SAME_NAME.split()},
    sp.Add: lambda *terms: reduce(add, terms),
    sp.Mul: lambda *factors: reduce(mul, factors),
    sp.Max: lambda *values: reduce(arb.max, values),
    sp.Min: lambda *values: reduce(arb.min, values),
    Intact: lambda base: base,
    sp.Abs: abs,
    sp.sign: arb.sgn,
    sp.Heaviside: lambda x, at_zero: at_zero if x.is_zero() else (x.sgn() + 1) / 2,
    sp.erf: arb.erf,
    sp.erfc: arb.erfc,
    sp.erfi: arb.erfi,
    sp.erfinv: arb.erfinv,
    sp.erfcinv: arb.erfcinv,
    sp.gamma: arb.gamma,
    sp.loggamma: arb.lgamma,
    sp.factorial: arb.fac,
    sp.RisingFactorial: arb.rising,
    sp.binomial: lambda n, k: _binomial(n, k),
    sp.beta: lambda a, b: a.gamma() * b.gamma() * (a + b).rgamma(),
    sp.uppergamma: lambda a, x: x.gamma_upper(a),
    sp.lowergamma: lambda a, x: x.gamma_lower(a),
    sp.expint: lambda order, x: x.expint(order),
    sp.Ei: arb.ei,
    sp.LambertW: lambda x, branch=0: x.lambertw(int(float(branch))),
    sp.polygamma: lambda order, x: x.digamma() if order.is_zero() else arb.nan(),
}


class Refinable(sp.Expr):
    """A real number that encloses itself, once its symbols have values."""

    def ball(self) -> arb:
        """A ball around it, at FLINT's working precision."""
        raise NotImplementedError


def tightened(compute: Callable[[], arb], digits: int) -> arb:
    """``compute()`` at rising precision until it holds that many digits, else the last try."""
    for bits in precisions(digits):
        with ctx.workprec(bits):
            ball = compute()
        if is_tight(ball, digits):
            break
    return ball


def precisions(digits: int) -> Iterator[int]:
    """The working precisions to try for that many digits, in bits."""
    extra = 32
    while extra <= _MOST_EXTRA_BITS:
        yield int(digits * _BITS_IN_A_DIGIT) + extra
        extra *= 4


def is_tight(ball: arb, digits: int) -> bool:
    """Whether the ball's midpoint is right to that many digits, with two to spare."""
    return ball.is_finite() and ball.rel_accuracy_bits() > (digits + 2) * _BITS_IN_A_DIGIT


def midpoint(ball: arb, digits: int) -> mpmath.mpf:
    """The middle of a finite ball, with a few more than that many digits."""
    mantissa, exponent = ball.mid().man_exp()
    with mpmath.workdps(digits + 5):
        return mpmath.mpf((int(mantissa), int(exponent)))


def dyadic(number: mpmath.mpf) -> sp.Rational:
    """The exact value of a positive mpmath number, as a point for :func:`enclose`."""
    return sp.Integer(int(number.man)) * sp.Integer(2) ** int(number.exp)


def enclose(formula: sp.Expr, point: Point) -> arb:
    """A ball around the formula's value at the point, at FLINT's working precision.

    The ball isn't finite where the formula has no real value, or the precision is too low.
    """
    ball = Enclosure(point).of(formula)
    if point and not ball.is_exact() and (not ball.is_finite() or ball.contains(0)):
        # Balls can't show that 3/10 - t is 0, or that erfc(log t) is 2 at t = 0. SymPy can.
        small = all(x.is_Rational and max(abs(x.p), x.q).bit_length() < 64 for x in point.values())
        if small and not _has_huge_power(formula, point):
            exactly = Enclosure({}).of(at_point(formula, point))
            return exactly if exactly.is_finite() else ball
    return ball


class Enclosure:
    """Balls around formulas at one point. A part that they share is computed once."""

    def __init__(self, point: Point, known: Mapping[sp.Basic, arb] | None = None) -> None:
        self._point = point
        self._known = dict(known or {})

    def of(self, formula: sp.Basic) -> arb:
        if formula not in self._known:
            self._known[formula] = self.computed(formula)
        return self._known[formula]

    def computed(self, formula: sp.Basic) -> arb:
        """The ball of a formula that isn't yet known."""
        if formula.is_Rational or formula.is_Float:
            exact = sp.Rational(formula)
            return arb(to_flint(exact))
        if formula.is_Symbol:
            if formula.name not in self._point:
                raise ModelError(f"The symbol {formula.name} needs a value.")
            return self.of(self._point[formula.name])
        if formula in _CONSTANTS:
            return _CONSTANTS[formula]()
        if formula.is_Pow:
            return self._power(*formula.args)
        if isinstance(formula, sp.Piecewise):
            return self._piece(formula)
        if isinstance(formula, sp.core.function.AppliedUndef):
            raise ModelError(f"{formula} is an undefined function, so it has no value.")
        if isinstance(formula, sp.CRootOf):
            # SymPy numbers the real roots first, in rising order.
            roots = real_roots(formula.poly)
            return roots[formula.index] if formula.index < len(roots) else arb.nan()
        if isinstance(formula, Refinable):
            number = by_name(formula, self._point)
            return number.ball() if isinstance(number, Refinable) else self.of(number)
        if isinstance(formula, sp.Mod | sp.floor | sp.ceiling):
            return self._stepped(formula)
        if isinstance(formula, sp.hyper):
            above, below = ([self.of(x) for x in row] for row in (formula.ap, formula.bq))
            return self.of(formula.argument).hypgeom(above, below)
        if formula.func not in _FUNCTIONS:
            raise SymrelError(f"There is no numeric method for {formula.func.__name__}.")
        return _FUNCTIONS[formula.func](*map(self.of, formula.args))

    def _stepped(self, call: sp.Expr) -> arb:
        """Balls can't show that a point is at a step, so there SymPy is asked."""
        x, step, *_ = *map(self.of, call.args), arb(1)
        steps = (x / step).ceil() if isinstance(call, sp.ceiling) else (x / step).floor()
        if (
            abs(steps) < 2**100
            and steps.unique_fmpz() is None
            and not _has_huge_power(call, self._point)
        ):
            exactly = at_point(call, self._point)
            if exactly.is_Rational:
                return self.of(exactly)
        return x - steps * step if isinstance(call, sp.Mod) else steps

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> arb:
        x, y = self.of(base), self.of(exponent)
        if x.is_zero() and y > 0:
            return x
        if exponent.is_Integer and exponent > 0 and x.contains(0) and x.is_finite():
            return arb(0, (x.abs_upper() ** y).upper())  # FLINT's own power would be NaN.
        return x**y

    def _piece(self, formula: sp.Piecewise) -> arb:
        for value, condition in formula.args:
            holds = self._holds(condition)
            if holds is None:
                break
            if holds:
                return self.of(value)
        return arb.nan()

    def _holds(self, condition: sp.Basic) -> bool | None:
        if condition.is_Relational:
            gap = self.of(condition.lhs) - self.of(condition.rhs)
            if gap > 0 or gap < 0:
                return bool(condition.func(1 if gap > 0 else -1, 0))
        decided = at_point(condition, self._point)
        return bool(decided) if decided in (sp.true, sp.false) else None


class Hull(Enclosure):
    """At the edge between two pieces, a ball around the values on both sides."""

    def computed(self, formula: sp.Basic) -> arb:
        if isinstance(formula, sp.Heaviside | sp.sign) and self.of(formula.args[0]).is_zero():
            return arb(1).union(-1 if isinstance(formula, sp.sign) else 0)
        return super().computed(formula)

    def _piece(self, formula: sp.Piecewise) -> arb:
        values = []
        for value, condition in formula.args:
            if (holds := self._holds(condition)) is not False:
                values.append(self.of(value))
            if holds:
                break
        return reduce(arb.union, values or [arb.nan()])

    def _holds(self, condition: sp.Basic) -> bool | None:
        if not isinstance(condition, sp.And | sp.Or):
            return super()._holds(condition)
        found, decisive = set(map(self._holds, condition.args)), isinstance(condition, sp.Or)
        return decisive if decisive in found else None if None in found else not decisive


def at_point(formula: sp.Basic, point: Point) -> sp.Basic:
    """The formula with the point's values in it, or NaN."""
    try:
        return by_name(formula, point)
    except (TypeError, ValueError):  # SymPy's refusal to compare values that aren't real.
        return sp.nan


def _has_huge_power(formula: sp.Expr, point: Point) -> bool:
    """Whether SymPy, given the point, would write out a number with very many digits."""
    enclosure = Enclosure(point)
    exponents = [power.exp for power in formula.atoms(sp.Pow) if power.base.free_symbols]
    exponents += [power.exp for power in formula.atoms(sp.Pow) if power.exp.free_symbols]
    exponents += [call.args[0] for call in formula.atoms(sp.gamma, sp.factorial, sp.uppergamma)]
    growths = (call.args[0] for call in formula.atoms(sp.exp, sp.sinh, sp.cosh))
    return any(abs(enclosure.of(x)) > _HIGHEST_POWER for x in exponents) or any(
        abs(enclosure.of(x)) > _HIGHEST_GROWTH for x in growths
    )


def _binomial(n: arb, k: arb) -> arb:
    if k.is_integer() and k < 2**63:
        return arb(0) if k < 0 else n.bin(int(k.unique_fmpz()))
    return (n + 1).gamma() * (k + 1).rgamma() * (n - k + 1).rgamma()
