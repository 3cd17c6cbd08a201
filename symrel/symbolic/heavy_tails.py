"""Whether a moment is finite, where it has no closed form.

That depends only on how fast each law's reliability falls, so simpler laws can stand in.
"""

from typing import Any

import sympy as sp

from symrel.algebra.integrate.integrals import finite_area, late_terms, pieces_of
from symrel.algebra.integrate.tails import order_of, tail_order
from symrel.algebra.integrate.terms import monomial
from symrel.algebra.pieces import Interval, cases
from symrel.algebra.signs import Signs
from symrel.model.derived import Derived
from symrel.model.laws import Law
from symrel.symbolic.forms.exact import polynomial
from symrel.symbolic.forms.formulas import Formulas

# A tail of order a may hold a slowly changing factor, but falls no faster than t**-(a + this).
_MARGIN = sp.Rational(1, 10**30)


def finite_moment(formulas: Formulas, signs: Signs, order: sp.Expr) -> Any:
    """The condition under which the moment of that order is finite, or None if it isn't known."""
    tails, t = _Tails(formulas, signs), formulas.t
    laws = list(formulas.laws)
    late = tuple(map(tails.like, laws))

    def combined(parts: Any) -> Any:
        return polynomial(formulas.plan, dict(zip(laws, parts, strict=True)), t)

    (piece,) = pieces_of([Interval(sp.S.Zero, sp.oo, late)], combined, signs)
    condition = finite_area(piece.terms, signs, signs.assumed(order))
    if condition is None or (tails.is_lighter and condition is not sp.false):
        return None
    return signs.restored(condition)


class _Tails:
    """Stand-ins for laws. ``is_lighter`` says that some fall faster than the laws themselves."""

    def __init__(self, formulas: Formulas, signs: Signs) -> None:
        self._formulas, self._signs, self._t = formulas, signs, formulas.t
        self.is_lighter = False

    def like(self, law: Law) -> sp.Expr:
        """A reliability with the same finite moments in any structure."""
        formulas, t = self._formulas, self._t
        if law.watched:
            return formulas.own(law.formula(sp.oo)) or sp.exp(-t)
        if law.cold_spares:
            # A sum of n lives lies between the longest and n times the longest.
            tails = list(map(self.like, law.cold_spares.lives))
            return formulas.own(law.cold_spares.any_lasts(tails))
        if isinstance(law, Derived):
            return formulas.own(law.with_tails(list(map(self.like, law.inner))))
        formula = formulas.own(law.formula(t))
        terms = late_terms(formula, t, self._signs)
        orders = [order_of(term, self._signs) for term in terms or ()]
        if terms is not None and None not in orders:
            if orders and all(order is sp.oo for order in orders):
                return sp.exp(-t)
            return cases([formula], t, self._signs.is_positive)[0].intervals[-1].formulas[0]
        # Fréchet's law, 1 - exp(-c·t**-k), falls like c·t**-k.
        power = monomial((1 - formula).exp, t) if isinstance(1 - formula, sp.exp) else None
        if power is not None and power[1].could_extract_minus_sign():
            return (1 + t) ** power[1]
        self.is_lighter = True
        order = tail_order(formula, t, self._signs)
        if order is None or order is sp.oo:
            return sp.S.Zero
        return (1 + t) ** -(self._signs.restored(order) + _MARGIN)
