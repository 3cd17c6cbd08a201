"""A smooth function of one variable on a ball, bounded by its Taylor polynomial and remainder."""

from collections.abc import Callable, Collection, Iterator, Mapping
from functools import lru_cache, reduce
from operator import add, mul
from typing import Any

import sympy as sp
from flint import acb, arb, arb_poly, arb_series, ctx
from sympy.core.function import AppliedUndef

from symrel.algebra.conversions import to_flint
from symrel.algebra.evaluate.balls import Enclosure
from symrel.algebra.inequalities.boxes import fraction
from symrel.algebra.integrate.analytic import analytic, in_few_functions, in_real_modes, truth
from symrel.algebra.integrate.enclosures import enclosed
from symrel.algebra.powers import bare
from symrel.algebra.symbols import replaced
from symrel.errors import SymrelError

#: Gives the ball of a part without the variable.
Constant = Callable[[sp.Expr], arb]

_ORDER = 8
#: The functions of their last argument, and whether that must be positive for them to be smooth.
_FUNCTIONS: dict[Any, tuple[Callable[..., arb_series], bool]] = {
    sp.exp: (arb_series.exp, False),
    sp.sin: (arb_series.sin, False),
    sp.cos: (arb_series.cos, False),
    sp.atan: (arb_series.atan, False),
    sp.erfc: (arb_series.erfc, False),
    sp.log: (arb_series.log, True),
    sp.gamma: (arb_series.gamma, True),
    sp.uppergamma: (arb_series.gamma_upper, True),
}


class Numbers(Enclosure):
    """Balls around numbers, which may hold integrals. ``others`` has those without a known part."""

    def __init__(self, known: Mapping[sp.Basic, arb] | None = None, others: Constant | None = None):
        super().__init__({}, known)
        self._own, self._others = tuple(known or ()), others

    def computed(self, formula: sp.Basic) -> arb:
        if self._others and not formula.has(*self._own):
            return self._others(formula)
        if isinstance(formula, sp.Integral):
            return enclosed(formula, self.of)
        return super().computed(formula)


def guards(formula: sp.Expr, x: sp.Symbol) -> set[tuple[sp.Expr, bool]]:
    """Parts that mustn't be 0 for the formula to be smooth in x, and whether each must be positive.

    It is an error if that isn't enough. An undefined function is taken to be smooth.

    >>> x = sp.Symbol("x")
    >>> sorted(guards(sp.log(x) / (1 - x), x), key=str)
    [(1 - x, False), (x, True)]
    """
    return set(_guards(in_few_functions(formula, x), x))


def _guards(part: sp.Expr, x: sp.Symbol) -> Iterator[tuple[sp.Expr, bool]]:
    part = bare(part)
    inner: Collection[sp.Expr] = part.args
    if x not in part.free_symbols or part == x:
        return
    if part.is_Pow:
        yield from [(bare(part.base), not part.exp.is_Integer)] * (not _is_whole_power(part))
    elif isinstance(part, sp.Integral):
        inner = [rate_of(part, x)]
    elif isinstance(part, sp.Piecewise):
        gaps = [test.lhs - test.rhs for test in part.atoms(sp.core.relational.Relational)]
        yield from ((gap, False) for gap in gaps)
        inner = [*gaps, *(value for value, _ in part.args)]
    elif isinstance(part, sp.RootSum) and x not in part.poly.free_symbols:
        inner = [part.fun.expr]
        if guards(part.fun.expr, x):
            raise SymrelError("A sum over roots is known to be smooth only if its terms are modes.")
    elif part.func in _FUNCTIONS and x not in sp.Tuple(*part.args[:-1]).free_symbols:
        yield from [(part.args[-1], True)] * _FUNCTIONS[part.func][1]
    elif not (part.is_Add or part.is_Mul or isinstance(part, AppliedUndef)):
        raise SymrelError(f"A formula that holds {part.func.__name__}(...) can't be bounded.")
    for argument in inner:
        yield from _guards(argument, x)


def _is_whole_power(power: sp.Pow) -> bool:
    return bool(power.exp.is_Integer and power.exp > 0)


def rate_of(integral: sp.Integral, x: sp.Symbol) -> sp.Expr:
    """The derivative of an integral that has x in its ends alone."""
    s, *ends = integral.limits[-1]
    if len(integral.limits) > 1 or len(ends) < 2 or x in integral.function.free_symbols - {s}:
        raise SymrelError(f"An integral can be bounded only if {x.name} is in its ends alone.")
    moving = ((end, side) for end, side in zip(ends, (-1, 1), strict=True) if end.has(x))
    rates = (side * replaced(integral.function, {s: end}) * end.diff(x) for end, side in moving)
    return in_few_functions(sp.Add(*rates), x)


@lru_cache(maxsize=8)
def _values_of(integral: sp.Integral, bits: int) -> dict[sp.Rational, arb]:
    """Where the values of an integral are kept, for all curves that hold it."""
    return {}


class Curve:
    """A formula in x alone, at FLINT's working precision, where its :func:`guards` hold."""

    def __init__(self, formula: sp.Expr, x: sp.Symbol, constant: Constant | None = None):
        self._x = x
        self._formula, self._constant = in_real_modes(
            in_few_functions(formula, x), x, constant or Numbers().of
        )
        self._steps: dict[sp.Expr, Callable[[dict], Any]] = {}

    def at(self, place: arb) -> arb:
        """A ball around its values on the ball."""
        return self._series(place, 1)[0]

    def over(self, ball: arb) -> tuple[arb, arb]:
        """Balls around its values and its slopes on a ball, which are tight if that is narrow."""
        whole = self._series(ball, _ORDER + 1)
        polynomial = arb_poly([*self._series(ball.mid(), _ORDER), whole[-1]])
        step = arb(0, ball.rad())
        close = polynomial(step), polynomial.derivative()(step)
        value, slope = (b if b.rad() < a.rad() else a for a, b in zip(whole, close, strict=False))
        return value, slope

    def _series(self, place: arb, length: int) -> list[arb]:
        try:
            found = self._step(self._formula)({None: arb_series([place, 1], prec=length)})
        except (ValueError, ZeroDivisionError):  # FLINT's refusal to divide by what may be 0.
            return [arb.nan()] * length
        numbers = found.coeffs() if isinstance(found, arb_series) else [found]
        return numbers + [arb(0)] * (length - len(numbers))

    def _step(self, part: sp.Expr) -> Callable[[dict], Any]:
        """What gives the part's series, from those that are known. That of x is under None."""
        if part not in self._steps:
            compute = self._compiled(bare(part))
            self._steps[part] = lambda known: (
                known[part] if part in known else known.setdefault(part, compute(known))
            )
        return self._steps[part]

    def _compiled(self, part: sp.Expr) -> Callable[[dict], Any]:
        if self._x not in part.free_symbols:
            value = self._constant(part)
            return lambda known: value
        if part == self._x:
            return lambda known: known[None]
        if isinstance(part, sp.Integral):
            return self._integral(part)
        if isinstance(part, sp.Piecewise):
            return lambda known: self._piece(part, known)
        steps = [self._step(argument) for argument in part.args]
        if part.is_Pow and part.exp.is_Integer:
            n = int(part.exp)
            return lambda known: (steps[0](known).inv() if n < 0 else steps[0](known)) ** abs(n)
        if part.is_Pow:
            return lambda known: (steps[0](known).log() * steps[1](known)).exp()
        if part.is_Add or part.is_Mul:
            return lambda known: reduce(add if part.is_Add else mul, [f(known) for f in steps])
        if part.func not in _FUNCTIONS:
            raise SymrelError(f"A formula that holds {part.func.__name__}(...) can't be bounded.")
        return lambda known: _FUNCTIONS[part.func][0](*(step(known) for step in steps))

    def _piece(self, pieces: sp.Piecewise, known: dict) -> Any:
        def sign(gap: sp.Expr) -> int:
            value = (self._step(gap)(known) + 0 * known[None])[0]
            return (value > 0) - (value < 0)

        for value, condition in pieces.args:
            if (holds := truth(condition, sign)) is None:
                break
            if holds:
                return self._step(value)(known) + 0 * known[None]
        raise ValueError

    def _integral(self, integral: sp.Integral) -> Callable[[dict], arb_series]:
        """Each value comes from the nearest known one, which spares it the integral's ends."""
        formula, constant = in_real_modes(rate_of(integral, self._x), self._x, self._constant)
        rate, curve = Curve(formula, self._x, constant), analytic(formula, self._x, constant)
        values = _values_of(integral, ctx.prec)

        def series(known: dict) -> arb_series:
            ball, length = known[None][0], known[None].prec
            if (place := fraction(ball)) not in values:
                start = min(values, key=lambda x: abs(x.p / x.q - float(ball)), default=None)
                if start is None:
                    values[place] = self._constant(replaced(integral, {self._x: place}))
                elif (way := acb.integral(curve, to_flint(start), ball.mid())).is_finite():
                    values[place] = values[start] + way.real
            slopes = rate._series(ball, length)
            first = values.get(place, arb.nan()) + slopes[0] * arb(0, ball.rad())
            return arb_series([first, *(c / n for n, c in enumerate(slopes, 1))], prec=length)

        return series
