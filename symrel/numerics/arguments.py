"""Checks the times and values that an evaluator is given, and lines them up as arrays."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from symrel.engine.arrays.sweep import Floats
from symrel.errors import ModelError
from symrel.lazy import sp
from symrel.model.curves import at_points, parameter_values
from symrel.model.laws import Law
from symrel.model.repair import has_repair
from symrel.model.scalars import NONNEGATIVE, Domain, brief, exact, is_formula, scalar
from symrel.model.tree import System, walk
from symrel.model.values import own_symbols, substitute

Given = Mapping[str, np.ndarray]


def numbers(given: Any, what: str, infinite: bool = False) -> np.ndarray:
    """Real numbers as an array: of floats or ints, or of objects if some are exact."""
    try:
        array = np.asarray(given)
    except ValueError:
        raise ModelError(f"{what} must be a number or an array, not {brief(given)}.") from None
    if np.ma.is_masked(given):
        raise ModelError(f"{what} must have no masked entry.")
    if array.dtype.kind == "f" and array.dtype.itemsize < 8:
        array = array.astype(str).astype(float)  # The decimal that was typed is the short one.
    if array.dtype.kind in "fiu":
        doubtful = array[np.isnan(array) if infinite else ~np.isfinite(array)][:1]
    else:
        doubtful = array.ravel()
    for item in doubtful.tolist():
        if infinite and item in (np.inf, -np.inf):
            continue
        number: Any = scalar(item, what)
        if is_formula(number) and not number.is_number:
            raise ModelError(f"{what} must be a number, not {brief(number)}.")
    return array


def in_domain(given: Any, domain: Domain, what: str, infinite: bool = False) -> np.ndarray:
    """Real numbers as an array, all of which must lie in the domain."""
    array = numbers(given, what, infinite)
    try:
        outside = ~domain.holds(array.astype(float))
    except OverflowError:
        raise ModelError(f"{what} is too large for floats.") from None
    if outside.any():
        raise ModelError(f"{what} must be {domain.words}, not {brief(array[outside][0])}.")
    return array


def times(t: Any) -> np.ndarray:
    """Times from 0 to infinity, as an array."""
    return in_domain(t, NONNEGATIVE, "The time t", infinite=True)


def exact_time(t: Any) -> Any:
    """One checked time, in SymPy."""
    return sp.oo if float(t) == np.inf else exact(t)


def common_shape(arrays: Given) -> tuple[int, ...]:
    """The shape to which the arrays broadcast."""
    try:
        return np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} has {array.shape}" for name, array in arrays.items())
        raise ModelError(f"The shapes of the arrays don't broadcast: {shapes}.") from None


def flattened(arrays: Given) -> tuple[tuple[int, ...], dict[str, Floats]]:
    """The common shape, and each array as floats with one entry for each place in it."""
    shape = common_shape(arrays)
    return shape, {k: np.broadcast_to(a.astype(float), shape).ravel() for k, a in arrays.items()}


def go_in_together(system: System, arrays: Given) -> bool:
    """Whether one sweep in floats can take all these values, or each needs a system of its own."""
    if any(array.dtype == object for array in arrays.values()):
        return False
    if not arrays:
        return True
    return (
        system.is_plain
        and not has_repair(system)
        and all(
            isinstance(part, Law) and part.has_free_parameters
            for part in walk(system, batched=True)
            if not arrays.keys().isdisjoint(own_symbols(part))
        )
    )


def check_values(system: System, arrays: Given) -> None:
    """Refuse arrays of values of which one puts a law's parameter outside its domain."""
    if not arrays:
        return
    _, values = flattened(arrays)
    laws = (part for part in walk(system, batched=True) if isinstance(part, Law))
    bounded = (found for law in laws for found in law.constraints())
    for value, domain in bounded:
        if is_formula(value):
            for place in np.flatnonzero(~domain.holds(parameter_values(value, values)))[:1]:
                substitute(system, at_points(values, place))
