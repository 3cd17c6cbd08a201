"""Formulas as text in the model language, which reads them back as they were."""

import json
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

import sympy as sp
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from symrel.algebra.subscripts import IndexedName
from symrel.algebra.symbols import fresh_symbols
from symrel.algebra.vocabulary import is_free


def to_text(expr: Any) -> str:
    """A formula, or a list or dict of formulas, in the model language.

    Reading the text gives the same formula, in symbols without assumptions. A ``Float`` is read
    back as the exact decimal that was printed.

    >>> rate, t = sp.symbols("lambda t")
    >>> to_text(sp.exp(-rate * t**2) / sp.Symbol("pi"))
    'exp(-lambda*t^2)/Symbol("pi")'
    """
    return TextPrinter().doprint(expr)


def digits(number: int) -> str:
    """A whole number in decimal, however long: ``str`` refuses one of over 4,300 digits."""
    return str(Decimal(number))


class TextPrinter(StrPrinter):
    """SymPy's plain printer, changed wherever the model language would read its text otherwise."""

    # Some classes print themselves for StrPrinter, in Python's syntax.
    printmethod = "_model_text"

    def doprint(self, expr: Any) -> str:
        self._whole = expr
        self._dummies: dict[sp.Dummy, str] = {}
        return super().doprint(expr)

    def call(self, name: str, arguments: Iterable[Any]) -> str:
        """``name(argument, ...)``."""
        return f"{name}({', '.join(map(self._print, arguments))})"

    def name(self, name: str) -> str:
        """The symbol of that name."""
        return name if is_free(name) else self.call("Symbol", [name])

    def _print_Symbol(self, expr: sp.Symbol) -> str:
        return self.name(expr.name)

    def _print_Dummy(self, expr: sp.Dummy) -> str:
        # A dummy differs from every symbol of its name, so it needs a name of its own.
        if expr not in self._dummies:
            taken = _symbol_names(self._whole) | set(self._dummies.values())
            self._dummies[expr] = next(fresh_symbols([expr.name], taken)).name
        return self.name(self._dummies[expr])

    def _print_Function(self, expr: sp.Function) -> str:
        name = expr.func.__name__
        if isinstance(expr, sp.core.function.AppliedUndef):
            is_of_time = any(type(part) is sp.Symbol and part.name == "t" for part in expr.args)
            if not (is_of_time and is_free(name, called=True)):
                name = self.call("Function", [name])
        elif isinstance(expr, sp.beta):
            name = "Beta"
        return self.call(name, expr.args)

    def _print_IndexedName(self, expr: sp.Expr) -> str:
        return expr._sympystr(self)

    def _print_Pow(self, expr: sp.Pow, rational: bool = False) -> str:
        base, exponent = expr.args
        if exponent is sp.S.Half:
            return self.call("sqrt", [base])
        if -exponent is sp.S.Half:
            return f"1/{self.call('sqrt', [base])}"
        below = self.parenthesize(base, PRECEDENCE["Pow"])
        if exponent is sp.S.NegativeOne:
            return f"1/{below}"
        if below == "e":
            below = 'Symbol("e")'
        above = self.parenthesize(exponent, PRECEDENCE["Pow"])
        # R^n(t) would be read as R(t)^n.
        is_call = isinstance(exponent, sp.core.function.AppliedUndef | IndexedName)
        return f"{below}^({above})" if is_call else f"{below}^{above}"

    def _print_MatPow(self, expr: sp.MatPow) -> str:
        return "^".join(self.parenthesize(part, PRECEDENCE["Pow"]) for part in expr.args)

    def _print_Exp1(self, expr: sp.Expr) -> str:
        return "exp(1)"

    def _print_ImaginaryUnit(self, expr: sp.Expr) -> str:
        return "sqrt(-1)"

    def _print_ComplexInfinity(self, expr: sp.Expr) -> str:
        return "(1/0)"

    def _print_NaN(self, expr: sp.Expr) -> str:
        return "(0/0)"

    def _print_int(self, expr: int) -> str:
        return digits(expr)

    def _print_Rational(self, expr: sp.Rational | Fraction) -> str:
        above = digits(expr.numerator)
        return above if expr.denominator == 1 else f"{above}/{digits(expr.denominator)}"

    _print_Integer = _print_Fraction = _print_Rational

    def _print_bool(self, expr: Any) -> str:
        return "true" if expr else "false"

    _print_BooleanTrue = _print_BooleanFalse = _print_bool

    def _print_str(self, expr: str) -> str:
        return json.dumps(expr, ensure_ascii=False)

    def _print_dict(self, expr: Mapping[Any, Any]) -> str:
        pairs = (f"{self._print(key)}: {self._print(value)}" for key, value in expr.items())
        return f"{{{', '.join(pairs)}}}"

    def _print_frozenset(self, expr: Iterable[Any]) -> str:
        return f"[{', '.join(sorted(map(self._print, expr)))}]"

    _print_set = _print_frozenset

    def _print_And(self, expr: sp.Basic) -> str:
        return self.call(type(expr).__name__, expr.args)

    _print_Or = _print_Not = _print_Sum = _print_Product = _print_And

    def _print_ITE(self, expr: sp.ITE) -> str:
        return self._print(expr.to_nnf(simplify=False))

    def _print_MatrixBase(self, expr: sp.MatrixBase) -> str:
        return self.call("Matrix", [expr.tolist()])

    def _print_RootSum(self, expr: sp.RootSum) -> str:
        return self.call("RootSum", [expr.expr, expr.fun, expr.poly.gen])

    def _print_ComplexRootOf(self, expr: sp.CRootOf) -> str:
        return self.call("CRootOf", [expr.expr, expr.index])

    def _print_Poly(self, expr: sp.Poly) -> str:
        return self._print(expr.as_expr())


def _symbol_names(value: Any) -> set[str]:
    if isinstance(value, Mapping):
        value = list(value.items())
    if isinstance(value, list | tuple):
        return {name for part in value for name in _symbol_names(part)}
    symbols = value.atoms(sp.Symbol) if isinstance(value, sp.Basic | sp.MatrixBase) else ()
    return {symbol.name for symbol in symbols if not symbol.is_Dummy}
