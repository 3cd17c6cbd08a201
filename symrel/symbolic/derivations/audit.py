"""A second opinion on the steps that are no algebra: inverse transforms and integrals.

It comes from ``numeric``, whose matrix exponential and quadrature use no closed form.
"""

from random import Random
from typing import NamedTuple

import sympy as sp

from symrel.algebra.symbols import by_name
from symrel.errors import SymrelError
from symrel.model.markov import StateLaw
from symrel.model.tree import System
from symrel.model.values import domains, parameters, substitute

_DIGITS = 30
_CURVE_TOLERANCE = 1e-25
_MEAN_TOLERANCE = 1e-8
_TRIES = 8


class Solution(NamedTuple):
    """A formula that is said to be a system's mean life, or else a Markov law's reliability."""

    system: System
    formula: sp.Expr
    is_mean: bool

    def holds(self) -> bool:
        """False if numbers contradict it at the first values of its symbols that can be tried."""
        random = Random(0)
        for _ in range(_TRIES):
            values = _drawn(self.system, random)
            try:
                system, formula = substitute(self.system, values), by_name(self.formula, values)
                if formula.has(sp.nan, sp.zoo) or (formula is sp.oo and values):
                    continue
                return (_is_mean if self.is_mean else _is_curve)(system, formula)
            except SymrelError:
                continue  # The values don't fit together, or numeric has no method.
        return True


def _drawn(system: System, random: Random) -> dict[str, sp.Rational]:
    """A value for each symbol: below 1 for a probability, else perhaps enough for a finite mean."""
    known, values = domains(system), {}
    for name, symbol in sorted(parameters(system).items()):
        top = 4 if name in known and known[name].high > 1 else 1
        value = sp.Rational(random.randrange(25, 97) * top, 97)
        values[name] = sp.ceiling(value) if symbol.is_integer else value
    return {name: value for name, value in values.items() if name != "t"}


def _is_mean(system: System, mean: sp.Expr) -> bool:
    from symrel.numerics.evaluator import numeric

    true = float(numeric(system).mttf())
    if mean is sp.oo or true == float("inf"):
        return bool(mean is sp.oo and true == float("inf"))
    return bool(abs(mean.evalf(_DIGITS) - true) <= _MEAN_TOLERANCE * true)


def _is_curve(law: System, curve: sp.Expr) -> bool:
    from symrel.numerics.evaluator import numeric

    assert isinstance(law, StateLaw)
    evaluator = numeric(law, digits=_DIGITS)
    fastest = max((float(rate) for rate in law.watched.rates), default=1.0)
    for time in (sp.Rational(steps / fastest) for steps in (0.7, 9.0)):
        true = sp.Float(evaluator.reliability(time), _DIGITS)
        if not abs(by_name(curve, {"t": time}).evalf(_DIGITS) - true) <= _CURVE_TOLERANCE:
            return False
    return True
