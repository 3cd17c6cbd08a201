"""``symrel verify``."""

from enum import StrEnum
from typing import Annotated, Any

import typer

from symrel.cli.options import Limits
from symrel.cli.output import emit, emit_json, note, shows_unicode, width
from symrel.cli.running import BAD_INPUT, running
from symrel.errors import ModelError

UNEXPECTED = 1


class Format(StrEnum):
    TEXT = "text"
    MARKDOWN = "markdown"
    LATEX = "latex"
    JSON = "json"


def verify(
    files: Annotated[
        list[str], typer.Argument(metavar="FILE...", help="Model files with [[claim]] tables.")
    ],
    format: Annotated[Format, typer.Option("--format", help="How to write.")] = Format.TEXT,
    errata: Annotated[
        bool, typer.Option("--errata", help="List only the claims that aren't confirmed.")
    ] = False,
    limit: Limits = None,
) -> None:
    """Check the formulas, numbers, tables and theorems that a paper printed.

    The exit status is 1 if a claim is wrong or undecided without an `expect`, or differs from
    its `expect`. It is 2 if a file or a claim can't be read.

    \b
    Examples:
      symrel verify paper.toml
      symrel verify paper.toml --errata --format latex > errata.tex
    """
    with running(limit):
        from symrel.verify.claims import paper

        papers = [paper(model) for model in [_opened(file) for file in files]]
        written = _written(papers, format, errata)
    if format is Format.JSON:
        emit_json(written)
    else:
        emit(written)
    verdicts = [(one.source, verdict) for one in papers for verdict in one.verdicts]
    faulty = [(source, one) for source, one in verdicts if isinstance(one.error, ModelError)]
    for source, verdict in faulty:
        note(f"Error: {source}, claim {verdict.label!r}: {verdict.error}")
    if not all(verdict.passes for _, verdict in verdicts):
        raise typer.Exit(BAD_INPUT if faulty else UNEXPECTED)


def _opened(file: str) -> Any:
    from pathlib import Path

    from symrel import examples
    from symrel.language.files import load, open_model

    model = (
        open_model(file) if file in examples.names() and not Path(file).is_file() else load(file)
    )
    if not model.claims:
        raise ModelError(
            f"{file} has no claims. Add a [[claim]] table with a quantity and what is printed."
        )
    return model


def _written(papers: list[Any], format: Format, errata: bool) -> Any:
    from symrel.render import verdicts

    if format is Format.TEXT:
        return verdicts.to_text(papers, errata=errata, width=width(), unicode=shows_unicode())
    return getattr(verdicts, f"to_{format}")(papers, errata=errata)
