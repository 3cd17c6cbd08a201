"""The arguments and flags that several commands take."""

from collections.abc import Iterable
from typing import Annotated, Any

import typer

from symrel.quantities import MEASURES


def one_of(names: Iterable[str]) -> str:
    """The choices for a flag, as its help lists them."""
    return " or ".join(", ".join(names).rsplit(", ", 1))


def quantity_flag(help: str) -> Any:
    """``--quantity``, whose choices differ from command to command."""
    return typer.Option("--quantity", "-q", metavar="NAME", help=help)


ModelArgument = Annotated[
    str,
    typer.Argument(
        metavar="MODEL",
        help="A model file, a fault tree, a bundled example's name, or an expression.",
    ),
]
Level = Annotated[
    int | None,
    typer.Option("--level", metavar="U", help="One level of a multi-state model, not all."),
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="A symbol's value. Repeatable."),
]
Top = Annotated[
    str | None,
    typer.Option("--top", metavar="GATE", help="The gate of a fault tree to take as its top."),
]
Others = Annotated[
    list[str] | None,
    typer.Option("--with", metavar="FILE", help="Another file of a fault tree. Repeatable."),
]
Critical = Annotated[
    int | None,
    typer.Option("--critical", metavar="U", help="The critical state, for the risk."),
]
PermittedRisk = Annotated[
    float | None,
    typer.Option("--permitted-risk", metavar="DELTA", help="The risk that must not be passed."),
]
Measure = Annotated[
    str,
    typer.Option("--measure", metavar="NAME", help=f"For the importance: {one_of(MEASURES)}."),
]
Times = Annotated[
    str | None,
    typer.Option(
        "--times",
        metavar="START:STOP:STEP",
        help="The times, STOP included, or a list such as 1,10,100. By default the system's life.",
    ),
]
Digits = Annotated[
    int | None,
    typer.Option(
        "--digits", metavar="N", min=1, help="How many digits to give, all of them right."
    ),
]
Limits = Annotated[
    list[str] | None,
    typer.Option("--limit", metavar="NAME=N", help="Change a limit on the work. Repeatable."),
]
