"""What is measured, beside what, and the targets."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from tests.benchmarks import expected, ours, peers


@dataclass(frozen=True)
class Row:
    """``work``, ``other`` and ``right`` each take every tuple of ``cases``, and times add up.

    The answer must be ``right``'s, if there is one, and also the other's if it is a ``peer``:
    the name of a package or a program.
    """

    name: str
    title: str
    work: Callable
    cases: Sequence[tuple] = ((),)
    beside: str = ""
    other: Callable | None = None
    peer: str = ""
    right: Callable | None = None
    peer_digits: int = 9
    #: Any of "faster", "times", "memory_times", "seconds" (for each case) and "megabytes".
    targets: dict[str, float] = field(default_factory=dict)


def _race(name, title, work, case, beside, other, faster, right=None):
    peer = "sympy" if "SymPy" in beside else beside
    return Row(name, title, work, [case], beside, other, peer, right, targets={"faster": faster})


def _against(name, title, work, case, beside, other, right=None, **targets):
    return Row(name, title, work, [case], beside, other, right=right, targets=targets)


def _alone(name, title, work, case, right, **targets):
    return Row(name, title, work, [case], right=right, targets=targets)


_PAPERS = tuple(map(str, sorted((Path(__file__).parents[2] / "papers_check").glob("*.toml"))))
_DEFINE, *_CLAIMS = Path(__file__).with_name("proofs.toml").read_text("utf-8").split("[[claim]]")
_SYMPY = "`import sympy`", peers.import_sympy
_RECURRENCE = "SymPy recurrence", peers.recurrence
_TENTH = "a tenth of it", ours.shorter_line, expected.line
_GROWTH = {"seconds": 1, "megabytes": 500, "times": 15, "memory_times": 15}

# fmt: off
ROWS = [
    _race("one-rate", "expanded R(t), 4-out-of-60:F, one rate",
          ours.expanded, (4, 60, False), *_RECURRENCE, 50),
    _race("many-rates", "expanded R(t), 2-out-of-14:F, 14 rates",
          ours.expanded, (2, 14, True), *_RECURRENCE, 15),
    _race("pairs", "MTTF of three pairs in series, six rates",
          ours.pairs, (), "fiabilipym", peers.pairs, 200),
    _race("line", "one value, 4-out-of-20,000:F",
          ours.line, (4, 20_000), "relibmss", peers.line, 15),
    _race("curve", "1,000 times, 4-out-of-2,000:F",
          ours.curve, (4, 2000), "repyability", peers.curve, 4),
    _race("vote", "unreliability of 800-out-of-1,000",
          ours.vote, (800, 1000), "repyability", peers.vote, 30),
    _race("grid", "9 by 9 grid, edges shuffled",
          ours.grid, (9,), "repyability", peers.grid, 1, lambda _: [0.97566157835635]),
    _against("help", "`symrel --help`", ours.command, ("--help",), *_SYMPY, times=0.7),
    _against("derive", "`symrel derive radar`",
             ours.command, ("derive", "radar"), *_SYMPY, times=2.5),
    _alone("papers", "`symrel verify papers_check/*.toml`",
           ours.command, ("verify", *_PAPERS), None, seconds=10),
    Row("proofs", f"{len(_CLAIMS)} theorems and bounds, each a `symrel verify` of its own",
        ours.verified, [(f"{_DEFINE}[[claim]]{claim}",) for claim in _CLAIMS],
        targets={"seconds": 5}),
    _against("long-line", "one value, 4-out-of-10⁶:F, an array",
             ours.line, (4, 10**6, False), *_TENTH, **_GROWTH),
    _against("long-ring", "the same on a ring", ours.line, (4, 10**6, True), *_TENTH, **_GROWTH),
    _alone("long-list", "one value, 4-out-of-10⁶:F, a list of laws",
           ours.curve, (4, 10**6, slice(500, 501)), expected.curve, seconds=1, megabytes=500),
    _alone("long-curve", "1,000 times, 4-out-of-100,000:F",
           ours.curve, (4, 100_000), expected.curve, megabytes=500),
    _alone("identical", "one value, 4-out-of-10⁹:F, identical",
           ours.identical, (4, 10**9, 0.995), expected.identical, seconds=0.01),
    _alone("forms-line", "expanded R(t) and MTTF, 4-out-of-1,000:F, identical",
           ours.closed_forms, (4, 1000, False), expected.closed_forms, seconds=2),
    _alone("forms-ring", "the same on a ring",
           ours.closed_forms, (4, 1000, True), expected.closed_forms, seconds=2),
    _against("hazard", "hazard at 1,000 times, 4-out-of-2,000:F",
             ours.hazard, (4, 2000), "its reliability", ours.curve, expected.hazard),
    _against("birnbaum", "Birnbaum importances, 4-out-of-2,000:F",
             ours.birnbaum, (4, 2000), "its reliability", ours.line, expected.birnbaum, times=5),
    _against("birnbaum-wide", "the same for 10-out-of-2,000:F",
             ours.birnbaum, (10, 2000), "its reliability", ours.line, expected.birnbaum, times=5),
    _against("birnbaum-copies", "the same for 4-out-of-2,000:F, identical",
             ours.birnbaum_of_copies, (4, 2000, 0.9),
             "its reliability", ours.identical, expected.birnbaum, times=5),
    _alone("signature", "signature of 3-out-of-200:F, identical",
           ours.signature, (3, 200), expected.signature, seconds=1),
    _alone("repair", "symbolic MTTF, repairable 2-out-of-6:F, identical",
           ours.repairable, (2, 6), expected.repairable, seconds=2),
    _against("chain", "one value, 4-out-of-10⁶:F, Markov-dependent",
             ours.chain, (4, 10**6, 0.995), "independent, identical", ours.identical,
             expected.chain, seconds=1),
    _alone("plant", "exact capacity of 100 units of 20 sizes",
           ours.plant, (100, 20), expected.plant, seconds=0.5),
    _alone("coupled", "unreliability of 100 in parallel under Clayton's copula",
           ours.coupled, (100, 0.001), expected.coupled, seconds=1),
]
# fmt: on


def aralia(folder):
    """The rows for a folder of fault trees with an expected.tsv. With None they have no cases."""
    trees = expected.trees(folder) if folder else {}
    return [
        Row(
            "aralia",
            f"top events of {len(trees)} Aralia trees",
            ours.fault_tree,
            [(path,) for path in trees],
            beside="scram",
            other=peers.fault_tree,
            peer="scram",
            right=lambda path: trees[path][:1],
            peer_digits=5,
            targets={"times": 5, "seconds": 30},
        ),
        Row(
            "aralia-cuts",
            "the same, with their counts of cut sets",
            ours.cut_sets,
            [(path, len(values) > 1) for path, values in trees.items()],
            right=lambda path, _: trees[path],
            targets={"seconds": 30},
        ),
    ]
