"""Structures that read their members' states, and not only whether each works."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from symrel.engine.automata import Automaton
from symrel.engine.readers import Reach
from symrel.errors import ModelError
from symrel.isolation import isolated
from symrel.model import sources
from symrel.model.members import Members
from symrel.model.rules import Rule, Structure, listed, ordered, structure
from symrel.model.scalars import Scalar, text
from symrel.model.tree import Phrase, Pieces, SystemLike, call


@dataclass(frozen=True)
class ByLevel(Rule):
    """One rule of a family for each level from 1. ``sign`` is -1 where a greater k is kinder."""

    rules: tuple[Any, ...]
    sign: int
    reads_values = True

    def __post_init__(self) -> None:
        first = self.rules[0]
        self.__dict__.update(name=first.name, circular=getattr(first, "circular", False))

    @property
    def whole_values(self) -> dict[str, Scalar]:
        return {f"k at level {u}": rule.k for u, rule in enumerate(self.rules, start=1)}

    def best_state(self, members: Members) -> int | None:
        if members.best_state not in (None, len(self.rules)):
            raise ModelError(
                f"{self.name} takes one k for each of its members' levels 1 to "
                f"{members.best_state}, but found {len(self.rules)}."
            )
        return len(self.rules)

    def by_level(self, least: int, top: int) -> Mapping[int, Rule]:
        return {u: rule for u, rule in enumerate(self.rules, start=1) if u >= least}

    def at_level(self, level: int) -> Rule | None:
        if level > len(self.rules):
            return None
        own, *higher = self.rules[level - 1 :]
        gaps = (self.sign * (rule.k - own.k) for rule in higher)
        return own if all(gap == 0 or (isinstance(gap, int) and gap > 0) for gap in gaps) else None

    @property
    def symmetry_group(self) -> Any:
        return self.rules[0].symmetry_group

    def title_for(self, size: Scalar) -> Phrase:
        words, _, *rest = self.rules[0].title_for(size)
        ks = [rule.k for rule in self.rules]
        return words.replace("{}", f"({', '.join(['{}'] * len(ks))})", 1), *ks, *rest

    def words_for(self, size: Scalar) -> Phrase:
        words = "has a rule for each level u, which it applies to the members in state u or better "
        words += "{}. Its state is the highest level whose rule holds. The rules are {}"
        rules = [
            ("{} at level {}", x.title_for(size), u) for u, x in enumerate(self.rules, start=1)
        ]
        return words, sources.HUANG_ZUO_WU, rules

    def pieces(self, members: Members) -> Pieces:
        first = self.rules[0]
        flags = [[f"{x.name}=true"] for x in fields(first) if getattr(first, x.name) is True]
        ks = f"[{', '.join(text(rule.k) for rule in self.rules)}]"
        return call(self.name, [ks], [members], *flags)  # type: ignore[arg-type]


def with_k(family: Callable[[Any], Rule], k: Any, sign: int = 1) -> Rule:
    """The family's rule for one k, or for a list that has one for each level."""
    if isinstance(k, str) or not isinstance(k, Iterable) or getattr(k, "ndim", 1) == 0:
        return family(k)
    ks: Sequence[Any] = ordered(k, "k", "a number, or a list with one for each level")
    if not ks:
        raise ModelError("A list for k must have one for each level, but it is empty.")
    return ByLevel(tuple(map(family, ks)), sign)


@dataclass(frozen=True)
class Connected(Rule):
    name = "consecutively_connected"
    reads_values = True

    def automaton(self, size: Scalar) -> Automaton:
        return Reach()

    def best_state(self, members: Members) -> int | None:
        return None

    def title_for(self, size: Scalar) -> Phrase:
        return "consecutively connected, {} members", size

    def words_for(self, size: Scalar) -> Phrase:
        words = "is consecutively connected {}: member i in state r links place i to the next r "
        return words + "places, and it works while place 1 reaches {}", sources.HWANG_YAO, size + 1

    def meaning_of_states(self, size: Scalar) -> str:
        return "A state counts the places ahead that are reached."


@isolated
def consecutively_connected(members: Iterable[SystemLike]) -> Structure:
    """The line of relays that works while place 1 reaches place n + 1.

    Parameters
    ----------
    members
        The n members. Member i in state r links place i to each of the next r places. A two-state
        member links one place while it works.

    Notes
    -----
    The system itself has two states, so it needs no ``at_level``.

    Examples
    --------
    The first relay reaches the end, or it reaches the second, which isn't down: 0.6 + 0.3·0.9.

    >>> from symrel import MultiState, consecutively_connected, copies, reliability
    >>> reliability(consecutively_connected(copies(MultiState([0.1, 0.3, 0.6]), 2)))
    87/100

    References
    ----------
    Hwang and Yao, IEEE Transactions on Reliability 38 (1989), 472-474.
    """
    return structure(Connected(), listed(members, Connected.name))
