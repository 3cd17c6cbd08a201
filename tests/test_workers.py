"""The limit ``seconds``."""

import cProfile
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import symrel as sr
from symrel.workers import Unfinished, timed

# FLINT takes minutes over this chain's roots, without a return to Python.
ENDLESS = "reliability(Markov([(i, j, sqrt(i + 2j)) for i in 0..8 for j in 0..9 if i != j], start=0, up=[0..8]))"  # noqa: E501
CLAIMS = f"""
[[claim]]
quantity = "{ENDLESS}"
printed = "exp(-t)"
[[claim]]
quantity = "mttf(Exponential(a))"
printed = "1/a"
"""


def stuck_in_compiled_code():
    with sr.with_limits(seconds=0.2), pytest.raises(Unfinished, match="limit 'seconds'"):
        timed(pow, 7, 10**10)


def test_it_holds_in_compiled_code_in_a_thread_and_under_a_profiler():
    with ThreadPoolExecutor(1) as pool:
        pool.submit(cProfile.Profile().runcall, stuck_in_compiled_code).result()
    assert timed(pow, 7, 2) == 49


def test_a_script_without_a_main_guard_goes_on_after_a_late_claim(tmp_path):
    (tmp_path / "claims.toml").write_text(CLAIMS)
    (tmp_path / "script.py").write_text(
        "import os, symrel as sr\n"
        "vars(os).pop('fork', None)\n"
        "with sr.with_limits(seconds=3, sweep=10**15):\n"
        "    late, other = sr.check_claims(sr.load('claims.toml'))\n"
        "print(late.verdict, 'seconds' in late.diagnosis, other.verdict)"
    )
    done = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert done.stdout == "undecided True confirmed\n"


def test_a_late_check_is_undecided():
    with sr.with_limits(seconds=0.2, sweep=10**15):
        verdict = sr.check(ENDLESS, "exp(-t)")
    assert (verdict.verdict, verdict.passes) == ("undecided", False)


def test_work_that_cannot_be_sent_is_done_here_with_a_warning():
    with pytest.warns(UserWarning, match="can't hold"):
        assert timed(bool, threading.Lock())
