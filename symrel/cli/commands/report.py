"""``symrel report``."""

from pathlib import Path
from typing import Annotated

import typer

from symrel.cli import options
from symrel.cli.output import note
from symrel.cli.running import running


def report(
    model: options.ModelArgument,
    output: Annotated[
        Path,
        typer.Option("--output", "-o", metavar="FILE", help="A .tex, .pdf, .md or .html file."),
    ],
    settings: options.Settings = None,
    top: options.Top = None,
    others: options.Others = None,
    limit: options.Limits = None,
) -> None:
    """Write a model's description, derivation, results, plots and verdicts as one document.

    A .pdf needs a TeX engine on PATH. The figures of a .tex or .md file are written beside it.

    \b
    Examples:
      symrel report cover -o cover.pdf
      symrel report radar --set lambda_1=2e-4 -o radar.html
    """
    with running(limit):
        from symrel.workers import prepare

        prepare()
        from symrel.cli.inputs import read_settings
        from symrel.language.modelfile.models import open_model
        from symrel.render.report import writing

        _, *figures = writing.report(
            open_model(model, top, others), output, read_settings(settings)
        )
    note(f"Wrote {', '.join([str(output), *(figure.name for figure in figures)])}")
