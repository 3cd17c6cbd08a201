import re

import pytest
import sympy as sp

import symrel as sr
from symrel import ModelError, parse
from symrel.algebra import vocabulary

a, b, j, n, p, q, t, u, x = sp.symbols("a b j n p q t u x")
rate, rate_1 = sp.symbols("lambda lambda_1")
half = sp.Rational(1, 2)
R = sp.Function("R")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2x", 2 * x),
        ("3p^2(1-p)", 3 * p**2 * (1 - p)),
        ("p(1-p)**2", p * (1 - p) ** 2),
        ("(1-p)(1+p) q", (1 - p) * (1 + p) * q),
        ("p^2q", p**2 * q),
        ("-x^2", -(x**2)),
        ("2^3^2", 512),
        ("2^-1", half),
        ("a/b/x", a / (b * x)),
        ("a/b*x", a * x / b),
        ("a/(b/x)", a * x / b),
        ("a/(-b*x) - -a", a - a / (b * x)),
        ("2x/3", 2 * x / 3),
        ("1 − 2·a × b", 1 - 2 * a * b),
        ("1\u00a0+\n x  # a comment", 1 + x),
        ("x² + x⁻¹", x**2 + 1 / x),
        ("2e-3", sp.Rational(1, 500)),
        ("0.1 + .2", sp.Rational(3, 10)),
        ("0.99999999999999999999", 1 - sp.Rational(1, 10**20)),
        ("2e", 2 * sp.Symbol("e")),
        ("2e^x", 2 * sp.exp(x)),
        ("e^-x + e^(-2t)t", sp.exp(-x) + t * sp.exp(-2 * t)),
        ("λt", rate * t),
        ("tλ₁", rate_1 * t),
        ("λ_1t", rate_1 * t),
        ("µ - μ", 0),
        ("p₁p₂", sp.Symbol("p_1") * sp.Symbol("p_2")),
        ("pq", sp.Symbol("pq")),
        ("lambda[3 - 2]", rate_1),
        ("R[1,2]", sp.Symbol("R_1_2")),
        ("p[1..2]", list(sp.symbols("p_1 p_2"))),
        ("[E, N, S, I, beta, gamma, Lambda]", list(sp.symbols("E N S I beta gamma Lambda"))),
        ("[pi, π, oo, ∞]", [sp.pi, sp.pi, sp.oo, sp.oo]),
        ("gamma(5) + Γ(3)", 26),
        ("Γ^2(1 + 1/a)", sp.gamma(1 + 1 / a) ** 2),
        ("γ(1-p)", sp.Symbol("gamma") * (1 - p)),
        ("gamma[1](1-p)", sp.Symbol("gamma_1") * (1 - p)),
        ("Lambda(1-p)", sp.Symbol("Lambda") * (1 - p)),
        ("lambda_1(1-p)", rate_1 * (1 - p)),
        ("t(1+t)", t * (1 + t)),
        ("R(t, u)", R(t, u)),
        ("R_11^2(t)", sp.Function("R_11")(t) ** 2),
        ("R^(n-1)(t)R[1,2]^n(t)", R(t) ** (n - 1) * sp.Function("R_1_2")(t) ** n),
        ("e^(-Λ(t))", sp.exp(-sp.Function("Lambda")(t))),
        ("sin^2(x)", sp.sin(x) ** 2),
        ("5!/binomial(5, 2)", 12),
        ("[binomial(3, 4), binomial(3, -1), binomial(-2, 2)]", [0, 0, 3]),
        ("[min(3, 1/2), max(1..4), max(0, x)]", [half, 4, sp.Max(0, x)]),
        ("sum(j^2 for j in 1..10)", 385),
        ("[sum(j for j in 1..0), product(j for j in 1..0)]", [0, 1]),
        ("sum(x^j for j in 0..n)", sp.Sum(x**j, (j, 0, n))),
        ("[(i, j) for i in 1..3 for j in i..3 if i + j == 4]", [(1, 3), (2, 2)]),
        ("[a*b for a, b in [(1, 2), (3, 4)]]", [2, 12]),
        ("[1..3, 7] + [8]", [1, 2, 3, 7, 8]),
        ("[5, 6, 7][2..3][1]", 6),
        ("[true, 1 < 2 <= 2, 'a', “b”, (1,)]", [True, True, "a", "b", (1,)]),
        ("diff(x^3, x)", 3 * x**2),
        ("Matrix([[1, 1], [1, 0]])^10", sp.ImmutableMatrix([[89, 55], [55, 34]])),
    ],
)
def test_formulas_read_as_people_write_them(text, value):
    assert parse(text) == value


def test_numbers_are_exact_sympy_numbers():
    assert [type(number) for number in parse("[2, 0.3]")] == [sp.Integer, sp.Rational]


def test_root_with_many_decimals_is_taken_at_once():
    assert float(parse("12^0.333333333")) == pytest.approx(12**0.333333333, rel=1e-14)


@pytest.mark.parametrize(
    ("text", "readings"),
    [
        ("7/10Λ", ["7/(10Λ)", "(7/10)*Λ"]),
        ("1/p(1-p)", ["1/(p(1-p))", "(1/p)*(1-p)"]),
        ("e^-2t", ["e^(-2t)", "e^(-2)*t"]),
        ("e^λt", ["e^(λt)", "e^(λ)*t"]),
        ("x^-a b", ["x^(-a b)", "x^(-a)*b"]),
        ("λ1", ["λ_1", "1*λ"]),
    ],
)
def test_two_readings_are_shown_and_neither_is_taken(text, readings):
    with pytest.raises(ModelError) as caught:
        parse(text)
    assert all(reading in str(caught.value) for reading in readings)
    assert parse(readings[0]) != parse(readings[1])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "empty"),
        ("1 +", "missing after"),
        ("(1 + 2", "never closed"),
        ("[1)", "doesn't match"),
        ("1 000", "operator or a comma"),
        ("1_000", "no separators"),
        ("0,9", "Decimals take a point"),
        ("Uniform(0,05)", "decimal comma"),
        ("\\lambda", "LaTeX"),
        ("R_{11}(t)", "R_11"),
        ("Weibul(2)", "Did you mean Weibull?"),
        ("R(2t)", 'Function("R")'),
        ("R^2(2t)", "no function R"),
        ("R^2(t)^3", "power of a function"),
        ("rate(1-p)", "no function rate"),
        ("gamma^2(x)", "the function or a symbol"),
        ("log t", "round brackets"),
        ("exp[x]", "round brackets"),
        ("[1 - p]^2", "round ones"),
        ("series(Exponential)", "is a function"),
        ("Exponential(1, 2)", "Write Exponential(rate)"),
        ("Exponential(rat=1)", "Did you mean rate?"),
        ("Exponential(-1)", "0 or more"),
        ("Gamma(1.5)", "gamma(x)"),
        ("consecutive_f(k=2, [p])", "needs a name"),
        ("Exponential(1) + 1", "reliability(...)"),
        ("sqrt(1, 2)", "too many arguments"),
        ("exp()", "1 argument"),
        ("1/(2/0)", "divides by zero"),
        ("oo - oo", "no value"),
        ("log(0)", "no value"),
        ("[1, 2][0]", "count from 1"),
        ("[1, 2][3]", "no item 3"),
        ("p[1 - q]", "index of p"),
        ("1..n", "whole number"),
        ("[j for j in 1..2 if x < 1]", "neither true nor false"),
        ("sum(p_j for j in 1..n)", "wouldn't change in this loop"),
        ("3!!", "factorial2"),
        ("plot(p, q)", "plot is for Python only"),
    ],
)
def test_faults_are_named(text, words):
    with pytest.raises(ModelError, match=re.escape(words)):
        parse(text)


def test_error_gives_the_place_a_caret_and_advice():
    with pytest.raises(ModelError) as caught:
        parse("series(p,\n  Weibul(2))")
    assert str(caught.value).splitlines() == [
        "Line 2, column 3: There is no function Weibul.",
        "      Weibul(2))",
        "      ^",
        "Did you mean Weibull?",
    ]


def test_caret_stays_under_the_fault_in_a_long_line():
    with pytest.raises(ModelError) as caught:
        parse("1 + " * 500 + "$" + " + 1" * 500)
    _, line, caret = str(caught.value).splitlines()
    assert len(line) < 120
    assert line[caret.index("^")] == "$"


def test_every_public_name_of_the_language_exists():
    assert set(sr.__all__) >= vocabulary.BUILDERS | vocabulary.RESULTS | vocabulary.READERS
    assert all(callable(getattr(sp, name)) for name in vocabulary.FUNCTIONS)


pump, valve = sr.Component("pump", sr.Exponential(rate)), sr.Component('a "b"[1]', 0.25)
around = [0.5, valve]
SYSTEMS = [
    sr.series(sr.standby([sr.Exponential(a)] * 2, switch=p), sr.Repairable(a, b)),
    sr.Survival(sp.exp(-a * t) * R(t)),
    sr.Survival(sp.Max(0, 1 - t / 3)),
    sr.series(1e-300, 0.1, sp.Rational(1, 3), sp.Symbol("p", positive=True), sp.Symbol("pi")),
    sr.parallel(sr.Weibull(shape=2.5, scale=1e22), sr.Weibull(shape=a, rate=(a + b) / 2)),
    sr.series(sr.Gompertz(a, b), sr.Lomax(2, 3), sr.Gamma(2, rate=1), sr.LogNormal(-1, 2)),
    sr.k_out_of_n(2, [pump, valve, pump, sr.Uniform(0, 5)]),
    sr.consecutive_f(2, sr.copies(p, n), circular=True),
    sr.consecutive_g(2, sr.copies(pump, 10**30) + sr.copies(q, 2) + around),
    sr.nfk(3, 2, list(sr.copies(sr.series(pump, p), 3))),
    sr.series(sr.MultiState([0.2, p, 0.8 - p]), sr.MultiState([0.5, 0.5])),
    sr.Ageing([sr.Exponential(1), sr.Exponential(2)]),
    sr.network([("s", (1, 2), p), ((1, 2), -3, pump), ("s", -3, 0.5)], ["s", -3], directed=True),
    sr.from_cut_sets([[pump, valve], [sr.Component("c", q)]]),
    sr.weighted_k_out_of_n(2.5, [p, q, 0.5], [1, sp.Rational(1, 3), 2]),
    sr.dual(sr.r_within_k(2, 3, sr.copies(p, 5), circular=True)),
    sr.m_consecutive_f(2, 2, sr.copies(p, 6)),
    sr.lattice_f(2, 2, [[p, q], [q, p], [0.5, pump]]),
]


@pytest.mark.parametrize("system", SYSTEMS, ids=lambda system: repr(system)[:30])
def test_repr_reads_back_as_the_system(system):
    assert parse(repr(system)) == system


def test_index_names_a_component():
    assert parse("[Component(c[i], 0.99) for i in 7..7][1]") == sr.Component("c_7", 0.99)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("mttf(parallel(copies(Exponential(a), 2)))", 3 / (2 * a)),
        ("reliability(substitute(series(p, q), {p: 0.5}))", q / 2),
        ("reliability_vector(MultiState([0.2, 0.1, 0.7]))[2]", sp.Rational(4, 5)),
        ('importance(series(Component(a, p), q))["a"]', q),
        ("importance(series(Component(a, p), q))[a]", q),
        ("importance(series(p, q))[2]", p),
        ("sum(importance(series(p, q)).values)", p + q),
        ("minimal_cut_sets(k_out_of_n(2, copies(p, 4))).count", 4),
        ("[len(cut) for cut in minimal_cut_sets(parallel(p, q))]", [2]),
        ("recurrence(series(copies(p, n))).equation.rhs", p * R(n - 1)),
        ("asymptotic(series(copies(1/2, n))).root", half),
        ("[reliability(Exponential(1)) for t in 1..2]", [sp.exp(-1), sp.exp(-2)]),
    ],
)
def test_results_can_be_used(text, value):
    assert parse(text) == value


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("series(Exponential(lambda_j) for j in 1..4)", "Write lambda[j]"),
        ("sum(R_1_j(t) for j in 1..2)", "Write R[1, j]"),
        ("3x10^-4", "3e-4"),
        ("3 x10^-4", "3e-4"),
        ("ln 2", "round brackets"),
        ("prod([1, 2])", "Did you mean product?"),
        ("series([p]*3)", "copies(x, n)"),
        ("numeric(series(p))", "Python only"),
    ],
)
def test_a_likely_slip_is_refused_with_what_was_meant(text, advice):
    with pytest.raises(ModelError, match=re.escape(advice)):
        parse(text)


def test_a_loop_leaves_other_names_with_its_letter_alone():
    assert parse("sum(reliability(k_out_of_n(1, copies(p, n))) for n in 1..1)") == p
    assert parse('sum(Symbol("p_j") for j in 1..2)') == 2 * sp.Symbol("p_j")


def test_logarithms_to_other_bases_and_a_derivations_result():
    assert parse("[log10(1000), log2(8)]") == [3, 3]
    assert sp.expand(parse("derivation(parallel(p, p)).result")) == 2 * p - p**2
