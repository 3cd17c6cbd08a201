"""The last steps: the laws put in, the closed form and the mean lifetime, where they are short."""

from collections.abc import Sequence

import sympy as sp
from sympy.core.function import AppliedUndef

from symrel.algebra.lengths import nodes_in
from symrel.algebra.polynomials.expansions import tidy
from symrel.derivations.audit import Solution
from symrel.derivations.page import Block, Page
from symrel.errors import LimitError, SymrelError
from symrel.limits import limit, with_limits
from symrel.model.structures import Series
from symrel.symbolic.curves import reliability
from symrel.symbolic.forms.compact import Compact
from symrel.symbolic.forms.formulas import Formulas
from symrel.symbolic.mean_unavailability import mean_unavailability
from symrel.symbolic.moments import mttf

# What a reader will still look at.
_MOST_STEPS = 3000
_MOST_TERMS = 300
_MOST_NODES = 500
_MOST_DIGITS = 200
_MOST_SUBSYSTEMS = 6
_MOST_INTEGRALS = 16
# A decimal of this many places is read at a glance, and needs no rounded twin.
_SHOWN_PLACES = 12


def write_closing(page: Page, blocks: Sequence[Block]) -> None:
    """Write as many of the last steps as the system allows."""
    is_sum = not blocks and page.method == "explicit" and not page.formulas.system.is_plain
    if not (blocks or is_sum) and page.method != "diagram":
        return  # A unit's own steps end with its mean life.
    formula = _short_form(page)
    if formula is None:
        page.conclude("reliability")
        return
    _subsystems(page, blocks[:-1])
    if blocks or is_sum:
        _reliability(page, formula)
        page.spelled[page.goal] = _unexpanded(page.formulas, formula)
    if page.is_timed and not formula.has(AppliedUndef) and not page.has_tests:
        _mean_lifetime(page, formula)


def _short_form(page: Page) -> sp.Expr | None:
    if len(page.steps) > _MOST_STEPS:
        return None
    try:
        with with_limits(terms=min(limit("terms"), _MOST_TERMS)):
            formula = reliability(page.formulas.system, form="expanded")
    except LimitError:
        return None
    return formula if _is_short(formula) else None


def _reliability(page: Page, formula: sp.Expr) -> None:
    how = "With the laws put in" if page.spelled else "Multiplied out"
    reason = f"{'With the numbers put in' if formula.is_Rational else how}, the reliability is"
    if formula.is_Rational and 10**_SHOWN_PLACES % formula.q:
        reason += f" about {formula.evalf(10)}."
    page.write(page.goal, formula, reason, uses="all", states="reliability")


def _unexpanded(formulas: Formulas, expanded: sp.Expr) -> sp.Expr:
    """What to hold the closed form against: the structure's own products, if they are short."""
    try:
        return Compact(formulas.plan, formulas.laws, formulas.t).pair()[0]
    except LimitError:
        return expanded


def _is_short(formula: sp.Expr) -> bool:
    numbers = formula.atoms(sp.Rational)
    return nodes_in(formula) <= _MOST_NODES and all(
        max(abs(number.p), number.q) < 10**_MOST_DIGITS for number in numbers
    )


def _subsystems(page: Page, blocks: Sequence[Block]) -> None:
    """A series of laws is a law itself, such as one exponential with the sum of the rates."""
    for block in blocks if len(blocks) <= _MOST_SUBSYSTEMS else ():
        laws = [(page.spelled.get(member, member), times) for member, times in block.runs]
        if type(block.rule) is Series and all(isinstance(law, sp.exp) for law, _ in laws):
            formula = tidy(sp.Mul(*(law**times for law, times in laws)), page.formulas.t)
            page.spelled[block.name] = formula
            page.write(block.name, formula, "In series, the exponents of the laws add up.")


def _mean_lifetime(page: Page, formula: sp.Expr) -> None:
    t = page.formulas.t
    try:
        mean = mttf(page.formulas.system)
    except SymrelError:
        return  # The derivation is of the reliability, and stands without it.
    if mean.has(sp.Integral) or not _is_short(mean):
        return
    name = page.name("MTTF", is_timed=False)
    area = sp.Integral(page.goal, (t, 0, sp.oo))
    page.spelled[name] = mean
    page.solutions.append(Solution(page.formulas.system, mean, is_mean=True))
    page.mean(name, page.value(mean))
    page.mean(area, page.value(mean))
    reason = "Integrated term by term, the mean time to failure is"
    for written in (area, *_term_by_term(formula, t)):
        page.write(name, written, reason, uses=(page.goal,))
    page.write(name, mean, reason, states="mttf")


def write_mean_unavailability(page: Page) -> None:
    """That of a system with tests, in the long run."""
    try:
        mean = mean_unavailability(page.formulas.system)
    except SymrelError:
        return
    if not mean.has(sp.Integral) and _is_short(mean):
        page.solutions.append(Solution(page.formulas.system, mean, is_mean=True))
        reason = "Integrated from each test to the next, the mean unavailability in the long run is"
        name = page.name("U", "avg", is_timed=False)
        page.define(name, mean, reason, uses=(page.goal,), states="mean_unavailability")


def _term_by_term(formula: sp.Expr, t: sp.Symbol) -> list[sp.Expr]:
    """For a short sum of terms c·exp(-a·t), the sum of the c/a, not yet added up."""
    areas = []
    for term in formula.as_ordered_terms():
        size, decay = term.as_independent(t, as_Add=False)
        rate = -decay.args[0] / t if isinstance(decay, sp.exp) else t
        if rate.has(t):
            return []
        multiple, unit = sp.factor_terms(rate).as_coeff_Mul()
        # 3/(3·a) shows where it comes from, which 1/a doesn't.
        below = sp.Pow(multiple, -1, evaluate=False), 1 / unit
        is_plain = not (multiple.is_Integer and size.is_Integer) or multiple.gcd(size) == 1
        areas.append((multiple, size / rate if is_plain else sp.Mul(size, *below, evaluate=False)))
    if not 1 < len(areas) <= _MOST_INTEGRALS:
        return []
    return [sp.Add(*(area for _, area in sorted(areas, key=lambda a: a[0])), evaluate=False)]
