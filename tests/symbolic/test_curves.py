import random
from fractions import Fraction

import mpmath
import pytest
import sympy as sp

import symrel as sr
from symrel import Exponential, Weibull, copies, parallel, series, t
from tests import enumeration

a, b, k, s, p, n = sp.symbols("a b k s p n")
FORMS = ["auto", "expanded", "compact"]
POINT = {a: sp.Rational(3, 7), b: sp.Rational(5, 4), p: sp.Rational(2, 3), t: sp.Rational(9, 10)}

# Each set gives a member and its reliability to each of the enumeration's five probabilities.
KINDS = {
    "symbols": [(x, x) for x in (a, p, a * p, 1 - p, sp.Rational(1, 3))],
    "rates": [(Exponential(r), sp.exp(-r * t)) for r in (a, b, a + b, 2 * a, sp.Rational(1, 2))],
    "mixed": [
        (Weibull(shape=b, scale=a), sp.exp(-((t / a) ** b))),
        (sr.Lomax(shape=a, scale=2), (1 + t / 2) ** -a),
        (sr.Uniform(0.5, 2), (2 - t) / sp.Rational(3, 2)),
        (sr.Gamma(2, rate=b), (1 + b * t) * sp.exp(-b * t)),
        (p, p),
    ],
}


def rebuilt(formula):
    return formula.func(*map(rebuilt, formula.args)) if formula.args else formula


@pytest.mark.parametrize("seed", range(40))
def test_exact_probabilities_are_those_of_the_enumeration(seed):
    description = enumeration.random_description(random.Random(seed))
    system, expected = enumeration.build(description), enumeration.reliability(description)
    assert sr.reliability(system) == expected
    assert sr.unreliability(system) == 1 - expected


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(15))
def test_every_form_is_equal_to_the_enumeration(kind, seed):
    description = enumeration.random_description(random.Random(100 + seed), items=6)
    members, formulas = zip(*KINDS[kind], strict=True)
    chances = [float(formula.subs(POINT)) for formula in formulas]
    system = enumeration.build(description, lambda chance: members[int(chance * 5)])
    expected = enumeration.reliability(description, lambda chance: chances[int(chance * 5)])
    for form in FORMS:
        assert float(sr.reliability(system, form=form).xreplace(POINT)) == pytest.approx(expected)
    assert float(sr.unreliability(system).xreplace(POINT)) == pytest.approx(1 - expected)


@pytest.mark.parametrize("family", ["k_out_of_n", "consecutive_f", "consecutive_g", "nfk"])
@pytest.mark.parametrize("size", [1, 2, 3, 7])
def test_identical_members_are_counted_as_the_enumeration_counts_them(family, size):
    for run in range(1, size + 2):
        for circular in [False] if family == "k_out_of_n" else [False, True]:
            options = {"k": run, **({"circular": True} if circular else {})}
            options |= {"f": 3} if family == "nfk" else {}
            expected = enumeration.reliability((family, options, [("p", Fraction(2, 3))] * size))
            system = getattr(sr, family)(members=copies(p, size), **options)
            for form in FORMS:
                assert sr.reliability(system, form=form).xreplace(POINT) == expected


@pytest.mark.parametrize("seed", range(10))
def test_the_expanded_form_is_the_very_expression_that_sympy_builds(seed):
    rng = random.Random(seed)
    rates = [a, b, a / 3 + b, 2, sp.Rational(1, 2), a * b, 1 / a, sp.Symbol("c", positive=True)]
    pools = [
        [Exponential(rate) for rate in rates[:5]],
        [*map(Exponential, rates), Weibull(2, rate=a), Weibull(k, scale=s), sr.Gompertz(a, b)],
        [a, b**2, sp.Function("R")(t), sp.Function("Q")(t), 0.3, 1 - p],
    ]
    for pool in pools:
        system = sr.consecutive_f(2, rng.choices(pool, k=5))
        formula = sr.reliability(system, form="expanded")
        assert formula == rebuilt(formula)
    mean = sr.mttf(sr.consecutive_f(2, rng.choices(pools[0], k=5)))
    assert mean == rebuilt(mean)


def test_equal_exponents_merge():
    system = parallel(Exponential(a), Exponential(b), Exponential(a + b))
    x, y, both = sp.exp(-a * t), sp.exp(-b * t), sp.exp(-t * (a + b))
    assert len(sr.reliability(system, form="expanded").args) == 5
    assert (
        sp.expand(sr.reliability(system, form="expanded") - 1 + (1 - x) * (1 - y) * (1 - both)) == 0
    )
    assert sr.reliability(parallel(p, Exponential(a)), form="expanded") == p + (1 - p) * x


def test_auto_is_expanded_unless_that_is_longer():
    chances = sp.symbols("p1:7")
    assert sr.reliability(parallel(p, p)) == 2 * p - p**2
    assert sr.reliability(parallel(chances)) == 1 - sp.prod([1 - x for x in chances])


def test_results_hold_the_users_own_symbols():
    rate, time = sp.symbols("a t", positive=True)
    system = series(Exponential(rate), Exponential(a), sp.exp(-(time**2)))
    assert sr.reliability(system) == sp.exp(-2 * rate * time - time**2)
    assert sr.reliability(system, 1 / a) == sp.exp(-2 - rate**-2)


@pytest.mark.parametrize(
    "law",
    [
        Exponential(a),
        Weibull(shape=k, scale=s),
        Weibull(shape=k + 1, rate=a),
        sr.Gompertz(a, b),
        sr.Lomax(a, b),
        sr.Gamma(k, rate=b),
        sr.LogNormal(a, s),
        sr.Uniform(a, b),
        1 / (1 + (t / s) ** k),
    ],
    ids=str,
)
def test_life_runs_from_one_to_zero(law):
    system = parallel(law, law)
    assert [sr.reliability(system, time) for time in (0, sp.oo, float("inf"))] == [1, 0, 0]


def test_what_cannot_fail_works_for_ever():
    assert sr.reliability(series(Exponential(0), p), sp.oo) == p
    assert sr.hazard(Exponential(0), sp.oo) == 0


def test_a_symbolic_count_has_its_limits():
    assert sr.reliability(series(copies(Exponential(a), n))).subs(n, 3) == sp.exp(-3 * a * t)
    assert sr.reliability(parallel(copies(Exponential(a), n)), sp.oo) == 0
    with pytest.raises(sr.ModelError, match="number of members"):
        sr.mean_residual_life(parallel(copies(Exponential(a), n)))


@pytest.mark.parametrize("seed", range(8))
def test_density_and_hazard_are_slopes_of_the_reliability(seed):
    members = [member for member, _ in KINDS["mixed"] + KINDS["rates"]]
    system = sr.consecutive_f(2, random.Random(seed).choices(members, k=4))
    works = sp.lambdify(
        t, sr.reliability(system).xreplace({x: POINT[x] for x in (a, b, p)}), "mpmath"
    )
    slope = float(mpmath.diff(works, 0.9))
    assert float(sr.density(system).xreplace(POINT)) == pytest.approx(-slope)
    assert float(sr.hazard(system, 0.9).xreplace(POINT)) == pytest.approx(-slope / works(0.9))


def test_hazard_has_its_limits():
    pair = parallel(Exponential(a), Exponential(b))
    assert (sr.hazard(pair, 0), sr.hazard(pair, sp.oo)) == (0, sp.Min(a, b))
    assert [sr.hazard(Weibull(shape, scale=2), 0) for shape in (0.5, 1, 2)] == [sp.oo, sp.S.Half, 0]
    assert [sr.hazard(Weibull(shape, scale=2), sp.oo) for shape in (0.5, 2)] == [0, sp.oo]
    assert sr.hazard(sr.Gamma(k, rate=b), sp.oo) == b
    assert [sr.hazard(sr.Uniform(1, 3), time) for time in (0, 2, 4)] == [0, 1, sp.oo]


def test_a_density_that_starts_flat_adds_nothing_to_the_first_hazard():
    assert sr.hazard(sr.LogNormal(a, s), 0) == sr.density(sr.LogNormal(a, s), 0) == 0
    assert sr.hazard(series(sr.LogNormal(a, s), Exponential(b)), 0) == b
    assert sr.hazard(parallel(copies(sr.Gamma(2.5, rate=2), 2)), 0) == 0


def test_the_last_hazard_is_that_of_the_slowest_member_that_may_be_there():
    found = sr.hazard(parallel(series(p, Exponential(1)), Exponential(2)), sp.oo)
    assert [found.subs(p, x) for x in (0, sp.S.Half)] == [2, 1]


def test_a_jump_belongs_to_the_side_that_the_law_says():
    step = sp.Piecewise((1, t <= 1), (sp.S.Half, True))
    assert sr.reliability(series(step, step), form="expanded").subs(t, 1) == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"t": -1}, "0 or more"),
        ({"t": float("nan")}, "NaN"),
        ({"t": [1, 2]}, "numeric or table"),
        ({"form": "expand"}, "Did you mean expanded"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(sr.ModelError, match=message):
        sr.reliability(Exponential(1), **arguments)


def test_a_billion_members_have_a_formula_where_it_is_short():
    many = copies(Exponential(a), 10**9)
    assert sr.reliability(series(many), form="expanded") == sp.exp(-(10**9) * a * t)
    assert sr.reliability(parallel(many)) == 1 - (1 - sp.exp(-a * t)) ** 10**9
    assert sr.mttf(sr.nfk(2, 2, many)) == (sp.Rational(1, 10**9) + sp.Rational(1, 10**9 - 1)) / a


@pytest.mark.parametrize(
    ("system", "form"),
    [
        (sr.consecutive_f(2, copies(Exponential(a), 10**9)), "auto"),
        (sr.k_out_of_n(10**5, copies(p, 10**9)), "auto"),
        (parallel(copies(Exponential(a), 10**9)), "expanded"),
        (parallel(copies(0.9, 10**9)), "auto"),
        (series(p, copies(0.9, 10**9)), "auto"),
        (parallel(sp.symbols("p1:41")), "expanded"),
        (sr.consecutive_f(2, sp.symbols("p1:61")), "compact"),
    ],
    ids=range(7),
)
def test_a_formula_too_long_is_refused_with_advice(system, form):
    with pytest.raises(sr.LimitError, match="Use numeric"):
        sr.reliability(system, form=form)


def test_a_deep_system_is_expanded_but_has_no_compact_form():
    system = p
    for _ in range(150):
        system = series(parallel(system, p), p)
    expected = Fraction(1, 2)
    for _ in range(150):
        expected = (1 + expected) / 4
    assert sr.reliability(system).subs(p, sp.S.Half) == expected
    with pytest.raises(sr.LimitError, match="nested too deeply"):
        sr.reliability(system, form="compact")
