"""Plots of a system's reliability, and of what follows from it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from symrel.compiler.needs import levels_for
from symrel.compiler.schedules import tests_of
from symrel.errors import Advice, ModelError, require_known
from symrel.isolation import isolated
from symrel.lazy import sp
from symrel.limits import require
from symrel.model.components import as_system
from symrel.model.levels import Levels, top_state, two_state
from symrel.model.members import Members, Probabilities, copies
from symrel.model.outputs import AtDemand
from symrel.model.repair import as_available
from symrel.model.scalars import NONNEGATIVE, PROBABILITY, brief
from symrel.model.survival import Survival
from symrel.model.tree import Node, System, SystemLike, rewrite, walk
from symrel.model.values import (
    Values,
    by_their_names,
    depends_on_time,
    domains,
    parameters,
    substitute,
)
from symrel.numerics.evaluator import numeric
from symrel.numerics.times import time_span
from symrel.quantities import QUANTITIES, curves
from symrel.render.plots.importance import plot_importance

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DASHES = ("-", "--", "-.", ":", (0, (7, 1.5, 1, 1.5, 1, 1.5)), (0, (10, 3)))
_MARKERS = ("", "o", "s", "^", "D")
_GUIDE: dict[str, Any] = {"color": "0.35", "linewidth": 0.8, "linestyle": (0, (2, 2))}
_POINTS = 401
_DECADES = 4


@isolated
def plot(
    system: SystemLike,
    values: Values | None = None,
    quantity: str = "reliability",
    ax: Axes | None = None,
    *,
    times: Any = None,
    level: int | None = None,
    critical: int | None = None,
    permitted_risk: Any = None,
    logx: bool = False,
    logy: bool = False,
    label: str | None = None,
    measure: str = "birnbaum",
    t: Any = None,
) -> Axes:
    """Plot one quantity, such as the reliability, hazard, risk or importance, and give the axes.

    Parameters
    ----------
    system
        A multi-state system gets a curve for each level.
    values
        Numbers for its symbols.
    quantity
        Any curve of ``table``, such as ``"hazard"`` or ``"risk"``, or else ``"importance"`` or
        ``"capacity"``.
    ax
        The matplotlib axes to draw on; by default a new figure's. Each further curve on the same
        axes gets other dashes.
    times
        The curve runs from the first to the last, with enough points between to be smooth. By
        default it runs from 0 until 99 % of the failing is done, or less far under a long tail. A
        logarithmic time axis covers the four decades before that.
    level
        One level of a multi-state system, in place of all. The importance needs one.
    critical
        The critical state, which the risk needs.
    permitted_risk
        δ. It is marked on the risk, with the time τ at which it is reached.
    logx, logy
        Whether an axis is logarithmic.
    label
        The curve's name in the legend.
    measure, t
        Which importance, and at what time. By default that is when the system is halfway through
        its failing, and the axis label gives it. The capacity is plotted at the time ``t`` too.

    Notes
    -----
    Where time plays no part, the curve runs against a probability from 0 to 1, and a multi-state
    system that is all numbers gets a bar for each level.

    The importance is a chart of sorted bars, at most the 30 largest. Its axis is logarithmic if
    they differ by more than a factor of 1,000. An infinite importance is a hatched bar marked ∞.

    Examples
    --------
    The unreliability is computed by itself, so eight members at 1e-6 show as 1e-48:

    >>> from matplotlib.figure import Figure
    >>> from symrel import Exponential, copies, parallel, plot
    >>> bank, ax = parallel(copies(Exponential(1), 8)), Figure().subplots()
    >>> ax = plot(bank, quantity="unreliability", ax=ax, times=[1e-6, 1], logx=True, logy=True)
    >>> print(f"{ax.lines[0].get_ydata()[0]:.3g}")
    1e-48
    """
    system = as_system(system)
    if quantity == "importance":
        if level is None and top_state(system) is not None:
            fault = "The importance in a multi-state system is for one level."
            raise ModelError(fault, Advice("Set level.", "Give --level."))
        given = two_state(substitute(system, values), level)
        return plot_importance(given, measure=measure, t=t, ax=ax)
    if quantity == "capacity":
        drawing = _Drawing(ax, quantity, [None], label, logx, logy)
        drawing.outputs(numeric(system, values).capacity(t), t)
        return drawing.ax
    known = [*curves(), "importance", "capacity"]
    require_known(quantity, known, f"A plot has no quantity {brief(quantity)}", "It can show")
    if t is not None:
        raise ModelError(f"A plot of the {quantity} runs over time, so t takes no value.")
    levels = levels_for(quantity, substitute(system, values), level, critical)
    drawing = _Drawing(ax, quantity, levels, label, logx, logy)
    if depends_on_time(system):
        drawing.against_time(substitute(system, values), times, permitted_risk)
    elif times is not None or not QUANTITIES[quantity].is_probability:
        what = "times" if times is not None else quantity
        raise ModelError(f"Time plays no part in this system, so its plot has no {what}.")
    else:
        drawing.without_time(system, by_their_names(values, system))
    return drawing.ax


class _Drawing:
    """One quantity on one pair of axes. ``levels`` is ``[None]`` for a two-state system."""

    def __init__(
        self,
        ax: Axes | None,
        quantity: str,
        levels: list[Any],
        label: str | None,
        logx: bool,
        logy: bool,
    ) -> None:
        self._ax = ax
        self._quantity = quantity
        self._record = QUANTITIES[quantity]
        self._levels = levels
        self._label = label
        self._logx, self._logy = logx, logy

    @property
    def ax(self) -> Axes:
        """Made on first use, so that bad input leaves no empty figure behind."""
        if self._ax is None:
            from matplotlib import pyplot

            from symrel.render.figures import PANEL

            self._ax = pyplot.subplots(figsize=PANEL, layout="constrained")[1]
        return self._ax

    def against_time(self, system: System, times: Any, permitted_risk: Any) -> None:
        systems = self._at_levels(system)
        settling = as_available(systems[0]) if self._record.sees_repair else systems[0]
        points = _time_points(settling, times, self._logx)
        marked = None
        if self._quantity == "risk" and permitted_risk is not None:
            delta = float(PROBABILITY.checked(permitted_risk, "The permitted risk"))
            marked = float(numeric(systems[0]).quantile(delta)), delta
        self._curves(points, [self._numbers(part, None, points) for part in systems])
        self._finish("Time $t$", ["t"])
        if marked:
            tau, delta = marked
            self.ax.axhline(delta, **_GUIDE)
            self._write(rf"$\delta$ = {delta:.4g}", (1, delta), self.ax.get_yaxis_transform())
            if points[0] <= tau <= points[-1]:
                self.ax.axvline(tau, **_GUIDE)
                self.ax.plot([tau], [delta], "o", color="black", markersize=4)
                self._write(rf"$\tau$ = {tau:.4g}", (tau, 0.85), self.ax.get_xaxis_transform())

    def without_time(self, system: System, values: dict[str, Any]) -> None:
        given = substitute(system, values)
        free = list(parameters(given)) or list(parameters(system))
        if len(free) == 1 and domains(system).get(free[0]) == PROBABILITY:
            others = {name: value for name, value in values.items() if name != free[0]}
            self._against_probability(substitute(system, others), free[0])
            if free[0] in values:
                at = [self._numbers(part) for part in self._at_levels(given)]
                self.ax.plot([float(values[free[0]])] * len(at), at, "o", color="k", markersize=4)
            return
        heights = [float(self._numbers(part)) for part in self._at_levels(given)]
        if isinstance(given, AtDemand) and self._quantity in ("reliability", "availability"):
            self._against_demand(given, heights[0])
            return
        if top_state(system) or any(isinstance(part, Levels) for part in walk(given, batched=True)):
            self._bars(heights)
            return
        self._against_probability(rewrite(given, _at_common_probability), "p")
        self.ax.set_xlabel("Reliability $p$ of every component")
        if heights[0] > 0 or not self._logy:
            self.ax.axhline(heights[0], **_GUIDE)
            text = f"With the model's own components: {heights[0]:.6g}"
            self._write(text, (0, heights[0]), self.ax.get_yaxis_transform(), heights[0] > 0.5)

    def outputs(self, chances: dict[Any, Any], t: Any) -> None:
        if any(np.ndim(chance) for chance in chances.values()):
            raise ModelError("A plot of the capacity is for one time and one value of each symbol.")
        outputs, heights = np.array([(float(x), p) for x, p in chances.items() if p > 0]).T
        self.ax.vlines(outputs, 0, heights, linewidth=1)
        if len(outputs) <= _POINTS:
            self.ax.plot(outputs, heights, "o", markersize=3, label=self._label)
        self._finish("Output $x$" if t is None else f"Output $x$ at $t$ = {float(t):g}", [])
        self.ax.set_ylabel("Probability")
        self.ax.set_ylim(bottom=None if self._logy else 0)

    def _against_demand(self, system: AtDemand, own: float) -> None:
        chances = numeric(system.system).capacity()
        outputs = [0.0, *map(float, chances)]
        enough = np.cumsum([*chances.values()][::-1])[::-1]
        self.ax.step([*outputs, 1.1 * outputs[-1]], [1, *enough, 0], where="pre", label=self._label)
        self.ax.plot([float(system.demand)], [own], "o", color="k", markersize=4)
        self._finish("Demand $d$", ["d"])

    def _against_probability(self, system: System, name: str) -> None:
        from symrel.render.latex.names import symbol_name

        points = (
            np.geomspace(0.1**_DECADES, 1, _POINTS) if self._logx else np.linspace(0, 1, _POINTS)
        )
        curves = [
            self._numbers(part, {name: points} if parameters(part) else None)
            for part in self._at_levels(system)
        ]
        self._curves(points, [np.broadcast_to(curve, points.shape) for curve in curves])
        symbol = symbol_name(name)
        symbol = "p" if r"\text" in symbol else symbol  # matplotlib has none of TeX's escapes.
        self._finish(f"Probability ${symbol}$", [symbol])

    def _at_levels(self, system: System) -> list[System]:
        return [two_state(system, u) for u in self._levels]

    def _numbers(self, system: System, values: Values | None = None, times: Any = None) -> Any:
        return getattr(numeric(system, values), self._record.made_of or self._quantity)(times)

    def _curves(self, points: Any, curves: list[Any]) -> None:
        for level, curve in zip(self._levels, curves, strict=True):
            drawn = sum(line.get_gid() == "curve" for line in self.ax.lines)
            names = [self._label, f"$u = {level}$" if len(curves) > 1 else None]
            self.ax.plot(
                points,
                np.where(np.isfinite(curve) & ((curve > 0) | (not self._logy)), curve, np.nan),
                linestyle=_DASHES[drawn % len(_DASHES)],
                marker=_MARKERS[drawn // len(_DASHES) % len(_MARKERS)],
                markevery=0.15,
                markersize=4,
                label=", ".join(filter(None, names)) or None,
                gid="curve",
            )
        self.ax.margins(x=0)
        if len(curves) > 1 or self._label:
            self.ax.legend(frameon=False, handlelength=3, ncols=1 + len(curves) // 9)

    def _bars(self, heights: list[float]) -> None:
        names = [str(1 if level is None else level) for level in self._levels]
        bars = self.ax.bar(names, heights, width=0.6, edgecolor="black", linewidth=0.6)
        self.ax.bar_label(bars, fmt="{:.6g}", padding=2)
        self.ax.margins(y=0.12)
        self._logx = False
        self._finish("Level $u$", [])
        self.ax.grid(False, axis="x")

    def _finish(self, xlabel: str, arguments: list[str]) -> None:
        if self._levels != [None] and self._record.levels == "each":
            arguments = [*arguments, "u" if len(self._levels) > 1 else str(self._levels[0])]
        call = f"({', '.join(arguments)})" if arguments else ""
        letter = self._record.symbol
        letter = letter if len(letter) == 1 else rf"\mathrm{{{letter}}}"
        self.ax.set(xlabel=xlabel, ylabel=f"{self._record.title} ${letter}{call}$")
        if self._logx:
            self.ax.set_xscale("log")
        if self._logy:
            self.ax.set_yscale("log")
        else:
            if self._quantity != "availability":  # It stays near 1, and would look flat from 0.
                self.ax.update_datalim([(1, 0)], updatex=False)
            self.ax.autoscale_view()
            self.ax.ticklabel_format(axis="y", useMathText=True, useOffset=False, scilimits=(-3, 5))
        if self.ax.get_xscale() == "linear" and arguments[:1] == ["t"]:
            self.ax.ticklabel_format(axis="x", useMathText=True, scilimits=(-3, 5))
        self.ax.grid(True, color="0.9", linewidth=0.6)
        self.ax.set_axisbelow(True)

    def _write(self, text: str, at: tuple[float, float], frame: Any, under: bool = False) -> None:
        """A remark beside a guide line, clear of the right edge if it is placed there."""
        is_at_edge = at[0] == 1 and frame is self.ax.get_yaxis_transform()
        self.ax.annotate(
            text,
            at,
            xycoords=frame,
            xytext=(-4 if is_at_edge else 4, -4 if under else 3),
            textcoords="offset points",
            ha="right" if is_at_edge else "left",
            va="top" if under else "bottom",
        )


def _time_points(system: System, times: Any, is_logarithmic: bool) -> Any:
    """Enough times for a smooth curve, over the given ones or over the system's life."""
    if times is None:
        given = np.array([0, time_span(system)])
    else:
        listed = np.ravel(np.asarray(times, dtype=object))
        given = np.unique([float(NONNEGATIVE.checked(time, "A time")) for time in listed])
    if len(given) < 2:
        raise ModelError(f"A plot needs a first and a last time, but the times are {brief(times)}.")
    given = np.union1d(given, _at_tests(system, given[0], given[-1]))
    if not is_logarithmic:
        return np.union1d(given, np.linspace(given[0], given[-1], _POINTS))
    start = given[0] or min(given[1], given[-1] / 10**_DECADES)
    return np.union1d(given[given > 0], np.geomspace(start, given[-1], _POINTS))


def _at_tests(system: System, low: float, high: float) -> Any:
    """The times on both sides of each test, which make the teeth of a saw sharp."""
    found = [np.empty(0)]
    for first, every in np.array(tests_of(system), dtype=float):
        require("rows", 100 * (high - low) / every, "There are too many tests", "Take less time.")
        least, most = np.maximum((np.array([low, high]) - first) // every, 0)
        shares = [-1e-9, 0, 1e-9, *np.linspace(0, 1, 12)[1:-1]]
        found += [first + every * (np.arange(least, most + 1) + share) for share in shares]
    times = np.concatenate(found)
    return times[(low < times) & (times < high)]


def _at_common_probability(part: Node) -> Node:
    """The part with p for each probability. A member that is certain to work or fail stays so."""
    p = as_system(sp.Symbol("p"))
    if isinstance(part, Probabilities):
        if np.all((part.array > 0) & (part.array < 1)):
            return copies(p, part.size)
        return Members.assemble((), [p if 0 < own < 1 else own for own in part.array.tolist()])
    return p if isinstance(part, Survival) and part.expr not in (0, 1) else part
