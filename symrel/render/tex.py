"""LaTeX for formulas, systems, tables, derivations and verdicts."""

import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from numbers import Real
from typing import Any

import sympy as sp

from symrel.errors import ModelError
from symrel.isolation import isolated
from symrel.limits import require
from symrel.model.scalars import brief
from symrel.model.tree import Node
from symrel.numerics.tables import Table
from symrel.render import tex_widths
from symrel.render.abbreviations import abbreviate, grouped_steps
from symrel.render.escaping import math_text, printable, tex_text
from symrel.render.layout import Numeral, Statement
from symrel.render.report.web_math import for_mathjax
from symrel.render.tex_lines import filled, lines
from symrel.render.tex_printer import inline, symbol_name
from symrel.render.tex_systems import system_pieces
from symrel.render.tex_tables import table_array, table_tabular
from symrel.render.tex_widths import LINE

_ROWS_KEPT_TOGETHER = 8
_NOTEBOOK_LINE = 48.0
_NOTEBOOK_LETTERS = 100
# A name with a subscript, a letter that is no word, or a relation.
MATHEMATICS = re.compile(r"((?<![\w'’:.])(?:[A-Za-z]+_\w+|[b-zB-HJ-Z])(?![\w'’])| [<=>] )")
_SIGNS = {"=": "=", "≈": r"\approx", "~": r"\sim"}


@isolated
def latex(x: Any, *, width: float = LINE) -> str:
    r"""LaTeX for a formula, a matrix, a system, a table, a derivation or verdicts.

    The first three come as source for math mode, and the others for running text. It needs the
    packages amsmath, amssymb and booktabs. Lines are broken at ``width``, in em.

    >>> rate, t = sp.symbols("lambda t")
    >>> print(latex(3 * sp.exp(-2 * rate * t) - 2 * sp.exp(-3 * rate * t)))
    3e^{-2\lambda t} - 2e^{-3\lambda t}
    """
    if not isinstance(width, Real) or not width >= 10:
        raise ModelError(f"The width must be at least 10 em, not {brief(width)}.")
    if isinstance(x, Table):
        return table_tabular(x, width)
    if _is_from(x, "symrel.verify."):
        from symrel.render.verdicts import to_latex

        return to_latex(x)
    if hasattr(x, "steps"):
        return "\n".join(
            f"{sentence(reason)}\n{display(statements, meanings, width)}"
            for reason, statements, meanings in grouped_steps(x.steps)
        )
    if isinstance(x, Node):
        return _stacked([f"&{row}" for row in filled(system_pieces(x), width)])
    if _is_from(x, "symrel.symbolic.sizes."):
        return _stacked(_in_n(x, width))
    return _formula(x, width)


def notebook(x: Any) -> str:
    """What ``_repr_latex_`` gives: all in math mode, since a notebook typesets nothing else."""
    if isinstance(x, Table):
        body = table_array(x)
    elif hasattr(x, "steps"):
        stack: list[str] = []
        for reason, statements, meanings in grouped_steps(x.steps):
            equations = aligned_rows(statements, meanings, _NOTEBOOK_LINE)
            stack += _reason_rows(reason)
            stack.append(rf"\qquad\displaystyle {_stacked(equations)} \\[1ex]")
        ended = (row if row.endswith("ex]") else rf"{row} \\" for row in stack)
        body = "\n".join([r"\begin{array}{l}", *ended, r"\end{array}"])
    else:
        body = latex(x, width=_NOTEBOOK_LINE)
    return rf"$\displaystyle {for_mathjax(body)}$"


def display(
    statements: Sequence[Statement], meanings: Mapping[sp.Symbol, sp.Expr], width: float = LINE
) -> str:
    """Equations for running text, aligned, and after them what their abbreviations stand for."""
    rows = aligned_rows(statements, meanings, width)
    block = "\\begin{align*}\n" + " \\\\\n".join(rows) + "\n\\end{align*}"
    if len(rows) > _ROWS_KEPT_TOGETHER:
        return f"\\begingroup\\allowdisplaybreaks\n{block}\n\\endgroup"
    return block


def sentence(text: str) -> str:
    r"""Any text for LaTeX, with the symbols and the relations in it set as mathematics.

    >>> print(sentence("CR_n is 1 for n < 2."))
    $\mathrm{CR}_{n}$ is 1 for $n$~$<$~2.
    """
    parts = enumerate(MATHEMATICS.split(printable(text)))
    return "".join(_in_sentence(part) if i % 2 else tex_text(part) for i, part in parts)


def _in_n(found: Any, width: float) -> list[str]:
    """The rows for a recurrence with its initial values, or for a leading term."""
    if hasattr(found, "initial"):
        name = found.equation.lhs
        first = [Statement(name.func(size), value) for size, value in found.initial.items()]
        rows = aligned_rows([*first, Statement(name, found.equation.rhs)], {}, width)
        return [*rows, rf"&\qquad\text{{for }} {inline(name.args[0])} \ge {found.valid_from}"]
    name = sp.Symbol("R" if found.of == "reliability" else "F")
    rows = aligned_rows([Statement(name, found.expression, "~")], {}, width)
    if found.root == found.variable:
        rows.append(
            rf"&\text{{where }} {inline(found.root)} \text{{ is the greatest real root of}}"
        )
        rows += [f"&{row}" for row in lines(found.polynomial, width - 2)]
    return rows


def _reason_rows(reason: str) -> Iterator[str]:
    """A sentence in math mode, where lines don't break by themselves."""
    # A line doesn't end at a no-break space, and so not beside a relation.
    tied = re.sub(" ([<=>≤≥]) ", "\xa0\\1\xa0", printable(reason))
    for line in textwrap.wrap(tied, _NOTEBOOK_LETTERS, break_on_hyphens=False):
        yield "".join(
            math_text(part) if i % 2 == 0 else part if part[0] == " " else symbol_name(part)
            for i, part in enumerate(MATHEMATICS.split(printable(line)))
        )


def _in_sentence(token: str) -> str:
    return f"~${token[1]}$~" if token.startswith(" ") else f"${symbol_name(token)}$"


def _formula(x: Any, width: float) -> str:
    if isinstance(x, str):
        raise ModelError(f"latex takes a formula, not the text {brief(x)}. Use symrel.parse first.")
    if not isinstance(x, sp.Basic | sp.MatrixBase | Real | list | tuple | dict | set | frozenset):
        if not hasattr(x, "__iter__") or not hasattr(x, "__len__"):
            raise ModelError(
                "latex takes a formula, a system, a table, a derivation or verdicts, "
                f"not {brief(x)}."
            )
        count = getattr(x, "count", None)
        require("terms", count if isinstance(count, int) else len(x), "There is too much to write")
        x = x.tolist() if hasattr(x, "tolist") else list(x)
    meanings: dict[sp.Symbol, sp.Expr] = {}
    if isinstance(x, sp.Basic):
        (x,), meanings = abbreviate([x])
    elif isinstance(x, list | tuple) and all(isinstance(item, sp.Basic) for item in x):
        x, meanings = abbreviate(x)
    if isinstance(x, sp.Eq):
        return _stacked(aligned_rows([Statement(*x.args)], meanings, width))
    rows = [f"&{row}" for row in lines(x, width)]
    for place, (name, meaning) in enumerate(meanings.items()):
        first, *rest = lines(sp.Eq(name, meaning, evaluate=False), width - 4)
        rows += [f"&{_conjunction(place)}{first}", *(f"&{row}" for row in rest)]
    return _stacked(rows)


def aligned_rows(
    statements: Sequence[Statement], meanings: Mapping[sp.Symbol, sp.Expr], width: float
) -> list[str]:
    """The rows of an alignment at the equals signs, or at the left if a left side is long."""
    lefts = [inline(statement.left) for statement in statements]
    lefts += [_conjunction(place) + inline(name) for place, name in enumerate(meanings)]
    statements = [*statements, *(Statement(*meaning) for meaning in meanings.items())]
    margin = max(map(tex_widths.width, lefts))
    is_long = margin > width / 3
    room = width - (3 if is_long else margin + 1.5)
    rows = []
    for place, (left, statement) in enumerate(zip(lefts, statements, strict=True)):
        first, *rest = lines(statement.right, room)
        sign = _SIGNS[statement.sign]
        if is_long:
            fits = tex_widths.width(left) <= width
            rows += [f"&{row}" for row in ([left] if fits else lines(statement.left, width))]
            rows.append(rf"&\quad {sign} {first}")
        else:
            is_continued = place and left == lefts[place - 1]
            rows.append(f"{'' if is_continued else left} &{sign} {first}".lstrip())
        rows += [f"&{row}" for row in rest]
        if statement.value is not None:
            value, *more = lines(Numeral(statement.value), room)
            value = f"{_SIGNS[statement.value_sign]} {value}"
            if rest or more or tex_widths.width(first + value) > room:
                rows += [f"&{row}" for row in (value, *more)]
            else:
                rows[-1] += f" {value}"
    return rows


def _conjunction(place: int) -> str:
    return r"\text{and } " if place else r"\text{where } "


def _stacked(rows: list[str]) -> str:
    if len(rows) == 1:
        return rows[0].replace("&", "", 1)
    return "\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}"


def _is_from(x: Any, package: str) -> bool:
    first = x[0] if isinstance(x, list | tuple) and x else x
    return any(str(type(item).__module__).startswith(package) for item in (x, first))
