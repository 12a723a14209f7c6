from functools import partial

import numpy as np
import pytest
import rasterio
from hypothesis import given, settings

import emfgis
from emfgis.field import lattice
from tests import made_up, reference, scenes
from tests.scenes import EAST, NORTH, eirp_for, searched

with_rasters = partial(searched, drawing=["rasters"])


def read(result, name):
    with rasterio.open(result.rasters.paths[name]) as file:
        return file.read(1)


def rows_of(antennas):
    return [
        {name: value for name, value in antenna.items() if name != "z"} | {"height_m": antenna["z"]}
        for antenna in antennas
    ]


def test_values_lie_at_the_cells_centres_with_reflection():
    result = with_rasters(
        {"x": 5, "y": 25, "height_m": 21.5, "eirp_w": eirp_for(20)}, cell=10, reflection=2
    )
    assert np.unravel_index(read(result, "quotient").argmax(), (10, 10)) == (2, 5)
    found = [read(result, name)[2, 5] for name in ("quotient", "power_density", "e_field")]
    assert found == pytest.approx([2, 9, (9 * 376.73) ** 0.5], rel=2e-4)


def test_where_the_terrain_is_missing_so_is_the_raster(tmp_path):
    terrain = scenes.write_raster(tmp_path / "t.tif", lambda x, y: 80, half_m=30)
    result = with_rasters(
        {"height_m": 30, "eirp_w": 1},
        terrain=terrain,
        cell=1,
        extent=(EAST - 50, NORTH - 50, EAST + 600, NORTH + 50),
    )
    known = ~np.isnan(read(result, "e_field"))
    assert known[20:80, 20:80].all() and known.sum() == 60 * 60


def test_the_change_is_e_with_the_planned_sites_less_e_without():
    row = {"height_m": 30, "eirp_w": 100}
    result = with_rasters(row, row | {"status": "planned", "eirp_w": 800})
    assert read(result, "e_field_change") == pytest.approx(
        read(result, "e_field") * 2 / 3, rel=1e-3
    )
    assert read(result, "quotient_before") == pytest.approx(read(result, "quotient") / 9, rel=1e-3)


def test_the_default_is_the_sites_and_300_m_in_round_cells():
    rows = ({"height_m": 30, "eirp_w": 1, "x": x, "y": x} for x in (0, 5000))
    grid = with_rasters(*rows, cell=None, extent=None).rasters.grid
    assert (grid.cell_m, grid.bounds) == (5, (EAST - 300, NORTH - 300, EAST + 5300, NORTH + 5300))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cell": 0.001}, "--cell: the rasters would have 1e.10 cells"),
        ({"extent": (14.9, 59, 15.1, 60)}, "--extent: it lies far"),
    ],
)
def test_an_absurd_raster_is_refused(options, message):
    with pytest.raises(emfgis.InputError, match=message):
        with_rasters({"height_m": 30, "eirp_w": 1}, **options)


@settings(max_examples=12)
@given(made_up.generators)
def test_the_lattices_stay_within_one_percent_on_steep_ground_and_jagged_patterns(rng):
    hills = made_up.hills(rng, rng.choice([0, 10, 300]), 1500)
    antennas = [
        made_up.antenna(rng, spread_m=10 ** rng.uniform(2.5, 4), heights_m=(10, 200))
        for _ in range(rng.choice([1, 5, 60]))
    ]
    antennas[0] = {name: antennas[0][name] for name in ("x", "y", "z", "eirp_w", "azimuth_deg")} | {
        "h_beamwidth_deg": 1,
        "v_beamwidth_deg": 3,
    }
    sources, cell_m = made_up.sources_of(antennas), 2.0
    rows, columns = np.indices((256, 256))
    x, y = columns * cell_m, -rows * cell_m
    z = hills(x, y) + 1.5
    block = lattice.Block(0, 0, 256, 256, z.min(), z.max())
    far = lattice.nothing_far(sources, 0.0, 0.0, cell_m, block._replace(width=4096, height=4096))
    found = lattice.sums_in(far, sources, block, z)[0]
    assert np.abs(found / reference.total_density(antennas, x, y, z) - 1).max() < 0.01


def test_distant_beams_are_not_computed_cell_by_cell():
    rng = np.random.default_rng(1)
    sources = made_up.sources_of([made_up.antenna(rng, spread_m=20_000) for _ in range(400)])
    block = lattice.Block(0, 0, 256, 256, 1.5, 1.5)
    far = lattice.refined(lattice.nothing_far(sources, 0.0, 0.0, 2.0, block), sources, block)
    assert len(far.near) < 10


@settings(max_examples=12)
@given(made_up.generators)
def test_a_lattice_that_follows_the_ground_misses_no_cliff_and_no_last_cell(rng):
    height, width = rng.choice([256, 250, 129, 255], 2)
    rows, columns = np.indices((height, width))
    x, y = columns * 2.0, -rows * 2.0
    z = 0.2 * x + 30 * (y < -rng.uniform(0, 250))
    z[rng.integers(0, height, 5), rng.integers(0, width, 5)] -= 20
    z[-1, rng.integers(width)] += 40
    z[rng.integers(height), -1] += 40
    antennas = [made_up.antenna(rng, spread_m=9000, heights_m=(10, 200)) for _ in range(40)]
    sources = made_up.sources_of(antennas)
    block = lattice.Block(0, 0, width, height, z.min(), z.max())
    far = lattice.nothing_far(sources, 0.0, 0.0, 2.0, block._replace(width=4096, height=4096))
    assert len(lattice.refined(far, sources, block, z.size // 4, z).near) < 30
    found = lattice.sums_in(far, sources, block, z)[0]
    assert np.abs(found / reference.total_density(antennas, x, y, z) - 1).max() < 0.01
