"""Integrals over a lifetime, term by term. SymPy's own ``integrate`` can run for minutes."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import sympy as sp

from symrel.algebra.cancelling import factored_in_powers
from symrel.algebra.integrate.kernels import tail, total
from symrel.algebra.integrate.tails import convergence, is_seen_to_diverge, order_of, speeds
from symrel.algebra.integrate.terms import Term, power, term_of
from symrel.algebra.pieces import Interval, bound, by_cases, cases
from symrel.algebra.polynomials.expansions import drawn_out, factored, terms_of
from symrel.algebra.polynomials.rings import Element, Ring
from symrel.algebra.signs import Signs, decided
from symrel.algebra.symbols import replaced
from symrel.errors import by_numbers
from symrel.limits import require

# The limit "terms" counts terms that are only written. Integrating one costs this many.
_COST_OF_A_TERM = 4


class Piece(NamedTuple):
    """A function from ``start`` to ``end`` as a sum of terms, in the symbols of ``Signs``."""

    start: sp.Expr
    end: sp.Expr
    terms: list[Term]


class Area(NamedTuple):
    """An integral, which is ``value`` where it ``converges`` and ∞ elsewhere."""

    value: sp.Expr
    converges: Any

    def formula(self) -> sp.Expr:
        """Both cases as one formula."""
        if self.converges is sp.true:
            return self.value
        return sp.Piecewise((self.value, self.converges), (sp.oo, True))


def integral(formula: sp.Expr, t: sp.Symbol, positive: Iterable[sp.Expr] = ()) -> sp.Expr:
    """The integral from 0 to ∞ of a formula that is never negative.

    The expressions in ``positive`` are taken to be so. The result is an unevaluated ``Integral``
    if no closed form is known.

    >>> a, t = sp.symbols("a t")
    >>> integral(t * sp.exp(-a * t), t)
    a**(-2)
    >>> integral((1 + t) ** -a, t)
    Piecewise((1/(a - 1), a > 1), (oo, True))
    """
    signs = Signs(positive)
    branches = []
    for condition, pieces in _pieces_by_case(formula, t, signs):
        found = area(pieces, signs)
        if found is None:
            is_infinite = is_seen_to_diverge(formula, t, signs)
            return sp.oo if is_infinite else bound(sp.Integral, formula, (t, 0, sp.oo))
        branches.append((signs.restored(found.formula()), condition))
    return by_cases(branches)


def definite(
    formula: sp.Expr, x: sp.Symbol, ends: tuple[sp.Expr, sp.Expr], signs: Signs
) -> sp.Expr | None:
    """The integral between ends with 0 ≤ low < high, or None if no closed form is sure.

    Unlike :func:`integral`, it takes no sign for granted that ``signs`` doesn't know.

    >>> a, x = sp.symbols("a x")
    >>> definite(sp.exp(-a * x), x, (sp.S.Zero, sp.oo), Signs([a]))
    1/a
    >>> definite(sp.exp(-a * x), x, (sp.S.Zero, sp.oo), Signs()) is None
    True
    """
    low, high = ends
    inside = formula if high is sp.oo else sp.Piecewise((formula, x < high), (0, True))
    inside = inside if low == 0 else sp.Piecewise((0, x < low), (inside, True))
    branches = []
    for condition, pieces in _pieces_by_case(inside, x, signs):
        parts = []
        for piece in pieces:
            betas = [_beta(term, piece, signs) for term in piece.terms]
            rest = [term for term, beta in zip(piece.terms, betas, strict=True) if beta is None]
            if not all(_is_sure(term, piece.end, signs) for term in rest):
                return None
            parts += [*filter(None, betas), _between(piece._replace(terms=rest), signs)]
        if (value := total(parts)) is None:
            return None
        branches.append((signs.restored(drawn_out(decided(value, signs))), condition))
    return by_cases(branches)


def converges(formula: sp.Expr, x: sp.Symbol, signs: Signs) -> bool:
    """Whether the integral from 0 to ∞ is surely finite, as that of each of its terms is.

    >>> x = sp.Symbol("x")
    >>> converges(sp.exp(-x - x**3), x, Signs()), converges(sp.exp(-x) / x, x, Signs())
    (True, False)
    """
    return all(
        _is_sure(term, piece.end, signs)
        and (piece.start != 0 or signs.is_positive(term.degree + 1))
        for _, pieces in _pieces_by_case(formula, x, signs)
        for piece in pieces
        for term in piece.terms
    )


def _is_sure(term: Term, end: sp.Expr, signs: Signs) -> bool:
    """Whether the term has no pole after 0 and, if there is no end, an integral that converges."""
    if end is not sp.oo and (term.kinds, [*term.rates]) == ({"rates"}, [1]):
        return bool(term.degree.is_Integer and term.degree >= 0) or signs.is_positive(term.rates[1])
    if not all(map(signs.is_positive, speeds(term))) or (order := order_of(term, signs)) is None:
        return False
    return end is not sp.oo or signs.is_positive(order - 1)


def _beta(term: Term, piece: Piece, signs: Signs) -> sp.Expr | None:
    """Euler's integral, if the term is t^d·(1 - (t/end)^k)^(b - 1) from 0 to the end."""
    if piece.start != 0 or term.kinds != {"orders"} or len(term.orders) > 1:
        return None
    ((scale, order),) = term.orders.items()
    a, b = (term.degree + 1) / term.bend, 1 - order
    if scale != -power(piece.end, term.bend) or not all(map(signs.is_positive, (a, b))):
        return None
    size = term.constant * power(piece.end, term.degree + 1) / term.bend
    return size * sp.gamma(a) * sp.gamma(b) / sp.gamma(a + b)


def pieces_of(
    intervals: Sequence[Interval], combine: Callable[[Sequence[sp.Expr]], Element], signs: Signs
) -> list[Piece]:
    """The terms, on each interval, of the polynomial that ``combine`` makes of its formulas."""
    return [
        Piece(signs.assumed(start), signs.assumed(end), _terms(combine(formulas), signs))
        for start, end, formulas in intervals
    ]


def _pieces_by_case(
    formula: sp.Expr, t: sp.Symbol, signs: Signs
) -> Iterator[tuple[Any, list[Piece]]]:
    """The condition of each of the formula's cases, with its pieces."""
    for condition, intervals in cases([formula], t, signs.is_positive):
        yield condition, pieces_of(intervals, lambda formulas: _alone(formulas[0], t), signs)


def late_terms(formula: sp.Expr, t: sp.Symbol, signs: Signs) -> list[Term] | None:
    """The terms of a formula after its last change, unless they depend on the parameters."""
    last = {case.intervals[-1].formulas[0] for case in cases([formula], t, signs.is_positive)}
    return _terms(_alone(last.pop(), t), signs) if len(last) == 1 else None


def area(pieces: Sequence[Piece], signs: Signs, power: sp.Expr = sp.S.One) -> Area | None:
    """The integral of ``power * t**(power - 1)`` times the function, or None if it isn't known.

    The function is never negative, and the last piece ends at ∞.
    """
    *early, last = (piece._replace(terms=_weighted(piece.terms, power)) for piece in pieces)
    converges = finite_area(pieces[-1].terms, signs, power)
    if converges is None:
        return None
    if converges is sp.false:
        return Area(sp.oo, sp.false)
    late = [term for term in last.terms if not _is_level(term, power)]
    value = total(_between(piece, signs) for piece in (*early, last._replace(terms=late)))
    if value is None:
        return None
    value = factored_in_powers(factored(value), power, signs) if early else drawn_out(value)
    return Area(value, converges)


def area_from_starts(
    intervals: Sequence[Interval],
    combine: Callable[[Sequence[sp.Expr]], Element],
    t: sp.Symbol,
    signs: Signs,
    power: sp.Integer,
) -> Area | None:
    """The same with time counted from each interval's start, as suits laws that begin there."""
    values, finite = [], sp.true
    for start, end, formulas in intervals:
        moved = tuple(replaced(formula, {t: t + start}) for formula in formulas)
        (piece,) = pieces_of([Interval(sp.S.Zero, end - start, moved)], combine, signs)
        pieces = [piece] if end is sp.oo else [piece, Piece(piece.end, sp.oo, [])]
        for j in range(power, 0, -1):
            found = area(pieces, signs, sp.Integer(j))
            if found is None or found.converges is sp.false:
                return found
            values.append(sp.binomial(power, j) * signs.assumed(start) ** (power - j) * found.value)
            finite = found.converges if j == power else finite
    return Area(drawn_out(sp.Add(*values)), finite)


def finite_area(terms: list[Term], signs: Signs, power: sp.Expr) -> Any:
    """The condition under which :func:`area` is finite, from the last piece's terms, or None."""
    terms = _weighted(terms, power)
    level = [term for term in terms if _is_level(term, power)]
    late = [term for term in terms if not _is_level(term, power)]
    settles: Any = sp.true
    if level:
        # Signs takes a probability to be above 0, but 0 is the one value that matters here.
        height = signs.restored(sp.Add(*(term.constant for term in level)) / power)
        settles = sp.Eq(height, 0)
        if settles is sp.false and all(_vanishes(term, power, signs) for term in late):
            return sp.false
    converges = convergence(late, signs)
    return None if converges is None else sp.And(settles, converges)


def _is_level(term: Term, power: sp.Expr) -> bool:
    return not term.kinds and term.degree == power - 1


def _vanishes(term: Term, power: sp.Expr, signs: Signs) -> bool:
    """Whether the term, without its weight, tends to 0."""
    order = order_of(term, signs)
    return order is not None and signs.is_positive(order + power - 1)


def _weighted(terms: list[Term], power: sp.Expr) -> list[Term]:
    if power == 1:
        return terms
    return [term.times(power, power - 1) for term in terms]


def _between(piece: Piece, signs: Signs) -> sp.Expr | None:
    start, end, terms = piece
    values = []
    for term in terms:
        if start == 0 and term.degree != 0 and not signs.is_positive(term.degree + 1):
            return None
        if end is not sp.oo and not _has_antiderivative(term, signs):
            return None
        value = tail(term, start)
        beyond = sp.S.Zero if end is sp.oo else tail(term, end)
        if value is None or beyond is None:
            return None
        values.append(value if end is sp.oo else value - beyond)
    if end is sp.oo:
        return sp.Add(*(part for value in values for part in _spread(value)))
    value = sp.Add(*values)
    return sp.expand_mul(value) if value.has(sp.Function) else factored(value)


def _spread(value: sp.Expr) -> Sequence[sp.Expr]:
    """The terms of a kernel's value, so that those of different kernels can merge."""
    factors = sp.Mul.make_args(value)
    sums = [factor for factor in factors if factor.is_Add and factor.has(sp.Function)]
    if len(sums) != 1:
        return [value]
    rest = sp.Mul(*(factor for factor in factors if factor is not sums[0]))
    return [rest * part for part in sums[0].args]


def _has_antiderivative(term: Term, signs: Signs) -> bool:
    """Whether the kernel's formula holds on a finite interval for all values of the parameters."""
    if term.kinds <= {"orders"}:
        is_regular = term.degree.is_number or signs.is_positive(term.degree + 1)
        orders = list(term.orders.values())
        # Only at the order 1 is the integral of a lone power a logarithm.
        if (term.degree, term.bend, len(orders)) == (0, 1, 1) and signs.is_positive(orders[0] - 1):
            return True
        return is_regular and all(part.is_number for part in (term.bend, *orders))
    return order_of(term, signs) is not None or (term.kinds, [*term.rates]) == ({"rates"}, [1])


def _alone(formula: sp.Expr, t: sp.Symbol) -> Element:
    return Ring([formula], t).element(formula)


def _terms(element: Element, signs: Signs) -> list[Term]:
    require(
        "terms",
        len(element) * _COST_OF_A_TERM,
        "The expanded form has too many terms to integrate",
        by_numbers(),
    )
    t = element.ring.t
    return [
        term_of([number, *map(signs.assumed, factors)], t, signs)
        for number, factors in terms_of(element)
    ]
