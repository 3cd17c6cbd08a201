"""Formulas in the number of members, from the structure's automaton."""

from symrel.symbolic.forms import has_symbolic_count
from symrel.symbolic.sizes.asymptotics import Asymptotic, asymptotic
from symrel.symbolic.sizes.formulas import reliability_in_n
from symrel.symbolic.sizes.recurrences import Recurrence, generating_function, recurrence

__all__ = [
    "Asymptotic",
    "Recurrence",
    "asymptotic",
    "generating_function",
    "has_symbolic_count",
    "recurrence",
    "reliability_in_n",
]
