"""Results that can be shown although they hold integers too long for Python's ``str``.

Python's limit on the digits belongs to the whole process, so it stays as it is. Such a result gets
a subclass that prints it. SymPy unwraps that on entry, so no other formula comes to hold it.
"""

import sys
from collections.abc import Callable
from functools import cache, wraps
from typing import Any, ParamSpec, TypeVar

import sympy as sp

from symrel.algebra.printing import digits

P = ParamSpec("P")
T = TypeVar("T")

_TOO_LONG = 10**sys.int_info.default_max_str_digits
_KINDS = (sp.Rational, sp.Add, sp.Mul, sp.Pow, sp.exp, sp.Piecewise, sp.Integral)


def showable(function: Callable[P, T]) -> Callable[P, T]:
    """Makes SymPy's printers take the function's result: a formula, or a list or dict of them.

    >>> len(str(showable(sp.Pow)(10, 5000)))
    5001
    """

    @wraps(function)
    def shown(*arguments: P.args, **keywords: P.kwargs) -> T:
        return _shown(function(*arguments, **keywords))

    return shown


def _shown(result: Any) -> Any:
    if isinstance(result, list):
        return list(map(_shown, result))
    if isinstance(result, dict):
        return {key: _shown(value) for key, value in result.items()}
    if isinstance(result, _KINDS) and not isinstance(result, _Shown) and _long_numbers(result):
        return _recast(result, _subclass(result.func))
    return result


def _long_numbers(formula: sp.Expr) -> list[sp.Rational]:
    """A part that the formula uses many times is visited once."""
    found, seen, pending = [], set(), [formula]
    while pending:
        part = pending.pop()
        if part.is_Rational and max(abs(part.p), part.q) >= _TOO_LONG:
            found.append(part)
        elif part.args and id(part) not in seen:
            seen.add(id(part))
            pending += part.args
    return found


def _on_plain(method: str) -> Any:
    def operation(*operands: Any) -> Any:
        first, *others = (x._sympy_() if isinstance(x, _Shown) else x for x in operands)
        return getattr(first, method)(*others)

    return showable(operation)


class _Shown:
    """Equal to the plain formula, which is of the class ``func``."""

    __slots__ = ()
    func: Any
    # Without this mark, sympify asks _sympy_ for the formula.
    __sympy__ = None

    def _sympy_(self) -> sp.Expr:
        return _recast(self, self.func)

    def _printed(self, printer: Any) -> Any:
        """With a symbol for each long integer, whose name is its digits."""
        plain = self._sympy_()
        names = {n: sp.sign(n.p) * _named(abs(n.p)) / _named(n.q) for n in _long_numbers(plain)}
        return printer._print(plain.xreplace(names))

    _sympystr = _latex = _pretty = _printed

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return _shown, (self._sympy_(),)

    __eq__, __hash__ = map(_on_plain, ("__eq__", "__hash__"))
    __neg__, __pow__ = map(_on_plain, ("__neg__", "__pow__"))
    __add__, __radd__ = map(_on_plain, ("__add__", "__radd__"))
    __sub__, __rsub__ = map(_on_plain, ("__sub__", "__rsub__"))
    __mul__, __rmul__ = map(_on_plain, ("__mul__", "__rmul__"))
    __truediv__, __rtruediv__ = map(_on_plain, ("__truediv__", "__rtruediv__"))


def _named(number: int) -> sp.Expr:
    return sp.S.One if number == 1 else sp.Symbol(digits(number))


@cache
def _subclass(kind: type) -> type:
    """SymPy sorts formulas by the names of their classes, so the name stays."""
    return type(kind.__name__, (_Shown, kind), {"func": kind, "__module__": __name__})


def _recast(formula: Any, kind: type) -> Any:
    """The same formula in another class. SymPy's constructor would evaluate it again."""
    twin: Any = object.__new__(kind)
    state: Any = object.__getstate__(formula)
    attributes, slots = state
    for name, value in {**(attributes or {}), **slots}.items():
        # An integer's denominator is a constant of its class.
        if getattr(twin, name, twin) is not value:
            setattr(twin, name, value)
    return twin
