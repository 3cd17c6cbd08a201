"""What surrounds every command's work: its limits, its spinner, and how it ends if it fails."""

import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

import typer

from symrel.cli.output import fail, note
from symrel.errors import ModelError, Notice, SymrelError, for_commands
from symrel.limits import with_limits

INTERRUPTED = 130


@contextmanager
def running(limits: list[str] | None = None) -> Iterator[None]:
    """Work under the ``--limit`` flags. An error ends in a message and an exit status."""
    reader = for_commands.set(True)
    try:
        with with_limits(**dict(map(_limit, limits or []))), _spinner(), _notices():
            yield
    except SymrelError as error:
        fail(str(error))
    except OSError as error:
        fail(f"{error.filename}: {error.strerror}." if error.filename else str(error))
    except MemoryError:
        fail("There is not enough memory for this. Numbers need far less than formulas do.")
    except RecursionError:
        fail("A formula is nested too deeply. Try --form expanded, or symrel table for numbers.")
    except KeyboardInterrupt:
        note("Interrupted.")
        raise typer.Exit(INTERRUPTED) from None
    finally:
        for_commands.reset(reader)


@contextmanager
def _notices() -> Iterator[None]:
    with warnings.catch_warnings(action="always", category=Notice):
        shown = warnings.showwarning

        def show(message: Any, category: Any, *where: Any, **more: Any) -> None:
            note(str(message)) if category is Notice else shown(message, category, *where, **more)

        warnings.showwarning = show
        yield


def _limit(setting: str) -> tuple[str, float]:
    number = r"[0-9][0-9_,]{0,40}(?:\.[0-9]{1,40})?(?:[eE][0-9]{1,2})?"
    match = re.fullmatch(rf"\s*(\w+)\s*=\s*({number})\s*", setting)
    if not match:
        raise ModelError(f"--limit takes NAME=N, such as terms=1000000, not {setting!r}.")
    value = Fraction(re.sub("[_,]", "", match[2]))
    return match[1], int(value) if value.denominator == 1 else float(value)


@contextmanager
def _spinner() -> Iterator[None]:
    if sys.stderr is None or not sys.stderr.isatty():
        yield
        return
    import subprocess

    from symrel.cli import spinner

    command = [sys.executable, "-I", "-S", spinner.__file__]
    # Leaving the block closes the pipe, and waits until the spinner has wiped its line.
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=sys.stderr, stderr=subprocess.DEVNULL
    ):
        yield
