"""The block diagram of a system, in as much detail as fits a page."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import groupby
from string import ascii_uppercase
from typing import Any

from symrel.errors import SymrelError
from symrel.limits import limit, with_limits
from symrel.markov.processes import Process
from symrel.model.components import Component
from symrel.model.crews import Crewed
from symrel.model.families import LatticeF, Weighted
from symrel.model.groups import GroupRow, Item
from symrel.model.indexed import IndexedRow
from symrel.model.laws import Law
from symrel.model.levels import AtLevel
from symrel.model.logic import DualOf, Negation
from symrel.model.members import Copies, Members, Row
from symrel.model.networks import Network
from symrel.model.outputs import AtDemand, Capacity
from symrel.model.repair import FirstFailure, has_repair, is_markov
from symrel.model.rules import Structure
from symrel.model.scalars import exact
from symrel.model.spares import Standby
from symrel.model.structures import Parallel, Series
from symrel.model.tree import Node, System
from symrel.render.diagrams import arrangements, labels, networks
from symrel.render.diagrams.pictures import (
    Picture,
    beside,
    box,
    disc,
    framed,
    lines,
    stack_places,
    stacked,
    together,
    with_leads,
)
from symrel.render.diagrams.states import graph_of, states_picture

# From most detail to least: how deep structures are opened in place, how many members of each
# are shown, and how deep those that stay closed are opened in insets.
_DETAILS = (
    *((9, 12, 0), (9, 8, 0), (9, 6, 0), (7, 6, 0), (5, 6, 0), (1, 8, 9), (5, 5, 0), (3, 6, 0)),
    *((3, 5, 0), (2, 8, 0), (2, 5, 0), (1, 8, 1), (1, 8, 0), (1, 5, 0), (1, 4, 0)),
)
_PAGE = 520 + 640j
_MOST_BOXES = 160
_MOST_INSETS = 8
_WIDEST_IN_PLACE = 84.0
MOST_JOINT_STATES = 16


class _Crowded(Exception):
    """There are more boxes than a page holds."""


def system_picture(system: System) -> Picture:
    """The blocks, and under them the joint chain if the system has repair and that is small."""
    unit = system.law if isinstance(system, Component) else system
    if process := _given_states(unit):
        name = [lines([labels.name(name)]) for name in system.names]
        return stacked([*name, states_picture(graph_of(process))], 8)
    groups = dict.fromkeys(map(_label, system.group_uses))
    numbers = {label: number for number, label in enumerate(groups, start=1)}
    for depth, most, inset_depth in _DETAILS:
        with suppress(_Crowded):
            picture = _Sketch(most, inset_depth, numbers).whole(system, depth)
            if picture.width <= _PAGE.real and picture.height <= _PAGE.imag:
                break
    return stacked([picture, *_legends(numbers), *_joint_chain(system)], 14)


def _label(label: tuple[str, Any]) -> tuple[str, Any]:
    """The copies of a group are drawn as that group."""
    return label[0].partition("[")[0], label[1]


def _legends(groups: dict[Any, int]) -> Iterator[Picture]:
    for (_, group), number in list(groups.items())[:_MOST_INSETS]:
        (first, *values), *rest = group.legend_lines
        yield lines([labels.line(*x) for x in [(f"Group {number}: {first}", *values), *rest]])


def _joint_chain(system: System) -> Iterator[Picture]:
    # A chain that can't be built, or is too large to read, leaves the blocks to speak alone.
    with suppress(SymrelError):
        if has_repair(system) and is_markov(system) and not system.has_output:
            small = {"states": MOST_JOINT_STATES, "steps": 20_000}
            with with_limits(**{name: min(most, limit(name)) for name, most in small.items()}):
                process = FirstFailure(system).watched
            title = lines(["States up to the first failure"])
            yield stacked([title, states_picture(graph_of(process))], 8)


class _Sketch:
    """One try at a diagram. A member too large for its place is a lettered block there, and is
    drawn in an inset.
    """

    def __init__(self, most: int, inset_depth: int, groups: dict[Any, int]) -> None:
        self._most, self._groups = most, groups
        self._inset_depth = inset_depth
        self._boxes = 0
        self._insets: dict[Node, tuple[str, int]] = {}

    def whole(self, system: System, depth: int) -> Picture:
        main = _between_leads(self._block(system, depth))
        ends = (disc(x, 1.8) for x in (main.left, main.right))
        pictures = [together(main, *ends)]
        self._inset_depth = 0
        # An inset may ask for more of them.
        while len(pictures) <= len(self._insets):
            member, (letter, depth) = list(self._insets.items())[len(pictures) - 1]
            if process := _given_states(member):
                inside = states_picture(graph_of(process)).centred()
            else:
                inside = _between_leads(self._block(member, depth))
            pictures.append(together(*beside([lines([f"Block {letter}:"]), inside], 8)))
        insets = [
            inset.moved(complex(-inset.left, by.imag))
            for inset, by in stack_places(pictures[1:], 12)
        ]
        return stacked([pictures[0], *[together(*insets)] * bool(insets)], 14)

    def _block(self, member: Any, depth: int) -> Picture:
        """A member with its wire's ends at its sides."""
        self._boxes += 1
        if self._boxes > _MOST_BOXES:
            raise _Crowded
        if depth <= 0 or not _has_members(member):
            return self._closed(member, depth)
        if isinstance(member, Structure):
            return self._structure(member, depth - 1)
        if isinstance(member, Standby):
            return self._standby(member, depth - 1)
        inside = self._block(_within(member), depth)
        return with_leads(framed(inside, [_condition(member)]), inside.left, inside.right, 0)

    def _closed(self, member: Node, depth: int, widest: float = 400.0) -> Picture:
        """A member as one box."""
        name = [labels.name(member.name)] if isinstance(member, Component) else []
        law = member.law if isinstance(member, Component) else member
        is_compound = _has_members(law) or (isinstance(law, Law) and law.has_inside)
        whole = box([*name, *self._lines(law)], "block" if is_compound else "box")
        if is_compound or whole.width > widest:
            letter = self._letter(law, depth)
            return box([*name, letter], "block") if letter else whole
        return whole

    def _lines(self, law: Node) -> list[str]:
        """What a member's box says, with its group if it is of one."""
        item = law
        while isinstance(item, Capacity | Component):
            item = item.children[0]
        if not isinstance(item, Item):
            return _summary(law)
        return [
            *_summary(law),
            labels.line("group {}, no. {}", self._groups[_label(item.group_label)], item.place + 1),
        ]

    def _letter(self, law: Node, depth: int) -> str | None:
        depth = max(depth, self._inset_depth)
        is_open = depth > 0 or not _has_members(law)
        if law not in self._insets and is_open and len(self._insets) < _MOST_INSETS:
            self._insets[law] = (ascii_uppercase[len(self._insets)], depth)
        return self._insets[law][0] if law in self._insets else None

    def _structure(self, structure: Structure, depth: int) -> Picture:
        rule, row = structure.rule, structure.members
        title = [labels.line(*rule.title_for(row.size))]
        shape = rule.rule if isinstance(rule, DualOf) else rule
        if isinstance(shape, Network):
            return self._network(structure, shape, depth)
        if isinstance(shape, LatticeF):
            return self._lattice(shape, row, title, depth)
        is_ring = getattr(shape, "circular", False)
        shown = _shown(row, 2 * self._most if is_ring and row.size != 0 else self._most)
        if not any(shown):
            return box(title, "block")
        if type(rule) in (Series, Parallel, Negation):
            blocks = [one and self._block(one[1], depth) for one in shown]
            if isinstance(rule, Negation):
                inside = arrangements.in_series(blocks)
                return with_leads(framed(inside, title), inside.left, inside.right, 0)
            wired = arrangements.in_series if isinstance(rule, Series) else arrangements.in_parallel
            return wired(blocks, labels.line("{} in all", row.size))
        boxes = [one and self._closed(one[1], depth, _WIDEST_IN_PLACE) for one in shown]
        if isinstance(shape, Weighted):
            weights = (one and shape.weights[one[0] - 1] for one in shown)
            places = ["" if w is None else labels.line("weight {}", w) for w in weights]
        else:
            places = [labels.formula(one[0]) if one else "" for one in shown]
        return (arrangements.on_ring if is_ring else arrangements.in_row)(boxes, places, title)

    def _standby(self, unit: Standby, depth: int) -> Picture:
        title = ["cold standby" if unit.dormant_rate == 0 else "warm standby"]
        if unit.active != 1:
            title.append(labels.line("{} run at a time", unit.active))
        if unit.switch != 1:
            title.append(labels.line("switch works with {}", unit.switch))
        if unit.dormant_rate != 0:
            title.append(labels.line("a spare fails at {}", unit.dormant_rate))
        places = _places(len(unit.members), min(self._most, 6))
        blocks = [None if i is None else self._block(unit.members[i], depth) for i in places]
        return arrangements.behind_switch(blocks, f"{len(unit.members)} in all", title)

    def _lattice(self, rule: LatticeF, row: Row, title: list[str], depth: int) -> Picture:
        down, across = (_places(size, min(self._most, 8)) for size in (rule.rows, rule.columns))
        cells = [
            [
                None
                if i is None or j is None
                else self._closed(row[i * rule.columns + j], depth, _WIDEST_IN_PLACE)
                for j in across
            ]
            for i in down
        ]
        numbers = [["" if i is None else str(i + 1) for i in side] for side in (down, across)]
        return arrangements.in_grid(cells, numbers, title)

    def _network(self, structure: Structure, rule: Network, depth: int) -> Picture:
        if not networks.can_draw(rule):
            return box(_summary(structure), "block")
        title = [] if structure.rule is rule else ["dual of the network"]
        members = list(structure.members)
        laws = [m.law if isinstance(m, Component) else m for m in members]
        is_uniform = len(set(laws)) == 1
        is_small = len(members) <= networks.MOST_LABELLED and self._most > 5
        is_small |= len(members) <= 12
        if not is_small:
            title.append(f"{len(networks.node_names(rule))} nodes, {len(members):,} edges")
        if is_uniform and (structure.names or not is_small):
            title.append(f"each edge: {self._edge(laws[0], depth)}")
        texts = [
            labels.name(m.name) if isinstance(m, Component) else self._edge(m, depth)
            for m in members * is_small
        ]
        if is_small and not is_uniform:
            named = {m.name: m.law for m in members if isinstance(m, Component)}
            keyed = [(labels.name(name), self._edge(law, depth)) for name, law in named.items()]
            texts = [_with_law(text, dict(keyed).get(text)) for text in texts]
        return networks.network_picture(rule, texts, title)

    def _edge(self, law: Node, depth: int) -> str:
        """A member in one line."""
        texts = self._lines(law)
        is_short = len(texts) == 2 and isinstance(law, Capacity | Item) and "\\$" not in texts[0]
        texts = [", ".join(texts)] if is_short else texts
        is_simple = len(texts) == 1 and not _has_members(law)
        letter = None if is_simple else self._letter(law, depth)
        return f"Block {letter}" if letter else texts[0]


def _has_members(part: Node) -> bool:
    while isinstance(part, Capacity):
        part = part.member
    return isinstance(part, Structure | Standby | AtLevel | AtDemand | Crewed)


def _within(part: Any) -> Node:
    return part.system if isinstance(part, Crewed) else part.children[0]


def _condition(part: Any) -> str:
    """What a level, a demand, an output or crews make of the one system inside."""
    if isinstance(part, Capacity | Crewed):
        return labels.of_law(part)[-1]
    is_level = isinstance(part, AtLevel)
    return labels.line("state ≥ {}" if is_level else "output ≥ {}", part.own[0])


def _given_states(part: Node) -> Process | None:
    """The chain of a member that is given as one, and so is drawn as one."""
    return part.process if isinstance(part, Law) and part.watched and not part.inner else None


def _with_law(name: str, law: str | None) -> str:
    """A named edge with its law, unless the two can't safely share a line."""
    return name if law is None or r"\$" in name + law else f"{name}: {law}"


def _between_leads(block: Picture) -> Picture:
    return with_leads(block, block.left, block.right)


def _summary(member: Node) -> list[str]:
    if not isinstance(member, Structure | Standby) and _has_members(member):
        return [*_summary(_within(member)), _condition(member)]
    if not isinstance(member, Structure):
        return labels.of_law(member)
    count = len(member.names)
    if isinstance(member.rule, Negation) and count == 1:
        inner = member.members[0]
        return ["not", labels.name(inner.name) if isinstance(inner, Component) else "…"]
    is_counted = count > 1 and count != member.members.size and all(member.names.values())
    title = labels.line(*member.rule.title_for(member.members.size))
    return [title, *[f"{count:,} items"] * is_counted]


def _places(size: int, most: int) -> Sequence[int | None]:
    """All places, or the first few and the last, with None between."""
    return range(size) if size <= most else [*range(most - 2), None, size - 1]


def _member(row: Any, place: Any) -> System:
    """A member of a row whose length is a formula."""
    if isinstance(row, GroupRow):
        return Item(row.group, row.group_name, place - 1)
    return row.member_for(exact(place)) if isinstance(row, IndexedRow) else row.member


def _shown(row: Members, most: int) -> list[tuple[Any, System] | None]:
    """The members to draw, each after its place counted from 1. None stands for a gap."""
    if isinstance(row.size, int):
        is_uniform = len(row.parts) == 1 and isinstance(row.parts[0], Copies | GroupRow)
        # A row that must be shortened gains nothing from many copies of one member.
        few = min(most, 8 if most > 12 else 5)
        places = _places(row.size, few if is_uniform and row.size > most else most)
        return [None if i is None else (i + 1, row.member_at(i)) for i in places]
    shown: list[tuple[Any, System] | None] = []
    before: Any = 0
    for part in row.parts:
        size = part.size if isinstance(part, Row) else 1
        if not isinstance(part, Row):
            shown.append((before + 1, part))
        elif isinstance(size, int):
            places = _places(size, 4)
            shown += [None if i is None else (before + i + 1, part.member_at(i)) for i in places]
        else:
            first, second, last = ((before + i, _member(part, i)) for i in (1, 2, size))
            shown += [first, second, None, last]
        before += size
    kept = [None if i is None else shown[i] for i in _places(len(shown), most)]
    return [one for one, _ in groupby(kept)]
