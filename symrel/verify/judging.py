"""The way to one verdict: the quantity's value, a proof or a counterexample, a second opinion."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TypeAlias

import sympy as sp
from sympy.core.function import AppliedUndef

from symrel.algebra.evaluate.balls import Point
from symrel.algebra.printing import to_text
from symrel.algebra.symbols import by_name
from symrel.errors import SymrelError
from symrel.language.interpreter.functions import Caller, call_public
from symrel.model.values import parameters
from symrel.verify.domains import Setting, with_assumptions
from symrel.verify.formulas import judge_formula
from symrel.verify.integrals import at_end, with_integrals_done
from symrel.verify.numbers import judge_number, judge_order
from symrel.verify.numerals import PrintedNumber
from symrel.verify.opinions import seconded
from symrel.verify.relations import judge_relation
from symrel.verify.sweeps import Swept, in_balls, in_floats
from symrel.verify.values import put_in
from symrel.verify.verdicts import CONFIRMED, UNDECIDED, Verdict

#: Gives the true value and its setting, with a system's results from that function.
Quantity = Callable[[Caller], tuple[sp.Expr, Setting]]
Printed: TypeAlias = PrintedNumber | sp.Expr


def judge(
    quantity: Quantity, printed: Printed, point: Point, explain: bool = True, relation: str = "="
) -> Verdict:
    """The verdict on a printed number or formula, with the values of ``point`` put into both."""
    if isinstance(printed, PrintedNumber) and relation != "=":
        found = judge(quantity, printed.exactly(), point, explain, relation)
        return replace(found, printed=printed.text) if found.is_number else found
    if isinstance(printed, sp.Expr) and "e" in _unknowns(printed, point):
        printed = with_eulers_number(printed, *quantity(call_public))
    verdict = None
    if isinstance(printed, PrintedNumber) or not _unknowns(printed, point):
        with suppress(SymrelError):  # The closed form says what is amiss.
            true, setting = quantity(in_balls)
            verdict = _first_opinion(true, printed, setting, point, explain, relation)
    if verdict is None or (verdict.verdict == UNDECIDED and true.has(Swept)):
        true, setting = quantity(call_public)
        verdict = _first_opinion(true, printed, setting, point, explain, relation)
    if verdict.verdict == UNDECIDED:
        return verdict
    others = [true]
    with suppress(SymrelError):
        others.insert(0, quantity(in_floats)[0])
    formula = printed if isinstance(printed, sp.Expr) else None
    setting = with_assumptions(setting, [true] if formula is None else [true, formula])
    verdict = seconded(verdict, others, formula, setting, point)
    if true.has(Swept):
        shown = verdict.decimals and sp.Float(verdict.decimals[0].replace("oo", "inf"))
        return replace(verdict, computed=shown)
    return verdict


def with_eulers_number(printed: sp.Expr, true: sp.Expr, setting: Setting) -> sp.Expr:
    """The printed formula with that for its ``e``, unless the quantity has such a symbol."""
    names = {*_unknowns(true, {}), *(x for system in setting.systems for x in parameters(system))}
    return printed if "e" in names else by_name(printed, {"e": sp.E})


def _first_opinion(
    true: sp.Expr, printed: Printed, setting: Setting, point: Point, explain: bool, relation: str
) -> Verdict:
    setting = with_assumptions(
        setting, [true] if isinstance(printed, PrintedNumber) else [true, printed]
    )
    closed = _closed(true, setting, point)
    if isinstance(printed, PrintedNumber):
        return _judge_numeral(closed, printed, setting, point, explain)
    simpler = _with_values(_closed(printed, setting, point), point)
    if relation != "=" and not _unknowns(sp.Tuple(closed, simpler), point):
        verdict = judge_order(closed, relation, simpler, point)
    elif simpler.is_Rational and not _unknowns(closed, point):
        verdict = judge_number(closed, point, PrintedNumber(to_text(simpler), simpler))
    elif closed.has(Swept):
        verdict = Verdict(UNDECIDED)
    elif relation != "=":
        verdict = judge_relation(_with_values(closed, point), relation, simpler, setting)
    else:
        verdict = judge_formula(_with_values(closed, point), simpler, setting, explain)
    return replace(verdict, printed=simpler if point.get("t") == 0 else put_in(printed, point))


def _closed(formula: sp.Expr, setting: Setting, point: Point) -> sp.Expr:
    """Without its integrals if that can be, and at t = 0 its value or its limit there."""
    time = next((symbol for symbol in formula.free_symbols if symbol.name == "t"), None)
    if point.get("t") != 0 or time is None or formula.has(Swept):
        return with_integrals_done(formula, setting.region)
    if (first := at_end(formula, time, sp.S.Zero, setting.region)) is not None:
        return first
    raise SymrelError(
        "The value at t = 0 is a limit that can't be found for sure. "
        "Give a result its time as an argument, as in density(system, 0)."
    )


def _judge_numeral(
    true: sp.Expr, printed: PrintedNumber, setting: Setting, point: Point, explain: bool
) -> Verdict:
    unknown = _unknowns(true, point)
    if not unknown:
        return judge_number(true, point, printed)
    verdict = judge_formula(_with_values(true, point), printed.value, setting, explain)
    if not printed.unit or verdict.verdict == CONFIRMED:
        return replace(verdict, printed=printed.text)
    needed = f"A number is printed, but the quantity depends on {', '.join(unknown[:6])}."
    return Verdict(UNDECIDED, true, printed.text, findings=((needed,), ("Give the values.",)))


def _unknowns(formula: sp.Expr, point: Point) -> list[str]:
    symbols = {symbol.name for symbol in formula.free_symbols} - point.keys()
    return [*sorted(symbols), *sorted(map(to_text, formula.atoms(AppliedUndef)))]


def _with_values(formula: sp.Expr, point: Point) -> sp.Expr:
    given = put_in(formula, point)
    if any(symbol.name in point for symbol in given.free_symbols):
        raise SymrelError("With these values a power is too large to be compared exactly.")
    return given
