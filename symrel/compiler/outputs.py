"""A system with an output, made ready for the probability of each output."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from symrel.compiler.coupled import Coupled, with_coupled_laws
from symrel.compiler.plans import compile_system
from symrel.compiler.tallying import Tallied, tallied, with_tallies
from symrel.engine.tallies import Band, Tally
from symrel.model.coupling import Coupling
from symrel.model.events import with_events
from symrel.model.explicit import explicit, unit
from symrel.model.explicit_rules import Equals
from symrel.model.groups import groups_in
from symrel.model.members import Copies, Row
from symrel.model.outputs import require_output
from symrel.model.repair import as_available
from symrel.model.rules import Structure, structure
from symrel.model.scalars import Scalar
from symrel.model.structures import Parallel
from symrel.model.tree import System


class Outputs(NamedTuple):
    """A tally whose values are whole ``unit``s, and the two-state systems that its bands name."""

    tally: Tally
    systems: list[System]
    unit: Fraction

    def gathered(self, weights: Any) -> dict[Fraction, Any]:
        """The probability of each output, from the least."""
        found: dict[Fraction, Any] = {}
        for value, weight in sorted(self.tally.result):
            output = value * self.unit
            found[output] = found[output] + weights[weight] if output in found else weights[weight]
        return found


def compile_outputs(system: System, what: str) -> Outputs:
    """At a time, repaired members count by their availability. ``what`` names the result."""
    require_output(system, what)
    ready = with_coupled_laws(with_events(explicit(as_available(system))), compile_system)
    if any(isinstance(group, Coupling) for group in groups_in(ready)):
        return _one_by_one(ready, unit(system))
    whole = tallied(with_tallies(ready))
    assert isinstance(whole.rule, Tallied)
    return Outputs(whole.rule.tally, list(whole.members), unit(system))


def _one_by_one(system: System, step: Fraction) -> Outputs:
    """Under a copula, each output is the event that a two-state system of its own works."""
    whole: Any = tallied(with_tallies(Coupled(system, compile_system).independent))
    values = sorted({value for value, _ in whole.rule.tally.result})
    tally = Tally()
    tally.result = tuple((x, tally.weight(Band(i, None))) for i, x in enumerate(values))
    return Outputs(tally, [structure(Equals((False, True), x), system) for x in values], step)


def addends(system: System) -> Iterator[tuple[Scalar, System]]:
    """Systems whose outputs, each so many times, add up to this one's."""
    pending: list[tuple[Any, Any]] = [(1, system)]
    while pending:
        times, part = pending.pop()
        if type(part) is Copies:
            pending.append((times * part.times, part.member))
        elif isinstance(part, Structure) and type(part.rule) is Parallel and part.has_output:
            pending += [(times, one) for one in reversed(part.members.parts)]
        elif isinstance(part, Row):
            pending += [(times, one) for one in part]
        else:
            yield times, part
