"""The connectives of an Open-PSA file's gates.

An event is a system that works while the event has not occurred, or a plain bool if no basic event
is below it.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from math import inf
from typing import Any, TypeAlias

from symrel.formats.openpsa import elements
from symrel.formats.openpsa.elements import XmlElement
from symrel.model.logic import DualOf, negation
from symrel.model.rules import structure
from symrel.model.structures import KOutOfN, k_out_of_n, parallel, series
from symrel.model.tree import System

Event: TypeAlias = System | bool


def event_of(element: XmlElement, events: list[Event]) -> Event:
    """That of a connective over these."""
    return _CONNECTIVES[element.tag][-1](element, events)


def check_formula(element: XmlElement) -> None:
    """Refuse an element that is no connective, or has the wrong number of arguments."""
    if element.tag not in _CONNECTIVES:
        element.refuse(
            f"<{element.tag}> isn't supported in a gate. "
            f"These are: {elements.tags([*_CONNECTIVES, *elements.EVENTS, 'event'])}."
        )
    least, most, _ = _CONNECTIVES[element.tag]
    element.require_arguments(least, most, "formula")


def at_least(count: int, events: list[Event]) -> Event:
    """The event that ``count`` or more of these have occurred."""
    count -= sum(event is True for event in events)
    members = [event for event in events if not isinstance(event, bool)]
    if not 0 < count <= len(members):
        return constant(count <= 0, members) if members else count <= 0
    if len(members) == 1:
        return members[0]
    if count in (1, len(members)):
        return series(members) if count == 1 else parallel(members)
    return k_out_of_n(len(members) - count + 1, members)


def constant(occurred: bool, members: list[Any]) -> System:
    """A system whose members play no part. They stay in it, to be given an importance of 0."""
    never_works = KOutOfN(len(members) + 1)
    return structure(never_works if occurred else DualOf(never_works), members)


def _and(*events: Event) -> Event:
    return at_least(len(events), list(events))


def _or(*events: Event) -> Event:
    return at_least(1, list(events))


def _not(event: Event) -> Event:
    return not event if isinstance(event, bool) else negation(event)


def _xor(first: Event, second: Event) -> Event:
    return _or(_and(first, _not(second)), _and(_not(first), second))


def _odd(events: list[Event]) -> Event:
    """The event that an odd number of these have occurred, as a tree of little depth."""
    while len(events) > 1:
        events = [*map(_xor, events[::2], events[1::2]), *events[len(events) // 2 * 2 :]]
    return events[0]


def _bound(element: XmlElement, attribute: str) -> int:
    written = element[attribute]
    if not re.fullmatch(r"\+?[0-9]{1,18}", written):
        element.refuse(f'{attribute} of <{element.tag}> must be a whole number, not "{written}".')
    return int(written)


def _cardinality(element: XmlElement, events: list[Event]) -> Event:
    least, most = _bound(element, "min"), _bound(element, "max")
    if least > most:
        element.refuse(f"<cardinality> has min={least} above max={most}.")
    return _and(at_least(least, events), _not(at_least(most + 1, events)))


#: The least and the most arguments of each connective, and its event.
_CONNECTIVES: dict[str, tuple[int, float, Callable[[XmlElement, list[Event]], Event]]] = {
    "and": (1, inf, lambda _, events: _and(*events)),
    "or": (1, inf, lambda _, events: _or(*events)),
    "atleast": (1, inf, lambda element, events: at_least(_bound(element, "min"), events)),
    "not": (1, 1, lambda _, events: _not(*events)),
    "xor": (1, inf, lambda _, events: _odd(events)),
    "iff": (1, inf, lambda _, events: _not(_odd(list(map(_not, events))))),
    "nand": (1, inf, lambda _, events: _not(_and(*events))),
    "nor": (1, inf, lambda _, events: _not(_or(*events))),
    "imply": (2, 2, lambda _, events: _or(_not(events[0]), events[1])),
    "cardinality": (1, inf, _cardinality),
    "constant": (0, 0, lambda element, _: element.truth()),
}
