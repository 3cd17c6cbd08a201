"""A law's values in floats, on arrays of times and of values for its symbols."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from symrel.engine.arrays.sweep import Floats
from symrel.errors import ModelError
from symrel.isolation import isolated
from symrel.lazy import OnFirstUse, sp
from symrel.model.batches import Batch
from symrel.model.laws import Law, NamedLaw
from symrel.model.scalars import Scalar, brief, is_formula
from symrel.model.survival import Survival

if TYPE_CHECKING:
    from symrel.algebra import symbols
    from symrel.algebra.evaluate import floats
    from symrel.algebra.limits import curves as ends
else:  # They import SymPy, which the named laws do without.
    symbols = OnFirstUse("symrel.algebra.symbols")
    floats = OnFirstUse("symrel.algebra.evaluate.floats")
    ends = OnFirstUse("symrel.algebra.limits.curves")

Arrays = Mapping[str, Floats]


def complement(p: Floats) -> Floats:
    """1 - p for the decimals that were typed, so that 0.9999999999 gives 1e-10.

    >>> complement(np.array([0.25, 0.9999999999])).tolist()
    [0.75, 1e-10]
    """
    # From 0.5 up, a float's shortest decimal has 15 places, or else is the nearest one with 16.
    short = np.rint(p * 1e15)
    typed = np.where(short / 1e15 == p, (1e15 - short) / 1e15, np.rint((1 - p) * 1e16) / 1e16)
    return np.where(p > 0.5, typed, 1 - p)


def probabilities(law: Law, t: Floats, values: Arrays) -> tuple[Floats, Floats]:
    """R(t) and F(t), each to full relative accuracy. They broadcast to the shape of ``t``."""
    if isinstance(law, NamedLaw):
        works, fails = batch_probabilities(Batch([law]), t, values)
        return works[0], fails[0]
    if isinstance(law, Survival) and not is_formula(law.expr):
        works = np.array(float(law.expr))
        return works, complement(works)
    formula = law.formula(symbols.t)
    if formula.is_Symbol:
        works = parameter_values(formula, {**values, "t": t})
        fails = complement(works)
    else:
        works, fails = _curve(formula, t, values), _curve(1 - formula, t, values)
    outside = ~((works >= 0) & (fails >= 0))
    if outside.any():
        place = np.argmax(np.broadcast_to(outside, t.shape))
        raise ModelError(
            f"The reliability {brief(formula)} must be between 0 and 1, but it is "
            f"{np.broadcast_to(works, t.shape)[place]:.15g} at t = {t[place]:g}."
        )
    return np.minimum(works, 1), np.minimum(fails, 1)


def batch_probabilities(laws: Batch, t: Floats, values: Arrays) -> tuple[Floats, Floats]:
    """R(t) and F(t), in one row for each law."""
    total = _named("cumulative_hazard", laws, t, values)
    # In place, since new arrays of this size cost as much as the arithmetic.
    works = np.exp(np.negative(total, out=total))
    fails = np.expm1(total, out=total)
    return works, np.subtract(0.0, fails, out=fails)


def batch_hazards(laws: Batch, t: Floats, values: Arrays) -> tuple[Floats, Floats]:
    """The cumulative hazard and the hazard, in one row for each law."""
    return _named("cumulative_hazard", laws, t, values), _named("hazard", laws, t, values)


def cumulative_hazard(law: Law, t: Floats, values: Arrays) -> Floats:
    """-log R(t), also where R(t) is too small for a float."""
    if isinstance(law, NamedLaw):
        return _named("cumulative_hazard", Batch([law]), t, values)[0]
    works, fails = probabilities(law, t, values)
    with np.errstate(divide="ignore"):
        total = np.where(fails < 0.5, -np.log1p(-fails), -np.log(works)) + np.zeros_like(t)
    late = (total > 600) & np.isfinite(t)
    if late.any():
        total[late] = _curve(
            ends.total_of(law.formula(symbols.t)), t[late], at_points(values, late)
        )
    return np.where(np.isnan(total), np.inf, total)


def hazards(law: Law, t: Floats, values: Arrays) -> tuple[Floats, Floats]:
    """The cumulative hazard and the hazard. Both are infinite where R(t) is 0."""
    total = cumulative_hazard(law, t, values)
    if isinstance(law, NamedLaw):
        return total, _named("hazard", Batch([law]), t, values)[0]
    if not law.depends_on_time:
        return total, np.where(np.isinf(total), np.inf, 0.0)

    formula = law.formula(symbols.t)
    alive = np.isfinite(total) | np.isinf(t)
    rate = np.full_like(t, np.inf)
    rate[alive] = _rate(formula, ends.hazard_of(formula), t[alive], at_points(values, alive))
    if not np.all(rate >= 0):
        time = t[np.argmin(rate >= 0)]
        raise ModelError(f"The reliability {brief(formula)} has no hazard ≥ 0 at t = {time:g}.")
    return total, rate


def _rate(works: sp.Expr, hazard: sp.Expr, t: Floats, values: Arrays) -> Floats:
    """The hazard's formula in floats, with the reliability's last hazard at t = ∞."""

    endless = np.isinf(t)
    rate = _curve(hazard, np.where(endless, 1.0, t), values) + np.zeros_like(t)
    for place in np.flatnonzero(endless):
        point = {name: floats.typed(array[place]) for name, array in values.items()}
        rate[place] = float(ends.last_hazard(symbols.by_name(works, point)))
    return rate


def _named(method: str, laws: Batch, t: Floats, values: Arrays) -> Floats:
    columns = {
        name: laws.arrays[name] if name in laws.arrays else _column(scalars, values)
        for name, scalars in laws.columns.items()
    }
    with np.errstate(all="ignore"):
        result = getattr(laws[0], method)(t, **columns)
        has_gaps = np.isnan(np.max(result, initial=0.0))
    if not has_gaps:
        return result
    result = np.array(np.broadcast_to(result, (len(laws), len(t))))
    for row in np.flatnonzero(np.isnan(result).any(axis=1)):
        gaps = np.isnan(result[row])
        result[row, gaps] = _by_formula(method, laws[row], t[gaps], at_points(values, gaps))
    return result


@isolated
def _by_formula(method: str, law: Law, t: Floats, values: Arrays) -> Floats:
    """A hazard or a cumulative hazard where the law's own floats have none."""
    formula = law.formula(symbols.t)
    total = ends.total_of(formula)
    if method == "hazard":
        found = _rate(formula, ends.slope(total), t, values)
    else:
        found = _curve(total, t, values) + np.zeros_like(t)
    # Where the reliability is 0, its logarithm has no value.
    found = np.where(np.isnan(found) & (_curve(formula, t, values) == 0), np.inf, found)
    if np.isnan(found).any():
        time = t[np.argmax(np.isnan(found))]
        raise ModelError(f"{brief(law)} has no {method.replace('_', ' ')} at t = {time:g}.")
    return found


def _column(scalars: Sequence[Any], values: Arrays) -> Floats:
    return np.stack(
        np.broadcast_arrays(*(np.atleast_1d(parameter_values(v, values)) for v in scalars))
    )


@isolated
def parameter_values(value: Scalar, values: Arrays) -> Floats:
    """A law's parameter in floats."""

    number = floats.evaluate(sp.S(value), values)
    if not np.isfinite(number).all() or (sp.S(value).is_number and value != 0 and number == 0):
        raise ModelError(f"The parameter {brief(value)} has no value in floats. Use digits.")
    return number


def _curve(formula: sp.Expr, t: Floats, values: Arrays) -> Floats:
    """A formula in time, with its limits at t = ∞, and at t = 0 if it has no value there."""

    if not formula.has(symbols.t):
        return floats.evaluate(formula, values)
    endless = np.isinf(t)
    result = floats.evaluate(formula, {**values, "t": np.where(endless, 1.0, t)})
    for place in np.flatnonzero(endless | ((t == 0) & np.isnan(result))):
        point = {name: floats.typed(array[place]) for name, array in values.items()}
        value = ends.limit_at(
            symbols.by_name(formula, point), sp.oo if endless[place] else sp.S.Zero
        )
        result[place] = float(value) if value in (sp.oo, -sp.oo) else floats.evaluate(value, {})
    return result


def at_points(values: Arrays, chosen: Any) -> Arrays:
    """The values at the chosen points."""
    return {name: array[chosen] for name, array in values.items()}
