import json
import subprocess
import sys

import pytest

from tests.support import ROOT, SAMPLE

HEADER = "site_id,lon,lat,height_m,frequency_mhz,eirp_w"
QUICK = ("--cell", 50, "--basemap", "none")


@pytest.fixture
def assess(cli, tmp_path):
    def run(text, *flags, command="assess"):
        (tmp_path / "sites.csv").write_text(text, encoding="utf-8")
        return cli(command, tmp_path / "sites.csv", "--out", tmp_path / "out", *QUICK, *flags)

    return run


def mast(height_m=30):
    return f"{HEADER}\nMast,18.07,59.33,{height_m},900,1000\n"


def test_the_verdict_comes_in_a_few_plain_lines(assess, tmp_path):
    done = assess(mast(height_m=5))
    assert done.status == 0
    assert done.out.startswith("Verdict: exceeded.")
    # 2.56 × 1000 W / (4π × (3 m)²) is 22.6 W/m², and the limit is 4.5.
    for part in ("is 5.0", "at 92.", "Mast", "upper floor", str(tmp_path / "out" / "map.html")):
        assert part in done.out
    assert "Searching" in done.err and "Searching" not in done.out


def test_json_is_the_summary_and_nothing_else(assess, tmp_path):
    printed = json.loads(assess(mast(), "--json").out)
    assert printed == json.loads((tmp_path / "out" / "summary.json").read_bytes())
    assert printed["verdict"] == "within"


@pytest.mark.parametrize(("height_m", "status"), [(30, 0), (5, 3), ("", 3)])
def test_fail_on_exceedance_passes_only_within(assess, height_m, status):
    assert assess(mast(height_m), "--fail-on-exceedance").status == status


def test_position_power_and_frequency_are_enough_but_never_within(assess):
    done = assess("lon,lat,frequency_mhz,eirp_w\n18.07,59.33,900,1000\n", "--json")
    summary = json.loads(done.out)
    assert (summary["verdict"], summary["zones"]["public_count"]) == ("inconclusive", 1)
    assert "height" in summary["reasons"][0]


def test_a_name_cannot_steer_the_terminal(assess):
    assert "\x1b" not in assess(mast().replace("Mast", "Ma\x1b[2Jst")).out


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        (mast().replace("eirp_w", "eirp"), (), 'sites.csv, row 2, eirp: "1000" has no unit'),
        ("x,y,frequency_mhz,eirp_w\n674000,6580000,900,1\n", (), "--crs"),
        (mast(-3), (), "sites.csv, row 2, height_m"),
        (mast().replace(",900,", ",,"), (), "sites.csv, row 2, frequency_mhz"),
        (mast().replace(",900,", ",900000,"), (), "sites.csv, row 2, frequency_mhz"),
        ("", (), "sites.csv: "),
        (mast(), ("--cell", 0.0001), "--cell: the rasters would have"),
        (mast(), ("--reflection", 0.5), "--reflection"),
        (mast(), ("--lang", "de"), "--lang"),
        (mast(), ("--limits", "nowhere"), "ssi-2002-3"),
        (mast(), ("--terrain", "absent.tif"), "absent.tif"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(assess, tmp_path, text, flags, message):
    done = assess(text, *flags)
    assert (done.status, done.out) == (2, "")
    assert message in done.err
    assert [path.name for path in tmp_path.iterdir()] == ["sites.csv"]


def test_bad_input_leaves_the_earlier_result_whole(assess, tmp_path):
    def files():
        return {path: path.read_bytes() for path in (tmp_path / "out").iterdir()}

    assess(mast())
    earlier = files()
    assert "--overwrite" in assess(mast(5)).err
    assert assess(mast(-3), "--overwrite").status == 2
    assert files() == earlier
    assert json.loads(assess(mast(5), "--overwrite", "--json").out)["verdict"] == "exceeded"


def test_skipped_rows_are_listed_and_never_within(assess):
    done = assess(mast() + "Other,18.08,59.33,30,900,much\n", "--skip-invalid", "--json")
    summary = json.loads(done.out)
    assert summary["verdict"] == "inconclusive"
    assert [(problem["row"], problem["column"]) for problem in summary["skipped"]] == [
        (3, "eirp_w")
    ]
    assert "row 3" in done.err


def test_siting_says_how_to_mark_a_planned_row(assess):
    done = assess(mast(), command="siting")
    assert done.status == 2
    assert "Add a column status" in done.err


def test_a_flag_goes_before_the_scenario_file(cli, tmp_path):
    flags = ("--out", tmp_path, "--limits", "fcc", "--json", *QUICK)
    done = cli("assess", SAMPLE / "district.toml", *flags)
    summary = json.loads(done.out)
    assert (summary["limits"], summary["worst"]["kind"]) == ("fcc", "facade")


def test_natals_register_is_assessed_as_it_stands(cli, real_data, tmp_path):
    arguments = ("assess", real_data / "natal" / "register.csv", "--out", tmp_path / "out")
    arguments += ("--columns", ROOT / "docs" / "examples" / "natal.toml", "--cell", 200, "--json")
    done = cli(*arguments)
    assert done.status == 0, done.err
    summary = json.loads(done.out)
    assert summary["verdict"] == "exceeded"
    assert any("36 rows" in text for text in summary["assumptions"])


@pytest.mark.parametrize("arguments", [["--help"], ["assess", "--help"], ["limits", "900MHz"]])
def test_small_commands_import_nothing_heavy(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "emfgis", *arguments]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.split("|")[-1].strip() for line in log.splitlines()}
    assert "typer" in imported
    assert not imported & {"numba", "geopandas", "pandas", "matplotlib"}
