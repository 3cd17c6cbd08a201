"""Moments of the lifetime of a system in which some counts are formulas."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from symrel.algebra.counts import Counts
from symrel.algebra.integrate.series import series_moment
from symrel.algebra.pieces import bound
from symrel.algebra.ranges import over
from symrel.algebra.signs import Signs
from symrel.algebra.symbols import unused
from symrel.errors import ModelError
from symrel.limits import require
from symrel.model.indexed import IndexedRow, names_in
from symrel.model.members import Copies, count_symbols, open_counts
from symrel.model.scalars import exact
from symrel.model.spares import OpenStandby
from symrel.model.tree import System, rewrite, walk
from symrel.model.values import substitute
from symrel.symbolic.forms.formulas import Formulas
from symrel.symbolic.in_n.reliability import reliability_in_n

Moment = Callable[[System, sp.Expr], sp.Expr]


def moment_in_n(formulas: Formulas, order: sp.Expr, moment: Moment) -> sp.Expr:
    """E[T^order] for counts from 1 on: finite sums if there are such, else the integral.

    ``moment`` gives that of a smaller system.
    """
    system, t = formulas.system, formulas.t
    if order == 1 and (mean := _mean_of_spares(system, moment)) is not None:
        return formulas.own(mean)
    works = reliability_in_n(system, t, "sums")
    counts = Counts({formulas.own(symbol): 1 for symbol in count_symbols(system).values()})
    known = [formulas.own(exact(one.formula)) - one.least for one in open_counts(system)]
    signs = Signs(x for x in {*formulas.positive, order} if not x.has(*counts.least))
    cases, folded = [], sp.piecewise_fold(works)
    for value, test in folded.args if isinstance(folded, sp.Piecewise) else [(works, sp.true)]:
        value, own = signs.assumed(sp.Tuple(value, order))
        found = counts.are_all_in(test) and series_moment(value, t, own, counts, known)
        if not found:
            return bound(sp.Integral, order * t ** (order - 1) * works, (t, 0, sp.oo))
        lasting, area = map(signs.restored, found)
        cases += [(sp.oo, test & (lasting > 0)), (area, test)]
        known += [test.lts - test.gts] if isinstance(test, sp.Lt | sp.Gt) else []
    first = list(_first_cases(system, order, counts, moment))
    past = {
        x for _, x in cases if isinstance(x, sp.Lt) and counts.shows(x.lhs - x.rhs, at_once=True)
    }
    edges = _edge_cases(formulas, order, sp.Tuple(*(area for area, _ in cases)), moment)
    return sp.Piecewise(*edges, *first, *(case for case in cases if case[1] not in past))


def _edge_cases(
    formulas: Formulas, order: sp.Expr, areas: sp.Tuple, moment: Moment
) -> Iterator[tuple[sp.Expr, sp.Basic]]:
    """A dormant rate or a switch of 0, which the gamma functions of warm spares don't reach."""
    held = sp.Tuple(*areas.atoms(sp.gamma, sp.beta, sp.RisingFactorial)).free_symbols
    for unit in dict.fromkeys(x for x in walk(formulas.system) if isinstance(x, OpenStandby)):
        cold, alone = replace(unit, dormant_rate=0), replace(unit, switch=0)
        for given, edge in ((unit.dormant_rate, cold), (unit.switch, alone)):
            if (value := formulas.own(exact(given))).free_symbols & held:
                yield moment(_with(formulas.system, unit, edge), order), sp.Eq(value, 0)


def _with(system: System, old: System, new: System) -> System:
    return rewrite(system, lambda part: new if part == old else part)


def _first_cases(
    system: System, order: sp.Expr, counts: Counts, moment: Moment
) -> Iterator[tuple[sp.Expr, sp.Basic]]:
    """The values of the counts that come before those for which the sums hold."""
    for symbol, least in counts.least.items():
        require("terms", 1000 * least, "The moment would have too many cases")
        values = {}
        for size in range(1, least):
            with suppress(ModelError):  # There is no system of that size.
                values[size] = moment(substitute(system, {symbol: size}), order)
        ends = (size for size, value in values.items() if value != values.get(size + 1))
        yield from ((values[size], symbol < size + 1) for size in ends)


def _mean_of_spares(unit: System, moment: Moment) -> sp.Expr | None:
    """For cold spares: the members' means, each times the chance that it is switched to."""
    if not isinstance(unit, OpenStandby) or unit.dormant_rate != 0:
        return None
    row, *others = unit.members.parts
    if others or not isinstance(row, Copies):
        return None
    place = unused("i", names_in(unit))
    member = row.member_for(place) if isinstance(row, IndexedRow) else row.member
    if unit.active != 1:
        letters = unit.letters_at(sp.S.Zero)
        return over(sp.Sum, letters["c"] ** (place - 1) / letters["a"], place, 1, letters["n"])
    mean = moment(member, sp.S.One)
    if mean is sp.oo:
        return mean
    return over(sp.Sum, exact(unit.switch) ** (place - 1) * mean, place, 1, row.times)
