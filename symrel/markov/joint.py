"""The joint Markov chain of a structure's units.

States that a symmetry of the structure exchanges are one: each is kept in its least form.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any, Literal

from symrel.engine.automata import Automaton, Outcome
from symrel.limits import require
from symrel.markov.processes import Process, explored, require_states, stopped
from symrel.markov.queues import moving_up

Moves = Iterator[tuple[Any, Any]]
#: Which orders of its members a structure can't tell apart: all, the reverse, or turns too.
Symmetry = Literal["none", "any order", "line", "ring"]


def joint_process(
    tree: Any, shared: Mapping[str, Any], size: int, crews: int | None, stops: bool
) -> Process:
    """The chain of a tree of ``size`` parts, with the ``shared`` ones that its uses name.

    The ``crews`` are for its ``Queued`` units. If it ``stops``, it does so at the first failure.
    """
    parts = [*shared.values(), tree]
    work = 0

    def moves(state: tuple[Any, ...]) -> Moves:
        nonlocal work
        for place, part in enumerate(parts):
            for after, rate in part.moves(state[place]):
                work += size
                require("steps", work / 4, "The joint Markov chain takes too long to build")
                yield queued((*state[:place], after, *state[place + 1 :])), rate

    def queued(state: tuple[Any, ...]) -> tuple[Any, ...]:
        if crews is None:
            return state
        pairs = list(zip(parts, state, strict=True))
        change = moving_up([place for part, own in pairs for place in part.places(own)], crews)
        return tuple(part.moved(own, change) for part, own in pairs)

    def works(state: tuple[Any, ...]) -> bool:
        named = {n: p.works(s, {}) for n, p, s in zip(shared, parts, state, strict=False)}
        return tree.works(state[-1], named)

    def label(state: tuple[Any, ...]) -> str:
        units = [unit for part, own in zip(parts, state, strict=True) for unit in part.units(own)]
        return ("" if all(len(unit) == 1 for unit in units) else ", ").join(units)

    return (stopped if stops else explored)(_starts(parts, tuple), moves, works, label)


def _starts(parts: Sequence[Any], least: Callable[[list[Any]], Any]) -> list[tuple[Any, Any]]:
    """The states in which the parts may start. ``least`` also takes those of the first few."""
    if all(len(part.starts) == 1 for part in parts):
        return [(tuple(part.starts[0][0] for part in parts), 1)]
    found: dict[Any, Any] = {(): 1}
    for part in parts:
        before, found = found, defaultdict(int)
        for (state, chance), (own, share) in product(before.items(), part.starts):
            found[least([*state, own])] += chance * share
        require_states(len(found))
    return list(found.items())


class _NotQueued:
    def places(self, state: int) -> list[int]:
        return []

    def moved(self, state: int, change: Callable[[int], int]) -> int:
        return state


class Unit(_NotQueued):
    """A member with a chain of its own."""

    def __init__(self, process: Process) -> None:
        self._process, self.starts = process, list(process.starts.items())

    def moves(self, state: int) -> Moves:
        return iter(self._process.moves[state].items())

    def works(self, state: int, named: dict[str, bool]) -> bool:
        return state in self._process.up

    def units(self, state: int) -> list[str]:
        return [str(self._process.labels[state])]


class Use(_NotQueued):
    """A use of a component, whose state is kept outside the tree."""

    starts = ((0, 1),)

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
        self.starts = _starts(parts, self._least)

    def moves(self, state: tuple[Any, ...]) -> Moves:
        # Equal members in equal states all lead to the same least forms, so one stands for all.
        keys = list(zip(self._kinds if self._groups else range(len(state)), state, strict=True))
        counts = Counter(keys)
        for key, place in {key: place for place, key in enumerate(keys)}.items():
            for after, rate in self._parts[place].moves(state[place]):
                changed = [*state[:place], after, *state[place + 1 :]]
                yield self._least(changed), rate if counts[key] == 1 else counts[key] * rate

    def _least(self, state: list[Any]) -> tuple[Any, ...]:
        is_whole = len(state) == len(self._parts)
        for places in self._groups.values():
            some = places if is_whole else [place for place in places if place < len(state)]
            for place, own in zip(some, sorted(state[i] for i in some), strict=True):
                state[place] = own
        orders = self._orders if is_whole else ()
        return tuple(min([state, *([state[i] for i in order] for order in orders)]))

    def places(self, state: tuple[Any, ...]) -> list[int]:
        """The states of its ``Queued`` units."""
        return [x for part, own in zip(self._parts, state, strict=True) for x in part.places(own)]

    def moved(self, state: tuple[Any, ...], change: Callable[[int], int]) -> tuple[Any, ...]:
        """The state after that change to each of them."""
        pairs = zip(self._parts, state, strict=True)
        return self._least([part.moved(own, change) for part, own in pairs])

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
