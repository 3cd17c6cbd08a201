"""Quantiles of the lifetime: exact where the reliability can be inverted, else in floats."""

from contextlib import suppress
from typing import Any

import sympy as sp
from flint import fmpq
from sympy.core.function import AppliedUndef

from symrel.algebra.conversions import from_flint
from symrel.algebra.integrate.terms import monomial
from symrel.algebra.inverses import in_one_variable, invert, root_below_one
from symrel.algebra.long_numbers import showable
from symrel.algebra.pieces import by_cases
from symrel.compiler.needs import require_needs
from symrel.errors import Advice, LimitError, ModelError, SymrelError
from symrel.isolation import isolated
from symrel.limits import limit, with_limits
from symrel.model.derived import Shifted
from symrel.model.laws import Law, NamedLaw
from symrel.model.scalars import PROBABILITY, brief, exact
from symrel.model.tree import System, SystemLike, walk
from symrel.model.values import parameters
from symrel.symbolic.forms.compact import Compact
from symrel.symbolic.forms.exact import polynomial
from symrel.symbolic.forms.formulas import Formulas

_DIGITS = 30
_CONVOLVED_DIGITS = 8
# A formula that can be inverted is short, so the search for one gives up early.
_MOST_TERMS = 5000
_CORNERS = (sp.Piecewise, sp.Min, sp.Max, sp.Heaviside, sp.Abs, sp.floor, sp.ceiling, sp.sign)


@isolated
def quantile(system: SystemLike, q: Any) -> sp.Expr:
    """The first time by which a fraction ``q`` has failed, inf{t : F(t) ≥ q}.

    Parameters
    ----------
    system
        A monotone two-state system in which time plays a part.
    q
        A probability. If that many never fail, the result is ``oo``.

    Notes
    -----
    It is exact where the reliability can be inverted one operation at a time, or by square roots.
    Otherwise it is a ``Float`` of 30 digits, or of 8 where cold spares need a convolution. Symbols
    may stay beside the ``Float`` if the reliability is a polynomial in one function of time. Other
    symbols need values.

    Examples
    --------
    A vote of two out of three is at 1/2 when its members are:

    >>> from sympy import Symbol
    >>> from symrel import Exponential, copies, k_out_of_n, quantile
    >>> vote = k_out_of_n(2, copies(Exponential(Symbol("a")), 3))
    >>> quantile(vote, 0.5)
    log(2)/a
    >>> quantile(vote, 0.1)
    0.2179.../a
    """
    return first_time(system, q, "The fraction q of a quantile")


@showable
def first_time(system: SystemLike, q: Any, what: str) -> sp.Expr:
    """:func:`quantile`, with ``what`` as the name of ``q`` in errors."""
    formulas = Formulas(system)
    level = formulas.own(exact(PROBABILITY.checked(q, what)))
    if any(symbol.name == "t" for symbol in level.free_symbols):
        raise ModelError(f"{what} can't depend on time, but it is {brief(q)}.")
    require_needs(formulas.system, "quantile")
    if level == 0:
        return sp.S.Zero
    if isinstance(law := formulas.plan.lone, Shifted) and law.law.depends_on_time:
        return formulas.own(exact(law.by) + first_time(law.law, level, what))
    try:
        laws = list(formulas.laws.values())
    except SymrelError:  # Some laws have numbers only.
        laws = []
    unknown = {str(call) for formula in laws for call in formula.atoms(AppliedUndef)}
    if laws and not unknown:
        with suppress(LimitError), with_limits(terms=min(limit("terms"), _MOST_TERMS)):
            if (time := _closed_form(formulas, 1 - level)) is not None:
                return time
    unknown |= {*parameters(formulas.system), *map(str, level.free_symbols)}
    if unknown:
        raise ModelError(
            f"No closed form is known for this quantile, and a number needs values for "
            f"{brief(sorted(unknown))[1:].rstrip(']')}.",
            Advice("Use substitute, or numeric(system, values).", "Give them with --set."),
        )
    return _numeric(formulas.system, level)


def _numeric(system: System, level: sp.Expr) -> sp.Expr:
    from symrel.numerics.evaluator import numeric

    # A convolution is worked out in floats only.
    is_rough = any(isinstance(part, Law) and part.is_rough for part in walk(system))
    time = numeric(system, digits=None if is_rough else _DIGITS).quantile(level)
    return sp.Float(time, _CONVOLVED_DIGITS if is_rough else _DIGITS) if time else sp.S.Zero


def _closed_form(formulas: Formulas, value: sp.Expr) -> sp.Expr | None:
    """The first time at which the reliability is down to ``value``."""
    first, last = formulas.closed_form(sp.S.Zero), formulas.closed_form(sp.oo)
    # Only a formula with a corner can come to rest at a finite time.
    rests = any(formula.has(*_CORNERS) for formula in formulas.laws.values())
    at_once = sp.false if first == 1 else first <= value
    never = last > value if rests else last >= value
    never = sp.false if last == 0 and value.free_symbols else never
    if sp.true in (at_once, never):
        return by_cases([(sp.S.Zero, at_once), (sp.oo, True)])
    if not all(_has_positive_bases(formulas, law) for law in formulas.laws):
        return None
    time = _inverse(formulas, value)
    if time is None:
        return None
    # A reliability that only tends to the value has an inverse with a pole there.
    time = sp.oo if value == last and time.has(sp.zoo) else formulas.signs.restored(time)
    return sp.Piecewise((0, at_once), (sp.oo, never), (time, True))


def _has_positive_bases(formulas: Formulas, law: Any) -> bool:
    t, signs = formulas.t, formulas.signs
    return isinstance(law, NamedLaw) or all(
        power.exp == -1 or monomial(power.base, t) or signs.is_positive(power.base.subs(t, 0))
        for power in formulas.laws[law].atoms(sp.Pow)
        if t in power.base.free_symbols
    )


def _inverse(formulas: Formulas, value: sp.Expr) -> sp.Expr | None:
    t, signs = formulas.t, formulas.signs

    def solved(formula: sp.Expr, value: sp.Expr) -> sp.Expr | None:
        return invert(signs.assumed(formula), signs.assumed(value), t, signs)

    with suppress(LimitError):
        if (time := solved(Compact(formulas.plan, formulas.laws, t).pair()[0], value)) is not None:
            return time
    found = _in_one_law(formulas)
    if found is None:
        return None
    chance, x = found
    root = root_below_one(chance, value)
    if root is None and x.free_symbols != {t} and value.is_number and 0 < value < 1:
        root = _bisected(chance, value)
        time = solved(x, root)
        return time and time.xreplace({f: sp.Float(f, _DIGITS) for f in time.atoms(sp.Float)})
    return None if root is None else solved(x, root)


def _in_one_law(formulas: Formulas) -> Any:
    """The reliability as a polynomial in one function of time, which falls from at most 1."""
    laws, t = formulas.laws, formulas.t
    moving = [law for law, formula in laws.items() if not formula.is_Rational]
    if len(moving) == 1:
        x = sp.Dummy()
        found = in_one_variable(polynomial(formulas.plan, {**laws, moving[0]: x}, t))
        return found and (found[0], found[1].xreplace({x: laws[moving[0]]}))
    if all(isinstance(laws[law], sp.exp) for law in moving):
        return in_one_variable(polynomial(formulas.plan, laws, t))
    return None


def _bisected(chance: Any, value: sp.Expr) -> sp.Float:
    """The x in (0, 1) at which a rising polynomial has the value, right in 1 - x too."""
    low, high = fmpq(0), fmpq(1)
    while (high - low) * 10 ** (_DIGITS + 5) > min(low, 1 - high):
        middle = (low + high) / 2
        at = chance(middle)
        is_below = from_flint(at) < value
        low, high = (middle, high) if is_below else (low, middle)
    return sp.Float(from_flint(low), len(str(low.q)) + 1)
