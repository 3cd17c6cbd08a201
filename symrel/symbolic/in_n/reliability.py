"""The reliability of a system in which some counts are formulas."""

from collections.abc import Collection, Iterator
from itertools import product
from typing import Any, Literal

import sympy as sp

from symrel.algebra.ranges import over
from symrel.algebra.sequences.closed_forms import closed_form
from symrel.algebra.sequences.spectra import INSTEAD
from symrel.algebra.symbols import names_of, replaced, unused
from symrel.compiler.tallying import needs_tally
from symrel.compiler.ties import by_regions
from symrel.errors import ModelError
from symrel.limits import require
from symrel.model.components import Component, Sealed
from symrel.model.indexed import IndexedRow
from symrel.model.laws import Law
from symrel.model.members import Copies, Probabilities, grows, has_symbolic_count
from symrel.model.rules import Structure
from symrel.model.scalars import brief, exact, is_formula, text
from symrel.model.structures import Parallel, Series
from symrel.model.survival import Survival
from symrel.model.tree import Node, System, SystemLike, rewrite, walk
from symrel.model.values import parameters
from symrel.symbolic.in_n.recurring import Recurring
from symrel.symbolic.in_n.runs import TERMS_IN_A_FORM, Run, along_chain
from symrel.symbolic.in_n.stand_ins import Parts, uses
from symrel.symbolic.in_n.systems import Sizes
from symrel.symbolic.in_n.unsolved import Unsolved

#: Closed forms; those without radicals or division; or an ``Unsolved`` where one will do.
Form = Literal["closed", "sums", "unsolved"]


def reliability_in_n(system: SystemLike, t: sp.Expr, form: Form = "closed") -> sp.Expr:
    """The reliability at the time ``t``, right for every whole n ≥ 0 that the counts allow.

    >>> from symrel import copies, k_out_of_n
    >>> n, p, t = sp.symbols("n p t")
    >>> reliability_in_n(k_out_of_n(2, copies(p, n)), t)
    Piecewise((0, n < 2), (-n*p*(1 - p)**(n - 1) - (1 - p)**n + 1, True))
    """
    parts = Parts(system)
    _require_private_names(parts.system)

    def solved_laws(node: Node) -> Node:
        if isinstance(node, Law) and node.open_counts:
            return parts.stand_in(parts.formulas.own(node.formula(parts.formulas.t)))
        return node

    def solved_inside(node: Node) -> Node:
        """What is inside a component or a copy shares nothing with the rest."""
        if isinstance(node, Copies | Component) and has_symbolic_count(inner := node.children[0]):
            inner = inner.system if isinstance(inner, Sealed) else inner
            return node.assemble(node.own, [parts.stand_in(_conditioned(parts, inner, form))])
        return solved_laws(node)

    def as_a_whole(part: System) -> System:
        """What reads states, or holds a Markov chain of members, is one sequence."""
        if not has_symbolic_count(part):
            return part
        for gate in walk(part, batched=True):
            if isinstance(gate, Structure):
                gate.rule.require_numbers()
        sizes = Sizes(rewrite(part, solved_laws), "A formula in n")
        term = Recurring.of(sizes.sequence, sizes.n - sizes.first)
        if form == "unsolved":
            return parts.stand_in(parts.restored(term))
        term = parts.restored(term)
        taken = {*parameters(parts.formulas.system), *names_of(term)}
        return parts.stand_in(closed_form(term.sequence, term.size, taken, form == "sums"))

    system = by_regions(parts.system, needs_tally, as_a_whole)
    formula = _conditioned(parts, rewrite(system, solved_inside), form)
    return formula if t == parts.formulas.t else replaced(formula, {parts.formulas.t: t})


def _require_private_names(system: System) -> None:
    """Refuse named components that an indexed row may turn out to hold too, as c_i holds c_1."""
    for row in walk(system):
        if isinstance(row, IndexedRow) and row.names and len(system.names) > len(row.names):
            raise ModelError(
                f"Other components may be among those of {brief(row)}. Leave out its names.",
                INSTEAD,
            )


def _conditioned(parts: Parts, system: Any, form: Form) -> sp.Expr:
    """By total probability over the components that tie a growing structure to anything else."""
    everywhere = uses(system)
    growing = [node for node in walk(system) if is_growing(node)]
    members = [member for node in growing for member in node.children[0].children]
    shared = sorted({name for m in members for name, i in uses(m).items() if i < everywhere[name]})
    require(
        "terms",
        TERMS_IN_A_FORM * 2 ** len(shared),
        "Too many shared components stand beside the copies for a formula in n",
        INSTEAD,
    )
    chances = [parts.reliability(system.names[name].law) for name in shared]
    terms = []
    for states in product((1, 0), repeat=len(shared)):
        weights = (r if works else 1 - r for r, works in zip(chances, states, strict=True))
        given = dict(zip(shared, states, strict=True))
        terms.append(sp.Mul(*weights, _given(parts, system, given, form)))
    return sp.Add(*terms)


def is_growing(node: Node) -> bool:
    """Whether the node is a structure whose own size, k or the like is a formula."""
    return isinstance(node, Structure) and any(
        part.open_counts for part in (node, *node.members.parts)
    )


def _given(parts: Parts, system: System, states: dict[str, int], form: Form) -> sp.Expr:
    def solved(node: Any) -> Node:
        if isinstance(node, Component) and node.name in states:
            return Survival(states[node.name])
        return parts.stand_in(_structure(parts, node, form)) if is_growing(node) else node

    return parts.reliability(rewrite(system, solved))


def _structure(parts: Parts, structure: Structure, form: Form) -> sp.Expr:
    rule, runs = structure.rule, list(_runs(parts, structure))
    members = {member for member, _ in runs}
    is_indexed = any(isinstance(member, sp.Lambda) for member in members)
    if is_indexed and type(rule) in (Series, Parallel):
        return _product(runs, parameters(parts.system), is_dual=type(rule) is Parallel)
    is_row = len(members) == 1 and not (is_indexed and len(runs) > 1)
    is_open = bool(structure.open_counts)
    if is_row and (is_indexed or is_open or (form == "unsolved" and not rule.associative)):
        whole = parts.formulas.own(Unsolved.of(rule, structure.members.size, runs[0][0]))
        if (found := whole if form == "unsolved" else whole.solved()) is not None:
            return found
    if is_indexed:
        raise ModelError(
            f"{rule.name} has no formula for {text(structure.members.size)} members that differ. "
            + (
                "Use recurrence or derivation, or give their number a value."
                if is_row and whole.own_recursion
                else INSTEAD
            )
        )
    if is_open:
        names = " and ".join(x for x, value in rule.whole_values.items() if is_formula(value))
        where = " unless its members are identical" if rule.general_formula() else ""
        raise ModelError(f"{rule.name} has no formula for any {names}{where}. Give a value.")
    return along_chain(rule, runs, parameters(parts.system), form == "sums")


def _runs(parts: Parts, structure: Structure) -> Iterator[Run]:
    """The member of an indexed row is a ``Lambda`` of its place."""
    for part in structure.members.parts:
        if isinstance(part, Probabilities):
            yield from ((exact(p), 1) for p in part.array)
        elif isinstance(part, Copies):
            times = parts.formulas.own(part.times) if grows(part) else part.times
            member = parts.reliability(part.member)
            is_indexed = isinstance(part, IndexedRow) and part.index in member.free_symbols
            yield sp.Lambda(part.index, member) if is_indexed else member, times
        else:
            yield parts.reliability(part), 1


def _product(runs: list[Run], taken: Collection[str], is_dual: bool) -> sp.Expr:
    """The chance that all work or, for the dual, that not all fail."""
    factors = []
    for member, times in runs:
        index = member.variables[0] if isinstance(member, sp.Lambda) else sp.Dummy()
        letter = unused(index.name.rstrip("#"), {*taken, *names_of(sp.Tuple(member, times))})
        works = replaced(member.expr, {index: letter}) if isinstance(member, sp.Lambda) else member
        factors.append(over(sp.Product, 1 - works if is_dual else works, letter, 1, times))
    return 1 - sp.Mul(*factors) if is_dual else sp.Mul(*factors)
