"""The right answers for rows with no peer, by other methods and with no code of symrel's."""

import csv
from fractions import Fraction
from itertools import product
from math import comb
from pathlib import Path

import numpy as np

from tests.benchmarks import data


def _runs(k, works, fails, lead=0):
    """The chance of each number of trailing failures, from ``lead`` of them, and of failure."""
    runs, failed = [float(run == lead) for run in range(k)], 0.0
    for p, q in zip(works, fails, strict=True):
        failed += runs[-1] * q
        runs = [sum(runs) * p, *(mass * q for mass in runs[:-1])]
    return runs, failed


def line(k, n, circular=False):
    works = data.probabilities(n)
    works, fails = works.tolist(), (1 - works).tolist()
    if not circular:
        return [sum(_runs(k, works, fails)[0])]
    total = 0
    for lead in range(k):
        runs, _ = _runs(k, works[lead + 1 :], fails[lead + 1 :])
        total += np.prod(fails[:lead]) * works[lead] * sum(runs[: k - lead])
    return [total]


def _curve(k, n, times):
    rates = data.rates(n).tolist()
    works, fails = (np.exp(-r * times) for r in rates), (-np.expm1(-r * times) for r in rates)
    return sum(_runs(k, works, fails)[0])


def curve(k, n, chosen=slice(None)):
    return _curve(k, n, data.times(n)[chosen])


def hazard(k, n):
    """By a complex step. That leaves an absolute error, so the first times are left out."""
    works = _curve(k, n, data.times(n) + 1e-30j)
    return np.where(works.real < 0.999, -works.imag / 1e-30 / works.real, np.nan)


def birnbaum(k, n, p=None):
    """By the definition: F with the member failed, less F with it working."""
    one, works = np.eye(n, dtype=bool), np.full(n, p) if p else data.probabilities(n)
    states = (np.where(one, state, works[:, None]) for state in (0, 1))
    if_failed, if_works = (_runs(k, each, 1 - each)[1] for each in states)
    return np.where(if_failed - if_works > 1e-4 * if_failed, if_failed - if_works, np.nan)


def identical(k, n, p):
    import mpmath

    with mpmath.workdps(50):
        p, matrix = mpmath.mpf(str(p)), mpmath.zeros(k)
        for run in range(k):
            matrix[run, 0] = p
            if run + 1 < k:
                matrix[run, run + 1] = 1 - p
        return [float(sum((matrix**n)[0, :]))]


def chain(k, n, p):
    """The state is the number of trailing failures, which tells the last member's too."""
    import mpmath

    with mpmath.workdps(50):
        matrix = mpmath.zeros(k)
        for run in range(k):
            matrix[run, 0] = mpmath.mpf("0.75" if run else str(p))
            if run + 1 < k:
                matrix[run, run + 1] = 1 - matrix[run, 0]
        return [float(sum((matrix**n)[0, :]))]


def plant(n, sizes):
    chances = np.ones(1)
    for i in range(n):
        chances = np.convolve(chances, [0.05, *[0] * (i % sizes), 0.95])
    return chances


def coupled(n, t):
    """Given an exponential frailty the members are independent, and the integral is a product."""
    rates = np.arange(1, n + 1) * np.expm1(t)
    return [np.prod(rates / (1 + rates))]


def _working_states(k, n, circular):
    """For each number of failures: they fill the gaps between working members, under k in each."""

    def ways(failures, gaps):
        terms = range(min(failures // k, gaps) + 1)
        return sum(
            (-1) ** i * comb(gaps, i) * comb(failures - i * k + gaps - 1, gaps - 1) for i in terms
        )

    if circular:
        return [ways(j, n - j) * n // (n - j) for j in range(n)] + [0]
    return [ways(j, n - j + 1) for j in range(n + 1)]


def closed_forms(k, n, circular):
    """R and the MTTF, at the point where formulas are compared: rate 1/3, and t = 1/4."""
    import mpmath

    counts, p = _working_states(k, n, circular), mpmath.exp(-1 / 12)
    works = sum(count * p ** (n - j) * (1 - p) ** j for j, count in enumerate(counts))
    mean = sum(Fraction(3 * count, comb(n, j) * (n - j)) for j, count in enumerate(counts[:-1]))
    return [float(works), float(mean)]


def signature(k, n):
    alive = [Fraction(count, comb(n, j)) for j, count in enumerate(_working_states(k, n, False))]
    return [float(alive[j] - alive[j + 1]) for j in range(n)]


def repairable(k, n):
    """From the whole generator, at failure rate 1/3 and repair rate 1/4."""
    states = [s for s in map("".join, product("10", repeat=n)) if "0" * k not in s]
    generator = np.zeros((len(states), len(states)))
    for row, state in enumerate(states):
        for place, unit in enumerate(state):
            rate, flipped = (1 / 3, "0") if unit == "1" else (1 / 4, "1")
            generator[row, row] -= rate
            if (target := state[:place] + flipped + state[place + 1 :]) in states:
                generator[row, states.index(target)] += rate
    return np.linalg.solve(-generator, np.ones(len(states)))[:1]


def trees(folder):
    """Each tree's path, with its probability and, if it has one, its number of cut sets."""
    with Path(folder, "expected.tsv").open(encoding="utf-8") as file:
        _, *rows = csv.reader(file, delimiter="\t")
    return {str(Path(folder, f"{name}.xml")): [float(v) for v in rest if v] for name, *rest in rows}
