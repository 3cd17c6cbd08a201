"""Taking a system apart into what grows with n and what stays as it is."""

from collections import Counter

import sympy as sp

from symrel.model.components import Component, as_system
from symrel.model.levels import require_two_state
from symrel.model.members import Copies
from symrel.model.repair import require_no_repair
from symrel.model.survival import Survival
from symrel.model.tree import Node, System, SystemLike, fold, is_index
from symrel.symbolic.forms.formulas import Formulas


def uses(node: Node) -> Counter[str]:
    """How often each component is used, apart from those that are inside copies."""

    def counted(part: Node, children: list[Counter[str]]) -> Counter[str]:
        if isinstance(part, Component):
            return Counter([part.name])
        return Counter() if isinstance(part, Copies) else sum(children, Counter())

    return fold(node, counted) if node.names else Counter()


class Parts:
    """Lets a stand-in take the place of each part of a system whose reliability is known."""

    def __init__(self, system: SystemLike) -> None:
        self.system = as_system(system)
        require_two_state(self.system)
        require_no_repair(self.system, "A formula in n")
        self.formulas = Formulas(self.system)
        self._known: dict[sp.Expr, sp.Expr] = {}

    def stand_in(self, formula: sp.Expr) -> Survival:
        """A member with that reliability, which nothing will look into or expand."""
        name = f"#{len(self._known)}"
        indices = sorted((x for x in formula.free_symbols if is_index(x.name)), key=str)
        symbol = sp.Function(name)(*indices) if indices else sp.Symbol(name)
        self._known[symbol] = formula
        return Survival(symbol)

    def reliability(self, part: System) -> sp.Expr:
        """The reliability of a part in which all counts are numbers."""
        own = Formulas(part)
        return self.formulas.own(own.closed_form(own.t)).xreplace(self._known)
