import csv
import shutil

import pytest

import emfgis
from emfgis.write.advised_tables import write_advised_tables
from tests.scenes import CRS, eirp_for, layer
from tests.support import SAMPLE

WINDOW = layer({"name": "window", "y": 10, "height_m": 50, "reflection": 1})
LON_LAT = layer({}).to_crs(4326).geometry[0].coords[0]


def advised(tmp_path, *rows, **options):
    """The cells of each table, written from a file that has its position in degrees."""
    table, out = tmp_path / "in" / "sites.csv", tmp_path / "out"
    table.parent.mkdir(exist_ok=True)
    out.mkdir()
    site = dict(zip(("lon", "lat"), LON_LAT, strict=True))
    site |= {"site_id": "A", "status": "planned", "height_m": 50, "frequency_mhz": 1800}
    rows = [site | row for row in rows]
    with table.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(name for row in rows for name in row)))
        writer.writeheader()
        writer.writerows(rows)
    advice = emfgis.Workspace(table, places=WINDOW, **options).siting()
    write_advised_tables(advice, options.get("columns"), out, out)
    texts = {path.stem: path.read_text("utf-8-sig") for path in (out / "advice").iterdir()}
    return {kind: list(csv.DictReader(text.splitlines())) for kind, text in texts.items()}


def read_again(tmp_path, kind, **options):
    return emfgis.Workspace(tmp_path / "out" / "advice" / f"{kind}.csv", places=WINDOW, **options)


def test_a_table_keeps_ranges_patterns_and_other_columns_and_is_within_as_it_is(tmp_path):
    (tmp_path / "in" / "files").mkdir(parents=True)
    for name in ("a.msi", "b.msi"):
        shutil.copy(SAMPLE / "sector-1800.msi", tmp_path / "in" / "files" / name)
    tables = advised(
        tmp_path,
        {"eirp_w": 40_000, "azimuth_deg": "355-5", "pattern": "files/*.msi", "Ärende": "BN 7"},
        {"eirp_w": 10, "azimuth_deg": 180, "v_beamwidth_deg": 9, "electrical_tilt_deg": "2-12"},
    )
    assert {"power", "raise", "turn", "move"} <= tables.keys()
    for kind, (first, second) in tables.items():
        assert first["pattern"] == "../../in/files/a.msi;../../in/files/b.msi"
        assert (first["Ärende"], first["crs"]) == ("BN 7", "EPSG:32633")
        assert (float(first["azimuth_max_deg"]) - float(first["azimuth_min_deg"])) % 360 == 10
        assert (second["electrical_tilt_min_deg"], second["electrical_tilt_max_deg"]) == ("2", "12")
        # The table names its own CRS, whatever the first one needed.
        assert read_again(tmp_path, kind, crs=CRS).siting().sites[0].headroom_db >= 0


def test_the_power_into_the_antenna_is_cut_with_the_eirp(tmp_path):
    (row,) = advised(tmp_path, {"power_w": eirp_for(10, 4) / 10, "gain_dbi": 10})["power"]
    assert float(row["eirp_w"]) == pytest.approx(eirp_for(10, 4) * 10**-0.31, rel=1e-4)
    assert float(row["power_w"]) == pytest.approx(float(row["eirp_w"]) / 10, rel=1e-4)


def test_text_stays_text_in_a_spreadsheet_and_comes_back_as_it_was(tmp_path):
    texts = {"site_id": "=1+1", "operator": "@A1", "-remark": "+B2", "info_offset": "-3.5"}
    (row,) = advised(tmp_path, {"eirp_w": 40_000} | texts)["power"]
    assert (row["site_id"], row["operator"], row["'-remark"]) == ("'=1+1", "'@A1", "'+B2")
    assert row["info_offset"] == "-3.5"
    again = read_again(tmp_path, "power").field.sites
    assert again[list(texts)].iloc[0].to_dict() == texts


def test_a_column_that_was_passed_over_stays_so(tmp_path):
    (tmp_path / "map.toml").write_text('ignore = ["tilt 2019", "ERP W", "Cells"]', encoding="utf-8")
    row = {"eirp_w": 40_000, "tilt 2019": 7, "ERP W": 3, "Cells": 3}
    (row,) = advised(tmp_path, row, columns=tmp_path / "map.toml")["power"]
    assert (row["info_tilt 2019"], row["info_ERP W"]) == ("7", "3")
    assert read_again(tmp_path, "power").log.doubts == []


def test_a_column_that_was_doubted_is_doubted_again(tmp_path):
    (tmp_path / "map.toml").write_text('ignore = ["Ärende"]', encoding="utf-8")
    advised(tmp_path, {"eirp_w": 40_000, "ERP vertical (W)": 900}, columns=tmp_path / "map.toml")
    assert "ERP vertical" in str(read_again(tmp_path, "power").log.doubts[0])


def test_a_height_that_came_from_an_option_is_written(tmp_path):
    (row,) = advised(tmp_path, {"eirp_w": 40_000, "height_m": ""}, antenna_height=50)["power"]
    assert row["height_m"] == "50"


@pytest.mark.parametrize(
    "tilts",
    [
        {"electrical_tilt_deg": -1, "points_up": "yes"},
        {"electrical_tilt_deg": "-1..12", "points_up": "yes"},
        {"electrical_tilt_deg": "-12..-1", "points_up": "no"},
    ],
)
def test_a_table_keeps_the_answers_on_steering_and_on_the_sign_of_its_tilt(tmp_path, tilts):
    row = {"eirp_w": 30_000, "azimuth_deg": 0, "h_beamwidth_deg": 20, "v_beamwidth_deg": 7}
    tables = advised(tmp_path, row | {"frequency_mhz": 3600, "steering": "no"} | tilts)
    assert {"power", "turn"} <= tables.keys()
    for kind, (cells,) in tables.items():
        again = read_again(tmp_path, kind)
        assert cells["steering"] == "no" and not again.field.antennas.has_open_sign.any()
        assert again.findings().pieces.bound.max() <= 1
