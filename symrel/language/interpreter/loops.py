"""The variables of a comprehension."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from symrel.algebra.vocabulary import RESERVED, stem
from symrel.errors import SymrelError
from symrel.language.interpreter.arithmetic import formula
from symrel.language.interpreter.budget import is_symbolic
from symrel.language.interpreter.machine import Located, Machine
from symrel.language.interpreter.scope import LOOP_OVER_T, Task, Variables
from symrel.language.syntax.grammar import NAMES
from symrel.language.syntax.source import Syntax
from symrel.lazy import sp

_COUNTS = frozenset("fhijklmnrsuv")


def turns(loop: Syntax, rows: Iterable[Any], variables: Variables) -> Iterator[Variables]:
    """The variables for each turn of a loop."""
    names = loop.value
    outer = {**variables, LOOP_OVER_T: True} if "t" in names else variables
    if len(names) == 1:
        return ({**outer, names[0]: item} for item in rows)
    return ({**outer, **dict(zip(names, row, strict=True))} for row in rows)


def open_ends(run: Machine, node: Syntax, variables: Variables) -> Task:
    """The two ends, if the node is a range of which an end is a symbol or ∞."""
    if node.kind != "range" or all(part.kind == "NUMBER" for part in node.parts):
        return None
    ends = yield from run.values(node.parts, variables)
    is_open = any(is_symbolic(end) and (end.free_symbols or end.is_infinite) for end in ends)
    return list(map(formula, ends)) if is_open else None


def opened(run: Machine, comprehension: Syntax, variables: Variables) -> Task:
    """For one loop over such a range: the element, its index, the index's letter and the ends.

    The index has a name that no text can give, so that it captures no other symbol.
    """
    if comprehension not in run.loops:
        run.loops.add(comprehension)
        run.budget.spend(comprehension.end - comprehension.start)
        for name, fault in _fixed_subscripts(comprehension):
            if not run.is_bound(name.value, variables):
                raise Located(name.error(fault))
    element, loop, *others = comprehension.parts
    if others or len(loop.value) > 1:
        return None
    if not (ends := (yield from open_ends(run, loop.parts[0], variables))):
        return None
    (letter,) = loop.value
    run.open_loops += 1
    index = sp.Symbol(f"{letter.replace('_', '')}'{run.open_loops}")
    value = yield element, next(turns(loop, [index], variables))
    run.open_loops -= 1
    return value, index, "j" if letter == "t" else letter, *ends


def is_place(index: Any, variables: Variables) -> bool:
    """Whether an index is a formula in counts, such as n - 1, and no factor, such as 1 - q."""
    if not is_symbolic(index) or not index.args or not index.free_symbols:
        return False
    held = _symbols_of(variables)
    return all(x in held or stem(x.name).lower() in _COUNTS for x in index.free_symbols)


def require_apart(name: str, arguments: Sequence[Any], variables: Variables) -> None:
    """Refuse a variable of ``diff`` or the like that, as p_1, may be one of the p[i] before it."""
    from symrel.algebra.subscripts import may_coincide, spellings

    indices = {x.name for x in _symbols_of(variables) if x.is_integer or "'" in x.name}
    body, *others = arguments
    others = others[:1] if name == "Subs" else others
    given = (x for part in others for x in (part if isinstance(part, list | tuple) else [part]))
    own = [x.name for x in given if is_symbolic(x) and x.is_Symbol]
    for other in spellings(body) if is_symbolic(body) else ():
        if any(may_coincide(x, other, indices) for x in own):
            raise SymrelError(
                f"{name} can't tell which {other.partition('_')[0]} is its variable while a "
                "subscript is a symbol. Give the counts values."
            )


def _symbols_of(variables: Variables) -> set[Any]:
    return {x for value in variables.values() if is_symbolic(value) for x in value.free_symbols}


def _fixed_subscripts(comprehension: Syntax) -> Iterator[tuple[Syntax, str]]:
    """Each name that only seems to be indexed by the loop, with a message for it.

    ``lambda_j for j in 1..4`` would give one rate four times.
    """
    element, *clauses = comprehension.parts
    names = {name for clause in clauses if clause.kind == "loop" for name in clause.value}
    indices, pending = {name for name in names if len(name) == 1}, [element]
    while pending:
        node = pending.pop()
        pending += node.parts[node.kind == "keyword" :]
        if node.kind == "loop":
            names.update(node.value)
        elif node.kind in NAMES and node.value not in RESERVED and node.value not in names:
            name, *subscripts = node.value.split("_")
            if indices.intersection(subscripts):
                advice = f'Write {name}[{", ".join(subscripts)}], or Symbol("{node.value}").'
                yield node, f"{node.text} is one name, and wouldn't change in this loop. {advice}"
