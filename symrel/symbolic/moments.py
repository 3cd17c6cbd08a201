"""Moments of the lifetime, and the mean residual life, integrated term by term."""

from collections.abc import Callable, Collection, Sequence
from functools import cache, cached_property
from itertools import repeat
from typing import Any

import sympy as sp

from symrel.algebra import symbols
from symrel.algebra.cancelling import quotient, root_of
from symrel.algebra.integrate.integrals import Area, Piece, area, area_from_starts, pieces_of
from symrel.algebra.integrate.tails import final_hazard, is_seen_to_diverge
from symrel.algebra.lengths import fits, nodes_in
from symrel.algebra.long_numbers import showable
from symrel.algebra.pieces import Case, bound, by_cases, cases
from symrel.algebra.polynomials.expansions import drawn_out, exponential_moment, factored, tidy
from symrel.algebra.polynomials.rings import Element
from symrel.algebra.prove.identity import identical
from symrel.algebra.signs import Signs
from symrel.compiler.needs import require_needs
from symrel.errors import ModelError, SymrelError
from symrel.isolation import isolated
from symrel.limits import require
from symrel.markov.resolvents import resolvent
from symrel.model.components import as_system
from symrel.model.derived import Shifted
from symrel.model.members import has_symbolic_count, open_counts
from symrel.model.scalars import NONNEGATIVE, brief, exact
from symrel.model.tree import SystemLike
from symrel.model.values import time_symbol
from symrel.symbolic.curves import final_rate_of_chain, over_reliability
from symrel.symbolic.forms.exact import polynomial
from symrel.symbolic.forms.formulas import Formulas, checked_time
from symrel.symbolic.heavy_tails import finite_moment
from symrel.symbolic.sure_members import with_sure_members
from symrel.symbolic.unit_moments import unit_moment

_SHORT = 100


@isolated
@showable
def mttf(system: SystemLike) -> sp.Expr:
    """The mean time to failure, ∫ R(t) dt over all time, or ``oo`` if that diverges.

    Parameters
    ----------
    system
        A monotone two-state system in which time plays a part.

    Notes
    -----
    This is ``moment(system, 1)``. The notes there say which laws give a closed form.

    Examples
    --------
    Guze's radar, a consecutive 2-out-of-5:F system:

    >>> from sympy import Symbol
    >>> from symrel import Exponential, consecutive_f, copies, mttf
    >>> mttf(consecutive_f(2, copies(Exponential(Symbol("a")), 5)))
    7/(10*a)
    """
    return _answer(system, "mttf", lambda life: life.moment(sp.S.One))


@isolated
@showable
def moment(system: SystemLike, r: Any) -> sp.Expr:
    """The moment E[Tʳ] of the lifetime T, which is ∫ r·tʳ⁻¹·R(t) dt over all time.

    Parameters
    ----------
    system
        A monotone two-state system in which time plays a part.
    r
        The order, 0 or more. It may be a fraction or a symbol.

    Notes
    -----
    The reliability is integrated term by term. A term is a product of the laws' reliabilities. It
    has a closed form for these factors, and is otherwise an unevaluated ``Integral``:

    =================================================================  =======================
    factors                                                            functions in the result
    =================================================================  =======================
    Exponential, and Gamma of a whole shape up to 100                  none
    Weibull of one shape, which may be a symbol                        gamma
    Weibull of the shapes k and 2k, such as exponential and Rayleigh   erfc
    one Gamma with exponentials, or two identical Gamma                gamma
    Lomax of one scale                                                 none
    Lomax of one scale, with exponentials                              expint
    Lomax of several scales and whole shapes                           log
    Lomax of two scales and any shapes                                 hyper
    one or two LogNormal                                               erfc
    Gompertz of one rate with exponentials, for the mean only          expint
    one LogLogistic, or several of one shape and scale                 gamma
    one Normal, alone or with exponentials, for a whole order          erfc
    Uniform, alone or with exponentials or Weibulls of one shape       uppergamma
    =================================================================  =======================

    A ``mixture`` adds terms. ``shifted`` laws count as the laws themselves, for a whole order, if
    all but the exponential ones have one shift.

    With or without a closed form, a moment that diverges is ``oo``, and a ``Piecewise`` gives the
    condition where that depends on a symbol. This is decided from the tails of the laws, for all
    named laws, spares, Markov units and Fréchet's 1 − exp(−(s/t)ᵏ). For a ``Survival`` of another
    kind it is decided only if the formula is short and elementary, and its symbols are known to be
    positive. Otherwise its ``Integral`` may diverge; ``numeric`` then gives infinity or an error.

    Counts may be symbols, and the result then holds for counts from 1 on. It is made of harmonic
    numbers and finite sums if the members are exponential, or Weibull of one shape, and otherwise
    it is an ``Integral``.

    A probability of 0 or 1 gets a case of its own where the result jumps there, in a system with
    up to three symbolic probabilities.

    Examples
    --------
    >>> from sympy import symbols
    >>> from symrel import Exponential, Lomax, moment, parallel, series
    >>> a, p = symbols("a p")
    >>> moment(Lomax(shape=a, scale=1), 2)
    Piecewise((2/((a - 2)*(a - 1)), a > 2), (oo, True))

    A member with an infinite mean counts unless it is sure to be cut off:

    >>> moment(parallel(Exponential(2), series(p, Lomax(shape=1, scale=1))), 1)
    Piecewise((1/2, Eq(p, 0)), (oo, True))
    """
    order = exact(NONNEGATIVE.checked(r, "The order r of a moment"))
    if any(symbol.name == "t" for symbol in order.free_symbols):
        raise ModelError(f"The order r of a moment can't depend on time, but it is {brief(r)}.")
    if order.is_number:
        require("digits", 10 * order, "A moment of this order would have too many digits")

    def value(life: _Lifetime) -> sp.Expr:
        return sp.S.One if order == 0 else life.moment(life.formulas.own(order))

    return _answer(system, "moment", value, order)


@isolated
@showable
def variance(system: SystemLike) -> sp.Expr:
    """The variance of the lifetime, E[T²] − E[T]². It is ``oo`` if E[T²] is.

    Parameters
    ----------
    system
        As for ``moment``.

    Examples
    --------
    A pair lives through two independent stages, with the rates 2a and a:

    >>> from sympy import Symbol
    >>> from symrel import Exponential, copies, parallel, variance
    >>> variance(parallel(copies(Exponential(Symbol("a")), 2)))
    5/(4*a**2)
    """
    return _answer(system, "variance", lambda life: life.variance())


@isolated
@showable
def std(system: SystemLike) -> sp.Expr:
    """The standard deviation of the lifetime, the square root of its ``variance``.

    Parameters
    ----------
    system
        As for ``moment``.

    Examples
    --------
    >>> from sympy import Symbol
    >>> from symrel import Exponential, copies, parallel, std
    >>> std(parallel(copies(Exponential(Symbol("a")), 2)))
    sqrt(5)/(2*a)
    """
    return _answer(system, "std", lambda life: life.std())


@isolated
@showable
def mean_residual_life(system: SystemLike, t: Any = symbols.t) -> sp.Expr:
    """The mean life left to a system that works at ``t``: ∫ R(s) ds from t to ∞, over R(t).

    Parameters
    ----------
    system
        As for ``moment``, but its counts must be numbers.
    t
        As for ``reliability``.

    Notes
    -----
    It is 0 once the system has surely failed.

    For a Markov unit or a system with repair it comes from the Laplace transform, and holds the
    same roots as the reliability.

    Examples
    --------
    Under a heavy tail it grows with age, here as (scale + t)/(shape − 1):

    >>> from symrel import Lomax, mean_residual_life
    >>> mean_residual_life(Lomax(shape=3, scale=10))
    t/2 + 5
    """
    time = time_symbol(as_system(system)) if t is symbols.t else checked_time(t)

    def value(life: _Lifetime) -> sp.Expr:
        if time is sp.oo:
            return life.final_residual()
        return life.residual(time) if time != 0 else life.first_residual()

    return _answer(system, "mean_residual_life", value, always=time is sp.oo)


def _answer(
    system: SystemLike,
    what: str,
    value: Callable[["_Lifetime"], sp.Expr],
    order: sp.Expr = sp.S.One,
    always: bool = False,
) -> sp.Expr:
    formulas = Formulas(system)
    require_needs(formulas.system, what)
    return with_sure_members(formulas, lambda own: value(_Lifetime(own, order)), always=always)


class _Lifetime:
    """A system's reliability as terms, for each order in which its times of change can lie."""

    def __init__(self, formulas: Formulas, order: sp.Expr) -> None:
        self.formulas, self.t, self._order = formulas, formulas.t, order
        self._polynomial = cache(self._polynomial_of)
        self._pieces = cache(lambda case: pieces_of(case.intervals, self._polynomial, self.signs))

    @cached_property
    def signs(self) -> Signs:
        return Signs([*self.formulas.positive, self.formulas.own(self._order)])

    @cached_property
    def works(self) -> sp.Expr:
        return self.formulas.closed_form(self.t)

    def _polynomial_of(self, laws: Sequence[sp.Expr]) -> Element:
        formulas = self.formulas
        return polynomial(formulas.plan, dict(zip(formulas.laws, laws, strict=True)), self.t)

    def _area(self, case: Case, order: sp.Expr) -> Area:
        """The moment of that order, in the user's own symbols."""
        if len(case.intervals) == 1 and order.is_Integer:
            value = exponential_moment(self._polynomial(case.intervals[0].formulas), int(order))
            if value is not None:
                return Area(value, sp.true)
        found = area(self._pieces(case), self.signs, self.signs.assumed(order))
        if found is None and len(case.intervals) > 1 and order.is_Integer:
            found = area_from_starts(case.intervals, self._polynomial, self.t, self.signs, order)
        if found is not None:
            return Area(*map(self.signs.restored, found))
        converges = self._converges(order)
        if converges is sp.false:
            return Area(sp.oo, sp.false)
        return Area(bound(sp.Integral, self._weighted(order), (self.t, 0, sp.oo)), converges)

    def _weighted(self, order: sp.Expr) -> sp.Expr:
        return order * self.t ** (order - 1) * self.works

    def _converges(self, order: sp.Expr) -> Any:
        """Where a moment with no closed form is finite; true too if that can't be told."""
        condition = finite_moment(self.formulas, self.signs, order)
        if condition is None:
            return sp.sympify(not is_seen_to_diverge(self._weighted(order), self.t, self.signs))
        return condition

    @cached_property
    def _cases(self) -> list[Case]:
        laws = list(self.formulas.laws.values())
        return cases(laws, self.t, lambda formula: self.signs.is_positive(formula))

    def _by_cases(self, value_of: Callable[[Case], sp.Expr]) -> sp.Expr:
        return by_cases([(value_of(case), case.condition) for case in self._cases])

    def moment(self, order: sp.Expr) -> sp.Expr:
        known = self._unit_moment(order)
        if known is not None:
            return known
        return self._by_cases(lambda case: self._area(case, order).formula())

    def _unit_moment(self, order: sp.Expr) -> sp.Expr | None:
        if has_symbolic_count(self.formulas.system):
            from symrel.symbolic.in_n.moments import moment_in_n

            return moment_in_n(self.formulas, order, moment)
        known = unit_moment(self.formulas.system, order, moment)
        return None if known is None else self.formulas.own(known)

    def variance(self) -> sp.Expr:
        mean, square = self._unit_moment(sp.S.One), self._unit_moment(sp.Integer(2))
        if mean is not None and square is not None:
            return _by_branches(mean, square)

        def value_of(case: Case) -> sp.Expr:
            second = self._area(case, sp.Integer(2))
            first = second if second.converges is sp.false else self._area(case, sp.S.One)
            if first.converges is sp.false:
                return sp.oo
            converges = first.converges if second.converges is sp.true else second.converges
            return Area(_less_square(second.value, first.value), converges).formula()

        return self._by_cases(value_of)

    def std(self) -> sp.Expr:
        counts = (self.formulas.own(count.formula) for count in open_counts(self.formulas.system))
        return _root(self.variance(), [*self.formulas.positive, *counts])

    def residual(self, time: sp.Expr) -> sp.Expr:
        """The mean residual life at a time that is neither 0 nor ∞."""
        if isinstance(law := self.formulas.plan.lone, Shifted) and law.law.depends_on_time:
            by, own = exact(law.by), mean_residual_life(law.law, symbols.t)
            later = symbols.by_name(own, {"t": self.t - by})
            whole = sp.Piecewise((by - self.t + mttf(law.law), self.t < by), (later, True))
            return self.formulas.at(self.formulas.own(whole), time)
        chain = self.formulas.as_chain
        if chain is None or not chain.up:
            return self.formulas.at(self._residual(), time)
        left, works = resolvent(chain).time_left(time), resolvent(chain).probability(time)
        return left if left is sp.oo else self.formulas.own(over_reliability(left, works, self.t))

    def _residual(self) -> sp.Expr:
        age = sp.Dummy(positive=True)
        if not any(piece.terms for case in self._cases for piece in self._pieces(case)):
            raise ModelError("This system never works, so it has no mean residual life.")

        def value_of(case: Case) -> sp.Expr:
            pieces = self._pieces(case)
            values = [self._residual_within(pieces[i:], age) for i in range(len(pieces))]
            if None in values:
                alive = sp.true if pieces[-1].terms else self.t < pieces[-1].start
                return sp.Piecewise(
                    (self._residual_integral(), self.signs.restored(alive)), (0, True)
                )
            ends = [self.t < piece.end for piece in pieces[:-1]]
            jumps = map(self._at_jump, pieces[1:], values[1:], repeat(age))
            formula = by_cases([*filter(None, jumps), *zip(values, [*ends, True], strict=True)])
            return self.signs.restored(formula).xreplace({age: self.t})

        return self._by_cases(value_of)

    def _at_jump(self, piece: Piece, value: sp.Expr, age: sp.Symbol) -> Any:
        """A case for the piece's first instant, if a law counts that to the piece before."""
        if not piece.terms or not any(law.may_jump for law in self.formulas.laws):
            return None
        start = piece.start
        own = self.formulas.put(self.signs.assumed(self.works), start)
        ties = (test for test in own.atoms(sp.Rel) if test.lhs == test.rhs)
        own = own.xreplace({test: test.func(0, 0) for test in ties})
        share = sp.Add(*(term.at(start) for term in piece.terms)) / own
        is_apart = not identical(self.signs.restored(share), sp.S.One)
        return is_apart and (share * value.xreplace({age: start}), sp.Eq(self.t, start))

    def _residual_within(self, pieces: Sequence[Piece], age: sp.Symbol) -> sp.Expr | None:
        """The mean residual life at an age within the first of the pieces."""
        first, *later = pieces
        if not first.terms:
            return sp.S.Zero
        left = area([first._replace(start=age), *later], self.signs)
        if left is None or left.converges is sp.false:
            return left and sp.oo
        works = sp.Add(*(term.at(age) for term in first.terms))
        return Area(_ratio(left.value, works, age), left.converges).formula()

    def _residual_integral(self) -> sp.Expr:
        taken = {symbol.name for symbol in self.works.free_symbols}
        later = next(symbols.fresh_symbols("s", taken))
        left = bound(sp.Integral, self.formulas.put(self.works, later), (later, self.t, sp.oo))
        converges = self._converges(sp.S.One)
        return sp.oo if converges is sp.false else Area(left / self.works, converges).formula()

    def first_residual(self) -> sp.Expr:
        works = self.formulas.closed_form(sp.S.Zero)
        if works == 0:
            raise ModelError("This system never works, so it has no mean residual life.")
        return self.moment(sp.S.One) / works

    def final_residual(self) -> sp.Expr:
        """By l'Hôpital's rule, 1 over the limit of the hazard."""
        if isinstance(law := self.formulas.plan.lone, Shifted) and law.law.depends_on_time:
            return self.formulas.own(mean_residual_life(law.law, sp.oo))
        if (known := final_rate_of_chain(self.formulas)) is not None:
            return sp.oo if known == 0 else 1 / known

        def value_of(case: Case) -> sp.Expr:
            rate = final_hazard(self._pieces(case)[-1].terms, self.signs)
            if rate is None:
                raise SymrelError(
                    "The mean residual life at t = oo is a limit that can't be found for sure. "
                    "Give a finite time."
                )
            return sp.piecewise_fold(1 / self.signs.restored(rate)).xreplace({sp.zoo: sp.oo})

        return self._by_cases(value_of)


def _by_branches(mean: sp.Expr, square: sp.Expr) -> sp.Expr:
    """The variance from two moments, either of which may be ∞ in some branch."""
    choices = sp.Tuple(square, mean).atoms(sp.Piecewise)
    if not choices:
        return sp.oo if sp.oo in (mean, square) else _less_square(square, mean)
    choice = max(choices, key=sp.default_sort_key)
    alike = [x for x in choices if [y.cond for y in x.args] == [y.cond for y in choice.args]]

    def given(place: int) -> sp.Expr:
        values = {one: one.args[place].expr for one in alike}
        if sp.oo in values.values():
            return sp.oo
        return _by_branches(mean.xreplace(values), square.xreplace(values))

    return sp.Piecewise(*((given(place), case.cond) for place, case in enumerate(choice.args)))


def _less_square(second: sp.Expr, first: sp.Expr) -> sp.Expr:
    difference = second - first**2
    difference = sp.expand_mul(difference) if difference.has(sp.harmonic) else difference
    forms = [drawn_out(difference), factored(difference)]
    if first.is_Add and fits(difference, _SHORT):  # A shift cancels.
        forms.append(drawn_out(sp.expand_mul(second - sp.expand_multinomial(first**2, deep=False))))
    return min(forms, key=nodes_in)


def _root(variance: sp.Expr, positive: Collection[sp.Expr]) -> sp.Expr:
    """The square root in each case, where that case's condition tells of more signs."""
    if not isinstance(variance, sp.Piecewise):
        return root_of(variance, positive)

    def within(condition: Any) -> list[sp.Expr]:
        tests = (x for x in sp.And.make_args(condition) if isinstance(x, sp.Lt | sp.Gt))
        return [*positive, *(test.gts - test.lts for test in tests)]

    return sp.Piecewise(*((_root(value, within(test)), test) for value, test in variance.args))


def _ratio(left: sp.Expr, works: sp.Expr, t: sp.Symbol) -> sp.Expr:
    if works.is_rational_function(t) and left.is_rational_function(t):
        return factored(left / works)
    if not works.is_Add:
        return sp.powsimp(drawn_out(tidy(left / works, t)), combine="exp")
    return quotient(tidy(left, t), tidy(works, t), t)
