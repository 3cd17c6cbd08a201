import random

import pytest
import sympy as sp

import symrel as sr
from symrel import check, parse

a, b, p, t = sp.symbols("a b p t")
R = sp.Function("R")


@pytest.mark.parametrize(
    ("quantity", "printed"),
    [
        ("mttf(Weibull(shape=b, rate=a))", "gamma(1/b)/(b*a^(1/b))"),
        ("hazard(Weibull(shape=b, scale=a))", "b/a * (t/a)^(b-1)"),
        ("std(parallel(Exponential(a), Exponential(a)))", "sqrt(5/(4a^2))"),
        ("reliability(Gamma(shape=k, rate=a))", "1 - lowergamma(k, a*t)/gamma(k)"),
        ("reliability(Uniform(0, b))", "max(0, 1 - t/b)"),
        ("density(series(R(t), R(t)))", "-2R(t) * diff(R(t), t)"),
        ("mttf(parallel(Exponential(a), Exponential(b)))", "(a^2 + a*b + b^2)/(a*b*(a + b))"),
        ("moment(Exponential(a), 2)", "2*Integral(t*exp(-a*t), (t, 0, oo))"),
        ("moment(Survival(R(t)), 2)", 'Integral(2x*Function("R")(x), (x, 0, oo))'),
    ],
)
def test_textbook_formula_is_confirmed(quantity, printed):
    assert check(parse(quantity), printed).verdict == "confirmed"


@pytest.mark.parametrize(
    ("true", "printed"),
    [
        ("p", "p + 10^-60"),
        ("exp(-a*t) * (1 + exp(-b))", "exp(-a*t) + exp(-a*t - b) + 1e-60"),
        ("exp(-t)", "exp(-t*(1 + 10^-2000))"),
        ("p", "p + (p - 0.5)(p - 0.9)(p - 0.1)"),
        ("a*b", "a^2"),
        ("R(t)^2", "R(t)"),
    ],
)
def test_counterexample_is_round_and_shows_the_difference(true, printed):
    verdict = check(parse(true), printed)
    assert verdict.verdict == "wrong"
    assert all(0 < x < 1 and (10 * x).is_Integer for x in verdict.counterexample.values())
    difference = (parse(true) - parse(printed)).subs(verdict.counterexample)
    assert sp.N(difference, 5, maxn=3000) != 0


def test_counterexample_holds_the_users_symbols_and_answers_to_their_names():
    rate = sp.Symbol("lambda", positive=True)
    point = check(1 / rate, "2/lambda").counterexample
    assert list(point) == [rate]
    assert point["lambda"] == point[rate]


def test_counterexample_lies_in_the_domain():
    assert 2 < check(p, "p^2", domain={"p": (2, 3)}).counterexample[p] < 3
    assert check(sp.Abs(1 - p), "1 - p").counterexample[p] > 1
    assert check(sp.Abs(1 - p), "1 - p", domain={p: sp.Interval(0, 1)})
    assert check(sp.sqrt(a**2), "a")
    assert check(sp.sqrt(a**2), "a", domain={"a": (-sp.oo, sp.oo)}).counterexample[a] < 0


def test_far_piece_of_a_formula_is_found():
    assert check(sp.Min(t, 10**9), "t").counterexample[t] > 10**9


def test_mean_that_may_diverge_needs_its_domain():
    mean = sr.mttf(sr.Lomax(shape=a, scale=b))
    assert check(mean, "b/(a - 1)").counterexample[a] <= 1
    assert check(mean, "b/(a - 1)", domain={"a": (1, float("inf"))})


def test_count_takes_whole_values_only():
    n = sp.Symbol("n", integer=True)
    assert check((p - 1) ** (2 * n), "(1 - p)^(2n)", domain={"p": (0, 1)})
    assert check("p^n", "p^(n + 1)").counterexample["n"] == 1
    assert check("2^n", "2n", domain={"n": range(1, 9)}).counterexample["n"] == 3


def test_level_never_outlasts_the_one_below_in_a_counterexample():
    point = check(R(t, 1) * R(t, 2), R(t, 2) ** 2).counterexample
    assert point[R(t, 1)] > point[R(t, 2)]


def test_function_under_a_derivative_gets_a_whole_example():
    assert check(-(R(t) ** 2).diff(t), -R(t) * R(t).diff(t)).counterexample[R(t)] == sp.exp(-t)


@pytest.mark.parametrize(
    ("true", "printed"),
    [
        ("atan(a) + atan(1/a)", "pi/2"),
        ("p", "p + (atan(p) + atan(1/p) - pi/2)"),
        ("0", "(a*(a + 1) - a^2 - a)/(atan(a) + atan(1/a) - pi/2)"),
    ],
)
def test_agreement_at_every_point_tried_is_no_proof(true, printed):
    verdict = check(parse(true), printed)
    assert (verdict.verdict, verdict.counterexample, bool(verdict)) == ("undecided", None, False)


def test_power_in_an_exponent_does_not_stall_the_search():
    power = (p * (p - 1)) ** a
    verdict = check(-power * sp.log(p) / 2, sp.log(p ** (-power / 2)), domain={p: (0, 1)})
    assert verdict.verdict == "undecided"


def test_formula_too_long_to_prove_can_still_be_refuted():
    huge = (a + b + p + t + 1) ** 300
    assert check(huge * (a + 1), huge * a + 2 * huge).verdict == "wrong"
    assert "limit" in check(huge * (a + 1), huge * a + huge).diagnosis


@pytest.mark.parametrize(
    ("true", "printed", "words"),
    [
        ("p*q", "pq", "has pq, which the quantity lacks. For a product, write p*q."),
        ("2p - p^2", "(1 - p)^2", "complement"),
        ("3/(2a)", "3/a", "factor of 2."),
        ("sqrt(pi/a)/2", "sqrt(1/a)/2", "factor of 1/sqrt(pi)."),
        ("p^2 + 3p^3 - 4p^4 + p^5", "p^2 + 3p^3 + p^5", "The term -4*p^4 is missing."),
        ("p*(2 - p)", "2p - p^2 + p^7", "The term p^7 is extra."),
        ("3p^2 - 2p^3", "p^2*(3 - p)", "The coefficient of p^3 is -1, and should be -2."),
        ("1/a + 1/b - 1/(a + b)", "1/a + 1/b + 1/(a + b)", "1/(a + b) is 1, and should be -1."),
        ("2exp(-t) - exp(-2t)", "3exp(-t) - exp(-2t)", "At t = 0 it gives 2, but R(0) must be 1."),
        ("p + p^2 - p^3", "p + 2p^2 - p^3", "1.791 at p = 0.9, which is outside [0, 1]."),
    ],
)
def test_slip_in_a_formula_is_named(true, printed, words):
    assert words in check(parse(true), printed).diagnosis


def test_formula_that_fits_no_rule_gets_the_size_of_its_error():
    assert (
        check("1/(1 + p)", "1 - p^3").diagnosis == "At the counterexample it is too high by 0.208."
    )


@pytest.mark.parametrize(
    ("computed", "printed", "domain", "words"),
    [
        (sr.series(p, p), "p^2", None, "is a system"),
        (p, [p], None, "a formula or a number"),
        (None, "1", None, "number or a formula"),
        (p, "p", {"p": (1, 0)}, "low < high"),
        (p, "p", (0, 1), "domain must be"),
        (sp.Symbol("lambda"), "lambda", {"lamda": (0, 1)}, "Did you mean lambda"),
    ],
)
def test_bad_input_is_named(computed, printed, domain, words):
    with pytest.raises(sr.ModelError, match=words):
        check(computed, printed, domain=domain)


def right_formula(chance):
    laws = [p, R(t), sr.Exponential(a), sr.Exponential(0.01), sr.Weibull(shape=2, rate=b)]
    members = chance.choices(chance.sample(laws, 2), k=chance.randint(3, 5))
    structure = chance.choice([sr.consecutive_f, sr.consecutive_g, sr.k_out_of_n])
    system = structure(2, members)
    if all(isinstance(member, sr.Exponential) for member in members):
        return sr.mttf(system)
    return sr.reliability(system, form="expanded")


def changed(formula, chance):
    """The formula with another coefficient, sign or exponent in one term, which is never 0."""
    term = chance.choice([term for term in sp.Add.make_args(formula) if term.free_symbols])
    factor = chance.choice([part for part in sp.Mul.make_args(term) if part.free_symbols])
    ratio = chance.choice([-1, 2, 0, 1 + sp.Rational(1, 10**60), factor, sp.sqrt(factor)])
    return formula - term + term * ratio


def rearranged(formula, chance):
    ways = [sp.factor_terms, sp.together, sp.expand, lambda f: sp.expand(f * (1 + b)) / (1 + b)]
    ways += [lambda f: 1 - sp.together(1 - f), lambda f: f.rewrite(sp.cosh)]
    return chance.choice(ways)(formula)


@pytest.mark.parametrize("seed", range(30))
def test_changed_formula_is_wrong_and_rearranged_one_is_confirmed(seed):
    chance = random.Random(seed)
    formula = right_formula(chance)
    assert check(formula, rearranged(formula, chance)).verdict == "confirmed"
    assert check(formula, rearranged(changed(formula, chance), chance)).verdict == "wrong"


@pytest.mark.parametrize("seed", range(30))
def test_changed_digit_is_never_confirmed(seed):
    chance = random.Random(seed)
    value = sp.exp(-sp.Rational(chance.randint(1, 200), 100))
    digits = f"{float(value):.{chance.randint(2, 9)}f}"
    place = chance.randrange(2, len(digits))
    other = chance.choice([digit for digit in "0123456789" if digit != digits[place]])
    assert check(value, digits)
    assert not check(value, digits[:place] + other + digits[place + 1 :])
