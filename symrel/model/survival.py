"""A law given by its own reliability: a probability, or any formula in time."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from symrel.engine.arrays.sweep import Floats
from symrel.errors import ModelError
from symrel.isolation import cached_property, isolated
from symrel.lazy import sp
from symrel.model.derived import Mixture
from symrel.model.laws import Hazards, Law
from symrel.model.scalars import PROBABILITY, Domain, Scalar, brief, exact, is_formula, text
from symrel.model.tree import Entry, Phrase, Pieces, call, node
from symrel.model.trials import changes_of, last_time, require_curve


@node
class Survival(Law):
    """A law given by its own reliability. A bare number or formula as a member means the same.

    Parameters
    ----------
    expr
        A probability, or a formula in which a symbol named ``t`` is time. It may hold undefined
        functions, such as ``R_11(t)``.
    lifetime
        If false, the formula is only the probability of working at each time, and may rise. The
        results about a lifetime, such as ``mttf`` and ``hazard``, then refuse it.

    Notes
    -----
    A lifetime's formula in ``t`` alone is refused if it is seen to leave [0, 1] or to rise.

    Examples
    --------
    >>> from sympy import Function
    >>> from symrel import Survival, mttf, reliability, series, t
    >>> mttf(Survival(1 / (1 + t) ** 3))
    1/2
    >>> tower = Survival(Function("R_11")(t))
    >>> reliability(series(tower, tower))
    R_11(t)**2
    """

    expr: Scalar
    lifetime: bool = True
    has_free_parameters = True

    def __post_init__(self) -> None:
        self.settle(expr=PROBABILITY.checked(self.expr, "A probability"))
        if self.lifetime is not True:
            if self.lifetime is not False:
                raise ModelError(f"lifetime must be true or false, not {brief(self.lifetime)}.")
            self.settle(lifetime=not self.depends_on_time)
        if self.lifetime and self._is_in_time_alone:
            require_curve(self.expr)

    @property
    def _is_in_time_alone(self) -> bool:
        return self.depends_on_time and all(s.name == "t" for s in exact(self.expr).free_symbols)

    @property
    def is_lifetime(self) -> bool:
        return self.lifetime

    @cached_property
    @isolated
    def _mixture(self) -> Mixture | None:
        """A sum of lives as their mixture, whose terms then neither cancel nor underflow."""
        if not (self.lifetime and self._is_in_time_alone and exact(self.expr).is_Add):
            return None
        terms = exact(self.expr).args
        weights = [term.as_independent(*term.free_symbols, as_Add=False)[0] for term in terms]
        if not all(x.is_positive for x in weights) or (rest := 1 - sp.Add(*weights)).is_negative:
            return None
        try:
            laws = [Survival(term / x) for term, x in zip(terms, weights, strict=True)]
            return Mixture((*weights, rest), (*laws, Survival(0)))
        except ModelError:
            return None

    @property
    def is_worked_out(self) -> bool:
        return self.depends_on_time and self._mixture is not None

    def in_floats(self, t: Floats, of: Hazards) -> Floats:
        assert self._mixture
        return self._mixture.in_floats(t, of)

    @property
    def depends_on_time(self) -> bool:
        formula: Any = self.expr
        return is_formula(formula) and any(s.name == "t" for s in formula.free_symbols)

    def formula(self, t: sp.Expr) -> sp.Expr:
        from symrel.algebra.symbols import by_name

        works = by_name(exact(self.expr), {"t": t})
        if not self.lifetime and t.is_number and t.is_finite:
            PROBABILITY.checked(works, f"At t = {brief(t)}, the probability {brief(self.expr)}")
        return works

    @property
    def tests(self) -> list[tuple[sp.Expr, sp.Expr]]:
        """Where a ``Mod`` or a ``floor`` of time steps, or such a ``Mod`` passes a number."""
        if self.lifetime:
            return []
        from symrel.algebra.symbols import t

        found, formula = set(), self.formula(t)
        levels = {(x, 0) for x in formula.atoms(sp.Mod, sp.floor, sp.ceiling)}
        levels |= {x.args for x in formula.atoms(sp.Rel)}
        for part, level in levels | {pair[::-1] for pair in levels}:
            if isinstance(part, sp.Mod | sp.floor | sp.ceiling) and not sp.S(level).has(t):
                line, step = part.args if isinstance(part, sp.Mod) else (part.args[0], sp.S.One)
                if (slope := line.diff(t)).is_number and slope != 0 and not step.has(t):
                    interval = step / abs(slope)
                    found.add(((level - line.subs(t, 0)) / slope % interval, interval))
        return sorted(found, key=sp.default_sort_key)

    @property
    def breakpoints(self) -> tuple[Scalar, ...]:
        return (0, *changes_of(exact(self.expr)))

    def last_time(self) -> float:
        """Up to when it is seen to be a probability."""
        is_open = self._is_in_time_alone and not self.lifetime
        return last_time(exact(self.expr)) if is_open else math.inf

    def constraints(self) -> Iterator[tuple[Scalar, Domain]]:
        if not self.depends_on_time:
            yield from ((self.expr, PROBABILITY), (1 - self.expr, PROBABILITY))

    @property
    def may_jump_later(self) -> bool:
        return exact(self.expr).has(
            sp.Piecewise, sp.Heaviside, sp.floor, sp.ceiling, sp.sign, sp.Mod
        )

    @property
    def may_jump(self) -> bool:
        if self.may_jump_later:
            return True
        first = self.formula(sp.S.Zero)
        first = first.replace(lambda x: x.is_Pow and x.base == 0, lambda _: sp.S.Zero)
        return first not in (1, sp.nan) and not first.has(sp.core.function.AppliedUndef)

    def positive_formulas(self) -> Iterator[Scalar]:
        """Also the c, k and a of exp(-c*t**k) or (1 + c*t**k)**-a, which else would rise.

        So too in a sum of such terms, unless it takes one from a constant, as Fréchet's law does.
        """
        from symrel.algebra.integrate.terms import monomial
        from symrel.algebra.symbols import t

        yield from super().positive_formulas()
        whole = self.formula(t).as_independent(t, as_Add=False)[1]
        terms = [term.as_independent(t, as_Add=False) for term in sp.Add.make_args(whole)]
        is_taken = any(x == 1 for _, x in terms) and any(
            size.as_coeff_Mul()[0] < 0 for size, x in terms if x != 1
        )
        for _, clock in terms if self.lifetime and not is_taken else ():
            base, exponent = clock.as_base_exp()
            is_decay = base is sp.E
            found = clock != 1 and monomial(-exponent if is_decay else base - 1, t)
            if found and (is_decay or not exponent.has(t)):
                rate, shape = found
                if len(terms) == 1 or not shape.could_extract_minus_sign():
                    yield from (rate.base if rate.is_Pow and rate.exp == shape else rate, shape)
                    yield from [-exponent] * (not is_decay)

    @property
    def legend_lines(self) -> list[Phrase]:
        return [("{}", self.expr)]

    @property
    def table_entries(self) -> list[Entry]:
        return [Entry("", {"reliability": self.expr})]

    def letter_of(self, place: int) -> str:
        return "theta" if self.depends_on_time else "p"

    @property
    def own(self) -> tuple[Any, ...]:
        return (self.expr,) if self.lifetime else (self.expr, False)

    def pieces(self) -> Pieces:
        return call("Survival", [text(self.expr) + ", lifetime=false" * (not self.lifetime)])

    def as_member(self) -> Pieces:
        return [text(self.expr)] if self.lifetime else [self]
