"""The live engine's answers, against closed forms and against whole runs."""

import base64
import math

import numpy as np
import pytest
import shapely

import emfgis
from emfgis.live.open_questions import full_questions
from emfgis.live.questions import Candidate
from emfgis.live.reading import Reader
from emfgis.live.scene import scene_of
from emfgis.live.server import Withdrawn
from tests import scenes
from tests.scenes import CRS, EAST, NORTH, area, eirp_for
from tests.support import SAMPLE
from tests.write.open_scenes import LEVEL, SURE_AND_POSSIBLE

SECTOR = {"h_beamwidth_deg": 65, "v_beamwidth_deg": 10, "electrical_tilt_deg": 0}


def candidate(*rows, step=None, **shared):
    shared = {"frequency_mhz": 900, "eirp_w": 1000} | (
        shared if rows or shared else {"height_m": 12}
    )
    antennas = [
        {"x": EAST + row.pop("x", 0), "y": NORTH, "values": row}
        for row in (shared | row for row in rows or [{}])
    ]
    return {"name": "New", "crs": CRS, "antennas": antennas, "step": step}


def saved(path, table):
    table.to_file(path)
    return str(path)


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    """A low house at the origin, a high one east of it, and a mast far off, on a slope."""
    folder = tmp_path_factory.mktemp("town")
    houses = scenes.layer(
        area(-10, -10, 10, 10, building_id="Low", height_m=10, roof_shape="flat"),
        area(20, -10, 40, 10, building_id="High", height_m=30, roof_shape="flat"),
    )
    return {
        "sites": saved(folder / "s.gpkg", scenes.sites({"y": 150, "height_m": 30, "eirp_w": 500})),
        "buildings": saved(folder / "houses.gpkg", houses),
        "terrain": str(scenes.write_raster(folder / "dem.tif", lambda x, y: 50 + y / 10)),
    }


def test_the_verdict_comes_first_and_its_picture_follows(engine):
    asked = candidate(height_m=12, eirp_w=eirp_for(10, quotient=2, reflection=2.56))
    verdict, boundary, zones, notes = engine.parts("trial", scenario={}, candidate=asked)
    assert verdict["verdict"] == "exceeded" and verdict["crs"] == CRS
    assert verdict["worst"]["quotient"] == pytest.approx(2, rel=0.005)
    assert verdict["headroom_db"] == pytest.approx(-3.01, abs=0.05)
    circle_m2 = math.pi * 10**2
    assert shapely.from_wkt(boundary["shape"]).area == pytest.approx(circle_m2 * 2 / 2.56, rel=0.08)
    (zone,) = zones["zones"]
    assert (zone["kind"], zone["status"]) == ("ground", "exceeded")
    assert shapely.from_wkt(zone["shape"]).area == pytest.approx(circle_m2, rel=0.08)
    assert notes["scope"] == verdict["scope"] and notes["assumptions"]


@pytest.mark.parametrize(
    ("x", "height", "step", "column", "metres"),
    [
        (-50, {"height_m": 6}, (50, 0), "height_above_roof_m", 6),
        (0, {"height_above_roof_m": 4}, (-50, 0), "height_m", 4),
        (-50, {"height_above_roof_m": 4}, (0, 0), "height_m", 4),
        (-50, {"altitude_m": 70}, (0, 100), "height_m", 20),
        # One that hangs on a wall counts from the ground.
        (10.5, {"height_m": 7}, (-60, 0), "height_m", 7),
    ],
)
def test_a_moved_antenna_keeps_its_height_above_what_it_stands_on(
    engine, town, x, height, step, column, metres
):
    asked = candidate({"x": x}, step=step, **height)
    (told,) = engine.parts("trial", scenario=town, candidate=asked, with_picture=False)
    (antenna,) = told["antennas"]
    assert (antenna["x"], antenna["y"]) == (EAST + x + step[0], NORTH + step[1])
    heights = {name: v for name, v in antenna["values"].items() if name.endswith("_m")}
    assert heights == {column: pytest.approx(metres, abs=0.01)}


def test_a_move_does_not_settle_a_height_that_is_unknown_or_given_twice(engine, town):
    unknown = engine.trial(scenario=town, candidate=candidate({"x": -50}, step=(-9, 0), eirp_w=1))
    assert unknown["verdict"]["verdict"] == "inconclusive"
    assert unknown["verdict"]["questions"][0]["text"].startswith("New: how high is the antenna")
    twice = candidate(step=(1, 0), height_m=20, altitude_m=64)
    (line,) = engine.lines(engine.send("trial", scenario=town, candidate=twice))
    assert [(problem["file"], problem["row"]) for problem in line["problems"]] == [("New", 1)]


def test_a_doubt_names_the_site_and_not_a_row_of_the_same_number(engine, town, tmp_path):
    """Row 1 is indoors in both tables, and the candidate's row 2 is too near the ground."""
    indoors = {"x": 30, "height_m": 5, "eirp_w": 0.01}
    scenario = town | {"sites": saved(tmp_path / "s.gpkg", scenes.sites(indoors)), "lang": "sv"}
    asked = candidate({"height_m": 5}, {"x": -50, "height_m": 1}, eirp_w=0.001)
    told = engine.trial(scenario=scenario, candidate=asked)
    questions = told["verdict"]["questions"]
    assert sorted((one["text"][:28], one["antennas"], one["has_others"]) for one in questions) == [
        ("A: hur högt över taket sitte", [], True),
        ("New, antenn 1: hur högt över", [0], False),
        ("New, antenn 2: kan allmänhet", [1], False),
    ]
    assert not any("?" in text for text in told["verdict"]["doubts"] + told["notes"]["warnings"])


def test_one_question_names_the_rows_of_both_tables(engine, tmp_path):
    low = {"height_m": 1, "eirp_w": 0.001}
    scenario = {"sites": saved(tmp_path / "s.gpkg", scenes.sites(low | {"x": 30}))}
    asked = candidate({"height_m": 20}, {}, **low)
    (question,) = engine.trial(scenario=scenario, candidate=asked)["verdict"]["questions"]
    assert question["text"].startswith("New, antenna 2, A: can the public come into")
    assert (question["antennas"], question["has_others"]) == ([1], True)


def saved_layers(folder, options):
    return {
        name: saved(folder / f"{name}.gpkg", scenes.layer(*rows)) for name, rows in options.items()
    }


def test_thresholds_follow_the_verdict_and_their_offer_gives_within(engine, tmp_path):
    row, options = LEVEL
    scenario = saved_layers(tmp_path, options)
    rows = [{"height_above_roof_m": 9, "eirp_w": 0.001}, {}]
    told = engine.trial(scenario=scenario, candidate=candidate(*rows, **row))
    assert list(told) == ["verdict", "boundary", "zones", "questions", "notes"]
    (bare,), (full,) = told["verdict"]["questions"], told["questions"]["questions"]
    assert bare["offer"] is None and full["text"] == f"{bare['text']} It is within from 20.2 m."
    assert (full["antennas"], full["offer"], full["ways"]) == ([1], 20.2, [["sites", "height_m"]])

    rows[1] = {"height_m": full["offer"]}
    for step, verdict in ((None, "within"), ((0, 0), "within"), ((0.5, 0), "inconclusive")):
        asked = candidate(*rows, step=step, **row)
        told = engine.trial(scenario=scenario, candidate=asked, with_picture=False)["verdict"]
        # The two heights say nothing of the roof at another spot.
        assert told["verdict"] == verdict
        assert ("height_m" in told["antennas"][1]["values"]) == (verdict == "within")


def test_no_height_is_offered_that_cannot_fix_the_whole_mast(engine, tmp_path):
    row, options = LEVEL
    above = scenes.sites({"height_above_roof_m": 4, "eirp_w": 1})
    scenario = saved_layers(tmp_path, options) | {"sites": saved(tmp_path / "s.gpkg", above)}
    (full,) = engine.trial(scenario=scenario, candidate=candidate(**row))["questions"]["questions"]
    assert full["within_from"] and full["offer"] is None


def test_the_work_on_thresholds_can_be_given_up(tmp_path):
    """So that the verdict on a drag's next step need not wait for it."""
    row, options = LEVEL
    reader = Reader(emfgis.Workspace(**saved_layers(tmp_path, options)))
    scene, searches = scene_of(reader, Candidate(**candidate(**row))), []

    def onward(done):
        searches.append(done)
        if len(searches) == 5:
            raise Withdrawn

    with pytest.raises(Withdrawn):
        full_questions(scene, "en", onward)


def test_an_exceedance_names_the_sure_point_and_then_the_possible_one(engine, tmp_path):
    row, options = SURE_AND_POSSIBLE
    told = engine.trial(scenario=saved_layers(tmp_path, options), candidate=candidate(**row))
    assert told["verdict"]["worst"]["name"] == "Sure" and not told["verdict"]["questions"]
    assert "building Maybe" in told["verdict"]["worst_possible"]


def test_files_are_read_anew_only_for_a_new_revision(engine, tmp_path):
    found = []
    for revision, quotient in ((1, 0.5), (1, 2), (2, 2)):
        table = scenes.sites({"height_m": 12, "eirp_w": eirp_for(10, quotient, 2.56)})
        scenario = {"sites": saved(tmp_path / "sites.gpkg", table)}
        found.append(engine.trial(scenario=scenario, revision=revision)["verdict"]["verdict"])
    assert found == ["within", "within", "exceeded"]


def test_each_alternative_is_within_in_a_whole_run(engine, town):
    town = town | {"roof_loss": 10}
    asked = candidate(height_above_roof_m=5, azimuth_deg=90, eirp_w=eirp_for(20, 1.5), **SECTOR)
    told = engine.trial(scenario=town, candidate=asked)["verdict"]
    assert told["verdict"] == "exceeded"
    assert shapely.from_wkt(told["walls"]).distance(shapely.Point(EAST + 20, NORTH)) < 0.01
    parts = engine.parts("advice", scenario=town, candidate=asked)
    helping = {part["kind"]: part["antennas"] for part in parts if part["antennas"]}
    assert helping.keys() >= {"power", "raise", "turn", "move"}
    for (one,) in helping.values():
        row = {name: value for name, value in one["values"].items() if value is not None}
        row |= {"x": one["x"] - EAST, "y": one["y"] - NORTH, "site_id": "New"}
        table = scenes.sites({"y": 150, "height_m": 30, "eirp_w": 500}, row)
        options = town | {"sites": table, "cell": 100}
        assert emfgis.assess(**options).verdict == "within"


def test_findings_section_and_probe_agree_with_the_closed_form(engine, town):
    asked = {"scenario": town, "candidate": candidate(height_m=15, eirp_w=eirp_for(20, 0.5))}
    (found,) = engine.parts("findings", **asked)
    high = next(one for one in found["facades"] if one["name"] == "High")
    assert high["quotient"] == pytest.approx(0.5, rel=0.02)

    at = {"at": (EAST + 20, NORTH), "height_m": 15}
    for at_facade, quotient in ((True, 0.5), (False, 0.5 * 2.56)):
        (probed,) = engine.parts("probe", at_facade=at_facade, **at, **asked)
        assert probed["point"]["quotient"] == pytest.approx(quotient, rel=0.005)
    (off,) = engine.parts("probe", at=(EAST + 900, NORTH), **asked)
    assert off["point"] is None and "no level" in off["notes"][0]

    (section,) = engine.parts("section", antenna=0, **asked)
    classes = np.frombuffer(base64.b64decode(section["classes"]), np.uint8)
    classes = classes.reshape(-1, len(section["ground_m"]))
    levels_m = np.linspace(*section["level_m"][::-1], len(classes))
    distances_m = np.linspace(*section["distance_m"], classes.shape[1])
    exceeding = distances_m[classes[abs(levels_m - 65).argmin()] == classes.max()]
    assert exceeding.max() == pytest.approx(20 * math.sqrt(0.5), abs=0.3)


def test_a_site_of_any_table_becomes_a_candidate_with_the_same_field(engine, tmp_path):
    path = tmp_path / "master.csv"
    path.write_text(
        "Namn;Status;Östlig;Nordlig;Höjd (m);Frekvens (GHz);Effekt (dBm);Gain (dBi);Riktning;"
        "Elektrisk tilt;Horisontell lobbredd\n"
        f"Ny;planerad;{EAST};{NORTH};9;0,9;46;16;350..20;2-12;65\n"
        f"Ny;planerad;{EAST + 1};{NORTH};8;1,8;47;17;120;4;65\n",
        encoding="utf-8",
    )
    scenario = {"sites": path, "crs": CRS}
    (found,) = engine.parts("sites", scenario=scenario)
    (site,) = found["sites"]
    assert all(site["are_planned"]) and site["antennas"][0]["values"]["azimuth_max_deg"] == 380
    asked = {"name": site["name"], "crs": found["crs"], "antennas": site["antennas"]}
    worst = engine.trial(scenario={}, candidate=asked)["verdict"]["worst"]
    expected = emfgis.assess(path, crs=CRS, cell=100).summary["worst"]
    assert worst["quotient"] == pytest.approx(expected["quotient"], rel=0.005)
    (positions,) = engine.parts("positions", scenario=scenario)
    assert [row[1:] for row in positions["rows"]] == [[EAST, NORTH], [EAST + 1, NORTH]]


def test_a_table_in_doubt_gives_no_candidate(engine, tmp_path):
    """With our own headers, nothing would be left to tell of the column that was not used."""
    table = scenes.sites({"height_m": 12, "eirp_w": 100, "Power carrier 2 (W)": 5000})
    path = saved(tmp_path / "sites.gpkg", table)
    assert emfgis.assess(path, cell=100).verdict == "inconclusive"
    (line,) = engine.lines(engine.send("sites", scenario={"sites": path}))
    assert "Power carrier 2" in line["problems"][0]["message"]


def test_any_drag_gives_what_a_fresh_trial_of_the_same_rows_does(engine, town):
    """Nothing that is kept from one move may reach the next."""
    town = town | {"roof_loss": 10}
    rng, workspace = np.random.default_rng(19), emfgis.Workspace(**town)
    rows = [{"azimuth_deg": 90}, {"azimuth_deg": 90}, {"azimuth_deg": 200, "x": 3}]
    verdicts = set()
    for number in range(12):
        step, eirp_w = rng.uniform((-30, -15), (15, 15)).tolist(), 1000 * (1 + number // 6)
        asked = candidate(*rows, step=step, height_above_roof_m=4, eirp_w=eirp_w, **SECTOR)
        (told,) = engine.parts("trial", scenario=town, candidate=asked, with_picture=False)
        moved = (
            {"x": one["x"] - EAST, "y": one["y"] - NORTH, "site_id": "New", **one["values"]}
            for one in told["antennas"]
        )
        fresh = workspace.trial(scenes.sites(*moved))
        assert (told["verdict"], told["headroom_db"]) == (fresh.verdict, fresh.headroom_db)
        assert told["worst"]["quotient"] == pytest.approx(fresh.worst["quotient"], rel=1e-6)
        assert any(text.startswith("New: row 2 repeats") for text in told["doubts"])
        verdicts.add(told["verdict"])
    assert verdicts >= {"within", "exceeded"}


def test_a_roof_of_unknown_height_takes_nothing_off_a_moved_mast(engine, tmp_path):
    houses = saved(tmp_path / "houses.gpkg", scenes.layer(area(-10, -10, 10, 10, building_id="A")))
    asked = candidate(step=(50, 0), height_m=25)
    told = engine.trial(scenario={"buildings": houses}, candidate=asked)["verdict"]
    assert told["antennas"][0]["values"]["height_m"] == 25


def test_a_candidate_takes_its_gain_from_the_pattern_file_if_its_row_did(engine, tmp_path):
    row = {"height_m": 20, "frequency_mhz": 1800, "pattern": str(SAMPLE / "sector-1800.msi")}
    table = scenes.sites(row | {"power_w": 40}, row | {"eirp_w": 900})
    (found,) = engine.parts("sites", scenario={"sites": saved(tmp_path / "s.gpkg", table)})
    fed, stated = (one["values"] for one in found["sites"][0]["antennas"])
    assert (fed["power_w"], fed["eirp_w"], fed["gain_dbi"], stated["eirp_w"]) == (
        40,
        None,
        None,
        900,
    )
