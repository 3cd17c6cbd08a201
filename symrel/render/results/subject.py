"""A model with the values that it is asked about."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from symrel.errors import ModelError
from symrel.language.modelfile.models import Model
from symrel.language.parser import parse
from symrel.model.levels import at_level
from symrel.model.members import count_symbols
from symrel.model.repair import has_tests
from symrel.model.scalars import PROBABILITY, Scalar
from symrel.model.tree import System
from symrel.model.values import (
    depends_on_time,
    own_values,
    parameters,
    still_timed,
    substitute,
    written_out,
)


@dataclass(frozen=True)
class Subject:
    """A model as the flags have changed it. ``settings`` names the values that ``--set`` gave."""

    system: System
    values: dict[str, Scalar]
    settings: frozenset[str]
    time: Scalar | None
    title: str | None
    critical: int | None
    permitted_risk: Scalar | None
    is_fault_tree: bool

    @cached_property
    def is_timed(self) -> bool:
        """Whether time plays a part."""
        return depends_on_time(self.system)

    @cached_property
    def is_valued(self) -> bool:
        """Whether every symbol has a value."""
        return parameters(written_out(self.system, self.values)[0]).keys() <= self.values.keys()

    @cached_property
    def counts(self) -> set[str]:
        """The symbols in counts, those that indexed members bring included."""
        indexed = own_values(self.system, self.values).keys() - parameters(self.system).keys()
        known = {name: value for name, value in self.values.items() if name not in indexed}
        return {*count_symbols(self.system), *count_symbols(written_out(self.system, known)[0])}

    def usual_curves(self, level: int | None) -> list[str]:
        """What a table or a plot shows if no quantity is asked for."""
        if self.system.has_output:
            return ["mean_capacity"]
        if has_tests(self.system):
            return ["unavailability"]
        has_risk = self.critical is not None and level is None
        return ["reliability", *["risk"] * has_risk]

    def put_in(self, names: Iterable[str], system: System, *, keep_time: bool) -> System:
        """The system with those values. It may keep time, which a = 0 takes out of exp(-a*t)."""
        valued = substitute(system, own_values(system, {x: self.values[x] for x in names}))
        return still_timed(valued, self.system) if keep_time else valued


def subject_of(
    model: Model,
    settings: Mapping[str, Scalar],
    critical: int | None = None,
    permitted_risk: float | None = None,
) -> Subject:
    """The model with these values in place of its own. That of t is the time."""
    if model.system is None:
        raise ModelError(f"{model.source} has no system. For its claims, use symrel verify.")
    given = dict(settings)
    time = given.pop("t", None)
    if time is not None and not depends_on_time(model.system):
        raise ModelError("--set gives t a value, but time plays no part in this model.")
    values = own_values(model.system, {**model.values, **given}) | given
    substitute(model.system, values)
    if critical is not None:
        at_level(model.system, critical)
    if permitted_risk is not None:
        PROBABILITY.checked(permitted_risk, "The permitted risk")
    return Subject(
        model.system,
        values,
        frozenset(given),
        time,
        model.title,
        model.critical if critical is None else critical,
        model.permitted_risk if permitted_risk is None else permitted_risk,
        model.is_fault_tree,
    )


def read_expression(text: str, where: str) -> Any:
    """Part of a flag, in the model language."""
    try:
        return parse(text)
    except ModelError as error:
        raise ModelError(f"{where}: {error}") from None
