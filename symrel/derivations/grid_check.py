"""Checking steps whose names have subscripts that run, on a grid of small counts."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import product
from random import Random

import sympy as sp
from sympy.core.function import AppliedUndef

from symrel.algebra.induction.binders import Binder
from symrel.algebra.subscripts import IndexedName
from symrel.algebra.symbols import by_name
from symrel.derivations.in_n import engine_value
from symrel.derivations.page import Page
from symrel.derivations.steps import Step
from symrel.errors import ModelError
from symrel.model.members import count_symbols, open_counts
from symrel.model.tree import System
from symrel.model.values import substitute

Given = Mapping[str, sp.Integer]

# A step is tried with its counts up to this size, at so many points of that grid at the most.
_LARGEST, _MOST_POINTS = 5, 40


class GridPage(Page):
    """A page on which a name stands for a system, or else is defined by its step."""

    def __init__(self, system: System) -> None:
        super().__init__(system)
        #: For the stem of a name, the system that it stands for, given its subscripts.
        self.systems: dict[str, Callable[..., System]] = {}
        self._known: dict[str, Step | None] = {}
        counts = sp.Tuple(*(one.formula for one in open_counts(system)))
        self._lengths = {name.stem for name in counts.atoms(IndexedName)}

    def confirms(self, steps: Iterable[Step]) -> bool:
        self._known = {}
        for step in steps:
            if not isinstance(step.equation, sp.Eq):
                return False
            stem = _stem(step.equation.lhs)
            self._known[stem] = None if stem in self.systems else step
            if stem in self.systems and set(self._trials(*step.equation.args)) != {True}:
                return False
        return _stem(self.goal) in self._known

    def _trials(self, name: sp.Expr, formula: sp.Expr) -> Iterator[bool]:
        own = map(str, sp.Tuple(*_subscripts(name)).free_symbols)
        letters = sorted({*count_symbols(self.formulas.system), *own})
        points = list(product(map(sp.Integer, range(1, _LARGEST + 1)), repeat=len(letters[:6])))
        for point in Random(0).sample(points, min(len(points), _MOST_POINTS)):
            given = dict(zip(letters, point * len(letters), strict=False))
            try:
                true = self._at(name, given)
            except ModelError:
                continue  # There is no system with these counts.
            try:
                yield self.value(true) == self.value(self._at(formula, given))
            except (ModelError, TypeError, ZeroDivisionError):  # TypeError: an end is no number.
                yield False

    def _at(self, formula: sp.Basic, given: Given) -> sp.Basic:
        """The formula written out, with its names replaced."""
        if isinstance(formula, sp.Sum | sp.Product):
            whole = Binder.of(formula)
            first, last = (self._at(end, given) for end in (whole.first, whole.last))
            turns = map(sp.Integer, range(first, last + 1))
            terms = (self._at(whole.term, {**given, whole.index.name: turn}) for turn in turns)
            return whole.joined(*terms)
        if isinstance(formula, sp.Piecewise):
            for value, condition in formula.args:
                if (holds := self._at(condition, given)) is not sp.false:
                    return self._at(value, given) if holds is sp.true else by_name(formula, given)
        if (stem := _stem(formula)) in self._known:
            places = [self._at(x, given) for x in _subscripts(formula)]
            if step := self._known[stem]:
                own = dict(zip(map(str, _subscripts(step.equation.lhs)), places, strict=False))
                return self._at(step.equation.rhs, {**given, **own})
            self.mean(name := sp.Dummy(), engine_value(self, self._sized(stem, places, given)))
            return name
        if formula.is_Symbol:
            is_length = "_" in formula.name and stem in self._lengths
            return given.get(formula.name, _length(formula.name) if is_length else formula)
        if isinstance(formula, sp.RootSum | sp.Integral) or not formula.args:
            return by_name(formula, given)
        found = formula.func(*(self._at(part, given) for part in formula.args))
        is_length = isinstance(formula, IndexedName) and formula.stem in self._lengths
        return _length(found.name) if is_length and found.is_Symbol else found

    def _sized(self, stem: str, places: list[sp.Integer], given: Given) -> System:
        system = self.systems[stem](*places)
        while counts := count_symbols(system):
            system = substitute(system, {x: given.get(x, _length(x)) for x in counts})
        return system


def _length(name: str) -> sp.Integer:
    """A value for an indexed count, such as the length l_3 of a block."""
    return sp.Integer(1 + sum(name.encode()) % 2)


def _stem(name: sp.Basic) -> str:
    if isinstance(name, IndexedName):
        return name.stem
    return name.name.partition("_")[0] if isinstance(name, sp.Symbol | AppliedUndef) else ""


def _subscripts(name: sp.Expr) -> list[sp.Expr]:
    """Those that are written into the name too."""
    gaps = iter(name.args[1] if isinstance(name, IndexedName) else ())
    pieces = (name.pattern if isinstance(name, IndexedName) else name.name).split("_")[1:]
    return [sp.Integer(piece) if piece.isdigit() else next(gaps) for piece in pieces]
