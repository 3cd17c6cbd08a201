"""A proof for all counts, in a few sentences."""

from collections.abc import Collection, Sequence
from typing import Any

import sympy as sp

from symrel.algebra.induction.reduction import Argument, Reduction
from symrel.algebra.symbols import fresh_symbols
from symrel.model.tree import separated
from symrel.verify.verdicts import Finding

_MOST_CASES, _MOST_POINTS = 5, 6


def proof(reduction: Reduction, taken: Collection[str]) -> list[Finding]:
    """Its widest case in full, the others, and its first values. Its letters aren't ``taken``."""
    arguments = sorted(reduction.arguments, key=lambda one: -len(one.least))
    places = [_place(argument, taken) for argument in arguments[:_MOST_CASES]]
    found: list[Finding] = []
    for argument, (place, names) in zip(arguments[:1], places, strict=False):
        found.append(("Let ", *place, "."))
        found += (
            tuple(part if isinstance(part, str) else part.xreplace(names) for part in sentence)
            for sentence in argument.sentences
        )
    if others := [place for place, _ in places[1:]]:
        more = len(arguments) - len(places)
        others += [(f"and {more} more",)] * bool(more)
        found.append(
            ("The other cases have proofs of the same kinds: ", *separated("; ", others), ".")
        )
    if reduction.points:
        rest = "That leaves" if not any(x.order for x in arguments) else "Induction starts from"
        found.append((f"{rest} {listed(reduction.points)}, where they are exactly equal.",))
    return found


def listed(points: Sequence[dict[str, Any]]) -> str:
    """Values of counts, as in "n = 1..4" or "(k, n) = (1, 1), (1, 2)"."""
    rows = sorted(tuple(map(int, point.values())) for point in points)
    names = list(points[0])
    if len(names) == 1 and rows[-1][0] - rows[0][0] + 1 == len(rows) > 2:
        return f"{names[0]} = {rows[0][0]}..{rows[-1][0]}"
    texts = [",".join(map(str, row)) for row in [names, *rows]]
    head, *values = (f"({text})" if len(names) > 1 else text for text in texts)
    if len(values) > _MOST_POINTS:
        return f"{len(values)} values of {head}, from {values[0]} to {values[-1]}"
    return f"{head} = {', '.join(values)}"


def _place(argument: Argument, taken: Collection[str]) -> tuple[Finding, dict[sp.Symbol, sp.Expr]]:
    """Where an argument holds. A variable that is a count, but for a constant, has its name."""
    names: dict[sp.Symbol, sp.Expr] = {}
    clauses: list[Finding] = []
    bounds: list[Finding] = []
    letters = fresh_symbols("muv" if len(argument.least) == 1 else "uvr", taken)
    for x, least in argument.least.items():
        own = [name for name, value in argument.values.items() if (value - x).is_Integer]
        offset = argument.values[own[0]] - x if own else -least
        letter = sp.Symbol(own[0]) if own else next(letters)
        names[x] = letter - offset
        bounds.append((letter, f" ≥ {least + offset}"))
    for name, value in argument.values.items():
        if (shown := sp.expand(value.xreplace(names))) != sp.Symbol(name):
            clauses.append((sp.Symbol(name), " = ", shown))
    return tuple(separated(", ", [*clauses, *bounds])), names
