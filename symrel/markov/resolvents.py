"""Exact results for a Markov process, by fraction-free elimination in FLINT polynomials.

Each is the start's entry of the solution of (sI - Q)x = u, where Q is the generator and u marks
the working states: the Laplace transform of the probability of working.
"""

from collections.abc import Callable
from functools import cached_property, partial, reduce
from math import factorial
from typing import Any

import sympy as sp
from flint import fmpq_mat, fmpq_mpoly

from symrel.algebra import conversions
from symrel.algebra.bounded import bounded
from symrel.algebra.conversions import from_flint, lowest_terms, to_flint
from symrel.algebra.powers import square_root
from symrel.algebra.prove.regions import Region
from symrel.algebra.signs import Signs
from symrel.errors import SymrelError, by_numbers
from symrel.limits import require
from symrel.markov.inverse_transforms import inverse_transform, series_quotient, taylor
from symrel.markov.processes import Process

_TOO_LONG = "The chain's equations take too long to solve"
_INSTEAD = by_numbers("Give the rates values, or use {}.")
# In the operations that the limit 'sweep' counts: a product of two terms, and a new entry.
_TERM_COST, _ENTRY_COST = 25, 3000


def resolvent(process: Process) -> "Resolvent":
    """The exact solution of a process, which is kept with it."""
    if "resolvent" not in vars(process):
        vars(process)["resolvent"] = Resolvent(process)
    return vars(process)["resolvent"]


def failure_rate_in_the_end(process: Process) -> sp.Expr:
    """The mean number of its failures in a unit of time, in the steady state."""
    flow = Resolvent(process, counts_failures=True)
    return flow.probability(sp.oo) / flow.unit


class Resolvent:
    """A process with its rates as polynomials. They are ``self.unit`` times the true rates.

    If it ``counts_failures``, u holds each state's rate of failure.
    """

    def __init__(self, process: Process, counts_failures: bool = False) -> None:
        self._process, self._counts_failures = process, counts_failures
        rates = [*process.rates, *map(sp.S, process.starts.values())]
        field, fractions = bounded(partial(sp.sfield, domain=sp.QQ), [sp.S.One, *rates])
        self._atoms = field.symbols
        self._ring = conversions.context_of(1 + len(self._atoms))
        self._s = self._ring.gen(0)
        pairs = [
            [conversions.converted(p, self._ring) for p in (f.numer, f.denom)]
            for f in fractions[1:]
        ]
        self._scale = reduce(_lcm, (below for _, below in pairs), self._ring.constant(1))
        self._rates = {
            rate: above * self._scale / below
            for rate, (above, below) in zip(rates, pairs, strict=True)
        }

    def transform(self, s: sp.Expr) -> sp.Expr:
        """The Laplace transform of the probability of working."""
        above, below = (self._at_scale(part) for part in self._transform)
        return self._factored(above * self._scale, below, s)

    def probability(self, t: sp.Expr) -> sp.Expr:
        """The probability of working at a time, which may be ∞."""
        if t is sp.oo:
            return self._in_the_end()
        if t == 0:
            return sp.Add(*(p for i, p in self._process.starts.items() if i in self._process.up))
        return self._with_a_value(self._in_time(t / self.unit))

    def density(self, t: sp.Expr) -> sp.Expr:
        """The density of a stopped process's life at a finite time."""
        process = self._process
        if not process.up:
            return sp.S.Zero
        if t == 0:
            return sp.Add(
                *(p * rate for i, p in process.starts.items() for rate in process.losses(i))
            )
        above, below = self._transform
        first = sum(self._rates[sp.S(p)] for i, p in process.starts.items() if i in process.up)
        above = first * below - self._scale * self._s * above
        return self._inverse(above, below, self._scale**0, self._scale**2, t)

    def time_left(self, t: sp.Expr) -> sp.Expr:
        """The integral of a stopped process's reliability from a finite time to ∞."""
        above, below = self._transform
        top, bottom = _at_zero(above), _at_zero(below)
        if bottom == 0:
            return sp.oo
        return self._inverse(
            (top * below - bottom * above) / self._s, below, self._scale, bottom, t
        )

    def final_hazard(self) -> sp.Expr | None:
        """The rate of the slowest mode, which is real. None if it can't be written."""
        x = sp.Dummy("x")
        factors = [f for f, _ in self._transform[1].factor()[1] if f.degrees()[0]]
        rates = []
        for factor in factors:
            polynomial = sp.Poly(self._written(factor, -x), x).monic()
            if polynomial.degree() == 1:
                rates.append(-polynomial.TC())
            elif polynomial.domain.is_QQ:
                rates += bounded(polynomial.real_roots)[:1]
            elif polynomial.degree() == 2 and (len(factors) == 1 or _has_real_roots(polynomial)):
                rates.append((-polynomial.nth(1) - square_root(polynomial.discriminant())) / 2)
            else:
                return None
        if 0 in rates:
            return sp.S.Zero
        return sp.Min(*rates) / self.unit if rates else None

    def moment(self, r: int) -> sp.Expr:
        """E[T^r] of the time T until a process that is stopped at its first failure stops."""
        process = self._process
        if len(process.reaching(set(range(len(process))) - process.up)) < len(process):
            return sp.oo
        if not self._atoms and sum(map(len, process.moves)) > 3 * len(process):
            return self._rational_moment(r)
        if r == 1:
            below, above, _ = self._eliminated(0 * self._s)
            return self._factored(above * self._scale, below)
        above, below = (taylor(part, range(r), _at_zero) for part in self._transform)
        top = series_quotient(above, below, lambda x: x)[-1] * (-1) ** (r - 1) * factorial(r)
        return self._factored(top * self._scale**r, below[0] ** r)

    def _rational_moment(self, r: int) -> sp.Expr:
        """r!·(-Q)^-r·1 by FLINT's own solver, for numeric chains that elimination would fill in."""
        place = {state: row for row, state in enumerate(self._process.live)}
        require("sweep", 8 * r * len(place) ** 3, _TOO_LONG, by_numbers())
        matrix, times = fmpq_mat(len(place), len(place)), fmpq_mat([[1]] * len(place))
        for state, row in place.items():
            for target, rate in self._process.moves[state].items():
                matrix[row, row] += to_flint(rate)
                if target in place:
                    matrix[row, place[target]] = -to_flint(rate)
        for order in range(1, r + 1):
            times = matrix.solve(times * order)
        starts = self._process.starts.items()
        return sp.Add(*(p * from_flint(times[place[i], 0]) for i, p in starts if i in place))

    def _in_the_end(self) -> sp.Expr:
        process = self._process
        if process.up and len(process.reaching([0])) == len(process):
            # State 0 recurs, so this is the mean time up over the mean time between its visits.
            return self._factored(*self._eliminated(0 * self._s, from_first=True)[1:])
        above, below = self._transform
        first, second = taylor(below, range(2), _at_zero)
        return self._factored(_at_zero(above), second) if first == 0 else sp.S.Zero

    def _inverse(
        self, above: fmpq_mpoly, below: fmpq_mpoly, top: fmpq_mpoly, bottom: fmpq_mpoly, t: sp.Expr
    ) -> sp.Expr:
        """The inverse transform of ``above/below`` at a time, times ``top/bottom``."""

        def weight(p: fmpq_mpoly, q: fmpq_mpoly, s: sp.Expr = sp.S.Zero) -> sp.Expr:
            return self._factored(p * top, q * bottom, s)

        inverse = inverse_transform(*lowest_terms(above, below), weight, self._written)
        return self._with_a_value(inverse(t / self.unit))

    def _with_a_value(self, formula: sp.Expr) -> sp.Expr:
        """The ring doesn't know that log(6) is log(2) + log(3), and may divide by their gap."""
        for power in formula.atoms(sp.Pow) if any(x.is_number for x in self._atoms) else ():
            is_gap = power.exp.is_negative and power.base.is_Add and power.base.is_number
            if is_gap and Region().sign(power.base) is None:
                raise SymrelError(
                    f"The closed form would divide by {power.base}, which may be 0.",
                    by_numbers("Write equal rates in the same way, or use {}."),
                )
        return formula

    @cached_property
    def unit(self) -> sp.Expr:
        """The factor that clears the rates of their denominators."""
        return self._factored(self._scale, self._ring.constant(1))

    @cached_property
    def _in_time(self) -> Callable[[sp.Expr], sp.Expr]:
        return inverse_transform(*self._transform, self._factored, self._written)

    @cached_property
    def _transform(self) -> tuple[fmpq_mpoly, fmpq_mpoly]:
        """Numerator and denominator in lowest terms."""
        below, above, _ = self._eliminated(self._s)
        return lowest_terms(above, below)

    def _eliminated(self, s: fmpq_mpoly, from_first: bool = False) -> tuple[fmpq_mpoly, ...]:
        """The start's equation once the other unknowns are gone, the furthest first.

        Or that of state 0, ``from_first``. Gives its coefficient, and
        its right side for u and for a column of ones.
        """
        process, zero, one = self._process, self._ring.constant(0), self._ring.constant(1)
        live = set(process.live)
        if not live:
            return one, zero, one
        rows: dict[int, dict[Any, fmpq_mpoly]] = {}
        for state in process.live:
            moves = {target: self._rates[rate] for target, rate in process.moves[state].items()}
            row: dict[Any, fmpq_mpoly] = {j: -rate for j, rate in moves.items() if j in live}
            row[state] = sum(moves.values(), s)
            row["up"] = one if state in process.up else zero
            if self._counts_failures:
                row["up"] = sum((self._rates[rate] for rate in process.losses(state)), zero)
            rows[state] = row | ({"all": one} if process.recovers and s == 0 else {})
        work, start = 0, 0 if from_first or len(process.starts) == 1 else -1
        if start:  # An unknown of its own stands for the mean over the starts.
            row = {i: -self._rates[sp.S(p)] for i, p in process.starts.items() if i in live}
            rows[start] = row | {start: self._scale, "up": zero}
        for state in reversed(process.live[start + 1 :]):
            pivot_row = rows.pop(state)
            pivot = pivot_row.pop(state)
            size = _size(pivot) + sum(map(_size, pivot_row.values()))
            for other, row in rows.items():
                if state in row:
                    work += size * sum(map(_size, row.values())) * _TERM_COST
                    work += (len(row) + len(pivot_row)) * _ENTRY_COST
                    require("sweep", work, _TOO_LONG, _INSTEAD)
                    rows[other] = _combined(row, pivot, row.pop(state), pivot_row)
        return rows[start][start], rows[start]["up"], rows[start].get("all", rows[start]["up"])

    def _at_scale(self, polynomial: fmpq_mpoly) -> fmpq_mpoly:
        return polynomial.compose(self._s * self._scale, *self._ring.gens()[1:])

    def _written(self, polynomial: fmpq_mpoly, s: sp.Expr = sp.S.Zero) -> sp.Expr:
        require("terms", 10 * len(polynomial), "The chain's formula has too many terms", _INSTEAD)
        return conversions.written(polynomial, (s, *self._atoms))

    def _factored(self, above: fmpq_mpoly, below: fmpq_mpoly, s: sp.Expr = sp.S.Zero) -> sp.Expr:
        if above == 0:
            return sp.S.Zero
        parts = []
        for polynomial, sign in zip(lowest_terms(above, below), (1, -1), strict=True):
            number, factors = polynomial.factor()
            parts += [from_flint(number) ** sign]
            parts += [self._written(factor, s) ** (sign * int(n)) for factor, n in factors]
        return sp.Mul(*parts)


def _has_real_roots(quadratic: sp.Poly) -> bool:
    square = quadratic.discriminant()
    return Signs(square.free_symbols).is_positive(square)


def _combined(
    row: dict[Any, fmpq_mpoly], pivot: fmpq_mpoly, entry: fmpq_mpoly, other: dict[Any, fmpq_mpoly]
) -> dict[Any, fmpq_mpoly]:
    """pivot·row - entry·other, without the factor that all its entries share."""
    result = {column: value * pivot for column, value in row.items()}
    for column, value in other.items():
        result[column] = result.get(column, 0) - entry * value
    values = sorted((value for value in result.values() if value != 0), key=len)
    common = reduce(lambda a, b: a if a.is_one() else a.gcd(b), values)
    common = common * values[0].leading_coefficient() / common.leading_coefficient()
    return {column: value / common for column, value in result.items()}


def _size(polynomial: fmpq_mpoly) -> int:
    """Its terms, counted once for each machine word of a coefficient."""
    return len(polynomial) and len(polynomial) * (
        1 + polynomial.coefficient(0).height_bits() // 512
    )


def _at_zero(polynomial: fmpq_mpoly) -> fmpq_mpoly:
    return polynomial.subs({0: 0})


def _lcm(first: fmpq_mpoly, second: fmpq_mpoly) -> fmpq_mpoly:
    multiple = first * second / first.gcd(second)
    return multiple / multiple.leading_coefficient()
