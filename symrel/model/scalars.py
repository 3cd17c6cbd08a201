"""Numbers and formulas as a system holds them, and the domains that they must lie in.

A float stands for its shortest decimal, so 0.01 is 1/100. It is made exact only when a formula
is asked for, which keeps SymPy out of numeric work.
"""

from __future__ import annotations

import json
import math
import sys
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Rational, Real
from typing import Any, TypeAlias

import numpy as np

from symrel.errors import Advice, ModelError
from symrel.isolation import isolated
from symrel.lazy import sp

Scalar: TypeAlias = "int | float | sp.Expr"
#: A whole number, or a formula that stands for one.
Count: TypeAlias = "int | sp.Expr"

#: The parts of SymPy whose expressions don't stand for numbers, and what to give in their place.
_NOT_NUMBERS = {
    "sympy.stats": "Give a law such as symrel.Exponential(rate), or work out P(X > t) first.",
    "sympy.physics.units": "Leave out the units, and use one unit of time throughout.",
    "sympy.physics.quantum": "",
    "sympy.series.order": "Drop the O(...) with removeO().",
    "sympy.calculus.accumulationbounds": "Give one end of the interval at a time.",
    "sympy.algebras": "",
    "sympy.diffgeom": "",
    "sympy.vector": "",
}
_UNQUOTE = Advice("To read a formula from text, use symrel.parse.", "Leave out the quotes.")


def is_formula(value: object) -> bool:
    """Whether the value is a SymPy expression. Doesn't import SymPy to find out."""
    return "sympy" in sys.modules and isinstance(value, sp.Expr)


def scalar(value: Any, what: str) -> Scalar:
    """One spelling for each finite value: an int, else a float if it is one's decimal, else SymPy.

    ``what`` names the value in an error.

    >>> scalar(Fraction(1, 100), "The rate"), scalar(2.0, "The shape")
    (0.01, 2)
    """
    if type(value) is int:
        return value
    if isinstance(value, float):
        if not math.isfinite(value):
            raise ModelError(f"{what} must be a finite number, not {_unfinite(value)}.")
        return int(_decimal(value)) if value.is_integer() else float(value)
    if is_formula(value):
        return _formula(value, what)
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return scalar(value[()], what)
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        hint = _UNQUOTE if isinstance(value, str) else ""
        raise ModelError(f"{what} must be a number or a formula, not {brief(value)}.", hint)
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Rational):
        return _fraction(Fraction(int(value.numerator), int(value.denominator)))
    if not math.isfinite(value):
        return scalar(float(value), what)
    return _fraction(_written(value))


def exact(value: Any, what: str = "The value") -> sp.Expr:
    """The value in SymPy, with each float as the decimal that was typed.

    >>> exact(0.01)
    1/100
    """
    value = scalar(value, what)
    if isinstance(value, int | float):
        return sp.Rational(*_decimal(value).as_integer_ratio())
    return value


def whole(value: Any, what: str, least: int = 1) -> int:
    """The value as an int of at least ``least``, which is 0 or 1."""
    try:
        number = scalar(value, what)
    except ModelError:
        number = None
    if not isinstance(number, int) or number < least:
        kind = "a positive whole number" if least else "a whole number, 0 or more"
        raise ModelError(f"{what} must be {kind}, not {brief(value)}.")
    return number


def count(value: Any, what: str, least: int = 1) -> Count:
    """The value as ``whole`` gives it, or a formula that stands for such a number."""
    if not (is_formula(value) and value.free_symbols):
        return whole(value, what, least)
    formula = exact(value, what)
    if any(symbol.name == "t" for symbol in formula.free_symbols):
        raise ModelError(f"{what} can't depend on time, but it is {text(formula)}.")
    return formula


def concrete(number: Scalar, what: str = "The number of members") -> int:
    """A count, which must not be a formula here."""
    if not isinstance(number, int):
        raise ModelError(
            f"{what} is the formula {text(number)}, but a number is needed here. Give it a value."
        )
    return number


def text(value: Any) -> str:
    """A value in the model language."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float) or (isinstance(value, int) and value.bit_length() < 1000):
        return repr(value)
    from symrel.algebra.printing import to_text

    return to_text(value)


def label_text(label: Any) -> str:
    """A name, a number or a tuple of them in the model language, as for a state or a node."""
    if isinstance(label, tuple):
        return f"({', '.join(map(label_text, label))}{',' * (len(label) == 1)})"
    return json.dumps(label, ensure_ascii=False) if isinstance(label, str) else text(label)


def brief(value: Any) -> str:
    """A value for a message, cut short if it is long."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, Fraction):
        value = _fraction(value)  # The model language holds a typed decimal as a fraction.
    shown = text(value) if is_formula(value) or type(value) is int else repr(value)
    return shown if len(shown) <= 80 else f"{shown[:77]}..."


@dataclass(frozen=True)
class Domain:
    """An interval of real numbers. ``high`` belongs to it, and ``low`` unless it is ``strict``."""

    words: str
    low: float = -math.inf
    high: float = math.inf
    strict: bool = False

    def holds(self, numbers: Any) -> Any:
        """Whether a number, or each number of an array, lies in the domain."""
        above = numbers > self.low if self.strict else numbers >= self.low
        return above & (numbers <= self.high)

    def checked(self, value: Any, what: str) -> Scalar:
        """The value as a scalar, unless it surely lies outside the domain."""
        value = scalar(value, what)
        if not self.holds(value) if isinstance(value, int | float) else self._excludes(value):
            raise ModelError(f"{what} must be {self.words}, not {brief(value)}.")
        return value

    @isolated
    def _excludes(self, formula: sp.Expr) -> bool:
        if formula.is_Symbol and formula.is_extended_real is None:
            return False
        if math.isfinite(self.low):
            excess = formula - exact(self.low)
            if excess.is_nonpositive if self.strict else excess.is_negative:
                return True
        return math.isfinite(self.high) and bool((formula - exact(self.high)).is_positive)


REAL = Domain("a real number")
NONNEGATIVE = Domain("0 or more", low=0)
POSITIVE = Domain("positive", low=0, strict=True)
PROBABILITY = Domain("between 0 and 1", low=0, high=1)


def _unfinite(value: float) -> str:
    return "NaN" if math.isnan(value) else str(value)


def _decimal(value: float) -> Decimal:
    return Decimal(value) if isinstance(value, int) else Decimal(float.__repr__(value))


@isolated
def _written(value: Any) -> Fraction:
    """A float of another length as the decimal that was typed, or else with all its bits."""
    if not hasattr(value, "_mpf_"):
        return Fraction(str(value))
    from mpmath.libmp import to_rational

    # The text of an mpmath number has only as many digits as the precision in force.
    with value.context.workprec(max(value.bc, 53)):
        is_typed = value.context.mpf(digits := str(value)) == value
    return Fraction(digits) if is_typed else Fraction(*map(int, to_rational(value._mpf_)))


def _fraction(value: Fraction) -> Scalar:
    if value.denominator == 1:
        return value.numerator
    if abs(value) < 2**53 and Fraction(_decimal(float(value))) == value:
        return float(value)
    return sp.Rational(value.numerator, value.denominator)


@isolated
def _formula(value: sp.Expr, what: str) -> Scalar:
    if not value.is_Rational:
        _require_number(value, what)
    if not value.is_Rational and not value.is_Symbol:
        if value.has(sp.nan):
            raise ModelError(f"{what} must be a finite number, not NaN.")
        if value.has(sp.zoo, sp.I) or value in (sp.oo, -sp.oo) or value.is_Matrix:
            raise ModelError(f"{what} must be a finite real number, not {value}.")
        value = value.xreplace({number: _typed(number) for number in value.atoms(sp.Float)})
        if value.is_number and value.is_real is False:
            raise ModelError(f"{what} must be a finite real number, not {value}.")
    return _fraction(Fraction(value.p, value.q)) if value.is_Rational else value


def _require_number(value: sp.Expr, what: str) -> None:
    """SymPy also counts random variables, units and operators among its expressions."""
    modules = {type(part).__module__ or "" for part in sp.preorder_traversal(value)}
    advice = [text for name, text in _NOT_NUMBERS.items() for m in modules if m.startswith(name)]
    if advice or isinstance(value, sp.Lambda | sp.IndexedBase) or value.is_commutative is False:
        fault = f"{what} must be a number or a formula in plain symbols, not {value!s:.80}."
        raise ModelError(" ".join([fault, *advice[:1]]).strip())


def _typed(number: sp.Float) -> sp.Rational:
    is_double = number == sp.Float(float(number))
    digits = _decimal(float(number)) if is_double else Decimal(str(number))
    return sp.Rational(*digits.as_integer_ratio())
