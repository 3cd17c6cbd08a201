"""The claims of a model file: formulas, numbers, tables and theorems."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symrel.algebra.symbols import by_name
from symrel.errors import ModelError, SymrelError
from symrel.language.claims import Claim
from symrel.language.files import Model, Observer
from symrel.language.tex_reader import parse_latex
from symrel.limits import require
from symrel.model.scalars import exact
from symrel.verify.checker import as_printed, as_quantity, judge
from symrel.verify.domains import Scope, read_spans, scope_of
from symrel.verify.numerals import Numeral, numeral
from symrel.verify.summaries import summary
from symrel.verify.verdicts import UNDECIDED, WRONG, Paper, Verdict, Verdicts

Bindings = dict[str, Any]

# A member of a range is far more work than one of the steps that the limit counts.
_STEPS_IN_A_MEMBER = 100
_MOST_REMEMBERED = 5000


def check_claims(model: Model) -> list[Verdict]:
    """The verdict on each of the model's claims.

    A claim that can't be computed is ``undecided`` and holds its ``error``. The others go on.
    """
    memo: dict[Any, Any] = {}
    return Verdicts(_Check(model, claim, memo).verdict() for claim in model.claims)


def paper(model: Model) -> Paper:
    """The model's verdicts, under its title, citation and notes."""
    return Paper(
        model.source, tuple(check_claims(model)), model.title, model.citation, tuple(model.notes)
    )


class _Check:
    """The work on one claim."""

    def __init__(self, model: Model, claim: Claim, memo: dict[Any, Any]) -> None:
        self._model, self._claim, self._memo = model, claim, memo
        self._typed = claim.printed if claim.printed is not None else claim.printed_latex
        self._last: tuple[Bindings, Any, Scope] | None = None
        self._explain = True

    def verdict(self) -> Verdict:
        claim, cells, error = self._claim, [], None
        try:
            for member in self._members():
                for cell in self._cells(member):
                    cells.append(cell)
                    # A theorem is diagnosed at its smallest failure only.
                    self._explain &= not (claim.ranges and cell.verdict == WRONG)
            if not cells:
                raise ModelError("There is nothing to check: its ranges or its lists are empty.")
        except SymrelError as failure:
            error = failure
        except RecursionError:
            error = SymrelError("Its formulas are nested too deeply.")
        if error:
            cells.append(Verdict(UNDECIDED, error=error))
        return replace(
            summary(cells, self._tried()),
            label=claim.label,
            typed=self._typed if isinstance(self._typed, str) else None,
            expect=claim.expect,
            note=claim.note,
        )

    def _tried(self) -> str | None:
        ranges = self._claim.ranges.items()
        spelt = (f"{n} = {r if isinstance(r, str) else ', '.join(map(str, r))}" for n, r in ranges)
        return "; ".join(spelt) or None

    def _members(self) -> list[Bindings]:
        """Every combination that the ranges allow, the smallest first."""
        members: list[Bindings] = [{}]
        for name in _in_order(self._claim.ranges):
            longer: list[Bindings] = []
            for member in members:
                values = self._values(self._claim.ranges[name], member)
                if all(isinstance(value, sp.Rational) for value in values):
                    values = sorted(set(values))
                longer += ({**member, name: value} for value in values)
                require("steps", len(longer) * _STEPS_IN_A_MEMBER, "The ranges are too long")
            members = longer
        return members

    def _values(self, given: Any, bindings: Bindings) -> list[Any]:
        """The values that a key of ``for`` or ``at`` takes."""
        if isinstance(given, tuple | list):
            return [self._value(item, bindings) for item in given]
        value = self._value(given, bindings)
        if not isinstance(value, list | tuple):
            return [value]
        return [exact(item) if isinstance(item, float) else item for item in value]

    def _value(self, given: Any, bindings: Bindings) -> Any:
        if not isinstance(given, str):
            return exact(given)
        number = numeral(given)
        return number.value if number else self._evaluated(given, bindings)

    def _cells(self, member: Bindings) -> Iterator[Verdict]:
        columns = {name: self._values(given, member) for name, given in self._claim.at.items()}
        length = _common_length(columns)
        column = self._printed_column(member) if columns else None
        if column is not None and length == 1 and self._is_list_at(member, columns):
            column = None
        if column is not None and len(column) != length:
            raise ModelError(
                f"at has {length} values but printed has {len(column)}. They are read side by side."
            )
        for row in range(length):
            at = member | {name: values[row % len(values)] for name, values in columns.items()}
            try:
                yield from self._compared(self._typed if column is None else column[row], at)
            except SymrelError as error:
                place = ", ".join(f"{name} = {value}" for name, value in at.items())
                raise type(error)(f"At {place}: {error}" if at else str(error)) from None

    def _is_list_at(self, member: Bindings, columns: Mapping[str, Sequence[Any]]) -> bool:
        at = member | {name: values[0] for name, values in columns.items()}
        return isinstance(self._quantity(self._with_values(at))[0], list | tuple)

    def _printed_column(self, member: Bindings) -> Sequence[Any] | None:
        """What is printed in each row, unless one formula is printed for all of them."""
        if not isinstance(self._typed, str):
            return self._typed
        try:
            value = self._read(self._typed, member)
        except SymrelError:
            return None  # It may need the row's values, and is read again with them.
        return value if isinstance(value, list | tuple) else None

    def _read(self, printed: Any, at: Bindings) -> Any:
        """A printed number or formula, or a list of them."""
        if isinstance(printed, str) and (number := numeral(printed)):
            return number
        if isinstance(printed, str) and self._claim.printed is None:
            names = self._model.definitions(_timeless(at), memo=self._memo)
            return parse_latex(printed, bindings=names)
        if isinstance(printed, str):
            printed = self._evaluated(printed, at)
            if isinstance(printed, str):
                return self._read(printed, at) if numeral(printed) else as_printed(printed)
        if isinstance(printed, list | tuple):
            return printed
        return printed if isinstance(printed, sp.Expr) else as_printed(printed)

    def _compared(self, printed: Any, at: Bindings) -> Iterator[Verdict]:
        read = self._read(printed, at)
        is_list = isinstance(read, list | tuple)
        items = [self._read(item, at) for item in read] if is_list else [read]
        for place, item in enumerate(items):
            if isinstance(item, list | tuple):
                raise ModelError(
                    "printed holds a list of lists. Give each list a claim of its own."
                )
            bindings = self._with_values(at) if _is_number(item, at) else at
            true, scope = self._quantity(bindings)
            _check_shapes(true, len(items) if is_list else None)
            true = true[place] if isinstance(true, list | tuple) else true
            cell = self._judged(as_quantity(true, "The quantity"), item, scope, bindings)
            yield replace(cell, at=at | {"item": sp.Integer(place + 1)} if is_list else at)

    def _judged(self, true: sp.Expr, printed: Any, scope: Scope, bindings: Bindings) -> Verdict:
        point = {name: x for name, x in bindings.items() if isinstance(x, sp.Rational)}
        time = bindings.get("t")
        if time is not None:
            time = by_name(as_quantity(time, "The time"), point)
            if time.is_extended_negative:
                raise ModelError("The time can't be negative.")
            if time.is_Rational:
                point["t"] = time
            else:
                true = by_name(true, {"t": time})
                printed = printed if isinstance(printed, Numeral) else by_name(printed, {"t": time})
        return judge(true, printed, scope, point, self._explain)

    def _evaluated(self, text: str, bindings: Bindings, on_system: Observer | None = None) -> Any:
        if len(self._memo) > _MOST_REMEMBERED:
            self._memo.clear()
        return self._model.evaluate(text, _timeless(bindings), on_system, self._memo)

    def _with_values(self, at: Bindings) -> Bindings:
        return {name: exact(value) for name, value in self._model.values.items()} | at

    def _quantity(self, bindings: Bindings) -> tuple[Any, Scope]:
        """The quantity and its scope. The rows of a table in time share them."""
        bindings = _timeless(bindings)
        if self._last is None or self._last[0] != bindings:
            systems: list[Any] = []
            value = self._evaluated(self._claim.quantity, bindings, systems.append)
            given = {
                name: self._values(ends, bindings) for name, ends in self._claim.domain.items()
            }
            self._last = bindings, value, scope_of(systems, read_spans(given))
        return self._last[1:]


def _timeless(bindings: Bindings) -> Bindings:
    """Time is put in last: a law such as exp(-a*t) must keep its t until the result is found."""
    return {name: value for name, value in bindings.items() if name != "t"}


def _is_number(printed: Numeral | sp.Expr, at: Bindings) -> bool:
    if isinstance(printed, Numeral):
        return True
    names = {symbol.name for symbol in printed.free_symbols}
    return names <= at.keys() and not printed.has(AppliedUndef)


def _in_order(ranges: Mapping[str, Any]) -> list[str]:
    """The names, each after those that its range depends on."""
    ordered: list[str] = []
    while waiting := [name for name in ranges if name not in ordered]:
        for name in waiting:
            if not any(_mentions(str(ranges[name]), other) for other in waiting if other != name):
                ordered.append(name)
                break
        else:
            raise ModelError(f"The ranges of {' and '.join(waiting)} need each other in a circle.")
    return ordered


def _mentions(text: str, name: str) -> bool:
    return name in re.findall(r"[^\W\d]\w*", text)


def _common_length(columns: Mapping[str, Sequence[Any]]) -> int:
    """The number of rows. A key with one value has it in every row."""
    lengths = {len(values) for values in columns.values()} - {1}
    if len(lengths) > 1:
        sizes = ", ".join(f"{name} has {len(values)}" for name, values in columns.items())
        raise ModelError(f"The keys of at are read side by side, but {sizes} values.")
    return lengths.pop() if lengths else 1


def _check_shapes(true: Any, count: int | None) -> None:
    size = len(true) if isinstance(true, list | tuple) else None
    if (size or 1) != (count or 1) or size == 0:
        ours, theirs = ("one value" if n is None else f"a list of {n}" for n in (size, count))
        advice = " A column of a table needs at." if size is None else ""
        raise ModelError(f"The quantity is {ours}, but printed is {theirs}.{advice}")
