import tracemalloc

import pytest

import symrel as sr


def unit(name, p=0.5):
    return sr.Component(name, p)


def test_gates_over_one_subsystem_dont_see_each_others_names():
    base = sr.series(unit("a"), unit("b"))
    first, second = sr.series(base, unit("c", 0.1)), sr.series(base, unit("c", 0.2), unit("d"))
    assert [sorted(s.names) for s in (base, first, second)] == [[*"ab"], [*"abc"], [*"abcd"]]
    assert "c" not in base.names
    assert second.names["c"] == unit("c", 0.2)
    with pytest.raises(sr.ModelError, match="c has two laws"):
        sr.parallel(first, second)


def test_a_numbered_name_clashes_with_copies_whichever_comes_first():
    numbered, copied = unit("a[1]"), sr.copies(unit("a"), 2)
    for inner, outer in (numbered, copied), (copied, numbered):
        with pytest.raises(sr.ModelError, match="a is inside a copies"):
            sr.series(sr.series(inner, unit("b"), unit("c")), outer)


def test_a_chain_of_gates_takes_memory_in_proportion_to_its_length():
    system = unit("c")
    tracemalloc.start()
    for place in range(2000):
        system = sr.series(system, unit(f"c{place}"))
    used, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert len(system.names) == 2001
    assert used < 2000 * 5000
