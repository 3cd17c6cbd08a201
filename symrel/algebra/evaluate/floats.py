"""A formula's values on arrays, each right to about 1e-13.

Floats carry a bound on their error. Where that grows, by cancellation or by a function that has
no bound here, the value comes from ball arithmetic instead.
"""

from collections.abc import Mapping
from decimal import Decimal
from functools import reduce
from operator import mul

import numpy as np
import sympy as sp
from flint import ctx
from numpy.typing import ArrayLike, NDArray

from symrel.algebra.evaluate.balls import enclose, is_tight
from symrel.algebra.powers import bare
from symrel.engine.arrays.sweep import Floats
from symrel.errors import ModelError

_ROUNDING = 2.0**-53
_TOLERANCE = 2e-13
_SMALLEST = np.finfo(float).tiny


def evaluate(formula: sp.Expr, values: Mapping[str, ArrayLike]) -> Floats:
    """The formula at values that broadcast together. It is NaN where it has no real value.

    >>> x = sp.Symbol("x")
    >>> evaluate(1 - x, {"x": [0.5, 0.9999999999]}).tolist()
    [0.5, 1e-10]
    """
    names = sorted({symbol.name for symbol in formula.free_symbols})
    missing = [name for name in names if name not in values]
    if missing:
        raise ModelError(f"The symbol {missing[0]} needs a value.")
    given = np.broadcast_arrays(*(np.asarray(values[name], dtype=float) for name in names))
    arrays = dict(zip(names, given, strict=True))
    shape = given[0].shape if given else ()
    with np.errstate(all="ignore"):
        estimate, error = _bounded(formula, arrays)
    result = np.array(np.broadcast_to(estimate, shape), dtype=float)
    for place in np.argwhere(~np.broadcast_to(error <= _TOLERANCE, shape)):
        point = {name: typed(array[tuple(place)]) for name, array in arrays.items()}
        result[tuple(place)] = _rigorous(formula, point)
    return result


def typed(number: float) -> sp.Rational:
    """The shortest decimal that gives this finite float."""
    return sp.Rational(*Decimal(repr(float(number))).as_integer_ratio())


def _rigorous(formula: sp.Expr, point: Mapping[str, sp.Rational]) -> float:
    for bits in (128, 1400, 6000):
        with ctx.workprec(bits):
            ball = enclose(formula, point)
            if is_tight(ball, 15) or (ball.is_finite() and float(ball.abs_upper()) == 0):
                return float(ball) + 0.0
    return np.nan


def _bounded(formula: sp.Expr, arrays: Mapping[str, Floats]) -> tuple[Floats, Floats]:
    """The value, and a first-order bound on its relative error, which is NaN if none is known.

    A value that has underflowed counts as accurate: that holds in a sum, and after a product
    with a modest factor. Every other operation gives up on it.
    """
    formula = bare(formula)
    if formula.is_Symbol:
        return arrays[formula.name], np.array(_ROUNDING)
    if formula.is_Rational or formula.is_NumberSymbol:
        value = np.array(float(formula))
        return value, np.where(_is_normal(value) | (formula == 0), _ROUNDING, np.nan)
    if formula is sp.oo:
        return np.array(np.inf), np.array(0.0)
    if isinstance(formula, sp.Piecewise):
        return _in_pieces(formula, arrays)
    if formula.is_Add and len(formula.args) == 2 and formula.args[0] == 1:
        rest = -formula.args[1]
        if isinstance(rest, sp.exp):
            x, error = _bounded(rest.args[0], arrays)
            return 0.0 - np.expm1(x), error * np.maximum(1, x) + 2 * _ROUNDING
    if isinstance(formula, sp.Mod):
        return _remainder(*_bounded(formula.args[0], arrays), *_bounded(formula.args[1], arrays))
    if not (formula.is_Add or formula.is_Mul or formula.is_Pow or formula.func in (sp.exp, sp.log)):
        return np.array(np.nan), np.array(np.nan)

    values, errors = zip(*(_bounded(part, arrays) for part in formula.args), strict=True)
    x = values[0]
    if formula.is_Add:
        value = sum(values[1:], x)
        slack = sum(np.abs(v) * (e + _ROUNDING) for v, e in zip(values, errors, strict=True))
        error = np.where(slack == 0, 0.0, slack / np.abs(value))
    elif formula.is_Mul:
        value = reduce(mul, values)
        growth = reduce(mul, (np.maximum(np.abs(v), 1) for v in values))
        error = np.where(growth * _SMALLEST > np.abs(value) + 1e-302, np.nan, sum(errors))
    elif formula.func is sp.exp:
        value = np.exp(x)
        error = np.where(x < -750, 1, np.abs(x)) * errors[0]
    elif formula.func is sp.log:
        value = np.log(x)
        error = np.where(_is_normal(x), errors[0] / np.abs(value), np.nan)
    else:
        value = x ** values[1]
        spread = errors[0] + np.abs(np.log(np.abs(x))) * errors[1]
        error = np.where(_is_normal(x), np.abs(values[1]) * spread, np.nan)
    return value, np.where(np.isfinite(value), error + 2 * _ROUNDING, np.nan)


def _remainder(x: Floats, error: Floats, step: Floats, other: Floats) -> tuple[Floats, Floats]:
    value, slack = x % step, (np.abs(x) + step) * (error + other + _ROUNDING)
    return value, np.where(step - value > slack, slack / value, np.nan)


def _in_pieces(formula: sp.Piecewise, arrays: Mapping[str, Floats]) -> tuple[Floats, Floats]:
    """There is a bound only where floats settle each inequality."""
    value = error = np.array(np.nan)
    for piece, test in reversed(formula.args):
        gap, doubt = np.array(1.0), np.array(0.0 if test is sp.true else np.nan)
        if isinstance(test, sp.Lt | sp.Le | sp.Gt | sp.Ge):
            gap, doubt = _bounded(test.gts - test.lts, arrays)
        own, slack = _bounded(piece, arrays)
        value = np.where(gap > 0, own, value)
        error = np.where((doubt < 0.5) & _is_normal(gap), np.where(gap > 0, slack, error), np.nan)
    return value, error


def _is_normal(x: Floats) -> NDArray[np.bool_]:
    return np.isfinite(x) & (np.abs(x) >= _SMALLEST)
