"""Fault trees in the Open-PSA Model Exchange Format.

The source is the format's specification, https://github.com/open-psa/mef: its chapters "Fault Tree
Layer", "Stochastic Layer" and "Meta-Logical Layer".
"""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from symrel.errors import ModelError, Notice, suggestion
from symrel.formats.openpsa import elements
from symrel.formats.openpsa.common_causes import events_of, expressions_of
from symrel.formats.openpsa.elements import XmlElement
from symrel.formats.openpsa.files import read_roots
from symrel.formats.openpsa.gates import at_least, check_formula, constant, event_of
from symrel.formats.openpsa.laws import check_expression, is_renewed, law_of, value_of
from symrel.isolation import isolated
from symrel.lazy import sp
from symrel.limits import require
from symrel.model.components import Component
from symrel.model.rules import ordered
from symrel.model.scalars import brief
from symrel.model.tree import System

_MOST_NAMED = 5
_NAMES_PER_STEP = 12


@isolated
def read_fault_tree(
    path: str | PathLike[str] | Iterable[str | PathLike[str]], top: str | None = None
) -> System:
    """The system that works while the top event of an Open-PSA fault tree has not occurred.

    Parameters
    ----------
    path
        A file in the XML of the Open-PSA Model Exchange Format, or a list of a model's files.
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
        With the line, for each of these.

        - An element that isn't read, by its name, if the top event depends on it: a substitution,
          an alignment, an external function, a test of an event tree's events, or a
          ``<periodic-test>`` with 11 arguments. Otherwise it is passed over with a warning, as an
          event tree is.
        - A name that is used but not defined, or defined twice. The format lets a basic event go
          undeclared and a later definition replace an earlier one, but either would hide a slip
          of the pen.
        - A cycle of gates or of parameters.
        - XML entities, and an ``<include>`` that leaves the model's folder.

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
    paths = (
        [path] if isinstance(path, str | PathLike) else ordered(path, "path", "a file or a list")
    )
    if not paths or not all(isinstance(one, str | PathLike) for one in paths):
        raise ModelError(f"path must be a file or a list of files, not {brief(path)}.")
    roots = read_roots(list(map(Path, paths)))
    definitions = elements.Definitions(roots)
    gate = _top(definitions, top, roots[0].file)
    reader = _Reader(definitions)
    reader.evaluate(gate)
    _require_no_rules(definitions, set(reader.values))
    passed = [f"<{one.tag}> ({one.place})" for one in definitions.unread]
    for definition, name in definitions.names.items():
        try:
            reader.evaluate(definition)
        except elements.UnsupportedError as error:
            passed.append(f"{name} ({str(error).removesuffix('.')})")
    if passed:
        listed = ", ".join(passed[:_MOST_NAMED]) + ", and more" * (len(passed) > _MOST_NAMED)
        warnings.warn(
            Notice(f"Passed over, as the top event doesn't need it: {listed}."), stacklevel=3
        )
    event = reader.values[gate]
    # A system needs a member, so a bare constant gets one that plays no part.
    return constant(event, [1]) if isinstance(event, bool) else event


def _top(definitions: elements.Definitions, top: str | None, file: str) -> XmlElement:
    gates = {name: gate for gate, name in definitions.names.items() if gate.tag == "define-gate"}
    if top is None:
        inside = (x for gate in gates.values() for x in gate.inside() if x.tag in ("gate", "event"))
        used = set(map(definitions.find, inside))
        # Where every gate is used, reading any of them finds the cycle.
        top = _only([name for name in gates if gates[name] not in used] or list(gates)[:1], file)
    elif top not in gates:
        raise ModelError(f"{file} has no gate {top}.{suggestion(str(top), gates)}")
    return gates[top]


def _require_no_rules(definitions: elements.Definitions, needed: set[XmlElement]) -> None:
    """Refuse a substitution or an alignment that touches what the top event needs."""
    is_timed = any(element.tag == "system-mission-time" for element in needed)
    for rule in (one for one in definitions.unread if one.tag in elements.RULES):
        named = (
            x for x in rule.inside() if x.tag in (*elements.EVENTS, "event", "set-house-event")
        )
        events = {definitions.find(replace(reference, tag="event")) for reference in named}
        if events & needed or (is_timed and rule.tag == "define-alignment"):
            rule.refuse(f"<{rule.tag}> isn't supported, and the top event depends on this one.")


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
        #: The expressions that hold the unavailability of a unit with repair.
        self._renewed: set[XmlElement] = set()
        self._definitions, self._groups = definitions, set(definitions.groups.values())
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
                if not is_logic and (self._renewed & {*inputs} or is_renewed(element, arguments)):
                    self._renewed.add(element)
                self.values[element] = self._value(element, arguments, is_logic)
                del path[stack.pop()]

    def _entered(
        self, element: XmlElement, is_logic: bool
    ) -> tuple[bool, list[XmlElement], Iterator[XmlElement]]:
        """Check an element. Gives whether it is logic, not a number, and what its value needs."""
        inputs = element.children
        if element in self._definitions.groups:
            is_logic, inputs = False, [self._definitions.groups[element]]
        elif element in self._groups:
            inputs = expressions_of(element)
        elif element in self._definitions.names:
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
        elif is_logic:
            check_formula(element)
        else:
            check_expression(element)
        return is_logic, inputs, iter(inputs)

    def _value(self, element: XmlElement, arguments: list[Any], is_logic: bool) -> Any:
        names, is_life = self._definitions.names, element not in self._renewed
        for argument in arguments if element.tag.startswith("define-") else ():
            if isinstance(argument, ModelError):
                raise argument
        if element.tag == elements.GROUP:
            members = [names[member] for member in element.children[0].children]
            return events_of(element, members, arguments, is_life)
        if element in self._definitions.groups:
            return at_least(1, arguments[0][names[element]])
        if element.tag == "define-basic-event":
            name = names[element]
            try:
                chance = arguments[0] if arguments else self._unknown(name)
                return Component(name, law_of(chance, is_life))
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
            return event_of(element, arguments)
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
