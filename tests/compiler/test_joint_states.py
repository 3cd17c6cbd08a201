"""Dependent and multi-state systems at random, against a list of their joint states."""

import pickle
from random import Random

import numpy as np
import pytest
import sympy as sp

import symrel as sr
from tests.joint_states import World

MOST_STATES = 1500
STEP = 1e-5
#: Three times around 0.6 for a derivative, and then a rule for the integral over all time.
NODES, WEIGHTS = np.polynomial.legendre.leggauss(150)
ROOTS = (NODES + 1) * 1.3
TIMES = np.concatenate([[0.6 - STEP, 0.6, 0.6 + STEP], ROOTS**4])


def drawn(seed, kind, times=None):
    """A part that isn't plain, and the probability of each of its values."""
    random = Random(f"{kind} {seed}")
    while True:
        world = World(random, times)
        try:
            part = getattr(world, kind)(random.choice([1, 2, 2]))
        except sr.ModelError as error:
            # A level of a plain system takes its components at that level, and only so.
            assert "has two laws" in str(error)
            continue
        if world.size <= MOST_STATES and not getattr(part.system, "is_plain", True):
            with np.errstate(all="ignore"):
                return part, world.chances(part)


@pytest.mark.parametrize("seed", range(60))
def test_a_two_state_system_has_the_probability_of_its_working_states(seed):
    part, chances = drawn(seed, "two_state")
    system, works = part.system, chances.get(1, 0)
    assert sr.reliability(system) == works
    assert sr.numeric(system).reliability() == pytest.approx(float(works), rel=1e-12)
    assert sr.numeric(system).unreliability() == pytest.approx(float(1 - works), rel=1e-12)
    assert sr.reliability(pickle.loads(pickle.dumps(system))) == works
    if "from_automaton" not in repr(system):
        assert sr.parse(repr(system)) == system
    found = sr.derivation(system)
    assert found.check() and found.result == works


@pytest.mark.parametrize("seed", range(40))
def test_a_multi_state_system_has_the_probability_of_each_state(seed):
    part, chances = drawn(seed, "multi_state")
    assert sr.state_probabilities(part.system) == [chances.get(u, 0) for u in range(3)]
    found = sr.numeric(sr.at_level(part.system, 1), digits=25).unreliability()
    assert abs(sp.Float(found, 30) - sp.Rational(chances.get(0, 0))) < 1e-24


@pytest.mark.parametrize("seed", range(40))
def test_a_system_with_an_output_has_the_probability_of_each(seed):
    part, chances = drawn(seed, "output")
    true = {sp.Rational(x): p for x, p in chances.items() if p}
    assert sr.capacity(part.system) == true
    assert sr.mean_capacity(part.system) == sum(x * p for x, p in true.items())
    found = sr.numeric(part.system).capacity()
    assert {x: p for x, p in found.items() if p} == pytest.approx(
        {float(x): float(p) for x, p in true.items()}
    )
    assert sr.derivation(part.system).check()


@pytest.mark.parametrize("seed", range(40))
def test_an_ageing_system_has_the_curves_of_its_working_states(seed):
    with np.errstate(all="ignore"):
        part, chances = drawn(seed, "two_state", TIMES)
    system, works = part.system, np.nan_to_num(chances.get(1, 0) + 0 * TIMES)
    numbers, slope = sr.numeric(system), (works[0] - works[2]) / (2 * STEP)
    assert numbers.reliability(TIMES[:100]) == pytest.approx(works[:100], abs=1e-9)
    assert float(sr.numeric(system, digits=20).reliability(0.6)) == pytest.approx(works[1])
    assert float(sr.reliability(system, 0.6)) == pytest.approx(works[1])
    assert float(sr.reliability(system).subs(sr.t, 0.6)) == pytest.approx(works[1])
    assert numbers.density(0.6) == pytest.approx(slope, abs=1e-7)
    assert float(sr.numeric(system, digits=20).density(0.6)) == pytest.approx(slope, abs=1e-7)
    if "xponential" in repr(system) and sr.reliability(system, sp.oo) == 0:
        mean = 1.3 * WEIGHTS @ (4 * ROOTS**3 * works[3:])
        assert numbers.mttf() == pytest.approx(mean, rel=1e-6)
