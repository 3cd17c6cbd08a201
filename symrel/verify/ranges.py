"""The ranges of a theorem: those whose members are listed, and those without an end."""

import re
from collections.abc import Collection, Mapping
from typing import Any

from symrel.errors import ModelError
from symrel.language.interpreter.scope import Scope
from symrel.language.syntax.source import Source


def in_order(ranges: Mapping[str, Any]) -> list[str]:
    """The names, each after those that its range depends on."""
    ordered: list[str] = []
    while waiting := [name for name in ranges if name not in ordered]:
        for name in waiting:
            if not _mentions(ranges[name], {*waiting} - {name}):
                ordered.append(name)
                break
        else:
            raise ModelError(f"The ranges of {' and '.join(waiting)} need each other in a circle.")
    return ordered


def open_ranges(ranges: Mapping[str, Any], scope: Scope) -> dict[str, tuple[str, str]]:
    """The two ends of each range that goes to ∞, or depends on one that does."""
    found: dict[str, tuple[str, str]] = {}
    for name in in_order(ranges):
        tree = scope.tree(Source(ranges[name])) if isinstance(ranges[name], str) else None
        is_range = tree is not None and tree.kind == "range"
        is_endless = is_range and _mentions(ranges[name].replace("∞", " oo "), {"oo"})
        if is_endless or _mentions(ranges[name], found):
            if name == "t":
                raise ModelError(
                    "t is time, and no count. A formula in t is checked for all times."
                )
            if not is_range:
                raise ModelError(
                    f"{name} depends on a count without an end, so it needs a range such as 1..n."
                )
            found[name] = tree.parts[0].text, tree.parts[1].text  # type: ignore[union-attr]
    return found


def _mentions(given: Any, names: Collection[str]) -> bool:
    return any(word in names for word in re.findall(r"[^\W\d]\w*", str(given)))
