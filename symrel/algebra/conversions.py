"""Numbers and polynomials between SymPy and FLINT."""

from collections.abc import Iterable, Sequence
from typing import Any

import sympy as sp
from flint import acb, arb, fmpq, fmpq_mpoly_ctx, fmpq_poly


def to_flint(number: Any) -> fmpq:
    """A rational number of SymPy's, or of its polynomials."""
    return fmpq(int(number.numerator), int(number.denominator))


def from_flint(number: fmpq) -> sp.Rational:
    """The same number in SymPy, which needn't reduce it again."""
    return sp.Rational.from_coprime_ints(int(number.p), int(number.q))


def complex_roots(polynomial: sp.Poly) -> list[tuple[acb, int]]:
    """A ball around each root, with its multiplicity. The coefficients are rational."""
    return fmpq_poly([to_flint(c) for c in reversed(polynomial.all_coeffs())]).complex_roots()


def real_roots(polynomial: sp.Poly) -> list[arb]:
    """A ball around each distinct real root, in rising order."""
    roots = (root.real for root, _ in complex_roots(polynomial) if root.imag.is_zero())
    return sorted(roots, key=arb.mid)


def context_of(count: int) -> Any:
    """FLINT's ring of polynomials with rational coefficients in so many variables."""
    return fmpq_mpoly_ctx.get(("x", max(count, 1)), "lex")


def converted(polynomial: Any, context: Any) -> Any:
    """An element of one of SymPy's rings, in the last variables of the context."""
    before = (0,) * (context.nvars() - polynomial.ring.ngens)
    return context.from_dict({before + powers: to_flint(c) for powers, c in polynomial.items()})


def written(polynomial: Any, atoms: Sequence[Any]) -> sp.Expr:
    """The polynomial as a sum of terms, with these formulas for its variables."""

    def factors(powers: Iterable[Any]) -> Iterable[sp.Expr]:
        return (atom ** int(n) for atom, n in zip(atoms, powers, strict=False) if n)

    return sp.Add(*(sp.Mul(from_flint(c), *factors(powers)) for powers, c in polynomial.terms()))


def lowest_terms(above: Any, below: Any) -> tuple[Any, Any]:
    """A fraction's numerator and denominator, without their common factors."""
    common = above.gcd(below)
    return above / common, below / common


def signed_factors(polynomial: Any) -> tuple[sp.Rational, list[tuple[Any, int]]]:
    """The content and the factors' powers. Each factor's lowest term is positive, as in 1 - p."""
    content, factors = polynomial.factor()
    signed = [(f, 1 if f.coeffs()[-1] > 0 else -1, int(power)) for f, power in factors]
    sign = (-1) ** sum(power for _, own, power in signed if own < 0)
    return from_flint(content * sign), [(f * own, power) for f, own, power in signed]
