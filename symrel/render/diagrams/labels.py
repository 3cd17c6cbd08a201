"""What a diagram says, as lines of matplotlib's text. A user's words never share a line with
mathematics, so no name can be read as markup.
"""

from collections.abc import Hashable
from typing import Any

import sympy as sp

from symrel.algebra.vocabulary import is_letter
from symrel.model.components import Component
from symrel.model.groups import Item
from symrel.model.laws import Law
from symrel.model.levels import Ageing, MultiState
from symrel.model.outputs import Capacity
from symrel.model.scalars import brief
from symrel.model.tree import Node
from symrel.render.diagrams.pictures import extent
from symrel.render.escaping import printable
from symrel.render.latex.names import symbol_name
from symrel.render.latex.printer import TexPrinter, numeral
from symrel.render.notation import terminal
from symrel.render.notation.layout import as_typed

_LONGEST = 32
_WIDEST = 190.0
_MOST_LEVELS = 6


def plain(text: str, longest: int = _LONGEST) -> str:
    """Any text as it is, with its middle cut out if it is long."""
    text = printable(text)
    if len(text) > longest:
        text = f"{text[: longest - 9]}…{text[-8:]}"
    return text.replace("$", r"\$")


def name(given: Hashable) -> str:
    """The name of a component, a node or a state: typeset if it reads as a symbol, like c_1."""
    if isinstance(given, tuple):
        return plain(f"({', '.join(map(str, given))})")
    text = str(given)
    stem = text.partition("_")[0].partition("[")[0].rstrip("0123456789")
    is_symbol = 0 < len(stem) <= len(text) <= _LONGEST and is_letter(stem)
    return (is_symbol and _typeset(symbol_name(text))) or plain(text)


def formula(value: Any) -> str:
    """A number or a formula."""
    if isinstance(value, float):
        digits = f"{value:.6g}"
        # A probability that is rounded to 1 would say that the member can't fail.
        digits = repr(value) if float(digits) == 1 != value else digits
        return f"${numeral(digits)}$" if "e" in digits else digits
    if isinstance(value, int) and abs(value) < 10**15:
        return f"{value:,}" if value >= 10_000 else str(value)
    value = as_typed(sp.sympify(value))
    # As in an exponent, a fraction takes a slash: a stacked one would be too small to read.
    return _typeset(TexPrinter().raised(value)) or plain(terminal.formula(value))


def _typeset(source: str) -> str | None:
    """The line for LaTeX, if matplotlib can set it, and in a box's width."""
    if r"\text" in source or len(source) > 400:
        return None
    try:
        return f"${source}$" if extent(f"${source}$").real <= _WIDEST else None
    except (ValueError, RecursionError):
        return None


def line(template: str, *values: Any) -> str:
    """Our own words, with a formula for each ``{}``."""
    written = [formula(value) for value in values]
    if any(r"\$" in one or ("\\" in one and "$" not in one) for one in written):
        written = [plain(terminal.formula(sp.sympify(value))) for value in values]
        template = template.replace("$", "")
    return template.format(*written)


def of_law(law: Node) -> list[str]:
    """The lines in a member's box."""
    match law:
        case Law() if law.legend_lines:
            return [line(*phrase) for phrase in law.legend_lines]
        case MultiState():
            return _levels([line(f"{u}:  {{}}", p) for u, p in enumerate(law.probabilities)])
        case Ageing():
            laws = (_one_line(part) for part in law.laws)
            return _levels([f"state ≥ {u}:  {text}" for u, text in enumerate(laws, start=1)])
        case Capacity() if law.is_on_off:
            return [*of_law(law.member), line("output {}", law.levels[1])]
        case Capacity():
            return [
                *of_law(law.member),
                line("outputs " + ", ".join(["{}"] * len(law.levels)), *law.levels),
            ]
        case Component():
            return [name(law.name), *of_law(law.law)]
        case Item():
            return of_law(own) if (own := law.group.law_at(law.place)) else []
    return [plain(brief(law))]


def _one_line(law: Node) -> str:
    head, *rest = of_law(law)
    if any(r"\$" in part for part in rest):
        return plain(brief(law))
    return f"{head}({', '.join(rest)})" if rest else head


def _levels(texts: list[str]) -> list[str]:
    """The best state on top."""
    return (texts if len(texts) <= _MOST_LEVELS else [*texts[:2], "⋮", *texts[-2:]])[::-1]
