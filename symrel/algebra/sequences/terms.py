"""A term of a sequence that is known by how it follows from the earlier ones."""

from collections.abc import Hashable
from typing import NamedTuple

import sympy as sp


class Weights(NamedTuple):
    """a(n + d) is the sum of ``weights[i]``·a(n + i) over i < d, for every n from ``start``."""

    weights: list[sp.Expr]
    start: int


class SequenceTerm(sp.Expr):
    """a(size), for a whole size of 0 or more. A method gives None for what isn't known of it."""

    is_commutative = True
    is_number = False

    @property
    def size(self) -> sp.Expr:
        """Its place in its sequence."""
        raise NotImplementedError

    @property
    def family(self) -> Hashable:
        """What it has in common with the terms that ``unfolded`` gives."""
        raise NotImplementedError

    def recurrence(self) -> Weights | None:
        """A recurrence whose coefficients don't change with the size."""
        raise NotImplementedError

    def unfolded(self) -> sp.Expr | None:
        """The term from smaller ones, by a recurrence of any kind."""
        raise NotImplementedError

    def polynomial(self) -> tuple[sp.Expr, list[sp.Rational]] | None:
        """If its size is a number: a formula, and its coefficients as a polynomial in that."""
        raise NotImplementedError

    def solved(self) -> sp.Expr | None:
        """The term in closed form."""
        raise NotImplementedError
