"""Moments that need no integral: those of cold spares, and of a Markov system."""

from collections.abc import Callable, Sequence
from typing import Any

import sympy as sp

from symrel.algebra.symbols import fresh_symbols, t
from symrel.errors import LimitError
from symrel.markov.resolvents import resolvent
from symrel.model import repair
from symrel.model.components import Component
from symrel.model.laws import Law
from symrel.model.scalars import exact
from symrel.model.survival import Survival
from symrel.model.tree import System, rewrite, walk
from symrel.model.values import parameters

_HIGHEST_ORDER = 20
_FEW_SYMBOLS = 4


def unit_moment(
    system: System, r: sp.Expr, moment: Callable[[System, int], sp.Expr]
) -> sp.Expr | None:
    """E[T^r] of cold spares from their own ``moment``, or of a Markov system from its chain.

    None if the system is neither, or r isn't a whole number.
    """
    while isinstance(system, Component):
        system = system.law
    if not (r.is_Integer and 0 < r <= _HIGHEST_ORDER):
        return None
    if isinstance(system, Law) and system.cold_spares:
        return _cold_moment(system.inner, exact(system.cold_spares.switch), int(r), moment)
    if not repair.has_chains(system) or not repair.is_markov(system):
        return None
    whole = repair.to_first_failure(system)
    is_split = repair.has_repair(system) and not isinstance(whole, repair.FirstFailure)
    if is_split and len(parameters(system)) > _FEW_SYMBOLS and _has_short_roots(whole):
        return _in_roots(whole, int(r), moment)
    try:
        return resolvent(repair.FirstFailure(system).watched).moment(int(r))
    except LimitError:
        if isinstance(whole, repair.FirstFailure):
            raise
        return None


def _has_short_roots(system: System) -> bool:
    """Whether each chain's are square roots, in which a moment is shorter than in one fraction."""
    chains = (part.watched for part in walk(system) if isinstance(part, Law))
    return all(len(chain.up) <= 2 for chain in filter(None, chains))


def _in_roots(system: System, r: int, moment: Callable[[System, int], sp.Expr]) -> sp.Expr:
    """With a name for each weight and each rate meanwhile, so that no root is multiplied out."""
    meanings: dict[sp.Expr, sp.Expr] = {}
    fresh = fresh_symbols("x", set(parameters(system)))

    def named(formula: sp.Expr) -> sp.Expr:
        return meanings.setdefault(formula, next(fresh))

    def in_names(part: Any) -> Any:
        if not (isinstance(part, Law) and part.watched):
            return part
        works = part.formula(t)
        terms = [x.as_independent(t, as_Add=False) for x in sp.Add.make_args(works)]
        if not all(isinstance(decay, sp.exp) for _, decay in terms):
            return Survival(works)
        rates = [(size, -decay.args[0].subs(t, 1)) for size, decay in terms]
        return Survival(sp.Add(*(named(size) * sp.exp(-named(x) * t) for size, x in rates)))

    found = moment(rewrite(system, in_names), r)
    return found.xreplace({name: formula for formula, name in meanings.items()})


def _cold_moment(
    members: Sequence[System], switch: sp.Expr, r: int, moment: Callable[[System, int], sp.Expr]
) -> sp.Expr:
    """The life is the first member's, plus that of the rest if the switch-over succeeds."""
    members = members if switch != 0 else members[:1]
    own = {m: [1, *(moment(m, j) for j in range(1, r + 1))] for m in dict.fromkeys(members)}
    if any(moments[r] is sp.oo for moments in own.values()):
        return sp.oo
    if r == 1:
        return sp.Add(*(switch**place * own[member][1] for place, member in enumerate(members)))
    rest = own[members[-1]]
    for member in reversed(members[:-1]):
        first = own[member]
        later = [
            sum(sp.binomial(n, j) * first[n - j] * rest[j] for j in range(1, n + 1))
            for n in range(r + 1)
        ]
        rest = [sp.expand_mul(first[n] + switch * later[n]) for n in range(r + 1)]
    return rest[r]
