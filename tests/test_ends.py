"""Every kind of member with every result, at the ends of the domains too.

The closed form, ``numeric`` and the command line agree, or refuse by name.
"""

import json
import math
import random

import pytest
import sympy as sp
from typer.testing import CliRunner

import symrel as sr
from symrel.cli.main import app
from symrel.model.values import parameters

#: a and b are rates, k a shape and p a probability.
MEMBERS = [
    "p",
    "Exponential(a)",
    "Weibull(shape=k, rate=a)",
    "Weibull(shape=k, scale=2)",
    "Gompertz(shape=k, rate=1)",
    "Lomax(shape=k, scale=2)",
    "Gamma(shape=k, rate=2)",
    "LogNormal(mu=a, sigma=k)",
    "Uniform(a, a + k)",
    "Survival(p*exp(-a*t))",
    "Survival(Piecewise((exp(-a*t), t < k), (0, true)))",
    "standby([Exponential(a), Exponential(b)], switch=p)",
    "standby(copies(Exponential(a), 2), dormant_rate=b)",
    "Repairable(a, b)",
    "Markov([(1, 0, a), (1, 2, b)], start=1, up=[1, 2])",
    "Markov([(1, 0, a), (0, 1, 1), (0, 2, b)], start=1, up=[1])",
    "at_level(Ageing([Exponential(a), Exponential(a + b)]), 2)",
    "at_level(MultiState([(1 - p)/2, (1 - p)/2, p]), 1)",
]
STRUCTURES = [
    "series({})",
    "parallel(copies({}, 2))",
    "series({}, Exponential(b))",
    "parallel({}, Exponential(b))",
    "k_out_of_n(2, copies({}, 3))",
]
VALUES = {"a": ["0", "1", "1/2"], "b": ["0", "1"], "k": ["1/2", "1", "2"], "p": ["0", "1", "3/4"]}
CURVES = ["reliability", "unreliability", "density", "hazard", "availability", "mean_residual_life"]
TIMES = ["0", "7/10", "oo"]
OTHERS = ["mttf", "variance", "std", "moment(2)", "quantile(0)", "quantile(1/3)", "quantile(1)"]


def cases(member, seed):
    chance = random.Random(f"{member} {seed}")
    for result in [*CURVES, "importance", *OTHERS]:
        system = chance.choice(STRUCTURES).format(member)
        names = sorted(parameters(sr.parse(system)))
        values = {name: chance.choice(VALUES[name]) for name in names}
        yield system, values, result, None if result in OTHERS else chance.choice(TIMES)


def answer(work):
    try:
        value = work()
    except sr.SymrelError:
        return None
    value = next(iter(value.values())) if isinstance(value, dict) else value
    if isinstance(value, sp.Expr) and value.has(sp.Integral):
        return None
    return value if value is None else float(value)


def answers(system, values, result, time):
    name, _, argument = result.rstrip(")").partition("(")
    given = [sr.parse(text) for text in (argument or time,) if text]
    valued = sr.substitute(sr.parse(system), {key: sr.parse(x) for key, x in values.items()})

    def closed():
        function = getattr(sr, name)
        return function(valued, t=given[0]) if time else function(valued, *given)

    def in_floats():
        return getattr(sr.numeric(valued), name, lambda _: None)(*given)

    def command():
        settings = {**values, **({"t": time} if time else {})}
        flags = [part for key, x in settings.items() for part in ("--set", f"{key}={x}")]
        words = ["derive", system, "-q", result, "--format", "json", *flags]
        done = CliRunner().invoke(app, words, catch_exceptions=False)
        assert done.exit_code == 0 or done.stderr.startswith("Error: ")
        return None if done.exit_code else json.loads(done.stdout)["results"][0].get("value")

    return [answer(work) for work in (closed, in_floats, command)]


@pytest.mark.parametrize("member", MEMBERS)
def test_the_three_ways_agree_or_refuse(member):
    compared = 0
    for case in cases(member, 0):
        found = [value for value in answers(*case) if value is not None]
        assert not any(map(math.isnan, found)), case
        assert found == pytest.approx(found[:1] * len(found), rel=1e-7, abs=1e-12), case
        compared += len(found) > 1
    assert compared >= 3
