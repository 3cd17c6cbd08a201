"""A copula that is given as a ``Lambda``, and the test of whether it is one."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product
from random import Random
from typing import Any

from symrel.errors import ModelError, SymrelError
from symrel.isolation import isolated
from symrel.lazy import sp
from symrel.model.copulas import Copula
from symrel.model.scalars import Domain, Scalar, brief, exact, is_formula, text
from symrel.model.tree import Phrase

_TRIED_POINTS = 3000
_SLACK = 1e-25
_BITS = 300


class OwnCopula(Copula):
    """A user's ``Lambda``, which stands in the place of the parameter."""

    theta: Any

    @isolated
    def __post_init__(self) -> None:
        function = self.theta
        if not all(x.is_Symbol for x in function.signature):
            raise ModelError("A copula's Lambda takes one symbol for each member.")
        if any(symbol.name == "t" for symbol in function.free_symbols):
            raise ModelError(f"A copula can't depend on time, but it is {brief(function)}.")
        self.__dict__["theta"] = sp.Lambda(function.variables, exact(function.expr, "A copula"))

    def __repr__(self) -> str:
        return text(self.theta)

    @property
    def is_exchangeable(self) -> bool:  # type: ignore[override]
        """Whether it is seen to be: a swap and a turn make all other orders."""
        u = self.theta.variables
        return all(self._at(x) == self._at(u) for x in (u[1::-1] + u[2:], u[1:] + u[:1]))

    @property
    def has_kinks(self) -> bool:
        return self.theta.has(sp.Min, sp.Max, sp.Abs, sp.Piecewise, sp.Heaviside)

    def _at(self, arguments: Sequence[sp.Expr]) -> sp.Expr:
        from symrel.algebra.symbols import replaced

        return replaced(self.theta.expr, dict(zip(self.theta.variables, arguments, strict=True)))

    def value(self, arguments: Sequence[sp.Expr]) -> sp.Expr:
        if 0 in arguments or sum(u != 1 for u in arguments) < 2:
            return sp.Mul(*arguments)
        # A copula is finite, so a power of 0 in it has a positive exponent.
        found = self._at(arguments).replace(lambda x: x.is_Pow and x.base == 0, lambda _: sp.S.Zero)
        if found.has(sp.nan, sp.zoo):
            raise ModelError(f"The copula {brief(self.theta)} has no value at {brief(arguments)}.")
        return found

    def require_size(self, size: int) -> None:
        from symrel.algebra.symbols import by_name

        if len(self.theta.variables) != size:
            raise ModelError(
                f"The copula's Lambda has {len(self.theta.variables)} variables, but the members "
                f"number {size}."
            )
        # With symbols in it, it is refused only if it is no copula at any of a few values.
        names = {symbol.name for symbol in self.theta.free_symbols}
        trials = [sp.Rational(x, 7) for x in (1, 3, 10, 17, -1)] if names else [None]
        faults = (_fault(by_name(self.theta, dict.fromkeys(names, x))) for x in trials)
        if (fault := next(faults)) and all(faults) and (len(names) < 2 or "margin" in fault):
            raise ModelError(f"{brief(self.theta)} is no copula: {fault}.")

    def constraints(self, size: Scalar) -> Iterator[tuple[Scalar, Domain]]:
        return iter(())

    @property
    def title(self) -> Phrase:
        return ("copula {}", self.theta.expr)

    @property
    def words(self) -> Phrase:
        return "the copula {} in {}", self.theta.expr, list(self.theta.variables)


def _fault(function: sp.Lambda) -> str | None:
    """What a copula must be and this function isn't, at the points tried."""
    from flint import arb, ctx

    from symrel.algebra.evaluate.balls import Enclosure, Hull

    size, random = len(function.variables), Random(0)
    steps = [sp.Rational(x, 1000) for x in (1, 30, 125, 250, 375, 500, 625, 750, 875, 970, 999)]
    steps = [sp.Rational(1, 10**30), *steps, sp.S.One]
    known: dict[tuple[int, ...], arb] = {}

    def at(places: tuple[int, ...]) -> arb:
        if places not in known:
            point = {x: steps[place] for x, place in zip(function.variables, places, strict=True)}
            balls = {x: Enclosure({}).of(value) for x, value in point.items()}
            known[places] = Hull({}, balls).of(function.expr)
        return known[places]

    def shown(places: Sequence[int]) -> str:
        return f"({', '.join(f'{float(steps[place]):g}' for place in places)})"

    def boxes() -> Iterator[Sequence[tuple[int, int]]]:
        """The cells of the grid, or else some boxes on it. A side from -1 is from 0."""
        if len(steps) ** size <= _TRIED_POINTS:
            yield from product([(x - 1, x) for x in range(len(steps))], repeat=size)
        for _ in range(_TRIED_POINTS // 2 ** min(size, 6) * (size > 3)):
            sides = [sorted(random.sample(range(-1, len(steps)), 2)) for _ in range(size)]
            free = random.sample(range(size), min(size, 6))
            yield [(low if i in free else -1, high) for i, (low, high) in enumerate(sides)]

    try:
        with ctx.workprec(_BITS):
            for axis, place in product(range(size), range(len(steps))):
                point = tuple(place if i == axis else len(steps) - 1 for i in range(size))
                if abs(at(point) - Enclosure({}).of(steps[place])) > _SLACK:
                    value = float(at(point))
                    return f"its margins must be uniform, but at {shown(point)} it is {value:.6g}"
            for box in boxes():
                ends = [[(high, 1), *[(low, -1)] * (low >= 0)] for low, high in box]
                volume = arb(0)
                for corner in product(*ends):
                    point, signs = zip(*corner, strict=True)
                    volume += at(point) * (-1) ** signs.count(-1)
                    if min(point) == 0 and abs(at(point)) > _SLACK:
                        return f"it must vanish with any argument, but doesn't at {shown(point)}"
                    if not at(point).is_finite() and max(point) < len(steps) - 1 and min(point):
                        return f"it has no real value at {shown(point)}"
                if volume < -_SLACK:
                    low, high = (
                        shown([max(x, 0) for x in side]) for side in zip(*box, strict=True)
                    )
                    chance = float(volume)
                    return f"the box from {low} to {high} has the probability {chance:.3g}"
    except SymrelError:
        pass  # An undefined function, say: there is nothing to see.
    return None


def as_copula(given: Any) -> Copula:
    """A named copula as it is, and a ``Lambda`` as one."""
    if is_formula(given) and isinstance(given, sp.Lambda):
        return OwnCopula(given)
    if not isinstance(given, Copula):
        raise ModelError(
            "A copula is Clayton(theta), Gumbel(theta), Frank(theta), FGM(theta) or a SymPy "
            f"Lambda such as Lambda((u, v), u*v), not {brief(given)}."
        )
    return given
