"""Where the symbols of a claim may lie: from the user's word, or from the systems' laws."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any

import sympy as sp

from symrel.algebra.evaluate.balls import Point
from symrel.algebra.powers import bare
from symrel.algebra.prove.identity import zero_of
from symrel.algebra.prove.regions import Region, Span, primitive
from symrel.algebra.symbols import by_name, plain
from symrel.errors import ModelError, SymrelError
from symrel.model.levels import MultiState
from symrel.model.members import count_symbols
from symrel.model.scalars import brief, exact
from symrel.model.tree import System, walk
from symrel.model.values import domains, name_of, parameters, substitute
from symrel.symbolic.forms.formulas import Formulas


@dataclass(frozen=True)
class Setting:
    """The points at which two formulas must agree."""

    spans: Mapping[str, Span] = field(default_factory=dict)
    #: Symbols that the others fix, as the last of a member's state probabilities is.
    ties: Mapping[str, sp.Expr] = field(default_factory=dict)
    #: Systems whose laws must accept the point: a span can't say that ``low < high``.
    systems: tuple[System, ...] = ()

    def span(self, name: str) -> Span:
        """Where the symbol of that name lies."""
        return self.spans.get(name, Span())

    @cached_property
    def region(self) -> Region:
        """The spans, with the formulas that the laws take to be positive, such as ``a - b``."""
        known = (one for system in self.systems for one in Formulas(system).positive)
        return Region(self.spans, frozenset(primitive(plain(x)) for x in known if not x.is_Symbol))

    def tied(self, formula: sp.Expr) -> sp.Expr:
        """The formula without the symbols that the others fix."""
        return by_name(formula, self.ties) if self.ties else formula

    def admits(self, point: Point) -> bool:
        """Whether each system can be built with these values."""
        try:
            for system in self.systems:
                valued(system, frozenset(pair for pair in point.items() if pair[0] != "t"))
        except SymrelError:
            return False
        return True


@lru_cache(maxsize=64)
def valued(system: System, values: frozenset[tuple[str, sp.Expr]]) -> System:
    """The system with those of the named values that are its own."""
    known = parameters(system)
    return substitute(system, {name: value for name, value in values if name in known})


def setting_of(systems: Iterable[System], given: Mapping[str, Span]) -> Setting:
    """The setting that the systems' laws allow, with the ``given`` spans in place of theirs."""
    systems = tuple(dict.fromkeys(systems))
    spans: dict[str, Span] = {}
    ties: dict[str, sp.Expr] = {}
    for system in systems:
        for name, domain in domains(system).items():
            low, high = _end(domain.low, name), _end(domain.high, name)
            old = spans.get(name, Span(low, high))
            spans[name] = Span(max(low, old.low), min(high, old.high), old.whole)
        spans |= dict.fromkeys(count_symbols(system), Span(whole=True))
        for part in walk(system):
            if isinstance(part, MultiState):
                ties = _with_tie(ties, plain(sp.Add(*map(exact, part.probabilities))) - 1)
    for name, span in given.items():
        spans[name] = _counted(span) if spans.get(name, span).whole else span
    return Setting(spans, ties, systems)


def _counted(span: Span) -> Span:
    """The whole numbers of an interval. For a count, its ends belong to it."""
    return span if span.whole else Span(sp.ceiling(span.low) - 1, sp.floor(span.high) + 1, True)


def _with_tie(ties: dict[str, sp.Expr], nought: sp.Expr) -> dict[str, sp.Expr]:
    zero = zero_of(by_name(nought, ties))
    if zero is None or zero[0].name == "t":
        return ties
    new = {zero[0].name: zero[1]}
    return {name: by_name(value, new) for name, value in ties.items()} | new


def with_assumptions(setting: Setting, formulas: Iterable[sp.Expr]) -> Setting:
    """The setting with what its symbols declare, and whole numbers for those ending a sum."""
    spans = dict(setting.spans)
    for formula in formulas:
        sums = formula.atoms(sp.Sum, sp.Product)
        ends = sp.Tuple(*(limit[1:] for total in sums for limit in total.limits)).free_symbols
        for symbol in formula.free_symbols:
            if symbol.is_nonpositive:
                spans.setdefault(symbol.name, Span(-sp.oo, sp.S.Zero))
            elif symbol.is_integer and symbol.is_nonnegative and not symbol.is_positive:
                spans.setdefault(symbol.name, Span())  # Its end, 0, is counted below.
            elif symbol.is_real and not symbol.is_nonnegative and symbol.name != "t":
                is_count = symbol.is_integer and symbol in {*ends, *counts(formula)}
                spans.setdefault(symbol.name, Span(sp.S.Zero if is_count else -sp.oo))
            if symbol.is_integer or symbol in ends:
                spans[symbol.name] = _counted(spans.get(symbol.name, Span(whole=True)))
    return replace(setting, spans=spans)


def counts(formula: sp.Basic) -> set[sp.Symbol]:
    """The symbols that stand where a number of components does.

    >>> N, k, p, t = sp.symbols("N k p t")
    >>> counts(p ** (N - 1) * sp.exp(-(t**k)))
    {N}
    """
    bound = {x for whole in formula.atoms(sp.Integral) for x in whole.variables}
    places = [x for call in formula.atoms(sp.binomial, sp.factorial) for x in call.args]
    for power in formula.atoms(sp.Pow):
        # The exponent of time, or of what is integrated over, is a shape.
        is_time = any(x.is_Symbol and x.name == "t" for x in sp.Mul.make_args(bare(power.base)))
        if not is_time and not power.base.free_symbols & bound:
            places.append(power.exp)
    lines = (place for place in places if place.is_polynomial())
    return {x for line in lines for x in line.free_symbols & formula.free_symbols if x.name != "t"}


def where_real(setting: Setting, formula: sp.Expr) -> dict[str, Span]:
    """(0, 1) for each symbol without a span beyond which the formula has no real value.

    >>> where_real(Setting(), sp.log(1 - sp.Symbol("q")))
    {'q': Span(low=0, high=1, whole=False)}
    """
    roots = (part.base for part in formula.atoms(sp.Pow) if not part.exp.is_polynomial())
    halves = (part.base for part in formula.atoms(sp.Pow) if getattr(part.exp, "q", 1) > 1)
    found = {}
    for inner in {*roots, *halves, *(call.args[0] for call in formula.atoms(sp.log))}:
        for name in {x.name for x in inner.free_symbols} - {*setting.spans, "t"}:
            beyond = Region({**setting.spans, name: Span(sp.S.One)})
            if not formula.has(sp.Piecewise, sp.Abs) and beyond.sign(inner) == -1:
                found[name] = Span(sp.S.Zero, sp.S.One)
    return found


def read_spans(domain: Any) -> dict[str, Span]:
    """The spans that a user gives: for each symbol a pair, a SymPy set or a ``range``.

    >>> read_spans({"p": (0, 1), "n": range(2, 9)})
    {'p': Span(low=0, high=1, whole=False), 'n': Span(low=1, high=9, whole=True)}
    """
    if domain is None:
        return {}
    if not isinstance(domain, Mapping):
        raise ModelError(f'domain must be like {{"p": (0, 1)}}, not {brief(domain)}.')
    return {name_of(key): _span(given, name_of(key)) for key, given in domain.items()}


def _span(given: Any, name: str) -> Span:
    if isinstance(given, range):
        given = sp.Range(given.start, given.stop, given.step)
    is_run = isinstance(given, sp.Range) and given and abs(given.step) == 1
    if is_run or any(given is kind for kind in (sp.S.Naturals, sp.S.Naturals0, sp.S.Integers)):
        return Span(given.inf - 1, given.sup + 1, whole=True)
    ends = (given.inf, given.sup) if isinstance(given, sp.Interval) else given
    if isinstance(ends, tuple | list) and len(ends) == 2:
        low, high = (_end(end, name) for end in ends)
        if low < high:
            return Span(low, high)
    raise ModelError(
        f"The domain of {name} must be an interval (low, high) with low < high, not {brief(given)}."
    )


def _end(given: Any, name: str) -> sp.Expr:
    if any(given == infinity for infinity in (math.inf, -math.inf)):
        return sp.oo if given > 0 else -sp.oo
    end = exact(given, f"An end of the domain of {name}")
    if not end.is_Rational:
        raise ModelError(f"The domain of {name} must end at a fraction or at oo, not {brief(end)}.")
    return end
