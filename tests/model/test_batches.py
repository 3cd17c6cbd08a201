import pickle
import random

import numpy as np
import pytest
import sympy as sp

import symrel as sr
from symrel.model import batches

KINDS = [
    lambda rng: sr.Exponential(rng.randint(1, 10**4) / 10**4),
    lambda rng: sr.Weibull(shape=2, scale=rng.randint(1, 10**4) / 100),
    lambda rng: sr.Weibull(
        shape=rng.randint(1, 3), **{rng.choice(["scale", "rate"]): rng.random()}
    ),
    lambda rng: sr.Uniform(0, rng.randint(3, 10**4)),
    lambda rng: sr.Exponential(sp.Rational(1, 3 * rng.randint(1, 999))),
]


def results(members):
    evaluator, times = sr.numeric(sr.consecutive_f(3, members)), [0.1, 2]
    importances = list(evaluator.importance(times).values())
    return np.array([evaluator.unreliability(times), evaluator.hazard(times), *importances])


@pytest.mark.parametrize("seed", range(len(KINDS)))
def test_laws_in_batches_give_what_they_give_one_by_one(seed, monkeypatch):
    rng = random.Random(seed)
    members = [kind(rng) for kind in (KINDS[seed], KINDS[seed - 2]) for _ in range(70)]
    members = [0.9, *members, members[0]]
    found = results(members)
    monkeypatch.setattr(batches, "_SHORTEST", 10**9)
    assert found == pytest.approx(results(members), rel=1e-12, abs=0)


def test_a_batch_keeps_the_value_of_its_system():
    def system(last):
        return sr.series(sr.Exponential(rate) for rate in [*range(1, 100), last])

    assert len(system(100).members.batched) == 1
    assert sr.mttf(system(100)) == sp.Rational(1, 5050)
    assert pickle.loads(pickle.dumps(system(100))) == sr.parse(repr(system(100))) == system(100.0)
    assert hash(system(100)) == hash(system(100.0))
    assert system(2**60) != system(2**60 + 1)


def test_equal_laws_in_a_list_stay_one_run():
    assert sr.numeric(sr.series([sr.Exponential(0.5)] * 100)).plan.slots == 2
