"""The errors that symrel raises."""

from collections.abc import Collection, Iterable
from contextvars import ContextVar
from difflib import get_close_matches
from typing import NamedTuple

#: Whether the reader of messages is a user of the command line.
for_commands: ContextVar[bool] = ContextVar("for_commands", default=False)


class Advice(NamedTuple):
    """What to do about an error, in the words of Python and in those of the command line."""

    python: str
    command: str

    def __str__(self) -> str:
        return self.command if for_commands.get() else self.python


def by_numbers(sentence: str = "Use {}.") -> Advice:
    """The advice to do without a formula. The sentence has a ``{}`` for what gives numbers."""
    return Advice(sentence.format("numeric"), sentence.format("symrel table"))


def by_closed_form(sentence: str) -> Advice:
    """The advice to take a moment from its formula. The ``{}`` is for what gives that."""
    return Advice(sentence.format("symrel.moment"), sentence.format("symrel derive"))


class SymrelError(Exception):
    """The root of symrel's errors. Raised itself where an answer can't be made sure.

    Its message is the ``fault``, and then each sentence of ``advice``.
    """

    def __init__(self, fault: object = "", *advice: Advice | str) -> None:
        self.fault, self.advice = fault, advice
        super().__init__(str(self))

    def __str__(self) -> str:
        return " ".join(filter(None, map(str, (self.fault, *self.advice))))


class Notice(UserWarning):
    """What a user should know of input that was read all the same."""


class ModelError(SymrelError, ValueError):
    """Bad input. The message says where the fault is, what was found and what would be right."""


class LimitError(SymrelError):
    """Work past one of the limits in :mod:`symrel.limits`."""


def require_known(name: object, known: Collection[str], fault: str, offer: str) -> None:
    """Refuse a name that isn't among those known, which follow ``offer`` in the message."""
    if not isinstance(name, str) or name not in known:
        raise ModelError(f"{fault}.{suggestion(str(name), known)} {offer} {', '.join(known)}.")


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence to append to a message that offers the nearest known name, if one is near.

    >>> suggestion("Weibul", ["Gamma", "Weibull"])
    ' Did you mean Weibull?'
    """
    by_lower_case = {candidate.lower(): candidate for candidate in known}
    matches = get_close_matches(name.lower(), by_lower_case, n=1)
    return f" Did you mean {by_lower_case[matches[0]]}?" if matches else ""


def in_form(form: str) -> Advice:
    """The advice to use numbers, or the other form of a formula."""
    return Advice(
        f'Use numeric for numbers, or form="{form}" or derivation for a formula.',
        f"Use symrel table for numbers, or --form {form} or --steps for a formula.",
    )
