"""Counts, lengths, tilts and units that are written in ways that a list of words would miss."""

import pytest

from emfgis.log import Log
from emfgis.read.inputs.buildings import read_buildings
from tests.read.samples import saved
from tests.read.tables.meaning import LEAST, SQUARE, clean, line_in, outcome

NO_HEIGHT = {"height_m": None}
TILTS = {"mechanical_tilt_deg": 0, "electrical_tilt_deg": 2}
COUNTS = (
    *("Antal celler", "Antal band", "Antal operatörer", "Antal system", "Antal RRU", "Bandantal"),
    *("Antal radioenheter", "Antal lager", "Cells", "Celler", "Bands", "Operators", "Tenants"),
    *("No. of cells", "Number of bands", "Cell count", "n_cells", "Anzahl Funksysteme", "Qty"),
    *("Number of gizmos", "Antal sektorer", "Aantal antennes", "# of carriers", "NumCells"),
    *("# cells", "No of layers", "Num bands"),
)
SIX_ROWS = {
    **{name: [value] * 6 for name, value in LEAST["sites"].items()},
    "frequency_mhz": [800, 1800] * 3,
    "azimuth_deg": [0, 0, 120, 120, 240, 240],
    "operator": ["A", "B"] * 3,
}


@pytest.mark.parametrize(
    ("kind", "changes"),
    [
        *(("sites", {header: 3}) for header in COUNTS),
        *(("sites", {"Carriers": cell}) for cell in ("x4", "×2", "3 st", "ca 4", "max 4")),
        *(("sites", {"Multiplier": cell}) for cell in ("x4", "~2")),
        ("sites", {"DZ": "ca 3"}),
        *(("sites", {"Tilt": cell}) for cell in ("T8", "E8", "ET 8", "8T", "ca 8", "T-4", "≤10")),
        *(("sites", TILTS | {"Tilt": cell}) for cell in ("T8", "T2-T12", "max 10")),
        *(("sites", SIX_ROWS | {header: 4}) for header in ("Sectors", "Antal band", "Operators")),
        ("sites", SIX_ROWS | {"Antal celler": 9}),
        ("sites", SIX_ROWS | {"azimuth_deg": 0, "Antal celler": 2}),
        ("sites", SIX_ROWS | {"lon": [18.01, 18.01, 18.02, 18.02, 18.03, 18.03], "Sectors": 3}),
        *(
            (kind, {header: 12})
            for kind in ("places", "public")
            for header in ("Balkong (m)", "Balcony", "Terrass [m]", "Fönster_m", "Upp (ft)")
        ),
        *(("places", {"Läge": cell}) for cell in ("12 m", "12,5m", "40 ft")),
        *(("places", {"Balkong": cell}) for cell in ("ja", "x", "ca 9 m")),
        ("sites", NO_HEIGHT | {"Montage (m)": 12}),
        *(("sites", {header: 5}) for header in ("Delta (m)", "Delta east", "Power scale")),
        ("sites", {"Correction (dB)": 1}),
    ],
    ids=lambda value: str(list(value.items())[-1]) if isinstance(value, dict) else value,
)
def test_what_is_doubted(tmp_path, kind, changes):
    found = outcome(tmp_path, changes, kind)
    assert f'the column "{list(changes)[-1]}" was not used, but' in found.doubts, found.said


@pytest.mark.parametrize(
    ("kind", "changes"),
    [
        *(("sites", {name: 2}) for name in ("Safety factor", "Säkerhetsfaktor", "Wind factor")),
        *(("sites", {"Scale": cell}) for cell in (2, 1000, "1:500")),
        *(("sites", {"Scale factor": cell}) for cell in (0.9996, 1.0002)),
        *(("sites", {name: 3}) for name in ("Delta", "Delta T", "Shift", "Price delta", "TDD")),
        *(("sites", {name: 3}) for name in ("Band", "Cell", "Cell ID", "Cell no", "Band nr", "Nr")),
        *(("sites", {name: 4}) for name in ("Antal våningar", "Antal kablar", "Antal klagomål")),
        *(("sites", {name: 4}) for name in ("County", "Account", "Antal portar", "Sector no")),
        *(("sites", {name: 1}) for name in COUNTS[:3]),
        ("sites", SIX_ROWS | {"Antal sektorer": 3, "Antal band": 2, "Antal operatörer": 2}),
        ("sites", SIX_ROWS | {"Antal celler": 6}),
        ("sites", SIX_ROWS | {"site_id": "A", "lon": [18.01, 18.0101] * 3, "Antal celler": 6}),
        ("sites", {"Tilt": "T0", "RET model": "RCU-20"}),
        ("sites", TILTS | {"Tilt": "T2"}),
        ("sites", {"Balkong (m)": 12}),
        ("places", {"height_m": 12, "Balkong (m)": 3}),
        *(("places", {"Balkong": cell}) for cell in ("nej", 0)),
        *(
            ("places", {header: 30})
            for header in ("Avstånd (m)", "Bredd (m)", "Markhöjd (m)", "Till skolan (km)", "Antal")
        ),
    ],
    ids=lambda value: str(list(value.items())[-1]) if isinstance(value, dict) else value,
)
def test_what_is_not_doubted(tmp_path, kind, changes):
    clean(tmp_path, changes, kind)


def test_the_line_for_a_count_with_a_sign_multiplies(tmp_path):
    changes = {"Antal RRU": "x4"}
    assert clean(tmp_path, changes, lines=line_in(outcome(tmp_path, changes).doubts)).eirp_w == 400


@pytest.mark.parametrize("kind", ["sites", "places"])
@pytest.mark.parametrize(
    ("header", "metres"),
    [
        *(
            (f"Height{mark}", 30.48)
            for mark in (" (')", " [′]", " (’)", "'", " '", " ( ' )", "（'）")
        ),
        *((f"Height{mark}", 30.48) for mark in (" AGL (')", " above ground [']", " (', AGL)")),
        *((f"Height{mark}", 2.54) for mark in (' (")', " (″)", " ('')", " (inches)")),
        *((header, 100) for header in ("'Height'", "Height (*)", "Height*", "Height ()")),
    ],
)
def test_a_mark_for_feet_or_inches(tmp_path, kind, header, metres):
    assert clean(tmp_path, NO_HEIGHT | {header: 100}, kind).height_m == pytest.approx(metres)


def test_a_foot_mark_in_a_column_of_units_or_under_a_map(tmp_path):
    assert clean(tmp_path, NO_HEIGHT | {"Height": 100, "Height unit": "'"}).height_m == 30.48
    changes = NO_HEIGHT | {"Rad ctr (')": 100}
    assert "height_ft" in outcome(tmp_path, changes, lines='height_m = "Rad ctr (\')"').said


@pytest.mark.parametrize(
    "header", ["Mechanical tilt (‰)", "Mechanical tilt (↑)", "Mechanical tilt (-)", "Azimuth (')"]
)
def test_an_unknown_sign_in_brackets_is_refused(tmp_path, header):
    found = outcome(tmp_path, {header: 5})
    assert found.table is None and header in found.said


def test_a_dash_may_stand_for_no_unit(tmp_path):
    assert clean(tmp_path, {"Duty factor (-)": 0.5}).duty_factor == 0.5


@pytest.mark.parametrize(("cell", "is_told"), [("2.5", True), ("ja", True), ("0", False)])
def test_a_buildings_balcony_is_said_not_to_count(tmp_path, cell, is_told):
    path, log = saved(tmp_path / "a.csv", f'Höjd,Balkong (m),wkt\n9,{cell},"{SQUARE}"'), Log()
    assert read_buildings(path, crs="EPSG:4326", log=log) and not log.doubts
    assert ("read.balconies" in [note.key for note in log.warnings]) == is_told
