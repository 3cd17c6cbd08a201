"""Numbers for a system: the evaluator, and plain NumPy functions."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from symrel.compiler.needs import levels_for, require_needs
from symrel.engine.arrays.sweep import Floats
from symrel.errors import ModelError, require_known
from symrel.isolation import isolated
from symrel.limits import require
from symrel.model.components import as_system
from symrel.model.levels import at_level
from symrel.model.repair import has_repair
from symrel.model.scalars import NONNEGATIVE, POSITIVE, PROBABILITY, brief, exact, whole
from symrel.model.tree import System, SystemLike
from symrel.model.values import (
    Values,
    by_their_names,
    depends_on_time,
    name_of,
    parameters,
    substitute,
    written_out,
)
from symrel.numerics import arguments
from symrel.numerics.curves import Curves
from symrel.numerics.floats import moments, quantiles
from symrel.numerics.floats.residual_life import residual_lives
from symrel.numerics.outputs import capacities, mean_capacities
from symrel.quantities import QUANTITIES, curves


class Evaluator(Curves):
    """What ``numeric`` gives. Its methods return a number, or an array of numbers.

    Times and values broadcast as arrays. Leave ``t`` out where time plays no part.

    Attributes
    ----------
    system
        The system, with the single values put in.
    arrays
        The values that are arrays, by name.
    digits
        How many digits of each result are right, or None for floats.

    Notes
    -----
    At t = 0 and t = ∞ the density and the hazard are limits.

    Moments are integrated over all times that a float can hold. Past those, a tail that is a power
    of t is added exactly, or makes the moment infinite. Any other integral that hasn't settled is
    an error. The mean residual life is found in the same way. Past a cumulative hazard of 1e5, or
    at a life's very end, it takes a second or so in balls for each time, and is refused for cold
    spares that need a convolution.

    ``importance`` takes the measures of ``symrel.importance``, and gives a number or an array for
    each component. The structural and the Barlow-Proschan importance need no time, and are the
    same at any. One sweep in each direction gives all components at once. In a monotone system
    nothing is subtracted, so an importance of 1e-30 keeps its digits beside one of 0.5.

    Examples
    --------
    Two units in parallel live 1/(2a) + 1/a on average:

    >>> from symrel import numeric, parse
    >>> pairs = numeric(parse("parallel(copies(Exponential(a), 2))"), {"a": [0.5, 2]})
    >>> pairs.mttf().round(9).tolist()
    [3.0, 0.75]
    >>> pairs.reliability([[0], [1], [2]]).shape
    (3, 2)
    """

    def __repr__(self) -> str:
        return f"<Evaluator of {brief(self.system)}>"

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Callable[..., Any]:
            """A quantity whose record says how its numbers follow from the others."""
            if not callable(numbers := name in QUANTITIES and QUANTITIES[name].numbers):
                raise AttributeError(f"An evaluator has no {name}.", name=name, obj=self)
            require_needs(self.system, name)
            return isolated(partial(numbers, self))

    @isolated
    def mean_residual_life(self, t: Any = None) -> Any:
        """The mean life left to a system that works at time t, and 0 once it surely doesn't."""
        require_needs(self.system, "mean_residual_life")
        return self._pointwise(self.times(t), Evaluator._residual_lives)

    @isolated
    def mttf(self) -> Any:
        """The mean time to failure, which is infinite if the system may never fail."""
        require_needs(self.system, "mttf")
        return self._pointwise(np.array(1), lambda one, _: one._moment(1))

    @isolated
    def moment(self, r: Any) -> Any:
        """E[T^r] for the lifetime T, and any r ≥ 0."""
        require_needs(self.system, "moment")
        orders = arguments.in_domain(r, NONNEGATIVE, "The order of a moment")
        return self._pointwise(orders, lambda one, some: [one._moment(r) for r in some])

    @isolated
    def variance(self) -> Any:
        """The variance of the lifetime."""
        require_needs(self.system, "variance")
        return self._pointwise(np.array(0), lambda one, _: one._spread(2))

    @isolated
    def std(self) -> Any:
        """The standard deviation of the lifetime."""
        require_needs(self.system, "std")
        return self._pointwise(np.array(0), lambda one, _: one._spread(1))

    @isolated
    def quantile(self, q: Any) -> Any:
        """The first time by which a fraction q has failed, which is infinite if there is none."""
        require_needs(self.system, "quantile")
        levels = arguments.in_domain(q, PROBABILITY, "The fraction q of a quantile")
        return self._pointwise(levels, Evaluator._quantiles)

    @isolated
    def sample(self, size: Any, seed: Any = None) -> Floats:
        """Random lifetimes, as floats. Arrays of values add their shape after ``size``."""
        require_needs(self.system, "quantile", "sample")
        sizes = size if isinstance(size, tuple) else (size,)
        shape = [whole(length, "The size of a sample", least=0) for length in sizes]
        shape += arguments.common_shape(self.arrays)
        require("rows", np.prod(shape, dtype=float) / 100, "The sample is over 100 times too long")
        try:
            uniform = np.random.default_rng(seed).random(shape)
        except (TypeError, ValueError):
            raise ModelError(f"A seed is a whole number, 0 or more, not {brief(seed)}.") from None
        in_floats = Evaluator(self.system, self.arrays, None)
        return in_floats._pointwise(uniform, lambda one, q: quantiles.lives(one.floats, q))

    @isolated
    def mean_unavailability(self, T: Any = np.inf) -> Any:
        """The mean of the unavailability from 0 to T, or in the long run."""
        from symrel.numerics.long_run import mean_unavailability

        require_needs(self.system, "mean_unavailability")
        spans = arguments.in_domain(T, POSITIVE, "T in mean_unavailability", infinite=True)
        return self._pointwise(
            spans,
            lambda one, some: [mean_unavailability(one, arguments.exact_time(x)) for x in some],
        )

    @isolated
    def failure_frequency(self) -> Any:
        """The mean number of failures in a unit of time, in the steady state."""
        return self._cycle("failure_frequency")

    @isolated
    def mtbf(self) -> Any:
        """The mean time between failures in the steady state."""
        return self._cycle("mtbf")

    @isolated
    def mean_up_time(self) -> Any:
        """The mean time from a repair of the system to its next failure, in the steady state."""
        return self._cycle("mean_up_time")

    @isolated
    def mean_down_time(self) -> Any:
        """The mean time from a failure of the system to its repair, in the steady state."""
        return self._cycle("mean_down_time")

    def _cycle(self, name: str) -> Any:
        from symrel.numerics.long_run import cycle

        require_needs(self.system, name)
        return self._pointwise(np.array(0), lambda one, _: cycle(one, name))

    @isolated
    def importance(self, t: Any = None, measure: str = "birnbaum") -> dict[str, Any]:
        """Each component's importance, by its name."""
        from symrel.numerics.importance.values import numeric_importance

        return numeric_importance(self, t, measure)

    @isolated
    def capacity(self, t: Any = None) -> dict[Any, Any]:
        """The probability of each output that the system may have, by that output."""
        return capacities(self, t)

    @isolated
    def mean_capacity(self, t: Any = None) -> Any:
        """The mean output."""
        return mean_capacities(self, t)

    def _moment(self, r: Any) -> Any:
        if not self.digits:
            return moments.moment(partial(moments.log_works, self.floats), float(r))
        from symrel.numerics.precise import moments as precise_moments

        return precise_moments.moment(self.floats, self.balls, exact(r), self.digits)

    def _residual_lives(self, times: np.ndarray) -> Any:
        t = times.astype(float) + 0.0
        if moments.log_works(self.floats, np.zeros(1))[0] == -np.inf:
            raise ModelError("This system never works, so it has no mean residual life.")
        found: Any = np.full(len(t), np.nan, dtype=object)
        if not self.digits:
            found[t < np.inf] = residual_lives(self.floats, t[t < np.inf])
        for place in np.flatnonzero(np.isnan(found.astype(float))):
            import mpmath

            from symrel.numerics.precise.moments import mean_residual_life

            time, digits = arguments.exact_time(times[place]), self.digits or 13
            if t[place] < np.inf:
                found[place] = mean_residual_life(self.floats, self.balls, time, digits)
            else:  # By l'Hôpital's rule.
                rate = self.hazard(np.inf)
                found[place] = mpmath.fdiv(1, rate, dps=digits + 5) if rate else mpmath.inf
        return found

    def _spread(self, power: int) -> Any:
        if not self.digits:
            return moments.spread(self.floats, power)
        from symrel.numerics.precise import moments as precise_moments

        return precise_moments.spread(self.floats, self.balls, power, self.digits)

    def _quantiles(self, levels: np.ndarray) -> Any:
        fractions = levels.astype(float)
        found = quantiles.first_times(self.floats, fractions)
        unsure = ~quantiles.are_sharp(self.floats, fractions, found)
        result = found.astype(object)
        for place in np.flatnonzero(unsure | bool(self.digits)):
            from symrel.numerics.precise.quantiles import first_time

            guess = None if unsure[place] else found[place]
            result[place] = first_time(self.balls, exact(levels[place]), guess, self.digits or 15)
        return result


@isolated
def numeric(
    system: SystemLike, values: Values | None = None, *, digits: int | None = None
) -> Evaluator:
    """An ``Evaluator`` for the system's numbers, which come from the sweep and never cancel.

    Parameters
    ----------
    system
        A two-state system, or one with an output. For a multi-state one, use ``at_level``.
    values
        A number or an array for each symbol, or for its name. Arrays broadcast with the times.
    digits
        With it, results are mpmath numbers that are right to that many digits.

    Notes
    -----
    With ``digits``, curves and quantiles come from ball arithmetic, which bounds its own error.
    Moments come from two quadrature rules that agree.

    An mpmath number that you pass in keeps all its digits, whatever the precision in force.

    Examples
    --------
    An unreliability of (1e-10)², which 1 − R would round to zero:

    >>> from symrel import Exponential, numeric, parallel
    >>> print(f"{numeric(parallel(0.9999999999, 0.9999999999)).unreliability():.9e}")
    1.000000000e-20

    The median of an exponential law is log 2:

    >>> from sympy import Float
    >>> Float(numeric(Exponential(1), digits=30).quantile(0.5), 30)
    0.693147180559945309417232121458
    """
    system = as_system(system)
    if digits is not None:
        digits = whole(digits, "digits")
        require("digits", digits, "Too many digits were asked for")
    system, values = written_out(system, values)
    named = by_their_names(values, system)
    _require_values(system, named)
    given = {
        name: arguments.numbers(value, f"The value of {name}") for name, value in named.items()
    }
    arrays = {name: array for name, array in given.items() if array.ndim}
    arguments.common_shape(arrays)
    system = substitute(system, {name: named[name] for name in named if name not in arrays})
    evaluator = Evaluator(system, arrays, digits)
    if arguments.go_in_together(system, arrays) and not (has_repair(system) or system.has_output):
        evaluator.plan  # noqa: B018 - a system that has no numbers is refused now, not later.
        arguments.check_values(system, arrays)
    return evaluator


@isolated
def lambdify(
    args: Any, system: SystemLike, quantity: str = "reliability", *, critical: int | None = None
) -> Callable[..., Any]:
    """A quantity of the system as a plain NumPy function, which ``numeric`` evaluates.

    Parameters
    ----------
    args
        The function's arguments, as symbols or their names: all of the system's, and ``t`` for a
        curve in time. A single one needs no list.
    system
        A two-state system, or for the risk a multi-state one.
    quantity
        Any curve of ``table``, or ``"mttf"``, ``"variance"`` or ``"std"``.
    critical
        The critical state, which the risk needs.

    Examples
    --------
    >>> from symrel import lambdify, parse
    >>> lambdify("p", parse("parallel(p, 0.5)"))([0, 0.5, 1]).tolist()
    [0.5, 0.75, 1.0]
    >>> mean = lambdify(["a", "b"], parse("series(Exponential(a), Exponential(b))"), "mttf")
    >>> mean(1, [1, 3]).round(9).tolist()
    [0.5, 0.25]
    """
    system = as_system(system)
    is_single = isinstance(args, str) or not isinstance(args, Iterable)
    names = [name_of(arg) for arg in ([args] if is_single else args)]
    summaries = [n for n, q in QUANTITIES.items() if q.is_of_life and q.numbers and not q.argument]
    known = dict.fromkeys([*curves(), *summaries])
    require_known(quantity, known, f"lambdify has no quantity {brief(quantity)}", "It knows")
    record = QUANTITIES[quantity]
    if len(set(names)) < len(names):
        raise ModelError(f"An argument is named twice in {', '.join(names)}.")
    _require_values(system, by_their_names({n: 0 for n in names if n != "t"}, system))
    if record.timed and "t" not in names and depends_on_time(system):
        raise ModelError(f"The {quantity} changes with time, so t must be among the arguments.")
    if not record.timed and "t" in names:
        raise ModelError(f"The {quantity} doesn't change with time, so t can't be an argument.")

    if record.levels == "critical":
        system = at_level(system, *levels_for(quantity, system, None, critical))

    def function(*numbers: Any) -> Any:
        if len(numbers) != len(names):
            raise ModelError(f"Expected values for {', '.join(names)}, but got {len(numbers)}.")
        values = dict(zip(names, numbers, strict=True))
        time = [values.pop("t")] if "t" in values else []
        return getattr(numeric(system, values), record.made_of or quantity)(*time)

    return function


def _require_values(system: System, named: dict[str, Any]) -> None:
    missing = [name for name in parameters(system) if name not in named]
    if missing:
        listed = ", ".join(missing[:30]) + (", ..." if len(missing) > 30 else "")
        verb = "has" if len(missing) == 1 else "have"
        raise ModelError(f"Numbers need a value for every symbol, and {listed} {verb} none.")
