"""An Open-PSA file as elements that know their lines, and as definitions that can be looked up."""

from __future__ import annotations

from dataclasses import dataclass, field
from math import inf
from pathlib import Path
from typing import Any, NoReturn
from xml.parsers import expat

from symrel.errors import Advice, ModelError, suggestion
from symrel.formats.text import decodes
from symrel.limits import limit, require

EVENTS = ("gate", "basic-event", "house-event")
REFERENCES = (*EVENTS, "event", "parameter")
GROUP = "define-CCF-group"
#: What may change a fault tree's probability, and what never does.
RULES = ("define-substitution", "define-alignment")
_OTHERS = (
    *("define-event-tree", "define-initiating-event", "define-initiating-event-group"),
    *("define-rule", "define-consequence", "define-consequence-group"),
    *("define-extern-library", "define-extern-function"),
)
_DATA = ("define-basic-event", "define-house-event", "define-parameter", GROUP)
_TREE = ("define-gate", "define-component", *_DATA)
_CONTENTS = {
    "opsa-mef": ("define-fault-tree", "model-data", "define-gate", *_DATA),
    "model-data": _DATA,
    "define-fault-tree": _TREE,
    "define-component": _TREE,
}
_NOTES = ("label", "attributes")
_NOT_UTF_8 = " It isn't in UTF-8: save it as that, or name its encoding in its first line."


class UnsupportedError(ModelError):
    """An element of the format that isn't read. It matters only if the top event needs it."""


@dataclass(eq=False, slots=True)
class XmlElement:
    """An XML element. ``scope`` is the dotted path of the fault tree and components around it."""

    tag: str
    attributes: dict[str, str]
    file: str
    line: int
    scope: str = ""
    children: list[XmlElement] = field(default_factory=list)

    @property
    def place(self) -> str:
        """Its file and its line."""
        return f"{self.file}, line {self.line}"

    def refuse(self, reason: str, *advice: Advice | str, kind: type = ModelError) -> NoReturn:
        """Raise an error that points here."""
        raise kind(f"{self.place}: {reason}", *advice) from None

    def inside(self) -> list[XmlElement]:
        """All elements below it."""
        found = list(self.children)
        for element in found:
            found.extend(element.children)
        return found

    def __getitem__(self, attribute: str) -> str:
        if not self.attributes.get(attribute):
            self.refuse(f'<{self.tag}> needs the attribute {attribute}="...".')
        return self.attributes[attribute]

    def require_count(self, least: int, most: float, what: str) -> None:
        """Refuse an element with too few or too many elements inside."""
        if not least <= len(self.children) <= most:
            self.refuse(f"<{self.tag}> must hold {what}, but it holds {len(self.children)}.")

    def require_arguments(self, least: int, most: float, noun: str) -> None:
        """The same for an operation, whose arguments are each such a ``noun``."""
        more = "" if most == least else "or more " if most == inf else f"or {most} "
        count = f"{least} {more}{noun}{'s' * (most != 1)}"
        self.require_count(least, most, count)

    def truth(self) -> bool:
        """The attribute ``value`` as true or false."""
        if self["value"] not in ("true", "false", "1", "0"):
            self.refuse(f'The value of <{self.tag}> must be true or false, not "{self["value"]}".')
        return self["value"] in ("true", "1")


def read_elements(path: Path) -> XmlElement:
    """The root element of a file, without labels and attributes. Entities are refused."""
    try:
        with path.open("rb") as file:
            data = file.read(limit("file_bytes") + 1)
    except OSError as error:
        raise ModelError(f"Can't read {path}: {error.strerror}.") from None
    require("file_bytes", len(data), f"{path.name} is too large")
    parser = expat.ParserCreate(namespace_separator=" ")
    open_elements = [document := XmlElement("", {}, path.name, 0)]

    def here(tag: str = "", attributes: Any = None) -> XmlElement:
        return XmlElement(tag.rpartition(" ")[2], attributes, path.name, parser.CurrentLineNumber)

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = here(tag, {name: value.strip() for name, value in attributes.items()})
        if element.tag not in _NOTES:
            open_elements[-1].children.append(element)
        open_elements.append(element)

    def text(content: str) -> None:
        if content.strip() and not any(element.tag in _NOTES for element in open_elements):
            here().refuse(
                f'<{open_elements[-1].tag}> holds the text "{content.strip()[:40]}", but only a '
                '<label> may hold text. A number is written <float value="0.01"/>.'
            )

    def entity(name: str, *_: Any) -> None:
        here().refuse(f"The XML entity {name} isn't read, for safety. Write its text in its place.")

    parser.StartElementHandler, parser.CharacterDataHandler = start, text
    parser.EndElementHandler = lambda _: open_elements.pop()
    parser.EntityDeclHandler = parser.SkippedEntityHandler = entity
    # XML allows nothing before its declaration, not even a blank line.
    stripped = data.lstrip(b" \t\r\n")
    try:
        parser.Parse(stripped if stripped.startswith(b"<?xml") else data, True)
    except ModelError:
        raise
    except (expat.ExpatError, LookupError, ValueError) as error:
        advice = "" if decodes(data, "utf-8") else _NOT_UTF_8
        raise ModelError(f"{path.name} can't be read as XML: {error}.{advice}") from None
    return (document.children or [document])[0]


class Definitions:
    """The gates, events and parameters of a model. Events share one space of names."""

    def __init__(self, roots: list[XmlElement]) -> None:
        #: Each definition's name, which for a private one is its full path.
        self.names: dict[XmlElement, str] = {}
        self._by_path: dict[tuple[bool, str], XmlElement] = {}
        self._public: dict[tuple[bool, str], XmlElement] = {}
        #: The common-cause group of each of their members, which stands for its own definition.
        self.groups: dict[XmlElement, XmlElement] = {}
        #: The parts of the model that aren't read.
        self.unread: list[XmlElement] = []
        pending = [(root, False) for root in reversed(roots)]
        while pending:
            element, is_private = pending.pop()
            is_private = _is_private(element, is_private)
            if element.tag in _CONTENTS:
                pending.extend((child, is_private) for child in reversed(_contents(element)))
                continue
            for inner in element.inside():
                inner.scope = element.scope
            if element.tag in (*RULES, *_OTHERS):
                self.unread.append(element)
            for definition in self._defined_by(element):
                self._define(definition, is_private)

    def _defined_by(self, element: XmlElement) -> list[XmlElement]:
        if element.tag != GROUP:
            return [] if element.tag in (*RULES, *_OTHERS) else [element]
        parts = [child.tag.removesuffix("s") for child in element.children]
        if parts != ["member", "distribution", "factor"]:
            element.refuse(f"<{GROUP}> holds <members>, <distribution> and <factors>, in turn.")
        element.children[0].require_arguments(2, inf, "basic event")
        for member in element.children[0].children:
            if member.tag != "basic-event" or member.children:
                member.refuse(f"<members> holds only <basic-event>, not <{member.tag}>.")
            member.tag, self.groups[member] = "define-basic-event", element
        return element.children[0].children

    def _define(self, definition: XmlElement, is_private: bool) -> None:
        name = definition["name"]
        path = _joined(definition.scope, name)
        is_parameter = definition.tag == "define-parameter"
        for table, key in [(self._by_path, path), (self._public, name)][: 2 - is_private]:
            first = table.setdefault((is_parameter, key), definition)
            if first is not definition:
                definition.refuse(
                    f"{name} is defined twice: here and at {_seen(first, definition)}."
                )
        self.names[definition] = path if is_private else name

    def find(self, reference: XmlElement) -> XmlElement:
        """The definition that a reference means: the one in its own container, else a public one.

        A path, as in ``train.pump``, may start in any container around the reference.
        """
        name, is_parameter = reference["name"], reference.tag == "parameter"
        paths, scope = [_joined(reference.scope, name)], reference.scope
        while scope and "." in name:
            scope = scope.rpartition(".")[0]
            paths.append(_joined(scope, name))
        places = [*((self._by_path, path) for path in paths), (self._public, name)]
        found = next(filter(None, (table.get((is_parameter, key)) for table, key in places)), None)
        kind = reference.attributes.get("type", "event") if reference.tag == "event" else ""
        kind = kind or reference.tag
        if found is None:
            reference.refuse(f"The {kind} {name} isn't defined.", *self._hints(name, kind))
        if kind != "event" and found.tag != f"define-{kind}":
            where = _seen(found, reference)
            reference.refuse(
                f"{name} is used as a {kind}, but {where} defines it with <{found.tag}>."
            )
        if reference.attributes.get("unit") not in (None, found.attributes.get("unit")):
            reference.refuse(f"{name} isn't defined in {reference['unit']} at line {found.line}.")
        return found

    def _hints(self, name: str, kind: str) -> list[Advice | str]:
        for path in self.names.values():
            if path.endswith(f".{name}"):
                return [
                    f"One of that name is private to its container: from outside, it is {path}."
                ]
        definition = f"<define-{'basic-event' if kind == 'event' else kind}>"
        elsewhere = f"If its {definition} is in another file, give"
        advice = Advice(
            f"{elsewhere} a list of all the files.", f"{elsewhere} that with --with FILE."
        )
        return [advice, suggestion(name, self.names.values()).strip()]


def _seen(element: XmlElement, source: XmlElement) -> str:
    return f"line {element.line}" if element.file == source.file else element.place


def _contents(container: XmlElement) -> list[XmlElement]:
    is_named = container.tag.startswith("define-")
    scope = _joined(container.scope, container["name"]) if is_named else container.scope
    require("nesting", len(scope), f"{container.file}: the path of a component is too long")
    for child in container.children:
        child.scope = scope
        if child.tag not in (*_CONTENTS[container.tag], *RULES, *_OTHERS):
            child.refuse(
                f"<{child.tag}> isn't supported in <{container.tag}>, which may hold "
                f"{tags(_CONTENTS[container.tag])}."
            )
    return container.children


def _is_private(element: XmlElement, inherited: bool) -> bool:
    role = element.attributes.get("role")
    if role not in (None, "private", "public"):
        element.refuse(f'A role must be private or public, not "{role}".')
    return inherited if role is None else role == "private"


def _joined(scope: str, name: str) -> str:
    return f"{scope}.{name}" if scope else name


def tags(names: Any) -> str:
    """Names of elements, for a message."""
    return ", ".join(f"<{name}>" for name in names)
