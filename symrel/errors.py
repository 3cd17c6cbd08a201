"""The errors that symrel raises."""

from collections.abc import Iterable
from difflib import get_close_matches


class SymrelError(Exception):
    """The root of symrel's errors. Raised itself where an answer can't be made sure."""


class ModelError(SymrelError, ValueError):
    """Bad input. The message says where the fault is, what was found and what would be right."""


class LimitError(SymrelError):
    """Work past one of the limits in :mod:`symrel.limits`."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence to append to a message that offers the nearest known name, if one is near.

    >>> suggestion("Weibul", ["Gamma", "Weibull"])
    ' Did you mean Weibull?'
    """
    by_lower_case = {candidate.lower(): candidate for candidate in known}
    matches = get_close_matches(name.lower(), by_lower_case, n=1)
    return f" Did you mean {by_lower_case[matches[0]]}?" if matches else ""
