"""The edges of roofs, where a surface model's cells end before the roof does."""

import numpy as np
import pytest
from hypothesis import given, settings

from emfgis import Workspace
from tests import made_up
from tests.scenes import area, layer, run, sites
from tests.town.houses import House, antenna, on_roof, rasters, tried, within

PLAN = area(-12, -6, 12, 6)


def mansard(x, y):
    """68° from the eaves at 10 m, and then 19°."""
    in_m = 6 - abs(y)
    return np.minimum(10 + 2.5 * in_m, 12.6 + 0.35 * in_m) * within(x, y, -12, -6, 12, 6)


def hipped(x, y):
    return (10 + 0.8 * np.minimum(12 - abs(x), 6 - abs(y))) * within(x, y, -12, -6, 12, 6)


def seen(folder, heights, cell_m):
    return rasters(folder, heights, ground=0, cell_m=cell_m, half_m=60)


@pytest.mark.parametrize(
    ("roof", "cell_m"), [(mansard, 0.5), (mansard, 1), (mansard, 2), (hipped, 1), (hipped, 2)]
)
@settings(max_examples=3)
@given(rng=made_up.generators)
def test_an_antenna_by_the_eaves_has_its_true_level_in_its_range(
    tmp_path_factory, roof, cell_m, rng
):
    x, y = rng.uniform((-11.5, 4), (11.5, 5.95), (40, 2)).T
    rows = [on_roof(5, x=east, y=north) for east, north in zip(x, y, strict=True)]
    files = seen(tmp_path_factory.mktemp("roof"), roof, cell_m)
    antennas = Workspace(sites(*rows), buildings=layer(PLAN), **files).field.antennas
    true = roof(x, y) + 5
    # A steep slope is a flight of stairs in the finest cells, each 1.25 m high.
    assert (antennas.lowest_z - true).max() < 0.65
    assert (antennas.highest_z - true).min() > -0.65


@pytest.mark.parametrize(
    ("reach_m", "verdict"), [(2.5, "within"), (3.6, "inconclusive"), (7, "exceeded")]
)
def test_a_mansard_does_not_lift_the_antenna_that_stands_on_it(tmp_path, reach_m, verdict):
    """The antenna is at 16.25 m, and 3.28 m from the upper slope. Carried on, that gives 4.7 m."""
    found = tried(
        on_roof(5, reach_m, x=0.5, y=5.5),
        buildings=[PLAN],
        roof_loss=0,
        **seen(tmp_path, mansard, 1),
    )
    assert found.verdict == verdict
    assert ("questions.antenna_level" in found.reasons) == (verdict == "inconclusive")


@pytest.mark.parametrize("roof", [mansard, hipped])
@pytest.mark.parametrize("cell_m", [0.5, 1, 2])
def test_a_clearance_over_the_eaves_never_shrinks(tmp_path, roof, cell_m):
    """No plane through the antenna's foot that is less steep than a mansard's comes nearer."""
    row = on_roof(3, 1, x=0.5, y=5.3, frequency_mhz=900)
    found = tried(row, buildings=[PLAN], roof_loss=0, **seen(tmp_path, roof, cell_m))
    assert found.possible <= (1 + 2.5**2) / 3**2


def test_a_ledge_before_a_set_back_storey_is_in_the_antennas_range(tmp_path):
    def heights(x, y):
        return 8 * within(x, y, -12, -6, 12, 6) + 3 * within(x, y, -9.5, -3.5, 9.5, 3.5)

    antennas = tried(on_roof(5, y=5.4), buildings=[PLAN], **seen(tmp_path, heights, 2)).antennas
    assert 12 - 0.01 <= antennas.lowest_z[0] <= 13


def test_a_flat_roof_keeps_its_level_beside_cells_that_are_mixed_with_the_street(tmp_path):
    def heights(x, y):
        ways = np.linspace(-0.45, 0.45, 10)
        return np.mean([house.heights(x + i, y + j) for i in ways for j in ways], axis=0)

    house = House(0, 0, 12, 6, 15, 0, turn=0.3)
    rows = [on_roof(5, **dict(zip("xy", house.placed(u, 5.5), strict=True))) for u in range(-9, 9)]
    plan = [{"geometry": house.footprint()}]
    antennas = tried(*rows, buildings=plan, **seen(tmp_path, heights, 1)).antennas
    assert [*antennas.lowest_z, *antennas.highest_z] == pytest.approx([20] * 36, abs=0.1)


@pytest.mark.parametrize(("level_m", "verdict"), [(14, "inconclusive"), (8, "exceeded")])
def test_a_wall_is_not_certain_above_the_eaves_of_a_mansard(tmp_path, level_m, verdict):
    """From 14 m the true roof is 3.7 m away, but a wall up to the upper slope only 3.3 m."""
    found = tried(
        antenna(level_m, 3.5, y=9), buildings=[PLAN], roof_loss=20, **seen(tmp_path, mansard, 1)
    )
    assert found.verdict == verdict
    assert ("questions.measured_top" in found.reasons) == (verdict == "inconclusive")


@pytest.mark.parametrize(("reach_m", "verdict"), [(2.75, "within"), (2.9, "exceeded")])
def test_the_corner_of_a_hipped_roof_is_no_higher_than_its_eaves(reach_m, verdict):
    """The antenna is 2 m out from the eaves and 2 m above them."""
    house = area(-10, -5, 10, 5, height_m=13, roof_shape="hipped", roof_height_m=5)
    found = tried(antenna(10, reach_m, x=-9.8, y=-7), buildings=[house], roof_loss=20)
    assert found.verdict == verdict


@pytest.mark.parametrize(("step_m", "verdict"), [(0, "within"), (1.2, "inconclusive")])
def test_a_low_step_between_terraced_houses_may_be_a_wall(tmp_path, step_m, verdict):
    low, high = House(-6, 0, 6, 4.5, 6, 3), House(6, 0, 6, 4.5, 6 + step_m, 3)
    files = seen(tmp_path, lambda x, y: np.maximum(low.heights(x, y), high.heights(x, y)), 1)
    plans = [{"geometry": house.footprint()} for house in (low, high)]
    found = tried(antenna(10, 3.5, x=-3), buildings=plans, roof_loss=20, **files)
    assert found.verdict == verdict


def test_coarse_cells_put_no_certain_ridge_on_a_flat_top(tmp_path):
    house = House(0, 0, 20, 9, 8, 7, turn=0.6)
    files = seen(tmp_path, lambda x, y: np.minimum(house.heights(x, y), 14), 2)
    found = tried(
        on_roof(2, 1.9), buildings=[{"geometry": house.footprint()}], roof_loss=0, **files
    )
    assert found.antenna_level == pytest.approx(16, abs=0.01)
    assert found.verdict != "exceeded"
    assert (1.9 / 2) ** 2 <= found.possible <= (1.9 / (2 - 2 / 3)) ** 2


def test_a_rough_roof_has_one_zone_and_no_specks(tmp_path):
    house, rng = House(0, 0, 15, 9, 8, 3, turn=0.4), np.random.default_rng(1)
    files = seen(tmp_path, lambda x, y: house.heights(x, y) + rng.normal(0, 0.3, x.shape), 1)
    result = run(antenna(19, 4.2), buildings=[{"geometry": house.footprint()}], **files)
    assert result.zones["kind"].tolist() == ["roof"]
