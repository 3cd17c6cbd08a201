"""The reliability of a system that is solved as a whole, as a term of its sequence in n."""

from collections.abc import Hashable
from copy import copy
from itertools import count
from typing import Any

import sympy as sp

from symrel.algebra.sequences import in_y
from symrel.algebra.sequences.closed_forms import closed_form
from symrel.algebra.sequences.recurrent import Recurrent
from symrel.algebra.sequences.terms import SequenceTerm, Weights
from symrel.algebra.symbols import names_of
from symrel.limits import require

_numbers = count()


class _Held(sp.Atom):
    """A sequence, as an argument that SymPy doesn't look into."""

    sequence: Recurrent
    number: int

    def __new__(cls, sequence: Recurrent) -> "_Held":
        held = super().__new__(cls)
        held.sequence, held.number = sequence, next(_numbers)
        return held

    def _hashable_content(self) -> tuple[int]:
        return (self.number,)


class Recurring(SequenceTerm):
    """Its arguments are the sequence, the place in it, and the formulas of its ring's variables."""

    def __new__(cls, held: _Held, size: sp.Expr, formulas: sp.Tuple) -> Any:
        term = super().__new__(cls, held, size, formulas)
        if not (size.is_Integer and size >= 0):
            return term
        require("terms", 100 * size, "Too many members for a formula in n")
        return term.sequence.ring.expanded(held.sequence.terms(int(size) + 1)[-1])

    @classmethod
    def of(cls, sequence: Recurrent, size: sp.Expr) -> Any:
        """The term at that place."""
        formulas = (x for x in sequence.ring.formulas if not x.is_Dummy)
        return cls(_Held(sequence), size, sp.Tuple(*formulas))

    @property
    def sequence(self) -> Recurrent:
        """With this term's own formulas for the variables."""
        sequence = copy(self.args[0].sequence)
        sequence.ring = copy(sequence.ring)
        sequence.ring.formulas = list(self.args[2]) or sequence.ring.formulas
        return sequence

    @property
    def size(self) -> sp.Expr:
        return self.args[1]

    @property
    def family(self) -> Hashable:
        return self.args[0], self.args[2]

    def recurrence(self) -> Weights | None:
        if self.args[2].has(*self.size.free_symbols):
            return None
        sequence = self.sequence
        *weights, _ = in_y.coefficients(sequence.denominator)[sequence.lag :]
        return Weights([sequence.ring.factored(-weight) for weight in weights], sequence.lag)

    def unfolded(self) -> None:
        return None

    def polynomial(self) -> None:
        return None

    def solved(self) -> sp.Expr:
        return closed_form(self.sequence, self.size, names_of(self))

    def _sympystr(self, printer: Any) -> str:
        return f"R({printer._print(self.size)})"
