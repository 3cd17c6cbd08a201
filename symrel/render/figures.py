"""Figures that are bound for a file, and so need no window and no pyplot."""

import io
import textwrap
import warnings

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from symrel.isolation import isolated
from symrel.render.escaping import printable

PANEL = (6.0, 3.6)
_NO_DATE = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


def panels(count: int = 1, title: str | None = None) -> tuple[Figure, list[Axes]]:
    """A figure with that many axes, one above the other, under a title that stays text."""
    figure = Figure(figsize=(PANEL[0], PANEL[1] * (0.2 + 0.8 * count)), layout="constrained")
    if title:
        lines = textwrap.fill(printable(title), 72, max_lines=3, break_on_hyphens=False)
        figure.suptitle(lines, fontsize="medium", parse_math=False)
    return figure, list(figure.subplots(count, squeeze=False).flat)


@isolated
def to_bytes(figure: Figure, format: str) -> bytes:
    """The figure as png, svg or pdf. The same figure gives the same bytes."""
    file = io.BytesIO()
    # Publishers refuse the Type 3 fonts that a PDF gets by default.
    style = matplotlib.rc_context({"pdf.fonttype": 42, "svg.hashsalt": "symrel"})
    with style, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(file, format=format, dpi=200, metadata=_NO_DATE.get(format))
    return file.getvalue()
