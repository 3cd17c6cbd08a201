"""Signatures, from the sweep in polynomials with one variable for each kind of component."""

from collections import Counter
from collections.abc import Iterable
from itertools import groupby, pairwise, product
from math import prod
from operator import itemgetter
from typing import Any

import numpy as np
from flint import fmpz_mpoly_ctx, fmpz_poly

from symrel.compiler.inventory import inventory_of
from symrel.compiler.needs import monotone_inventory
from symrel.engine.chain import Chain
from symrel.engine.plan import Plan, PlanStep
from symrel.engine.sweep import sweep
from symrel.errors import ModelError
from symrel.isolation import isolated
from symrel.lazy import sp
from symrel.limits import require
from symrel.model.components import Component, as_system
from symrel.model.groups import Item
from symrel.model.rules import ordered
from symrel.model.scalars import brief
from symrel.model.tree import System, SystemLike


@isolated
def signature(system: SystemLike) -> list["sp.Rational"]:
    """Samaniego's signature: for i = 1 to n, the chance that the i-th failure fails the system.

    All orders of failure are taken as equally likely, so the components' laws play no part. The
    entries are exact.

    Parameters
    ----------
    system
        A monotone two-state system. One that always works, or never does, has no signature.

    Examples
    --------
    The member in series is the first to fail in one order of three. Any second failure is fatal:

    >>> from symrel import parallel, series, signature
    >>> signature(series(0.9, parallel(0.9, 0.9)))
    [1/3, 2/3, 0]

    References
    ----------
    Samaniego, System Signatures and Their Applications in Engineering Reliability, Springer (2007).
    """
    inventory = monotone_inventory(system, "signature")
    size = len(inventory.names)
    survival = _survival(inventory.plan, [0] * size, [size])
    if survival[0] == survival[-1]:
        raise ModelError(
            f"This system {'works' if survival[0] else 'has failed'} whatever its components do, "
            "so no failure brings it down, and it has no signature."
        )
    return [before - after for before, after in pairwise(reversed(survival))]


class SurvivalSignature(dict[tuple[int, ...], "sp.Rational"]):
    """A dict that also has the law of each of its ``kinds``, and prints them."""

    kinds: tuple[System, ...] = ()

    def __str__(self) -> str:
        kinds = (f"kind {n}: {law.as_member()[0]}\n" for n, law in enumerate(self.kinds, start=1))
        return "".join(kinds) + repr(self)


@isolated
def survival_signature(
    system: SystemLike, kinds: Iterable[SystemLike] | None = None
) -> SurvivalSignature:
    """The chance that the system works, given how many components of each kind work.

    Parameters
    ----------
    system
        A two-state system, which needn't be monotone. Each distinct law is a kind. Dependent
        members are of one kind only within their group, and if they can change places in it.
    kinds
        The law of each kind, in the order wanted. By default they are in reading order.

    Returns
    -------
    dict
        An exact probability for each tuple of those numbers. With nₖ components of kind k it has
        ∏(nₖ + 1) entries, up to the limit ``terms``. Its attribute ``kinds`` has their laws.

    Examples
    --------
    With one member of each kind working, that of the second kind must be the one in series:

    >>> from symrel import parallel, series, survival_signature
    >>> survival_signature(series(parallel(0.8, 0.9), 0.9))
    {(0, 0): 0, (0, 1): 0, (0, 2): 1, (1, 0): 0, (1, 1): 1/2, (1, 2): 1}
    >>> print(survival_signature(parallel(0.8, 0.9, 0.9), kinds=[0.9, 0.8]))
    kind 1: 0.9
    kind 2: 0.8
    {(0, 0): 0, (0, 1): 1, (1, 0): 1, (1, 1): 1, (2, 0): 1, (2, 1): 1}

    References
    ----------
    Coolen and Coolen-Maturi, "Generalizing the signature to systems with multiple types of
    components", in Complex Systems and Dependability, Springer (2012), 115-130.
    """
    inventory = inventory_of(system)
    laws: dict[Any, System] = {}
    for law in inventory.laws:
        laws.setdefault(_kind(law), law)
    order = list(laws) if kinds is None else _in_order(laws, kinds)
    numbers = {kind: number for number, kind in enumerate(order)}
    own = [numbers[_kind(law)] for law in inventory.laws]
    sizes = [size for _, size in sorted(Counter(own).items())]
    chances = _survival(inventory.plan, own, sizes or [0])
    found = SurvivalSignature(zip(product(*(range(n + 1) for n in sizes)), chances, strict=True))
    found.kinds = tuple(laws[kind] for kind in order)
    return found


def _in_order(laws: dict[Any, System], kinds: Any) -> list[Any]:
    given = map(as_system, ordered(kinds, "kinds in survival_signature", "a list of laws"))
    order = [_kind(one.law if isinstance(one, Component) else one) for one in given]
    if len(order) != len(laws) or set(order) != set(laws):
        known = ", ".join(map(brief, list(laws.values())[:10])) + ", ..." * (len(laws) > 10)
        raise ModelError(f"kinds must list each of the system's laws once. They are {known}.")
    return order


def _kind(law: Any) -> Any:
    return (law.group_label, law.group.kind_at(law.place)) if isinstance(law, Item) else law


def _survival(plan: Plan[int], kinds: list[int], sizes: list[int]) -> list["sp.Rational"]:
    """The survival signature's values, with the last kind's number changing fastest."""
    require(
        "terms",
        prod(size + 1 for size in sizes),
        "The signature has too many entries",
        "Use fewer components, or fewer distinct laws.",
    )
    counts = np.zeros([size + 1 for size in sizes], dtype=object)
    for powers, coefficient in _reliability_terms(plan, kinds, sizes):
        counts[powers] = coefficient
    states = np.ones((), dtype=object)
    for axis, size in enumerate(sizes):
        counts = np.apply_along_axis(_working_states, axis, counts)
        states = np.multiply.outer(states, _coefficients(fmpz_poly([1, 1]) ** size, size + 1))
    return [sp.Rational(int(a), int(b)) for a, b in zip(counts.flat, states.flat, strict=True)]


def _reliability_terms(plan: Plan[int], kinds: list[int], sizes: list[int]) -> Any:
    """The powers and coefficients of the reliability, with one probability for each kind."""
    _require_work(plan, sizes)
    if len(sizes) == 1:
        variables = [fmpz_poly([0, 1])]
    else:
        variables = fmpz_mpoly_ctx.get(("p", len(sizes))).gens()
    one, zero = variables[0] ** 0, variables[0] * 0
    pairs = [(p, 1 - p) for p in variables]
    known: dict[Any, int] = {}

    def kind_of(step: PlanStep, members: list[tuple[int, int]]) -> int:
        """Alike modules are swept once, and alike neighbours as one run."""
        runs = tuple((k, sum(n for _, n in run)) for k, run in groupby(members, itemgetter(0)))
        if known.setdefault((step.graph, runs), len(pairs)) == len(pairs):
            pairs.append(sweep(step.graph, [(pairs[k], times) for k, times in runs], one, zero))
        return known[step.graph, runs]

    works = pairs[plan.fold(kinds.__getitem__, kind_of)][0]
    return enumerate(works.coeffs()) if len(sizes) == 1 else works.terms()


def _require_work(plan: Plan[int], sizes: list[int]) -> None:
    """An operation costs about the machine words of a polynomial in the components below it."""
    entries, costs = prod(size + 1 for size in sizes), []

    def below(step: PlanStep, runs: list[tuple[int, int]]) -> int:
        size = sum(count * times for count, times in runs)
        layers = sum(times for _, times in runs) if isinstance(step.graph, Chain) else 1
        words = min(entries, (size + 1) ** len(sizes)) * (1 + size // 64)
        costs.append((len(step.graph) - 2) * layers * words)
        return size

    plan.fold(lambda _: 1, below)
    what = "The signature would take too many operations"
    require("sweep", sum(costs), what, "Use fewer components.")


def _working_states(coefficients: np.ndarray) -> Any:
    """The N_j for which the sum of N_j·p^j·(1-p)^(n-j) has these coefficients of p^0 to p^n."""
    shifted = fmpz_poly(list(coefficients[::-1]))(fmpz_poly([1, 1]))
    return _coefficients(shifted, len(coefficients))[::-1]


def _coefficients(polynomial: Any, length: int) -> Any:
    return np.array([int(polynomial[power]) for power in range(length)], dtype=object)
