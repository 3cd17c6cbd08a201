"""A system in words."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from symrel.model.crews import has_crews
from symrel.model.levels import top_state
from symrel.model.markov import Repairable
from symrel.model.repair import has_repair
from symrel.model.rules import Structure
from symrel.model.scalars import scalar
from symrel.model.sources import RAUZY
from symrel.model.spares import OpenStandby, Standby
from symrel.render.documents.blocks import (
    Block,
    Math,
    Paragraph,
    Reference,
    Words,
    listed,
    prose,
)
from symrel.render.latex.names import symbol_name
from symrel.render.report.census import SUBSYSTEM, Census, Kind
from symrel.render.report.components import COMPONENTS, components_table
from symrel.render.report.levels import AnyLevel
from symrel.render.report.numerals import math, tabular
from symrel.render.report.wording import components, labels, said, subsystems, types
from symrel.render.results.subject import Subject

_VALUES = Reference("tab:values")

# Past these, a reader would look at the diagram and at the model's file.
_SPARES = (Standby, OpenStandby)
_MOST_SENTENCES = 12
_MOST_VALUES_IN_A_SENTENCE = 10


def description(subject: Subject) -> list[Block]:
    """The structure, the components and the values."""
    census = Census(subject.system)
    structure = Paragraph(_joined(_structure(subject, census)))
    members = Paragraph(_joined([*_members(subject, census), *_states(subject), *_values(subject)]))
    blocks: list[Block] = [structure, members]
    blocks += [components_table(census)] if census.kinds else []
    if len(values := subject.values) > _MOST_VALUES_IN_A_SENTENCE:
        names = [[Math(symbol_name(name))] for name in values]
        columns: Any = [(["Parameter"], names), (["Value"], list(values.values()))]
        blocks.append(tabular(_VALUES.label, ["The values of the parameters."], columns))
    return blocks


def _joined(sentences: Any) -> Words:
    return [part for sentence in sentences for part in (" ", *sentence, ".")][1:]


def _capital(words: Words) -> Words:
    first, *rest = words
    return [str(first)[0].upper() + str(first)[1:], *rest]


def _structure(subject: Subject, census: Census) -> Iterator[Words]:
    if subject.is_fault_tree:
        yield [
            "The system is given by a fault tree, and works while the top event has not occurred. "
            "Its components stand for the basic events, its series structures for the OR gates, "
            "and its parallel structures for the AND gates"
        ]
    parts: list[Any] = list(census.subsystems)
    if subject.system not in census.subsystems:
        yield said(("The system is one item, {}", subject.system), census)
    if len(parts) > _MOST_SENTENCES:
        rules = Counter(_family(part).replace("_", "-") for part in parts[1:])
        counts = listed([f"{count:,} {name}"] for name, count in rules.most_common())
        if isinstance(top := subject.system, Structure):
            yield said(("The system {}", top.rule.words_for(top.members.size)), census)
        yield [f"Inside it are {len(parts) - 1:,} further structures: ", *counts]
        return
    for part, number in zip(parts, census.subsystems.values(), strict=True):
        name = _capital(subsystems([number])) if number else ["The system"]
        yield [*name, " ", *said(part.words, census)]


def _family(part: Any) -> str:
    return part.rule.name if isinstance(part, Structure) else str(part.pieces()[0])


def _members(subject: Subject, census: Census) -> Iterator[Words]:
    is_structure = isinstance(subject.system, SUBSYSTEM)
    tied = ["the spares of one unit"] * any(isinstance(x.law, _SPARES) for x in census.kinds)
    tied += ["the units that share crews"] * (are_shared := has_crews(subject.system))
    tied += ["the members of one group"] * bool(census.groups)
    free = ", which are independent" + f" but for {' and '.join(tied)}" * bool(tied)
    yield from [[COMPONENTS, " describes the components", free * is_structure]] * bool(census.kinds)
    for (_, group), number in list(census.groups.items())[:_MOST_SENTENCES]:
        given = ("are {}. They ", group.laws) if group.laws else ("",)
        yield said(("The members of group {} {}{}", number, given, group.words), census)
    alike = defaultdict(list)
    for kind in census.kinds:
        is_said = kind.law in census.subsystems or (are_shared and isinstance(kind.law, Repairable))
        if kind.law.words and not is_said:
            alike[tuple(said(kind.law.words, census))].append(kind)
    for words, kinds in list(alike.items())[:_MOST_SENTENCES]:
        is_all = is_structure and len(kinds) == len(census.kinds)
        yield [*(["Each"] if is_all else _each(kinds)), " ", *words]
    if census.is_shared:
        yield ["Outside copies, a named component is one item wherever it appears"]
        if census.types:
            yield ["An unnamed one is a further item each time that it or its subsystem is listed"]
        if not has_repair(subject.system):
            yield ["Structures that share one are solved as a binary decision diagram ", RAUZY]


def _each(kinds: Sequence[Kind]) -> Words:
    names = [kind.label for kind in kinds if isinstance(kind.label, str)]
    numbers = [kind.label for kind in kinds if isinstance(kind.label, int)]
    groups = [*([components(names)] if names else []), *([types(numbers)] if numbers else [])]
    if len(kinds) == 1:
        return _capital(groups[0])
    return ["Each of ", *["the "] * (not names), *listed(groups)]


def _states(subject: Subject) -> Iterator[Words]:
    if top := top_state(subject.system):
        text = (
            f"The states run from 0, the worst, to {top}. At level u a member works while its "
            "state is at least u, and the system's state is the highest level at which it works"
        )
        yield list(prose(text if subject.system.is_plain else text.partition(". ")[0]))
    if subject.critical is not None:
        yield [f"The critical state is {subject.critical}"]


def _values(subject: Subject) -> Iterator[Words]:
    if len(subject.values) > _MOST_VALUES_IN_A_SENTENCE:
        yield ["Numerical results are for the values in ", _VALUES]
    elif subject.values:
        pairs = subject.values.items()
        equations = ([Math(f"{symbol_name(name)} = {math(x).source}")] for name, x in pairs)
        yield ["Numerical results are for ", *listed(equations)]


def level_parameters(subject: Subject, common: AnyLevel, table: Reference | None) -> list[Block]:
    """What changes with the level. Its values get a table, unless they are in that ``table``."""
    census = Census(subject.system)
    owners = [[k.label for k in census.kinds if k.law == one.member] for one in common.parameters]
    symbols = [[math(one.symbol)] for one in common.parameters]
    own = Reference("tab:parameters")
    words: list[Any] = ["The levels differ only in the values of "]
    words += listed(symbols) if table else ["the parameters"]
    words += [", given in ", table or own, *prose(". So one derivation holds at every level u.")]
    if not subject.is_timed:
        text = " Each p is the probability that its component is in state u or better."
        words += prose(text)
    if table:
        return [Paragraph(words)]
    names = [labels(kinds) if kinds else None for kinds in owners]
    columns: list[tuple[Words, Sequence[Any]]] = [(["Parameter"], symbols), (["Component"], names)]
    by_level = zip(*(one.values for one in common.parameters), strict=True)
    for u, values in enumerate(by_level, start=1):
        columns.append(([Math(f"u = {u}")], [scalar(value, "A parameter") for value in values]))
    return [Paragraph(words), tabular(own.label, ["The parameters at each level."], columns)]
