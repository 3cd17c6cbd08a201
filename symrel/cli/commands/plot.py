"""``symrel plot``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from symrel.cli import options
from symrel.cli.output import note
from symrel.cli.running import running
from symrel.errors import ModelError
from symrel.formats.files import check_target, file_format, write_whole
from symrel.quantities import curves

_FORMATS = ("png", "svg", "pdf")


def plot(
    model: options.ModelArgument,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="A .png, .svg or .pdf file.")
    ],
    quantity: Annotated[
        list[str] | None,
        options.quantity_flag(
            f"{options.one_of([*curves(), 'importance', 'capacity'])}. Repeat it for more panels."
        ),
    ] = None,
    level: options.Level = None,
    settings: options.Settings = None,
    times: options.Times = None,
    diagram: Annotated[
        bool, typer.Option("--diagram", help="Draw the block diagram, in place of curves.")
    ] = False,
    logx: Annotated[bool, typer.Option("--logx", help="A logarithmic horizontal axis.")] = False,
    logy: Annotated[bool, typer.Option("--logy", help="A logarithmic vertical axis.")] = False,
    measure: options.Measure = "birnbaum",
    critical: options.Critical = None,
    permitted_risk: options.PermittedRisk = None,
    top: options.Top = None,
    others: options.Others = None,
    limit: options.Limits = None,
) -> None:
    """Plot a model to a file.

    \b
    Examples:
      symrel plot cover -o cover.pdf
      symrel plot radar -q unreliability --logx --logy -o early.svg
      symrel plot radar --diagram -o radar.png
      symrel plot "k_out_of_n(2, copies(p, 3))" -o vote.png
    """
    with running(limit):
        suffix = file_format(output, _FORMATS)
        if diagram and (quantity or times or logx or logy):
            raise ModelError("A diagram has no curves: leave out --quantity, --times and the axes.")
        check_target(output)

        from symrel.cli.inputs import read_subject, read_times
        from symrel.render import figures
        from symrel.render.plots.curves import plot as draw

        subject = read_subject(model, settings, critical, permitted_risk, top=top, others=others)
        is_fixed = subject.time is not None or not subject.is_timed
        shows_outputs = subject.system.has_output and is_fixed
        quantities = quantity or (["capacity"] if shows_outputs else subject.usual_curves(level))
        panels: list[Any]
        if diagram:
            figure, panels = _diagram(subject, level), []
        else:
            figure, panels = figures.panels(len(quantities), subject.title)
        for name, ax in zip(quantities, panels, strict=False):
            draw(
                subject.system,
                subject.values,
                name,
                ax,
                times=read_times(times),
                level=level,
                critical=subject.critical,
                permitted_risk=subject.permitted_risk,
                logx=logx,
                logy=logy,
                measure=measure,
                t=subject.time,
            )
        write_whole(output, figures.to_bytes(figure, suffix))
    note(f"Wrote {output}")


def _diagram(subject: Any, level: int | None) -> Any:
    """The diagram keeps the model's symbols, apart from those that ``--set`` gave."""
    from symrel import substitute
    from symrel.model.levels import two_state
    from symrel.render.diagrams.drawing import diagram_figure

    system = substitute(subject.system, {name: subject.values[name] for name in subject.settings})
    return diagram_figure(two_state(system, level), subject.title)
