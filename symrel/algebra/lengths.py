"""How long a formula is, in its symbols, numbers and operations."""

from itertools import islice
from typing import Any

import sympy as sp


def nodes_in(formula: sp.Expr) -> int:
    """The number of symbols, numbers and operations in a formula."""
    return sum(1 for _ in sp.preorder_traversal(formula))


def ranges_in(formula: sp.Basic) -> int:
    """The number of ranges that the sums and products in a formula run over."""
    return sum(len(part.limits) for part in formula.atoms(sp.Sum, sp.Product))


def fits(formula: Any, most: int) -> bool:
    """Whether the formula has at most that many, found without counting the rest."""
    return next(islice(sp.preorder_traversal(formula), most, None), None) is None
