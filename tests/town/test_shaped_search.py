"""The search on shaped buildings, held to a dense brute force on their true surfaces."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest
from hypothesis import given, settings

from emfgis.assessment.findings import LEAST_INSIDE
from tests import made_up, reference
from tests.scenes import searched
from tests.town.houses import House, osm_file, rasters, solid


def scene(rng):
    """Two houses, an antenna between them and one over a roof. None comes very near a house."""
    houses = [House.random(rng, x, 0) for x in (-17, 17)]
    x, y = houses[0].placed(rng.uniform(5.5, 7.5), rng.uniform(-4, 4))
    over_roof = {"x": x, "y": y, "z": float(houses[0].heights(x, y)) + rng.uniform(4, 7)}
    between = {"x": 0.0, "y": rng.uniform(-9, 9), "z": rng.uniform(6, 20)}
    drawn = (made_up.antenna(rng) for _ in range(30))
    plain = (antenna for antenna in drawn if "pattern" not in antenna)
    return houses, [next(plain) | at for at in (over_roof, between)]


def assessed(antennas, **options):
    """With no loss in the roofs, which a host's own walls would get too."""
    rows = [
        {name: value for name, value in antenna.items() if name != "z"} | {"height_m": antenna["z"]}
        for antenna in antennas
    ]
    return searched(*rows, roof_loss=0, **options)


def brute_force(house, antennas, *, down_m=0.0):
    """The highest quotient on the walls, and under the roof."""
    walls, roofs = house.skin()
    return tuple(
        reference.quotient(antennas, x, y, np.maximum(z - down_m, 0)).max()
        for x, y, z in (walls, roofs)
    )


def assert_holds_closely(result, houses, antennas, slack=1.021):
    """No true point gets more than is found, and what is found lies within a decimetre of one."""
    for house, found in zip(houses, result.buildings.itertuples(), strict=True):
        on_walls, inside = brute_force(house, antennas)
        assert on_walls <= found.quotient * slack
        assert inside <= np.fmax(found.inside_quotient, LEAST_INSIDE) * slack
        higher = [replace(house, eaves=house.eaves + m) for m in (0, 0.1)]
        assert found.quotient <= 1.1 * max(brute_force(h, antennas)[0] for h in higher)
        assert result.verdict != "within" or max(on_walls, inside) <= slack / 1.02


@settings(max_examples=4)
@given(made_up.generators)
def test_a_city_models_gables_roofs_and_towers(rng):
    houses, antennas = scene(rng)
    result = assessed(antennas, buildings=[solid(house.faces()) for house in houses])
    assert_holds_closely(result, houses, antennas)


@settings(max_examples=2)
@given(made_up.generators)
def test_gabled_roofs_from_openstreetmaps_tags(rng):
    houses, antennas = scene(rng)
    houses = [replace(house, tower=0) for house in houses]
    tags = [
        {"building": "yes", "roof:shape": "gabled", "roof:orientation": "along"}
        | {"height": f"{house.eaves + house.rise:.3f}", "roof:height": f"{house.rise:.3f}"}
        for house in houses
    ]
    with TemporaryDirectory() as folder:
        path = osm_file(
            Path(folder), *zip([house.footprint() for house in houses], tags, strict=True)
        )
        # OpenStreetMap rounds positions to a centimetre.
        assert_holds_closely(assessed(antennas, buildings=path), houses, antennas, slack=1.04)


@pytest.mark.parametrize("cell_m", [0.5, 1])
@settings(max_examples=2)
@given(rng=made_up.generators)
def test_a_surface_model_is_good_to_about_a_cell(cell_m, rng):
    houses, antennas = scene(rng)
    with TemporaryDirectory() as folder:

        def heights(x, y):
            return sum(house.heights(x, y) for house in houses)

        files = rasters(Path(folder), heights, ground=0, cell_m=cell_m, half_m=60)
        footprints = [{"geometry": house.footprint()} for house in houses]
        result = assessed(antennas, buildings=footprints, **files)
    for house, found in zip(houses, result.buildings.itertuples(), strict=True):
        on_walls, inside = brute_force(house, antennas, down_m=cell_m)
        # A tower's wall may lie half a cell off.
        slack = 1.2 if house.tower else 1.021
        assert on_walls <= found.quotient * slack
        assert inside <= np.fmax(found.inside_quotient, LEAST_INSIDE) * slack


@settings(max_examples=3)
@given(made_up.generators)
def test_no_room_gets_more_than_the_walls_and_the_roof_round_it(rng):
    houses, antennas = scene(rng)
    antennas = antennas[rng.integers(2) :][:1]
    rows = [{k: v for k, v in antennas[0].items() if k != "z"} | {"height_m": antennas[0]["z"]}]
    found = searched(*rows, buildings=[solid(house.faces()) for house in houses]).buildings
    for house, (facade, inside) in zip(
        houses, found[["quotient", "inside_quotient"]].fillna(LEAST_INSIDE).to_numpy(), strict=True
    ):
        u, v, part = rng.uniform(-1, 1, (3, 100_000))
        x, y = house.placed(u * house.half_length, v * house.half_width)
        in_rooms = reference.quotient(antennas, x, y, house.heights(x, y) * abs(part))
        assert in_rooms.max() <= max(facade, inside) * 1.021
