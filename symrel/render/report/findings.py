"""The results that a report gives, each as formulas and values."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace

import sympy as sp

from symrel.algebra.lengths import fits
from symrel.algebra.symbols import by_name
from symrel.errors import SymrelError
from symrel.limits import limit, with_limits
from symrel.model.levels import top_state
from symrel.model.repair import has_lifetimes, has_repair, has_tests
from symrel.model.scalars import exact
from symrel.model.values import own_values, parameters
from symrel.quantities import QUANTITIES
from symrel.render.report.levels import LEVEL, AnyLevel, with_level
from symrel.render.report.numerals import has_long_number, is_readable
from symrel.render.results.agreement import hold_at
from symrel.render.results.entries import Result
from symrel.render.results.inquiry import Inquiry
from symrel.render.results.subject import Subject

# A longer formula isn't worked out, where numbers can stand in for it.
_MOST_TERMS = 1000
#: Of these, a reader wants the number, unless the formula is short.
SPREADS = ("variance", "std")
_MOST_PARTS_OF_SPREAD = 40
_MOST_OUTPUTS = 12
_TOO_LONG = "Its formula is too long for a report. The command symrel derive may give it."


@dataclass(frozen=True)
class Finding:
    """One quantity. ``results`` has its values, and ``formulas`` what is worth displaying."""

    quantity: str
    results: list[Result] = field(default_factory=list)
    formulas: list[Result] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    #: Why there is neither a formula nor a value.
    refusal: str = ""
    #: False if the formula for level u is seen to fail at some level.
    is_general: bool = True


def quantities_of(subject: Subject) -> Iterator[str]:
    """What a report on it asks for."""
    if subject.system.has_output:
        yield from ("capacity", "mean_capacity")
        return
    has_levels = bool(top_state(subject.system))
    if has_tests(subject.system):
        yield from ("unavailability", "mean_unavailability")
        return
    yield "reliability"
    yield from ["unreliability"] * subject.is_fault_tree
    if subject.is_timed and has_lifetimes(subject.system):
        yield from ("mttf", "variance", "std")
    yield from ["mean_time_in_state" if subject.is_timed else "state_probabilities"] * has_levels
    yield from ["availability", "steady_availability", "mtbf"] * has_repair(subject.system)
    if subject.is_timed and None not in (subject.critical, subject.permitted_risk):
        yield "time_to_risk"


def inquiry_of(subject: Subject, level: int | None = None) -> Inquiry:
    """The inquiry with a report's own flags."""
    return Inquiry(subject, level, "auto", "birnbaum", None)


def at_any_level(subject: Subject, common: AnyLevel) -> Subject:
    """The two-state subject at level u."""
    values = own_values(common.system, subject.values)
    settings = subject.settings & frozenset(values)
    return replace(subject, system=common.system, values=values, settings=settings, critical=None)


def find(subject: Subject, quantity: str, common: AnyLevel | None) -> Finding:
    """The quantity at each level, with one formula for all of them if that holds at each."""
    found = _at_each_level(subject, quantity)
    if common is None or QUANTITIES[quantity].levels != "each":
        return found
    general = _at_each_level(at_any_level(subject, common), quantity).results
    if not general or general[0].formula is None:
        return found
    if not found.results or not all(_holds(general[0], r, subject, common) for r in found.results):
        return replace(found, is_general=False)
    has_values = all(result.value is not None for result in found.results)
    one = replace(general[0], label=with_level(general[0].label, LEVEL), level=LEVEL)
    if _is_short(one, has_values):
        return replace(found, formulas=[one], refusal="")
    return replace(found, formulas=[]) if has_values else found


def _at_each_level(subject: Subject, quantity: str) -> Finding:
    inquiry = inquiry_of(subject)
    try:
        with with_limits(terms=min(limit("terms"), _MOST_TERMS)):
            results = inquiry.results([quantity], abridged=True)
    except SymrelError as error:
        return Finding(quantity, refusal=_TOO_LONG if is_of_terms(error) else str(error))
    formulas = [r for r in results if _is_short(r, r.value is not None)]
    formulas *= QUANTITIES[quantity].shape != "outputs" or len(formulas) <= _MOST_OUTPUTS
    # A value without its formula needs no excuse.
    remarks = [
        remark for remark in dict.fromkeys(inquiry.remarks) if "as a number only" not in remark
    ]
    is_empty = not formulas and all(result.value is None for result in results)
    return Finding(quantity, results, formulas, remarks, _TOO_LONG * is_empty)


def is_of_terms(error: SymrelError) -> bool:
    """Whether it is about the limit that a report lowers, and so would puzzle the reader."""
    return "the limit 'terms'" in str(error)


def _is_short(result: Result, has_value: bool) -> bool:
    """Whether its formula can be read, and says more than its value."""
    formula = result.formula
    if formula is None or not is_readable(formula):
        return False
    if has_value and formula.is_number and (formula.is_Number or has_long_number(formula)):
        return False
    is_brief = fits(formula, _MOST_PARTS_OF_SPREAD) and not has_long_number(formula)
    return is_brief or not (has_value and result.quantity in SPREADS)


def _holds(general: Result, truth: Result, subject: Subject, common: AnyLevel) -> bool:
    """A formula may fail at the values of one level, as where two rates are equal there."""
    names = [*parameters(subject.system), "t"]
    point = {name: sp.Rational(i + 37, len(names) + 64) for i, name in enumerate(names)}
    point |= dict.fromkeys(subject.counts, sp.Integer(5))
    with suppress(SymrelError):
        given = subject.values | ({} if subject.time is None else {"t": subject.time})
        point |= {name: exact(value) for name, value in given.items()}
        there = by_name(general.formula, common.values_at(truth.level or 1))
        return hold_at([replace(general, formula=there)], [truth], point)
    return False
