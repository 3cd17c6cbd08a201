"""The joint Markov chain of a structure's units, up to the structure's first failure.

States that a symmetry of the structure exchanges are one: each is kept in its least form.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal

from symrel.engine.automata import Automaton, Outcome
from symrel.limits import require
from symrel.markov.processes import Process, require_states, stopped

Moves = Iterator[tuple[Any, Any]]
#: Which orders of its members a structure can't tell apart: all, the reverse, or turns too.
Symmetry = Literal["none", "any order", "line", "ring"]


def joint_process(tree: Any, shared: Mapping[str, Any], size: int) -> Process:
    """The chain of a tree of ``size`` parts, with the ``shared`` ones that its uses name."""
    parts = [*shared.values(), tree]
    work = 0

    def moves(state: tuple[Any, ...]) -> Moves:
        nonlocal work
        for place, part in enumerate(parts):
            for after, rate in part.moves(state[place]):
                work += size
                require("steps", work / 4, "The joint Markov chain takes too long to build")
                yield (*state[:place], after, *state[place + 1 :]), rate

    def works(state: tuple[Any, ...]) -> bool:
        named = {n: p.works(s, {}) for n, p, s in zip(shared, parts, state, strict=False)}
        return tree.works(state[-1], named)

    def label(state: tuple[Any, ...]) -> str:
        units = [unit for part, own in zip(parts, state, strict=True) for unit in part.units(own)]
        return ("" if all(len(unit) == 1 for unit in units) else ", ").join(units)

    return stopped(tuple(part.start for part in parts), moves, works, label)


class Unit:
    """A member with a chain of its own."""

    start = 0

    def __init__(self, process: Process) -> None:
        self._process = process

    def moves(self, state: int) -> Moves:
        return iter(self._process.moves[state].items())

    def works(self, state: int, named: dict[str, bool]) -> bool:
        return state in self._process.up

    def units(self, state: int) -> list[str]:
        return [str(self._process.labels[state])]


class Use:
    """A use of a component, whose state is kept outside the tree."""

    start = 0

    def __init__(self, name: str) -> None:
        self._name = name

    def moves(self, state: int) -> Moves:
        return iter(())

    def works(self, state: int, named: dict[str, bool]) -> bool:
        return named[self._name]

    def units(self, state: int) -> list[str]:
        return []


class Group:
    """A structure over parts. Equal ``members`` may change places as its symmetry allows."""

    def __init__(
        self, automaton: Automaton, symmetry: Symmetry, members: Sequence[Any], parts: list[Any]
    ) -> None:
        self._parts, self._automaton = parts, automaton
        self.start = tuple(part.start for part in parts)
        numbers: dict[Any, int] = {}
        self._kinds = kinds = [numbers.setdefault(member, len(numbers)) for member in members]

        #: Places of equal members that may be put in any order, and other orders of all members.
        self._groups: dict[int, list[int]] = defaultdict(list)
        self._orders: list[list[int]] = []
        places = list(range(len(parts)))
        if symmetry == "any order":
            for place, kind in enumerate(kinds):
                self._groups[kind].append(place)
        elif symmetry != "none":
            require_states(len(parts) * (1 + 4 * (symmetry == "ring")))
            turns = [places[i:] + places[:i] for i in (places if symmetry == "ring" else [0])]
            orders = [*turns[1:], *(turn[::-1] for turn in turns)]
            self._orders = [order for order in orders if [kinds[i] for i in order] == kinds]

    def moves(self, state: tuple[Any, ...]) -> Moves:
        # Equal members in equal states all lead to the same least forms, so one stands for all.
        keys = list(zip(self._kinds if self._groups else range(len(state)), state, strict=True))
        counts = Counter(keys)
        for key, place in {key: place for place, key in enumerate(keys)}.items():
            for after, rate in self._parts[place].moves(state[place]):
                changed = [*state[:place], after, *state[place + 1 :]]
                yield self._least(changed), rate if counts[key] == 1 else counts[key] * rate

    def _least(self, state: list[Any]) -> tuple[Any, ...]:
        for places in self._groups.values():
            for place, own in zip(places, sorted(state[i] for i in places), strict=True):
                state[place] = own
        return tuple(min([state, *([state[i] for i in order] for order in self._orders)]))

    def works(self, state: tuple[Any, ...], named: dict[str, bool]) -> Any:
        """Whether it works, or for an automaton that reads values, its own."""
        reached = self._automaton.start
        for part, own in zip(self._parts, state, strict=True):
            if isinstance(reached, Outcome):
                break
            reached = self._automaton.step(reached, part.works(own, named))
        if isinstance(reached, Outcome):
            return reached is Outcome.WORKS
        return self._automaton.accept(reached)

    def units(self, state: tuple[Any, ...]) -> list[str]:
        return [u for part, own in zip(self._parts, state, strict=True) for u in part.units(own)]
