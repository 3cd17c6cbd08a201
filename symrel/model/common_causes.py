"""Equal members that can fail together."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from math import comb
from typing import Any, Self

from symrel.errors import ModelError
from symrel.isolation import isolated
from symrel.lazy import sp
from symrel.model import sources
from symrel.model.derived import Derived, with_hazard_times
from symrel.model.groups import Group, bare_members, members_of
from symrel.model.indexed import IndexedRow
from symrel.model.laws import Law, timeless
from symrel.model.members import Copies, Members, Row
from symrel.model.rules import listed, ordered
from symrel.model.scalars import PROBABILITY, Domain, Scalar, brief, concrete, exact, text
from symrel.model.scalars import count as counted
from symrel.model.survival import Survival
from symrel.model.tree import Node, Phrase, Pieces, System, SystemLike, node

# Published alpha factors are rounded, and only their ratios count.
_ROUNDING = 0.01
_MODELS = {"beta": "beta-factor", "alpha": "alpha-factor", "mgl": "multiple Greek letter"}


@node
class CommonCause(Group):
    """``model`` names the ``factors``. They split a hazard if the law ``is_life``."""

    length: Scalar
    model: str
    factors: tuple[Scalar, ...]
    is_life: bool
    law: Law
    function = "common_cause"
    tie = "common causes"

    def __post_init__(self) -> None:
        length = counted(self.length, "The number of members in common_cause", least=0)
        what = "beta" if self.model == "beta" else f"A factor of {self.model}"
        factors = tuple(timeless(x, PROBABILITY, f"{what} in common_cause") for x in self.factors)
        needed = 1 if self.model == "beta" else length - (self.model == "mgl")
        if isinstance(needed, int) and len(factors) != needed:
            raise ModelError(
                f"For {length} members, {self.model} in common_cause takes {needed} "
                f"factor{'s' * (needed != 1)}, not {len(factors)}: one for each number of members "
                f"that can fail together, from {1 + (self.model == 'mgl')} on."
            )
        total = sp.Add(*map(exact, factors)) if self.model == "alpha" else None
        if total is not None and total.is_number and abs(total - 1) > _ROUNDING:
            raise ModelError(f"The alpha factors must add up to 1, not to {float(total):.6g}.")
        self.settle(length=length, factors=factors)

    @property
    def size(self) -> Scalar:
        return self.length

    def with_size(self, size: Scalar) -> Group:
        return self.assemble((size, *self.own[1:]), self.children)

    @cached_property
    def shares(self) -> list[tuple[int, sp.Expr]]:
        """Each k, with the part of a member's failures that is an event of k given members."""
        n, factors = concrete(self.length), list(map(exact, self.factors))
        if self.model == "beta":
            found = [(1, 1 - factors[0]), (n, factors[0])]
        elif self.model == "alpha":
            total = sp.Add(*(k * alpha for k, alpha in enumerate(factors, start=1)))
            found = [(k, k * x / total / comb(n - 1, k - 1)) for k, x in enumerate(factors, 1)]
        else:
            found = [
                (k, sp.Mul(*factors[: k - 1]) * (1 - beyond) / comb(n - 1, k - 1))
                for k, beyond in enumerate([*factors, 0], start=1)
            ]
        return [(k, share) for k, share in found if share != 0]

    def event(self, share: sp.Expr) -> Law:
        """The law of an event with that share, which works until it has occurred."""
        if self.is_life:
            return with_hazard_times(self.law, share)
        return Survival(1 - share * (1 - self.law.formula(sp.S.Zero)))

    def law_at(self, place: int) -> System:
        return self.law

    @property
    def laws(self) -> list[Node]:
        return [Copies(self.law, self.length)]

    def kind_at(self, place: int) -> Any:
        return None

    @property
    def is_markov(self) -> bool:
        return self.event(sp.S.Half).is_markov

    def constraints(self) -> Iterator[tuple[Scalar, Domain]]:
        return ((x, PROBABILITY) for factor in self.factors for x in (factor, 1 - factor))

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.law,)

    @property
    def own(self) -> tuple[Any, ...]:
        return (self.length, self.model, self.factors, self.is_life)

    @classmethod
    def assemble(cls, own: tuple[Any, ...], children: Sequence[Any]) -> Self:
        return cls(*own, *children)

    def arguments(self) -> list[Pieces]:
        factors = ", ".join(map(text, self.factors))
        given = factors if self.model == "beta" else f"[{factors}]"
        return [[Copies(self.law, self.length)], [f"{self.model}={given}"]]

    @property
    def legend_lines(self) -> list[Phrase]:
        factors = ", ".join(["{}"] * len(self.factors))
        return [(f"common causes, {_MODELS[self.model]} model with {factors}", *self.factors)]

    @property
    def words(self) -> Phrase:
        words = f"can fail together, by the {_MODELS[self.model]} model {{}} with the "
        words += f"factor{'s' * (len(self.factors) > 1)} {{}}. Independent events split each one's "
        words += "hazard" if self.is_life else "probability of failure"
        return words, sources.MOSLEH, list(self.factors) or "none"


@isolated
def common_cause(
    members: Iterable[SystemLike],
    beta: Any = None,
    *,
    alpha: Any = None,
    mgl: Any = None,
    name: Any = None,
) -> Row:
    """Equal members that can fail together, by independent events.

    Parameters
    ----------
    members
        n equal two-state laws or probabilities, or components that have them.
    beta
        The part of a member's failures that takes all n members. The rest takes it alone.
    alpha
        For k = 1 to n, the part of all events that take k members. They add up to 1.
    mgl
        The n − 1 Greek letters β, γ, …: for k = 2 to n, the chance that a failure which takes at
        least k − 1 members takes at least k.
    name
        As for ``coupled``.

    Notes
    -----
    Give one of the three. Each set of k members has an event, with a share wₖ of a member's
    failures:

    - ``beta``: w₁ = 1 − β and wₙ = β;
    - ``alpha``: wₖ = k·αₖ / (C(n − 1, k − 1)·Σ j·αⱼ), as without staggered testing;
    - ``mgl``: wₖ = ρ₂⋯ρₖ·(1 − ρₖ₊₁) / C(n − 1, k − 1), with ρₙ₊₁ = 0.

    For a lifetime the event has the reliability R(t)^wₖ, so each member keeps its law. For a fixed
    probability of failure q it occurs with probability wₖ·q, as in a fault tree, so a member fails
    with a probability a little below q.

    With ``beta``, n may be a symbol. The other two have up to 2ⁿ − 1 events, and suit about ten
    members. A member may be ``Tested``, but can't have other repair, or spares.

    Examples
    --------
    >>> from sympy import symbols
    >>> from symrel import Exponential, common_cause, copies, parallel, reliability
    >>> a, b = symbols("a b")
    >>> reliability(parallel(common_cause(copies(Exponential(a), 2), beta=b)))
    -exp(t*(a*b - 2*a)) + 2*exp(-a*t)

    References
    ----------
    Mosleh, Rasmuson and Marshall, Guidelines on Modeling Common-Cause Failures in Probabilistic
    Risk Assessment, NUREG/CR-5485 (1998).

    The Open-PSA Model Exchange Format, version 2.0, under "Common Cause Groups".
    """
    models = {"beta": beta, "alpha": alpha, "mgl": mgl}
    chosen = [model for model, factors in models.items() if factors is not None]
    if len(chosen) != 1:
        raise ModelError("common_cause needs exactly one of beta=, alpha= and mgl=.")
    (model,) = chosen
    what = f"{model} in common_cause"
    factors = [beta] if model == "beta" else ordered(models[model], what, "a list of factors")
    given = Members((listed(members, "common_cause"),))
    law = _one_law(bare_members(given))
    group = CommonCause(given.size, model, tuple(factors), law.depends_on_time, law)
    return members_of(group, name, given)


def _one_law(members: Members) -> Law:
    laws: dict[Any, None] = {}
    for part in members.parts:
        is_alike = isinstance(part, Copies) and not isinstance(part, IndexedRow)
        laws |= dict.fromkeys(
            [part.member] if is_alike else part if isinstance(part, Row) else [part]
        )
    if not laws:
        raise ModelError("common_cause needs at least one member.")
    law, *others = laws
    if others:
        raise ModelError(
            f"The members of common_cause must be equal, but {brief(law)} and {brief(others[0])} "
            "differ. For unequal ones, put a shared Component in series with each."
        )
    is_plain = isinstance(law, Law) and law.is_lifetime and not (law.is_repaired or law.inner)
    if not (is_plain or isinstance(law, Derived)):
        raise ModelError(
            "The members of common_cause must be two-state laws or probabilities of their own, "
            f"without repair or spares, and {brief(law)} isn't that."
        )
    return law
