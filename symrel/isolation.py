"""The guard that keeps a call apart from other threads, and from the user's settings.

mpmath and FLINT each have one precision for the whole process, and SymPy changes mpmath's as it
works. So calls take turns, each with the libraries' default settings.
"""

import decimal
import functools
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from io import IOBase
from itertools import chain, islice
from threading import RLock, get_ident
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

import numpy as np

from symrel.limits import limit

P = ParamSpec("P")
T = TypeVar("T")

#: The modules that have settings, with the object that holds them, and their defaults.
_SETTINGS: tuple[tuple[str, str, dict[str, Any]], ...] = (
    ("flint", "ctx", {"prec": 53, "cap": 10}),
    ("mpmath", "mp", {"prec": 53, "trap_complex": False}),
    ("sympy.printing.printer", "Printer", {"_global_settings": {}}),  # Set by init_printing.
    ("sympy.core.parameters", "global_parameters", {"evaluate": True, "distribute": True}),
)
# What is left out here would come from decimal.DefaultContext, which the user may have changed.
_DECIMALS = decimal.Context(
    prec=28,
    rounding=decimal.ROUND_HALF_EVEN,
    Emin=-999_999,
    Emax=999_999,
    capitals=1,
    clamp=0,
    traps=[decimal.InvalidOperation, decimal.DivisionByZero, decimal.Overflow],
)

Settings = list[tuple[Any, str, Any]]

_lock = RLock()
#: The thread whose turn it is, and the settings that it found.
_owner: int | None = None
_found: Settings = []


def isolated(function: Callable[P, T]) -> Callable[P, T]:
    """Makes a function run in its turn with default settings, and put the user's back after.

    >>> with np.errstate(all="raise"):
    ...     float(isolated(np.exp)(-1000))
    0.0
    """

    @functools.wraps(function)
    def guarded(*arguments: Any, **keywords: Any) -> T:
        if _owner == get_ident():
            return function(*arguments, **keywords)
        for name, value in keywords.items():
            keywords[name] = _drawn(value)
        return _in_turn(function, list(map(_drawn, arguments)), keywords)

    return guarded


@contextmanager
def unlocked() -> Iterator[None]:
    """Gives other threads their turn during work in NumPy alone.

    Whatever uses SymPy, mpmath or FLINT inside the block must be ``isolated`` itself.
    """
    if _owner != get_ident():
        yield
        return
    own = _leave()
    try:
        yield
    finally:
        _enter(own)


class cached_property(functools.cached_property[T]):
    """Without the lock that it has in Python 3.11, which would deadlock with the guard's."""

    if not TYPE_CHECKING:

        def __get__(self, instance: Any, owner: Any = None) -> Any:
            if instance is None:
                return self
            return instance.__dict__.setdefault(self.attrname, self.func(instance))


@np.errstate(all="warn", under="ignore")
def _in_turn(function: Callable[..., T], arguments: list[Any], keywords: dict[str, Any]) -> T:
    if np.get_printoptions()["legacy"]:
        # A short float stands for its text, of which NumPy's old style drops digits.
        with np.printoptions(legacy=False):
            return _in_turn(function, arguments, keywords)
    special: Any = sys.modules.get("scipy.special")
    actions = special.geterr() if hasattr(special, "errstate") else {}
    if loud := [
        kind for kind, action in actions.items() if action != "ignore" and kind != "memory"
    ]:
        with special.errstate(**dict.fromkeys(loud, "ignore")):
            return _in_turn(function, arguments, keywords)
    with decimal.localcontext(_DECIMALS):
        try:
            _enter([])
            return function(*arguments, **keywords)
        finally:
            _leave()


def _drawn(argument: Any) -> Any:
    """An iterator is read before the turn, since it may wait for threads, as ``pool.map`` does."""
    if not hasattr(type(argument), "__next__") or isinstance(argument, IOBase):
        return argument
    return chain(list(islice(argument, limit("steps") + 1)), argument)


def _enter(own: Settings) -> None:
    global _owner, _found
    _lock.acquire()
    _owner, _found = get_ident(), []
    _found = _exchanged(own)


def _leave() -> Settings:
    """Ends this thread's turn, unless Ctrl-C came while it waited. Gives the settings it had."""
    global _owner
    if _owner != get_ident():
        return []
    try:
        return _exchanged(_found)
    finally:
        _owner = None
        _lock.release()


def _exchanged(wanted: Settings) -> Settings:
    """Sets these, and the defaults for the rest. Gives the former ones that weren't defaults."""
    former = []
    for module, attribute, defaults in _SETTINGS:
        # A library that hasn't been imported has its defaults.
        if (holder := getattr(sys.modules.get(module), attribute, None)) is not None:
            for name, default in defaults.items():
                if (value := getattr(holder, name, default)) != default:
                    former.append((holder, name, value))
                    setattr(holder, name, default)
    for holder, name, value in wanted:
        setattr(holder, name, value)
    return former


def _after_fork() -> None:
    """The child has none of the other threads, so a turn of theirs would never end."""
    global _lock, _owner
    if _owner != get_ident():
        if _owner is not None:
            _exchanged(_found)
        _lock, _owner = RLock(), None


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
