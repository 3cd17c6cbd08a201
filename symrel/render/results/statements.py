"""The results of ``symrel derive`` as text, as LaTeX and as data for JSON."""

import json
import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cache
from itertools import groupby
from typing import Any

import mpmath
import sympy as sp

from symrel.algebra.printing import to_text
from symrel.model.scalars import exact, text
from symrel.quantities import MEASURES, QUANTITIES
from symrel.render.escaping import printable
from symrel.render.notation import layout, terminal
from symrel.render.notation.abbreviations import Abbreviate, abbreviate, shared_by, sides_of
from symrel.render.notation.layout import Statement
from symrel.render.notation.roots import in_terms_of
from symrel.render.results.decimals import DIGITS, DOUBLE_DIGITS, rounded
from symrel.render.results.entries import Result
from symrel.render.results.subject import Subject

Derivations = Mapping[int | None, Any]

_SHORT_DENOMINATOR = 1000


def as_text(
    results: Sequence[Result],
    derivations: Derivations,
    subject: Subject,
    digits: int | None,
    width: int,
    unicode: bool,
) -> str:
    """Each quantity under its title, with the abbreviations and the values at the end."""
    paragraphs = [textwrap.fill(printable(subject.title), width)] if subject.title else []
    names = _names_of_page(results, derivations)
    for level, derivation in derivations.items():
        heading = "Derivation" if level is None else f"Derivation at level {level}"
        paragraphs += [heading, terminal.derivation(derivation.steps, width, unicode, names)]
    meanings: dict[sp.Symbol, sp.Expr] = {}
    for heading, statements, new in sections(results, digits, names):
        meanings |= new
        lines = [terminal.stated(statement, width, unicode, "  ") for statement in statements]
        paragraphs.append("\n".join([textwrap.fill(heading, width), *lines]))
    ending = list(terminal.where(meanings, width, unicode))
    if values := values_used(results, subject):
        listed = ", ".join(terminal.formula(value, unicode) for value in values)
        ending.append(terminal.wrapped("Values are for ", listed, width))
    return "\n\n".join(filter(None, [*paragraphs, "\n".join(ending)]))


def as_latex(
    results: Sequence[Result], derivations: Derivations, subject: Subject, digits: int | None
) -> str:
    """Source for the body of a document that loads amsmath and amssymb."""
    from symrel.render.latex.equations import display, sentence, steps_in_text
    from symrel.render.latex.printer import inline

    paragraphs, names = [], _names_of_page(results, derivations)
    for level, derivation in derivations.items():
        paragraphs += [] if level is None else [rf"\paragraph{{Level {level}.}}"]
        paragraphs.append(steps_in_text(derivation.steps, names=names))
    for heading, statements, meanings in sections(results, digits, names):
        paragraphs.append(f"{sentence(heading)}:\n{display(statements, meanings)}")
    if values := values_used(results, subject):
        paragraphs.append(f"Values are for {', '.join(f'${inline(value)}$' for value in values)}.")
    return "\n".join(paragraphs)


def as_data(results: Sequence[Result], derivations: Derivations, digits: int | None) -> Any:
    """Each formula stands by itself, in the model language and in LaTeX."""
    from symrel.render.latex.equations import formula as latex
    from symrel.render.latex.printer import inline

    typeset = cache(lambda name: inline(layout.Names([name]))[2:-2])
    data: dict[str, Any] = {"results": []}
    for result in results:
        expression = source = None
        if type(result.formula) is tuple:
            expression = json.dumps(result.formula, ensure_ascii=False)
            source = r"\{" + r",\ ".join(map(typeset, result.formula)) + r"\}"
        elif result.formula is not None:
            expression, source = to_text(result.formula), latex(result.formula)
        entry = {
            "quantity": result.quantity,
            "level": result.level,
            "expression": expression,
            "latex": source,
            "value": None if result.value is None else _as_double(result.value),
        }
        if digits and result.value is not None:
            entry["digits"] = rounded(result.value, digits)
        keys = {k: to_text(v) if isinstance(v, sp.Basic) else v for k, v in result.keys.items()}
        data["results"].append(entry | keys)
    if derivations:
        data["steps"] = [
            {
                "level": level,
                "reason": step.reason,
                "equation": to_text(step.equation),
                "latex": latex(step.equation),
            }
            for level, derivation in derivations.items()
            for step in derivation.steps
        ]
    return data


def sections(
    results: Sequence[Result], digits: int | None, names: Abbreviate = abbreviate
) -> Iterator[tuple[str, list[Statement], dict[sp.Symbol, sp.Expr]]]:
    """Each quantity's heading, its statements, and the abbreviations that they first use."""
    results, meanings = _abbreviated(results, names)
    for heading, group in groupby(results, _heading(results)):
        statements = [_statement(result, digits) for result in group]
        yield heading, statements, layout.first_used(meanings, statements)


def _names_of_page(results: Sequence[Result], derivations: Derivations) -> Abbreviate:
    steps = [step for derivation in derivations.values() for step in derivation.steps]
    return shared_by([*sides_of(steps), *_formulas(_with_roots(results))]) if steps else abbreviate


def _formulas(results: Sequence[Result]) -> list[sp.Basic]:
    """The labels go along, so that no new name is one of them."""
    formulas = (result.formula for result in results if isinstance(result.formula, sp.Basic))
    return [*formulas, *{result.label for result in results if result.label is not None}]


def _abbreviated(
    results: Sequence[Result], names: Abbreviate
) -> tuple[list[Result], dict[sp.Symbol, sp.Expr]]:
    results = _with_roots(results)
    short, meanings = names(_formulas(results))
    shortened = iter(short)
    pairs = ((result, isinstance(result.formula, sp.Basic)) for result in results)
    return [replace(r, formula=next(shortened)) if ok else r for r, ok in pairs], meanings


def _with_roots(results: Sequence[Result]) -> list[Result]:
    roots = {_section(r): r for r in results if r.keys.get("index") == "root"}
    return [_with_root(r, roots[_section(r)]) if _section(r) in roots else r for r in results]


def _with_root(result: Result, root: Result) -> Result:
    """A part of an asymptotic form, in the name of its root. The heading says what that is."""
    if result.keys["index"] == "expression":
        return replace(result, formula=in_terms_of(result.formula, root.formula, root.label))
    is_unwritten = isinstance(result.formula, sp.CRootOf) and result.value is not None
    return replace(result, formula=None) if is_unwritten else result


def _heading(results: Sequence[Result]) -> Any:
    """The function that gives a result's heading, which is the same for a quantity's parts."""
    headings: dict[tuple[str, Any], str] = {}
    for key, group in groupby(results, _section):
        headings[key] = "".join(_heading_words(list(group)))
    return lambda result: headings[_section(result)]


def _section(result: Result) -> tuple[str, Any]:
    is_apart = QUANTITIES[result.quantity].in_n == "must" or result.keys.keys() & {"count", "kinds"}
    return result.quantity, result.level if is_apart else None


def _heading_words(members: list[Result]) -> Iterator[str]:
    first = members[0]
    if "measure" in first.keys:
        yield MEASURES[first.keys["measure"]]
    else:
        yield QUANTITIES[first.quantity].title
    if _section(first)[1] is not None:
        yield f" at level {first.level}"
    if QUANTITIES[first.quantity].levels == "critical":
        yield f" of falling below state {first.level}"
    if len(kinds := first.keys.get("kinds", ())) > 1:
        yield f", by how many work of {'; '.join(kinds)}"
    if "valid_from" in first.keys:
        yield f", for {first.label.args[0]} ≥ {first.keys['valid_from']}"
    if "root" in members[-1].keys:
        root, polynomial = terminal.formula(members[-1].keys["root"]), members[-1].label.name
        yield f" ({root} is the greatest real root of {polynomial})"
    if first.keys.get("count", 0) >= len(members):
        yield f", of which the {len(members) - 1} smallest are shown"


def _statement(result: Result, digits: int | None) -> Statement:
    """A number is shown in the shortest way that is exact, and rounded too if that is long."""
    formula = result.formula.rhs if isinstance(result.formula, sp.Eq) else result.formula
    value = None if result.value is None else rounded(result.value, digits)
    is_rational = getattr(formula, "is_Rational", False)
    is_exact = _is_all_of(value, formula if is_rational else result.fraction)
    if is_rational and value is not None:
        size = max(abs(formula.p), formula.q)
        decimal = layout.decimal(formula) if size < layout.LARGEST_READ else None
        if formula.q == 1 and size < layout.LARGEST_READ:
            value = None
        elif decimal and formula.q >= _SHORT_DENOMINATOR:
            formula = layout.Numeral(value if is_exact else decimal)
            value = None if is_exact else value
        elif size > layout.LARGEST_READ and formula.q > 1:
            formula = None
    if formula is None or getattr(formula, "is_Float", False):
        sign = result.sign if is_exact else "≈"
        return Statement(result.label, layout.Numeral(value or str(formula)), sign)
    sign = result.sign
    if isinstance(formula, sp.Expr) and (floats := formula.atoms(sp.Float)):
        sign, formula = "≈", formula.xreplace({x: sp.Float(x, digits or DIGITS) for x in floats})
    if formula is sp.oo or value is None:
        return Statement(result.label, _named_set(formula), sign)
    return Statement(result.label, formula, sign, value, "=" if is_exact or value == "inf" else "≈")


def _is_all_of(digits: str | None, fraction: sp.Rational | None) -> bool:
    """Whether the digits are the fraction, with nothing rounded off."""
    if digits is None or fraction is None or not Decimal(digits).is_finite():
        return False
    return Decimal(digits).as_integer_ratio() == (fraction.p, fraction.q)


def _named_set(formula: Any) -> Any:
    return layout.Names(formula) if type(formula) is tuple else formula


def _as_double(value: Any) -> float | str:
    """A finite value too large for a double is a string, so as not to pass for infinity."""
    overflows = mpmath.isfinite(value) and math.isinf(float(value))
    return rounded(value, DOUBLE_DIGITS) if overflows else float(value)


def values_used(results: Sequence[Result], subject: Subject) -> list[sp.Eq]:
    """The values that the numbers and formulas shown rest on."""
    has_numbers = any(result.value is not None or result.is_special for result in results)
    values = {n: v for n, v in subject.values.items() if has_numbers or n in subject.settings}
    values |= {} if subject.time is None else {"t": subject.time}
    return [
        sp.Eq(sp.Symbol(name), shown, evaluate=False)
        for name, value in values.items()
        for shown in [layout.Numeral(text(value)) if isinstance(value, float) else exact(value)]
    ]
