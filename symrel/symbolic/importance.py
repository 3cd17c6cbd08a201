"""The importance of each component, as a formula."""

from collections.abc import Sequence
from functools import cache
from math import log2
from typing import Any

import sympy as sp
from flint import fmpq
from sympy.core.function import AppliedUndef

from symrel.algebra.bounded import attempt
from symrel.algebra.conversions import from_flint, to_flint
from symrel.algebra.integrate.integrals import integral
from symrel.algebra.lengths import nodes_in
from symrel.algebra.long_numbers import showable
from symrel.algebra.pieces import cases, is_continuous, joined
from symrel.algebra.polynomials.rings import require_digits
from symrel.algebra.symbols import derivative
from symrel.errors import ModelError
from symrel.isolation import isolated
from symrel.model.components import as_system
from symrel.model.derived import Derived
from symrel.model.laws import Law, NamedLaw
from symrel.model.repair import as_available
from symrel.model.scalars import brief
from symrel.model.tree import System, SystemLike
from symrel.numerics.importance.measures import Measure, no_lifetime
from symrel.quantities import TIMELESS
from symrel.symbolic.forms.formulas import Formulas, checked_form, checked_time
from symrel.symbolic.forms.quotients import Quotients
from symrel.symbolic.forms.tape import term

_STEPS = (sp.Piecewise, sp.Heaviside, sp.floor, sp.ceiling, sp.sign)
_MOST_NODES_TO_FACTOR = 200


@isolated
@showable
def importance(
    system: SystemLike, measure: str = "birnbaum", *, t: Any = None, form: str = "auto"
) -> dict[str, sp.Expr]:
    """Each component's importance, as a formula.

    Parameters
    ----------
    system
        A two-state system.
    measure
        Let F be the system's unreliability, F⁻ that given that the component has failed, and F⁺
        that given that it works. Let q be the component's unreliability, and f its density.

        - ``"birnbaum"``: B = F⁻ − F⁺.
        - ``"structural"``: B with every component at 1/2.
        - ``"criticality"``: q·B/F.
        - ``"fussell_vesely"``: P(some minimal cut set that holds the component has failed)/F.
        - ``"raw"``, the risk achievement worth: F⁻/F.
        - ``"rrw"``, the risk reduction worth: F/F⁺.
        - ``"barlow_proschan"``: ∫ B(t)·f(t) dt over all time, the probability that the
          component's failure is the one that fails the system.
    t, form
        As for ``reliability``.

    Returns
    -------
    dict
        The formulas by name. A ``Component`` has its own name, and is one item even if its law is
        a structure. A component ``a`` inside ``copies`` becomes ``a[1]``, ``a[2]``, …, and the
        others are ``"1"``, ``"2"``, … in reading order.

    Notes
    -----
    The Fussell-Vesely importance is the exact probability of the union of those cut sets. A program
    that adds up their probabilities gives more, and one that uses (F − F⁺)/F gives the criticality.

    - A component that never affects the system has 1 for ``"raw"`` and ``"rrw"``, and 0 for the
      others. One that is in every cut set has an ``"rrw"`` of ``oo``.
    - Where F = 0, as at t = 0, ``"raw"`` is ``oo`` if each component alone fails the system. Any
      0/0 is a ``ModelError``.
    - ``"barlow_proschan"`` refuses a reliability that is below 1 at t = 0, or that jumps, as
      failures could coincide. If the system may never fail, these importances add up to the
      probability that it does.
    - With repair or tests, F and q are unavailabilities, and ``t=oo`` gives the steady state.
      ``"barlow_proschan"`` is then refused.
    - A system that isn't monotone has ``"raw"``, ``"rrw"`` and a Birnbaum importance, which can be
      negative. The other measures refuse it, and show a repair that fails it.

    Examples
    --------
    In a vote of two out of three, a member decides when just one of the others works:

    >>> from sympy import symbols
    >>> from symrel import Exponential, importance, k_out_of_n, series
    >>> importance(k_out_of_n(2, symbols("p q r")))["1"]
    -2*q*r + q + r

    In series, each member is the first to fail in proportion to its rate:

    >>> importance(series(Exponential(1), Exponential(3)), "barlow_proschan")
    {'1': 1/4, '2': 3/4}

    References
    ----------
    Birnbaum, "On the importance of different components in a multicomponent system", in
    Multivariate Analysis II, Academic Press (1969), 581-592.

    Barlow and Proschan (1975), doi:10.1016/0304-4149(75)90013-7.

    Fussell, IEEE Transactions on Reliability R-24 (1975), 169-174.

    Vesely, Davis, Denning and Saltos, Measures of Risk Importance and Their Applications,
    NUREG/CR-3385 (1983).
    """
    ready, form = Measure(system, measure), checked_form(form)
    formulas = Formulas(as_available(as_system(system)))
    time = formulas.t if t is None else checked_time(t)
    if measure == "structural":
        values = _values(ready, [sp.S.Half] * len(ready.inventory.names), formulas.t, form)
    elif measure in TIMELESS:
        values = _barlow_proschan(ready, formulas)
    elif time.free_symbols:
        values = [formulas.at(value, time) for value in _in_time(ready, formulas, form)]
    else:
        values = _values(ready, _reliabilities(ready, formulas, time), formulas.t, form)
    if any(value is sp.nan for value in values):
        raise ready.undefined("" if time.free_symbols else f" at t = {brief(time)}")
    return dict(zip(ready.inventory.names, values, strict=True))


def _in_time(measure: Measure, formulas: Formulas, form: str) -> list[sp.Expr]:
    """The measure as a function of time, in pieces where the laws come in pieces."""
    t, works = formulas.t, _reliabilities(measure, formulas, formulas.t)
    found = cases(works, t, formulas.signs.is_positive)
    intervals = found[0].intervals
    if form != "compact" and len(found) == 1 and len(intervals) > 1 and is_continuous(intervals, t):
        pieces = [_values(measure, interval.formulas, t, form) for interval in intervals]
        if not any(value is sp.nan for piece in pieces for value in piece):
            return [joined(intervals, values, t) for values in zip(*pieces, strict=True)]
    return _values(measure, works, t, form)


def _reliabilities(measure: Measure, formulas: Formulas, time: sp.Expr) -> list[sp.Expr]:
    laws = formulas.laws_at(time)

    @cache
    def reliability(law: System) -> sp.Expr:
        if isinstance(law, Law) and law in laws:
            return laws[law]
        own = Formulas(law)
        return formulas.own(own.closed_form(own.t if time == formulas.t else time))

    return [reliability(law) for law in measure.inventory.laws]


def _values(measure: Measure, works: Sequence[sp.Expr], t: sp.Symbol, form: str) -> list[sp.Expr]:
    """The measure for components with these reliabilities. 0/0 is NaN."""
    if all(p.is_Rational for p in works):
        require_digits(sum(log2(p.q) for p in works))
        numbers = [to_flint(p) for p in works]
        above, below = measure.ratios(numbers, [1 - p for p in numbers])
        quotient: Any = _rational
    else:
        pairs = {p: (term(p), term(1 - p)) for p in works}
        above, below = measure.ratios([pairs[p][0] for p in works], [pairs[p][1] for p in works])
        quotient = Quotients(list(pairs), t, form, [*above, *(below or [])])
    return [quotient(a, b) for a, b in zip(above, below or [1] * len(above), strict=True)]


def _rational(above: Any, below: Any) -> sp.Expr:
    if below == 0:
        return sp.nan if above == 0 else sp.oo
    value = fmpq(above) / below
    return from_flint(value)


def _barlow_proschan(measure: Measure, formulas: Formulas) -> list[sp.Expr]:
    t, inventory = formulas.t, measure.inventory
    works = _reliabilities(measure, formulas, t)
    firsts = _reliabilities(measure, formulas, sp.S.Zero)
    seen = set()
    for name, law, formula, first in zip(
        inventory.names, inventory.laws, works, firsts, strict=True
    ):
        if law not in seen:
            seen.add(law)
            if first != 1 and not first.has(AppliedUndef) and not _is_one(first):
                raise no_lifetime(name, first)
            is_smooth = isinstance(law, NamedLaw | Derived) and not law.may_jump
            if not is_smooth and formula.has(*_STEPS):
                _require_density(name, formula, formulas)

    @cache
    def share(slope: sp.Expr, law: sp.Expr) -> sp.Expr:
        total = integral(-slope * derivative(law, t), t, formulas.positive)
        is_small = nodes_in(total) <= _MOST_NODES_TO_FACTOR and total.is_rational_function()
        return min(attempt(sp.factor, total) or total, total, key=nodes_in) if is_small else total

    if len(seen) == 1 and isinstance(law, NamedLaw) and formulas.laws_at(sp.oo).get(law) == 0:
        # With one law for all, its reliability can stand in for time, whatever the law is.
        p = sp.Dummy("p")
        slopes = _values(measure, [p] * len(works), t, "expanded")
        return [sp.Poly(slope, p).integrate().eval(1) for slope in slopes]
    slopes = _in_time(measure, formulas, "auto")
    return [share(slope, law) for slope, law in zip(slopes, works, strict=True)]


def _is_one(formula: sp.Expr) -> bool:
    return attempt(sp.simplify, formula) == 1


def _require_density(name: str, law: sp.Expr, formulas: Formulas) -> None:
    """A jump is a chance of failure that the derivative misses, and that two laws could share."""
    slope = derivative(law, formulas.t)
    mass = integral(-slope, formulas.t, formulas.positive)
    if slope.has(sp.DiracDelta) or not _is_one(mass + formulas.at(law, sp.oo)):
        raise ModelError(
            "Barlow-Proschan importance needs lifetimes with densities, but the reliability of "
            f"component {name}, {brief(law)}, seems to jump. Use another measure."
        )
