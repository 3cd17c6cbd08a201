"""Values as decimals, and the answer for a fault tree that needs nothing but them."""

import math
from collections.abc import Sequence
from typing import Any

import mpmath

import symrel
from symrel.model.values import parameters
from symrel.quantities import QUANTITIES
from symrel.render.results.subject import Subject

DIGITS = 10
DOUBLE_DIGITS = 17
#: With more basic events, the exact probability is as a rule a fraction too long to be shown.
FEW_EVENTS = 22
_PROBABILITIES = ("reliability", "unreliability")


def rounded(value: Any, digits: int | None) -> str:
    """The value to that many digits. By default, one close to 1 shows how far it falls short.

    >>> rounded(2 / 3, 3), rounded(mpmath.mpf(1) - 2.0**-40, None)
    ('0.667', '0.99999999999909051')
    """
    if not mpmath.isfinite(value):
        return str(float(value))
    count = digits or DIGITS
    written = mpmath.nstr(mpmath.mpmathify(value), count, min_fixed=-5, max_fixed=count + 1)
    if written == "1.0" and digits is None:
        return rounded(value, DOUBLE_DIGITS)
    return written.replace(".0e", "e").removesuffix(".0")


def _may_be_exact(value: float) -> bool:
    """Whether the digits shown may be all that there are, which only a fraction can tell."""
    return math.isclose(value, float(f"{value:.{DIGITS}g}"), rel_tol=1e-14)


def top_event(subject: Subject, requests: Sequence[str] | None) -> str | None:
    """What ``derive`` shows for a large fault tree of fixed probabilities, found without SymPy."""
    system, names = subject.system, dict.fromkeys(requests or _PROBABILITIES)
    is_large = subject.is_fault_tree and len(system.names) > FEW_EVENTS
    if not is_large or names.keys() - _PROBABILITIES or subject.critical is not None:
        return None
    if parameters(system) or subject.is_timed:
        return None
    evaluator = symrel.numeric(system)
    failed = float(evaluator.unreliability())
    if not 1e-300 < failed < 1:
        return None
    with mpmath.workdps(2 * DOUBLE_DIGITS):
        works = 1 - mpmath.mpf(failed) if failed < 0.5 else float(evaluator.reliability())
        if _may_be_exact(float(min(works, failed))):
            return None
        values = dict(zip(_PROBABILITIES, (works, failed), strict=True))
        return "\n\n".join(
            f"{QUANTITIES[name].title}\n  {QUANTITIES[name].symbol} ≈ {rounded(values[name], None)}"
            for name in names
        )
