"""A report's results: the formulas that the derivation hasn't stated, and then the values."""

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from typing import Any

import sympy as sp

from symrel.derivations.steps import Step
from symrel.model.levels import top_state
from symrel.model.scalars import scalar
from symrel.quantities import QUANTITIES
from symrel.render.documents.blocks import (
    Block,
    Math,
    Omission,
    Paragraph,
    Reference,
    Words,
    listed,
)
from symrel.render.latex.columns import as_given, in_one_format
from symrel.render.latex.equations import SIGNS
from symrel.render.latex.printer import inline
from symrel.render.notation.layout import Numeral
from symrel.render.report.deadline import omission
from symrel.render.report.findings import SPREADS, Finding
from symrel.render.report.levels import LEVEL, Parameter
from symrel.render.report.numerals import math, shortened, tabular
from symrel.render.report.outline import Passage
from symrel.render.results.decimals import DIGITS
from symrel.render.results.entries import Result
from symrel.render.results.statements import sections
from symrel.render.results.subject import Subject

BY_LEVEL = Reference("tab:levels")
_OUTPUTS = Reference("tab:outputs")
_MOST_OUTPUTS = 30

#: What each formula is worked out from.
_USES = {"mttf": ("reliability",), "variance": ("reliability",), "std": ("variance",)}


def formulas(
    subject: Subject, findings: Sequence[Finding], stated: Collection[tuple[str, Any]]
) -> Iterator[Block | Passage]:
    """``stated`` has each quantity and level whose formula the derivation has given."""
    for found in findings:
        name = found.quantity
        if relation := _relation(subject, name):
            yield from [Passage([relation])] * bool(found.results)
        elif new := [r for r in found.formulas if not _is_stated(r, stated, subject)]:
            reason, uses = f"The {_title(name)} is", _USES.get(name, ())
            equations = (sp.Eq(result.label, result.formula, evaluate=False) for result in new)
            yield Passage(
                [Step(equation, reason, uses=uses, states=name) for equation in equations]
            )


def omissions(
    findings: Sequence[Finding], stated: Collection[tuple[str, Any]]
) -> Iterator[Omission]:
    """A line for each result that is missing, or that needs a warning."""
    passed_over = {name for name, _ in stated}
    if any(found.quantity == "mttf" and found.refusal for found in findings):
        passed_over |= set(SPREADS)  # They would give the same reason again.
    for found in findings:
        if found.refusal and found.quantity not in passed_over:
            yield omission(f"The {_title(found.quantity)}", found.refusal)
        yield from map(Omission, found.remarks)


def _title(quantity: str) -> str:
    return QUANTITIES[quantity].title.lower()


def _is_stated(result: Result, stated: Collection[tuple[str, Any]], subject: Subject) -> bool:
    """A formula in n says more than a derivation for one value of n."""
    valued = subject.counts & subject.values.keys()
    is_wider = any(symbol.name in valued for symbol in result.formula.free_symbols)
    places = {(result.quantity, result.level), (result.quantity, LEVEL)}
    return not is_wider and not places.isdisjoint(stated)


def _relation(subject: Subject, quantity: str) -> Step | None:
    """How a quantity follows from the reliability or the MTTF, where that is all there is to it."""
    R, F, MTTF, M, p, r = map(sp.Function, ("R", "F", "MTTF", "M", "p", "r"))
    t, u, beyond = sp.Symbol("t"), LEVEL, (top_state(subject.system) or 1) + 1
    match quantity:
        case "unreliability":
            left, right = (F(t), R(t)) if subject.is_timed else sp.symbols("F R")
            sides, reason = (left, 1 - right), "The probability of the top event is"
        case "mean_time_in_state":
            sides = M(u), sp.Add(MTTF(u), -MTTF(u + 1), evaluate=False)
            reason = f"With MTTF({beyond}) = 0, the mean time in state u is"
        case "state_probabilities":
            sides = p(u), sp.Add(R(u), -R(u + 1), evaluate=False)
            reason = f"The reliability is 1 at level 0, and 0 at level {beyond}. "
            reason += "The system is in state u with probability"
        case "time_to_risk":
            level = [subject.critical] * bool(top_state(subject.system))
            sides = r(t), 1 - R(t, *level)
            reason = "The risk, which is the probability of being below the critical state, is"
        case _:
            return None
    return Step(sp.Eq(*sides, evaluate=False), reason)


def values(
    subject: Subject,
    findings: Sequence[Finding],
    parameters: Sequence[Parameter],
    reference: Callable[[str], Reference | None],
    ending: Words,
) -> Iterator[Block]:
    """A paragraph of values up to its ``ending``, and a table by level with the ``parameters``."""
    valued = [[r for r in found.results if r.value is not None] for found in findings]
    # A curve that is constant at one level has no value at the others.
    curves = [QUANTITIES[found.quantity].timed and subject.is_timed for found in findings]
    by_level = [
        results
        for results, is_curve in zip(valued, curves, strict=True)
        if results and _has_levels(results[0]) and not (is_curve and subject.time is None)
    ]
    single = [r for results in valued for r in results if not _has_levels(r)]
    outputs = [r for r in single if QUANTITIES[r.quantity].shape == "outputs"]
    single = [r for r in single if QUANTITIES[r.quantity].shape != "outputs"]
    outputs *= not subject.is_timed or subject.time is not None
    moment: Words = []
    if subject.time is not None:
        time = r"\infty" if subject.time == float("inf") else math(subject.time).source
        moment = [" at ", Math(f"t = {time}")]
    sentences: list[Any] = []
    if by_level or parameters:
        sentences += [BY_LEVEL, " gives the values at each level. "]
    sentences += [_OUTPUTS, " gives the probability of each output. "] * bool(outputs)
    if single:
        clauses = listed(_clause(result, reference(result.quantity), moment) for result in single)
        sentences += ["The", *clauses[1:], ". "]
    sentences += ending
    yield from [Paragraph(sentences)] * bool(sentences)
    if by_level or parameters:
        yield _by_level(subject, by_level, parameters, moment)
    if outputs:
        yield _by_output(outputs, moment)


def _by_output(results: Sequence[Result], moment: Words) -> Block:
    shown = sorted(results, key=lambda result: result.value, reverse=True)[:_MOST_OUTPUTS]
    shown.sort(key=lambda result: sp.Rational(str(result.keys["index"])))
    outputs = [scalar(sp.Rational(str(result.keys["index"])), "An output") for result in shown]
    columns: Any = [(["Output"], outputs), (["Probability"], [result.value for result in shown])]
    which = "each output" if len(shown) == len(results) else f"the {len(shown)} likeliest outputs"
    formats: Any = [as_given, partial(in_one_format, digits=DIGITS)]
    return tabular(_OUTPUTS.label, [f"The probability of {which}", *moment, "."], columns, formats)


def _has_levels(result: Result) -> bool:
    return result.level is not None and QUANTITIES[result.quantity].levels != "critical"


def _clause(result: Result, formula: Reference | None, moment: Words) -> Words:
    ((_, (statement,), _),) = sections([result], None)
    sign, value = statement.sign, statement.right
    if statement.value is not None:
        sign, value = statement.value_sign, Numeral(statement.value)
    value = value if sign == "≈" else shortened(value)
    relation = f"{inline(result.label)} {SIGNS[sign]} {inline(value)}"
    place = [" ", formula] if formula else []
    when = moment if QUANTITIES[result.quantity].timed else []
    return ["the", f" {_title(result.quantity)}", *place, *when, " is ", Math(relation)]


def _by_level(
    subject: Subject,
    results: Sequence[list[Result]],
    parameters: Sequence[Parameter],
    moment: Words,
) -> Block:
    first = min((result.level or 0 for column in results for result in column), default=1)
    levels = range(first, (top_state(subject.system) or 1) + 1)
    columns: list[tuple[Words, list[Any]]] = [([math(LEVEL)], list(levels))]
    for one in parameters:
        given = [scalar(one.values[u - 1], "A parameter") if u else None for u in levels]
        columns.append(([math(one.symbol)], given))
    formats: list[Any] = [as_given] * len(columns)
    names: list[Words] = [["parameters"]] * bool(parameters)
    for column in results:
        found, label = {result.level: result.value for result in column}, column[0].label
        heading = math(label.func(*label.args[:-1], LEVEL))
        columns.append(([heading], [found.get(u) for u in levels]))
        formats.append(partial(in_one_format, digits=DIGITS))
        when = moment if QUANTITIES[column[0].quantity].timed else []
        names.append([_title(column[0].quantity), *when])
    return tabular(BY_LEVEL.label, ["The ", *listed(names), ", by level."], columns, formats)
