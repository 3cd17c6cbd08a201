"""The work in symrel, by its public names alone."""

import subprocess
import sys
import tempfile
from pathlib import Path

import symrel as sr
from tests.benchmarks import data


def expanded(k, n, is_distinct):
    rates = data.symbols(n if is_distinct else 1)

    def run():
        laws = [sr.Exponential(rate) for rate in rates]
        system = sr.consecutive_f(k, laws if is_distinct else sr.copies(laws[0], n))
        return sr.reliability(system, form="expanded")

    return run


def pairs():
    rates = data.symbols(6)

    def run():
        laws = [sr.Exponential(rate) for rate in rates]
        return sr.mttf(sr.series(sr.parallel(laws[i : i + 2]) for i in (0, 2, 4)))

    return run


def line(k, n, circular=False):
    works = data.probabilities(n)
    return lambda: sr.numeric(sr.consecutive_f(k, works, circular)).reliability()


def shorter_line(k, n, circular):
    return line(k, n // 10, circular)


def curve(k, n, chosen=slice(None), quantity="reliability"):
    rates, times = data.rates(n).tolist(), data.times(n)[chosen]

    def run():
        system = sr.consecutive_f(k, [sr.Exponential(rate) for rate in rates])
        return getattr(sr.numeric(system), quantity)(times)

    return run


def hazard(k, n):
    return curve(k, n, quantity="hazard")


def vote(k, n):
    works = data.probabilities(n)
    return lambda: sr.numeric(sr.k_out_of_n(k, works)).unreliability()


def identical(k, n, p):
    return lambda: sr.numeric(sr.consecutive_f(k, sr.copies(p, n))).reliability()


def closed_forms(k, n, circular):
    (rate,) = data.symbols(1)

    def run():
        system = sr.consecutive_f(k, sr.copies(sr.Exponential(rate), n), circular)
        return sr.reliability(system, form="expanded"), sr.mttf(system)

    return run


def grid(side):
    edges = data.shuffled_grid(side)

    def run():
        system = sr.network([(u, v, 0.9) for u, v in edges], [(0, 0), (side - 1, side - 1)])
        return sr.numeric(system).reliability()

    return run


def birnbaum(k, n):
    works = data.probabilities(n)
    return lambda: list(sr.numeric(sr.consecutive_f(k, works)).importance().values())


def birnbaum_of_copies(k, n, p):
    return lambda: list(sr.numeric(sr.consecutive_f(k, sr.copies(p, n))).importance().values())


def signature(k, n):
    return lambda: sr.signature(sr.consecutive_f(k, sr.copies(0.5, n)))


def repairable(k, n):
    rates = data.symbols(2)
    return lambda: sr.mttf(sr.consecutive_f(k, sr.copies(sr.Repairable(*rates), n)))


def chain(k, n, p):
    rows = [[0.25, 0.75], [round(1 - p, 12), p]]
    return lambda: sr.numeric(
        sr.consecutive_f(k, sr.markov_dependent(rows[1], rows, n))
    ).reliability()


def plant(n, sizes):
    def run():
        units = [sr.Capacity(0.95, i % sizes + 1) for i in range(n)]
        return list(map(float, sr.capacity(sr.parallel(units)).values()))

    return run


def coupled(n, t):
    def run():
        members = sr.coupled(sr.copies(sr.Exponential(1), n), survival_copula=sr.Clayton(1))
        return sr.numeric(sr.parallel(members)).unreliability(t)

    return run


def command(*arguments):
    return lambda: _symrel(*arguments).returncode


def verified(text):
    """A claims file with that text, as a whole process."""

    def run():
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "claims.toml")).write_text(text, encoding="utf-8")
            return _symrel("verify", path).returncode

    return run


def fault_tree(path):
    """As a whole process, start-up included, since SCRAM is timed as one."""
    flags = ["--quantity", "unreliability", "--times", "0:0:1", "--format", "csv"]
    return lambda: float(_symrel("table", path, *flags).stdout.split(b",")[-1])


def cut_sets(path, has_count):
    def run():
        tree = sr.read_fault_tree(path)
        count = [sr.minimal_cut_sets(tree).count] if has_count else []
        return [sr.numeric(tree).unreliability(), *count]

    return run


def _symrel(*arguments):
    whole = [sys.executable, "-m", "symrel", *arguments]
    return subprocess.run(whole, check=True, capture_output=True)
