"""Any law in floats: from its formula, its Markov chain or a convolution."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from symrel.engine.arrays.sweep import Floats
from symrel.errors import SymrelError
from symrel.isolation import isolated
from symrel.markov.processes import Process
from symrel.markov.uniformisation import Transient
from symrel.model import curves
from symrel.model.curves import Arrays
from symrel.model.derived import Derived
from symrel.model.foreign import gives_out
from symrel.model.laws import Law, NamedLaw
from symrel.model.scalars import brief
from symrel.numerics.floats.convolutions import Summand, cold_spares
from symrel.numerics.floats.fitting import Life, fitted

_SOON = np.array([1e-180])
#: A reliability below this may be only a guess, if it is SciPy's.
_LEAST = 1e-280


class LawCurves:
    """Gives each law's curves, and keeps what is costly to prepare."""

    def __init__(self) -> None:
        self._prepared: dict[Law | Process, Any] = {}

    @isolated
    def probabilities(self, law: Law, t: Floats, values: Arrays) -> tuple[Floats, Floats]:
        """R(t) and F(t)."""
        if law.watched:
            return self._transient(law.watched).probabilities(t)
        if law.cold_spares or law.made_of or law.is_worked_out:
            total = self.cumulative_hazard(law, t, is_for_tails=False)
            works = np.exp(-total)
            return works * ((works > _LEAST) | (not gives_out(law))), -np.expm1(-total)
        return curves.probabilities(law, t, values)

    @isolated
    def cumulative_hazard(self, law: Law, t: Floats, is_for_tails: bool = True) -> Floats:
        """-log R(t). Unless it ``is_for_tails``, any that makes R underflow will do for another."""
        if law.made_of:
            totals = np.array([self.cumulative_hazard(one, t) for one in law.made_of])
            return self._coupled(law).cumulative_hazard(t, totals, is_for_tails)
        if law.is_worked_out:
            return law.in_floats(t, _Rows(self, with_hazard=False))[0]
        if law.watched and law.watched.recovers:
            works, fails = self.probabilities(law, t, {})
            with np.errstate(divide="ignore"):
                return np.where(fails < 0.5, -np.log1p(-fails), -np.log(works))
        if law.watched or law.cold_spares:
            return self._life(law, t)[0]
        return curves.cumulative_hazard(law, t, {})

    @isolated
    def hazards(self, law: Law, t: Floats, values: Arrays) -> tuple[Floats, Floats]:
        """The cumulative hazard and the hazard."""
        if law.made_of:
            inner = np.array([self.hazards(one, t, values) for one in law.made_of])
            return tuple(self._coupled(law).hazards(t, inner[:, 0], inner[:, 1]))
        total, hazard = self._life(law, t, values)
        if law.watched or not law.cold_spares:
            return total, hazard
        lives, switch = law.cold_spares
        first, last = np.transpose([self._life(one, np.array([0, np.inf]))[1] for one in lives])
        is_unknown = (np.isinf(total) & np.isfinite(t)) | ((t == 0) & np.isinf(first).any())
        if is_unknown.any() and not all(one.is_bounded for one in lives):
            raise SymrelError(
                f"The convolution in {brief(law)} gives no density or hazard at "
                f"t = {t[is_unknown][0]:g}. Take a time well inside its life."
            )
        if any(one.may_jump for one in lives):  # A sum may then have a density from the start.
            hazard = np.where(t == 0, self._life(law, _SOON)[1].round(100), hazard)
        return total, np.where(np.isinf(t), last.min() if switch else last[0], hazard)

    def _life(self, law: Law, t: Floats, values: Arrays | None = None) -> tuple[Floats, Floats]:
        if law.watched:
            return self._transient(law.watched).hazards(t)
        if law.is_worked_out:
            return tuple(law.in_floats(t, _Rows(self, with_hazard=True)))
        if not law.cold_spares:
            return curves.hazards(law, t, values or {})
        if law not in self._prepared:
            lives, switch = law.cold_spares
            summands = {one: self._summand(one) for one in dict.fromkeys(lives)}
            self._prepared[law] = cold_spares([summands[one] for one in lives], float(switch))
        return self._prepared[law](t)

    def _coupled(self, law: Any) -> Any:
        from symrel.numerics.coupled import CoupledFloats

        if law not in self._prepared:
            self._prepared[law] = CoupledFloats(law)
        return self._prepared[law]

    def _transient(self, process: Process) -> Transient:
        if process not in self._prepared:
            given = (*process.rates, *process.starts.values())
            floats = {x: float(curves.parameter_values(x, {})) for x in given}
            self._prepared[process] = Transient(process, floats)
        return self._prepared[process]

    def _summand(self, law: Law) -> Summand:
        life: Life = partial(self._life, law)
        if 0 < life(np.array([np.inf]))[0][0] < np.inf:
            raise SymrelError(f"No convolution is found for {brief(law)}, which may never fail.")
        corners = np.array(law.breakpoints, dtype=float)
        if not _is_quick(law):
            life = fitted(life, np.log(corners[corners > 0]), law.may_jump)
        return Summand(life, corners, law.may_jump)


@dataclass
class _Rows:
    curves: LawCurves
    with_hazard: bool

    def __call__(self, law: Law, t: Floats) -> Floats:
        if self.with_hazard:
            return np.array(np.broadcast_arrays(*self.curves.hazards(law, t, {}), t)[:2])
        return np.broadcast_to(self.curves.cumulative_hazard(law, t), (1, len(t)))


def _is_quick(law: Law) -> bool:
    return isinstance(law, NamedLaw) or (
        isinstance(law, Derived) and all(map(_is_quick, law.inner))
    )
