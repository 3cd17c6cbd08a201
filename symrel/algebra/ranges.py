"""Sums and products over a range of whole numbers, whose ends may be symbols."""

from typing import Any

import sympy as sp

from symrel.algebra.pieces import bound


def over(kind: Any, term: sp.Expr, index: sp.Symbol, first: Any, last: Any) -> sp.Expr:
    """A ``Sum`` or ``Product`` of at least no terms, with what needs no sign outside it.

    >>> a, i, n, t = sp.symbols("a i n t")
    >>> over(sp.Product, a * sp.exp(-t / i), i, 1, n)
    a**n*exp(-t*Sum(1/i, (i, 1, n)))
    """
    if index not in term.free_symbols:
        return term * (last - first + 1) if kind is sp.Sum else term ** (last - first + 1)
    constant, rest = term.as_independent(index, as_Add=False)
    if kind is sp.Sum:
        return constant * bound(kind, rest, (index, first, last))
    decays = [factor for factor in sp.Mul.make_args(rest) if isinstance(factor, sp.exp)]
    if decays:
        exponent = sp.factor_terms(sp.Add(*(decay.exp for decay in decays)))
        others = over(kind, term / sp.Mul(*decays), index, first, last)
        return others * sp.exp(over(sp.Sum, exponent, index, first, last))
    return constant ** (last - first + 1) * bound(kind, rest, (index, first, last))
