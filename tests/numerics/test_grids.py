import io
import itertools
import multiprocessing
import random
import sys
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from threading import Event

import numpy as np
import pytest

import symrel as sr
from symrel.limits import limit
from symrel.numerics import grids

GRID = {"n": [1, 2, 3], "p": [0.5, 0.75]}
# 1 - (1 - p)^n, which floats hold exactly at these points.
PARALLEL = (
    (1, 0.5, 0.5),
    (1, 0.75, 0.75),
    (2, 0.5, 0.75),
    (2, 0.75, 0.9375),
    (3, 0.5, 0.875),
    (3, 0.75, 0.984375),
)


def test_rows_follow_the_grid_with_the_last_key_fastest():
    table = sr.sweep(lambda p, n: 1 - (1 - p) ** n, GRID)
    assert (table.columns, table.rows) == (("n", "p", "result"), PARALLEL)


def test_a_dict_gives_a_column_for_each_key_in_any_order():
    table = sr.sweep(lambda k: {"a": k, "b": -k} if k == 1 else {"b": -k, "a": k}, {"k": [1, 2]})
    assert (table.columns, table.rows) == (("k", "a", "b"), ((1, 1, -1), (2, 2, -2)))


def test_values_may_come_from_arrays_and_generators():
    table = sr.sweep(lambda a, b: a**b, {"a": np.array([10]), "b": (b for b in [30])})
    assert table.rows == ((10, 30, 10**30),)


def test_order_is_kept_when_points_finish_out_of_order():
    last_started = Event()

    def square(k):
        last_started.wait(10) if k == 0 else k == 5 and last_started.set()
        return k * k

    with ThreadPoolExecutor(2) as pool:
        assert sr.sweep(square, {"k": range(6)}, pool).rows == tuple((k, k * k) for k in range(6))


def test_a_grid_may_be_larger_than_what_is_submitted_at_once():
    with ThreadPoolExecutor(2) as pool:
        assert sr.sweep(lambda k: -k, {"k": range(5000)}, pool).rows[-1] == (4999, -4999)


def holds_on(executor):
    """The functions are the package's own, since a worker can't import a test module."""
    grid = {"k": [1, 2], "members": [[0.9, 0.8], [0.5] * 3]}
    systems = [sr.consecutive_f(k, members) for k, members in itertools.product(*grid.values())]
    assert [row[-1] for row in sr.sweep(sr.consecutive_f, grid, executor).rows] == systems
    with pytest.raises(sr.ModelError, match="At rate=-1: "):
        sr.sweep(sr.Exponential, {"rate": [1, -1, 2]}, executor)
    with sr.with_limits(terms=77):
        assert sr.sweep(limit, {"name": ["terms"]}, executor).rows == (("terms", 77),)


def test_a_process_pool_gives_results_and_errors_and_keeps_the_limits():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        holds_on(pool)


def test_a_dask_cluster_gives_results_and_errors_and_keeps_the_limits():
    distributed = pytest.importorskip("distributed")
    cluster = distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        host="127.0.0.1",
        dashboard_address=None,
        # Even with no dashboard the scheduler serves HTTP, by default on every interface.
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )
    with cluster, distributed.Client(cluster) as client:
        holds_on(client.get_executor())
        assert sr.sweep(lambda p, n: 1 - (1 - p) ** n, GRID, client).rows == PARALLEL
        draws = sr.sweep(lambda k: random.random(), {"k": [1, 1]}, client.get_executor())
        assert draws.rows[0] != draws.rows[1]


def test_an_error_of_the_users_own_keeps_its_type_and_names_the_point():
    with pytest.raises(ZeroDivisionError) as caught:
        sr.sweep(lambda n, p: p / (n - 2), GRID)
    assert caught.value.__notes__ == ["The sweep was at n=2, p=0.5."]


class StallsThenFails(Executor):
    def __init__(self, error):
        self.error, self.futures = error, []

    def submit(self, *call):
        self.futures.append(future := Future())
        if len(self.futures) == 4:
            future.set_exception(self.error)
        return future


@pytest.mark.parametrize("error", [sr.LimitError, KeyboardInterrupt])
def test_an_error_or_an_interrupt_cancels_the_pending_points(error):
    executor = StallsThenFails(error("stop"))
    with pytest.raises(error):
        sr.sweep(dict, {"k": range(100)}, executor)
    assert [future.cancelled() for future in executor.futures] == [True, True, True, False]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((3, GRID), "needs a function"),
        ((dict, [1, 2]), "map names to values"),
        ((dict, {}), "map names to values"),
        ((dict, {"k": 2}), "list of values for 'k'"),
        ((dict, {"k": "abc"}), "list of values for 'k'"),
        ((dict, {"k": []}), "no values for 'k'"),
        ((dict, GRID, 4), "executor must be"),
        ((dict, GRID, ThreadPoolExecutor), "executor must be"),
        ((dict, GRID), "'n' is a key of the grid and of the result"),
        ((lambda k: {k * "a": 0}, {"k": [1, 2]}), "At k=2: the result has the keys"),
    ],
)
def test_bad_arguments_are_named(arguments, cause):
    with pytest.raises(sr.ModelError, match=cause):
        sr.sweep(*arguments)


@pytest.mark.parametrize("grid", [{"k": itertools.count()}, dict.fromkeys("abc", range(11))])
def test_the_number_of_points_is_limited(grid):
    with sr.with_limits(rows=1000), pytest.raises(sr.LimitError, match="too many points"):
        sr.sweep(dict, grid)


@pytest.mark.parametrize(
    ("terminal", "quiet_seconds", "shown"), [(True, 0, True), (True, 1e9, False), (False, 0, False)]
)
def test_a_bar_shows_only_on_a_terminal_in_a_long_run(monkeypatch, terminal, quiet_seconds, shown):
    stream = type("Stream", (io.StringIO,), {"isatty": lambda _: terminal})()
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(grids, "_QUIET_SECONDS", quiet_seconds)
    monkeypatch.setenv("TERM", "xterm")
    sr.sweep(lambda n, p: p, GRID)
    assert "6/6" in stream.getvalue() if shown else not stream.getvalue()
