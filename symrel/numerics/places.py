"""Crossing points and best values: the one place where a formula is 0, least or greatest."""

import math
from typing import Any

import sympy as sp

from symrel.algebra.bounded import bounded
from symrel.algebra.places import Argmax, Argmin, Place, Root
from symrel.errors import ModelError
from symrel.isolation import isolated
from symrel.model.scalars import brief, exact


@isolated
def root(expr: Any, x: sp.Symbol, low: Any, high: Any) -> sp.Expr:
    """The one x strictly between ``low`` and ``high`` at which ``expr`` is 0.

    Parameters
    ----------
    expr
        A formula that is smooth on the interval, but for kinks at fractions. It may hold an
        ``Integral`` with x in its ends.
    x
        The variable, which is bound, as in an ``Integral``.
    low, high
        Fractions, decimals or ±∞. The interval is open, so a root at an end doesn't count.

    Notes
    -----
    The root of a polynomial is a fraction, radicals or a ``CRootOf``, and that of a polynomial in
    one exponential is a logarithm of these. Any other is a number that prints as ``root(...)``, and
    is enclosed to as many digits as are asked for. With other symbols it waits for their values.

    That there is just one is proved. It is a ``ModelError`` if there is none or there are several,
    and a ``SymrelError`` if that can't be found for sure.

    Examples
    --------
    3-out-of-4 is as reliable as one member at:

    >>> from sympy import Symbol, exp, oo
    >>> from symrel import copies, k_out_of_n, reliability, root, t
    >>> p = Symbol("p")
    >>> root(reliability(k_out_of_n(3, copies(p, 4))) - p, p, 0, 1)
    1/6 + sqrt(13)/6
    >>> root(exp(-t) - t, t, 0, oo).evalf(30)
    0.567143290409783872999968662210
    """
    return _place(Root, expr, x, low, high)


@isolated
def argmin(expr: Any, x: sp.Symbol, low: Any, high: Any) -> sp.Expr:
    """The one x strictly between ``low`` and ``high`` at which ``expr`` is least.

    Parameters
    ----------
    expr, x, low, high
        As for ``root``. The formula must have no jump.

    Notes
    -----
    The minimum is the global one, and the result is as for ``root``. The interval is open: if the
    formula is least towards an end, that is a ``ModelError`` which names each end that it may be.

    Examples
    --------
    The best age for replacement, if a failure costs five times as much:

    >>> from sympy import Integral, Symbol, oo
    >>> from symrel import Weibull, argmin, reliability, t
    >>> T, unit = Symbol("T"), Weibull(shape=2.5, scale=1000)
    >>> cost = (5 - 4 * reliability(unit, T)) / Integral(reliability(unit), (t, 0, T))
    >>> argmin(cost, T, 0, oo).evalf(8)
    493.04696

    References
    ----------
    Barlow and Proschan, Mathematical Theory of Reliability (1965), chapter 4.
    """
    return _place(Argmin, expr, x, low, high)


@isolated
def argmax(expr: Any, x: sp.Symbol, low: Any, high: Any) -> sp.Expr:
    """The one x strictly between ``low`` and ``high`` at which ``expr`` is greatest.

    Parameters
    ----------
    expr, x, low, high
        As for ``argmin``.

    Examples
    --------
    A second unit in parallel gains most at the median life:

    >>> from sympy import oo
    >>> from symrel import Exponential, argmax, parallel, reliability, t
    >>> unit = Exponential(1)
    >>> argmax(reliability(parallel(unit, unit)) - reliability(unit), t, 0, oo)
    log(2)
    """
    return _place(Argmax, expr, x, low, high)


def _place(kind: type[Place], expr: Any, x: Any, low: Any, high: Any) -> sp.Expr:
    if not isinstance(x, sp.Symbol):
        raise ModelError(f"The variable of {kind.word} must be a symbol, not {brief(x)}.")
    formula = exact(expr, f"The formula in {kind.word}")
    if x.name not in (symbol.name for symbol in formula.free_symbols):
        raise ModelError(
            f"The formula in {kind.word} doesn't depend on {x.name}: {brief(formula)}."
        )
    return bounded(kind.of, formula, x.name, _end(low), _end(high))


def _end(end: Any) -> sp.Expr:
    if isinstance(end, float | sp.Number) and end in (math.inf, -math.inf):
        return sp.oo if end > 0 else -sp.oo
    return exact(end, "An end of the interval")
