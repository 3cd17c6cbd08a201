"""Members whose states, from one to the next, form a Markov chain."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Self

from symrel.errors import ModelError
from symrel.isolation import isolated
from symrel.model import sources
from symrel.model.groups import Group, members_of
from symrel.model.levels import MultiState
from symrel.model.members import Row
from symrel.model.rules import ordered
from symrel.model.scalars import Scalar, count, text
from symrel.model.tree import Node, Phrase, Pieces, node


@node
class MemberChain(Group):
    """``rows`` has the first member's states, and then the next one's after each state."""

    length: Scalar
    rows: tuple[MultiState, ...]
    function = "markov_dependent"
    tie = "a Markov chain"

    def __post_init__(self) -> None:
        length = count(self.length, "The number of members in markov_dependent", least=0)
        top = self.rows[0].top
        self.settle(length=length, best_state=top if top > 1 else None)

    @property
    def size(self) -> Scalar:
        return self.length

    def with_size(self, size: Scalar) -> Group:
        return MemberChain(size, self.rows)

    @property
    def children(self) -> tuple[Node, ...]:
        return self.rows

    @property
    def own(self) -> tuple[Any, ...]:
        return (self.length,)

    @classmethod
    def assemble(cls, own: tuple[Any, ...], children: Sequence[Any]) -> Self:
        return cls(own[0], tuple(children))

    def arguments(self) -> list[Pieces]:
        first, *rows = (f"[{', '.join(map(text, row.probabilities))}]" for row in self.rows)
        return [[first], [f"[{', '.join(rows)}]"], [text(self.length)]]

    @property
    def legend_lines(self) -> list[Phrase]:
        heads = ["the first", *(f"after state {a}" for a in range(len(self.rows) - 1))]
        places = ", ".join(["{}"] * (len(self.rows) - 1))
        rows = zip(heads, self.rows, strict=True)
        title = f"Markov-dependent, with the probabilities of states 0 to {len(self.rows) - 2}"
        return [(title,), *((f"{head}: {places}", *row.probabilities) for head, row in rows)]

    @property
    def words(self) -> Phrase:
        first, *rows = (list(row.probabilities) for row in self.rows)
        words = "have states that form a Markov chain {}. "
        words += f"The first is in the states 0 to {len(rows) - 1} with the probabilities {{}}"
        after = [
            (f". After one in state {a}, the next has {{}}", row) for a, row in enumerate(rows)
        ]
        return words + "{}" * len(rows), sources.FU_DEPENDENCE, first, *after


@isolated
def markov_dependent(first: Any, transitions: Any, n: Any, *, name: Any = None) -> Row:
    """``n`` members, each of whose states depends on that of the member before it.

    Parameters
    ----------
    first
        For each state a from 0, which is failed, the probability that member 1 is in it.
    transitions
        ``transitions[a][b]`` is the probability that the next member is in state b, given that
        this one is in state a. Each row adds up to 1.
    n
        A whole number, 0 or more, or a symbol or a formula for a result in n.
    name
        As for ``coupled``.

    Notes
    -----
    With two states the members are two-state ones, and with more the system is multi-state. On a
    ring the chain still runs from member 1 to member n: it is the structure that joins them.

    The probabilities may be formulas in ``t``, if no row's chance of a state u or better rises.
    Lifetime results also need a better state never to make the next member worse.

    Examples
    --------
    >>> from symrel import k_out_of_n, markov_dependent, reliability, series, state_probabilities
    >>> reliability(series(markov_dependent([0.1, 0.9], [[0.5, 0.5], [0.05, 0.95]], 2)))
    171/200
    >>> rows = [[0.2, 0.3, 0.5], [0.1, 0.4, 0.5], [0.1, 0.2, 0.7]]
    >>> state_probabilities(k_out_of_n([3, 2], markov_dependent([0.2, 0.3, 0.5], rows, 4)))
    [667/10000, 427/2500, 61/80]

    References
    ----------
    Fu, IEEE Transactions on Reliability 35 (1986), 602-606.
    """
    given = transitions.tolist() if getattr(transitions, "is_Matrix", False) else transitions
    given = ordered(given, "The transitions of markov_dependent", "a list of rows")
    rows = [_row(first, "first")]
    rows += [_row(row, f"the row of state {a}") for a, row in enumerate(given)]
    states = rows[0].top + 1
    if len(given) != states or any(row.top + 1 != states for row in rows):
        lengths = ", ".join(str(row.top + 1) for row in rows[1:]) or "none"
        raise ModelError(
            f"In markov_dependent, first has {states} states, so transitions needs {states} rows "
            f"of {states}. The lengths of its rows are: {lengths}."
        )
    return members_of(MemberChain(n, tuple(rows)), name)


def _row(given: Any, where: str) -> MultiState:
    given = list(given) if getattr(given, "is_Matrix", False) else given
    chances = ordered(given, f"In markov_dependent, {where}", "a list of probabilities")
    try:
        return MultiState(chances)
    except ModelError as error:
        raise ModelError(f"In markov_dependent, {where}: {error}") from None
