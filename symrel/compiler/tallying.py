"""The parts of an explicit system that read values, or Markov chains of members, as tallies."""

from dataclasses import dataclass
from itertools import count, groupby
from typing import Any

from symrel.compiler.ties import Ties, by_regions
from symrel.engine.diagrams.valued import DiagramReader, ValuedBuilder
from symrel.engine.tallies import Band, Distribution, Draw, Tally, require_moves
from symrel.model.components import Component, Sealed
from symrel.model.explicit_rules import Lookup, in_order, reader_of
from symrel.model.groups import GroupRow, Item
from symrel.model.levels import Levels
from symrel.model.markov_dependence import MemberChain
from symrel.model.members import Copies, Members, Probabilities
from symrel.model.rules import Rule, Structure, structure
from symrel.model.scalars import Scalar, concrete
from symrel.model.tree import Descent, Node, Pieces, System, call, descend


@dataclass(frozen=True)
class Tallied(Rule):
    """A tally as a rule. Its members are the two-state systems that its bands name."""

    tally: Tally
    name = "tally"

    def graph(self, size: Scalar) -> Any:
        return self.tally

    def pieces(self, members: Members) -> Pieces:
        return call(self.name, [members])


def needs_tally(part: Node) -> bool:
    """Whether a node reads values, or holds members of a Markov chain."""
    if isinstance(part, Item | GroupRow):
        return isinstance(part.group, MemberChain)
    return isinstance(part, Structure) and part.rule.reads_values


def with_tallies(system: Any) -> Any:
    """The system with a ``Tallied`` structure for each closed two-state part that needs one."""
    return by_regions(system, needs_tally, tallied)


def tallied(system: System) -> Structure:
    """One tally for a closed system, in which all closed two-state parts are done."""
    builder = TallyBuilder(system)
    builder.tally.result = descend(builder.visit, system, None)
    return structure(Tallied(builder.tally), list(builder.laws) or [1])


class TallyBuilder:
    """Adds a stage for each structure over independent parts, and one for each that shares."""

    def __init__(self, root: Any, is_whole: bool = True) -> None:
        """Unless the root ``is_whole``, it is a member, and is one law if it is two-state."""
        self.tally = Tally()
        self.laws: dict[System, int] = {}
        self._root, self._ties = root if is_whole else None, Ties(root)
        self._known: dict[Node, Distribution] = {}
        self._uses = count()

    def visit(self, part: Any, diagram: Any) -> Descent:
        """A closed part's distribution, or else a part's function in a diagram."""
        if diagram is not None:
            return (yield from self._function(part, diagram[0]))
        if part not in self._known:
            self._known[part] = yield from self._distribution(part)
        return self._known[part]

    def draw(self, part: Any, chain: int | None = None) -> Descent:
        """The draw for one closed part of a structure's members. Its size may be a formula."""
        size: Any = part.size if isinstance(part, Copies | GroupRow) else 1
        if isinstance(part, GroupRow):
            return Draw(self._rows(part.group, part.values), size, chain)
        return Draw(((yield part.member if isinstance(part, Copies) else part, None),), size)

    def _distribution(self, part: Any) -> Descent:
        if isinstance(part, Levels):
            return self._states(part, None)
        if part.best_state is None and part is not self._root:
            law = self._law(part)
            return (False, self._weight(None, law)), (True, self._weight(law, None))
        if isinstance(part, Component | Sealed):
            return (yield part.children[0], None)
        if isinstance(part, Structure) and isinstance(part.rule, Lookup):
            inner = yield part.members[0], None
            return tuple((part.rule.step(None, value), weight) for value, weight in inner)
        if isinstance(part, Item) or any(map(self._ties.open_in, part.members.batched)):
            diagram = _Diagram()
            function = yield part, (diagram, next(self._uses))
            return self.tally.add(DiagramReader(diagram.builder, function), diagram.draws)
        return (yield from self._stage(part))

    def _stage(self, gate: Structure) -> Descent:
        draws, chains = [], count()
        for part in in_order(gate):
            for one in part if isinstance(part, Probabilities) else [part]:
                if not isinstance(one, Copies | GroupRow) or concrete(one.size):
                    chain = next(chains) if isinstance(one, GroupRow) else None
                    draws.append((yield from self.draw(one, chain)))
        alike = groupby(draws, lambda draw: draw._replace(times=1))
        draws = [draw._replace(times=sum(one.times for one in run)) for draw, run in alike]
        return self.tally.add(reader_of(gate.rule, gate.members.size), draws, gate.rule)

    def _function(self, part: Any, diagram: "_Diagram") -> Descent:
        if id(part) in diagram.shared:
            return diagram.shared[id(part)]
        part = part.law if isinstance(part, Component) and isinstance(part.law, Item) else part
        if isinstance(part, Item):
            return diagram.item(part, self._rows(part.group, None), None)
        if isinstance(part, Component):
            if part.name not in diagram.shared:
                diagram.shared[part.name] = diagram.member((yield part.law, None))
            return diagram.shared[part.name]
        if diagram.is_begun and not self._ties.open_in(part):
            diagram.unnamed += 1
            return diagram.member((yield part, None))
        diagram.is_begun, before, members = True, diagram.unnamed, []
        for one in in_order(part):
            if isinstance(one, GroupRow):
                rows = self._rows(one.group, None)
                members += [diagram.item(item, rows, one.values) for item in one]
            elif isinstance(one, Copies):
                diagram.unnamed += 1
                values = yield one.member, None
                members += [diagram.member(values) for _ in range(concrete(one.times))]
            else:
                for member in one if isinstance(one, Probabilities) else [one]:
                    members.append((yield member, (diagram, next(self._uses))))
        function = diagram.builder.compose(reader_of(part.rule, len(members)), members)
        # With unnamed members inside, it is another item each time that it appears.
        diagram.shared |= {id(part): function} if diagram.unnamed == before else {}
        return function

    def _rows(self, chain: Any, values: Any) -> tuple[Distribution, ...]:
        return tuple(self._states(row, values) for row in chain.rows)

    def _states(self, member: Levels, values: Any) -> Distribution:
        found = []
        for state, value in enumerate(values or range(member.top + 1)):
            laws = (None if law is None else self._law(law) for law in member.band(state))
            found.append((value, self._weight(*laws)))
        return tuple(found)

    def _law(self, system: System) -> int:
        return self.laws.setdefault(system, len(self.laws))

    def _weight(self, upper: int | None, lower: int | None) -> int:
        return self.tally.weight(Band(upper, lower))


class _Diagram:
    """A diagram's members in the order of its layers. Each is read by the place of its value."""

    def __init__(self) -> None:
        self.builder = ValuedBuilder()
        self.draws: list[Draw] = []
        #: The functions of components by name, and of gates over those alone by id.
        self.shared: dict[str | int, int] = {}
        self.unnamed, self.is_begun = 0, False
        self._chains: dict[Any, tuple[int, list[int]]] = {}

    def member(self, distribution: Distribution) -> int:
        """The function of a new, independent member."""
        return self.builder.member(self._layer([distribution]), [x for x, _ in distribution])

    def item(self, item: Any, rows: tuple[Distribution, ...], values: Any) -> int:
        """That of a chain's member. Those before it get their layers first, used or not."""
        number, layers = self._chains.setdefault(item.group_label, (len(self._chains), []))
        while len(layers) <= item.place:
            layers.append(self._layer(rows, number))
        return self.builder.member(layers[item.place], values or range(len(rows) - 1))

    def _layer(self, rows: Any, chain: int | None = None) -> int:
        require_moves(10 * len(self.draws))
        by_place = tuple(tuple(enumerate(weight for _, weight in row)) for row in rows)
        self.draws.append(Draw(by_place, 1, chain))
        return len(self.draws) - 1
