import math
from typing import ClassVar

import numpy as np
import pytest
import sympy as sp

import symrel as sr
from symrel.model.laws import NamedLaw
from symrel.model.scalars import NONNEGATIVE, Scalar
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
