"""Random systems of dependent and multi-state members, each with its joint states listed.

A part is a system beside a function that gives its value in a joint state, from the definitions.
Probabilities are fractions, or arrays over times. symrel only builds the systems.
"""

import math
from fractions import Fraction
from itertools import combinations, pairwise, product
from typing import Any, NamedTuple

import numpy as np

import symrel as sr

#: The state of a two-state member that works, among multi-state ones.
TOP = 99
BRIDGE = ["sx", "sy", "xy", "xt", "yt"]


class Part(NamedTuple):
    system: Any
    value: Any
    top: int | None = None


def longest_run(flags, circular):
    if all(flags):
        return len(flags)
    line = "".join("x" if flag else " " for flag in flags) * (2 if circular else 1)
    return max(map(len, line.split()), default=0)


RULES = {
    "k_out_of_n": lambda k, up, ring: sum(up) >= k,
    "consecutive_g": lambda k, up, ring: longest_run(up, ring) >= k,
    "consecutive_f": lambda k, up, ring: longest_run([not x for x in up], ring) < k,
}


def clayton_1(u):
    return 1 / (sum(1 / x for x in u) - len(u) + 1)


def fgm(theta):
    return lambda u: math.prod(u) * (1 + theta * math.prod(1 - x for x in u))


def gumbel(theta):
    return lambda u: np.exp(-(sum((-np.log(x)) ** theta for x in u) ** (1 / theta)))


def frank(theta):
    def copula(u):
        above = math.prod(np.expm1(-theta * x) for x in u)
        return -np.log1p(above / np.expm1(-theta) ** (len(u) - 1)) / theta

    return copula


def chain_states(first, rows, n):
    return {
        states: math.prod((rows[a][b] for a, b in pairwise(states)), start=first[states[0]])
        for states in product(range(len(first)), repeat=n)
    }


def copula_states(copula, works, is_survival):
    """The volume of each corner of the cube."""
    n, cuts = len(works), works if is_survival else [1 - p for p in works]
    found = {}
    for inside in product((0, 1), repeat=n):
        outside = [i for i in range(n) if not inside[i]]
        total = 0
        for size in range(len(outside) + 1):
            for also in combinations(outside, size):
                u = [x if inside[i] or i in also else x**0 for i, x in enumerate(cuts)]
                total = total + (-1) ** size * copula(u)
        found[inside if is_survival else tuple(1 - x for x in inside)] = total
    return found


def shares(model, factors, n):
    """The Open-PSA Model Exchange Format's share of an event of k members, for k = 1 to n."""
    if model == "beta":
        return [1 - factors[0], *[0] * (n - 2), factors[0]]
    if model == "alpha":
        total = sum(k * x for k, x in enumerate(factors, start=1))
        return [n * x / total / math.comb(n, k) for k, x in enumerate(factors, start=1)]
    rho = [1, *factors, 0]
    return [math.prod(rho[:k]) * (1 - rho[k]) / math.comb(n - 1, k - 1) for k in range(1, n + 1)]


def shock_states(chances, n):
    """``chances[k - 1]`` is the probability that the event of k given members has occurred."""
    found = {(1,) * n: 1}
    for k, chance in enumerate(chances, start=1):
        for taken in combinations(range(n), k):
            before, found = found, {}
            for states, p in before.items():
                hit = tuple(0 if i in taken else x for i, x in enumerate(states))
                found[states] = found.get(states, 0) + p * (1 - chance)
                found[hit] = found.get(hit, 0) + p * chance
    return found


def max_flow(edges, capacities, directed):
    """The least cut."""
    inner = sorted({node for edge in edges for node in edge} - {"s", "t"})
    cuts = []
    for sides in product((0, 1), repeat=len(inner)):
        side = dict(zip(inner, sides, strict=True), s=0, t=1)
        crossing = (side[u] < side[v] if directed else side[u] != side[v] for u, v in edges)
        cuts.append(sum(c for c, crosses in zip(capacities, crossing, strict=True) if crosses))
    return min(cuts)


def reaches_the_end(links):
    reached = {0}
    for place, reach in enumerate(links):
        if place in reached:
            reached |= set(range(place, place + reach + 1))
    return len(links) in reached


class World:
    """Independent sources of states, and random systems over them. With ``times``, they age."""

    def __init__(self, random, times=None):
        self.random, self.times = random, times
        self.sources = []
        self.shared = {None: [], 2: []}

    @property
    def size(self):
        return math.prod(map(len, self.sources))

    def chances(self, part):
        """The probability of each of the part's values."""
        found = {}
        for choice in product(*(source.items() for source in self.sources)):
            value = part.value([states for states, _ in choice])
            found[value] = found.get(value, 0) + math.prod(p for _, p in choice)
        return found

    def row(self, size):
        parts = [self.random.randint(1, 5) for _ in range(size)]
        return [Fraction(x, sum(parts)) for x in parts]

    def number(self, x):
        return x if self.times is None else float(x)

    def law(self):
        """A two-state law, and its reliability."""
        if self.times is None:
            return (p := self.row(2)[0]), p
        rate, shape = self.random.randint(1, 4) / 2, self.random.choice([1, 1, 2])
        law = sr.Exponential(rate) if shape == 1 else sr.Weibull(shape=2, rate=rate)
        return law, np.exp(-rate * self.times**shape)

    def source(self, states, systems, top):
        place = len(self.sources)
        self.sources.append(states)
        return [Part(x, lambda s, i=i: s[place][i], top) for i, x in enumerate(systems)]

    def single(self, top):
        if top is None:
            law, p = self.law()
            return self.source({(0,): 1 - p, (1,): p}, [law], None)[0]
        if self.times is None or self.random.random() < 0.2:
            row = self.row(3)
            law, chances = sr.MultiState(row), map(self.number, row)
        else:
            rates = sorted(self.random.choices([1, 2, 3], k=2))
            first, second = (np.exp(-rate * self.times) for rate in rates)
            law, chances = (
                sr.Ageing(map(sr.Exponential, rates)),
                [1 - first, first - second, second],
            )
        return self.source({(u,): p for u, p in enumerate(chances)}, [law], 2)[0]

    def group(self, top):
        """A row of dependent members, and each of them as a part."""
        random, n = self.random, self.random.choice([2, 2, 3])
        kind = "chain" if top else random.choice(["chain", "copula", "shocks"])
        if kind == "chain":
            first, *rows = (self.row((top or 1) + 1) for _ in range((top or 1) + 2))
            row = sr.markov_dependent(first, rows, n)
            states = {x: self.number(p) for x, p in chain_states(first, rows, n).items()}
        elif kind == "copula":
            drawn = [self.law()] * n if random.random() < 0.5 else [self.law() for _ in range(n)]
            laws, works = zip(*drawn, strict=True)
            families = [
                (sr.Clayton(1), clayton_1),
                (sr.FGM(-0.5), fgm(self.number(Fraction(-1, 2)))),
            ]
            families += [(sr.Gumbel(1.5), gumbel(1.5)), (sr.Frank(3), frank(3))] * (
                self.times is not None
            )
            (copula, function), is_survival = random.choice(families), random.random() < 0.5
            row = sr.coupled(laws, **{"survival_" * is_survival + "copula": copula})
            states = copula_states(function, works, is_survival)
        else:
            (law, p), model = self.law(), random.choice(["beta", "alpha", "mgl"])
            factors = self.row(n)[: {"beta": 1, "alpha": n, "mgl": n - 1}[model]]
            row = sr.common_cause([law] * n, **{model: factors[0] if model == "beta" else factors})
            parts = shares(model, factors, n)
            states = shock_states(
                [w * (1 - p) if self.times is None else 1 - p ** float(w) for w in parts], n
            )
        return row, self.source(states, list(row), top)

    def leaf(self, top):
        """A new member, or one that is used elsewhere too."""
        pool, draw = self.shared[top], self.random.random()
        if pool and (draw < 0.45 or self.size > 100):
            return self.random.choice(pool)
        if draw < 0.6:
            pool += self.group(top)[1]
            return self.random.choice(pool)
        part = self.single(top)
        if draw < 0.75:
            pool.append(
                part := part._replace(system=sr.Component(f"x{len(self.sources)}", part.system))
            )
        return part

    def members(self, make, depth, top=None):
        """The members of a structure as they are given to it, and as parts."""
        draw = self.random.random()
        if draw < 0.25 and self.size < 30 and make != self.output:
            row, parts = self.group(top)
            if draw < 0.08:
                self.shared[top] += parts
            more = [make(depth - 1)] * (self.random.random() < 0.3)
            return row + [x.system for x in more], parts + more
        parts = [make(depth - 1) for _ in range(self.random.randint(2, 3))]
        return [x.system for x in parts], parts

    def gate(self, members, parts, levels=1):
        """A family's structure, and whether it holds for the members that are up at a level."""
        random, name = self.random, self.random.choice(list(RULES))
        ring = name != "k_out_of_n" and random.random() < 0.3
        ks = [random.randint(1, len(parts)) for _ in range(levels)]
        if levels == 1 and random.random() < 0.4:
            both = random.random() < 0.5
            return (sr.series if both else sr.parallel)(members), lambda up, u: (
                all if both else any
            )(up)
        flags = {"circular": True} if ring else {}
        system = getattr(sr, name)(ks if levels > 1 else ks[0], members, **flags)
        return system, lambda up, u: RULES[name](ks[min(u, levels) - 1], up, ring)

    def two_state(self, depth):
        draw = self.random.random()
        if depth <= 0 or (depth == 1 and draw < 0.2):
            return self.leaf(None)
        if draw < 0.5:
            members, parts = self.members(self.two_state, depth)
            system, holds = self.gate(members, parts)
            return Part(system, lambda s: int(holds([x.value(s) for x in parts], 1)))
        if draw < 0.7:
            inner, u = self.multi_state(depth), self.random.randint(1, 2)
            if inner.system.is_plain and inner.system.names:
                return self.leaf(None)  # A component has one law, so it stands at one level only.
            return Part(sr.at_level(inner.system, u), lambda s: int(inner.value(s) >= u))
        if draw < 0.8:
            members, parts = self.members(self.any_states, depth, 2)
            return Part(
                sr.consecutively_connected(members),
                lambda s: int(reaches_the_end([min(x.value(s), x.top or 1) for x in parts])),
            )
        inner, demand = self.output(depth), Fraction(self.random.randint(1, 8), 2)
        return Part(sr.at_demand(inner.system, demand), lambda s: int(inner.value(s) >= demand))

    def any_states(self, depth):
        return (self.two_state if self.random.random() < 0.2 else self.multi_state)(depth)

    def multi_state(self, depth):
        if depth <= 0:
            return self.leaf(2)
        members, parts = self.members(self.any_states, depth, 2)
        draw = self.random.random()
        if draw < 0.15:
            system = sr.from_automaton(0, add_up_to_two, int, members, states=True)
            return Part(
                system, lambda s: min(sum(min(x.value(s), x.top or 1) for x in parts), 2), 2
            )
        by_level = draw < 0.6 or not any(x.top for x in parts)
        system, holds = self.gate(members, parts, 2 if by_level else 1)

        def value(s):
            states = [x.value(s) * (1 if x.top else TOP) for x in parts]
            return max(u for u in range(3) if not u or holds([x >= u for x in states], u))

        return Part(system, value, 2)

    def output(self, depth):
        random = self.random
        if depth <= 0:
            inner = (
                self.any_states(0)
                if random.random() < 0.4
                else self.two_state(random.choice([0, 0, 1]) * (self.size < 10))
            )
            levels = sorted(Fraction(random.randint(0, 6), 2) for _ in range((inner.top or 1) + 1))
            return Part(sr.Capacity(inner.system, levels), lambda s: levels[inner.value(s)])
        if random.random() < 0.25:
            edges, directed = random.sample(BRIDGE, 4), random.random() < 0.5
            parts = [self.output(0) for _ in edges]
            system = sr.network(
                [(*e, x.system) for e, x in zip(edges, parts, strict=True)], ["s", "t"], directed
            )
            return Part(system, lambda s: max_flow(edges, [x.value(s) for x in parts], directed))
        members, parts = self.members(self.output, depth)
        gate, combine = random.choice([(sr.series, min), (sr.parallel, sum), (sr.parallel, sum)])
        return Part(gate(members), lambda s: combine(x.value(s) for x in parts))


def add_up_to_two(total, state):
    return min(total + state, 2)
