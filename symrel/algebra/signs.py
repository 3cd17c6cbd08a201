"""What is known of the signs of parameters, kept apart from the user's own symbols."""

from collections.abc import Iterable

import sympy as sp


class Signs:
    """Symbols and expressions that are taken to be positive, whatever their assumptions.

    >>> a, b = sp.symbols("a b")
    >>> signs = Signs([2 / a, b - a])
    >>> signs.is_positive(a + 1), signs.is_positive(b - a), signs.is_positive(a - 1)
    (True, True, False)
    >>> signs.restored(sp.sqrt(signs.assumed(a**2)))
    a
    """

    def __init__(self, positive: Iterable[sp.Expr] = ()) -> None:
        self._known = set(positive)
        symbols = filter(None, map(_lone_symbol, self._known))
        self._twins = {s: sp.Dummy(s.name, positive=True) for s in symbols if s.is_positive is None}
        self._originals = {twin: symbol for symbol, twin in self._twins.items()}
        self._known |= {self.assumed(known) for known in self._known if not known.is_Symbol}

    def assumed(self, formula: sp.Basic) -> sp.Basic:
        """The formula in symbols that carry what is known."""
        return formula.xreplace(self._twins)

    def restored(self, formula: sp.Basic) -> sp.Basic:
        """The formula in the user's own symbols again."""
        return formula.xreplace(self._originals)

    def is_positive(self, formula: sp.Expr) -> bool:
        """Whether the formula, in either kind of symbols, is surely positive."""
        return formula in self._known or bool(self.assumed(formula).is_extended_positive)


def _lone_symbol(positive: sp.Expr) -> sp.Symbol | None:
    """The symbol whose sign is that of the expression, as ``a`` is for ``2/a``."""
    number, rest = positive.as_coeff_Mul()
    base, exponent = rest.as_base_exp()
    is_signed = exponent.is_Rational and exponent.p % 2 == 1
    return base if number.is_positive and base.is_Symbol and is_signed else None
