"""The sections of a model's report. A part that can't be had leaves a line instead."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from symrel.errors import ModelError
from symrel.isolation import isolated
from symrel.language.modelfile.models import Model
from symrel.limits import passed
from symrel.model.levels import top_state
from symrel.model.scalars import Scalar
from symrel.quantities import QUANTITIES
from symrel.render.documents import blocks
from symrel.render.documents.blocks import Block, Heading, Omission, Paragraph, Reference, Words
from symrel.render.documents.numbering import numbered
from symrel.render.report import exhibits, results
from symrel.render.report.deadline import Deadline, omission
from symrel.render.report.description import description, level_parameters
from symrel.render.report.findings import Finding, at_any_level, find, quantities_of
from symrel.render.report.levels import LEVEL, AnyLevel, Parameter, any_level
from symrel.render.report.narration import Narration
from symrel.render.report.outline import Passage, outline
from symrel.render.results.subject import Subject, subject_of
from symrel.render.verdicts.documents import verdict_blocks

# So few parameters of the levels stand beside the results, and need no table of their own.
_FEW_PARAMETERS = 2


def contents(
    model: Model, settings: Mapping[str, Scalar], format: str, deadline: Deadline
) -> blocks.Document:
    """The report of a model with those values, and with its figures in that format."""
    parts: list[Block] = [Paragraph([text]) for text in (model.citation, *model.notes) if text]
    if model.system is not None:
        parts += _Sections(_subject(model, settings), format, deadline).all()
    elif settings or not model.claims:
        lack = "to give values to" if settings else "and no claims to report on"
        raise ModelError(f"{model.source or 'The model'} has no system {lack}.")
    if model.claims:
        parts.append(Heading("Verdicts"))
        if settings:
            parts.append(Paragraph(["The claims are checked with the file's own values."]))
        parts += _verdicts(model, deadline)
    return blocks.Document((model.title or "").strip() or "Reliability report", numbered(parts))


@isolated
def _subject(model: Model, settings: Mapping[str, Scalar]) -> Subject:
    """Where every symbol has a value, all formulas keep their symbols, as in a paper."""
    subject = subject_of(model, settings)
    counts = subject.settings & frozenset(subject.counts)
    return replace(subject, settings=counts) if subject.is_valued else subject


def _verdicts(model: Model, deadline: Deadline) -> Iterator[Block]:
    verdicts = deadline.verdicts(model)
    yield from verdict_blocks(verdicts) if verdicts else ()
    if len(verdicts) < len(model.claims):
        error = passed("seconds", "The report's time is up")
        yield omission(f"Each claim from number {len(verdicts) + 1} on", error)


class _Sections:
    """The sections on a system. The results are worked out first, and so have the most time."""

    def __init__(self, subject: Subject, format: str, deadline: Deadline) -> None:
        self._subject, self._format, self._deadline = subject, format, deadline

    def all(self) -> list[Block]:
        subject = self._subject
        model = list(self._model())
        common = None
        if top_state(subject.system):
            found = self._deadline.part("The system at level u", any_level, subject.system)
            common = found if isinstance(found, AnyLevel) else None
        findings = [self._finding(quantity, common) for quantity in quantities_of(subject)]
        if not all(found.is_general for found in findings):
            common = None
            findings = [self._finding(found.quantity, None) for found in findings]
        curves = list(self._curves())
        has_table = any(isinstance(block, blocks.Tabular) for block in model)
        derivation = list(self._derivation(common, has_table))
        beside = common.parameters if common and len(common.parameters) <= _FEW_PARAMETERS else []
        pointer = exhibits.pointer(curves)
        told = self._deadline.whole(_told, subject, derivation, findings, beside, pointer)
        return [Heading("Model"), *model, Heading("Derivation"), *told, *curves]

    def _part(self, what: str, function: Any, *arguments: Any) -> list[Any]:
        found = self._deadline.part(what, function, *arguments)
        return found if isinstance(found, list) else [found]

    def _model(self) -> Iterator[Block]:
        first, *rest = self._part("The description", description, self._subject)
        (figure,) = self._part("The diagram", exhibits.diagram, self._subject, self._format)
        if isinstance(first, Paragraph) and isinstance(figure, blocks.Illustration):
            first = Paragraph([*first.parts, " ", Reference(figure.label), " shows the system."])
        yield from (first, figure, *rest)

    def _finding(self, quantity: str, common: AnyLevel | None) -> Finding:
        what = f"The {QUANTITIES[quantity].title.lower()}"
        (found,) = self._part(what, find, self._subject, quantity, common)
        if isinstance(found, Omission):
            # Nothing has shown that its formula for level u holds at each level.
            return Finding(quantity, remarks=[found.text], is_general=common is None)
        return found

    def _derivation(self, common: AnyLevel | None, has_table: bool) -> Iterator[Block | Passage]:
        subject, top = self._subject, top_state(self._subject.system)
        if common:
            table = results.BY_LEVEL if len(common.parameters) <= _FEW_PARAMETERS else None
            yield from self._part("The table of levels", level_parameters, subject, common, table)
            subject = at_any_level(subject, common)
        for level in [LEVEL] if common else range(1, top + 1) if top else [None]:
            yield from [Heading(f"Level {level}", is_minor=True)] * isinstance(level, int)
            yield from self._part(
                "The derivation", outline, subject, level, has_table, self._format
            )

    def _curves(self) -> Iterator[Block]:
        subject = self._subject
        if error := exhibits.lack_of_values(subject):
            yield omission("Each table and plot of numbers", error)
            return
        if subject.is_timed:
            yield from self._part("The table", exhibits.over_time, subject)
        for name in exhibits.plotted(subject):
            what = f"The plot of the {QUANTITIES[name].title.lower()}"
            yield from self._part(what, exhibits.plot, subject, name, self._format)


def _told(
    subject: Subject,
    derivation: Sequence[Block | Passage],
    findings: Sequence[Finding],
    parameters: Sequence[Parameter],
    ending: Words,
) -> list[Block]:
    """The derivation and the results, which refer to it and don't repeat it."""
    passages = (part for part in derivation if isinstance(part, Passage))
    stated = {(step.states, level) for steps, level in passages for step in steps}
    formulas = results.formulas(subject, findings, stated)
    told = Narration([*derivation, Heading("Results"), *formulas])
    values = results.values(subject, findings, parameters, told.reference, ending)
    return [*told.blocks, *values, *results.omissions(findings, stated)]
