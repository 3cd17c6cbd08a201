"""Working out what ``symrel derive`` was asked for: each formula, and its value if it has one."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

import symrel
from symrel.algebra.balls import approximate
from symrel.algebra.symbols import by_name
from symrel.cli.inputs import Subject, read_expression
from symrel.cli.parts import Result, parts
from symrel.cli.quantities import QUANTITIES, Quantity
from symrel.errors import LimitError, ModelError, SymrelError, suggestion
from symrel.limits import require
from symrel.model.levels import at_level, top_state
from symrel.model.members import Copies
from symrel.model.repair import has_repair
from symrel.model.scalars import exact, is_formula
from symrel.model.tree import System, walk
from symrel.model.values import depends_on_time, parameters, substitute, time_symbol
from symrel.render.layout import as_typed

_DOUBLE_DIGITS = 17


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
        top = top_state(system)
        require("digits", self.digits or 0, "Too many digits were asked for")
        if self.level is not None:
            at_level(system, self.level)
        is_single = self.level is not None or top is None
        self._levels: list[Any] = [self.level] if is_single else list(range(1, (top or 0) + 1))
        self._is_timed = depends_on_time(system)
        self._is_valued = set(parameters(system)) <= set(self.subject.values)
        self._counts = {
            symbol.name
            for part in walk(system)
            if isinstance(part, Copies) and is_formula(part.times)
            for symbol in part.own[0].free_symbols
        }

    def derivations(self, method: str | None) -> dict[int | None, Any]:
        """The derivation at each level."""
        system = self._system(QUANTITIES["reliability"]._replace(in_n="never"))
        return {u: symrel.derivation(_two_state(system, u), method) for u in self._levels}

    def results(self, requests: list[str] | None, abridged: bool) -> list[Result]:
        """The quantities asked for, or the usual ones. ``abridged`` cuts long lists of sets."""
        found: list[Result] = []
        refusals: dict[str, SymrelError] = {}
        for request in dict.fromkeys(requests or self._usual()):
            try:
                found += self._results(request, abridged)
            except SymrelError as error:
                # A numeric MTTF or an availability is an answer even without the reliability.
                has_numbers = isinstance(error, LimitError) and self._is_valued
                if requests or not (found or has_numbers or has_repair(self.subject.system)):
                    raise
                refusals[request] = error
        if refusals and not found:
            raise next(iter(refusals.values()))
        self.remarks += [f"The {name} is left out. {error}" for name, error in refusals.items()]
        return found

    def _usual(self) -> Iterator[str]:
        subject = self.subject
        yield "reliability"
        if self.measure != "birnbaum":
            yield "importance"
        if subject.is_fault_tree:
            yield "unreliability"
        if has_repair(subject.system):
            yield "steady_availability"
        if self._is_timed and self._counts <= set(subject.values):
            yield "mttf"
        if subject.critical is not None and self.level in (None, subject.critical):
            yield "risk"
            if self._is_timed and subject.permitted_risk is not None:
                yield "time_to_risk"

    def _results(self, request: str, abridged: bool) -> list[Result]:
        name, quantity, argument = _read(request)
        system = self._system(quantity)
        if quantity.levels == "critical":
            argument = self._risk_argument(name)
        levels: dict[str, list[Any]] = {"alone": [None], "critical": [self.subject.critical]}
        found: list[Result] = []
        refusals: dict[Any, ModelError] = {}
        for level in levels.get(quantity.levels, self._levels):
            if quantity.levels == "state" and level is None:
                level = 1
            blank = Result(name, self._label(quantity, level, argument), level=level)
            if quantity.argument:
                blank = replace(blank, keys={"argument": argument})
            elif "measure" in quantity.keywords:
                blank = replace(blank, keys={"measure": self.measure})
            try:
                found += self._at_level(blank, system, argument, abridged)
            except ModelError as error:
                # A level that the system never reaches has no hazard, but the others do.
                refusals[level] = error
        if refusals and not found:
            raise next(iter(refusals.values()))
        self.remarks += [f"The {name} at level {u} is left out. {e}" for u, e in refusals.items()]
        return [r for r in found if quantity.levels != "alone" or self.level in (None, r.level)]

    def _at_level(
        self, blank: Result, system: System, argument: Any, abridged: bool
    ) -> list[Result]:
        quantity = QUANTITIES[blank.quantity]
        try:
            whole = self._formula(blank.quantity, system, blank.level, argument)
        except LimitError as error:
            numbers = self._number(quantity, blank.level, argument)
            if numbers is None and quantity.number is not None:
                hint = "With --set for every symbol and for the time t, derive gives the value."
                raise LimitError(f"{error} {hint}") from None
            if numbers is None:
                raise
            self.remarks.append(f"The {blank.quantity} is given as a number only. {error}")
            found = parts(blank, numbers, abridged)
            return [replace(part, formula=None, value=part.formula) for part in found]
        except SymrelError:
            # Some results, such as a quantile without a closed form, exist for numbers only.
            known = parameters(system).keys() - self._counts
            if not (given := {n: v for n, v in self.subject.values.items() if n in known}):
                raise
            return self._at_level(blank, substitute(system, given), argument, abridged)
        found = [
            replace(part, value=self._value(part.formula)) for part in parts(blank, whole, abridged)
        ]
        is_undefined = isinstance(whole, sp.Basic) and whole.has(AppliedUndef)
        if is_undefined or all(part.value is not None for part in found):
            return found
        try:
            numbers = self._number(quantity, blank.level, argument)
        except SymrelError as error:
            self.remarks.append(f"The {blank.quantity} has no value. {error}")
            return found
        if numbers is None:
            return found
        values = list(numbers.values()) if isinstance(numbers, dict) else [numbers]
        return [replace(part, value=value) for part, value in zip(found, values, strict=True)]

    def _formula(self, name: str, system: System, level: int | None, argument: Any) -> Any:
        quantity = QUANTITIES[name]
        arguments = [] if argument is None else [argument]
        if quantity.levels == "each":
            system = _two_state(system, level)
        elif level is not None:
            arguments.insert(0, level)
        if name == "generating_function":
            arguments.append(_unused_symbol(system))
        if name == "steady_availability":
            name, arguments = "availability", [sp.oo]
        flags = {"form": self.form, "measure": self.measure}
        return getattr(symrel, name)(system, *arguments, **{k: flags[k] for k in quantity.keywords})

    def _system(self, quantity: Quantity) -> System:
        """The system with the values that formulas can't, or shouldn't, keep as symbols.

        Those are the counts, and the values from ``--set`` where they would have no other effect.
        """
        subject = self.subject
        has_value = not self._lacks_time(quantity) and quantity.in_n != "must"
        stay = self._is_valued and (has_value or subject.settings != subject.values.keys())
        names = set() if stay else subject.settings - self._counts
        if quantity.in_n != "must":
            names |= self._counts & set(
                subject.settings if quantity.in_n == "may" else subject.values
            )
        return substitute(subject.system, {name: subject.values[name] for name in names})

    def _value(self, formula: Any) -> Any:
        """The formula's value in ball arithmetic, if that can be had."""
        if not isinstance(formula, sp.Expr) or formula.is_Matrix:
            return None
        known = {**self.subject.values, "t": self.subject.time}
        names = {symbol.name for symbol in formula.free_symbols}
        if any(known.get(name) in (None, math.inf) for name in names):
            return None
        point = {name: exact(known[name]) for name in names}
        if not all(value.is_Rational for value in point.values()):
            formula, point = by_name(formula, point), {}
        with suppress(SymrelError):
            return approximate(formula, max(self.digits or 0, _DOUBLE_DIGITS), point)
        return None

    def _number(self, quantity: Quantity, level: int | None, argument: Any) -> Any:
        """The value from the numeric evaluator, which needs no formula."""
        if "measure" in quantity.keywords:
            argument = self.measure
        has_symbol = is_formula(argument) and argument.free_symbols
        if not quantity.number or not self._is_valued or self._lacks_time(quantity) or has_symbol:
            return None
        system = _two_state(substitute(self.subject.system, self.subject.values), level)
        evaluator = symrel.numeric(system, digits=self.digits)
        return quantity.number(evaluator, self.subject.time, argument)

    def _lacks_time(self, quantity: Quantity) -> bool:
        is_timed = quantity.timed
        if "measure" in quantity.keywords:
            is_timed = self.measure not in ("structural", "barlow_proschan")
        return is_timed and self._is_timed and self.subject.time is None

    def _risk_argument(self, name: str) -> Any:
        if self.subject.critical is None:
            raise ModelError(
                f"The {name} needs a critical state. Give --critical, or set critical in the file."
            )
        if name == "time_to_risk" and self.subject.permitted_risk is None:
            raise ModelError(
                f"The {name} needs the permitted risk. "
                "Give --permitted-risk, or set permitted_risk in the file."
            )
        return self.subject.permitted_risk if name == "time_to_risk" else None

    def _label(self, quantity: Quantity, level: int | None, argument: Any) -> sp.Expr:
        system = self.subject.system
        arguments = [time_symbol(system)] if quantity.timed and self._is_timed else []
        if quantity.symbol == "G":
            arguments.append(_unused_symbol(system))
        if argument is not None:
            arguments.append(as_typed(exact(argument)))
        if level is not None and quantity.levels != "critical":
            arguments.append(level)
        return sp.Function(quantity.symbol)(*arguments) if arguments else sp.Symbol(quantity.symbol)


def _read(request: str) -> tuple[str, Quantity, Any]:
    """The name, the entry and the argument of a ``--quantity`` such as ``moment(3)``."""
    match = re.fullmatch(r"\s*([\w-]+)\s*(?:\((.*)\))?\s*", request)
    name = match[1].lower().replace("-", "_") if match else request
    if not match or name not in QUANTITIES:
        raise ModelError(
            f"There is no quantity {request!r}.{suggestion(name, QUANTITIES)} "
            f"The quantities are {', '.join(QUANTITIES)}."
        )
    quantity = QUANTITIES[name]
    if quantity.argument:
        argument = read_expression(match[2] or quantity.argument[1], f"--quantity {name}")
        return name, quantity, exact(argument, f"The argument of {name}")
    if match[2]:
        raise ModelError(
            f"The quantity {name} takes nothing in brackets. "
            "Give a time by --set t=..., a level by --level and a measure by --measure."
        )
    return name, quantity, None


def _two_state(system: System, level: int | None) -> System:
    return system if level is None else at_level(system, level)


def _unused_symbol(system: System) -> sp.Symbol:
    taken = parameters(system)
    names = ("z", *(f"z_{number}" for number in range(len(taken))))
    return sp.Symbol(next(name for name in names if name not in taken))
