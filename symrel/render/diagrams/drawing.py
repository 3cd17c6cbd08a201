"""A system or a derivation, drawn on axes or as a figure of its own."""

import textwrap
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from symrel.derivations.derivation import Derivation
from symrel.errors import ModelError
from symrel.isolation import isolated
from symrel.model.components import as_system
from symrel.model.scalars import brief
from symrel.render.diagrams import labels
from symrel.render.diagrams.blocks import system_picture
from symrel.render.diagrams.painting import inches, paint
from symrel.render.diagrams.pictures import Picture, lines, stacked
from symrel.render.diagrams.states import states_picture
from symrel.render.escaping import printable


@isolated
def diagram(s: Any, ax: Axes | None = None) -> Axes:
    """Draw a system's block diagram, or a derivation's transition graph, and give the axes.

    Parameters
    ----------
    s
        A system, or a ``Derivation`` that has a ``graph``.
    ax
        Matplotlib axes, on which the labels scale with the drawing. By default a figure of the
        drawing's own size is made.

    Notes
    -----
    What is drawn:

    - ``series``, ``parallel`` and fault trees: wired blocks, nested. A named component appears
      wherever it is used.
    - k-out-of-n, consecutive and other families: a numbered row in a frame that names the rule.
      With ``circular`` it is a ring, clockwise from the top. ``lattice_f`` is a grid.
    - ``network``: a graph whose terminals are grey with a heavy outline. Nodes named (row, column)
      keep their grid.
    - ``MultiState`` and ``Ageing``: a box with a line for each state, which gives its probability,
      or the law of that state or better.
    - Dependent members: each box names its group, which is described underneath.
    - ``Capacity``: the outputs in the member's box. A demand or a level is a frame.
    - ``standby``: its members behind a switch.
    - ``Markov`` and ``Repairable``: the states, with rates. States that don't work are grey.
    - A structure with repair: its blocks, and under them the chain up to the first failure, if
      that has at most 16 states. A state lists those of the units.
    - A derivation: its transition graph. Where many edges share a label, a style of line stands
      for it.

    A diagram keeps to about a page:

    - A long row shows its first members, an ellipsis and its last member.
    - A member too large for its place is a lettered block, and is drawn underneath. Blocks with one
      letter have the same description.
    - A structure nested too deeply is one shaded box, with its rule and the number of named items
      in it.
    - A network of more than 60 edges has no labels. One of more than 4,000 edges, or of more than
      300 nodes that form no grid, is one box.
    - A chain of more than 40 states shows the 15 nearest to the start, and one node for the rest.

    Labels use the STIX and DejaVu fonts that come with matplotlib, which have no Chinese, Japanese
    or Korean. A name of more than 32 characters loses its middle.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from symrel import diagram, k_out_of_n
    >>> ax = diagram(k_out_of_n(2, [0.9, 0.8, 0.7]), Figure().subplots())
    >>> [text.get_text() for text in ax.texts]
    ['0.9', '1', '0.8', '2', '0.7', '3', '2-out-of-3']
    """
    if ax is not None and not isinstance(ax, Axes):
        raise ModelError(f"ax must be matplotlib axes, not {brief(ax)}.")
    picture = _picture(s)
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=inches(picture)).add_axes((0, 0, 1, 1))
    paint(picture, ax)
    return ax


def diagram_figure(s: Any, title: str | None = None) -> Figure:
    """The same drawing under a title, as a figure of just its size that needs no pyplot."""
    picture = _picture(s)
    if title and (wrapped := textwrap.wrap(printable(title), 80, max_lines=3)):
        picture = stacked([lines([labels.plain(text, 80) for text in wrapped], 11), picture], 12)
    figure = Figure(figsize=inches(picture))
    paint(picture, figure.add_axes((0, 0, 1, 1)))
    return figure


def _picture(s: Any) -> Picture:
    if not isinstance(s, Derivation):
        return system_picture(as_system(s))
    if s.graph is None:
        raise ModelError(
            f'This derivation is by the method "{s.method}", which has no transition graph. '
            'Use derivation(s, "markov") for one, or diagram(s) for the block diagram.'
        )
    return states_picture(s.graph)
