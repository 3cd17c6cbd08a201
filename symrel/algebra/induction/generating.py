"""The generating function of nested sums of binomials and powers, where that is rational.

The terms stand at the whole points of a polyhedron. Along each direction in turn they are summed,
by the binomial theorem or as a negative binomial series, and the geometric series is one of those.
"""

from collections.abc import Iterator, Sequence
from itertools import product
from math import gcd, lcm, prod
from typing import NamedTuple

import sympy as sp

from symrel.algebra.induction.binders import Binder, distributed
from symrel.algebra.induction.cases import Unproved
from symrel.algebra.induction.fractions import COUNT, INDEX, Field, Ratio

#: The slope in each variable, the count first, and then a constant.
Form = tuple[int, ...]

_MOST_INEQUALITIES = 2000


class _Power(NamedTuple):
    """``order`` is the least power of z in the base, were nothing to cancel."""

    base: Ratio
    order: int
    exponent: Form


def generating_function(whole: Binder, field: Field, least: int) -> Ratio:
    """Σ S(n)·zⁿ, with the field's index as z. Its coefficients are right from n = ``least`` on."""
    parts = (_Lattice(*flat, field, least).summed() for flat in _flattened(whole.formula))
    return sum(parts, field.of(sp.S.Zero))


def _flattened(formula: sp.Expr) -> Iterator[tuple[list[sp.Expr], list[tuple[sp.Expr, ...]]]]:
    """The formula as a sum of multiple sums, each its factors and its limits."""
    if isinstance(formula, sp.Sum):
        whole = Binder.of(formula)
        own = sp.Dummy()
        for term in distributed(whole.term.xreplace({whole.index: own}), own):
            for factors, limits in _flattened(term):
                yield factors, [*limits, (own, whole.first, whole.last)]
    elif formula.is_Mul:
        for parts in product(*map(_flattened, formula.args)):
            yield [x for part in parts for x in part[0]], [x for part in parts for x in part[1]]
    elif formula.is_Add and formula.has(sp.Sum):
        yield from (flat for term in formula.args for flat in _flattened(term))
    else:
        yield [formula], []


class _Lattice:
    def __init__(
        self, factors: list[sp.Expr], limits: list[tuple[sp.Expr, ...]], field: Field, least: int
    ) -> None:
        self._variables = variables = [field.leaves[COUNT], *(limit[0] for limit in limits)]
        self._field, z = field, Ratio(field.context.gen(INDEX))
        self._powers = [_Power(z, 1, self._form(variables[0]))]
        #: The two forms of each binomial C(a + b, b). Like the others, they are 0 or more.
        self._binomials: list[tuple[Form, Form]] = []
        self._others = [x for j, a, b in limits for x in (*self._ends(b, j), *self._ends(-a, -j))]
        self._fixed: list[Form] = []
        for factor in factors:
            self._take(factor)
        # Where its top is negative a binomial isn't 0, so no such point may be in the range.
        known = [*self._others, self._form(variables[0] - least)]
        if not all(_follows(_sum(a, b), [*known, b]) for a, b in self._binomials):
            raise Unproved

    def _form(self, formula: sp.Expr) -> Form:
        slopes = [sp.diff(formula, x) for x in self._variables]
        form = [*slopes, formula.xreplace(dict.fromkeys(self._variables, sp.S.Zero))]
        if not all(entry.is_Integer for entry in form):
            raise Unproved
        return tuple(map(int, form))

    def _ends(self, end: sp.Expr, index: sp.Expr) -> Iterator[Form]:
        """What is 0 or more where the index is at most that end."""
        if isinstance(end, sp.Min):
            yield from (form for one in end.args for form in self._ends(one, index))
        elif not end.is_infinite:
            plain = end.xreplace({x: x.args[0] for x in end.atoms(sp.floor) if end.coeff(x) == 1})
            if (
                len(end.atoms(sp.floor)) > 1
                or not (gap := (plain - index).as_numer_denom())[1].is_Integer
            ):
                raise Unproved
            yield self._form(gap[0])

    def _take(self, factor: sp.Expr) -> None:
        base, exponent = factor.as_base_exp()
        if isinstance(factor, sp.binomial):
            top, count = factor.args
            self._binomials.append((self._form(top - count), self._form(count)))
        elif isinstance(factor, sp.Heaviside) and factor.args[1] == 1:
            self._others.append(self._form(factor.args[0]))
        elif base.has(*self._variables):
            raise Unproved
        else:
            slopes = [sp.diff(exponent, x) for x in self._variables]
            start = exponent.xreplace(dict.fromkeys(self._variables, sp.S.Zero))
            for slope, x in zip([*slopes, start], [*self._variables, sp.S.One], strict=True):
                if (base**slope).has(*self._variables):
                    raise Unproved
                self._powers.append(_Power(self._field.of(base**slope), 0, self._form(x)))

    def summed(self) -> Ratio:
        """The sum of all the terms."""
        for _ in self._variables:
            self._drop_redundant()
            if not any(self._sum_along(*choice) for choice in list(self._choices())):
                raise Unproved
        (point,) = sp.Matrix(self._fixed).nullspace()
        point /= point[-1]
        if self._binomials:
            raise Unproved
        if any(_dot(form, point) < 0 for form in self._others):
            return self._field.of(sp.S.Zero)
        return prod(
            (x.base ** _dot(x.exponent, point) for x in self._powers), start=self._field.one
        )

    def _drop_redundant(self) -> None:
        firm = [
            *(x for pair in self._binomials for x in pair),
            *self._fixed,
            *map(_minus, self._fixed),
        ]
        for place in reversed(range(len(self._others))):
            if _follows(
                self._others[place], [*firm, *self._others[:place], *self._others[place + 1 :]]
            ):
                del self._others[place]

    def _choices(self) -> Iterator[tuple[Form, Form | None, bool]]:
        """A form to run from 0, the other of its binomial, and whether their sum is to stay."""
        for a, b in self._binomials:
            yield from ((a, b, False), (b, a, False), (b, a, True))
        yield from ((form, None, False) for form in self._others)

    def _sum_along(self, form: Form, partner: Form | None, is_finite: bool) -> bool:
        binomials, others = list(self._binomials), list(self._others)
        if partner is None:
            others.remove(form)
            stays = (0,) * len(form)
        else:
            binomials.remove((form, partner) if (form, partner) in binomials else (partner, form))
            others.append(stays := _sum(form, partner) if is_finite else partner)
        rows = [*(x for pair in binomials for x in pair), *others, *self._fixed, (0,) * len(form)]
        directions = sp.Matrix([row[:-1] for row in rows]).nullspace()
        if len(directions) != 1:
            return False
        direction = directions[0] * lcm(*(x.q for x in directions[0]))
        direction = [*direction / gcd(*direction), 0]
        if (side := _dot(form, direction)) not in (1, -1):
            return False
        steps = [side * _dot(x.exponent, direction) for x in self._powers]
        ratio = prod(
            (x.base**n for x, n in zip(self._powers, steps, strict=True)), start=self._field.one
        )
        order = sum(x.order * n for x, n in zip(self._powers, steps, strict=True))
        if is_finite:
            # The new base must start at z⁰, so that its powers of either sign do.
            if order < 0 or not (self._field.one + ratio).at(
                INDEX, self._field.context.constant(0)
            ):
                return False
            self._powers.append(_Power(self._field.one + ratio, 0, stays))
        elif order > 0:
            exponent = _minus((*stays[:-1], stays[-1] + 1))
            self._powers.append(_Power(self._field.one - ratio, 0, exponent))
        else:
            return False
        self._binomials, self._others = binomials, others
        self._fixed.append(form)
        return True


def _sum(a: Form, b: Form) -> Form:
    return tuple(x + y for x, y in zip(a, b, strict=True))


def _minus(a: Form) -> Form:
    return tuple(-x for x in a)


def _dot(a: Form, b: Sequence[sp.Expr]) -> int:
    return int(sum(x * y for x, y in zip(a, b, strict=True)))


def _follows(form: Form, known: list[Form]) -> bool:
    """Whether the form is 0 or more where the known ones are, by Fourier and Motzkin's method."""
    rows = {*known, (*_minus(form)[:-1], -form[-1] - 1)}
    for place in range(len(form) - 1):
        pairs = product((x for x in rows if x[place] > 0), (x for x in rows if x[place] < 0))
        joined = {
            tuple(x * -b[place] + y * a[place] for x, y in zip(a, b, strict=True)) for a, b in pairs
        }
        rows = joined | {row for row in rows if not row[place]}
        if len(rows) > _MOST_INEQUALITIES:
            return False
    return any(row[-1] < 0 for row in rows)
