"""Derivations: the steps from a system's structure to its reliability."""

from symrel.symbolic.derivations.derive import Derivation, derivation
from symrel.symbolic.derivations.steps import Graph, Step

__all__ = ["Derivation", "Graph", "Step", "derivation"]
