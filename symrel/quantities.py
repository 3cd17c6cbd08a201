"""One record for each result. The language, the commands, tables, plots and verdicts read it.

A quantity's closed form is the public function of its name.
"""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

MEASURES = {
    "birnbaum": "Birnbaum importance",
    "structural": "Structural importance",
    "criticality": "Criticality importance",
    "fussell_vesely": "Fussell-Vesely importance",
    "raw": "Risk achievement worth",
    "rrw": "Risk reduction worth",
    "barlow_proschan": "Barlow-Proschan importance",
}
#: The measures that don't change with time.
TIMELESS = ("structural", "barlow_proschan")


class Argument(NamedTuple):
    """A function's one parameter beside the system, its level and the time."""

    name: str
    #: What ``--quantity`` takes if its brackets are left out. Without any, it has no brackets.
    default: str = ""
    is_probability: bool = False


class Quantity(NamedTuple):
    """What a result is called, what it takes and needs, and how its numbers are found."""

    title: str
    #: What stands left of the equals sign.
    symbol: str
    #: Whether it is a function of time, where time plays a part.
    timed: bool = False
    #: Its values without a formula: a function of an ``Evaluator`` and of the time or the
    #: argument, or True for the evaluator's own method.
    numbers: Callable[..., Any] | bool = False
    needs: tuple[Literal["time", "monotony", "output", "repair"], ...] = ()
    argument: Argument | None = None
    #: The flags that it takes as keyword arguments.
    keywords: tuple[str, ...] = ()
    #: One ``number``, or the kind of parts that ``render/results/entries.py`` splits it into.
    shape: str = "number"
    is_probability: bool = False
    #: Whether a unit counts as working again once it is repaired.
    sees_repair: bool = False
    #: ``each`` level is a two-state system for it, or it takes the multi-state system itself:
    #: with each ``state``, with the ``critical`` one, or ``alone``.
    levels: Literal["each", "state", "critical", "alone"] = "each"
    #: The two-state quantity that it is, at its levels or at t = ∞.
    made_of: str = ""
    #: Whether it is that at one level less that at the next.
    is_difference: bool = False
    #: Whether the commands leave a count as a symbol where the file gives it a value.
    in_n: Literal["never", "may", "must"] = "never"

    @property
    def has_numbers(self) -> bool:
        """Whether it has values without a formula."""
        return bool(self.numbers or self.made_of)

    @property
    def is_steady(self) -> bool:
        """Whether it is only another quantity at t = ∞, and so no function of its own."""
        return bool(self.made_of) and self.levels == "each"

    @property
    def is_of_life(self) -> bool:
        """Whether the system's reliability decides it, whatever the members are."""
        return self.has_numbers and "measure" not in self.keywords

    def takes_time(self, measure: str) -> bool:
        """Whether it is a function of time with that measure, where time plays a part."""
        return measure not in TIMELESS if "measure" in self.keywords else self.timed


def _chance(title: str, symbol: str, **more: Any) -> Quantity:
    return Quantity(title, symbol, True, "made_of" not in more, is_probability=True, **more)


def _of_life(title: str, symbol: str, **more: Any) -> Quantity:
    return Quantity(title, symbol, numbers=True, needs=("time", "monotony"), **more)


def _of_output(title: str, symbol: str, **more: Any) -> Quantity:
    return Quantity(title, symbol, True, True, needs=("output",), sees_repair=True, **more)


def _of_cycles(title: str, symbol: str) -> Quantity:
    return Quantity(title, symbol, numbers=True, needs=("repair", "monotony"), sees_repair=True)


_BY_STATES: Any = {"shape": "states", "levels": "alone", "made_of": "availability"}

QUANTITIES = {
    "reliability": _chance("Reliability", "R", keywords=("form",), in_n="may"),
    "unreliability": _chance("Unreliability", "F", keywords=("form",), in_n="may"),
    "density": Quantity("Density", "f", timed=True, numbers=True, needs=("monotony",)),
    "hazard": Quantity("Hazard", "h", timed=True, numbers=True, needs=("monotony",)),
    "mean_residual_life": _of_life("Mean residual life", "MRL", timed=True),
    "mttf": _of_life("Mean time to failure", "MTTF"),
    "moment": _of_life("Moment", "m", argument=Argument("r", "2")),
    "variance": _of_life("Variance of the lifetime", "V"),
    "std": _of_life("Standard deviation of the lifetime", "sigma"),
    "quantile": _of_life("Quantile of the lifetime", "Q", argument=Argument("q", "0.5", True)),
    "reliability_vector": _chance("Reliability vector", "R", **_BY_STATES),
    "state_probabilities": _chance("State probabilities", "p", is_difference=True, **_BY_STATES),
    "mean_time_in_state": Quantity(
        "Mean time in each state", "M", levels="state", made_of="mttf", is_difference=True
    ),
    "risk": _chance("Risk", "r", levels="critical", made_of="unreliability"),
    "time_to_risk": Quantity(
        "Time to the permitted risk",
        "tau",
        argument=Argument("delta", is_probability=True),
        levels="critical",
        made_of="quantile",
    ),
    "availability": _chance("Availability", "A", sees_repair=True),
    "unavailability": _chance("Unavailability", "U", sees_repair=True),
    "steady_availability": Quantity("Steady availability", "A", made_of="availability"),
    "mean_unavailability": Quantity(
        "Mean unavailability", "U_avg", numbers=True, argument=Argument("T", "oo"), sees_repair=True
    ),
    "failure_frequency": _of_cycles("Failure frequency", "nu"),
    "mtbf": _of_cycles("Mean time between failures", "MTBF"),
    "mean_up_time": _of_cycles("Mean up time", "MUT"),
    "mean_down_time": _of_cycles("Mean down time", "MDT"),
    "capacity": _of_output("Probability of each output", "P", shape="outputs", is_probability=True),
    "mean_capacity": _of_output("Mean output", "C"),
    "generating_function": Quantity("Generating function", "G", shape="series", in_n="must"),
    "recurrence": Quantity("Recurrence", "R", shape="recurrence", in_n="must"),
    "asymptotic": Quantity("Leading term for many members", "R", shape="asymptotic", in_n="must"),
    "minimal_cut_sets": Quantity("Minimal cut sets", "C", shape="sets"),
    "minimal_path_sets": Quantity("Minimal path sets", "P", shape="sets"),
    "importance": Quantity(
        "Importance", "I", numbers=True, keywords=("measure", "form"), shape="components"
    ),
    "signature": Quantity("Signature", "s", shape="places"),
    "survival_signature": Quantity("Survival signature", "Phi", shape="counts"),
}


def curves() -> list[str]:
    """The quantities that have one number at each time."""
    return [n for n, q in QUANTITIES.items() if q.timed and q.has_numbers and q.shape == "number"]
