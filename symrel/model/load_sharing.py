"""Units that share a load, so that each failure raises the others' rate."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

from symrel.errors import ModelError
from symrel.isolation import isolated
from symrel.markov.processes import Process, stopped
from symrel.model import sources
from symrel.model.laws import Law, timeless
from symrel.model.markov import StateLaw
from symrel.model.rules import ordered
from symrel.model.scalars import (
    NONNEGATIVE,
    Count,
    Domain,
    Scalar,
    concrete,
    count,
    exact,
    is_formula,
    text,
)
from symrel.model.tree import Entry, OpenCount, Phrase, Pieces, call, node


@node
class LoadSharing(StateLaw):
    """What :func:`load_sharing` gives. A state is the number of units that work."""

    k: Count
    n: Count
    rates: tuple[Scalar, ...]
    is_repaired = False
    has_inside = True

    def __post_init__(self) -> None:
        k, n = count(self.k, "k in load_sharing"), count(self.n, "n in load_sharing")
        rates = tuple(
            timeless(rate, NONNEGATIVE, f"The rate after {j} failures in load_sharing")
            for j, rate in enumerate(self.rates)
        )
        if isinstance(k, int) and isinstance(n, int):
            if k > n:
                raise ModelError(f"In load_sharing, k = {k} units can't work if there are n = {n}.")
            if not n - k < len(rates) <= n:
                raise ModelError(
                    f"load_sharing({k}, {n}, ...) needs a rate after each of 0 to {n - k} "
                    f"failures, and has no use for more than {n}, but found {len(rates)}."
                )
        self.settle(k=k, n=n, rates=rates)

    @property
    def open_counts(self) -> list[OpenCount]:
        return [OpenCount(x, 1) for x in (self.k, self.n) if is_formula(x)]

    @cached_property
    def process(self) -> Process:
        k, n = concrete(self.k, "k in load_sharing"), concrete(self.n, "n in load_sharing")

        def moves(left: int) -> list[tuple[int, Any]]:
            return [(left - 1, left * exact(self.rates[n - left]))]

        return stopped([(n, 1)], moves, lambda left: left >= k, lambda left: f"{left} up")

    def constraints(self) -> Iterator[tuple[Scalar, Domain]]:
        return ((rate, NONNEGATIVE) for rate in self.rates)

    def letter_of(self, place: int) -> str:
        return "lambda" if place == 2 else ""

    @property
    def legend_lines(self) -> list[Phrase]:
        return [("load sharing",), ("{} of {}", self.k, self.n)]

    @property
    def table_entries(self) -> list[Entry]:
        return [Entry("Load sharing", {})]

    @property
    def words(self) -> Phrase:
        words = "has {} equal units that share a load {}, of which {} must work. "
        words += "After 0, 1, … failures, each survivor fails at the rate {}"
        return words, self.n, sources.SCHEUER, self.k, list(self.rates)

    def pieces(self) -> Pieces:
        rates = f"[{', '.join(map(text, self.rates))}]"
        return call("load_sharing", [text(self.k)], [text(self.n)], [rates])


@isolated
def load_sharing(k: Count, n: Count, rates: Iterable[Any]) -> Law:
    """``n`` equal units that share a load, as one law. It works while ``k`` of them do.

    Parameters
    ----------
    k, n
        Positive whole numbers, with k ≤ n.
    rates
        After j failures, each survivor fails at ``rates[j]``, counting from 0. Those up to
        j = n − k are needed.

    Notes
    -----
    It is a Markov law, so it can stand beside repair and in a ``standby``.

    Examples
    --------
    The first of two units fails at the rate 2a, and the other then at b:

    >>> from sympy import symbols
    >>> from symrel import load_sharing, mttf
    >>> mttf(load_sharing(1, 2, symbols("a b")))
    (2*a + b)/(2*a*b)

    References
    ----------
    Scheuer, IEEE Transactions on Reliability 37 (1988), 73-74.
    """
    return LoadSharing(k, n, tuple(ordered(rates, "The rates of load_sharing", "a list")))
