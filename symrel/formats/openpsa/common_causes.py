"""Common-cause groups, as the basic events that the specification puts in their place."""

from itertools import combinations
from math import comb
from typing import Any

from symrel.errors import ModelError
from symrel.formats.openpsa.elements import XmlElement
from symrel.formats.openpsa.laws import as_formula, law_of
from symrel.lazy import sp
from symrel.limits import require
from symrel.model.common_causes import CommonCause
from symrel.model.components import Component
from symrel.model.laws import timeless
from symrel.model.scalars import PROBABILITY, exact
from symrel.model.survival import Survival

_MODELS = {"beta-factor": "beta", "MGL": "mgl", "alpha-factor": "alpha", "phi-factor": "phi"}
_NODES_IN_AN_EVENT = 200
_ROUNDING = 0.01


def expressions_of(group: XmlElement) -> list[XmlElement]:
    """The expression of its distribution, and that of each factor."""
    if group["model"] not in _MODELS:
        group.refuse(f'A model is one of {", ".join(_MODELS)}, not "{group["model"]}".')
    holders = [group.children[1], *_factors(group)]
    for holder in holders:
        holder.require_count(1, 1, "one expression")
    return [holder.children[0] for holder in holders]


def _factors(group: XmlElement) -> list[XmlElement]:
    last = group.children[2]
    for factor in (factors := last.children if last.tag == "factors" else [last]):
        if factor.tag != "factor":
            factor.refuse(f"<factors> holds only <factor>, not <{factor.tag}>.")
    return factors


def events_of(
    group: XmlElement, names: list[str], values: list[Any], is_life: bool
) -> dict[str, list[Component]]:
    """For each member, the events that take it. Its own has its name."""
    distribution, *factors = values
    try:
        law_of(distribution, is_life)
        shares = _shares(group, len(names), factors)
        laws = [(k, law_of(share * as_formula(distribution), is_life)) for k, share in shares]
    except ModelError as error:
        group.refuse(f"In the common-cause group {group['name']}: {error}")
    size = sum(comb(len(names), k) for k, _ in laws)
    require("nodes", size * _NODES_IN_AN_EVENT, f"The group {group['name']} has too many events")
    found: dict[str, list[Component]] = {name: [] for name in names}
    for k, law in laws:
        for some in combinations(names, k):
            event = Component(some[0] if k == 1 else f"{group['name']}({', '.join(some)})", law)
            for name in some:
                found[name].append(event)
    return found


def _shares(group: XmlElement, size: int, values: list[Any]) -> list[tuple[int, Any]]:
    model = _MODELS[group["model"]]
    levels = range({"beta": size, "mgl": 2}.get(model, 1), size + 1)
    given, level = {}, levels[0] - 1
    for factor, value in zip(_factors(group), values, strict=True):
        written = factor.attributes.get("level", str(level + 1))
        level = int(written) if written.isdecimal() and len(written) < 10 else 0
        if level not in levels or level in given:
            raise ModelError(
                f"For {size} members, {group['model']} takes each level from {levels[0]} to "
                f"{size} at most once, and so not this {written}."
            )
        given[level] = exact(timeless(as_formula(value), PROBABILITY, "A factor"))
    if missing := [k for k in range(levels[0], max(given, default=size) + 1) if k not in given]:
        raise ModelError(f"It has no factor for the level {missing[0]}.")
    factors = tuple(given.get(k, sp.S.Zero) for k in levels)
    if model == "alpha" and any(factors):  # Only their ratios count.
        factors = tuple(alpha / sum(factors) for alpha in factors)
    if model != "phi":
        return CommonCause(size, model, factors, False, Survival(0.5)).shares
    if abs(sum(factors) - 1) > _ROUNDING:
        raise ModelError(f"The phi factors must add up to 1, not to {float(sum(factors)):.6g}.")
    return [(k, share) for k, share in given.items() if share != 0]
