"""Lists, ranges, indices and fields."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import partial
from itertools import islice
from typing import Any

from symrel.errors import ModelError, suggestion
from symrel.language.interpreter.arithmetic import described, formula, integer, rational
from symrel.language.interpreter.budget import Budget, is_symbolic
from symrel.lazy import sp
from symrel.limits import limit, require
from symrel.model.components import Component
from symrel.model.members import Members, Row
from symrel.model.scalars import brief, concrete, is_formula


def whole_numbers(budget: Budget, first: Any, last: Any) -> list[int]:
    """``first..last``, with both ends. It is empty if ``last`` is less than ``first``."""
    first, last = (integer(end, "The end of a range") for end in (first, last))
    require("range", last - first + 1, "The range is too long")
    budget.spend(max(last - first, 0) * (1 + max(abs(first), abs(last)).bit_length() // 256))
    return list(range(first, last + 1))


def items(budget: Budget, value: Any) -> Sequence[Any]:
    """The items of a list, a tuple, a set or a row of members; the keys of a dict."""
    if isinstance(value, list | tuple):
        return value
    if not isinstance(value, Iterable) or isinstance(value, str):
        raise ModelError(f"Expected a list or a range such as 1..5, not {described(value)}.")
    if isinstance(value, Row):
        require("range", concrete(value.size), "There are too many members to list one by one")
        budget.spend(len(value) * (1 + 30 * len(value.names)))
    # iter() keeps list() from asking for a length that may not fit.
    found = list(islice(iter(value), limit("range") + 1))
    require("range", len(found), "The list is too long")
    budget.spend(len(found))
    return sorted(found) if isinstance(value, frozenset) else found


def is_list(value: Any) -> bool:
    """Whether the value joins with ``+``."""
    return isinstance(value, list | Row)


def joined(budget: Budget, lists: Sequence[Any]) -> Any:
    """``a + b + ...`` for lists. Copies stay unwritten."""
    for part in lists:
        if not is_list(part):
            raise ModelError(
                f"A list joins only with a list, not with {described(part)}. "
                "Put that in square brackets, or group a formula with round ones."
            )
    length = sum(len(part if isinstance(part, list) else part.children) for part in lists)
    require("range", length, "The list is too long")
    budget.spend(length)
    if any(isinstance(part, Row) for part in lists):
        return Members(tuple(lists))
    return budget.checked([item for part in lists for item in part])


def subscripted(name: str, indices: Sequence[Any]) -> str:
    """The name that indices make of a name: ``R[1, 2]`` is ``R_1_2``."""
    for index in indices:
        number = rational(index)
        if isinstance(number, int) and 0 <= number < 10**100:
            name += f"_{number}"
        elif isinstance(index, str) or (is_formula(index) and index.is_Symbol):
            name += f"_{index}"
        else:
            raise ModelError(
                f"An index of {name} must be a whole number, 0 or more, or a name, "
                f"not {described(index)}. For a product, write * and round brackets."
            )
    require("range", 100 * len(name), "The name is too long")
    return name


def with_gaps(name: str, indices: Sequence[Any]) -> sp.Expr:
    """The name that indices make of a name, where some are formulas such as n - 1."""
    from symrel.algebra.subscripts import IndexedName

    gaps = [index for index in indices if is_symbolic(index) and index.args]
    pattern = subscripted(name, ["{}" if index in gaps else index for index in indices])
    return IndexedName(pattern, gaps, [])


def indexed(budget: Budget, value: Any, indices: Sequence[Any]) -> Any:
    """``value[indices]``. A list counts from 1, and takes a list of places too."""
    if isinstance(value, Mapping):
        return _entry(value, indices[0] if len(indices) == 1 else tuple(indices))
    if is_formula(value) and value.is_Matrix:
        value = value.as_explicit().tolist()
    for index in indices:
        if not isinstance(value, list | tuple | Row):
            raise ModelError(f"Only a list or a name takes an index, not {described(value)}.")
        size = concrete(value.size) if isinstance(value, Row) else len(value)
        if not isinstance(index, list):
            value = value[_place(index, size)]
        elif len(indices) > 1:
            raise ModelError("A range must be the only index in its brackets.")
        else:
            budget.spend(len(index) * (30 if isinstance(value, Row) else 1))
            value = [value[_place(place, size)] for place in index]
    return value


def _place(index: Any, size: int) -> int:
    place = integer(index, "An index of a list")
    if not 1 <= place <= size:
        raise ModelError(
            f"There is no item {brief(place)} in a list of {brief(size)}. Lists count from 1."
        )
    return place - 1


def key_of(value: Any) -> Any:
    """A dict's key: a symbol or a component stands for its name."""
    if isinstance(value, Component) or (is_formula(value) and value.is_Symbol):
        return value.name
    if isinstance(value, list | tuple):
        return tuple(map(key_of, value))
    if isinstance(value, str):
        return value
    if (number := rational(value)) is None:
        raise ModelError(f"A key must be a name or a number, not {described(value)}.")
    return number


def _entry(entries: Mapping[Any, Any], index: Any) -> Any:
    key = key_of(index)
    # Unnamed components are "1", "2", ...; a survival signature of one law has keys like (2,).
    for spelling in (key, brief(key), (key,), *([formula(key)] if rational(key) else [])):
        if spelling in entries:
            return entries[spelling]
    raise ModelError(f"There is no entry {brief(key)}. The keys are {brief(list(entries))}.")


def field(value: Any, name: str) -> Any:
    """``value.name``, for the fields that a result lists in its ``language_fields``."""
    fields: dict[str, Any]
    if isinstance(value, Mapping):
        fields = {"keys": lambda: list(value), "values": lambda: list(value.values())}
    elif is_symbolic(value) and value.is_Relational:
        fields = {"lhs": lambda: value.lhs, "rhs": lambda: value.rhs}
    else:
        # Nothing else of a Python object is open to a file.
        opened = getattr(type(value), "language_fields", ())
        fields = {known: partial(getattr, value, known) for known in opened}
    if name not in fields:
        offer = f" Its fields are {', '.join(fields)}." if fields else " For a product, write *."
        raise ModelError(
            f"There is no field {name} in {described(value)}.{suggestion(name, fields)}{offer}"
        )
    return fields[name]()


def exported(value: Any) -> Any:
    """A value as Python sees it: numbers are SymPy's. A table's cells keep their printed digits."""
    if type(value) is int and value.bit_length() < 64:
        return sp.Integer(value)
    if type(value) in (int, Fraction):
        return formula(value)
    if type(value) in (list, tuple):
        return type(value)(map(exported, value))
    if type(value) is dict:
        return {key: exported(entry) for key, entry in value.items()}
    return value
