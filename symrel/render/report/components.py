"""A report's table of components."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby, islice
from typing import Any

from symrel.model.tree import Entry, System
from symrel.render.documents.blocks import Math, Reference, Tabular, Words
from symrel.render.notation.layout import natural
from symrel.render.report.census import Census, Kind
from symrel.render.report.numerals import math, tabular
from symrel.render.report.wording import Label, spans, subsystems

COMPONENTS = Reference("tab:components")

_MOST_LINES = 30
_MOST_PARAMETER_COLUMNS = 7
# The names in one cell have about this many letters.
_LONGEST_CELL = 36
# A narrow table of more lines than this is set in blocks, side by side.
_SHORT_TABLE, _COLUMNS_ACROSS, _NARROW_CELL = 8, 8, 8

Line = tuple[Words, Entry]


def components_table(census: Census) -> Tabular:
    """A line for the components that have one law, as far as they fit a page."""
    is_named = any(isinstance(kind.label, str) for kind in census.kinds)
    lines = list(islice(_lines(census, is_named), _MOST_LINES * _COLUMNS_ACROSS))
    columns = _columns(lines, "Component" if is_named else "Type")
    is_narrow = len(lines) > _SHORT_TABLE and all(_length(x) <= _NARROW_CELL for x, _ in lines)
    is_narrow &= columns[-1][0] != ["Parameters"]
    across = max(_COLUMNS_ACROSS // len(columns), 1) if is_narrow else 1
    shown = min(len(lines), _MOST_LINES * across)
    height = -(-shown // across)
    blocks = [
        (heading, [*cells[start:shown], *[None] * height][:height])
        for start in range(0, shown, height)
        for heading, cells in columns
    ]
    is_cut = shown < len(lines) or len(census.kinds) < census.size
    caption: list[Any] = [
        f"The first of {census.size:,} components" if is_cut else "The components"
    ]
    if any(name.startswith("state ") for _, entry in lines for name in entry.parameters):
        caption.append(", with the probability of each state")
    for law, source in {x.law: x.source for _, x in lines[:shown] if x.source}.items():
        caption += [f". For the {law} law, see ", source]
    return tabular(COMPONENTS.label, [*caption, "."], blocks)


def _lines(census: Census, is_named: bool) -> Iterator[Line]:
    for law, labels in _alike(census.kinds):
        if law in census.subsystems:
            entries = [Entry("".join(map(str, subsystems([census.subsystems[law]]))), {})]
        else:
            entries = law.table_entries
        for names in _cells(labels):
            names = [*["type "] * (is_named and isinstance(labels[0], int)), *names]
            yield from (([] if place else names, entry) for place, entry in enumerate(entries))


def _alike(kinds: Sequence[Kind]) -> Iterator[tuple[System, Sequence[Label]]]:
    """The named components of each law, and then the types in their order."""
    named = defaultdict(list)
    for kind in kinds:
        if isinstance(kind.label, str):
            named[kind.law].append(kind.label)
    groups = ((law, sorted(names, key=natural)) for law, names in named.items())
    yield from sorted(groups, key=lambda group: natural(group[1][0]))
    types = (kind for kind in kinds if isinstance(kind.label, int))
    for law, run in groupby(types, lambda kind: kind.law):
        yield law, [kind.label for kind in run]


def _cells(labels: Sequence[Label]) -> Iterator[Words]:
    cell: list[Any] = []
    for span in spans(labels):
        if cell and _length([*cell, *span]) > _LONGEST_CELL:
            yield cell
            cell = []
        cell += [", ", *span] if cell else span
    yield cell


def _length(words: Words) -> int:
    """In letters, roughly."""
    return sum(len(x.source) // 2 + 1 if isinstance(x, Math) else len(str(x)) for x in words)


def _columns(lines: Sequence[Line], noun: str) -> list[tuple[Words, list[Any]]]:
    cells, entries = zip(*lines, strict=True)
    are_numbers = noun == "Type" and all(len(cell) == 1 for cell in cells)
    columns: Any = [([noun], [int(cell[0]) if are_numbers else cell for cell in cells])]
    if any(entry.level for entry in entries):
        columns.append((["Level ", Math("u")], [entry.level for entry in entries]))
    names = list(dict.fromkeys(name for entry in entries for name in entry.parameters))
    if any(entry.law for entry in entries):
        columns.append((["Law"], [[entry.law] for entry in entries]))
        if len(names) > _MOST_PARAMETER_COLUMNS:
            return [*columns, (["Parameters"], list(map(_parameters, entries)))]
    return columns + [
        ([name.capitalize()], [entry.parameters.get(name) for entry in entries]) for name in names
    ]


def _parameters(entry: Entry) -> list[Any]:
    pairs = entry.parameters.items()
    return [part for name, value in pairs for part in (", ", f"{name} ", math(value))][1:]
