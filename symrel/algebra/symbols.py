"""Time, and the rule that symbols are matched by name."""

import math
from collections.abc import Mapping

import sympy as sp

from symrel.algebra.lengths import nodes_in
from symrel.limits import require

# Without assumptions, so that it is the very object that a user's Symbol("t") is.
t = sp.Symbol("t")

_BINDERS = (sp.Derivative, sp.Integral, sp.Sum, sp.Product, sp.Lambda)
_MODEST_POWER = 16


def by_name(expression: sp.Basic, replacements: Mapping[str, sp.Basic]) -> sp.Basic:
    """Replace free symbols by name, all at once, whatever their assumptions.

    >>> by_name(2 * sp.Symbol("a", positive=True), {"a": t})
    2*t
    """
    pairs = {s: replacements[s.name] for s in expression.free_symbols if s.name in replacements}
    if any(not value.is_Symbol for value in pairs.values()):
        _require_short_numbers(expression, pairs)
    if expression.has(*_BINDERS):
        # xreplace would rewrite their bound variables too.
        return expression.subs(pairs, simultaneous=True)
    return expression.xreplace(pairs)


def plain(expression: sp.Basic) -> sp.Basic:
    """The expression in symbols and undefined functions that carry no assumptions."""
    bare = by_name(expression, {s.name: sp.Symbol(s.name) for s in expression.free_symbols})
    calls = bare.atoms(sp.core.function.AppliedUndef)
    return bare.xreplace({call: sp.Function(call.name)(*call.args) for call in calls})


def _require_short_numbers(expression: sp.Basic, pairs: Mapping[sp.Symbol, sp.Basic]) -> None:
    """Refuse values at which SymPy would write out a huge power or factorial."""
    risky = [
        part
        for part in expression.atoms(sp.Pow, sp.gamma, sp.factorial)
        if not (part.is_Pow and part.exp.is_Rational and abs(part.exp) <= _MODEST_POWER)
        and not part.has(*_BINDERS)
    ]
    # Inner parts first, so that each argument is known to be safe before it is worked out.
    for part in sorted(risky, key=nodes_in):
        size = part.args[-1].xreplace(pairs).as_coeff_Add()[0]
        if not size.is_Rational or abs(size) <= _MODEST_POWER:
            continue
        number = part.args[0].xreplace(pairs).as_coeff_Mul()[0]
        if number.is_Rational and (part.is_Pow or size.q <= 2):
            digits = math.log10(max(abs(number.p), number.q))
            what = "With these values, an exact number would have too many digits"
            require("digits", min(abs(size), 10**100) * digits, what)
