import pytest

import symrel as sr
from tests.verify.writing import claim

PAIR = "parallel(Exponential(a), Exponential(b))"
JUMP = "Survival(Piecewise((1, t {} 1), (exp(-t)/2, true)))"


@pytest.mark.parametrize(
    ("a", "b", "expected"),
    [
        ("Exponential(a + b)", "Exponential(a)", "cccc"),
        ("Exponential(1)", "Exponential(2)", "wwww"),
        ("parallel(copies(Exponential((a + b)/2), 2))", PAIR, "cccc"),  # Dykstra, Kochar and Rojo
        # The hazards both tend to 1, and that of b overshoots later.
        (
            "parallel(Exponential(1), Exponential(9))",
            "parallel(Exponential(1), Exponential(4))",
            "cwcw",
        ),
        ("series(R(t), R(t))", "R(t)", "cccc"),
        ("Uniform(0, 1)", "Uniform(2, 3)", "cccc"),
        ("Uniform(2, 3)", "Uniform(0, 1)", "wwww"),
        ("Uniform(0, 3)", "Uniform(1, 2)", "wwww"),
        ("Uniform(0, 1)", "Exponential(1)", "ccww"),  # (1 - exp(-t))/t falls.
        ("series(p, q)", "p", "cccc"),
        ("0.9", "0.5", "wwww"),
        ("series(0.9, Exponential(1))", "Exponential(1)", "cccc"),
        # The hazards and the densities are in order, but b may be dead at once, or a never.
        ("Exponential(2)", "series(0.9, Exponential(1))", "wwww"),
        ("parallel(0.1, Exponential(2))", "Exponential(1)", "wwww"),
        ("Exponential(1)", "Survival(Piecewise((1, t <= 0), (exp(-t)/2, true)))", "wwww"),
        (JUMP.format("<="), JUMP.format("<"), "cuuu"),
        (JUMP.format("<"), "Exponential(1)", "wwww"),
        # F_b/F_a starts at 1, and repair makes it fall.
        ("parallel(copies(Exponential(1), 2))", "parallel(copies(Repairable(1, 5), 2))", "ccww"),
    ],
)
def test_the_four_orders(a, b, expected):
    orders = ("st", "hr", "rh", "lr")
    found = (sr.precedes(sr.parse(a), sr.parse(b), order).verdict[0] for order in orders)
    assert "".join(found) == expected


def test_an_order_is_a_claim_that_is_true_or_false_on_its_domain(checked):
    order = 'precedes(Exponential(a), Exponential(1), "hr")'
    verdicts = checked(
        [
            claim(order, "true", 'domain = {a = [1, "oo"]}'),
            claim(order, "true"),
            claim(order, "false", "at = {a = 0.5}"),
            claim(order, "false", "for = {a = [2, 3]}"),
            claim(order, "1"),
            claim("mttf(Exponential(1))", "true"),
        ]
    )
    assert [one.verdict for one in verdicts[:4]] == ["confirmed", "wrong", "confirmed", "wrong"]
    assert verdicts[1].counterexample["a"] < 1
    assert all('"true"' in str(one.error) for one in verdicts[4:])


def test_what_has_no_life_is_refused():
    unit = sr.Exponential(1)
    with pytest.raises(sr.ModelError, match="The orders are st, hr, rh, lr"):
        sr.precedes(unit, unit, "hazard")
    with pytest.raises(sr.ModelError, match="about all times"):
        sr.precedes(unit, unit, domain={"t": (0, 1)})
    with pytest.raises(sr.ModelError, match="needs a monotone system"):
        sr.precedes(sr.negation(unit), unit)
    with pytest.raises(sr.ModelError):
        sr.precedes(sr.MultiState([0.2, 0.3, 0.5]), unit)
