"""``symrel derive``."""

from typing import Annotated, Any, Literal

import typer

from symrel.cli import options
from symrel.cli.output import emit, emit_json, note, shows_unicode, width
from symrel.cli.running import running
from symrel.quantities import QUANTITIES

Form = Literal["auto", "expanded", "compact"]
Format = Literal["text", "latex", "json"]


def _with_argument(name: str) -> str:
    argument = QUANTITIES[name].argument
    return f"{name}({argument.name.upper()})" if argument and argument.default else name


def derive(
    model: options.ModelArgument,
    quantity: Annotated[
        list[str] | None,
        options.quantity_flag(
            "What to derive; by default the reliability and the MTTF. Repeatable. One of "
            + ", ".join(map(_with_argument, QUANTITIES))
            + "."
        ),
    ] = None,
    level: options.Level = None,
    settings: options.Settings = None,
    form: Annotated[Form, typer.Option("--form", help="The shape of formulas.")] = "auto",
    steps: Annotated[bool, typer.Option("--steps", help="Show the derivation first.")] = False,
    method: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="For the steps: recurrence, markov, explicit, diagram or ugf."
        ),
    ] = None,
    measure: options.Measure = "birnbaum",
    digits: options.Digits = None,
    critical: options.Critical = None,
    permitted_risk: options.PermittedRisk = None,
    format: Annotated[Format, typer.Option("--format", help="How to write it.")] = "text",
    top: options.Top = None,
    others: options.Others = None,
    limit: options.Limits = None,
) -> None:
    """Derive a model's formulas, with their values.

    \b
    Examples:
      symrel derive radar
      symrel derive radar --steps --format latex
      symrel derive radar -q hazard -q "quantile(0.1)" --set t=1000
      symrel derive "consecutive_f(2, copies(p, n))" -q recurrence
    """
    with running(limit):
        from symrel.cli.inputs import read_subject
        from symrel.render.results.decimals import top_event

        subject = read_subject(model, settings, critical, permitted_risk, top=top, others=others)
        is_plain = format == "text" and level is None and not (digits or method or steps)
        written: Any = top_event(subject, quantity) if is_plain else None
        remarks: list[str] = []
        if written is None:
            from symrel.render.results.inquiry import Inquiry

            inquiry = Inquiry(subject, level, form, measure, digits, remarks)
            derivations = inquiry.derivations(method) if steps or method else {}
            results = inquiry.results(quantity, abridged=format != "json")
            written = _written(results, derivations, subject, digits, format)
    (emit_json if format == "json" else emit)(written)
    for remark in dict.fromkeys(remarks):
        note(remark)


def _written(
    results: Any, derivations: Any, subject: Any, digits: int | None, format: Format
) -> Any:
    from symrel.render.results import statements

    if format == "json":
        return statements.as_data(results, derivations, digits)
    if format == "latex":
        return statements.as_latex(results, derivations, subject, digits)
    return statements.as_text(results, derivations, subject, digits, width(), shows_unicode())
