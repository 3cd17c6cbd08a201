"""Closed forms for the integrals and limits in a claim, so that it can be proved."""

from contextlib import suppress
from dataclasses import replace
from math import prod

import sympy as sp

from symrel.algebra.induction.tails import summed_to_infinity
from symrel.algebra.integrate.improper import loses_its_weight
from symrel.algebra.integrate.integrals import definite, integral
from symrel.algebra.integrate.kernels import total
from symrel.algebra.lengths import ranges_in
from symrel.algebra.limits.at_infinity import at_infinity
from symrel.algebra.limits.at_zero import at_zero
from symrel.algebra.powers import power
from symrel.algebra.prove.regions import Region, RegionSigns, Span, factors, primitive
from symrel.algebra.symbols import replaced
from symrel.errors import SymrelError

_REAL = Span(-sp.oo, sp.oo)
_LONGEST_RANGE, _MOST_TERMS = 1000, 20_000


def with_integrals_done(formula: sp.Basic, region: Region) -> sp.Basic:
    """The formula with each integral done term by term, where that is sure all over the region.

    A short sum is written out.
    """
    if not formula.has(sp.Integral, sp.Subs, sp.Sum, sp.Product):
        return formula
    if isinstance(formula, sp.Subs):
        return _substituted(formula, region)
    if isinstance(formula, sp.Derivative) and formula.has(sp.Integral):
        inner = with_integrals_done(formula.expr, region)
        return sp.Derivative(inner, *formula.variable_count, evaluate=not inner.has(sp.Integral))
    if isinstance(formula, sp.Integral | sp.Sum | sp.Product):
        *inner, (x, *ends) = formula.limits
        term = formula.func(formula.function, *inner) if inner else formula.function
        if not ends[1:]:
            return formula
        low, high = (with_integrals_done(end, region) for end in ends)
        is_integral = isinstance(formula, sp.Integral)
        if not is_integral and _is_short(formula, low, high):
            terms = (replaced(term, {x: sp.Integer(place)}) for place in range(low, high + 1))
            join = sp.Add if isinstance(formula, sp.Sum) else sp.Mul
            # SymPy has no C(-1, j) until j has a value, and then the terms must wait for theirs.
            if not (whole := join(*terms)).has(sp.nan, sp.zoo):
                return with_integrals_done(whole, region)
            return formula
        if isinstance(formula, sp.Sum) and low.is_Integer and high is sp.oo:
            whole = summed_to_infinity(sp.Sum(term, (x, low, high)), region)
            return formula if whole is None else with_integrals_done(whole, region)
        is_after = all((end == 0 and is_integral) or region.sign(end) == 1 for end in (low, high))
        term = with_integrals_done(term, _with(region, x, Span() if is_after else _REAL))
        found = _done(term, x, low, high, region) if is_integral else None
        if found is not None:
            return found
        constant, rest = term.as_independent(x, as_Add=False) if is_integral else (1, term)
        return constant * formula.func(rest, (x, low, high))
    if isinstance(formula, sp.Lambda | sp.RootSum):
        return formula
    return formula.func(*(with_integrals_done(part, region) for part in formula.args))


def _is_short(total: sp.Expr, low: sp.Expr, high: sp.Expr) -> bool:
    """Whether it has few terms, if each sum inside it is as long as its own range."""
    is_counted = low.is_Integer and high.is_Integer and 0 <= high - low < _LONGEST_RANGE
    return bool(is_counted and (high - low + 1) ** min(ranges_in(total), 3) <= _MOST_TERMS)


def at_end(formula: sp.Expr, x: sp.Symbol, end: sp.Expr, region: Region) -> sp.Expr | None:
    """The value at x = 0, or else the limit there or at ∞. None if that isn't sure."""
    if end == 0 and loses_its_weight(formula, x):
        return None  # Its value and its limit may differ, and either may be meant.
    inside = _with(region, x, Span())
    signs = RegionSigns(region, formula, but=x)
    # An integral that is done for x > 0 may not hold at 0, so the formula itself comes first.
    value = at_zero(formula, x, signs) if end == 0 else None
    if value is None:
        closed = with_integrals_done(formula, inside)
        value = at_zero(closed, x, signs) if end == 0 else at_infinity(closed, x, signs)
    return None if value is None else with_integrals_done(value, region)


def _substituted(formula: sp.Subs, region: Region) -> sp.Expr:
    pairs = dict(zip(formula.variables, formula.point, strict=True))
    ends = {x: place for x, place in pairs.items() if place in (0, sp.oo)}
    if formula.expr.has(sp.Derivative) or formula.point.has(-sp.oo, *ends):
        return formula
    value = replaced(formula.expr, {x: place for x, place in pairs.items() if x not in ends})
    for x, end in ends.items():
        if (value := at_end(value, x, end, region)) is None:
            return formula
    return with_integrals_done(value, region)


def _with(region: Region, x: sp.Symbol, span: Span) -> Region:
    """The region inside a sum or an integral, where the name means another thing."""
    known = (one for one in region.positive if x.name not in map(str, one.free_symbols))
    return replace(region, spans={**region.spans, x.name: span}, positive=frozenset(known))


def _done(
    function: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr, region: Region
) -> sp.Expr | None:
    """The integral in closed form, if that is known."""
    if low == high:
        return sp.S.Zero
    if region.sign(low) == -1 and (high == 0 or region.sign(high) == 1):
        mirrored = _done(replaced(function, {x: -x}), x, sp.S.Zero, -low, region)
        return total([mirrored, _done(function, x, sp.S.Zero, high, region)])
    if not all(end == 0 or region.sign(end) == 1 for end in (low, high)) or low is sp.oo:
        return None
    if high is not sp.oo and region.sign(high - low) != 1:
        up, down = (
            _done(function, x, a, b, replace(region, positive=region.positive | {primitive(b - a)}))
            if region.sign(b - a) != -1
            else sp.S.Zero
            for a, b in ((low, high), (high, low))
        )
        if up is None or down is None:
            return None
        return sp.Piecewise((up, low < high), (-down, True))
    # The ends may hold a symbol of the variable's name.
    own = sp.Symbol(f"{x.name}'")
    region = _with(region, own, Span())
    function = replaced(function, {x: own}).replace(
        lambda part: part.is_Pow and part.base.func is sp.exp and region.is_real(part.base.exp),
        lambda part: sp.exp(part.base.exp * part.exp),
    )
    signs = RegionSigns(region, sp.Tuple(function, low, high), but=own)
    with suppress(SymrelError):
        found = definite(function, own, (low, high), signs)
        if found is None and (low, high) == (0, sp.oo):
            found = _in_an_exponential(function, own, signs)
        if found is None and (low, high) == (0, sp.oo):
            found = _where_it_converges(function, own, region, signs)
        if found is None and high is not sp.oo:
            found = _from_zero_to_one(function, own, low, high, region)
        return found
    return None


def _from_zero_to_one(
    function: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr, region: Region
) -> sp.Expr | None:
    """With its range moved to (0, 1) and its roots split, as a Beta integral needs them."""
    region = _with(region, x, Span(sp.S.Zero, sp.S.One))

    def split(root: sp.Pow) -> sp.Expr:
        parts = [(region.sign(part) or 0, part, count) for part, count in factors(root.base)]
        if prod(sign ** abs(count) for sign, _, count in parts) != 1:
            return root
        return sp.Mul(*(power(sign * part, count * root.exp) for sign, part, count in parts))

    moved = replaced(function, {x: low + (high - low) * x}).replace(
        lambda part: part.is_Pow and part.base.has(x) and not part.exp.is_Integer, split
    )
    signs = RegionSigns(region, moved, but=x)
    return definite((high - low) * moved, x, (sp.S.Zero, sp.S.One), signs)


def _in_an_exponential(function: sp.Expr, x: sp.Symbol, signs: RegionSigns) -> sp.Expr | None:
    """With y = exp(-a·x), a power of 1 - exp(-a·x) gives a Beta integral."""
    bases = (part.base for part in function.atoms(sp.Pow) if not part.exp.is_Integer)
    rates = {-call.exp / x for base in bases for call in base.atoms(sp.exp) if call.has(x)}
    if len(rates) != 1 or (rate := rates.pop()).has(x) or not signs.is_positive(rate):
        return None
    y = sp.Dummy()
    calls = (call for call in function.atoms(sp.exp) if not (call.exp / x).has(x))
    inner = function.xreplace({call: y ** (-call.exp / x / rate) for call in calls})
    return None if inner.has(x) else definite(inner / y / rate, y, (sp.S.Zero, sp.S.One), signs)


def _where_it_converges(
    function: sp.Expr, x: sp.Symbol, region: Region, signs: RegionSigns
) -> sp.Expr | None:
    """A positive function that falls like a power of x, with ∞ where its integral diverges."""
    if region.sign(function) != 1 or function.has(sp.exp):
        return None
    if any(part.exp.has(x) or region.sign(part.base) != 1 for part in function.atoms(sp.Pow)):
        return None
    found = integral(function, x, signs.symbols)
    return None if found.has(sp.Integral) else found
