"""Logs and readings with a column for each band."""

import math
import random

import pandas as pd
import pytest

import emfgis
from emfgis.log import InputError, Log
from emfgis.read.inputs.band_headers import band_header
from emfgis.read.inputs.readings import read_readings
from tests.read.changes import changes_of, text_of
from tests.read.samples import saved


@pytest.fixture
def check(tmp_path):
    return lambda text: emfgis.check(saved(tmp_path / "log.csv", text))


@pytest.fixture
def readings(tmp_path):
    def read(text):
        log = Log()
        table = read_readings(saved(tmp_path / "r.csv", text), crs="EPSG:3006", log=log)
        log.raise_problems()
        return table.assign(e_v_m=(table["s_w_m2"] * 376.73) ** 0.5), log

    return read


def steady(headers, cells, mark=","):
    rows = [f"2025-03-04 09:3{minute}:00{mark}{cells}" for minute in (0, 3, 6)]
    return "\n".join([f"time{mark}{headers}", *rows])


def fields(result):
    return [one.value for one in result.values if one.quantity == "e_v_m"]


@pytest.mark.parametrize(
    ("header", "low", "high", "is_unsure"),
    [
        ("791 to 2690 MHz (V/m)", 791, 2690, False),
        ("791 till 821 MHz", 791, 821, False),
        ("LTE800 791..821MHz", 791, 821, False),
        ("Band 20 791–821 MHz", 791, 821, False),
        ("806 ± 15 MHz", 791, 821, False),
        ("100 kHz - 6 GHz", 0.1, 6000, False),
        ("1 800 MHz", 1800, 1800, False),
        ("2,6 GHz", 2600, 2600, False),
        ("5G 3500 MHz (6MIN AVG)", 3500, 3500, False),
        ("Band 3 1842 MHz", 1842, 1842, False),
        ("B20 806 MHz", 806, 806, False),
        ("B20-806 MHz", 806, 806, False),
        ("GSM900 942 MHz", 942, 942, False),
        ("GSM 900 DL 942 MHz", 942, 942, False),
        ("e_3500_mhz_v_m", 3500, 3500, False),
        ("Band 20 806 MHz", 806, 806, True),
        ("791 bis 2690 MHz", 2690, 2690, True),
        ("791_2690_MHz", 2690, 2690, True),
        ("100 kHz bis 6 GHz", 0.1, 0.1, True),
    ],
)
def test_a_headers_band(header, low, high, is_unsure):
    found = band_header(header, ",")
    assert (*found.band, found.is_unsure) == (low * 1e6, high * 1e6, is_unsure)


@pytest.mark.parametrize(
    ("headers", "cells", "e_v_m"),
    [
        ("WiMAX 3500 MHz (V/m),1842 MHz (V/m)", "70,1", [70, 1]),
        ("WiMAX 3500 MHz (V/m),3500 MHz (V/m)", "70,1", [70, 1]),
        ("Max 3500 MHz (V/m),1842 MHz (V/m)", "70,1", [70, 1]),
        ("3500 MHz avg (V/m),1842 MHz (V/m)", "70,1", [70, 1]),
        ("900 MHz RMS (V/m),900 MHz max (V/m),900 MHz min (V/m)", "3,70,1", [3]),
        ("900 MHz RMS (V/m),900 MHz max (V/m)", ",70", [70]),
        ("900 MHz X (V/m),900 MHz Y (V/m)", "3,4", [3, 4]),
        ("900 MHz (V/m),1800 MHz (dBµV/m)", "<0.05,≤ 120", [0.05, 1]),
        ("900 MHz,1800 MHz", "300 mV/m,<2 V/m", [0.3, 2]),
        ("900 MHz (V/m),Temp (°C),Battery (mV),info_Speed", "3,21.5,4061,1.5", [3]),
        ("900 MHz (V/m),1800 MHz (V/m),Total (V/m),HDOP", "3,4,5,1.2", [3, 4]),
    ],
)
def test_every_band_counts(check, headers, cells, e_v_m):
    result = check(steady(headers, cells))
    assert fields(result) == pytest.approx(e_v_m) and result.verdict != "inconclusive"


@pytest.mark.parametrize(
    ("headers", "cells", "key"),
    [
        ("900 MHz (V/m),GSM", "1,70", "no_band"),
        ("900 MHz (V/m),GSM (V/m)", "1,70", "no_band"),
        ("900 MHz (V/m),Total (V/m)", "1,70", "above_bands"),
        ("900 MHz (V/m),E (V/m)", "1,70", "above_bands"),
        ("900 MHz min (V/m)", "1", "only_least"),
        ("900 MHz (V/m),1800 MHz (V/m)", "1,", "empty_band"),
        ("791 bis 2690 MHz (V/m)", "45", "which_band"),
    ],
)
def test_what_may_be_a_further_band_is_a_question(check, headers, cells, key):
    result = check(steady(headers, cells))
    assert (result.verdict, result.reasons[-1].key) == ("inconclusive", f"measured.{key}")
    assert result.reasons[-1].values["name"] == headers.split(",")[-1]


def test_a_reading_at_the_end_of_the_meters_range_is_a_question(check):
    result = check("Sensitivity: Up to 5 V/m\n" + steady("900 MHz (RMS),1800 MHz (RMS)", "5,1"))
    assert (result.verdict, result.reasons[-1].key) == ("inconclusive", "measured.saturated")


@pytest.mark.parametrize(
    ("headers", "cells", "said"),
    [
        ("1842 MHz (mV/m)", '"70,000"', "70000"),
        ("900 MHz (V/m)", ">20", "row"),
        ("900/1800 MHz (V/m)", "1", "900/1800"),
        ("900 MHz (V/m),900 MHz (V/m)", "1,2", "two columns"),
        ("900 MHz (V/m per MHz)", "1", "no unit"),
        ("900 MHz (dBm)", "1", "no unit"),
    ],
)
def test_what_has_two_readings_is_refused(check, headers, cells, said):
    with pytest.raises(InputError, match=said):
        check(steady(headers, cells))


def test_a_row_of_units_and_decimal_commas(check):
    rows = [f"04.03.2025;09:3{minute}:00;1.250,5;<0,05" for minute in range(8)]
    text = "\n".join(["Datum;Tid;900 MHz;1800 MHz", "dd.mm.åååå;tt:mm:ss;mV/m;V/m", *rows])
    assert fields(check(text)) == pytest.approx([1.2505, 0.05])
    assert fields(check("time_s,900 MHz (V/m)\n-,-\n0,2\n")) == pytest.approx([2])


@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize(
    ("start", "form"),
    [
        ("2025-03-04 09:00", "%F %T"),
        ("2025-03-30 00:51", "%F %T"),
        ("2025-10-26 00:51", "%F %T"),
        ("2025-10-26 00:51", "%FT%T%z"),
        ("2025-03-04 22:51", "%T"),
    ],
)
def test_six_minutes_are_six_minutes_whatever_the_clock_does(check, start, form, newest_first):
    """The clock changes in the middle of the burst."""
    times = pd.date_range(start, periods=20, freq="60s", tz="UTC").tz_convert("Europe/Stockholm")
    e_v_m = [0] * 6 + [80] * 3 + [40] * 3 + [0] * 8
    rows = [f"{time:{form}},{value}" for time, value in zip(times, e_v_m, strict=True)]
    result = check("\n".join(["time,2600 MHz (V/m)", *rows[:: -1 if newest_first else 1]]))
    assert fields(result) == pytest.approx([math.sqrt((80**2 + 40**2) / 2)])


def test_a_value_under_the_meters_floor_counts_at_that_floor(check):
    result = check("frequency_mhz,e_v_m\n900,<0.5\n")
    assert fields(result) == [0.5] and "at its bound in row 2" in str(result.warnings[0])


def test_readings_need_no_time_and_their_own_total_leads(readings):
    table, _ = readings("x;y;e_v_m;Mobile (700 MHz);Mobile 1800\n674050;6580000;1,3;0,6;0,7\n")
    assert list(table["e_v_m"]) == pytest.approx([1.3])
    header = "name,x,y,e_v_m,700 MHz (V/m),1800 MHz (V/m)\n"
    table, log = readings(header + "a,674050,6580000,,3,4\nb,674000,6580000,7,3,4\n")
    assert list(table["e_v_m"]) == pytest.approx([5, 7]) and not log.doubts


def test_a_moment_with_no_position_or_reading_is_counted_as_left_out(readings):
    rows = ["0,3,5919.5000N,01803.0000E,2", "1,1,?,?,2", "2,3,0,0,2", "3,3,,,2", "4,3,59,18,"]
    table, log = readings("\n".join(["time_s,GPS Fix Mode,GPS Lat,GPS Lon,900 MHz V/m", *rows]))
    assert [(point.x, point.y) for point in table.geometry] == [pytest.approx((18.05, 59.325))]
    said = " ".join(map(str, log.assumptions))
    assert "3 rows (3–5). No position" in said and "1 row (6). No band" in said


@pytest.mark.parametrize("seed", range(2))
def test_no_change_to_one_column_or_row_makes_a_log_within(check, seed):
    """The sum is just over 1, so that any band or moment that is lost would bring it under."""
    rng = random.Random(seed)
    bands = rng.sample(["LTE 2600 MHz", "WiMAX 3500 MHz", "3400-3800 MHz", "5.5 GHz"], 3)
    grid = [["time", *(f"{band} (V/m)" for band in bands)]]
    for minute in range(12):
        grid.append([f"2025-03-04 09:{minute:02}:00", *["35.5" if 3 <= minute < 9 else "0.1"] * 3])
    assert check(text_of(grid)).verdict == "exceeded"
    outcomes = set()
    for changed in changes_of(grid, rng):
        try:
            outcomes.add(check(text_of(changed)).verdict)
        except InputError:
            outcomes.add("refused")
        assert "within" not in outcomes, text_of(changed)
    assert outcomes == {"exceeded", "inconclusive", "refused"}


def test_no_change_to_one_column_or_row_lowers_a_reading_in_silence(readings):
    grid = [["x", "y", "700 MHz (V/m)", "WiMAX 3500 MHz (V/m)"]]
    grid += [[f"6740{n}0", "6580000", "3.0", "4.0"] for n in range(4)]
    same = 0
    for changed in changes_of(grid, random.Random(1)):
        try:
            table, log = readings(text_of(changed))
        except InputError:
            continue
        assert log.doubts or list(table["e_v_m"]) == pytest.approx([5] * 4), text_of(changed)
        same += not log.doubts
    assert same > 8
