import csv
import io
import math

import pytest

import symrel as sr
from symrel.numerics.times import round_times, time_range, time_span

AGEING = sr.Ageing([sr.Exponential(1), sr.Exponential(2)])


def test_csv_has_every_digit_with_t_first():
    written = sr.table(sr.Exponential(1), [0, 1]).to_csv()
    header, _, row = csv.reader(io.StringIO(written))
    assert header == ["t", "reliability"]
    assert float(row[1]) == pytest.approx(math.exp(-1), rel=1e-15)


def test_a_multi_state_table_has_every_level_and_the_risk():
    table = sr.table(AGEING, [1], quantities=["reliability", "risk"], critical=2)
    assert table.columns == ("t", "reliability(u=1)", "reliability(u=2)", "risk")
    assert table.rows[0] == pytest.approx((1, math.exp(-1), math.exp(-2), 1 - math.exp(-2)))


def test_a_table_without_time_has_one_row():
    assert sr.table(sr.series(0.5, 0.5)) == sr.Table(("reliability",), ((0.25,),))


def test_digits_reach_the_text():
    written = sr.table(sr.Exponential(1), [1], digits=25).to_csv()
    assert written.endswith("1,0.3678794411714423215955238\n")


@pytest.mark.parametrize("label", ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=1", "\r=1"])
def test_a_label_that_a_spreadsheet_would_run_stays_text(label):
    written = sr.Table((label, "x"), ((label, -1.5),)).to_csv()
    assert list(csv.reader(io.StringIO(written))) == [[f"'{label}", "x"], [f"'{label}", "-1.5"]]


def test_markdown_cells_stay_text():
    assert r"a\|\<b\>" in sr.Table(("a|<b>",), ()).to_markdown()


@pytest.mark.parametrize("rate", [1e-12, 0.3, 1e6])
def test_chosen_times_cover_the_life(rate):
    assert time_span(sr.Exponential(rate)) == pytest.approx(math.log(100) / rate, rel=0.01)
    times = round_times(sr.Exponential(rate))
    assert 10 <= len(times) <= 21
    assert 4.6 < times[-1] * rate < 5.2


def test_a_long_tail_does_not_crowd_the_times():
    assert time_span(sr.Lomax(shape=1, scale=1)) == pytest.approx(15, rel=0.02)


def test_too_many_times_are_refused():
    with pytest.raises(sr.LimitError, match="rows"):
        time_range(0, 1e9, 1e-3)
