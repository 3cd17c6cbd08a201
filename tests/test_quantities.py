"""Each curve is offered everywhere, and so is a quantity that has only a function and a record."""

import json
import math
import subprocess
import sys

import pytest
import sympy as sp
from matplotlib.figure import Figure
from typer.testing import CliRunner

import symrel as sr
from symrel.cli.main import app
from symrel.quantities import QUANTITIES, curves

UNIT = "Repairable(1, 3)"
DOWN = (1 - math.exp(-2)) / 4
#: The unit's curves at t = 1/2. Up to its first failure it is exponential.
VALUES = {
    "reliability": math.exp(-0.5),
    "unreliability": 1 - math.exp(-0.5),
    "density": math.exp(-0.5),
    "hazard": 1,
    "mean_residual_life": 1,
    "risk": 1 - math.exp(-0.5),
    "availability": 1 - DOWN,
    "unavailability": DOWN,
}


def command(*arguments):
    result = CliRunner().invoke(app, [*arguments, "--critical", "1", "--format", "json"])
    return json.loads(result.stdout)


def test_the_mean_output_is_everywhere():
    text = f"Capacity({UNIT}, 8)"
    unit, flags = sr.parse(text), ("-q", "mean_capacity", "--format", "json")
    ax = sr.plot(unit, None, "mean_capacity", Figure().subplots(), times=[0, 0.5])
    derived = CliRunner().invoke(app, ["derive", text, "--set", "t=0.5", *flags])
    tabled = CliRunner().invoke(app, ["table", text, "--times", "0.5", *flags])
    found = [
        sr.mean_capacity(unit, 0.5),
        sr.parse(f"mean_capacity({text}, 1/2)"),
        sr.table(unit, [0.5], quantities="mean_capacity").rows[0][1],
        sr.lambdify("t", unit, "mean_capacity")(0.5),
        ax.lines[0].get_ydata()[-1],
        json.loads(derived.stdout)["results"][0]["value"],
        json.loads(tabled.stdout)["rows"][0][1],
        sr.numeric(unit, digits=20).mean_capacity(0.5),
    ]
    assert list(map(float, found)) == pytest.approx([8 * (1 - DOWN)] * len(found), rel=1e-9)


@pytest.mark.parametrize("name", [name for name in curves() if name != "mean_capacity"])
def test_each_curve_is_everywhere(name):
    unit, level = sr.parse(UNIT), [1] * (name == "risk")
    ax = sr.plot(unit, None, name, Figure().subplots(), times=[0, 0.5], critical=1)
    found = [
        getattr(sr, name)(unit, *level, 0.5),
        sr.parse(f"{name}({UNIT}, {'1, ' * len(level)}1/2)"),
        sr.table(unit, [0.5], quantities=name, critical=1).rows[0][1],
        sr.lambdify("t", unit, name, critical=1)(0.5),
        ax.lines[0].get_ydata()[-1],
        command("derive", UNIT, "-q", name, "--set", "t=0.5")["results"][0]["value"],
        command("table", UNIT, "-q", name, "--times", "0.5")["rows"][0][1],
        *([] if level else [getattr(sr.numeric(unit), name)(0.5)]),
    ]
    assert list(map(float, found)) == pytest.approx([VALUES[name]] * len(found), rel=1e-9)


def test_each_record_has_its_public_function():
    assert {name for name in QUANTITIES if name not in sr.__all__} == {"steady_availability"}


def test_unavailability_of_a_pair_is_the_square_of_a_units():
    pair = f"parallel(copies({UNIT}, 2))"
    claim = f"unavailability({pair})"
    assert sr.check(claim, "(1 - exp(-4t))^2/16").verdict == "confirmed"
    assert sr.check(claim, "(1 - exp(-3t))^2/16").verdict == "wrong"
    assert sr.unavailability(sr.parse(pair), sp.oo) == sp.Rational(1, 16)


def test_a_function_and_a_record_make_a_quantity():
    code = """if True:
        import math, symrel as sr
        from symrel.quantities import QUANTITIES, Quantity

        def odds(system, t=sr.t):
            return sr.unreliability(system, t) / sr.reliability(system, t)

        sr.odds = odds
        QUANTITIES["odds"] = Quantity(
            "Odds", "O", timed=True, numbers=lambda e, t: e.unreliability(t) / e.reliability(t)
        )
        from matplotlib.figure import Figure
        from symrel.cli.main import app

        law = sr.Exponential(1)
        print(sr.plot(law, quantity="odds", ax=Figure().subplots()).get_ylabel())
        print(sr.latex(sr.table(law, [1], quantities="odds")))
        print(round(sr.lambdify("t", law, "odds")(1), 6), sr.parse("odds(Exponential(1), 1)").n(5))
        app(["derive", "Exponential(1)", "-q", "odds", "--set", "t=1"], standalone_mode=False)
        app(["table", "--help"])"""
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, encoding="utf-8")
    expected = ["Odds $O(t)$", "$O(t)$ \\\\", "1.718282 1.7183", "≈ 1.718281828", "or odds."]
    assert [text for text in expected if text not in " ".join(run.stdout.split())] == [], run.stderr
