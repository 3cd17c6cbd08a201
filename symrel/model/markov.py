"""Units that are given as a Markov chain."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any, Self

from symrel.errors import ModelError, suggestion
from symrel.isolation import isolated
from symrel.lazy import sp
from symrel.markov.processes import Process, explored
from symrel.model.laws import Law, shares, timeless
from symrel.model.scalars import (
    NONNEGATIVE,
    PROBABILITY,
    Domain,
    Scalar,
    brief,
    exact,
    is_formula,
    label_text,
    scalar,
    text,
)
from symrel.model.tree import Entry, Phrase, Pieces, call, node


class StateLaw(Law):
    """A law whose curve is the probability that a Markov process is in a working state."""

    is_markov = True

    @property
    def is_repaired(self) -> bool:
        return self.process.recovers

    @property
    def may_jump(self) -> bool:
        return not self.watched.starts.keys() <= self.watched.up

    may_jump_later = False

    @cached_property
    def watched(self) -> Process:
        """The process that gives the curve. For a reliability, it stops at the first failure."""
        return self.process.until_failure()

    def formula(self, t: sp.Expr) -> sp.Expr:
        from symrel.markov.resolvents import resolvent

        return resolvent(self.watched).probability(t)

    @property
    def legend_lines(self) -> list[Phrase]:
        return [("Markov",), (f"{len(self.process)} states",)]


@dataclass(frozen=True)
class RandomStart:
    """Several states, each with its probability."""

    chances: tuple[tuple[Hashable, Scalar], ...]


@node
class Markov(StateLaw):
    """A unit given as a Markov chain in continuous time.

    Parameters
    ----------
    transitions
        Triples ``(from, to, rate)``. A state is a name, a number or a tuple. A rate is 0 or more,
        and doesn't depend on time.
    start
        The state at time 0, or a dict of states with their probabilities, by keyword.
    up
        The states in which the unit works, by keyword.

    Notes
    -----
    The reliability R(t) and the availability A(t) are written out where the chain's
    characteristic polynomial splits into factors of the first and second degree. A higher factor
    gives a ``RootSum``, a sum over its roots.

    A formula in several symbols divides by zero where two of its roots meet, as when two rates
    are equal. ``substitute`` the values first, or use ``numeric``, whose method doesn't subtract
    and is right for stiff chains too.

    Examples
    --------
    >>> from symrel import Markov, mttf
    >>> mttf(Markov([("new", "worn", 1), ("worn", "out", 2)], start="new", up=["new", "worn"]))
    3/2
    """

    transitions: Sequence[tuple[Hashable, Hashable, Scalar]]
    _: KW_ONLY
    start: Hashable
    up: Sequence[Hashable]
    has_inside = True

    @isolated
    def __post_init__(self) -> None:
        transitions = tuple(map(_transition, _listed(self.transitions, "transitions")))
        states = {state: None for transition in transitions for state in transition[:2]}
        self.settle(start=_start(self.start))
        up = {_state(state) for state in _listed(self.up, "up")}
        for state in (*dict(self._chances), *up):
            if state not in states:
                near = suggestion(str(state), map(str, states))
                raise ModelError(
                    f"In Markov, no transition has the state {label_text(state)}.{near}"
                )
        self.settle(transitions=transitions, up=tuple(s for s in states if s in up))

    @property
    def _chances(self) -> Sequence[tuple[Hashable, Scalar]]:
        return self.start.chances if isinstance(self.start, RandomStart) else [(self.start, 1)]

    @cached_property
    def process(self) -> Process:
        chances = [(state, exact(chance)) for state, chance in self._chances]
        moves = defaultdict(list)
        for source, target, rate in self.transitions:
            moves[source].append((target, exact(rate)))
        return explored(chances, moves.__getitem__, set(self.up).__contains__)

    def constraints(self) -> Iterator[tuple[Scalar, Domain]]:
        yield from ((rate, NONNEGATIVE) for _, _, rate in self.transitions)
        yield from ((x, PROBABILITY) for _, chance in self._chances for x in (chance, 1 - chance))

    @classmethod
    def assemble(cls, own: tuple[Any, ...], children: Sequence[Any]) -> Self:
        return cls(own[0], start=own[1], up=own[2])

    @property
    def table_entries(self) -> list[Entry]:
        return [Entry("Markov chain", {})]

    @property
    def words(self) -> Phrase:
        moves = [("from “{}” to “{}” at {}", str(a), str(b), x) for a, b, x in self.transitions]
        starts: list[Phrase] = [("“{}” with probability {}", str(x), p) for x, p in self._chances]
        start = starts if len(starts) > 1 else ("“{}”", str(self.start))
        words = "is a Markov chain that starts in {} and works in {}. Its rates are: {}"
        return words, start, [("“{}”", str(up)) for up in self.up] or "no state", moves

    def pieces(self) -> Pieces:
        moves = (
            f"({label_text(a)}, {label_text(b)}, {text(rate)})" for a, b, rate in self.transitions
        )
        starts = [f"{label_text(state)}: {text(chance)}" for state, chance in self._chances]
        start = f"{{{', '.join(starts)}}}" if len(starts) > 1 else label_text(self.start)
        return call(
            "Markov",
            [f"[{', '.join(moves)}]"],
            [f"start={start}"],
            [f"up=[{', '.join(map(label_text, self.up))}]"],
        )


@node
class Repairable(StateLaw):
    """An exponential unit with its own repair crew. It starts in state 1, which works.

    Parameters
    ----------
    failure_rate, repair_rate
        The rates from state 1 to state 0 and back. They are 0 or more, and don't depend on time.

    Notes
    -----
    The availability of a system with repair takes any members, at any size. Its reliability and
    other lifetime results come from the joint chain of all units, which needs every member to be
    Markov, and has at most the limit ``states``. States count as one where a symmetry exchanges
    them: equal members of a series, parallel or k-out-of-n structure, and the reversal or
    rotation of a consecutive or (n, f, k) one.

    Independent parts in series have a chain each, and one without repair needs none. Importance
    is that for the availability. The lifetime has no formulas in n.

    Examples
    --------
    >>> from sympy import oo, symbols
    >>> from symrel import Repairable, availability, mttf, parallel
    >>> unit = Repairable(*symbols("a mu"))
    >>> availability(unit, oo)
    mu/(a + mu)
    >>> mttf(parallel(unit, unit))
    (3*a + mu)/(2*a**2)
    """

    failure_rate: Scalar
    repair_rate: Scalar

    def __post_init__(self) -> None:
        self.settle(
            failure_rate=timeless(self.failure_rate, NONNEGATIVE, "The failure rate of Repairable"),
            repair_rate=timeless(self.repair_rate, NONNEGATIVE, "The repair rate of Repairable"),
        )

    @cached_property
    def process(self) -> Process:
        moves = {1: [(0, exact(self.failure_rate))], 0: [(1, exact(self.repair_rate))]}
        return explored([(1, 1)], moves.__getitem__, bool)

    def constraints(self) -> Iterator[tuple[Scalar, Domain]]:
        return ((rate, NONNEGATIVE) for rate in self.own)

    @property
    def legend_lines(self) -> list[Phrase]:
        return [("fails at {}", self.failure_rate), ("repaired at {}", self.repair_rate)]

    @property
    def table_entries(self) -> list[Entry]:
        rates = {"failure rate": self.failure_rate, "repair rate": self.repair_rate}
        return [Entry("Repairable", rates)]

    @property
    def words(self) -> Phrase:
        return ("has its own repair crew, and exponential times to failure and to repair",)

    def letter_of(self, place: int) -> str:
        return ("lambda", "mu")[place]

    def pieces(self) -> Pieces:
        return call("Repairable", [text(self.failure_rate)], [text(self.repair_rate)])


def _listed(given: Any, name: str) -> list[Any]:
    if not isinstance(given, Iterable) or isinstance(given, str):
        raise ModelError(f"In Markov, {name} must be a list, not {brief(given)}.")
    return list(given)


def _start(given: Any) -> Hashable:
    if not isinstance(given, Mapping | RandomStart):
        return _state(given)
    pairs = given.items() if isinstance(given, Mapping) else given.chances
    states = [_state(state) for state, _ in pairs]
    if len(set(states)) < len(states):
        raise ModelError("In Markov, start holds a state twice.")
    chances = shares([chance for _, chance in pairs], "The probabilities of start in Markov")
    return RandomStart(tuple(zip(states, chances, strict=True))) if states[1:] else states[0]


def _transition(given: Any) -> tuple[Hashable, Hashable, Scalar]:
    if not isinstance(given, tuple | list) or len(given) != 3:
        raise ModelError(f"In Markov, a transition is (from, to, rate), not {brief(given)}.")
    source, target = map(_state, given[:2])
    what = f"The rate from {label_text(source)} to {label_text(target)}"
    if source == target:
        raise ModelError(
            f"{what} means nothing: a transition leads to another state. Leave it out."
        )
    return source, target, timeless(given[2], NONNEGATIVE, what)


def _state(given: Any) -> Hashable:
    """A state's label. In the model language a bare name is a symbol, and means its name."""
    if isinstance(given, str):
        return str(given)
    if isinstance(given, tuple | list):
        return tuple(map(_state, given))
    if is_formula(given) and given.is_Symbol:
        return given.name
    try:
        number = int(given) if isinstance(given, bool) else scalar(given, "A state")
    except ModelError:
        number = None
    if not isinstance(number, int | float):
        raise ModelError(f"In Markov, a state is a name, a number or a tuple, not {brief(given)}.")
    return number
