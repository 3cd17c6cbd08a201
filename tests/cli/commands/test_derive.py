import json
import math
import subprocess
import sys
from dataclasses import replace

import pytest
import sympy as sp
from typer.testing import CliRunner

import symrel as sr
from symrel.algebra.vocabulary import RESULTS
from symrel.cli.inputs import read_subject
from symrel.cli.main import app
from symrel.quantities import QUANTITIES
from symrel.render.results.inquiry import Inquiry

VOTE = "k_out_of_n(2, copies(p, 3))"
IN_N = "consecutive_f(2, copies(p, n))"
p, q, z = sp.symbols("p q z")


def run(*arguments):
    return CliRunner().invoke(app, ["derive", *arguments], catch_exceptions=False)


def refuse(constant):
    raise AssertionError(f"{constant} isn't JSON")


def results(*arguments):
    outcome = run(*arguments, "--format", "json")
    assert outcome.exit_code == 0, outcome.output
    return json.loads(outcome.stdout, parse_constant=refuse)["results"]


def values(*arguments):
    return [result["value"] for result in results(*arguments)]


def test_radar_fits_on_one_screen():
    shown = run("radar").stdout
    assert "R(t) = exp(-2Λt) + 3 exp(-3Λt) - 4 exp(-4Λt) + exp(-5Λt)" in shown
    assert "MTTF = 7/(10Λ) ≈ 1944.444444" in shown
    assert len(shown.splitlines()) < 24


def test_json_holds_formulas_that_read_back():
    reliability, mttf = results("radar")
    assert list(mttf) == ["quantity", "level", "expression", "latex", "value"]
    assert (reliability["level"], reliability["value"]) == (None, None)
    assert sp.cancel(sr.parse(mttf["expression"]) * sum(sp.symbols("lambda_1:5"))) == sp.S(7) / 10


def test_the_cover_gets_every_level_and_its_risk():
    found = {(r["quantity"], r["level"]): r["value"] for r in results("cover")}
    assert [found["mttf", u] for u in (1, 2, 3, 4)] == pytest.approx(
        [4.56343991466, 3.22683930919, 2.04083237208, 1.44308640956], rel=1e-11
    )
    assert found["time_to_risk", 2] == pytest.approx(1.572053217)
    assert {("risk", 2), ("reliability", 4)} <= set(found)


def test_a_value_survives_the_cancellation_in_an_expanded_form():
    model = "consecutive_f(2, copies(p, 200))"
    found = values(model, "--form", "expanded", "--set", "p=0.999")
    assert found == pytest.approx([0.9998012172663899], rel=1e-15)


def test_infinity_is_a_string():
    assert values("parallel(Exponential(a), 1)", "-q", "mttf") == ["inf"]
    assert values("Exponential(a)", "-q", "mttf", "--set", "a=0") == ["inf"]


def test_set_takes_a_time_and_any_spelling_of_a_name():
    found = values("Exponential(lambda_1)", "--set", "λ₁=1/2", "--set", "t=4")
    assert found == pytest.approx([math.exp(-2), 2])


def test_set_takes_k_and_the_count_of_members_that_differ():
    sizes = "--set", "k=2", "--set", "n=3", "--set", "p=0.9"
    assert values("k_out_of_n(k, copies(p, n))", *sizes) == pytest.approx([0.972])
    assert values("series([1/(i + 1) for i in 1..n])", "--set", "n=3") == pytest.approx([1 / 24])


def test_a_setting_enters_a_formula_that_has_no_value():
    (result,) = results("series(p, q)", "--set", "p=0.5")
    assert sr.parse(result["expression"]) == q / 2


def test_a_quantity_takes_its_argument_in_brackets():
    found = values("Exponential(2)", "-q", "moment(3)", "-q", "quantile(0.75)", "-q", "variance")
    assert found == pytest.approx([6 / 8, math.log(4) / 2, 1 / 4])


def test_digits_are_all_right():
    shown = run("Exponential(1)", "-q", "quantile", "--digits", "30").stdout
    assert "0.693147180559945309417232121458" in shown


def test_parts_are_told_apart_by_component_or_index():
    model = 'series(Component("a", 0.9), parallel(0.5, 0.8))'
    importance = {r["component"]: r["value"] for r in results(model, "-q", "importance")}
    assert importance == pytest.approx({"a": 0.9, "1": 0.18, "2": 0.45})
    assert [(r["index"], r["value"]) for r in results(VOTE, "-q", "signature")] == [
        (1, 0),
        (2, 1),
        (3, 0),
    ]
    cuts = [sr.parse(r["expression"]) for r in results(model, "-q", "minimal_cut_sets")]
    assert cuts == [["a"], ["1", "2"]]


def test_text_counts_the_sets_that_are_too_many_to_list():
    model = "k_out_of_n(20, copies(p, 40))"
    shown = run(model, "-q", "minimal_path_sets").stdout
    assert str(math.comb(40, 20)) in shown and "100 smallest" in shown
    assert run(model, "-q", "minimal_path_sets", "--format", "json").exit_code == 2


def test_formulas_in_n():
    (function,) = results(IN_N, "-q", "generating_function")
    expected = (1 + (1 - p) * z) / (1 - p * z - p * (1 - p) * z**2)
    assert sp.cancel(sr.parse(function["expression"]) - expected) == 0
    assert values(IN_N, "--set", "n=3", "--set", "p=0.9") == pytest.approx([0.981])


def test_past_a_limit_the_value_is_still_given():
    model = "parallel([Exponential(sqrt(i + 1/2)) for i in 1..8])"
    tight = (model, "--form", "expanded", "--limit", "terms=20", "-q", "unreliability")
    (result,) = results(*tight, "--set", "t=1")
    expected = math.prod(-math.expm1(-math.sqrt(i + 0.5)) for i in range(1, 9))
    assert (result["expression"], result["value"]) == (None, pytest.approx(expected))
    refused = run(*tight)
    assert refused.exit_code == 2 and "--limit terms=N" in refused.stderr


def test_a_numeric_model_past_a_limit_still_gets_its_mttf():
    model = "parallel([Exponential(2^i) for i in 1..3])"
    found = values(model, "--form", "expanded", "--limit", "terms=2")
    assert found == pytest.approx([1 / 2 + 1 / 4 + 1 / 8 - 1 / 6 - 1 / 10 - 1 / 12 + 1 / 14])


def test_a_fault_tree_gets_its_top_events_probability(tmp_path):
    events = "".join(
        f'<define-basic-event name="{name}"><float value="1e-7"/></define-basic-event>'
        for name in "ab"
    )
    (tmp_path / "tree.xml").write_text(
        '<opsa-mef><define-fault-tree name="tree"><define-gate name="top"><and>'
        '<basic-event name="a"/><basic-event name="b"/></and></define-gate>'
        f"{events}</define-fault-tree></opsa-mef>"
    )
    assert values(str(tmp_path / "tree.xml")) == [1 - 1e-14, 1e-14]


def test_a_system_with_repair_gets_its_steady_availability():
    subject = replace(read_subject("Exponential(1)", None), system=sr.Repairable(1, 9))
    found = Inquiry(subject, None, "auto", "birnbaum", None).results(None, abridged=True)
    assert [result.quantity for result in found] == ["reliability", "steady_availability", "mttf"]
    assert [float(result.value) for result in found[1:]] == [0.9, 1]


def test_a_value_past_the_doubles_is_not_called_infinite():
    assert values("Exponential(1e-400)", "-q", "mttf") == ["1e+400"]


def test_settings_enter_a_formula_in_time_alone():
    reliability, mttf = results("Exponential(a)", "--set", "a=2")
    assert (reliability["expression"], mttf["expression"]) == ("exp(-2*t)", "1/a")


def test_a_setting_may_be_typed_as_in_a_file():
    assert values(VOTE, "--set", "p=90%") == values(VOTE, "--set", "p=0,9") == [0.972]


def test_time_may_be_infinite():
    arguments = ("Repairable(1, 3)", "-q", "availability", "--set", "t=inf")
    assert values(*arguments) == [pytest.approx(0.75)]
    assert "t = inf" in run(*arguments).stdout


def test_a_quantile_without_a_closed_form_uses_the_values():
    model = "parallel(Exponential(a), Weibull(shape=2, rate=b))"
    (median,) = values(model, "-q", "quantile", "--set", "a=1", "--set", "b=1")
    assert math.expm1(-median) * math.expm1(-(median**2)) == pytest.approx(0.5)


def test_a_level_without_a_result_does_not_hide_the_others():
    model = "series(Ageing([Exponential(1)]), Ageing([Exponential(2), Exponential(3)]))"
    assert [(r["level"], r["value"]) for r in results(model, "-q", "hazard")] == [(1, 3)]


def test_advice_names_flags_and_no_python():
    message = run("series(copies(parallel(p, q), 40))", "--form=expanded", "--limit=terms=9").stderr
    assert "--form compact" in message
    assert not any(word in message for word in ("numeric", "form=", "with_limits"))


def test_a_product_broken_between_lines_shows_its_sign():
    lines = run("repairable-pair", "-q", "reliability").stdout.splitlines()
    assert not any(line.lstrip().startswith("exp(") for line in lines)


def wide_tree(folder):
    """Thirty events at 0.1, under an or gate and under an and gate."""
    uses = "".join(f'<basic-event name="e{i}"/>' for i in range(30))
    gates = "".join(
        f'<define-gate name="{g}"><{g}>{uses}</{g}></define-gate>' for g in ("or", "and")
    )
    events = "".join(
        f'<define-basic-event name="e{i}"><float value="0.1"/></define-basic-event>'
        for i in range(30)
    )
    path = folder / "wide.xml"
    tree = f'<define-fault-tree name="wide">{gates}</define-fault-tree>'
    path.write_text(f"<opsa-mef>{tree}<model-data>{events}</model-data></opsa-mef>")
    return str(path)


def test_one_of_several_top_gates_is_chosen_by_a_flag(tmp_path):
    tree = wide_tree(tmp_path)
    assert "--top or" in run(tree).stderr
    assert values(tree, "--top", "or") == pytest.approx([0.9**30, 1 - 0.9**30])
    assert "F = 1e-30" in run(tree, "--top", "and").stdout


def test_a_large_fault_tree_is_shown_without_sympy(tmp_path):
    command = ["-X", "importtime", "-X", "utf8", "-m", "symrel", "derive", wide_tree(tmp_path)]
    log = subprocess.run([sys.executable, *command, "--top=or"], capture_output=True, check=True)
    assert "R ≈ 0.04239115828" in log.stdout.decode()
    assert "F ≈ 0.9576088417" in log.stdout.decode()
    assert b"sympy" not in log.stderr


def test_every_result_of_the_library_is_a_quantity():
    assert set(QUANTITIES) >= RESULTS - {"derivation"}


@pytest.mark.parametrize("format", ["text", "latex", "json"])
@pytest.mark.parametrize("name", QUANTITIES)
def test_every_quantity_comes_in_every_format(name, format):
    model = "parallel(copies(Ageing([Exponential(1), Exponential(2)]), 2))"
    if QUANTITIES[name].in_n == "must":
        model = IN_N
    risk = ("--critical", "1", "--permitted-risk", "0.1")
    if "output" in QUANTITIES[name].needs:
        model, risk = "parallel(copies(Capacity(Exponential(1), 2.5), 2))", ()
    if "repair" in QUANTITIES[name].needs:
        model, risk = "repairable-pair", ()
    outcome = run(model, "-q", name, "--format", format, *risk)
    assert (outcome.exit_code, outcome.stderr) == (0, "")
    heading = name if format == "json" else QUANTITIES[name].title
    assert heading.lower() in outcome.stdout.lower()


@pytest.mark.parametrize("format", ["text", "latex", "json"])
def test_steps_show_each_reason(format):
    reason = sr.derivation(sr.parse(VOTE)).steps[0].reason
    shown = run(VOTE, "--steps", "--format", format).stdout
    assert " ".join(reason.split()[:3]) in shown


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["radr"], "radar"),
        (["series(p,"], "^"),
        (["k_out_of_n(k, [p, q])"], "no formula for any k unless its members are identical"),
        (["series(nan)"], "NaN"),
        (["radar", "--top", "g1"], "no fault tree"),
        (["series(1.5)"], "between 0 and 1"),
        ([VOTE, "--set", "p=2"], "between 0 and 1"),
        ([VOTE, "--set", "x=0.5"], "no symbol x"),
        ([VOTE, "--set", "p"], "NAME=VALUE"),
        ([VOTE, "--set", "p=q"], "must be a number"),
        ([VOTE, "--set", "p=[1]"], "must be a number"),
        ([VOTE, "--set", "t=1"], "time plays no part"),
        (["radar", "--set", "t=-1"], "0 or more"),
        (["cover", "--level", "5"], "no level 5"),
        (["radar", "-q", "mtff"], "Did you mean mttf?"),
        (["radar", "-q", "mttf(2)"], "nothing in brackets"),
        (["radar", "-q", "quantile(2)"], "between 0 and 1"),
        (["radar", "-q", "risk"], "--critical"),
        (["radar", "--measure", "rav", "-q", "importance"], "raw"),
        (["radar", "--limit", "term=5"], "Did you mean terms?"),
        (["radar", "--digits", "10000000"], "--limit digits=N"),
        (["radar", "--limit", "terms"], "NAME=N"),
        (["radar", "--method", "markoff"], "markov"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_cause(arguments, message):
    outcome = run(*arguments)
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert message in outcome.stderr
