"""Calls of the functions that the language knows. Every argument is checked before it is passed."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any

import symrel
from symrel.algebra.vocabulary import RESULTS
from symrel.errors import ModelError, suggestion
from symrel.language.interpreter import arithmetic
from symrel.language.interpreter.arithmetic import described, formula, integer, rational
from symrel.language.interpreter.binomials import binomial
from symrel.language.interpreter.budget import Budget, digits_of, is_symbolic, require_digits
from symrel.language.interpreter.containers import items
from symrel.lazy import sp
from symrel.model.members import Row

#: Functions that SymPy works out in full at a whole argument, and the places of such arguments.
_GROWING = {
    **dict.fromkeys(["factorial", "factorial2", "gamma", "loggamma", "digamma"], (0,)),
    **dict.fromkeys(["fibonacci", "lucas", "uppergamma", "lowergamma", "expint", "polylog"], (0,)),
    **dict.fromkeys(["harmonic", "zeta", "polygamma", "beta"], (0, 1)),
    **dict.fromkeys(["RisingFactorial", "FallingFactorial"], (1,)),
}
_OTHER_SPELLINGS = {"abs": "Abs", "ceil": "ceiling", "Beta": "beta", "ln": "log"}
_TEXT_OPTIONS = ("form", "measure", "method")
_EXPONENTIAL_STEPS = 50

#: A function that takes the arguments of :func:`call_public`.
Caller = Callable[[str, Sequence[Any], Mapping[str, Any]], Any]


def call_public(name: str, arguments: Sequence[Any], keywords: Mapping[str, Any]) -> Any:
    """Call the public function of symrel that has this name."""
    given = by_parameter(name, arguments, keywords)
    if name in RESULTS:
        for parameter, value in given.items():
            if isinstance(value, str) and parameter not in _TEXT_OPTIONS:
                raise ModelError(f"{parameter} in {name} can't be text. Leave out the quotes.")
    return getattr(symrel, name)(*arguments, **keywords)


@lru_cache(maxsize=1000)
def _parameters(name: str, count: int, keywords: tuple[str, ...]) -> list[str]:
    """The names of a function's parameters, if that many arguments and these keywords fit it."""
    signature = _signature(name)
    try:
        signature.bind(*range(count), **dict.fromkeys(keywords))
    except TypeError as error:
        raise _misfit(name, signature, keywords, str(error)) from None
    return list(signature.parameters)


def by_parameter(
    name: str, arguments: Sequence[Any], keywords: Mapping[str, Any]
) -> dict[str, Any]:
    """The arguments of a call of a public function, each under its parameter's name."""
    names = _parameters(name, len(arguments), tuple(keywords))
    return dict(zip(names, arguments, strict=False), **keywords)


def place_of_time(name: str) -> int | None:
    """The place of ``t`` among the parameters of a public function, if it has that parameter."""
    names = list(_signature(name).parameters)
    return names.index("t") if "t" in names else None


@cache
def _signature(name: str) -> inspect.Signature:
    return inspect.signature(getattr(symrel, name))


def _misfit(
    name: str, signature: inspect.Signature, keywords: Sequence[str], reason: str
) -> ModelError:
    shown = []
    for parameter in signature.parameters.values():
        if parameter.kind is parameter.VAR_POSITIONAL:
            shown += [] if name == "Weibull" else [f"{parameter.name}..."]
        else:
            is_named = parameter.kind is parameter.KEYWORD_ONLY
            is_optional = parameter.default is not parameter.empty
            shown.append(parameter.name + "=..." * (is_named or is_optional))
    usage = f"Write {name}({', '.join(shown)})."
    if name == "Gamma":
        usage += " The gamma function is gamma(x)."
    for keyword in keywords:
        if keyword not in signature.parameters:
            near = suggestion(keyword, signature.parameters)
            return ModelError(f"{name} has no argument {keyword}.{near} {usage}")
    return ModelError(f"The arguments don't fit {name}: {reason}. {usage}")


def call_mathematical(budget: Budget, name: str, arguments: Sequence[Any]) -> Any:
    """Call one of the vocabulary's ``FUNCTIONS`` or ``FORMS``."""
    name = _OTHER_SPELLINGS.get(name, name)
    if name in _OWN:
        return _apply(name, _OWN[name], budget, *arguments)
    budget.spend(sum(map(budget.size, arguments)))
    if name in _FORMS:
        return arithmetic.bounded(budget, budget.watched(_apply, name, _FORMS[name], *arguments))
    formulas = [formula(argument) for argument in arguments]
    _estimate(name, formulas)
    if name == "exp" and len(formulas) == 1 and _is_polynomial(formulas[0]):
        # A result may hold thousands of these, and SymPy has nothing to work out in them.
        budget.spend(_EXPONENTIAL_STEPS)
        return budget.checked(sp.exp(*formulas))
    return arithmetic.bounded(budget, budget.watched(getattr(sp, name), *formulas))


def _is_polynomial(value: sp.Expr) -> bool:
    """Whether the formula holds a symbol, and nothing but fractions, sums, products and powers."""
    from symrel.algebra.symbols import is_arithmetic

    parts = list(sp.preorder_traversal(value))
    return any(part.is_Symbol for part in parts) and all(
        part.is_Symbol or part.is_Rational or is_arithmetic(part) for part in parts
    )


def _apply(name: str, function: Callable[..., Any], *arguments: Any) -> Any:
    code = function.__code__
    least = code.co_argcount - len(function.__defaults__ or ())
    most = math.inf if code.co_flags & inspect.CO_VARARGS else code.co_argcount
    if not least <= len(arguments) <= most:
        raise ModelError(f"{name} has too {'few' if len(arguments) < least else 'many'} arguments.")
    return function(*arguments)


def _estimate(name: str, arguments: Sequence[sp.Expr]) -> None:
    if any(argument.is_Matrix for argument in arguments):
        raise ModelError(f"{name} doesn't take a matrix.")
    if name == "exp" and arguments:
        arithmetic.require_exponential(arguments[0])
    longest = max((digits_of(a) for a in arguments if a.is_Rational), default=0)
    for place in _GROWING.get(name, ()):
        if place < len(arguments) and arguments[place].is_Rational:
            require_digits(abs(arguments[place]) * max(longest - math.log10(math.e), 0.5))


def _operands(budget: Budget, arguments: Sequence[Any]) -> Sequence[Any]:
    is_list = len(arguments) == 1 and rational(arguments[0]) is None
    return items(budget, arguments[0]) if is_list and not is_symbolic(arguments[0]) else arguments


def _extreme(budget: Budget, name: str, arguments: Sequence[Any]) -> Any:
    operands = _operands(budget, arguments)
    if not operands:
        raise ModelError(f"{name} needs at least one value.")
    budget.spend(len(operands))
    numbers: list[Any] = [rational(operand) for operand in operands]
    if None not in numbers:
        return min(numbers) if name == "min" else max(numbers)
    return budget.checked(budget.watched(getattr(sp, name.title()), *map(formula, operands)))


def _length(budget: Budget, value: Any) -> Any:
    if isinstance(value, Row):
        return value.size
    count = getattr(value, "count", None)
    return count if isinstance(count, int) else len(items(budget, value))


def _name(value: Any) -> str:
    if not isinstance(value, str) or not value:
        raise ModelError(f"Expected a name in quotes, not {described(value)}.")
    return value


_OWN: dict[str, Callable[..., Any]] = {
    "sum": lambda budget, terms: arithmetic.add(budget, items(budget, terms)),
    "product": lambda budget, factors: arithmetic.multiply(budget, items(budget, factors)),
    "min": lambda budget, *values: _extreme(budget, "min", values),
    "max": lambda budget, *values: _extreme(budget, "max", values),
    "sqrt": lambda budget, x: arithmetic.power(budget, x, Fraction(1, 2)),
    "cbrt": lambda budget, x: arithmetic.power(budget, x, Fraction(1, 3)),
    "log2": lambda budget, x: call_mathematical(budget, "log", [x, 2]),
    "log10": lambda budget, x: call_mathematical(budget, "log", [x, 10]),
    "binomial": binomial,
    "len": _length,
    "Symbol": lambda budget, name: sp.Symbol(_name(name)),
    "Function": lambda budget, name: sp.Function(_name(name)),
}


def _nested(value: Any) -> Any:
    """Formulas, in lists or tuples to any depth."""
    return tuple(map(_nested, value)) if isinstance(value, list | tuple) else formula(value)


def _variable(value: Any) -> sp.Symbol:
    if not (is_symbolic(value) and value.is_Symbol):
        raise ModelError(f"Expected a symbol as the variable, not {described(value)}.")
    return value


def _variables(given: Any) -> tuple[sp.Symbol, ...]:
    return tuple(map(_variable, given if isinstance(given, list | tuple) else [given]))


def condition(value: Any) -> Any:
    """The value, which must be true, false or a relation."""
    is_logic = is_symbolic(value) and isinstance(value, sp.logic.boolalg.Boolean)
    if not isinstance(value, bool) and (not is_logic or value.is_Symbol):
        raise ModelError(f"Expected a condition such as t < 1, not {described(value)}.")
    return bool(value) if is_logic and value in (sp.true, sp.false) else value


def binder(kind: str, term: sp.Expr, limits: Sequence[Any]) -> sp.Expr:
    """SymPy's ``Integral``, ``Sum`` or ``Product``."""
    from symrel.algebra.pieces import bound

    return bound(getattr(sp, kind), term, *limits)


def _over_range(kind: str, term: Any, limits: Sequence[Any]) -> sp.Expr:
    from symrel.algebra.subscripts import running

    term = formula(term)
    for bounds in limits:
        if not isinstance(bounds, tuple) or len(bounds) != 3:
            raise ModelError(f"{kind} takes its range as (j, first, last).")
        term = running(term, _variable(bounds[0]))
    return binder(kind, term, _nested(limits))


def _derivative(expression: Any, variables: Sequence[Any], evaluate: bool) -> sp.Expr:
    from symrel.algebra.integrate.improper import has_moving_jump

    expression, orders = formula(expression), _nested(variables)
    evaluate = evaluate and not has_moving_jump(expression, sp.Tuple(*orders).free_symbols)
    return sp.Derivative(expression, *orders, evaluate=evaluate)


def _piecewise(*pieces: Any) -> sp.Expr:
    if not pieces or not all(isinstance(piece, tuple) and len(piece) == 2 for piece in pieces):
        raise ModelError("Piecewise takes pairs, as in Piecewise((1, t < 2), (0, true)).")
    return sp.Piecewise(*((formula(value), condition(test)) for value, test in pieces))


def _polynomial(value: Any) -> sp.Expr:
    for part in formula(value).atoms(sp.Pow):
        if part.exp.is_Integer:
            require_digits(100 * abs(part.exp))
    return formula(value)


def _root_sum(polynomial: Any, function: Any = None, variable: Any = None) -> sp.Expr:
    from symrel.algebra.roots import RootSum

    if function is not None and not isinstance(function, sp.Lambda):
        raise ModelError("RootSum takes a polynomial and a Lambda(x, ...).")
    variable = None if variable is None else _variable(variable)
    return RootSum(_polynomial(polynomial), function, variable, auto=False)


def _lambda(variables: Any, body: Any) -> sp.Expr:
    return sp.Lambda(_variables(variables), formula(body))


def _matrix(rows: Any) -> sp.Expr:
    if not isinstance(rows, list):
        raise ModelError("Matrix takes a list of rows, as in Matrix([[1, 2], [3, 4]]).")
    return sp.ImmutableMatrix(_nested(rows))


_FORMS: dict[str, Callable[..., Any]] = {
    "Integral": lambda f, first, *more: binder("Integral", formula(f), _nested([first, *more])),
    "Derivative": lambda f, first, *more: _derivative(f, [first, *more], False),
    "diff": lambda f, first, *more: _derivative(f, [first, *more], True),
    "Sum": lambda term, first, *more: _over_range("Sum", term, [first, *more]),
    "Product": lambda term, first, *more: _over_range("Product", term, [first, *more]),
    "Subs": lambda f, variables, point: sp.Subs(formula(f), _variables(variables), _nested(point)),
    "Lambda": _lambda,
    "Piecewise": _piecewise,
    "RootSum": _root_sum,
    "CRootOf": lambda f, index: sp.CRootOf(_polynomial(f), integer(index, "The root's index")),
    "hyper": lambda above, below, x: sp.hyper(_nested(above), _nested(below), formula(x)),
    "meijerg": lambda above, below, x: sp.meijerg(_nested(above), _nested(below), formula(x)),
    "Matrix": _matrix,
    "Eq": lambda left, right: sp.Eq(formula(left), formula(right)),
    "Ne": lambda left, right: sp.Ne(formula(left), formula(right)),
    "And": lambda *tests: sp.And(*map(condition, tests)),
    "Or": lambda *tests: sp.Or(*map(condition, tests)),
    "Not": lambda test: sp.Not(condition(test)),
}
