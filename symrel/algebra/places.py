"""The one place where a formula is 0, least or greatest, as a number of SymPy's."""

from functools import lru_cache
from typing import Any

import sympy as sp
from flint import arb
from mpmath.libmp import prec_to_dps
from sympy.core.function import AppliedUndef

from symrel.algebra.evaluate.balls import Refinable, is_tight, midpoint, tightened
from symrel.algebra.inequalities.taylor import Numbers
from symrel.algebra.inequalities.zeros import NARROWER, Crossing, lowest, shown, zeros
from symrel.algebra.prove.regions import Span
from symrel.algebra.symbols import by_name, fresh_symbols, replaced
from symrel.errors import ModelError, SymrelError
from symrel.isolation import isolated


class Place(Refinable):
    """Its arguments are a ``Lambda`` and the ends of an open interval.

    Once its other symbols have values, it refines its enclosure as digits are asked for.
    Pickles name these classes.
    """

    word: str
    is_commutative = is_real = True

    @classmethod
    def of(cls, formula: sp.Expr, name: str, low: sp.Expr, high: sp.Expr) -> sp.Expr:
        """The place for the symbol of that name."""
        # No later value can meet a dummy, and a fixed index keeps equal places equal.
        x = sp.Dummy(name, dummy_index=0)
        return cls(sp.Lambda(x, by_name(formula, {name: x})), low, high).doit()

    @staticmethod
    def search(formula: sp.Expr, x: sp.Symbol, span: Span) -> sp.Expr:
        """The place as an exact number or a ``Crossing``."""
        raise NotImplementedError

    @property
    def is_number(self) -> bool:
        return not self.free_symbols

    def ball(self) -> arb:
        if self.free_symbols:
            raise ModelError(f"The symbol {min(map(str, self.free_symbols))} needs a value.")
        return Numbers().of(_found(self))

    @isolated
    def doit(self, **hints: Any) -> sp.Expr:
        """The exact number, if it has a form. It is an error unless there is just one place."""
        return self if self.free_symbols or isinstance(_found(self), Crossing) else _found(self)

    def _eval_subs(self, old: sp.Basic, new: sp.Basic) -> sp.Expr | None:
        function, *ends = self.args
        is_own = old in function.variables  # That of an outer place may have the same name.
        return self.func(function, *(end.subs(old, new) for end in ends)) if is_own else None

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        raise SymrelError(f"The derivative of {self.word}(...) by {symbol} can't be found.")

    @isolated
    def _eval_evalf(self, prec: int) -> sp.Float | None:
        if self.free_symbols:
            return None
        ball = tightened(self.ball, digits := prec_to_dps(prec) + 1)
        if not is_tight(ball, digits):
            raise SymrelError(f"This {self.word} can't be enclosed to {digits - 1} digits.")
        return sp.Float(midpoint(ball, digits), precision=prec)

    def _arguments(self, printer: Any) -> str:
        function, *ends = self.args
        taken = {symbol.name for symbol in function.free_symbols}
        x = next(fresh_symbols([function.variables[0].name], taken))
        formula = replaced(function.expr, {function.variables[0]: x})
        return ", ".join(map(printer._print, [formula, x, *ends]))

    def _sympystr(self, printer: Any) -> str:
        return f"{self.word}({self._arguments(printer)})"

    _model_text = _sympystr

    def _latex(self, printer: Any) -> str:
        return rf"\operatorname{{{self.word}}}\left({self._arguments(printer)}\right)"


class Root(Place):
    word = "root"

    @staticmethod
    def search(formula: sp.Expr, x: sp.Symbol, span: Span) -> sp.Expr:
        found = zeros(formula, x, span)
        where = f"for {x.name} strictly between {span.low} and {span.high}"
        if not found:
            raise ModelError(f"The formula has no root {where}.")
        if len(found) > 1:
            places = " and ".join(map(shown, found[:2]))
            raise ModelError(f"The formula has several roots {where}, such as {places}.", NARROWER)
        return found[0]


class Argmin(Place):
    word = "argmin"

    @staticmethod
    def search(formula: sp.Expr, x: sp.Symbol, span: Span) -> sp.Expr:
        return lowest(formula, x, span, "least")


class Argmax(Place):
    word = "argmax"

    @staticmethod
    def search(formula: sp.Expr, x: sp.Symbol, span: Span) -> sp.Expr:
        return lowest(-formula, x, span, "greatest")


@lru_cache(maxsize=256)
def _found(place: Place) -> sp.Expr:
    function, low, high = place.args
    if not all(end.is_Rational or end in (sp.oo, -sp.oo) for end in (low, high)) or low >= high:
        raise ModelError(
            f"In {place.word}, low and high must be fractions or oo, with low < high, "
            f"not {low} and {high}."
        )
    if names := sorted(call.name for call in function.atoms(AppliedUndef)):
        raise ModelError(f"{place.word} needs values, and {names[0]} is an undefined function.")
    x = sp.Symbol(function.variables[0].name)
    return place.search(replaced(function.expr, {function.variables[0]: x}), x, Span(low, high))
