"""The one door to what SymPy may work on without end: limits, factors, roots and special values.

No estimate foresees every formula on which it does. So its calls are counted, and it is stopped.
"""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from inspect import CO_GENERATOR
from types import FrameType
from typing import Any, TypeVar

from symrel.errors import LimitError, by_numbers
from symrel.lazy import sp
from symrel.limits import DEFAULTS, limit, passed, with_limits

T = TypeVar("T")

#: One attempt may make this share of the limit ``steps`` in calls.
_SHARE = 5
#: The processor time that an attempt may take, however few its calls.
_SECONDS = 4
_HIGHEST_INDEX = 10_000
#: The modules in which SymPy changes what outlasts a call: known facts, and its settings.
_STATEFUL = ("sympy.core.facts", "sympy.core.parameters")
#: How SymPy says that it has no answer. A ``TypeError`` is for a comparison that it can't decide.
_NO_ANSWER = (LimitError, NotImplementedError, RecursionError, TypeError, ValueError)


class _Spent(BaseException):
    """Not an ``Exception``, which SymPy would catch in places."""


def attempt(function: Callable[..., T], *arguments: Any) -> T | None:
    """``function(*arguments)``, or None if SymPy has no answer, or none soon.

    >>> attempt(sp.factor, sp.Symbol("x") ** 2 - 1), attempt(sp.factorint, 2**1061 - 1)
    ((x - 1)*(x + 1), None)
    """
    with suppress(sp.PoleError, *_NO_ANSWER):
        return counted(function, arguments, math.inf)[0]
    return None


def limit_of(formula: sp.Expr, variable: sp.Symbol, point: sp.Expr) -> sp.Expr | None:
    """SymPy's limit from above, or at ∞, if it finds one."""
    # It gets limits of Γ(a, x) wrong, and its series take as many terms as a root's index.
    indices = (power.exp.q for power in formula.atoms(sp.Pow) if power.exp.is_Rational)
    if formula.has(sp.uppergamma) or max(indices, default=1) > _HIGHEST_INDEX:
        return None
    # Under a logarithm it misses that powers of a sum such as 1 - exp(-20) cancel.
    powers = (power for call in formula.atoms(sp.log) for power in call.atoms(sp.Pow))
    if any(x.base.is_Add and x.base.has(sp.exp) and not x.has(variable) for x in powers):
        return None
    value = attempt(sp.limit, formula, variable, point)
    is_none = value is None or value.has(sp.Limit, sp.AccumBounds, sp.nan, sp.zoo, variable)
    return None if is_none else value


def bounded(function: Callable[..., T], *arguments: Any) -> T:
    """``function(*arguments)`` for work that nothing can stand in for: it may take ``seconds``."""
    try:
        return _stopped(function, arguments, math.inf, limit("seconds"))[0]
    except _Spent:
        raise passed("seconds", "SymPy takes too long over this", by_numbers()) from None


def real_roots(polynomial: sp.Poly) -> list[sp.Expr]:
    """The real roots in rising order, each a fraction or a ``CRootOf``."""
    return bounded(sp.real_roots, polynomial, True, False)


def counted(function: Callable[..., T], arguments: Any, most: float) -> tuple[T, int]:
    """The result of an attempt, with the number of calls that it made: ``most`` at the most."""
    seconds = _SECONDS * max(limit("steps") / DEFAULTS["steps"], 1)
    try:
        return _stopped(function, arguments, min(most, limit("steps") // _SHARE), seconds)
    except _Spent:
        raise passed("steps", "The expression takes too many steps") from None


def _stopped(
    function: Callable[..., T], arguments: Any, most: float, seconds: float
) -> tuple[T, int]:
    """The profile hook belongs to one thread, and debuggers and coverage use another hook."""
    if (hook := sys.getprofile()) is not None:
        is_ours = getattr(hook, "__module__", None) == __name__
        return function(*arguments) if is_ours else _elsewhere(function, arguments, seconds), 0
    import mpmath

    calls, is_late = 0, False
    precision, start = mpmath.mp.prec, sys._getframe()
    deadline = time.thread_time() + seconds

    def count(frame: FrameType, event: str, argument: Any) -> None:
        nonlocal calls, is_late
        if event == "call":
            calls += 1
            # Calls on very long numbers are few, but slow.
            if calls % 32 == 0:
                is_late = time.thread_time() > deadline
            if (is_late or calls > most) and _can_stop(frame, start):
                raise _Spent

    try:
        sys.setprofile(count)
        return function(*arguments), calls
    except (_Spent, SystemError):  # FLINT makes that of a stop in a function that it calls.
        if not (is_late or calls > most):
            raise
        # The stop may have come while mpmath was putting its precision back.
        mpmath.mp.prec = precision
        raise _Spent from None
    finally:
        sys.setprofile(None)


def _elsewhere(function: Callable[..., T], arguments: Any, seconds: float) -> T:
    """Where a profiler holds the hook, a worker's time is the bound."""
    from symrel.workers import timed

    try:
        with with_limits(seconds=seconds):
            return timed(function, *arguments)
    except LimitError:
        raise _Spent from None


def _can_stop(frame: FrameType, start: FrameType) -> bool:
    """Whether an exception raised here would get out, and leave nothing half done.

    Python drops one that is raised during a clean-up.
    """
    is_plain = frame.f_code.co_name[:2] != "__" and not frame.f_code.co_flags & CO_GENERATOR
    if not is_plain or not frame.f_globals.get("__name__", "").startswith(("sympy.", "mpmath.")):
        return False
    while frame is not start and frame.f_back:
        if frame.f_code.co_name == "<module>" or frame.f_globals.get("__name__") in _STATEFUL:
            return False
        frame = frame.f_back
    return True
