"""The distribution of a system's output, which is its universal generating function."""

from typing import Any

import sympy as sp
from flint import fmpq

from symrel.algebra import symbols
from symrel.algebra.conversions import from_flint
from symrel.algebra.long_numbers import showable
from symrel.algebra.polynomials.expansions import expanded, tidy
from symrel.algebra.polynomials.rings import Ring
from symrel.compiler.outputs import addends, compile_outputs
from symrel.engine.sweep import weights_of
from symrel.isolation import isolated
from symrel.model.outputs import require_output
from symrel.model.scalars import exact
from symrel.model.tree import SystemLike
from symrel.symbolic.availability import tidied_if_steady
from symrel.symbolic.forms.exact import whole_weights
from symrel.symbolic.forms.formulas import Formulas, checked_time


@isolated
@showable
def capacity(system: SystemLike, t: Any = symbols.t) -> dict[sp.Rational, sp.Expr]:
    """The probability of each output at time ``t``: the universal generating function.

    Parameters
    ----------
    system
        A system whose members have a ``Capacity``.
    t
        As for ``reliability``. With repair this is about the output at that time, whatever came
        before, and ``oo`` gives the steady state.

    Returns
    -------
    dict
        From each output, in rising order, to its probability. One that can't occur is left out.

    Examples
    --------
    The maximum flow through a bridge of unit edges:

    >>> from symrel import Capacity, capacity, network
    >>> edges = [(u, v, Capacity(0.9, 1)) for u, v in ["sx", "sy", "xy", "xt", "yt"]]
    >>> capacity(network(edges, ["s", "t"]))
    {0: 269/12500, 1: 16119/50000, 2: 6561/10000}

    References
    ----------
    Lisnianski and Levitin, Multi-State System Reliability, World Scientific (2003).
    """
    whole = Formulas(system)
    return _chances(whole, whole.system, t, "capacity")


@isolated
@showable
def mean_capacity(system: SystemLike, t: Any = symbols.t) -> sp.Expr:
    """The mean output at time ``t``.

    Parameters
    ----------
    system, t
        As for ``capacity``. The number of members in ``parallel`` may be a symbol.

    Examples
    --------
    >>> from sympy import Symbol
    >>> from symrel import Capacity, Exponential, copies, mean_capacity, parallel
    >>> mean_capacity(parallel(copies(Capacity(Exponential(1), 50), Symbol("n"))))
    50*n*exp(-t)
    """
    whole = Formulas(system)
    require_output(whole.system, "mean_capacity")
    means = []
    for times, part in addends(whole.system):
        chances = _chances(whole, part, t, "mean_capacity")
        means.append(whole.own(exact(times)) * sp.Add(*(x * p for x, p in chances.items())))
    return tidy(sp.Add(*means), whole.t)


def _chances(whole: Formulas, system: Any, t: Any, what: str) -> dict[sp.Rational, sp.Expr]:
    outputs = compile_outputs(system, what)
    time = whole.t if t is symbols.t else checked_time(t)
    members = map(Formulas, outputs.systems)
    works = [whole.own(x.closed_form(x.t if time == whole.t else time)) for x in members]
    if all(formula.is_Rational for formula in works):
        weights, total = whole_weights(outputs.tally, [(x.p, x.q) for x in works])
        found = {x: from_flint(fmpq(p, total)) for x, p in outputs.gathered(weights).items()}
    else:
        ring = Ring(works, whole.t)
        pairs = [(element, ring.one - element) for element in map(ring.element, works)]
        elements = outputs.gathered(weights_of(outputs.tally, pairs, ring.one))
        found = {x: tidied_if_steady(expanded(element), t) for x, element in elements.items()}
    return {from_flint(fmpq(x.numerator, x.denominator)): p for x, p in found.items() if p != 0}
