"""A roof's loss by its material, wherever it can be given."""

import json
import re

import pytest

import emfgis
from emfgis.materials import LOSSES_DB, material_named
from emfgis.messages import catalogue
from tests import scenes
from tests.write.open_scenes import ROOF

ROW, (HOST,) = ROOF[0], ROOF[1]["buildings"]
# The Swiss workbook's losses.
NAMED = {"metal": 20, "PLÅT": 20, "Reinforced  concrete": 15, "betong": 15, "brick": 5}
NAMED |= {"roof_tiles": 1, "tegel": 1, "betongpannor": 1, "trä": 1, " glass ": 0, "takfönster": 0}


def trial(**columns):
    return emfgis.Workspace(buildings=scenes.layer(HOST | columns)).trial(scenes.sites(ROW))


def houses(*cells):
    rows = (scenes.area(30 * n, 0, 30 * n + 9, 9, height_m=5) for n in range(len(cells)))
    return scenes.layer(*rows).assign(roof_loss_db=list(cells))


def test_a_column_may_mix_materials_and_numbers():
    given = NAMED | {"12,5": 12.5, "8 dB": 8, 3: 3}
    table = emfgis.Workspace(
        sites=scenes.sites({"height_m": 30, "eirp_w": 1}), buildings=houses(*given, "okänd")
    ).town.buildings
    assert table["roof_loss_db"].fillna(-1).tolist() == [*given.values(), -1]


@pytest.mark.parametrize(("given", "db"), [*NAMED.items(), ("12.5", 12.5), (".5", 0.5), (7, 7)])
def test_the_option_takes_the_same(given, db):
    assert emfgis.Scenario(sites="s.csv", roof_loss=given).roof_loss == db


@pytest.mark.parametrize("lang", ["en", "sv"])
def test_every_name_that_emfgis_writes_is_one_that_it_reads(lang):
    listed = re.split(", | or | eller ", catalogue("materials")["names"][lang])
    assert [material_named(name.split(" (")[0]) for name in listed] == list(LOSSES_DB)
    assert all(material_named(catalogue("questions")[one][lang]) == one for one in LOSSES_DB)


def test_an_unknown_name_is_refused_with_the_known_ones():
    with pytest.raises(emfgis.InputError) as error:
        emfgis.Workspace(sites=scenes.sites(ROW), buildings=houses("betong", "lättbetong"))
    (problem,) = error.value.problems
    assert (problem.row, problem.column) == (2, "roof_loss_db")
    assert '"lättbetong"' in problem.message and "brick, tiles, wood or glass" in problem.message
    with pytest.raises(emfgis.InputError, match=r"--roof-loss: 'halm'.*takpannor, trä eller glas"):
        emfgis.Scenario(sites="s.csv", roof_loss="halm", lang="sv")


def test_the_flag_and_a_scenario_file_give_the_verdict_of_that_loss(cli, tmp_path):
    scenes.sites(ROW).to_file(tmp_path / "sites.gpkg")
    scenes.layer(HOST).to_file(tmp_path / "houses.gpkg")
    (scenario := tmp_path / "s.toml").write_text(
        'sites = "sites.gpkg"\nbuildings = "houses.gpkg"\nroof_loss = "betong"\n'
        'cell = 50\nbasemap = "none"\n'
    )
    for flags, verdict, db in (((), "within", 15), (("--roof-loss", "tiles"), "exceeded", 1)):
        done = cli("assess", scenario, "--out", tmp_path / verdict, "--json", *flags)
        summary = json.loads(done.out)
        assert summary["verdict"] == verdict
        inside = summary["worst_by_kind"]["inside"]["quotient"]
        assert inside == pytest.approx(4 * 10 ** (-db / 10), rel=0.02)


@pytest.mark.parametrize(
    ("header", "tag", "said"),
    [
        ("roof:material", "concrete", "is of reinforced concrete, which takes 15 dB"),
        ("roof_material", "metal;glass", "is of glass, which takes 0 dB"),
        ("roof:material", "metal;tar_paper", None),
    ],
)
def test_a_maps_tag_suggests_the_answer_and_earns_no_loss(header, tag, said):
    found = trial(**{header: tag})
    assert found.verdict == "inconclusive" and found.worst["quotient"] == pytest.approx(4, rel=0.02)
    (question,) = found.questions
    assert said in question["text"] if said else "By the map" not in question["text"]
