"""The reliability of one structure over one row, before it is written out."""

from collections.abc import Hashable
from functools import lru_cache
from typing import Any

import sympy as sp
from flint import fmpz_poly

from symrel.algebra.sequences import in_y
from symrel.algebra.sequences.recurrent import Recurrent
from symrel.algebra.sequences.terms import SequenceTerm, Weights
from symrel.algebra.symbols import names_of, replaced
from symrel.engine.sweep import sweep
from symrel.errors import ModelError
from symrel.model.lemmas import Lemma, inlined, stated
from symrel.model.rules import Rule
from symrel.symbolic.in_n.runs import along_chain, of_copies

_MEMBER = sp.Symbol("p")


class _Family(sp.Atom):
    """A rule, with 1 for each of its whole values."""

    rule: Rule

    def __new__(cls, rule: Rule) -> "_Family":
        family = super().__new__(cls)
        family.rule = rule
        return family

    def _hashable_content(self) -> tuple[str, str]:
        return type(self.rule).__module__, repr(self.rule)

    def _sympystr(self, printer: Any) -> str:
        return self.rule.name


class Unsolved(SequenceTerm):
    """Its arguments are the family, the number of members, the rule's values and the member.

    The member is its reliability, or a ``Lambda`` of its place if they differ.
    """

    @classmethod
    def of(cls, rule: Rule, size: Any, member: sp.Expr) -> "Unsolved":
        """The reliability of that many members."""
        family = _Family(rule.with_whole_values(dict.fromkeys(rule.whole_values, 1)))
        return cls(family, sp.S(size), sp.Tuple(*rule.whole_values.values()), member)

    @property
    def size(self) -> sp.Expr:
        return self.args[1]

    @property
    def member(self) -> sp.Expr:
        """The last argument."""
        return self.args[3]

    @property
    def family(self) -> Hashable:
        return self.args[0], self.member

    @property
    def values(self) -> dict[str, sp.Expr]:
        """The rule's whole values, by their letters."""
        return dict(zip(self.args[0].rule.whole_values, self.args[2], strict=True))

    @property
    def rule(self) -> Rule:
        """The rule with them."""
        return self.args[0].rule.with_whole_values(self.values)

    @property
    def is_alike(self) -> bool:
        """Whether the members are identical."""
        return not isinstance(self.member, sp.Lambda)

    @property
    def own_recursion(self) -> Lemma | None:
        """The family's recurrence, if the size is a symbol on which nothing else depends."""
        is_free = self.size.is_Symbol and not sp.Tuple(*self.args[2:]).has(self.size)
        return self.rule.recursion() if is_free else None

    def member_at(self, place: sp.Expr) -> sp.Expr:
        """The reliability of the member at that place."""
        if self.is_alike:
            return self.member
        return replaced(self.member.expr, {self.member.variables[0]: place})

    def at(self, size: sp.Expr, *values: sp.Expr) -> "Unsolved":
        """The same family at another size, and perhaps with other values."""
        return self.func(self.args[0], size, sp.Tuple(*values or self.args[2]), self.member)

    def recurrence(self) -> Weights | None:
        if (
            not self.is_alike
            or self.args[2].free_symbols
            or self.member.has(*self.size.free_symbols)
        ):
            return None
        sequence = _sequence(self.rule)
        *weights, _ = in_y.coefficients(sequence.denominator)[sequence.lag :]
        found = (sequence.ring.factored(-weight) for weight in weights)
        return Weights([weight.xreplace({_MEMBER: self.member}) for weight in found], sequence.lag)

    def polynomial(self) -> tuple[sp.Expr, list[sp.Rational]] | None:
        if (
            not self.is_alike
            or not self.size.is_Integer
            or self.size < 0
            or self.args[2].free_symbols
        ):
            return None
        x = fmpz_poly([0, 1])
        works = sweep(self.rule.graph(int(self.size)), [((x, 1 - x), int(self.size))], x**0, 0 * x)[
            0
        ]
        return self.member, [sp.Integer(int(c)) for c in works.coeffs()]

    def unfolded(self) -> sp.Expr | None:
        lemma = self.args[0].rule.recursion()
        values = {**self.values, "n": self.size, "p": self.member_at, "R": self.at}
        return lemma and stated(lemma.formula, values, names_of(self.member))

    def solved(self) -> sp.Expr | None:
        if not self.is_alike:
            return None
        if not self.args[2].free_symbols:
            return along_chain(self.rule, [(self.member, self.size)], names_of(self), False)
        values = {**self.values, "n": self.size, "p": self.member, "q": 1 - self.member}
        lemmas = self.args[0].rule.general_formula()
        return inlined(lemmas, values) if lemmas else None

    def _sympystr(self, printer: Any) -> str:
        return f"R({', '.join(map(printer._print, [self.size, *self.args[2]]))})"


def with_closed_forms(formula: sp.Expr) -> sp.Expr:
    """The formula with each ``Unsolved`` in it solved."""

    def solved(term: Unsolved) -> sp.Expr:
        if (found := term.solved()) is None:
            raise ModelError(
                f"{term.rule.name} has no general formula here. Give its counts values."
            )
        return found

    return formula.replace(lambda part: isinstance(part, Unsolved), solved)


@lru_cache(maxsize=32)
def _sequence(rule: Rule) -> Recurrent:
    return of_copies(rule, _MEMBER)
