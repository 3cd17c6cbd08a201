"""The named lifetime laws. Each gives its reliability as a formula, and its hazards in floats."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY
from functools import cache
from typing import Any, ClassVar, NamedTuple, Protocol, Self

import numpy as np

from symrel.engine.arrays.sweep import Floats
from symrel.errors import ModelError, by_numbers
from symrel.isolation import isolated
from symrel.lazy import sp, special
from symrel.limits import require
from symrel.markov.processes import Process, phases
from symrel.model import sources
from symrel.model.scalars import (
    NONNEGATIVE,
    POSITIVE,
    PROBABILITY,
    REAL,
    Domain,
    Scalar,
    brief,
    exact,
    is_formula,
    scalar,
    text,
)
from symrel.model.tree import Entry, Phrase, Pieces, System, call, forget_facts, node

_DIGITS_FOR_A_POWER = 10
_ROUNDING = 1e-15
_LETTERS = {"rate": "lambda", "shape": "beta", "scale": "eta", "mu": "mu", "sigma": "sigma"}


class ColdSpares(NamedTuple):
    """Lives that run one after another, while each switch-over succeeds."""

    lives: Sequence[Law]
    switch: Scalar

    def any_lasts(self, reliabilities: Sequence[sp.Expr]) -> sp.Expr:
        """The chance that some life that is switched to lasts, given that of each."""
        rest = sp.S.Zero
        for own in reversed(reliabilities):
            rest = own + (1 - own) * exact(self.switch) * rest
        return rest


class Hazards(Protocol):
    """Gives a row of any law's cumulative hazard, and one of its hazard if that is wanted."""

    with_hazard: bool

    def __call__(self, law: Law, t: Floats) -> Floats: ...


class Law(System):
    """A two-state item, known by its reliability function. Each use of it is a new component.

    Only ``formula`` is needed. What else a law tells of itself opens a better method.
    """

    #: Whether each parameter may be anywhere in its domain, whatever the others are.
    has_free_parameters: ClassVar[bool] = False
    #: Whether its life surely ends by some time.
    is_bounded: ClassVar[bool] = False
    #: Whether its chance of failure starts more slowly than any power of time.
    starts_flat: ClassVar[bool] = False
    #: Whether its ``legend_lines`` leave out something that a diagram should show.
    has_inside: ClassVar[bool] = False

    @property
    def is_lifetime(self) -> bool:
        """Whether its curve is that of a life, and not just a probability at each time."""
        return True

    @property
    def is_worked_out(self) -> bool:
        """Whether its numbers come from ``in_floats``, and not from its formula."""
        return False

    def in_floats(self, t: Floats, of: Hazards) -> Floats:
        """Its own rows, as ``of`` gives those of other laws. Its parameters are numbers."""
        raise NotImplementedError

    def formula(self, t: sp.Expr) -> sp.Expr:
        """The reliability at a time t ≥ 0."""
        raise NotImplementedError

    @property
    def depends_on_time(self) -> bool:
        """Whether it is a lifetime, and no fixed probability."""
        return True

    @property
    def may_jump(self) -> bool:
        """Whether some of its weight may lie on one instant, where a density would miss it."""
        return False

    @property
    def may_jump_later(self) -> bool:
        """Whether that instant may be another than the start."""
        return self.may_jump

    @property
    def breakpoints(self) -> tuple[Scalar, ...]:
        """The first time at which it can fail, and any later ones at which its density jumps."""
        return (0,)

    @property
    def tests(self) -> list[tuple[sp.Expr, sp.Expr]]:
        """The first time and the interval of each series of times at which its curve jumps."""
        return []

    def positive_formulas(self) -> Iterator[Scalar]:
        """What its parameters make positive."""
        return (value for value, domain in self.constraints() if domain.low >= 0)

    def with_hazard_times(self, share: sp.Expr) -> Law | None:
        """The law with that multiple of its hazard, if it is of the same family."""
        return None

    def outlasts(self, other: Law) -> bool:
        """Whether the parameters alone show that it lives longer than the other."""
        return False

    @property
    def is_markov(self) -> bool:
        """Whether it has a ``process``. Asking builds none."""
        return False

    @property
    def process(self) -> Process:
        """Its Markov chain, which may go on after a failure."""
        raise NotImplementedError

    @property
    def is_repaired(self) -> bool:
        """Whether it can work again after it has failed."""
        return False

    @property
    def watched(self) -> Process | None:
        """The chain from which its curve is worked out, unless that has a formula of its own."""
        return None

    @property
    def cold_spares(self) -> ColdSpares | None:
        """The lives of which its own is the sum, if it is one."""
        return None

    @property
    def made_of(self) -> Sequence[Law]:
        """The laws whose reliabilities at a time decide its own at that time, if there are such."""
        return ()

    def combined(self, reliabilities: Sequence[sp.Expr]) -> sp.Expr:
        """Its reliability from theirs."""
        raise NotImplementedError

    @property
    def is_rough(self) -> bool:
        """Whether it has numbers in floats only, to eight digits or more, as a convolution has."""
        return self.cold_spares is not None and self.watched is None

    @property
    def legend_lines(self) -> list[Phrase]:
        """The lines in its box of a diagram. Without any, its description stands there."""
        return []

    def letter_of(self, place: int) -> str:
        """The usual letter for the parameter at that place of ``own``."""
        return "theta"


def timeless(value: Any, domain: Domain, what: str) -> Scalar:
    """A parameter, which must lie in the domain and not depend on time."""
    number: Any = domain.checked(value, what)
    if is_formula(number) and any(symbol.name == "t" for symbol in number.free_symbols):
        raise ModelError(
            f"{what} can't depend on time, but it is {text(number)}. "
            "For a reliability function of your own, use Survival."
        )
    return number


@isolated
def shares(values: Sequence[Any], what: str) -> tuple[Scalar, ...]:
    """Probabilities that add up to 1. Floats such as 1/3 are scaled so that they do so exactly."""
    from symrel.algebra.bounded import bounded

    chances = [exact(timeless(x, PROBABILITY, f"Each of t{what[1:]}")) for x in values]
    total = sp.Add(*chances)
    total = total if total.is_number else bounded(sp.cancel, total)
    if total != 1 and not (total.is_number and abs(total - 1) < _ROUNDING):
        shown = f"{float(total):.15g}" if total.is_number else text(total)
        raise ModelError(f"{what} must add up to 1, not to {shown}.")
    return tuple(scalar(chance / total, what) for chance in chances)


class NamedLaw(Law):
    """A law with parameters, which ``domains`` lists in the order of the fields."""

    domains: ClassVar[Mapping[str, Domain]]
    #: How many leading parameters are written without their names.
    positional: ClassVar[int] = 0
    #: The parameter, if there is one, that the formula holds as a power or in a factorial.
    exponent: ClassVar[str] = "shape"
    #: The work that a report cites for it.
    cited: ClassVar[sources.Source | None] = None
    has_free_parameters = True

    def __init_subclass__(cls) -> None:
        facts = ("is_bounded", "starts_flat", "breakpoints", "is_markov", "legend_lines", "cited")
        forget_facts(cls, NamedLaw, "reliability", (*facts, "with_hazard_times", "may_jump_later"))

    def __post_init__(self) -> None:
        for name, domain in self.domains.items():
            value = getattr(self, name)
            if type(value) is float and domain.low < value < domain.high and value % 1:
                continue  # The commonest case, in the spelling that it keeps.
            if value is None and self._is_optional(name):
                continue
            self.__dict__[name] = timeless(value, domain, f"The {name} of {type(self).__name__}")

    def constraints(self) -> Iterator[tuple[Scalar, Domain]]:
        return ((value, self.domains[name]) for name, value in self.parameters.items())

    def _is_optional(self, name: str) -> bool:
        return hasattr(type(self), name)

    @property
    def parameters(self) -> dict[str, Scalar]:
        """The parameters that were given, by name."""
        return {name: value for name in self.domains if (value := getattr(self, name)) is not None}

    def outlasts(self, other: Law) -> bool:
        """Whether the two differ only in a lower rate, or a greater scale."""
        if not isinstance(other, type(self)) or self.parameters.keys() != other.parameters.keys():
            return False
        gains = {name: value - other.parameters[name] for name, value in self.parameters.items()}
        match [name for name, gain in gains.items() if gain != 0]:
            case ["rate" | "scale" as name]:
                gain: Any = gains[name] if name == "scale" else -gains[name]
                if not is_formula(gain):
                    return gain > 0
                from symrel.algebra.signs import Signs
                from symrel.algebra.symbols import plain

                return Signs(plain(gain).free_symbols).is_positive(plain(gain))
        return False

    @property
    def legend_lines(self) -> list[Phrase]:
        return [(type(self).__name__,), *((f"{n} {{}}", x) for n, x in self.parameters.items())]

    @property
    def table_entries(self) -> list[Entry]:
        return [Entry(type(self).__name__, self.parameters, self.cited)]

    def letter_of(self, place: int) -> str:
        return _LETTERS.get(list(self.domains)[place], super().letter_of(place))

    def formula(self, t: sp.Expr) -> sp.Expr:
        values = {name: exact(value) for name, value in self.parameters.items()}
        order = values.get(self.exponent, sp.S.Zero)
        if order.is_Rational:
            what = f"The formula of {type(self).__name__} would hold numbers with too many digits"
            require("digits", _DIGITS_FOR_A_POWER * order, what, by_numbers())
        roots = {name: x for name, x in values.items() if x.is_Rational and x.q > 2 and x > 0}
        powers = _exponents(self.reliability, tuple(values)) & roots.keys() if roots else set()
        # A power is raised last, so that SymPy doesn't split its base into primes.
        later = {name: sp.Dummy(positive=True) for name in sorted(powers)}
        works = self.reliability(t, **(values | later))
        if later:
            from symrel.algebra.symbols import replaced

            works = replaced(works, {dummy: roots[name] for name, dummy in later.items()})
        if t.is_Symbol and sp.S(works).has(sp.nan, sp.zoo):
            raise ModelError(f"The formula of {brief(self)} has no value with these parameters.")
        return works

    @staticmethod
    def reliability(t: sp.Expr, *args: Any, **parameters: Any) -> sp.Expr:
        """R(t), in SymPy."""
        raise NotImplementedError

    @staticmethod
    def cumulative_hazard(t: Floats, *args: Any, **parameters: Any) -> Floats:
        """-log R(t) on arrays, to full relative accuracy. NaN asks for the formula to be used."""
        raise NotImplementedError

    @staticmethod
    def hazard(t: Floats, *args: Any, **parameters: Any) -> Floats:
        """The cumulative hazard's derivative from the right, in the same way."""
        raise NotImplementedError

    @property
    def own(self) -> tuple[Any, ...]:
        return tuple([getattr(self, name) for name in self.domains])

    @classmethod
    def assemble(cls, own: tuple[Any, ...], children: Sequence[Any]) -> Self:
        return cls(**dict(zip(cls.domains, own, strict=True)))

    def pieces(self) -> Pieces:
        arguments: list[Pieces] = [
            [text(value) if place < self.positional else f"{name}={text(value)}"]
            for place, (name, value) in enumerate(self.parameters.items())
        ]
        return call(type(self).__name__, *arguments)


@cache
def _exponents(reliability: Callable[..., sp.Expr], names: tuple[str, ...]) -> set[str]:
    """The parameters that a law's formula holds as the exponent of a power or the order of Γ."""
    symbols = {name: sp.Dummy(positive=True) for name in names}
    try:
        works = sp.S(reliability(sp.Dummy(positive=True), **symbols))
    except (AttributeError, TypeError, ValueError):  # The law asks for the numbers themselves.
        return set()
    places = [power.exp for power in works.atoms(sp.Pow)]
    places += [call.args[0] for call in works.atoms(sp.uppergamma, sp.lowergamma)]
    return {name for name, symbol in symbols.items() if sp.Tuple(*places).has(symbol)}


def _scaled(rate: Any, growth: Floats) -> Floats:
    """The product, which at the rate 0 is 0 even where the growth is infinite."""
    return rate * growth if np.all(rate) else np.where(rate == 0, 0.0, rate * growth)


@node
class Exponential(NamedLaw):
    """The law of constant hazard: R(t) = exp(-rate·t).

    Parameters
    ----------
    rate
        The hazard, 0 or more. At 0 the item never fails.

    Examples
    --------
    >>> from symrel import Exponential, mttf, reliability
    >>> reliability(Exponential(0.01)), mttf(Exponential(0.01))
    (exp(-t/100), 100)
    """

    rate: Scalar
    domains: ClassVar = {"rate": NONNEGATIVE}
    positional = 1
    is_markov = True

    @property
    def process(self) -> Process:
        return phases(1, exact(self.rate))

    def with_hazard_times(self, share: sp.Expr) -> Law:
        return Exponential(share * exact(self.rate))

    @property
    def legend_lines(self) -> list[Phrase]:
        return [("Exp({})", self.rate)]

    @staticmethod
    def reliability(t: sp.Expr, rate: sp.Expr) -> sp.Expr:
        return sp.exp(-rate * t)

    @staticmethod
    def cumulative_hazard(t: Floats, rate: Floats) -> Floats:
        return _scaled(rate, t)

    @staticmethod
    def hazard(t: Floats, rate: Floats) -> Floats:
        return rate + np.zeros_like(t)


@node
class Weibull(NamedLaw):
    """The Weibull law: R(t) = exp(-(t/scale)^shape), or exp(-rate·t^shape).

    Parameters
    ----------
    shape
        Positive. The hazard rises if it is above 1, and falls if it is below.
    scale, rate
        Exactly one of them, by keyword. A scale is positive, and a rate is 0 or more.

    Examples
    --------
    >>> from symrel import Weibull, mttf, reliability
    >>> reliability(Weibull(shape=2, rate=0.01))
    exp(-t**2/100)
    >>> mttf(Weibull(shape=2, scale=10))
    5*sqrt(pi)

    References
    ----------
    Weibull, Journal of Applied Mechanics 18 (1951), 293-297.
    """

    shape: Scalar
    _: KW_ONLY
    scale: Scalar | None = None
    rate: Scalar | None = None
    domains: ClassVar = {"shape": POSITIVE, "scale": POSITIVE, "rate": NONNEGATIVE}
    cited = sources.WEIBULL

    def __init__(self, shape: Any, *unnamed: Any, scale: Any = None, rate: Any = None) -> None:
        if unnamed or (scale is None) == (rate is None):
            raise ModelError(
                "Weibull needs one of scale= and rate=. "
                "For exp(-0.01*t^2), write Weibull(shape=2, rate=0.01); "
                "for exp(-(t/10)^2), write Weibull(shape=2, scale=10)."
            )
        self.__dict__.update(shape=shape, scale=scale, rate=rate)
        self.__post_init__()

    @staticmethod
    def reliability(t: sp.Expr, shape: sp.Expr, scale: Any = None, rate: Any = None) -> sp.Expr:
        from symrel.algebra.powers import power

        return sp.exp(-power(t / scale, shape) if rate is None else -rate * power(t, shape))

    @staticmethod
    def cumulative_hazard(t: Floats, shape: Floats, scale: Any = 1.0, rate: Any = 1.0) -> Floats:
        return _scaled(rate, (t / scale) ** shape)

    @staticmethod
    def hazard(t: Floats, shape: Floats, scale: Any = 1.0, rate: Any = 1.0) -> Floats:
        return _scaled(rate, shape / scale * (t / scale) ** (shape - 1))


@node
class Gompertz(NamedLaw):
    """The law whose hazard grows exponentially: R(t) = exp(-shape·(exp(rate·t) - 1)).

    Parameters
    ----------
    shape, rate
        Positive. The hazard starts at shape·rate.

    Examples
    --------
    >>> from symrel import Gompertz, hazard
    >>> hazard(Gompertz(shape=2, rate=3))
    6*exp(3*t)

    References
    ----------
    Gompertz, Philosophical Transactions of the Royal Society of London 115 (1825), 513-583.
    """

    shape: Scalar
    rate: Scalar
    domains: ClassVar = {"shape": POSITIVE, "rate": POSITIVE}
    exponent = ""
    cited = sources.GOMPERTZ

    @staticmethod
    def reliability(t: sp.Expr, shape: sp.Expr, rate: sp.Expr) -> sp.Expr:
        return sp.exp(-shape * (sp.exp(rate * t) - 1))

    @staticmethod
    def cumulative_hazard(t: Floats, shape: Floats, rate: Floats) -> Floats:
        return shape * np.expm1(rate * t)

    @staticmethod
    def hazard(t: Floats, shape: Floats, rate: Floats) -> Floats:
        return shape * rate * np.exp(rate * t)


@node
class Lomax(NamedLaw):
    """The Lomax law, or Pareto's of the second kind: R(t) = (1 + t/scale)^-shape.

    Parameters
    ----------
    shape, scale
        Positive. Moments exist only below the order ``shape``.

    Examples
    --------
    The mean is scale/(shape - 1):

    >>> from symrel import Lomax, mttf
    >>> mttf(Lomax(shape=3, scale=10))
    5

    References
    ----------
    Lomax, Journal of the American Statistical Association 49 (1954), 847-852.
    """

    shape: Scalar
    scale: Scalar
    domains: ClassVar = {"shape": POSITIVE, "scale": POSITIVE}
    cited = sources.LOMAX

    def with_hazard_times(self, share: sp.Expr) -> Law:
        return Lomax(share * exact(self.shape), self.scale)

    @staticmethod
    def reliability(t: sp.Expr, shape: sp.Expr, scale: sp.Expr) -> sp.Expr:
        return (1 + t / scale) ** -shape

    @staticmethod
    def cumulative_hazard(t: Floats, shape: Floats, scale: Floats) -> Floats:
        ratio = t / scale
        return shape * np.where(np.isinf(ratio), np.log(t) - np.log(scale), np.log1p(ratio))

    @staticmethod
    def hazard(t: Floats, shape: Floats, scale: Floats) -> Floats:
        return shape / (scale + t)


@node
class Gamma(NamedLaw):
    """The gamma law: R(t) = Γ(shape, rate·t)/Γ(shape), with mean shape/rate.

    Parameters
    ----------
    shape
        Positive. A whole shape up to 100 makes a Markov law, whose R(t) is written as a sum.
    rate
        Positive, and given by keyword.

    Examples
    --------
    >>> from symrel import Gamma, mttf, reliability
    >>> law = Gamma(shape=2, rate=3)
    >>> reliability(law, 1), mttf(law)
    (4*exp(-3), 2/3)
    """

    shape: Scalar
    _: KW_ONLY
    rate: Scalar
    domains: ClassVar = {"shape": POSITIVE, "rate": POSITIVE}

    @property
    def is_markov(self) -> bool:
        return isinstance(self.shape, int) and self.shape <= _LONGEST_ERLANG_SUM

    @property
    def process(self) -> Process:
        return phases(int(self.shape), exact(self.rate))

    @staticmethod
    def reliability(t: sp.Expr, shape: sp.Expr, rate: sp.Expr) -> sp.Expr:
        if shape.is_Integer and shape <= _LONGEST_ERLANG_SUM:
            terms = ((rate * t) ** j / sp.factorial(j) for j in range(shape))
            return sp.Add(*terms) * sp.exp(-rate * t)
        # For a whole or half shape SymPy would write out the sum, by recursion.
        is_long = shape.is_number and shape > _LONGEST_ERLANG_SUM
        return sp.uppergamma(shape, rate * t, evaluate=not is_long) / sp.gamma(shape)

    @staticmethod
    def cumulative_hazard(t: Floats, shape: Floats, rate: Floats) -> Floats:
        fails, works = special.gammainc(shape, rate * t), special.gammaincc(shape, rate * t)
        return np.where(fails < 0.5, -np.log1p(-fails), _gamma_tail(shape, rate * t, works)[0])

    @staticmethod
    def hazard(t: Floats, shape: Floats, rate: Floats) -> Floats:
        return rate * _gamma_tail(shape, rate * t, special.gammaincc(shape, rate * t))[1]


_LONGEST_ERLANG_SUM = 100


def _gamma_tail(shape: Floats, x: Floats, works: Floats) -> tuple[Floats, Floats]:
    """The cumulative hazard and the hazard at rate 1, given the reliability, which may be 0."""
    log_density = special.xlogy(shape - 1, x) - x - special.gammaln(shape)
    # Legendre's continued fraction for Γ(a, x), which needs few terms this far out.
    fraction = np.zeros_like(log_density)
    for j in range(40, 0, -1):
        fraction = j * (j - shape) / (x + 2 * j + 1 - shape - fraction)
    late_hazard = 1 + (1 - shape - fraction) / x
    late_total = np.where(np.isinf(x), np.inf, np.log(late_hazard) - log_density)
    is_late = works < 1e-100
    return (
        np.where(is_late, late_total, -np.log(works)),
        np.where(is_late, late_hazard, np.exp(log_density) / works),
    )


@node
class LogNormal(NamedLaw):
    """The law of a lifetime T whose logarithm is normal.

    Parameters
    ----------
    mu
        The mean of log T: any real number.
    sigma
        The standard deviation of log T: positive.

    Examples
    --------
    The mean is exp(mu + sigma²/2):

    >>> from symrel import LogNormal, mttf
    >>> mttf(LogNormal(mu=1, sigma=2))
    exp(3)
    """

    mu: Scalar
    sigma: Scalar
    domains: ClassVar = {"mu": REAL, "sigma": POSITIVE}
    starts_flat = True

    @staticmethod
    def reliability(t: sp.Expr, mu: sp.Expr, sigma: sp.Expr) -> sp.Expr:
        if t.is_zero:
            return sp.S.One
        return sp.erfc((sp.log(t) - mu) / (sp.sqrt(2) * sigma)) / 2

    @staticmethod
    def cumulative_hazard(t: Floats, mu: Floats, sigma: Floats) -> Floats:
        return -special.log_ndtr((mu - np.log(t)) / sigma)

    @staticmethod
    def hazard(t: Floats, mu: Floats, sigma: Floats) -> Floats:
        mills_ratio = np.sqrt(np.pi / 2) * special.erfcx((np.log(t) - mu) / (np.sqrt(2) * sigma))
        return np.where((t == 0) | np.isinf(t), 0.0, 1 / (mills_ratio * sigma) / t)


@node
class Normal(NamedLaw):
    """The law of the lifetime max(0, X), for a normal X. It may have failed from the start.

    Parameters
    ----------
    mu
        The mean of X: any real number.
    sigma
        The standard deviation of X: positive.

    Examples
    --------
    >>> from symrel import Normal, mttf, reliability
    >>> reliability(Normal(mu=1000, sigma=100), 1000), mttf(Normal(mu=0, sigma=1))
    (1/2, sqrt(2)/(2*sqrt(pi)))
    """

    mu: Scalar
    sigma: Scalar
    domains: ClassVar = {"mu": REAL, "sigma": POSITIVE}
    may_jump = True
    may_jump_later = False

    @staticmethod
    def reliability(t: sp.Expr, mu: sp.Expr, sigma: sp.Expr) -> sp.Expr:
        return sp.erfc(sp.Mul(sp.sqrt(2), t - mu, 1 / (2 * sigma))) / 2

    @staticmethod
    def cumulative_hazard(t: Floats, mu: Floats, sigma: Floats) -> Floats:
        return -special.log_ndtr((mu - t) / sigma)

    @staticmethod
    def hazard(t: Floats, mu: Floats, sigma: Floats) -> Floats:
        return np.sqrt(2 / np.pi) / special.erfcx((t - mu) / (np.sqrt(2) * sigma)) / sigma


@node
class LogLogistic(NamedLaw):
    """The law of a lifetime whose logarithm is logistic: R(t) = 1/(1 + (t/scale)^shape).

    Parameters
    ----------
    shape, scale
        Positive. The scale is the median. Moments exist only below the order ``shape``.

    Examples
    --------
    >>> from symrel import LogLogistic, mttf
    >>> mttf(LogLogistic(shape=2, scale=10))
    5*pi
    """

    shape: Scalar
    scale: Scalar
    domains: ClassVar = {"shape": POSITIVE, "scale": POSITIVE}

    @staticmethod
    def reliability(t: sp.Expr, shape: sp.Expr, scale: sp.Expr) -> sp.Expr:
        from symrel.algebra.powers import power

        return 1 / (1 + power(t / scale, shape))

    @staticmethod
    def cumulative_hazard(t: Floats, shape: Floats, scale: Floats) -> Floats:
        odds = (t / scale) ** shape
        return np.where(np.isinf(odds), shape * (np.log(t) - np.log(scale)), np.log1p(odds))

    @staticmethod
    def hazard(t: Floats, shape: Floats, scale: Floats) -> Floats:
        return shape / (t + scale * (t / scale) ** (1 - shape))


@node
class Uniform(NamedLaw):
    """The law of a lifetime that is uniform between two times.

    Parameters
    ----------
    low, high
        The times, with 0 ≤ low < high.

    Examples
    --------
    The longer of two such lives ends, on average, two thirds of the way:

    >>> from symrel import Uniform, mttf, parallel
    >>> mttf(parallel(Uniform(0, 12), Uniform(0, 12)))
    8
    """

    low: Scalar
    high: Scalar
    domains: ClassVar = {"low": NONNEGATIVE, "high": POSITIVE}
    positional = 2
    has_free_parameters = False
    is_bounded = True

    @isolated
    def __post_init__(self) -> None:
        super().__post_init__()
        POSITIVE.checked(self.high - self.low, f"high - low in {self!r}")

    @property
    def breakpoints(self) -> tuple[Scalar, ...]:
        return (self.low, self.high)

    def positive_formulas(self) -> Iterator[Scalar]:
        yield from (*super().positive_formulas(), self.high - self.low)

    @staticmethod
    def reliability(t: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr:
        before = [] if low.is_zero else [(1, t < low)]
        return sp.Piecewise(*before, ((high - t) / (high - low), t < high), (0, True))

    @staticmethod
    def cumulative_hazard(t: Floats, low: Floats, high: Floats) -> Floats:
        age = np.clip(t, low, high)
        return np.log1p((age - low) / (high - age))

    @staticmethod
    def hazard(t: Floats, low: Floats, high: Floats) -> Floats:
        return np.where(t < low, 0.0, 1 / np.maximum(high - t, 0.0))
