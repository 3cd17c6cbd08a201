"""Checking one printed formula or number against the true one."""

from dataclasses import replace
from decimal import Decimal
from numbers import Rational
from typing import Any

import mpmath
import sympy as sp
from sympy.core.function import AppliedUndef

from symrel.algebra.balls import Point
from symrel.algebra.printing import to_text
from symrel.errors import ModelError, SymrelError, suggestion
from symrel.formats.cells import Cell
from symrel.language.parser import parse
from symrel.model.scalars import brief, exact
from symrel.model.tree import System
from symrel.verify.domains import Scope, read_spans
from symrel.verify.formulas import judge_formula
from symrel.verify.integrals import with_integrals_done
from symrel.verify.numbers import judge_number
from symrel.verify.numerals import Numeral, numeral
from symrel.verify.values import put_in
from symrel.verify.verdicts import CONFIRMED, UNDECIDED, Verdict

# A float with more digits than these came from a computation, and is no exact decimal.
_MOST_TYPED_DIGITS = 12


def check(computed: Any, printed: Any, *, domain: Any = None) -> Verdict:
    """Whether what a paper printed is the computed formula or number.

    ``printed`` is a formula, or a string in the model language. A number is given as a string,
    since its digits set the precision. Symbols are positive unless ``domain`` maps them to
    intervals, such as ``{"p": (0, 1)}``.

    A formula is ``confirmed`` only by a proof, and ``wrong`` only by a counterexample. A number
    is ``confirmed`` if it is correctly rounded, and ``last-digit`` if it is less than one unit of
    its last digit away. All else is ``undecided``.

    >>> p = sp.Symbol("p")
    >>> check(1 - (1 - p) ** 2, "p(2 - p)").verdict
    'confirmed'
    >>> check(1 - (1 - p) ** 2, "2p - 2p^2")
    Verdict('wrong', counterexample={p: 1/2}, diagnosis='The coefficient of p^2 is -2, and should be -1.')
    >>> check(sp.pi, "3.1415").verdict
    'last-digit'
    """  # noqa: E501
    true = as_quantity(parse(computed) if isinstance(computed, str) else computed)
    read = as_printed(numeral(printed) or parse(printed) if isinstance(printed, str) else printed)
    spans = read_spans(domain)
    sides = sp.Tuple(true, read.value if isinstance(read, Numeral) else read)
    names = {symbol.name for symbol in sides.free_symbols}
    for name in spans.keys() - names:
        # An unused name is harmless, unless it is a slip for one that then stays positive.
        if hint := suggestion(name, names - spans.keys()):
            raise ModelError(f"domain names {name}, which is in neither formula.{hint}")
    verdict = judge(true, read, Scope(spans), {})
    if verdict.verdict == UNDECIDED and isinstance(computed, float) and isinstance(read, Numeral):
        # A long float is uncertain in its last digits, unless they are the very ones printed.
        return judge(exact(computed), read, Scope(), {}) or verdict
    return verdict


def judge(
    true: sp.Expr, printed: Numeral | sp.Expr, scope: Scope, point: Point, explain: bool = True
) -> Verdict:
    """The verdict on a printed number or formula, with the values of ``point`` put into both."""
    closed = with_integrals_done(true, scope)
    if isinstance(printed, Numeral):
        verdict = _judge_numeral(closed, printed, scope, point, explain)
    else:
        printed = _with_values(printed, point)
        simpler = with_integrals_done(printed, scope)
        if simpler.is_Rational and not _unknowns(closed, point):
            verdict = judge_number(closed, point, Numeral(to_text(simpler), simpler))
        else:
            verdict = judge_formula(_with_values(closed, point), simpler, scope, explain)
        verdict = replace(verdict, printed=printed)
    if verdict.decimals and closed.has(sp.Integral) and verdict.verdict != UNDECIDED:
        caveat = ("The true value comes from numerical integration.",)
        return replace(verdict, findings=(*verdict.findings, caveat))
    return verdict


def _judge_numeral(
    true: sp.Expr, printed: Numeral, scope: Scope, point: Point, explain: bool
) -> Verdict:
    unknown = _unknowns(true, point)
    if not unknown:
        return judge_number(true, point, printed)
    verdict = judge_formula(_with_values(true, point), printed.value, scope, explain)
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


def as_quantity(value: Any, what: str = "The computed quantity") -> sp.Expr:
    """A formula or a number in SymPy. A float is the decimal that was typed, if it is short."""
    if isinstance(value, System):
        raise ModelError(f"{what} is a system. Take a result of it, such as reliability(...).")
    if isinstance(value, mpmath.mpf) and mpmath.isfinite(value):
        # Its precision isn't recorded, and evaluators keep a few digits that aren't sure.
        value = sp.Float(value, precision=max(value.bc - 24, 53))
    elif isinstance(value, float | mpmath.mpf) and not mpmath.isnan(value):
        value = sp.Float(float(value))
    if not isinstance(value, sp.Expr) or value.is_Matrix:
        return exact(value, what)
    typed = (x for x in value.atoms(sp.Float) if x._prec <= 53 and _is_short(x))
    return value.xreplace({number: exact(number) for number in typed})


def as_printed(value: Any) -> Numeral | sp.Expr:
    """A printed number with its digits, or a printed formula."""
    if isinstance(value, Cell | Decimal):
        value = numeral(value.text if isinstance(value, Cell) else str(value)) or value
    if isinstance(value, Numeral):
        return value
    if isinstance(value, int | float | sp.Float | mpmath.mpf) and not isinstance(value, bool):
        raise ModelError(
            f'Quote the printed number, as in "{value}": its digits set the precision, '
            "and without quotes its trailing zeros are lost."
        )
    if not isinstance(value, sp.Expr | Rational) or isinstance(value, bool):
        raise ModelError(f"What is printed must be a formula or a number, not {brief(value)}.")
    if isinstance(value, sp.Expr):
        return value.xreplace({number: exact(number) for number in value.atoms(sp.Float)})
    return exact(value)


def _is_short(number: sp.Float) -> bool:
    return len(Decimal(repr(float(number))).normalize().as_tuple().digits) <= _MOST_TYPED_DIGITS
