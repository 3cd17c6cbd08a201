"""Members with a derivation of their own: Markov processes and cold spares.

The equations are judged by solving them at the random point, which shares nothing with the
elimination that gives their solutions.
"""

from typing import Any

import sympy as sp

from symrel.derivations.audit import Solution
from symrel.derivations.finite_field import Value
from symrel.derivations.page import Page, listing, require_steps
from symrel.derivations.steps import Graph
from symrel.errors import SymrelError
from symrel.markov.processes import Process
from symrel.markov.resolvents import resolvent
from symrel.model.laws import ColdSpares, Law
from symrel.model.repair import Available, FirstFailure, as_available, has_repair
from symrel.model.scalars import exact
from symrel.model.sources import TRIVEDI
from symrel.model.survival import Survival
from symrel.model.tree import Node, rewrite, walk
from symrel.symbolic.availability import availability
from symrel.symbolic.curves import reliability
from symrel.symbolic.moments import mttf

_SPARES = "The running member lasts, or it fails and the cold spares last the time left, so"


def is_unit(law: Law) -> bool:
    """Whether the law's formula needs steps of its own."""
    return bool(law.watched or law.cold_spares)


def write_unit(page: Page, law: Law, name: sp.Expr, tag: object) -> None:
    """Derive the reliability, under that name; if the unit is the system, its MTTF too."""
    if (process := law.watched) and process.recovers:
        _define(page, law, name, "The chain of a unit with repair gives it the availability")
        page.solutions.append(Solution(law, page.spelled[name], is_mean=False))
    elif process:
        transform = _transform(page, law, process, tag)
        _define(page, law, name, "The residues give the inverse transform", uses=(transform,))
        page.solutions.append(Solution(law, page.spelled[name], is_mean=False))
        if name == page.goal:
            page.method = "markov"
            _mean_times(page, law, process)
    elif spares := law.cold_spares:
        _define(page, law, name, _SPARES, source=TRIVEDI)
        if name == page.goal:
            page.method = "explicit"
            _mean_of_spares(page, spares)


def _define(page: Page, law: Law, name: sp.Expr, reason: str, **notes: Any) -> None:
    page.spelled[name] = page.formulas.own(law.formula(page.formulas.t))
    states = "reliability" if name == page.goal else ""
    page.define(name, page.spelled[name], reason, states=states, **notes)


class _Rates:
    """A process's rates in the system's own symbols."""

    def __init__(self, page: Page, process: Process) -> None:
        require_steps(len(process) ** 2 / 4)
        self.moves = [{j: page.formulas.own(r) for j, r in row.items()} for row in process.moves]
        self.out = [sp.expand_mul(sp.Add(*row.values())) for row in self.moves]

    def into(self, state: int, amounts: dict[int, Any]) -> sp.Expr:
        """The flow into a state from those that have an amount."""
        return sp.Add(*(self.moves[i].get(state, 0) * amount for i, amount in amounts.items()))

    def onward(self, state: int, amounts: dict[int, Any]) -> sp.Expr:
        """The amounts of the next states, each times its rate."""
        return sp.Add(*(rate * amounts.get(j, 0) for j, rate in self.moves[state].items()))


def _states(process: Process) -> str:
    return listing([f"{number} = {label}" for number, label in enumerate(process.labels)])


def _is_of_simple_units(system: Node) -> bool:
    laws = (part for part in walk(system) if isinstance(part, Law))
    return all(law.process.is_on_off for law in laws)


def _transform(page: Page, law: Law, process: Process, tag: object) -> sp.Expr:
    """Find the Laplace transform of the reliability, and return its name."""
    t = page.formulas.t
    rates, size, up = _Rates(page, process), len(process), sorted(process.up)
    edges = tuple((i, j, rate) for i, row in enumerate(rates.moves) for j, rate in row.items())
    page.graph = Graph(tuple(map(str, process.labels)), edges, 0, tuple(up))
    generator = sp.ImmutableMatrix(
        size, size, lambda i, j: -rates.out[i] if i == j else rates.moves[i].get(j, 0)
    )
    starts = [page.formulas.own(sp.S(process.starts.get(i, 0))) for i in range(size)]
    start = "in state 0" if len(process.starts) == 1 else "at random"
    reason = f"Up to the first failure the states form a Markov chain, which starts {start}."
    if isinstance(law, FirstFailure) and _is_of_simple_units(law.system):
        reason += " A state has a digit for each unit, which is 1 if it works."
    reason += f"{_states(process)} The generator is"
    rate_matrix = page.define(page.matrix(size, size, "Q", tag), generator, reason, source=TRIVEDI)

    s = page.frequency
    chances = {i: page.name("P", tag, i) for i in up}
    transforms = {i: sp.Function(page.name("L", tag, i).name)(s) for i in up}
    equations = {
        transforms[i]: (starts[i] + rates.into(i, transforms)) / (s + rates.out[i]) for i in up
    }
    _solve(page, equations)
    for i in up:
        # A linear equation holds in time if it holds for the transforms, which stand in here.
        slope = sp.Derivative(chances[i], t)
        page.mean(chances[i], page.value(transforms[i]))
        page.mean(slope, page.value(s * transforms[i] - starts[i]))
        page.unknowns[chances[i]] = slope
        reason = "The probabilities of the working states obey Kolmogorov's equations"
        flow = rates.into(i, chances) - rates.out[i] * chances[i]
        page.write(slope, flow, reason, uses=(rate_matrix,))
    for name, formula in equations.items():
        page.write(name, formula, "Their Laplace transforms satisfy")
    total = sp.Function(page.name("L", tag).name)(s)
    reason = "The transform of the reliability is their sum, and elimination gives"
    page.define(total, sp.Add(*transforms.values()), reason)
    page.write(total, page.formulas.own(resolvent(process).transform(s)), reason)
    return total


def _mean_times(page: Page, law: Law, process: Process) -> None:
    name = page.name("MTTF", is_timed=False)
    mean = page.formulas.own(resolvent(process).moment(1))
    if mean is sp.oo or not process.up:
        reason = "It may never fail, so" if process.up else "It has failed from the start, so"
        page.define(name, mean, reason, states="mttf")
        page.solutions.append(Solution(law, mean, is_mean=True))
        return
    rates = _Rates(page, process)
    times = {i: page.name("T", i, is_timed=False) for i in sorted(process.up)}
    equations = {time: (1 + rates.onward(i, times)) / rates.out[i] for i, time in times.items()}
    _solve(page, equations)
    for time, formula in equations.items():
        reason = "The mean time to failure from a state is the stay there, and what follows."
        page.write(time, formula, reason)
    reason = "The mean time to failure from the start is"
    firsts = {times[i]: sp.S(chance) for i, chance in process.starts.items() if i in times}
    total = sp.Add(*(page.formulas.own(chance) * time for time, chance in firsts.items()))
    page.define(name, total, reason, uses=tuple(firsts))
    page.write(name, mean, reason, states="mttf")


def _mean_of_spares(page: Page, spares: ColdSpares) -> None:
    try:
        means = {life: page.formulas.own(mttf(life)) for life in dict.fromkeys(spares.lives)}
        mean = mttf(page.formulas.system)
    except SymrelError:
        return  # The derivation is of the reliability, and stands without it.
    names = {
        life: page.define(page.name("T", i, is_timed=False), value, "The mean lives are")
        for i, (life, value) in enumerate(means.items(), start=1)
    }
    page.solutions += [Solution(life, value, is_mean=True) for life, value in means.items()]
    switch = page.formulas.own(exact(spares.switch))
    total = sp.Add(*(switch**i * names[life] for i, life in enumerate(spares.lives)))
    reason = "Each life counts if all switch-overs before it succeed, so"
    name = page.define(page.name("MTTF", is_timed=False), total, reason)
    if not mean.has(sp.oo):
        page.spelled[name] = total.xreplace({names[life]: value for life, value in means.items()})
        page.write(name, mean, reason, states="mttf")


def write_availability(page: Page) -> None:
    """The steady state, in which the units are independent, so the structure's formula holds."""
    system = page.formulas.system
    if not has_repair(system):
        return
    available = as_available(system)
    units = list(dict.fromkeys(part for part in walk(available) if isinstance(part, Available)))
    name = page.name("A", is_timed=False)
    if isinstance(available, Available):
        _steady(page, available, name, "")
        page.conclude("steady_availability")
        return
    shares: dict[Node, sp.Expr] = {}
    for number, unit in enumerate(units, start=1):
        shares[unit] = page.name("A", number, is_timed=False)
        _steady(page, unit, shares[unit], number if len(units) > 1 else "")

    def in_the_end(node: Node) -> Node:
        if not isinstance(node, Law):
            return node
        return Survival(shares[node] if node in shares else reliability(node, sp.oo))

    reason = "The units are repaired independently, so the steady-state availability is"
    page.define(name, page.formulas.own(reliability(rewrite(available, in_the_end))), reason)
    page.write(name, availability(system, sp.oo), reason, states="steady_availability")


def _steady(page: Page, unit: Available, name: sp.Expr, tag: object) -> None:
    process = unit.process
    value = page.formulas.own(unit.formula(sp.oo))
    reason = f"The share of time for which {f'unit {tag}' if tag else 'a unit'} works is"
    if len(process.reaching([0])) < len(process):
        page.define(name, value, reason)
        page.solutions.append(Solution(unit, value, is_mean=False))
        return
    rates = _Rates(page, process)
    shares = {i: page.name("pi", tag, i, is_timed=False) for i in range(len(process))}
    first, *others = shares.values()
    equations = {first: 1 - sp.Add(*others)}
    equations |= {shares[i]: rates.into(i, shares) / rates.out[i] for i in range(1, len(process))}
    _solve(page, equations)
    balance = "Let each π be the share of time that a unit spends in a state in the long run."
    balance += " It works in state 0." if process.is_on_off else _states(process)
    balance += " It enters each state as often as it leaves it, so"
    for share, formula in equations.items():
        page.write(share, formula, balance)
    page.define(name, sp.Add(*(shares[i] for i in process.up)), reason, uses=(first,))
    page.write(name, value, reason)


def _solve(page: Page, equations: dict[sp.Expr, sp.Expr]) -> None:
    """Record the true values of unknowns, each of which is given as a linear formula in all."""
    names = list(equations)
    one, zero = page.point.one, page.point.zero
    page.unknowns |= {name: name for name in names}
    rows = []
    for name, formula in equations.items():
        at_zero = formula.xreplace(dict.fromkeys(names, sp.S.Zero))
        slopes = (page.value(formula.diff(x)) if formula.has(x) else zero for x in names)
        row = [(one if x == name else zero) - slope for x, slope in zip(names, slopes, strict=True)]
        rows.append([*row, page.value(at_zero)])
    for name, value in zip(names, _eliminated(rows), strict=True):
        page.mean(name, value)


def _eliminated(rows: list[list[Value]]) -> list[Value]:
    """The solution of a regular system of equations, by Gauss and Jordan's method."""
    for i in range(len(rows)):
        pivot = next(j for j in range(i, len(rows)) if not rows[j][i].is_zero())
        rows[i], rows[pivot] = rows[pivot], rows[i]
        scale = rows[i][i] ** -1
        rows[i] = [entry * scale for entry in rows[i]]
        for j, row in enumerate(rows):
            if j != i and not row[i].is_zero():
                rows[j] = [a - row[i] * b for a, b in zip(row, rows[i], strict=True)]
    return [row[-1] for row in rows]
