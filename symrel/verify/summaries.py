"""One verdict for the cells of a table or the members of a theorem's range."""

from collections.abc import Sequence
from dataclasses import replace

from symrel.verify.numbers import column_factor
from symrel.verify.verdicts import WRONG, Assignment, Finding, Verdict, worst


def summary(cells: Sequence[Verdict], tried: str | None) -> Verdict:
    """The worst verdict, with the particulars of the first cell that has it."""
    error = cells[-1].error
    if len(cells) == 1 and not cells[0].at:
        return replace(cells[0], tried=tried, findings=_with_error(cells[0].findings, cells[0]))
    first = worst(cells)
    checked = [cell for cell in cells if cell.error is None]
    if tried:
        verdict = replace(first, counterexample=_member(first), tried=tried)
    else:
        verdict, checked = _table(first, checked)
    findings = _with_error(verdict.findings, cells[-1])
    return replace(verdict, cells=tuple(checked), findings=findings, error=error)


def _with_error(findings: tuple[Finding, ...], last: Verdict) -> tuple[Finding, ...]:
    return (*findings, (str(last.error),)) if last.error else findings


def _member(cell: Verdict) -> Assignment | None:
    return Assignment(cell.at | (cell.counterexample or {})) if cell.verdict == WRONG else None


def _table(first: Verdict, cells: list[Verdict]) -> tuple[Verdict, list[Verdict]]:
    first = replace(first, counterexample=_member(first))
    found = column_factor(cells)
    if found is None:
        return first, cells
    factor, places = found
    for place in places:
        cause = ("It is the true value times a factor of ", factor, ".")
        cells[place] = replace(cells[place], findings=(cause,))
    wrong = sum(cell.verdict == WRONG for cell in cells)
    count = f"All {wrong}" if wrong == len(places) else f"{len(places)} of the {wrong}"
    finding = (f"{count} wrong cells are off by a factor of ", factor, ".")
    return replace(first, findings=(finding,)), cells
