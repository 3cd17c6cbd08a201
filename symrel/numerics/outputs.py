"""Numbers for a system with an output: the probability of each, and the mean."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from symrel.compiler.outputs import Outputs, addends, compile_outputs
from symrel.engine.arrays.tallies import TallySweep
from symrel.engine.sweep import weights_of
from symrel.errors import SymrelError
from symrel.model.outputs import require_output
from symrel.model.scalars import concrete, scalar
from symrel.numerics import arguments
from symrel.numerics.curves import Curves

_MEMORY = 2**22


def capacities(curves: Curves, t: Any) -> dict[Any, Any]:
    """Each output's probability, as a number or an array."""

    def found(one: Curves, times: Any) -> dict[Fraction, Any]:
        return _chances(compile_outputs(one.system, "capacity"), times, one.digits)

    return {scalar(x, "An output"): p for x, p in sorted(_pointwise(curves, t, found).items())}


def mean_capacities(curves: Curves, t: Any) -> Any:
    """The mean output."""
    require_output(curves.system, "mean_capacity")

    def found(one: Curves, times: Any) -> dict[None, Any]:
        import mpmath

        total: Any = 0
        with mpmath.workdps((one.digits or 15) + 10):
            for count, part in addends(one.system):
                chances = _chances(compile_outputs(part, "mean_capacity"), times, one.digits)
                mean = sum(p * x.numerator / x.denominator for x, p in chances.items())
                total = total + mean * concrete(count)
        return {None: total}

    return _pointwise(curves, t, found)[None]


def _pointwise(curves: Curves, t: Any, compute: Callable[[Curves, Any], Any]) -> dict[Any, Any]:
    times = curves.times(t)
    shape = arguments.common_shape({"t": times, **curves.arrays})
    times, results = np.broadcast_to(times, shape), dict[Any, Any]()
    for one, index in curves.each_point():
        for key, values in compute(one, times[index].ravel()).items():
            result = results.setdefault(key, np.zeros(shape, object if curves.digits else float))
            result[index] = np.reshape(values, times[index].shape)
    return {key: result if shape else result.item() for key, result in results.items()}


def _chances(outputs: Outputs, times: Any, digits: int | None) -> dict[Fraction, Any]:
    members = [Curves(system, {}, digits) for system in outputs.systems]
    if digits:
        found = [_precisely(outputs, members, arguments.exact_time(t), digits) for t in times]
        return outputs.gathered(np.zeros((len(outputs.tally.sizes), len(times)), object)) | {
            x: np.array([one[x] for one in found]) for x in (found[0] if found else ())
        }
    sweep = TallySweep(outputs.tally, range(len(members)))
    works, fails = np.stack([one.probabilities(times.astype(float)) for one in members], axis=1)
    size = max(_MEMORY // len(outputs.tally), 1)
    chunks = (slice(start, start + size) for start in range(0, max(len(times), 1), size))
    found = [outputs.gathered(sweep.weights(works[:, at], fails[:, at])) for at in chunks]
    return {x: np.concatenate([one[x] for one in found]) for x in found[0]}


def _precisely(outputs: Outputs, members: list[Curves], t: Any, digits: int) -> dict[Fraction, Any]:
    from flint import arb, ctx

    from symrel.algebra.evaluate.balls import is_tight, midpoint, precisions

    for bits in precisions(digits):
        with ctx.workprec(bits):
            pairs = [one.balls.balls(t) for one in members]
            found = outputs.gathered(weights_of(outputs.tally, pairs, arb(1)))
        if all(is_tight(ball, digits) for ball in found.values()):
            return {x: midpoint(ball, digits) for x, ball in found.items()}
    raise SymrelError(f"The capacity at t = {float(t):g} can't be found to {digits} digits.")
