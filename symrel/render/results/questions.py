"""One quantity at one level: its formula, and its value with the values put into the system first.

A general formula may be wrong at a rate of 0, say, or at equal rates. So it is shown only if it
agrees with the system that has the values in it.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

import symrel
from symrel.algebra.symbols import by_name
from symrel.errors import LimitError, ModelError, SymrelError
from symrel.model.levels import at_level, states_of, two_state
from symrel.model.scalars import exact, is_formula
from symrel.model.tree import System
from symrel.model.values import parameters, time_symbol
from symrel.numerics.levels import across_levels
from symrel.quantities import QUANTITIES
from symrel.render.notation.layout import as_typed, unused_symbol
from symrel.render.results.agreement import Point, fraction_at, hold_at, value_at
from symrel.render.results.decimals import DOUBLE_DIGITS, FEW_EVENTS
from symrel.render.results.entries import Result, parts
from symrel.render.results.subject import Subject


@dataclass
class Question:
    """``blank`` names the quantity and the level. ``remarks`` gathers what the user should know."""

    subject: Subject
    blank: Result
    argument: Any = None
    form: str = "auto"
    measure: str = "birnbaum"
    digits: int | None = None
    abridged: bool = True
    remarks: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._name = self.blank.quantity
        self._quantity = QUANTITIES[self._name]
        self._takes_time = self.subject.is_timed and self._quantity.takes_time(self.measure)
        self._time = self.subject.time if self._takes_time else None
        self._solved: dict[tuple[System, Any], list[Result]] = {}

    def answer(self, system: System) -> list[Result]:
        """The quantity's parts, for the subject's system with some of its values in it."""
        if self._name == "importance" and self._is_too_long():
            return self._ranked()
        try:
            self._formulas(system)
        except LimitError as error:
            numbers = self._numbers()
            if numbers is None and self._quantity.has_numbers:
                hint = "With --set for every symbol and for the time t, derive gives the value."
                raise LimitError(f"{error} {hint}") from None
            if numbers is None:
                raise
            self.remarks.append(f"The {self._name} is given as a number only. {error}")
            return numbers
        except SymrelError:
            # Some results exist for numbers only, as a quantile may, or a count under a copula.
            subject = self.subject
            names = parameters(system).keys() & subject.values.keys()
            others = names - subject.counts
            if not (names := others if self._quantity.in_n == "must" else names - others or others):
                raise
            return self.answer(subject.put_in(names, system, keep_time=self._quantity.is_of_life))
        return self._at_values(system)

    def _is_too_long(self) -> bool:
        """Whether nobody would read a formula or a fraction for each component."""
        is_large = len(self.subject.system.names) > FEW_EVENTS and self.subject.is_valued
        return is_large and self.abridged and self.form == "auto"

    def _ranked(self) -> list[Result]:
        if (numbers := self._numbers()) is None:
            raise ModelError(
                "The importances of so many components are shown as numbers, which need a time. "
                "Give --set t=..., or --form compact for the formulas."
            )
        return sorted(numbers, key=lambda part: -part.value)

    def _at_values(self, system: System) -> list[Result]:
        general, valued = self._formulas(system), self._valued(system)
        try:
            truths = self._evaluated(self._formulas(valued, self._time), general)
        except ModelError as error:
            self.remarks.append(f"The {self._name} has no value. {error}")
            return general
        except SymrelError:
            truths = self._evaluated([replace(part, formula=None) for part in general], general)
        found = self._most_general(system, valued, truths)
        if found is not general:
            if any(part.formula is None and part.value is None for part in found):
                raise SymrelError(f"The {self._name} can't be found at these values.")
            self.remarks.append(special_remark(f"formula for the {self._name}"))
        elif self._time == math.inf and truths[0].formula is not None and _lack_values(truths):
            found = truths  # With symbols left, the limit is all there is to show of that time.
        values = {part.place: part.value for part in truths}
        known = self._known()
        fractions = {p.place: fraction_at(p.formula, known) for p in truths if p.value is not None}
        return [
            replace(
                part,
                value=values.get(part.place),
                fraction=fractions.get(part.place),
                is_special=found is not general,
            )
            for part in found
        ]

    def _most_general(self, system: System, valued: System, truths: list[Result]) -> list[Result]:
        """The first formulas that hold at the values: the general, the valued, or the true ones."""
        point, tests = self._point(valued), truths
        if self._time == math.inf:
            # A formula in time has only a limit there, so it is tried at a finite time.
            tests = [replace(part, formula=None, value=None) for part in truths]
            with suppress(SymrelError):
                tests = self._formulas(valued)
        for candidate in (system, valued):
            with suppress(SymrelError):
                if hold_at(found := self._formulas(candidate), tests, point):
                    return found
        return truths

    def _evaluated(self, truths: list[Result], general: list[Result]) -> list[Result]:
        """With values: from their own formulas, else by numbers, else from the general ones."""
        point, digits = self._known(), max(self.digits or 0, DOUBLE_DIGITS)
        found = [replace(part, value=value_at(part.formula, point, digits)) for part in truths]
        formulas = (part.formula for part in general if isinstance(part.formula, sp.Expr))
        if not _lack_values(found) or any(formula.has(AppliedUndef) for formula in formulas):
            return found
        refusal = None
        try:
            if numbers := self._numbers():
                values = {part.place: part.value for part in numbers}
                return [replace(part, value=values.get(part.place)) for part in found]
        except SymrelError as error:
            refusal = error
        sources = general if truths[0].formula is None else truths
        found = [
            replace(part, value=value_at(source.formula, point, digits, slowly=True))
            for part, source in zip(found, sources, strict=True)
        ]
        if refusal and _lack_values(found):
            self.remarks.append(f"The {self._name} has no value. {refusal}")
        return found

    def _valued(self, system: System) -> System:
        """With all the values. The structure's own results need none, and those in n need n."""
        names = set(self.subject.values)
        if self._quantity.in_n == "must":
            names -= self.subject.counts
        elif not self._quantity.has_numbers:
            return system
        return self.subject.put_in(names, system, keep_time=self._quantity.is_of_life)

    def _formulas(self, system: System, time: Any = None) -> list[Result]:
        if (system, time) not in self._solved:
            blank = self.blank
            if time is not None:
                shown = sp.oo if time == math.inf else as_typed(exact(time))
                label = blank.label.xreplace({time_symbol(self.subject.system): shown})
                blank = replace(blank, label=label)
            self._solved[system, time] = parts(blank, self._whole(system, time), self.abridged)
        return self._solved[system, time]

    def _whole(self, system: System, time: Any) -> Any:
        name, quantity, level = self._name, self._quantity, self.blank.level
        arguments = [] if self.argument is None else [self._argument_in(system)]
        if quantity.levels == "each":
            system = two_state(system, level)
        elif level is not None:
            arguments.insert(0, level)
        if quantity.shape == "series":
            arguments.append(series_variable(system))
        if quantity.is_steady:
            name, arguments = quantity.made_of, [sp.oo]
        keywords = {keyword: getattr(self, keyword) for keyword in quantity.keywords}
        keywords |= {} if time is None else {"t": time}
        return getattr(symrel, name)(system, *arguments, **keywords)

    def _argument_in(self, system: System) -> Any:
        """With the values that have gone into the system, as a test's interval does into T."""
        gone = parameters(self.subject.system).keys() - parameters(system).keys()
        known = {name: value for name, value in self._known().items() if name in gone}
        return by_name(self.argument, known) if is_formula(self.argument) else self.argument

    def _numbers(self) -> list[Result] | None:
        """The values from the numeric evaluator, which needs no formula."""
        subject, quantity, level = self.subject, self._quantity, self.blank.level
        lacks_time = self._takes_time and self._time is None
        if not quantity.has_numbers or not subject.is_valued or lacks_time:
            return None
        from symrel.numerics.evaluator import numeric

        system = self._valued(subject.system)
        argument = self.measure if "measure" in quantity.keywords else self._argument_in(system)
        if getattr(argument, "free_symbols", None):
            return None
        arguments: list[Any] = (
            [math.inf] if quantity.is_steady else [argument] * (argument is not None)
        )
        arguments[:0] = [self._time] * (quantity.timed or "measure" in quantity.keywords)
        if quantity.levels in ("state", "alone"):
            levels = states_of(system)[level:]
            evaluators = [numeric(at_level(system, u), digits=self.digits) for u in levels]
            whole = across_levels(quantity, evaluators, *arguments)
        else:
            evaluator = numeric(two_state(system, level), digits=self.digits)
            whole = getattr(evaluator, quantity.made_of or self._name)(*arguments)
        found = parts(self.blank, whole, self.abridged)
        return [replace(part, formula=None, value=part.formula) for part in found]

    def _known(self) -> Point:
        known = {**self.subject.values, "t": self.subject.time}
        return {name: exact(v) for name, v in known.items() if v not in (None, math.inf)}

    def _point(self, system: System) -> Point:
        """The values, with rising samples between 0 and 1 for time and the symbols without."""
        own = (symbol.name for symbol in getattr(self.argument, "free_symbols", ()))
        names = [*parameters(system), *own, "t"]
        samples = {name: sp.Rational(i + 37, len(names) + 64) for i, name in enumerate(names)}
        return {**samples, **dict.fromkeys(self.subject.counts, sp.Integer(5)), **self._known()}


def special_remark(what: str) -> str:
    """What to say where the general formula or derivation gives way to a special one."""
    return f"The general {what} doesn't hold at these values, so they are put in first."


def series_variable(system: System) -> sp.Symbol:
    """The variable of a generating function."""
    return unused_symbol("z", parameters(system))


def _lack_values(results: list[Result]) -> bool:
    return any(result.value is None for result in results)
