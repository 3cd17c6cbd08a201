"""A product of functions of time, taken apart into the kinds of factor that laws are made of."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import sympy as sp

from symrel.algebra import powers
from symrel.algebra.polynomials.rings import require_digits
from symrel.algebra.polynomials.sympy_order import split
from symrel.algebra.signs import Signs

_MOST_TAILS = 10_000


@dataclass
class Term:
    """``constant * t**degree * exp(-Σ rate*t**shape - Σ size*exp(growth*t)) * ...``

    The other factors are ``(1 + t**bend/scale)**-order``, ``uppergamma(a, rate*t**shape)``,
    ``erfc((log(t) - mu)/width)``, ``erfc((t - mu)/width)``, and whatever is left in ``others``.
    """

    constant: sp.Expr = sp.S.One
    degree: sp.Expr = sp.S.Zero
    #: The rate of each shape.
    rates: dict[sp.Expr, sp.Expr] = field(default_factory=dict)
    #: The size of each growth.
    growths: dict[sp.Expr, sp.Expr] = field(default_factory=dict)
    #: The order of each scale.
    orders: dict[sp.Expr, sp.Expr] = field(default_factory=dict)
    bend: sp.Expr = sp.S.One
    #: ``(a, rate, shape)``
    gammas: list[tuple[sp.Expr, sp.Expr, sp.Expr]] = field(default_factory=list)
    #: ``(mu, width)``
    normals: list[tuple[sp.Expr, sp.Expr]] = field(default_factory=list)
    bells: list[tuple[sp.Expr, sp.Expr]] = field(default_factory=list)
    others: list[sp.Expr] = field(default_factory=list)

    @property
    def kinds(self) -> set[str]:
        """The names of the kinds of factor that occur."""
        names = ("rates", "growths", "orders", "gammas", "normals", "bells", "others")
        return {name for name in names if getattr(self, name)}

    def times(self, constant: sp.Expr, degree: sp.Expr) -> "Term":
        """The term times ``constant * t**degree``."""
        return replace(self, constant=self.constant * constant, degree=self.degree + degree)

    def at(self, x: sp.Expr) -> sp.Expr:
        """The value at a time x > 0, if there are no ``others``."""
        decay = sp.Add(
            *(rate * power(x, shape) for shape, rate in self.rates.items()),
            *(size * sp.exp(growth * x) for growth, size in self.growths.items()),
        )
        value = sp.Mul(
            self.constant,
            power(x, self.degree),
            sp.exp(-decay),
            *(power(1 + power(x, self.bend) / c, -order) for c, order in self.orders.items()),
            *(sp.uppergamma(a, rate * power(x, shape)) for a, rate, shape in self.gammas),
            *(sp.erfc((sp.log(x) - mu) / width) for mu, width in self.normals),
            *(sp.erfc((x - mu) / width) for mu, width in self.bells),
        )
        return powers.settled(value)


def term_of(factors: Iterable[sp.Expr], t: sp.Symbol, signs: Signs) -> Term:
    """The product of the factors, taken apart. Each is part of a bounded function on t ≥ 0.

    >>> t = sp.Symbol("t")
    >>> term = term_of([t, sp.exp(-((t / 3) ** 2))], t, Signs())
    >>> term.degree, term.rates
    (1, {2: 1/9})
    """
    term = Term()
    for factor in factors:
        if t not in factor.free_symbols:
            term.constant *= factor
        elif not _take(term, factor, t, signs):
            term.others.append(factor)
    return term


def power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """``base**exponent`` for a positive base, with the power of its number as a factor."""
    number, rest = base.as_coeff_Mul(rational=True)
    if not exponent.is_Rational or number <= 0:
        return powers.power(base, exponent)
    require_digits(math.log2(max(number.p, number.q)) * (abs(exponent.p) // exponent.q))
    roots = [factor for factor in sp.Mul.make_args(rest) if powers.is_radical(factor)]
    if roots:
        return powers.in_primes([number, *roots], exponent) * power(rest / sp.Mul(*roots), exponent)
    # A scale and its reciprocal, the rate, get one base.
    own = powers.power(1 / number, -exponent) if number < 1 else powers.power(number, exponent)
    return own * powers.power(rest, exponent)


def monomial(formula: sp.Expr, t: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    """``(c, k)`` if the formula is ``c * t**k`` for t > 0."""
    constant, rest = split(formula, t)
    degree = sp.S.Zero
    for factor in () if rest is sp.S.One else sp.Mul.make_args(rest):
        if factor == t:
            degree += 1
            continue
        base, exponent = factor.args if factor.is_Pow else (factor, sp.S.One)
        base = powers.bare(base)
        is_power = base is not factor and not base.is_Add and t not in exponent.free_symbols
        inner = monomial(base, t) if is_power else None
        if inner is None:
            return None
        constant, degree = constant * power(inner[0], exponent), degree + inner[1] * exponent
    return constant, degree


def _take(term: Term, factor: sp.Expr, t: sp.Symbol, signs: Signs) -> bool:
    if isinstance(factor, sp.exp):
        return _take_exponent(term, factor.args[0], t, signs)
    if found := monomial(factor, t):
        term.constant *= found[0]
        term.degree += found[1]
        return True
    base, exponent = factor.as_base_exp()
    if t not in base.free_symbols:
        return _take_exponent(term, exponent * sp.log(base), t, signs)
    if t in exponent.free_symbols:
        return False
    if base.is_Add:
        return _take_line(term, base, exponent, t, signs)
    is_few = exponent.is_Integer and exponent > 0
    return bool(is_few) and _take_tail(term, base, int(exponent), t, signs)


def _take_exponent(term: Term, exponent: sp.Expr, t: sp.Symbol, signs: Signs) -> bool:
    rates, growths, level = dict(term.rates), dict(term.growths), sp.S.Zero
    pending = list(sp.Add.make_args(exponent))
    while pending:
        constant, clock = split(pending.pop(), t)
        if clock is sp.S.One:
            level += constant
        elif clock.is_Add:
            pending.extend(constant * part for part in clock.args)
        elif (found := monomial(clock, t)) and signs.is_positive(found[1]):
            rates[found[1]] = rates.get(found[1], sp.S.Zero) - constant * found[0]
        elif isinstance(clock, sp.exp) and (found := monomial(clock.args[0], t)):
            if found[1] != 1 or not signs.is_positive(found[0]):
                return False
            growths[found[0]] = growths.get(found[0], sp.S.Zero) - constant
        else:
            return False
    term.rates = {shape: rate for shape, rate in rates.items() if rate != 0}
    term.growths = {growth: size for growth, size in growths.items() if size != 0}
    if level != 0:
        term.constant *= sp.exp(level)
    return True


def _take_line(term: Term, base: sp.Expr, exponent: sp.Expr, t: sp.Symbol, signs: Signs) -> bool:
    start, moving = base.as_independent(t, as_Add=True)
    found = monomial(sp.factor_terms(moving), t)
    if not found or start.is_zero or start.is_negative or not signs.is_positive(found[1]):
        return False
    if term.orders and term.bend != found[1]:
        return False
    scale, term.bend = start / found[0], found[1]
    term.constant *= power(start, exponent)
    term.orders[scale] = term.orders.get(scale, sp.S.Zero) - exponent
    return True


def _take_tail(term: Term, call: sp.Expr, times: int, t: sp.Symbol, signs: Signs) -> bool:
    if not isinstance(call, sp.uppergamma | sp.erfc) or times > _MOST_TAILS:
        return False
    argument = call.args[-1]
    if found := monomial(argument, t):
        rate, shape = found
        if not signs.is_positive(rate) or not signs.is_positive(shape):
            return False
        if isinstance(call, sp.erfc):
            term.constant /= sp.sqrt(sp.pi) ** times
            term.gammas += [(sp.S.Half, rate**2, 2 * shape)] * times
            return True
        if not signs.is_positive(call.args[0]):
            return False
        term.gammas += [(call.args[0], rate, shape)] * times
        return True
    x, is_logarithmic = sp.Dummy(), argument.has(sp.log(t))
    line = argument.xreplace({sp.log(t) if is_logarithmic else t: x})
    slope = line.diff(x)
    if isinstance(call, sp.uppergamma) or line.has(t) or slope.has(x):
        return False
    if not signs.is_positive(slope):
        return False
    kind = term.normals if is_logarithmic else term.bells
    kind += [(sp.expand_mul(-line.subs(x, 0) / slope), 1 / slope)] * times
    return True
