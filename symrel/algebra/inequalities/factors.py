"""A formula as a product of irreducible polynomials in its symbols, exponentials and functions."""

from collections.abc import Iterator, Sequence
from math import gcd
from typing import Any, NamedTuple

import sympy as sp

from symrel.algebra.conversions import context_of, signed_factors, written
from symrel.algebra.prove.quotients import Fractions
from symrel.algebra.prove.regions import Region

#: FLINT's factoring is quick up to here.
_HIGHEST_DEGREE = 1000


class Factor(NamedTuple):
    """A polynomial in some generators, to a power that is negative in a denominator."""

    polynomial: Any
    generators: tuple[sp.Expr, ...]
    power: int

    @property
    def formula(self) -> sp.Expr:
        """The polynomial as a sum of terms."""
        return written(self.polynomial, self.generators)


def factorised(formula: sp.Expr, region: Region) -> list[Factor]:
    """Factors whose product is the formula. One may stand both above and below the line.

    Exponentials with commensurate rates are powers of one generator, which falls.

    >>> t = sp.Symbol("t")
    >>> found = factorised(sp.exp(4 * t) - 2 * sp.exp(2 * t) + 1, Region())
    >>> [(factor.formula, factor.power) for factor in found]
    [(exp(t), 4), (1 - exp(-2*t), 2)]
    """
    ring = Fractions([formula], region)
    if ring.is_zero(formula):
        return [_lone(sp.S.Zero, 1)]
    generators = ring.meanings()
    if any(generator.has(sp.I) for generator in generators):
        return [_lone(formula, 1)]  # A wave has been spelled in complex exponentials.
    return [
        factor
        for polynomial, power in ring.quotient(formula)
        for factor in _factors(polynomial, generators, power, region)
    ]


def _factors(
    polynomial: Any, generators: Sequence[sp.Expr], power: int, region: Region
) -> Iterator[Factor]:
    rows, shorter = [], []
    for generator, row in zip(generators, zip(*polynomial.monoms(), strict=True), strict=False):
        row = tuple(map(int, row))
        first, stride = min(row), 1
        if isinstance(generator, sp.exp) and max(row) > first:
            stride = gcd(*(n - first for n in row))
            if region.sign(generator.exp) == 1:
                first, stride = max(row), -stride
        if first:
            yield _lone(generator, first * power)
        rows.append([(n - first) // stride for n in row])
        shorter.append(generator**stride)
    rest = _in_own_ring(rows, polynomial.coeffs(), shorter, power)
    if max(rest.polynomial.degrees()) > _HIGHEST_DEGREE:
        yield rest
        return
    content, factors = signed_factors(rest.polynomial)
    yield from [_lone(content, power)] * (content != 1)
    for factor, count in factors:
        columns = list(zip(*factor.monoms(), strict=True))
        yield _in_own_ring(columns, factor.coeffs(), rest.generators, count * power)


def _in_own_ring(
    rows: Sequence[Sequence[int]], numbers: Sequence[Any], generators: Sequence[sp.Expr], power: int
) -> Factor:
    """The factor without unused generators. ``rows`` has each one's power in every term."""
    used = [place for place, row in enumerate(rows) if any(row)]
    monomials = zip(*(rows[place] for place in used), strict=True) if used else [(0,)]
    polynomial = context_of(len(used)).from_dict(dict(zip(monomials, numbers, strict=True)))
    return Factor(polynomial, tuple(generators[place] for place in used), power)


def _lone(generator: sp.Expr, power: int) -> Factor:
    return Factor(context_of(1).gen(0), (generator,), power)
