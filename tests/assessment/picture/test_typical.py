"""The typical field, in scenes whose answer has a closed form."""

import math

import numpy as np
import pytest
import rasterio
from hypothesis import given, settings
from hypothesis import strategies as st

from emfgis.assessment.picture import typical
from emfgis.field.typical import shadow_loss_db
from tests import scenes
from tests.scenes import EAST, NORTH, area

MAST = {"height_m": 20, "eirp_w": 1000}
BLOCK = area(40, -30, 50, 30, height_m=30)


def losses_db(result, suffix="", eirp_w=1000, mast=(0, 0, 20)):
    """At each place, below free space."""
    places = result.places
    away_m2 = ((places[["x", "y", "level_m"]].to_numpy() - (EAST, NORTH, 0) - mast) ** 2).sum(
        axis=1
    )
    free_v_m = np.sqrt(376.73 * eirp_w / (4 * math.pi * away_m2))
    return list(20 * np.log10(free_v_m / places[f"typical_e_v_m{suffix}"]))


def raster(result, name):
    with rasterio.open(result.rasters.paths[name]) as file:
        return file.read(1)


def square(half_m):
    return EAST - half_m, NORTH - half_m, EAST + half_m, NORTH + half_m


@pytest.mark.parametrize(("nu", "loss_db"), [(-1, 0), (0, 6.0), (0.5, 10.3), (1, 13.9), (5, 14)])
def test_the_knife_edge_is_that_of_itu_r_p_526(nu, loss_db):
    """Midway along 400 m, at a wavelength of 1 m, nu is the height over 7.07 m."""
    found = shadow_loss_db(np.r_[nu * 7.071], np.r_[200.0], np.r_[400.0], 1.0)
    assert found == pytest.approx(loss_db, abs=0.1)


def test_in_sight_it_is_free_space_and_behind_a_building_14_db_less():
    result = scenes.searched(MAST, buildings=[BLOCK], places=[{"x": -80}, {"x": 30}, {"x": 80}])
    assert losses_db(result) == pytest.approx([0, 0, 14], abs=0.05)
    places = result.places
    assert list(places["typical_low_e_v_m"] / places["typical_e_v_m"]) == pytest.approx(
        [0.355] * 3, abs=0.001
    )
    assert list(places["typical_high_e_v_m"][:2]) == list(places["e_v_m"][:2])
    assert places["typical_high_e_v_m"][2] / places["typical_e_v_m"][2] == pytest.approx(3.55, 0.01)


def test_a_line_that_grazes_the_roof_loses_6_db():
    low = area(40, -30, 50, 30, height_m=10.75)
    result = scenes.searched(MAST, buildings=[low], places=[{"x": 100}])
    assert losses_db(result) == pytest.approx([6], abs=0.2)


def test_a_hill_casts_a_shadow_that_adds_to_the_towns_loss(tmp_path):
    terrain = scenes.write_raster(
        tmp_path / "t.tif", lambda x, y: 1 + np.maximum(40 - abs(x - 90), 0)
    )
    scene = {"terrain": terrain, "places": [{"x": -180}, {"x": 180}]}
    assert losses_db(scenes.searched(MAST, **scene), mast=(0, 0, 21)) == pytest.approx(
        [0, 14], abs=0.1
    )
    in_town = losses_db(scenes.searched(MAST, **scene, surroundings="town"), mast=(0, 0, 21))
    assert in_town == pytest.approx([16.3, 30.3], abs=0.1)


def test_with_no_buildings_the_surroundings_decide():
    places = [{"x": x} for x in (20, 250, 420, 3000)] + [{"x": 3000, "height_m": 25}]
    in_town = scenes.searched(MAST, places=places, surroundings="town")
    assert losses_db(in_town) == pytest.approx([0, 19, 22, 22, 0], abs=0.05)
    in_the_open = scenes.searched(MAST, places=places, surroundings="open")
    assert losses_db(in_the_open) == pytest.approx([0] * 5, abs=0.05)


def test_the_town_begins_where_the_buildings_end():
    corners = [area(x, y, x + 5, y + 5, height_m=3) for x in (-300, 290) for y in (-300, 290)]
    result = scenes.searched(
        MAST, buildings=corners, places=[{"x": 280}, {"x": 550}], surroundings="town"
    )
    assert losses_db(result) == pytest.approx([0, 19], abs=0.3)


def test_with_nothing_known_there_is_none():
    result = scenes.run(MAST, places=[{"x": 30}])
    assert "e_field_typical" not in result.rasters.paths
    assert result.places.filter(like="typical").empty
    assert not any("typical" in text for text in result.summary["assumptions"])


def test_medium_waves_are_not_shaded():
    mast = MAST | {"frequency_mhz": 1, "height_m": 60}
    result = scenes.searched(
        mast, buildings=[BLOCK], places=[{"x": 60}, {"x": 900}], surroundings="town"
    )
    assert losses_db(result, mast=(0, 0, 60)) == pytest.approx([0, 0], abs=0.1)


def test_before_leaves_out_the_planned_site_and_the_raster_agrees_with_the_places():
    planned = MAST | {"site_id": "B", "x": 150, "status": "planned"}
    result = scenes.run(
        MAST, planned, buildings=[BLOCK], places=[{"x": 85, "y": 5}], cell=10, extent=square(100)
    )
    assert losses_db(result, "_before") == pytest.approx([14], abs=0.05)
    for suffix in ("", "_before"):
        in_cell = raster(result, f"e_field_typical{suffix}")[9, 18]
        assert in_cell == pytest.approx(result.places[f"typical_e_v_m{suffix}"][0], rel=0.01)
    assert result.places["typical_e_v_m"][0] > 5 * result.places["typical_e_v_m_before"][0]


def test_a_building_in_shadow_has_a_lower_typical_value_but_the_same_cautious_one():
    pair = [area(x, -5, x + 10, 5, height_m=6) for x in (80, -90)]
    _, hidden, seen = scenes.run(MAST, buildings=[BLOCK, *pair]).buildings.itertuples()
    assert hidden.e_v_m == pytest.approx(seen.e_v_m, rel=0.02)
    assert seen.typical_e_v_m == pytest.approx(seen.e_v_m, rel=0.03)
    assert hidden.typical_e_v_m == pytest.approx(seen.typical_e_v_m / 5, rel=0.03)


@settings(max_examples=3)
@given(st.integers(0, 10**6))
def test_it_never_passes_the_cautious_field_or_touches_the_verdict(seed):
    random = np.random.default_rng(seed)
    rows = [
        {"site_id": str(n), "x": x, "y": y, "height_m": random.uniform(12, 30), "eirp_w": 3000}
        | {"azimuth_deg": 90 * n, "h_beamwidth_deg": 65, "status": ["existing", "planned"][n % 2]}
        for n, (x, y) in enumerate(random.uniform(-60, 60, (3, 2)))
    ]
    blocks = [area(x, y, x + 12, y + 9, height_m=11) for x, y in random.uniform(-70, 70, (5, 2))]
    scene = {"buildings": blocks, "places": [{"x": 75}], "reflection": 1, "cell": 4}
    result = scenes.searched(*rows, **scene, surroundings="open", drawing=["walls", "rasters"])
    other = scenes.searched(*rows, **scene, surroundings="town")
    assert (result.verdict, result.worst) == (other.verdict, other.worst)
    for suffix in ("", "_before"):
        found, most = (raster(result, name + suffix) for name in ("e_field_typical", "e_field"))
        # A shadow takes at most 14 dB, and the envelope lies at most 9 dB over the likely pattern.
        assert (found <= most).all() and (found > most * 10 ** (-(14 + 9) / 20)).all()
        for table in (result.places, result.buildings, result.facades, result.storeys):
            names = ("typical_low_e_v_m", "typical_e_v_m", "typical_high_e_v_m", "e_v_m")
            values = table[[name + suffix for name in names]].dropna()
            assert len(values) and (values.diff(axis=1).iloc[:, 1:] >= 0).all(axis=None)


def test_the_work_grows_with_the_area_and_not_with_area_times_masts(monkeypatch):
    traced = []
    monkeypatch.setattr(
        typical, "Fan", lambda *at, fan=typical.Fan: traced.append(len(at[1])) or fan(*at)
    )

    def masts_per_cell(count):
        traced.clear()
        steps = (np.arange(count) + 0.5) * 6000 / count - 3000
        rows = [MAST | {"site_id": f"{x} {y}", "x": x, "y": y} for x in steps for y in steps]
        scene = {"buildings": [BLOCK], "cell": 100, "extent": square(3000)}
        scenes.searched(*rows, **scene, drawing=["walls", "rasters"])
        return sum(traced) / 60**2

    assert 5 < masts_per_cell(12) < 1.3 * masts_per_cell(6) < 25
