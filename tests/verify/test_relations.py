import json
from dataclasses import replace

import pytest
import sympy as sp

import symrel as sr
from symrel.render.verdicts import data, documents, text
from symrel.verify import relations
from symrel.verify.checker import _judged
from tests.verify.writing import claim

UNIT = dict.fromkeys("pq", (0, 1))
BRIDGE = (
    'reliability(network([("s", "a", p_1), ("s", "b", p_2), ("a", "b", p_3), ("a", "z", p_4), '
    '("b", "z", p_5)], ["s", "z"]))'
)
CUTS = "1 - (1 - p_1)(1 - p_2), 1 - (1 - p_4)(1 - p_5), 1 - (1 - p_1)(1 - p_3)(1 - p_5), \
1 - (1 - p_2)(1 - p_3)(1 - p_4)"
PAIR = "parallel(Exponential(a), Exponential(b))"


def verdict(statement, domain=UNIT):
    relation = next(sign for sign in (" <= ", " >= ", " < ", " > ") if sign in statement)
    quantity, _, bound = statement.rpartition(relation)
    return sr.check(quantity, bound, relation=relation, domain=domain)


@pytest.mark.parametrize(
    "theorem",
    [
        f"{BRIDGE} > product([{CUTS}])",  # Esary and Proschan
        f"{BRIDGE} <= min({CUTS})",
        f"{BRIDGE} >= max(p_1 p_4, p_2 p_5, p_1 p_3 p_5, p_2 p_3 p_4)",
        "reliability(series(p, q, r)) >= max(0, p + q + r - 2)",  # Bonferroni
        "reliability(series(p, q)) >= min(p, q)^2",
        "reliability(series(p, q, r)) <= ((p + q + r)/3)^3",
        "reliability(series(copies(1 - q, n))) >= 1 - n*q",  # Bernoulli
        "reliability(parallel(copies(1 - q, 3))) < exp(-q^3)",
        "abs(reliability(k_out_of_n(2, copies(p, 3))) - p) <= 0.0962250449",  # √3/18
        "diff(hazard(k_out_of_n(2, copies(Exponential(a), 3))), t) > 0",
        "diff(hazard(Gamma(2.5, rate=1)), t) > 0",
        "diff(hazard(parallel(copies(Weibull(shape=2, scale=s), 2))), t) > 0",
        f"reliability({PAIR}) >= 1 - (1 - exp(-(a + b)t/2))^2",  # Pledger and Proschan
        f"reliability(standby([Exponential(a), Exponential(b)])) >= reliability({PAIR})",
        f"mttf({PAIR}) >= 3/(a + b)",
        "reliability(Lomax(shape=a, scale=s)) > exp(-a*t/s)",
        "reliability(Uniform(0, b)) < exp(-t/b)",
        "reliability(Uniform(a, b)) >= reliability(Uniform(0, b))",
        "reliability(parallel(copies(Repairable(1, 5), 2))) > 2exp(-t) - exp(-2t)",
        "hazard(parallel(R(t), R(t))) <= hazard(R(t))",
        "mttf(Lomax(shape=a, scale=s)) > s/a",
        "mttf(consecutive_f(2, copies(Exponential(0.01), 5))) >= 70",
        "(p - 1/2)^2 + (q - 1/4)^2 >= 0",
        "(exp(-t) - t)^2 > -1/10^20",
        "exp(p*q) > p + q - 0.01",
        "log(x) <= x - 1",
        "(1 + p)^2 <= 1 + 2p + p^2",
    ],
)
def test_a_known_inequality_is_confirmed_with_a_short_proof(theorem):
    found = verdict(theorem)
    assert found.verdict == "confirmed"
    assert 1 <= len(found.findings) <= 3


@pytest.mark.parametrize(
    "statement",
    [
        "(p - 0.3141)^2 >= 1/10^18",
        "(p^2 - 1/2)^2 >= 1/10^40",
        "(exp(-a*t) - 0.31)^2 >= 2/10^20",
        "(exp(-t) - t)^2 >= 1/10^20",
        "(p - 0.3141)^2 + (q - 0.2718)^2 >= 1/10^18",
        "(p - q^2 - 0.013)^2 >= 2/10^18",
        "abs(3p^2 - 2p^3 - p) <= 0.0962250448",
        "max(exp(-p/2), log(p + 1)) >= 0.666613",
        "Piecewise((-1, abs(p - 0.3141) < 1/10^9), (1, true)) >= 0",
        "1 - exp(-t) >= t - t^2/2 + t/10^30",
        "p*(1 - p) >= p/10^25",
        "p + erfc(t) <= 2 - 1/10^9",
        "exp(-(t/10^9)^2) >= exp(-t)",
        "(10^15 - t)*exp(-t) + exp(-2t) >= 0",
    ],
)
def test_a_bound_that_fails_in_a_sliver_near_an_end_or_far_out_is_wrong(statement):
    found = verdict(statement)
    assert found.verdict == "wrong"
    assert all(value.is_Rational and value > 0 for value in found.counterexample.values())
    gap = (found.computed - found.printed).subs(found.counterexample).evalf(20, maxn=500)
    assert gap > 0 if " <= " in statement else gap < 0


@pytest.mark.parametrize(
    ("statement", "place"),
    [
        ("(p - 1/7)^2 > 0", sp.Rational(1, 7)),
        ("(p^2 - 1/2)^2 > 0", sp.sqrt(2) / 2),
        ("(p^3 + p - 1)^2 > 0", sp.CRootOf(sp.Symbol("x") ** 3 + sp.Symbol("x") - 1, 0)),
        ("(exp(-t) - 1/3)^2 > 0", sp.log(3)),
        ("log(7x) < 7x - 1", sp.Rational(1, 7)),
        ("(p - 0.3141)^2 + (q - 0.3141)^2 > 0", sp.Rational("0.3141")),
    ],
)
def test_a_strict_relation_is_wrong_where_the_sides_touch(statement, place):
    assert set(verdict(statement).counterexample.values()) == {place}


@pytest.mark.parametrize(
    "statement",
    [
        "(exp(-t) - t)^2 > 0",
        "Piecewise((oo, abs(p - 0.3141)<1/10^9), (p, true)) + 1 > "
        "Piecewise((oo, abs(p - 0.3141)<1/10^9), (p, true))",
        "sqrt(p - 2)^3*sqrt(q - 2) >= 0",
        "abs(sqrt(p - 2) + 1)^2 <= 0",
        "reliability(exp(-H(t))) >= exp(-1)",
        "Integral(R(t), (t, 0, t)) <= t*R(t)",
        "Integral(Piecewise((1, t < 1), (0, true)), (t, 0, t)) <= Piecewise((t, t < 1), (0, true))",
        "reliability(series(copies(1 - q, n))) > 1 - n*q",
        "reliability(series(copies(p, n))) >= p^1000",
    ],
)
def test_what_is_false_is_never_confirmed(statement):
    assert not verdict(statement)


def test_a_bound_holds_on_its_domain_alone():
    statement = "reliability(k_out_of_n(2, copies(p, 3))) > p"
    assert verdict(statement, {"p": (0.5, 1)})
    assert verdict(statement, {"p": (0.4999999999, 1)}).counterexample["p"] <= sp.S.Half


@pytest.mark.parametrize(
    ("relation", "printed", "expected"),
    [
        ("≥", "70", "confirmed"),
        (">", "70", "wrong"),
        ("≤", "69.99", "wrong"),
        ("<", 71, "confirmed"),
    ],
)
def test_a_printed_number_is_exact(relation, printed, expected):
    assert sr.check("mttf(Exponential(1/70))", printed, relation=relation).verdict == expected


def test_a_theorem_is_proved_at_each_member_and_values_apply_to_numbers(checked):
    lower = "reliability(consecutive_f(2, copies(1 - q, n)))", "(1 - q^2)^(n - 1)"
    verdicts = checked(
        [
            claim(*lower, 'relation = ">="', 'for = {n = "2..12"}'),
            claim(*lower, 'relation = "<="', 'for = {n = "2..4"}'),
            claim("reliability(Exponential(a))", "0.9", 'relation = ">"', "at = {t = [10, 11]}"),
            claim("reliability(Exponential(a))", "0.9", 'relation = ">"'),
        ],
        "[values]\na = 0.01",
    )
    assert [one.verdict for one in verdicts] == ["confirmed", "wrong", "wrong", "wrong"]
    assert len(verdicts[0].cells) == 11
    assert verdicts[1].counterexample["n"] == 3
    assert verdicts[2].counterexample == {"t": 11}
    assert verdicts[3].counterexample["t"] > 10.5


def test_each_format_shows_the_relation():
    found = [verdict("p >= p^2"), verdict("p <= p^2"), verdict("pi < 3")]
    for written in (text.to_text(found), documents.to_markdown(found).replace("&lt;", "<")):
        assert all(part in written for part in ("read as ≥", "true ≤ printed", "printed < 3"))
    assert all(sign in documents.to_latex(found) for sign in (r"\ge", r"\le"))
    claims = json.loads(json.dumps(data.to_json(found)))["claims"]
    assert [one["relation"] for one in claims] == [">=", "<=", "<"]


def test_the_second_opinion_catches_a_false_proof(monkeypatch):
    def proved(true, relation, bound, setting):
        return replace(relations.Verdict("confirmed", true, bound), relation=relation)

    monkeypatch.setattr("symrel.verify.judging.judge_relation", proved)
    found = _judged("reliability(series(p, p))", "p", {}, ">=")
    assert found.verdict == "undecided"
    assert "Two methods disagree" in found.diagnosis


def test_bad_input_is_named(checked):
    with pytest.raises(sr.ModelError, match="relation must be one of =, <=, >=, <, >"):
        sr.check("p", "p", relation="=>")
    with pytest.raises(sr.ModelError, match="claim 1: relation must be"):
        checked(claim("p", "p", "relation = 1"))
    with pytest.raises(sr.ModelError, match="1,234 can be read in two ways"):
        sr.check("1000", "1,234", relation=">")


def test_in_a_claim_a_roots_variable_is_bound_and_other_symbols_have_their_values(checked):
    crossing = "root(reliability(k_out_of_n(3, copies(p, 4))) - p, p, 0, 1)"
    median = "root(reliability(Exponential(a)) - 1/2, {}, 0, oo)"
    verdicts = checked(
        [
            claim(crossing, "0.767592"),
            claim(crossing, "0.767692"),
            claim(median.format("t"), "69.3147", "at = {t = 5}"),
            claim(median.format("a"), ["0.693147", "0.069315"], "at = {t = [1, 10]}"),
        ],
        "[values]\np = 0.9\na = 0.01",
    )
    assert [one.verdict for one in verdicts] == ["confirmed", "wrong", "confirmed", "confirmed"]


def test_the_new_words_stay_free_as_names(checked):
    assert {str(one) for one in sr.parse("root*argmin + precedes").free_symbols} == {
        "root", "argmin", "precedes"
    }  # fmt: skip
    assert sr.parse("root(t)") == sp.Function("root")(sr.t)
    assert checked(claim("root(9) + argmax", "4"), '[define]\n"root(x)" = "sqrt(x)"\nargmax = "1"')


def test_a_proof_names_the_laws_condition_that_it_uses():
    verdict = sr.check("reliability(series(p/3 + 5q/7, r))", "r", relation="<", domain=UNIT)
    assert verdict and "-7*p - 15*q + 21 > 0" in verdict.diagnosis


def test_an_undefined_reliability_may_be_1_where_its_time_may_be_0():
    assert not sr.check("reliability(Survival(R(t)), max(0, t - 1/10^6))", "1", relation="<")


def test_a_list_of_orders_is_an_error_of_its_claim(checked):
    order = "precedes(Exponential(1), Exponential(3))"
    verdict = checked(claim(f"[{order}, {order}]", ["false", "true"]))
    assert "a claim of its own" in str(verdict.error)
