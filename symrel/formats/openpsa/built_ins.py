"""The format's probabilities of a unit with repair or with tests, as formulas."""

from __future__ import annotations

from symrel.lazy import sp
from symrel.model.scalars import NONNEGATIVE, POSITIVE, PROBABILITY


def repaired(on_demand: sp.Expr, rate: sp.Expr, repair: sp.Expr, time: sp.Expr) -> sp.Expr:
    """``<GLM>``: the unavailability of a repairable unit that may start failed."""
    PROBABILITY.checked(on_demand, "The probability of failure on demand")
    _require_signs(rate, repair, time)
    if rate + repair == 0:
        return on_demand
    left = sp.exp(-(rate + repair) * time)
    return rate / (rate + repair) * (1 - left) + on_demand * left


def tested(rate: sp.Expr, *others: sp.Expr) -> sp.Expr:
    """``<periodic-test>``, whose tests take no time. A repair may, if it is given a rate."""
    *repair, interval, first, time = others
    _require_signs(rate, *repair, first, time)
    POSITIVE.checked(interval, "The time between tests")

    def fails(span: sp.Expr) -> sp.Expr:
        return 1 - sp.exp(-rate * span)

    if not repair or rate == 0:
        # At a test's own time it hasn't been renewed yet.
        age = interval - sp.Mod(first - time, interval)
        return sp.Piecewise((fails(time), time <= first), (fails(age), True))

    def worse(span: sp.Expr) -> sp.Expr:
        """How much likelier it is to be down if the last test found it failed."""
        (mu,) = repair
        if mu == rate:
            return sp.exp(-rate * span) * (1 - rate * span)
        return (mu * sp.exp(-mu * span) - rate * sp.exp(-rate * span)) / (mu - rate)

    # The chance that a test finds it failed tends to a limit, as a geometric sequence does.
    limit, age = fails(interval) / (1 - worse(interval)), sp.Mod(time - first, interval)
    found = limit + (fails(first) - limit) * worse(interval) ** sp.floor((time - first) / interval)
    return sp.Piecewise((fails(time), time <= first), (fails(age) + found * worse(age), True))


def _require_signs(*values: sp.Expr) -> None:
    for value in values:
        NONNEGATIVE.checked(value, "Each rate and each time")
