"""A claim's time, which is put in last, and at ∞ stands for a limit."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import sympy as sp

from symrel.algebra.symbols import by_name, t
from symrel.errors import ModelError, SymrelError
from symrel.language.interpreter.functions import Caller, call_public
from symrel.verify.checker import as_quantity
from symrel.verify.domains import Setting
from symrel.verify.integrals import at_end
from symrel.verify.judging import judge
from symrel.verify.sweeps import Swept, in_floats
from symrel.verify.verdicts import Verdict

Bindings = dict[str, Any]


def judged_at(
    bindings: Bindings, quantity: Callable[..., Any], printed: Any, **options: Any
) -> Verdict:
    """``judge`` with these values. ``quantity`` takes bindings and the way to results."""
    point = {name: x for name, x in timeless(bindings).items() if isinstance(x, sp.Rational)}
    time = bindings.get("t")
    if time is not None:
        time = by_name(as_quantity(time, "The time"), point)
        if time.is_extended_negative:
            raise ModelError("The time can't be negative.")
    if time is None or time.is_Rational:
        point |= {} if time is None else {"t": time}
        return judge(partial(quantity, timeless(bindings)), printed, point, **options)

    def at_that_time(result: Caller) -> tuple[sp.Expr, Setting]:
        with suppress(SymrelError):  # A system's results know their own limits.
            if time is sp.oo and _is_of_results(quantity(timeless(bindings), in_floats)[0]):
                true, setting = quantity(bindings | {"t": time}, result)
                if not any(part.has(sp.oo, -sp.oo) for part in true.atoms(sp.Mul, sp.Pow)):
                    return true, setting
        true, setting = quantity(timeless(bindings), result)
        return _at(true, time, setting), setting

    if isinstance(printed, sp.Expr) and has_time(printed):
        printed = _at(printed, time, at_that_time(call_public)[1])
    return judge(at_that_time, printed, point, **options)


def timeless(bindings: Bindings) -> Bindings:
    """Time is put in last: a law such as exp(-a*t) must keep its t until the result is found."""
    return {name: value for name, value in bindings.items() if name != "t"}


def has_time(formula: sp.Expr) -> bool:
    """Whether it holds a symbol named t."""
    return any(symbol.name == "t" for symbol in formula.free_symbols)


def _is_of_results(formula: sp.Expr) -> bool:
    """Whether time enters only through results, so that its limit follows from theirs."""
    exponents = (power.exp for power in formula.atoms(sp.Pow))
    if any(map(has_time, (*exponents, *formula.atoms(sp.Integral, sp.Derivative)))):
        return False
    return not has_time(formula.xreplace({call: sp.Dummy() for call in formula.atoms(Swept)}))


def _at(formula: sp.Expr, time: sp.Expr, setting: Setting) -> sp.Expr:
    """The formula at a time that is no fraction. At ∞ that is its limit."""
    if time is not sp.oo or not has_time(formula):
        return by_name(formula, {"t": time})
    formula = by_name(formula, {"t": t})
    limit = None if formula.has(Swept) else at_end(formula, t, time, setting.region)
    if limit is None:
        raise SymrelError("The value at t = oo is a limit that can't be found for sure.")
    return limit
