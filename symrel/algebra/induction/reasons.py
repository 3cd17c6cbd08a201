"""The sentences of a proof, with their formulas kept apart from their words."""

import sympy as sp

from symrel.algebra.bounded import attempt
from symrel.algebra.induction.binders import Binder
from symrel.algebra.lengths import fits
from symrel.algebra.sequences.terms import SequenceTerm
from symrel.algebra.subscripts import IndexedName

Sentence = tuple[str | sp.Expr, ...]

# Past this many parts, a recurrence is known by its order alone, and a certificate isn't shown.
_LONGEST_RECURRENCE, _LONGEST_CERTIFICATE = 100, 50


class Reasons:
    """Gathers why the difference of two sides obeys a recurrence in ``count``."""

    def __init__(self, count: sp.Symbol) -> None:
        self._n = count
        self.sentences: dict[Sentence, None] = {}

    def sequence(self, term: sp.Expr, weights: list[sp.Expr]) -> None:
        """A term whose own recurrence is known."""
        is_system = isinstance(term, SequenceTerm)
        opening = "By its automaton, the reliability" if is_system else "A known sequence"
        rule = self._rule("R" if is_system else "A", [-weight for weight in weights])
        self._add(f"{opening} obeys ", *rule, ".")

    def hypergeometric(self) -> None:
        """A power or a gamma function of the count."""
        self._add("Each power or factorial obeys a recurrence of order 1.")

    def running(self) -> None:
        """A sum or a product whose terms are free of the count."""
        self._add(
            "A sum or product whose terms are free of ", self._n, " changes only at its ends."
        )

    def telescoped(
        self, whole: Binder, weights: list[sp.Expr], certificate: sp.Expr, has_ends: bool
    ) -> None:
        """A sum by Zeilberger's algorithm. Its last weight is 1, and is left out."""
        shown: Sentence = ("its certificate",)
        if fits(certificate, _LONGEST_CERTIFICATE) and "j" not in map(
            str, certificate.free_symbols
        ):
            shown = ("the certificate ", certificate.xreplace({whole.index: sp.Symbol("j")}))
        self._add(
            *("The sum up to ", whole.last, " obeys ", *self._rule("S", weights)),
            " plus terms from its ends" * has_ends,
            *(", by Zeilberger's algorithm; ", *shown, " was checked."),
        )

    def generated(self, function: sp.Expr, z: sp.Symbol) -> None:
        """Nested sums by their generating function."""
        is_shown = fits(function, _LONGEST_RECURRENCE) and "z" not in map(
            str, function.free_symbols
        )
        shown = function.xreplace({z: sp.Symbol("z")}) if is_shown else "rational"
        self._add("By the binomial series, the nested sum's generating function is ", shown, ".")

    def difference(self, weights: list[sp.Expr]) -> None:
        """The conclusion. Its last weight is 1, and is left out."""
        self._add("So the difference of the two sides obeys ", *self._rule("D", weights), ".")

    def _add(self, *parts: str | sp.Expr) -> None:
        self.sentences[parts] = None

    def _rule(self, letter: str, weights: list[sp.Expr]) -> Sentence:
        """a(n + d) + Σ weights[i]·a(n + i) = 0, solved for a(n + d)."""
        if not fits(sp.Tuple(*weights), _LONGEST_RECURRENCE):
            return (f"a recurrence of order {len(weights)}",)
        # A root was taken for a symbol of its own, so its square is still to be worked out.
        if any(x.exp.q > 1 for x in sp.Tuple(*weights).atoms(sp.Pow) if x.exp.is_Rational):
            weights = [attempt(sp.factor, sp.expand(x)) or x for x in weights]
        *earlier, last = (
            IndexedName(letter + "_{}", [self._n + i], []) for i in range(len(weights) + 1)
        )
        return (
            last,
            " = ",
            sp.Add(*(-weight * x for weight, x in zip(weights, earlier, strict=True))),
        )
