import math
import random
from fractions import Fraction
from functools import reduce
from itertools import product
from operator import eq, xor

import pytest
import sympy as sp

import symrel as sr

CHANCES = {"a": "0.1", "b": "0.25", "c": "0.5", "d": "3e-1"}


def event(name, expression, role=""):
    return f'<define-basic-event name="{name}" {role}>{expression}</define-basic-event>'


def gate(name, formula):
    return f'<define-gate name="{name}">{formula}</define-gate>'


def number(value):
    return f'<float value="{value}"/>'


def uses(*names):
    return "".join(f'<event name="{name}"/>' for name in names)


DATA = "".join(event(name, number(q)) for name, q in CHANCES.items())
TIME = "<system-mission-time/>"


def document(body, data=DATA):
    tree = f'<define-fault-tree name="FT">\n{body}</define-fault-tree>'
    return f"<opsa-mef>\n{tree}<model-data>{data}</model-data></opsa-mef>"


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        (path := tmp_path / "tree.xml").write_bytes(text.encode(encoding))
        return sr.read_fault_tree(path, **options)

    return read


def single(expression, more=""):
    return document(gate("top", uses("x")) + more, event("x", expression))


CONNECTIVES = {
    "and": all,
    "or": any,
    "nand": lambda values: not all(values),
    "nor": lambda values: not any(values),
    "xor": lambda values: reduce(xor, values),
    "iff": lambda values: reduce(eq, values),
    "not": lambda values: not values[0],
    "imply": lambda values: values[1] or not values[0],
    'atleast min="2"': lambda values: sum(values) >= 2,
    'cardinality min="1" max="2"': lambda values: 1 <= sum(values) <= 2,
}
HOUSES = (
    '<define-house-event name="on"><constant value="true"/></define-house-event>'
    '<define-house-event name="off"/>'
)


def random_formula(rng, depth):
    """A formula's XML, and its truth as a function of the events'."""
    if not depth or rng.random() < 0.2:
        name = rng.choice([*CHANCES, *CHANCES, "on", "off"])
        return uses(name), lambda state: state[name]
    tag = rng.choice(list(CONNECTIVES))
    count = {"not": 1, "imply": 2}.get(tag) or rng.randint(1, 4)
    texts, parts = zip(*(random_formula(rng, depth - 1) for _ in range(count)), strict=True)
    text = f"<{tag}>{''.join(texts)}</{tag.split()[0]}>"
    return text, lambda state: CONNECTIVES[tag]([part(state) for part in parts])


def test_nested_formulas_with_house_events_equal_enumeration(read):
    rng = random.Random(0)
    for _ in range(150):
        text, occurs = random_formula(rng, 3)
        expected = sum(
            math.prod(
                abs(1 - down - Fraction(q)) for q, down in zip(CHANCES.values(), downs, strict=True)
            )
            for downs in product([False, True], repeat=4)
            if occurs({"on": True, "off": False, **dict(zip(CHANCES, downs, strict=True))})
        )
        assert sr.unreliability(read(document(gate("top", text) + HOUSES))) == expected, text


@pytest.mark.parametrize("others", ["", uses("a", "b")])
def test_a_constant_tree_has_the_cut_sets_of_a_constant(read, others):
    always = read(document(gate("top", f'<or><constant value="true"/>{others}</or>')))
    never = read(document(gate("top", f'<and><constant value="false"/>{others}</and>')))
    assert (sr.reliability(always), set(sr.minimal_cut_sets(always))) == (0, {frozenset()})
    assert (sr.reliability(never), set(sr.minimal_cut_sets(never))) == (1, set())


def test_a_tree_with_xor_has_no_cut_sets(read):
    with pytest.raises(sr.ModelError, match="needs a monotone system"):
        sr.minimal_cut_sets(read(document(gate("top", f"<xor>{uses('a', 'b')}</xor>"))))


def test_lifetimes_in_the_mission_time_become_laws(read):
    rate = f'<define-parameter name="x"><mul>{number(2)}{number("5e-4")}</mul></define-parameter>'
    exponential = f'<exponential><parameter name="x"/>{TIME}</exponential>'
    assert read(single(exponential, rate)) == sr.Component("x", sr.Exponential(0.001))
    weibull = f"<Weibull>{number(100)}{number(2)}{number(0)}{TIME}</Weibull>"
    assert read(single(weibull)) == sr.Component("x", sr.Weibull(shape=2, scale=100))


def test_a_shifted_weibull_event_cannot_occur_before_its_shift(read):
    system = read(single(f"<Weibull>{number(100)}{number(2)}{number(50)}{TIME}</Weibull>"))
    assert sr.numeric(system).reliability([20, 150]) == pytest.approx([1, math.exp(-1)])


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (number("1e-30"), sp.Rational(1, 10**30)),
        (f"<exponential>{number(0.5)}{number(4)}</exponential>", 1 - sp.exp(-2)),
        (f"<sub>{number(1)}<exp><neg>{TIME}</neg></exp></sub>", 1 - sp.exp(-sr.t)),
        (f'<div><pow>{number(0.5)}<int value="2"/></pow>{number(3)}</div>', sp.Rational(1, 12)),
        ("", sp.Symbol("q_x")),
    ],
)
def test_an_expression_is_the_exact_probability_of_its_event(read, expression, expected):
    assert sp.expand(sr.unreliability(read(single(expression))) - expected) == 0


def test_a_tiny_probability_keeps_its_digits_in_floats(read):
    for q in (1e-12, 1.234567e-9, 1e-30):
        assert sr.numeric(read(single(number(q)))).unreliability() == pytest.approx(q, 1e-14, 0)


def train(name, q):
    inside = gate("down", f"<or>{uses('pump', 'a')}</or>") + event("pump", number(q))
    return f'<define-component name="{name}" role="private">{inside}</define-component>'


def test_private_names_are_apart_and_reached_by_their_paths(read):
    top = gate("top", f"<and>{uses('A.down', 'FT.B.down')}</and>")
    system = read(
        document(top + train("A", 0.2) + train("B", 0.5), DATA + event("pump", number(1)))
    )
    assert set(system.names) == {"FT.A.pump", "FT.B.pump", "a"}
    assert sr.unreliability(system) == Fraction(1, 10) + Fraction(9, 10) * Fraction(1, 10)


def test_one_of_several_top_gates_can_be_chosen(read):
    text = document(gate("one", uses("a")) + gate("two", uses("b")))
    assert sr.unreliability(read(text, top="two")) == Fraction(1, 4)
    with pytest.raises(sr.ModelError, match=r"2 top gates.*one, two"):
        read(text)


def test_deep_gates_and_deep_formulas_need_no_recursion(read):
    tags = ["and", "or"] * 750
    gates = "".join(
        gate(f"g{i}", f"<{t}>{uses(f'g{i + 1}', 'a')}</{t}>") for i, t in enumerate(tags)
    )
    last = gate("g1500", "<not>" * 1500 + uses("b") + "</not>" * 1500)
    assert sr.unreliability(read(document(gates + last))) == Fraction(1, 10)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_labels_and_declared_encodings_change_nothing(read, encoding):
    notes = '<label>Pompe à eau</label><attributes><attribute name="k" value="v"/></attributes>'
    prologue = (
        f'<?xml version="1.0" encoding="{encoding.removesuffix("-sig")}"?><!DOCTYPE opsa-mef>'
    )
    assert read(prologue + single(notes + number(0.25)), encoding) == sr.Component("x", 0.75)


LOOP = '<define-parameter name="p"><parameter name="p"/></define-parameter>'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "can't be read as XML"),
        ("<model/>", "begins with <opsa-mef>"),
        (document(""), "no top event"),
        ('<!DOCTYPE x [<!ENTITY e "0.1">]>' + single(number("&e;")), "entity e isn't read"),
        ('<!DOCTYPE x [<!ENTITY e SYSTEM "other.xml">]><opsa-mef>&e;</opsa-mef>', "entity e"),
        (document('<define-CCF-group name="g"/>'), "line 3: <define-CCF-group> holds"),
        ('<opsa-mef><include file="other.xml"/></opsa-mef>', "no file other.xml"),
        (document(gate("top", f"<inhibit>{uses('a')}</inhibit>")), "<inhibit> isn't supported"),
        (
            single(f"<lognormal-deviate>{number(1)}</lognormal-deviate>"),
            "<lognormal-deviate> must hold 2 or 3",
        ),
        (document(gate("top", uses("g")) + gate("g", uses("top"))), "top -> g -> top"),
        (single('<parameter name="p"/>', LOOP), "p -> p"),
        (document(gate("top", uses("pump"))), "The event pump isn't defined"),
        (document(gate("top", uses("pump")) + train("A", 0.1)), "from outside, it is FT.A.pump"),
        (document(gate("top", '<gate name="a"/>')), "a is used as a gate"),
        (document(gate("a", uses("b"))), "a is defined twice"),
        (document(gate("top", uses("a", "b"))), "must hold one formula"),
        (document(gate("top", "<and/>")), "1 or more formulas"),
        (document(gate("top", f"<atleast>{uses('a')}</atleast>")), "needs the attribute min"),
        (single(number(1.5)), "basic event x.*between 0 and 1"),
        (single(number("0,5")), 'needs a number .* not "0,5"'),
        (single("0.5"), 'holds the text "0.5"'),
        (single(f"<div>{number(1)}{number(0)}</div>"), "In <div>.*finite"),
        (single(f"<exponential>{number(-1)}{TIME}</exponential>"), "rate of Exponential"),
    ],
)
def test_a_bad_file_is_refused_with_the_reason(read, text, message):
    with pytest.raises(sr.ModelError, match=message):
        read(text)


def test_a_chain_of_gates_too_long_for_the_memory_ends_in_a_limit(read):
    gates = "".join(gate(f"g{i}", f"<or>{uses(f'g{i + 1}', f'e{i}')}</or>") for i in range(300))
    events = "".join(event(f"e{i}", number(0.1)) for i in range(300))
    with sr.with_limits(steps=1000), pytest.raises(sr.LimitError, match="nested too deeply"):
        read(document(gates + gate("g300", uses("e0")), events))


def test_large_files_and_numbers_end_in_a_limit(read):
    with sr.with_limits(file_bytes=100), pytest.raises(sr.LimitError, match="file_bytes"):
        read(single(number(0.5)))
    for huge in (number("1e-999999999"), f"<pow>{number(0.3)}{number('1e12')}</pow>"):
        with pytest.raises(sr.LimitError, match="digits"):
            read(single(huge))
