"""Taking a system apart into what grows with n and what stays as it is."""

from collections import Counter
from collections.abc import Collection, Iterator
from itertools import count
from typing import Any

import sympy as sp

from symrel.model.compile import require_two_state
from symrel.model.components import Component, as_system
from symrel.model.members import Copies
from symrel.model.repair import require_no_repair
from symrel.model.scalars import is_formula
from symrel.model.survival import Survival
from symrel.model.tree import Node, System, fold, walk
from symrel.symbolic.forms import Formulas


def grows(node: Node) -> bool:
    """Whether the node is a row of copies whose number is a formula."""
    return isinstance(node, Copies) and is_formula(node.times)


def growing_rows(system: Node) -> list[Copies]:
    """The rows of copies whose number is a formula."""
    return [node for node in walk(system) if isinstance(node, Copies) and grows(node)]


def uses(node: Node) -> Counter[str]:
    """How often each component is used, apart from those that are inside copies."""

    def counted(part: Node, children: list[Counter[str]]) -> Counter[str]:
        if isinstance(part, Component):
            return Counter([part.name])
        return Counter() if isinstance(part, Copies) else sum(children, Counter())

    return fold(node, counted) if node.names else Counter()


def fresh_symbols(letters: str, taken: Collection[str], **assumptions: bool) -> Iterator[sp.Symbol]:
    """Symbols with these letters for names, and then with numbers too, leaving out those taken."""
    for number in count():
        names = (f"{letter}_{number}" if number else letter for letter in letters)
        yield from (sp.Symbol(name, **assumptions) for name in names if name not in taken)


class Parts:
    """Lets a stand-in take the place of each part of a system whose reliability is known."""

    def __init__(self, system: Any) -> None:
        self.system = as_system(system)
        require_two_state(self.system)
        require_no_repair(self.system, "A formula in n")
        self.formulas = Formulas(self.system)
        self._known: dict[sp.Symbol, sp.Expr] = {}

    def stand_in(self, formula: sp.Expr) -> Survival:
        """A member with that reliability, which nothing will look into or expand."""
        symbol = sp.Symbol(f"#{len(self._known)}")
        self._known[symbol] = formula
        return Survival(symbol)

    def reliability(self, part: System) -> sp.Expr:
        """The reliability of a part in which all counts are numbers."""
        from symrel.symbolic.functions import reliability

        return self.formulas.own(reliability(part, self.formulas.t)).xreplace(self._known)
