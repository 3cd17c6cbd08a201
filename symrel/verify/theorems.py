"""A claim for all values of some counts: a proof that leaves a few of them, which are checked."""

import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from itertools import filterfalse, islice, product
from typing import Any, NamedTuple

import sympy as sp

from symrel.algebra.induction.points import Points
from symrel.algebra.induction.reduction import Reduction, reduced
from symrel.algebra.prove.regions import Region, Span
from symrel.algebra.subscripts import may_coincide, running, spellings
from symrel.algebra.symbols import by_name, names_of, plain
from symrel.errors import LimitError, ModelError, SymrelError
from symrel.language.interpreter.functions import Caller, by_parameter, call_public
from symrel.limits import limit
from symrel.model.components import as_system
from symrel.model.members import has_symbolic_count, open_counts
from symrel.model.scalars import exact
from symrel.model.values import time_symbol
from symrel.symbolic.forms.formulas import checked_time
from symrel.symbolic.in_n.reliability import reliability_in_n
from symrel.verify.domains import Setting, with_assumptions
from symrel.verify.integrals import with_integrals_done
from symrel.verify.judging import judge, with_eulers_number
from symrel.verify.numerals import PrintedNumber
from symrel.verify.proofs import listed, proof
from symrel.verify.verdicts import CONFIRMED, UNDECIDED, WRONG, Assignment, Verdict, worst

#: The first and the last value of each count. They may hold the counts before it.
Ranges = Mapping[sp.Symbol, tuple[sp.Expr, sp.Expr]]
Member = dict[str, sp.Integer]

#: How many members are judged before a proof is sought; and without one, tried and judged in full.
_FIRST_MEMBERS, _MEMBERS, _JUDGED = 4, 120, 30
_FARTHEST = 1000
#: The share of the limit ``seconds`` that trying members may take where there is no proof.
_SHARE_OF_TIME = 5


class Sides(NamedTuple):
    """The two sides of a claim with its counts as symbols. The setting is that of both."""

    true: sp.Expr
    printed: sp.Expr
    setting: Setting


def unsolved(name: str, arguments: Sequence[Any], keywords: Mapping[str, Any]) -> Any:
    """A public result, with a reliability in n left as a term of its sequence."""
    if name not in ("reliability", "unreliability"):
        return call_public(name, arguments, keywords)
    given = by_parameter(name, arguments, keywords)
    system = as_system(given["system"])
    at = time_symbol(system) if given.get("t") is None else checked_time(given["t"])
    if has_symbolic_count(system) and at not in (0, sp.oo):
        works = reliability_in_n(system, at, "unsolved")
        return works if name == "reliability" else 1 - works
    return call_public(name, arguments, keywords)


def unrounded(printed: PrintedNumber | sp.Expr, relation: str) -> sp.Expr:
    """The printed side of a theorem. Induction carries no rounding from one member to the next."""
    if not isinstance(printed, PrintedNumber):
        return printed
    if printed.unit and relation == "=":
        raise SymrelError("A rounded number can't be proved for all counts.")
    return printed.exactly()


@dataclass
class Theorem:
    """``sides`` gives each pair that must be so related, and ``verdict_at`` judges one member."""

    sides: Callable[[Caller], list[Sides]]
    verdict_at: Callable[[Member], Verdict]
    ranges: Ranges
    relation: str = "="

    def __post_init__(self) -> None:
        self.sides = cache(self.sides)
        self._tried: dict[tuple[Any, ...], Verdict] = {}
        #: The members that belong to it, where the claim doesn't say.
        self._where: Any = sp.true
        self._farthest = 0
        self._gaps: list[Points] = []

    def verdict(self) -> Verdict:
        """``confirmed`` with the proof, the verdict at a member that fails, or ``undecided``."""
        self._add_free_counts()
        if not self.ranges:
            return Verdict(UNDECIDED)
        if not (first := list(islice(self._members(), _FIRST_MEMBERS))):
            raise ModelError("There is nothing to check: its ranges are empty.")
        found = self._failure(first)
        if found is None:
            found = self._proved() if self.relation == "=" else self._bounded()
        return replace(self._without_proof() if found is None else found, for_all=True)

    def _add_free_counts(self) -> None:
        """A count without a range takes each value from 1 at which the claim's systems exist."""
        with suppress(SymrelError):
            sides = self.sides(unsolved)
            formulas = plain(sp.Tuple(*(side for one in sides for side in one[:2])))
            given, ranges = set(self.ranges), dict(self.ranges)
            for one in sides:
                setting = with_assumptions(one.setting, one[:2])
                for x in sorted(formulas.free_symbols - given, key=str):
                    if (span := setting.span(x.name)).whole and span.low.is_finite:
                        ranges[x] = span.low + 1, span.high - 1
            self.ranges = ranges
            self._where = sp.And(*(x for x in _sizes(sides, ranges) if not x.has(*given)))
            numbers = (abs(x.p) for x in formulas.atoms(sp.Rational) if abs(x.p) < _FARTHEST)
            periods = (x.q for x in formulas.atoms(sp.Rational) if x.q < _FARTHEST)
            self._farthest = max([0, *numbers, *periods])

    def _members(self) -> Iterator[Member]:
        """By the sum of their distances from the ranges' first values."""

        def members(counts: list[sp.Symbol], total: int, known: dict[Any, Any]) -> Iterator[Member]:
            if not counts:
                if self._where.xreplace(known):
                    yield {x.name: value for x, value in known.items()}
                return
            first, last = (sp.S(end.xreplace(known)) for end in self.ranges[counts[0]])
            if not first.is_Integer or not (last.is_Integer or last is sp.oo):
                raise ModelError(
                    f"The range of {counts[0]} must be between whole numbers, or end at oo."
                )
            for step in range(total + 1) if counts[1:] else [total]:
                if first + step <= last:
                    yield from members(counts[1:], total - step, {**known, counts[0]: first + step})

        farthest = round((100 * _FARTHEST) ** (1 / max(len(self.ranges), 1.5)))
        return (one for total in range(farthest) for one in members(list(self.ranges), total, {}))

    def _at(self, member: Member) -> Verdict:
        if (key := tuple(member.items())) not in self._tried:
            self._tried[key] = self._unless_unindexed(self.verdict_at(member))
        return self._tried[key]

    def _unless_unindexed(self, verdict: Verdict) -> Verdict:
        """In a member p[n] has its number, but p_n hasn't, so a failure may be one of spelling."""
        sides = (x for x in (verdict.computed, verdict.printed) if isinstance(x, sp.Expr))
        names = spellings(sp.Tuple(*sides)) if verdict.verdict == WRONG else ()
        for one, other in product(sorted(names), repeat=2):
            stem, *places = one.split("_")
            if (counts := self._counts & set(places)) and may_coincide(one, other, counts):
                advice = f"{one} is one name at all counts. Write {stem}[{', '.join(places)}]."
                return Verdict(UNDECIDED, findings=((advice,),), at=verdict.at)
        return verdict

    @property
    def _counts(self) -> set[str]:
        return {x.name for x in self.ranges}

    def _general(self, result: Caller) -> list[Sides]:
        """The sides, if they hold at all counts."""
        sides = self.sides(result)
        for names in (system.names for one in sides for system in one.setting.systems):
            running = [x for x in names if self._counts & set(x.split("_")[1:])]
            if any(may_coincide(*pair, self._counts) for pair in product(running, names)):
                raise SymrelError("Two components are the same at some counts.")
        return sides

    def _holds_exactly(self, member: Member) -> bool:
        """A quick proof for one member, from the general formulas."""
        point = {sp.Symbol(name): value for name, value in member.items()}
        return bool(self._gaps) and all(gap.is_zero_at(point) for gap in self._gaps)

    def _failure(self, members: Iterable[Member]) -> Verdict | None:
        return next((one for one in map(self._at, members) if one.verdict == WRONG), None)

    def _proved(self) -> Verdict | None:
        """From the reliabilities' recurrences or, failing that, from their closed forms."""
        tried = []
        for result in (unsolved, call_public):
            gaps = []
            with suppress(SymrelError):
                sides = self._general(result)
                gaps = [self._gap(one, sides) for one in sides]
            if gaps and gaps not in tried:
                tried.append(gaps)
                self._gaps = self._gaps or [Points(gap) for gap, _ in gaps]
                found = [reduced(gap, self.ranges, region, self._where) for gap, region in gaps]
                if all(found):
                    names = names_of(sp.Tuple(*(gap for gap, _ in gaps)))
                    return self._concluded(list(filter(None, found)), names)
        return None

    def _bounded(self) -> Verdict | None:
        """A proof of a bound with each count as a symbol, from its first value on."""
        with suppress(SymrelError):
            verdicts = [self._bound(*one) for one in self._general(call_public)]
            if verdicts and all(verdicts):
                return Verdict(CONFIRMED, findings=verdicts[0].findings, relation=self.relation)
        return None

    def _bound(self, true: sp.Expr, bound: sp.Expr, setting: Setting) -> Verdict:
        sides, spans, moved = sp.Tuple(true, with_eulers_number(bound, true, setting)), {}, []
        for x, (first, last) in reversed(list(self.ranges.items())):
            start = first if first.is_Integer else sp.S.Zero
            spans[x.name] = Span(
                start - 1, last + 1 if first.is_Integer and last.is_Integer else sp.oo, True
            )
            sides = by_name(sides, {x.name: x + first - start})
            moved += [("This takes ", x + first, " for ", x, ".")] * (first != start)
        # The systems would judge a point by the counts' old meanings.
        systems = () if moved else setting.systems
        setting = replace(setting, spans={**setting.spans, **spans}, systems=systems)
        found = judge(lambda _: (sides[0], setting), sides[1], {}, relation=self.relation)
        return replace(found, findings=(*moved, *found.findings))

    def _gap(self, one: Sides, sides: list[Sides]) -> tuple[sp.Expr, Region]:
        true, printed, setting = one
        setting = with_assumptions(setting, [true, printed])
        gap = plain(true - with_eulers_number(printed, true, setting))
        if sp.Tuple(true, printed).has(sp.Float):
            raise SymrelError("A formula with a rounded number in it can't be proved exact.")
        for x in self.ranges:
            gap = running(gap, x)
        gap = with_integrals_done(gap, setting.region) if gap.has(sp.Integral) else gap
        # Where a system would have fewer than no members, its formula says nothing.
        exists = sp.And(*_sizes(sides, self.ranges))
        gap = sp.Piecewise((setting.tied(gap), exists), (sp.nan, True), evaluate=False)
        return gap, setting.region

    def _concluded(self, reductions: list[Reduction], names: set[str]) -> Verdict:
        order = [x.name for x in self.ranges]
        points = [{x: point[x] for x in order} for one in reductions for point in one.points]
        points.sort(key=lambda point: list(point.values()))
        doubts = []
        for verdict in map(self._at, filterfalse(self._holds_exactly, points)):
            if verdict.verdict == WRONG:
                return verdict
            doubts += [] if verdict else [replace(verdict, verdict=UNDECIDED)]
        # The second opinion on the proof: members that it didn't need, from the engine.
        later = (
            x for x in self._members() if x not in points and tuple(x.items()) not in self._tried
        )
        with suppress(LimitError):
            if (failure := self._failure(islice(later, 2))) is not None:
                return failure
        return (
            doubts[0] if doubts else Verdict(CONFIRMED, findings=tuple(proof(reductions[0], names)))
        )

    def _without_proof(self) -> Verdict:
        """As many members as time allows, past any number in the claim at which it may turn."""
        deadline = time.monotonic() + limit("seconds") / _SHARE_OF_TIME
        held: list[Member] = []
        with suppress(LimitError):
            for member in islice(self._members(), max(_MEMBERS, 2 * self._farthest + 2)):
                if self._holds_exactly(member) or self._at(member):
                    held.append(member)
                elif self._at(member).verdict == WRONG:
                    return self._at(member)
                if time.monotonic() > deadline or len(self._tried) >= max(
                    _JUDGED, self._farthest + 2
                ):
                    break
        if not held:
            return replace(worst(self._tried.values()), verdict=UNDECIDED)
        doubt = f"No proof for all {' and '.join(map(str, self.ranges))} was found."
        return Verdict(UNDECIDED, findings=((f"{doubt} It holds at {listed(held)}.",),))


def for_free_counts(verdict: Callable[[], Verdict], theorem: Theorem) -> Verdict:
    """The verdict on the formulas as they stand or, if that leaves a doubt, on all their counts."""
    try:
        found = verdict()
    except SymrelError as error:
        found = Verdict(UNDECIDED, error=error)
    if found.verdict == UNDECIDED:
        with suppress(SymrelError):  # Such as for a generating function, whose n takes no value.
            if (general := theorem.verdict()).for_all:
                return _with_formulas(general, found)
    if found.error:
        raise found.error
    return found


def _with_formulas(general: Verdict, first: Verdict) -> Verdict:
    """With the general formulas, and the member that fails as a part of the counterexample."""
    point = None
    if general.verdict == WRONG:
        sizes = {sp.Symbol(x): value for x, value in general.at.items() if x not in first.at}
        point = Assignment(sizes | (general.counterexample or {}))
    return replace(
        general, computed=first.computed, printed=first.printed, counterexample=point, at=first.at
    )


def _sizes(sides: list[Sides], counts: Ranges) -> list[Any]:
    """The conditions on the counts under which the systems of a claim exist."""
    systems = (system for one in sides for system in one.setting.systems)
    gaps = (plain(exact(x.formula)) - x.least for system in systems for x in open_counts(system))
    return [gap >= 0 for gap in gaps if gap.free_symbols <= counts.keys() and gap.is_polynomial()]
