"""A report as Markdown, with its mathematics between dollar signs."""

from collections.abc import Iterable
from itertools import count

from symrel.model.tree import System
from symrel.numerics.tables import Table
from symrel.render import tex, verdicts
from symrel.render.escaping import markdown_text
from symrel.render.report.document import (
    WIDTH,
    Block,
    Document,
    Equations,
    Heading,
    Illustration,
    Math,
    Omission,
    Paragraph,
    Verdicts,
    file_name,
    prose,
)
from symrel.render.report.web_math import for_mathjax
from symrel.render.tex_tables import table_cells


def to_markdown(document: Document, stem: str) -> str:
    """The whole text. Its figures are the files of ``document.figure_files(stem, "png")``."""
    numbers = count(1)
    body = (
        _figure(block, stem, next(numbers)) if isinstance(block, Illustration) else _block(block)
        for block in document.blocks
    )
    return "\n\n".join([f"# {markdown_text(document.title)}", *body]) + "\n"


def _figure(figure: Illustration, stem: str, number: int) -> str:
    caption = markdown_text(figure.caption)
    return f"![{caption}]({file_name(stem, figure.name, 'png')})\n\n**Figure {number}:** {caption}"


def _block(block: Block) -> str:
    match block:
        case Heading():
            return f"##{'#' * block.is_minor} {markdown_text(block.text)}"
        case Paragraph():
            return _words(block.parts)
        case Omission():
            return f"*{markdown_text(block.text)}*"
        case Equations():
            rows = " \\\\\n".join(tex.aligned_rows(block.statements, block.meanings, WIDTH))
            aligned = f"\\begin{{aligned}}\n{rows}\n\\end{{aligned}}"
            return f"{_words(prose(block.reason))}\n\n$$\n{for_mathjax(aligned)}\n$$"
        case System():
            return f"$$\n{for_mathjax(tex.latex(block, width=WIDTH))}\n$$"
        case Table():
            header, *body = table_cells(block, _inline, markdown_text)
            cells = [header, ["--:"] * len(header), *body]
            return "\n".join(f"| {' | '.join(row)} |" for row in cells)
    assert isinstance(block, Verdicts)
    return verdicts.to_markdown(list(block.verdicts))


def _inline(source: str) -> str:
    return f"${for_mathjax(source).strip()}$"


def _words(parts: Iterable[str | Math]) -> str:
    # Escaping trims a text, so brackets keep the spaces next to a formula.
    written = [
        _inline(part.source)
        if isinstance(part, Math)
        else markdown_text(f"{'(' * bool(place)}{part})")[bool(place) : -1]
        for place, part in enumerate(parts)
    ]
    return "".join(written).strip()
