"""Sums and products in one spelling, and their terms taken apart."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import sympy as sp

BINDERS = (sp.Sum, sp.Product)


class Binder(NamedTuple):
    """A sum or a product over its outermost index."""

    kind: Any
    term: sp.Expr
    index: sp.Symbol
    first: sp.Expr
    last: sp.Expr

    @classmethod
    def of(cls, whole: sp.Sum | sp.Product) -> "Binder":
        """The parts of SymPy's own."""
        *inner, limit = whole.limits
        term = whole.func(whole.function, *inner) if inner else whole.function
        return cls(whole.func, term, *limit)

    @property
    def formula(self) -> sp.Expr:
        """SymPy's own again."""
        return self.kind(self.term, (self.index, self.first, self.last))

    def joined(self, *parts: sp.Expr) -> sp.Expr:
        """The sum or the product of those."""
        return (sp.Add if self.kind is sp.Sum else sp.Mul)(*parts)

    def terms(self, first: sp.Expr, count: int) -> Iterator[sp.Expr]:
        """So many terms from that place on."""
        return (self.term.xreplace({self.index: first + step}) for step in range(count))

    def moved(self, steps: sp.Expr) -> "Binder":
        """The same, with an index that is greater by so much."""
        term = self.term.xreplace({self.index: self.index - steps})
        return self._replace(term=term, first=self.first + steps, last=self.last + steps)

    def mirrored(self) -> "Binder":
        """The same, with minus its index."""
        term = self.term.xreplace({self.index: -self.index})
        return self._replace(term=term, first=-self.last, last=-self.first)


def renamed(formula: sp.Basic) -> sp.Basic:
    """Each index named by the depth of the binders inside it, so that ``xreplace`` is safe."""
    if not formula.has(*BINDERS):
        return formula
    if not isinstance(formula, BINDERS):
        return formula.func(*map(renamed, formula.args))
    kind, term, index, first, last = Binder.of(formula)
    apart = sp.Dummy()
    term = renamed(term.subs(index, apart))
    own = sp.Symbol(f"j'{_depth(term)}")
    return kind(term.xreplace({apart: own}), (own, renamed(first), renamed(last)))


def _depth(formula: sp.Basic) -> int:
    own = len(formula.limits) if isinstance(formula, BINDERS) else 0
    return own + max(map(_depth, formula.args), default=0)


def apart(term: sp.Expr, index: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """The factors that are free of the index, with their share of each power, and the others."""
    constants, others = [], []
    for factor in sp.Mul.make_args(term):
        base, exponent = factor.as_base_exp()
        if index not in factor.free_symbols:
            constants.append(factor)
        elif index in base.free_symbols:
            others.append(factor)
        else:
            fixed, moving = sp.expand_mul(exponent).as_independent(index, as_Add=True)
            constants.append(base**fixed)
            others.append(base**moving)
    return sp.Mul(*constants), sp.Mul(*others)


def distributed(term: sp.Expr, index: sp.Symbol) -> list[sp.Expr]:
    """The term as a sum of products. A factor that is a polynomial in the index stays whole."""
    terms = [sp.S.One]
    for factor in sp.Mul.make_args(term):
        is_split = factor.is_Add and factor.has(index) and not factor.is_polynomial(index)
        parts = (
            [x for part in factor.args for x in distributed(part, index)] if is_split else [factor]
        )
        terms = [left * right for left in terms for right in parts]
    return terms
