"""Markov dependence, copulas, common causes and load sharing, against hand values and oracles."""

import math
import pickle
import subprocess
import sys
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy import stats

import symrel as sr
from symrel import Exponential, ModelError, copies, parallel, series
from tests import enumeration, joint_states

a, b, n, p, theta, u, v = sp.symbols("a b n p theta u v")
UNIT = Exponential(1)
FIRST = [Fraction(1, 10), Fraction(9, 10)]
ROWS = [[Fraction(1, 2), Fraction(1, 2)], [Fraction(1, 20), Fraction(19, 20)]]
THREE = [0.2, 0.3, 0.5], [[0.2, 0.3, 0.5], [0.1, 0.4, 0.5], [0.1, 0.2, 0.7]]
FAMILIES = [
    ("k_out_of_n", (3,), {}),
    ("consecutive_f", (2,), {"circular": True}),
    ("consecutive_g", (2,), {}),
    ("nfk", (3, 2), {"circular": True}),
    ("r_within_k", (2, 3), {"circular": True}),
    ("m_consecutive_f", (2, 2), {}),
]


def chain(size):
    return sr.markov_dependent(FIRST, ROWS, size)


def pair(copula=None):
    return sr.coupled([UNIT, UNIT], survival_copula=copula or sr.FGM(0.5))


def test_the_three_state_chain_in_k_by_level():
    system = sr.k_out_of_n([3, 2], sr.markov_dependent(*THREE, 4))
    assert sr.state_probabilities(system) == sr.parse("[667/10000, 427/2500, 61/80]")


@pytest.mark.parametrize(("name", "counts", "flags"), FAMILIES)
def test_a_chain_in_any_family_has_the_chance_of_its_states_at_each_size(name, counts, flags):
    def system(size):
        return getattr(sr, name)(*counts, chain(size), **flags)

    formula, holds = sr.reliability(system(n)), enumeration.DEFINITIONS[name]
    for size in range(1, 8):
        states = joint_states.chain_states(FIRST, ROWS, size).items()
        true = sum(chance for state, chance in states if holds(state, *counts, **flags))
        assert sr.reliability(system(size)) == true
        assert sp.N(formula.subs(n, size).doit(), 30, chop=True) == pytest.approx(float(true))


def test_a_million_members_of_a_chain_agree_with_a_matrix_power():
    rare = Fraction(1, 10**6)
    members = sr.markov_dependent([0, 1], [ROWS[0], [rare, 1 - rare]], 10**6)
    with mpmath.workdps(50):
        q = mpmath.mpf(10) ** -6
        true = sum((mpmath.matrix([[1 - q, q], [0.5, 0]]) ** (10**6 - 1))[0, :])
    system = sr.consecutive_f(2, members)
    assert sr.numeric(system).reliability() == pytest.approx(float(true), rel=1e-12)
    assert abs(sr.numeric(system, digits=30).reliability() - true) < 1e-15


@pytest.mark.parametrize(
    ("printed", "verdict"), [("p*b^(n-1)", "confirmed"), ("p*b^n", "wrong"), ("p^n", "wrong")]
)
def test_a_formula_for_a_chain_is_judged_for_all_n(printed, verdict):
    claim = "reliability(series(markov_dependent([1-p, p], [[1-a, a], [1-b, b]], n)))"
    assert sr.check(claim, printed).verdict == verdict


def test_a_chain_of_lives_has_a_mean_unless_its_rows_are_out_of_order():
    good, bad = ([1 - x, x] for x in (sp.exp(-sr.t), sp.exp(-2 * sr.t)))
    assert sr.mttf(parallel(sr.markov_dependent(good, [bad, good], 2))) == sp.Rational(7, 6)
    with pytest.raises(ModelError, match="leaves the next better off"):
        sr.mttf(parallel(sr.markov_dependent(good, [good, bad], 2)))


@pytest.mark.parametrize(
    "members",
    [
        lambda law: sr.coupled([law] * 4, survival_copula=sr.FGM(0)),
        lambda law: sr.coupled([law] * 4, copula=sr.Clayton(0)),
        lambda law: sr.coupled([law] * 4, survival_copula=sr.Gumbel(1)),
        lambda law: sr.coupled([law] * 4, copula=sr.Frank(0)),
        lambda law: sr.coupled([law] * 4, copula=sp.Lambda((a, b, u, v), a * b * u * v)),
        lambda law: sr.common_cause([law] * 4, beta=0),
        lambda law: sr.common_cause([law] * 4, alpha=[1, 0, 0, 0]),
        lambda law: sr.common_cause([law] * 4, mgl=[0, 0.5, 0.5]),
        lambda law: sr.markov_dependent(row := [1 - law, law], [row, row], 4),
    ],
)
@pytest.mark.parametrize("law", [p, sp.exp(-sr.t)])
def test_no_dependence_gives_the_independent_formula(members, law):
    found = sr.reliability(sr.consecutive_f(2, members(law)), form="expanded")
    assert sp.expand(found - (3 * law**2 - 2 * law**3)) == 0


def test_the_mean_of_a_pair_under_fgm():
    assert sr.mttf(parallel(pair(sr.FGM(theta)))) == sp.Rational(3, 2) - theta / 12


def test_gumbels_copula_joins_exponential_lives_in_series_into_one():
    members = sr.coupled([Exponential(3), Exponential(4)], survival_copula=sr.Gumbel(2))
    assert sr.mttf(series(members)) == sp.Rational(1, 5)


def test_a_small_unreliability_of_a_hundred_coupled_members_keeps_its_digits():
    """Given an exponential frailty they are independent, and that integral is a product."""
    bank = parallel(sr.coupled(copies(UNIT, 100), survival_copula=sr.Clayton(1)))
    with mpmath.workdps(40):
        rate = mpmath.expm1(mpmath.mpf("0.001"))
        true = mpmath.fprod(j * rate / (1 + j * rate) for j in range(1, 101))
    assert sr.numeric(bank).unreliability(0.001) == pytest.approx(float(true), rel=1e-11, abs=0)
    assert abs(sr.numeric(bank, digits=20).unreliability(0.001) / true - 1) < 1e-14


def test_samples_under_a_copula_follow_a_simulation_by_frailty():
    random = np.random.default_rng(1)
    frailty = random.gamma(1 / 2, size=(20_000, 1))
    lives = np.log1p(random.exponential(size=(20_000, 3)) / frailty) / 2
    vote = sr.k_out_of_n(2, sr.coupled(copies(UNIT, 3), survival_copula=sr.Clayton(2)))
    sample = sr.numeric(vote).sample(20_000, seed=2)
    assert stats.ks_2samp(sample, np.median(lives, axis=1)).pvalue > 0.01
    uniform = np.random.default_rng(2).random(20_000)[:50]
    assert sr.numeric(vote).unreliability(sample[:50]) == pytest.approx(uniform, rel=1e-5)


@pytest.mark.parametrize("keyword", ["copula", "survival_copula"])
@pytest.mark.parametrize("copula", [sr.Gumbel(1.5), sr.Clayton(2), sr.Clayton(-0.5), sr.Frank(-3)])
def test_the_first_and_the_last_of_two_lives_add_up_to_both(copula, keyword):
    members = sr.coupled([UNIT, sr.Weibull(shape=2, scale=2)], **{keyword: copula})
    total = sum(sr.numeric(gate(members)).mttf() for gate in (series, parallel))
    assert total == pytest.approx(1 + math.sqrt(math.pi))


def test_heavy_tails_that_go_together_have_no_mean_in_series():
    lives = [sr.Lomax(shape=0.8, scale=1)] * 2
    assert sr.numeric(series(sr.coupled(lives, survival_copula=sr.Clayton(1)))).mttf() == math.inf
    assert sr.numeric(series(sr.coupled(lives, copula=sr.Clayton(1)))).mttf() < 3


def test_a_coupled_system_that_never_works_has_no_life():
    assert sr.numeric(sr.k_out_of_n(3, pair())).mttf() == 0


def test_the_density_at_the_start_shows_early_failures_that_go_together():
    both = sr.coupled([UNIT, Exponential(2)], copula=sr.Clayton(1))
    assert sr.numeric(parallel(both)).density(0) == pytest.approx(2 / 3)


def test_the_density_at_the_start_is_taken_after_a_tie():
    lives, least = [Exponential(x) for x in (1, 2, 3)], sp.Lambda((u, v, a), sp.Min(u, v, a))
    shock = sp.Lambda((u, v), sp.Min(u * sp.sqrt(v), v * sp.sqrt(u)))
    assert sr.numeric(series(sr.coupled(lives[:2], shock))).hazard(0) == pytest.approx(2.5)
    assert sr.numeric(series(sr.coupled([UNIT] * 2, shock))).hazard(1) == pytest.approx(1.5)
    assert sr.numeric(parallel(sr.coupled([UNIT] * 3, least))).hazard(0) == pytest.approx(1)
    assert sr.density(series(sr.coupled(lives, least)[:2]), 0) == 2
    assert sr.density(series(sr.coupled(lives, least)), 0) == 3
    assert sr.numeric(sr.Survival(sp.sqrt(1 - sp.Max(sr.t, 1 - sp.exp(-2 * sr.t))))).hazard(0) == 1
    touching = sp.Min(sp.exp(-sr.t), 1 / (1 + sr.t), (1 + sr.t / 2) ** -2)
    assert sr.density(sr.Survival(touching), 0) == 1


@pytest.mark.parametrize("least", [(u + v - abs(u - v)) / 2, sp.Piecewise((u, u < v), (v, True))])
@pytest.mark.parametrize("keyword", ["copula", "survival_copula"])
def test_any_spelling_of_a_kink_has_its_density_from_the_right(least, keyword):
    copula = {keyword: sp.Lambda((u, v), least)}
    assert sr.density(series(sr.coupled([UNIT, Exponential(3)], **copula)), 0) == 3
    assert sr.hazard(series(sr.coupled([UNIT, sr.Weibull(2, scale=1)], **copula)), 1) == 2


def test_rounding_decides_nothing_at_a_copulas_kink():
    cured = sr.coupled([(1 + sp.exp(-sr.t)) / 2] * 2, sr.Clayton(-1))
    assert sr.numeric(series(cured)).mttf() == pytest.approx(1)
    opposed = sr.numeric(parallel(sr.coupled([sr.Uniform(0, 1)] * 2, sr.Clayton(-1))))
    assert opposed.density(0.6) == pytest.approx(2)
    with pytest.raises(sr.SymrelError, match="can't be found for sure"):
        opposed.density(0.5)


def test_a_copula_may_be_in_pieces():
    least = sp.Lambda((u, v), sp.Piecewise((u, u < v), (v, True)))
    system = series(sr.coupled([UNIT, Exponential(2)], least))
    assert sr.numeric(system).mttf() == pytest.approx(0.5)
    assert sr.numeric(system).hazard([0, 1]) == pytest.approx([2, 2])


@pytest.mark.parametrize("size", [3, 5, 20])
def test_a_mean_under_franks_copula_is_finite(size):
    def works(x):
        fails = -mpmath.expm1(-2 * x)
        both = -mpmath.log1p(mpmath.expm1(-size * fails) ** 2 / mpmath.expm1(-size)) / size
        return 1 - 2 * fails + both

    with mpmath.workdps(40):
        true = float(mpmath.quad(works, [0, 1, 3, 20]))
    system = series(sr.coupled([Exponential(2)] * 2, copula=sr.Frank(size)))
    assert isinstance(sr.mttf(system), sp.Integral)
    assert sr.numeric(system).mttf() == pytest.approx(true)


def test_a_claim_under_franks_copula_is_tried_at_negative_parameters_too():
    system = "reliability(series(coupled([1/2, 1/3], copula=Frank({}))))"
    assert sr.check(system.format("theta"), system.format("abs(theta)")).verdict == "wrong"


def test_a_bounded_life_under_a_copula_has_a_value_after_its_end():
    both = sr.coupled([sr.Uniform(0, 1), sr.Uniform(0, 2)], survival_copula=sr.Clayton(1))
    formula = sr.reliability(parallel(both))
    assert [formula.subs(sr.t, sp.Rational(x, 2)) for x in (1, 3, 5)] == sr.parse("[23/28, 1/4, 0]")


def test_the_variables_of_a_lambda_are_its_own_and_keep_their_order():
    copula = sp.Lambda((u, v), u * v * (1 + u * (1 - u) * (1 - v) / 2))
    system = sr.substitute(series(sr.coupled([v, u], survival_copula=copula)), {u: 0.5, v: 0.25})
    assert sr.reliability(system) == sp.Rational(1, 8) * (1 + sp.Rational(3, 64))


def test_a_pair_with_a_beta_factor():
    found = sr.reliability(parallel(sr.common_cause([Exponential(a)] * 2, beta=b)))
    assert sp.expand(found - 2 * sp.exp(-a * sr.t) + sp.exp(-(2 - b) * a * sr.t)) == 0


def test_a_long_row_with_a_beta_factor_has_a_formula_in_n():
    def system(size):
        return sr.k_out_of_n(2, sr.common_cause(copies(0.9, size), beta=0.2))

    formula = sr.reliability(system(n))
    assert sr.reliability(series(sr.common_cause([0.9], beta=0.2))) == sr.parse("0.98*0.92")
    for size in (2, 7, 80):
        true = 0.98 * stats.binom.sf(1, size, 0.92)
        assert float(formula.subs(n, size)) == pytest.approx(true)
        assert sr.numeric(system(size)).reliability() == pytest.approx(true)


def test_a_common_cause_stands_beside_repair_as_its_events_do():
    half, unit = Exponential(0.5), sr.Repairable(1, 9)
    events = parallel(series(half, parallel(half, half)), unit)
    group = parallel(parallel(sr.common_cause([UNIT, UNIT], beta=0.5)), unit)
    assert sr.mttf(group) == sr.mttf(events)


def test_load_sharing_follows_a_simulation_in_a_structure():
    random, rates = np.random.default_rng(3), np.array([1, 1.5, 4])
    shared = (random.exponential(size=(40_000, 3)) / (rates * [4, 3, 2])).sum(axis=1)
    lives = np.maximum(shared, random.weibull(2, 40_000))
    system = parallel(sr.load_sharing(2, 4, rates), sr.Weibull(shape=2, scale=1))
    assert sr.numeric(system).mttf() == pytest.approx(lives.mean(), rel=0.01)
    assert float(sr.reliability(system, 1)) == pytest.approx((lives > 1).mean(), abs=0.01)


def test_load_sharing_at_one_rate_is_k_out_of_n():
    assert sr.mttf(sr.load_sharing(2, 3, [a, a])) == 5 / (6 * a)
    assert sr.reliability(sr.load_sharing(1, 2, [1, 2]), 1) == 3 * sp.exp(-2)


def test_each_call_makes_a_group_and_an_item_is_itself_everywhere():
    (x, y), (other, _) = (sr.coupled([0.5, 0.5], survival_copula=sr.Clayton(1)) for _ in "ab")
    found = [sr.reliability(series(x, z)) for z in (x, y, other)]
    assert found == sr.parse("[1/2, 1/3, 1/4]")
    assert sr.reliability(pickle.loads(pickle.dumps(series(x, y, other)))) == sp.Rational(1, 6)


def test_a_whole_group_is_the_same_as_its_items_elsewhere():
    members = sr.coupled([0.5, 0.5], survival_copula=sr.Clayton(1))
    assert sr.reliability(series(parallel(members), members[0])) == sp.Rational(1, 2)
    assert sr.reliability(parallel(parallel(members), series(members))) == sp.Rational(2, 3)


@pytest.mark.parametrize("row", [lambda x: copies(x, 2), lambda x: list(copies(x, 2))])
@pytest.mark.parametrize("members", [pair(), chain(2), sr.common_cause([UNIT] * 2, beta=0.3)])
def test_copies_of_whole_groups_are_independent(row, members):
    for one in (parallel(members), parallel(members[1], members[0])):
        assert sp.expand(sr.reliability(series(row(one)), 1) - sr.reliability(one, 1) ** 2) == 0


def test_a_group_in_a_range_is_shared_unless_it_changes_with_the_index():
    x, y = sr.coupled([0.5, 0.5], survival_copula=sr.Clayton(1))
    assert sr.reliability(series(sr.indexed(series(x, y), "i", 3))) == sp.Rational(1, 3)
    with pytest.raises(ModelError, match="could be shared by n members"):
        sr.indexed(series(x, y, sp.Symbol("p_i")), "i", n)
    named = [sr.Component(name, 0.5) for name in ("x_i", "y_i")]
    for members in (named, [sp.Symbol("p_i")] * 2):
        own = series(sr.coupled(members, survival_copula=sr.Clayton(1)))
        general = series(sr.indexed(own, "i", n))
        for row in (series(sr.indexed(own, "i", 2)), sr.substitute(general, {n: 2})):
            assert sr.reliability(row).subs({"p_1": sp.S.Half, "p_2": sp.S.Half}) * 9 == 1


def test_a_ranges_index_fills_in_a_groups_name():
    def members(name):
        return sr.coupled([0.5, 0.5], sr.Clayton(1), name=name)

    system = series(sr.indexed(parallel(members("z_i")), "i", 2), members("z_1")[0])
    assert sr.reliability(system) == sp.Rational(1, 3)


@pytest.fixture
def shorthands(tmp_path):
    path = tmp_path / "model.toml"
    path.write_text(
        'system = "p"\n[define]\n'
        '"g(xs)" = "coupled(xs, Clayton(1))"\n"h(x)" = "coupled([x, x], Clayton(1))"\n'
        'row = "series([parallel(coupled([p[i], p[i]], Clayton(1))) for i in 1..n])"\n'
    )
    return sr.load(path).evaluate


@pytest.mark.parametrize("half", [0.5, Fraction(1, 2), sp.S.Half])
def test_equal_arguments_give_one_group(shorthands, half):
    for text in ("series(g([p, 0.5])[1], g([0.5, p])[2])", "series(h(p)[1], h(0.5)[2])"):
        assert sr.reliability(shorthands(text, {p: half})) == sp.Rational(1, 3)


def test_groups_that_later_values_could_join_are_refused(shorthands):
    with pytest.raises(ModelError, match="could be shared by n members"):
        shorthands("series([parallel(h(1/i)) for i in 1..n], h(1)[1])")
    with pytest.raises(ModelError, match="could be one group or two"):
        sr.substitute(shorthands("series(h(p)[1], h(0.5)[2])"), {p: 0.5})
    values = {n: 2, "p_1": 0.5, "p_2": 0.5}
    assert sr.reliability(sr.substitute(shorthands("row"), values)) == sp.Rational(4, 9)


def test_a_named_member_cant_stand_apart_from_its_group():
    x, y = (sr.Component(name, 0.5) for name in "xy")
    first, _ = sr.coupled([x, y], survival_copula=sr.Clayton(1))
    with pytest.raises(ModelError, match="The component y is a member of coupled"):
        series(first, parallel(y, 0.5))
    assert sr.parse(repr(series(first, 0.5))) == series(first, 0.5)


def test_one_name_is_one_group():
    first, second = (sr.coupled([x, x], copula=sr.FGM(1), name="g") for x in (0.5, 0.6))
    with pytest.raises(ModelError, match="The name g stands for two groups"):
        series(first[0], second[1])


def test_groups_from_two_processes_stay_apart():
    code = "import pickle, sys, symrel as s; g = s.coupled([.5, .5], survival_copula=s.Clayton(1))"
    command = [sys.executable, "-c", f"{code}; sys.stdout.buffer.write(pickle.dumps(list(g)))"]
    first, second = (pickle.loads(subprocess.check_output(command)) for _ in "ab")
    assert sr.reliability(series(first[0], second[1])) == sp.Rational(1, 4)


def test_a_definition_is_one_group_in_every_evaluation(tmp_path):
    path = tmp_path / "model.toml"
    path.write_text('system = "g[1]"\n[define]\ng = "coupled([0.5, 0.5], copula=Clayton(1))"\n')
    model = sr.load(path)
    assert sr.reliability(series(model.system, model.evaluate("g[2]"))) == sp.Rational(1, 3)
    assert 'name="g"' in repr(model.system)


def test_groups_that_values_make_equal_stay_apart():
    first, second = (sr.coupled([x, x], survival_copula=sr.Clayton(1)) for x in (a, b))
    system = sr.substitute(series(first[0], second[1]), {a: 0.5, b: 0.5})
    assert sr.reliability(system) == sp.Rational(1, 4)


def test_a_definition_is_one_group_whatever_variables_it_sees(tmp_path):
    path = tmp_path / "model.toml"
    path.write_text(
        'system = "series([g[i_1] for i_1 in 1..2] + [both(h(i)) for i in 1..2])"\n[define]\n'
        'g = "coupled([0.5 for i in 1..2], survival_copula=Clayton(1))"\n'
        '"h(i)" = "coupled([0.5, 0.5], survival_copula=Clayton(1))"\n'
        '"both(x)" = "series(x[1], x[2])"\n'
    )
    assert sr.reliability(sr.load(path).system) == sp.Rational(1, 27)


def test_named_members_keep_their_names_in_structural_results():
    x, y = sr.coupled([sr.Component(name, 0.9) for name in "xy"], copula=sr.FGM(1))
    system = series(parallel(x, y), x, 0.8)
    assert sorted(map(sorted, sr.minimal_cut_sets(system))) == [["1"], ["x"]]
    assert sr.importance(parallel(x, y), "structural") == {"x": sp.S.Half, "y": sp.S.Half}


def test_the_dual_keeps_the_joint_law():
    assert sr.reliability(sr.dual(parallel(chain(2)))) == Fraction(9, 10) * Fraction(19, 20)


def test_only_members_that_can_change_places_are_of_one_kind():
    assert list(sr.survival_signature(series(pair()))) == [(0,), (1,), (2,)]
    assert len(sr.survival_signature(series(chain(2)))) == 4


@pytest.mark.parametrize(
    "system",
    [
        sr.k_out_of_n(2, sr.coupled([UNIT] * 3, survival_copula=sr.FGM(theta))),
        series(UNIT, parallel(sr.coupled([UNIT, Exponential(a)], copula=sr.Clayton(theta)))),
        sr.k_out_of_n(2, sr.common_cause([Exponential(a)] * 3, mgl=[b, p])),
        sr.consecutive_f(2, chain(n)),
        parallel(sr.common_cause([sr.Normal(1, 1)] * 2, beta=0.25)),
        parallel(sr.common_cause([sr.Gamma(a, rate=1)] * 2, beta=0.1)),
        parallel(sr.load_sharing(1, 2, [a, b]), UNIT),
    ],
)
def test_a_derivation_checks_and_fails_with_a_wrong_step(system):
    found = sr.derivation(system)
    assert found.check()
    *steps, last = found.steps
    wrong = type(last)(sp.Eq(last.equation.lhs, 2 * last.equation.rhs, evaluate=False), "")
    assert not sr.Derivation(system, found.method, (*steps, wrong)).check()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("FGM(1.5)", "theta in FGM must be between -1 and 1"),
        ("Gumbel(0.5)", "theta in Gumbel must be 1 or more"),
        ("Clayton(-2)", "theta in Clayton must be -1 or more"),
        ("coupled([p, p, p], copula=Clayton(-0.6))", "For 3 members, theta in Clayton"),
        ("coupled([p, p, p], copula=Frank(-1))", "more than two members"),
        ("coupled([p, p], copula=Lambda((u, v), u*v^2))", "margins must be uniform"),
        ("coupled([p, p], copula=Lambda((u, v), u + v - 1))", "must vanish"),
        ("coupled([p, p], copula=Lambda((u, v), u*v*(1 + 1.2*(1-u)*(1-v))))", "the probability -"),
        ("coupled([p, p, p], copula=Lambda((u, v), u*v))", "has 2 variables"),
        ("coupled([p, p])", "exactly one of survival_copula="),
        ("coupled([p, Repairable(1, 2)], copula=FGM(1))", "without repair"),
        ("markov_dependent([0.1, 0.9], [[0.5, 0.6], [0, 1]], 3)", "row of state 0.*add up to 1.1"),
        ("markov_dependent([0.1, 0.9], [[0.5, 0.5]], 3)", "needs 2 rows"),
        ("common_cause([0.9, 0.8], beta=0.1)", "must be equal"),
        ("common_cause([p, p], beta=1.1)", "beta in common_cause"),
        ("common_cause([p, p], alpha=[0.5, 0.2])", "add up to 1"),
        ("common_cause([p, p, p], mgl=[0.1])", "takes 2 factors"),
        ("common_cause([p, p], beta=0.1, mgl=[0.1])", "exactly one of"),
        ("common_cause(copies(Repairable(1, 2), 2), beta=0.1)", "without repair"),
        ("load_sharing(1, 3, [1, 2])", "after each of 0 to 2 failures"),
        ("load_sharing(3, 2, [1])", "can't work"),
        ("load_sharing(1, 2, [1, -2])", "rate after 1 failures"),
    ],
)
def test_bad_parameters_are_named(text, message):
    with pytest.raises(ModelError, match=message):
        sr.parse(text)


def test_a_value_outside_a_copulas_range_is_refused():
    with pytest.raises(ModelError, match="With theta = 2: theta in FGM"):
        sr.substitute(series(pair(sr.FGM(theta))), {theta: 2})


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda g: sr.importance(series(g)), "needs independent components"),
        (lambda g: sr.numeric(series(g)).importance(1, "raw"), "needs independent components"),
        (lambda g: copies(g[0], 2), "a part of a group"),
        (lambda g: series(parallel(g), parallel(g)), "used twice"),
        (lambda g: series(copies(series(g), 2), g[0]), "inside a copies"),
        (lambda g: series(sr.Component("c", series(g[0], UNIT)), g[1]), "inside the component c"),
        (lambda g: sr.standby(g), "dependent members"),
        (lambda g: sr.mttf(parallel(g, sr.Repairable(1, 2))), "isn't Markov"),
    ],
)
@pytest.mark.parametrize(
    "members", [pair(), sr.common_cause([sr.Gamma(shape=2, rate=1)] * 2, beta=0.3)]
)
def test_what_rests_on_independence_is_refused_by_name(ask, message, members):
    with pytest.raises(ModelError, match=message):
        ask(members)
