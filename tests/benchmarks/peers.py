"""The work in other programs. Each gets the quickest way that its own interface offers."""

import subprocess
import sys
from xml.etree import ElementTree

from tests.benchmarks import data


def recurrence(k, n, is_distinct):
    """R(m) = R(m-1) - R(m-k-1)·p(m-k)·q(m-k+1)···q(m), expanded at each step."""
    import sympy as sp

    t, rates = (
        sp.Symbol("t", positive=True),
        data.symbols(n) if is_distinct else data.symbols(1) * n,
    )

    def run():
        p = [sp.S.One, *(sp.exp(-rate * t) for rate in rates)]
        found = [sp.S.One] * k
        for m in range(k, n + 1):
            before = found[m - k - 1] if m > k else 1
            failures = sp.Mul(*(1 - works for works in p[m - k + 1 : m + 1]))
            found.append(sp.expand(found[-1] - before * p[m - k] * failures))
        return found[-1]

    return run


def pairs():
    from fiabilipym import Component, System

    rates = data.symbols(6)

    def run():
        units = [Component(f"c{place}", rate) for place, rate in enumerate(rates)]
        system = System()
        system["E"] = units[:2]
        for place, unit in enumerate(units):
            following = place // 2 * 2 + 2
            system[unit] = units[following : following + 2] or "S"
        return system.mttf

    return run


def line(k, n):
    from relibmss import BDD

    works = data.probabilities(n).tolist()

    def run():
        bdd = BDD()
        names = [f"x{place}" for place in range(n)]
        failed = [bdd.defvar(name) for name in names]
        top = bdd.Or([bdd.And(failed[i : i + k]) for i in range(n - k + 1)])
        return top.prob({name: 1 - p for name, p in zip(names, works, strict=True)}, [False])

    return run


def curve(k, n):
    from repyability import FaultTree
    from surpyval import Exponential

    rates, times = data.rates(n).tolist(), data.times(n)

    def run():
        events = {f"x{place}": Exponential.from_params([rate]) for place, rate in enumerate(rates)}
        names, windows = list(events), n - k + 1
        gates = {f"run{i}": ("and", names[i : i + k]) for i in range(windows)}
        # One flat OR is refused, as too large.
        last = f"run{windows - 1}"
        for i in reversed(range(windows - 1)):
            gates[f"any{i}"], last = ("or", [f"run{i}", last]), f"any{i}"
        return FaultTree(gates, events).sf(times)

    return run


def vote(k, n):
    from repyability import FaultTree

    works = data.probabilities(n).tolist()

    def run():
        events = {f"x{place}": 1 - p for place, p in enumerate(works)}
        return FaultTree({"top": ("vote", n - k + 1, list(events))}, events).ff()

    return run


def grid(side):
    from repyability import Network

    edges = data.shuffled_grid(side)

    def run():
        links = {f"e{place}": (u, v, 0.1) for place, (u, v) in enumerate(edges)}
        return Network(links, (0, 0), (side - 1, side - 1)).sf()

    return run


def import_sympy(*_):
    return lambda: subprocess.run([sys.executable, "-c", "import sympy"], check=True).returncode


def fault_tree(path):
    def run():
        command = ["scram", "--bdd", "--probability", "true", "-l", "1", path]
        report = subprocess.run(command, check=True, capture_output=True).stdout
        return float(ElementTree.fromstring(report).find(".//sum-of-products").get("probability"))

    return run
