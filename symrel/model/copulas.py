"""Copulas: the joint law of lifetimes, apart from the law of each."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

from symrel.errors import ModelError
from symrel.isolation import isolated
from symrel.lazy import sp
from symrel.model import sources
from symrel.model.laws import timeless
from symrel.model.scalars import POSITIVE, REAL, Domain, Scalar, brief, exact, text
from symrel.model.tree import Phrase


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

    @property
    def has_kinks(self) -> bool:
        """Whether its formula may come in pieces."""
        return False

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

    @property
    def has_kinks(self) -> bool:
        return bool(exact(self.theta).is_negative)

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
        yield self.theta, POSITIVE if exact(self.theta).is_Symbol and size != 2 else REAL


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
