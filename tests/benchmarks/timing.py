"""One piece of work timed in a process of its own."""

import gc
import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

_MOST_RUNS = 50


class Timing(NamedTuple):
    """The best CPU time, the peak of memory in MB, the work's share of that, and its answer."""

    seconds: float
    peak: float
    added: float
    answer: list


def timed(work, arguments, budget):
    """Times ``work(*arguments)()`` until ``budget`` seconds are spent, and takes the best run.

    The outer call makes imports and raw data. The inner one builds the model and solves it.
    """
    # A child of the fork server starts small, whatever this process has come to hold.
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as child:
        return child.submit(_best, work, arguments, budget).result()


def _best(work, arguments, budget):
    run = work(*arguments)
    before, times = _peak(), []
    while not times or (sum(times) < budget and len(times) < _MOST_RUNS):
        answer = None
        if "sympy" in sys.modules:
            sys.modules["sympy"].core.cache.clear_cache()
        gc.collect()
        start = _clock()
        answer = run()
        times.append(_clock() - start)
    peak = _peak()
    return Timing(min(times), peak, peak - before, _numbers(answer))


def _clock():
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def _peak():
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def _numbers(answer):
    """An answer as floats. A formula is taken at 1/3, 1/4, ... for its symbols, in name order."""
    import numpy as np

    if isinstance(answer, tuple):
        return [number for part in answer for number in _numbers(part)]
    if hasattr(answer, "free_symbols"):
        import sympy as sp

        symbols = sorted(answer.free_symbols, key=str)
        point = {symbol: sp.Rational(1, 3 + place) for place, symbol in enumerate(symbols)}
        answer = answer.xreplace(point).evalf(20, maxn=5000)
    return np.asarray(answer, dtype=float).ravel().tolist()
