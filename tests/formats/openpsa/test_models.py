"""Several files, common causes, expressions, and what is passed over."""

import math

import numpy as np
import pytest
from scipy import linalg
from typer.testing import CliRunner

import symrel as sr
from symrel.cli.main import app
from tests.formats.openpsa.test_trees import TIME, document, event, gate, number, single, uses


@pytest.fixture
def write(tmp_path):
    def write(text, name="tree.xml"):
        (path := tmp_path / name).parent.mkdir(exist_ok=True)
        path.write_text(text)
        return str(path)

    return write


def xml(tag, *parts):
    inside = "".join(part if isinstance(part, str) else number(part) for part in parts)
    return f"<{tag}>{inside}</{tag}>"


def derive(*arguments):
    return CliRunner().invoke(app, ["derive", *arguments])


TREE = document(gate("top", xml("and", uses("a", "b"))), "")
DATA = xml("opsa-mef", xml("model-data", event("a", number(0.1)), event("b", number(0.5))))


def test_a_model_may_be_in_several_files(write):
    tree, data = write(TREE), write(DATA, "data.xml")
    assert sr.unreliability(sr.load([tree, data]).system) * 20 == 1
    assert "F = 1/20" in derive(tree, "--with", data).stdout
    assert "another file, give that with --with FILE" in " ".join(derive(tree).stderr.split())
    with pytest.raises(sr.ModelError, match=r"defined twice: here and at data\.xml, line 1"):
        sr.read_fault_tree([tree, data, write(DATA, "again.xml")])


@pytest.mark.parametrize(
    "include",
    [
        '<include file="parts/data.xml"/>',
        '<x:include xmlns:x="http://www.w3.org/2001/XInclude" href="parts/data.xml"/>',
    ],
)
def test_an_included_file_is_read_once(write, include):
    data = write(
        DATA.replace("<model-data>", '<include file="../tree.xml"/><model-data>'), "parts/data.xml"
    )
    tree = write(TREE.replace("<opsa-mef>", f"<opsa-mef>{include}"))
    assert sr.unreliability(sr.read_fault_tree([tree, data])) * 20 == 1


def test_a_part_of_a_model_is_included_in_each_place(write):
    write(number(0.1), "a number.xml")
    include = '<include href="a%20number.xml"/>'
    assert (
        sr.unreliability(sr.read_fault_tree(write(single(xml("mul", include, include))))) * 100 == 1
    )


def test_an_include_stays_in_the_folder(write):
    write(DATA, "data.xml")
    tree = write(TREE.replace("<opsa-mef>", '<opsa-mef><include file="../data.xml"/>'), "in/t.xml")
    with pytest.raises(sr.ModelError, match="leaves the model's folder"):
        sr.read_fault_tree(tree)


def group(model, factors, first, distribution=0.1):
    members = xml("members", *(f'<basic-event name="{name}"/>' for name in "abc"))
    levels = (f'<factor level="{k}">{number(x)}</factor>' for k, x in enumerate(factors, first))
    parts = members + xml("distribution", distribution) + xml("factors", *levels)
    own = f'<define-CCF-group name="g" model="{model}">{parts}</define-CCF-group>'
    return document(gate("top", xml("or", uses("a", "b"))) + own, "")


@pytest.mark.parametrize(
    ("model", "factors", "first", "shares"),
    [
        ("beta-factor", [0.2], 3, [0.8, 0, 0.2]),
        ("MGL", [0.2, 0.3], 2, [0.8, 0.2 * 0.7 / 2, 0.06]),
        ("MGL", [0.2], 2, [0.8, 0.1, 0]),
        ("alpha-factor", [0.5, 0.3, 0.2], 1, [0.5 / 1.7, 0.3 / 1.7, 0.6 / 1.7]),
        ("phi-factor", [0.5, 0.3, 0.2], 1, [0.5, 0.3, 0.2]),
    ],
)
def test_a_group_splits_the_probability_as_the_specification_says(
    write, model, factors, first, shares
):
    system = sr.read_fault_tree(write(group(model, factors, first, xml("exponential", 0.1, TIME))))
    one, two, three = (1 + share * math.expm1(-0.5) for share in shares)
    assert sr.numeric(system).reliability(5) == pytest.approx(one**2 * two**3 * three)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (group("MGL", [0.2], 1), "each level from 2 to 3"),
        (group("alpha-factor", [0.5, 0.5], 2), "no factor for the level 1"),
        (group("phi-factor", [0.5, 0.2], 1), "add up to 1"),
        (group("gamma", [0.5], 1), "A model is one of"),
        (single('<define-CCF-group name="g"/>'), "isn't supported in a probability"),
        (single(f'<include file="{"x" * 5000}"/>'), "There is no file"),
        (single(xml("beta-deviate", -1, -2)), "Argument 1 must be positive"),
        (single(xml("histogram", 0, 1)), "needs a <bin>"),
        (single(xml("add", xml("case", 0, 1))), "only in a <switch>"),
        (single(xml("ite", 1, xml("div", 1, 0), 0)), "line 3: In <div>"),
        (single(xml("periodic-test", 1, 0, 1, TIME)), "between tests must be positive"),
        (single(xml("periodic-test", *[1] * 11)), "with 11 arguments isn't supported"),
    ],
)
def test_a_fault_is_named(write, text, message):
    with pytest.raises(sr.ModelError, match=message):
        sr.read_fault_tree(write(text))


EARLY = xml("lt", TIME, 5)


@pytest.mark.parametrize(
    ("expression", "true"),
    [
        (xml("min", 0.3, 0.2, 0.4), 0.2),
        (xml("max", 0.1, xml("mul", 0.1, TIME)), 0.7),
        (xml("mean", 0.1, 0.2, 0.6), 0.3),
        (xml("abs", -0.3), 0.3),
        (xml("abs", xml("exp", xml("neg", TIME))), math.exp(-7)),
        (xml("log10", 2), math.log10(2)),
        (xml("mod", xml("div", TIME, 10), 0.3), 0.1),
        (xml("div", xml("floor", 2.5), xml("ceil", 4.5)), 0.4),
        *((xml(name, 0.6), getattr(math, name)(0.6)) for name in ("cos", "tanh", "asin", "acos")),
        (xml("ite", EARLY, 0.1, 0.2), 0.2),
        (xml("ite", xml("and", xml("not", EARLY), '<bool value="true"/>'), 0.1, 0.2), 0.1),
        (xml("ite", xml("df", 0, 0), xml("div", 1, 0), 0.2), 0.2),
        (xml("switch", xml("case", EARLY, 0.1), xml("case", xml("eq", 1, 1), 0.3), 0.9), 0.3),
        (xml("uniform-deviate", 0.1, 0.2), 0.15),
        (xml("normal-deviate", 0.1, 0.2), 0.1),
        (xml("lognormal-deviate", 0.01, 3, 0.95), 0.01),
        (xml("lognormal-deviate", -3, 1), math.exp(-2.5)),
        (xml("gamma-deviate", 2, 0.1), 0.2),
        (xml("beta-deviate", 1, 3), 0.25),
        (xml("histogram", 1, xml("bin", 2, 0.4), xml("bin", 5, 0.2)), 0.25),
        (xml("GLM", 0.5, 0.1, 0.3, TIME), 0.25 + 0.25 * math.exp(-2.8)),
        (xml("periodic-test", 0.1, 3, 2, TIME), -math.expm1(-0.2)),
        (xml("periodic-test", 0.1, 3, 1, TIME), -math.expm1(-0.3)),
        (xml("periodic-test", 0.1, 3, 9, TIME), -math.expm1(-0.7)),
        (xml("Weibull", 4, 2, 5, TIME), -math.expm1(-0.25)),
        (xml("sub", 1, xml("pow", 0.999999, 8760)), -math.expm1(8760 * math.log1p(-1e-6))),
    ],
)
def test_an_expression_has_its_value_at_a_time(write, expression, true):
    system = sr.read_fault_tree(write(single(expression)))
    found = [float(sr.unreliability(system, 7)), sr.numeric(system).unreliability(7)]
    assert found == pytest.approx([true] * 2, rel=1e-12)


@pytest.mark.parametrize("repair", [0.1, 0.4, 5])
def test_a_test_that_starts_a_repair_follows_its_chain(write, repair):
    """The states are up, failed unseen and in repair."""
    generator = np.array([[-0.4, 0.4, 0], [0, 0, 0], [repair, 0, -repair]])
    tested = np.eye(3)[[0, 2, 2]]
    period = np.linalg.matrix_power(tested @ linalg.expm(3 * generator), 3)
    true = linalg.expm(2 * generator) @ period @ tested @ linalg.expm(generator)
    system = sr.read_fault_tree(write(single(xml("periodic-test", 0.4, repair, 3, 2, TIME))))
    assert sr.numeric(system).reliability(12) == pytest.approx(true[0, 0])


def test_a_tested_event_has_a_mean_probability(write):
    system = sr.read_fault_tree(write(single(xml("periodic-test", 0.1, 3, 0, TIME))))
    found = [sr.numeric(system).mean_unavailability(30), float(sr.mean_unavailability(system, 30))]
    assert found == pytest.approx([1 + math.expm1(-0.3) / 0.3] * 2)


@pytest.mark.parametrize(
    "expression",
    [
        xml("mul", 0.01, TIME),
        xml("exp", xml("neg", TIME)),
        xml("GLM", 0, 0.1, 1, TIME),
        xml("mul", 1e-13, xml("exp", xml("neg", TIME))),
        xml("exponential", 1e-4, xml("ite", xml("lt", TIME, 5000), TIME, xml("sub", TIME, 5000))),
    ],
)
def test_a_probability_that_is_no_life_is_refused_by_lifetime_results(write, expression):
    system = sr.read_fault_tree(path := write(single(expression)))
    assert sr.parse(repr(system)) == system
    assert len(sr.table(system).rows) > 5
    assert derive(path, "--set", "t=1").stderr == ""
    for ask in (sr.mttf, sr.hazard, lambda own: sr.numeric(own).quantile(0.01)):
        with pytest.raises(sr.ModelError, match="only a probability at each time"):
            ask(system)


def test_a_probability_above_1_is_refused_at_that_time(write):
    system = sr.read_fault_tree(write(single(xml("mul", 0.01, TIME))))
    for ask in (lambda t: sr.unreliability(system, t), sr.numeric(system).unreliability):
        with pytest.raises(sr.ModelError, match="between 0 and 1"):
            ask(200)
    for span in (150, math.inf):
        with pytest.raises(sr.ModelError, match="probability"):
            sr.mean_unavailability(system, span)


def test_many_long_powers_stay_powers(write):
    powers = (xml("sub", 1, xml("pow", 1 - i / 10**6, 8760)) for i in range(1, 41))
    data = "".join(event(f"e{i}", power) for i, power in enumerate(powers))
    text = document(gate("top", xml("or", uses(*(f"e{i}" for i in range(40))))), data)
    true = math.prod((1 - i / 10**6) ** 8760 for i in range(1, 41))
    assert float(sr.reliability(sr.read_fault_tree(write(text)))) == pytest.approx(true)


def test_what_the_top_event_doesnt_need_is_passed_over(write):
    rule = f'<define-substitution name="s">{xml("hypothesis", uses("y"))}</define-substitution>'
    more = '<define-event-tree name="e"/>' + rule + event("y", '<extern-function name="f"/>')
    path = write(single(number(0.5), more))
    with pytest.warns(UserWarning, match="define-event-tree.*define-substitution.*extern-function"):
        assert sr.unreliability(sr.read_fault_tree(path)) * 2 == 1
    outcome = derive(path)
    assert (outcome.exit_code, "Passed over" in outcome.stderr) == (0, True)
    with pytest.raises(sr.ModelError, match="<define-substitution> isn't supported"):
        sr.read_fault_tree(write(single(number(0.5), rule.replace('"y"', '"x"'))))


def test_the_importances_in_a_large_tree_are_numbers_with_the_largest_first(write):
    names = [f"e{i}" for i in range(1, 31)]
    data = "".join(event(name, number(i / 100)) for i, name in enumerate(names, 1))
    outcome = derive(
        write(document(gate("top", xml("or", uses(*names))), data)), "-q", "importance"
    )
    lines = [line.split() for line in outcome.stdout.splitlines()[1:]]
    assert [line[0] for line in lines] == [f"I_{name}" for name in reversed(names)]
    assert float(lines[0][-1]) == pytest.approx(math.prod(1 - i / 100 for i in range(1, 30)))
