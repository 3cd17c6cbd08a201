"""The inverse Laplace transform of a rational function, by the residue at each pole.

Polynomials are FLINT's, in a lexicographic order with s as the first variable. The denominator's
leading coefficient in s is a number.
"""

from collections.abc import Callable, Sequence
from typing import Any

import sympy as sp
from flint import fmpq_mpoly

from symrel.limits import require

Mode = Callable[[sp.Expr], sp.Expr]
Fraction = tuple[fmpq_mpoly, fmpq_mpoly]


def inverse_transform(
    above: fmpq_mpoly,
    below: fmpq_mpoly,
    factored: Callable[..., sp.Expr],
    written: Callable[..., sp.Expr],
) -> Mode:
    """The function of time whose transform is ``above/below``.

    Poles of the first and second degree are written out, and the others summed by ``RootSum``.
    ``factored(p, q, s)`` is p/q in SymPy, and ``written(p, s)`` is p.
    """
    modes = []
    for factor, multiplicity in below.factor()[1]:
        monic = factor / factor.leading_coefficient()
        if monic.degrees()[0]:
            weights = _weights(above, below, monic, int(multiplicity))
            kind = {1: _single, 2: _pair}.get(int(monic.degrees()[0]), _many)
            modes.append(kind(monic, weights, factored, written))
    return lambda t: sp.Add(*(mode(t) for mode in modes))


def series_quotient(
    above: Sequence[Any], below: Sequence[Any], reduced: Callable[[Any], Any]
) -> list[Any]:
    """The coefficients of a quotient of power series. The k-th is times ``below[0]^(k+1)``."""
    powers, found = [below[0] ** 0], list[Any]()
    for k, coefficient in enumerate(above):
        earlier = (
            found[k - j] * below[j] * powers[j - 1] for j in range(1, k + 1) if below[j] != 0
        )
        found.append(reduced(coefficient * powers[k] - sum(earlier, 0 * coefficient)))
        powers.append(reduced(powers[-1] * below[0]))
        require("terms", len(found[-1]), "The chain's formula has too many terms", "Use numeric.")
    return found


def _weights(
    above: fmpq_mpoly, below: fmpq_mpoly, factor: fmpq_mpoly, count: int
) -> list[Fraction]:
    """For each j, the coefficient of t^j·exp(xt)/j! at a root x of the factor, with s for x."""

    def taylor(polynomial: fmpq_mpoly, terms: range) -> list[fmpq_mpoly]:
        found = []
        for order in range(terms.stop):
            if order in terms:
                found.append(polynomial % factor)
            polynomial = polynomial.derivative(0) / (order + 1)
        return found

    lower = taylor(below, range(count, 2 * count))
    upper = series_quotient(taylor(above, range(count)), lower, lambda p: p % factor)
    return [(top, lower[0] ** (k + 1) % factor) for k, top in enumerate(upper)][::-1]


def _in_powers(weights: Sequence[sp.Expr], t: sp.Expr) -> sp.Expr:
    return sp.Add(*(weight * t**j / sp.factorial(j) for j, weight in enumerate(weights)))


def _single(factor: fmpq_mpoly, weights: list[Fraction], factored: Any, written: Any) -> Mode:
    rate, numbers = written(factor), [factored(*weight) for weight in weights]
    return lambda t: _in_powers(numbers, t) * sp.exp(-rate * t)


def _pair(factor: fmpq_mpoly, weights: list[Fraction], factored: Any, written: Any) -> Mode:
    """Roots (-b ± √Δ)/2, at which a weight is u ± v/√Δ."""
    b, c = factor.derivative(0).subs({0: 0}), factor.subs({0: 0})
    discriminant = b * b - 4 * c

    def in_root(p: fmpq_mpoly) -> Fraction:
        half_slope = p.derivative(0) / 2
        return p.subs({0: 0}) - b * half_slope, half_slope

    even, odd = [], []
    for weight in weights:
        (p, q), (r, s) = map(in_root, weight)
        norm = r * r - s * s * discriminant
        even.append(factored(p * r - q * s * discriminant, norm))
        odd.append(factored((q * r - p * s) * discriminant, norm))
    rate, square = written(b), written(discriminant)
    positive = {x: sp.Dummy(positive=True) for x in square.free_symbols}

    def oscillating(t: sp.Expr) -> sp.Expr:
        root = sp.sqrt(-square)
        cosine, sine = sp.cos(root * t / 2), sp.sin(root * t / 2)
        wave = 2 * _in_powers(even, t) * cosine + 2 * _in_powers(odd, t) * sine / root
        return wave * sp.exp(-rate * t / 2)

    def decaying(t: sp.Expr) -> sp.Expr:
        return sp.Add(
            *(
                (_in_powers(even, t) + _in_powers(odd, t) / root)
                * sp.exp(sp.Mul(-sp.S.Half, rate - root, t))
                for root in (sp.sqrt(square), -sp.sqrt(square))
            )
        )

    return oscillating if square.xreplace(positive).is_negative else decaying


def _many(factor: fmpq_mpoly, weights: list[Fraction], factored: Any, written: Any) -> Mode:
    require("terms", 2000 * factor.degrees()[0], "The sum has too many roots", "Use numeric.")
    root = sp.Dummy("x")
    polynomial = written(factor, root)
    numbers = [factored(*weight, root) for weight in weights]

    def mode(t: sp.Expr) -> sp.Expr:
        term = _in_powers(numbers, t) * sp.exp(root * t)
        taken = {symbol.name for symbol in (polynomial * term).free_symbols - {root}}
        x = next(
            x for x in (sp.Symbol("x"), *sp.symbols(f"x_:{len(taken)}")) if x.name not in taken
        )
        return sp.RootSum(polynomial.xreplace({root: x}), sp.Lambda(x, term.xreplace({root: x})), x)

    return mode
