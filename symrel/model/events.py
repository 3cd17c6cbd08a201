"""Members of common-cause groups, written as the independent events by which they fail."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, count
from math import comb
from typing import Any

from symrel.engine.automata import Automaton, Branch
from symrel.limits import require
from symrel.model.common_causes import CommonCause
from symrel.model.components import Component, holding
from symrel.model.groups import GroupRow, Item
from symrel.model.laws import Law
from symrel.model.members import Copies, Members
from symrel.model.rules import Rule, Structure, structure
from symrel.model.scalars import Scalar, concrete, exact
from symrel.model.structures import series
from symrel.model.survival import Survival
from symrel.model.tree import System, fold

# A longer row under a beta factor is solved twice, given the shared cause and without it.
_LONG_ROW = 50


# An event of a decision diagram costs as much as this many of its nodes.
_NODES_IN_AN_EVENT = 500


@dataclass(frozen=True)
class Either(Rule):
    """It is its second member while the first works, and else its third."""

    name = "either"
    monotone = False

    def automaton(self, size: Scalar) -> Automaton:
        return Branch()


def with_events(system: Any, may_condition: bool = True) -> Any:
    """An ``explicit`` system, with each member of a common-cause group as a series of events.

    If it ``may_condition``, the result is right for one time only, and not as a process.
    """
    labels = [label for label in system.group_uses if isinstance(label[1], CommonCause)]
    if not labels:
        return system
    stems = (f"c{number}" if number > 1 else "c" for number in count(1))
    taken = {name.partition("_")[0] for name in system.names}
    prefixes = dict(zip(labels, (stem for stem in stems if stem not in taken), strict=False))

    def is_ours(part: Any) -> bool:
        return isinstance(part, Item | GroupRow) and isinstance(part.group, CommonCause)

    def replaced(part: Any, children: list[Any]) -> Any:
        if not part.group_uses:
            return part
        if is_ours(item := part.law if isinstance(part, Component) else part):
            return _member(item, prefixes[item.group_label]) if isinstance(item, Item) else part
        if not isinstance(part, Structure) or not any(map(is_ours, children[0].parts)):
            is_named = isinstance(part, Component)
            return holding(part.name, *children) if is_named else part.assemble(part.own, children)
        parts = children[0].parts
        row, *others = (one for one in parts if one.group_uses)
        if may_condition and not others and part.best_state is None and _is_long(row):
            return _conditioned(part.rule, parts, row)
        members = (
            [_member(item, prefixes[one.group_label]) for item in one] if is_ours(one) else one
            for one in parts
        )
        return Structure(part.rule, Members(tuple(members)))

    return fold(system, replaced)


def _member(item: Any, prefix: str) -> System:
    group, n = item.group, concrete(item.group.size)
    events = sum(comb(n, k) for k, _ in group.shares)
    require("nodes", events * _NODES_IN_AN_EVENT, "The common-cause group has too many events")
    others = [place for place in range(n) if place != item.place]
    found: list[System] = []
    for k, share in reversed(group.shares):
        law, is_all = group.event(share), k == n and not found
        for rest in combinations(others, k - 1):
            places = (str(place + 1) for place in sorted([item.place, *rest]))
            found.append(Component("_".join([prefix, *(["all"] if is_all else places)]), law))
    return series(found)


def _is_long(row: Any) -> bool:
    return row.group.model == "beta" and (not isinstance(row.size, int) or row.size > _LONG_ROW)


def _conditioned(rule: Rule, parts: Sequence[Any], row: Any) -> System:
    """The structure's own members fail alone until the shared cause has occurred."""
    beta = exact(row.group.factors[0])
    alone, common = (Survival(1) if x == 0 else row.group.event(x) for x in (1 - beta, beta))

    def over(law: Law) -> Structure:
        return structure(rule, [Copies(law, row.size) if part is row else part for part in parts])

    return structure(Either(), common, over(alone), over(Survival(0)))
