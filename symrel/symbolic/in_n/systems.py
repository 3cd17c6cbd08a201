"""The reliabilities of a whole system at n = 0, 1, 2, …, as one recurrent sequence."""

from collections.abc import Iterator
from functools import reduce
from itertools import count
from typing import Any

import sympy as sp

from symrel.algebra.conversions import converted
from symrel.algebra.sequences.in_y import FIRST, Polynomial, Variables
from symrel.algebra.sequences.recurrent import Recurrent
from symrel.algebra.sequences.spectra import INSTEAD, Spectrum, spectrum_of, spectrum_of_matrix
from symrel.algebra.symbols import by_name
from symrel.compiler.plans import compile_system
from symrel.engine.plan import solve
from symrel.errors import ModelError
from symrel.limits import require
from symrel.model.members import (
    Copies,
    Members,
    Row,
    growing_rows,
    grows,
    has_symbolic_count,
    is_general,
)
from symrel.model.rules import Structure
from symrel.model.scalars import brief, concrete
from symrel.model.survival import Survival
from symrel.model.tree import Node, System, SystemLike, fold, rewrite
from symrel.symbolic.in_n.chains import endless_chain, minimal
from symrel.symbolic.in_n.stand_ins import Parts, uses
from symrel.symbolic.in_n.tallies import transitions


class Sizes:
    """A system with one symbol ``n`` in its counts. ``sequence`` begins at n = ``first``.

    That is 0 unless a count such as n - 1 would be negative. ``what`` names the caller in errors.
    """

    def __init__(self, system: SystemLike, what: str) -> None:
        self._parts = Parts(system)
        self._what = what
        self.system = self._parts.formulas.system
        rows = growing_rows(self._parts.system)
        if is_general(self.system):
            raise ModelError(
                f"{what} needs copies(x, n), and numbers for all other counts. It can't take "
                f"{brief(self.system)}."
            )
        self.n = self._symbol(rows)
        self.first = max(0, *(-(offset // slope) for slope, offset in map(self._line, rows)))
        self._uses = uses(self._parts.system)
        self._outline = rewrite(self._parts.system, self._outlined)
        laws = [*compile_system(self._at(self.first + 1)).items(), Survival(1)]
        formulas = {law: self._parts.reliability(law) for law in laws}
        if any(formula.has(self.n) for formula in formulas.values()):
            raise ModelError(f"{what} needs members that don't depend on their number, {self.n}.")
        self.ring, elements = _in_one_ring(list(dict.fromkeys(formulas.values())))
        self._elements = {law: elements[formula] for law, formula in formulas.items()}
        self.sequence = Recurrent(self.ring, fold(self._outline, self._spectrum), self._terms())

    def _symbol(self, rows: list[Row]) -> sp.Symbol:
        counts = (self._parts.formulas.own(row.size) for row in rows)
        symbols = sorted({symbol for times in counts for symbol in times.free_symbols}, key=str)
        if not symbols:
            raise ModelError(
                f"{self._what} needs a symbol for the number of members, as in copies(p, n), "
                f"but there is none in {brief(self.system)}."
            )
        if len(symbols) > 1:
            raise ModelError(
                f"{self._what} needs one symbol in the numbers of members, but found "
                f"{', '.join(map(str, symbols))}. Give values to all but one."
            )
        return symbols[0]

    def _line(self, row: Row) -> tuple[int, int]:
        """The count as slope·n + offset."""
        if isinstance(row, Copies) and has_symbolic_count(row.member):
            raise ModelError(
                f"{self._what} needs a linear recurrence, but there is none for {brief(row)}, "
                "where the members grow as well as their number. reliability gives a formula."
            )
        times = sp.expand(self._parts.formulas.own(row.size))
        slope = times.coeff(self.n)
        offset = times - slope * self.n
        if not (slope.is_Integer and offset.is_Integer and slope > 0):
            raise ModelError(
                f"{self._what} needs numbers of members such as {self.n} or 2*{self.n} + 1, but "
                f"found {brief(row.size)}. reliability gives a formula."
            )
        return int(slope), int(offset)

    def _outlined(self, node: Node) -> Node:
        """The node with a stand-in for each member that neither grows nor shares anything."""
        if not isinstance(node, Structure) or not has_symbolic_count(node):
            return node
        members = list(node.members.parts)
        if node.rule.associative and (fixed := list(filter(self._is_fixed, members))):
            rest = [member for member in members if not self._is_fixed(member)]
            members = [Structure(node.rule, Members(tuple(fixed))), *rest]
        return Structure(node.rule, Members(tuple(map(self._summed_up, members))))

    def _is_fixed(self, member: Node) -> bool:
        is_private = all(self._uses[name] == times for name, times in uses(member).items())
        return is_private and not has_symbolic_count(member)

    def _summed_up(self, member: Any) -> Node:
        if isinstance(member, Copies):
            return Copies(self._summed_up_alone(member.member), member.times)
        if isinstance(member, Row) or not self._is_fixed(member):
            return member
        return self._summed_up_alone(member)

    def _summed_up_alone(self, member: System) -> System:
        if has_symbolic_count(member) or member.best_state:
            return member
        return self._parts.stand_in(self._parts.reliability(member))

    def _at(self, size: int) -> System:
        def counted(node: Any) -> Node:
            if not grows(node):
                return node
            return node.with_times(by_name(node.size, {self.n.name: sp.Integer(size)}))

        return rewrite(self._outline, counted)

    def _terms(self) -> Iterator[Polynomial]:
        return (self._pair(self._at(size))[0] for size in count(self.first))

    def _pair(self, system: System) -> tuple[Polynomial, Polynomial]:
        plan, one = compile_system(system), self.ring.one
        members = sum(run.times for step in plan.steps for run in step.runs())
        require("terms", 100 * members, "Too many members for a formula in n", INSTEAD)
        return solve(plan, lambda law: (x := self._elements[law], one - x), one, 0 * one)

    def _spectrum(self, node: Any, children: list[Spectrum]) -> Spectrum:
        """A structure's reliability is linear in each member, so their roots multiply.

        The root 1 is always kept, which makes room for the products that leave a member out.
        """
        constant = Spectrum([(self.ring.y - 1, 1)])
        varying = [child for child in children if child.order > 1]
        if isinstance(node, Copies) and varying:
            times = concrete(node.times)
            require("terms", 100 * times, "Too many copies grow with n", INSTEAD)
            varying *= times
        if isinstance(node, Structure) and (rows := list(filter(grows, node.members.parts))):
            varying += [self._roots(node, row).every(self._line(row)[0]) for row in rows]
        return reduce(Spectrum.times, varying, constant)

    def _roots(self, gate: Structure, row: Any) -> Spectrum:
        """Those of the matrix of one of the row's members."""
        if gate.rule.reads_values or not isinstance(row, Copies):
            matrix = transitions(gate, row, self._pair, self.ring.one)
            return spectrum_of_matrix(matrix, self.ring.y)
        chain = minimal(endless_chain(gate.rule, gate.members.size))
        # A variable of its own keeps the matrix's roots apart, whatever the member is.
        return spectrum_of(chain, self.ring.context.gen(FIRST)).at(
            {FIRST: self._elements[row.member]}
        )


def _in_one_ring(formulas: list[sp.Expr]) -> tuple[Variables, dict[sp.Expr, Polynomial]]:
    """A variable for each formula, unless fewer will do, as for p and 1 - p.

    Roots that coincide are seen to do so only if the variables are independent.
    """
    opaque = [formula for formula in formulas if not formula.is_Rational]
    what = "Too many different members for a formula in n"
    require("terms", 20 * 2 ** (len(opaque) // 2), what, INSTEAD)
    if len(opaque) > 1 and all(sp.count_ops(formula) < 50 for formula in opaque):
        related, polynomials = sp.sring(formulas, domain=sp.QQ)
        bases = list(related.symbols)
        if len(bases) < len(opaque) and all(_is_probability(base, opaque) for base in bases):
            require("terms", 20 * 2 ** len(bases), what, INSTEAD)
            ring = Variables(bases)
            elements = (converted(p, ring.context) for p in polynomials)
            return ring, dict(zip(formulas, elements, strict=True))
    require("terms", 20 * 2 ** len(opaque), what, INSTEAD)
    ring = Variables(opaque or [sp.Dummy()])
    return ring, {formula: ring.element(formula) for formula in formulas}


def _is_probability(base: sp.Expr, formulas: list[sp.Expr]) -> bool:
    is_decay = isinstance(base, sp.exp) and base.args[0].could_extract_minus_sign()
    return is_decay or base in formulas or 1 - base in formulas
