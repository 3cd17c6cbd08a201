"""``symrel table``."""

from typing import Annotated, Any, Literal

import typer

from symrel.cli import options
from symrel.cli.output import emit, emit_json
from symrel.cli.running import running
from symrel.errors import ModelError
from symrel.quantities import curves

Format = Literal["text", "csv", "markdown", "latex", "json"]


def table(
    model: options.ModelArgument,
    times: options.Times = None,
    quantity: Annotated[
        list[str] | None, options.quantity_flag(f"{options.one_of(curves())}. Repeatable.")
    ] = None,
    level: options.Level = None,
    settings: options.Settings = None,
    digits: options.Digits = None,
    critical: options.Critical = None,
    format: Annotated[Format, typer.Option("--format", help="How to write it.")] = "text",
    top: options.Top = None,
    others: options.Others = None,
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

        subject = read_subject(model, settings, critical, top=top, others=others)
        if subject.time is not None and times is not None:
            raise ModelError("Give the time by --times or by --set t=..., not by both.")
        numbers = symrel.table(
            subject.system,
            read_times(times) if subject.time is None else [subject.time],
            subject.values,
            quantities=quantity or subject.usual_curves(level),
            level=level,
            critical=subject.critical,
            digits=digits,
        )
        written = _written(numbers, format)
    (emit_json if format == "json" else emit)(written)


def _written(numbers: Any, format: Format) -> Any:
    match format:
        case "csv":
            return numbers.to_csv()
        case "markdown":
            return numbers.to_markdown()
        case "latex":
            from symrel.render.typeset import latex

            return latex(numbers)
        case "json":
            return {"columns": numbers.columns, "rows": _json_rows(numbers)}
    return str(numbers)


def _json_rows(numbers: Any) -> list[list[float | str]]:
    """Results with more digits than a double holds are strings, which no JSON reader rounds."""
    is_long = (numbers.digits or 0) > 15
    return [
        [
            text if is_long and column != "t" else float(cell)
            for column, cell, text in zip(numbers.columns, cells, texts, strict=True)
        ]
        for cells, texts in zip(numbers.rows, numbers.texts()[1:], strict=True)
    ]
