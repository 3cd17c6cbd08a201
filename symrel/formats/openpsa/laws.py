"""The expressions of an Open-PSA file, which give the probability that a basic event has occurred.

A value is a fraction, a formula, or a law that stands for its own unreliability. So a file of
plain numbers and lifetimes is read without SymPy, and its laws keep their names.
"""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from functools import reduce
from itertools import pairwise, takewhile
from math import inf
from typing import Any

from symrel.errors import ModelError, suggestion
from symrel.formats.openpsa import built_ins
from symrel.formats.openpsa.elements import UnsupportedError, XmlElement
from symrel.lazy import sp
from symrel.limits import require
from symrel.model.derived import Shifted
from symrel.model.laws import Exponential, Law, Weibull
from symrel.model.scalars import (
    NONNEGATIVE,
    POSITIVE,
    PROBABILITY,
    REAL,
    Domain,
    exact,
    is_formula,
    scalar,
)
from symrel.model.survival import Survival
from symrel.model.trials import may_rise

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,9})?", re.ASCII)
_TIME = object()
_SAME_NAME = "exp log sqrt sin cos tan sinh cosh tanh asin acos atan floor"
_COMPARISONS = {"eq": "Eq", "df": "Ne", "lt": "Lt", "gt": "Gt", "leq": "Le", "geq": "Ge"}
_CHOICES = ("ite", "switch", "case")
_UNSUPPORTED = ("extern-function", "test-initiating-event", "test-functional-event")


def law_of(occurred: Any, is_life: bool) -> Law:
    """The law of an item that has failed with that probability, which may be that of no life."""
    if isinstance(occurred, Law):
        return occurred
    works = 1 - _exact(PROBABILITY.checked(_plain(occurred), "The probability"))
    if is_formula(works) and isinstance(1 - works, sp.Piecewise):
        works = sp.Piecewise(*((1 - value, test) for value, test in (1 - works).args))
    if is_life and not (is_formula(works) and may_rise(works)):
        with suppress(ModelError):
            return Survival(works)
    return Survival(works, lifetime=False)


def is_renewed(element: XmlElement, arguments: list[Any]) -> bool:
    """Whether the expression is the unavailability of a unit with repair."""
    return element.tag == "periodic-test" or (element.tag == "GLM" and arguments[2] != 0)


def as_formula(value: Any) -> sp.Expr:
    """Any value in SymPy."""
    return exact(_plain(value))


def value_of(element: XmlElement, arguments: list[Any]) -> Any:
    """The value of an expression, from those of the expressions inside it.

    An error is a value too, since a condition may choose another branch.
    """
    if element.tag in ("float", "int"):
        return _number(element)
    if element.tag == "bool":
        return Fraction(element.truth())
    errors = (x for x in arguments if isinstance(x, ModelError) and element.tag not in _CHOICES)
    try:
        return next(errors, None) or _OPERATIONS[element.tag][-1](*arguments)
    except (ModelError, TypeError) as error:  # SymPy's TypeError: a comparison isn't real.
        if error in (x for value in arguments for x in _parts(value)):
            return error
        return ModelError(f"{element.place}: In <{element.tag}>: {error}")


def _parts(value: Any) -> tuple[Any, ...]:
    return value if isinstance(value, tuple) else (value,)


def check_expression(element: XmlElement) -> None:
    """Refuse an element that is no supported expression, or has the wrong number of arguments."""
    if element.tag in _UNSUPPORTED or (element.tag, len(element.children)) == ("periodic-test", 11):
        form = " with 11 arguments" * (element.tag == "periodic-test")
        element.refuse(f"<{element.tag}>{form} isn't supported.", kind=UnsupportedError)
    if element.tag not in _OPERATIONS:
        hint = suggestion(element.tag, ["parameter", *_OPERATIONS])
        element.refuse(f"<{element.tag}> isn't supported in a probability or a parameter.{hint}")
    least, most, _ = _OPERATIONS[element.tag]
    element.require_arguments(least, most, "expression")
    tag = {"switch": "case", "histogram": "bin"}.get(element.tag)
    pairs = element.children[:-1] if tag == "case" else element.children[1:]
    for child in pairs if tag else ():
        if child.tag != tag:
            child.refuse(f"<{element.tag}> needs a <{tag}> here, not <{child.tag}>.")


def _number(element: XmlElement) -> Fraction:
    written = element["value"]
    if not _NUMBER.fullmatch(written):
        element.refuse(f'<{element.tag}> needs a number such as 0.001 or 1e-3, not "{written}".')
    number = Decimal(written)
    _require_digits(len(written) + abs(number.adjusted()))
    if element.tag == "int" and number != int(number):
        element.refuse(f'<int> needs a whole number, not "{written}". Use <float>.')
    return Fraction(number)


def _require_digits(digits: float) -> None:
    require("digits", digits, "A number in the fault tree has too many digits")


def _plain(value: Any) -> Any:
    """A value as a fraction or a formula."""
    if isinstance(value, ModelError):
        raise value
    if isinstance(value, tuple):
        raise ModelError("A <case> stands only in a <switch>, and a <bin> in a <histogram>.")
    if value is _TIME or isinstance(value, Law):
        from symrel.algebra.symbols import t

        return 1 - value.formula(t) if isinstance(value, Law) else t
    return value


def _exact(number: Any) -> Any:
    if is_formula(number):
        return number
    return Fraction(repr(number) if isinstance(number, float) else number)


def _digits(formula: sp.Expr) -> int:
    """About how long a formula is when written out. Parameters let a short file double it often."""
    return sum(
        1 + (part.p.bit_length() + part.q.bit_length()) // 3 if part.is_Rational else 10
        for part in sp.preorder_traversal(formula)
    )


def _on_formulas(operation: Callable[..., sp.Expr]) -> Callable[..., Any]:
    def applied(*arguments: Any) -> Any:
        result = sp.S(operation(*map(as_formula, arguments)))
        _require_digits(_digits(result))
        return _exact(scalar(result, "The result"))

    return applied


def _folded(operation: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    return _on_formulas(lambda *arguments: reduce(operation, arguments))


def _function(name: str) -> Callable[..., Any]:
    def applied(first: sp.Expr, *others: sp.Expr) -> sp.Expr:
        if name in ("exp", "sinh", "cosh") and first.is_comparable:
            _require_digits(first if name == "exp" else abs(first))
        return getattr(sp, name)(first, *others)

    return _on_formulas(applied)


def _remainder(number: sp.Expr, modulus: sp.Expr) -> sp.Expr:
    """Programs differ on that of a negative number."""
    NONNEGATIVE.checked(number, "The number")
    POSITIVE.checked(modulus, "The modulus")
    return sp.Mod(number, modulus)


def _deviate(mean: Callable[..., sp.Expr], *domains: Domain) -> Callable[..., Any]:
    def checked(*arguments: sp.Expr) -> sp.Expr:
        for place, (value, domain) in enumerate(zip(arguments, domains, strict=False), start=1):
            domain.checked(value, f"Argument {place}")
        return mean(*arguments)

    return _on_formulas(checked)


def _uniform(low: sp.Expr, high: sp.Expr) -> sp.Expr:
    NONNEGATIVE.checked(high - low, "The upper bound less the lower")
    return (low + high) / 2


def _power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    from symrel.algebra.powers import Intact, is_long, power

    if base.is_Rational and base > 0 and exponent.is_number:
        _require_digits(abs(exponent) * abs(math.log10(base.p) - math.log10(base.q)))
        return Intact(base) ** exponent if is_long(base, exponent) else power(base, exponent)
    if exponent.is_number and base.is_number:
        _require_digits(abs(exponent) * _digits(base))
    return base**exponent


def _holds(value: Any) -> Any:
    """A truth is 1 or 0, and any other number than 0 counts as true."""
    formula = as_formula(value)
    if isinstance(formula, sp.Piecewise) and [x for x, _ in formula.args] == [1, 0]:
        return formula.args[0].cond
    return sp.Ne(formula, 0)


def _truth(test: Callable[..., Any]) -> Callable[..., Any]:
    return _on_formulas(lambda *arguments: sp.Piecewise((1, test(*arguments)), (0, True)))


def _comparison(name: str) -> tuple[int, float, Callable[..., Any]]:
    return 2, 2, _truth(lambda left, right: getattr(sp, name)(left, right))


def _switch(*arguments: Any) -> Any:
    *cases, otherwise = arguments
    tests = [(_holds(test), value) for test, value in takewhile(_is_open, cases)]
    chosen = cases[len(tests)][1] if cases[len(tests) :] else otherwise
    if not (tests := [(test, value) for test, value in tests if test is not sp.false]):
        return chosen
    pieces = [(as_formula(value), test) for test, value in tests]
    return _on_formulas(lambda last: sp.Piecewise(*pieces, (last, True)))(chosen)


def _is_open(case: tuple[Any, Any]) -> bool:
    return _holds(case[0]) is not sp.true


def _histogram(first: Any, *bins: tuple[Any, Any]) -> Any:
    edges = [as_formula(first), *(as_formula(edge) for edge, _ in bins)]
    widths = [POSITIVE.checked(b - a, "The width of a bin") for a, b in pairwise(edges)]
    total = sum(exact(width) * as_formula(x) for width, (_, x) in zip(widths, bins, strict=True))
    return _on_formulas(operator.truediv)(total, edges[-1] - edges[0])


def _lognormal(first: sp.Expr, second: sp.Expr, *level: sp.Expr) -> sp.Expr:
    """With three arguments the first is the mean. Two are those of the logarithm."""
    return first if level else sp.exp(first + second**2 / 2)


def _at(law: Law, time: Any, shift: Any = 0) -> Any:
    """The law's unreliability at a time. Its clock starts at ``shift``."""
    if time is _TIME and not (is_formula(_plain(shift)) and _plain(shift).free_symbols):
        return Shifted(law, _plain(shift)) if shift else law
    time = exact(NONNEGATIVE.checked(_plain(time), "The time"))
    shift = exact(NONNEGATIVE.checked(_plain(shift), "The time shift"))
    if shift == 0:
        return 1 - law.formula(time)
    return 1 - sp.Piecewise((1, time < shift), (law.formula(time - shift), True))


def _exponential(rate: Any, time: Any) -> Any:
    return _at(Exponential(_plain(rate)), time)


def _weibull(scale: Any, shape: Any, shift: Any, time: Any) -> Any:
    return _at(Weibull(_plain(shape), scale=_plain(scale)), time, shift)


#: The least and the most arguments of each expression, and its value.
_OPERATIONS: dict[str, tuple[int, float, Callable[..., Any]]] = {
    "float": (0, 0, _number),
    "int": (0, 0, _number),
    "system-mission-time": (0, 0, lambda: _TIME),
    "exponential": (2, 2, _exponential),
    "Weibull": (4, 4, _weibull),
    "neg": (1, 1, _on_formulas(operator.neg)),
    "add": (1, inf, _folded(operator.add)),
    "sub": (1, inf, _folded(operator.sub)),
    "mul": (1, inf, _folded(operator.mul)),
    "div": (1, inf, _folded(operator.truediv)),
    "pow": (2, 2, _on_formulas(_power)),
    "pi": (0, 0, lambda: sp.pi),
    "bool": (0, 0, bool),
    "GLM": (4, 4, _on_formulas(built_ins.repaired)),
    "periodic-test": (4, 5, _on_formulas(built_ins.tested)),
    **{name: (1, 1, _function(name)) for name in _SAME_NAME.split()},
    "abs": (1, 1, _on_formulas(lambda x: sp.Max(x, -x))),
    "ceil": (1, 1, _function("ceiling")),
    "log10": (1, 1, _on_formulas(lambda x: sp.log(x, 10))),
    "mod": (2, 2, _on_formulas(_remainder)),
    "min": (1, inf, _function("Min")),
    "max": (1, inf, _function("Max")),
    "mean": (1, inf, _on_formulas(lambda *values: sum(values) / len(values))),
    "not": (1, 1, _truth(lambda value: ~_holds(value))),
    "and": (1, inf, _truth(lambda *values: sp.And(*map(_holds, values)))),
    "or": (1, inf, _truth(lambda *values: sp.Or(*map(_holds, values)))),
    **{tag: _comparison(name) for tag, name in _COMPARISONS.items()},
    "ite": (3, 3, lambda test, value, otherwise: _switch((test, value), otherwise)),
    "switch": (1, inf, _switch),
    "case": (2, 2, lambda *pair: pair),
    "uniform-deviate": (2, 2, _on_formulas(_uniform)),
    "normal-deviate": (2, 2, _deviate(lambda mean, _: mean, REAL, NONNEGATIVE)),
    "lognormal-deviate": (2, 3, _deviate(_lognormal, REAL, NONNEGATIVE, PROBABILITY)),
    "gamma-deviate": (2, 2, _deviate(operator.mul, POSITIVE, POSITIVE)),
    "beta-deviate": (2, 2, _deviate(lambda a, b: a / (a + b), POSITIVE, POSITIVE)),
    "histogram": (2, inf, _histogram),
    "bin": (2, 2, lambda *pair: pair),
}
