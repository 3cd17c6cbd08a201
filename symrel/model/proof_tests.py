"""Units whose failures stay hidden until a test."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NoReturn

import numpy as np

from symrel.engine.arrays.sweep import Floats
from symrel.errors import ModelError
from symrel.isolation import isolated
from symrel.lazy import sp
from symrel.model.components import as_system
from symrel.model.derived import ROUNDING, Derived, require_life, with_hazard_times
from symrel.model.laws import Hazards, Law, timeless
from symrel.model.scalars import NONNEGATIVE, POSITIVE, Domain, Scalar, brief, exact, text
from symrel.model.tree import Entry, Phrase, Pieces, call, node


@node
class Tested(Derived):
    """A unit whose failures stay hidden until a test. Each test renews it at once.

    Parameters
    ----------
    law
        Its life after each renewal: a two-state law without repair.
    interval
        The time between tests, which is positive.
    first
        The time of the first test, by default ``interval``. With it, tests can be staggered.

    Notes
    -----
    It has an ``availability``, which at a test is that of a new unit, and a
    ``mean_unavailability``. It has no steady state. The time to a system's first failure is found
    only where each tested unit is exponential and in series with the rest.

    Examples
    --------
    >>> from symrel import Exponential, Tested, availability
    >>> valve = Tested(Exponential(0.001), 100)
    >>> [availability(valve, t) for t in (50, 100, 150)]
    [exp(-1/20), 1, exp(-1/20)]
    """

    law: Any
    interval: Scalar
    first: Any = None
    is_lifetime = False
    is_repaired = True
    may_jump = True
    __test__ = False  # pytest collects classes by this name.

    @isolated
    def __post_init__(self) -> None:
        law = require_life(as_system(self.law), "The law in Tested")
        if not law.depends_on_time:
            raise ModelError(f"The law in Tested must be a life, not {law.as_member()[0]}.")
        interval = timeless(self.interval, POSITIVE, "The interval of Tested")
        first = interval if self.first is None else self.first
        first = timeless(first, NONNEGATIVE, "The first test of Tested")
        self.settle(law=law, interval=interval, first=first)

    @property
    def inner(self) -> Sequence[Law]:
        return [self.law]

    @property
    def tests(self) -> list[tuple[sp.Expr, sp.Expr]]:
        return [(exact(self.first), exact(self.interval))]

    def constraints(self) -> Iterator[tuple[Scalar, Domain]]:
        yield from ((self.interval, POSITIVE), (self.first, NONNEGATIVE))

    def formula(self, t: sp.Expr) -> sp.Expr:
        from symrel.algebra.symbols import replaced
        from symrel.algebra.symbols import t as time

        if t is sp.oo:
            self._refuse_the_end()
        ((first, interval),) = self.tests
        age = sp.Mod(t, interval)
        if first not in (0, interval):
            age = sp.Piecewise((t, t < first), (sp.Mod(t - first, interval), True))
        if age.is_number:
            return self.law.formula(age)
        return sp.piecewise_fold(replaced(self.law.formula(time), {time: age}))

    def in_floats(self, t: Floats, of: Hazards) -> Floats:
        if np.isinf(t).any():
            self._refuse_the_end()
        first, interval = float(self.first), float(self.interval)
        last = first + interval * np.floor((t * (1 + ROUNDING) - first) / interval)
        age = np.where(t * (1 + ROUNDING) < first, t, t - last)
        return of(self.law, np.where(age <= t * ROUNDING, 0.0, age))

    def with_tails(self, tails: Sequence[sp.Expr]) -> sp.Expr:
        self._refuse_the_end()

    def _refuse_the_end(self) -> NoReturn:
        raise ModelError(
            f"{brief(self)} has no steady state, since each test renews it. Give a time, or ask "
            "for the mean_unavailability."
        )

    def with_hazard_times(self, share: sp.Expr) -> Law:
        return type(self)(with_hazard_times(self.law, share), self.interval, self.first)

    def letter_of(self, place: int) -> str:
        return "tau"

    @property
    def _first_if_given(self) -> list[Scalar]:
        return [self.first] * (self.first != self.interval)

    @property
    def legend_lines(self) -> list[Phrase]:
        first = (("first at {}", x) for x in self._first_if_given)
        return [*self.law.legend_lines, ("tested every {}", self.interval), *first]

    @property
    def table_entries(self) -> list[Entry]:
        own, *_ = self.law.table_entries
        times = {"test interval": self.interval, "first test": self.first}
        return [own._replace(parameters={**own.parameters, **times})]

    @property
    def words(self) -> Phrase:
        return ("fails unseen, and is renewed at once by each of its tests",)

    def pieces(self) -> Pieces:
        first: list[Pieces] = [[f"first={text(x)}"] for x in self._first_if_given]
        return call("Tested", [self.law], [text(self.interval)], *first)


class TestedNow(Tested):
    """The same unit as a law, whose curve is its availability."""

    is_repaired = False
