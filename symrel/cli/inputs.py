"""Reading a command's model, with the flags that change it."""

import math
from typing import Any

from symrel.errors import ModelError
from symrel.language.interpreter.evaluation import Interpreter
from symrel.language.interpreter.scope import Scope
from symrel.language.modelfile import definitions
from symrel.language.modelfile.models import open_model
from symrel.model.scalars import NONNEGATIVE, Scalar
from symrel.render.results.subject import Subject, read_expression, subject_of


def read_subject(
    argument: str,
    settings: list[str] | None,
    critical: int | None = None,
    permitted_risk: float | None = None,
    *,
    top: str | None = None,
    others: list[str] | None = None,
) -> Subject:
    """The model that ``MODEL`` names, with its values checked."""
    model = open_model(argument, top, others)
    return subject_of(model, read_settings(settings), critical, permitted_risk)


def read_settings(settings: list[str] | None) -> dict[str, Scalar]:
    """The values that ``--set`` gives, by name."""
    return dict(map(_setting, settings or []))


def read_times(text: str | None) -> list[Any] | None:
    """The times that ``--times`` gives: START:STOP:STEP, or a list with commas."""
    from symrel.numerics.times import time_range

    if text is None:
        return None
    if ":" not in text:
        return [_time(part, "--times") for part in text.split(",")]
    if text.count(":") != 2:
        raise ModelError(f"--times takes START:STOP:STEP, such as 0:7:0.5, not {text!r}.")
    return time_range(*(read_number(part, "--times") for part in text.split(":")))


def read_number(text: str, where: str) -> Scalar:
    """A number as ``[values]`` takes it, such as ``1e-4``, ``1/3`` or ``90%``."""
    return definitions.read_number(text, where, Interpreter(Scope()), {})


def _time(text: str, where: str) -> Scalar:
    if text.strip().lower() in ("inf", "oo", "∞"):
        return math.inf
    return NONNEGATIVE.checked(read_number(text, where), "A time")


def _setting(setting: str) -> tuple[str, Scalar]:
    name, equals, value = (part.strip() for part in setting.partition("="))
    if not (name and equals and value):
        raise ModelError(f"--set takes NAME=VALUE, such as lambda_1=1e-4, not {setting!r}.")
    # The language knows that λ₁ and lambda[1] are lambda_1.
    symbol = read_expression(name, "--set")
    name = symbol.name if getattr(symbol, "is_Symbol", False) else name
    return name, (_time if name == "t" else read_number)(value, f"--set {name}")
