"""Laws that are derived from others: by a later start, a multiple of the hazard, or a mixture."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from symrel.engine.arrays.sweep import Floats
from symrel.errors import ModelError
from symrel.lazy import sp
from symrel.model.laws import Hazards, Law, shares, timeless
from symrel.model.scalars import NONNEGATIVE, PROBABILITY, Domain, Scalar, brief, exact, text
from symrel.model.tree import Entry, Node, OpenCount, Phrase, Pieces, call, node, separated

#: A time this near to a jump, as a share of itself, is that jump's time in decimals.
ROUNDING = 1e-15


def require_life(law: Any, what: str) -> Law:
    """The law, which must be one that only ever fails. ``what`` says where it stands."""
    if not isinstance(law, Law) or law.names:
        raise ModelError(
            f"{what} must be a two-state law, not {brief(law)}. For the life of a whole structure "
            "s, write Survival(reliability(s))."
        )
    if law.is_repaired or not law.is_lifetime:
        raise ModelError(f"{what} must be a life without repair or tests, not {brief(law)}.")
    return law


class Derived(Law):
    """Its formula and its numbers follow from those of its ``inner`` laws."""

    is_worked_out = True

    @property
    def inner(self) -> Sequence[Law]:
        raise NotImplementedError

    @property
    def open_counts(self) -> list[OpenCount]:
        return [count for law in self.inner for count in law.open_counts]

    @property
    def is_rough(self) -> bool:
        return any(law.is_rough for law in self.inner)

    @property
    def is_bounded(self) -> bool:  # type: ignore[override]
        return all(law.is_bounded for law in self.inner)

    def with_tails(self, tails: Sequence[sp.Expr]) -> sp.Expr:
        """What falls as it does late in life, from the same for each inner law."""
        return tails[0]


@node
class Shifted(Derived):
    """What :func:`shifted` gives."""

    law: Law
    by: Scalar

    def __post_init__(self) -> None:
        require_life(self.law, "The law in shifted")
        self.settle(by=timeless(self.by, NONNEGATIVE, "The shift in shifted"))

    @property
    def inner(self) -> Sequence[Law]:
        return [self.law]

    def constraints(self) -> Iterator[tuple[Scalar, Domain]]:
        yield self.by, NONNEGATIVE

    def formula(self, t: sp.Expr) -> sp.Expr:
        from symrel.algebra.symbols import replaced
        from symrel.algebra.symbols import t as time

        by = exact(self.by)
        if (t < by) is sp.true:
            return sp.S.One
        if (t - by).is_number:
            return self.law.formula(t - by)
        later = replaced(self.law.formula(time), {time: t - by})
        pieces = later.args if isinstance(later, sp.Piecewise) else [(later, True)]
        return sp.Piecewise((1, t < by), *pieces)

    def in_floats(self, t: Floats, of: Hazards) -> Floats:
        by = float(self.by)
        return np.where(t * (1 + ROUNDING) < by, 0.0, of(self.law, np.maximum(t - by, 0)))

    @property
    def may_jump(self) -> bool:
        return self.law.may_jump or not self.law.depends_on_time

    @property
    def breakpoints(self) -> tuple[Scalar, ...]:
        return tuple(exact(self.by) + exact(time) for time in self.law.breakpoints)

    def with_hazard_times(self, share: sp.Expr) -> Law | None:
        return (law := self.law.with_hazard_times(share)) and Shifted(law, self.by)

    def letter_of(self, place: int) -> str:
        return "gamma"

    @property
    def legend_lines(self) -> list[Phrase]:
        return [*self.law.legend_lines, ("after {}", self.by)]

    @property
    def table_entries(self) -> list[Entry]:
        first, *_ = self.law.table_entries
        return [first._replace(parameters={**first.parameters, "shift": self.by})]

    def pieces(self) -> Pieces:
        return call("shifted", self.law.as_member(), [text(self.by)])


@node
class Scaled(Derived):
    """The law with a positive multiple of another's hazard."""

    law: Law
    share: Scalar

    @property
    def inner(self) -> Sequence[Law]:
        return [self.law]

    def with_tails(self, tails: Sequence[sp.Expr]) -> sp.Expr:
        from symrel.algebra.powers import power

        (works,), share = tails, exact(self.share)
        if isinstance(works, sp.Piecewise):
            return sp.Piecewise(*((self.with_tails([value]), test) for value, test in works.args))
        if isinstance(works, sp.exp):
            return sp.exp(share * works.args[0])
        return works if works == 0 else power(works, share)

    def formula(self, t: sp.Expr) -> sp.Expr:
        return self.with_tails([self.law.formula(t)])

    def in_floats(self, t: Floats, of: Hazards) -> Floats:
        return float(self.share) * of(self.law, t)

    @property
    def may_jump(self) -> bool:
        return self.law.may_jump

    def pieces(self) -> Pieces:
        return ["(", self.law, f" with {text(self.share)} times its hazard)"]


def with_hazard_times(law: Law, share: sp.Expr) -> Law:
    """The law with that multiple of the hazard: of the same family if there is one."""
    return law.with_hazard_times(share) or Scaled(law, share)


@node
class Mixture(Derived):
    """What :func:`mixture` gives."""

    weights: tuple[Scalar, ...]
    laws: tuple[Law, ...]

    def __post_init__(self) -> None:
        for law in self.laws:
            require_life(law, "Each law in mixture")
        self.settle(weights=shares(self.weights, "The weights in mixture"))

    @property
    def _shares(self) -> list[tuple[sp.Expr, Law]]:
        return [(exact(x), law) for x, law in zip(*self.own, strict=True) if x != 0]

    @property
    def inner(self) -> Sequence[Law]:
        return [law for _, law in self._shares]

    def constraints(self) -> Iterator[tuple[Scalar, Domain]]:
        return ((x, PROBABILITY) for weight in self.weights for x in (weight, 1 - weight))

    def with_tails(self, tails: Sequence[sp.Expr]) -> sp.Expr:
        return sp.Add(*(x * tail for (x, _), tail in zip(self._shares, tails, strict=True)))

    def formula(self, t: sp.Expr) -> sp.Expr:
        return self.with_tails([law.formula(t) for law in self.inner])

    def in_floats(self, t: Floats, of: Hazards) -> Floats:
        weights = np.array([[float(x)] for x, _ in self._shares])
        totals, *hazards = np.swapaxes([of(law, t) for law in self.inner], 0, 1)
        with np.errstate(all="ignore"):
            fails, logs = (weights * -np.expm1(-totals)).sum(axis=0), np.log(weights) - totals
            log = np.logaddexp.reduce(logs)
            found = [np.where(fails < 0.5, -np.log1p(-fails), -log)]
            for own in hazards:
                mean = np.where(logs > -np.inf, np.exp(logs - log) * own, 0).sum(axis=0)
                found.append(np.where(log > -np.inf, mean, own.min(axis=0)))
        return np.array(found)

    @property
    def depends_on_time(self) -> bool:
        return any(law.depends_on_time for law in self.laws)

    @property
    def may_jump(self) -> bool:
        return any(law.may_jump for law in self.inner)

    @property
    def may_jump_later(self) -> bool:
        return any(law.may_jump_later and law.depends_on_time for law in self.inner)

    @property
    def breakpoints(self) -> tuple[Scalar, ...]:
        times = {exact(time) for law in self.inner for time in law.breakpoints}
        return tuple(sorted(times, key=lambda x: (float(x) if x.is_number else 0, str(x))))

    def letter_of(self, place: int) -> str:
        return "w"

    @property
    def legend_lines(self) -> list[Phrase]:
        return [("mixture",), (f"{len(self.laws)} laws",)]

    @property
    def table_entries(self) -> list[Entry]:
        return [Entry("Mixture", {})]

    @property
    def words(self) -> Phrase:
        parts = [("{} with probability {}", law, x) for x, law in zip(*self.own, strict=True)]
        return "is a mixture: it is {}", parts

    def pieces(self) -> Pieces:
        pairs: list[list[str | Node]] = [
            [f"({text(x)}, ", *law.as_member(), ")"] for x, law in zip(*self.own, strict=True)
        ]
        return call("mixture", ["[", *separated(", ", pairs), "]"])
