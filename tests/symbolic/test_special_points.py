"""Results where a general formula doesn't hold, or where SymPy's own way is wrong or endless."""

import math
import re

import mpmath
import pytest
import sympy as sp

import symrel as sr
from symrel import Exponential, Weibull, copies, parallel, t

a, k, n, s, x = sp.symbols("a k n s x")
THIRD = sp.Rational(1, 3)


@pytest.mark.parametrize(("shape", "first"), [(THIRD, sp.oo), (sp.S.Half, 1), (2 * THIRD, 0)])
@pytest.mark.parametrize("result", [sr.density, sr.hazard])
def test_the_first_density_has_a_case_for_each_shape(result, shape, first):
    # F is t^(2k) at first.
    pair = parallel(copies(Weibull(shape=k, scale=1), 2))
    assert result(pair, 0).subs(k, shape) == result(sr.substitute(pair, {k: shape}), 0) == first


def test_the_first_hazard_of_unlike_laws():
    assert sr.hazard(parallel(Weibull(shape=2, scale=0.5), sr.Gamma(shape=THIRD, rate=2)), 0) == 0


def test_the_hazard_is_infinite_after_a_sure_failure_for_any_count():
    assert sr.hazard(sr.series(copies(sr.Uniform(0, 1), n)), 2).subs(n, 3) is sp.oo


def test_a_life_that_is_cut_short_has_a_residual():
    law = sr.Survival(sp.Piecewise((sp.exp(-a * t), t < s), (0, True)))
    left = sr.mean_residual_life(law).subs({a: 2, s: 3})
    assert float(left.subs(t, 1)) == pytest.approx((1 - math.exp(-4)) / 2)
    assert left.subs(t, 4) == 0
    for digits in (None, 20):
        assert sr.numeric(law, {a: 0, s: 3}, digits=digits).hazard(math.inf) == math.inf


@pytest.mark.parametrize("name", ["x", "s", "z", "u", "tau"])
@pytest.mark.parametrize(
    "system",
    [
        parallel(copies(sr.Repairable(1, 2), 3)),
        sr.standby([Weibull(shape=2, scale=1), sr.Lomax(shape=2, scale=1)]),
    ],
    ids=["roots", "convolution"],
)
def test_no_bound_variable_captures_the_time(system, name):
    time = sp.Symbol(name)
    value = sr.reliability(system, time).subs(time, 1).evalf(12)
    assert complex(value) == pytest.approx(sr.numeric(system).reliability(1))


@pytest.mark.parametrize(
    "result",
    [
        lambda: sr.state_probabilities(sr.negation(sr.MultiState([0.1, 0.3, 0.6]))),
        lambda: sr.reliability_vector(sr.negation(sr.MultiState([0.1, 0.3, 0.6]))),
        lambda: sr.risk(sr.negation(sr.Ageing([Exponential(1), Exponential(2)])), 1),
        lambda: sr.density(sr.negation(Exponential(1))),
    ],
)
def test_what_needs_monotony_is_refused_without_it(result):
    with pytest.raises(sr.ModelError, match="monoton"):
        result()


def test_a_state_with_repair_is_the_state_at_that_time():
    system = parallel(sr.Ageing([Exponential(1), Exponential(2)]), sr.Repairable(1, 2))
    true = (1 - math.exp(-1)) * (1 - math.exp(-3)) / 3
    assert float(sr.state_probabilities(system, 1)[0]) == pytest.approx(true)


@pytest.mark.parametrize(
    ("shape", "scale", "text"), [(1.37, 8760, "(t/8760)^{1.37}"), (20, 50, "(t/50)^{20}")]
)
def test_a_weibull_law_is_written_with_its_scale(shape, scale, text):
    assert sr.latex(sr.reliability(Weibull(shape=shape, scale=scale))) == f"e^{{-{text}}}"


@pytest.mark.parametrize("shape", [0.5, 1.37, 2.5, 3.5, 20])
@pytest.mark.parametrize("scale", [87600, 840.1141])
def test_no_long_number_stands_for_a_power_of_the_scale(shape, scale):
    law = Weibull(shape=shape, scale=scale)
    for formula in (sr.density(law), sr.hazard(law), sr.reliability(law, 101) if shape < 9 else t):
        assert not re.search(r"\d{11}", sr.latex(formula))
    mean = sr.mttf(parallel(law, law)) / sp.gamma(1 + 1 / sp.Rational(str(shape)))
    assert float(mean) == pytest.approx(scale * (2 - 2 ** (-1 / shape)))
    assert len(str(mean)) < 60


@pytest.mark.parametrize("shape", ["0.5", "1.2", "1.5", "2.37"])
@pytest.mark.parametrize("scale", ["10", "8760", "840.11"])
def test_like_powers_of_a_scale_cancel(shape, scale):
    shape, scale = sp.Rational(shape), sp.Rational(scale)
    law = sr.Gamma(shape=shape, rate=1 / scale)
    assert (sr.mttf(law), sr.variance(law)) == (shape * scale, shape * scale**2)
    # One minus the law's Laplace transform at 1.
    first = sr.mttf(sr.series(law, Exponential(1)))
    assert float(first) == pytest.approx(1 - float(1 + scale) ** -float(shape))
    assert len(first.atoms(sp.Pow)) <= 2


def test_the_residual_life_of_a_weibull_law_keeps_its_scale():
    left = sr.latex(sr.mean_residual_life(Weibull(shape=1.2, scale=8760)))
    age = r"\left(\frac{t}{8760}\right)^{1.2}"
    assert left == rf"7300e^{{(t/8760)^{{1.2}}}}\Gamma\left(\frac{{5}}{{6}}, {age}\right)"


@pytest.mark.parametrize("result", ["reliability", "density", "hazard"])
def test_a_fitted_weibull_law_at_a_long_decimal_time(result):
    time = "377.709824077125763499527212345"
    z = (float(time) / 840.1141) ** 1.1308
    rate = 1.1308 * z / float(time)
    true = {"reliability": math.exp(-z), "density": rate * math.exp(-z), "hazard": rate}[result]
    found = sr.parse(f"{result}(Weibull(shape=1.1308, scale=840.1141), {time})")
    assert float(found) == pytest.approx(true, rel=1e-13)


def test_the_variance_of_a_bridge_with_five_rates():
    rates = sp.symbols("a:e")
    ends = ["sa", "sb", "ab", "at", "bt"]
    edges = [(*pair, Exponential(rate)) for pair, rate in zip(ends, rates, strict=True)]
    variance = sr.variance(sr.network(edges, ["s", "t"])).xreplace(dict.fromkeys(rates, sp.S.One))

    def moment(r):
        works = lambda p: 2 * p**2 + 2 * p**3 - 5 * p**4 + 2 * p**5  # noqa: E731
        return mpmath.quad(lambda u: r * u ** (r - 1) * works(mpmath.exp(-u)), [0, mpmath.inf])

    assert float(variance) == pytest.approx(float(moment(2) - moment(1) ** 2))


UNIFORM = sr.Uniform(0, 1)


@pytest.mark.parametrize("order", [1, -1])
def test_the_variable_of_a_convolution_stays_inside_it(order):
    system = sr.series(sr.standby([UNIFORM, Exponential(1)][::order]), Exponential(2))
    for result in (sr.mttf, sr.variance, sr.mean_residual_life, sr.hazard):
        assert result(system).free_symbols <= {t}
    # Before t = 1 the spares work with the chance 2 - t - exp(-t).
    mean = sr.mttf(system)
    curve = sr.check(mean.function.subs(t, sp.S.Half), f"{(1.5 - math.exp(-0.5)) / math.e:.8f}")
    assert (mean.limits, curve.verdict) == (((t, 0, sp.oo),), "confirmed")


def test_three_bounded_spares_keep_their_variables():
    works = sr.reliability(sr.standby(copies(UNIFORM, 3)))
    assert works.free_symbols == {t}


def test_spares_that_have_all_run_out():
    spares = sr.standby([UNIFORM, UNIFORM])
    assert (sr.reliability(spares, 3), sr.hazard(spares, 3)) == (0, sp.oo)
    assert sr.mean_residual_life(spares, 3) == 0


def test_a_sum_inside_another_keeps_its_index():
    total = sr.parse("Sum(j*Sum(Piecewise((i, i < j), (0, true)), (i, 1, n)) + 1, (j, 1, n))")
    assert total.subs(n, 3).doit() == 1 + (2 * 1 + 1) + (3 * 3 + 1)


def test_the_root_of_a_very_long_fraction():
    rates = [0.00637, 0.00915226914632, 0.00501, 0.001598, 0.00850519, 0.002109]
    system = parallel([Exponential(rate) for rate in rates])
    assert float(sr.std(system)) == pytest.approx(math.sqrt(sr.variance(system)))


@pytest.mark.parametrize("shape", [0.7, 2.3, 2.1308123456789])
def test_the_last_hazard_of_a_gamma_law_is_its_rate(shape):
    law = sr.Gamma(shape=shape, rate=0.25)
    assert sr.numeric(parallel(law, Exponential(2)), digits=20).hazard(math.inf) == 0.25
    assert sr.numeric(sr.Survival(sr.reliability(law))).hazard(math.inf) == 0.25


@pytest.mark.parametrize(
    ("curve", "time", "rate"),
    [
        ("Piecewise((1, t <= 0), (exp(-t), true))", 0, 1),
        ("Piecewise((1, t <= 2), (exp(2 - t), true))", 2, 1),
        ("exp(-abs(t))", 0, 1),
        ("exp(-max(0, t - 2)/4)", 2, 0.25),
        ("min(1, exp(2 - t))", 2, 1),
        ("exp(-t - abs(t - 1)/2 + 1/2)", 0, 0.5),
        ("exp(-(max(t - 100, 0)/500)^0.8)", 0, 0),
        ("exp(-(max(t - 100, 0)/500)^0.8)", 50, 0),
        ("exp(-t - (t - 1)*Heaviside(t - 1))", 1, 2),
        ("min(1, (2/t)^3)", 2, 1.5),
        ("exp(-max(0, t^2 - t))", 1, 1),
        ("Piecewise((1, t^2 <= 1), (exp(2 - 2*t), true))", 1, 2),
    ],
)
def test_at_a_kink_the_rates_are_those_just_after_it(curve, time, rate):
    law = sr.Survival(sr.parse(curve))
    density = pytest.approx(rate * float(sr.reliability(law, time)))
    assert (float(sr.density(law, time)), float(sr.hazard(law, time))) == (density, rate)
    for digits in (None, 20):
        numbers = sr.numeric(law, digits=digits)
        assert (numbers.density(time), numbers.hazard(time)) == (density, pytest.approx(rate))


@pytest.mark.parametrize("tail", ["exp(1 - t)", "1/t^2"])
def test_all_have_failed_only_at_the_end_of_a_delayed_law(tail):
    assert sr.quantile(sr.parse(f"Survival(Piecewise((1, t < 1), ({tail}, true)))"), 1) is sp.oo


def test_a_pareto_law_works_at_the_start():
    assert sr.reliability(sr.parse("Survival(min(1, (2/t)^3))"), 0) == 1


def test_an_ageing_member_has_no_states_with_repair():
    with pytest.raises(sr.ModelError, match="only gets worse"):
        sr.state_probabilities(sr.Ageing([Exponential(1), sr.Repairable(2, 3)]), 1)


def test_equal_rates_in_two_spellings_are_not_divided_by_their_gap():
    spares = sr.standby([Exponential(sp.log(6)), Exponential(sp.log(2) + sp.log(3))])
    with pytest.raises(sr.SymrelError, match="may be 0"):
        sr.reliability(spares, 1)
