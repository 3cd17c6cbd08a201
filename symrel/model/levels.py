"""Multi-state members, and the two-state system at each of their levels."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any, Self

import numpy as np

from symrel.engine.arrays.sweep import Floats
from symrel.errors import Advice, ModelError, SymrelError
from symrel.isolation import isolated
from symrel.lazy import sp
from symrel.model import sources
from symrel.model.components import as_system
from symrel.model.curves import probabilities
from symrel.model.foreign import ScipyLaw
from symrel.model.laws import Law
from symrel.model.rules import Structure
from symrel.model.scalars import PROBABILITY, Domain, Scalar, brief, exact, scalar, text
from symrel.model.survival import Survival
from symrel.model.tree import (
    Descent,
    Entry,
    Node,
    Phrase,
    Pieces,
    System,
    SystemLike,
    call,
    descend,
    node,
    separated,
)
from symrel.model.values import accepted_names, accepting

_TOLERANCE = 1e-12


class Levels(System):
    """A member with the states 0 to ``top``."""

    @property
    def top(self) -> int:
        """The best state."""
        raise NotImplementedError

    @property
    def best_state(self) -> int:  # type: ignore[override]
        return self.top

    def at_least(self, level: int) -> Law:
        """The law of being in state ``level`` or better, for a level from 1 to ``top``."""
        raise NotImplementedError

    def band(self, state: int) -> tuple[Law | None, Law | None]:
        """Two laws whose reliabilities differ by the state's probability. None is 1, and then 0."""
        upper = self.at_least(state) if state else None
        lower = self.at_least(state + 1) if state < self.top else None
        return (Survival(0), None) if upper == lower else (upper, lower)

    @property
    def table_entries(self) -> list[Entry]:
        laws = ((u, self.at_least(u)) for u in range(1, self.top + 1))
        return [entry._replace(level=u) for u, law in laws for entry in law.table_entries]


@node
class MultiState(Levels):
    """A member that is in one of the states 0 to z, each with a fixed probability.

    Parameters
    ----------
    probabilities
        Those of the states from 0, the worst, to z ≥ 1. Numbers may miss a sum of 1 by 1e-12, and
        are then scaled to it.

    Examples
    --------
    The probability that Bouloudene and Belaloui's first block is at each level or above:

    >>> from symrel import MultiState, consecutive_g, reliability_vector
    >>> states = [[0.2, 0.1, 0.7], [0.1, 0.3, 0.6], [0.2, 0.3, 0.5]]
    >>> reliability_vector(consecutive_g(2, map(MultiState, states)))
    [1, 108/125, 51/100]

    References
    ----------
    Bouloudene and Belaloui, "Reliability of multi-state consecutive k-out-of-n series and parallel
    systems", Afrika Statistika (2017).
    """

    probabilities: Sequence[Scalar]

    @isolated
    def __post_init__(self) -> None:
        given = _list_of(self.probabilities, "MultiState", "the probabilities of states 0 to z", 2)
        checked = tuple(
            PROBABILITY.checked(p, f"The probability of state {state} in MultiState")
            for state, p in enumerate(given)
        )
        self.settle(probabilities=checked)
        total = self._total()
        if total.is_number and abs(total - 1) > exact(_TOLERANCE):
            raise ModelError(
                f"The state probabilities must add up to 1, but those of {brief(self)} "
                f"add up to {text(scalar(total, 'The sum'))}."
            )

    def _total(self) -> sp.Expr:
        return sp.expand_mul(sp.Add(*map(exact, self.probabilities)))

    @property
    def top(self) -> int:
        return len(self.probabilities) - 1

    def at_least(self, level: int) -> Law:
        above, total = sp.Add(*map(exact, self.probabilities[level:])), self._total()
        return Survival(above / total if total.is_number else above)

    def band(self, state: int) -> tuple[Law | None, Law | None]:
        chance, total = exact(self.probabilities[state]), self._total()
        if not state or any(symbol.name == "t" for symbol in chance.free_symbols):
            return super().band(state)
        return Survival(chance / total if total.is_number else chance), None

    @property
    def table_entries(self) -> list[Entry]:
        return [Entry("", {f"state {u}": p for u, p in enumerate(self.probabilities)})]

    def constraints(self) -> Iterator[tuple[Scalar, Domain]]:
        return ((x, PROBABILITY) for p in self.probabilities for x in (p, 1 - p))

    @property
    def own(self) -> tuple[Any, ...]:
        return tuple(self.probabilities)

    @classmethod
    def assemble(cls, own: tuple[Any, ...], children: Sequence[Any]) -> Self:
        return cls(own)

    def pieces(self) -> Pieces:
        return call("MultiState", [f"[{', '.join(map(text, self.probabilities))}]"])


@node
class Ageing(Levels):
    """A member that starts in its best state z and only gets worse.

    Parameters
    ----------
    laws
        For u from 1 to z, the law of the time spent in states u to z. So the longest-lived comes
        first, and a law that outlasts the one before it is an error.

    Examples
    --------
    The mean time that Guze and Kołowrocki's steel cover spends in states 2 to 4:

    >>> from symrel import Ageing, Weibull, at_level, consecutive_f, copies, mttf
    >>> sheet = Ageing([Weibull(shape=2, rate=r) for r in (0.01, 0.02, 0.05, 0.10)])
    >>> cover = consecutive_f(2, copies(sheet, 24))
    >>> mttf(at_level(cover, 2)).evalf(5)
    3.2268

    References
    ----------
    Guze and Kołowrocki, "Reliability analysis of multi-state ageing consecutive k out of n: F
    systems".
    """

    laws: Sequence[Any]

    @isolated
    def __post_init__(self) -> None:
        given = _list_of(self.laws, "Ageing", "the laws of levels 1 to z", 1)
        laws: list[Any] = [as_system(law) for law in given]
        for law in laws:
            if not isinstance(law, Law):
                raise ModelError(f"Ageing takes a law for each level, not {brief(law)}.")
        for level, (lower, upper) in enumerate(pairwise(laws), start=1):
            if outlasts(upper, lower):
                raise ModelError(
                    f"The laws of Ageing are in the wrong order: law {level + 1}, {brief(upper)}, "
                    f"outlasts law {level}, {brief(lower)}. Law u is the time spent in states "
                    "u to z, so the longest-lived comes first."
                )
        self.settle(laws=tuple(laws))

    @property
    def top(self) -> int:
        return len(self.laws)

    def at_least(self, level: int) -> Law:
        return self.laws[level - 1]

    @property
    def words(self) -> Phrase:
        words = "starts in state {} and only gets worse {}. "
        words += "Its law at level u is that of the time which it spends in state u or better"
        laws = [(". At level {} it {}", u, x.words) for u, x in enumerate(self.laws, 1) if x.words]
        return words + "{}" * len(laws), self.top, sources.GUZE_KOLOWROCKI, *laws

    @property
    def children(self) -> tuple[Node, ...]:
        return tuple(self.laws)

    @property
    def own(self) -> tuple[Any, ...]:
        return ()

    @classmethod
    def assemble(cls, own: tuple[Any, ...], children: Sequence[Any]) -> Self:
        return cls(children)

    def pieces(self) -> Pieces:
        return call(
            "Ageing", ["[", *separated(", ", (part.as_member() for part in self.laws)), "]"]
        )


@node
class AtLevel(System):
    """What :func:`at_level` gives where the level is no two-state structure of its own."""

    level: int
    system: System

    def __post_init__(self) -> None:
        self.settle(names=self.system.names, best_state=None, is_plain=False)

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.system,)

    @property
    def own(self) -> tuple[Any, ...]:
        return (self.level,)

    @property
    def words(self) -> Phrase:
        return "works while {} is in state {} or better", self.system, self.level

    def pieces(self) -> Pieces:
        return call("at_level", [self.system], [str(self.level)])


def top_state(system: SystemLike) -> int | None:
    """The best state z of a multi-state system, or None for a two-state one."""
    return as_system(system).best_state


def states_of(system: SystemLike) -> range:
    """The states 0 to z. A two-state system has z = 1."""
    return range((top_state(system) or 1) + 1)


@isolated
def at_level(system: SystemLike, u: int) -> System:
    """The two-state system that works while the system's state is at least ``u``.

    Parameters
    ----------
    system
        A system whose members have the states 0 to z, or fewer.
    u
        A level from 0 to z. At level 0 every system works.

    Notes
    -----
    In an ordinary structure, a member then works if its own state is at least ``u``. One whose best
    state is below ``u`` has failed. A two-state member is at state 0 or at the top, so it stays as
    it is. One dict of values serves every level: those for the other levels' symbols are ignored.

    Examples
    --------
    >>> from symrel import MultiState, at_level, parallel, reliability
    >>> block = parallel(MultiState([0.1, 0.3, 0.6]), MultiState([0.2, 0.8]))
    >>> [reliability(at_level(block, u)) for u in (1, 2)]
    [49/50, 3/5]
    """
    system = as_system(system)
    require_no_output(system)
    top = top_state(system) or 1
    level = scalar(u, "The level")
    if not isinstance(level, int) or not 0 <= level <= top:
        raise ModelError(f"There is no level {brief(u)}: the system's states are 0 to {top}.")
    found = descend(_at_level, system, level) if level else Survival(1)
    return accepting(found or AtLevel(level, system), accepted_names(system))


def _at_level(part: Any, level: int) -> Descent:
    """The part with two-state members, or None if that can't say whether the level is reached."""
    if part.best_state is None:
        # A component that is read by its state here must keep its states elsewhere too.
        is_read = not part.is_plain and any(x is None or x.best_state for x in part.names.values())
        return None if is_read else part
    if isinstance(part, Levels):
        return part.at_least(level) if level <= part.top else Survival(0)
    own = (part.rule.at_level(level),) if isinstance(part, Structure) else part.own
    if part.group_label or any(one is None for one in own):
        return None
    children = []
    for child in part.children:
        children.append((yield child, level))
    return None if any(child is None for child in children) else part.assemble(own, children)


def _list_of(given: Any, name: str, what: str, least: int) -> list[Any]:
    items = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else []
    if len(items) < least:
        raise ModelError(f"{name} takes a list of {what}, with z ≥ 1, not {brief(given)}.")
    return items


def outlasts(upper: Law, lower: Law) -> bool:
    """Whether ``upper`` is surely more reliable than ``lower`` at some time."""
    if upper.outlasts(lower):
        return True
    times = 10.0 ** np.linspace(-300, 300, 121)
    try:
        # Look ever closer at the times in which the two laws move.
        for _ in range(4):
            curves = np.array([_reliabilities(law, times) for law in (upper, lower)])
            if np.any(curves[0] - curves[1] > _TOLERANCE):
                return True
            times = _refined(times, np.abs(np.diff(curves)).max(axis=0) > _TOLERANCE)
    except SymrelError:
        pass  # Symbols or undefined functions: the order is checked once they have values.
    return False


def _reliabilities(law: Law, times: Floats) -> Floats:
    return (
        law.reliabilities(times) if isinstance(law, ScipyLaw) else probabilities(law, times, {})[0]
    )


def _refined(times: Floats, moving: Any) -> Floats:
    places = np.flatnonzero(moving)
    return np.geomspace(times[places[0]], times[places[-1] + 1], 200) if places.size else times[:2]


def require_no_output(system: System) -> None:
    """Refuse a system that has an output in the place of states."""
    if system.has_output:
        raise ModelError(
            "This system has an output, so it doesn't simply work or fail. Ask for its capacity, "
            "or use at_demand(system, d) for the system that works while the output is at least d."
        )


def require_two_state(system: System) -> None:
    """Refuse a multi-state system, or one with an output."""
    require_no_output(system)
    if top := top_state(system):
        raise ModelError(
            f"This system is multi-state, with states 0 to {top}.",
            Advice(
                "Use at_level(system, u) for the two-state system at level u.",
                "Use --level U, or at_level(system, u) in a formula, for the two-state system "
                "at level u.",
            ),
        )


def two_state(system: System, level: int | None) -> System:
    """The system at the level, if there is one."""
    return system if level is None else at_level(system, level)
