import math
from typing import ClassVar

import numpy as np
import pytest
import sympy as sp

import symrel as sr
from symrel.engine.automata import WorkingWeight
from symrel.model.laws import NamedLaw
from symrel.model.rules import structure
from symrel.model.scalars import NONNEGATIVE, Scalar
from symrel.model.structures import ConsecutiveF, KOutOfN, Parallel, Series
from symrel.model.tree import node


@node
class Linear(NamedLaw):
    base: Scalar
    rate: Scalar
    positional = 2
    domains: ClassVar = {"base": NONNEGATIVE, "rate": NONNEGATIVE}

    @staticmethod
    def reliability(t, base, rate):
        return sp.exp(-base * t - rate * t**2 / 2)

    @staticmethod
    def cumulative_hazard(t, base, rate):
        return base * t + rate * t**2 / 2

    @staticmethod
    def hazard(t, base, rate):
        return (base * t + rate * t**2) / t


@node
class Fitted(NamedLaw):
    beta: Scalar
    eta: Scalar
    domains: ClassVar = {"beta": NONNEGATIVE, "eta": NONNEGATIVE}

    @staticmethod
    def reliability(t, beta, eta):
        return sp.exp(-((t / eta) ** beta))


@node
class Rayleigh(sr.Exponential):
    @staticmethod
    def reliability(t, rate):
        return sp.exp(-rate * t**2)

    @staticmethod
    def cumulative_hazard(t, rate):
        return rate * t**2

    @staticmethod
    def hazard(t, rate):
        return 2 * rate * t


def test_an_exponent_of_any_name_keeps_its_base():
    works = sr.reliability(Fitted(1.1308123456789, 8760), 100)
    assert float(works) == pytest.approx(math.exp(-((100 / 8760) ** 1.1308123456789)))


def test_a_formula_without_a_value_is_refused():
    with pytest.raises(sr.ModelError, match="no value with these parameters"):
        sr.reliability(Fitted(1, 0))


def test_a_subclass_with_another_formula_is_not_taken_for_its_base():
    spares = sr.standby([Rayleigh(1), sr.Exponential(1)])
    assert sr.numeric(spares).mttf() == pytest.approx(math.sqrt(math.pi) / 2 + 1)


def test_the_name_of_a_parameter_means_nothing():
    numbers = sr.numeric(Linear(2, 0))
    assert numbers.reliability([1, np.inf]) == pytest.approx([math.exp(-2), 0])
    assert numbers.mttf() == pytest.approx(0.5)
    assert sr.mttf(Linear(2, 0)) == sp.S.Half


def test_the_formula_stands_in_for_a_nan():
    assert sr.numeric(Linear(2, 3)).hazard([0, 1]) == pytest.approx([2, 5])


def test_a_check_that_holds_such_a_law_reaches_the_worker(tmp_path, recwarn):
    path = tmp_path / "claims.toml"
    path.write_text('[[claim]]\nquantity = "hazard(system)"\nprinted = "2 + 3t"')
    assert all(sr.check_claims(sr.Model(Linear(2, 3), claims=sr.load(path).claims)))
    assert not recwarn


@pytest.mark.parametrize("rule", [Series(), Parallel(), KOutOfN(2), ConsecutiveF(2, False)])
def test_a_subclass_with_another_automaton_inherits_no_answers(rule):
    class LastTwo(type(rule)):
        def automaton(self, size):
            return WorkingWeight(1, [0, 1, 1])

    own, (p, q, r) = LastTwo(**vars(rule)), sp.symbols("p q r")
    assert sr.mttf(structure(own, sr.copies(sr.Repairable(1, 2), 3))) == sp.Rational(5, 2)
    assert sr.reliability(sr.dual(structure(own, [p, q, r]))) == q * r
    assert sr.derivation(structure(own, [p, q, r])).check()
