"""The value of a call: of a definition, of a function of the language, or of an undefined one."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from symrel.algebra.vocabulary import (
    BUILDERS,
    CALLABLE,
    COMPARISONS,
    READERS,
    RESULTS,
    SEARCHES,
    is_free,
)
from symrel.errors import ModelError, SymrelError
from symrel.language.interpreter import arithmetic, functions, loops
from symrel.language.interpreter.containers import subscripted, whole_numbers
from symrel.language.interpreter.machine import Machine
from symrel.language.interpreter.scope import LOOP_OVER_T, Task, Variables
from symrel.language.syntax.grammar import NAMES
from symrel.language.syntax.source import Syntax
from symrel.lazy import sp
from symrel.model.components import as_system
from symrel.model.members import Row
from symrel.model.scalars import is_formula
from symrel.model.values import parameters
from symrel.quantities import QUANTITIES

#: What a call costs, in steps, beside the limits that the function itself keeps.
_BUILDER_STEPS, _MEMBER_STEPS, _RESULT_STEPS = 5, 2, 2000


def call(run: Machine, node: Syntax, variables: Variables) -> Task:
    """The value of a node of the kind ``call``."""
    head, *parts = node.parts
    name = head.value if head.kind in NAMES else ""
    definition = run.scope.definitions.get(name)
    is_defined = definition is not None and definition.parameters is not None
    is_known = head.kind == "NAME" and name in CALLABLE and not is_defined
    if is_known and name in SEARCHES:
        return (yield from _search(run, name, parts, variables))
    if is_known and name in BUILDERS | RESULTS | READERS | COMPARISONS:
        return (yield from _public(run, name, parts, variables))
    if any(part.kind == "keyword" for part in parts):
        raise ModelError(f"{head.text} takes its arguments in order, without names.")
    if is_known:
        return (yield from _mathematical(run, name, parts, variables))
    arguments = yield from run.values(parts, variables)
    if is_defined:
        return (yield from run.expand(name, arguments, variables))
    from symrel.algebra.subscripts import IndexedName

    function = sp.Symbol(name) if name and name not in variables else (yield head, variables)
    if is_formula(function) and function.is_Symbol:
        function = sp.Function(function.name)
    if isinstance(function, IndexedName) and not function.args[2]:
        return function.func(*function.args[:2], list(map(arithmetic.formula, arguments)))
    if not isinstance(function, sp.core.function.UndefinedFunction):
        raise ModelError(
            f"{head.text} isn't a function. For a product, write * before the bracket."
        )
    return run.budget.checked(function(*map(arithmetic.formula, arguments)))


def _public(run: Machine, name: str, parts: Sequence[Syntax], variables: Variables) -> Task:
    arguments: list[Any] = []
    keywords: dict[str, Any] = {}
    for place, part in enumerate(parts):
        # A system is a function of all time, also where t has a value.
        inner = _timeless(variables) if name in RESULTS and place == 0 else variables
        if name == "Component" and place == 0 and part.kind == "index":
            arguments.append((yield from _label(run, part, variables)))
        elif part.kind != "keyword":
            if keywords:
                raise ModelError(f"In {name}, {part.text} needs a name, as the one before it has.")
            arguments.append((yield part, inner))
        elif (keyword := part.parts[0].value) in keywords:
            raise ModelError(f"In {name}, {keyword} is given twice.")
        else:
            keywords[keyword] = yield part.parts[1], inner
    given = [*arguments, *keywords.values()]
    if given and (name in RESULTS or name == "at_level"):
        run.report(as_system(given[0]))
    if name in QUANTITIES and (own := QUANTITIES[name].argument) and own.is_probability:
        fraction = functions.by_parameter(name, arguments, keywords)[own.name]
        if is_formula(fraction) and fraction.free_symbols:
            run.report(as_system(fraction))
    if name in BUILDERS:
        run.budget.spend(_BUILDER_STEPS + _MEMBER_STEPS * sum(_size(run, v) for v in given))
        return run.same_group(functions.call_public(name, arguments, keywords))
    run.budget.spend(_RESULT_STEPS)
    if name in READERS:
        arguments[:1] = map(run.scope.path, arguments[:1])
        if "path" in keywords:
            keywords["path"] = run.scope.path(keywords["path"])
        return run.budget.checked(functions.call_public(name, arguments, keywords))
    if "t" in variables and (before := functions.place_of_time(name)) and "t" not in keywords:
        keywords |= {} if len(arguments) > before else {"t": variables["t"]}
    return run.result(name, arguments, keywords)


def _search(run: Machine, name: str, parts: Sequence[Syntax], variables: Variables) -> Task:
    """A ``root`` or the like. In its formula the variable is a symbol, whatever value it has."""
    if len(parts) != 4 or parts[1].kind not in NAMES or any(p.kind == "keyword" for p in parts):
        raise ModelError(f"Write {name}(formula, x, low, high), where x is a name.")
    x = sp.Symbol(parts[1].value)
    formula = yield parts[0], {**variables, x.name: x}
    low, high = map(arithmetic.formula, (yield from run.values(parts[2:], variables)))
    run.budget.spend(_RESULT_STEPS)
    return functions.call_public(name, [arithmetic.formula(formula), x, low, high], {})


def _label(run: Machine, node: Syntax, variables: Variables) -> Task:
    """The ``c[i]`` of ``Component(c[i], ...)``: a name that needs no symbol, and so no SymPy."""
    head, *rest = node.parts
    if head.kind in NAMES and is_free(head.value) and not run.is_bound(head.value, variables):
        label = subscripted(head.value, (yield from run.values(rest, variables)))
        if not run.is_bound(label, variables):
            return label
    return (yield node, variables)


def _size(run: Machine, value: Any) -> int:
    if isinstance(value, list | tuple):
        return max(len(value), run.budget.size(value))
    return len(value.children) if isinstance(value, Row) else run.budget.size(value)


def _timeless(variables: Variables) -> Variables:
    if "t" not in variables or LOOP_OVER_T in variables:
        return variables
    return {name: value for name, value in variables.items() if name != "t"}


def _mathematical(run: Machine, name: str, parts: Sequence[Syntax], variables: Variables) -> Task:
    if name == "Piecewise" and all(p.kind == "tuple" and len(p.parts) == 2 for p in parts):
        return (yield from _piecewise(run, parts, variables))
    if name in ("sum", "product") and len(parts) == 1 and parts[0].kind == "comprehension":
        return (yield from _over_range(run, name, parts[0], variables))
    if name in ("Integral", "Derivative", "diff", "Sum", "Product", "Subs"):
        return (yield from _with_own_variables(run, name, parts, variables))
    return functions.call_mathematical(run.budget, name, (yield from run.values(parts, variables)))


def _with_own_variables(
    run: Machine, name: str, parts: Sequence[Syntax], variables: Variables
) -> Task:
    """An integral, a derivative or the like. Its variables, and t, get their values afterwards."""
    from symrel.algebra.limits.at_zero import at_zero
    from symrel.algebra.signs import Signs
    from symrel.algebra.symbols import by_name, t

    heads = (part.parts[0] if part.kind == "tuple" and part.parts else part for part in parts[1:])
    own = [head.value for head in heads if head.kind in NAMES]
    # After a variable may stand its order or its value, as in diff(f, x, n) and Subs(f, x, y).
    own = own[:1] if name in ("Derivative", "diff", "Subs") else own
    late = {n: variables[n] for n in own if arithmetic.rational(variables.get(n)) is not None}
    if name in ("Integral", "Derivative", "diff") and _timeless(variables) is not variables:
        late["t"] = variables["t"]
    early = {n: value for n, value in variables.items() if n not in late}
    arguments = yield from run.values(parts, early)
    value = functions.call_mathematical(run.budget, name, arguments)
    if name not in ("Sum", "Product"):
        loops.require_apart(name, arguments, early)
    value = yield from _written_out(run, value, variables)
    if isinstance(value, sp.Subs) and name == "Subs":
        value = _in_the_systems_first(run, value, parts[0], early)
    values = {n: arithmetic.formula(given) for n, given in late.items()}
    if values.get("t") == 0:
        value = run.budget.watched(at_zero, by_name(value, {"t": t}), t, Signs())
        if value is None:
            raise SymrelError("Its value at t = 0 is a limit that can't be found for sure.")
    return run.budget.checked(run.budget.watched(by_name, value, values)) if late else value


def _in_the_systems_first(
    run: Machine, whole: sp.Subs, body: Syntax, variables: Variables
) -> sp.Expr:
    """A ``Subs`` of a system's symbols. The general formula may not hold at their values."""
    pairs = list(zip(whole.variables, whole.point, strict=True))
    # A formula must wait: a derivative or an integral in the body would capture its symbols.
    point = {x.name: value for x, value in pairs if value.is_number and value.is_finite}
    point.pop("t", None)
    if any(point.keys() & parameters(system) for system in run.systems):
        with suppress(ModelError):  # Without a value there, it stands for a limit.
            value = arithmetic.formula(run.aside(body, {**variables, **point}))
            later = [pair for pair in pairs if pair[0].name not in point]
            return sp.Subs(value, *zip(*later, strict=True)) if later else value
    return whole


def _piecewise(run: Machine, pairs: Sequence[Syntax], variables: Variables) -> Task:
    """Only the pieces that may apply are worked out, so that a recurrence can have a start."""
    pieces: list[tuple[Any, Any]] = []
    for pair in pairs:
        test = functions.condition((yield pair.parts[1], variables))
        if test is not False:
            pieces.append(((yield pair.parts[0], variables), test))
        if test is True:
            break
    if pairs and not pieces:
        raise ModelError("No condition of this Piecewise holds. End it with (..., true).")
    if pieces and pieces[0][1] is True:
        return pieces[0][0]
    return functions.call_mathematical(run.budget, "Piecewise", pieces)


def _over_range(run: Machine, name: str, node: Syntax, variables: Variables) -> Task:
    """A sum or a product, which stays a ``Sum`` or ``Product`` if an end isn't a number."""
    if not (opened := (yield from loops.opened(run, node, variables))):
        return functions.call_mathematical(run.budget, name, [(yield node, variables)])
    from symrel.algebra.subscripts import running
    from symrel.algebra.symbols import names_of, unused

    value, index, letter, *ends = opened
    term = running(arithmetic.formula(value), index)
    own = unused(letter, names_of(sp.Tuple(term, *ends)))
    limits = (own, *ends)
    return functions.call_mathematical(
        run.budget, name.title(), [term.xreplace({index: own}), limits]
    )


def _written_out(run: Machine, whole: sp.Expr, variables: Variables) -> Task:
    """A ``Sum`` or ``Product`` of indexed names between numbers, which may each have a value."""
    from symrel.algebra.induction.binders import Binder
    from symrel.algebra.subscripts import IndexedName
    from symrel.algebra.symbols import replaced

    if not (isinstance(whole, sp.Sum | sp.Product) and whole.has(IndexedName)):
        return whole
    _, term, index, first, last = Binder.of(whole)
    if not (first.is_Integer and last.is_Integer):
        return whole
    terms = []
    for place in whole_numbers(run.budget, first, last):
        one = run.budget.watched(replaced, term, {index: sp.Integer(place)})
        one, known = (yield from _written_out(run, one, variables)), {}
        for symbol in one.free_symbols - term.free_symbols:
            known[symbol] = arithmetic.formula((yield from run.named(symbol.name, variables)))
        terms.append(replaced(one, known))
    join = arithmetic.add if isinstance(whole, sp.Sum) else arithmetic.multiply
    return arithmetic.formula(join(run.budget, terms))
