"""One two-state system for all levels, where they differ only in the values of parameters."""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import chain, count
from typing import Any, NamedTuple

import sympy as sp

from symrel.derivations.page import own_names
from symrel.errors import ModelError
from symrel.model.indexed import names_in
from symrel.model.laws import Law
from symrel.model.levels import Levels, at_level, top_state
from symrel.model.scalars import exact, is_formula
from symrel.model.survival import Survival
from symrel.model.tree import Node, System, rewrite, walk
from symrel.model.values import substitute
from symrel.quantities import QUANTITIES
from symrel.render.latex.names import symbol_name
from symrel.render.report.census import Census

LEVEL = sp.Symbol("u")


class OfLevel(sp.Symbol):
    """A parameter that is printed with the level, as λ(u)."""

    def _latex(self, printer: Any) -> str:
        return f"{symbol_name(self.name)}({LEVEL})"


class Parameter(NamedTuple):
    """A symbol for something of ``member``'s, and its value at each level from 1."""

    symbol: OfLevel
    member: Levels
    values: tuple[sp.Expr, ...]


class AnyLevel(NamedTuple):
    """The system at level u."""

    system: System
    parameters: list[Parameter]

    def values_at(self, level: int) -> dict[str, sp.Expr]:
        """The values that make it the system at that level."""
        return {one.symbol.name: one.values[level - 1] for one in self.parameters}


class _Unlike(Exception):
    """The levels differ in form."""


def any_level(system: System) -> AnyLevel | None:
    """The system at level u, unless its levels differ in more than values.

    >>> from symrel import parse
    >>> any_level(parse("series(Ageing([Exponential(1), Exponential(2)]), 0.9)")).system
    series(Exponential(lambda), 0.9)
    >>> any_level(parse("Ageing([Exponential(1), Weibull(shape=1, rate=2)])")) is None
    True
    """
    if LEVEL.name in own_names(system) or not system.is_plain:
        return None
    levels = range(1, (top_state(system) or 0) + 1)
    types = Census(system).types
    members = dict.fromkeys(part for part in walk(system) if isinstance(part, Levels))
    laws = {
        member: [member.at_least(u) if u <= member.top else Survival(0) for u in levels]
        for member in members
    }
    try:
        # A first pass counts the uses of each letter, so that a lone one needs no subscript.
        trial = _Naming(names_in(system), Counter(), types)
        for member in members:
            trial.common_law(member, laws[member])
        naming = _Naming(names_in(system), trial.used, types)
        common = {member: naming.common_law(member, laws[member]) for member in members}
        whole = rewrite(system, lambda part: common[part] if isinstance(part, Levels) else part)
        found = AnyLevel(whole, naming.parameters)
        is_right = all(substitute(whole, found.values_at(u)) == at_level(system, u) for u in levels)
    except (_Unlike, ModelError):
        return None
    return found if is_right and found.parameters else None


class _Naming:
    """Gives a symbol to each value that changes with the level."""

    def __init__(self, taken: set[str], totals: Counter[str], types: dict[Node, int]) -> None:
        self.parameters: list[Parameter] = []
        self.used: Counter[str] = Counter()
        self._totals, self._types = totals, types
        self._taken = taken | {quantity.symbol for quantity in QUANTITIES.values()}

    def common_law(self, member: Levels, laws: Sequence[Law]) -> Law:
        def named(letter: str, values: Sequence[sp.Expr]) -> OfLevel:
            self.parameters.append(Parameter(self._symbol(letter, member), member, tuple(values)))
            return self.parameters[-1].symbol

        return _common(laws, "", named)

    def _symbol(self, letter: str, member: Levels) -> OfLevel:
        """Its subscript is the member's type in the table of components, where that is free."""
        self.used[letter] += 1
        if self._totals[letter] == 1 and letter not in self._taken:
            return OfLevel(letter)
        numbers = chain([self._types.get(member, 0)], count(len(self._types) + 1))
        name = next(x for n in numbers if n and (x := f"{letter}_{n}") not in self._taken)
        self._taken.add(name)
        return OfLevel(name)


Namer = Callable[[str, Sequence[sp.Expr]], OfLevel]


def _common(parts: Sequence[Any], letter: str, named: Namer) -> Any:
    """What the parts have in common, with a symbol wherever their values differ."""
    first = parts[0]
    if all(part == first for part in parts):
        return first
    if all(isinstance(part, int | float) or is_formula(part) for part in parts):
        return _common_formula([exact(part) for part in parts], letter, named)
    if any(type(part) is not type(first) for part in parts):
        raise _Unlike
    if type(first) is tuple:
        return tuple(_common(alike, letter, named) for alike in _zipped(parts))
    if not isinstance(first, Node):
        raise _Unlike
    own = [
        _common(alike, first.letter_of(place) if isinstance(first, Law) else "", named)
        for place, alike in enumerate(_zipped([part.own for part in parts]))
    ]
    return first.assemble(tuple(own), _common([part.children for part in parts], letter, named))


def _common_formula(formulas: Sequence[sp.Expr], letter: str, named: Namer) -> sp.Expr:
    first = formulas[0]
    times = [s for formula in formulas for s in formula.free_symbols if s.name == "t"]
    if all(formula == first for formula in formulas):
        return first
    if not letter:
        raise _Unlike  # A count, or some other part of a structure.
    if not times:
        if all(formula.could_extract_minus_sign() for formula in formulas):
            return -named(letter, [-formula for formula in formulas])
        return named(letter, formulas)
    factors, rests = zip(*(f.as_independent(*times, as_Add=False) for f in formulas), strict=True)
    if set(factors) != {1}:
        return _common_formula(factors, letter, named) * _common_formula(rests, letter, named)
    if not all(
        isinstance(f, sp.Add | sp.Mul | sp.Pow | sp.exp) and f.func is first.func for f in formulas
    ):
        raise _Unlike
    alike = _zipped([formula.args for formula in formulas])
    return first.func(*(_common_formula(parts, letter, named) for parts in alike))


def _zipped(rows: Sequence[Sequence[Any]]) -> list[tuple[Any, ...]]:
    if len(set(map(len, rows))) > 1:
        raise _Unlike
    return list(zip(*rows, strict=True))


def with_level(name: sp.Expr, level: Any) -> sp.Expr:
    """A name such as R(t) or MTTF, with the level as its last argument."""
    if level is None:
        return name
    return sp.Function(name.name)(*(() if name.is_Symbol else name.args), level)
