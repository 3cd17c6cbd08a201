"""A system with its values, and the curves that one sweep gives."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from symrel.compiler.needs import require_needs
from symrel.compiler.plans import compile_system
from symrel.engine.arrays.sweep import Floats
from symrel.engine.plan import Plan
from symrel.errors import ModelError, SymrelError
from symrel.isolation import cached_property, isolated
from symrel.model.curves import Arrays
from symrel.model.foreign import LEAST_OF_SCIPY, gives_out
from symrel.model.laws import Law
from symrel.model.repair import as_available
from symrel.model.tree import System, walk
from symrel.model.values import depends_on_time, substitute
from symrel.numerics import arguments
from symrel.numerics.floats import rates
from symrel.numerics.floats.sweep import FloatSweep
from symrel.quantities import QUANTITIES

if TYPE_CHECKING:
    from symrel.numerics.precise.sweep import BallSweep

_ROWS = ("reliability", "unreliability", "density", "hazard")


class Curves:
    """The part of an ``Evaluator`` from which its other results are worked out."""

    def __init__(self, system: System, arrays: dict[str, np.ndarray], digits: int | None) -> None:
        self.system, self.arrays, self.digits = system, arrays, digits
        #: What has been prepared for each importance measure, by its name.
        self.measures: dict[str, Any] = {}

    @isolated
    def reliability(self, t: Any = None) -> Any:
        """R(t), the probability that the system works at time t."""
        return self._curve("reliability", t)

    @isolated
    def unreliability(self, t: Any = None) -> Any:
        """F(t) = 1 - R(t), with all its digits however small it is."""
        return self._curve("unreliability", t)

    @isolated
    def density(self, t: Any = None) -> Any:
        """f(t) = -R'(t)."""
        return self._curve("density", t)

    @isolated
    def hazard(self, t: Any = None) -> Any:
        """f(t)/R(t). It is infinite once the system has surely failed."""
        return self._curve("hazard", t)

    @isolated
    def availability(self, t: Any = None) -> Any:
        """A(t), the probability that it works at time t. At infinity, the steady state."""
        return self._available.reliability(t)

    @isolated
    def unavailability(self, t: Any = None) -> Any:
        """1 - A(t), with all its digits however small it is."""
        return self._available.unreliability(t)

    @isolated
    def probabilities(self, t: Floats) -> Floats:
        """R and F in floats, as two rows, at a flat array of times and with single values."""
        return self.floats.probabilities(t, {})

    @cached_property
    @isolated
    def plan(self) -> Plan[Law]:
        """The engine's plan for the system."""
        return compile_system(self.system)

    @cached_property
    @isolated
    def floats(self) -> FloatSweep:
        """The plan, ready for floats."""
        return FloatSweep(self.plan)

    @cached_property
    @isolated
    def balls(self) -> BallSweep:
        """The plan, ready for balls. The values must be single."""
        from symrel.numerics.precise.sweep import BallSweep

        return BallSweep(self.plan)

    @cached_property
    def _needs_exact_times(self) -> bool:
        """Whether a time such as 1/3 could be rounded across a jump, and balls can take it."""
        laws = [
            x for x in walk(self.system, batched=True) if isinstance(x, Law) and x.depends_on_time
        ]
        return any(law.may_jump for law in laws) and not any(law.is_rough for law in laws)

    @cached_property
    def _available(self) -> Curves:
        return Curves(as_available(self.system), self.arrays, self.digits)

    @isolated
    def times(self, t: Any) -> np.ndarray:
        """The argument ``t`` as a checked array. It may be None where time plays no part."""
        if t is None and depends_on_time(self.system):
            raise ModelError("This system's reliability changes with time, so give a time t.")
        return arguments.times(0 if t is None else t)

    def each_point(self) -> Iterator[tuple[Self, Any]]:
        """For each set of single values, an evaluator and its index in the broadcast arrays."""
        own = arguments.common_shape(self.arrays)
        arrays = {name: np.broadcast_to(array, own) for name, array in self.arrays.items()}
        for place in np.ndindex(own):
            point = {name: array[place] for name, array in arrays.items()}
            one = type(self)(substitute(self.system, point), {}, self.digits) if point else self
            index = (slice(None) if n == 1 else i for i, n in zip(place, own, strict=True))
            yield one, (..., *index)

    def _pointwise(self, argument: np.ndarray, compute: Callable[[Self, Any], Any]) -> Any:
        """``compute(evaluator, flat arguments)`` for each set of single values."""
        shape = arguments.common_shape({"the argument": argument, **self.arrays})
        argument = np.broadcast_to(argument, shape)
        result = np.empty(shape, dtype=object if self.digits else float)
        for one, index in self.each_point():
            some = argument[index]
            result[index] = np.reshape(compute(one, some.ravel()), some.shape)
        return result if shape else result.item()

    def _curve(self, quantity: str, t: Any) -> Any:
        if QUANTITIES[quantity].needs:
            require_needs(self.system, quantity)
        times = self.times(t)
        if self.digits or (times.dtype == object and self._needs_exact_times):
            return self._pointwise(times, lambda one, ts: [one._precise(quantity, t) for t in ts])
        if not arguments.go_in_together(self.system, self.arrays):
            return self._pointwise(times, lambda one, ts: one._in_floats(quantity, ts, {}))
        shape, values = arguments.flattened({"t": times, **self.arrays})
        result = self._in_floats(quantity, values.pop("t"), values).reshape(shape)
        return result if shape else result.item()

    def _in_floats(self, quantity: str, times: np.ndarray, values: Arrays) -> Floats:
        t = times.astype(float) + 0.0
        row = _ROWS.index(quantity)
        if row < 2:
            return self.floats.probabilities(t, values)[row]
        if quantity == "hazard" and any(map(gives_out, self.plan.singles)):
            for late in t[self.floats.probabilities(t, values)[0] < LEAST_OF_SCIPY][:1]:
                raise SymrelError(f"At t = {late:g}, SciPy's floats give no sure hazard.")
        both = self.floats.in_chunks(partial(rates.rates, self.floats), t, values, weight=3)
        result = both[row - 2]
        for place in np.flatnonzero(np.isnan(result)):
            point = {name: array[place] for name, array in values.items()}
            one = Curves(substitute(self.system, point), {}, 15)
            result[place] = one._precise(quantity, t[place])
        return result

    def _precise(self, quantity: str, t: Any) -> Any:
        time, digits = arguments.exact_time(t), self.digits or 15
        if quantity in ("density", "hazard"):
            return self.balls.rate(time, quantity == "hazard", digits)
        return self.balls.probability(time, quantity == "unreliability", digits)
