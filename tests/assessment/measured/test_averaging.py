"""`emfgis check` on an exposimeter's log."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import emfgis
from emfgis.log import InputError


def checked(columns, step_s=10, **options):
    count = len(next(iter(columns.values())))
    times = pd.date_range("2025-03-01 23:55", periods=count, freq=f"{step_s}s")
    return emfgis.check(pd.DataFrame({"Time": times, **columns}), **options)


def fields(result):
    return [one.value for one in result.values if one.quantity == "e_v_m"]


def keys(result):
    return [note.key for note in result.warnings]


def test_a_burst_is_averaged_in_power_over_six_minutes():
    """One minute at 120 V/m is 120 / √6 = 49 V/m, and the reference value is 61."""
    burst = {"2600 MHz (V/m)": [0] * 60 + [120] * 6 + [0] * 160}
    result = checked(burst)
    assert fields(result) == pytest.approx([120 / math.sqrt(6)]) and result.verdict == "within"
    assert checked({"2600 MHz (V/m)": [0] * 60 + [120] * 12 + [0] * 60}).verdict == "exceeded"
    (density,) = (one.value for one in checked(burst, limits="fcc").values)
    assert density == pytest.approx(120**2 / 376.73 / 30)


def test_bands_add_only_when_they_are_strong_together():
    early, late = [50] * 36 + [0] * 80, [0] * 80 + [50] * 36
    assert checked({"2600 MHZ V/M": early, "3500 MHz V/m": late}).verdict == "within"
    assert checked({"2600 MHz V/m": early, "3500 MHz V/m": early}).verdict == "exceeded"


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.sampled_from([1, 5, 30, 60]))
def test_the_worst_window_is_that_of_a_brute_force(seed, step_s):
    count = 360 // step_s
    e_v_m = np.random.default_rng(seed).lognormal(size=(2, count + 40))
    result = checked({"2,6 GHz [V/m]": e_v_m[0], "e_3500_mhz_v_m": e_v_m[1]}, step_s)
    means = np.array([(e_v_m[:, start : start + count] ** 2).mean(axis=1) for start in range(41)])
    assert fields(result) == pytest.approx(np.sqrt(means[means.sum(axis=1).argmax()]))


def test_a_short_log_and_a_pause_earn_no_credit():
    result = checked({"2600 MHz (V/m)": [70] * 6})
    assert result.verdict == "exceeded" and "measured.short_log" in keys(result)
    paused = pd.DataFrame({"time_s": [0, 1, 2, 3, 4000, 4001], "2600 MHz V/m": [70] * 4 + [0] * 2})
    assert fields(emfgis.check(paused)) == pytest.approx([70])


def test_below_10_mhz_the_highest_reading_counts():
    assert fields(checked({"500 kHz (V/m)": [1] * 50 + [90] + [1] * 50})) == pytest.approx([90])


def test_a_wide_band_is_held_against_its_lowest_limit():
    assert checked({"100 MHz-6 GHz (V/m)": [30] * 40}).verdict == "exceeded"


def test_an_empty_cell_is_no_zero():
    result = checked({"900 MHz (mW/m²)": [100, None] * 30, "1800 MHz (V/m)": [0] * 60})
    assert fields(result)[0] == pytest.approx(math.sqrt(37.673)) and "measured.gaps" in keys(result)
    silent = checked({"900 MHz (V/m)": [None] * 60, "1800 MHz (V/m)": [1] * 60})
    assert fields(silent) == pytest.approx([1]) and "measured.gaps" in keys(silent)


@pytest.mark.parametrize("form", ["%d/%m/%Y %H:%M:%S", "%m/%d/%Y %H:%M:%S", "%d.%m.%Y %H:%M:%S"])
def test_a_date_is_read_either_way_round_across_midnight(tmp_path, form):
    times = pd.date_range("2025-03-01 23:57", periods=12, freq="60s").strftime(form)
    rows = [f"{time};{'60,0' if n == 2 else 0}" for n, time in enumerate(times)]
    (tmp_path / "log.csv").write_text("\n".join(["Tid;900 MHz (V/m)", *rows]), encoding="utf-8")
    assert fields(emfgis.check(tmp_path / "log.csv")) == pytest.approx([60 / math.sqrt(6)])


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("time_s,900 MHz\n0,1\n", "900 MHz: the band has no unit"),
        ("seq,900 MHz (V/m),1800 MHz (V/m)\n1,1,1\n", "needs the time of each row"),
        ("time,900 MHz (V/m)\n1,1\n2,1\n", "needs the time of each row"),
        ("time_s,900 MHz (V/m)\n1,1\n2,1\n5,1\n4,1\n", 'row 5, time_s: "4" is out of order'),
        ("time,900 MHz (V/m)\n2025-01-01 10:00,1\nnoon,1\n", 'row 3, time: "noon" is not a time'),
        ("time_s,900 MHz (V/m)\n0,1\n1,OVER\n", r"row 3, 900 MHz \(V/m\)"),
        ("time_s,900 MHz (V/m)\n0,\n", "has no readings"),
        ("time_s,900 MHz (V/m)\n0,n/a\n", "has no readings"),
    ],
)
def test_a_fault_is_named(tmp_path, text, said):
    (tmp_path / "log.csv").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=f"log.csv.*{said}"):
        emfgis.check(tmp_path / "log.csv")


def test_an_expom_log_agrees_with_the_meters_own_six_minutes(real_data):
    path = real_data / "measured/expom/log.csv"
    result = emfgis.check(path)
    rows = [line.split("\t") for line in path.read_text("utf-8").splitlines()]
    own = dict(zip(rows[12], rows[result.values[0].row - 1], strict=True))
    found = {one.name: one.value for one in result.values if one.quantity == "e_v_m"}
    assert len(found) == 39 and result.verdict == "within"
    for name, value in found.items():
        assert value == pytest.approx(
            float(own[name.replace("RMS", "6MIN AVG")]), rel=0.05, abs=0.01
        )


def test_icnirp_2020_table_6_holds_over_any_six_minutes():
    """At 3.5 GHz the whole body may get 10 W/m² over 30 minutes, and a part of it 40 over six."""

    def burst(w_m2, minutes, **more):
        readings = [0] * 200 + [w_m2] * 6 * minutes + [0] * 200
        return checked({"3500 MHz (W/m²)": readings, **more}, limits="icnirp-2020")

    over = burst(45, 6)
    assert over.verdict == "exceeded"
    assert over.sums == pytest.approx({"S_eq": 0.9, "S_local": 45 / 40})
    assert burst(40, 6).verdict == "within"
    both = burst(30, 6, **{"100 MHz (W/m²)": [0] * 200 + [3] * 36 + [0] * 200})
    assert both.verdict == "exceeded" and both.sums["S_local"] == pytest.approx(30 / 40 + 3 / 10)
    brief = burst(200, 1)
    assert (brief.verdict, brief.reasons[-1].key) == ("inconclusive", "measured.burst")
