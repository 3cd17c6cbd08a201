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

    def least(self, values: Iterable[sp.Expr]) -> list[sp.Expr]:
        """Those of the values that aren't seen to exceed another."""
        found: list[sp.Expr] = []
        for value in values:
            if not any(self.is_positive(value - other) for other in found):
                found = [other for other in found if not self.is_positive(other - value)] + [value]
        return found


def decided(value: sp.Expr, signs: Signs) -> sp.Expr:
    """A formula's value at t = 0, with what the signs of the parameters decide in it."""
    is_positive = signs.is_positive
    powers = (p for p in value.atoms(sp.Pow) if p.base == 0 and is_positive(p.exp))
    # The signs say nothing of a sum's index.
    indices = {index for total in value.atoms(sp.Sum, sp.Product) for index in total.variables}
    known = {power: sp.S.Zero for power in powers if not power.has(*indices)}
    for call in value.atoms(sp.uppergamma):
        if call.args[1] == 0 and is_positive(call.args[0]):
            known[call] = sp.gamma(call.args[0])
    for test in value.atoms(sp.Lt, sp.Gt, sp.Le, sp.Ge):
        if is_positive(test.gts - test.lts) or is_positive(test.lts - test.gts):
            known[test] = sp.sympify(is_positive(test.gts - test.lts))
    return value.xreplace(known)


def _lone_symbol(positive: sp.Expr) -> sp.Symbol | None:
    """The symbol whose sign is that of the expression, as ``a`` is for ``2/a``."""
    number, rest = positive.as_coeff_Mul()
    base, exponent = rest.as_base_exp()
    is_signed = exponent.is_Rational and exponent.p % 2 == 1
    return base if number.is_positive and base.is_Symbol and is_signed else None
