"""A report's figures and its table over time. matplotlib loads only where they are made."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import symrel
from symrel.derivations.derivation import Derivation
from symrel.errors import Advice, ModelError, SymrelError
from symrel.isolation import isolated
from symrel.model.levels import Levels, top_state
from symrel.model.outputs import AtDemand
from symrel.model.repair import as_available, has_lifetimes, has_repair, has_tests
from symrel.model.tree import walk
from symrel.model.values import parameters, substitute, written_out
from symrel.numerics.times import round_times
from symrel.quantities import QUANTITIES
from symrel.render.documents.blocks import (
    Block,
    Illustration,
    Math,
    Paragraph,
    Reference,
    Tabular,
    Words,
    listed,
)
from symrel.render.latex.columns import as_given, in_one_format
from symrel.render.latex.tables import column_symbol
from symrel.render.report.deadline import omission
from symrel.render.report.numerals import tabular
from symrel.render.results.subject import Subject

#: In inches. Plots over time stand side by side, and without time there is just one.
_PLOT_SIZE, _LONE_PLOT_SIZE = (2.9, 2.1), (4.4, 2.2)
# A diagram's type is larger than a caption's.
_SMALLER = 0.85
#: Type that is close to that of the text.
_STYLE: Any = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "mathtext.fontset": "stix",
    "font.size": 9,
    "lines.linewidth": 1.2,
}


def diagram(subject: Subject, format: str) -> Illustration:
    """The block diagram."""
    from symrel.render.diagrams.drawing import diagram_figure

    return _illustration("diagram", "The system.", diagram_figure(subject.system), format, _SMALLER)


def transitions(derivation: Derivation, level: int | None, format: str) -> Iterator[Block]:
    """The graph of the derivation's chain, unless that is in the block diagram already."""
    from symrel.render.diagrams.blocks import MOST_JOINT_STATES
    from symrel.render.diagrams.drawing import diagram_figure

    assert derivation.graph
    if not has_repair(derivation.system) or len(derivation.graph.states) > MOST_JOINT_STATES:
        where = f" at level {level}" if level else ""
        caption = f"The transitions of the chain{where}. A grey state is one that does not work."
        figure = _illustration("states", caption, diagram_figure(derivation), format, _SMALLER)
        yield from (Paragraph([Reference(figure.label), " shows the chain's transitions."]), figure)


def plotted(subject: Subject) -> list[str]:
    """The quantities that get a plot."""
    if subject.system.has_output:
        return ["mean_capacity" if subject.is_timed else "capacity"]
    if not (subject.is_timed or top_state(subject.system) or _has_curve(subject)):
        return []
    # With quick repair the hazard settles at once, and its plot would be a flat line.
    has_hazard = has_lifetimes(subject.system) and not has_repair(subject.system)
    return _curves(subject) + ["hazard"] * (subject.is_timed and has_hazard)


def _has_curve(subject: Subject) -> bool:
    """Whether a two-state system without time has a plot that says more than its one number."""
    has_states = any(isinstance(part, Levels) for part in walk(subject.system, batched=True))
    return isinstance(subject.system, AtDemand) or not has_states


def plot(subject: Subject, quantity: str, format: str) -> Illustration:
    """The plot of one quantity."""
    import matplotlib

    from symrel.render.figures import panels

    risk: Any = {"critical": subject.critical, "permitted_risk": subject.permitted_risk}
    with matplotlib.rc_context(_STYLE):
        figure, (ax,) = panels()
        figure.set_size_inches(*(_PLOT_SIZE if subject.is_timed else _LONE_PLOT_SIZE))
        symrel.plot(subject.system, subject.values, quantity, ax, **risk)
    levels = " at each level" * (bool(top_state(subject.system)) and quantity != "risk")
    return _illustration(quantity, f"The {_title(quantity)}{levels}.", figure, format)


def _title(name: str) -> str:
    return QUANTITIES[name].title.lower() if name in QUANTITIES else name


def _illustration(
    name: str, caption: str, figure: Any, format: str, scale: float = 1
) -> Illustration:
    import matplotlib

    from symrel.render.figures import to_bytes

    with matplotlib.rc_context(_STYLE):
        image = to_bytes(figure, format)
    width, height = map(float, scale * figure.get_size_inches())
    return Illustration(f"fig:{name}", [caption], image, (width, height))


@isolated
def lack_of_values(subject: Subject) -> ModelError | None:
    """Why there can be no table and no plot, if so."""
    system = written_out(subject.system, subject.values)[0]
    missing = [name for name in parameters(system) if name not in subject.values]
    # Without time, a plot runs over the one probability that has no value.
    if len(missing) <= (not subject.is_timed and not subject.counts & set(missing)):
        return None
    names = ", ".join(missing[:8]) + " and others" * (len(missing) > 8)
    advice = Advice("Give them in values.", "Give them by [values] or --set.")
    return ModelError(f"It needs values for {names}.", advice)


def _curves(subject: Subject) -> list[str]:
    if has_tests(subject.system):
        return ["unavailability"]
    if not (has_lifetimes(subject.system) or has_repair(subject.system)):
        return ["unreliability"]
    has_risk = subject.is_timed and subject.critical is not None
    return ["reliability", *["availability"] * has_repair(subject.system), *["risk"] * has_risk]


def over_time(subject: Subject) -> list[Block]:
    """The table of the curves over the system's life."""
    system = substitute(subject.system, subject.values)
    others = ["hazard"] if has_repair(system) else ["unreliability", "density", "hazard"]
    others = others if has_lifetimes(system) else []
    quantities = _curves(subject) + others * (not top_state(system))
    quantities = ["mean_capacity"] if system.has_output else quantities
    omissions: list[Block] = []
    try:
        table = symrel.table(system, quantities=quantities, critical=subject.critical)
    except SymrelError as error:
        # The availability needs no joint chain, so it may be had where the rest is refused.
        if not has_repair(system):
            raise
        quantities, omissions = ["availability"], [omission("The table of the reliability", error)]
        table = symrel.table(system, round_times(as_available(system)), quantities=quantities)
    headings = ([Math(column_symbol(table, name) or "")] for name in table.columns)
    columns = list(zip(headings, zip(*table.rows, strict=True), strict=True))
    formats: list[Any] = [as_given, *[partial(in_one_format, least=0)] * len(columns)]
    names = listed([QUANTITIES[name].title.lower()] for name in quantities)
    caption = ["The ", *names, " over time."]
    return [tabular("tab:curves", caption, columns, formats), *omissions]


def pointer(exhibits: Sequence[Block]) -> Words:
    """The sentence that sends the reader to these tables and plots."""
    clauses: list[Words] = []
    for table in (one for one in exhibits if isinstance(one, Tabular)):
        clauses.append([Reference(table.label), " follows the system over time"])
    for figure in (one for one in exhibits if isinstance(one, Illustration)):
        clauses.append([Reference(figure.label), f" plots the {_title(figure.label[4:])}"])
    return [*listed(clauses), "."] if clauses else []
