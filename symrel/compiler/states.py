"""Structures that read values: whether they are monotone, and as diagrams of two-state members."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Any

from symrel.engine.diagrams.diagram import Diagram
from symrel.engine.diagrams.valued import ValuedBuilder
from symrel.engine.tallies import require_moves
from symrel.errors import ModelError
from symrel.model.explicit import explicit
from symrel.model.explicit_rules import Explicit, reader_of
from symrel.model.members import Members, Row
from symrel.model.rules import Rule, Structure, structure
from symrel.model.scalars import Scalar
from symrel.model.tree import Descent, Pieces, System, call, descend, rewrite


@dataclass(frozen=True)
class Decided(Rule):
    """A diagram as a rule. Its layers read the members at these ``places``."""

    diagram: Diagram
    places: tuple[int, ...]
    name = "diagram"
    monotone = False

    @property
    def order(self) -> Sequence[int]:
        return self.places

    def graph(self, size: Scalar) -> Diagram:
        return self.diagram

    def pieces(self, members: Members) -> Pieces:
        return call(self.name, [members])


def of_components(system: System) -> System:
    """A two-state system as plain structures of two-state members, which it must come down to."""

    def decided(part: Any) -> Any:
        is_last = isinstance(getattr(part, "rule", None), Explicit) and part.best_state is None
        return _decided(part) if is_last else part

    return system if system.is_plain else rewrite(explicit(system), decided)


def _decided(root: Structure) -> Structure:
    builder, leaves = ValuedBuilder(), list[tuple[tuple[int, ...], System]]()

    def function(part: Any, path: tuple[int, ...]) -> Descent:
        if part.best_state is None and part is not root:
            leaves.append((path, part))
            return builder.member(len(leaves) - 1, (False, True))
        if not isinstance(part, Structure) or any(map(_has_values, part.members.parts)):
            raise multi_state()
        members = list(part.members)
        functions = []
        for place in part.rule.order or range(len(members)):
            functions.append((yield members[place], (*path, place)))
        return builder.compose(reader_of(part.rule, len(members)), functions)

    diagram = builder.two_state(descend(function, root, ()))
    places = {path: place for place, path in enumerate(sorted(path for path, _ in leaves))}
    rule = Decided(diagram, tuple(places[path] for path, _ in leaves))
    return structure(rule, [leaf for _, leaf in sorted(leaves, key=lambda leaf: leaf[0])])


def _has_values(part: Any) -> bool:
    return isinstance(part, Row) and getattr(part, "values", None) is not None


def multi_state() -> ModelError:
    """The error for a system that doesn't come down to two-state components."""
    return ModelError(
        "Importance, cut sets, path sets and signatures need two-state components, but this system "
        "reads the states or the outputs of multi-state ones."
    )


def is_monotone_in_states(gate: Structure) -> bool:
    """Whether a better state of a member never makes the structure's own worse."""
    automaton = gate.rule.automaton(gate.members.size)
    pairs = {(automaton.start, automaton.start)}
    work = 0
    for part in gate.members.parts:
        moves = list(combinations_with_replacement(range((part.best_state or 1) + 1), 2))
        left = part.size if isinstance(part, Row) else 1
        while left != 0:
            work += len(pairs) * len(moves)
            require_moves(work)
            step = automaton.step
            after = {(step(x, low), step(y, high)) for x, y in pairs for low, high in moves}
            after |= set() if isinstance(left, int) else pairs
            left, pairs = 0 if after == pairs else left - 1, after
    return all(automaton.accept(worse) <= automaton.accept(better) for worse, better in pairs)
