"""A name such as λ_j whose subscript runs, as under a sum whose ends are symbols."""

import re
from collections.abc import Callable, Collection, Sequence
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.symbol import Str


class IndexedName(sp.Expr):
    """A name with gaps, which becomes a symbol or an undefined function once they hold numbers.

    A plain ``Symbol("lambda_j")`` wouldn't depend on j, so its sum would come out as n·λ_j.

    >>> j = sp.Symbol("j")
    >>> rate = IndexedName("lambda_{}", [j], [])
    >>> rate, sp.Sum(rate, (j, 1, 2)).doit()
    (lambda[j], lambda_1 + lambda_2)
    """

    is_commutative = True

    def __new__(cls, pattern: Any, indices: Sequence[Any], arguments: Sequence[Any]) -> sp.Expr:
        # Each subscript that can be written in is, so that one name has one spelling.
        pieces, left, waiting = [], [], iter(indices)
        for piece in str(pattern).split("_"):
            own = [sp.S(next(waiting)) for _ in range(piece.count("{}"))]
            pieces.append(filled(piece, own) or piece)
            left += own if "{}" in pieces[-1] else []
        name = "_".join(pieces)
        if not left:
            return sp.Function(name)(*arguments) if arguments else sp.Symbol(name)
        return super().__new__(cls, Str(name), sp.Tuple(*left), sp.Tuple(*arguments))

    @property
    def pattern(self) -> str:
        """The name, with ``{}`` for each gap."""
        return self.args[0].name

    @property
    def stem(self) -> str:
        """The name without its subscripts."""
        return self.pattern.partition("_")[0]

    def parts(self, write: Callable[[Any], str]) -> tuple[str, str]:
        """Its subscripts, and its arguments in their brackets, as text."""
        _, indices, arguments = self.args
        subscript = self.pattern.partition("_")[2].replace("_", ",").format(*map(write, indices))
        return subscript, f"({', '.join(map(write, arguments))})" if arguments else ""

    def _sympystr(self, printer: Any) -> str:
        return "{}[{}]{}".format(self.stem, *self.parts(printer._print))

    def _latex(self, printer: Any) -> str:
        subscript, call = self.parts(printer._print)
        return f"{printer._print(sp.Symbol(self.stem))}_{{{subscript}}}{call}"


def filled(pattern: str, indices: Sequence[sp.Expr]) -> str | None:
    """The name, if each index is a whole number, 0 or more, that can be told from its neighbours.

    >>> filled("R_{}_{}", sp.Tuple(1, 12)), filled("R_{}{}", sp.Tuple(1, 12))
    ('R_1_12', None)
    """
    bounds = [
        10 if piece != "{}" else 10**100
        for piece in pattern.split("_")
        for _ in range(piece.count("{}"))
    ]
    fits = (
        index.is_Integer and 0 <= index < bound
        for index, bound in zip(indices, bounds, strict=True)
    )
    return pattern.format(*indices) if all(fits) else None


def subscript(index: str) -> re.Pattern[str]:
    """What finds that index among the subscripts of a name."""
    return re.compile(rf"(?<=_){re.escape(index)}(?=_|$)")


def running(formula: sp.Basic, index: sp.Symbol, stems: Collection[str] | None = None) -> sp.Basic:
    """The formula in which each name that has the index as a subscript changes with it.

    ``stems`` keeps that to some names.

    >>> i, t = sp.symbols("i t")
    >>> running(sp.Function("R_i_2")(t) * sp.Symbol("p_i"), i).subs(i, 5)
    p_5*R_5_2(t)
    """
    found = subscript(index.name)

    def pattern_of(part: sp.Basic) -> str:
        if isinstance(part, IndexedName):
            return part.pattern
        return part.name if isinstance(part, sp.Symbol | AppliedUndef) and part != index else ""

    def with_gaps(part: sp.Basic) -> sp.Expr:
        old, arguments = part.args[1:] if isinstance(part, IndexedName) else ((), part.args)
        waiting = iter(old)
        gaps = re.findall(r"\{\}|" + found.pattern, pattern_of(part))
        indices = [next(waiting) if gap == "{}" else index for gap in gaps]
        return IndexedName(found.sub("{}", pattern_of(part)), indices, arguments)

    def runs(part: sp.Basic) -> bool:
        name = pattern_of(part)
        return bool(found.search(name)) and (stems is None or name.partition("_")[0] in stems)

    return formula.replace(runs, with_gaps)


def may_coincide(one: str, other: str, indices: Collection[str]) -> bool:
    """Whether two names or patterns differ, but not at all values of the indices and the gaps.

    >>> may_coincide("p_{}", "p_1", []), may_coincide("p_n", "p_1", [])
    (True, False)
    """

    def runs(piece: str) -> bool:
        return "{}" in piece or piece in indices

    (stem, *own), (other_stem, *others) = one.split("_"), other.split("_")
    if one == other or stem != other_stem or len(own) != len(others):
        return False
    return all(a == b or runs(a) or runs(b) for a, b in zip(own, others, strict=True))


def spellings(formula: sp.Basic) -> set[str]:
    """The names of its free symbols and undefined functions, with ``{}`` for any gap."""
    names = {x.name for x in formula.free_symbols | formula.atoms(AppliedUndef)}
    return names | {x.pattern for x in formula.atoms(IndexedName)}


def from_sympy(formula: sp.Basic) -> sp.Basic:
    """The formula with a name in the place of each of SymPy's ``Indexed``.

    >>> from_sympy(sp.IndexedBase("lambda")[2])
    lambda_2
    """
    return formula.replace(
        sp.Indexed,
        lambda base, *indices: IndexedName(base.name + "_{}" * len(indices), indices, []),
    )
