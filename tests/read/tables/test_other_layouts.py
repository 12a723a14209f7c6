"""Site tables whose columns or rows are not what ours are: sectors side by side, receivers."""

import random

import pytest

from emfgis.log import Log
from emfgis.read.inputs.sites import read_sites
from tests.read.changes import changes_of, text_of
from tests.read.samples import saved, told
from tests.read.tables.meaning import clean, line_in, outcome


def read(folder, text):
    log = Log()
    path = saved(folder / "s.csv", text)
    return read_sites(path, crs="EPSG:3006", columns=None, skip_invalid=False, log=log), log


@pytest.mark.parametrize(
    ("changes", "lines"),
    [
        ({"azi0": 120, "azi1": 240}, 'azimuth_deg = "azi0"'),
        ({"Suunta A": 120, "Suunta B": 240}, 'azimuth_deg = "Suunta A"'),
        ({"S1_kierunek": 120, "S2_kierunek": 240}, 'azimuth_deg = "S1_kierunek"'),
        ({"azimuth": 120, "azimuth.1": 240}, ""),
        ({"eirp_w": None, "moc 800": 100, "moc 1800": 100}, 'eirp_w = "moc 800"'),
        ({"height_m": None, "hgt1": 30, "hgt2": 12}, 'height_m = "hgt1"'),
    ],
)
def test_a_used_header_with_another_number_is_a_question(tmp_path, changes, lines):
    found = outcome(tmp_path, changes, lines=lines)
    assert f'"{list(changes)[-1]}" was not used, but it looks like a second' in found.doubts


def test_a_twin_that_is_empty_or_the_same_is_none(tmp_path):
    clean(tmp_path, {"azi0": 120, "azi1": 120, "azi2": "-"}, lines='azimuth_deg = "azi0"')
    clean(tmp_path, {"site_id": "A", "site_id2": "B", "lat_4619": 59.4})


@pytest.mark.parametrize(
    ("changes", "lines"),
    [
        ({"Höjd avser": "överkant"}, ""),
        ({"Height reference": "bovenzijde"}, ""),
        ({"Remark": "height to tip"}, ""),
        ({"Measured to": "TIP"}, ""),
        ({"Measured to": "top"}, ""),
        ({"Ref": "ÖK"}, ""),
        ({"Anm": "Överkant"}, ""),
        ({"height_m": None, "Höjd ök": 20}, 'height_m = "Höjd ök"'),
        ({"height_m": None, "Tip height": 20}, 'height_m = "Tip height"'),
    ],
)
def test_a_height_to_the_tip_is_a_question_that_its_own_advice_settles(tmp_path, changes, lines):
    found = outcome(tmp_path, changes, lines=lines)
    line = line_in(found.doubts).replace('"…"', "1.3")
    assert clean(tmp_path, changes, lines=line)["height_m"] == pytest.approx(18.7)


@pytest.mark.parametrize(
    "changes",
    [
        {"Höjd avser": "antennens mitt"},
        {"Height reference": "AGL"},
        {"Mount": "top of mast"},
        {"Mount": "top", "Ref": "OK", "Country": "UK", "Owner": "Tip Top AB"},
    ],
)
def test_a_height_to_the_centre_is_none(tmp_path, changes):
    clean(tmp_path, changes)


def test_a_title_may_say_that_heights_are_to_the_top(tmp_path):
    table = "x,y,height_m,frequency_mhz,eirp_w\n674000,6580000,20,900,100\n"
    assert "speaks of a top" in str(read(tmp_path, f"Höjder till överkant\n{table}")[1].doubts[0])


def test_receivers_are_left_out_as_the_refusal_says(tmp_path):
    rows = {"Type": ["T", "R", "R"], "eirp_w": [100, None, None]}
    refused = outcome(tmp_path, rows)
    assert refused.table is None and "Is this a receiver" in refused.said
    found = outcome(tmp_path, rows, top=line_in(refused.said))
    assert list(found.table["row"]) == [2] and not found.doubts
    assert "Left out: 2 rows (3–4)" in found.said


def test_a_receiver_with_a_power_is_a_question_and_a_transmitter_needs_one(tmp_path):
    top = 'receivers = { Type = ["R"] }'
    found = outcome(tmp_path, {"Type": ["T", "R", "R"], "eirp_w": [100, 50, 0]}, top=top)
    assert "row 3: left out as a receiver" in found.doubts
    found = outcome(tmp_path, {"Type": ["T", "T", "R"], "eirp_w": [100, None, None]}, top=top)
    assert found.table is None and "row 3, eirp_w: the power is missing. Fill" in found.said
    assert "no such column" in outcome(tmp_path, {}, top=top).said


@pytest.mark.parametrize(
    "text",
    [
        "Antenna,1,2\nx,674000,674000\ny,6580000,6580000\nFrequency (MHz),800,800\nERP (W),3,4",
        "lon,18.1\nlat,59.3\nfrequency_mhz,800\neirp_w,300",
        "Nr;Uppgift;A1;A2\n1;Höjd (m);20;20\n2;Frekvens (MHz);800;900\n3;EIRP (W);300;400",
    ],
)
def test_a_column_for_each_antenna_is_refused_as_that(tmp_path, text):
    sites, log = read(tmp_path, text)
    assert sites is None and len(log.problems) == 1 and "a column for each antenna" in told(log)


def test_no_change_to_one_column_or_row_changes_an_antenna_in_silence(tmp_path):
    """A column that is lost may only leave its value unknown, and must then be named."""
    names = ["height_m", "frequency_hz", "eirp_w", "azimuth_deg", "mechanical_tilt_deg"]
    grid = [["x", "y", "Höjd (m)", "Frekvens (MHz)", "EIRP (W)", "Riktning", "Mekanisk tilt"]]
    grid += [["674000", "6580000", "20.5", "800", f"{n}00.5", f"{n}0", "4.5"] for n in (1, 2, 3)]

    def antennas(sites):
        return sites.table.sort_values("eirp_w")[names].reset_index(drop=True)

    sound, same = antennas(read(tmp_path, text_of(grid))[0]), 0
    for changed in changes_of(grid, random.Random(1)):
        sites, log = read(tmp_path, text_of(changed))
        if sites is not None and not log.doubts:
            found = antennas(sites)
            assert found.fillna(sound).equals(sound), text_of(changed)
            assert found.equals(sound) or "not used" in told(log), text_of(changed)
            same += found.equals(sound)
    assert same > 10


@pytest.mark.parametrize(
    ("headers", "rows", "is_asked"),
    [
        ("EIRP (W);EIRP (W)", ["1000;1000"], True),
        ("eirp_w;EIRP (W)", ["1000;1000"], True),
        ("eirp_w;frequency_mhz;eirp_dbm", ["1000;900;60"], True),
        ("eirp_w;eirp_dbm", ["1000;60"], False),
        ("eirp_w;eirp_w", ["1000;", ";500"], False),
        ("eirp_w;height_m", ["1000;20"], False),
    ],
)
def test_a_power_that_a_row_gives_twice_is_a_question(tmp_path, headers, rows, is_asked):
    lines = [f"x;y;height_m;frequency_mhz;{headers}", *(f"674000;6580000;20;900;{r}" for r in rows)]
    sites, log = read(tmp_path, "\n".join(lines))
    assert sites is not None
    assert [note.key for note in log.doubts] == ["columns.repeated"] * is_asked
