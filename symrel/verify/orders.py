"""Stochastic orders between two lives, each as a few inequalities."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from symrel.algebra.inequalities.cases import Case
from symrel.algebra.inequalities.prover import Prover
from symrel.algebra.pieces import cases, from_the_right, is_continuous
from symrel.algebra.prove.identity import switches
from symrel.algebra.prove.regions import Region, Span
from symrel.algebra.symbols import by_name, derivative, fresh_symbols, plain, t
from symrel.compiler.needs import require_monotone
from symrel.errors import ModelError, SymrelError, require_known
from symrel.isolation import isolated
from symrel.language.interpreter.functions import Caller, call_public
from symrel.model.components import as_system
from symrel.model.laws import Exponential
from symrel.model.levels import require_two_state
from symrel.model.scalars import brief
from symrel.model.survival import Survival
from symrel.model.tree import System, SystemLike, rewrite, separated
from symrel.model.values import depends_on_time, parameters
from symrel.verify.domains import Setting, read_spans, setting_of
from symrel.verify.judging import judge
from symrel.verify.verdicts import CONFIRMED, UNDECIDED, WRONG, Verdict, worst
from symrel.workers import Unfinished, timed

_START = sp.S.Zero
_ORDERS = {
    "st": "usual",
    "hr": "hazard-rate",
    "rh": "reversed hazard-rate",
    "lr": "likelihood-ratio",
}


def precedes(a: SystemLike, b: SystemLike, order: str = "st", domain: Any = None) -> Verdict:
    """The ``Verdict`` on whether the life of ``a`` is at most that of ``b`` in a stochastic order.

    Parameters
    ----------
    a, b
        Monotone two-state systems. With repair, a life ends at the first failure. A fixed
        probability is a life of 0 or ∞.
    order
        ``"st"``, the usual order: R_a ≤ R_b. ``"hr"``, the hazard-rate order: R_b/R_a never falls.
        ``"rh"``, the reversed hazard-rate order: F_b/F_a never falls. ``"lr"``, the
        likelihood-ratio order: f_b/f_a never falls.
    domain
        As for ``check``. The order must hold for all values of the symbols.

    Notes
    -----
    The chances of a life of 0 and of ∞ count. If a reliability jumps at any other time, only the
    usual order is decided. A member that is an undefined function is taken to be smooth, and to
    fall from 1 to 0.

    Examples
    --------
    >>> from sympy import Symbol
    >>> from symrel import Exponential, copies, k_out_of_n, parallel, precedes
    >>> unit = Exponential(Symbol("a"))
    >>> precedes(unit, parallel(unit, unit), "lr").verdict
    'confirmed'
    >>> precedes(Exponential(1), k_out_of_n(2, copies(Exponential(1), 3))).counterexample
    {t: 9/10}

    References
    ----------
    Shaked and Shanthikumar, Stochastic Orders (2007), chapter 1.
    """
    try:
        return timed(_judged, *_read(a, b, order, domain))
    except Unfinished as error:
        return Verdict(UNDECIDED, findings=((str(error),),), error=error)


def in_domain(domain: Any, name: str, arguments: Sequence[Any], keywords: Mapping[str, Any]) -> Any:
    """``call_public``, with a claim's domain for ``precedes``."""
    given = {"domain": domain} if domain and name == "precedes" else {}
    return call_public(name, arguments, {**given, **keywords})


def denied(verdict: Verdict) -> Verdict:
    """The verdict on the claim that the order doesn't hold."""
    opposite = {CONFIRMED: WRONG, WRONG: CONFIRMED}.get(verdict.verdict, UNDECIDED)
    findings = (("The order is said not to hold.",), *verdict.findings)
    return replace(verdict, verdict=opposite, counterexample=None, findings=findings)


@isolated
def _read(a: Any, b: Any, order: Any, domain: Any) -> tuple[System, System, str, dict[str, Span]]:
    require_known(order, _ORDERS, f"There is no order {brief(order)}", "The orders are")
    if "t" in (spans := read_spans(domain)):
        raise ModelError("An order is about all times. For some, compare results with a relation.")
    return as_system(a), as_system(b), order, spans


class _Life(NamedTuple):
    """A system's curves, from one way to its results."""

    system: System
    result: Caller = call_public

    @property
    def R(self) -> sp.Expr:
        """The reliability, which at a jump has the later value."""
        return from_the_right(plain(self.result("reliability", [self.system], {})), t)

    @property
    def f(self) -> sp.Expr:
        """The density, without the chances of a life of 0 or ∞."""
        is_timed = depends_on_time(self.system)
        return plain(self.result("density", [self.system], {})) if is_timed else sp.S.Zero

    def at(self, end: sp.Expr) -> sp.Expr:
        """The reliability at 0 or ∞, where an undefined one is like that of any other life."""

        def known(part: Any) -> Any:
            if not isinstance(part, Survival):
                return part
            works = from_the_right(part.formula(t), t)
            is_undefined = any(isinstance(side, AppliedUndef) for side in (works, 1 - works))
            return Exponential(1) if is_undefined else Survival(works)

        return plain(self.result("reliability", [rewrite(self.system, known), end], {}))


#: What mustn't be negative: in words, and from the two lives.
Condition = tuple[str, Callable[[_Life, _Life], sp.Expr]]

_USUAL: Condition = "R_b - R_a", lambda a, b: b.R - a.R
_FIRST: Condition = "R_b(0) - R_a(0)", lambda a, b: b.at(_START) - a.at(_START)
_LAST: Condition = "R_b(∞) - R_a(∞)", lambda a, b: b.at(sp.oo) - a.at(sp.oo)
#: For lives that are continuous after 0. The chances of 0 and of ∞ are the densities there.
_CONDITIONS: dict[str, list[Condition]] = {
    "hr": [_FIRST, ("f_a R_b - f_b R_a", lambda a, b: a.f * b.R - b.f * a.R)],
    "rh": [_LAST, ("f_b F_a - f_a F_b", lambda a, b: b.f * (1 - a.R) - a.f * (1 - b.R))],
    "lr": [
        _FIRST,
        _LAST,
        (
            "F_a(0) f_b - F_b(0) f_a",
            lambda a, b: (1 - a.at(_START)) * b.f - (1 - b.at(_START)) * a.f,
        ),
        ("f_a R_b(∞) - f_b R_a(∞)", lambda a, b: a.f * b.at(sp.oo) - b.f * a.at(sp.oo)),
    ],
}


@isolated
def _judged(a: System, b: System, order: str, spans: dict[str, Span]) -> Verdict:
    for system in (a, b):
        require_two_state(system)
        require_monotone(system, "A stochastic order")
    setting = setting_of([a, b], spans)
    verdict = _in_order(a, b, order, setting)
    if verdict.verdict == UNDECIDED and order != "lr" and (best := _in_order(a, b, "lr", setting)):
        return replace(best, findings=(("It follows from a stronger order.",), *best.findings))
    return verdict


def _in_order(a: System, b: System, order: str, setting: Setting) -> Verdict:
    def quantity(gap: Callable[..., sp.Expr], result: Caller) -> tuple[sp.Expr, Setting]:
        return gap(_Life(a, result), _Life(b, result)), setting

    found: list[Verdict] = []
    try:
        for words, gap in _conditions(order, _Life(a), _Life(b), setting):
            verdict = judge(partial(quantity, gap), sp.S.Zero, {}, relation=">=")
            rest = ", beside conditions at 0 or ∞ that hold" if found and all(found) else ""
            found.append(_reworded(verdict, f"The {_ORDERS[order]} order needs {words} ≥ 0{rest}."))
            if verdict.verdict == WRONG:
                break
    except ModelError:
        raise
    except SymrelError as error:
        found.append(Verdict(UNDECIDED, findings=((str(error),),)))
    return worst(reversed(found))


def _conditions(order: str, a: _Life, b: _Life, setting: Setting) -> Iterator[Condition]:
    """Inequalities that together are the order. The last is the one that says most."""
    if not all(_takes_later_values(life.R) for life in (a, b)):
        raise SymrelError("A reliability may jump, and its value at that instant isn't sure.")
    if order == "st" or not all(_is_continuous(life.R, setting) for life in (a, b)):
        yield _USUAL  # Each of the others implies it.
        if order != "st":
            raise SymrelError(
                f"The {_ORDERS[order]} order is proved only for reliabilities that are seen to be "
                "continuous, and smooth in pieces."
            )
        return
    yield from _CONDITIONS[order]
    if order == "lr" and not any(next(switches(life.R), None) for life in (a, b)):
        yield "f_a f_b' - f_b f_a'", _wronskian
    elif order == "lr":
        d = next(fresh_symbols(["d"], {*parameters(a.system), *parameters(b.system)}))
        yield f"f_a(t) f_b(t + {d}) - f_b(t) f_a(t + {d})", partial(_across, t + d)


def _wronskian(a: _Life, b: _Life) -> sp.Expr:
    # The sweep has no derivative of a density.
    return a.f * derivative(_Life(b.system).f, t) - b.f * derivative(_Life(a.system).f, t)


def _across(later: sp.Expr, a: _Life, b: _Life) -> sp.Expr:
    """Two times are compared, since a density that has pieces may jump, or be 0 for a while."""
    return a.f * by_name(b.f, {"t": later}) - b.f * by_name(a.f, {"t": later})


def _is_continuous(works: sp.Expr, setting: Setting) -> bool:
    """Whether it is seen to be made of smooth pieces that join."""
    for _, intervals in cases([works], t, lambda x: setting.region.sign(x) == 1):
        for start, end, (piece,) in intervals:
            ends = start if start.is_Rational else _START, end if end.is_Rational else sp.oo
            if not Prover().is_smooth(Case(piece, {**setting.spans, "t": Span(*ends)}), [t]):
                return False
        if not is_continuous(intervals, t):
            return False
    return True


def _takes_later_values(works: sp.Expr) -> bool:
    """Whether it is continuous from the right, so that no counterexample rests on an instant."""
    for step in (call for call in works.atoms(sp.ceiling, sp.floor, sp.Mod) if call.has(t)):
        if step.func is not sp.floor or Region().sign(step.args[0].diff(t)) != 1:
            return False
    return all(
        not isinstance(test, sp.Eq | sp.Ne) and Region().sign(gap.diff(t))
        for test, gap in switches(works)
        if gap.has(t) and not isinstance(test, sp.Min | sp.Max | sp.Abs)
    )


def _reworded(verdict: Verdict, need: str) -> Verdict:
    """The verdict on a condition, as one on the order."""
    findings = verdict.findings
    if verdict.decimals:
        point = (verdict.counterexample or {}).items()
        place = separated(", ", ((name, " = ", value) for name, value in point))
        findings = ((f"That is {verdict.decimals[0]}", *[" at "] * bool(place), *place, "."),)
    findings = ((need,), *findings)
    return replace(
        verdict, computed=None, printed=None, decimals=None, relation="=", findings=findings
    )
