"""Fault trees in the Open-PSA Model Exchange Format.

The source is the format's specification, https://github.com/open-psa/mef: its chapters "Fault Tree
Layer" and "Stochastic Layer". An event becomes a system that works while the event has not
occurred, or a plain bool if no basic event is below it.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from math import inf
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

from symrel.errors import ModelError, suggestion
from symrel.formats.openpsa import elements
from symrel.formats.openpsa.elements import XmlElement
from symrel.formats.openpsa.laws import check_expression, law_of, value_of
from symrel.isolation import isolated
from symrel.lazy import sp
from symrel.limits import require
from symrel.model.components import Component
from symrel.model.logic import DualOf, negation
from symrel.model.rules import structure
from symrel.model.structures import KOutOfN, k_out_of_n, parallel, series
from symrel.model.tree import System

Event: TypeAlias = System | bool

_NAMES_PER_STEP = 12


@isolated
def read_fault_tree(path: str | PathLike[str], top: str | None = None) -> System:
    """The system that works while the top event of an Open-PSA fault tree has not occurred.

    Parameters
    ----------
    path
        A file in the XML of the Open-PSA Model Exchange Format.
    top
        The name of the gate to take as the top event, which may be an inner one. It is needed
        where the file has several gates that no other gate uses.

    Returns
    -------
    System
        Its unreliability is the top event's exact probability. Each basic event is a component,
        and the mission time is ``t``.

    Raises
    ------
    ModelError
        With the line, for each of these. Only ``<label>`` and ``<attributes>`` are passed over.

        - An element that isn't read, by its name: common-cause groups, substitutions, event trees,
          alignments, ``<include>``, ``<GLM>``, ``<periodic-test>``, random deviates, conditions
          and external functions.
        - A name that is used but not defined, or defined twice. The format lets a basic event go
          undeclared and a later definition replace an earlier one, but either would hide a slip
          of the pen.
        - A cycle of gates or of parameters.
        - XML entities. A model is one file.

    Notes
    -----
    A house event is true or false, and false if it is given no value. A tree may be always true
    or always false. Basic events that a house event switches off stay in the system as irrelevant
    components. A top event with no basic event below it gets one irrelevant component, ``"1"``.

    A gate, event or parameter is public unless it, or a ``<define-component>`` around it, has
    ``role="private"``. A private one goes by its bare name in its own container, and elsewhere by
    its path, such as ``cooling.train.pump``, or ``train.pump`` inside ``cooling``. A private
    basic event's component is named by its full path.

    A gate that shares no event with the rest of the tree is solved alone. In what is left, nested
    gates of one kind are merged, and so are events that always appear together. That part becomes
    a binary decision diagram, whose size depends greatly on the order of the events. It is built
    in up to five orders side by side. Most of the time goes to the one that is doing best, and
    the first to finish is kept. A tree that is too large in all of them is past a limit.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from symrel import read_fault_tree, unreliability
    >>> xml = '''<opsa-mef><define-fault-tree name="cooling">
    ...   <define-gate name="no-flow"><or><event name="a"/><event name="b"/></or></define-gate>
    ...   <define-basic-event name="a"><float value="0.1"/></define-basic-event>
    ...   <define-basic-event name="b"><float value="0.2"/></define-basic-event>
    ... </define-fault-tree></opsa-mef>'''
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "cooling.xml")
    ...     _ = path.write_text(xml)
    ...     unreliability(read_fault_tree(path))
    7/25

    References
    ----------
    The Open-PSA Model Exchange Format, https://github.com/open-psa/mef.
    """
    root = elements.read_elements(Path(path))
    definitions = elements.Definitions(root)
    reader = _Reader(definitions)
    for definition in definitions.names:
        reader.evaluate(definition)
    gates = {name: gate for gate, name in definitions.names.items() if gate.tag == "define-gate"}
    tops = [name for name, gate in gates.items() if gate not in reader.used]
    if top is None:
        top = _only(tops, root.file)
    elif top not in gates:
        raise ModelError(f"{root.file} has no gate {top}.{suggestion(str(top), gates)}")
    event = reader.values[gates[top]]
    # A system needs a member, so a bare constant gets one that plays no part.
    return _constant(event, [1]) if isinstance(event, bool) else event


def _only(tops: list[str], file: str) -> str:
    if not tops:
        raise ModelError(f"{file} has no <define-gate>, so it has no top event.")
    if len(tops) > 1:
        raise ModelError(
            f"{file} has {len(tops)} top gates, which no other gate uses: "
            f"{', '.join(tops[:10])}{', ...' * (len(tops) > 10)}. Join them under a new gate, or "
            f'choose one with --top {tops[0]} or symrel.load(path, top="{tops[0]}").'
        )
    return tops[0]


class _Reader:
    """Gives each element its value, after the elements inside it and those that it refers to."""

    def __init__(self, definitions: elements.Definitions) -> None:
        self.values: dict[XmlElement, Any] = {}
        self.used: set[XmlElement] = set()
        self._definitions = definitions
        self._symbols: set[str] = set()
        self._listed = 0

    def evaluate(self, definition: XmlElement) -> None:
        if definition in self.values:
            return
        # The path is a dict, so that a cycle is found at once.
        path = {definition: self._entered(definition, is_logic=False)}
        stack = [definition]
        while stack:
            is_logic, inputs, waiting = path[element := stack[-1]]
            for needed in waiting:
                if needed in path:
                    self._refuse_cycle(stack[stack.index(needed) :])
                if needed not in self.values:
                    path[needed] = self._entered(needed, is_logic)
                    stack.append(needed)
                    break
            else:
                arguments = [self.values[needed] for needed in inputs]
                self.values[element] = self._value(element, arguments, is_logic)
                del path[stack.pop()]

    def _entered(
        self, element: XmlElement, is_logic: bool
    ) -> tuple[bool, list[XmlElement], Iterator[XmlElement]]:
        """Check an element. Gives whether it is logic, not a number, and what its value needs."""
        inputs = element.children
        if element in self._definitions.names:
            is_logic = element.tag in ("define-gate", "define-house-event")
            is_optional = element.tag in ("define-basic-event", "define-house-event")
            element.require_count(
                1 - is_optional, 1, "one formula" if is_logic else "one expression"
            )
            if element.tag == "define-house-event" and any(e.tag != "constant" for e in inputs):
                element.refuse(f"A house event holds a <constant>, not <{inputs[0].tag}>.")
        elif element.tag in elements.REFERENCES and is_logic != (element.tag == "parameter"):
            element.require_count(0, 0, "no elements")
            inputs = [self._definitions.find(element)]
            self.used.update(inputs)
        elif is_logic:
            _check_formula(element)
        else:
            check_expression(element)
        return is_logic, inputs, iter(inputs)

    def _value(self, element: XmlElement, arguments: list[Any], is_logic: bool) -> Any:
        if element.tag == "define-basic-event":
            name = self._definitions.names[element]
            try:
                return Component(name, law_of(arguments[0] if arguments else self._unknown(name)))
            except ModelError as error:
                element.refuse(f"In the basic event {name}: {error}")
        if element in self._definitions.names or element.tag in elements.REFERENCES:
            return arguments[0] if arguments else False
        if is_logic:
            # Each gate lists all events below it, so a long chain of gates fills the memory.
            self._listed += max((len(getattr(a, "names", ())) for a in arguments), default=0)
            require(
                "steps", self._listed // _NAMES_PER_STEP, f"{element.file} is nested too deeply"
            )
            return _CONNECTIVES[element.tag][-1](element, arguments)
        return value_of(element, arguments)

    def _unknown(self, event: str) -> sp.Symbol:
        """The symbol for the probability of an event that the file gives none."""
        name = f"q_{re.sub(r'[^A-Za-z0-9]+', '_', event).strip('_') or 'event'}"
        while name in self._symbols:
            name += "_2"
        self._symbols.add(name)
        return sp.Symbol(name)

    def _refuse_cycle(self, cycle: list[XmlElement]) -> None:
        names = [self._definitions.names[e] for e in cycle if e in self._definitions.names]
        shown = names if len(names) <= 10 else [*names[:5], "...", *names[-4:]]
        cycle[0].refuse(
            f"{names[0]} depends on itself, by the cycle {' -> '.join([*shown, names[0]])}."
        )


def _check_formula(element: XmlElement) -> None:
    if element.tag not in _CONNECTIVES:
        element.refuse(
            f"<{element.tag}> isn't supported in a gate. "
            f"These are: {elements.tags([*_CONNECTIVES, *elements.EVENTS, 'event'])}."
        )
    least, most, _ = _CONNECTIVES[element.tag]
    element.require_arguments(least, most, "formula")


def _at_least(count: int, events: list[Event]) -> Event:
    """The event that ``count`` or more of these have occurred."""
    count -= sum(event is True for event in events)
    members = [event for event in events if not isinstance(event, bool)]
    if not 0 < count <= len(members):
        return _constant(count <= 0, members) if members else count <= 0
    if len(members) == 1:
        return members[0]
    if count in (1, len(members)):
        return series(members) if count == 1 else parallel(members)
    return k_out_of_n(len(members) - count + 1, members)


def _constant(occurred: bool, members: list[Any]) -> System:
    """A system whose members play no part. They stay in it, to be given an importance of 0."""
    never_works = KOutOfN(len(members) + 1)
    return structure(never_works if occurred else DualOf(never_works), members)


def _and(*events: Event) -> Event:
    return _at_least(len(events), list(events))


def _or(*events: Event) -> Event:
    return _at_least(1, list(events))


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
    return _and(_at_least(least, events), _not(_at_least(most + 1, events)))


#: The least and the most arguments of each connective, and its event.
_CONNECTIVES: dict[str, tuple[int, float, Callable[[XmlElement, list[Event]], Event]]] = {
    "and": (1, inf, lambda _, events: _and(*events)),
    "or": (1, inf, lambda _, events: _or(*events)),
    "atleast": (1, inf, lambda element, events: _at_least(_bound(element, "min"), events)),
    "not": (1, 1, lambda _, events: _not(*events)),
    "xor": (1, inf, lambda _, events: _odd(events)),
    "iff": (1, inf, lambda _, events: _not(_odd(list(map(_not, events))))),
    "nand": (1, inf, lambda _, events: _not(_and(*events))),
    "nor": (1, inf, lambda _, events: _not(_or(*events))),
    "imply": (2, 2, lambda _, events: _or(_not(events[0]), events[1])),
    "cardinality": (1, inf, _cardinality),
    "constant": (0, 0, lambda element, _: element.truth()),
}
