"""Time, and the rule that symbols are matched by name."""

from collections.abc import Mapping

import sympy as sp

# Without assumptions, so that it is the very object that a user's Symbol("t") is.
t = sp.Symbol("t")


def by_name(expression: sp.Basic, replacements: Mapping[str, sp.Basic]) -> sp.Basic:
    """Replace free symbols by name, all at once, whatever their assumptions.

    >>> by_name(2 * sp.Symbol("a", positive=True), {"a": t})
    2*t
    """
    pairs = {s: replacements[s.name] for s in expression.free_symbols if s.name in replacements}
    if expression.has(sp.Derivative, sp.Integral, sp.Sum, sp.Product, sp.Lambda):
        # xreplace would rewrite their bound variables too.
        return expression.subs(pairs, simultaneous=True)
    return expression.xreplace(pairs)


def plain(expression: sp.Basic) -> sp.Basic:
    """The expression in symbols and undefined functions that carry no assumptions."""
    bare = by_name(expression, {s.name: sp.Symbol(s.name) for s in expression.free_symbols})
    calls = bare.atoms(sp.core.function.AppliedUndef)
    return bare.xreplace({call: sp.Function(call.name)(*call.args) for call in calls})
