"""The phrases of laws and rules as a report's words, with a label for each member."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, islice
from string import Formatter
from typing import Any

from symrel.algebra.vocabulary import is_letter
from symrel.model.components import Component
from symrel.model.groups import GroupRow, Item
from symrel.model.members import Copies, Probabilities
from symrel.model.sources import Source
from symrel.model.tree import Node, Phrase
from symrel.render.documents.blocks import Math, Words, listed, prose
from symrel.render.latex.names import symbol_name
from symrel.render.report.census import Census
from symrel.render.report.numerals import math

_LONGEST_LIST = 30
_ROMAN = ("", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX")
_NUMBERED = re.compile(r"(.*?)([0-9]{1,18})(\]?)", re.DOTALL)

Label = str | int


def said(phrase: Phrase, census: Census) -> Words:
    """The phrase with its values in it."""
    template, *values = phrase
    words: list[Any] = []
    for text, field, _, _ in Formatter().parse(template.replace("$", "")):
        words += [*prose(text), *(() if field is None else _value(values.pop(0), census))]
    return words


def _value(value: Any, census: Census) -> Words:
    if isinstance(value, Source | str):
        return [value]
    if isinstance(value, tuple):
        return said(value, census)
    if isinstance(value, Node) or (isinstance(value, list) and isinstance(value[0], Node)):
        return _some(_members(value if isinstance(value, list) else [value], census))
    if isinstance(value, list):
        return _some(_value(item, census) for item in value)
    return [str(value)] if isinstance(value, int) and abs(value) < 10**15 else [math(value)]


def _members(members: Sequence[Any], census: Census) -> Iterator[Words]:
    """Neighbours of one sort share their noun, as in "the components a and b"."""

    def sort(member: Any) -> Any:
        if isinstance(member, Component):
            return components
        if isinstance(member, Item | GroupRow):
            return member.group_label
        return types if member in census.types else subsystems if member in census.subsystems else 0

    for name, group in groupby(_with_copies(members), sort):
        if name is components:
            yield components([member.name for member in group])
        elif name is types:
            rows = ((census.types[x], x.size if isinstance(x, Probabilities) else 1) for x in group)
            yield types([first + i for first, size in rows for i in range(size)])
        elif name is subsystems:
            yield subsystems([census.subsystems[member] for member in group])
        elif name:
            yield _of_group(list(group), census.groups[name], census)
        else:
            yield from (said(row.words, census) for row in group)


def _of_group(members: Sequence[Any], number: int, census: Census) -> Words:
    if isinstance(members[0], GroupRow):
        return said(("the {} members of group {}", members[0].size, number), census)
    places = [member.place + 1 for member in members]
    return [f"member{'s' * (len(places) > 1)} ", *labels(places), f" of group {number}"]


def _with_copies(members: Sequence[Any]) -> Iterator[Any]:
    for member, run in groupby(members):
        times = len(alike := list(run))
        is_alike = times > 1 and not (
            member.names or member.group_uses or isinstance(member, Sequence)
        )
        yield from [Copies(member, times)] if is_alike else alike


def components(names: Sequence[str]) -> Words:
    """Named components."""
    return [f"the component{'s' * (len(names) > 1)} ", *labels(names)]


def types(numbers: Sequence[int]) -> Words:
    """One unnamed component of each of these types."""
    noun = "components of types " if len(numbers) > 1 else "a component of type "
    return [noun, *labels(numbers)]


def subsystems(numbers: Sequence[int]) -> Words:
    """Subsystems, in Roman numerals while there are few."""
    names = ["X" * (n // 10) + _ROMAN[n % 10] if n < 40 else str(n) for n in numbers]
    return [f"subsystem{'s' * (len(names) > 1)} ", *_some([name] for name in names)]


def labels(given: Sequence[Label]) -> Words:
    """Names or numbers, as a sentence lists them."""
    return _some(spans(given))


def spans(given: Sequence[Label]) -> Iterator[Words]:
    """Each name or number, or a run such as c_1, c_2, c_3 by its ends."""

    def run(entry: tuple[int, Label]) -> Any:
        place, name = entry
        match = _NUMBERED.fullmatch(str(name))
        return (match[1], int(match[2]) - place, match[3]) if match else place

    for _, entries in groupby(enumerate(given), run):
        names = [name for _, name in entries]
        if len(names) > 2:
            yield [_label(names[0]), " to ", _label(names[-1])]
        else:
            yield from ([_label(name)] for name in names)


def _label(name: Label) -> str | Math:
    return Math(symbol_name(name)) if isinstance(name, str) and is_letter(name) else str(name)


def _some(items: Iterable[Words]) -> Words:
    shown = list(islice(items, _LONGEST_LIST + 1))
    return listed([*shown[:-1], ["others"]] if len(shown) > _LONGEST_LIST else shown)
