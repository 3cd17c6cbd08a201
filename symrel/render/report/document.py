"""What a report holds, whichever format it is written in."""

import hashlib
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import matplotlib
from matplotlib.figure import Figure

from symrel.isolation import isolated
from symrel.model.tree import System
from symrel.numerics.tables import Table
from symrel.render.escaping import printable
from symrel.render.figures import to_bytes
from symrel.render.layout import Statement
from symrel.render.tex import MATHEMATICS
from symrel.render.tex_printer import symbol_name
from symrel.verify.verdicts import Verdict

#: The width of a formula's lines, in em.
WIDTH = 37.0
#: Plots in the type of the diagrams, which is close to that of the text.
PLOT_STYLE: Any = {"font.family": ["STIXGeneral", "DejaVu Sans"], "mathtext.fontset": "stix"}


class Math(NamedTuple):
    """LaTeX for math mode, among words."""

    source: str


class Heading(NamedTuple):
    text: str
    is_minor: bool = False


class Paragraph(NamedTuple):
    parts: Sequence[str | Math]


class Omission(NamedTuple):
    """A line that says what is left out, and why."""

    text: str


class Equations(NamedTuple):
    """Equations after the sentence that leads to them, and the abbreviations that they bring in."""

    reason: str
    statements: Sequence[Statement]
    meanings: Mapping[Any, Any]


class Illustration(NamedTuple):
    """``name`` is the end of the figure's file name."""

    name: str
    figure: Figure
    caption: str

    @isolated
    def image(self, format: str) -> bytes:
        """The figure as png, svg or pdf."""
        with matplotlib.rc_context(PLOT_STYLE):
            return to_bytes(self.figure, format)


class Verdicts(NamedTuple):
    verdicts: Sequence[Verdict]


Block = Heading | Paragraph | Omission | Equations | Illustration | Verdicts | System | Table


class Document(NamedTuple):
    title: str
    blocks: Sequence[Block]

    def figure_files(self, stem: str, format: str) -> dict[str, bytes]:
        """The figures by the names of their files, for a document in the file ``stem``."""
        shown = (block for block in self.blocks if isinstance(block, Illustration))
        return {file_name(stem, one.name, format): one.image(format) for one in shown}


def file_name(stem: str, figure: str, format: str) -> str:
    """A name that needs no escape in TeX or in a link. Different stems give different names.

    >>> file_name("cover", "diagram", "pdf")
    'cover-fig-diagram.pdf'
    """
    letters = unicodedata.normalize("NFKD", stem).encode("ascii", "ignore").decode()
    safe = re.sub(r"[^A-Za-z0-9_]+", "-", letters)[:60].strip("-")
    if safe != stem:
        safe = f"{safe}-{hashlib.sha256(ascii(stem).encode()).hexdigest()[:6]}".lstrip("-")
    return f"{safe}-fig-{figure}.{format}"


def prose(reason: str) -> Iterator[str | Math]:
    """One of our own sentences, with its symbols as mathematics."""
    for place, part in enumerate(MATHEMATICS.split(printable(reason))):
        yield Math(symbol_name(part)) if place % 2 and not part.startswith(" ") else part
