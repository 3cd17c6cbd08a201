"""A system as blocks, inner ones first, with a name for each law and each subsystem."""

import re
from collections.abc import Iterator
from itertools import count
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symrel.compiler.plans import compile_system, independent
from symrel.derivations.dependence import write_copula, write_shares
from symrel.derivations.page import Block, Page, require_steps
from symrel.derivations.units import is_unit, write_unit
from symrel.engine.chain import Chain
from symrel.engine.plan import Plan
from symrel.engine.sweep import sweep
from symrel.engine.tallies import Tally
from symrel.model.components import Component
from symrel.model.laws import Law
from symrel.model.tree import Node, node, rewrite


@node
class _Named(Law):
    """A component's law. It equals no other component's, so the plan keeps them apart."""

    name: str
    law: Law

    @property
    def own(self) -> tuple[Any, ...]:
        return (self.name,)


def blocks_of(page: Page) -> list[Block]:
    """Write the steps that name the laws, and record the true value of each block."""
    system = independent(page.formulas.system, with_all_outputs=True)
    write_shares(page)
    plan = compile_system(rewrite(system, _with_name))
    require_steps(plan.slots)
    if plan.lone:
        _lone(page, _plain(plan.lone))
        return []
    names = _named_laws(page, plan)
    blocks = []
    for number, step in enumerate(plan.steps, start=1):
        subscript = number if len(plan.steps) > 2 else ""
        is_system = step.slot == plan.result
        name = names[step.slot] = page.goal if is_system else page.name("S", subscript)
        runs = [(names[slot], times) for slot, times in step.runs()]
        pairs = (((r := page.value(member), 1 - r), times) for member, times in runs)
        page.mean(name, sweep(step.graph, pairs, page.point.one, page.point.zero)[0])
        tag = "" if is_system else f"S{subscript}"
        rule = step.rule if isinstance(step.graph, Chain) else None
        blocks.append(Block(name, tag, rule, step.graph, runs, number))
    return blocks


def is_name(formula: sp.Expr) -> bool:
    """Whether a formula is as short as any name for it would be."""
    return formula.is_Symbol or isinstance(formula, AppliedUndef)


def _named_law(page: Page, formula: sp.Expr, subscript: object) -> sp.Expr:
    """A name for a member's reliability, which is the formula itself if that is one."""
    if is_name(formula):
        return formula
    if formula.has(page.formulas.t):
        name = page.name("R", subscript or 1)
    else:
        name = page.name("p", subscript, is_timed=False)
    page.spelled[name] = formula
    reason = "The members have the reliabilities" if subscript else "A member has the reliability"
    return page.define(name, formula, reason, states="law")


def _lone(page: Page, item: Law) -> None:
    if is_unit(item) or item.made_of:
        _write_law(page, item, page.goal, "")
    else:
        page.spelled[page.goal] = formula = page.formulas.own(item.formula(page.formulas.t))
        page.define(page.goal, formula, "The system is one component, so", states="reliability")


def _write_law(page: Page, law: Law, name: sp.Expr, tag: object) -> None:
    """Derive a law that has steps of its own."""

    def named(inner: Law, subscript: str) -> sp.Expr:
        if not (is_unit(inner) or inner.made_of):
            return _named_law(page, page.formulas.own(inner.formula(page.formulas.t)), subscript)
        _write_law(page, inner, own := page.name("R", subscript), subscript)
        return own

    if law.made_of:
        write_copula(page, law, name, tag, named)
    else:
        write_unit(page, law, name, tag)


def _plain(item: Law) -> Law:
    return item.law if isinstance(item, _Named) else item


def _with_name(node: Node) -> Node:
    if isinstance(node, Component) and isinstance(node.law, Law):
        return Component(node.name, _Named(node.name, node.law))
    return node


def _named_laws(page: Page, plan: Plan[Law]) -> dict[int, sp.Expr]:
    leaves = sorted(plan.leaves(), key=lambda leaf: leaf[1])
    # A tally names the probabilities of its members' states, and needs no names for their laws.
    read = {x for step in plan.steps if not isinstance(step.graph, Tally) for x, _ in step.runs()}
    names = {
        slot: page.formulas.own(law.formula(page.formulas.t))
        for item, slot in leaves
        if slot not in read and not (is_unit(law := _plain(item)) or law.made_of)
    }
    leaves, shared = [leaf for leaf in leaves if leaf[1] not in names], set()
    numbers: Iterator[object] = count(1) if len(leaves) > 1 else iter([""])
    units: dict[Law, sp.Expr] = {}
    for item, slot in leaves:
        label = item.name if isinstance(item, _Named) else ""
        subscript = next(numbers)
        # Brackets would read as those of a copy of the whole name.
        subscript = re.sub(r"\[([0-9]+)\]", r"_\1", label) or subscript
        item = _plain(item)
        if item in units:
            name = units[item]
        elif is_unit(item) or item.made_of:
            name = units[item] = page.name("R", subscript or 1)
            _write_law(page, item, name, subscript or 1)
        else:
            name = _named_law(page, page.formulas.own(item.formula(page.formulas.t)), subscript)
        names[slot] = name
        if name in page.labels:
            shared.add(name)
        page.labels[name] = label
    page.labels = {name: it for name, it in page.labels.items() if it and name not in shared}
    return names
