"""Minimal sets, importances and signatures from their definitions, by listing every state."""

import random
from collections import Counter
from fractions import Fraction
from functools import cache
from itertools import combinations
from math import inf, prod

from tests.enumeration import CLASSIC, FAMILIES, random_description, structure_function

TIMED_MEASURES = ["birnbaum", "criticality", "fussell_vesely", "raw", "rrw"]


class States:
    """A description's states, each the set of its failed components."""

    def __init__(self, description):
        self.description = description
        self.chances, works = structure_function(description)
        self.names = list(self.chances)
        sizes = range(len(self.names) + 1)
        self.all = [frozenset(down) for size in sizes for down in combinations(self.names, size)]
        self.failed = {s for s in self.all if not works({n: n not in s for n in self.names})}

    @property
    def is_monotone(self):
        return all(down | {name} in self.failed for down in self.failed for name in self.names)

    @property
    def is_constant(self):
        return len(self.failed) in (0, len(self.all))

    def cut_sets(self):
        return _minimal(self.failed)

    def path_sets(self):
        return _minimal({frozenset(self.names) - s for s in self.all if s not in self.failed})

    def probability(self, states, chances):
        # In whole numbers over one denominator, which is many times as fast as in fractions.
        parts = [(name, *Fraction(p).as_integer_ratio()) for name, p in chances.items()]
        above = sum(prod(q - p if n in s else p for n, p, q in parts) for s in states)
        return Fraction(above, prod(q for _, _, q in parts))

    def importance(self, measure):
        """The measure for each component, or None if it is 0/0 for some."""
        values = {name: self._importance(measure, name) for name in self.names}
        return None if None in values.values() else values

    def _importance(self, measure, name):
        chances = self.chances
        if measure == "structural":
            chances = dict.fromkeys(chances, Fraction(1, 2))
        fails = self.probability(self.failed, chances)
        if_failed, if_works = (self.probability(self.failed, {**chances, name: p}) for p in (0, 1))
        if measure in ("birnbaum", "structural"):
            return if_failed - if_works
        if measure == "fussell_vesely":
            cuts = [cut for cut in self.cut_sets() if name in cut]
            some_cut = [s for s in self.failed if any(cut <= s for cut in cuts)]
            return _ratio(self.probability(some_cut, chances), fails)
        if measure == "criticality":
            critical = [s for s in self.failed if name in s and s - {name} not in self.failed]
            return _ratio(self.probability(critical, chances), fails)
        return _ratio(if_failed, fails) if measure == "raw" else _ratio(fails, if_works)

    def causes(self):
        """Who fails the system, if each lifetime is exponential with the leaf's value as rate."""
        reached, causes = Counter({frozenset(): Fraction(1)}), dict.fromkeys(self.names, 0)
        for state in self.all:
            rates = {name: rate for name, rate in self.chances.items() if name not in state}
            for name, rate in rates.items() if state not in self.failed else ():
                chance = reached[state] * rate / sum(rates.values())
                reached[state | {name}] += chance
                causes[name] += chance if state | {name} in self.failed else 0
        return causes

    def signature(self):
        """Counts the orders of failure, one step at a time."""
        n, orders = len(self.names), Counter({frozenset(): Fraction(1)})
        ends = [0] * n
        for state in (s for s in self.all if s not in self.failed):
            for name in set(self.names) - state:
                chance = orders[state] / (n - len(state))
                orders[state | {name}] += chance
                ends[len(state)] += chance if state | {name} in self.failed else 0
        return ends

    def survival_signature(self):
        laws = list(dict.fromkeys(self.chances.values()))
        outcomes = {}
        for state in self.all:
            up = Counter(p for name, p in self.chances.items() if name not in state)
            outcomes.setdefault(tuple(up[p] for p in laws), []).append(state not in self.failed)
        return {key: Fraction(sum(works), len(works)) for key, works in outcomes.items()}


@cache
def monotone_states(seed, items=7):
    """A random monotone system. Few are constant, since those hold the least."""
    rng = random.Random(seed)
    while True:
        states = States(random_description(rng, items, families=FAMILIES if seed % 5 else CLASSIC))
        is_plain = states.is_constant or len(states.names) < 3
        if states.is_monotone and (not is_plain or rng.random() < 0.1):
            return states


def _minimal(sets):
    return {s for s in sets if not any(s - {name} in sets for name in s)}


def _ratio(above, below):
    return Fraction(above) / below if below else (inf if above else None)
