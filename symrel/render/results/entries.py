"""One result for each part of a quantity: each state, component, set or initial value."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

import sympy as sp

from symrel.limits import require
from symrel.model.scalars import exact, scalar, text
from symrel.quantities import QUANTITIES
from symrel.render.notation.layout import as_typed, falling
from symrel.render.notation.naming import FreshNames

_SETS_SHOWN = 100
#: A set in JSON is about as long as this many rows of a table.
_ROWS_IN_A_SET = 10


@dataclass(frozen=True)
class Result:
    """``label``, ``sign``, ``formula``: one line of an answer. ``keys`` says which part it is."""

    quantity: str
    label: Any
    formula: Any = None
    value: Any = None
    level: int | None = None
    sign: str = "="
    keys: dict[str, Any] = field(default_factory=dict)
    #: Whether the formula has the values put in, since the general one doesn't hold at them.
    is_special: bool = False
    #: The value as a fraction, where it is known to be one.
    fraction: sp.Rational | None = None

    @property
    def place(self) -> Any:
        """What sets it apart from the other parts of its quantity."""
        return str(self.keys.get("component", self.keys.get("index")))

    def part(self, label: Any, formula: Any, **keys: Any) -> "Result":
        """A result of the same quantity."""
        return replace(self, label=label, formula=formula, keys={**self.keys, **keys})

    def named(self, name: str, *arguments: Any) -> sp.Expr:
        """A label with this result's level as its last argument."""
        arguments += () if self.level is None else (self.level,)
        return sp.Function(name)(*arguments) if arguments else sp.Symbol(name)


def parts(blank: Result, whole: Any, abridged: bool) -> list[Result]:
    """What the library gave for a quantity, as one result or several."""
    shape = QUANTITIES[blank.quantity].shape
    if shape == "sets":
        return list(_sets(blank, whole, abridged))
    return (
        list(_SPLITTERS[shape](blank, whole))
        if shape in _SPLITTERS
        else [replace(blank, formula=whole)]
    )


def _states(blank: Result, formulas: list[Any]) -> Iterator[Result]:
    for state, formula in enumerate(formulas):
        at_state = replace(blank, level=state)
        label = at_state.named(blank.label.name, *blank.label.args)
        yield at_state.part(label, formula, index=state)


def _outputs(blank: Result, chances: dict[Any, Any]) -> Iterator[Result]:
    for output, chance in chances.items():
        number = scalar(output, "An output")
        label = blank.named(blank.label.name, *blank.label.args, as_typed(exact(output)))
        yield blank.part(
            label, chance, index=number if isinstance(number, int | float) else text(number)
        )


def _components(blank: Result, formulas: dict[str, Any]) -> Iterator[Result]:
    for name, formula in formulas.items():
        yield blank.part(blank.named(f"I_{name}"), formula, component=name)


def _signature(blank: Result, chances: list[Any]) -> Iterator[Result]:
    for place, chance in enumerate(chances, start=1):
        yield blank.part(blank.named(f"s_{place}"), chance, index=place)


def _survival_signature(blank: Result, chances: Any) -> Iterator[Result]:
    name = "Phi" if blank.level is None else f"Phi_{blank.level}"
    kinds = [str(law.as_member()[0]) for law in chances.kinds]
    for working, chance in chances.items():
        yield blank.part(sp.Function(name)(*working), chance, index=list(working), kinds=kinds)


def _sets(blank: Result, sets: Any, abridged: bool) -> Iterator[Result]:
    if not abridged:
        what = f"There are {sets.count:,} sets, too many to list"
        advice = "The text format gives their number and the smallest."
        require("rows", _ROWS_IN_A_SET * sets.count, what, advice)
    places = {name: place for place, name in enumerate(sets.names)}
    if abridged:
        yield blank.part(blank.named("count"), sp.Integer(sets.count), count=sets.count)
    for place, names in enumerate(islice(sets, _SETS_SHOWN if abridged else None), start=1):
        # JSON has no labels, and making a symbol costs more than finding a set.
        label = blank.named(f"{blank.label.name}_{place}") if abridged else None
        members = tuple(sorted(names, key=places.__getitem__))
        yield blank.part(label, members, index=place, count=sets.count)


def _recurrence(blank: Result, recurrence: Any) -> Iterator[Result]:
    left = recurrence.equation.lhs
    yield blank.part(left, recurrence.equation, index=None, valid_from=recurrence.valid_from)
    for size, formula in recurrence.initial.items():
        yield blank.part(left.func(size), formula, index=int(size))


def _asymptotic(blank: Result, leading: Any) -> Iterator[Result]:
    label = blank.named("R" if leading.of == "reliability" else "F")
    yield replace(blank, sign="~").part(
        label, leading.expression, index="expression", of=leading.of
    )
    root = leading.root
    if root != leading.variable:
        root = FreshNames([leading.expression, leading.polynomial]).one(["rho", "r"])
        yield blank.part(root, leading.root, index="root")
    polynomial = falling(leading.polynomial, leading.variable)
    name = FreshNames([leading.polynomial]).one("PQ").name
    yield blank.part(sp.Function(name)(leading.variable), polynomial, index="polynomial", root=root)


_SPLITTERS: dict[str, Any] = {
    "states": _states,
    "outputs": _outputs,
    "components": _components,
    "places": _signature,
    "counts": _survival_signature,
    "recurrence": _recurrence,
    "asymptotic": _asymptotic,
}
