"""OGC API - Processes, against a real server."""

import io
import json
import math
import re
import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
from affine import Affine
from openapi_schema_validator import OAS30Validator
from openapi_spec_validator import OpenAPIV30SpecValidator
from owslib.ogcapi.processes import Processes

from emfgis.scenario import Scenario
from tests.service.servers import ASYNC, SITES, SMALL, upload
from tests.support import ROOT, SAMPLE

HEADER, ROW = SMALL["sites"].split()


def quotient_below(height_m):
    """Of 1 kW at 900 MHz, where table 2 allows 4.5 W/m², for a head 2 m above the ground."""
    return 2.56 * 1000 / (4 * math.pi * (height_m - 2) ** 2) / 4.5


@pytest.fixture(scope="module")
def sample(service):
    """The request for the sample, and its outputs."""
    request = service.get("sample").json()
    return request, service.post("processes/siting/execution", json=request).json()


@pytest.fixture
def owslib(service, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    return Processes(service.url, timeout=300)


def test_owslib_lists_and_describes(owslib):
    assert [process["id"] for process in owslib.processes()] == ["assess", "siting", "limits"]
    inputs = owslib.process("assess")["inputs"]
    assert set(inputs) == set(Scenario.model_fields) - {"scheduler"} | {"patterns"}
    assert [name for name, given in inputs.items() if given["minOccurs"]] == ["sites"]
    assert "/processes/assess/execution" in owslib.api()["paths"]
    assert any(name.endswith("/dismiss") for name in owslib.conformance()["conformsTo"])


@pytest.mark.parametrize(("height_m", "verdict"), [(30, "within"), (5, "exceeded")])
def test_owslib_assesses(owslib, height_m, verdict):
    summary = owslib.execute("assess", SMALL | {"sites": SITES.format(height=height_m)})["summary"]
    assert summary["verdict"] == verdict
    assert summary["worst"]["quotient"] == pytest.approx(quotient_below(height_m), rel=0.02)
    assert "No buildings were given" in summary["scope"][0]


@pytest.mark.parametrize("frequency", [9e8, "900 MHz", {"value": "0.9 GHz"}])
def test_owslib_looks_up_limits(owslib, frequency):
    limits = owslib.execute("limits", {"frequency": frequency})["limits"]
    assert limits["s_w_m2"] == pytest.approx(900 / 200)
    assert limits["e_v_m"] == pytest.approx(1.375 * 30)


def test_a_job_from_acceptance_to_dismissal(service):
    with service.stalled():
        accepted = service.execute(SMALL, headers=ASYNC)
        job = accepted.headers["Location"]
        assert accepted.status_code == 201
        assert job == f"{service.url}jobs/{accepted.json()['jobID']}"
        early = service.get(f"{job}/results")
        assert early.status_code == 404
        assert early.json()["type"].endswith("result-not-ready")
    status = service.ended(job)
    assert (status["status"], status["progress"], status["type"]) == ("successful", 100, "process")
    assert status["created"] <= status["started"] <= status["finished"] < status["expires"]
    assert status in service.get("jobs?status=successful&processID=assess").json()["jobs"]
    assert status not in service.get("jobs?status=failed,running").json()["jobs"]
    outputs = service.get(status["links"][-1]["href"]).json()
    assert outputs["summary"]["verdict"] == "within"

    assert service.delete(job).json()["status"] == "dismissed"
    assert service.get(outputs["map"]["href"]).status_code == 410
    assert [path.name for path in service.folder(status["jobID"]).iterdir()] == ["job.json"]


def test_the_list_of_jobs_is_paged(service):
    made = [service.submit({"frequency": 1e9}, "limits") for _ in range(3)]
    first = service.get("jobs?processID=limits&limit=2").json()
    second = service.get(first["links"][-1]["href"]).json()
    assert [f"jobs/{job['jobID']}" for job in first["jobs"] + second["jobs"]] == made[::-1]


def test_only_the_outputs_that_are_asked_for(service):
    body = {"inputs": SMALL, "outputs": {"report": {}}}
    assert list(service.post("processes/assess/execution", json=body).json()) == ["report"]


def test_every_output_is_given_and_every_link_leads_to_its_file(service, sample):
    _, outputs = sample
    declared = set(service.get("processes/siting").json()["outputs"])
    # No map was asked for, and no tilt helps the sample's planned site.
    assert set(outputs) == declared - {"headroom", "advice_tilt"}
    starts = {"map": b"<!doctype", "report": b"<!doctype", "results": b"sqlite", "zip": b"pk"}
    starts |= {name: "\ufeffsite_id".encode() for name in outputs if name.startswith("advice")}
    for name in set(outputs) - {"summary"}:
        response = service.get(outputs[name]["href"])
        assert response.headers["Content-Type"].startswith(outputs[name]["type"])
        assert response.content.lstrip().lower().startswith(starts.get(name, b"ii"))


def test_the_zip_repeats_the_run_on_the_command_line(service, sample, cli, tmp_path):
    _, outputs = sample
    zipfile.ZipFile(io.BytesIO(service.get(outputs["zip"]["href"]).content)).extractall(tmp_path)
    assert json.loads((tmp_path / "result/summary.json").read_text()) == outputs["summary"]
    again = cli("siting", tmp_path / "result/scenario.toml", "--out", tmp_path / "again", "--json")
    assert json.loads(again.out) == outputs["summary"]
    assert outputs["summary"]["siting"][0]["headroom_db"] < 0


def test_no_result_tells_a_path_of_the_server(service, sample):
    def contents(data):
        if not zipfile.is_zipfile(io.BytesIO(data)):
            return [data]
        archive = zipfile.ZipFile(io.BytesIO(data))
        return [inner for name in archive.namelist() for inner in contents(archive.read(name))]

    files = contents(service.get(sample[1]["zip"]["href"]).content)
    assert len(files) > 10
    assert not any(bytes(service.jobs_dir) in data for data in files)


def test_the_openapi_description_is_valid_and_fits_the_sample(service, sample):
    description = service.get("api").json()
    OpenAPIV30SpecValidator(description).validate()
    body = description["paths"]["/processes/siting/execution"]["post"]["requestBody"]
    validator = OAS30Validator(body["content"]["application/json"]["schema"])
    validator.validate(sample[0])
    validator.validate({"inputs": SMALL | {"limits": "fcc", "extent": [0, 0, 9, 9]}})
    assert not validator.is_valid({"inputs": SMALL | {"cell": 0}})
    assert not validator.is_valid({"inputs": SMALL | {"sites": {"href": "sites.csv"}}})


def test_every_link_of_the_landing_page_leads_somewhere(service):
    for link in service.get("").json()["links"]:
        response = service.get(link["href"])
        assert response.status_code == 200
        assert response.headers["Content-Type"].startswith(link["type"])


def test_the_forms_that_a_file_can_take(service, tmp_path):
    table = pd.read_csv(io.StringIO(SMALL["sites"]))
    layer = gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(table.lon, table.lat), crs=4326)
    layer = layer.drop(columns=["lon", "lat"]).rename(columns={"frequency_mhz": "freq_mhz"})
    layer.to_crs(3857).to_file(tmp_path / "a.shp")
    for name, height_m in (("low", 5), ("high", 30)):
        layer.assign(height_m=height_m).to_crs(3006).to_file(tmp_path / "b.gpkg", layer=name)
    for sites in (
        json.loads(layer.to_json()),
        [upload(path) for path in tmp_path.glob("a.*")],
        upload(tmp_path / "b.gpkg", layer="high"),
    ):
        worst = service.execute(SMALL | {"sites": sites}).json()["summary"]["worst"]
        assert worst["quotient"] == pytest.approx(quotient_below(30), rel=0.02)


def test_terrain_in_tiles_with_a_height_system(service, tmp_path):
    for east in (565200, 566200):
        grid = {"width": 10, "height": 20, "transform": Affine(100, 0, east, 0, -100, 6633000)}
        path = tmp_path / f"{east}.tif"
        with rasterio.open(path, "w", count=1, dtype="float32", crs="EPSG:5845", **grid) as file:
            file.write(np.full((1, 20, 10), 20, "float32"))
    sites = SMALL["sites"].replace("height_m", "altitude_m")
    inputs = SMALL | {"sites": sites, "terrain": [upload(path) for path in tmp_path.iterdir()]}
    worst = service.execute(inputs).json()["summary"]["worst"]
    assert worst["quotient"] == pytest.approx(quotient_below(30 - 20), rel=0.02)


def test_nodata_that_a_side_file_declares(service, tmp_path):
    grid = {"width": 20, "height": 20, "transform": Affine(100, 0, 565200, 0, -100, 6633000)}
    with rasterio.open(tmp_path / "a.tif", "w", count=1, dtype="int16", crs=3006, **grid) as file:
        file.write(np.full((1, 20, 20), 0, "int16"))
    band = '<PAMRasterBand band="1"><NoDataValue>0</NoDataValue></PAMRasterBand>'
    files = [
        upload(tmp_path / "a.tif"),
        upload("a.tif.aux.xml", f"<PAMDataset>{band}</PAMDataset>"),
    ]
    assert service.execute(SMALL | {"terrain": files[0]}).json()["summary"]["verdict"] == "within"
    answer = service.execute(SMALL | {"terrain": files}).json()
    assert "problems" in answer or answer["summary"]["verdict"] == "inconclusive"


def test_a_rule_set_by_name_or_as_a_file(service):
    text = (ROOT / "emfgis/limits/rules/fcc.toml").read_text()
    for limits in ("fcc", upload("ours.toml", text)):
        answer = service.execute({"frequency": "900 MHz", "limits": limits}, "limits").json()
        assert answer["limits"]["s_w_m2"] == pytest.approx(900 / 150)


def test_inspection_finds_patterns_whose_folder_was_lost(service):
    sites = upload("a.csv", f"{HEADER},Antenndiagram\n{ROW},diagram\\sector-1800.msi")
    inputs = {"sites": sites, "patterns": upload(SAMPLE / "sector-1800.msi")}
    found = service.post("inspection", json={"inputs": inputs}).json()
    assert (found["file"], found["rows"], found["usable"]) == ("a.csv", 1, True)
    assert found["columns"][-1]["read_as"] == "pattern"


def test_problems_name_input_file_row_and_column(service):
    # Two inputs have files of one name.
    inputs = {
        "sites": upload("a.csv", SITES.format(height="tall")),
        "places": upload("a.csv", "name,lon,lat\nSchool,16.18,59.82\nPark,16.18,north\n"),
        "terrain": upload("dem.tif", "no raster"),
    }
    job = service.submit(inputs)
    assert service.ended(job)["status"] == "failed"
    for response in (service.get(f"{job}/results"), service.execute(inputs)):
        assert response.status_code == 400
        assert response.headers["Content-Type"] == "application/problem+json"
        assert str(service.jobs_dir) not in response.text
        assert {
            (each["input"], each["file"], each["row"], each["column"])
            for each in response.json()["problems"]
        } == {
            ("sites", "a.csv", 2, "height_m"),
            ("places", "places-a.csv", 3, "lat"),
            ("terrain", "dem.tif", None, None),
        }


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("sites", None, "missing"),
        ("sites", {"value": "?", "encoding": "base64"}, "not valid base64"),
        ("sites", [upload("a.csv", "a"), upload("b.csv", "b")], "one table"),
        ("sites", 5, "give the file's text"),
        ("cell", -1, "greater than 0"),
        ("cell", 0.0001, "larger"),
        ("extent", [1, 2], "missing"),
        ("title", ["a"], "should be text"),
        ("colour", "red", "no such input"),
        ("surface", upload(SAMPLE / "terrain.tif"), "--terrain"),
        ("terrain", [upload("a.txt", "a"), upload("b.txt", "b")], "no elevation raster"),
    ],
)
def test_bad_input_is_told_by_its_name(service, name, value, cause):
    response = service.execute(SMALL | {name: value})
    [problem] = response.json()["problems"]
    assert (response.status_code, problem["input"]) == (400, name)
    assert cause in problem["message"]
    assert str(service.jobs_dir) not in response.text


@pytest.mark.parametrize(
    ("method", "path", "request_", "status"),
    [
        ("GET", "processes/other", {}, 404),
        ("POST", "processes/other/execution", {"json": {"inputs": {}}}, 404),
        ("GET", "jobs/other", {}, 404),
        ("DELETE", "jobs/other", {}, 404),
        ("GET", "jobs?limit=many", {}, 400),
        ("GET", "elsewhere", {}, 404),
        ("PUT", "jobs", {}, 405),
        ("POST", "processes/assess/execution", {"data": {"sites": "a"}}, 415),
        ("POST", "processes/assess/execution", {"json": [1]}, 400),
        ("POST", "inspection", {"headers": {"Content-Type": "application/json"}}, 400),
        ("POST", "processes/limits/execution", {"json": {"inputs": {"frequency": "high"}}}, 400),
    ],
)
def test_errors_follow_rfc_7807(service, method, path, request_, status):
    response = service.request(method, path, **request_)
    assert response.status_code == response.json()["status"] == status
    assert response.headers["Content-Type"] == "application/problem+json"
    assert response.json()["detail"]


def test_the_manuals_examples(service, capsys, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    manual = (ROOT / "docs/service.md").read_text(encoding="utf-8")
    for example in re.findall(r"```python\n(.*?)```", manual, re.DOTALL):
        assert "http://127.0.0.1:8000/" in example
        exec(example.replace("http://127.0.0.1:8000/", service.url), {})
    first, second = capsys.readouterr().out.splitlines()
    assert first.startswith("within No buildings")
    assert second.startswith(f"exceeded {service.url}jobs/")
