"""The density at t = 0, from how each member begins to fail.

Two members whose densities are infinite there may give the system a density of 0, 1 or ∞.
"""

from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symrel.algebra.limits.at_zero import Lead, at_zero, lead
from symrel.algebra.pieces import slope_of
from symrel.algebra.polynomials.expansions import terms_of
from symrel.algebra.signs import Signs
from symrel.errors import SymrelError, by_numbers
from symrel.markov.resolvents import resolvent
from symrel.model.derived import Mixture
from symrel.model.laws import ColdSpares, Exponential, Law
from symrel.model.members import has_symbolic_count
from symrel.model.scalars import brief, exact
from symrel.model.structures import series
from symrel.model.survival import Survival
from symrel.model.tree import rewrite, walk
from symrel.model.values import domains, parameters
from symrel.symbolic.forms.exact import polynomial
from symrel.symbolic.forms.formulas import Formulas


class Onsets:
    """For each law, the terms c·t^k by which its chance of failure first grows.

    A term with k > 1 adds nothing to any density at 0, and is left out.
    """

    def __init__(self, formulas: Formulas) -> None:
        self._formulas = formulas
        laws = [part for part in walk(formulas.system) if isinstance(part, Law)]
        if not (formulas.system.is_plain or has_symbolic_count(formulas.system)):
            laws = formulas.plan.items()
        self._terms = {law: self._of(law) for law in dict.fromkeys(laws)}

    @property
    def are_finite(self) -> bool:
        """Whether every law's density at 0 is surely finite, and they stand for themselves."""
        orders = (term.order for terms in self._terms.values() for term in terms)
        return self._formulas.system.is_plain and all(order == 1 for order in orders)

    def smoothed(self) -> Formulas:
        """With finite densities: the system of exponential laws that begins in the same way."""

        def simple(part: Any) -> Any:
            if not isinstance(part, Law):
                return part
            works, rate = self._start(part), sp.Add(*(size for size, _ in self._terms[part]))
            if works.has(AppliedUndef) or works == 0:
                return part
            return (
                Exponential(rate)
                if works == 1
                else series(Survival(works), Exponential(rate / works))
            )

        return Formulas(rewrite(self._formulas.system, simple))

    def density(self) -> sp.Expr:
        """The system's density at 0. Only the terms of its least orders count."""
        formulas = self._formulas
        growths = {k: sp.Dummy() for terms in self._terms.values() for _, k in terms}
        orders = {growth: k for k, growth in growths.items()}
        laws = {
            law: self._start(law) - sp.Add(*(c * growths[k] for c, k in self._terms.get(law, ())))
            for law in formulas.plan.items()
        }
        found: dict[sp.Expr, list[sp.Expr]] = {}
        for number, factors in terms_of(polynomial(formulas.plan, laws, formulas.t)):
            size, growth = sp.Mul(-number, *factors).as_independent(*orders, as_Add=False)
            if growth != 1:
                order = sp.Add(*(orders[x] * n for x, n in growth.as_powers_dict().items()))
                found.setdefault(order, []).append(size)
        sizes = {order: size for order, parts in found.items() if (size := sp.Add(*parts)) != 0}
        # A rate may be 0, but a shape or a scale can't.
        symbols = parameters(formulas.system)
        strict = Signs(symbols[name] for name, d in domains(formulas.system).items() if d.strict)
        slopes = (Lead(sp.factor_terms(sizes[k] * k), k - 1) for k in formulas.signs.least(sizes))
        return sp.Add(*(slope.at_zero(strict) for slope in slopes))

    def _start(self, law: Law) -> sp.Expr:
        return self._formulas.law_at(law, sp.S.Zero)

    def _of(self, law: Law) -> list[Lead]:
        is_late = self._formulas.signs.is_positive
        return [
            term for term in self._all_of(law) if term.size != 0 and not is_late(term.order - 1)
        ]

    def _all_of(self, law: Law) -> list[Lead]:
        formulas, t = self._formulas, self._formulas.t
        if law.watched:
            return [Lead(formulas.own(resolvent(law.watched).density(sp.S.Zero)), sp.S.One)]
        if law.cold_spares:
            return self._of_spares(law.cold_spares)
        if isinstance(law, Mixture):
            parts = zip(law.weights, law.laws, strict=True)
            return [Lead(formulas.own(exact(w)) * c, k) for w, x in parts for c, k in self._of(x)]
        if law.starts_flat:
            return []
        density = -slope_of(formulas.own(law.formula(t)), t)
        if (first := lead(density, t, formulas.signs)) is not None:
            return [first.integrated()]
        value = at_zero(density, t, formulas.signs)
        if value is None or value.has(sp.oo):
            raise SymrelError(
                f"The density of {brief(law)} at t = 0 is a limit that can't be found for sure.",
                by_numbers("Give a later time, or use {}."),
            )
        return [Lead(value, sp.S.One)]

    def _of_spares(self, unit: ColdSpares) -> list[Lead]:
        """The first life ends and its switch-over fails, or it ends and so do the others."""
        switch = self._formulas.own(exact(unit.switch))
        rest, lasts = self._of(unit.lives[-1]), self._start(unit.lives[-1])
        for life in reversed(unit.lives[:-1]):
            first = self._of(life)
            both = [
                Lead(
                    switch * c * d * sp.gamma(k + 1) * sp.gamma(m + 1) / sp.gamma(k + m + 1), k + m
                )
                for c, k in first
                for d, m in rest
            ]
            gone = 1 - self._start(life)
            later = [Lead(gone * switch * d, m) for d, m in rest]
            rest = [*(Lead((1 - switch * lasts) * c, k) for c, k in first), *later, *both]
            lasts = 1 - gone + gone * switch * lasts
        return rest
