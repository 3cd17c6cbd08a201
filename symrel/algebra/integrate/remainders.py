"""Rigorous bounds on the far end of an integral: what is left from u = U to ∞.

This is interval arithmetic on a half line. Each part of a formula is held as
``level + exp(p·u)·u^q·size`` for all u ≥ U, with an exact level and an interval for the size.
"""

from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple

import mpmath
import sympy as sp
from flint import arb

from symrel.algebra.evaluate.balls import Enclosure
from symrel.algebra.integrate.analytic import FUNCTIONS, truth
from symrel.algebra.powers import bare, power
from symrel.errors import SymrelError

#: p and q, which compare in that order.
Order = tuple[sp.Expr, sp.Expr]

_iv = type(mpmath.iv)()
_ZERO = sp.S.Zero
_LEVEL, _LINEAR = (_ZERO, _ZERO), (_ZERO, sp.S.One)
_UNIT = _iv.mpf([0, 1])
# No bound needs a steeper exponential than this.
_STEEPEST = 10**6


class _Part(NamedTuple):
    """The level is 0 unless the rest falls to 0."""

    level: sp.Expr
    order: Order
    size: Any


class _NoBound(SymrelError):
    """The formula has no bound of this shape from this U on."""


def remainder(
    integrand: sp.Expr, u: sp.Symbol, start: int, constant: Callable[[sp.Expr], arb]
) -> arb:
    """A ball around the integral from ``start`` to ∞. It is ±∞ if that diverges, NaN if unknown.

    ``constant`` gives the ball of a part without ``u``.

    >>> u = sp.Symbol("u", positive=True)
    >>> remainder(1 - (1 - sp.exp(-u)) ** 2, u, 50, Enclosure({}).of) < 1e-21
    True
    """
    half_line = _HalfLine(u, start, constant)
    try:
        _, (p, q), size = half_line.flat(half_line.of(integrand))
    except (SymrelError, mpmath.libmp.ComplexResult, ZeroDivisionError):
        return arb.nan()
    if size == 0:
        return arb(0)
    if (p, q) >= (_ZERO, -1):
        return arb.pos_inf() if size.a > 0 else arb.neg_inf() if size.b < 0 else arb.nan()
    # Half of the exponential's fall bounds the power, and the other half is integrated.
    fall = half_line.largest((p / 2, q)) * half_line.at((p / 2, _ZERO)) * 2 if p else None
    area = fall / half_line.number(-p) if p else half_line.at((p, q + 1)) / half_line.number(-q - 1)
    return _ball(size * area * _UNIT)


def late_sign(
    formula: sp.Expr, u: sp.Symbol, start: int, constant: Callable[[sp.Expr], arb]
) -> tuple[int, bool]:
    """The formula's sign for all u ≥ ``start``, or 0 if unknown, and whether it surely tends to 0.

    >>> u = sp.Symbol("u", positive=True)
    >>> late_sign(1 / u - sp.exp(-u), u, 5, Enclosure({}).of)
    (1, True)
    """
    half_line = _HalfLine(u, start, constant)
    try:
        _, order, size = half_line.flat(half_line.of(formula))
    except (SymrelError, mpmath.libmp.ComplexResult, ZeroDivisionError):
        return 0, False
    return (size.a > 0) - (size.b < 0), bool(order < _LEVEL) and _ball(size).is_finite()


class _HalfLine:
    def __init__(self, u: sp.Symbol, start: int, constant: Callable[[sp.Expr], arb]) -> None:
        self._u, self._start, self._constant = u, _iv.mpf(start), constant
        self._known: dict[sp.Expr, _Part] = {}

    def number(self, number: sp.Expr) -> Any:
        return _interval(self._constant(number))

    def at(self, order: Order, u: Any = None) -> Any:
        """exp(p·u)·u^q, at the start unless ``u`` is given."""
        u = self._start if u is None else u
        return _iv.exp(self.number(order[0]) * u + self.number(order[1]) * _iv.log(u))

    def largest(self, order: Order) -> Any:
        """A bound on exp(p·u)·u^q, for an order that falls."""
        p, q = order
        peak = self.number(-q / p) if p and q > 0 else self._start
        return self.at(order, self._start if peak.b <= self._start.a else peak).b

    def flat(self, part: _Part) -> _Part:
        """The part without a level."""
        if part.level == 0:
            return part
        return _Part(_ZERO, _LEVEL, self.number(part.level) + self._size_in(part, _LEVEL))

    def of(self, formula: sp.Expr) -> _Part:
        if formula not in self._known:
            self._known[formula] = self._found(bare(formula))
        return self._known[formula]

    def _found(self, formula: sp.Expr) -> _Part:
        if not formula.has(self._u):
            return _Part(formula, _LEVEL, _iv.mpf(0))
        if formula == self._u:
            return _Part(_ZERO, _LINEAR, _iv.mpf(1))
        if formula.is_Add:
            return reduce(self._sum, map(self.of, formula.args))
        if formula.is_Mul:
            # One exponential may rise only because another falls faster.
            exponents = [factor.args[0] for factor in formula.args if isinstance(factor, sp.exp)]
            others = (self.of(f) for f in formula.args if not isinstance(f, sp.exp))
            return reduce(self._product, others, self._exponential(sp.Add(*exponents)))
        if isinstance(formula, sp.exp):
            return self._exponential(formula.args[0])
        if formula.is_Pow:
            return self._power(*formula.args)
        if isinstance(formula, sp.Piecewise):
            for value, condition in formula.args:
                if (holds := truth(condition, self._sign)) is not False:
                    return self.of(value) if holds else _no_bound()
        if formula.func in FUNCTIONS and not sp.Tuple(*formula.args[:-1]).has(self._u):
            return self._function(formula)
        return _no_bound()

    def _sign(self, formula: sp.Expr) -> int:
        size = self.flat(self.of(formula)).size
        return (size.a > 0) - (size.b < 0)

    def _size_in(self, part: _Part, order: Order) -> Any:
        """The size of the rest of a part, in units of an order that is no lower than its own."""
        if part.size == 0 or part.order == order:
            return part.size
        gap = part.order[0] - order[0], part.order[1] - order[1]
        return part.size * self.largest(gap) * _UNIT

    def _sum(self, first: _Part, second: _Part) -> _Part:
        order = max((part.order for part in (first, second) if part.size != 0), default=_LEVEL)
        level, size = (
            first.level + second.level,
            sum(self._size_in(x, order) for x in (first, second)),
        )
        if level == 0 or size == 0 or order < _LEVEL:
            return _Part(level, order, size)
        return _Part(
            _ZERO, order, size + self._size_in(_Part(_ZERO, _LEVEL, self.number(level)), order)
        )

    def _product(self, first: _Part, second: _Part) -> _Part:
        total = _Part(first.level * second.level, _LEVEL, _iv.mpf(0))
        for one, other in ((first, second), (second, first)):
            if one.level != 0 and other.size != 0:
                total = self._sum(
                    total, _Part(_ZERO, other.order, other.size * self.number(one.level))
                )
        if first.size == 0 or second.size == 0:
            return total
        order = first.order[0] + second.order[0], first.order[1] + second.order[1]
        return self._sum(total, _Part(_ZERO, order, _times(first.size, second.size)))

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> _Part:
        if exponent.has(self._u):
            return self._exponential(exponent * sp.log(base))
        part = self.of(base)
        if part.level != 0:
            return self._smooth(lambda x: power(x, exponent), part)
        if not exponent.is_Integer and not part.size.a >= 0:
            return _no_bound()
        if exponent.is_negative and part.size.a < 0 <= part.size.b:
            return _no_bound()
        size = part.size ** (int(exponent) if exponent.is_Integer else self.number(exponent))
        return _Part(_ZERO, (part.order[0] * exponent, part.order[1] * exponent), size)

    def _exponential(self, exponent: sp.Expr) -> _Part:
        pairs = [(term, term / self._u) for term in sp.Add.make_args(exponent)]
        slope = sp.Add(*(rate for _, rate in pairs if rate.is_number))
        part = self.of(sp.Add(*(term for term, rate in pairs if not rate.is_number)))
        if part.size == 0 or part.order < _LEVEL:
            rest = self._smooth(sp.exp, part)
        elif part.order == _LEVEL:
            rest = _Part(_ZERO, _LEVEL, _iv.exp(part.size))
        else:
            rest = self._steep(part)
        return self._product(rest, _Part(_ZERO, (slope, _ZERO), _iv.mpf(1))) if slope else rest

    def _steep(self, exponent: _Part) -> _Part:
        """The exponential of what grows, from bounds on its ratio to u."""
        p, q = exponent.order
        if exponent.order <= _LINEAR:
            ratio = self._size_in(exponent, _LINEAR)
        else:
            least = (1 / self.largest((-p, 1 - q))).a
            ratio = _times(exponent.size, _iv.mpf([least, "inf"]))
        if ratio.b < _STEEPEST and not ratio.a > 0:
            slope = sp.Rational(float(max(ratio.b, -_STEEPEST))) + sp.Rational(1, 10**6)
            return _Part(_ZERO, (slope, _ZERO), _UNIT)
        if not ratio.a > 0:
            return _no_bound()
        slope = sp.Rational(float(min(ratio.a, _STEEPEST))) - sp.Rational(1, 10**6)
        return _Part(_ZERO, (slope, _ZERO), _iv.mpf([1, "inf"]))

    def _function(self, call: sp.Expr) -> _Part:
        *fixed, z = call.args
        part, sign = self.of(z), self._sign(z)
        is_small = part.level == 0 and part.order < _LEVEL
        is_large = part.size != 0 and part.order > _LEVEL

        def at_most(bound: sp.Expr) -> _Part:
            return self._product(self.of(bound), _Part(_ZERO, _LEVEL, _UNIT))

        if isinstance(call, sp.log) and part.level == 0 and sign > 0:
            # log u lies between 0 and its square root.
            logarithm = _Part(_ZERO, _LEVEL, _iv.log(part.size))
            slow = at_most(part.order[1] * sp.sqrt(self._u))
            return reduce(self._sum, (self.of(part.order[0] * self._u), slow, logarithm))
        if isinstance(call, sp.uppergamma) and sign > 0:
            (a,) = fixed
            if is_large and (a > 0 or self._sign(z - 1) > 0):
                return at_most(sp.exp(-z / 2) * (2**a * sp.gamma(a) if a > 0 else 1))
            if is_small and a > 0:
                return self._sum(self.of(sp.gamma(a)), at_most(-power(z, a) / a))
        if is_large and isinstance(call, sp.sin | sp.cos):
            return _Part(_ZERO, _LEVEL, _iv.mpf([-1, 1]))
        if is_large and sign and isinstance(call, sp.erfc):
            return self._sum(self.of(sp.Integer(1 - sign)), at_most(sign * sp.exp(-(z**2))))
        if is_large and sign and isinstance(call, sp.atan):
            return self._sum(self.of(sign * sp.pi / 2), at_most(-1 / z))
        return _no_bound() if is_large else self._smooth(lambda x: call.func(*fixed, x), part)

    def _smooth(self, function: Callable[[sp.Expr], sp.Expr], part: _Part) -> _Part:
        """A function of a bounded part. Near a level, that is by the mean value theorem."""
        if part.size == 0:
            return self.of(function(part.level))
        x = sp.Dummy()
        around = self.number(part.level) + self._size_in(part, _LEVEL)
        enclosure = Enclosure({}, known={x: _ball(around)})
        if part.order == _LEVEL:
            return _Part(_ZERO, _LEVEL, _interval(enclosure.of(function(x))))
        _interval(enclosure.of(function(x)))  # It must be real all over the range.
        slope = _interval(enclosure.of(function(x).diff(x)))
        return _Part(function(part.level), part.order, part.size * slope)


def _no_bound() -> _Part:
    raise _NoBound


def _times(first: Any, second: Any) -> Any:
    """The product of sizes, whose signs hold even where one has no end."""
    product = first * second
    signs = [(size.a >= 0) - (size.b <= 0) for size in (first, second)]
    if not all(signs) or not product.a < 0 < product.b:
        return product
    return _iv.mpf([0, "inf"]) * (signs[0] * signs[1])


def _interval(ball: arb) -> Any:
    if not ball.is_finite():
        _no_bound()
    ends = (
        _iv.mpf(int(m)) * _iv.mpf(2) ** int(e)
        for m, e in map(arb.man_exp, (ball.lower(), ball.upper()))
    )
    low, high = ends
    return _iv.mpf([low.a, high.b])


def _ball(interval: Any) -> arb:
    if any(
        end in (mpmath.libmp.finf, mpmath.libmp.fninf, mpmath.libmp.fnan) for end in interval._mpi_
    ):
        return arb.nan()
    low, high = (arb((int(-m if sign else m), int(e))) for sign, m, e, _ in interval._mpi_)
    return low.union(high)
