"""Members whose lifetimes are joined by a copula."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, lru_cache
from typing import Any, Self

from symrel.errors import ModelError
from symrel.isolation import isolated
from symrel.model.copulas import Copula
from symrel.model.groups import Group, bare_members, members_of
from symrel.model.indexed import IndexedRow
from symrel.model.laws import Law
from symrel.model.members import Copies, Members, Probabilities, Row
from symrel.model.own_copulas import as_copula
from symrel.model.rules import listed
from symrel.model.scalars import Domain, Scalar, brief
from symrel.model.tree import Node, Phrase, Pieces, System, SystemLike, node


@node
class Coupling(Group):
    """The copula joins the members' reliabilities if it ``is_survival``, and else their F."""

    copula: Copula
    is_survival: bool
    members: Members
    function = "coupled"
    tie = "a copula"

    def __post_init__(self) -> None:
        for part in self.members.parts:
            law = part.member if isinstance(part, Copies) else part
            if not isinstance(law, Law | Probabilities) or getattr(law, "is_repaired", False):
                raise ModelError(
                    "The members of coupled must be two-state laws or probabilities of their own, "
                    f"without repair, and {brief(law)} isn't that."
                )
        if isinstance(self.size, int):
            _require_size(self.copula, self.size)
        self.settle()

    @property
    def size(self) -> Scalar:
        return self.members.size

    @cached_property
    def _laws(self) -> list[System]:
        return list(self.members)

    @cached_property
    def _is_exchangeable(self) -> bool:
        return self.copula.is_exchangeable

    def law_at(self, place: int) -> System:
        if not isinstance(self.size, int):  # For a diagram, one stands for all.
            first = self.members.parts[0]
            first = first.member_for(first.letter) if isinstance(first, IndexedRow) else first
            return first.member if isinstance(first, Copies) else first
        return self._laws[place]

    def kind_at(self, place: int) -> Any:
        return self._laws[place] if self._is_exchangeable else place

    def constraints(self) -> Iterator[tuple[Scalar, Domain]]:
        return self.copula.constraints(self.size)

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.members,)

    @property
    def own(self) -> tuple[Any, ...]:
        return (self.copula, self.is_survival)

    @classmethod
    def assemble(cls, own: tuple[Any, ...], children: Sequence[Any]) -> Self:
        return cls(*own, *children)

    def arguments(self) -> list[Pieces]:
        return [[self.members], [f"{'survival_' * self.is_survival}copula={self.copula!r}"]]

    @property
    def legend_lines(self) -> list[Phrase]:
        words, *values = self.copula.title
        return [(words.replace("copula", "survival " * self.is_survival + "copula"), *values)]

    @property
    def laws(self) -> list[Node]:
        return list(self.members.parts)

    @property
    def words(self) -> Phrase:
        what = "all work" if self.is_survival else "have all failed"
        of = "reliabilities" if self.is_survival else "unreliabilities"
        words = f"have lifetimes that are joined by {{}}. At their {of}, it gives the probability "
        return f"{words}that they {what}", self.copula.words


@lru_cache(maxsize=64)
def _require_size(copula: Copula, size: int) -> None:
    copula.require_size(size)


@isolated
def coupled(
    members: Iterable[SystemLike],
    survival_copula: Any = None,
    *,
    copula: Any = None,
    name: Any = None,
) -> Row:
    """Members whose lifetimes are joined by a copula C. Each keeps its own law.

    Parameters
    ----------
    members
        Two-state laws or probabilities without repair, or components that have them.
    survival_copula
        The C with P(all Tᵢ > tᵢ) = C(R₁(t₁), …, Rₙ(tₙ)).
    copula
        In its place, the C with P(all Tᵢ ≤ tᵢ) = C(F₁(t₁), …, Fₙ(tₙ)).
    name
        Each call makes a new group of members, unless two equal calls give the same name.

    Notes
    -----
    C is ``Clayton``, ``Gumbel``, ``Frank``, ``FGM``, or a SymPy ``Lambda`` with a variable for each
    member. A ``Lambda`` is refused if it is seen to be no copula on a grid of points.

    The reliability is a sum with a term for each set of members, or for each number of equal
    members where their order doesn't count in C. Its terms cancel, so numbers come from ball
    arithmetic, and are slower than those of independent members. n needs a value.

    Examples
    --------
    Use the members whole, or one by one:

    >>> from symrel import Clayton, coupled, parallel, reliability, series
    >>> a, b, c = members = coupled([0.5, 0.5, 0.5], survival_copula=Clayton(1))
    >>> reliability(series(members)), reliability(series(a, parallel(b, c)))
    (1/4, 5/12)

    References
    ----------
    Navarro, Ruiz and Sandoval, Communications in Statistics: Theory and Methods 36 (2007), 175-191.
    """
    if (survival_copula is None) == (copula is None):
        raise ModelError(
            "coupled needs exactly one of survival_copula=, which joins the reliabilities, and "
            "copula=, which joins the distribution functions."
        )
    given = Members((listed(members, "coupled"),))
    if not given.parts:
        raise ModelError("coupled needs at least one member.")
    function = as_copula(survival_copula if copula is None else copula)
    return members_of(Coupling(function, copula is None, bare_members(given)), name, given)
