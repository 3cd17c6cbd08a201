"""Reliability by listing every state, written from the definitions and sharing no code with symrel.

A description is a nested tuple: ``("p", Fraction)`` for an unnamed member, ``("named", name,
Fraction)`` for a component, or ``(family, options, members)``. ``build`` makes the symrel system.
"""

from fractions import Fraction
from itertools import compress, count, product
from math import prod

import symrel as sr


def windows(states, k, circular):
    n = len(states)
    starts = range(n if circular else n - k + 1) if k <= n else ()
    return [[states[(i + j) % n] for j in range(k)] for i in starts]


def consecutive_f(states, k, circular=False):
    return all(any(window) for window in windows(states, k, circular))


DEFINITIONS = {
    "series": all,
    "parallel": any,
    "k_out_of_n": lambda states, k: sum(states) >= k,
    "consecutive_f": consecutive_f,
    "consecutive_g": lambda states, k, circular=False: any(map(all, windows(states, k, circular))),
    "nfk": lambda states, f, k, circular=False: (
        states.count(False) < f and consecutive_f(states, k, circular)
    ),
}

CLASSIC = tuple(DEFINITIONS)


def m_consecutive_f(states, m, k):
    return "".join("1" if works else "0" for works in states).count("0" * k) < m


def lattice_f(states, r, s, columns):
    return all(
        any(states[(top + i) * columns + left + j] for i in range(r) for j in range(s))
        for top in range(len(states) // columns - r + 1)
        for left in range(columns - s + 1)
    )


def network(states, ends, terminals, directed=False):
    arcs = list(compress(ends, states))
    arcs += [] if directed else [(v, u) for u, v in arcs]
    reached = {terminals[0]}
    while new := {v for u, v in arcs if u in reached} - reached:
        reached |= new
    return reached >= set(terminals)


DEFINITIONS |= {
    "weighted_k_out_of_n": lambda states, k, weights: sum(compress(weights, states)) >= k,
    "r_within_k": lambda states, r, k, circular=False: all(
        window.count(False) < r for window in windows(states, k, circular)
    ),
    "m_consecutive_f": m_consecutive_f,
    "lattice_f": lattice_f,
    "network": network,
}
#: Every family. Each is monotone.
FAMILIES = tuple(DEFINITIONS)
DEFINITIONS["negation"] = lambda states: not states[0]


def structure_function(description):
    """The probability of each physical item by its name, and the function of their states."""
    items, numbers = {}, count(1)

    def function_of(part):
        if part[0] in ("p", "named"):
            name = part[1] if part[0] == "named" else str(next(numbers))
            items[name] = part[-1]
            return lambda state: state[name]
        family, options, members = part
        inner = [function_of(member) for member in members]
        return lambda state: DEFINITIONS[family]([works(state) for works in inner], **options)

    return items, function_of(description)


def reliability(description, probability=lambda p: p):
    """The sum over all working states. ``probability`` maps a leaf's value to its reliability."""
    items, works = structure_function(description)
    chances = [probability(value) for value in items.values()]
    return sum(
        prod(p if up else 1 - p for p, up in zip(chances, ups, strict=True))
        for ups in product([True, False], repeat=len(items))
        if works(dict(zip(items, ups, strict=True)))
    )


def build(description, law=lambda p: p):
    """The symrel system. ``law`` maps a leaf's value to its member."""
    if description[0] == "p":
        return law(description[1])
    if description[0] == "named":
        return sr.Component(description[1], law(description[2]))
    family, options, members = description
    built = [build(member, law) for member in members]
    if family in ("series", "parallel"):
        return getattr(sr, family)(built)
    if family == "negation":
        return sr.negation(*built)
    if family == "lattice_f":
        rows = [built[i : i + options["columns"]] for i in range(0, len(built), options["columns"])]
        return sr.lattice_f(options["r"], options["s"], rows)
    if family == "network":
        edges = [(*ends, member) for ends, member in zip(options["ends"], built, strict=True)]
        return sr.network(edges, options["terminals"], options["directed"])
    return getattr(sr, family)(members=built, **options)


def random_options(rng, family, n):
    """The parameters of a family over n members. They run past n."""
    options = {}
    if family not in ("series", "parallel", "negation", "network", "lattice_f"):
        options["k"] = rng.choice([rng.randint(1, n + 1), rng.randint(1, (n + 1) // 2)])
    if family in ("consecutive_f", "consecutive_g", "nfk", "r_within_k"):
        options["circular"] = rng.random() < 0.5
    if family == "nfk":
        options["f"] = rng.randint(1, n + 1)
    if family == "weighted_k_out_of_n":
        options["weights"] = [Fraction(rng.randint(0, 6), rng.randint(1, 3)) for _ in range(n)]
    if family == "r_within_k":
        options["r"] = rng.randint(1, options["k"] + 1)
    if family == "m_consecutive_f":
        options["m"] = rng.randint(1, 3)
    if family == "lattice_f":
        options["columns"] = rng.choice([d for d in range(1, n + 1) if n % d == 0])
        options |= {"r": rng.choice([1, 2, 2, 3]), "s": rng.choice([1, 2, 2, 3])}
    if family == "network":
        size = rng.randint(2, 2 + n // 2)
        ends = [(0, 1)] + [(rng.randrange(size), rng.randrange(size)) for _ in range(n - 1)]
        rng.shuffle(ends)
        nodes = sorted({node for edge in ends for node in edge})
        terminals = rng.sample(nodes, rng.choice([2, rng.randint(2, len(nodes))]))
        options |= {"ends": ends, "terminals": terminals, "directed": rng.random() < 0.5}
    return options


def random_description(rng, items=8, shared=True, families=CLASSIC):
    """A nested structure of at most that many physical items. k and f run past n."""

    def chance():
        return Fraction(rng.choice([1, 3, 5, 7, 9, 9]), 10)

    pool = [("named", name, chance()) for name in "abcd"[: rng.randint(1, 4) if shared else 0]]

    def member(depth):
        if depth and rng.random() < 0.35:
            return structure(depth - 1)
        return rng.choice(pool) if pool and rng.random() < 0.6 else ("p", chance())

    def structure(depth):
        family, n = rng.choice(families), rng.randint(1, 6)
        n = 1 if family == "negation" else n
        options = random_options(rng, family, n)
        members = [member(depth) for _ in range(n)]
        if rng.random() < 0.3:
            members[-1] = members[0]
        return family, options, members

    while True:
        description = structure(2)
        if len(structure_function(description)[0]) <= items:
            return description
