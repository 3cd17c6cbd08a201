import pytest
import sympy as sp

from tests.verify.writing import claim

PAIR = 'system = "parallel(copies(Exponential(a), 2))"\n[values]\na = 0.01'
LINE = '[define]\n"CR(n)" = "reliability(consecutive_f(2, copies(p, n)))"'


def test_values_apply_to_numbers_and_not_to_formulas(checked):
    printed = ["150.0", "300/2", "3/(2a)", "15000a"]
    verdicts = checked([claim("mttf(system)", text) for text in printed], PAIR)
    assert [one.verdict for one in verdicts] == ["confirmed", "confirmed", "confirmed", "wrong"]


def test_values_reach_a_quantile_that_has_no_closed_form(checked):
    t = sp.Symbol("t")
    median = sp.nsolve(sp.exp(-t) + sp.exp(-sp.pi * t) - sp.exp(-(1 + sp.pi) * t) - 0.5, 0.8)
    quantity = "quantile(parallel(Exponential(a), Exponential(pi)), 0.5)"
    assert checked(claim(quantity, f"{median:.10f}"), "[values]\na = 1")


def test_table_is_checked_cell_by_cell_and_takes_its_worst(checked):
    verdict = checked(
        claim("CR(3)", ["0.6250", "0.9811", "0.94"], "at = {p = [0.5, 0.9, 0.8]}"), LINE
    )
    assert [cell.verdict for cell in verdict.cells] == ["confirmed", "wrong", "wrong"]
    assert verdict.verdict == "wrong"
    assert verdict.counterexample == {"p": sp.Rational(9, 10)}


def test_keys_of_a_table_are_read_side_by_side(checked):
    at = "at = {n = [2, 3], p = ['0,5', '9/10']}"
    assert checked(claim("CR(n)", ["0.75", "0.981"], at), LINE)


def test_time_is_put_in_after_the_result_is_found(checked):
    assert checked(claim("hazard(Survival(exp(-t^2)))", ["0", "3.0"], "at = {t = [0, 1.5]}"))
    assert checked(claim("reliability(system)", "2/exp(1) - exp(-2)", "at = {t = '1/a'}"), PAIR)


def test_first_row_is_the_limit_at_time_zero(checked):
    assert checked(claim("(1 - exp(-2t))/t", ["2.0", "0.8647"], "at = {t = [0, 1]}"))


def test_table_can_come_from_a_spreadsheet_with_its_digits(checked, tmp_path):
    (tmp_path / "t.csv").write_text("p;R\n0,5;0,6250\n0,9;0,9800\n0,9;0,98\n")
    verdict = checked(
        claim("CR(3)", 'column("t.csv", "R")', """at = {p = 'column("t.csv", "p")'}"""), LINE
    )
    assert [cell.verdict for cell in verdict.cells] == ["confirmed", "wrong", "confirmed"]


def test_list_is_checked_item_by_item(checked):
    quantity = "signature(series(p, parallel(p, p)))"
    assert checked(claim(quantity, ["1/3", "0.667", "0"]))
    assert checked(claim(quantity, "[1/3, 1/3, 0]")).counterexample == {"item": 2}


def test_column_that_is_off_by_a_factor_is_told_so(checked):
    printed = ["0.0905", "0.1637", "0.7408", "0.2681"]  # t·exp(-t), but for the third
    verdict = checked(claim("exp(-t)", printed, "at = {t = [0.1, 0.2, 0.3, 0.4]}"))
    assert verdict.diagnosis == "All 3 wrong cells are off by a factor of t."


def test_theorem_is_tried_on_ranges_that_depend_on_each_other(checked):
    quantity = "reliability(consecutive_g(k, copies(p, n)))"
    printed = "(n - k + 1) * p^k - (n - k) * p^(k + 1)"
    right = checked(claim(quantity, printed, "for = {n = 'k..2k', k = '1..3'}"))
    assert (right.verdict, len(right.cells), right.tried) == ("confirmed", 9, "n = k..2k; k = 1..3")
    wrong = checked(claim(quantity, printed, "for = {k = [3, 2], n = 'k..7'}"))
    assert (wrong.counterexample["k"], wrong.counterexample["n"]) == (2, 5)


def test_pasted_latex_sees_the_definitions(checked):
    text = "quantity = 'R(n)'\nfor = {n = '3..5'}\nprinted_latex = 'p R(n-1) + p(1-p) R(n-2)'"
    assert checked(text, LINE.replace("CR", "R"))
    assert checked(
        r"quantity = 'mttf(system)'" + "\n" + r"printed_latex = '1{,}50\times10^{2}'", PAIR
    )


def test_claim_takes_its_domains_from_its_laws(checked):
    assert checked(claim("unreliability(series(p))", "abs(p - 1)"))
    median = "quantile(LogNormal(mu=m, sigma=1), 0.5)"
    assert checked(claim(median, "exp(abs(m))")).counterexample["m"] < 0
    assert checked(claim("mttf(Lomax(shape=a, scale=1))", "1/(a - 1)", "domain = {a = [1, 'oo']}"))


def test_counterexample_is_one_that_the_laws_accept(checked):
    point = checked(claim("mttf(Uniform(a, b))", "(a + b)/3")).counterexample
    assert point["a"] < point["b"]
    # These differ only where the ends are in the wrong order.
    assert checked(claim("mttf(Uniform(a, b))", "a + abs(b - a)/2")).verdict != "wrong"


def test_state_probabilities_add_up_to_one(checked):
    quantity = "reliability(at_level(MultiState([p_0, p_1, p_2]), 1))"
    assert checked(claim(quantity, "1 - p_0"))
    point = checked(claim(quantity, "1 - p_1")).counterexample
    assert sum(point.values()) == 1 and min(point.values()) > 0


def test_formula_in_the_size_is_proved_for_every_size(checked):
    quantity = "reliability(k_out_of_n(2, copies(p, n)))"
    assert checked(claim(quantity, "1 - (1 - p)^n - n*p*(1 - p)^(n - 1)"))
    assert checked(claim(quantity, "1 - (1 - p)^n")).counterexample["n"] == 1


def test_expectation_decides_whether_a_claim_passes(checked):
    cases = [("3.14", ""), ("3.15", ""), ("3.24", ""), ("3.24", "wrong"), ("3.14", "wrong")]
    claims = [claim("pi", text, f"expect = '{word}'" * bool(word)) for text, word in cases]
    assert [one.passes for one in checked(claims)] == [True, True, False, True, False]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (claim("mtf(system)", "1.5"), "mttf"),
        (claim("system", "1.5"), "is a system"),
        (claim("p", "7/10p"), "7/10p"),
        (claim("p", "p", "for = {n = '3..2'}"), "nothing to check"),
        (claim("p", "p", "for = {n = '1..k', k = '1..n'}"), "circle"),
        (claim("p", "p", "for = {n = '1..900', k = '1..900'}"), "too long"),
        (claim("p", ["0.5"], "at = {p = [0.5, 0.6]}"), "side by side"),
        (claim("p*q", "p", "at = {p = [0.5, 0.6], q = [1, 2, 3]}"), "side by side"),
        (claim("p", ["0.5", "0.6"]), "needs at"),
        (claim("reliability(series(p))", ["1.5"], "at = {p = [1.5]}"), "between 0 and 1"),
        (claim("reliability(system)", ["1.0"], "at = {t = [-1]}"), "negative"),
    ],
)
def test_claim_that_cannot_be_computed_does_not_stop_the_others(checked, text, words):
    broken, sound = checked([f"{text}\nexpect = 'undecided'", claim("mttf(system)", "150")], PAIR)
    assert (broken.verdict, broken.passes, sound.verdict) == ("undecided", False, "confirmed")
    assert words in broken.diagnosis
