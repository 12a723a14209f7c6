"""What happens only with many buildings, made to happen with few."""

import pickle
from functools import cache

import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from emfgis import records
from emfgis.assessment import result as result_module
from emfgis.assessment.picture import wall_windows, walls
from tests import scenes
from tests.scenes import CRS, EAST, NORTH, area, eirp_for, keys
from tests.town.houses import TO_DEGREES, antenna, osm_file
from tests.write.pages import cells, numbers, ready, tap


@settings(max_examples=5)
@given(st.integers(0, 10**6), st.integers(1, 4))
def test_no_wall_is_lost_or_doubled_at_a_windows_edge(seed, rows_in_window):
    """In a terrace, a house hides its neighbour's gable up to its own roof."""
    rng = np.random.default_rng(seed)
    heights_m, order = 3.0 * rng.integers(1, 7, 9), rng.permutation(9)
    houses = [area(10 * n, 20, 10 * n + 10, 32, height_m=heights_m[n]) for n in order]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(records, "ROWS_IN_WINDOW", rows_in_window)
        patch.setattr(wall_windows, "LEAST_CORNERS", 1)
        result = scenes.searched(
            {"height_m": 30, "eirp_w": 1000}, buildings=houses, drawing=["walls"]
        )
    facades, beside_m = result.facades, np.r_[0, heights_m, 0]
    gables_m = sum(np.maximum(heights_m - other, 0) for other in (beside_m[:-2], beside_m[2:]))
    area_m2 = facades.length * (facades["max_height_m"] - facades["min_height_m"])
    expected_m2 = (2 * 10 * heights_m + 12 * gables_m)[order]
    assert list(area_m2.groupby(facades["building"]).sum()) == pytest.approx(expected_m2)
    assert list(result.storeys.groupby("building").size()) == list(heights_m[order] / 3)
    away_m2 = (10.0 * order) ** 2 + 20**2 + (30 - heights_m[order]) ** 2
    expected = 1000 / (4 * np.pi * away_m2) / scenes.LIMIT_W_M2
    assert list(result.buildings["quotient"]) == pytest.approx(expected, rel=0.02)


@cache
def street():
    """The fourth house exceeds. After it come the second and the sixth."""
    away_m = (200, 30, 150, 10, 120, 60)
    houses = [area(x, -5, x + 12, 5, height_m=18, building_id=f"H{x}") for x in away_m]
    extent = (EAST - 90, NORTH - 90, EAST + 250, NORTH + 90)
    row = {"height_m": 13.5, "eirp_w": eirp_for(10, 1.25)}
    return scenes.run(row, buildings=houses, extent=extent, cell=5, basemap="none")


@pytest.fixture
def region(monkeypatch):
    monkeypatch.setattr(result_module, "MOST_BUILDINGS_ON_PAGES", 3)
    monkeypatch.setattr(walls, "STRETCHES_IN_PART", 10)
    return street()


def test_the_geopackage_gets_every_building_and_wall_in_order(region, tmp_path):
    assert len(list(region.walls.in_parts())) > 2
    out = region.save(tmp_path / "out")
    for name in ("facades", "storeys"):
        stored = pyogrio.read_dataframe(out / "results.gpkg", layer=name)
        pd.testing.assert_frame_equal(stored, getattr(region, name), check_dtype=False)
    assert pyogrio.read_info(out / "results.gpkg", layer="buildings")["features"] == 6
    for page in ("map.html", "report.html"):
        assert "only the 3 most exposed of the 6 buildings" in (out / page).read_text("utf-8")
    assert "most exposed" not in (out / "summary.json").read_text("utf-8")


def test_the_pages_get_the_most_exposed_buildings_with_their_own_walls_and_shares(region):
    shown = region.abridged()
    ids = list(shown.buildings["building_id"])
    assert ids == ["H30", "H10", "H60"]
    for table in (shown.facades, shown.storeys):
        assert [ids[number - 1] for number in table["building"]] == list(table["building_id"])
    highest = shown.walls.cells.groupby("stretch")["quotient"].max()
    assert list(highest) == list(shown.facades["quotient"])
    assert set(shown.shares.query("layer == 'buildings'")["feature"]) == {1, 2, 3}


def test_a_result_with_walls_can_be_pickled():
    copy = pickle.loads(pickle.dumps(street())).walls.of(np.arange(6))
    pd.testing.assert_frame_equal(copy.facades, street().facades)


def test_on_a_regions_map_a_building_shows_its_own_storeys(region, tmp_path, visit):
    tab = ready(visit(region.save(tmp_path / "out") / "map.html"))
    assert "H60" in tap(tab, CRS, EAST + 66, NORTH)
    top_floor = cells(tab, "#card .storeys tbody tr")[0]
    assert numbers(top_floor[-1])[0] == pytest.approx(12500 / 60**2, rel=0.03)
    assert not tab.errors


@pytest.mark.parametrize(("edge_m", "is_told"), [(45.5, True), (55, False)])
def test_the_scope_tells_when_a_site_may_exceed_beyond_an_extract(tmp_path, edge_m, is_told):
    """Antennas that reach 30 m and 39.9 m together reach 49.9 m."""
    east, _ = TO_DEGREES.transform(EAST + edge_m, NORTH)
    bounds = f'<bounds minlat="59" maxlat="60" minlon="14.99" maxlon="{east:.7f}"/>'
    house = shapely.box(-9, -9, 9, 9), {"building": "yes", "height": 5}
    rows = antenna(99, 30), antenna(99, 39.9)
    scope = scenes.searched(*rows, buildings=osm_file(tmp_path, house, head=bounds)).scope
    assert ("scope.extract_ends" in keys(scope)) == is_told
    assert ("45 m from the site A, which may exceed up to 50 m" in str(scope[-1])) == is_told
