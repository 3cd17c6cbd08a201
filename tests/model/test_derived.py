"""Normal, shifted and mixed laws, and other libraries' objects, against SciPy and hand values."""

import math
import pickle

import networkx as nx
import numpy as np
import pytest
import sympy as sp
from scipy import integrate, stats
from sympy import stats as symbolic

import symrel as sr
from symrel import Exponential, Normal, Weibull, mixture, shifted

a, b, c, k, p, q = sp.symbols("a b c k p q")
TIMES = np.array([0, 0.3, 1.7, 6])


def close(expected, rel=1e-9):
    return pytest.approx(expected, rel=rel, abs=0)


def area(curve, power=1):
    def weighted(t):
        return power * t ** (power - 1) * curve(t)

    return integrate.quad(weighted, 0, 200, points=[0.5, 1, 2, 3, 10], epsabs=0, limit=200)[0]


MIXED = mixture([(0.2, Weibull(shape=2, scale=1)), (0.5, Normal(2, 1)), (0.3, Exponential(0.5))])
PEERS = [(0.2, stats.weibull_min(2)), (0.5, stats.norm(2)), (0.3, stats.expon(scale=2))]
CASES = [
    (Normal(1, 2), [(1, stats.norm(1, 2))]),
    (Normal(-1, 1), [(1, stats.norm(-1, 1))]),
    (shifted(sr.Gamma(2.5, rate=2), 1), [(1, stats.gamma(2.5, 1, 0.5))]),
    (MIXED, PEERS),
]


@pytest.mark.parametrize(("law", "peers"), CASES)
def test_curves_and_moments_agree_with_scipy_alone_and_in_series(law, peers):
    def curve(name, t):
        return sum(weight * getattr(peer, name)(t) for weight, peer in peers)

    for ours in (sr.numeric(law), sr.numeric(law, digits=20)):
        assert ours.unreliability(TIMES).astype(float) == close(curve("cdf", TIMES))
        assert ours.hazard(TIMES).astype(float) == close(curve("pdf", TIMES) / curve("sf", TIMES))
    assert [float(sr.density(law, t)) for t in TIMES] == close(curve("pdf", TIMES))
    for power in (1, 2, 3):
        true = area(lambda t: curve("sf", t) * math.exp(-t / 2), power)
        system = sr.series(law, Exponential(0.5))
        assert float(sr.moment(system, power)) == close(true, 1e-7)
        assert sr.numeric(system).moment(power) == close(true, 1e-7)
        assert not (own := sr.moment(law, power)).has(sp.Integral)
        assert float(own) == close(area(lambda t: curve("sf", t), power), 1e-7)
    assert pickle.loads(pickle.dumps(law)) == law == sr.parse(repr(law))


def test_a_shift_moves_the_mean_and_the_quantiles_and_leaves_the_variance():
    assert sr.mttf(shifted(Weibull(shape=5, scale=50), 100)) == sr.parse("100 + 50*gamma(1.2)")
    law = shifted(Exponential(a), c)
    assert (sr.variance(law), sr.quantile(law, 0.5)) == (a**-2, c + sp.log(2) / a)
    assert sr.mean_residual_life(shifted(Exponential(1), 3), 1) == 3
    assert sr.mttf(sr.parallel(law, law)).expand() == c + 3 / (2 * a)


def test_a_heavy_tail_stays_heavy_when_it_is_shifted_or_mixed():
    heavy = sr.LogLogistic(shape=2, scale=1)
    for law in (shifted(heavy, 1), mixture([(0.01, heavy), (0.99, Exponential(1))])):
        assert sr.variance(law) == sr.moment(law, 2.5) == sp.oo == sr.numeric(law).variance()


def test_a_sum_of_weibull_terms_is_integrated_term_by_term():
    mean = p * a * sp.gamma(1 + 1 / b) + (1 - p) * c * sp.gamma(1 + 1 / k)
    law = sr.parse("Survival(p*exp(-(t/a)^b) + (1 - p)*exp(-(t/c)^k))")
    assert sp.expand(sr.mttf(law) - mean) == 0
    numbers = sr.numeric(law, {p: 0.3, a: 10, b: 1.5, c: 50, k: 0.7})
    assert numbers.mttf() == close(3 * math.gamma(5 / 3) + 35 * math.gamma(17 / 7))
    assert numbers.unreliability(1e-100) == close(0.7 * (1e-100 / 50) ** 0.7)


def test_two_cold_spares_of_a_normal_law():
    pair = sr.standby([Normal(1000, 100)] * 2)
    assert sr.numeric(pair).reliability(2100) == close(stats.norm(2000, 100 * 2**0.5).sf(2100))


def test_spares_that_may_have_failed_from_the_start_follow_a_simulation():
    random = np.random.default_rng(1)
    first, second = np.maximum(random.normal([[1], [-0.5]], [[2], [1]], (2, 400_000)), 0)
    lives = first + second * (random.random(400_000) < 0.8)
    pair = sr.standby([Normal(1, 2), Normal(-0.5, 1)], switch=0.8)
    numbers = sr.numeric(pair)
    assert numbers.reliability(TIMES) == pytest.approx((lives[:, None] > TIMES).mean(0), abs=3e-3)
    assert [float(sr.reliability(pair, t)) for t in (0, 1)] == close(numbers.reliability([0, 1]))
    assert float(sr.density(pair, 0)) == close(numbers.density(0))
    assert sr.numeric(sr.standby([Exponential(3), Normal(0, 1)])).density(0) == close(1.5)


@pytest.mark.parametrize(("size", "switch"), [(65, 1), (33, 0.95)])
def test_many_equal_cold_spares_add_up_to_gamma_laws(size, switch):
    unit = sr.standby(sr.copies(sr.Gamma(1.5, rate=1), size), switch=switch)
    shares = [switch**j * (1 - switch if j < size - 1 else 1) for j in range(size)]
    true = sum(share * stats.gamma(1.5 * j).cdf(1.2 * size) for j, share in enumerate(shares, 1))
    assert sr.numeric(unit).unreliability(1.2 * size) == close(true, 1e-8)
    assert float(sr.mttf(unit)) == close(sum(1.5 * j * x for j, x in enumerate(shares, 1)))


def test_several_active_spares():
    n = sp.Symbol("n")
    assert sr.mttf(sr.standby(sr.copies(Exponential(1), 4), active=2)) == sp.Rational(3, 2)
    assert sr.mttf(sr.standby(sr.copies(Exponential(a), n), active=2)) == (n - 1) / (2 * a)
    # The first failure takes 1/3. It leaves the rates 2 and 3 with chance 1/3, and else 1 and 3.
    distinct = sr.standby([Exponential(x) for x in (1, 2, 3)], active=2)
    assert sr.mttf(distinct) == sr.parse("1/3 + 1/3/5 + 2/3/4")
    hot = sr.standby(sr.copies(Exponential(a), n), dormant_rate=a, active=2)
    true = sr.reliability(sr.k_out_of_n(2, sr.copies(Exponential(1), 5)), 1)
    assert float(sr.reliability(hot, 1).subs({n: 5, a: 1}).doit()) == close(float(true))
    assert float(sr.reliability(sr.substitute(hot, {n: 5, a: 1}), 1)) == close(float(true))


def test_active_spares_with_phases_follow_a_simulation():
    first, second, spare = np.random.default_rng(2).gamma(2, size=(3, 200_000))
    lives = np.minimum(np.minimum(first, second) + spare, np.maximum(first, second))
    unit = sr.standby([sr.Gamma(2, rate=1)] * 3, active=2)
    assert float(sr.mttf(unit)) == close(lives.mean(), 0.01)


@pytest.mark.parametrize(
    "peer",
    [
        stats.expon(1, 2),
        stats.weibull_min(c=1.5, scale=2),
        stats.rayleigh(scale=2),
        stats.gamma(2.5, scale=2),
        stats.erlang(3),
        stats.chi2(5, scale=0.5),
        stats.lognorm(0.5, scale=2),
        stats.fisk(3, 0, 2),
        stats.lomax(3, scale=2),
        stats.pareto(3, scale=0.25),
        stats.gompertz(0.1, scale=2),
        stats.norm(2, 3),
        stats.uniform(0.1, 7),
        stats.uniform(-1, 8),
    ],
    ids=lambda peer: peer.dist.name,
)
def test_a_scipy_law_that_symrel_has_gets_a_formula(peer):
    assert [float(sr.reliability(peer, t)) for t in TIMES] == close(peer.sf(TIMES))


@pytest.mark.parametrize(
    "peer", [stats.invgauss(0.5), stats.mielke(2, 3), stats.beta(2, 3), stats.burr12(2, 3)]
)
def test_any_other_scipy_law_has_numbers(peer):
    ours = sr.numeric(peer)
    assert (ours.mttf(), ours.variance()) == close((peer.mean(), peer.var()))
    assert ours.density(0.4) == close(peer.pdf(0.4))
    assert float(sr.quantile(sr.series(peer, peer), 0.75)) == close(peer.median(), 1e-7)
    with pytest.raises(sr.SymrelError, match="only numbers"):
        sr.reliability(peer)


def test_a_scipy_law_keeps_its_heavy_tail_and_can_be_a_spare():
    assert sr.numeric(stats.invgamma(2)).variance() == math.inf
    pair = sr.standby([stats.invgauss(0.5)] * 2)
    assert sr.numeric(pair).reliability(1) == close(stats.invgauss(0.25, scale=4).sf(1), 1e-8)


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        *((name, (3,)) for name in ("Exponential", "Rayleigh", "ChiSquared", "Frechet")),
        *((name, (2, 3)) for name in ("Weibull", "Gamma", "LogNormal", "Normal", "LogLogistic")),
        *((name, (sp.S.Half, 3)) for name in ("Lomax", "Pareto", "Gompertz", "Uniform")),
    ],
)
def test_a_sympy_variable_is_a_law(name, parameters):
    variable = getattr(symbolic, name)("X", *parameters)
    true = symbolic.density(variable)(sp.Rational(3, 4))
    assert float(sr.density(variable, 0.75)) == close(float(true))


def test_a_sympy_variable_keeps_to_its_support():
    law = symbolic.PowerFunction("X", 2, 0, b)
    assert sr.mttf(law).subs(b, 3) == 2
    assert sr.reliability(symbolic.Beta("X", 2, 3), 2) == 0
    assert sr.mttf(symbolic.Uniform("X", -a, a)).subs(a, 4) == 1
    assert sr.numeric(symbolic.Maxwell("X", 2)).mttf() == close(4 * math.sqrt(2 / math.pi))
    assert sr.numeric(symbolic.Frechet("X", 3, 2, 1)).mttf() == close(1 + 2 * math.gamma(2 / 3))


def test_a_guessed_tail_gives_no_number():
    late = sr.numeric(stats.exponweib(1, 5, scale=100))
    assert late.reliability(368) == late.density(400) == 0
    for ask in (late.mean_residual_life, late.hazard):
        with pytest.raises(sr.SymrelError):
            ask(400)


@pytest.mark.parametrize("law", [Normal(10, 1), stats.truncnorm(-10, np.inf, 10)])
def test_a_law_without_a_family_of_hazards_has_a_common_cause(law):
    pair = sr.parallel(sr.common_cause([law] * 2, beta=0.1))
    true = area(lambda t: 2 * stats.norm(10).sf(t) - stats.norm(10).sf(t) ** 1.9)
    assert sr.numeric(pair).mttf() == close(true, 1e-7)


def test_a_shifted_pole_is_an_infinite_hazard():
    assert sr.numeric(shifted(Weibull(shape=0.5, scale=1), 1)).hazard(1) == math.inf


def test_each_spelling_of_a_spare_that_may_be_dead_is_the_same():
    chain = sr.Markov([(1, 0, 1)], start={1: 0.9, 0: 0.1}, up=[1])
    for law in (chain, 0.9 * sp.exp(-sr.t), mixture([(0.1, 0), (0.9, Exponential(1))])):
        assert sr.numeric(sr.standby([law] * 2)).reliability(1) == close(1.8 / math.e)
    with pytest.raises(sr.SymrelError, match="may never fail"):
        sr.numeric(sr.standby([mixture([(0.1, 1), (0.9, Exponential(1))])] * 2)).reliability(1)


def test_scipy_laws_in_the_wrong_order_make_no_ageing_member():
    with pytest.raises(sr.ModelError):
        sr.Ageing([stats.invgauss(1), stats.invgauss(1, scale=5)])


def test_a_networkx_graph_is_a_network():
    edges = ["sx", "sy", "xy", "xt", "yt"]
    bridge = sr.network(nx.Graph(map(tuple, edges)), ["s", "t"], member=p)
    assert sr.reliability(bridge, form="expanded") == 2 * p**5 - 5 * p**4 + 2 * p**3 + 2 * p**2
    one_way = nx.MultiDiGraph([(1, 2, {"r": p}), (1, 2, {"r": q}), (2, 1, {"r": 1})])
    assert sr.reliability(sr.network(one_way, [1, 2], attribute="r")) == p + q - p * q
    with pytest.raises(sr.ModelError, match="has no attribute rr"):
        sr.network(one_way, [1, 2], attribute="rr")
    one_way.add_node(3)
    with pytest.raises(sr.ModelError, match="terminal 3 is on no edge"):
        sr.network(one_way.to_undirected(), "all", member=p)


def test_a_table_is_a_data_frame():
    frame = sr.table(sr.Uniform(0, 4), [1, 2]).to_pandas()
    assert frame.to_dict("list") == {"t": [1, 2], "reliability": pytest.approx([0.75, 0.5])}


def test_the_kinds_of_a_survival_signature_come_in_the_order_given():
    system = sr.series(p, sr.parallel(q, q))
    found = sr.survival_signature(system, [q, p])
    assert found == {(i, j): int(i > 0 and j > 0) for i in range(3) for j in range(2)}
    assert str(found).startswith("kind 1: q\nkind 2: p\n")
    with pytest.raises(sr.ModelError, match="each of the system's laws once"):
        sr.survival_signature(system, [q, q])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("mixture([(0.5, Exponential(1)), (0.4, Exponential(2))])", "add up to 1, not to 0.9"),
        ("mixture([(p, Exponential(1)), (q, Exponential(2))])", "add up to 1"),
        ("mixture([(1.5, Exponential(1)), (-0.5, Exponential(2))])", "between 0 and 1"),
        ("mixture([Exponential(1)])", r"is \(weight, law\)"),
        ("mixture([(1, Repairable(1, 2))])", "without repair"),
        ("shifted(Exponential(1), -1)", "shift in shifted must be 0 or more"),
        ("shifted(parallel(p, p), 1)", "two-state law"),
        ("Normal(mu=1, sigma=0)", "sigma of Normal"),
        ("standby(copies(Exponential(1), 2), active=3)", "3 active members of 2"),
        ("standby(copies(Exponential(1), 2), active=0)", "active in standby"),
        ("standby(copies(Uniform(0, 1), 3), active=2)", "isn't Markov"),
    ],
)
def test_bad_parameters_are_named(text, message):
    with pytest.raises(sr.ModelError, match=message):
        sr.parse(text)


@pytest.mark.parametrize("given", [stats.poisson(2), stats.norm, symbolic.Poisson("N", 2)])
def test_a_distribution_that_is_no_life_is_refused(given):
    with pytest.raises(sr.ModelError, match="must be continuous"):
        sr.series(given)
