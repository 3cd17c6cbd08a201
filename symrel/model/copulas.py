"""Copulas: the joint law of lifetimes, apart from the law of each."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from random import Random
from typing import Any, ClassVar

from symrel.errors import ModelError, SymrelError
from symrel.isolation import isolated
from symrel.lazy import sp
from symrel.model import sources
from symrel.model.laws import timeless
from symrel.model.scalars import POSITIVE, REAL, Domain, Scalar, brief, exact, is_formula, text
from symrel.model.tree import Phrase

_TRIED_POINTS = 3000
_SLACK = 1e-25
_BITS = 300


@dataclass(frozen=True, repr=False)
class Copula:
    """A family with one parameter, in any number of arguments, whose order doesn't count."""

    theta: Scalar
    domain: ClassVar[Domain]
    #: The parameter at which the lifetimes are independent.
    neutral: ClassVar[int] = 0
    is_exchangeable: ClassVar[bool] = True

    @isolated
    def __post_init__(self) -> None:
        what = f"theta in {type(self).__name__}"
        self.__dict__["theta"] = timeless(self.theta, self.domain, what)

    @isolated
    def __repr__(self) -> str:
        return f"{type(self).__name__}({text(self.theta)})"

    def value(self, arguments: Sequence[sp.Expr]) -> sp.Expr:
        """C at one probability for each member."""
        counts = Counter(u for u in arguments if u != 1)
        if 0 in counts or counts.total() < 2 or self.theta == self.neutral:
            return sp.Mul(*arguments)
        return self.formula(counts, len(arguments))

    def formula(self, counts: Counter[sp.Expr], size: int) -> sp.Expr:
        """C at two arguments or more that are neither 0 nor 1, each with how often it comes."""
        raise NotImplementedError

    def require_size(self, size: int) -> None:
        """Refuse a parameter with which it is no copula for that many members."""

    def constraints(self, size: Scalar) -> Iterator[tuple[Scalar, Domain]]:
        """Where a symbol in its parameter is taken to lie."""
        yield self.theta, self.domain

    @property
    def title(self) -> Phrase:
        """Its name in a diagram."""
        return f"{type(self).__name__}({{}}) copula", self.theta

    @property
    def words(self) -> Phrase:
        """Its name in a report."""
        return (
            f"the {type(self).__name__} copula {{}} with the parameter {{}}",
            sources.NELSEN,
            self.theta,
        )


def _raised(u: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    from symrel.algebra.powers import power

    return sp.exp(exponent * u.args[0]) if isinstance(u, sp.exp) else power(u, exponent)


class Clayton(Copula):
    """Clayton's copula, (Σ uᵢ^(−θ) − n + 1)^(−1/θ), in which small arguments go together.

    Parameters
    ----------
    theta
        Positive, or 0 for independence. For n members it may be negative down to −1/(n − 1), and
        the sum then counts as 0 where it is less. A symbol is taken to be positive.

    Examples
    --------
    >>> from symrel import Clayton, coupled, reliability, series
    >>> reliability(series(coupled([0.5, 0.5], survival_copula=Clayton(1))))
    1/3

    References
    ----------
    Nelsen, An Introduction to Copulas, 2nd edition, Springer (2006), sections 4.2 and 4.6.
    """

    domain = Domain("-1 or more", low=-1)

    def formula(self, counts: Counter[sp.Expr], size: int) -> sp.Expr:
        theta = exact(self.theta)
        total = sp.Add(*(n * _raised(u, -theta) for u, n in counts.items()), 1 - counts.total())
        return _raised(sp.Max(total, 0) if theta.is_negative else total, -1 / theta)

    def require_size(self, size: int) -> None:
        if (exact(self.theta) * (size - 1) + 1).is_negative:
            raise ModelError(
                f"For {size} members, theta in Clayton must be -1/{size - 1} or more, "
                f"not {brief(self.theta)}."
            )

    def constraints(self, size: Scalar) -> Iterator[tuple[Scalar, Domain]]:
        return iter([(self.theta, POSITIVE)] if exact(self.theta).is_Symbol else [])


class Gumbel(Copula):
    """The Gumbel-Hougaard copula, exp(−(Σ (−log uᵢ)^θ)^(1/θ)), in which large ones go together.

    Parameters
    ----------
    theta
        1, for independence, or more.

    Examples
    --------
    >>> from symrel import Exponential, Gumbel, copies, coupled, mttf, series
    >>> mttf(series(coupled(copies(Exponential(1), 4), survival_copula=Gumbel(2))))
    1/2

    References
    ----------
    Nelsen, An Introduction to Copulas, 2nd edition, Springer (2006), sections 4.2 and 4.6.
    """

    domain = Domain("1 or more", low=1)
    neutral = 1

    def formula(self, counts: Counter[sp.Expr], size: int) -> sp.Expr:
        from symrel.algebra.powers import power

        theta = exact(self.theta)
        hazards = {
            -(u.args[0] if isinstance(u, sp.exp) else sp.log(u)): n for u, n in counts.items()
        }
        if len(hazards) == 1:
            return _raised(next(iter(counts)), power(sp.Integer(counts.total()), 1 / theta))
        # Hazards in proportion share their function of time, which then comes out of the root.
        times = [x for hazard in hazards for x in hazard.free_symbols if x.name == "t"]
        split = {x.as_independent(*times, as_Add=False): n for x, n in hazards.items() if times}
        clock, *others = {clock for _, clock in split} or [None]
        is_shared = clock and not others and not any(x.could_extract_minus_sign() for x, _ in split)
        sizes = {x: n for (x, _), n in split.items()} if is_shared else hazards
        root = power(sp.Add(*(n * power(x, theta) for x, n in sizes.items())), 1 / theta)
        return sp.exp(-root * (clock if is_shared else 1))


class Frank(Copula):
    """Frank's copula, −log(1 + ∏(e^(−θ·uᵢ) − 1)/(e^(−θ) − 1)^(n−1))/θ.

    Parameters
    ----------
    theta
        Positive, or 0 for independence. For two members it may be negative too.

    Examples
    --------
    >>> from symrel import Frank, coupled, reliability, series
    >>> reliability(series(coupled([0.5, 0.5], copula=Frank(2)))).evalf(6)
    0.310057

    References
    ----------
    Nelsen, An Introduction to Copulas, 2nd edition, Springer (2006), sections 4.2 and 4.6.
    """

    domain = REAL

    def formula(self, counts: Counter[sp.Expr], size: int) -> sp.Expr:
        theta = exact(self.theta)
        above = sp.Mul(*((1 - sp.exp(-theta * u)) ** n for u, n in counts.items()))
        return -sp.log(1 - above / (1 - sp.exp(-theta)) ** (counts.total() - 1)) / theta

    def require_size(self, size: int) -> None:
        if size > 2 and exact(self.theta).is_negative:
            raise ModelError(
                f"For more than two members, theta in Frank must be 0 or more, not "
                f"{brief(self.theta)}."
            )

    def constraints(self, size: Scalar) -> Iterator[tuple[Scalar, Domain]]:
        return iter([(self.theta, POSITIVE)] if exact(self.theta).is_Symbol and size != 2 else [])


class FGM(Copula):
    """The Farlie-Gumbel-Morgenstern copula, ∏uᵢ·(1 + θ·∏(1 − uᵢ)).

    Parameters
    ----------
    theta
        From −1 to 1. At 0 the lifetimes are independent, and so are any n − 1 of them at any θ.

    Examples
    --------
    >>> from sympy import Symbol
    >>> from symrel import FGM, Exponential, copies, coupled, mttf, parallel
    >>> mttf(parallel(coupled(copies(Exponential(1), 2), survival_copula=FGM(Symbol("theta")))))
    3/2 - theta/12

    References
    ----------
    Nelsen, An Introduction to Copulas, 2nd edition, Springer (2006), sections 3.2 and 3.5.
    """

    domain = Domain("between -1 and 1", low=-1, high=1)

    def formula(self, counts: Counter[sp.Expr], size: int) -> sp.Expr:
        both = sp.Mul(*((1 - u) ** n for u, n in counts.items())) if counts.total() == size else 0
        return sp.Mul(*(u**n for u, n in counts.items())) * (1 + exact(self.theta) * both)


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

    from symrel.algebra.evaluate.balls import Enclosure

    size, random = len(function.variables), Random(0)
    steps = [sp.Rational(x, 1000) for x in (1, 30, 125, 250, 375, 500, 625, 750, 875, 970, 999)]
    steps = [sp.Rational(1, 10**30), *steps, sp.S.One]
    known: dict[tuple[int, ...], arb] = {}

    def at(places: tuple[int, ...]) -> arb:
        if places not in known:
            point = {x: steps[place] for x, place in zip(function.variables, places, strict=True)}
            balls = {x: Enclosure({}).of(value) for x, value in point.items()}
            known[places] = Enclosure({}, balls).of(function.expr)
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
