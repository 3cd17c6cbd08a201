"""Taking a system apart into what grows with n and what stays as it is."""

from collections import Counter
from itertools import count
from typing import Any

import sympy as sp

from symrel.algebra.sequences.spectra import INSTEAD
from symrel.compiler.coupled import Coupled, with_coupled_laws
from symrel.compiler.plans import compile_system
from symrel.compiler.ties import Ties
from symrel.errors import ModelError
from symrel.model.components import as_system
from symrel.model.events import with_events
from symrel.model.explicit import explicit
from symrel.model.levels import require_two_state
from symrel.model.members import has_symbolic_count
from symrel.model.repair import require_no_repair
from symrel.model.survival import Survival
from symrel.model.tree import Node, System, SystemLike, is_index, walk
from symrel.model.values import parameters
from symrel.symbolic.forms.formulas import Formulas


def uses(node: Node) -> Counter[Any]:
    """How often each component or group is used, apart from those that are inside copies."""
    return Ties(node).uses


class Parts:
    """Lets a stand-in take the place of each part of a system whose reliability is known."""

    def __init__(self, system: SystemLike) -> None:
        self.system = as_system(system)
        require_two_state(self.system)
        require_no_repair(self.system, "A formula in n")
        self.formulas = Formulas(self.system)
        if not self.system.is_plain:
            self.system = with_coupled_laws(with_events(explicit(self.system)), compile_system)
            for law in walk(self.system, batched=True):
                if isinstance(law, Coupled) and has_symbolic_count(law.system):
                    raise ModelError(f"There is no formula in n under a copula. {INSTEAD}")
        taken = parameters(self.system)
        self._names = (name for i in count() if (name := f"#{i}") not in taken)
        self._known: dict[sp.Expr, sp.Expr] = {}

    def stand_in(self, formula: sp.Expr) -> Survival:
        """A member with that reliability, which nothing will look into or expand."""
        name = next(self._names)
        indices = sorted((x for x in formula.free_symbols if is_index(x.name)), key=str)
        symbol = sp.Function(name)(*indices) if indices else sp.Symbol(name)
        self._known[symbol] = formula
        return Survival(symbol)

    def reliability(self, part: System) -> sp.Expr:
        """The reliability of a part in which all counts are numbers."""
        own = Formulas(part)
        return self.restored(own.closed_form(own.t))

    def restored(self, formula: sp.Expr) -> sp.Expr:
        """The formula in the system's own symbols, and without stand-ins."""
        return self.formulas.own(formula).xreplace(self._known)
