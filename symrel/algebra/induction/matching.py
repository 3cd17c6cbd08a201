"""Whether a settled formula is 0, once sums and products with the same terms are made one."""

from collections.abc import Iterator

import sympy as sp

from symrel.algebra.bounded import attempt
from symrel.algebra.induction.binders import BINDERS, Binder, apart, renamed
from symrel.algebra.induction.settling import Settler
from symrel.algebra.prove.identity import identical
from symrel.algebra.prove.regions import Span
from symrel.algebra.sequences.terms import SequenceTerm
from symrel.errors import LimitError

_MOST_PEELED, _MOST_BINDERS = 3, 24


def vanishes(formula: sp.Expr, settler: Settler, zero: sp.Expr = sp.S.Zero) -> bool:
    """Whether it is proved to be 0 in the settler's case, given that ``zero`` is."""
    matcher = _Matcher(settler)
    pair = renamed(sp.Tuple(formula, zero))
    for _ in range(_MOST_BINDERS):
        if not (found := matcher.match(pair)):
            break
        pair = pair.xreplace(found)
    formula, zero = pair
    for shared in sorted({*_outermost(formula)} & {*_outermost(zero)}, key=sp.default_sort_key)[:1]:
        ours, theirs = pair.xreplace({shared: (x := sp.Dummy())})
        multiple = attempt(sp.cancel, ours.diff(x) / theirs.diff(x))
        if (
            multiple is not None
            and multiple.as_numer_denom()[1].is_Rational
            and not multiple.has(x, sp.zoo, sp.nan)
        ):
            formula -= multiple * zero
    return matcher.is_zero(formula)


class _Matcher:
    def __init__(self, settler: Settler) -> None:
        self._settler, self._case = settler, settler.case
        self._unlike: set[tuple[sp.Expr, sp.Expr]] = set()

    def is_zero(self, formula: sp.Expr, *indices: sp.Symbol) -> bool:
        spans = {x.name: Span(-sp.oo, whole=True) for x in indices}
        formula = _spelt_alike(formula)
        # A term of a sequence may hold conditions, which are none of this proof's.
        terms = sorted(formula.atoms(SequenceTerm), key=sp.default_sort_key)
        masks = {
            term: sp.Function(f"#{place}")(*term.free_symbols) for place, term in enumerate(terms)
        }
        try:
            return identical(
                formula.xreplace(masks), 0, {**self._settler.whole_region.spans, **spans}
            )
        except LimitError:
            return False

    def match(self, formula: sp.Expr) -> dict[sp.Expr, sp.Expr]:
        """Two of its binders, both in terms of a third; or nothing."""
        binders = sorted(set(_outermost(formula)), key=sp.default_sort_key)[:_MOST_BINDERS]
        for place, one in enumerate(binders):
            for other in binders[:place]:
                if one.func is other.func and (one, other) not in self._unlike:
                    if found := self._related(Binder.of(one), Binder.of(other)):
                        return dict(zip((one, other), found, strict=True))
                    self._unlike.add((one, other))
        return {}

    def _related(self, one: Binder, other: Binder) -> tuple[sp.Expr, sp.Expr] | None:
        if one.index != other.index:
            return None
        for turned in (other, other.mirrored()):
            for step in sorted(range(-_MOST_PEELED, _MOST_PEELED + 1), key=abs):
                moved = turned.moved(one.first - turned.first + step)
                excess = sp.S.Zero if moved.last == one.last else sp.expand(moved.last - one.last)
                if not excess.is_Integer or abs(excess) > _MOST_PEELED:
                    continue
                (weight, term), (other_weight, other_term) = map(_weighted, (one, moved))
                if self.is_zero(term - other_term, one.index):
                    first, last = one.first + max(step, 0), one.last + min(excess, 0)
                    if (step or excess) and not self._case.shows(last - first + 1):
                        return None
                    common = one._replace(term=term, first=first, last=last)
                    return self._around(one, common, weight), self._around(
                        moved, common, other_weight
                    )
        return None

    def _around(self, whole: Binder, common: Binder, weight: sp.Expr) -> sp.Expr:
        """The binder as the common part and its terms on either side of that."""
        before = sp.expand(common.first - whole.first)
        after = sp.S.Zero if whole.last == common.last else sp.expand(whole.last - common.last)
        ends = [*whole.terms(whole.first, before), *whole.terms(common.last + 1, after)]
        return whole.joined(weight * common.formula, *(renamed(self._settler.of(x)) for x in ends))


def _weighted(whole: Binder) -> tuple[sp.Expr, sp.Expr]:
    return apart(whole.term, whole.index) if whole.kind is sp.Sum else (sp.S.One, whole.term)


def _outermost(formula: sp.Basic) -> Iterator[sp.Expr]:
    if isinstance(formula, BINDERS):
        yield formula
    elif not isinstance(formula, SequenceTerm | sp.Integral | sp.Lambda | sp.Subs):
        for part in formula.args:
            yield from _outermost(part)


def _spelt_alike(formula: sp.Expr) -> sp.Expr:
    """With each binder from 0, in the one of its two directions that sorts first."""

    def from_zero(whole: sp.Expr) -> sp.Expr:
        own = Binder.of(whole)
        ways = [way.moved(-way.first) for way in (own, own.mirrored()) if not way.first.is_infinite]
        spelt = (way._replace(last=sp.expand(way.last)).formula for way in ways)
        return min(spelt, key=sp.default_sort_key, default=whole)

    return formula.replace(lambda part: isinstance(part, BINDERS), from_zero)
