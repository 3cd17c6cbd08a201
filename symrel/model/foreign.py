"""Other libraries' distributions as laws: SciPy's frozen ones, and SymPy's random variables."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from symrel.engine.arrays.sweep import Floats
from symrel.errors import ModelError, SymrelError, by_numbers
from symrel.isolation import isolated
from symrel.lazy import sp
from symrel.model.derived import Shifted
from symrel.model.laws import (
    Exponential,
    Gamma,
    Gompertz,
    Hazards,
    Law,
    LogLogistic,
    LogNormal,
    Lomax,
    Normal,
    Uniform,
    Weibull,
)
from symrel.model.scalars import POSITIVE, Scalar, brief, exact, is_formula, scalar, text
from symrel.model.survival import Survival
from symrel.model.tree import Entry, Phrase, Pieces, node

#: Each of SciPy's laws on t ≥ 0, from its scale and its shapes.
_SCIPY: dict[str, Callable[..., Law]] = {
    "expon": lambda s: Exponential(1 / s),
    "weibull_min": lambda s, c: Weibull(c, scale=s),
    "rayleigh": lambda s: Weibull(2, scale=s * sp.sqrt(2)),
    "gamma": lambda s, a: Gamma(a, rate=1 / s),
    "erlang": lambda s, a: Gamma(a, rate=1 / s),
    "chi2": lambda s, df: Gamma(df / 2, rate=1 / (2 * s)),
    "lognorm": lambda s, sigma: LogNormal(sp.log(s), sigma),
    "fisk": lambda s, c: LogLogistic(c, s),
    "lomax": lambda s, c: Lomax(c, s),
    "pareto": lambda s, b: Shifted(Lomax(b, s), s),
    "gompertz": lambda s, c: Gompertz(c, 1 / s),
}
#: Each of SymPy's, from its own parameters.
_SYMPY: dict[str, Callable[..., Law]] = {
    "Exponential": Exponential,
    "Weibull": lambda scale, shape: Weibull(shape, scale=scale),
    "Rayleigh": _SCIPY["rayleigh"],
    "Gamma": lambda shape, scale: Gamma(shape, rate=1 / scale),
    "ChiSquared": lambda df: Gamma(df / 2, rate=sp.S.Half),
    "LogNormal": LogNormal,
    "Normal": Normal,
    "LogLogistic": lambda scale, shape: LogLogistic(shape, scale),
    "Lomax": Lomax,
    "Pareto": _SCIPY["pareto"],
    "Gompertz": lambda rate, shape: Gompertz(shape, rate),
    "Uniform": lambda low, high: _uniform(low, high),
}
# Below this, 1 - cdf has lost digits. Past this cumulative hazard, floats are about to underflow.
_SMALL, _LAST = 1e-4, 650
#: Below this reliability of a system, a guessed tail could show in its hazard.
LEAST_OF_SCIPY = 1e-60
_FURTHEST, _REFINEMENTS = 700.0, 4


def foreign_law(value: Any) -> Law | None:
    """The law that a distribution stands for, or None if the value is none."""
    if (type(value).__module__ or "").startswith("scipy.stats"):
        return _from_scipy(value)
    if is_formula(value) and type(value).__name__ == "RandomSymbol":
        return _from_sympy(value)
    return None


@isolated
def _from_scipy(frozen: Any) -> Law:
    from scipy import stats

    family = frozen.dist if hasattr(frozen, "dist") else frozen
    if not hasattr(frozen, "kwds") or not issubclass(type(family), stats.rv_continuous):
        raise ModelError(
            "A SciPy distribution must be continuous and frozen, as stats.weibull_min(2, scale=10) "
            f"is, not {type(family).__name__.removesuffix('_gen')}."
        )
    names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0, "scale": 1} | dict(zip(names, frozen.args, strict=False)) | frozen.kwds
    values = {name: _parameter(given[name], f"{name} in {family.name}") for name in names}
    if math.isnan(frozen.support()[0]):
        raise ModelError(f"SciPy's {family.name} doesn't take the parameters {values}.")
    if not _is_stock(family) or family.name not in (*_SCIPY, "norm", "uniform"):
        return ScipyLaw(frozen, family.name, tuple(values.items()))
    *shapes, start, scale = map(exact, values.values())
    if family.name == "norm":
        return Normal(start, scale)
    if family.name == "uniform":
        return _uniform(start, start + scale)
    if start >= 0:
        law = _SCIPY[family.name](scale, *shapes)
        return Shifted(law, start) if start else law
    return ScipyLaw(frozen, family.name, tuple(values.items()))


def _parameter(value: Any, what: str) -> Scalar:
    """An end of a truncated law may be infinite."""
    return float(value) if isinstance(value, float) and math.isinf(value) else scalar(value, what)


def gives_out(law: Law) -> bool:
    """Whether its far tail is that of a SciPy law, and so only a guess."""
    parts: Any = law.made_of or law.inner
    own = isinstance(law, ScipyLaw) and not law.is_bounded
    return own or any(isinstance(part, Law) and gives_out(part) for part in parts)


def _is_stock(family: Any) -> bool:
    """Whether it is SciPy's own of that name, and no histogram or class of the user's."""
    from scipy import stats

    return type(family) is type(getattr(stats, str(family.name), None))


def _uniform(low: sp.Expr, high: sp.Expr) -> Law:
    from symrel.algebra.symbols import t

    POSITIVE.checked(high, "The upper end of a uniform life")
    if low.is_negative or (low.free_symbols and low.could_extract_minus_sign()):
        return Survival(sp.Piecewise(((high - t) / (high - low), t < high), (0, True)))
    return Uniform(low, high)


@isolated
def _from_sympy(variable: Any) -> Law:
    from sympy import stats

    from symrel.algebra.bounded import attempt
    from symrel.algebra.symbols import t

    own = getattr(variable.pspace, "distribution", None)
    if not variable.pspace.is_Continuous or own is None or stats.random_symbols(own):
        raise ModelError(f"The random variable {variable} must be continuous, with one fixed law.")
    if (name := type(own).__name__.removesuffix("Distribution")) in _SYMPY:
        return _SYMPY[name](*map(exact, own.args))
    time, support = sp.Dummy(positive=True), own.set
    fails = attempt(lambda: own.cdf(time)) if isinstance(support, sp.Interval) else None
    if fails is None or fails.has(sp.Integral, sp.I, sp.exp_polar):
        raise ModelError(
            f"SymPy finds no distribution function for {variable}. Give its Survival(formula), or "
            "a frozen SciPy distribution."
        )
    # SymPy's formula holds only within the support.
    before = [] if support.start.is_extended_nonpositive else [(1, t <= support.start)]
    works = 1 - fails.replace(sp.Ge, sp.Gt).xreplace({time: t})
    inside = (works, t < support.end if support.end is not sp.oo else True)
    return Survival(sp.Piecewise(*before, inside, (0, True)))


@node
class ScipyLaw(Law):
    """The life max(0, X) of a frozen distribution for which symrel has no formula.

    Past SciPy's floats, R is continued as a power of t, which decides the moments that are finite.
    For a hazard, the life ends there.
    """

    frozen: Any
    name: str
    parameters: tuple[tuple[str, Scalar], ...]
    is_worked_out = True

    @cached_property
    def key(self) -> tuple[Any, ...]:
        return ScipyLaw, self.name if _is_stock(self.frozen.dist) else self.frozen, self.parameters

    def formula(self, t: sp.Expr) -> sp.Expr:
        raise SymrelError(
            f"{brief(self)} has no formula here, and so only numbers in floats.",
            by_numbers("Use {} without digits, or give the formula in Survival."),
        )

    def in_floats(self, t: Floats, of: Hazards) -> Floats:
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            edge, total_there, power = self._tail
            total = self._total(own := np.minimum(t, edge))
            if of.with_hazard:
                total = np.where(t > edge, np.inf, total)
                rest = [np.where(total < np.inf, np.exp(self.frozen.logpdf(own) + total), np.inf)]
            else:
                total, rest = np.where(t > edge, total_there + power * np.log(t / edge), total), []
        if (unknown := np.isnan([total, *rest]).any(axis=0)).any():
            raise SymrelError(f"SciPy has no value of {brief(self)} at t = {t[unknown][0]:g}.")
        return np.array([total, *rest])

    def reliabilities(self, t: Floats) -> Floats:
        """Roughly, as SciPy has them."""
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            return self.frozen.sf(t)

    def _total(self, t: Floats) -> Floats:
        """Where SciPy's R is only 1 - cdf, a small one is the integral of the density."""
        from scipy import integrate, stats

        frozen, kind, end = self.frozen, type(self.frozen.dist), self.frozen.support()[1]
        fails = np.where(t > 0, np.nan_to_num(frozen.cdf(t)), frozen.cdf(0))
        total = np.where(fails < 0.5, -np.log1p(-fails), -frozen.logsf(t))
        is_rough = kind._sf is stats.rv_continuous._sf and kind._logsf is stats.rv_continuous._logsf
        if is_rough and (late := (fails > 1 - _SMALL) & (t < end)).any():

            def height(x: Floats) -> Floats:
                return np.nan_to_num(frozen.logpdf(np.exp(x)) + x, nan=-1e9, neginf=-1e9)

            found = integrate.tanhsinh(height, np.log(t[late]), np.log(end), log=True, minlevel=4)
            total[late] = -found.integral.real
        return total

    @cached_property
    def _tail(self) -> tuple[float, float, float]:
        """The last time within SciPy's floats, its cumulative hazard, and the power there."""
        if self.is_bounded:
            return math.inf, math.inf, 0.0
        logs = np.arange(-_FURTHEST, _FURTHEST + 1)
        for _ in range(_REFINEMENTS):
            totals, densities = self._total(np.exp(logs)), self.frozen.logpdf(np.exp(logs))
            is_late = np.maximum.accumulate(np.nan_to_num(totals)) > 1
            is_lost = is_late & ~((totals > 1) & (totals < _LAST) & (densities > -_LAST))
            place = max(int(np.argmax([*is_lost[:-1], True])) - 1, 0)
            logs = np.linspace(logs[place], logs[place + 1], 101)
        step = max(logs[0] / 10, 1e-3)
        before, last = self._total(np.exp([logs[0] - step, logs[0]]))
        return np.exp(logs[0]), last, (last - before) / step

    @property
    def may_jump(self) -> bool:
        return bool(self.frozen.support()[0] < 0)

    may_jump_later = False
    is_rough = True

    @property
    def is_bounded(self) -> bool:  # type: ignore[override]
        return bool(self.frozen.support()[1] < math.inf)

    @property
    def breakpoints(self) -> tuple[Scalar, ...]:
        return tuple(max(float(end), 0) for end in self.frozen.support() if end < math.inf)

    @property
    def legend_lines(self) -> list[Phrase]:
        return [(self.name,), *((f"{name} {{}}", x) for name, x in self.parameters)]

    @property
    def table_entries(self) -> list[Entry]:
        return [Entry(f"SciPy's {self.name}", dict(self.parameters))]

    def pieces(self) -> Pieces:
        given = ", ".join(f"{name}={text(x)}" for name, x in self.parameters)
        return [f"scipy.stats.{self.name}({given})"]
