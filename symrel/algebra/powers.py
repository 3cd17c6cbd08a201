"""Powers that stay as they were typed, such as (t/8760)^1.37.

SymPy draws the number out of such a power, splits it into primes, and raises each to a power as
high as the root's index. That gives hundreds of digits, or never ends.
"""

import math
from collections import Counter
from collections.abc import Iterable
from itertools import permutations
from typing import Any

import sympy as sp
from flint import fmpz
from sympy.core.evalf import evalf, evalf_table

#: A power is kept whole if SymPy's own form may hold a number of more digits than these.
_MOST_DIGITS = 15
_SMALL, _SMALL_BITS = 1000, 10
#: SymPy searches the number under a square root for factors, which fails on a long one.
_LONGEST_RADICAND = 100
_LONGEST_POWER = 1000
_MOST_BITS = 10_000
_USUAL_HALF = sp.Rational(9, 2)


class Intact(sp.UnevaluatedExpr):
    """The base of a power, which SymPy can't take apart. It prints and evaluates as its argument.

    ``doit`` gives SymPy's own form, unless the base is a long number.
    Pickles name this class, so it keeps its place.
    """

    is_commutative = True

    def __new__(cls, base: Any, **options: Any) -> sp.Expr:
        if isinstance(base, cls) or base.is_Float or base in (0, 1, sp.oo, sp.zoo, sp.nan):
            return base
        return sp.Expr.__new__(cls, base)

    def doit(self, **hints: Any) -> sp.Expr:
        is_long = self.args[0].is_Rational and _digits(self.args[0]) > _MOST_DIGITS
        return self if is_long else super().doit(**hints)

    def as_real_imag(self, deep: bool = True, **hints: Any) -> tuple[sp.Expr, sp.Expr]:
        return (self, sp.S.Zero) if self.is_extended_real else self.args[0].as_real_imag(deep)

    def _eval_derivative(self, variable: sp.Symbol) -> sp.Expr:
        return self.args[0].diff(variable)

    def _eval_evalf(self, prec: int) -> sp.Expr:
        return self.args[0].evalf(math.ceil(prec * math.log10(2)))

    def _eval_nseries(self, x: sp.Symbol, n: int, logx: Any, cdir: int = 0) -> sp.Expr:
        return self.args[0]._eval_nseries(x, n, logx, cdir)

    def _eval_as_leading_term(self, x: sp.Symbol, logx: Any, cdir: int) -> sp.Expr:
        return self.args[0].as_leading_term(x, logx=logx, cdir=cdir)

    def _eval_is_extended_real(self) -> bool | None:
        return self.args[0].is_extended_real

    def _eval_is_finite(self) -> bool | None:
        return self.args[0].is_finite

    def _eval_is_extended_positive(self) -> bool | None:
        return self.args[0].is_extended_positive

    def _eval_is_extended_negative(self) -> bool | None:
        return self.args[0].is_extended_negative


# Without this, each point of a numerical integral would be put in by SymPy's slow general way.
evalf_table[Intact] = lambda intact, prec, options: evalf(intact.args[0], prec, options)


def power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """``base**exponent``, in SymPy's own form where that is short, and else with the base intact.

    >>> t = sp.Symbol("t")
    >>> power(t / 3, sp.Integer(2)), power(t / 8760, sp.Rational(137, 100))
    (t**2/9, (t/8760)**(137/100))
    """
    if isinstance(base, Intact) and is_long(base, exponent):
        return base**exponent
    base = bare(base)
    if not _is_unwieldy(base, exponent):
        return _plain(base, exponent)
    outside, inside = _drawn_out(base, exponent.q)
    return (
        Intact(base) ** exponent if outside == 1 else outside**exponent.p * power(inside, exponent)
    )


def square_root(base: sp.Expr) -> sp.Expr:
    """``sqrt(base)``, with a very long number left as it is."""
    return power(base, sp.S.Half)


def is_radical(factor: sp.Expr) -> bool:
    """Whether it is a root of a positive whole number, in SymPy's own form."""
    return bool(
        factor.is_Pow and factor.base.is_Integer and factor.base > 0 and factor.exp.is_Rational
    )


def in_primes(factors: Iterable[sp.Expr], exponent: sp.Rational) -> sp.Expr:
    """The power of a product of fractions and radicals, prime by prime, so that roots can cancel.

    >>> in_primes([sp.Rational(1, 10**5), sp.sqrt(10)], -sp.Rational(2, 3))
    1000
    """
    counts: Counter[int] = Counter()
    for factor in factors:
        number, size = factor.args if factor.is_Pow else (factor, 1)
        counts.update({prime: count * size for prime, count in _primes(number).items()})
    return sp.Mul(*(power(sp.Integer(p), count * exponent) for p, count in counts.items()))


def _primes(number: sp.Rational) -> dict[int, int]:
    """The small ones, and whatever is left."""
    # SymPy's own search overflows a float if a factor has over 308 digits.
    sides = ((fmpz(number.p), 1), (fmpz(number.q), -1))
    return {int(p): sign * n for side, sign in sides for p, n in side.factor_smooth(_SMALL_BITS)}


def bare(formula: sp.Expr) -> sp.Expr:
    """The base inside an :class:`Intact`, or any other formula as it is."""
    return formula.args[0] if isinstance(formula, Intact) else formula


def is_long(base: sp.Expr, exponent: sp.Expr) -> bool:
    """Whether it is a whole power of a fraction that is better not multiplied out."""
    number = bare(base)
    is_whole = number.is_Rational and exponent.is_Integer
    return bool(is_whole and abs(exponent) * _digits(number) > _LONGEST_POWER)


def settled(formula: sp.Basic) -> sp.Basic:
    """The formula with only those bases intact that need it, and their like powers as one.

    >>> t, k = sp.Symbol("t"), sp.Rational(137, 100)
    >>> settled(t**k / power(sp.Integer(8760), k))
    (t/8760)**(137/100)
    """
    if not formula.has(Intact):
        return formula
    if formula.is_Pow and isinstance(formula.base, Intact) and is_long(*formula.args):
        return formula
    parts = [settled(part) for part in formula.args]
    if isinstance(formula, Intact):
        return parts[0]
    if formula.is_Mul:
        return _gathered(sp.Mul(*parts))
    return power(*parts) if formula.is_Pow else formula.func(*parts)


def _gathered(product: sp.Expr) -> sp.Expr:
    factors = sp.Mul.make_args(product)
    for first, second in permutations([factor for factor in factors if factor.is_Pow], 2):
        if (both := _joined(first, second)) is not None:
            return _gathered(sp.Mul(both, *(f for f in factors if f not in (first, second))))
    return product


def _joined(kept: sp.Pow, other: sp.Pow) -> sp.Expr | None:
    """The product of a number's intact power and another, if they make one that is no longer."""
    number, base = bare(kept.base), bare(other.base)
    is_intact = number is not kept.base and number.is_Rational and number > 0
    if not (is_intact and kept.exp.is_Rational and other.exp.is_Rational):
        return None
    for sign in (1, -1):
        whole, inside = kept.exp - sign * other.exp, base * number**sign
        if base.is_Symbol and whole == 0:
            return power(inside, other.exp)
        if base.is_Rational and base > 0 and whole.is_Integer:
            root = power(inside, other.exp)
            if root.is_Rational or _digits(inside) <= max(_digits(number), _digits(base)):
                return number**whole * root
    return None


def _plain(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """With a power of a power as one, so that (8760^1.37)^(1/1.37) is 8760 again."""
    factors = sp.Mul.make_args(base)
    kept = [f for f in factors if f.is_Pow and isinstance(f.base, Intact) and f.is_positive]
    if not kept:
        return base**exponent
    rest = sp.Mul(*(factor for factor in factors if factor not in kept))
    return sp.Mul(power(rest, exponent), *(power(f.base, f.exp * exponent) for f in kept))


def _is_unwieldy(base: sp.Expr, exponent: sp.Expr) -> bool:
    if not exponent.is_Rational or abs(exponent) == 1:
        return False
    # A whole power or a square root costs SymPy little. It only hides a law's scale of time.
    is_timed = any(symbol.name == "t" for symbol in base.free_symbols)
    if exponent.q == 2 and _digits(base.as_coeff_Mul(rational=True)[0]) > _LONGEST_RADICAND:
        return True
    if exponent.q == 2 and (is_timed or abs(exponent) > 1):
        exponent = max(abs(exponent), _USUAL_HALF)  # So a law and its density have one form.
    elif exponent.q <= 2 and not (is_timed and exponent > 1):
        return False
    factors = [factor.as_base_exp() for factor in sp.Mul.make_args(base)]
    if any(isinstance(number, Intact) and number.is_number for number, _ in factors):
        return False
    length = sum(
        _digits(number) * max((e := size * exponent).q - 1, abs(e))
        for number, size in factors
        if number.is_Rational and size.is_Rational
    )
    return bool(length > _MOST_DIGITS) and not _is_one_radical(base, exponent)


def _digits(number: sp.Rational) -> float:
    return math.log10(max(abs(number.p), number.q))


def _is_one_radical(base: sp.Expr, exponent: sp.Expr) -> bool:
    """Whether SymPy leaves it as one short root, as it does 2^(100/137) and 6^(-1/20)."""
    if not (base.is_Rational and 1 in (base.p, base.q) and abs(exponent) < 2):
        return False
    whole = base.p * base.q
    return 0 < whole < _SMALL and len(set(sp.factorint(whole).values())) == 1


def _drawn_out(base: sp.Expr, index: int) -> tuple[sp.Expr, sp.Expr]:
    """a and b for which the base is b·a^index, where b is far shorter than the base."""
    bits = (base.p * base.q).bit_length() if base.is_Rational and base.p > 0 else 0
    if not index <= bits <= _MOST_BITS:
        return sp.S.One, base
    outside = sp.Mul(*(sp.Integer(p) ** round(n / index) for p, n in _primes(base).items()))
    inside = base / outside**index
    is_short = 2 * (inside.p * inside.q).bit_length() < bits and (index > 2 or inside == 1)
    return (outside, inside) if is_short else (sp.S.One, base)
