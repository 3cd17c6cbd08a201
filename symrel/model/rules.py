"""Structures: a rule that says when a row of members works."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar

import numpy as np

from symrel.engine.automata import Automaton
from symrel.engine.chain import Chain, chain_of
from symrel.engine.diagrams.diagram import Diagram
from symrel.engine.diagrams.monotony import harmful_repair, is_always_monotone
from symrel.engine.diagrams.unrolling import diagram_of
from symrel.errors import ModelError
from symrel.markov.joint import Symmetry
from symrel.model.lemmas import Lemma
from symrel.model.members import Members, Row
from symrel.model.scalars import Scalar, brief, concrete, count, is_formula, text
from symrel.model.tree import (
    Node,
    OpenCount,
    Phrase,
    Pieces,
    System,
    call,
    forget_facts,
    node,
)


@dataclass(frozen=True)
class Rule:
    """A family of structures with its parameters. ``name`` is the function that builds it."""

    name: ClassVar[str]
    #: Whether some members can be replaced by the same structure over just those.
    associative: ClassVar[bool] = False
    #: Whether it is known that repairing a member never makes the structure fail.
    monotone: ClassVar[bool] = True
    #: Whether the automaton's state holds the member's place, so that no state comes back.
    positional: ClassVar[bool] = False
    #: Whether its automaton's states were named for a reader.
    names_its_states: ClassVar[bool] = False
    #: Whether it reads each member's state, and not only whether that works.
    reads_values: ClassVar[bool] = False

    #: The fields that are positive whole numbers, or formulas for such.
    whole_fields: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls) -> None:
        facts = ("associative", "symmetry_group", "named_dual", "title_for", "meaning_of_states")
        more = ("words_for", "general_formula", "recursion", "output_automaton")
        forget_facts(cls, Rule, "automaton", (*facts, *more))

    def __post_init__(self) -> None:
        for name, value in self.whole_values.items():
            self.__dict__[name] = count(value, f"{name} in {self.name}")

    @property
    def whole_values(self) -> dict[str, Scalar]:
        """The values of the ``whole_fields``."""
        return {name: getattr(self, name) for name in self.whole_fields}

    def with_whole_values(self, values: Mapping[str, Any]) -> Rule:
        """The same family with other values for those."""
        return replace(self, **values) if values else self

    def require_numbers(self) -> None:
        """Refuse a rule that has no automaton yet, since one of those is a formula."""
        for name, value in self.whole_values.items():
            concrete(value, f"{name} in {self.name}")

    def automaton(self, size: Scalar) -> Automaton:
        """The automaton for that many members."""
        raise NotImplementedError

    def output_automaton(self, most: float) -> Automaton | None:
        """The one that combines its members' outputs, up to ``most``, if the family has one."""
        return None

    def best_state(self, members: Members) -> int | None:
        """That of the structure over these members."""
        return members.best_state

    def at_level(self, level: int) -> Rule | None:
        """The rule over the members at that level which says if it is reached, if one does."""
        return None if self.reads_values else self

    def by_level(self, least: int, top: int) -> Mapping[int, Rule]:
        """The rule of each level from ``least``, if its state is the highest at which one holds."""
        return {} if self.reads_values else dict.fromkeys(range(least, top + 1), self)

    def general_formula(self) -> list[Lemma]:
        """The reliability R(n) of identical members, after the parts that it is written in."""
        return []

    def recursion(self) -> Lemma | None:
        """The reliability of the first n members, whatever they are, from that of fewer."""
        return None

    def title_for(self, size: Scalar) -> Phrase:
        """The name that the literature has for the structure."""
        return self.name.removeprefix("from_") + " of {}", size

    def words_for(self, size: Scalar) -> Phrase:
        """What a report says after "The system": what it is, and when it works or fails."""
        return "works or fails by the rule “{}”", self.title_for(size)

    def output_words(self) -> Phrase:
        """The same for a structure with an output."""
        return ("has no output of its own",)

    def meaning_of_states(self, size: Scalar) -> str:
        """A sentence for a derivation that says what the automaton's states count."""
        return ""

    @property
    def symmetry_group(self) -> Symmetry:
        """Which orders of the members give the same structure. A joint chain merges those."""
        return "any order" if self.associative else "none"

    @property
    def named_dual(self) -> Rule | None:
        """The dual, if that is a family of its own."""
        return None

    def fitted(self, members: Members) -> Rule:
        """The rule over these members, in the one spelling that equal structures share."""
        return self

    @property
    def order(self) -> Sequence[int] | None:
        """The members' places in the order in which ``graph`` reads them, unless it is theirs."""
        return None

    def graph(self, size: Scalar) -> Chain | Diagram:
        """What is swept for that many members."""
        self.require_numbers()
        if self.positional:
            return diagram_of(self.automaton(size), concrete(size))
        return chain_of(self.automaton(size), size if isinstance(size, int) else None)

    def pieces(self, members: Members) -> Pieces:
        """The call that builds the structure: parameters, members, then the flags that are set."""
        if self.associative:
            return call(self.name, *(part.as_member() for part in members.parts))
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        before: list[Pieces] = [[text(v)] for v in values.values() if not isinstance(v, bool)]
        flags: list[Pieces] = [[f"{name}=true"] for name, v in values.items() if v is True]
        return call(self.name, *before, [members], *flags)


@node
class Structure(System):
    """A system that works when its rule accepts the states of its members."""

    rule: Rule
    members: Members

    def __post_init__(self) -> None:
        rule, members = self.rule.fitted(self.members), self.members
        self.settle(rule=rule, names=members.names)
        if rule.reads_values:
            self.__dict__.update(best_state=rule.best_state(members), is_plain=False)
        if members.group_uses:
            uses = members.group_uses.items()
            self.__dict__["group_uses"] = {
                label: (rule, members) if isinstance(use, Row) else use for label, use in uses
            }

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.members,)

    @property
    def own(self) -> tuple[Any, ...]:
        return (self.rule,)

    @property
    def open_counts(self) -> list[OpenCount]:
        return [OpenCount(x, 1) for x in self.rule.whole_values.values() if is_formula(x)]

    def pieces(self) -> Pieces:
        return self.rule.pieces(self.members)

    @property
    def words(self) -> Phrase:
        size = self.members.size
        is_ordered = self.rule.symmetry_group != "any order"
        are = "member is" if size == 1 else f"members{', in order,' * is_ordered} are"
        words = self.rule.output_words() if self.has_output else self.rule.words_for(size)
        return f"{{}}. Its {are} {{}}", words, list(self.members.parts)


def structure(rule: Rule, *groups: Any) -> Structure:
    """The rule over the members in ``groups``, each of them a member or an iterable of members."""
    try:
        members = Members(groups)
    except ModelError as error:
        raise ModelError(f"In {rule.name}: {error}") from None
    if not members.parts:
        raise ModelError(f"{rule.name} needs at least one member.")
    return Structure(rule, members)


def is_monotone(rule: Rule, size: Scalar) -> bool:
    """Whether repairing a member never makes a two-state rule over that many fail."""
    if rule.monotone:
        return True
    graph = rule.graph(size)
    return is_always_monotone(graph) if isinstance(graph, Chain) else not harmful_repair(graph)


def listed(members: Any, name: str) -> Iterable[Any]:
    """The ``members`` argument of the function ``name``, which must be an iterable."""
    if not isinstance(members, Iterable) or isinstance(members, str):
        raise ModelError(
            f"The members of {name} must be a list, not {brief(members)}. "
            "For n alike, write copies(member, n)."
        )
    return members


def flag(value: Any, name: str) -> bool:
    """The argument ``name``, which must be true or false."""
    if not isinstance(value, bool | np.bool_):
        raise ModelError(f"{name} must be true or false, not {brief(value)}.")
    return bool(value)


def out_of(size: Scalar, kind: str = "", circular: bool = False) -> str:
    """The end of a title, with a ``{}`` for the size, as in "-out-of-{}:F on a ring"."""
    place = "({})" if getattr(size, "is_Add", False) else "{}"
    return f"-out-of-{place}{kind}{' on a ring' * circular}"


def ordered(given: Any, what: str, expected: str) -> list[Any]:
    """The items of an argument in which their order counts."""
    is_list = isinstance(given, Iterable) and getattr(given, "ndim", 1) != 0
    if not is_list or isinstance(given, str | bytes | Set | Mapping):
        raise ModelError(f"{what} must be {expected}, not {brief(given)}.")
    return list(given)
