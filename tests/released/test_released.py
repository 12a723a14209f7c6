"""What release 0.1.0 stored still opens, and what was written against it still works."""

import json
import shutil

import geopandas as gpd
import pandas as pd
import pytest

import emfgis
from emfgis.read.inputs.areas import PUBLIC, RESTRICTED
from emfgis.read.inputs.buildings import BUILDINGS
from emfgis.read.inputs.places import PLACES
from emfgis.read.inputs.site_columns import SITES
from emfgis.read.inputs.values import VALUES
from tests.released.surface import INPUTS, STORED, surface
from tests.service.servers import serving

SUMMARY = json.loads((STORED / "result" / "summary.json").read_text("utf-8"))


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(STORED, tmp_path / "stored")


@pytest.mark.slow
def test_the_public_surface_has_only_grown(tmp_path):
    released = set((STORED / "surface.txt").read_text("utf-8").splitlines())
    assert len(released) > 1000
    assert sorted(released - surface(tmp_path)) == []


def test_every_header_that_was_known_means_the_same():
    tables = {"sites": SITES, "places": PLACES, "buildings": BUILDINGS, "values": VALUES}
    tables |= {"public": PUBLIC, "restricted": RESTRICTED}
    released = pd.read_csv(STORED / "headers.csv", keep_default_na=False)
    assert len(released) > 400
    for table, header, column, unit in released.itertuples(index=False):
        match = tables[table].match(header)
        assert match and not match.unknown_unit, header
        assert (match.column.name, match.unit.symbol if match.unit else "") == (column, unit)


@pytest.mark.parametrize("scenario", ["inputs/scenario.toml", "result/scenario.toml"])
def test_a_scenario_with_its_column_map_and_rule_file_means_the_same(scenario):
    # That release took every antenna as a point, and a blank electrical tilt as 0°.
    result = emfgis.assess(STORED / scenario, point_sources=True)
    earlier = gpd.read_file(STORED / "result" / "results.gpkg", layer="sites")
    read = ["site_id", "status", "frequency_hz", "eirp_w", "height_m", "duty_factor", "geometry"]
    read += ["azimuth_deg", "mechanical_tilt_deg", "h_beamwidth_deg", "v_beamwidth_deg"]
    pd.testing.assert_frame_equal(result.sites[read], earlier[read], check_dtype=False)
    for key in ("verdict", "limits", "crs", "raster"):
        assert result.summary[key] == SUMMARY[key]
    for key in ("kind", "name", "governing"):
        assert result.worst[key] == SUMMARY["worst"][key]
    assert result.worst["quotient"] == pytest.approx(SUMMARY["worst"]["quotient"], rel=0.01)
    assert list(result.places["name"]) == ["Lekplatsen"]
    assert (result.scenario.title, result.scenario.lang) == ("Påhittad ort", "sv")


def test_a_rule_file_gives_its_limits():
    limits = emfgis.limits_at("900 MHz", limits=str(INPUTS / "rules.toml"))
    assert (limits["s_w_m2"], limits["averaging_minutes"]) == (900 / 400, 6)


def test_a_result_is_known_as_ours_and_can_be_run_again_in_place(stored, cli):
    folder = stored / "result"
    (folder / "notes.txt").write_text("mine")
    refused = cli("siting", folder / "scenario.toml", "--out", folder)
    assert refused.status == 2 and "--overwrite" in refused.err
    assert cli("siting", folder / "scenario.toml", "--out", folder, "--overwrite").status == 0
    summary = json.loads((folder / "summary.json").read_text("utf-8"))
    assert (summary["emfgis_version"], summary["verdict"]) == (emfgis.__version__, "exceeded")
    assert (folder / "notes.txt").read_text() == "mine"
    assert emfgis.assess(folder / "scenario.toml").places["name"][0] == "Lekplatsen"


def test_a_results_layers_serve_as_input():
    layers = STORED / "result" / "results.gpkg"
    options = {name: f"{layers}#{name}" for name in ("buildings", "places", "public", "restricted")}
    result = emfgis.assess(f"{layers}#sites", cell=50, point_sources=True, **options)
    assert (result.verdict, result.worst["name"]) == ("exceeded", SUMMARY["worst"]["name"])


@pytest.mark.slow
def test_the_service_shows_its_earlier_jobs_and_finishes_the_one_that_ran(stored):
    records = (json.loads(path.read_bytes()) for path in stored.glob("jobs/*/job.json"))
    ids = {record["status"]: record["id"] for record in records}
    done, failed, running = (f"jobs/{ids[key]}" for key in ("successful", "failed", "running"))
    with serving(stored / "jobs", keep_days=36500) as service:
        outputs = service.get(f"{done}/results").json()
        assert outputs["summary"]["siting"] == SUMMARY["siting"]
        raster = service.get(outputs["quotient"]["href"]).content
        assert raster == (stored / "result" / "quotient.tif").read_bytes()
        for lang, word in (("en", "Planned site"), ("sv", "Planerad sändarplats")):
            assert word in service.get(f"page/results/{ids['successful']}?lang={lang}").text
        refusal = service.get(f"{failed}/results")
        assert refusal.status_code == 400 and refusal.json()["problems"][0]["input"] == "sites"
        assert service.ended(running)["status"] == "successful"
        assert service.get(f"{running}/results").json()["summary"]["verdict"] == "exceeded"
        assert "Påhittad ort" in service.get("", headers={"Accept": "text/html"}).text
