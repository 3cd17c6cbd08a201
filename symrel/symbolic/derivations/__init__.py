"""Derivations: the steps from a system's structure to its reliability."""

from symrel.symbolic.derivations.steps import Derivation, Graph, Step

__all__ = ["Derivation", "Graph", "Step"]
