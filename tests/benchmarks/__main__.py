"""Time symrel beside its peers, check the answers, and print a Markdown table.

The exit status is 1 if an answer is wrong.
"""

import argparse
import os
import shutil
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from tests.benchmarks.rows import ROWS, aralia
from tests.benchmarks.timing import timed

_WRONG = "**wrong answer**"
_HEADER = ["row", "work", "symrel", "beside", "ratio", "target", "result"]


def main():
    rows, budget = _chosen()
    # Idle threads of a matrix library spin, which would count as CPU time.
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")
    _print(_HEADER)
    print("|---" * len(_HEADER) + "|")
    skipped, results = [], []
    for row in rows:
        if reason := _missing(row):
            skipped.append(f"Skipped {row.name}: {reason}.")
        else:
            cells = _measured(row, budget / len(row.cases))
            results.append(cells[-1])
            _print(cells)
    for line in skipped:
        print(f"\n{line}")
    return int(_WRONG in results)


def _chosen():
    parser = argparse.ArgumentParser("python -m tests.benchmarks", description=__doc__)
    names = [row.name for row in ROWS + aralia(None)]
    parser.add_argument("rows", nargs="*", help=f"all, if none is given: {', '.join(names)}")
    parser.add_argument("--aralia", metavar="FOLDER", help="fault trees, with an expected.tsv")
    parser.add_argument(
        "--seconds", type=float, default=2, help="for how long to repeat each work (default 2)"
    )
    given = parser.parse_args()
    if unknown := [name for name in given.rows if name not in names]:
        parser.error(f"there is no row {unknown[0]}; the rows are {', '.join(names)}")
    has_trees = given.aralia and Path(given.aralia, "expected.tsv").is_file()
    rows = ROWS + aralia(given.aralia if has_trees else None)
    return [row for row in rows if row.name in (given.rows or names)], given.seconds


def _missing(row):
    if not row.cases:
        return "--aralia names no folder of trees with an expected.tsv"
    if row.peer and not (find_spec(row.peer) or shutil.which(row.peer)):
        return f"{row.peer} isn't installed"
    return ""


def _measured(row, budget):
    ours, theirs, is_right = [], [], True
    for case in row.cases:
        ours.append(timed(row.work, case, budget))
        if row.right:
            is_right &= _agree(ours[-1].answer, row.right(*case), 9)
        if row.other:
            theirs.append(timed(row.other, case, budget))
            is_right &= not row.peer or _agree(ours[-1].answer, theirs[-1].answer, row.peer_digits)
    figures = _figures(ours, theirs)
    is_met = all(
        figures[kind] >= target if kind == "faster" else figures[kind] <= target
        for kind, target in row.targets.items()
    )
    verdict = "**missed**" if not is_met else "met" if row.targets else "right"
    own = [_time(figures["total"])]
    own += [f"slowest {_time(figures['seconds'])}"] if len(ours) > 1 else []
    own += [f"{figures['megabytes']:.0f} MB"] if "megabytes" in row.targets else []
    ratios = [kind for kind in ("faster", "times", "memory_times") if kind in row.targets]
    return [
        f"`{row.name}`",
        row.title,
        ", ".join(own),
        f"{row.beside}, {_time(figures['other'])}" if theirs else "",
        ", ".join(_worded(kind, figures[kind]) for kind in ratios or ["times"] if theirs),
        ", ".join(_worded(*target) for target in row.targets.items()),
        verdict if is_right else _WRONG,
    ]


def _figures(ours, theirs):
    total, other = (sum(timing.seconds for timing in side) for side in (ours, theirs))
    figures = {
        "total": total,
        "other": other,
        "seconds": max(timing.seconds for timing in ours),
        "megabytes": max(timing.peak for timing in ours),
    }
    if theirs:
        added, other_added = (max(timing.added for timing in side) for side in (ours, theirs))
        memory = added / other_added if other_added else np.inf
        figures |= {"faster": other / total, "times": total / other, "memory_times": memory}
    return figures


def _agree(answer, right, digits):
    """NaN in ``right`` marks a number that its method can't give to that many digits."""
    answer, right = np.array(answer), np.array(right, dtype=float)
    known = ~np.isnan(right)
    return (
        answer.shape == right.shape
        and known.any()
        and np.allclose(answer[known], right[known], rtol=10.0**-digits, atol=0)
    )


def _worded(kind, figure):
    if kind == "seconds":
        return _time(figure)
    words = {
        "faster": "× faster",
        "times": "× the time",
        "memory_times": "× the memory",
        "megabytes": " MB",
    }
    return _short(figure) + words[kind]


def _time(seconds):
    return f"{_short(seconds * 1000)} ms" if seconds < 0.9995 else f"{_short(seconds)} s"


def _short(number):
    return f"{number:,.0f}" if number >= 10 else f"{number:.2g}"


def _print(cells):
    print("| " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    sys.exit(main())
