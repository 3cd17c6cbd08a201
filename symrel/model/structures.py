"""The classic families: series, parallel, k-out-of-n and the consecutive ones."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

from symrel.engine.automata import Automaton, Both, Dual, FailureCount, FailureRun, RingFailureRun
from symrel.engine.readers import Least, Total
from symrel.isolation import isolated
from symrel.lazy import sp
from symrel.markov.joint import Symmetry
from symrel.model import sources
from symrel.model.lemmas import Lemma, letters, of_dual
from symrel.model.rules import Rule, Structure, flag, listed, out_of, structure
from symrel.model.scalars import Count, Scalar
from symrel.model.state_rules import with_k
from symrel.model.tree import Phrase, SystemLike


def _failure_run(k: Count, circular: bool) -> Automaton:
    return RingFailureRun(k) if circular else FailureRun(k)


def _line_or_ring(rule: Any) -> Symmetry:
    return "ring" if rule.circular else "line"


def _shape(rule: Any) -> str:
    return "circular" if rule.circular else "linear"


@dataclass(frozen=True)
class Series(Rule):
    name = "series"
    associative = True

    def automaton(self, size: Scalar) -> Automaton:
        return FailureCount(1)

    def words_for(self, size: Scalar) -> Phrase:
        return ("is a series structure, which works while all its members do",)

    def output_automaton(self, most: float) -> Automaton:
        return Least(most)

    def output_words(self) -> Phrase:
        return ("is a series structure, whose output is the least of its members'",)

    @property
    def named_dual(self) -> Rule:
        return Parallel()


@dataclass(frozen=True)
class Parallel(Rule):
    name = "parallel"
    associative = True

    def automaton(self, size: Scalar) -> Automaton:
        return Dual(FailureCount(1))

    def words_for(self, size: Scalar) -> Phrase:
        return ("is a parallel structure, which works while any of its members does",)

    def output_automaton(self, most: float) -> Automaton:
        return Total(most)

    def output_words(self) -> Phrase:
        return ("is a parallel structure, whose output is the sum of its members'",)

    @property
    def named_dual(self) -> Rule:
        return Series()


@dataclass(frozen=True)
class KOutOfN(Rule):
    k: Count
    name = "k_out_of_n"
    whole_fields = ("k",)
    symmetry_group = "any order"

    def automaton(self, size: Scalar) -> Automaton:
        # Count whichever decides sooner, failed members or working ones.
        if isinstance(size, int) and size - self.k + 1 < self.k:
            return FailureCount(size - self.k + 1)
        return Dual(FailureCount(self.k))

    def general_formula(self) -> list[Lemma]:
        R, p, q, n, k, j = letters("R() p q n k j")
        total = sp.Sum(sp.binomial(n, j) * p**j * q ** (n - j), (j, k, n))
        reason = "At least {k} members must work, and j of {n} can be chosen in C({n}, j) ways."
        formula = sp.Piecewise((0, n < k), (total, True))
        return [Lemma(R(n), formula, reason, sources.BARLOW_PROSCHAN)]

    def recursion(self) -> Lemma:
        R, p, n, k, i = letters("R() p() n k i")
        formula = sp.Piecewise(
            (0, n < k),
            (1 - sp.Product(1 - p(i), (i, 1, n)), sp.Eq(k, 1)),
            (p(n) * R(n - 1, k - 1) + (1 - p(n)) * R(n - 1, k), True),
        )
        return Lemma(R(n, k), formula, "If member {n} works, one fewer of those before it must.")

    def title_for(self, size: Scalar) -> Phrase:
        return "{}" + out_of(size), self.k, size

    def words_for(self, size: Scalar) -> Phrase:
        words = "has the {} structure, which works while the working members number at least {}"
        return words, self.title_for(size), self.k

    def meaning_of_states(self, size: Scalar) -> str:
        kind = "have failed" if isinstance(self.automaton(size), FailureCount) else "work"
        return f"A state counts the members that {kind}."


@dataclass(frozen=True)
class ConsecutiveF(Rule):
    k: Count
    circular: bool
    name = "consecutive_f"
    whole_fields = ("k",)
    symmetry_group = property(_line_or_ring)

    def automaton(self, size: Scalar) -> Automaton:
        return _failure_run(self.k, self.circular)

    def general_formula(self) -> list[Lemma]:
        R, B, p, q, n, k, j = letters("R() B() p q n k j")
        ways = sp.binomial(n - j * k, j) * (n / (n - j * k) if self.circular else 1)
        blocks = Lemma(
            B(n),
            sp.Sum((-1) ** j * ways * p**j * q ** (j * k), (j, 0, sp.floor(n / (k + 1)))),
            "Call a working member followed by {k} failed ones a block. Blocks cannot overlap, so "
            f"the ways to place j of them {'on the ring' if self.circular else 'in the line'} can "
            "be counted. By inclusion and exclusion, the probability that there is none is",
        )
        if self.circular:
            run, reason = q**n, "Without such a block the ring works, unless all members fail."
        else:
            run, reason = (
                q**k * B(n - k),
                "Without such a block it works, unless the first {k} fail.",
            )
        return [blocks, Lemma(R(n), sp.Piecewise((1, n < k), (B(n) - run, True)), reason)]

    def recursion(self) -> Lemma | None:
        R, p, n, k, i, j = letters("R() p() n k i j")
        last = p(n - j) * R(n - j - 1) * sp.Product(1 - p(i), (i, n - j + 1, n))
        formula = sp.Piecewise(
            (1, n < k),
            (1 - sp.Product(1 - p(i), (i, 1, k)), sp.Eq(n, k)),
            (p(n) * R(n - 1) + sp.Sum(last, (j, 1, k - 1)), True),
        )
        reason = "The last working member is followed by fewer than {k} failed ones."
        return None if self.circular else Lemma(R(n), formula, reason, sources.GUZE)

    def title_for(self, size: Scalar) -> Phrase:
        return "consecutive {}" + out_of(size, ":F", self.circular), self.k, size

    def words_for(self, size: Scalar) -> Phrase:
        words = f"is a {_shape(self)} consecutive {{}}{out_of(size, ':F')} structure {{}}, "
        words += "which fails when {} neighbouring members have all failed"
        return words, self.k, size, sources.CHIANG_NIU, self.k

    def meaning_of_states(self, size: Scalar) -> str:
        return "" if self.circular else "A state counts the trailing failures."

    @property
    def named_dual(self) -> Rule:
        return ConsecutiveG(self.k, self.circular)


@dataclass(frozen=True)
class ConsecutiveG(Rule):
    k: Count
    circular: bool
    name = "consecutive_g"
    whole_fields = ("k",)
    symmetry_group = property(_line_or_ring)

    def automaton(self, size: Scalar) -> Automaton:
        return Dual(_failure_run(self.k, self.circular))

    def general_formula(self) -> list[Lemma]:
        return of_dual(self.named_dual.general_formula())

    def recursion(self) -> Lemma | None:
        R, p, n, k, i = letters("R() p() n k i")
        run = sp.Product(p(i), (i, n - k + 1, n))
        formula = sp.Piecewise(
            (0, n < k),
            (sp.Product(p(i), (i, 1, k)), sp.Eq(n, k)),
            (R(n - 1) + (1 - R(n - k - 1)) * (1 - p(n - k)) * run, True),
        )
        reason = "The first run of {k} working members ends either earlier or at member {n}."
        return None if self.circular else Lemma(R(n), formula, reason, sources.KUO_ZHANG_ZUO)

    def title_for(self, size: Scalar) -> Phrase:
        return "consecutive {}" + out_of(size, ":G", self.circular), self.k, size

    def words_for(self, size: Scalar) -> Phrase:
        words = f"is a {_shape(self)} consecutive {{}}{out_of(size, ':G')} structure {{}}, "
        words += "which works while some {} neighbouring members all work"
        return words, self.k, size, sources.KUO_ZHANG_ZUO, self.k

    def meaning_of_states(self, size: Scalar) -> str:
        return "" if self.circular else "A state counts the trailing members that work."

    @property
    def named_dual(self) -> Rule:
        return ConsecutiveF(self.k, self.circular)


@dataclass(frozen=True)
class NFK(Rule):
    f: Count
    k: Count
    circular: bool
    name = "nfk"
    whole_fields = ("f", "k")
    symmetry_group = property(_line_or_ring)

    def automaton(self, size: Scalar) -> Automaton:
        return Both(_failure_run(self.k, self.circular), FailureCount(self.f))

    def general_formula(self) -> list[Lemma]:
        R, N, p, q, n, f, k, i, j = letters("R() N() p q n f k i j")
        gaps = n - j + int(not self.circular)
        term = (-1) ** i * sp.binomial(gaps, i) * sp.binomial(j - k * i + gaps - 1, gaps - 1)
        ways = Lemma(
            N(j),
            sp.Sum(term, (i, 0, sp.floor((n - 1) / k))) * (n / gaps if self.circular else 1),
            "The j failed members go into the gaps that the working ones leave, with fewer than "
            "{k} in each. The ways follow by inclusion and exclusion over the i gaps with more."
            + " The ring has {n} rotations, and any working member may be the first."
            * self.circular,
        )
        total = sp.Sum(N(j) * p ** (n - j) * q**j, (j, 0, sp.Min(f, n) - 1))
        formula = sp.Piecewise((1, (n < f) & (n < k)), (total, True))
        return [ways, Lemma(R(n), formula, "It works in those ways, if fewer than {f} fail.")]

    def title_for(self, size: Scalar) -> Phrase:
        return "($n$, $f$, $k$) = ({}, {}, {})" + " on a ring" * self.circular, size, self.f, self.k

    def words_for(self, size: Scalar) -> Phrase:
        words = f"is a {_shape(self)} (n, f, k) = ({{}}, {{}}, {{}}) structure {{}}, "
        words += "which fails when {} members in all, or {} neighbouring ones, have failed"
        return words, size, self.f, self.k, sources.CHANG_CUI_HWANG, self.f, self.k

    def meaning_of_states(self, size: Scalar) -> str:
        meaning = "State (i, j) has i trailing failures, and j failures in all."
        return "" if self.circular else meaning


@isolated
def series(*members: SystemLike | Iterable[SystemLike]) -> Structure:
    """The series system: it works when all members work.

    Parameters
    ----------
    *members
        Laws, probabilities, components or structures. An iterable of them will do too.

    Examples
    --------
    >>> from symrel import Exponential, mttf, reliability, series
    >>> reliability(series(0.9, 0.8))
    18/25
    >>> mttf(series(Exponential(rate) for rate in (0.01, 0.04)))
    20

    References
    ----------
    Barlow and Proschan, Statistical Theory of Reliability and Life Testing (1975).
    """
    return structure(Series(), *members)


@isolated
def parallel(*members: SystemLike | Iterable[SystemLike]) -> Structure:
    """The parallel system: it works when at least one member works.

    Parameters
    ----------
    *members
        Laws, probabilities, components or structures. An iterable of them will do too.

    Examples
    --------
    >>> from symrel import Exponential, mttf, parallel, reliability
    >>> reliability(parallel(0.9, 0.8))
    49/50
    >>> mttf(parallel(Exponential(0.01), Exponential(0.01)))
    150

    References
    ----------
    Barlow and Proschan, Statistical Theory of Reliability and Life Testing (1975).
    """
    return structure(Parallel(), *members)


@isolated
def k_out_of_n(k: Count | Iterable[Count], members: Iterable[SystemLike]) -> Structure:
    """The k-out-of-n:G system: it works when at least ``k`` members work.

    Parameters
    ----------
    k
        A positive whole number, or a formula for one. Above n, the system never works.

        A list has one k for each level u from 1. The system's state is then the highest u for
        which at least kᵤ members are in state u or better.
    members
        The n members.

    Examples
    --------
    >>> from sympy import Symbol
    >>> from symrel import Exponential, copies, k_out_of_n, mttf
    >>> mttf(k_out_of_n(2, copies(Exponential(Symbol("a")), 3)))
    5/(6*a)
    >>> from symrel import MultiState, state_probabilities
    >>> state_probabilities(k_out_of_n([3, 2], copies(MultiState([0.1, 0.3, 0.6]), 4)))
    [307/10000, 297/2000, 513/625]

    References
    ----------
    Barlow and Proschan, Statistical Theory of Reliability and Life Testing (1975).

    Huang, Zuo and Wu, IEEE Transactions on Reliability 49 (2000), 105-111.
    """
    return structure(with_k(KOutOfN, k), listed(members, "k_out_of_n"))


@isolated
def consecutive_f(
    k: Count | Iterable[Count], members: Iterable[SystemLike], circular: bool = False
) -> Structure:
    """The consecutive k-out-of-n:F system: it fails when some ``k`` neighbours have all failed.

    Parameters
    ----------
    k
        A positive whole number, or a formula for one. Above n, the system can't fail, on a line or
        on a ring. A list has one k for each level, as for ``k_out_of_n``.
    members
        The n members, in their order.
    circular
        Whether the last member is next to the first.

    Examples
    --------
    Guze's radar of five towers:

    >>> from sympy import Symbol
    >>> from symrel import consecutive_f, copies, reliability
    >>> reliability(consecutive_f(2, copies(Symbol("p"), 5)))
    p**5 - 4*p**4 + 3*p**3 + p**2

    References
    ----------
    Chiang and Niu, IEEE Transactions on Reliability 30 (1981), 87-89.

    Guze, "Reliability analysis of two-state series-consecutive m out of k: F systems".
    """
    rule = with_k(partial(ConsecutiveF, circular=flag(circular, "circular")), k, sign=-1)
    return structure(rule, listed(members, rule.name))


@isolated
def consecutive_g(
    k: Count | Iterable[Count], members: Iterable[SystemLike], circular: bool = False
) -> Structure:
    """The consecutive k-out-of-n:G system: it works when some ``k`` neighbours all work.

    Parameters
    ----------
    k
        A positive whole number, or a formula for one. Above n, the system can't work, on a line or
        on a ring. A list has one k for each level, as for ``k_out_of_n``.
    members
        The n members, in their order.
    circular
        Whether the last member is next to the first.

    Examples
    --------
    The middle member must work, and one of the others: 0.9·(1 - 0.2·0.2).

    >>> from symrel import consecutive_g, reliability
    >>> reliability(consecutive_g(2, [0.8, 0.9, 0.8]))
    108/125

    References
    ----------
    Bouloudene and Belaloui, "Reliability of multi-state consecutive k-out-of-n series and parallel
    systems", Afrika Statistika (2017).
    """
    rule = with_k(partial(ConsecutiveG, circular=flag(circular, "circular")), k)
    return structure(rule, listed(members, rule.name))


@isolated
def nfk(f: Count, k: Count, members: Iterable[SystemLike], circular: bool = False) -> Structure:
    """The (n, f, k) system: it fails at ``f`` failures in all, or at ``k`` neighbouring ones.

    Parameters
    ----------
    f, k
        Positive whole numbers, or formulas for such. With f ≤ k, only ``f`` matters.
    members
        The n members, in their order.
    circular
        Whether the last member is next to the first.

    Examples
    --------
    >>> from sympy import Symbol
    >>> from symrel import copies, nfk, reliability
    >>> reliability(nfk(3, 2, copies(Symbol("p"), 5)))
    2*p**5 - 7*p**4 + 6*p**3

    References
    ----------
    Chang, Cui and Hwang, Statistics & Probability Letters 43 (1999), 237-242.
    """
    rule = NFK(f, k, flag(circular, "circular"))
    return structure(rule, listed(members, rule.name))
