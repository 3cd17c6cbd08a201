"""The steps that say how dependent members are dealt with: a copula's sum, and shared events."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from symrel.derivations.audit import Solution
from symrel.derivations.page import Page, require_steps
from symrel.model import sources
from symrel.model.common_causes import CommonCause
from symrel.model.groups import groups_in
from symrel.model.laws import Law


def write_shares(page: Page) -> None:
    """For each common-cause group, the part of a member's failures that each event has."""
    groups = [x for x in groups_in(page.formulas.system) if isinstance(x, CommonCause)]
    for number, group in enumerate(groups, start=1):
        split = "hazard" if group.is_life else "probability of failure"
        reason = (
            "A member of a common-cause group fails at the first of some independent events, each "
            "of which counts below as a member that works until it occurs. An event that takes "
            f"k members has this share of a member's {split}, with k as the last subscript."
        )
        for place, (k, share) in enumerate(group.shares):
            last = (
                "all" if place and k == 1 else k
            )  # A lone member has the beta factor's event too.
            name = page.name("w", number if len(groups) > 1 else "", last, is_timed=False)
            page.define(name, page.formulas.own(share), reason, source=sources.MOSLEH)


def write_copula(
    page: Page, law: Any, name: sp.Expr, tag: object, named: Callable[[Law, str], sp.Expr]
) -> None:
    """A law with copulas in it. ``named`` gives the name of a law that it is made of."""
    subscripts = (f"{tag}_{i}" if tag else str(i) for i in range(1, len(law.made_of) + 1))
    variables, terms = law.expansion(list(map(named, law.made_of, subscripts)))
    require_steps(len(page.steps) + len(terms))
    is_survival = {group.is_survival for group in law.groups}
    what = {(True,): "all work", (False,): "have all failed"}.get(tuple(is_survival))
    reason = (
        f"The copula gives the probability that some members {what or 'all work, or all fail'}. "
        "With their number of each kind as the subscripts, that is"
    )
    parts = []
    for powers, coefficient in sorted(terms.items(), key=lambda term: (sum(term[0]), term[0])):
        joint = law.joint(powers, variables)
        if sum(powers) > 1:
            own = page.name("C", tag, *powers)
            joint = page.define(own, page.formulas.own(joint), reason, source=sources.NELSEN)
        parts.append(coefficient * joint)
    reason = (
        "With independent members the reliability would be a sum of products of their "
        "probabilities. The same sum holds with the copula in the place of each product, so"
    )
    page.define(name, sp.Add(*parts), reason, source=sources.NAVARRO_RUIZ_SANDOVAL)
    page.spelled[name] = page.formulas.own(law.formula(page.formulas.t))
    if name == page.goal:
        page.method = "explicit"
        page.solutions.append(Solution(law, page.spelled[name], is_mean=False))
