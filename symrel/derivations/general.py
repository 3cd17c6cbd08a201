"""A system with a symbol for its k or its number of spares, or with indexed members.

Each part that grows gets a name, and its family's own lemmas.
"""

from collections.abc import Callable
from itertools import chain, count
from typing import Any

import sympy as sp

from symrel.algebra.printing import to_text
from symrel.algebra.subscripts import IndexedName
from symrel.algebra.symbols import by_name, replaced, unused
from symrel.derivations.blocks import is_name
from symrel.derivations.grid_check import GridPage
from symrel.derivations.page import FAILS
from symrel.errors import ModelError
from symrel.model.indexed import IndexedRow, names_in
from symrel.model.laws import Exponential
from symrel.model.lemmas import Lemma, stated
from symrel.model.members import Copies, Members
from symrel.model.rules import Structure
from symrel.model.scalars import is_formula
from symrel.model.spares import OpenStandby, standby
from symrel.model.survival import Survival
from symrel.model.tree import System, fold, is_index, map_formulas, walk
from symrel.symbolic.curves import reliability
from symrel.symbolic.in_n.reliability import is_growing, reliability_in_n
from symrel.symbolic.in_n.stand_ins import uses
from symrel.symbolic.in_n.unsolved import Unsolved, with_closed_forms

_SOLVED = "The structure's Markov chain gives, for every size,"
_REASONS = {
    "series": "In series, all members must work.",
    "parallel": "In parallel, it fails only if all members do.",
}


def general_page(system: System, method: str | None) -> GridPage:
    """The steps for all counts at once."""
    if method not in (None, "recurrence", "explicit"):
        raise ModelError(
            f'The method "{method}" needs numbers for the counts. Give them values, or leave the '
            "method out."
        )
    return _Writer(system, method).page


class _Writer:
    def __init__(self, system: System, method: str | None) -> None:
        self.page = GridPage(system)
        self._system, self._method, self._t = system, method, self.page.formulas.t
        self._taken = {"t", *names_in(system)}
        self._letters: dict[sp.Symbol, sp.Symbol] = {}
        for row in (part for part in walk(system) if isinstance(part, IndexedRow)):
            taken = {*self._taken, *map(str, self._letters.values())}
            self._letters.setdefault(row.index, unused(row.letter.name, taken))
        self._goal = self._stem("R", "CR")
        self.page.method = "explicit"
        is_shared = max(uses(system).values(), default=1) > 1
        short = system if is_shared else fold(system, self._shortened)
        formula = reliability(short)
        self.page.goal = self.page.steps[-1].equation.lhs if self.page.steps else None
        if formula != self.page.goal:
            stem = self._stem("RS") if self._goal in self.page.systems else self._goal
            self.page.goal = self._name(stem, lambda: system)()
            self.page.write(self.page.goal, formula, "The whole system has the reliability")
        elif self.page.method == "recurrence":
            self._with_members()
        self.page.conclude("reliability")

    def _with_members(self) -> None:
        """The recurrence again, with the members' own formulas in the place of their names."""
        name, formula = self.page.steps[-1].equation.args
        for step in reversed(self.page.steps[:-1]):
            left, right = step.equation.args
            if not isinstance(left, IndexedName) or right.has(sp.Piecewise):
                return

            def spelt(call: IndexedName, left: Any = left, right: Any = right) -> sp.Expr:
                return replaced(right, dict(zip(left.args[1], call.args[1], strict=True)))

            formula = formula.replace(
                lambda x, left=left: getattr(x, "pattern", "") == left.pattern, spelt
            )
        self.page.write(name, formula, "With the members' reliabilities put in, that is")

    def _stem(self, *choices: str) -> str:
        longer = (choices[-1] + str(number) for number in count(2))
        stem = next(x for x in chain(choices, longer) if x not in self._taken)
        self._taken.add(stem)
        return stem

    def _name(self, stem: str, meaning: Any = None, *outer: sp.Expr) -> Callable[..., sp.Expr]:
        """A name as a function of its further subscripts."""
        if meaning:
            self.page.systems[stem] = meaning
        arguments = [self._t] * self.page.is_timed
        return lambda *own: IndexedName(stem + "_{}" * len(outer + own), outer + own, arguments)

    def _write(self, name: sp.Expr, formula: sp.Expr, reason: str, **notes: Any) -> None:
        left, right = name.xreplace(self._letters), replaced(formula, self._letters)
        self.page.write(left, right, reason, **notes)

    def _shortened(self, part: Any, children: list[Any]) -> Any:
        """The part, with a name in its place if it grows."""
        short = part.assemble(part.own, children) if children else part
        if not (is_growing(part) or isinstance(part, OpenStandby)):
            return short
        inner = {row.index for row in walk(part) if isinstance(row, IndexedRow)}
        outer = [
            index for index in self._letters if index.name in names_in(part) and index not in inner
        ]
        stem = self._goal if part is self._system else self._stem("S")

        def named(system: Callable[..., System]) -> Callable[..., sp.Expr]:
            def meaning(*places: sp.Integer) -> System:
                values = dict(zip(map(str, outer), places, strict=False))
                return map_formulas(system(*places[len(outer) :]), lambda x: by_name(x, values))

            return self._name(stem, meaning, *outer)

        if isinstance(part, OpenStandby):
            return Survival(self._spares(part, named, outer))
        whole = reliability_in_n(short, self._t, "unsolved")
        if isinstance(whole, Unsolved) and (found := self._family(part, whole, named, outer)):
            return Survival(found)
        name = named(lambda: part)()
        self._write(name, with_closed_forms(whole), _REASONS.get(part.rule.name, _SOLVED))
        return Survival(name)

    def _spares(self, unit: OpenStandby, named: Any, outer: list[sp.Symbol]) -> sp.Expr:
        values: dict[str, Any] = unit.letters_at(self._t)
        name = named(lambda size: standby(Copies(Exponential(values["a"]), size), *unit.own[1:3]))
        self._lemmas(unit.general_formula(), values, name, outer)
        return name(values["n"])

    def _family(self, part: Any, whole: Unsolved, named: Any, outer: list[sp.Symbol]) -> Any:
        """The name at the part's own size, unless its family has no lemma for such members."""
        recursion = whole.rule.recursion()
        lemmas = whole.rule.general_formula() if whole.is_alike else []
        if recursion and (not lemmas or self._method == "recurrence"):
            lemmas, self.page.method = [recursion], "recurrence"
        if not lemmas:
            return None
        row = part.members.parts[0]
        row = row if isinstance(row, Copies) else Copies(part.members.member_at(0), 1)

        def resized(size: sp.Integer, *values: sp.Integer) -> System:
            rule = part.rule.with_whole_values(dict(zip(whole.values, values, strict=False)))
            return Structure(rule, Members((row.with_times(size),)))

        name, values = named(resized), {**whole.values, "n": whole.size}
        if lemmas == [recursion]:
            self._lemmas(
                lemmas, values | {"p": whole.member_at, "member": whole.member}, name, outer
            )
        else:
            p = self._defined("p", whole.member, "One member has the reliability", outer)
            q = self._defined("q", 1 - p, FAILS, outer)
            self._lemmas(lemmas, values | {"p": p, "q": q}, name, outer)
        return name(*(values[letter.name] for letter in lemmas[-1].name.args))

    def _defined(self, letter: str, formula: sp.Expr, reason: str, outer: list[Any]) -> sp.Expr:
        if isinstance(formula, IndexedName) or is_name(formula):
            return formula
        name = self._name(self._stem(letter), None, *outer)()
        self._write(name, formula, reason)
        return name

    def _lemmas(
        self, lemmas: list[Lemma], values: dict[str, Any], goal: Any, outer: list[Any]
    ) -> None:
        """A lemma that is used at other subscripts speaks of a letter that nothing else holds."""
        taken = self._taken | {self._letters[index].name for index in outer}
        for name, formula, reason, source in lemmas:
            is_last = name == lemmas[-1].name
            values[name.name] = goal if is_last else self._name(self._stem(name.name), None, *outer)
            own = dict(values)
            for letter in name.args if formula.has(name.func) or not is_last else ():
                given = own.pop(letter.name, sp.S.One)
                others = sp.Tuple(*filter(is_formula, own.values()))
                is_free = given.is_Symbol and not is_index(given.name) and not others.has(given)
                own[letter.name] = given if is_free else unused(letter.name, taken)
            words = {
                x: to_text(value.xreplace(self._letters))
                for x, value in own.items()
                if is_formula(value)
            }
            left, right = stated(name, own), stated(formula, own, taken)
            self._write(left, right, reason.format(**words), source=source)
