"""A system's reliability and unreliability in floats."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from symrel.engine.arrays import ArraySweep
from symrel.engine.plan import Plan
from symrel.model import curves
from symrel.model.curves import Arrays
from symrel.model.laws import Floats, Law, NamedLaw
from symrel.numerics.members import LawCurves


class FloatSweep:
    """Evaluates a plan at points: flat arrays, all of one length, of times and of values."""

    def __init__(self, plan: Plan[Law]) -> None:
        self.plan = plan
        self._sweep = ArraySweep(plan)
        self.curves = LawCurves()
        self._others: dict[Law, int] = {}
        self._kinds: dict[Any, tuple[list[NamedLaw], list[int]]] = defaultdict(lambda: ([], []))
        for law, slot in plan.singles.items():
            if isinstance(law, NamedLaw):
                laws, slots = self._kinds[type(law), *law.parameters]
                laws.append(law)
                slots.append(slot)
            else:
                self._others[law] = slot

    def probabilities(self, t: Floats, values: Arrays) -> Floats:
        """R and F, as two rows."""
        return self.in_chunks(lambda *chunk: self._sweep(*self.leaves(*chunk)), t, values)

    def in_chunks(self, pair: Callable[[Floats, Arrays], Any], t: Floats, values: Arrays) -> Floats:
        """Two rows from ``pair(t, values)``, which is given no more points than fit in memory."""
        result = np.empty((2, len(t)))
        for points in self.chunks(len(t)):
            result[:, points] = pair(t[points], curves.at_points(values, points))
        return result

    def chunks(self, count: int) -> Iterator[slice]:
        """That many points, in slices that fit in memory."""
        size = self._sweep.points
        return (slice(start, start + size) for start in range(0, count, size))

    def leaves(self, t: Floats, values: Arrays) -> tuple[Floats, Floats]:
        """R and F of the members, with a row for each slot. The steps' rows are left unset."""
        works, fails = np.empty((2, self.plan.slots, len(t)))
        for laws, slots in self._kinds.values():
            works[slots], fails[slots] = curves.named_probabilities(laws, t, values)
        for law, slot in self._others.items():
            works[slot], fails[slot] = self.curves.probabilities(law, t, values)
        row: Any
        for row, places in self.plan.rows.items():
            works[places.start : places.stop] = row.array[:, None]
            fails[places.start : places.stop] = curves.complement(row.array)[:, None]
        return works, fails
