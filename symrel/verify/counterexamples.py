"""The search for a point, in round numbers if it can be, at which two formulas surely differ."""

import random
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, cycle, islice, pairwise

import sympy as sp
from flint import arb
from sympy.core.function import AppliedUndef

from symrel.algebra.evaluate.balls import Point
from symrel.algebra.lengths import ranges_in
from symrel.algebra.prove.identity import switches, zero_of
from symrel.algebra.prove.regions import Span
from symrel.algebra.symbols import by_name, plain, t
from symrel.errors import SymrelError
from symrel.model.survival import Survival
from symrel.model.tree import walk
from symrel.verify.domains import Setting, counts
from symrel.verify.values import NUMERICAL, balls, tightest
from symrel.verify.verdicts import Assignment

_TENTHS = [sp.Rational(n, 10) for n in (5, 9, 1, 2, 8, 3, 7, 4, 6)]
_FAR = [sp.Rational(str(x)) for x in (1, 2, 3, 5, 10, 1.5, 100, 0.01, 0.99, 1e3, 1e6, 1e-6, 1e12)]
_UNIT = Span(sp.S.Zero, sp.S.One)
_USUAL_COUNTS = {"n", "N"}
_RANDOM_POINTS = 30
_DIGITS = 15
_MOST_SUMMED = 150
#: How many parts of formulas a search may evaluate, and how many points it tries regardless.
_EFFORT, _FEWEST_POINTS = 200_000, 6


@dataclass(frozen=True)
class Trial:
    """Two formulas in plain symbols, with symbols or examples for their undefined functions."""

    true: sp.Expr
    printed: sp.Expr
    setting: Setting
    #: What each undefined function was replaced by.
    stand_ins: dict[sp.Expr, sp.Expr]

    def points(self) -> Iterator[Point]:
        """Points of the setting: round ones in (0, 1) first, then others."""
        pair = sp.Tuple(self.true, self.printed)
        size = sum(1 for _ in islice(sp.preorder_traversal(pair), _EFFORT))
        count = _FEWEST_POINTS if pair.has(sp.Integral) else max(_FEWEST_POINTS, _EFFORT // size)
        spans = self.spans
        found: Iterator[Point] = chain(
            islice(self._admitted(_round_points(spans)), count // 2),
            self._admitted(_near_switches(pair, spans)),
            self._admitted(_far_points(spans)),
        )
        # A sum inside a sum has as many terms as the square of a count.
        sums = pair.atoms(sp.Sum, sp.Product)
        most = _MOST_SUMMED ** (1 / max(map(ranges_in, sums), default=1))
        sizes = [name for name, span in spans.items() if span.whole and sums]
        found = (point for point in found if all(abs(point[name]) <= most for name in sizes))
        return chain(
            islice(found, count), islice(self.generic_points(), 1, 3), self.spread_points()
        )

    def generic_points(self) -> Iterator[Point]:
        """Points of the setting at which a coincidence is unlikely."""
        return self._admitted(_generic_points(self.spans))

    def spread_points(self) -> Iterator[Point]:
        """A generic point, then those near the ends of the spans that the setting admits."""
        return chain(islice(self.generic_points(), 1), self._admitted(_end_points(self.spans)))

    def completed(self, values: Point) -> Iterator[Point]:
        """The point with these values and round ones for the rest, if it is one of the setting."""
        point = {name: values.get(name, _placed(sp.S.Half, x)) for name, x in self.spans.items()}
        is_inside = all(span.holds(point[name]) for name, span in self.spans.items())
        return self._admitted(iter([point] * is_inside))

    def differs(self, point: Point, tries: int | None = 3) -> bool:
        """Whether both formulas have a value at the point, and those surely differ."""
        sides = self.values(point)
        if not all(side.is_finite() or side > 0 or side < 0 for side in sides):
            return False
        if sides[0] < sides[1] or sides[0] > sides[1]:
            return True
        if not sides[0].is_finite() or sp.Tuple(self.true, self.printed).has(*NUMERICAL):
            return False
        gaps = balls(self.true - self.printed, point, _DIGITS, tries)
        return any(gap > 0 or gap < 0 for gap in gaps)

    def values(self, point: Point) -> tuple[arb, arb]:
        """Balls around the true and the printed value."""
        return self.value(self.true, point), self.value(self.printed, point)

    def value(self, formula: sp.Expr, point: Point) -> arb:
        """A ball around the formula's value, finite if that can be had cheaply."""
        for ball in balls(formula, point, _DIGITS, tries=3):
            if ball.is_finite():
                break
        return ball

    def assignment(self, point: Point, originals: Sequence[sp.Expr]) -> Assignment:
        """The point in the symbols and functions that the user wrote."""
        whole = sp.Tuple(*originals)
        symbols = {symbol.name: symbol for side in originals[::-1] for symbol in side.free_symbols}
        calls = {plain(call): call for call in whole.atoms(AppliedUndef)}
        found = Assignment()
        for call, stand_in in self.stand_ins.items():
            found[calls.get(call, call)] = point.get(str(stand_in), stand_in)
        hidden = set(map(str, self.stand_ins.values()))
        for name in sorted(point.keys() - hidden, key=lambda name: (name == "t", len(name), name)):
            found[symbols.get(name, sp.Symbol(name))] = point[name]
        return found

    @cached_property
    def spans(self) -> dict[str, Span]:
        """Where each symbol is tried."""
        formulas = sp.Tuple(self.true, self.printed, *self.setting.ties.values())
        names = {symbol.name for symbol in formulas.free_symbols}
        calls = set(map(str, self.stand_ins.values()))
        ordered = sorted(names, key=lambda name: (len(name), name))
        spans = {name: _UNIT if name in calls else self.setting.span(name) for name in ordered}
        # At half a component, a difference would show nothing.
        likely = {symbol.name for symbol in counts(formulas)} | (names & _USUAL_COUNTS)
        return spans | dict.fromkeys(likely - {*self.setting.spans, *calls}, Span(whole=True))

    def _admitted(self, points: Iterator[dict[str, sp.Rational]]) -> Iterator[Point]:
        seen = set()
        for point in points:
            self._order_levels(point)
            point |= {name: by_name(tie, point) for name, tie in self.setting.ties.items()}
            key = tuple(point.values())
            is_inside = all(
                self.setting.span(name).holds(point[name]) for name in self.setting.ties
            )
            if key not in seen and is_inside and self.setting.admits(point):
                yield point
            seen.add(key)

    def _order_levels(self, point: dict[str, sp.Rational]) -> None:
        """Make R(t, u) fall as the level u rises."""
        levels = defaultdict(list)
        for call, stand_in in self.stand_ins.items():
            if stand_in.is_Symbol:
                levels[call.name].append(stand_in.name)
        for names in levels.values():
            point |= zip(names, sorted((point[name] for name in names), reverse=True), strict=True)


def trials(true: sp.Expr, printed: sp.Expr, setting: Setting) -> Iterator[Trial]:
    """The ways to try the formulas: one, unless undefined functions need whole examples."""
    pair = by_name(plain(sp.Tuple(true, printed)), setting.ties)
    calls = sorted(pair.atoms(AppliedUndef), key=sp.default_sort_key)
    if _are_independent(calls, pair):
        symbols = {call: sp.Symbol(f"<{call}>") for call in calls}
        yield Trial(pair[0].xreplace(symbols), pair[1].xreplace(symbols), setting, symbols)
        return
    functions = list(dict.fromkeys(call.func for call in calls))
    rising = _rising(setting)
    for shape in (1, 2):
        examples = {
            f: _example(rate, shape, f.name in rising) for rate, f in enumerate(functions, start=1)
        }
        concrete = pair.replace(
            lambda part: isinstance(part, AppliedUndef),
            lambda call, examples=examples: examples[call.func](*call.args),
        )
        usual = {call.func(t, *call.args[1:]) for call in calls}
        shown = {call: examples[call.func](*call.args) for call in sorted(usual, key=str)}
        yield Trial(concrete[0], concrete[1], setting, shown)


def _example(rate: int, shape: int, is_rising: bool = False) -> Callable[..., sp.Expr]:
    """A reliability function, or 1 less it. It falls with a further argument, as with a level."""

    def curve(time: sp.Expr, *levels: sp.Expr) -> sp.Expr:
        works = sp.exp(-rate * time**shape * (1 + sp.Add(*levels)))
        return 1 - works if is_rising else works

    return curve


def _rising(setting: Setting) -> set[str]:
    """The undefined functions that must rise for their law to fall, as F does in 1 - F(t)."""
    names = set()
    for law in (part for system in setting.systems for part in walk(system)):
        if isinstance(law, Survival) and (works := law.formula(t)).has(AppliedUndef):
            point = {symbol.name: sp.S.Half for symbol in works.free_symbols}
            tried = works.replace(
                lambda part: isinstance(part, AppliedUndef), lambda call: _example(1, 1)(*call.args)
            )
            with suppress(SymrelError):
                if tightest(tried, point, 3) < tightest(tried, point | {"t": sp.S.One}, 3):
                    names |= {call.name for call in works.atoms(AppliedUndef)}
    return names


def _are_independent(calls: Sequence[sp.Expr], pair: sp.Tuple) -> bool:
    """Whether the calls can take any values: each is at time t, and perhaps at a fixed level."""
    binders = pair.atoms(sp.Derivative, sp.Integral, sp.Sum, sp.Product, sp.Subs)
    return not any(binder.has(AppliedUndef) for binder in binders) and all(
        call.args[:1] == (t,) and all(level.is_Rational for level in call.args[1:])
        for call in calls
    )


def _placed(share: sp.Rational, span: Span) -> sp.Rational:
    """A number of the span for a share in (0, 1): the share itself if it can be."""
    if span.whole:
        return _whole(int(share * 10), span)
    if span.holds(share):
        return share
    if span.low.is_finite and span.high.is_finite:
        return span.low + (span.high - span.low) * share
    return span.low + share if span.low.is_finite else span.high - share


def _whole(steps: int, span: Span) -> sp.Integer:
    """The whole number that many steps into the span, or its last."""
    first = sp.floor(span.low) + 1 if span.low.is_finite else min(1, span.high - 10)
    return sp.Integer(min(first + steps, sp.ceiling(span.high) - 1))


def _round_points(spans: dict[str, Span]) -> Iterator[dict[str, sp.Rational]]:
    for step, share in enumerate(_TENTHS):
        yield {n: _whole(step, s) if s.whole else _placed(share, s) for n, s in spans.items()}
        if step == 1:
            scale = 10 ** len(str(len(spans)))
            rising = [sp.Rational(place + 1, scale) for place in range(len(spans))]
            for shares in (rising, rising[::-1]):
                yield {n: _placed(x, spans[n]) for n, x in zip(spans, shares, strict=True)}
    chance = random.Random(0)
    for _ in range(_RANDOM_POINTS):
        yield {name: _placed(chance.choice(_TENTHS), span) for name, span in spans.items()}


def _far_points(spans: dict[str, Span]) -> Iterator[dict[str, sp.Rational]]:
    choices = {name: _far_values(span) for name, span in spans.items()}
    for place in range(2 * len(_FAR)):
        yield {name: values[place % len(values)] for name, values in choices.items()}
    chance = random.Random(0)
    for _ in range(2 * _RANDOM_POINTS):
        yield {name: chance.choice(values) for name, values in choices.items()}


def _far_values(span: Span) -> list[sp.Rational]:
    values = [sign * value for value in _FAR for sign in (1, -1)]
    for end, side in ((span.low, 1), (span.high, -1)):
        values += [end + side * value for value in _FAR if end.is_finite]
    inside = [x for x in values if span.holds(x) and not (span.whole and abs(x) > 100)]
    return [*dict.fromkeys(inside), _placed(sp.S.Half, span)]


def _end_points(spans: dict[str, Span]) -> Iterator[dict[str, sp.Rational]]:
    """Each symbol near each of its ends, with its neighbours at the other. No two are equal."""
    for sides in ([0, 1], [1, 0]):
        pairs = enumerate(zip(spans.items(), cycle(sides)), start=1)
        yield {name: _near_end(span, side, place) for place, ((name, span), side) in pairs}


def _near_end(span: Span, is_high: int, place: int) -> sp.Rational:
    if span.whole:
        return _whole(is_high * (5 + place % 4), span)
    gap = sp.Rational(2 * place + 1, 100 * (place + 2))
    end, other, side = (span.high, span.low, -1) if is_high else (span.low, span.high, 1)
    if end.is_finite:
        return end + side * gap * min(span.high - span.low, 1)
    return (other if other.is_finite else 0) - side * (5 + 100 * gap)


def _near_switches(pair: sp.Tuple, spans: dict[str, Span]) -> Iterator[dict[str, sp.Rational]]:
    """Points at, between and beyond the places where a formula changes its piece."""
    zeros = {zero for _, gap in switches(pair) if (zero := zero_of(gap))}
    for start in islice(_round_points(spans), 4) if zeros else ():
        cuts = defaultdict(set)
        for symbol, place in zeros:
            if (value := by_name(place, start)).is_Rational:
                cuts[symbol.name].add(value)
        for name in sorted(cuts):
            places = sorted(cuts[name])
            between = [(low + high) / 2 for low, high in pairwise(places)]
            for value in [places[-1] + 1, *between, places[0] / 2, places[0] - 1, *places]:
                if spans[name].holds(value):
                    yield start | {name: value}


def _generic_points(spans: dict[str, Span]) -> Iterator[dict[str, sp.Rational]]:
    chance = random.Random(0)
    for attempt in range(_RANDOM_POINTS):
        # Small or ordered values meet the usual conditions: a sum below 1, rates that rise.
        most = 997 if attempt % 2 == 0 else max(997 // (len(spans) + 1), 3)
        shares = [sp.Rational(chance.randrange(1, most), 1000) for _ in spans]
        if attempt % 3:
            shares.sort(reverse=attempt % 3 == 2)
        yield {name: _placed(x, spans[name]) for name, x in zip(spans, shares, strict=True)}
