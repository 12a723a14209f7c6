"""No column is passed over in silence, and every mend that a doubt offers settles it."""

import re

import pytest
from pyproj import Geod

import emfgis
from emfgis.log import Log
from emfgis.read.inputs.inspection import inspect_table
from tests.read.samples import saved
from tests.read.tables.meaning import LEAST, clean, line_in, outcome, renamed
from tests.support import ROOT, SAMPLE

FED = {"eirp_w": None, "power_w": 10, "gain_dbi": 10}
HARMLESS = {
    **{"OBJECTID": 7, "fid": 3, "Postnummer": "411 04", "Byggår": 1962, "Year built": 1962},
    **{"Area (m²)": 412.5, "Shape_Length": 88.1, "Kommunkod": 1480, "Licence no": 5512},
    **{"Floor area": 90, "Antal barn": 45, "Number of residents": 12, "Sector": 3, "PCI": 301},
    **{"Channel": 38, "EARFCN": 6300, "Carrier": 2, "Carrier ID": 2, "Carrier no": 3, "TAC": 99},
    **{"Bandwidth (MHz)": 20, "FreqRxMHz": 850, "Frequency offset": 8, "UTC offset": 1},
    **{"Ground elevation (m)": 42, "Markhöjd": 18, "Building height": 15, "Datum": "2024-05-01"},
    **{"Enhet": "Miljöförvaltningen", "Wing": "W", "Polarisation": "V", "Zone": 4, "Nät": "Plus"},
    **{"Housing units": 14, "Report": 2, "Transport": 4, "Enterprise": 5, "Accuracy (m)": 5},
    **{"DX": 0, "Multiplier": 1, "Carriers": 1, "lat_dir": "N", "lon_min": 18.0, "Telefon": 3112},
    **{"Detaljplan": 4411, "Version": 2, "Lägesosäkerhet höjd": 2.5, "Vattenavstånd": 120},
}
OF_REGISTERS = {
    **{"Site Height": 142, "Mast height": 60, "HAAT": 120, "MIMO": "4x4", "PA power (W)": 40},
    **{"Front to back (dB)": 25, "Rx power (dBm)": -90, "Power supply": 48, "Floor": 6},
    **{"BANDWIDTH": 5, "BANDWIDTH_UNIT": "kHz", "Koordinatsystem": "WGS 84", "Height ref": "AGL"},
}


@pytest.mark.parametrize("kind", LEAST)
def test_harmless_numbers_are_named_and_raise_no_doubt(tmp_path, kind):
    extra = HARMLESS | (OF_REGISTERS if kind == "sites" else {}) | {"Comment": "none given"}
    found = outcome(tmp_path, extra, kind)
    assert (found.table is not None, found.doubts) == (True, "")
    (named,) = (note for note in found.log.assumptions if "read.not_used" in note.kind)
    numeric = {header for header, cell in extra.items() if not isinstance(cell, str)}
    assert numeric <= set(named.values["told"].values["headers"].split(", "))
    assert "Comment" not in str(named)


@pytest.mark.parametrize(
    ("kind", "changes", "said"),
    [
        ("places", {}, "the place in row 2 has no height, and was put 1.5 m above the ground"),
        ("public", {}, "floor_height_m = 0 (every row); max_stay_minutes = no limit"),
        ("restricted", {}, "kind = ground (every row)"),
        ("sites", FED, "status = existing (every row); loss_db = 0 (every row); duty_factor = 1"),
        ("sites", {"duty_factor": [0.5, None, None]}, "duty_factor = 1 (rows 3–4)"),
    ],
)
def test_every_default_is_named(tmp_path, kind, changes, said):
    assert said in " ".join(map(str, outcome(tmp_path, changes, kind).log.assumptions))


SUSPECTS = [
    *(("sites", {name: 12}) for name in ("DX (m)", "dY", "X offset", "Förskjutning", "delta_x")),
    *(("sites", {name: 3}) for name in ("DZ", "HeightOffset", "Power offset (dB)", "Tilt", "RET")),
    *(("sites", {name: 4}) for name in ("Carriers", "No. of carriers", "Antal bärvågor", "NbTRX")),
    *(("sites", {name: 2}) for name in ("n_tx", "Number of antennas", "Antal", "Scale factor")),
    *(("sites", FED | {name: "4x4"}) for name in ("MIMO", "Tx ports")),
    *(("sites", {name: 900}) for name in ("ERP vertical (W)", "EIRP 5G", "Max (dBm)")),
    *(("sites", {name: "kW"}) for name in ("Power units", "Måttenhet", "U")),
    *(("sites", {"Note": "x", name: "ft"}) for name in ("UOM", "Units of length")),
    *(("sites", {name: "W"}) for name in ("Hemisphere", "COR_CD_EW_LON", "Side of lon")),
    *(("sites", {name: cell}) for name, cell in (("Höjdsystem", "RH 2000"), ("Ref", "AMSL"))),
    *(("sites", {name: cell}) for name, cell in (("Kind", "ERP"), ("Datum", "NAD27"))),
    ("sites", {"lat": 59, "NB_MN_LAT": 20}),
    ("sites", {"height_m": 2.5, "Floor": 6}),
    ("sites", {"crs": "RT90"}),
    *(("places", {name: 5}) for name in ("Våning", "floor_no", "Etage", "Plan", "Storey", "Level")),
    *(("places", {name: 12}) for name in ("Balkonghöjd", "Z", "Elevation", "H?jd", "dx")),
    ("places", {"Höjd fönster över golv": 2}),
    ("places", {"height_m": 1.5, "Vån": "5 tr"}),
    *(("public", {name: 7}) for name in ("Höjd", "Våningsplan", "Deck height (ft)", "Nivå")),
    ("restricted", {"Typ": "Tak"}),
    *(("values", {name: 30}) for name in ("E max (V/m)", "Uppmätt (mW/m²)", "Extrapolation")),
]


@pytest.mark.parametrize(("kind", "changes"), SUSPECTS, ids=str)
def test_a_suspect_is_doubted_until_it_is_dismissed(tmp_path, kind, changes):
    *_, header = changes
    found = outcome(tmp_path, changes, kind)
    assert f'the column "{header}" was not used, but' in found.doubts, found.said
    clean(tmp_path, renamed(changes, header, re.search('rename it "(.+?)"', found.doubts)[1]), kind)
    if kind == "sites":
        clean(tmp_path, changes, top=re.search(r"ignore = \[.*?\]", found.doubts)[0])
    else:
        assert "--columns" not in found.doubts


@pytest.mark.parametrize(
    ("changes", "name", "value"),
    [
        ({"Carriers": 4}, "eirp_w", 400),
        (FED | {"Tx ports": 4}, "eirp_w", 400),
        ({"Power offset (dB)": 10}, "eirp_w", 1000),
        ({"eirp_w": None, "eirp_dbm": 50, "Correction (dB)": 10}, "eirp_w", 1000),
        ({"Power units": "kW"}, "eirp_w", 100_000),
        ({"DZ (ft)": 10}, "height_m", 23.048),
        ({"UOM": "ft", "x": None}, "height_m", 6.096),
        ({"azimuth_deg": 350, "Azimuth offset": 20}, "azimuth_deg", 10),
        ({"Hemisphere": "W"}, "lon", -18.06),
        ({"lat": 59, "NB_MN_LAT": 30}, "lat", 59.5),
    ],
    ids=str,
)
def test_the_line_that_a_doubt_offers_gives_the_right_value(tmp_path, changes, name, value):
    row = clean(tmp_path, changes, lines=line_in(outcome(tmp_path, changes).doubts))
    found = {"lon": row.geometry.x, "lat": row.geometry.y, **row}
    assert found[name] == pytest.approx(value)


@pytest.mark.parametrize("kind", ["sites", "places"])
@pytest.mark.parametrize(("way", "bearing"), [("east", 90), ("north", 0)])
@pytest.mark.parametrize(
    ("crs", "position"),
    [
        ("EPSG:4326", {}),
        ("EPSG:3007", {"lon": None, "lat": None, "x": 150_000, "y": 6_400_000}),
        ("EPSG:3857", {"lon": None, "lat": None, "x": 2_010_000, "y": 8_250_000}),
    ],
)
def test_an_offset_that_is_renamed_as_advised_moves_the_point(
    tmp_path, kind, way, bearing, crs, position
):
    changes = position | {"Offset (ft)": 100}
    before = outcome(tmp_path, changes, kind, crs=crs)
    name = re.search(rf"(\w+) if it runs {way}", before.doubts)[1]
    after = outcome(tmp_path, renamed(changes, "Offset (ft)", name), kind, crs=crs)
    a, b = (found.table.to_crs(4326).geometry[0] for found in (before, after))
    azimuth, _, distance_m = Geod(ellps="WGS84").inv(a.x, a.y, b.x, b.y)
    assert (azimuth, distance_m) == pytest.approx((bearing, 30.48), abs=0.001)
    assert not after.doubts


@pytest.mark.parametrize(
    ("kind", "header", "name", "value"),
    [
        ("places", "Balkonghöjd (cm)", "height_m", 0.3),
        ("places", "Window height ASL", "altitude_m", 30),
        ("public", "Deck height (ft)", "floor_height_m", 9.144),
        ("values", "Uppmätt (mW/m²)", "s_w_m2", 0.03),
        ("sites", "Elec. downtilt setting", "electrical_tilt_deg", 30),
    ],
)
def test_the_name_that_a_doubt_offers_keeps_the_meaning(tmp_path, kind, header, name, value):
    offered = re.search(r"meant as (\w+)", outcome(tmp_path, {header: 30}, kind).doubts)[1]
    assert clean(tmp_path, {offered: 30}, kind)[name] == pytest.approx(value)


def test_the_mends_for_a_table_that_takes_no_map(tmp_path):
    changes = {"Höjd": 10, "Note": "x", "Måttenhet": "ft"}
    name = re.search('name it "(.+?)"', outcome(tmp_path, changes, "places").doubts)[1]
    assert clean(tmp_path, renamed(changes, "Måttenhet", name), "places").height_m == 3.048
    assert "a column height_m" in outcome(tmp_path, {"Våning": 5}, "places").doubts
    clean(tmp_path, {"Våning": 5, "height_m": 14}, "places")
    changes = {"Höjd": 38, "Höjdsystem": "RH2000"}
    name = re.search(r"column named (\w+)", outcome(tmp_path, changes, "places").doubts)[1]
    assert clean(tmp_path, renamed(changes, "Höjd", name), "places").altitude_m == 38


def test_a_title_that_speaks_of_sea_level(tmp_path):
    def doubts(header):
        text = f"Alla höjder i RH 2000\nlon,lat,{header},freq_mhz,eirp_w\n18,59,38,900,1"
        found = inspect_table(saved(tmp_path / "a.csv", text))
        draft = saved(tmp_path / "m.toml", found["draft"])
        assert inspect_table(tmp_path / "a.csv", columns=draft)["doubts"] == found["doubts"]
        return " ".join(doubt["message"] for doubt in found["doubts"])

    names = re.findall(r"(?:named|name it) (\w+)", doubts("Höjd"))
    assert names == ["altitude_m", "height_m"]
    assert not any(map(doubts, [*names, "Höjd över mark"]))


def test_a_column_crs_goes_before_the_option(tmp_path):
    grid = {"lon": None, "lat": None, "x": 674_000, "y": 6_580_000}
    assert outcome(tmp_path, grid | {"crs": "EPSG:32633"}).table.crs == "EPSG:32633"
    assert "different coordinate systems" in outcome(tmp_path, grid | {"crs": [3006, 32633]}).said
    assert outcome(tmp_path, grid | {"crs": "ok"}, crs="EPSG:3006").table.crs == "EPSG:3006"


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("natal/register.csv", {"columns": ROOT / "docs/examples/natal.toml"}),
        ("natal/sites.csv", {}),
        ("netherlands/sites.csv", {"crs": "EPSG:28992"}),
        ("measured/brasilia/sites.csv", {}),
    ],
)
def test_real_registers_raise_no_doubt(real_data, name, options):
    log = Log()
    assert inspect_table(real_data / name, log=log, **options)["usable"]
    assert not log.doubts


@pytest.mark.slow
def test_a_results_own_layers_are_read_again_with_no_doubt():
    options = {"cell": 50, "basemap": "none"}
    once = emfgis.assess(SAMPLE / "district.toml", **options)
    layers = {"sites": once.sites.assign(max_eirp_w=900.0), "places": once.places}
    layers["sites"]["pattern"] = ""
    for kind, layer in layers.items():
        log = Log()
        assert inspect_table(layer, kind=kind, log=log)["usable"], log.problems
        assert not log.doubts
