"""Formulas in n and k, and over indexed members, against a listing of all states."""

import pickle
from fractions import Fraction
from itertools import product

import pytest
import sympy as sp

import symrel as sr
from symrel import Exponential, copies, indexed, parse, reliability, substitute, t
from tests import enumeration

n, k, f, m, i, p, a, c, d = sp.symbols("n k f m i p a c d")
P = sp.Rational(3, 7)
FAMILIES = [
    ("k_out_of_n", {}),
    *((name, {"circular": ring}) for name in ("consecutive_f", "consecutive_g") for ring in (0, 1)),
    *(("nfk", {"f": f, "circular": ring}) for ring in (0, 1)),
]


def listed(name, options, chances):
    members = [("p", Fraction(str(chance))) for chance in chances]
    return enumeration.reliability((name, options, members))


def general(name, options, members):
    counts = [f, k] if "f" in options else [k]
    flags = {"circular": bool(options["circular"])} if options else {}
    return getattr(sr, name)(*counts, members, **flags)


@pytest.mark.parametrize(("name", "options"), FAMILIES)
def test_a_general_formula_holds_on_a_grid_with_k_beyond_n(name, options):
    system = general(name, options, copies(p, n))
    formula, dual = reliability(system), reliability(sr.dual(system))
    for size, run, most in product(range(7), range(1, 9), (1, 3, 8) if "f" in options else [0]):
        given = options | {"k": run} | ({"f": most} if most else {})
        at = {n: size, k: run, f: most}
        assert formula.subs(at).doit().subs(p, P) == listed(name, given, [P] * size), at
        if size == 5:
            assert dual.subs(at).doit().subs(p, P) == 1 - listed(name, given, [1 - P] * size)


@pytest.mark.parametrize(("name", "options"), FAMILIES)
@pytest.mark.parametrize("chance", [0, 1])
def test_a_general_formula_holds_for_members_that_are_sure(name, options, chance):
    formula = reliability(general(name, options, copies(chance, n)))
    given = options | {"k": 2} | ({"f": 3} if "f" in options else {})
    assert formula.subs({n: 5, k: 2, f: 3}).doit() == listed(name, given, [chance] * 5)


def test_k_may_be_a_formula_in_n():
    formula = reliability(sr.k_out_of_n(n - 1, copies(p, n)))
    assert formula == p**n + n * p ** (n - 1) * (1 - p)


@pytest.mark.parametrize(
    "text",
    [
        "k_out_of_n(k, [p, q, r])",
        "nfk(k + 1, k, copies(p, 5), circular=true)",
        "r_within_k(k, 2k, copies(p, 5))",
        "m_consecutive_f(k, k, copies(p, 5))",
        "lattice_f(k, 1, [[p, q], [q, p]])",
        "weighted_k_out_of_n(k, [p, q], [1, 2])",
        "standby(copies(Exponential(a), k), switch=c)",
        "standby([parallel(copies(Exponential(a), k)), Exponential(a)])",
        "series([Component(c[i], p[i]) for i in 1..k])",
        "parallel([series([R[i, j](t) for j in 1..i]) for i in 1..k])",
        "series(p[2..k + 1])",
    ],
)
def test_a_count_takes_its_value_later_as_if_it_had_been_written(text):
    system = parse(text)
    assert substitute(system, {"k": 2}) == sr.Model(None).evaluate(text, {"k": 2})
    assert parse(repr(system)) == system == pickle.loads(pickle.dumps(system))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("substitute(k_out_of_n(k, [p, q]), {k: 1.5})", "With k = 1.5: k in k_out_of_n must be"),
        ("substitute(k_out_of_n(n - 1, copies(p, n)), {n: 1})", "a positive whole number, not 0"),
        ("consecutive_f(t, [p, q])", "can't depend on time"),
        ("reliability(k_out_of_n(k, [p, q]))", "unless its members are identical"),
        ("reliability(r_within_k(r, 3, copies(p, n)))", "no formula for any r"),
        ("minimal_cut_sets(k_out_of_n(k, [p, q]))", "k in k_out_of_n is the formula k"),
        ("reliability(consecutive_f(2, p[1..n]))", "Use recurrence or derivation"),
        ("recurrence(nfk(3, 2, p[1..n]))", "It can't take nfk"),
        ("reliability(standby(copies(Uniform(0, 1), n)))", "copies of one Exponential"),
        ('series([Component("a", p[i]) for i in 1..n])', "would be shared by n members"),
        ("indexed(p[i], i, n + i)", "can't depend on their index"),
        ("indexed(p, 2, n)", "must be a symbol other than t"),
        ("substitute(series([i/2 for i in 1..n]), {n: 3})", "Member 3: A probability"),
        (
            "reliability(series([Component(c[i], p) for i in 1..n], Component(c_1, p)))",
            "may be among those of",
        ),
    ],
)
def test_what_has_no_general_formula_is_refused_with_its_cause(text, words):
    with pytest.raises(sr.ModelError, match=words):
        parse(text)


@pytest.mark.parametrize("options", [{}, {"switch": c}, {"switch": c, "dormant_rate": d}])
def test_spares_in_n_are_those_of_the_markov_chain(options):
    formula = reliability(sr.standby(copies(Exponential(a), n), **options))
    at = {a: sp.Rational(2, 3), c: sp.Rational(9, 10), d: sp.Rational(1, 5), t: 2}
    for size in (1, 2, 5):
        chain = reliability(sr.standby(copies(Exponential(a), size), **options))
        assert abs((formula.subs(n, size).doit() - chain).subs(at).n(30)) < 1e-25


@pytest.mark.parametrize(
    "rate", [sp.Symbol("lambda_i"), sp.IndexedBase("lambda")[i], parse("lambda[i]")]
)
def test_rates_add_up_in_series_however_the_index_is_written(rate):
    row = sr.series(indexed(Exponential(rate), i, n))
    assert sr.mttf(row) == parse("1/sum(lambda[i] for i in 1..n)")
    assert sr.mttf(row).subs(n, 2).doit() == parse("1/(lambda_1 + lambda_2)")
    assert sr.numeric(row, {n: 2, "lambda_1": 1, "lambda_2": 3}).mttf() == pytest.approx(0.25)


def test_an_index_captures_no_other_symbol():
    system = parse("series(p_i, [series([p[i, j] for j in 1..n]) for i in 1..n], i)")
    product_of_all = parse("i*p_i*p_1_1*p_1_2*p_2_1*p_2_2")
    assert reliability(system).subs(n, 2).doit() == product_of_all
    assert parse("sum(sum(j for j in 1..j) for j in 1..n)").subs(n, 3).doit() == 1 + 3 + 6


@pytest.mark.parametrize("name", ["consecutive_f", "consecutive_g"])
@pytest.mark.parametrize("run", [1, 2, 3])
def test_numbers_in_a_familys_recurrence_give_the_reliability(name, run):
    chances = [sp.Rational(place, place + 2) for place in range(1, 7)]
    values = {sp.Symbol(f"p_{place}"): x for place, x in enumerate(chances, start=1)}
    true = [listed(name, {"k": run}, chances[:size]) for size in range(7)]
    for count in (k, run):
        found = sr.recurrence(getattr(sr, name)(count, indexed(sp.Symbol("p_i"), i, n)))
        left, right = found.equation.args
        for size in range(7):
            formula = found.initial[size] if size < found.valid_from else right
            formula = formula.subs({k: run, n: size}).doit().doit()
            assert formula.replace(left.func, true.__getitem__).subs(values) == true[size]


def test_guzes_lemma_3_has_his_three_cases():
    system = parse("consecutive_f(m, [series([R[i, j](t) for j in 1..l[i]]) for i in 1..n])")
    left, right = sr.recurrence(system).equation.args
    assert [case.cond for case in right.args] == [m > n, sp.Eq(m, n), True]
    lengths = {sp.Symbol("l_2"): 1, sp.Symbol("l_3"): 2}
    third = right.subs({m: 2, n: 3}).doit().subs(lengths).doit()
    block, before = parse("R_3_1(t)*R_3_2(t)"), parse("R_2_1(t)")
    assert sp.expand(third - block * left.func(2) - before * (1 - block) * left.func(1)) == 0


def test_a_recurrence_in_k_keeps_the_k_of_its_members():
    found = sr.recurrence(sr.k_out_of_n(k, copies(Exponential(a / k), n))).equation
    R, (size, least) = found.lhs.func, found.lhs.args
    value = R(2, 2)
    while value.has(R):
        value = value.replace(R, lambda *at: found.rhs.subs({size: at[0], least: at[1]}))
    # Two members of the rate a/2 in series.
    assert sp.expand(value.subs(k, 2)) == sp.exp(-a * t)


def test_the_last_member_takes_its_number_from_the_count():
    system = substitute(parse("series(p[1..n], p[n], q_n)"), {n: 2})
    assert reliability(system) == parse("p_1*p_2^2*q_n")
