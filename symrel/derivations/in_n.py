"""A system with a symbol for its number of members: the chain, the recurrence and its solution."""

from collections.abc import Iterable
from contextlib import suppress
from itertools import product
from typing import Any

import sympy as sp

from symrel.compiler.plans import compile_system
from symrel.derivations.blocks import is_name
from symrel.derivations.finite_field import Value
from symrel.derivations.methods import imbedding
from symrel.derivations.page import Page
from symrel.engine.plan import solve
from symrel.errors import ModelError
from symrel.model.members import Copies, growing_rows, grows, has_symbolic_count
from symrel.model.repair import require_no_repair
from symrel.model.rules import Structure
from symrel.model.survival import Survival
from symrel.model.tree import System
from symrel.model.values import parameters, substitute
from symrel.symbolic.curves import reliability
from symrel.symbolic.in_n.recurrences import Recurrence, recurrence

# Without a recurrence to say how many sizes settle a formula, it is checked below this size.
_TRIAL_SIZES = 6
_MOST_STATES = 25


def write_general(page: Page, method: str | None) -> None:
    """The steps for every size at once."""
    system = page.formulas.system
    require_no_repair(system, "A formula in n")
    counts = [page.formulas.own(row.size) for row in growing_rows(system)]
    symbols = sorted({symbol for count in counts for symbol in count.free_symbols}, key=str)
    is_row = _is_row(system)
    if method not in (None, "recurrence") and not (method == "markov" and is_row):
        raise ModelError(
            f'The method "{method}" needs a number of members here, but found {counts[0]}. '
            "Give it a value, or leave the method out."
        )
    page.goal = page.name("R", *symbols)
    page.method = method or "recurrence"
    short = _write_chain(page, system, counts[0], method == "markov") if is_row else system
    try:
        found = recurrence(short)
    except ModelError:
        if method == "recurrence":
            raise
        found = None
    if found is None:
        sizes = product(range(_TRIAL_SIZES), repeat=len(symbols))
        page.generalise(page.goal, _trials(page, symbols, sizes))
    else:
        _write_recurrence(page, symbols[0], found)
    formula = reliability(short)
    is_short = all(len(total.limits) == 1 for total in formula.atoms(sp.Sum)) and all(
        total.fun.expr.is_Pow for total in formula.atoms(sp.RootSum)
    )
    if found is None or is_short:
        generic = formula.xreplace(dict.fromkeys(formula.atoms(sp.Eq), sp.false))
        where = "" if generic == formula else " and at probabilities that make no divisor 0"
        reason = f"For every size{where}, the reliability is"
        page.write(page.goal, generic, reason, uses="all", states="reliability")


def _is_row(system: Any) -> bool:
    """Whether the system is one structure over one row of copies, and nothing else grows."""
    if (
        not (isinstance(system, Structure) and system.is_plain)
        or len(parts := system.members.parts) != 1
    ):
        return False
    if not grows(parts[0]) or has_symbolic_count(parts[0].member):
        return False
    return not {s.name for s in parts[0].times.free_symbols} & parameters(parts[0].member).keys()


def _write_chain(page: Page, system: Any, count: sp.Expr, is_wanted: bool) -> System:
    """Name the member and show its matrix. The result is the system over that name."""
    member = formula = page.formulas.own(reliability(system.members.parts[0].member))
    if not is_name(member):
        is_timed = member.has(page.formulas.t)
        name = page.name("S" if is_timed else "p", is_timed=is_timed)
        member = page.define(name, member, "One member has the reliability")
    states = imbedding.States(system.rule, count)
    if is_wanted or 2 < len(states) <= _MOST_STATES:
        imbedding.write_states(page, "", states)
        powers = [(imbedding.write_matrix(page, states, member), count)]
        imbedding.write_product(page, page.goal, "", states, powers)
    if formula.is_Rational:
        return system  # At this very number the roots may coincide, which a name would hide.
    return system.assemble(
        system.own, [system.members.assemble((), [Copies(Survival(member), count)])]
    )


def _write_recurrence(page: Page, n: sp.Symbol, found: Recurrence) -> None:
    left, right = found.equation.args
    steps = {call: int(n - call.args[0]) for call in right.atoms(left.func)}
    earlier = {j: page.name("R", f"{n}-{j}") for j in steps.values()}
    first = min(found.initial, default=found.valid_from)
    # Two sequences with recurrences of orders a and b are equal if a + b of their terms are.
    sizes = range(first, 2 * found.valid_from - first + 3)
    cases = dict(zip(sizes, _trials(page, [n], ((size,) for size in sizes)), strict=True))
    for size in range(found.valid_from, sizes.stop):
        cases[size] |= {name: cases[size - j][page.goal] for j, name in earlier.items()}
    page.generalise(page.goal, cases.values())
    formula = right.xreplace({call: earlier[j] for call, j in steps.items()})
    reason = f"For {n} ≥ {found.valid_from}, the shortest recurrence that the chain obeys is"
    if earlier:
        page.write(page.goal, formula, reason)
    for size, value in found.initial.items():
        name = page.name("R", size)
        page.mean(name, page.value(cases[size][page.goal]))
        page.write(name, value, "The first sizes have the reliabilities")


def _trials(
    page: Page, symbols: list[sp.Symbol], sizes: Iterable[tuple[int, ...]]
) -> list[dict[sp.Basic, sp.Basic]]:
    """The system at each of these sizes that it can have, with the engine's value."""
    cases = []
    for size in sizes:
        given = dict(zip(symbols, map(sp.Integer, size), strict=True))
        with suppress(ModelError):
            value = engine_value(page, substitute(page.formulas.system, given))
            page.mean(name := sp.Dummy(), value)
            cases.append({page.goal: name, **given})
    return cases


def engine_value(page: Page, system: System) -> Value:
    """The reliability of a system whose counts are numbers, at the page's point."""

    def pair(law: Any) -> tuple[Value, Value]:
        works = page.value(page.formulas.own(law.formula(page.formulas.t)))
        return works, 1 - works

    return solve(compile_system(system), pair, page.point.one, page.point.zero)[0]
