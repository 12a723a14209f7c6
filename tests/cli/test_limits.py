import json
import subprocess
import sys

import pytest

from emfgis.limits import limits_at


def test_prints_each_limit_with_its_clause(cli):
    run = cli("limits", "900", "MHz")
    lines = [" ".join(line.split()) for line in run.out.splitlines()]
    assert run.status == 0
    assert "Electric field E 41.25 V/m 3.1, table 2" in lines
    assert "Peak E 1,320 V/m 4.3, table 3" in lines
    assert "SAR, whole body 0.08 W/kg 2.1, table 1" in lines
    sums = lines[lines.index("Several sources add up, in these sums") + 1 :]
    assert [line.split(" the ")[0].strip() for line in sums] == [
        "5.2",
        "5.4 E",
        "5.4 H",
        "S_eq",
        "4.3",
    ]
    assert sums[2].endswith("the magnetic field, averaged over time")


def test_json_is_what_the_python_function_gives(cli):
    found = json.loads(cli("limits", "850MHz", "--limits", "fcc", "--json").out)
    assert found == limits_at(850e6, limits="fcc")
    assert (found["s_w_m2"], found["e_v_m"]) == (pytest.approx(850 / 150), None)


@pytest.mark.parametrize(("typed", "cause"), [("900", "no unit"), ("400GHz", "0 Hz to 300 GHz")])
def test_a_bad_frequency_is_bad_input(cli, typed, cause):
    run = cli("limits", typed)
    assert (run.status, run.out) == (2, "")
    assert cause in run.err


def test_imports_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "emfgis", "limits", "50Hz"]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in run.stderr.splitlines()}
    assert "emfgis.limits" in imported
    assert not imported & {"numba", "geopandas", "pandas", "matplotlib"}
