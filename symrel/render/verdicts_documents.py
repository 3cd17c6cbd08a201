"""Verdicts in Markdown and in LaTeX, ready to go into a report."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import sympy as sp

from symrel.render.escaping import markdown_text, printable, tex_text
from symrel.render.tex_lines import lines
from symrel.render.tex_printer import inline
from symrel.render.verdicts_outline import Code, Entry, count, entries, papers
from symrel.verify.verdicts import Finding, Paper, Verdict

# The room for a formula, in em, inside a list item and after its heading.
_ROOM = 25.0
_ERRATA = "# Errata\n\nWritten by `symrel verify FILE... --errata --format markdown`.\n\n"


def to_markdown(x: Any, *, errata: bool = False) -> str:
    """A list item for each claim, with the details under it, and a count.

    >>> from symrel import check
    >>> print(to_markdown(check("(1 + p)^2", "1 + 2p + p^2")))
    - **Claim 1: confirmed**, read as $1 + 2p + p^{2}$
    <BLANKLINE>
    1 claim: 1 confirmed.
    """
    heading = _ERRATA if errata and len(papers(x)) > 1 else ""
    return heading + _document(x, lambda paper: _markdown_paper(paper, errata))


def lone_markdown(verdict: Verdict) -> str:
    """One verdict by itself, with no number and no count."""
    (entry,) = entries(Paper("", (verdict,)))
    head = f"{verdict.label}: {entry.verdict}" if verdict.label else entry.verdict.capitalize()
    remark = f", {_markdown(entry.remark)}" if entry.remark else ""
    return "\n\n".join([f"**{markdown_text(head)}**{remark}", *_markdown_details(entry)])


def to_latex(x: Any, *, errata: bool = False) -> str:
    """The same for running text in LaTeX. It needs the packages amsmath, amssymb and booktabs."""
    return _document(x, lambda paper: _latex_paper(paper, errata))


def _document(x: Any, blocks: Callable[[Paper], Iterator[str]]) -> str:
    checked = papers(x)
    written = [
        block for paper in checked for block in (*blocks(paper), count(list(paper.verdicts)))
    ]
    if len(checked) > 1:
        written.append(f"In all, {count([one for paper in checked for one in paper.verdicts])}")
    return "\n\n".join(written)


def _markdown_paper(paper: Paper, errata: bool) -> Iterator[str]:
    if paper.source:
        yield f"## {markdown_text(paper.title or paper.source)}"
    if paper.citation:
        yield markdown_text(paper.citation)
    for entry in entries(paper, errata):
        head = f"- **{markdown_text(f'{entry.label}: {entry.verdict}')}**"
        yield f"{head}, {_markdown(entry.remark)}" if entry.remark else head
        yield from (re.sub("(?m)^", "  ", block) for block in _markdown_details(entry))
    yield from (f"Note: {markdown_text(note)}" for note in paper.notes)


def _markdown_details(entry: Entry) -> Iterator[str]:
    yield from map(_markdown, entry.opening)
    for heading, formula in entry.formulas:
        yield _markdown((f"{heading.capitalize()}: ", formula))
    for name, meaning in entry.meanings.items():
        yield _markdown(("where ", name, " = ", meaning))
    if entry.cells:
        header, *rows = ([_markdown(cell) for cell in row] for row in entry.cells)
        yield "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])
    if entry.sentences:
        yield " ".join(map(_markdown, entry.sentences))


def _markdown(finding: Finding) -> str:
    return "".join(map(_markdown_part, finding))


def _markdown_part(part: str | sp.Expr) -> str:
    if isinstance(part, Code) and "`" not in part:
        return f"`{printable(part)}`"
    # Brackets at both ends keep the spaces next to a formula, and mark no list.
    return markdown_text(f"({part})")[1:-1] if isinstance(part, str) else _markdown_math(part)


def _markdown_math(formula: sp.Expr) -> str:
    """A formula without the signs that would end a table's cell or open a tag."""
    source = inline(formula)
    for sign, command in ((r"\|", r"\Vert "), ("|", r"\vert "), ("<", r"\lt ")):
        source = source.replace(sign, command)
    return f"${source.strip()}$"


def _latex_paper(paper: Paper, errata: bool) -> Iterator[str]:
    if paper.source:
        yield rf"\subsection*{{{tex_text(paper.title or paper.source)}}}"
    if paper.citation:
        yield tex_text(paper.citation)
    items = ["\n".join(_latex_item(entry)) for entry in entries(paper, errata)]
    if items:
        # Formulas in running text leave few places to break a line at.
        yield "\n".join([r"\begin{itemize}\raggedright", *items, r"\end{itemize}"])
    yield from (f"Note: {tex_text(note)}" for note in paper.notes)


def _latex_item(entry: Entry) -> Iterator[str]:
    head = rf"\item \textbf{{{tex_text(f'{entry.label}: {entry.verdict}')}}}"
    yield f"{head}, {_latex(entry.remark)}" if entry.remark else head
    yield from (rf"\par {_latex(sentence)}" for sentence in entry.opening)
    if entry.formulas:
        yield _display(entry)
    if entry.cells:
        yield from _latex_cells(entry.cells)
    if entry.sentences:
        yield (r"\par " if not entry.formulas else "") + " ".join(map(_latex, entry.sentences))


def _display(entry: Entry) -> str:
    sides = [(rf"\text{{{heading}:}}\quad", formula) for heading, formula in entry.formulas]
    sides += [
        (r"\text{where}\quad", sp.Eq(*pair, evaluate=False)) for pair in entry.meanings.items()
    ]
    rows = [
        f"{heading * (place == 0)} &{line}"
        for heading, formula in sides
        for place, line in enumerate(lines(formula, _ROOM))
    ]
    block = "\\begin{align*}\n" + " \\\\\n".join(rows) + "\n\\end{align*}"
    return f"\\begingroup\\allowdisplaybreaks\n{block}\n\\endgroup"


def _latex_cells(cells: Sequence[Sequence[Finding]]) -> Iterator[str]:
    """A table of numbers, in parts that fit a page. Formulas are too wide for one."""
    header, *rows = ([_latex(cell) for cell in row] for row in cells)
    if any(not isinstance(part, str) for row in cells[1:] for cell in row[:-1] for part in cell):
        for *values, verdict, why in rows:
            pairs = ", ".join(
                f"{name} {value}" for name, value in zip(header, values, strict=False)
            )
            yield rf"\par {pairs}: {verdict}. {why}"
        return
    columns = "r" * (len(header) - 2) + r"lp{0.36\linewidth}"
    for start in range(0, len(rows), 15):
        yield rf"\par\smallskip{{\footnotesize\begin{{tabular}}{{@{{}}{columns}@{{}}}}"
        for place, (*values, why) in enumerate([header, *rows[start : start + 15]]):
            rule = {0: "\\toprule\n", 1: "\\midrule\n"}.get(place, "")
            yield rule + " & ".join([*values, rf"\raggedright {why}"]) + r" \tabularnewline"
        yield r"\bottomrule\end{tabular}}\smallskip"


def _latex(finding: Finding) -> str:
    return "".join(map(_latex_part, finding))


def _latex_part(part: str | sp.Expr) -> str:
    if isinstance(part, str):
        return rf"\texttt{{{tex_text(part)}}}" if isinstance(part, Code) else tex_text(part)
    # In running text a formula comes in pieces that each fit a line.
    pieces = (line.removeprefix(r"\quad ") for line in lines(part, _ROOM))
    return " ".join(f"${piece}$" for piece in pieces)
