"""Standby units: one member runs at a time, and the others wait as spares."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import groupby, product
from math import prod
from typing import Any, Self

from symrel.errors import LimitError, ModelError, by_numbers
from symrel.isolation import isolated
from symrel.lazy import sp
from symrel.limits import require
from symrel.markov.processes import Process, require_states, stopped
from symrel.model.indexed import has_indexed_rows
from symrel.model.laws import ColdSpares, Exponential, Law, timeless
from symrel.model.lemmas import Lemma, inlined, letters
from symrel.model.markov import StateLaw
from symrel.model.members import Copies, Members, has_symbolic_count, open_counts
from symrel.model.repair import FirstFailure, has_repair, is_markov, not_markov
from symrel.model.rules import listed
from symrel.model.scalars import (
    NONNEGATIVE,
    PROBABILITY,
    Count,
    Domain,
    Scalar,
    brief,
    count,
    exact,
    is_formula,
    text,
)
from symrel.model.tree import (
    Entry,
    OpenCount,
    Phrase,
    Pieces,
    System,
    SystemLike,
    call,
    node,
    separated,
)

_MOST_CONVOLVED, _LIVES_IN_A_STATE = 30, 50
#: The kind and the state of each running member, and the kinds of the spares.
_State = tuple[tuple[tuple[int, int], ...], tuple[int, ...]]


@node
class Standby(Law):
    """What :func:`standby` gives."""

    members: tuple[System, ...]
    switch: Scalar
    dormant_rate: Scalar
    active: int = 1
    has_inside = True

    def constraints(self) -> Iterator[tuple[Scalar, Domain]]:
        yield from ((self.switch, PROBABILITY), (self.dormant_rate, NONNEGATIVE))

    @property
    def inner(self) -> Sequence[System]:
        return self.members

    @cached_property
    def cold_spares(self) -> ColdSpares | None:
        laws = {m: m if isinstance(m, Law) else FirstFailure(m) for m in self.members}
        lives = [laws[member] for member in self.members]
        return (
            ColdSpares(lives, self.switch) if (self.dormant_rate, self.active) == (0, 1) else None
        )

    @property
    def legend_lines(self) -> list[Phrase]:
        return [("standby",), (f"{len(self.members)} members",), *_running(self)]

    @property
    def table_entries(self) -> list[Entry]:
        return [Entry("Standby", {})]

    @property
    def words(self) -> Phrase:
        return _words(self, self.members)

    @classmethod
    def assemble(cls, own: tuple[Any, ...], children: Sequence[Any]) -> Self:
        unit: Any = standby(*own)  # Values can make it Markov, as a Gamma's shape does.
        return unit

    def pieces(self) -> Pieces:
        members = separated(", ", (part.as_member() for part in self.members))
        return call("standby", ["[", *members, "]"], *_options(self))


class MarkovStandby(Standby, StateLaw):
    """Members that are all Markov. A state is that of each running member, and the spares left."""

    @cached_property
    def process(self) -> Process:
        kinds = {member: kind for kind, member in enumerate(dict.fromkeys(self.members))}
        chains = [FirstFailure(member).process for member in kinds]
        switch, dormant = exact(self.switch), exact(self.dormant_rate)

        def moves(state: _State) -> Iterator[tuple[Any, Any]]:
            running, spares = state
            for place, (kind, phase) in enumerate(running):
                others = (*running[:place], *running[place + 1 :])
                for target, rate in chains[kind].moves[phase].items():
                    if target in chains[kind].up:
                        yield (tuple(sorted([*others, (kind, target)])), spares), rate
                        continue
                    yield None, (1 - switch) * rate if spares else rate
                    for own, chance in starting(spares[:1]):
                        after = tuple(sorted([*others, *own])), spares[1:]
                        yield after, switch * chance * rate if spares else 0
            ends = [i + 1 for i, kind in enumerate(spares) if spares[i + 1 : i + 2] != (kind,)]
            for start, end in zip([0, *ends], ends if dormant != 0 else [], strict=False):
                yield (running, (*spares[:start], *spares[start + 1 :])), (end - start) * dormant

        def starting(some: Sequence[int]) -> Iterator[tuple[Any, Any]]:
            """The states in which members of these kinds may begin to run, with their chances."""
            starts = ([((k, i), p) for i, p in chains[k].starts.items()] for k in some)
            for number, ways in enumerate(product(*starts)):
                require_states(number)
                yield tuple(sorted(own for own, _ in ways)), prod(p for _, p in ways)

        def label(state: _State) -> str:
            running, spares = state
            left = [*(kind for kind, _ in running), *spares]
            is_counted = len(kinds) == 1 or (dormant, self.active) == (0, 1)
            units = f"{len(left)} left" if is_counted else ", ".join(str(k + 1) for k in left)
            phases = [str(chains[k].labels[i]) for k, i in running if len(chains[k].up) > 1]
            return f"{units} ({', '.join(phases)})" if phases else units

        for member, chain in zip(kinds, chains, strict=True):
            if not chain.starts.keys() <= chain.up:
                raise _unsupported(
                    f"a member that may have failed from the start, as {brief(member)} has"
                )
            if dormant != 0 and len(chain.up) > 1 and member in self.members[self.active :]:
                raise _not_exponential(member)
        order = tuple(kinds[member] for member in self.members)
        first, spares = order[: self.active], order[self.active :]
        starts = [((running, spares), chance) for running, chance in starting(first)]
        return stopped(starts, moves, lambda state: state is not None, label)


class ColdStandby(Standby):
    """Cold spares of any laws. The lifetime is a sum, so its law is a convolution."""

    cold_spares: ColdSpares

    @property
    def may_jump(self) -> bool:
        return any(life.may_jump for life in self.cold_spares.lives)

    may_jump_later = False

    def formula(self, t: sp.Expr) -> sp.Expr:
        from symrel.algebra.lengths import nodes_in
        from symrel.algebra.limits.curves import slope
        from symrel.algebra.pieces import bound, cases
        from symrel.algebra.symbols import replaced
        from symrel.algebra.symbols import t as time

        lives = self.cold_spares.lives
        starts = {x: x.formula(sp.S.Zero) if x.may_jump else sp.S.One for x in set(lives)}
        if t == 0:
            return self.cold_spares.any_lasts([starts[life] for life in lives])
        if len(lives) > _MOST_CONVOLVED:
            raise LimitError(
                f"The reliability of more than {_MOST_CONVOLVED} such spares is too deep an "
                "integral to be written.",
                by_numbers(),
            )
        curves = [life.formula(time) for life in lives]
        taken = {s.name for f in (t, *curves, exact(self.switch)) for s in f.atoms(sp.Symbol)}
        ages = (x for x in sp.numbered_symbols("u_", start=1) if x.name not in taken)
        total, left, layers = sp.S.Zero, t, []
        for life, curve in zip(lives, curves, strict=True):
            layers.append((curve, 1 - starts[life], left, age := next(ages)))
            left = left - age
        for curve, at_once, left, age in reversed(layers):
            later = -replaced(slope(curve), {time: age}) * total
            spares = bound(sp.Integral, later, (age, 0, left)) if later != 0 else 0
            spares += at_once * replaced(total, {age: sp.S.Zero}) if at_once != 0 else 0
            require(
                "terms", 10 * nodes_in(sp.S(spares)), "The convolution is too long", by_numbers()
            )
            total = replaced(curve, {time: left}) + exact(self.switch) * spares
        # Lives that all end have a last day, after which the integral is 0 without showing it.
        found = [cases([curve], time, lambda x: x.is_positive) for curve in curves]
        if all(len(own) == 1 and own[0].intervals[-1].formulas == (0,) for own in found):
            end = sp.Add(*(own[0].intervals[-1].start for own in found))
            return sp.Piecewise((total, t < end), (0, True))
        return total


@node
class OpenStandby(Law):
    """What :func:`standby` gives while some count in it is a formula."""

    members: Members
    switch: Scalar
    dormant_rate: Scalar
    active: Count = 1

    def constraints(self) -> Iterator[tuple[Scalar, Domain]]:
        yield from ((self.switch, PROBABILITY), (self.dormant_rate, NONNEGATIVE))

    @property
    def inner(self) -> Sequence[System]:
        return [part.member if isinstance(part, Copies) else part for part in self.members.parts]

    @property
    def open_counts(self) -> list[OpenCount]:
        size = self.members.size
        own = [OpenCount(x, 1) for x in dict.fromkeys([size - self.active + 1, self.active])]
        return [count for count in own if is_formula(count.formula)] + open_counts(self.members)

    def general_formula(self) -> list[Lemma]:
        """R(n) for exponential copies of the rate a, with the switch c and the dormant rate d."""
        R, P, n, j, a, c, d, t = letters("R() P() n j a c d t")
        if self.dormant_rate == 0:
            chance = (c * a * t) ** j
            reason = "The failures are a Poisson process. The probability that j members have "
            reason += "failed, with each switch-over a success, is"
        else:
            chance = sp.RisingFactorial(c * a / d, j) * (1 - sp.exp(-d * t)) ** j
            reason = (
                "Each spare adds its dormant rate to the rate of one stage, so the life is the "
                "sum of stages whose rates rise in equal steps. The probability that j members "
                "have failed, running or waiting, with each switch-over a success, is"
            )
        return [
            Lemma(P(j), chance * sp.exp(-a * t) / sp.factorial(j), reason),
            Lemma(R(n), sp.Sum(P(j), (j, 0, n - 1)), "It works while fewer than {n} have failed."),
        ]

    def letters_at(self, t: sp.Expr) -> dict[str, sp.Expr]:
        """What the letters of that formula stand for."""
        member, *others = dict.fromkeys(self.inner)
        if others or type(member) is not Exponential or has_indexed_rows(self.members):
            raise ModelError(
                "While a count is a symbol, a standby has a formula only for copies of one "
                f"Exponential, and {brief(self)} isn't that. Give its counts values."
            )
        # The running members act as one, whose rate is the sum of theirs.
        size, rate = self.members.size - self.active + 1, exact(member.rate) * self.active
        values = (size, rate, self.switch, self.dormant_rate)
        return {**dict(zip("nacd", map(exact, values), strict=True)), "t": t}

    def formula(self, t: sp.Expr) -> sp.Expr:
        letters = self.letters_at(t)
        if t == 0 or letters["a"] == 0:
            return sp.S.One
        if t is sp.oo:
            return sp.S.Zero
        # Without a switch that works, only the first member counts.
        return (
            inlined(self.general_formula(), letters)
            if self.switch != 0
            else sp.exp(-letters["a"] * t)
        )

    @property
    def legend_lines(self) -> list[Phrase]:
        return [("standby",), ("{} members", self.members.size), *_running(self)]

    @property
    def table_entries(self) -> list[Entry]:
        return [Entry("Standby", {})]

    @property
    def words(self) -> Phrase:
        return _words(self, self.members.parts)

    @classmethod
    def assemble(cls, own: tuple[Any, ...], children: Sequence[Any]) -> Law:
        return standby(*own)

    def pieces(self) -> Pieces:
        return call("standby", [self.members], *_options(self))


def _words(unit: Standby | OpenStandby, members: Sequence[Any]) -> Phrase:
    is_cold, is_sure = unit.dormant_rate == 0, unit.switch == 1
    waiting = ("does not fail",) if is_cold else ("fails at the rate {}", unit.dormant_rate)
    switch = ("always succeeds",) if is_sure else ("succeeds with probability {}", unit.switch)
    running = "one" if unit.active == 1 else unit.active
    words = "is a {} standby unit, whose members run {} at a time: {}. "
    words += "A waiting spare {}, and a switch-over {}"
    return words, "cold" if is_cold else "warm", running, list(members), waiting, switch


def _running(unit: Standby | OpenStandby) -> list[Phrase]:
    return [("{} active", unit.active)] * (unit.active != 1)


def _options(unit: Standby | OpenStandby) -> list[Pieces]:
    defaults = (("switch", 1), ("dormant_rate", 0), ("active", 1))
    return [[f"{x}={text(getattr(unit, x))}"] for x, usual in defaults if getattr(unit, x) != usual]


@isolated
def standby(
    members: Iterable[SystemLike], switch: Any = 1, dormant_rate: Any = 0, active: Any = 1
) -> Law:
    """A unit of which one member runs at a time, or several, while the others wait as spares.

    Parameters
    ----------
    members
        The members, in the order in which they run. Their number may be a symbol.
    switch
        The probability that a switch-over succeeds. The unit fails if it doesn't.
    dormant_rate
        The rate at which a waiting spare fails. It is then passed over, without a switch-over.
        At 0 the spares are cold, and otherwise warm.
    active
        How many members must run at a time. The next spare replaces whichever fails, and the unit
        fails when none is left. Above 1, the members must be Markov.

    Notes
    -----
    R(t) has a closed form for ``Exponential`` spares, cold or warm, and for cold ones that are
    other Markov laws, or structures of them without repair. The Markov laws are ``Exponential``,
    ``Gamma`` of a whole shape up to 100, ``Markov``, ``Repairable``, and a ``standby`` of Markov
    laws. For cold members of any other laws the numbers come by convolution, and the moments from
    the members' own. There may be 75,000 members, in up to 30 runs of equal ones. For up to 30
    members R(t) is an ``Integral``. Moments are exact in each case.

    With a symbol for the number of members, copies of an ``Exponential`` have R(t) and its moments
    as finite sums, and any other cold members have their mean.

    A convolution takes about a second to prepare for each member, or each doubling of equal ones,
    and has no ``digits``. Probabilities below 1e-217 count as 0, and within 1e-11 of the ends of a
    bounded life the error is absolute. Its density and hazard are refused where they can't be told
    from those ends.

    These members are refused by name: a fixed probability or a formula that jumps, a named
    ``Component``, a multi-state member, and one with repair. Write a standby with repair as a
    ``Markov``.

    Examples
    --------
    >>> from sympy import symbols
    >>> from symrel import Exponential, Uniform, mttf, standby
    >>> a, b, c = symbols("a b c")
    >>> mttf(standby([Exponential(a), Exponential(b)], switch=c))
    c/b + 1/a
    >>> mttf(standby([Uniform(0, 10), Uniform(0, 20)], switch=0.9))
    14
    """
    row = Members((listed(members, "standby"),))
    if row.size == 0:
        raise ModelError("standby needs at least one member.")
    switch = timeless(switch, PROBABILITY, "The switch of standby")
    dormant_rate = timeless(dormant_rate, NONNEGATIVE, "The dormant_rate of standby")
    active = count(active, "active in standby")
    if exact(active - row.size).is_positive:
        raise ModelError(f"standby can't have {text(active)} active members of {text(row.size)}.")
    if has_symbolic_count(row) or is_formula(active):
        unit: Any = OpenStandby(row, switch, dormant_rate, active)
        for member in unit.inner:
            _check(member)
        return unit
    require_states(len(row) // _LIVES_IN_A_STATE)
    units = tuple(row)
    for member in dict.fromkeys(units):
        _check(member)
    others = [member for member in dict.fromkeys(units) if not is_markov(member)]
    may_start_failed = any(isinstance(x, Law) and x.may_jump for x in dict.fromkeys(units))
    if not others and not (may_start_failed and (dormant_rate, active) == (0, 1)):
        require_states(len(units))
        unit = MarkovStandby(units, switch, dormant_rate, active)
        unit.process  # noqa: B018 - what isn't supported is refused now.
        return unit
    if dormant_rate != 0:
        raise _not_exponential(others[0])
    if active != 1:
        raise _unsupported(f"several active members with {brief(others[0])}, which isn't Markov")
    if len(list(groupby(units))) > _MOST_CONVOLVED:
        raise _unsupported(f"more than {_MOST_CONVOLVED} unequal members, unless all are Markov")
    return ColdStandby(units, switch, dormant_rate)


def _check(member: System) -> None:
    if member.names:
        raise _unsupported(
            f"the named component {next(iter(member.names))}, since a spare's life depends on the "
            "others. Give its law, and put the whole standby in a Component if it is shared"
        )
    if not member.is_plain:
        raise _unsupported(f"dependent members, levels or outputs, as in {brief(member)}")
    if has_repair(member):
        raise _unsupported(f"repair, as in {brief(member)}. Write the unit as a Markov chain")
    if not isinstance(member, Law):
        for inner in not_markov(member):
            raise _unsupported(
                f"a member that holds {brief(inner)}: only a law, or a structure of Markov laws"
            )
    elif not member.depends_on_time:
        raise _unsupported(f"a fixed probability such as {member.as_member()[0]}: it has no life")
    elif member.may_jump_later or not member.is_lifetime:
        raise _unsupported(f"{brief(member)}, which may jump")


def _unsupported(what: str) -> ModelError:
    return ModelError(f"standby doesn't support {what}.")


def _not_exponential(member: System) -> ModelError:
    return _unsupported(f"a dormant_rate with {brief(member)}: warm spares must be exponential")
