"""The value of a formula pasted from a paper's LaTeX source."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symrel.algebra.subscripts import IndexedName, filled
from symrel.errors import LimitError, ModelError, SymrelError
from symrel.isolation import isolated
from symrel.language.interpreter import arithmetic
from symrel.language.interpreter.arithmetic import formula, rational
from symrel.language.interpreter.budget import Budget, digits_of, require_digits
from symrel.language.interpreter.functions import binder, call_mathematical
from symrel.language.latex.stream import LOOPS, Branch
from symrel.language.latex.syntax import Parser
from symrel.language.syntax.source import Source
from symrel.limits import require
from symrel.model.scalars import brief, exact

#: The value of each index of the sums and products around a node: an int, or a symbol.
Indices = Mapping[str, Any]

_CONSTANTS = {"e": sp.E, "pi": sp.pi, "oo": sp.oo}
#: What a node of the tree and a name cost, in steps of the budget.
_NODE_STEPS, _NAME_STEPS = 4, 40


@isolated
def parse_latex(text: str, *, bindings: Mapping[str, Any] | None = None) -> sp.Expr:
    r"""The formula that a piece of LaTeX typesets, in the names of the model language.

    Parameters
    ----------
    text
        The right side of an equation, best in a raw string.
    bindings
        A mapping from names to values or to functions. The values are put in first, in subscripts
        and bounds too.

    Returns
    -------
    Expr
        Numbers are exact, and letters are symbols without assumptions.

    Raises
    ------
    ModelError
        For an unknown command, and for these forms with two readings:

        - ``7/10\Lambda``: write ``\frac{7}{10\Lambda}``.
        - ``2\frac12``: write ``2 + \frac12`` or ``2 \cdot \frac12``.
        - ``1{,}234``: write ``1.234`` or ``1234``.
        - ``2e-3``: write ``2 \cdot 10^{-3}``.
        - ``\ln 2t``: write ``\ln(2t)`` or ``t \ln 2``.
        - ``R(2t)``, ``p(1-e^{-t})``: write ``p \cdot (1-e^{-t})`` for a product.
        - ``R(0)``, ``R(n-1)``, ``\Phi(z)``, ``E[T]``: write ``R \cdot (n-1)`` for a product.
          Define a function in the model file or in ``bindings``.
        - ``R^{-1}(t)``, ``F^{-1}(1-p)``, ``R^{(2)}(t)``: write ``\frac{1}{R(t)}`` or ``R^2(t)``
          for a power.
        - ``\frac{dR}{dt}``, ``\frac{\Delta R}{\Delta t}``, ``\partial``, ``R'(t)``: write the
          derivative out, or use ``diff(R(t), t)`` in the model language.
        - ``\mathrm{d}t``, ``f(t)dt``, ``\lambda\,dt``: write ``d t f(t)`` for a product.
        - ``\operatorname{sgn} x``: put ``\cdot`` after the name for a product.
        - ``[n/2]``, of the counts i, j, k, m, n and N: write ``\lfloor n/2 \rfloor`` or ``(n/2)``.
        - ``C_n^k``, ``{}^nC_k``: write ``\binom{n}{k}``.
        - ``\prod_{i=1}^n p_i q``: write ``q \prod_{i=1}^n p_i`` or ``\prod_{i=1}^n (p_i q)``.
        - ``\sum_{i=1}^n p_{2i}``: write ``p_{2 \cdot i}`` or ``p_{2,i}``.

    Notes
    -----
    A quotient is taken for a derivative if ``d``, ``D``, ``\delta`` or ``\Delta`` is a factor
    both above and below, and has no value. Elsewhere ``dt`` is d·t, as in ``e^{-dt}`` and
    ``\lambda dt``.

    A sum or a product between numbers is written out, and is empty if its upper bound is the
    smaller. With a symbol in a bound it is a SymPy ``Sum`` or ``Product``, whose indexed names
    become plain symbols once the bound is a number. A product up to ``\infty`` must hold a symbol.

    Examples
    --------
    >>> from symrel import parse_latex
    >>> parse_latex(r"3\mathrm{e}^{-2\Lambda t} - \frac12 R_{11}^2(t)")
    -R_11(t)**2/2 + 3*exp(-2*Lambda*t)
    >>> parse_latex(r"x CR(n-1)", bindings={"n": 4, "CR": lambda size: size**2})
    9*x
    >>> total = parse_latex(r"\sum_{j=1}^{n} \lambda_j")
    >>> total
    Sum(lambda[j], (j, 1, n))
    >>> total.subs("n", 3).doit()
    lambda_1 + lambda_2 + lambda_3
    """
    if not isinstance(text, str):
        raise ModelError(f"parse_latex reads a string, not {brief(text)}.")
    names = {} if bindings is None else bindings
    if not isinstance(names, Mapping) or not all(isinstance(name, str) for name in names):
        raise ModelError(
            f'bindings must map names to values, as {{"n": 3}} does, not be {brief(names)}.'
        )
    keys = set(names)
    words = {stem for name in keys if len(stem := name.partition("_")[0]) > 1}
    parser = Parser(text, words, lambda name: _is_function(names[name]) if name in keys else None)
    try:
        tree = parser.formula()
        return formula(_Reading(Source(text), names, tree).value(tree, {}))
    except RecursionError:
        raise LimitError("The LaTeX is nested too deeply for Python. Read it in parts.") from None


class _Reading:
    """The evaluation of one tree, within the same budget as the model language has."""

    def __init__(self, source: Source, bindings: Mapping[str, Any], tree: Branch) -> None:
        self._source, self._bindings, self._bound = source, bindings, set(bindings)
        self._budget = Budget()
        self._is_called: dict[str, bool] = {}
        self._located: Exception | None = None
        loops = [node for node in tree.walk() if node.kind in LOOPS]
        # Beside a sum up to n, p_n is the last of the p_i, and not a name of its own.
        self._sizes = {name for loop in loops for bound in loop.parts[:2] for name in bound.free}
        for loop in loops:
            if loop.text in tree.free - self._bound:
                raise source.error(
                    loop.at,
                    f"The index {loop.text} is also used outside this {loop.kind}, which ends at "
                    "the next + or -. Put brackets around all that is inside.",
                )

    def value(self, node: Branch, indices: Indices) -> Any:
        """An int, a Fraction or a SymPy expression."""
        try:
            self._budget.spend(_NODE_STEPS)
            return self._compute(node, indices)
        except Exception as error:  # What SymPy raises at odd arguments has no one type.
            if error is self._located or isinstance(error, RecursionError):
                raise
            is_ours = isinstance(error, SymrelError)
            message = str(error) if is_ours else f"This has no value ({error!s:.100})."
            kind = LimitError if isinstance(error, LimitError) else ModelError
            self._located = self._source.error(node.at, message, kind)
            raise self._located from None

    def _compute(self, node: Branch, indices: Indices) -> Any:
        match node.kind:
            case "number":
                require_digits(len(node.text))
                return Fraction(Decimal(node.text))
            case "constant":
                return _CONSTANTS[node.text]
            case "name":
                return self._name(node, [], indices)
            case "call":
                arguments = [formula(self.value(part, indices)) for part in node.parts[1:]]
                return self._name(node.parts[0], arguments, indices)
            case r"\sum" | r"\prod":
                return self._loop(node, indices)
        return _operation(self._budget, node, [self.value(part, indices) for part in node.parts])

    def _loop(self, node: Branch, indices: Indices) -> Any:
        low, high = (formula(self.value(bound, indices)) for bound in node.parts[:2])
        for bound in (low, high):
            if bound.is_number and bound not in (sp.oo, -sp.oo):
                arithmetic.integer(bound, f"A bound of {node.kind}")
        is_sum, body = node.kind == r"\sum", node.parts[2]
        if low.is_Integer and high.is_Integer:
            require("range", high - low + 1, f"The {node.kind} has too many terms")
            cost = (high - low + 1) * _least_steps(body)
            require("steps", cost, f"The {node.kind} takes too many steps")
            terms = []
            for step in self._budget.paced(range(int(low), int(high) + 1)):
                terms.append(term := self.value(body, {**indices, node.text: step}))
                # All the terms are held at once, so long numbers must count for their length.
                self._budget.spend(int(digits_of(rational(term) or 1)) // 10)
            return (arithmetic.add if is_sum else arithmetic.multiply)(self._budget, terms)
        index = sp.Symbol(node.text)
        term = formula(self.value(body, {**indices, node.text: index}))
        whole = self._budget.watched(
            binder, "Sum" if is_sum else "Product", term, [(index, low, high)]
        )
        return arithmetic.bounded(self._budget, whole)

    def _name(self, node: Branch, arguments: list[sp.Expr], indices: Indices) -> Any:
        self._budget.spend(_NAME_STEPS)
        pieces = [self._subscript(part, indices) for part in node.parts]
        pattern = "_".join([node.text, *(text for text, _ in pieces)])
        numbers = [formula(number) for _, found in pieces for number in found]
        if (name := filled(pattern, numbers)) is None:
            _check_subscript(numbers)
            return self._budget.checked(IndexedName(pattern, numbers, arguments))
        if self._is_called.setdefault(name, bool(arguments)) != bool(arguments):
            raise ModelError(
                f"{name} is both a function and a symbol here. "
                rf"An unknown function takes t, and a product is written {name} \cdot (…)."
            )
        if name in indices and not arguments:
            return indices[name]
        if name in self._bound:
            return self._defined(name, arguments, indices)
        return self._budget.checked(IndexedName(name, [], arguments))

    def _defined(self, name: str, arguments: list[sp.Expr], indices: Indices) -> Any:
        value = self._bindings[name]
        if _is_function(value) != bool(arguments):
            raise ModelError(
                rf"{name} has a value, so it can't be a function. For a product, write \cdot."
                if arguments
                else f"{name} is a function. Give its arguments in round brackets."
            )
        value = value(*arguments) if arguments else value
        value = value if value in (sp.oo, -sp.oo) else exact(value, name)
        hidden = _names(value) - {piece for argument in arguments for piece in _names(argument)}
        if missed := hidden & indices.keys():
            raise ModelError(
                f"The definition of {name} wouldn't change with the index {min(missed)}. "
                "Give it the index as a parameter, or rename the index."
            )
        return self._budget.checked(value)

    def _subscript(self, part: Branch, indices: Indices) -> tuple[str, list[Any]]:
        """One part of a subscript as a pattern, and what goes into its gaps."""
        if part.kind != "characters":
            return "{}", [self.value(part, indices)]
        values = [self._index(mark, indices, alone=len(part.parts) == 1) for mark in part.parts]
        marks = list(zip(part.parts, values, strict=True))
        typed = "".join(mark.text for mark in part.parts)
        if not (found := [value for value in values if value is not None]):
            return typed, []
        may_be_factor = typed[0].isdigit() and not (typed[0] == "1" and values[1] is not None)
        if may_be_factor or any(mark.kind != "digit" and value is None for mark, value in marks):
            raise ModelError(
                rf"The subscript {typed} has two readings. Put \cdot in a product, a comma between "
                r"indices, and \mathrm around a label."
            )
        return "".join(mark.text if value is None else "{}" for mark, value in marks), found

    def _index(self, mark: Branch, indices: Indices, alone: bool) -> Any:
        """The number or symbol that a character of a subscript stands for, unless it is a label."""
        if mark.kind != "letter":
            return None
        if mark.text in indices:
            return indices[mark.text]
        if mark.text in self._bound:
            number = rational(self._bindings[mark.text])
            # p_t is the same name at every time of a table, whole or not.
            return number if isinstance(number, int) and mark.text != "t" else None
        return sp.Symbol(mark.text) if alone and mark.text in self._sizes else None


def _least_steps(node: Branch) -> int:
    """What a node costs at least. An inner loop counts in full if its bounds are typed numbers."""
    if node.kind in LOOPS:
        low, high, body = node.parts
        if all(end.kind == "number" and len(end.text) < 20 for end in (low, high)):
            return max(int(float(high.text) - float(low.text)) + 1, 0) * _least_steps(body)
    return (_NAME_STEPS if node.kind == "name" else 1) + sum(map(_least_steps, node.parts))


def _operation(budget: Budget, node: Branch, values: Sequence[Any]) -> Any:
    match node.kind, values:
        case "bracket", [inner]:
            return inner
        case "add", _:
            return arithmetic.add(budget, values)
        case "multiply", _:
            return arithmetic.multiply(budget, values)
        case "negate", [inner]:
            return arithmetic.multiply(budget, [-1, inner])
        case "percent", [inner]:
            return arithmetic.multiply(budget, [Fraction(1, 100), inner])
        case "divide", [above, below]:
            return arithmetic.multiply(budget, [above, arithmetic.power(budget, below, -1)])
        case "power", [sp.E, exponent]:
            return call_mathematical(budget, "exp", [exponent])
        case "power", [base, exponent]:
            return arithmetic.power(budget, base, exponent)
        case "root", [radicand, degree]:
            return _root(budget, radicand, degree)
    return call_mathematical(budget, node.text or node.kind, values)


def _root(budget: Budget, radicand: Any, degree: Any) -> Any:
    exponent = arithmetic.power(budget, degree, -1)
    if budget.watched(lambda: formula(degree).is_odd and formula(radicand).is_negative):
        # In print an odd root of a negative number is the real one; in SymPy it is complex.
        return arithmetic.multiply(budget, [-1, arithmetic.power(budget, -radicand, exponent)])
    return arithmetic.power(budget, radicand, exponent)


def _check_subscript(numbers: Sequence[sp.Expr]) -> None:
    for number in numbers:
        if number.is_number and not (number.is_Integer and 0 <= number < 10**100):
            raise ModelError(f"A subscript must be a whole number, 0 or more, not {brief(number)}.")
    if all(number.is_number for number in numbers):
        raise ModelError(
            "With an index above 9, this subscript has two readings. Put a comma between indices."
        )


def _is_function(value: Any) -> bool:
    return callable(value) and not isinstance(value, sp.Basic)


def _names(value: sp.Expr) -> set[str]:
    """The names in a formula, and the parts of their subscripts."""
    named = value.free_symbols | value.atoms(AppliedUndef)
    return {piece for it in named for piece in [it.name, *it.name.split("_")[1:]]}
