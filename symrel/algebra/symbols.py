"""Time, and the rule that symbols are matched by name."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import partial, reduce
from itertools import count

import sympy as sp

from symrel.algebra.lengths import nodes_in
from symrel.algebra.powers import Intact, settled
from symrel.limits import require

# Without assumptions, so that it is the very object that a user's Symbol("t") is.
t = sp.Symbol("t")

_BINDERS = (sp.Derivative, sp.Integral, sp.Sum, sp.Product, sp.Lambda, sp.Subs)
_MODEST_POWER = 16


def by_name(expression: sp.Basic, replacements: Mapping[str, sp.Basic]) -> sp.Basic:
    """Replace free symbols by name, all at once, whatever their assumptions.

    >>> by_name(2 * sp.Symbol("a", positive=True), {"a": t})
    2*t
    """
    pairs = {s: replacements[s.name] for s in expression.free_symbols if s.name in replacements}
    if any(not value.is_Symbol for value in pairs.values()):
        _require_short_numbers(expression, pairs)
    return replaced(expression, pairs)


def replaced(expression: sp.Basic, pairs: Mapping[sp.Symbol, sp.Basic]) -> sp.Basic:
    """Replace free symbols all at once. No bound variable captures one, and no root falls apart.

    >>> a, x = sp.symbols("a x")
    >>> replaced(sp.Integral(a * x, (x, 0, 1)), {a: x})
    Integral(x*x_1, (x_1, 0, 1))
    """
    if not pairs:
        return expression
    if any(_may_be_root(part, pairs) for part in expression.atoms(sp.Pow)):
        expression = expression.replace(
            lambda part: part.is_Pow and _may_be_root(part, pairs),
            lambda root: sp.Pow(Intact(root.base), root.exp, evaluate=False),
        )
    if expression.has(*_BINDERS):
        # xreplace would rewrite their bound variables too.
        result = _renamed(expression, pairs).subs(pairs, simultaneous=True)
    else:
        result = expression.xreplace(pairs)
    return settled(result)


def derivative(formula: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """The derivative, with the base of the power that Γ(a, x) gives left intact."""
    calls = formula.atoms(sp.uppergamma, sp.lowergamma)
    orders = {a: sp.Dummy() for call in calls if (a := call.args[0]).is_Rational and a.q > 2}
    general = {
        call: call.func(orders[a], call.args[1]) for call in calls if (a := call.args[0]) in orders
    }
    # The slope of |x| is its sign only for a real x.
    inside = {x for call in formula.atoms(sp.Abs) for x in call.free_symbols if x.is_real is None}
    real = {x: sp.Dummy(x.name, real=True) for x in inside}
    slope = _in_pairs(formula.xreplace(general).xreplace(real)).diff(real.get(variable, variable))
    slope = slope.xreplace({dummy: x for x, dummy in real.items()})
    return replaced(slope, {dummy: order for order, dummy in orders.items()})


def _in_pairs(formula: sp.Expr) -> sp.Expr:
    """With two arguments to each Min and Max. At a tie of more, SymPy's slopes weigh over 1."""
    if all(len(call.args) == 2 for call in formula.atoms(sp.Min, sp.Max)):
        return formula
    parts = map(_in_pairs, formula.args)
    if isinstance(formula, sp.Min | sp.Max):
        return reduce(partial(formula.func, evaluate=False), parts)
    return formula.func(*parts)


def _may_be_root(part: sp.Pow, pairs: Mapping[sp.Symbol, sp.Basic]) -> bool:
    if part.exp.is_Rational:
        return part.exp.q > 2 and part.base.has(*pairs)
    values = [pairs[symbol] for symbol in part.exp.free_symbols if symbol in pairs]
    return any(value.is_number for value in values) and not (
        part.exp.is_polynomial() and all(value.is_Integer for value in values)
    )


def _renamed(expression: sp.Basic, pairs: Mapping[sp.Symbol, sp.Basic]) -> sp.Basic:
    """With another name for each bound variable that the replacement would meet."""
    taken = {s.name for s in sp.Tuple(expression, *pairs.values()).atoms(sp.Symbol)}

    def apart(part: sp.Basic) -> sp.Basic:
        parts = [apart(inner) if inner.has(*_BINDERS) else inner for inner in part.args]
        part = part if parts == list(part.args) else part.func(*parts)
        touched = [symbol for symbol in pairs if symbol in part.free_symbols]
        names = {s.name for symbol in touched for s in pairs[symbol].free_symbols}
        if isinstance(part, sp.RootSum):  # SymPy doesn't know that its variables are bound.
            for bound in {part.poly.gen, *part.fun.variables} - part.free_symbols:
                if bound.name in names or bound in pairs:
                    part = part.xreplace({bound: fresh(bound)})
        elif isinstance(part, sp.Integral | sp.Sum | sp.Product):
            for place, (bound, *ends) in enumerate(part.limits):
                if ends and bound.name in names:
                    term, *limits = part.args
                    new = {bound: fresh(bound)}
                    inner = [limit.xreplace(new) for limit in limits[:place]]
                    own = (new[bound], *limits[place][1:])
                    part = part.func(term.xreplace(new), *inner, own, *limits[place + 1 :])
        return part

    def fresh(bound: sp.Symbol) -> sp.Symbol:
        stem = bound.name.partition("_")[0]
        symbol = next(fresh_symbols([stem], {*taken, stem}, **bound.assumptions0))
        taken.add(symbol.name)
        return symbol

    return apart(expression)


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


def fresh_symbols(
    letters: Sequence[str], taken: Collection[str], **assumptions: bool
) -> Iterator[sp.Symbol]:
    """Symbols with these letters for names, and then with numbers too, leaving out those taken."""
    for number in count():
        names = (f"{letter}_{number}" if number else letter for letter in letters)
        yield from (sp.Symbol(name, **assumptions) for name in names if name not in taken)


def names_of(formula: sp.Basic) -> set[str]:
    """The names in the formula, bound or free, and their stems and subscripts."""
    symbols = formula.atoms(sp.Symbol, sp.core.symbol.Str, sp.core.function.AppliedUndef)
    return {name for symbol in symbols for name in (symbol.name, *symbol.name.split("_"))}


def unused(letter: str, taken: Collection[str]) -> sp.Symbol:
    """A symbol for an index: that letter if it isn't taken, and else another."""
    return next(fresh_symbols(list(dict.fromkeys([letter, *"ijlhrs"])), taken))


def is_arithmetic(formula: sp.Basic) -> bool:
    """Whether the formula's last operation is a sum, a product or a whole power."""
    return bool(formula.is_Add or formula.is_Mul or (formula.is_Pow and formula.exp.is_Integer))


def operands(formula: sp.Expr) -> tuple[sp.Expr, ...]:
    """What an arithmetic operation works on."""
    return (formula.base,) if formula.is_Pow else formula.args


def leaves(formula: sp.Expr) -> set[sp.Expr]:
    """The parts in which the formula is a rational function."""
    found, seen, pending = set(), set(), [formula]
    while pending:
        part = pending.pop()
        if part not in seen and not part.is_Rational:
            seen.add(part)
            if is_arithmetic(part):
                pending.extend(operands(part))
            else:
                found.add(part)
    return found
