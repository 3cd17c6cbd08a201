"""A report as LaTeX for plain pdflatex."""

import re
from collections.abc import Iterator

from symrel.model.tree import System
from symrel.numerics.tables import Table
from symrel.render import tex, tex_widths, verdicts
from symrel.render.escaping import printable, tex_text
from symrel.render.report.document import (
    WIDTH,
    Block,
    Document,
    Equations,
    Heading,
    Illustration,
    Omission,
    Paragraph,
    Verdicts,
    file_name,
)

_PREAMBLE = r"""\documentclass[11pt,a4paper]{article}
\usepackage[T1]{fontenc}
\usepackage{lmodern,amsmath,amssymb,booktabs,graphicx,longtable}
\usepackage[textwidth=152mm,textheight=232mm]{geometry}
\usepackage[font=small,labelfont=bf]{caption}
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.6ex}
\setlength{\emergencystretch}{10em}
% A formula that has no place to break is scaled down to the line.
\newcommand{\fitted}[1]{\begin{center}\sbox0{$\displaystyle #1$}%
  \ifdim\wd0>\linewidth\resizebox{\linewidth}{!}{\usebox0}\else\usebox0\fi\end{center}}
"""
# The largest figure, in inches.
_ROOM = (5.9, 7.2)
# In em. A table is measured more generously than a formula, and here it has no indent.
_TABLE_WIDTH = 41.0
_FEWEST_IN_COLUMNS = 6
_LONG_COLUMN = 30
_LONG_WORD = re.compile(r"\S{24,}")


def to_latex(document: Document, stem: str) -> str:
    """The whole source. Its figures are the PDF files of ``document.figure_files(stem, "pdf")``."""
    title = rf"{{\centering\LARGE {_words(document.title)}\par}}\bigskip"
    body = ("\n".join(_block(block, stem)) for block in document.blocks)
    return "\n\n".join([_PREAMBLE + r"\begin{document}", title, *body, "\\end{document}\n"])


def _block(block: Block, stem: str) -> Iterator[str]:
    match block:
        case Heading():
            yield rf"\{'sub' * block.is_minor}section{{{tex_text(block.text)}}}"
        case Paragraph():
            parts = (_words(p) if isinstance(p, str) else f"${p.source}$" for p in block.parts)
            yield rf"{{\raggedright {''.join(parts)}\par}}"
        case Omission():
            yield rf"{{\raggedright\itshape {_words(block.text)}\par}}"
        case Equations():
            has_long_word = _LONG_WORD.search(block.reason)
            yield _words(block.reason) if has_long_word else tex.sentence(block.reason)
            yield _equations(block)
        case System():
            yield rf"\fitted{{{tex.latex(block, width=WIDTH)}}}"
        case Table():
            yield from (r"\begin{center}", tex.latex(block, width=_TABLE_WIDTH), r"\end{center}")
        case Verdicts():
            yield verdicts.to_latex(list(block.verdicts))
        case Illustration():
            size = block.figure.get_size_inches()
            scale = min(1, *(room / side for room, side in zip(_ROOM, size, strict=True)))
            file = file_name(stem, block.name, "pdf")
            # As floats, the figures would drift out of their sections.
            yield r"\begin{center}\begin{minipage}{\linewidth}\centering"
            yield rf"\includegraphics[scale={scale:.3f}]{{{file}}}"
            yield rf"\captionof{{figure}}{{{tex_text(block.caption)}}}"
            yield r"\end{minipage}\end{center}"


def _equations(block: Equations) -> str:
    rows = tex.aligned_rows(block.statements, block.meanings, WIDTH)
    if max(map(tex_widths.width, rows)) > WIDTH + 3:
        parts = (" \\\\\n".join(rows[start : start + 12]) for start in range(0, len(rows), 12))
        return "\n".join(rf"\fitted{{\begin{{aligned}}{part}\end{{aligned}}}}" for part in parts)
    packed = None if block.meanings else _in_columns(rows)
    return packed or tex.display(block.statements, block.meanings, WIDTH)


def _in_columns(rows: list[str]) -> str | None:
    """Many short equations, such as the members' probabilities, several to a line."""
    if len(rows) < _FEWEST_IN_COLUMNS or any(row[0] == "&" for row in rows):
        return None
    columns = min(int(WIDTH / (tex_widths.width(r" \\ ".join(rows)) + 1.5)), 4)
    if columns < (2 if len(rows) > _LONG_COLUMN else 3):
        return None
    lines = (" & ".join(rows[start : start + columns]) for start in range(0, len(rows), columns))
    body = " \\\\\n".join(lines)
    return f"{{\\allowdisplaybreaks\\begin{{align*}}\n{body}\n\\end{{align*}}}}"


def _words(text: str) -> str:
    """Any text, with places to break a word that would be longer than a line."""
    pieces = _LONG_WORD.sub(lambda word: re.sub(".{8}", "\\g<0>\0", word[0]), printable(text))
    return r"\allowbreak{}".join(map(tex_text, pieces.split("\0")))
