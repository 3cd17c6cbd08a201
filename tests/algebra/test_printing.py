import pytest
import sympy as sp

from symrel import parse
from symrel.algebra.printing import TextPrinter, to_text

a, b, j, n, t, x = sp.symbols("a b j n t x")
R = sp.Function("R")


@pytest.mark.parametrize(
    ("formula", "text"),
    [
        (3 * x**2 - 2 * x**3, "-2*x^3 + 3*x^2"),
        (sp.Rational(7, 10) / (a + b), "7/(10*(a + b))"),
        (sp.Symbol("lambda") * sp.Symbol("gamma"), "gamma*lambda"),
        (sp.Symbol("e") ** 2, 'Symbol("e")^2'),
        (R(2 * t), 'Function("R")(2*t)'),
        ({"a": [sp.true, sp.E]}, '{"a": [true, exp(1)]}'),
    ],
)
def test_text_is_in_the_model_language(formula, text):
    assert to_text(formula) == text


@pytest.mark.parametrize(
    "formula",
    [
        sp.Rational(7, 10) / (a + b),
        -t * (a + b) + sp.exp(-2 * t * (a + b)) / 3,
        sp.Mul(-2, a + b, x - 1),
        a / (x**2 * sp.sqrt(b)),
        sp.Rational(-1, 3) ** x + (x**a) ** b + x**a**b + 2**-x,
        x ** R(t) + sp.E * x + sp.I + sp.EulerGamma,
        R(t, 2) + R(0) + sp.Function("exp")(t) + sp.Function("Lambda")(t),
        sp.Integral(R(x), (x, t, sp.oo)),
        sp.Derivative(R(t), t, 2),
        sp.Subs(sp.Derivative(R(x), x), x, 0),
        sp.Piecewise((1, (t < a) & (a > 0)), (x, sp.Eq(b, 0) | sp.Ne(a, b)), (0, True)),
        sp.RootSum(x**5 + a * x + 1, sp.Lambda(x, sp.exp(x * t)), x),
        sp.CRootOf(x**5 - x - 1, 0) ** n,
        sp.Sum(sp.binomial(n - j, j) * x**j, (j, 0, sp.floor(n / 3))),
        sp.Product(1 - x**j, (j, 1, n)),
        sp.Lambda((a, b), a / b),
        sp.Eq(R(n), x * R(n - 1)),
        sp.ImmutableMatrix([[x**2, 1 - x], [0, 1]]),
        sp.gamma(1 + 1 / a) * sp.uppergamma(a, t) * sp.erfc(t) * sp.expint(a, b) * sp.beta(a, b),
        sp.Max(0, 1 - t) + sp.Abs(x) + sp.Heaviside(t) + sp.LambertW(x, -1) + sp.factorial(n),
        sp.hyper([1, a], [b], x) + sp.meijerg([[1], []], [[], [a]], x),
    ],
    ids=str,
)
def test_text_reads_back_as_the_formula(formula):
    assert parse(to_text(formula)) == formula


@pytest.mark.parametrize(
    "name",
    ["e", "E", "pi", "oo", "for", "true", "exp", "risk", "λ", "a b", 'a"', "2x", "_", "a[1]"],
)
def test_any_name_reads_back(name):
    symbol = sp.Symbol(name)
    formula = symbol**2 + symbol * (1 - x) + x / symbol**a + sp.Function(name)(t)
    assert parse(to_text(formula)) == formula


def test_numbers_too_long_for_str_read_back():
    formula = sp.Rational(10**5000 + 1, 3) * x
    assert to_text(formula) == f"1{'0' * 4999}1*x/3"
    assert parse(to_text(formula)) == formula


def test_dummy_is_kept_apart_from_the_symbol_of_its_name():
    dummy = sp.Dummy("t")
    text = to_text(sp.Integral(sp.exp(-dummy), (dummy, t, sp.oo)))
    assert text == "Integral(exp(-t_1), (t_1, t, oo))"


def test_subclass_can_spell_names_its_own_way():
    class Capitals(TextPrinter):
        def name(self, name):
            return name.upper()

    assert Capitals().doprint(a * x**2) == "A*X^2"
