"""A claim under both conventions for binomial coefficients."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import sympy as sp

from symrel.language.interpreter.binomials import convention
from symrel.verify.verdicts import VERDICTS, WRONG, Verdict

_GENERAL = "C(a, b) = a(a - 1)...(a - b + 1)/b! for a < b too, so that C(-1, 2) = 1"
_CUT = "C(a, b) = 0 for a < b, negative a included"


def under_either(
    judged: Callable[[], Verdict], forget: Callable[[], None] = lambda: None
) -> Verdict:
    """The better verdict, which says which convention it takes if that matters.

    ``forget`` drops whatever ``judged`` has kept of values that rest on a convention.
    """
    with convention(is_cut=False) as first:
        general = judged()
    if not first.matters:
        return general
    forget()
    with convention(is_cut=True):
        cut = judged()
    forget()
    if general.verdict == cut.verdict != WRONG:
        return cut if general.error else general
    if general.verdict == cut.verdict:
        return _noted(cut if _first_failure(cut) > _first_failure(general) else general, None)
    is_cut = VERDICTS.index(cut.verdict) < VERDICTS.index(general.verdict)
    return _noted(cut, _CUT) if is_cut else _noted(general, _GENERAL)


def _first_failure(verdict: Verdict) -> list[Any]:
    """Up to the later of the two, the claim holds under one convention."""
    place = next((place for place, cell in enumerate(verdict.cells) if cell.verdict == WRONG), 0)
    return [
        place,
        *(x for x in verdict.at.values() if verdict.for_all and isinstance(x, sp.Integer)),
    ]


def _noted(verdict: Verdict, taken: str | None) -> Verdict:
    note = f"This takes {taken}." if taken else f"It fails whether or not {_CUT}."
    return replace(verdict, findings=(*verdict.findings, (note,)))
