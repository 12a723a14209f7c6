"""A trial in a workspace agrees with a whole siting run."""

import pandas as pd
import pytest
from hypothesis import given, settings

import emfgis
from tests import made_up, scenes
from tests.scenes import area, eirp_for, layer, sites
from tests.support import SAMPLE

HOUSES = [area(8, -20, 20, 20, height_m=18), area(-25, -9, -9, 9, storeys=3)]


def assert_agrees(trial, whole):
    summary = whole.summary
    advice = summary["siting_together"] or summary["siting"][0]
    assert (trial.verdict, trial.headroom_db) == (whole.verdict, advice["headroom_db"])
    assert trial.scope == summary["scope"]
    assert trial.worst.keys() == summary["worst"].keys()
    assert trial.worst["quotient"] == pytest.approx(summary["worst"]["quotient"], rel=0.005)
    assert summary["worst"]["quotient"] <= trial.worst["upper_bound"]


def rows_of(rng, name, count):
    drawn = (made_up.antenna(rng, spread_m=5, heights_m=(8, 30)) for _ in range(20))
    rows = [one | {"height_m": one.pop("z"), "site_id": name} for one in drawn]
    return [{k: v for k, v in row.items() if k != "z"} for row in rows if "pattern" not in row][
        :count
    ]


@settings(max_examples=2)
@given(made_up.generators)
def test_a_trial_agrees_with_siting_and_leaves_nothing_behind(rng):
    existing = rows_of(rng, "old", 2)
    workspace = emfgis.Workspace(sites(*existing), buildings=layer(*HOUSES))
    first, second = rows_of(rng, "new", 2), rows_of(rng, "new", 1)
    workspace.trial(sites(*first))
    planned = (row | {"status": "planned"} for row in second)
    whole = scenes.searched(*existing, *planned, call=emfgis.siting, buildings=HOUSES)
    assert_agrees(workspace.trial(sites(*second)), whole)


def test_a_trial_on_the_sample_with_its_terrain_and_files(monkeypatch):
    monkeypatch.chdir(SAMPLE)
    table = pd.read_csv("sites.csv")
    is_planned = table["status"] == "planned"
    with scenes.drawing_only():
        whole = emfgis.siting(SAMPLE / "district.toml", cell=50)
    workspace = emfgis.Workspace(whole.scenario.with_options(sites=table[~is_planned]))
    trial = workspace.trial(table[is_planned].drop(columns="status"))
    assert_agrees(trial, whole)
    assert (trial.worst["kind"], trial.worst["name"]) == (whole.worst["kind"], whole.worst["name"])


@pytest.mark.parametrize("none", [None, pd.DataFrame()])
def test_a_town_may_have_no_antennas_yet(none):
    workspace = emfgis.Workspace(none, buildings=layer(area(10, -9, 20, 9, height_m=40)))
    with pytest.raises(emfgis.InputError, match="nowhere near"):
        workspace.trial(sites({"x": 90_000, "height_m": 30, "eirp_w": 1}))
    trial = workspace.trial(sites({"height_m": 30, "eirp_w": eirp_for(5)}))
    assert (trial.verdict, trial.worst["quotient"]) == ("within", pytest.approx(0.25, rel=0.005))
    assert trial.headroom_db == pytest.approx(6, abs=0.03)


def test_doubts_of_both_tables_count_and_those_of_a_trial_end_with_it():
    weak = {"height_m": 30, "eirp_w": 1}
    workspace = emfgis.Workspace(sites(weak))
    unknown = workspace.trial(sites({"x": 50, "eirp_w": 1e-3}))
    assert unknown.verdict == "inconclusive" and "height is unknown" in unknown.reasons[0]
    assert workspace.trial(sites(weak)).verdict == "within"
    skipping = emfgis.Workspace(sites(weak, weak | {"height_m": -4}), skip_invalid=True)
    assert skipping.trial(sites(weak)).verdict == "inconclusive"


def test_a_bad_planned_row_is_refused_and_the_workspace_goes_on():
    weak = {"height_m": 30, "eirp_w": 1}
    workspace = emfgis.Workspace(sites(weak), lang="sv")
    with pytest.raises(emfgis.InputError, match="rad 1, eirp_w"):
        workspace.trial(sites(weak | {"eirp_w": -1}))
    assert workspace.trial(sites(weak)).verdict == "within"


def test_a_planned_table_has_the_registers_headers_or_ours(tmp_path):
    (tmp_path / "map.toml").write_text('[columns]\neirp_kw = "Styrka"\n', encoding="utf-8")
    theirs = sites({"height_m": 12, "Styrka": eirp_for(10, 0.2, 2.56) / 1000})
    workspace = emfgis.Workspace(theirs, columns=tmp_path / "map.toml")
    ours = sites({"height_m": 12, "eirp_w": eirp_for(10, 0.5, 2.56)})
    found = [workspace.trial(planned).worst["quotient"] for planned in (theirs, ours)]
    assert found == pytest.approx([0.4, 0.7], rel=0.005)
