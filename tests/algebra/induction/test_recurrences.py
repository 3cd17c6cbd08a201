"""The recurrences that proofs rest on, held against sums that are added up term by term."""

import random
from fractions import Fraction
from math import factorial, prod

import pytest
import sympy as sp

from symrel.algebra.induction.binders import renamed
from symrel.algebra.induction.cases import Case, Split, Unproved
from symrel.algebra.induction.points import Points
from symrel.algebra.induction.reasons import Reasons
from symrel.algebra.induction.reduction import reduced
from symrel.algebra.induction.settling import Settler
from symrel.algebra.induction.shifts import Shifts
from symrel.algebra.induction.tails import summed_to_infinity
from symrel.algebra.prove.regions import Region, Span

n, k, i, j, x = sp.symbols("n k i j x")
X = Fraction(23, 101)
C = sp.binomial


def value(formula, at):
    """By the definitions. A sum whose end is before its start is empty."""
    if formula.is_Rational:
        return Fraction(formula.p, formula.q)
    if formula.is_Symbol:
        return Fraction(at[formula])
    if isinstance(formula, sp.Sum):
        *inner, (index, first, last) = formula.limits
        term = sp.Sum(formula.function, *inner) if inner else formula.function
        places = range(int(value(first, at)), int(value(last, at)) + 1)
        return sum(value(term, {**at, index: place}) for place in places)
    a, *others = parts = [value(part, at) for part in formula.args]
    rules = {
        sp.Add: lambda: sum(parts),
        sp.Mul: lambda: prod(parts),
        sp.Pow: lambda: Fraction(a) ** int(others[0]),
        sp.floor: lambda: a // 1,
        sp.ceiling: lambda: -(-a // 1),
        sp.Min: lambda: min(parts),
        sp.Heaviside: lambda: int(a >= 0),
        C: lambda: (
            (others[0] >= 0)
            * Fraction(
                prod(a - s for s in range(int(others[0]))), factorial(max(int(others[0]), 0))
            )
        ),
    }
    return rules[formula.func]()


def random_binomial(rng, index, other):
    top = rng.choice([0, 1, 1, 1, 2]) * other + rng.choice([-2, -1, 0, 0, 1]) * index
    top += rng.randint(-2, 2) if top else 3
    count = rng.choice([index, index, index, index - 1, 2 * index, other - index])
    return C(top, count) * (sp.Heaviside(top - count, 1) if rng.random() < 0.5 else 1)


def random_sum(rng):
    ends = [n, n, n - 2, n + 1, sp.floor(n / 2), sp.floor((n + 1) / 3), sp.ceiling(n / 2), 2 * n]
    first = rng.choice([0, 0, 0, 1, 2, -1, sp.floor(n / 2)])
    term = rng.choice([x, -x, 1, 1 - x]) ** j * rng.choice([1, 1, 1, j, n - j, 1 / (j + 2)])
    if rng.random() < 0.25:
        inner = (-1) ** i * C(n - j + rng.randint(0, 1), i) * C(n - rng.randint(1, 3) * i, n - j)
        last = rng.choice([sp.floor(j / 2), sp.floor(j / 3), n - j + 1, j])
        return sp.Sum(x**j * sp.Sum(inner, (i, 0, last)), (j, 0, n))
    term *= prod(random_binomial(rng, j, n) for _ in range(rng.choice([1, 1, 1, 2])))
    return sp.Sum(term, (j, first, rng.choice([*ends, sp.Min(n, 5)])))


class Weights(Reasons):
    def difference(self, weights):
        self.weights = [*weights, sp.S.One]


def recurrences(formula):
    """For each case of n: the formula, the weights of its recurrence, and the first n."""
    case, reasons = Case({n: 0}), Weights(n)
    settler = Settler(case, Region())
    try:
        Shifts(settler, n, reasons).order_of(settler.of(renamed(formula)))
    except Split as split:
        for replacement, _ in split.cases[:2]:
            yield from recurrences(formula.xreplace(replacement))
    except Unproved:
        return
    else:
        yield formula, reasons.weights, case.least[n]


def assert_recurrences_hold(seeds):
    found = 0
    for seed in seeds:
        for formula, weights, first in recurrences(random_sum(random.Random(seed))):
            found += 1
            terms = [value(formula, {n: first + s, x: X}) for s in range(len(weights) + 2)]
            for step in range(3):
                at = {n: first + step, x: X}
                total = sum(
                    value(w, at) * term for w, term in zip(weights, terms[step:], strict=False)
                )
                assert total == 0, (seed, formula, first + step)
    return found


def test_recurrences_of_random_sums_hold_from_their_first_size():
    assert assert_recurrences_hold(range(40, 70)) >= 20


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (sp.Sum(C(n, j) ** 2, (j, 0, n)), C(2 * n, n)),
        (sp.Sum(j * C(n, j), (j, 1, n)), n * 2 ** (n - 1)),
        (sp.Sum(C(n - j, j), (j, 0, sp.floor(n / 2))), sp.fibonacci(n + 1)),
        (sp.Sum(C(2 * n + 1, j), (j, 0, n)), 4**n),
        (sp.Sum((-1) ** j * C(n, j) / (j + 1), (j, 0, n)), 1 / (n + 1)),
        (sp.Sum(sp.harmonic(j), (j, 1, n)), (n + 1) * sp.harmonic(n) - n),
        (sp.Sum(C(n, 2 * j), (j, 0, sp.oo)), 2 ** (n - 1)),
        (sp.floor(n / 2) + sp.ceiling(n / 2), n),
        (sp.Product(1 + 1 / j, (j, 1, n)), n + 1),
        (sp.fibonacci(n + 1) * sp.fibonacci(n - 1) - sp.fibonacci(n) ** 2, (-1) ** n),
    ],
)
def test_textbook_identities_come_down_to_sizes_at_which_they_hold(left, right):
    found = reduced(left - right, {n: (sp.S.One, sp.oo)}, Region())
    sizes = [point["n"] for point in found.points]
    gaps = ((left - right).subs(sp.oo, 99).subs(n, size).doit() for size in sizes)
    assert all(gap == 0 for gap in gaps) and len(sizes) < 12


@pytest.mark.parametrize(
    ("formula", "first"),
    [
        (C(n, 40), 40),
        (sp.Sum(x**j, (j, 31, n)), 31),
        (sp.KroneckerDelta(n, 57), 57),
        (sp.floor(n / 12) * sp.Mod(n, 2), 13),
        (sp.Max(n - 70, 0) * 2**n, 71),
        (sp.prod([n - s for s in range(1, 20)]) * x**n, 20),
        (sp.Sum(C(n, j), (j, 0, sp.Min(n, 25))) - 2**n, 26),
        (sp.Abs(n - 33) + n - 33, 34),
    ],
)
def test_the_first_size_at_which_a_formula_is_not_zero_is_among_those_left(formula, first):
    found = reduced(formula, {n: (sp.S.One, sp.oo)}, Region())
    assert {"n": first} in found.points
    assert [Points(formula).is_zero_at({n: sp.Integer(m)}) for m in (first - 1, first)] == [1, 0]


def test_a_failure_on_one_ray_of_two_counts_is_among_those_left():
    ray = sp.Piecewise((1, sp.Eq(3 * n, 7 * k + 20)), (0, True))
    found = reduced(ray, {k: (sp.S.One, sp.oo), n: (k, sp.oo)}, Region())
    assert any(3 * point["n"] == 7 * point["k"] + 20 for point in found.points)


def test_a_series_is_summed_only_where_it_converges():
    tail = sp.Sum(C(j + 2, 2) * x**j, (j, 1, sp.oo))
    inside = Region({"x": Span(sp.S.Zero, sp.S.One)})
    assert sp.simplify(summed_to_infinity(tail, inside) - ((1 - x) ** -3 - 1)) == 0
    assert summed_to_infinity(tail, Region()) is None
    poisson = sp.Sum(j * x**j / sp.factorial(j), (j, 2, sp.oo))
    assert sp.expand(summed_to_infinity(poisson, Region())) == x * sp.exp(x) - x
