"""Pitched roofs where a decimetre matters: under a beam's edge, and between a raster's cells."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest
from hypothesis import given, settings

from emfgis.town import slopes
from emfgis.town.ground import Ground
from emfgis.town.prisms import RoofSurface
from tests import made_up, reference
from tests.scenes import EAST, NORTH, area
from tests.town.houses import House, antenna, osm_file, rasters, solid, tried, within


def house_and_panel(rng):
    """The panel stands on one slope, so low that its beam's edge meets the roof."""
    house = House(*rng.uniform((-1, -1, 9, 4.5, 6, 2, 0), (1, 1, 14, 7, 12, 4.5, np.pi)))
    x, y = house.placed(rng.uniform(-5, 5), rng.uniform(0.3, 0.9) * house.half_width)
    panel = {"x": x, "y": y, "height_m": house.eaves + house.rise + rng.uniform(0.8, 2.5)}
    panel |= {"eirp_w": 3000, "frequency_mhz": 1800, "h_beamwidth_deg": 65, "v_beamwidth_deg": 7}
    aim = {"azimuth_deg": rng.uniform(0, 360), "electrical_tilt_deg": rng.uniform(0, 8)}
    return house, panel | aim


def worst_on(house, panel, *, up_m=0.0):
    source = panel | {"z": panel["height_m"] - up_m}
    return max(reference.quotient([source], *points, 1).max() for points in house.skin(0.08))


def from_a_model(house, folder):
    return {"buildings": [solid(house.faces())]}


def from_tags(house, folder):
    tags = {"building": "yes", "roof:shape": "gabled", "roof:orientation": "along"}
    tags |= {"height": f"{house.eaves + house.rise:.3f}", "roof:height": f"{house.rise:.3f}"}
    return {"buildings": osm_file(folder, (house.footprint(), tags))}


def from_cells(house, folder, cell_m=1):
    files = rasters(folder, house.heights, ground=0, cell_m=cell_m, half_m=60)
    return {"buildings": [{"geometry": house.footprint()}], **files}


@pytest.mark.parametrize(
    ("source", "good_to_m"), [(from_a_model, 0.02), (from_tags, 0.02), (from_cells, 0.6)]
)
@settings(max_examples=5)
@given(rng=made_up.generators)
def test_a_beam_that_grazes_a_roof_gives_what_the_true_roof_gets(source, good_to_m, rng):
    house, panel = house_and_panel(rng)
    with TemporaryDirectory() as folder:
        found = tried(panel, roof_loss=0, **source(house, Path(folder))).quotient
    assert worst_on(house, panel) <= 1.03 * found
    assert found <= 1.03 * worst_on(house, panel, up_m=good_to_m)


@pytest.mark.parametrize("source", [from_a_model, from_tags, from_cells])
@pytest.mark.parametrize("turn", [0, 0.4])
def test_a_gable_reaches_its_apex(tmp_path, source, turn):
    """The ridge lies between two rows of cells, and the antenna 2 m over its end."""
    house = House(0, 0, 10, 6, 8, 5, turn)
    x, y = house.placed(10.5, 0)
    found = tried(antenna(15, 2, x=x, y=y), roof_loss=30, **source(house, tmp_path))
    away_m = 2 / found.worst_of("facade") ** 0.5
    true_m = np.hypot(0.5, 2)
    # Cells are carried on to the wall, which they give only to within their noise.
    off_m = (slopes.NOISE_M, 0.1) if source is from_cells else (0.03, 0.011 * true_m)
    assert true_m - off_m[0] <= away_m <= true_m + off_m[1]


@pytest.mark.parametrize(("reach_m", "verdict"), [(1.75, "within"), (1.83, "exceeded")])
def test_a_public_roof_ends_two_metres_over_its_slope(reach_m, verdict):
    """The roof falls 1 in 2. The antenna is 2 m over a head, and so 1.79 m from the nearest."""
    house = area(-12, -6, 12, 6, height_m=13, roof_shape="gabled", roof_height_m=3)
    found = tried(
        antenna(13 - 1.1 + 4, reach_m, y=2.2),
        buildings=[house | {"roof_public": "yes"}],
        reflection=1,
        roof_loss=30,
    )
    assert found.verdict == verdict


@pytest.mark.parametrize(
    ("reach_m", "verdict"), [(1.75, "within"), (1.83, "inconclusive"), (3.7, "exceeded")]
)
def test_a_roof_of_two_heights_is_possible_up_to_the_higher_slope(tmp_path, reach_m, verdict):
    """The surface model has the roof 2 m above the city model's. Both fall 1 in 2.

    The ridge runs through a row of cells.
    """
    lower, higher = (House(0, 0.25, 12, 8, eaves, 4) for eaves in (8, 10))
    files = from_cells(higher, tmp_path, 0.5) | from_a_model(lower, tmp_path)
    found = tried(antenna(14 - 2.1 + 2, reach_m, y=4.45), roof_loss=0, **files)
    assert found.verdict == verdict


def test_a_chimney_that_the_city_model_lacks_does_not_raise_its_roof(tmp_path):
    house = House(0, 0, 12, 8, 8, 4)

    def heights(x, y):
        return house.heights(x, y) + 2 * within(x, y, 5, -0.5, 6, 0.5)

    files = rasters(tmp_path, heights, ground=0, cell_m=0.5) | from_a_model(house, tmp_path)
    assert tried(antenna(12 - 2.1 + 2, 1.75, y=4.2), roof_loss=0, **files).verdict == "within"


@pytest.mark.parametrize(("cell_m", "within_m"), [(0.5, 0.45), (1, 0.55)])
@settings(max_examples=5)
@given(rng=made_up.generators)
def test_a_noisy_surface_model_gives_the_roof_out_to_its_corners(cell_m, within_m, rng):
    house, panel = house_and_panel(rng)
    house.rise *= rng.integers(2)
    with TemporaryDirectory() as folder:

        def heights(x, y):
            return house.heights(x, y) + rng.normal(0, 0.04, x.shape)

        files = rasters(Path(folder), heights, ground=0, cell_m=cell_m, half_m=60)
        town = tried(panel, buildings=[{"geometry": house.footprint()}], **files).town
        x, y, z = house.skin()[1]
        roof, top = town.built.levels_at(np.zeros(len(x), int), x + EAST, y + NORTH)
    assert (z - top).max() < within_m
    assert (roof - z).max() < within_m
    assert abs(roof - z).mean() < 0.1


def plane(rng, rows, columns):
    level, per_row, per_column = rng.uniform((10, -1, -1), (50, 1, 1))
    return (level + per_row * rows + per_column * columns).astype(np.float32)


@given(made_up.generators)
def test_a_plane_is_carried_on_as_itself(rng):
    rows, columns = np.mgrid[-10:11, -10:11]
    levels, away = plane(rng, rows, columns), np.hypot(rows, columns)
    # A rise towards the edge counts only where two cells show it, which they do in a disc.
    carried = slopes.carried_on(np.where(away < 6.5, levels, np.nan), 2, 1.0)
    assert carried[away < 8] == pytest.approx(levels[away < 8], abs=1e-3)
    assert np.isnan(carried[away > 9.5]).all()


def test_a_parapet_is_not_taken_for_a_slope():
    levels = np.full((9, 9), np.nan, np.float32)
    levels[:, :6], levels[:, 5] = 20, 21
    assert slopes.carried_on(levels, 3, 1.0)[1:-1, 6:] == pytest.approx(21)


@given(made_up.generators)
def test_the_possible_surface_reaches_a_ridge_between_two_nodes(rng):
    rows, _ = np.mgrid[-8:9, -8:9]
    ridge, fall = rng.uniform(-0.5, 0.5), rng.uniform(0, 0.5)
    nodes = (20 - fall * abs(rows - ridge)).astype(np.float32)
    surface = RoofSurface(Ground(slopes.with_ridges(nodes), -8.0, -8.0, 1.0, 1.0))
    x, y = rng.uniform(-6, 6, (2, 2000))
    over_m = surface.levels_at(x, y) - (20 - fall * abs(y - ridge))
    assert -1e-3 <= over_m.min() <= over_m.max() <= fall / 2 + 1e-3
