"""The importance of each component, as a formula."""

import sys
from collections.abc import Sequence
from functools import cache, cached_property, reduce
from math import log2
from typing import Any

import sympy as sp
from flint import fmpq
from sympy.core.function import AppliedUndef

from symrel.algebra.expansions import drawn_out, expanded
from symrel.algebra.integrals import integral
from symrel.algebra.polynomials import Element, Ring, require_digits
from symrel.errors import LimitError, ModelError
from symrel.limits import limit, require, with_limits
from symrel.model.laws import Law, NamedLaw
from symrel.model.scalars import brief
from symrel.model.tree import System
from symrel.numerics.measures import TIMELESS, Measure, no_lifetime
from symrel.symbolic.compact import nodes_in
from symrel.symbolic.forms import Formulas, checked_form, checked_time
from symrel.symbolic.tape import Player, Term, term

_STEPS = (sp.Piecewise, sp.Heaviside, sp.floor, sp.ceiling, sp.sign)
_FEW_TERMS = 5
_BITS_IN_A_TERM = 500


def importance(
    system: Any, measure: str = "birnbaum", *, t: Any = None, form: str = "auto"
) -> dict[str, sp.Expr]:
    """Each component's importance, by its name. Unnamed ones are "1", "2", ... in reading order.

    With F the system's unreliability and q that of the component, ``measure`` is one of:

    - ``"birnbaum"``: B = F(given that the component has failed) - F(given that it works).
    - ``"structural"``: B when every component works with probability 1/2.
    - ``"criticality"``: q·B/F.
    - ``"fussell_vesely"``: the probability that a minimal cut set that holds the component has
      failed, given that the system has.
    - ``"raw"``: F(given that the component has failed)/F.
    - ``"rrw"``: F/F(given that the component works), which may be ``oo``.
    - ``"barlow_proschan"``: the probability that the component's failure fails the system.

    ``t`` and ``form`` are as for ``reliability``.

    >>> from symrel import k_out_of_n
    >>> importance(k_out_of_n(2, sp.symbols("p q r")))["1"]
    -2*q*r + q + r
    """
    formulas, ready, form = Formulas(system), Measure(system, measure), checked_form(form)
    time = formulas.t if t is None else checked_time(t)
    if measure == "structural":
        values = _values(ready, [sp.S.Half] * len(ready.layout.names), formulas.t, form)
    elif measure in TIMELESS:
        values = _barlow_proschan(ready, formulas)
    elif time.free_symbols:
        values = _values(ready, _reliabilities(ready, formulas, formulas.t), formulas.t, form)
        values = [formulas.at(value, time) for value in values]
    else:
        when = "" if t is None else f" at t = {brief(time)}"
        values = _values(ready, _reliabilities(ready, formulas, time), formulas.t, form, when)
    return dict(zip(ready.layout.names, values, strict=True))


def _reliabilities(measure: Measure, formulas: Formulas, time: sp.Expr) -> list[sp.Expr]:
    laws = formulas.laws_at(time)

    @cache
    def reliability(law: System) -> sp.Expr:
        if isinstance(law, Law) and law in laws:
            return laws[law]
        own = Formulas(law)
        return formulas.own(own.closed_form(own.t if time == formulas.t else time))

    return [reliability(law) for law in measure.layout.laws]


def _values(
    measure: Measure, works: Sequence[sp.Expr], t: sp.Symbol, form: str, when: str = ""
) -> list[sp.Expr]:
    if all(p.is_Rational for p in works):
        require_digits(sum(log2(p.q) for p in works))
        numbers = [fmpq(p.p, p.q) for p in works]
        above, below = measure.ratios(numbers, [1 - p for p in numbers])
        quotient: Any = _rational
    else:
        pairs = {p: (term(p), term(1 - p)) for p in works}
        above, below = measure.ratios(*zip(*(pairs[p] for p in works), strict=True))
        quotient = _Writer(list(pairs), t, form, [*above, *(below or [])]).quotient
    values = [quotient(a, b) for a, b in zip(above, below or [1] * len(above), strict=True)]
    if any(value is sp.nan for value in values):
        raise measure.undefined(when)
    return values


def _rational(above: Any, below: Any) -> sp.Expr:
    if below == 0:
        return sp.nan if above == 0 else sp.oo
    value = fmpq(above) / below
    return sp.Rational.from_coprime_ints(int(value.p), int(value.q))


class _Writer:
    """Writes recorded terms out. In "auto" they are expanded, unless that is longer."""

    def __init__(self, laws: list[sp.Expr], t: sp.Symbol, form: str, terms: list[Any]) -> None:
        self._laws, self._t, self._form = laws, t, form
        recorded = [root for root in terms if isinstance(root, Term)]
        self._nodes = max((root.nodes for root in recorded), default=1)
        self._depth = max((root.depth for root in recorded), default=0)
        self._compact = Player(lambda formula: formula, lambda formula: len(formula.args))
        self._written: dict[str, sp.Expr] = {}
        if form == "auto" and self._is_too_long():
            self._form = "expanded"
        elif form == "compact" and self._is_too_long():
            instead = 'Use numeric for numbers, or form="expanded".'
            require("terms", self._nodes, "The compact form would have too many terms", instead)
            raise LimitError(f"The compact form would be nested too deeply for SymPy. {instead}")

    def _is_too_long(self) -> bool:
        return self._nodes > limit("terms") or self._depth > sys.getrecursionlimit() // 8

    def quotient(self, above: Term | int, below: Term | int) -> sp.Expr:
        """One term over another: ``oo`` over 0, and NaN for 0/0."""
        if below == 0:
            return sp.nan if above == 0 else sp.oo
        if self._form == "expanded":
            return self._cancelled(self._polynomial(above), self._polynomial(below))
        if self._form == "auto":
            try:
                with with_limits(terms=min(limit("terms"), 20 * self._nodes + 1000)):
                    polynomials = self._polynomial(above), self._polynomial(below)
                return self._shortest((above, below), polynomials)
            except LimitError:
                self._form = "compact"
        return self._compact(above) / self._compact(below)

    def _shortest(self, terms: Sequence[Any], polynomials: Sequence[Element]) -> sp.Expr:
        lowest = _lowest_terms(*polynomials)
        if not len(lowest[0]) or not len(lowest[1]) or max(map(len, lowest)) == 1:
            return self._cancelled(*lowest)
        parts = [self._shorter(*pair) for pair in zip(terms, polynomials, strict=True)]
        if terms[1] == 1:
            return parts[0]
        choices = [parts[0] / parts[1]]
        if sum(map(len, lowest)) <= nodes_in(choices[0]):
            choices.insert(0, self._cancelled(*lowest))
        return min(choices, key=nodes_in)

    def _shorter(self, root: Term | int, polynomial: Element) -> sp.Expr:
        nodes = root.nodes if isinstance(root, Term) else 1
        if len(polynomial) <= max(nodes, _FEW_TERMS):
            long = self._expanded(polynomial)
            if (len(polynomial) <= _FEW_TERMS and self._are_simple) or nodes_in(long) <= nodes:
                return long
        return self._compact(root)

    def _cancelled(self, above: Element, below: Element) -> sp.Expr:
        if not len(below):
            return sp.oo if len(above) else sp.nan
        if below.polynomial == 1:
            return self._expanded(above)
        top, bottom = (drawn_out(self._expanded(part)) for part in _lowest_terms(above, below))
        return top / bottom

    def _expanded(self, element: Element) -> sp.Expr:
        key = str(element.polynomial)
        if key not in self._written:
            self._written[key] = expanded(element)
        return self._written[key]

    @cached_property
    def _are_simple(self) -> bool:
        return not any(law.is_Add or isinstance(law, sp.Piecewise) for law in self._laws)

    @cached_property
    def _polynomial(self) -> Player:
        ring = Ring(self._laws, self._t)
        return Player(ring.element, lambda x: len(x) * (1 + x.bits / _BITS_IN_A_TERM))


def _lowest_terms(above: Element, below: Element) -> tuple[Element, Element]:
    """A fraction without common factors, in whole numbers, its denominator's lowest term > 0."""
    if not len(above) or not len(below) or below.polynomial == 1:
        return above, below
    common = above.polynomial.gcd(below.polynomial)
    top, bottom = above.polynomial / common, below.polynomial / common
    numbers = [*top.coeffs(), *bottom.coeffs()]
    content = reduce(fmpq.gcd, numbers) * (1 if numbers[-1] > 0 else -1)
    return Element(above.ring, top / content, above.bits), Element(
        above.ring, bottom / content, below.bits
    )


def _barlow_proschan(measure: Measure, formulas: Formulas) -> list[sp.Expr]:
    t, layout = formulas.t, measure.layout
    works = _reliabilities(measure, formulas, t)
    firsts = _reliabilities(measure, formulas, sp.S.Zero)
    seen = set()
    for name, law, formula, first in zip(layout.names, layout.laws, works, firsts, strict=True):
        if law not in seen:
            seen.add(law)
            if first != 1 and not first.has(AppliedUndef) and sp.simplify(first) != 1:
                raise no_lifetime(name, first)
            if not isinstance(law, NamedLaw) and formula.has(*_STEPS):
                _require_density(name, formula, formulas)

    @cache
    def share(slope: sp.Expr, law: sp.Expr) -> sp.Expr:
        return integral(-slope * law.diff(t), t, formulas.positive)

    slopes = _values(measure, works, t, "auto")
    return [share(slope, law) for slope, law in zip(slopes, works, strict=True)]


def _require_density(name: str, law: sp.Expr, formulas: Formulas) -> None:
    """A jump is a chance of failure that the derivative misses, and that two laws could share."""
    mass = integral(-law.diff(formulas.t), formulas.t, formulas.positive)
    if law.diff(formulas.t).has(sp.DiracDelta) or sp.simplify(mass + formulas.at(law, sp.oo)) != 1:
        raise ModelError(
            "Barlow-Proschan importance needs lifetimes with densities, but the reliability of "
            f"component {name}, {brief(law)}, seems to jump. Use another measure."
        )
