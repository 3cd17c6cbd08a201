"""The page on which a derivation is written, and what each name on it truly stands for."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from symrel.algebra.prove.identity import identical
from symrel.algebra.symbols import by_name
from symrel.derivations.audit import Solution, special_points
from symrel.derivations.finite_field import Point, Value
from symrel.derivations.steps import Graph, Step
from symrel.limits import require
from symrel.model.laws import Law
from symrel.model.repair import as_available, has_tests
from symrel.model.rules import Rule
from symrel.model.survival import Survival
from symrel.model.tree import System, walk
from symrel.model.values import depends_on_time, parameters
from symrel.symbolic.forms.formulas import Formulas

#: What the names in a general statement stand for in one case of it.
Instance = Mapping[sp.Basic, sp.Basic]

# A step counts towards the limit "terms" as this many.
_TERMS_IN_A_STEP = 10
_MOST_LABELS = 40
FAILS = "A member has failed with probability"


@dataclass(frozen=True)
class Block:
    """One structure over independent members, each given by the name of its reliability.

    ``runs`` has each member with how many like it stand in a row. ``name`` is for the structure's
    own reliability, and ``tag`` sets the names of its working apart from those of other blocks.
    ``rule`` is None unless ``graph`` is a chain. A tally has formulas among its members.
    """

    name: sp.Expr
    tag: str
    rule: Rule | None
    graph: Any
    runs: Sequence[tuple[sp.Expr, int]]
    #: Its place among the system's blocks, from 1.
    number: int

    @cached_property
    def size(self) -> int:
        """The number of members."""
        return sum(times for _, times in self.runs)

    @cached_property
    def members(self) -> list[sp.Expr]:
        """The members one by one."""
        require_steps(self.size)
        return [member for member, times in self.runs for _ in range(times)]

    @property
    def is_uniform(self) -> bool:
        """Whether the members are all alike."""
        return len(self.runs) == 1

    @property
    def subject(self) -> str:
        """What a reason calls it."""
        return "the subsystem" if self.tag else "the system"


def require_steps(count: float) -> None:
    """Refuse a derivation of that many steps, if it is past the limit."""
    require(
        "terms",
        count * _TERMS_IN_A_STEP,
        f"The derivation would be too long, at {_TERMS_IN_A_STEP} terms a step",
        "Derive a smaller system, or one with a symbol for the number of copies.",
    )


def listing(labels: Sequence[str]) -> str:
    """A sentence to append to a reason that lists the states, unless there are too many."""
    return f" In order, the states are {'; '.join(labels)}." if len(labels) <= _MOST_LABELS else ""


class Page:
    """Collects steps. Beside them it keeps the true value of each name at a random point.

    Those values come from the engine and never from a step, so they can judge the steps.
    """

    def __init__(self, system: System) -> None:
        #: With tests, the steps are those of the availability, and are worded so.
        self.has_tests = has_tests(system)
        self.formulas = Formulas(as_available(system) if self.has_tests else system)
        self.is_timed = depends_on_time(system)
        self.point = Point()
        self.steps: list[Step] = []
        self.graph: Graph | None = None
        self.method = "diagram"
        #: The names of components, by the names of their reliabilities.
        self.labels: dict[sp.Expr, str] = {}
        #: Names with their formulas in the system's own symbols, where those are at hand.
        self.spelled: dict[sp.Expr, sp.Expr] = {}
        #: Names that equations define together, each with the left side of its own equation.
        self.unknowns: dict[sp.Basic, sp.Basic] = {}
        #: What steps state without algebra to show it, and numbers must bear out.
        self.solutions: list[Solution] = []
        self._instances: dict[sp.Basic, Sequence[Instance]] = {}
        self._generals: dict[tuple[str, str, bool], sp.Expr] = {}
        self._complements: dict[sp.Expr, sp.Expr] = {}
        self._taken = {"t", *own_names(system)}
        self.goal = self.name("R", "sys" * ("RA"[self.has_tests] in self._taken))

    def fresh(self, *choices: str) -> str:
        """The first choice that is not in use, or else the last with its letter doubled."""
        text = next((choice for choice in choices if choice not in self._taken), choices[-1])
        while text in self._taken:
            text = text[0] + text
        self._taken.add(text)
        return text

    def name(self, *parts: object, is_timed: bool = True) -> sp.Expr:
        """A new name for a probability: a stem and its subscripts, of time if that plays a part."""
        if self.has_tests:
            parts = ({"R": "A", "F": "U"}.get(str(parts[0]), parts[0]), *parts[1:])
        text = self.fresh("_".join(str(part) for part in parts if part != ""))
        return sp.Function(text)(self.formulas.t) if self.is_timed and is_timed else sp.Symbol(text)

    @cached_property
    def index(self) -> str:
        """The letter for a number of members."""
        return self.fresh("n", "m")

    @cached_property
    def frequency(self) -> sp.Symbol:
        """The variable of a Laplace transform."""
        return sp.Symbol(self.fresh("s", "z"))

    def stem(self, members: Sequence[sp.Expr]) -> tuple[str, bool]:
        """The letter by which to speak of any of these members, and whether it takes the time."""
        is_timed = any(member.has(self.formulas.t) for member in members)
        stem = members[0].name.partition("_")[0]
        is_numbered = all(m.name == f"{stem}_{i}" for i, m in enumerate(members, start=1))
        return stem if is_numbered else self._letter, is_timed

    @cached_property
    def _letter(self) -> str:
        stems = {text.partition("_")[0] for text in self._taken}
        return self.fresh(*(letter for letter in "rxyw" if letter not in stems), "r")

    def matrix(self, rows: int, columns: int, *parts: object) -> sp.MatrixSymbol:
        """A new name for a matrix."""
        return sp.MatrixSymbol(self.name(*parts).name, rows, columns)

    def general(self, stem: str, place: str, is_timed: bool) -> sp.Expr:
        """The name of the member at a place such as n-1, which any block may use."""
        if (stem, place, is_timed) not in self._generals:
            self._generals[stem, place, is_timed] = self.name(stem, place, is_timed=is_timed)
        return self._generals[stem, place, is_timed]

    def value(self, formula: sp.Basic) -> Value:
        """The true value of a formula, which may hold names."""
        return self.point.value(formula)

    def is_number(self, member: sp.Expr) -> bool:
        """Whether the name of a member's reliability stands for a rational number."""
        return self.spelled.get(member, member).is_Rational

    def mean(self, name: sp.Basic, value: Value) -> None:
        """Record the true value of a name."""
        self.point.known[name] = value

    def write(self, name: sp.Basic, formula: Any, reason: str, **notes: Any) -> None:
        """Add a step about a name whose meaning is recorded. ``notes`` are its other fields."""
        require_steps(len(self.steps))
        equation = sp.Eq(name, formula, evaluate=False)
        if self.has_tests:
            reason = reason.replace("reliabilit", "availabilit")
        if not self.steps or equation != self.steps[-1].equation:
            self.steps.append(Step(equation, reason, **notes))
        elif "states" in notes:
            self.conclude(notes["states"])

    def conclude(self, quantity: str) -> None:
        """Note that the last step states that quantity of the system."""
        self.steps[-1] = replace(self.steps[-1], states=quantity)

    def define(self, name: sp.Basic, formula: Any, reason: str, **notes: Any) -> Any:
        """Add a step that gives a name its meaning, and return the name."""
        self.mean(name, self.value(sp.sympify(formula, strict=True)))
        self.write(name, formula, reason, **notes)
        return name

    def generalise(self, name: sp.Basic, instances: Iterable[Instance]) -> None:
        """Record the cases that steps about a general name, such as R_n, speak of."""
        self._instances[name] = list(instances)

    def complement(self, works: sp.Expr) -> sp.Expr:
        """A name for 1 less a member's reliability, defined when it is first asked for."""
        if works not in self._complements:
            stem, _, subscript = works.name.partition("_")
            if stem in ("p", "RA"[self.has_tests]):
                parts = ["q" if stem == "p" else "F", subscript]
            else:
                parts = ["F" if isinstance(works, AppliedUndef) else "q", stem + subscript]
            name = self.name(*parts, is_timed=isinstance(works, AppliedUndef))
            self._complements[works] = self.define(name, 1 - works, FAILS)
        return self._complements[works]

    def confirms(self, steps: Iterable[Step]) -> bool:
        """Whether each step is true and uses no name before its time, and the goal is reached."""
        defined: set[sp.Basic] = set()
        owed = {self.goal}
        for step in steps:
            if not isinstance(step.equation, sp.Eq):
                return False
            name, formula = step.equation.args
            cases = [(name.xreplace(c), formula.xreplace(c)) for c in self._cases(name, formula)]
            # A general matrix defines each of its cases; a recurrence is only stated.
            defining = [(name, formula), *(cases if name.is_Matrix else [])]
            early = {part for _, right in defining for part in self._names(right)} - defined
            if not early <= self.unknowns.keys():
                return False
            if not cases or not all(self._holds(*case) for case in cases):
                return False
            owed |= {self.unknowns[part] for part in early}
            defined |= {left for left, _ in defining}
        return owed <= defined and all(solution.holds() for solution in self.solutions)

    def _names(self, formula: sp.Basic) -> set[sp.Basic]:
        """The names in a formula that need a step."""
        parts = formula.atoms(sp.Symbol, AppliedUndef, sp.MatrixSymbol)
        return {part for part in parts if part in self.point.known or part in self._instances}

    def _cases(self, name: sp.Basic, formula: sp.Basic) -> Sequence[Instance]:
        """A general statement speaks of the cases in which all its general names have a meaning."""
        if name not in self._instances:
            return [{}] if name in self.point.known else []
        general = {part for case in self._instances[name] for part in case}
        general &= formula.atoms(sp.Symbol, AppliedUndef)
        return [case for case in self._instances[name] if general <= case.keys()]

    def _holds(self, name: sp.Basic, formula: sp.Basic) -> bool:
        try:
            if np.array_equal(self.value(name), self.value(formula)):
                return True
        except (ZeroDivisionError, ValueError, IndexError):  # No value, or matrices that don't fit.
            return False
        # The field knows no more of a law than the rules for exponents.
        if name not in self.spelled or self._names(formula):
            return False
        sides = formula, self.spelled[name]
        points = [{}, *(point for side in sides for point in special_points(side))]
        return all(identical(*(by_name(side, point) for side in sides)) for point in points)


def own_names(system: System) -> set[str]:
    """The names of the system's symbols and undefined functions, those inside a standby too."""
    names = set(parameters(system))
    pending = [system]
    while pending:
        for part in walk(pending.pop()):
            pending.extend(part.inner if isinstance(part, Law) else ())
            if isinstance(part, Survival) and isinstance(part.expr, sp.Expr):
                names.update(call.name for call in part.expr.atoms(AppliedUndef))
    return names
