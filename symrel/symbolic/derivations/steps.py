"""A derivation as data: equations, each with its reason."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from symrel.model.tree import System


@dataclass(frozen=True)
class Step:
    """An equation whose left side is a name, and the reason why it holds, in plain text."""

    equation: sp.Eq
    reason: str

    def __str__(self) -> str:
        return f"{self.reason}\n    {self.equation.lhs} = {self.equation.rhs}"


@dataclass(frozen=True)
class Graph:
    """A chain's transition graph. States are numbered from 0, in the order of the matrix's rows.

    ``states`` holds their labels, and ``edges`` holds ``(from, to, probability)``. The system
    works if the chain, begun at ``start``, ends in one of the states ``up``.
    """

    states: tuple[str, ...]
    edges: tuple[tuple[int, int, sp.Expr], ...]
    start: int
    up: tuple[int, ...]


@dataclass(frozen=True)
class Derivation:
    """The steps that lead to a system's reliability.

    ``method`` is the one used for the outermost structure that needs any. ``graph`` is the
    transition graph of the last Markov chain in the steps, if they have one.
    """

    system: System
    method: str
    steps: tuple[Step, ...]
    graph: Graph | None = None

    @cached_property
    def result(self) -> sp.Expr:
        """The reliability in the system's own symbols. It is computed when first asked for."""
        from symrel.symbolic.functions import reliability

        return reliability(self.system)

    def __str__(self) -> str:
        return "\n".join(f"{number}. {step}" for number, step in enumerate(self.steps, start=1))

    def _repr_latex_(self) -> str:
        from symrel.render.tex import notebook

        return notebook(self)
