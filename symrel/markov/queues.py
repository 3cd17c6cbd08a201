"""Units of a joint chain that wait for a crew. A unit's state is also its place in the queue."""

from collections.abc import Callable, Iterator
from typing import Any

#: A state above these is a place among those that wait, in the order in which they failed.
UP, IN_REPAIR, JUST_FAILED = 0, 1, 10**9


class Queued:
    """A unit that fails and is repaired at these rates."""

    starts = ((UP, 1),)

    def __init__(self, failure_rate: Any, repair_rate: Any) -> None:
        self._moves = {UP: [(JUST_FAILED, failure_rate)], IN_REPAIR: [(UP, repair_rate)]}

    def moves(self, state: int) -> Iterator[tuple[int, Any]]:
        return iter(self._moves.get(state, ()))

    def works(self, state: int, named: dict[str, bool]) -> bool:
        return state == UP

    def units(self, state: int) -> list[str]:
        return [{UP: "1", IN_REPAIR: "0"}.get(state, f"w{state - IN_REPAIR}")]

    def places(self, state: int) -> list[int]:
        return [state]

    def moved(self, state: int, change: Callable[[int], int]) -> int:
        return change(state)


def moving_up(places: list[int], crews: int) -> Callable[[int], int]:
    """Each unit's new state, once the free crews have taken the first of those that wait."""
    free = crews - places.count(IN_REPAIR)
    waiting = sorted(place for place in places if place > IN_REPAIR)
    later = {old: IN_REPAIR + max(rank - free, 0) for rank, old in enumerate(waiting, start=1)}
    return lambda place: later.get(place, place)
