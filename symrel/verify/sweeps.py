"""Results that stay unevaluated until every symbol has a value, and then come from the sweep.

The values go into the system first, so no closed form plays a part.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from itertools import pairwise
from typing import Any

import sympy as sp
from flint import arb
from sympy.core.function import AppliedUndef

from symrel.algebra.symbols import by_name, t
from symrel.compiler.needs import require_nested_levels
from symrel.compiler.plans import compile_system
from symrel.errors import SymrelError
from symrel.language.interpreter.functions import by_parameter, call_public
from symrel.model.components import as_system
from symrel.model.laws import Law
from symrel.model.levels import at_level, states_of, two_state
from symrel.model.repair import FirstFailure, as_available, has_chains, is_markov
from symrel.model.scalars import exact, scalar
from symrel.model.tree import System, map_formulas, walk
from symrel.model.values import parameters
from symrel.numerics.evaluator import numeric
from symrel.numerics.importance.measures import Measure
from symrel.quantities import QUANTITIES
from symrel.symbolic.forms.formulas import checked_time
from symrel.verify.domains import valued

#: What a float may be off by, as a share and outright. Convolutions have only eight digits.
_SHARE, _SLACK = 1e-6, 1e-12
#: The most states of a chain whose closed form is cheap, with roots among its rates and without.
_FEW_STATES, _SOME_STATES = 3, 6

Maker = Callable[..., "sp.Expr | None"]


class Swept(sp.Function):
    """One result of one system, as a function of its argument and of the system's symbols."""

    def value(self, digits: int) -> arb | sp.Expr:
        """A ball, to that many digits if they can be had, or else an exact number."""
        raise NotImplementedError


def in_floats(name: str, arguments: Sequence[Any], keywords: Mapping[str, Any]) -> Any:
    """A public result, with a :class:`Swept` for each value that floats can give."""
    return _result(name, arguments, keywords, _roughly)


def in_balls(name: str, arguments: Sequence[Any], keywords: Mapping[str, Any]) -> Any:
    """A public result, with a :class:`Swept` for each value of a chain that is dear to solve."""
    return _result(name, arguments, keywords, _precisely)


def _result(name: str, arguments: Sequence[Any], keywords: Mapping[str, Any], make: Maker) -> Any:
    given = by_parameter(name, arguments, keywords)
    if "system" not in given:
        return call_public(name, arguments, keywords)
    system = as_system(given["system"])
    if any(isinstance(value, sp.Basic) and value.has(Swept) for value in given.values()):
        raise SymrelError("The sweep takes no result of its own as an argument.")
    time = t if given.get("t") is None else checked_time(given["t"])
    found: Any = None
    quantity = QUANTITIES.get(name)
    if name == "importance" and make is _roughly:
        measure = given.get("measure", "birnbaum")
        names = Measure(system, measure).inventory.names
        found = {one: _roughly(system, name, time, part=(measure, one)) for one in names}
    elif name == "capacity":
        if make is _roughly:
            outputs = call_public(name, arguments, keywords)
            found = {x: _roughly(system, name, time, part=(scalar(x, ""),)) for x in outputs}
    elif quantity and quantity.is_of_life and quantity.levels != "state":
        own = [time] * quantity.timed + [given[x.name] for x in filter(None, [quantity.argument])]
        if quantity.levels != "each" and quantity.is_probability:
            what = f"The {name}" if "critical" in given else "The probability of a state"
            require_nested_levels(system, what)
        if quantity.levels != "alone":
            found = make(two_state(system, given.get("critical")), quantity.made_of or name, *own)
        else:
            levels = (at_level(system, u) for u in states_of(system))
            found = [make(level, quantity.made_of, *own) for level in levels]
            if None in found:
                found = None
            elif quantity.is_difference:
                found = [below - above for below, above in pairwise([*found, 0])]
    return call_public(name, arguments, keywords) if found is None else found


def _roughly(system: System, name: str, *given: Any, part: Any = None) -> sp.Expr:
    """``given`` is the result's own argument, if any, and ``part`` any other and then a key."""
    symbols, calls = parameters(system), _calls(system, name)

    @cache
    def evaluator(*values: sp.Expr) -> Any:
        chances = dict(zip(calls, values[len(symbols) :], strict=True))
        known = map_formulas(system, lambda formula: formula.xreplace(chances)) if calls else system
        return numeric(valued(known, frozenset(zip(symbols, values, strict=False))))

    @cache
    def found(*numbers: sp.Expr) -> Any:
        own = [checked_time(number) for number in numbers[: len(given)]]
        ready = evaluator(*numbers[len(given) :])
        method = getattr(ready, name)
        value = method(*own, *part[:-1])[part[-1]] if part else method(*own)
        return arb(value, abs(value) * _SHARE + _SLACK) if math.isfinite(value) else arb(value)

    at_time = (by_name(call, {"t": given[0]}) for call in calls)
    return _swept(lambda digits, numbers: found(*numbers), [*given, *symbols.values(), *at_time])


def _calls(system: System, name: str) -> list[sp.Expr]:
    """The system's undefined functions, each of which can stand for its value at one time."""
    formulas: dict[sp.Expr, sp.Expr] = {}
    map_formulas(system, lambda formula: formulas.setdefault(formula, formula))
    whole = sp.Tuple(*formulas)
    calls = sorted(whole.atoms(AppliedUndef), key=sp.default_sort_key)
    needs_curves = (
        not (QUANTITIES[name].is_probability or name == "importance")
        or whole.has(sp.Integral, sp.Derivative, sp.Sum, sp.Product, sp.Subs)
        or any(isinstance(part, Law) and part.inner for part in walk(system, batched=True))
    )
    if whole.has(Swept) or (calls and needs_curves):
        raise SymrelError("The sweep has no numbers for this system.")
    return calls


def _precisely(system: System, name: str, *given: Any) -> sp.Expr | None:
    if not _is_dear(system, name, given):
        return None
    system = FirstFailure(system) if _needs_one_chain(name) else system

    def value(digits: int, numbers: Sequence[sp.Expr]) -> arb:
        found = getattr(numeric(system, digits=digits), name)(*numbers)
        if found == math.inf:
            return arb.pos_inf()
        middle = arb(found)
        return middle + arb(0, abs(middle) * arb(10) ** -digits)

    return _swept(value, given)


def _needs_one_chain(name: str) -> bool:
    """Whether the result is an integral over the whole life."""
    return "time" in QUANTITIES[name].needs and name != "quantile"


def _is_dear(system: System, name: str, given: Sequence[Any]) -> bool:
    if not has_chains(system) or system.has_output:
        return False
    quantity, needs_one_chain = QUANTITIES[name], _needs_one_chain(name)
    if parameters(system) or (needs_one_chain and (not is_markov(system) or sp.oo in given)):
        return False
    if name == "moment" and not exact(given[0]).is_Integer:
        return False
    laws = compile_system(as_available(system) if quantity.sees_repair else system).items()
    # Without roots, FLINT gives a moment or a steady state as a fraction at any size.
    most = math.inf if (needs_one_chain and not quantity.timed) or sp.oo in given else _SOME_STATES
    return any(
        len(chain) > (most if all(rate.is_Rational for rate in chain.rates) else _FEW_STATES)
        for chain in filter(None, (law.watched for law in laws))
    )


def _swept(compute: Callable[[int, Sequence[sp.Expr]], Any], arguments: Sequence[Any]) -> Swept:
    def value(self: Swept, digits: int) -> Any:
        return compute(digits, self.args[1:])

    # A function of SymPy's needs at least one argument.
    return type("Swept", (Swept,), {"value": value})(0, *arguments)
