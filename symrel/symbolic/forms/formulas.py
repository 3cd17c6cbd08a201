"""A system made ready for closed forms: its laws as formulas, at any time, and the three forms."""

from functools import cached_property
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symrel.algebra import symbols
from symrel.algebra.integrate.integrals import late_terms
from symrel.algebra.integrate.tails import final_value
from symrel.algebra.lengths import nodes_in
from symrel.algebra.limits.at_zero import at_zero, is_undefined, known_limit
from symrel.algebra.long_numbers import showable
from symrel.algebra.pieces import cases, is_continuous, joined
from symrel.algebra.polynomials.expansions import drawn_out, expanded, factored
from symrel.algebra.polynomials.rings import INSTEAD
from symrel.algebra.signs import Signs, decided
from symrel.compiler.plans import compile_system
from symrel.engine.plan import Plan
from symrel.errors import Advice, LimitError, ModelError, SymrelError, by_numbers, suggestion
from symrel.limits import limit, require, with_limits
from symrel.markov.processes import Process
from symrel.model.components import as_system
from symrel.model.derived import Derived
from symrel.model.groups import groups_in
from symrel.model.laws import Law
from symrel.model.repair import FirstFailure, is_markov
from symrel.model.scalars import brief, exact, is_formula
from symrel.model.survival import Survival
from symrel.model.tree import SystemLike, walk
from symrel.model.values import domains, parameters, time_symbol
from symrel.symbolic.forms.compact import FEW_TERMS, Compact
from symrel.symbolic.forms.exact import Laws, polynomial, rational

FORMS = ("auto", "expanded", "compact")

_EXPANDED_MAY_EXCEED = 1.1
# Above this, the estimate of the compact form stands in for the form itself.
_MOST_NODES_TO_COMPARE = 200


def checked_time(t: Any) -> sp.Expr:
    """A time as an exact formula, which may be ∞."""
    if (is_formula(t) or isinstance(t, float)) and t in (sp.oo, float("inf")):
        return sp.oo
    if hasattr(t, "__len__") and not isinstance(t, str) and getattr(t, "ndim", 1) != 0:
        raise ModelError(
            f"The time must be one number or formula, not {brief(t)}.",
            Advice("For many times, use numeric or table.", "For many times, use symrel table."),
        )
    time = exact(t, "The time")
    if time.is_negative:
        raise ModelError(f"The time must be 0 or more, not {brief(t)}.")
    return time


def checked_form(form: Any) -> str:
    """One of the names in ``FORMS``."""
    if not isinstance(form, str) or form not in FORMS:
        raise ModelError(
            f'form must be "auto", "expanded" or "compact", not {brief(form)}.'
            + suggestion(str(form), FORMS)
        )
    return form


class Formulas:
    """A two-state system's plan, with the formula of each law in the user's own symbols."""

    def __init__(self, system: SystemLike) -> None:
        self.system = as_system(system)
        self.t = time_symbol(self.system)
        self._symbols = {**parameters(self.system), "t": self.t}

    @cached_property
    def plan(self) -> Plan[Law]:
        """The sweeps that solve the system."""
        plan = compile_system(self.system)
        require("terms", plan.slots, "There are too many members for a formula", by_numbers())
        return plan

    @cached_property
    def laws(self) -> dict[Law, sp.Expr]:
        """The reliability of each distinct law at the time ``t``."""
        return {law: self.own(law.formula(self.t)) for law in self.plan.items()}

    @cached_property
    def chain(self) -> Process | None:
        """The Markov chain that the whole system is, if it is one, as any with repair is."""
        return law.watched if (law := self.plan.lone) else None

    @cached_property
    def as_chain(self) -> Process | None:
        """The joint chain, if the system's laws have roots that only that can handle."""
        if self.chain is not None:
            return self.chain
        has_roots = any(law.watched and _has_roots(formula) for law, formula in self.laws.items())
        return FirstFailure(self.system).watched if has_roots and is_markov(self.system) else None

    def own(self, formula: sp.Expr) -> sp.Expr:
        """The formula with the system's own symbol for each name that it has."""
        others = {s.name for s in formula.free_symbols if self._symbols.get(s.name, s) != s}
        return (
            symbols.by_name(formula, {n: self._symbols[n] for n in others}) if others else formula
        )

    @cached_property
    def positive(self) -> set[sp.Expr]:
        """The symbols and expressions that the laws take to be positive."""
        found = {self._symbols[name] for name, d in domains(self.system).items() if d.low >= 0}
        pending = [self.system]
        for group in groups_in(self.system):
            found.update(self.own(x) for x in group.positive_formulas() if x.free_symbols)
        while pending:
            for law in (part for part in walk(pending.pop()) if isinstance(part, Law)):
                pending.extend(law.inner)
                values: Any = law.positive_formulas()
                found.update(self.own(v) for v in values if is_formula(v) and v.free_symbols)
        return found

    @cached_property
    def signs(self) -> Signs:
        """What is known of the parameters' signs."""
        return Signs(self.positive)

    def laws_at(self, time: sp.Expr) -> dict[Law, sp.Expr]:
        """The reliability of each distinct law at a time, which may be 0 or ∞."""
        if time == self.t:
            return self.laws
        if time is sp.oo:
            return {law: self._final(law) for law in self.plan.items()}
        return {law: self.law_at(law, time) for law in self.plan.items()}

    def law_at(self, law: Law, time: sp.Expr) -> sp.Expr:
        """One law's reliability at a finite time."""
        if law.made_of:
            return self.own(law.combined([self.law_at(one, time) for one in law.made_of]))
        if time == 0 and isinstance(law, Survival):
            return self.at(self.own(law.formula(self.t)), time)
        value = self.own(law.formula(time))
        value = decided(value, self.signs) if time == 0 else value
        return self.at(self.own(law.formula(self.t)), time) if is_undefined(value) else value

    def _final(self, law: Law) -> sp.Expr:
        if law.made_of:
            return self.own(law.combined(list(map(self._final, law.made_of))))
        if law.watched or law.open_counts:
            return self.own(law.formula(sp.oo))
        if isinstance(law, Derived):
            return self.own(law.with_tails(list(map(self._final, law.inner))))
        if law.cold_spares:
            ends = [Formulas(member).closed_form(sp.oo) for member in law.inner]
            return self.own(law.cold_spares.any_lasts(ends))
        formula = self.own(law.formula(self.t))
        terms = late_terms(formula, self.t, self.signs)
        value = None if terms is None else final_value(terms, self.signs)
        value = self.at(formula, sp.oo) if value is None else self.signs.restored(value)
        if not law.is_lifetime and value.is_number and not 0 <= value <= 1:
            raise ModelError(f"{brief(law)} doesn't stay a probability for ever. Give a time.")
        return value

    def at(self, formula: sp.Expr, time: sp.Expr) -> sp.Expr:
        """A formula in ``t`` at another time, as a limit from within life where need be."""
        if time == self.t or self.t not in formula.free_symbols:
            return formula
        if time == 0:
            value = at_zero(formula, self.t, self.signs)
        else:
            value = sp.nan
            if time is not sp.oo or formula.has(AppliedUndef):
                value = self.put(formula, time if time.is_Symbol else self.own(time))
            value = known_limit(formula, self.t, time, self.signs) if is_undefined(value) else value
        if value is None:
            raise SymrelError(
                f"The value at t = {time} is a limit that can't be found for sure: "
                f"{brief(formula)}.",
                by_numbers("Give the parameters values, or use {}."),
            )
        return value

    def put(self, formula: sp.Expr, time: sp.Expr) -> sp.Expr:
        """The formula with ``time`` in the place of ``t``, and no more."""
        return symbols.replaced(formula, {self.t: time})

    @showable
    def closed_form(self, time: sp.Expr, form: str = "auto", *, fails: bool = False) -> sp.Expr:
        """The reliability at a time, or the unreliability if ``fails``."""
        if time.free_symbols and time != self.t:
            return self.at(self.closed_form(self.t, form, fails=fails), time)
        laws = self.laws_at(time)
        if all(formula.is_Rational for formula in laws.values()):
            works = rational(self.plan, laws)
            return 1 - works if fails else works
        if form == "expanded":
            return self._expanded(laws, fails)
        if form == "compact":
            return _written(Compact(self.plan, laws, self.t), laws, fails, self.t)
        if self.chain is not None:
            (works,) = laws.values()
            return _complement(works, self.t) if fails else works
        return self._readable(laws, fails)

    def _expanded(self, laws: Laws, fails: bool) -> sp.Expr:
        def solved(formulas: Any) -> sp.Expr:
            works = polynomial(self.plan, dict(zip(laws, formulas, strict=True)), self.t)
            return expanded(works.ring.one - works if fails else works)

        found = cases(list(laws.values()), self.t, lambda x: self.signs.is_positive(x))
        # At a jump, only the law's own formula says to which side the instant belongs.
        if len(found) > 1 or not is_continuous(found[0].intervals, self.t):
            return solved(laws.values())
        intervals = found[0].intervals
        return joined(intervals, [solved(piece.formulas) for piece in intervals], self.t)

    def _readable(self, laws: Laws, fails: bool) -> sp.Expr:
        """The expanded form, unless the compact one is much shorter."""
        try:
            compact = Compact(self.plan, laws, self.t)
        except LimitError:
            try:
                return self._expanded(laws, fails)
            except LimitError as error:
                left = by_numbers("Use {} for numbers; the compact form is too long as well.")
                advice = (left if one is INSTEAD else one for one in error.advice)
                raise LimitError(error.fault, *advice) from None
        try:
            with with_limits(terms=min(limit("terms"), int(compact.size.nodes) + 100)):
                long = self._expanded(laws, fails)
        except LimitError:
            return _written(compact, laws, fails, self.t)
        is_few = len(sp.Add.make_args(long)) <= FEW_TERMS and all(map(_is_simple, laws.values()))
        if is_few:
            return long
        is_long = compact.size.nodes > _MOST_NODES_TO_COMPARE
        if is_long and nodes_in(long) <= compact.size.nodes:
            return long
        short = _written(compact, laws, fails, self.t)
        is_close = not is_long and nodes_in(long) <= _EXPANDED_MAY_EXCEED * nodes_in(short)
        return long if is_close else short


def _written(compact: Compact, laws: Laws, fails: bool, t: sp.Symbol) -> sp.Expr:
    """The compact form, with each Markov law's chance of failure in its shortest form."""
    chains = (formula for law, formula in laws.items() if law.watched)
    complements = {1 - works: _complement(works, t) for works in chains if works.free_symbols}
    return compact.pair()[fails].xreplace(complements)


def _complement(works: sp.Expr, t: sp.Symbol) -> sp.Expr:
    """1 less a sum of modes, such as λ/(λ + μ)·(1 - exp(-(λ + μ)t)) for a unit with repair."""
    level, modes = works.as_independent(t, as_Add=True)
    return min(drawn_out(factored(1 - level) - modes), 1 - works, key=nodes_in)


def _has_roots(formula: sp.Expr) -> bool:
    is_radical = any(power.exp == sp.S.Half for power in formula.atoms(sp.Pow))
    return is_radical or formula.has(sp.RootSum, sp.cos, sp.sin)


def _is_simple(formula: sp.Expr) -> bool:
    return not formula.is_Add and not formula.has(sp.Piecewise, sp.Integral, sp.cos)
