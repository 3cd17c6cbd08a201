"""The reliability of a system as a formula in time, and the functions that follow from it."""

from typing import Any

import sympy as sp

from symrel.algebra import symbols
from symrel.algebra.expansions import drawn_out, factored, tidy
from symrel.algebra.integrals import late_terms
from symrel.algebra.tails import final_hazard
from symrel.errors import ModelError
from symrel.model.laws import Law
from symrel.model.layout import require_monotone
from symrel.model.members import Copies
from symrel.model.repair import has_repair
from symrel.model.survival import Survival
from symrel.model.tree import rewrite, walk
from symrel.symbolic.forms import Formulas, checked_form, checked_time


def reliability(system: Any, t: Any = symbols.t, *, form: str = "auto") -> sp.Expr:
    r"""The probability :math:`R(t)` that the system works at time ``t``, as an exact formula.

    ``t`` is a number, ``oo`` or any expression. ``form`` is ``"expanded"`` for a sum with one term
    for each exponent, ``"compact"`` to keep the structure's products, or ``"auto"`` for the
    expanded form unless the compact one is shorter.

    >>> from symrel import Exponential, parallel
    >>> pair = parallel(Exponential(sp.Symbol("a")), Exponential(sp.Symbol("a")))
    >>> reliability(pair)
    2*exp(-a*t) - exp(-2*a*t)
    >>> reliability(pair, form="compact")
    1 - (1 - exp(-a*t))**2
    >>> reliability(parallel(0.9, 0.8))
    49/50
    """
    formulas = Formulas(system)
    return _chance(formulas, _time(formulas, t), checked_form(form))


def unreliability(system: Any, t: Any = symbols.t, *, form: str = "auto") -> sp.Expr:
    r"""The probability :math:`F(t) = 1 - R(t)` that the system has failed by time ``t``.

    >>> from symrel import parallel
    >>> unreliability(parallel(sp.symbols("p q")), form="compact")
    (1 - p)*(1 - q)
    """
    formulas = Formulas(system)
    return _chance(formulas, _time(formulas, t), checked_form(form), fails=True)


def density(system: Any, t: Any = symbols.t) -> sp.Expr:
    r"""The density of the lifetime, :math:`f(t) = -R'(t)`.

    >>> from symrel import Exponential, copies, parallel
    >>> density(parallel(copies(Exponential(sp.Symbol("a")), 2)))
    2*a*(exp(-a*t) - exp(-2*a*t))
    """
    formulas = Formulas(system)
    time = _time(formulas, t)
    works = _chance(formulas, formulas.t)
    return sp.S.Zero if time is sp.oo else formulas.at(_fall(works, formulas.t), time)


def hazard(system: Any, t: Any = symbols.t) -> sp.Expr:
    r"""The failure rate :math:`h(t) = f(t)/R(t)`. It is ``oo`` once the system has surely failed.

    >>> from symrel import Exponential, Weibull, series
    >>> hazard(series(Exponential(sp.Symbol("a")), Weibull(shape=2, scale=10)))
    a + t/50
    """
    formulas = Formulas(system)
    time = _time(formulas, t)
    require_monotone(formulas.system, "hazard")
    works = _chance(formulas, formulas.t)
    if works == 0:
        raise ModelError("This system never works, so it has no hazard.")
    if time is sp.oo:
        terms = late_terms(works, formulas.t, formulas.signs)
        limit = None if terms is None else final_hazard(terms, formulas.signs)
        if limit is not None:
            return formulas.signs.restored(limit)
    return formulas.at(_relative_fall(works, formulas.t), time)


def _time(formulas: Formulas, t: Any) -> sp.Expr:
    return formulas.t if t is symbols.t else checked_time(t)


def _chance(formulas: Formulas, time: sp.Expr, form: str = "auto", fails: bool = False) -> sp.Expr:
    counts = (part.times for part in walk(formulas.system) if isinstance(part, Copies))
    if all(isinstance(count, int) for count in counts):
        return formulas.closed_form(time, form, fails=fails)
    from symrel.symbolic.sizes import reliability_in_n

    def settled(part: Any) -> Any:
        return Survival(Formulas(part).closed_form(time)) if isinstance(part, Law) else part

    # At either end of life a law's value is a limit, which takes its parameters' signs.
    is_limit = time in (0, sp.oo) and not has_repair(formulas.system)
    works = reliability_in_n(
        rewrite(formulas.system, settled) if is_limit else formulas.system, time
    )
    return 1 - works if fails else works


def _fall(formula: sp.Expr, t: sp.Symbol) -> sp.Expr:
    """Minus the derivative, in the same form as the formula."""
    if isinstance(formula, sp.Piecewise):
        return sp.Piecewise(*((_fall(piece, t), test) for piece, test in formula.args))
    slopes = [-_slope(term, t) for term in sp.Add.make_args(formula)]
    is_flat = not any(
        factor.as_base_exp()[0].is_Add and factor.has(sp.exp, sp.erfc, sp.uppergamma, sp.Pow)
        for term in sp.Add.make_args(formula)
        for factor in sp.Mul.make_args(term)
        if not isinstance(factor, sp.exp)
    )
    total = sp.Add(*slopes)
    return drawn_out(tidy(total, t) if is_flat and formula.has(sp.exp) else total)


def _slope(formula: sp.Expr, t: sp.Symbol) -> sp.Expr:
    """The derivative, with x**k/x as one power, which has a value where x is 0."""

    def merged(product: sp.Expr) -> sp.Expr:
        for power in product.args:
            if power.is_Pow and not power.exp.is_number and power.base.has(t):
                constant, clock = power.base.as_independent(t, as_Add=False)
                if 1 / clock in product.args:
                    rest = (factor for factor in product.args if factor not in (power, 1 / clock))
                    return sp.Mul(*rest, constant, power.base ** (power.exp - 1))
        return product

    slope = formula.diff(t)
    if all(power.exp.is_number for power in slope.atoms(sp.Pow)):
        return slope
    return slope.replace(lambda part: part.is_Mul, merged)


def _relative_fall(formula: sp.Expr, t: sp.Symbol) -> sp.Expr:
    """Minus the derivative of the logarithm, which for a product is a sum."""
    if formula == 0:
        return sp.oo
    if isinstance(formula, sp.Piecewise):
        return sp.Piecewise(*((_relative_fall(piece, t), test) for piece, test in formula.args))
    rates = []
    for factor in sp.Mul.make_args(formula):
        base, exponent = factor.as_base_exp()
        if isinstance(factor, sp.exp):
            rates.append(_slope(-factor.args[0], t))
        elif exponent.has(t):
            rates.append(-_slope(factor, t) / factor)
        elif isinstance(base, sp.Piecewise):
            rates.append(exponent * _relative_fall(base, t))
        elif base.has(t):
            rate = exponent * _fall(base, t) / base
            rates.append(factored(rate) if base.is_polynomial(t) else rate)
    return sp.Add(*rates)
