"""``symrel derive``."""

from enum import StrEnum
from typing import Annotated, Any

import typer

from symrel.cli import options
from symrel.cli.output import emit, emit_json, note, shows_unicode, width
from symrel.cli.quantities import QUANTITIES
from symrel.cli.running import running


class Form(StrEnum):
    auto = "auto"
    expanded = "expanded"
    compact = "compact"


class Format(StrEnum):
    text = "text"
    latex = "latex"
    json = "json"


def derive(
    model: options.ModelArgument,
    quantity: Annotated[
        list[str] | None,
        typer.Option(
            "--quantity",
            "-q",
            metavar="NAME",
            help="What to derive; by default the reliability and the MTTF. Repeatable. One of "
            + ", ".join(name + entry.hint for name, entry in QUANTITIES.items())
            + ".",
        ),
    ] = None,
    level: options.Level = None,
    settings: options.Settings = None,
    form: Annotated[Form, typer.Option("--form", help="The shape of formulas.")] = Form.auto,
    steps: Annotated[bool, typer.Option("--steps", help="Show the derivation first.")] = False,
    method: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="For the steps: recurrence, markov, explicit or diagram."
        ),
    ] = None,
    measure: options.Measure = "birnbaum",
    digits: options.Digits = None,
    critical: options.Critical = None,
    permitted_risk: options.PermittedRisk = None,
    format: Annotated[Format, typer.Option("--format", help="How to write it.")] = Format.text,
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
        from symrel.cli import answers
        from symrel.cli.inputs import read_subject
        from symrel.cli.results import Inquiry

        subject = read_subject(model, settings, critical, permitted_risk)
        inquiry = Inquiry(subject, level, form.value, measure, digits)
        derivations = inquiry.derivations(method) if steps or method else {}
        results = inquiry.results(quantity, abridged=format is not Format.json)
        written: Any
        if format is Format.json:
            written = answers.as_data(results, derivations, digits)
        elif format is Format.latex:
            written = answers.as_latex(results, derivations, subject, digits)
        else:
            written = answers.as_text(
                results, derivations, subject, digits, width(), shows_unicode()
            )
    (emit_json if format is Format.json else emit)(written)
    for remark in dict.fromkeys(inquiry.remarks):
        note(remark)
