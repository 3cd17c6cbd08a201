"""One formula for a sequence, right at every n from 0 and at every probability from 0 to 1."""

from collections.abc import Collection, Iterable

import sympy as sp
from flint import fmpq_poly

from symrel.algebra.bounded import real_roots
from symrel.algebra.conversions import to_flint
from symrel.algebra.sequences.binomial_sums import by_sums, indices_needed
from symrel.algebra.sequences.in_y import FIRST, Polynomial, degree, places
from symrel.algebra.sequences.radicals import ClosedForm, by_radicals
from symrel.algebra.sequences.recurrent import Recurrent
from symrel.algebra.sequences.root_sums import by_roots

# A sum over more indices than this is harder to read, and to evaluate, than one over roots.
_MOST_INDICES = 2


def closed_form(
    sequence: Recurrent, n: sp.Expr, taken: Collection[str], in_sums: bool = False
) -> sp.Expr:
    """The n-th term, in powers of the roots if those coincide only by the ring's first formula.

    The first terms, and the probabilities at which roots coincide, get cases of their own.
    ``in_sums``, it is made of polynomials and their powers alone.
    """
    cases = _radical_cases(sequence, n)
    is_rational = all(degree(factor) == 1 for factor, _ in sequence.roots)
    if in_sums and not (cases and is_rational and len(cases) == 1):
        cases = [(by_sums(sequence, n, taken), sp.true)]
    cases = cases or [(_in_one_piece(sequence, n, taken), sp.true)]
    start = max(form.start for form, _ in cases)
    first = [(value, _below(n, end)) for value, end in _first_terms(sequence, start)]
    return sp.Piecewise(*first, *((form.formula, condition) for form, condition in cases))


def _in_one_piece(sequence: Recurrent, n: sp.Expr, taken: Collection[str]) -> ClosedForm:
    is_plain = not sequence.ring.formulas[0].has(sp.Piecewise, sp.Sum, sp.RootSum, sp.Integral)
    is_dense = is_plain and indices_needed(sequence) > _MOST_INDICES
    return (by_roots(sequence, n, taken) if is_dense else None) or by_sums(sequence, n, taken)


def _below(count: sp.Expr, end: int) -> sp.Basic:
    """The condition that the count is below ``end``; for 2·n + 1 and the like, as one on n."""
    offset, rest = count.as_coeff_Add()
    slope, n = rest.as_coeff_Mul()
    if not (n.is_Symbol and slope.is_Integer and slope > 0 and offset.is_Integer):
        return count < end
    return n < sp.ceiling((end - offset) / slope) if end > offset else sp.false


def real_zeros(polynomial: Polynomial, place: int) -> list[sp.Expr]:
    """The distinct zeros from 0 to 1 of a polynomial in the one variable at that place."""
    values = {int(powers[place]): c for powers, c in polynomial.terms()}
    whole = fmpq_poly([values.get(i, 0) for i in range(max(values) + 1)]).numer()
    zeros: list[sp.Expr] = []
    for factor, _ in whole.factor()[1]:
        exact = sp.Poly([int(c) for c in reversed(factor.coeffs())], sp.Dummy())
        zeros += [zero for zero in real_roots(exact) if 0 <= zero <= 1]
    return zeros


def _radical_cases(sequence: Recurrent, n: sp.Expr) -> list[tuple[ClosedForm, sp.Basic]] | None:
    general = by_radicals(sequence, n)
    if general is None or any(set(places(x)) - {FIRST} for x in general.divisors):
        return None
    ring = sequence.ring
    x = ring.formulas[0]
    cases = []
    for pole in _poles(general.divisors):
        if pole == 0 and isinstance(x, sp.exp):
            continue
        if not pole.is_Rational or x.has(sp.Piecewise, sp.Sum):
            return None
        special = by_radicals(sequence.at({FIRST: ring.one * to_flint(pole)}), n)
        if special is None:
            return None
        if (condition := sp.Eq(x, pole)) is not sp.false:
            cases.append((special, condition))
    return [*cases, (general, sp.true)]


def _poles(divisors: Iterable[Polynomial]) -> list[sp.Expr]:
    return sorted({zero for divisor in divisors for zero in real_zeros(divisor, FIRST)})


def _first_terms(sequence: Recurrent, count: int) -> list[tuple[sp.Expr, int]]:
    """The first terms, each with the n before which it holds."""
    if count <= 0:
        return []
    terms = sequence.terms(count + 1)
    # So that the cases change where the structure does: k-out-of-n is 0 below k, not k - 1.
    count += terms[count] == terms[count - 1]
    ends = [end for end in range(1, count) if terms[end] != terms[end - 1]] + [count]
    return [(sequence.ring.factored(terms[end - 1]), end) for end in ends]
