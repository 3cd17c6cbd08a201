"""The functions that derive a law from others."""

from collections.abc import Iterable
from typing import Any

from symrel.errors import ModelError
from symrel.isolation import isolated
from symrel.model.components import as_system
from symrel.model.derived import Mixture, Shifted
from symrel.model.laws import Law
from symrel.model.rules import ordered
from symrel.model.scalars import brief
from symrel.model.tree import SystemLike


@isolated
def shifted(law: SystemLike, by: Any) -> Law:
    """A life that can't end before ``by``, and then follows the law, as with a location parameter.

    Parameters
    ----------
    law
        A two-state law without repair.
    by
        0 or more.

    Examples
    --------
    Weibull's law with three parameters:

    >>> from symrel import Weibull, mttf, shifted
    >>> mttf(shifted(Weibull(shape=5, scale=50), 100))
    50*gamma(6/5) + 100
    """
    return Shifted(as_system(law), by)  # type: ignore[arg-type]


@isolated
def mixture(parts: Iterable[tuple[Any, SystemLike]]) -> Law:
    """An item that follows one of several laws, by chance: R(t) is the weighted sum of theirs.

    Parameters
    ----------
    parts
        Pairs ``(weight, law)``. The weights add up to 1. A law is two-state and has no repair. It
        may be a probability, such as 1 for items that never fail.

    Examples
    --------
    One item in ten is weak:

    >>> from symrel import Exponential, mixture, mttf
    >>> mttf(mixture([(0.1, Exponential(1)), (0.9, Exponential(0.01))]))
    901/10
    """
    pairs = []
    for part in ordered(parts, "The parts of mixture", "a list of pairs (weight, law)"):
        if not isinstance(part, tuple | list) or len(part) != 2:
            raise ModelError(f"A part of mixture is (weight, law), not {brief(part)}.")
        pairs.append((part[0], as_system(part[1])))
    if not pairs:
        raise ModelError("mixture needs at least one law.")
    return Mixture(*zip(*pairs, strict=True))
