from dataclasses import replace

import pytest
import sympy as sp

import symrel as sr
from symrel.derivations.steps import Step

LEMMA_3 = "consecutive_f(m, [series([R[i, j](t) for j in 1..l[i]]) for i in 1..k])"
SYSTEMS = [
    "k_out_of_n(k, copies(p, n))",
    "k_out_of_n(n - 1, copies(p, n))",
    "consecutive_f(k, copies(p, n))",
    "consecutive_f(k, copies(p, 2n), circular=true)",
    "consecutive_g(k, copies(Exponential(a), n))",
    "nfk(f, k, copies(p, n), circular=true)",
    "standby(copies(Exponential(a), n), switch=c, dormant_rate=d)",
    "consecutive_g(k, p[1..n])",
    "series(q, k_out_of_n(2, p[1..n]))",
    "parallel([k_out_of_n(k, copies(p[i], m)) for i in 1..n])",
    LEMMA_3,
]


@pytest.mark.parametrize("text", SYSTEMS)
def test_general_steps_pass_their_check_and_spoilt_ones_dont(text):
    found = sr.derivation(sr.parse(text))
    assert found.check()
    for place, step in enumerate(found.steps):
        spoilt = Step(sp.Eq(step.equation.lhs, 2 * step.equation.rhs, evaluate=False), "")
        steps = (*found.steps[:place], spoilt, *found.steps[place + 1 :])
        assert not replace(found, steps=steps).check(), step
    assert not replace(found, steps=found.steps[1:]).check()


def test_lemma_3_is_stated_in_the_blocks_and_then_in_their_members():
    blocks, in_blocks, in_members = sr.derivation(sr.parse(LEMMA_3)).steps
    assert blocks.statement == "S[i](t) = Product(R[i,j](t), (j, 1, l[i]))"
    assert "Sum(CR[-j + k - 1](t)*S[-j + k](t)*Product(1 - S[i](t)" in in_blocks.statement
    assert "S[" not in in_members.statement and "R[k,j](t)" in in_members.statement


def test_identical_members_have_lemma_2_by_the_recurrence():
    (step,) = sr.derivation(sr.parse("consecutive_f(k, copies(p, n))"), "recurrence").steps
    assert "p*R[n - 1] + p*Sum((1 - p)**j*R[-j + n - 1], (j, 1, k - 1))" in step.statement
    with pytest.raises(sr.ModelError, match="needs numbers for the counts"):
        sr.derivation(sr.parse("consecutive_f(k, copies(p, n))"), "markov")
