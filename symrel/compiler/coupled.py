"""A closed part of a system that holds members under a copula, as one law.

Its reliability is a polynomial in those members', as if they were independent. Each product of
them is the chance that all of a set work, and the copula takes its place. For ``copula=`` the same
holds with their failures. Members that can change places share a variable.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from itertools import groupby
from operator import add
from typing import Any

from symrel.compiler.ties import by_regions
from symrel.engine.plan import Plan, solve
from symrel.isolation import cached_property
from symrel.lazy import sp
from symrel.limits import require
from symrel.model.components import Component, holding
from symrel.model.coupling import Coupling
from symrel.model.groups import GroupRow, Item
from symrel.model.laws import Law
from symrel.model.members import Copies, Members
from symrel.model.tree import Node, Pieces, fold, node, rewrite, walk

#: How many members of each kind a product holds.
Powers = tuple[int, ...]
#: For each kind, its variable's value if that is surely 0 or 1, and else None.
Sure = tuple[int | None, ...]


@node
class Kind(Law):
    """The members of the group at ``label`` that are like the one at ``place``."""

    label_number: int
    place: int

    def pieces(self) -> Pieces:
        return [f"member {self.place + 1} of group {self.label_number + 1}"]


class Terms(dict[Powers, Any]):
    """A polynomial in the kinds, whose coefficients are in any arithmetic."""

    def __add__(self, other: Terms) -> Terms:
        return Terms(self | {x: self[x] + c if x in self else c for x, c in other.items()})

    def __sub__(self, other: Terms) -> Terms:
        return self + Terms({x: c * -1 for x, c in other.items()})

    def __mul__(self, other: Terms) -> Terms:
        found = Terms()
        require("terms", len(self) * len(other) / 10, "The copula's sum has too many terms")
        for ours, a in self.items():
            for theirs, b in other.items():
                powers = tuple(map(add, ours, theirs))
                found[powers] = found[powers] + a * b if powers in found else a * b
        return found


@node
class Coupled(Law):
    """``planner`` gives the plan of a system without copulas."""

    system: Any
    planner: Callable[[Any], Plan[Law]]

    @property
    def inner(self) -> Sequence[Any]:
        return [self.system]

    def pieces(self) -> Pieces:
        return [self.system]

    @cached_property
    def _apart(self) -> tuple[Any, list[Coupling], dict[Kind, None]]:
        def listed(part: Node) -> Node:
            is_ours = isinstance(part, Copies) and _labels(part)
            return Members((list(part),)) if is_ours else part  # type: ignore[call-overload]

        system = rewrite(self.system, listed)
        labels, kinds = _labels(system), dict[Any, Kind]()

        def kind_of(item: Any) -> Kind:
            number = labels.index(item.group_label)
            key = number, item.group.kind_at(item.place)
            return kinds.setdefault(key, Kind(number, item.place))

        def replaced(part: Any, children: list[Any]) -> Any:
            item = part.law if isinstance(part, Component) else part
            if _is_coupled(item) and isinstance(item, Item):
                return Component(f"#{labels.index(item.group_label)}.{item.place}", kind_of(item))
            if _is_coupled(part):
                runs = groupby(map(kind_of, part))
                return Members(tuple(Copies(kind, len(list(run))) for kind, run in runs))
            if not part.group_uses:
                return part
            is_named = isinstance(part, Component)
            return holding(part.name, *children) if is_named else part.assemble(part.own, children)

        return fold(system, replaced), [x[1] for x in labels], dict.fromkeys(kinds.values())

    @property
    def independent(self) -> Any:
        """The system with a ``Kind`` for each coupled member."""
        return self._apart[0]

    @cached_property
    def plan(self) -> Plan[Law]:
        """That system's plan."""
        return self.planner(self.independent)

    @property
    def groups(self) -> list[Coupling]:
        """By their ``label_number``."""
        return self._apart[1]

    @cached_property
    def kinds(self) -> dict[Kind, Any]:
        """Each kind's law, in the order of the powers."""
        return {x: self.groups[x.label_number].law_at(x.place) for x in self._apart[2]}

    @cached_property
    def others(self) -> list[Law]:
        """The laws of the independent members."""
        return [law for law in self.plan.items() if not isinstance(law, Kind)]

    @cached_property
    def made_of(self) -> Sequence[Law]:
        return list(dict.fromkeys([*self.kinds.values(), *self.others]))

    @property
    def depends_on_time(self) -> bool:
        return any(law.depends_on_time for law in self.made_of)

    @property
    def may_jump(self) -> bool:
        return any(law.may_jump for law in self.made_of)

    @property
    def is_rough(self) -> bool:
        return any(law.is_rough for law in self.made_of)

    def is_survival(self, kind: Kind) -> bool:
        """Whether the kind's variable is its reliability, and not its unreliability."""
        return self.groups[kind.label_number].is_survival

    def terms(self, pairs: Mapping[Law, Any], one: Any, sure: Sure) -> tuple[Terms, Terms]:
        """R and F as polynomials, from the pairs of the ``others``."""
        none = (0,) * len(sure)
        known = {law: [Terms({none: half}) for half in pairs[law]] for law in self.others}
        for place, (kind, value) in enumerate(zip(self.kinds, sure, strict=True)):
            x = tuple(int(i == place) for i in range(len(sure)))
            own, rest = Terms({x: one}), Terms({none: one, x: one * -1})
            if value is not None:
                own, rest = (Terms({none: one} if value == side else {}) for side in (1, 0))
            known[kind] = [own, rest] if self.is_survival(kind) else [rest, own]
        return solve(self.plan, known.__getitem__, Terms({none: one}), Terms())  # type: ignore[arg-type]

    def whole_terms(self, sure: Sure) -> tuple[Terms, Terms]:
        """The same where there are no others, in whole numbers, and far more quickly."""
        from symrel.algebra.polynomials.rings import Ring

        ring = Ring(names := [sp.Dummy() for _ in sure], sp.Dummy())
        places = {variable.base: place for place, variable in enumerate(ring.units)}
        known = {}
        for kind, name, value in zip(self.kinds, names, sure, strict=True):
            own = ring.element(name) if value is None else ring.number(value)
            known[kind] = (own, ring.one - own)[:: 1 if self.is_survival(kind) else -1]
        works, fails = (
            Terms(
                {tuple(int(x[places[n]]) for n in names): int(c) for x, c in y.polynomial.terms()}
            )
            for y in solve(self.plan, known.__getitem__, ring.one, ring.zero)  # type: ignore[arg-type]
        )
        return works, fails

    def joint(self, powers: Powers, variables: Sequence[sp.Expr]) -> sp.Expr:
        """What stands for that product of the kinds' variables."""
        arguments = [[sp.S.One] * len(group.members) for group in self.groups]
        filled = [0] * len(self.groups)
        for kind, x, times in zip(self.kinds, variables, powers, strict=True):
            number = kind.label_number
            is_own = self.groups[number].kind_at(kind.place) == kind.place
            first = kind.place if is_own else filled[number]
            arguments[number][first : first + times] = [x] * times
            filled[number] += times
        pairs = zip(self.groups, arguments, strict=True)
        return sp.Mul(*(group.copula.value(own) for group, own in pairs))

    def formula(self, t: sp.Expr) -> sp.Expr:
        from symrel.algebra.pieces import cases, is_continuous, joined
        from symrel.algebra.signs import Signs

        laws = [law.formula(t) for law in self.made_of]
        if t.is_Symbol and any(law.has(sp.Piecewise, sp.Max, sp.Min, sp.Heaviside) for law in laws):
            parts = walk(self.system)
            known = (x for law in parts if isinstance(law, Law) for x in law.positive_formulas())
            signs = Signs(x for x in map(sp.S, known) if x.free_symbols)
            (_, intervals), *others = cases(laws, t, signs.is_positive)
            if not others and is_continuous(intervals, t):
                return joined(intervals, [self.combined(x.formulas) for x in intervals], t)
        return self.combined(laws)

    def combined(self, reliabilities: Sequence[sp.Expr]) -> sp.Expr:
        variables, terms = self.expansion(reliabilities)
        return sp.Add(*(c * self._guarded(powers, variables) for powers, c in terms.items()))

    def expansion(self, reliabilities: Sequence[sp.Expr]) -> tuple[list[sp.Expr], Terms]:
        """The kinds' variables and the polynomial R, from a formula for each law it is made of."""
        from symrel.algebra.polynomials.expansions import expanded
        from symrel.algebra.polynomials.rings import Ring

        works = dict(zip(self.made_of, reliabilities, strict=True))
        variables = [
            works[x] if self.is_survival(k) else 1 - works[x] for k, x in self.kinds.items()
        ]
        sure = tuple(int(x) if x in (0, 1) else None for x in variables)
        if not self.others:
            return variables, self.whole_terms(sure)[0]
        times = (x for formula in reliabilities for x in formula.free_symbols if x.name == "t")
        ring = Ring([works[law] for law in self.others], next(times, sp.Dummy()))
        pairs = {law: (x := ring.element(works[law]), ring.one - x) for law in self.others}
        terms = self.terms(pairs, ring.one, sure)[0]
        return variables, Terms({x: expanded(c) for x, c in terms.items() if len(c)})

    def _guarded(self, powers: Powers, variables: Sequence[sp.Expr]) -> sp.Expr:
        """A copula's formula may have no value at 0, where a law in pieces can be."""
        value = self.joint(powers, variables)
        used = [x for x, times in zip(variables, powers, strict=True) if times]
        ends = [x <= 0 for x in used if x.has(sp.Piecewise, sp.Max, sp.Min, sp.Heaviside)]
        return sp.Piecewise((0, sp.Or(*ends)), (value, True)) if sum(powers) > 1 else value


def _is_coupled(part: Node) -> bool:
    return isinstance(part, Item | GroupRow) and isinstance(part.group, Coupling)


def _labels(part: Node) -> list[Any]:
    return [label for label in part.group_uses if isinstance(label[1], Coupling)]


def with_coupled_laws(system: Any, planner: Callable[[Any], Plan[Law]]) -> Any:
    """An explicit system with one law for each closed two-state part that holds a copula."""
    if not _labels(system):
        return system
    return by_regions(system, _is_coupled, lambda part: Coupled(part, planner))
