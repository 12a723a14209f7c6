"""What a log holds beside its bands: places, meters, marks, and one band told twice."""

import math

import numpy as np
import pandas as pd
import pytest

import emfgis
from emfgis.log import InputError
from tests.read.samples import saved

BAND = "2600 MHz (V/m)"


def log_of(columns, step_s=60):
    table = pd.DataFrame(columns)
    table.insert(0, "time_s", np.arange(len(table)) * step_s)
    return table


def asked(source):
    """The keys of the questions, which are none exactly if the verdict is `within`."""
    result = emfgis.check(source)
    keys = [note.key.partition(".")[2] for note in result.reasons[1:]]
    assert result.verdict == ("inconclusive" if keys else "within")
    return keys


@pytest.mark.parametrize(
    "places",
    [
        {"Rum": list("abcdef")},
        {"name": list("abcdef")},
        {"Punkt": [1, 2, 3, 4, 5, 6]},
        {"lat": [59.1, 59.2, 59.3, 59.4, 59.5, 59.6]},
        {"Meter": list("ababab"), "Side": list("ccddee")},
    ],
)
def test_one_strong_spot_is_not_averaged_away(places):
    """Over six minutes 80 V/m for one is 33, and for every other minute 46. The limit is 61."""
    assert asked(log_of({BAND: [1, 1, 80, 1, 1, 1], **places})) == ["places"]
    assert asked(log_of({BAND: [1, 1, 60.9, 1, 1, 1], **places})).count("places") == 0
    dismissed = {f"info_{header}": cells for header, cells in places.items()}
    assert asked(log_of({BAND: [1, 1, 80, 1, 1, 1], **dismissed})) == []


@pytest.mark.parametrize("seed", range(8))
def test_each_of_two_meters_is_averaged_as_a_brute_force_does(seed):
    e_v_m = np.random.default_rng(seed).uniform(0, 1, 24) * np.tile([86, 5], 12)
    worst = max(np.mean(e_v_m[::2][start : start + 6] ** 2) for start in range(7))
    found = asked(log_of({BAND: e_v_m, "Meter": list("ab") * 12}, step_s=30))
    assert found == ["places"] * bool(worst > 61**2)


def test_a_column_of_text_is_named():
    result = emfgis.check(log_of({BAND: [1, 2], "Rum": ["a", "b"], "Who": ["x", "x"]}))
    assert result.verdict == "within" and "(Rum, Who)" in str(result.warnings[-1])


@pytest.mark.parametrize(
    ("header", "cells", "is_asked"),
    [
        ("Overload", ["no", "yes", "no"], True),
        ("Overload", [1, 0, 0], True),
        ("Status", ["E4", "E4", "E4"], True),
        ("Tila", ["OK", "OK", "YLI"], True),
        ("Note", ["start", "meter saturated", "end"], True),
        ("Mark", ["", "*", ""], True),
        ("Mark", ["*", "", ""], False),
        ("Status", ["OK", "OK", ""], False),
        ("Overload", ["no", "no", "no"], False),
        ("GPS status", ["A", "A", "A"], False),
        ("Note", ["bus", "square", ""], False),
    ],
)
def test_a_marked_reading_is_a_question(header, cells, is_asked):
    assert asked(log_of({BAND: [1, 20, 2], header: cells})) == ["marked"] * is_asked


@pytest.mark.parametrize(
    ("title", "keys"),
    [
        ("Scale factor: 10", ["title_factor"]),
        ("Correction (dB): 1", ["title_factor"]),
        ("Overload: yes", ["title_mark"]),
        ("Overload: no", []),
        ("Scale factor: 1", []),
        ("Correction: 0 dB", []),
        ("Sample interval: 7", []),
    ],
)
def test_the_text_above_a_log(tmp_path, title, keys):
    assert asked(saved(tmp_path / "a.csv", f"{title}\n\ntime_s,{BAND}\n0,9\n60,9\n")) == keys


@pytest.mark.parametrize("cell", [">60", "OVL"])
def test_a_saturated_reading_is_not_within_when_emptied(cell):
    with pytest.raises(InputError, match="measure again") as refusal:
        emfgis.check(log_of({BAND: ["1", cell, "1"]}))
    assert "empty" not in str(refusal.value)
    assert asked(log_of({BAND: ["1", "", "1"]})) == ["no_value"]


@pytest.mark.parametrize(
    ("others", "count"),
    [
        ({"Battery (%)": 100, "Satellites": 9, "HDOP": 1.2, "Humidity (%RH)": 45}, 0),
        ({"FM": 20}, 0),
        ({"FM": 20, "TV": 20}, 1),
        ({"FM (W/m²)": 3}, 1),
        ({"FM (dBm)": -20}, 1),
        ({"Total (%)": 120}, 1),
        ({"Scale factor": 2}, 1),
        ({"900 MHz (V/m)": 40, "Satellites": 9}, 1),
        ({"900 MHz (W/m²)": 0.01, "FM": 3}, 1),
    ],
)
def test_a_column_is_asked_about_only_if_it_could_matter_as_a_band(others, count):
    """The lowest limit is 28 V/m, or 2 W/m²."""
    assert asked(log_of({BAND: [1, 1, 1], **others})) == ["no_band"] * count


@pytest.mark.parametrize(
    ("columns", "e_v_m"),
    [
        ({"Actual (V/m)": 40, "Avg (V/m)": 39, "Max (V/m)": 50}, 40),
        ({"(V/m)": 40, "(W/m²)": 4}, 40),
        ({"E (V/m)": 3, "S (W/m²)": 4}, math.sqrt(4 * 376.73)),
        ({"X (V/m)": 2, "Y (V/m)": 3, "Z (V/m)": 6, "iso (V/m)": 7}, 7),
        ({"X (V/m)": 3, "Y (V/m)": 4, "total (V/m)": 9}, 9),
        ({"X (V/m)": 3, "Y (V/m)": 4, "total (V/m)": 1}, 5),
        ({"(V/m)": 4, "limit (V/m)": 61}, 4),
        ({"limit (V/m)": 9}, 9),
        ({"A (V/m)": 3, "B total (V/m)": 4}, 5),
        ({"E (V/m)": 3, "S (V/m)": 4}, 5),
    ],
)
def test_one_band_counts_once_and_two_sources_twice(columns, e_v_m):
    result = emfgis.check(log_of({f"2600 MHz {end}": [one] * 3 for end, one in columns.items()}))
    assert result.sums["5.4 E"] == pytest.approx((e_v_m / 61) ** 2, rel=1e-4)


def test_a_row_for_each_time_and_band_is_refused_by_name():
    table = {"Zeit": ["9:00", "9:00", "9:01", "9:01"], "frequency_mhz": [900, 2600] * 2, "e_v_m": 6}
    with pytest.raises(InputError, match="one row for each time and band"):
        emfgis.check(pd.DataFrame(table))
    assert asked(pd.DataFrame(table | {"name": list("abcd")})) == []
    assert asked(pd.DataFrame(table | {"frequency_mhz": [900, 900, 1800, 2600]})) == []


def test_bands_with_only_a_name_are_told_to_give_their_range():
    with pytest.raises(InputError, match="791-821 MHz") as refusal:
        emfgis.check(log_of({"LTE800 (V/m)": [1], "UMTS2100 (V/m)": [1]}))
    assert "e_v_m" not in str(refusal.value)


@pytest.mark.parametrize("day", ["2025-03-04 ", "04.03.2025 "])
def test_a_time_may_be_written_with_points(day):
    times = [f"{day}09.{minute:02}.00" for minute in range(6)]
    result = emfgis.check(pd.DataFrame({"Tid": times, BAND: [60, 0, 0, 0, 0, 0]}))
    assert result.values[0].value == pytest.approx(60 / math.sqrt(6))


def test_the_first_rows_time_is_not_held_against_itself():
    with pytest.raises(InputError, match='"noon" cannot be read as a time'):
        emfgis.check(pd.DataFrame({"Tid": ["noon"], BAND: [1]}))
