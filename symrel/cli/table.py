"""``symrel table``."""

from enum import StrEnum
from typing import Annotated, Any

import typer

from symrel.cli import options
from symrel.cli.output import emit, emit_json
from symrel.cli.running import running
from symrel.errors import ModelError


class Format(StrEnum):
    text = "text"
    csv = "csv"
    markdown = "markdown"
    latex = "latex"
    json = "json"


def table(
    model: options.ModelArgument,
    times: options.Times = None,
    quantity: Annotated[
        list[str] | None,
        typer.Option(
            "--quantity",
            "-q",
            metavar="NAME",
            help="reliability, unreliability, density, hazard or risk. Repeatable.",
        ),
    ] = None,
    level: options.Level = None,
    settings: options.Settings = None,
    digits: options.Digits = None,
    critical: options.Critical = None,
    format: Annotated[Format, typer.Option("--format", help="How to write it.")] = Format.text,
    limit: options.Limits = None,
) -> None:
    """Tabulate a model's numbers over time.

    \b
    Examples:
      symrel table radar
      symrel table cover --level 2 --times 0:7:0.5 --format csv
      symrel table radar -q unreliability -q hazard --times 1,10,100 --digits 30
    """
    with running(limit):
        import symrel
        from symrel.cli.inputs import read_subject, read_times

        subject = read_subject(model, settings, critical)
        if subject.time is not None and times is not None:
            raise ModelError("Give the time by --times or by --set t=..., not by both.")
        has_risk = subject.critical is not None and level is None
        numbers = symrel.table(
            subject.system,
            read_times(times) if subject.time is None else [subject.time],
            subject.values,
            quantities=quantity or ["reliability", *["risk"] * has_risk],
            level=level,
            critical=subject.critical,
            digits=digits,
        )
        writers = {
            Format.text: str,
            Format.csv: symrel.Table.to_csv,
            Format.markdown: symrel.Table.to_markdown,
            Format.latex: lambda numbers: symrel.latex(numbers),
            Format.json: _as_data,
        }
        written: Any = writers[format](numbers)  # type: ignore[operator]
    (emit_json if format is Format.json else emit)(written)


def _as_data(numbers: Any) -> dict[str, Any]:
    """Cells with more digits than a double holds are strings, which no JSON reader rounds."""
    pairs = zip(numbers.rows, numbers.texts(every_digit=True)[1:], strict=True)
    fits = (numbers.digits or 0) <= 15
    rows = [
        [
            float(text) if fits or isinstance(cell, int | float) else text
            for cell, text in zip(cells, _decimals(cells, texts), strict=True)
        ]
        for cells, texts in pairs
    ]
    return {"columns": numbers.columns, "rows": rows}


def _decimals(cells: Any, texts: list[str]) -> list[str]:
    """The cells' texts, with a time such as 1/3 as a decimal."""
    return [
        repr(float(cell)) if hasattr(cell, "free_symbols") else text
        for cell, text in zip(cells, texts, strict=True)
    ]
