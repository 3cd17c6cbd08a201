"""Members that differ by their place, in a row whose length may be a symbol."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from symrel.errors import ModelError
from symrel.isolation import isolated
from symrel.lazy import sp
from symrel.limits import require
from symrel.model.components import Component, as_system
from symrel.model.members import Copies, Members, Row, has_symbolic_count, with_new_groups
from symrel.model.names import named_members
from symrel.model.scalars import Scalar, brief, count, exact, is_formula, label_text, text
from symrel.model.tree import (
    Node,
    Phrase,
    Pieces,
    System,
    SystemLike,
    formulas_in,
    is_index,
    map_formulas,
    node,
    rewrite,
)


@node
class IndexedRow(Copies):
    """What :func:`indexed` gives while its length is a formula. ``member`` holds ``index``."""

    index: sp.Symbol

    def member_for(self, place: sp.Expr) -> System:
        """The member at a place counted from 1, which may be a formula."""
        return _at(self.member, self.index, place)

    @property
    def own(self) -> tuple[Any, ...]:
        return (self.times, self.index)

    @classmethod
    def assemble(cls, own: tuple[Any, ...], children: Sequence[Any]) -> Any:
        return _row(children[0], own[1], own[0])

    @property
    def letter(self) -> sp.Symbol:
        """The index as it is shown, with a name that nothing else in the row has."""
        from symrel.algebra.symbols import unused

        return unused(self.index.name.rstrip("#"), names_in(self))

    @property
    def words(self) -> Phrase:
        letter = self.letter
        return "{} for each {} from 1 to {}", self.member_for(letter), letter, self.times

    def pieces(self) -> Pieces:
        letter = self.letter
        member = self.member_for(letter)
        written = "".join(map(str, member.as_member()))
        for name in member.names:
            stem, *places = name.split("_")
            written = written.replace(f"({label_text(name)},", f"({stem}[{', '.join(places)}],")
        return [f"[{written} for {text(letter)} in 1..{text(self.times)}]"]


@isolated
def indexed(member: SystemLike, i: Any, n: Any) -> Row:
    """The independent members for i = 1, …, n, where n may be a symbol.

    Parameters
    ----------
    member
        A law, a probability or a structure that depends on ``i``: in a formula, as a subscript of
        a name such as ``lambda_i`` or ``R_i_j(t)``, or as the index of an ``IndexedBase``. At
        i = 2, ``lambda_i`` and ``lambda[i]`` are both the symbol ``lambda_2``.
    i
        A symbol, or its name.
    n
        A whole number, 0 or more, or a formula.

    Notes
    -----
    In the model language it is ``[Exponential(lambda[i]) for i in 1..n]``.

    While n is a symbol, ``series`` and ``parallel`` have products as their reliability, and
    ``k_out_of_n`` and the consecutive systems on a line have a ``recurrence``. A named component
    must then have ``i`` as a subscript. A group of dependent members is one for all i, as a
    component is, unless its formulas or its names hold ``i``.

    Examples
    --------
    >>> from sympy import symbols
    >>> from symrel import Exponential, indexed, mttf, series, substitute
    >>> rate, i, n = symbols("lambda_i i n")
    >>> row = series(indexed(Exponential(rate), i, n))
    >>> mttf(row)
    1/Sum(lambda[i], (i, 1, n))
    >>> substitute(row, {n: 2})
    series(Exponential(lambda_1), Exponential(lambda_2))
    """
    index = sp.Symbol(i) if isinstance(i, str) and i else i
    if not (is_formula(index) and index.is_Symbol) or index.name == "t":
        raise ModelError(f"The index of indexed must be a symbol other than t, not {brief(i)}.")
    if is_formula(n) and index.name in {symbol.name for symbol in n.free_symbols}:
        raise ModelError(f"The number of members, {brief(n)}, can't depend on their index.")
    return over_range(member, index, index.name, sp.S.One, n)


def over_range(member: SystemLike, index: sp.Symbol, letter: str, first: sp.Expr, last: Any) -> Row:
    """The members for ``index`` from ``first`` to ``last``. It is shown as ``letter``."""
    from symrel.algebra.subscripts import from_sympy, running

    system = map_formulas(as_system(member), lambda formula: running(from_sympy(formula), index))
    own, taken = f"{letter}#", names_in(system)
    while own in taken:
        own += "#"
    times = last if first == 1 else exact(last) - first + 1
    return _row(_at(system, index, sp.Symbol(own) + first - 1), sp.Symbol(own), times)


def names_in(part: Node) -> set[str]:
    """The names in all formulas of a node, bound or free."""
    from symrel.algebra.symbols import names_of

    return {name for formula in formulas_in(part) for name in names_of(formula)}


def has_indexed_rows(system: Node) -> bool:
    """Whether a value for some count may bring new symbols, as n brings lambda_1."""
    return has_symbolic_count(system) and any(map(is_index, names_in(system)))


def _row(member: System, index: sp.Symbol, times: Scalar) -> Row:
    from symrel.algebra.subscripts import subscript

    times = count(times, "The number of members", least=0)
    letter = index.name.rstrip("#")
    own = {
        (name, group)
        for name, group in member.group_uses
        if index.name in names_in(group)
        or any(map(subscript(letter).search, [name, *named_members(name)]))
    }
    if isinstance(times, int):
        require("range", 10 * times, "There are too many members to list one by one")
        fresh = (
            with_new_groups(member, {x: _name_at(x[0], letter, i) for x in own})
            for i in range(1, times + 1)
        )
        members = [_at(one, index, sp.Integer(i)) for i, one in enumerate(fresh, start=1)]
        return Members(tuple(members)) if members else Copies(1, 0)
    for name, group in member.group_uses:
        if (name, group) not in own or name[0] not in "#(":
            raise ModelError(
                f"The members of {group.function} could be shared by {text(times)} members, since "
                f"their group has a name or doesn't change with {letter}. Write a number for "
                f"{text(times)}, or copies for independent groups."
            )
    for name in member.names:
        if not subscript(index.name).search(name):
            raise ModelError(
                f"The component {name} would be shared by {text(times)} members. Give that a "
                f"value, or give the name the subscript {letter}."
            )
    is_alike = not member.names and index.name not in names_in(member)
    return Copies(member, times) if is_alike else IndexedRow(member, times, index)


def _name_at(name: str, letter: str, place: int) -> str:
    from symrel.algebra.subscripts import subscript

    filled = subscript(letter).sub(str(place), name) if not named_members(name) else name
    return f"{name}[{place}]" if filled == name else filled


def _at(member: System, index: sp.Symbol, place: sp.Expr) -> System:
    from symrel.algebra.subscripts import subscript
    from symrel.algebra.symbols import by_name

    def renamed(part: Node) -> Node:
        if not isinstance(part, Component) or not subscript(index.name).search(part.name):
            return part
        if not place.is_Atom:
            raise ModelError("While its end is a symbol, a range of named components starts at 1.")
        return Component(subscript(index.name).sub(str(place), part.name), part.law)

    try:
        there = map_formulas(member, lambda formula: by_name(formula, {index.name: place}))
    except ModelError as error:
        raise ModelError(f"Member {place}: {error}") from None
    return rewrite(there, renamed) if there.names else there
