import pickle

import pytest
import sympy as sp

import symrel as sr

a, b, c = sp.symbols("a b c")
SHEET = sr.Ageing([sr.Exponential(a), sr.Exponential(b)])
VALUES = {a: 1, "b": 4}


@pytest.mark.parametrize(("u", "rate"), [(1, 1), (2, 4)])
def test_one_dict_of_values_serves_every_level(u, rate):
    pair = sr.at_level(sr.series(SHEET, SHEET), u)
    pair = pickle.loads(pickle.dumps(pair))
    assert sr.numeric(pair, VALUES).mttf() == pytest.approx(1 / (2 * rate))
    assert sr.mttf(sr.substitute(pair, VALUES)) == sp.Rational(1, 2 * rate)
    assert sr.table(pair, [0], VALUES, quantities="hazard").rows == ((0, 2 * rate),)
    assert sr.lambdify([a, b], pair, "mttf")(1, 4) == pytest.approx(1 / (2 * rate))
    assert sr.numeric(sr.at_level(SHEET, 0), VALUES).reliability() == 1


def test_a_level_still_refuses_a_misspelt_name_and_a_second_value():
    level = sr.at_level(sr.series(SHEET, sr.Exponential(c)), 1)
    with pytest.raises(sr.ModelError, match="no symbol bb"):
        sr.substitute(level, {"bb": 4})
    given = sr.substitute(level, {c: 1})
    assert sr.numeric(given, VALUES).mttf() == pytest.approx(1 / 2)
    with pytest.raises(sr.ModelError, match="no symbol c"):
        sr.substitute(given, {c: 2})


def test_a_level_equals_its_law_which_stays_as_it_was():
    law = SHEET.laws[0]
    assert {sr.at_level(SHEET, 1)} == {law}
    with pytest.raises(sr.ModelError, match="no symbol b"):
        sr.numeric(law, VALUES)
