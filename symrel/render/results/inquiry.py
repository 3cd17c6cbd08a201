"""Working out what ``symrel derive`` was asked for: each formula, and its value if it has one."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp

import symrel
from symrel.compiler.needs import levels_for
from symrel.derivations.page import own_names
from symrel.errors import LimitError, ModelError, SymrelError, require_known
from symrel.limits import require
from symrel.model.indexed import has_indexed_rows
from symrel.model.levels import at_level, two_state
from symrel.model.outputs import output_symbols
from symrel.model.repair import has_lifetimes, has_repair, has_tests
from symrel.model.scalars import exact
from symrel.model.tree import System
from symrel.model.values import parameters, substitute, time_symbol
from symrel.quantities import QUANTITIES, Quantity
from symrel.render.notation.layout import as_typed
from symrel.render.results.entries import Result
from symrel.render.results.questions import Question, series_variable, special_remark
from symrel.render.results.subject import Subject, read_expression

#: What a derivation may end with.
_IN_STEPS = ("reliability", "mttf", "steady_availability")


@dataclass
class Inquiry:
    """One run of ``derive``. ``remarks`` gathers what the user should know about its results."""

    subject: Subject
    level: int | None
    form: str
    measure: str
    digits: int | None
    remarks: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        system = self.subject.system
        require("digits", self.digits or 0, "Too many digits were asked for")
        if self.level is not None:
            at_level(system, self.level)
        self._levels = levels_for("reliability", system, self.level, None)

    def derivations(self, method: str | None) -> dict[int | None, Any]:
        """The derivation at each level."""
        system = self._system(QUANTITIES["reliability"]._replace(in_n="never", numbers=False))
        return {u: self._derivation(two_state(system, u), method) for u in self._levels}

    def _derivation(self, system: System, method: str | None) -> Any:
        """The general steps, unless one of their results doesn't hold at the values."""
        own = parameters(system)
        values = {name: value for name, value in self.subject.values.items() if name in own}
        general = symrel.derivation(system, method)
        if not values:
            return general
        # A name that the user has taken is marked, or gets its first letter doubled.
        lefts = (getattr(step.equation.lhs, "name", "") for step in general.steps)
        stated = {left.removesuffix("_sys") for left in lefts}
        subject = replace(self.subject, system=system, values=values, time=None)
        for name in ("availability", "mean_unavailability") if has_tests(system) else _IN_STEPS:
            is_stated = any(left.endswith(QUANTITIES[name].symbol) for left in stated)
            with suppress(SymrelError):
                if is_stated and Question(subject, Result(name, None)).answer(system)[0].is_special:
                    self.remarks.append(special_remark("derivation"))
                    return symrel.derivation(substitute(system, values), method)
        return general

    def results(self, requests: list[str] | None, abridged: bool) -> list[Result]:
        """The quantities asked for, or the usual ones. ``abridged`` cuts long lists of sets."""
        found: list[Result] = []
        refusals: dict[str, SymrelError] = {}
        for request in dict.fromkeys(requests or self._usual()):
            try:
                found += self._results(request, abridged)
            except SymrelError as error:
                # A numeric MTTF or an availability is an answer even without the reliability.
                has_numbers = isinstance(error, LimitError) and self.subject.is_valued
                if requests or not (found or has_numbers or has_repair(self.subject.system)):
                    raise
                refusals[request] = error
        if refusals and not found:
            raise next(iter(refusals.values()))
        self.remarks += [f"The {name} is left out. {error}" for name, error in refusals.items()]
        return found

    def _usual(self) -> Iterator[str]:
        subject = self.subject
        if has_indexed_rows(subject.system) and not subject.counts <= set(subject.values):
            with suppress(SymrelError):  # Where there is one, it is all that there is.
                symrel.recurrence(subject.system)
                yield "recurrence"
                return
        if subject.system.has_output:
            yield from ("capacity", "mean_capacity")
            return
        if has_tests(subject.system):
            yield from ("unavailability", "mean_unavailability")
            yield from ["importance"] * (self.measure != "birnbaum")
            return
        yield "reliability"
        if self.measure != "birnbaum":
            yield "importance"
        if subject.is_fault_tree:
            yield "unreliability"
        if has_repair(subject.system):
            yield "steady_availability"
        if subject.is_timed and has_lifetimes(subject.system):
            yield "mttf"
        if subject.critical is not None and self.level in (None, subject.critical):
            yield "risk"
            if subject.is_timed and subject.permitted_risk is not None:
                yield "time_to_risk"

    def _results(self, request: str, abridged: bool) -> list[Result]:
        name, quantity, argument = _read(request)
        system = self._system(quantity)
        if quantity.levels == "critical":
            argument = self._risk_argument(name, quantity)
        levels: dict[str, list[Any]] = {"alone": [None], "critical": [self.subject.critical]}
        found: list[Result] = []
        refusals: dict[Any, ModelError] = {}
        for level in levels.get(quantity.levels, self._levels):
            if quantity.levels == "state" and level is None:
                level = 1
            blank = Result(name, self._label(quantity, level, argument), level=level)
            if quantity.argument and quantity.argument.default:
                blank = replace(blank, keys={"argument": argument})
            elif "measure" in quantity.keywords:
                blank = replace(blank, keys={"measure": self.measure})
            flags = self.form, self.measure, self.digits, abridged, self.remarks
            try:
                found += Question(self.subject, blank, argument, *flags).answer(system)
            except ModelError as error:
                # A level that the system never reaches has no hazard, but the others do.
                refusals[level] = error
        if refusals and not found:
            raise next(iter(refusals.values()))
        self.remarks += [f"The {name} at level {u} is left out. {e}" for u, e in refusals.items()]
        return [r for r in found if quantity.levels != "alone" or self.level in (None, r.level)]

    def _system(self, quantity: Quantity) -> System:
        """The system with the values that formulas can't, or shouldn't, keep as symbols.

        Those are the counts, outputs and demands, and the values from ``--set`` where they would
        have no other effect.
        """
        subject = self.subject
        lacks_time = subject.is_timed and quantity.takes_time(self.measure) and subject.time is None
        has_value = not lacks_time and quantity.in_n != "must"
        stay = subject.is_valued and (has_value or subject.settings != subject.values.keys())
        names = set() if stay else subject.settings - subject.counts
        names |= output_symbols(subject.system) & subject.values.keys()
        has_formula = not has_indexed_rows(subject.system)
        if quantity.in_n != "must":
            names |= subject.counts & set(
                subject.settings if quantity.in_n == "may" and has_formula else subject.values
            )
        return subject.put_in(names, subject.system, keep_time=quantity.is_of_life)

    def _risk_argument(self, name: str, quantity: Quantity) -> Any:
        if self.subject.critical is None:
            raise ModelError(
                f"The {name} needs a critical state. Give --critical, or set critical in the file."
            )
        if quantity.argument and self.subject.permitted_risk is None:
            raise ModelError(
                f"The {name} needs the permitted risk. "
                "Give --permitted-risk, or set permitted_risk in the file."
            )
        return self.subject.permitted_risk if quantity.argument else None

    def _label(self, quantity: Quantity, level: int | None, argument: Any) -> sp.Expr:
        system = self.subject.system
        arguments = [time_symbol(system)] if quantity.timed and self.subject.is_timed else []
        if quantity.shape == "series":
            arguments.append(series_variable(system))
        if argument not in (None, sp.oo):
            arguments.append(as_typed(exact(argument)))
        if level is not None and quantity.levels != "critical":
            arguments.append(level)
        name = quantity.symbol + "_sys" * (quantity.symbol in own_names(system))
        return sp.Function(name)(*arguments) if arguments else sp.Symbol(name)


def _read(request: str) -> tuple[str, Quantity, Any]:
    """The name, the entry and the argument of a ``--quantity`` such as ``moment(3)``."""
    match = re.fullmatch(r"\s*([\w-]+)\s*(?:\((.*)\))?\s*", request)
    name = match[1].lower().replace("-", "_") if match else request
    require_known(name, QUANTITIES, f"There is no quantity {request!r}", "The quantities are")
    assert match
    quantity = QUANTITIES[name]
    if quantity.argument and quantity.argument.default:
        argument = read_expression(match[2] or quantity.argument.default, f"--quantity {name}")
        is_endless = argument is sp.oo and quantity.argument.default == "oo"
        return name, quantity, sp.oo if is_endless else exact(argument, f"The argument of {name}")
    if match[2]:
        raise ModelError(
            f"The quantity {name} takes nothing in brackets. "
            "Give a time by --set t=..., a level by --level and a measure by --measure."
        )
    return name, quantity, None
