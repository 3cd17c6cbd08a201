"""The reliability of a system as a formula in time, and the functions that follow from it."""

from typing import Any

import sympy as sp

from symrel.algebra import symbols
from symrel.algebra.cancelling import quotient
from symrel.algebra.integrate.integrals import late_terms
from symrel.algebra.integrate.tails import final_hazard
from symrel.algebra.long_numbers import showable
from symrel.algebra.pieces import cases, from_the_right, is_continuous, joined, slope_of
from symrel.algebra.polynomials.expansions import drawn_out, factored, tidy
from symrel.compiler.needs import require_needs
from symrel.errors import ModelError, SymrelError
from symrel.isolation import isolated
from symrel.markov.resolvents import resolvent
from symrel.model.laws import Law
from symrel.model.members import has_symbolic_count, is_general
from symrel.model.repair import has_repair
from symrel.model.rules import Structure
from symrel.model.survival import Survival
from symrel.model.tree import SystemLike, rewrite
from symrel.model.values import depends_on_time
from symrel.symbolic.forms.formulas import Formulas, checked_form, checked_time
from symrel.symbolic.onsets import Onsets
from symrel.symbolic.sure_members import with_sure_members


@isolated
def reliability(system: SystemLike, t: Any = symbols.t, *, form: str = "auto") -> sp.Expr:
    """The probability R(t) that the system works at time ``t``, as an exact formula.

    Parameters
    ----------
    system
        A two-state system. With repair, R(t) is the probability that it has worked all along.
    t
        A number, ``oo`` or any expression; by default the symbol ``symrel.t``. At 0 and ``oo`` the
        value is a limit, with a case for each range of a symbolic shape. One that can't be found
        for sure is an error.
    form
        ``"expanded"`` is a sum with one term for each exponent. ``"compact"`` keeps the
        structure's products, and for identical members is a sum over the number that have failed.
        ``"auto"`` is the expanded form, unless the compact one is shorter.

    Notes
    -----
    A form past a limit is a ``LimitError`` that says what to use instead.

    SymPy would split a fractional power of a number into roots of primes, so its base is kept
    whole, as in exp(-(t/8760)**(137/100)). That prints and evaluates as any formula does.

    With a symbol as the count in ``copies(x, n)``, the result is a formula in n. Its shape depends
    on the roots of its ``recurrence``:

    - If they are polynomials in the member's reliability p, or simple roots of quadratics, it has
      their powers, in radicals.
    - Otherwise, if the recurrence has few terms, it has finite sums of binomials over one or two
      indices, which never divide. ``consecutive_f``, ``consecutive_g`` and ``m_consecutive_f``
      need one index.
    - Otherwise it is a ``RootSum`` or, if a root is repeated, has sums over more indices. A
      ``RootSum`` becomes a polynomial as soon as n has a value. Where its roots coincide, as at
      p = 0, it stands for its limit.

    A formula in n is a ``ModelError`` for a system with repair. It is a ``LimitError`` if the
    automaton, the recurrence or the sums pass a limit, or too many other members stand beside the
    copies.

    Examples
    --------
    >>> from sympy import symbols
    >>> from symrel import Exponential, copies, parallel, r_within_k, reliability
    >>> a, n, p = symbols("a n p")
    >>> pair = parallel(copies(Exponential(a), 2))
    >>> reliability(pair)
    2*exp(-a*t) - exp(-2*a*t)
    >>> reliability(pair, form="compact")
    1 - (1 - exp(-a*t))**2
    >>> reliability(parallel(0.9, 0.8))
    49/50

    In a ring of five, any three failures lie within four places, so it is 3-out-of-5:

    >>> ring = reliability(r_within_k(3, 4, copies(p, n), circular=True))
    >>> ring
    Piecewise((1, n < 4), (RootSum(..., Lambda(x, x**n)), True))
    >>> ring.subs(n, 5)
    6*p**5 - 15*p**4 + 10*p**3
    """
    formulas = Formulas(system)
    return _chance(formulas, _time(formulas, t), checked_form(form))


@isolated
def unreliability(system: SystemLike, t: Any = symbols.t, *, form: str = "auto") -> sp.Expr:
    """The probability F(t) = 1 − R(t) that the system has failed by time ``t``.

    Parameters
    ----------
    system, t, form
        As for ``reliability``.

    Examples
    --------
    >>> from sympy import symbols
    >>> from symrel import parallel, unreliability
    >>> unreliability(parallel(symbols("p q")), form="compact")
    (1 - p)*(1 - q)
    """
    formulas = Formulas(system)
    return _chance(formulas, _time(formulas, t), checked_form(form), fails=True)


@isolated
@showable
def density(system: SystemLike, t: Any = symbols.t) -> sp.Expr:
    """The density of the lifetime, f(t) = −R′(t). At a kink it is taken from the right.

    Parameters
    ----------
    system
        A monotone two-state system.
    t
        As for ``reliability``.

    Notes
    -----
    For a Markov unit or a system with repair it comes from the Laplace transform, and holds the
    same roots as the reliability.

    Examples
    --------
    >>> from sympy import Symbol
    >>> from symrel import Exponential, copies, density, parallel
    >>> density(parallel(copies(Exponential(Symbol("a")), 2)))
    2*a*(exp(-a*t) - exp(-2*a*t))
    """
    formulas = Formulas(system)
    time = _time(formulas, t)
    require_needs(rewrite(formulas.system, _as_one_if_timeless), "density")
    if (known := _chain_density(formulas, time)) is not None:
        return known
    if time == 0:
        return formulas.own(_first_density(formulas))
    works = _chance(formulas, formulas.t)
    if time is sp.oo:
        return sp.S.Zero
    return formulas.at(_fall(works, formulas.t), time)


@isolated
@showable
def hazard(system: SystemLike, t: Any = symbols.t) -> sp.Expr:
    """The failure rate h(t) = −R′(t)/R(t). At a kink it is taken from the right.

    Parameters
    ----------
    system
        A monotone two-state system.
    t
        As for ``reliability``.

    Notes
    -----
    It is ``oo`` once the system has surely failed. A system that never works has none.

    For a Markov unit or a system with repair it comes from the Laplace transform, and holds the
    same roots as the reliability.

    Examples
    --------
    Hazards add up in series. In parallel, the last survivor's is left in the end:

    >>> from sympy import Symbol, oo
    >>> from symrel import Exponential, Weibull, hazard, parallel, series
    >>> hazard(series(Exponential(Symbol("a")), Weibull(shape=2, scale=10)))
    a + t/50
    >>> hazard(parallel(Exponential(2), Exponential(3)), oo)
    2
    """
    formulas = Formulas(system)
    time = _time(formulas, t)
    require_needs(formulas.system, "hazard")
    if time is sp.oo and not has_symbolic_count(formulas.system):
        return with_sure_members(formulas, lambda own: _hazard(own, time), always=True)
    return _hazard(formulas, time)


def _hazard(formulas: Formulas, time: sp.Expr) -> sp.Expr:
    works = _chance(formulas, formulas.t)
    if works == 0:
        raise ModelError("This system never works, so it has no hazard.")
    if (known := _chain_density(formulas, time)) is not None:
        return over_reliability(known, formulas.closed_form(time), formulas.t)
    if time == 0:
        first = formulas.own(_first_density(formulas))
        return over_reliability(first, _chance(formulas, time), formulas.t)
    if time is sp.oo:
        if (rate := final_rate_of_chain(formulas)) is not None:
            return rate
        terms = late_terms(works, formulas.t, formulas.signs)
        limit = None if terms is None else final_hazard(terms, formulas.signs)
        if limit is not None:
            return formulas.signs.restored(limit)
    if time is not sp.oo and formulas.put(works, time) == 0:
        return sp.oo
    return formulas.at(_relative_fall(_in_pieces(works, formulas), formulas.t), time)


def _in_pieces(works: sp.Expr, formulas: Formulas) -> sp.Expr:
    """With a piece of its own for the times by which the system has surely failed."""
    (_, intervals), *others = cases([works], formulas.t, formulas.signs.is_positive)
    if others or intervals[-1].formulas != (0,) or not is_continuous(intervals, formulas.t):
        return works
    return joined(intervals, [piece.formulas[0] for piece in intervals], formulas.t)


def final_rate_of_chain(formulas: Formulas) -> sp.Expr | None:
    """The limit of the hazard of a system that is a Markov chain, if that can be written."""
    chain = None if has_symbolic_count(formulas.system) else formulas.as_chain
    rate = None if chain is None else resolvent(chain).final_hazard()
    if rate is None:
        return None
    return formulas.signs.restored(formulas.signs.assumed(formulas.own(rate)))


def over_reliability(formula: sp.Expr, works: sp.Expr, t: sp.Symbol) -> sp.Expr:
    """The quotient, in lowest terms if the exponentials cancel."""
    return quotient(formula, works, t) if works.is_Add else factored(sp.powsimp(formula / works))


def _chain_density(formulas: Formulas, time: sp.Expr) -> sp.Expr | None:
    chain = None if time is sp.oo or has_symbolic_count(formulas.system) else formulas.chain
    return None if chain is None else formulas.own(resolvent(chain).density(time))


def _as_one_if_timeless(part: Any) -> Any:
    """A part that never changes can't make the reliability rise, whatever its structure is."""
    is_own = part.is_plain and not part.names
    is_fixed = isinstance(part, Structure) and is_own and not part.rule.monotone
    return Survival(0.5) if is_fixed and not depends_on_time(part) else part


def _first_density(formulas: Formulas) -> sp.Expr:
    onsets = Onsets(formulas)
    if onsets.are_finite:
        formulas = onsets.smoothed()
    elif not has_symbolic_count(formulas.system):
        return onsets.density()
    first = formulas.at(_fall(_chance(formulas, formulas.t), formulas.t), sp.S.Zero)
    totals = first.atoms(sp.Sum) if is_general(formulas.system) else ()
    if any(power.base == 0 for total in totals for power in total.atoms(sp.Pow)):
        raise SymrelError("The density at t = 0 is a limit in some terms. Give the counts values.")
    return first


def _time(formulas: Formulas, t: Any) -> sp.Expr:
    return formulas.t if t is symbols.t else checked_time(t)


def _chance(formulas: Formulas, time: sp.Expr, form: str = "auto", fails: bool = False) -> sp.Expr:
    if not has_symbolic_count(formulas.system):
        return formulas.closed_form(time, form, fails=fails)
    from symrel.symbolic.in_n.reliability import reliability_in_n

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
        return from_the_right(sp.Piecewise(*((_fall(x, t), test) for x, test in formula.args)), t)
    slopes = [-slope_in(term, t) for term in sp.Add.make_args(formula)]
    is_flat = not any(
        factor.as_base_exp()[0].is_Add and factor.has(sp.exp, sp.erfc, sp.uppergamma, sp.Pow)
        for term in sp.Add.make_args(formula)
        for factor in sp.Mul.make_args(term)
        if not (isinstance(factor, sp.exp) or (factor.is_Add and _is_in_powers(factor, t)))
    )
    total = sp.Add(*slopes)
    return drawn_out(tidy(total, t) if is_flat and formula.has(sp.exp) else total)


def _is_in_powers(total: sp.Expr, t: sp.Symbol) -> bool:
    """Whether it is a polynomial in time, as beside the exponential of an Erlang law."""
    return total.has(t) and bool(total.is_polynomial())


def slope_in(formula: sp.Expr, t: sp.Symbol) -> sp.Expr:
    """The derivative, with x**k/x as one power, which has a value where x is 0."""

    def merged(product: sp.Expr) -> sp.Expr:
        for power in product.args:
            if power.is_Pow and not power.exp.is_number and power.base.has(t):
                constant, clock = power.base.as_independent(t, as_Add=False)
                if 1 / clock in product.args:
                    rest = (factor for factor in product.args if factor not in (power, 1 / clock))
                    return sp.Mul(*rest, constant, power.base ** (power.exp - 1))
        return product

    slope = slope_of(formula, t)
    # The derivative of a product is a sum, whose index SymPy leaves without a name.
    for index in slope.atoms(sp.Dummy) - formula.atoms(sp.Dummy) if formula.has(sp.Product) else ():
        slope = slope.xreplace({index: symbols.unused("j", symbols.names_of(slope))})
    if all(power.exp.is_number for power in slope.atoms(sp.Pow)):
        return slope
    return slope.replace(lambda part: part.is_Mul, merged)


def _relative_fall(formula: sp.Expr, t: sp.Symbol) -> sp.Expr:
    """Minus the derivative of the logarithm, which for a product is a sum."""
    if formula == 0:
        return sp.oo
    if isinstance(formula, sp.Piecewise):
        pieces = ((_relative_fall(piece, t), test) for piece, test in formula.args)
        return from_the_right(sp.Piecewise(*pieces), t)
    rates = []
    for factor in sp.Mul.make_args(formula):
        base, exponent = factor.as_base_exp()
        if base == 0:
            # The power counts members that have all failed.
            rates.append(sp.Piecewise((0, sp.Eq(exponent, 0)), (sp.oo, True)))
        elif isinstance(factor, sp.exp):
            rates.append(slope_in(-factor.args[0], t))
        elif exponent.has(t):
            rates.append(-slope_in(factor, t) / factor)
        elif isinstance(base, sp.Piecewise):
            rates.append(exponent * _relative_fall(base, t))
        elif base.has(t):
            rate = exponent * quotient(_fall(base, t), base, t)
            rates.append(factored(rate) if base.is_polynomial(t) else rate)
    return sp.Add(*rates)
