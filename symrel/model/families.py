"""Further families of structures, and the user's own."""

import inspect
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import lcm, log
from typing import Any

import numpy as np

from symrel.engine import automata
from symrel.engine.automata import Automaton
from symrel.engine.chain import Chain
from symrel.engine.diagrams.diagram import Diagram
from symrel.engine.diagrams.unrolling import diagram_of
from symrel.engine.tallies import require_moves
from symrel.errors import ModelError
from symrel.isolation import isolated
from symrel.model import sources
from symrel.model.laws import timeless
from symrel.model.members import Members, Row
from symrel.model.rules import Rule, Structure, flag, listed, ordered, out_of, structure
from symrel.model.scalars import (
    NONNEGATIVE,
    POSITIVE,
    Count,
    Domain,
    Scalar,
    brief,
    concrete,
    exact,
    is_formula,
    text,
    whole,
)
from symrel.model.tree import Phrase, Pieces, SystemLike, call, separated

_NEVER_FAILS = automata.Dual(automata.FailureCount(0))


@dataclass(frozen=True)
class Weighted(Rule):
    k: Scalar
    weights: tuple[Scalar, ...]
    name = "weighted_k_out_of_n"
    positional = True

    def __post_init__(self) -> None:
        what = f"k in {self.name}"
        k: Any = timeless(self.k, POSITIVE, what)
        self.__dict__["k"] = k if is_formula(k) and k.free_symbols else _rational(k, what, POSITIVE)

    def automaton(self, size: Scalar) -> Automaton:
        if is_formula(self.k) and exact(self.k).free_symbols:
            concrete(self.k, f"k in {self.name}")
        numbers = [Fraction(str(number)) for number in (self.k, *self.weights)]
        unit = lcm(*(number.denominator for number in numbers))
        needed, *weights = (int(number * unit) for number in numbers)
        return automata.WorkingWeight(needed, weights)

    def title_for(self, size: Scalar) -> Phrase:
        return "working weight ≥ {}", self.k

    def words_for(self, size: Scalar) -> Phrase:
        words = "is a weighted structure {}, which works while the working members weigh at least "
        return words + "{}. The weights are {}", sources.WU_CHEN, self.k, list(self.weights)

    def pieces(self, members: Members) -> Pieces:
        weights = f"[{', '.join(map(text, self.weights))}]"
        return call(self.name, [text(self.k)], [members], [weights])


@dataclass(frozen=True)
class RWithinK(Rule):
    r: Count
    k: Count
    circular: bool
    name = "r_within_k"
    whole_fields = ("r", "k")

    def automaton(self, size: Scalar) -> Automaton:
        if self.r > self.k or (isinstance(size, int) and size < self.k):
            return _NEVER_FAILS
        line = automata.FailureWindow(self.r, self.k)
        windows = automata.OnRing(line, self.k - 1) if self.circular else line
        return windows if isinstance(size, int) else automata.FromSize(windows, self.k)

    def title_for(self, size: Scalar) -> Phrase:
        return "{}-within-consecutive-{}" + out_of(size, ":F", self.circular), self.r, self.k, size

    def words_for(self, size: Scalar) -> Phrase:
        words = "has the structure {}, which fails when {} of some {} neighbours have failed"
        return words, self.title_for(size), self.r, self.k


@dataclass(frozen=True)
class MConsecutiveF(Rule):
    m: Count
    k: Count
    name = "m_consecutive_f"
    whole_fields = ("m", "k")

    def automaton(self, size: Scalar) -> Automaton:
        return automata.FailureRuns(self.m, self.k)

    def title_for(self, size: Scalar) -> Phrase:
        return "{}-consecutive-{}" + out_of(size, ":F"), self.m, self.k, size

    def words_for(self, size: Scalar) -> Phrase:
        words = (
            "has the structure {}, which fails at {} runs of {} failed members, none overlapping"
        )
        return words, self.title_for(size), self.m, self.k


@dataclass(frozen=True)
class LatticeF(Rule):
    r: Count
    s: Count
    rows: int
    columns: int
    name = "lattice_f"
    whole_fields = ("r", "s")
    positional = True

    def automaton(self, size: Scalar) -> Automaton:
        fits = self.r <= self.rows and self.s <= self.columns
        return automata.FailureBlock(self.r, self.s, self.columns) if fits else _NEVER_FAILS

    def title_for(self, size: Scalar) -> Phrase:
        return (f"({self.r}, {self.s})-out-of-({self.rows}, {self.columns}):F lattice",)

    def words_for(self, size: Scalar) -> Phrase:
        words = (
            "is a lattice of {} rows by {} columns, filled row by row, which fails when a block "
        )
        words += "of {} rows by {} columns has wholly failed"
        return words, self.rows, self.columns, self.r, self.s

    @property
    def order(self) -> Sequence[int] | None:
        self.require_numbers()
        # A sweep by rows keeps a count below r for each window of s columns. Windows that
        # overlap have nearly the same counts.
        by_rows = (self.columns - self.s + 1) * log(self.r) / self.s
        by_columns = (self.rows - self.r + 1) * log(self.s) / self.r
        if by_rows <= by_columns:
            return None
        return sorted(range(self.rows * self.columns), key=lambda place: place % self.columns)

    def graph(self, size: Scalar) -> Chain | Diagram:
        swept = LatticeF(self.s, self.r, self.columns, self.rows) if self.order else self
        return diagram_of(swept.automaton(size), concrete(size))

    def pieces(self, members: Members) -> Pieces:
        cells = [member.as_member() for member in members]
        rows: list[Pieces] = [
            ["[", *separated(", ", cells[first : first + self.columns]), "]"]
            for first in range(0, len(cells), self.columns)
        ]
        return call(self.name, [text(self.r)], [text(self.s)], ["[", *separated(", ", rows), "]"])


@dataclass(frozen=True)
class UserAutomaton:
    """A user's functions as an automaton, with their faults reported as the user's."""

    start: Hashable
    next_state: Callable[[Any, Any], Hashable]
    verdict: Callable[[Any], Any]

    def step(self, state: Any, works: Any) -> Hashable:
        after = _called("step", self.next_state, state, works)
        try:
            hash(after)
        except TypeError:
            raise _unhashable(f"step({brief(state)}, {works}) gave", after) from None
        return after

    def accept(self, state: Any) -> Any:
        verdict = _called("accept", self.verdict, state)
        if not isinstance(verdict, Hashable) or verdict not in (False, True):
            raise ModelError(
                f"In from_automaton, accept({brief(state)}) gave {brief(verdict)}, "
                "but it must give True or False."
            )
        return bool(verdict)


class UserStates(UserAutomaton):
    """The same, where the members' states are read, and the system's is given."""

    def step(self, state: Any, works: Any) -> Hashable:
        return super().step(state, int(works))

    def accept(self, state: Any) -> int:
        verdict = _called("accept", self.verdict, state)
        if isinstance(verdict, bool | np.bool_):
            return int(verdict)
        return whole(verdict, f"In from_automaton, what accept({brief(state)}) gives", least=0)


def _called(name: str, function: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return function(*arguments)
    except Exception as error:
        hint = " Does step return a state on every path?" if arguments[0] is None else ""
        raise ModelError(
            f"In from_automaton, {name}({', '.join(map(brief, arguments))}) raised "
            f"{type(error).__name__}: {error}.{hint}"
        ) from error


def _unhashable(where: str, state: Any) -> ModelError:
    return ModelError(
        f"In from_automaton, {where} {brief(state)}, but a state must be hashable. "
        "Use a tuple for a list, and a frozenset for a set."
    )


@dataclass(frozen=True)
class Custom(Rule):
    user: UserAutomaton
    name = "from_automaton"
    monotone = False
    names_its_states = True

    def automaton(self, size: Scalar) -> Automaton:
        return self.user

    def words_for(self, size: Scalar) -> Phrase:
        return ("works while a given automaton accepts the states of its members",)

    def graph(self, size: Scalar) -> Chain | Diagram:
        try:
            return super().graph(size)
        except ModelError:
            if not isinstance(size, int):
                raise
        # A chain asks about every state, but accept need only make sense for the last ones.
        return diagram_of(self.user, size)

    def pieces(self, members: Members) -> Pieces:
        functions = (self.user.next_state, self.user.verdict)
        names: list[Pieces] = [[getattr(f, "__name__", type(f).__name__)] for f in functions]
        flags: list[Pieces] = [["states=true"]] * self.reads_values
        return call(self.name, [repr(self.user.start)], *names, [members], *flags)


@dataclass(frozen=True)
class CustomStates(Custom):
    """``top`` is found once, so a value for the number of members doesn't change the states."""

    top: int | None = None
    reads_values = True

    def fitted(self, members: Members) -> Rule:
        return self if self.top is not None else CustomStates(self.user, self._best(members))

    def best_state(self, members: Members) -> int | None:
        return self.top if self.top and self.top > 1 else None

    def _best(self, members: Members) -> int:
        """The best that any states of the members lead to, and any number of them."""
        states, work = {self.user.start}, 0
        for part in members.parts:
            values = range((part.best_state or 1) + 1)
            left: Any = part.size if isinstance(part, Row) else 1
            while left != 0:
                require_moves(work := work + len(states) * len(values) * (1 + 4 * is_formula(left)))
                after = {self.user.step(state, value) for state in states for value in values}
                after |= states if is_formula(left) else set()
                left, states = 0 if after == states else left - 1, after
        return max(map(self.user.accept, states))


@isolated
def weighted_k_out_of_n(k: Any, members: Iterable[SystemLike], weights: Iterable[Any]) -> Structure:
    """The weighted k-out-of-n system: it works when the working members weigh at least ``k``.

    Parameters
    ----------
    k
        A positive decimal or fraction, or a formula for one. Above the members' whole weight, the
        system never works.
    members
        The n members.
    weights
        One for each member: decimals or fractions, 0 or more. They are added exactly.

    Examples
    --------
    The first member must work, and one of the others: 0.9·(1 - 0.2·0.3).

    >>> from symrel import reliability, weighted_k_out_of_n
    >>> reliability(weighted_k_out_of_n(3, [0.9, 0.8, 0.7], [2, 1, 1.5]))
    423/500

    References
    ----------
    Wu and Chen, IEEE Transactions on Reliability 43 (1994), 327-328.
    """
    name = Weighted.name
    given = enumerate(ordered(weights, f"The weights of {name}", "a list of numbers"), start=1)
    checked = tuple(_rational(w, f"Weight {place} of {name}", NONNEGATIVE) for place, w in given)
    rule = Weighted(k, checked)
    system = structure(rule, listed(members, name))
    if system.members.size != len(checked):
        raise ModelError(
            f"{name} needs one weight for each member, but the members number "
            f"{text(system.members.size)} and the weights {len(checked)}."
        )
    return system


def _rational(value: Any, what: str, domain: Domain) -> Scalar:
    number: Any = domain.checked(value, what)
    if is_formula(number) and not number.is_Rational:
        raise ModelError(f"{what} must be a decimal or a fraction, not {brief(number)}.")
    return number


@isolated
def r_within_k(
    r: Count, k: Count, members: Iterable[SystemLike], circular: bool = False
) -> Structure:
    """The r-within-k-out-of-n:F system: it fails when some ``k`` neighbours hold ``r`` failures.

    Parameters
    ----------
    r, k
        Positive whole numbers, or formulas for such. With r > k, or k > n on a line or on a ring,
        the system can't fail.
    members
        The n members, in their order.
    circular
        Whether the last member is next to the first.

    Examples
    --------
    Of four members, any one may fail, or the two at the ends:

    >>> from sympy import Symbol
    >>> from symrel import copies, r_within_k, reliability
    >>> reliability(r_within_k(2, 3, copies(Symbol("p"), 4)))
    -2*p**4 + 2*p**3 + p**2

    References
    ----------
    Eryilmaz, Mathematical Problems in Engineering (2012), article 106359.
    """
    return structure(RWithinK(r, k, flag(circular, "circular")), listed(members, RWithinK.name))


@isolated
def m_consecutive_f(m: Count, k: Count, members: Iterable[SystemLike]) -> Structure:
    """The m-consecutive-k-out-of-n:F system: it fails at ``m`` runs of ``k`` failures.

    Parameters
    ----------
    m, k
        Positive whole numbers, or formulas for such. Runs don't overlap: 2k failures in a row are
        two runs.
    members
        The n members, in their order along a line.

    Examples
    --------
    Two runs of two take all four members:

    >>> from symrel import copies, m_consecutive_f, unreliability
    >>> unreliability(m_consecutive_f(2, 2, copies(0.9, 4)))
    1/10000
    """
    rule = MConsecutiveF(m, k)
    return structure(rule, listed(members, rule.name))


@isolated
def lattice_f(r: Count, s: Count, rows: Iterable[Iterable[SystemLike]]) -> Structure:
    """The lattice system: it fails when a block of ``r`` rows by ``s`` columns has wholly failed.

    Parameters
    ----------
    r, s
        Positive whole numbers, or formulas for such. The block isn't turned, and if it doesn't fit,
        the system can't fail.
    rows
        The members, as rows of equal length or as a two-dimensional NumPy array.

    Examples
    --------
    Two blocks of four share a column, which gives 2q⁴ - q⁶ at q = 0.1:

    >>> from symrel import lattice_f, unreliability
    >>> unreliability(lattice_f(2, 2, [[0.9, 0.9, 0.9], [0.9, 0.9, 0.9]]))
    199/1000000

    References
    ----------
    Yi, Balakrishnan and Li, "Reliability analyses of linear two-dimensional consecutive k-type
    systems" (2023).
    """
    lines = []
    for number, row in enumerate(ordered(rows, "The rows of lattice_f", "a list of rows"), start=1):
        if not isinstance(row, Iterable) or isinstance(row, str):
            raise ModelError(f"Row {number} of lattice_f must be a list, not {brief(row)}.")
        try:
            lines.append(Members((row,)))
        except ModelError as error:
            raise ModelError(f"In row {number} of lattice_f: {error}") from None
        if len(lines[-1]) != len(lines[0]):
            raise ModelError(
                f"The rows of lattice_f must be equally long, but row 1 has {len(lines[0])} "
                f"members and row {number} has {len(lines[-1])}."
            )
    rule = LatticeF(r, s, len(lines), len(lines[0]) if lines else 0)
    # Written out, as it prints: a run of copies would reach across rows.
    return structure(rule, list(structure(rule, *lines).members))


@isolated
def from_automaton(
    start: Hashable,
    step: Callable[[Any, Any], Hashable],
    accept: Callable[[Any], Any],
    members: Iterable[SystemLike],
    states: bool = False,
) -> Structure:
    """A family of your own: it works when an automaton that reads the members in order accepts.

    Parameters
    ----------
    start
        The state before the first member. States are hashable values.
    step
        ``step(state, works)`` is the state after one more member.
    accept
        ``accept(last_state)`` is whether the system works.
    members
        The members, in their order.
    states
        Whether ``step`` is given each member's state from 0, which for a two-state member is 0 or
        1, and ``accept`` gives the system's. If that is never above 1, the system has two states.

    Notes
    -----
    Both functions must depend on their arguments alone. The work is the number of members times
    the number of states. A formula in n needs finitely many states, so cap each counter.

    The system need not be monotone. It pickles only if its functions do, and doesn't print in a
    form that ``parse`` reads.

    Examples
    --------
    Consecutive 2-out-of-3:F, with the length of the last run of failures as the state:

    >>> from sympy import Symbol
    >>> from symrel import copies, from_automaton, reliability
    >>> def step(run, works):
    ...     return run if run == 2 else 0 if works else run + 1
    >>> reliability(from_automaton(0, step, lambda run: run < 2, copies(Symbol("p"), 3)))
    -p**3 + p**2 + p

    A system whose state is the sum of its members':

    >>> from symrel import MultiState, state_probabilities
    >>> pair = copies(MultiState([0.5, 0.25, 0.25]), 2)
    >>> state_probabilities(from_automaton(0, lambda a, b: a + b, int, pair, states=True))
    [1/4, 1/4, 5/16, 1/8, 1/16]

    References
    ----------
    Fu and Koutras, Journal of the American Statistical Association 89 (1994), 1050-1058.
    """
    try:
        hash(start)
    except TypeError:
        raise _unhashable("start is", start) from None
    _require_function(step, "step", ["state", "works"])
    _require_function(accept, "accept", ["state"])
    kind, user = (CustomStates, UserStates) if flag(states, "states") else (Custom, UserAutomaton)
    return structure(kind(user(start, step, accept)), listed(members, Custom.name))


def _require_function(function: Any, name: str, arguments: list[str]) -> None:
    try:
        hash(function)
        inspect.signature(function).bind(*arguments)
    except ValueError:
        pass  # Some built-in functions have no signature to check.
    except TypeError:
        raise ModelError(
            f"In from_automaton, {name} must be a Python function {name}({', '.join(arguments)}), "
            f"not {brief(function)}."
        ) from None
