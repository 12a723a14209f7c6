"""Site tables as people type them, and what is never guessed."""

import math
import re

import geopandas as gpd
import pytest
import shapely

from emfgis.read.inputs.site_angles import ANGLES
from emfgis.read.inputs.site_columns import SITES
from tests.read.samples import (
    CLEAN,
    LEAST,
    assert_clean,
    first,
    layer,
    one_row,
    read,
    refused,
    saved,
)
from tests.support import ROOT

GRID = {"lon": None, "lat": None}
NO_EIRP = {"eirp_w": None}
NO_MHZ = {"frequency_mhz": None}


def test_position_eirp_and_frequency_are_enough(tmp_path):
    row = first(one_row(tmp_path))
    known = {"row": 2, "site_id": "row 2", "operator": "", "status": "existing"}
    known |= {"frequency_hz": 9e8, "eirp_w": 100, "duty_factor": 1, "power_reduction": 1}
    known |= {"pattern": "", "steering": "", "points_up": ""}
    known |= {"geometry": shapely.Point(18.06, 59.33)}
    assert row.dropna().to_dict() == known
    assert set(row.index) - set(known) == {
        *("height_m", "height_above_roof_m", "altitude_m", "power_w", "gain_dbi", "azimuth_deg"),
        *("mechanical_tilt_deg", "electrical_tilt_deg", "h_beamwidth_deg", "v_beamwidth_deg"),
        *("antenna_size_m", "pulse_width_s", "pulse_rate_hz"),
        *(f"{angle}_{end}_deg" for angle in ANGLES for end in ("min", "max")),
    }


def test_a_swedish_table(tmp_path):
    a, b = layer(3006).geometry
    text = (
        "NAMN;Status;Nordlig;Östlig;Höjd (m);Frekvens;EIRP [dBm];Riktning;Mekanisk tilt (°);"
        "Horisontell lobbredd\n"
        f"Åsen;Befintlig;{a.y};{a.x};24,5;1,8 GHz;60;120°;−2;65 grader\n"
        f"Öby;planerad;{b.y};{b.x};8 m;773,5MHz;12,5005 kW;;+3,5;okänd\n"
    )
    _, said = assert_clean(saved(tmp_path / "a.csv", text.replace(".", ",")), crs="EPSG:3006")
    for told in ("Höjd (m) → height_m", "EIRP [dBm] → eirp_dbm [kW]", "Östlig → x", '"okänd"'):
        assert told in said


@pytest.mark.parametrize(
    ("changes", "name", "value"),
    [
        (NO_EIRP | {"eirp_kw": 2}, "eirp_w", 2000),
        (NO_EIRP | {"eirp_dbm": 60}, "eirp_w", 1000),
        (NO_EIRP | {"EIRP_DBW": -10}, "eirp_w", 0.1),
        (NO_EIRP | {"eirp": "60 dBm"}, "eirp_w", 1000),
        (NO_EIRP | {"EIRP (mW)": 500}, "eirp_w", 0.5),
        (NO_EIRP | {"EIRP (MW)": 0.5}, "eirp_w", 5e5),
        (NO_EIRP | {"erp_w": 1000}, "eirp_w", 1640.59),
        (NO_EIRP | {"erp_dbm": 57.85}, "eirp_w", 1000),
        (NO_EIRP | {"power_w": 20, "gain_dbi": 20}, "eirp_w", 2000),
        (NO_EIRP | {"power_dbm": 43, "gain_dbd": 17.85, "loss_db": 3}, "eirp_w", 1000),
        ({"eirp_dbm": 50, "power_w": 10, "gain_dbi": 10}, "eirp_w", 100),
        ({"gain_dbd": 0}, "gain_dbi", 2.15),
        (NO_MHZ | {"frequency_hz": "9e8"}, "frequency_hz", 9e8),
        (NO_MHZ | {"frequency_khz": 3}, "frequency_hz", 3e3),
        (NO_MHZ | {"Frekvens i GHz": 300}, "frequency_hz", 3e11),
        ({"Height (ft)": 100}, "height_m", 30.48),
        ({"height_m (m)": 24}, "height_m", 24),
        ({"Höjd (möh)": 24}, "altitude_m", 24),
        ({"Höjd över tak": 3}, "height_above_roof_m", 3),
        ({"azimuth_deg": -90}, "azimuth_deg", 270),
        ({"duty_factor": "75 %"}, "duty_factor", 0.75),
        ({"pulse_width_us": 2, "pulse_rate_hz": 500}, "duty_factor", 0.001),
    ],
)
def test_units(tmp_path, changes, name, value):
    assert first(one_row(tmp_path, **changes))[name] == pytest.approx(value, rel=1e-6)


def test_our_names_as_a_shapefile_cuts_them(tmp_path):
    values = {"height_above_roof_m": 3, "azimuth_deg": 10, "mechanical_tilt_deg": 1}
    values |= {"electrical_tilt_deg": 2, "h_beamwidth_deg": 65, "v_beamwidth_deg": 7}
    values |= {"antenna_size_m": 1.5, "power_reduction": 0.5, "duty_factor": 0.001}
    values |= {"pulse_width_s": 1e-6, "pulse_rate_hz": 1000}
    row = first(one_row(tmp_path, **{name[:10]: value for name, value in values.items()}))
    assert row[list(values)].to_dict() == pytest.approx(values)


def test_one_of_holds_row_by_row(tmp_path):
    text = "lon,lat,frequency_mhz,frequency_ghz,eirp_w,erp_w\n18,59,900,,10,\n18,59,,3.5,,10"
    table = read(saved(tmp_path / "a.csv", text))[0].table
    assert table.frequency_hz.tolist() == [9e8, 3.5e9]
    assert table.eirp_w.tolist() == pytest.approx([10, 16.4059])


@pytest.mark.parametrize(
    ("lat", "lon", "sign"),
    [
        ("59°19'30\"N", "18°3'45\"E", 1),
        ("N 59° 19′ 30″", "Ö 18° 03′ 45,0″", 1),
        ("59 19 30", "18:03:45", 1),
        ("59°19.5'", "18°3,75'", 1),
        ("59°19'30''S", "18°3'45''W", -1),
        ("-59°19'30\"", "18.0625 V", -1),
    ],
)
def test_degrees_minutes_and_seconds(tmp_path, lat, lon, sign):
    point = first(one_row(tmp_path, lat=lat, lon=lon)).geometry
    assert (point.x, point.y) == pytest.approx((18.0625 * sign, 59.325 * sign), abs=1e-9)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            NO_EIRP | {"eirp": 60},
            'sites.csv, row 2, eirp: "60" has no unit. Rename the column eirp_w, eirp_kw, eirp_dbm',
        ),
        (NO_EIRP | {"Effekt": 60, "gain_dbi": 3}, "has no unit"),
        (NO_EIRP | {"EIRP (dB)": 60}, '"dB" is not a unit that fits'),
        (NO_EIRP | {"eirp_mw": 60}, "no column gives the power"),
        (NO_EIRP | {"power_w": 60}, "needs the antenna's gain"),
        (NO_EIRP | {"eirp_dbm": 1250}, '"1250" is not possible: it must be at most 150 dBm'),
        (NO_MHZ | {"frequency": 900}, "has no unit"),
        (NO_MHZ, "no column gives the frequency"),
        ({"eirp_w": ""}, "row 2, eirp_w: the power is missing"),
        ({"eirp_w": -5}, "above 0"),
        ({"eirp_w": "inf"}, "is not a number"),
        ({"eirp_w": "2x40"}, "is not a number"),
        ({"eirp_w": "60 MHz"}, "unit that fits"),
        ({"eirp_dbm": 60}, "eirp_w, eirp_dbm: these disagree"),
        ({"erp_w": 100}, "an EIRP of 100 W and 164.1 W"),
        ({"frequency_mhz": ""}, "row 2, frequency_mhz: the frequency is missing"),
        ({"frequency_mhz": 9e8}, "at most 300,000 MHz"),
        ({"frequency_mhz": 0.001}, "at least 0.003 MHz"),
        ({"height_m": -3}, 'row 2, height_m: "-3" is not possible: it must be at least 0 m'),
        ({"height_m": 3, "Höjd": 30}, "these disagree"),
        ({"height_m": 3, "altitude_m": 30}, "more than one way"),
        ({"h_beamwidth_deg": 0}, "If 0 means unknown"),
        ({"duty_factor": 75}, "at most 1"),
        ({"pulse_width_s": 1e-6}, "needs both"),
        ({"pulse_width_s": 1, "pulse_rate_hz": 1000}, "would overlap"),
        ({"pulse_width_s": 1e-6, "pulse_rate_hz": 1000, "duty_factor": 0.5}, "it differs"),
        ({"status": "maybe"}, "Write existing or planned"),
        ({"lat": ""}, "half the position"),
        ({"lat": "59°61'"}, "0 to 59"),
        ({"lat": "18°3'E", "lon": "59°19'N"}, "swapped"),
        ({"lat": 18.06, "lon": 59.33}, "swapped"),
        ({"lat": 0, "lon": 0}, "0, 0"),
        ({"lat": 6580822, "lon": 674032}, "not in degrees"),
        (GRID | {"x": 674032, "y": 6580822}, "no known CRS. Name it with --crs"),
        (GRID, "no column gives the position"),
    ],
)
def test_refused(tmp_path, changes, message):
    assert message in refused(one_row(tmp_path, **changes))


@pytest.mark.parametrize(
    ("x", "y", "crs", "message"),
    [
        (6580822, 674032, "EPSG:3006", "north and east seem to be swapped"),
        (6398593, 147000, "EPSG:3007", "north and east seem to be swapped"),
        (1628000, 6580000, "EPSG:3006", "outside the area of SWEREF99 TM"),
        (18.06, 59.33, "EPSG:3006", "looks like degrees"),
        (674032, 6580822, "EPSG:4326", "not in degrees"),
        (674032, 6580822, "sweden", '--crs: "sweden" is not a known CRS'),
    ],
)
def test_a_position_that_does_not_fit_its_crs(tmp_path, x, y, crs, message):
    assert message in refused(one_row(tmp_path, **GRID, x=x, y=y), crs=crs)


def test_two_positions_must_agree(tmp_path):
    point = gpd.GeoSeries([shapely.Point(18.06, 59.33)], crs=4326).to_crs(3006)[0]
    assert first(one_row(tmp_path, x=point.x, y=point.y), crs="3006").geometry.x == 18.06
    assert "disagree" in refused(one_row(tmp_path, x=point.x + 100, y=point.y), crs="3006")


def test_a_points_z_is_never_taken_for_its_height():
    def at(z, **columns):
        return gpd.GeoDataFrame(
            [{"frequency_mhz": 900, "eirp_w": 1} | columns],
            geometry=[shapely.Point(18, 59, z)],
            crs=4326,
        )

    assert "Z = 35, which may or may not be its height" in refused(at(35))
    assert math.isnan(first(at(0)).height_m)
    sites, said = read(at(35, height_m=10))
    assert (sites.table.height_m[0], sites.table.has_z[0]) == (10, False)
    assert "Z was not used" in said


@pytest.mark.parametrize(
    ("shape", "message"),
    [(None, "row 2: the geometry is missing"), (shapely.box(18, 59, 19, 60), "must be a point")],
)
def test_a_site_is_a_point(shape, message):
    assert message in refused(layer().set_geometry([shapely.Point(18, 59), shape], crs=4326))


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"azimut": 120}, '"azimut" was not used. If it is meant as azimuth_deg'),
        ({"tilt": 4}, "mechanical_tilt_deg / electrical_tilt_deg"),
        ({"heigth_m": 4}, "meant as height_m"),
        ({"FreqRxMHz": 800}, "the column FreqRxMHz was not used"),
        ({"height_m": 800}, "height_m: 800 m is unlikely"),
        (NO_EIRP | {"eirp_dbw": 75}, "is unlikely"),
        ({"frequency_mhz": 1.8, "h_beamwidth_deg": 65}, "frequency_mhz: 1,800,000 Hz is unlikely"),
    ],
)
def test_warned_of(tmp_path, changes, warning):
    sites, said = read(one_row(tmp_path, **changes))
    assert sites
    assert warning in said


def test_every_problem_is_listed_at_once(tmp_path):
    text = CLEAN.replace("24.5", "-1").replace("773.5", "").replace("planned", "?!")
    lines = refused(saved(tmp_path / "a.csv", text)).splitlines()
    assert sorted(line.partition(":")[0] for line in lines) == [
        "a.csv, row 2, height_m",
        "a.csv, row 3, frequency_mhz",
        "a.csv, row 3, status",
    ]


def test_repeated_rows_are_kept_with_a_warning(tmp_path):
    sites, said = read(saved(tmp_path / "a.csv", CLEAN + CLEAN.splitlines()[1]))
    assert sites.table.eirp_w.sum() == 14500.5
    assert "row 4 repeats an earlier row" in said


def test_other_columns_pass_through_as_typed(tmp_path):
    row = first(one_row(tmp_path, Kommun="0180", ROW="x", fid="=1+1"))
    assert row[["Kommun", "ROW_2", "fid_2", "row"]].tolist() == ["0180", "x", "=1+1", 2]


def test_skip_invalid_leaves_out_the_bad_rows(tmp_path):
    path = saved(tmp_path / "a.csv", CLEAN + "Bad,,18,59,-1,900,,,,\nLost,,59,18,1,900,1,,,\n")
    sites, _ = assert_clean(path, skip_invalid=True)
    assert [problem.row for problem in sites.skipped] == [4, 4, 5]


def test_skip_invalid_does_not_hide_a_fault_of_the_whole_table(tmp_path):
    assert "no unit" in refused(
        saved(tmp_path / "a.csv", CLEAN.replace("eirp_w", "eirp")), skip_invalid=True
    )
    assert "not possible" in refused(one_row(tmp_path, height_m=-1), skip_invalid=True)


def msi(path, gain_dbi=10):
    cuts = "".join(
        f"{cut} 360\n" + "".join(f"{at} {min(at, 360 - at) / 9:.2f}\n" for at in range(360))
        for cut in ("HORIZONTAL", "VERTICAL")
    )
    path.parent.mkdir(exist_ok=True)
    return saved(path, f"NAME a\nFREQUENCY 900\nGAIN {gain_dbi} dBi\n{cuts}")


def test_a_pattern_lies_beside_the_table_and_gives_its_gain(tmp_path):
    msi(tmp_path / "patterns/a.msi")
    sites, _ = read(one_row(tmp_path, **NO_EIRP, power_w=20, pattern="patterns\\a.msi"))
    assert sites.table.eirp_w[0] == pytest.approx(200)
    assert list(sites.patterns) == sites.table.pattern.tolist() == ["patterns/a.msi"]
    assert 'row 2, pattern: "a.msi" cannot be used' in refused(one_row(tmp_path, pattern="a.msi"))


def test_a_pattern_that_does_not_fit_its_row_is_warned_of(tmp_path):
    msi(tmp_path / "a.msi")
    changes = {"frequency_mhz": 2600, "gain_dbi": 18, "electrical_tilt_deg": 4}
    _, said = read(one_row(tmp_path, pattern="a.msi", **changes))
    for warning in ("is for 900 MHz", "more than 3 dB"):
        assert warning in said


@pytest.mark.parametrize("name", ["../out.msi", "{}/out.msi", "..\\out.msi", "link.msi"])
def test_a_confined_pattern_cannot_leave_its_folder(tmp_path, name):
    folder = tmp_path / "upload"
    folder.mkdir()
    (folder / "link.msi").symlink_to(msi(tmp_path / "out.msi"))
    path = one_row(folder, pattern=name.format(tmp_path))
    assert first(path).gain_dbi == 10
    assert "lies outside" in refused(path, confined_to=folder)


@pytest.mark.parametrize("name", ["patterns/a.msi", "../x/a.msi", "C:\\Diagram\\a.msi"])
def test_uploads_are_found_by_their_bare_names(tmp_path, name):
    msi(tmp_path / "a.msi")
    assert first(one_row(tmp_path, pattern=name), confined_to=tmp_path).gain_dbi == 10


def test_two_patterns_cannot_share_one_upload(tmp_path):
    msi(tmp_path / "a.msi")
    row = ",".join(LEAST.values())
    text = f"{','.join(LEAST)},pattern\n{row},t0/a.msi\n{row},t8/a.msi"
    assert "the same file" in refused(saved(tmp_path / "a.csv", text), confined_to=tmp_path)


def test_the_docs_name_every_column_and_only_headers_that_are_read():
    text = (ROOT / "docs/inputs.md").read_text(encoding="utf-8").split("## ")[1]
    named = set()
    for line in re.findall(r"(?m)^\| `.*", text):
        ours, *_, others = (re.findall("`(.+?)`", cell) for cell in line.split("|")[1:-1])
        columns = {SITES.match(header).column.name for header in ours}
        for match in map(SITES.match, others):
            assert (match.column.name in columns, match.unknown_unit) == (True, "")
        named |= columns
    assert named == set(SITES.columns)


@pytest.mark.parametrize("crs", ["EPSG:3021", "EPSG:2400", "EPSG:3847", "ESRI"])
def test_rt_90_serves_all_of_sweden(tmp_path, crs):
    towns = [(11.17, 58.94), (11.97, 57.71), (13.0, 55.6), (19.1, 57.9), (24.14, 65.84), (20.2, 69)]
    points = gpd.GeoSeries(shapely.points(towns), crs=4326).to_crs(3021)
    crs = points.crs.to_wkt("WKT1_ESRI") if crs == "ESRI" else crs
    table = points.get_coordinates().assign(frequency_mhz=900, eirp_w=1)
    assert len(read(table, crs=crs)[0].table) == 6
    assert "outside the area" in refused(table.assign(x=674000)[:1], crs=crs)
    assert "swapped" in refused(table.assign(x=table.y, y=table.x), crs=crs)
