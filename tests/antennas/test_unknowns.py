"""What a row leaves unknown is taken cautiously, and listed."""

import math

import pytest

from emfgis import InputError
from tests import scenes
from tests.scenes import area, eirp_for, keys, searched

ROW = {"height_m": 500, "eirp_w": eirp_for(100)}


def loss_db(row, *, azimuth_deg=0, below_deg=0):
    """Toward a point 100 m away, and the assumptions' keys."""
    level, azimuth = 100 * math.cos(math.radians(below_deg)), math.radians(azimuth_deg)
    place = {
        "name": "p",
        "x": level * math.sin(azimuth),
        "y": level * math.cos(azimuth),
        "reflection": 1,
    }
    place["height_m"] = 500 - 100 * math.sin(math.radians(below_deg))
    result = searched(ROW | row, places=[place])
    return pytest.approx(-10 * math.log10(result.places["quotient"].item()), abs=0.01), keys(
        result.assumptions
    )


def test_with_no_beamwidths_the_antenna_is_isotropic():
    loss, assumed = loss_db({"azimuth_deg": 0}, azimuth_deg=180, below_deg=70)
    assert loss == 0 and "sites.isotropic" in assumed


def test_azimuth_runs_clockwise_from_north():
    sector = {"azimuth_deg": 90, "h_beamwidth_deg": 60}
    assert [loss_db(sector, azimuth_deg=at)[0] for at in (90, 120, 270)] == [0, 3, 25]


def test_with_no_azimuth_the_beam_faces_and_tilts_every_way():
    row = {"h_beamwidth_deg": 60, "v_beamwidth_deg": 10, "mechanical_tilt_deg": 6}
    row["electrical_tilt_deg"] = 0
    for below_deg, expected in ((6, 0), (-6, 0), (11, 3), (-11, 3)):
        loss, assumed = loss_db(row, azimuth_deg=200, below_deg=below_deg)
        assert loss == expected and "sites.no_azimuth" in assumed


@pytest.mark.parametrize(
    ("gain_dbi", "h_beamwidth_deg", "v_beamwidth_deg"),
    [(15, 65, 31000 * 10**-1.5 / 65), (24, 65, 6), (9.9, 65, math.inf), (15, 121, math.inf)],
)
def test_the_vertical_beamwidth_follows_from_a_sectors_gain(
    gain_dbi, h_beamwidth_deg, v_beamwidth_deg
):
    row = {
        "azimuth_deg": 0,
        "gain_dbi": gain_dbi,
        "h_beamwidth_deg": h_beamwidth_deg,
        "electrical_tilt_deg": 0,
    }
    assert loss_db(row, below_deg=5)[0] == 12 * (5 / v_beamwidth_deg) ** 2


@pytest.mark.parametrize("more", [{}, {"mechanical_tilt_deg": 0}])
def test_an_unknown_electrical_tilt_is_the_worst_from_0_to_10_degrees(more):
    row = {"azimuth_deg": 0, "h_beamwidth_deg": 65, "v_beamwidth_deg": 10} | more
    assert [loss_db(row, below_deg=at)[0] for at in (-5, 0, 10, 15)] == [3, 0, 0, 3]
    inferred = {"azimuth_deg": 0, "h_beamwidth_deg": 65, "gain_dbi": 24} | more
    assert loss_db(inferred, below_deg=13)[0] == 3


def test_the_cap_on_pattern_loss_can_be_changed():
    row = ROW | {"azimuth_deg": 0, "h_beamwidth_deg": 30}
    behind = [{"name": "p", "y": -100, "height_m": 500, "reflection": 1}]
    assert searched(row, places=behind, max_pattern_loss=15).places[
        "quotient"
    ].item() == pytest.approx(10**-1.5, rel=1e-4)


def test_the_three_ways_to_give_a_height(tmp_path):
    terrain = scenes.write_raster(tmp_path / "t.tif", lambda x, y: 100 + x / 10)
    rows = [{"x": 50, "height_m": 20}, {"altitude_m": 133}, {"x": -50, "height_above_roof_m": 3}]
    result = searched(
        *(row | {"eirp_w": 1} for row in rows),
        terrain=terrain,
        buildings=[area(-55, -5, -45, 5, height_m=12)],
    )
    assert result.sites["centre_level_m"].tolist() == pytest.approx([125, 133, 110], abs=0.11)


@pytest.mark.parametrize(
    ("row", "options", "message"),
    [
        ({"altitude_m": 50}, {}, "row 1, altitude_m: an altitude needs --terrain"),
        ({"height_above_roof_m": 2}, {}, "height_above_roof_m: it needs --buildings"),
        ({"height_above_roof_m": 2}, {"buildings": [area(9, 9, 20, 20)]}, "no building lies under"),
    ],
)
def test_a_height_that_lacks_its_footing_is_refused(row, options, message):
    with pytest.raises(InputError, match=message):
        searched(row | {"eirp_w": 1}, **options)
