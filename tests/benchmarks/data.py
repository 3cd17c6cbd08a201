"""The raw data that both sides of a row get. It is seeded, and made before the clock starts."""

import random

import numpy as np


def symbols(n):
    import sympy as sp

    return list(sp.symbols(f"lambda_1:{n + 1}", positive=True))


def probabilities(n):
    """Close enough to 1 that a line of any length here neither surely works nor surely fails."""
    return np.random.default_rng(0).uniform(0.99 if n > 50_000 else 0.8, 0.999, n)


def rates(n):
    return np.random.default_rng(0).uniform(0.5, 1.5, n)


def times(n):
    """1,000 times, over which 4-out-of-n:F with those rates loses nearly all its reliability."""
    return np.linspace(0, 1.5 * n**-0.25, 1000)


def shuffled_grid(side):
    cells = [(row, column) for row in range(side) for column in range(side - 1)]
    edges = [((r, c), (r, c + 1)) for r, c in cells] + [((c, r), (c + 1, r)) for r, c in cells]
    random.Random(0).shuffle(edges)
    return edges
