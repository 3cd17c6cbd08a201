"""No call changes the user's global state or depends on it, in one thread or in many."""

import decimal
import inspect
import multiprocessing
import pickle
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from fractions import Fraction

import flint
import matplotlib
import mpmath
import numpy as np
import openpyxl
import pytest
import scipy.special
import sympy as sp
from matplotlib.figure import Figure
from sympy.core.parameters import distribute, global_parameters
from sympy.printing.printer import Printer

import symrel as sr
from symrel import isolation
from symrel.isolation import isolated

a, b, p = sp.symbols("a b p")
#: How long a test waits for a thread before it takes it to be deadlocked.
PATIENCE = 120

NEED_NO_GUARD = {
    "it waits for another process": "check check_claims precedes report",
    "it runs the user's function, or waits for an executor": "sweep",
    "only a formula needs the guard, and a plain number is built faster without": """
        Component.__post_init__ NamedLaw.__post_init__ Repairable.__post_init__
        Survival.__post_init__""",
    "a guarded call does the work": """
        Derivation.result Derivation.__repr__ Curves.each_point Evaluator.__repr__
        Table.to_csv Table.to_markdown Table.to_pandas Table.__str__""",
    "only a guarded call asks a copula for it": """
        Copula.value Copula.require_size Copula.constraints Copula.title Copula.words
        Clayton.formula Clayton.require_size Clayton.constraints Gumbel.formula FGM.formula
        Frank.formula Frank.require_size Frank.constraints Copula.has_kinks
        Clayton.has_kinks""",
    "it computes nothing": """
        with_limits Model.system_values Verdict.passes Verdict.is_number Verdict.__repr__
        SymrelError.__str__""",
}


def public_callables():
    """Each function, and each method that the manual offers. A system offers only its display."""
    for name in sr.__all__:
        value = getattr(sr, name)
        if inspect.isfunction(value):
            yield value
        elif inspect.isclass(value):
            for attribute, method in inspect.getmembers(value):
                method = getattr(method, "fget", getattr(method, "func", method))
                is_special = attribute.startswith(("_repr_", "__repr", "__str", "__post_init"))
                is_offered = not (attribute.startswith("_") or issubclass(value, sr.System))
                if inspect.isfunction(method) and (is_special or is_offered):
                    yield method


def test_each_public_callable_is_guarded_or_has_a_reason():
    guard = isolated(abs).__code__
    bare = {
        function.__qualname__
        for function in public_callables()
        if function.__code__ is not guard and not is_made_by_dataclass(function)
    }
    assert bare == {name for names in NEED_NO_GUARD.values() for name in names.split()}


def is_made_by_dataclass(function):
    return inspect.unwrap(function).__code__.co_filename == "<string>"


def test_a_guarded_function_keeps_its_signature_and_pickles():
    assert list(inspect.signature(sr.consecutive_f).parameters)[:2] == ["k", "members"]
    assert pickle.loads(pickle.dumps(sr.mttf)) is sr.mttf


def test_floats_import_no_algebra():
    code = """if True:
        import sys, symrel as sr
        sr.numeric(sr.parallel(0.9, sr.Exponential(1))).hazard([1.0] * 10_000)
        assert not {"sympy", "mpmath", "flint"} & set(sys.modules)"""
    subprocess.run([sys.executable, "-c", code], check=True)


def global_state():
    return (
        (mpmath.mp.prec, mpmath.mp.dps, flint.ctx.prec, repr(decimal.getcontext())),
        (np.geterr(), np.get_printoptions(), list(warnings.filters)),
        (dict(vars(global_parameters)), dict(Printer._global_settings)),
    )


@contextmanager
def printing_in_reverse():
    Printer.set_global_settings(order="rev-lex")  # What init_printing(order=...) does.
    try:
        yield
    finally:
        del Printer._global_settings["order"]


SETTINGS = {
    "errstate": lambda: np.errstate(all="raise"),
    "special": lambda: scipy.special.errstate(all="raise"),
    "printoptions": lambda: np.printoptions(legacy="1.13"),
    "warnings": lambda: warnings.catch_warnings(action="error"),
    "mpmath": lambda: mpmath.workdps(3),
    "flint": lambda: flint.ctx.workprec(5),
    "decimal": lambda: decimal.localcontext(
        prec=2, rounding=decimal.ROUND_UP, traps=[decimal.Inexact, decimal.FloatOperation]
    ),
    "evaluate": lambda: sp.evaluate(False),
    "distribute": lambda: distribute(False),
    "init_printing": printing_in_reverse,
}
GAUSSIAN, SUM = sp.exp(-(sr.t**2)), sp.Symbol("b", positive=True) + a
CALLS = [
    (lambda: sr.mttf(sr.parallel(sr.Exponential(a), sr.Exponential(a))), 3 / (2 * a)),
    (lambda: sr.latex(sr.reliability(sr.parallel(p, p))), "2p - p^{2}"),
    (lambda: sr.numeric(sr.Exponential(1)).reliability([0, 1000]).tolist(), [1, 0]),
    (lambda: round(sr.numeric(sr.Survival(GAUSSIAN)).mttf(), 9), 0.886226925),  # √π/2
    (lambda: sr.Ageing([sr.Exponential(1), sr.Exponential(2)]).top, 2),
    (lambda: sr.Exponential(np.float32(0.12345678)).rate, 0.12345678),
    (lambda: sr.Exponential(SUM) == sr.parse("Exponential(a + b)"), True),
    (lambda: repr(sr.Exponential(SUM)), "Exponential(a + b)"),
    (lambda: sr.table(sr.Exponential(1), [1], digits=18).texts()[1][1], "0.367879441171442322"),
    (lambda: sr.derivation(sr.consecutive_f(2, sr.copies(p, 4))).check(), True),
    # C(120, 60) = 9.6615e34
    (lambda: repr(sr.minimal_path_sets(sr.k_out_of_n(60, [0.9] * 120)))[:15], "<about 9.66e+34"),
]


@pytest.mark.parametrize("setting", SETTINGS)
def test_calls_neither_depend_on_a_setting_nor_change_it(setting):
    with SETTINGS[setting]():
        before = global_state()
        results = [call() for call, _ in CALLS]
        with pytest.raises(sr.ModelError):
            sr.mttf(0.5)
        assert global_state() == before
    assert results == [expected for _, expected in CALLS]


@pytest.mark.parametrize("digits", [5, 50])
def test_an_mpmath_number_keeps_its_own_digits(digits):
    with mpmath.workdps(50):
        typed, computed = mpmath.mpf("0.1234567"), 1 - mpmath.mpf(2) ** -100
    with mpmath.workdps(digits):
        assert sr.reliability(typed) == Fraction(1234567, 10**7)
        assert sr.unreliability(computed) == Fraction(1, 2**100)


def test_a_table_shows_numbers_past_pythons_limit_on_digits():
    table = sr.Table(("n", "p"), ((10**5000, sp.Rational(1, 10**5000)),))
    assert table.to_csv().split()[1] == f"1{'0' * 5000},1/1{'0' * 5000}"


def test_a_diagram_is_measured_the_same_in_any_style():
    with matplotlib.rc_context({"font.weight": "bold"}):
        ax = sr.diagram(sr.Component("pump", 0.9), Figure().subplots())
    assert {text.get_fontweight() for text in ax.texts} == {"normal"}


@pytest.fixture
def pool():
    """Threads that change places often, and must leave the global state as it was."""
    before, interval = global_state(), sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    with ThreadPoolExecutor(4) as threads:
        yield threads
    sys.setswitchinterval(interval)
    assert global_state() == before


def test_threads_keep_their_digits(pool):
    def mean(scale, digits):
        return sr.numeric(sr.Weibull(shape=2, scale=scale), digits=digits).mttf()

    scales, digits = [1, 2, 3, 4], [30, 16, 30, 16]
    means = list(pool.map(mean, scales, digits))
    with mpmath.workdps(40):
        for found, scale, places in zip(means, scales, digits, strict=True):
            assert abs(found / (scale * mpmath.sqrt(mpmath.pi) / 2) - 1) < 10**-places


def test_workbooks_read_in_threads_leave_warnings_on(pool, tmp_path):
    book = openpyxl.Workbook()
    for row in (["rate"], [0.25], [0.5]):
        book.active.append(row)
    book.save(path := tmp_path / "rates.xlsx")
    before = list(warnings.filters)
    columns = list(pool.map(sr.column, [path] * 12, ["rate"] * 12))
    assert [list(column) for column in columns] == [[0.25, 0.5]] * 12
    assert warnings.filters == before


def test_members_may_come_from_threads(pool):
    def member(rate):
        return pool.submit(sr.series, sr.Exponential(rate)).result(PATIENCE)

    assert sr.mttf(sr.series(map(member, [1, 2]))) == Fraction(1, 3)


def test_a_sweep_may_wait_for_threads(pool):
    table = sr.sweep(lambda n: sr.reliability(sr.series([0.5] * n)), {"n": [1, 2]}, pool)
    assert table.rows == ((1, Fraction(1, 2)), (2, Fraction(1, 4)))


def test_a_cached_result_and_the_guard_wait_for_each_other_in_no_circle(pool):
    steps, has_asked = sr.derivation(sr.series(p, p)), threading.Event()

    def ask():
        sys.setprofile(lambda frame, *_: frame.f_code.co_name == "_enter" and has_asked.set())
        return steps.result

    @isolated
    def ask_as_well():
        other = pool.submit(ask)
        assert has_asked.wait(PATIENCE)
        return steps.result, other

    own, other = ask_as_well()
    assert own == other.result(PATIENCE) == p**2


def test_a_large_sweep_in_floats_lets_other_threads_go_on(pool):
    class Waiting(sr.Exponential):
        @staticmethod
        def cumulative_hazard(t, rate):
            assert pool.submit(sr.mttf, sr.Exponential(2)).result(PATIENCE) == Fraction(1, 2)
            return rate * t

    with mpmath.workdps(20):
        assert sr.numeric(Waiting(1)).reliability(np.ones(10_000)) == pytest.approx(1 / np.e)
        assert mpmath.mp.dps == 20


@pytest.mark.parametrize(
    "member",
    [
        "Exponential(sqrt(2)*a)",
        "Survival(erfc(a*t))",
        "Gamma(shape=1/2, rate=a)",
        "Repairable(1, sqrt(3))",
        "standby([Weibull(shape=2, scale=1), Exponential(1)])",
    ],
)
def test_no_algebra_runs_out_of_turn(member, monkeypatch):
    monkeypatch.setattr("symrel.numerics.floats.sweep._WORTH_A_THREAD", 0)
    system = sr.parse(f"parallel({member}, Exponential(a))")
    strays = set()

    def watch(frame, *_):
        module = frame.f_globals.get("__name__", "")
        is_algebra = module.startswith(("mpmath", "sympy.core.evalf", "symrel.algebra"))
        if is_algebra and isolation._owner is None:
            strays.add(f"{module}.{frame.f_code.co_name}")

    sys.settrace(watch)
    try:
        sr.numeric(system, {"a": [1]}).reliability([0, 1, np.inf])
        sr.numeric(system, {"a": [1]}).hazard([0, 1e-30, 5])
        sr.numeric(system, {"a": 1}).mttf()
    finally:
        sys.settrace(None)
    assert not strays


def in_a_child():
    assert (mpmath.mp.dps, sr.mttf(sr.Exponential(2))) == (20, Fraction(1, 2))


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="no fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_fork_inherits_no_turn_of_another_thread(pool):
    meeting = threading.Barrier(2, timeout=PATIENCE)
    child = multiprocessing.get_context("fork").Process(target=in_a_child, daemon=True)
    with mpmath.workdps(20):
        turn = pool.submit(isolated(lambda: (meeting.wait(), meeting.wait())))
        meeting.wait()
        child.start()
        meeting.wait()
        turn.result()
    child.join(PATIENCE)
    assert child.exitcode == 0
