"""`within` on vague data holds for any true town inside the stated ranges.

The true town is closed forms, sampled densely, with the plain model of `tests/reference.py`.
"""

from dataclasses import dataclass

import numpy as np
import pytest
import shapely
from hypothesis import given, settings

from emfgis import Workspace
from tests import made_up, reference
from tests.scenes import layer, sites
from tests.town.houses import rasters

LOSS_DB = 12


@dataclass
class TrueHouse:
    """Its long side runs east, and its roof is the lowest of some planes."""

    y: float
    half_width: float
    storeys: int
    eaves: float
    slope: float
    shape: str
    HALF_LENGTH = 12.0

    @classmethod
    def random(cls, rng, y, storeys):
        eaves = storeys * rng.uniform(2.7, 4)
        shape = rng.choice(["flat", "gabled", "hipped"])
        return cls(y, rng.uniform(5, 7.5), storeys, eaves, rng.uniform(0.3, 0.9), shape)

    def roof(self, x, y):
        across, along = self.half_width - abs(y - self.y), self.HALF_LENGTH - abs(x)
        inward = {"flat": 0 * across, "gabled": across, "hipped": np.minimum(across, along)}
        return self.eaves + self.slope * inward[self.shape]

    def heights(self, x, y):
        return self.roof(x, y) * (abs(x) <= self.HALF_LENGTH) * (abs(y - self.y) <= self.half_width)

    def row(self, data):
        box = (
            -self.HALF_LENGTH,
            self.y - self.half_width,
            self.HALF_LENGTH,
            self.y + self.half_width,
        )
        given = {"height_m": float(self.roof(0, self.y)), "storeys": self.storeys}
        return {"geometry": shapely.box(*box)} | {k: v for k, v in given.items() if k in data}

    def skin(self):
        """Points on its walls, and on its roof."""
        x, y = np.meshgrid(
            np.linspace(-self.HALF_LENGTH, self.HALF_LENGTH, 81),
            self.y + np.linspace(-self.half_width, self.half_width, 51),
        )
        is_edge = np.ones(x.shape, bool)
        is_edge[1:-1, 1:-1] = False
        z = np.linspace(0, self.roof(x[is_edge], y[is_edge]), 150)
        walls = [np.broadcast_to(axis, z.shape).ravel() for axis in (x[is_edge], y[is_edge], z)]
        return walls, (x.ravel(), y.ravel(), self.roof(x, y).ravel())


def true_quotient(houses, on_roof, on_mast):
    """The rays of the antennas on the host reach its own walls only through its roof."""
    share, worst = 10 ** (-LOSS_DB / 10), 0
    behind_roof = [one | {"eirp_w": one["eirp_w"] * share} for one in on_roof]
    for house in houses:
        walls, roof = house.skin()
        own = behind_roof if house is houses[0] else on_roof
        worst = max(worst, reference.quotient(own + on_mast, *walls).max())
        worst = max(worst, reference.quotient(on_roof + on_mast, *roof, share).max())
    return worst


def panel(rng, **place):
    beam = {"h_beamwidth_deg": 65, "v_beamwidth_deg": rng.uniform(5, 12)}
    tilts = {"electrical_tilt_deg": rng.uniform(2, 10), "mechanical_tilt_deg": rng.choice([0, 4])}
    signal = {"eirp_w": 1000.0, "frequency_mhz": rng.choice([800, 1800])}
    return place | beam | tilts | signal | {"azimuth_deg": rng.uniform(-30, 30) % 360}


@pytest.mark.parametrize("data", ["height_m", "storeys", "height_m and storeys", "cells of 1 m"])
@settings(max_examples=8)
@given(rng=made_up.generators)
def test_the_worst_scene_is_no_lower_than_the_true_town(tmp_path_factory, data, rng):
    storeys = int(rng.integers(3, 7))
    host = TrueHouse.random(rng, 0, storeys)
    houses = [host, TrueHouse.random(rng, rng.uniform(26, 36), storeys + int(rng.integers(-1, 3)))]
    x, y, above_m = rng.uniform(-9, 9), rng.uniform(0, host.half_width - 0.5), rng.uniform(2, 5)
    level = float(host.roof(x, y)) + above_m
    on_roof = [panel(rng, x=x, y=y, z=level)]
    # Another operator's mast behind the house, whose beam may meet the first one's.
    on_mast = [panel(rng, x=x + 2, y=-12, z=level + rng.uniform(4, 8))] * int(rng.integers(2))
    factor = 1.15 / true_quotient(houses, on_roof, on_mast)

    def row(antenna, **height):
        given = {name: value for name, value in antenna.items() if name != "z"}
        return given | height | {"eirp_w": antenna["eirp_w"] * factor}

    rows = [row(on_roof[0], height_above_roof_m=above_m)]
    rows += [row(one, height_m=one["z"]) for one in on_mast]
    options = {"buildings": layer(*(house.row(data) for house in houses)), "roof_loss": LOSS_DB}
    if "cells" in data:
        folder = tmp_path_factory.mktemp("town")
        heights = lambda x, y: sum(house.heights(x, y) for house in houses)  # noqa: E731
        options |= rasters(folder, heights, ground=0, half_m=120)
    assert Workspace(**options).trial(sites(*rows)).verdict != "within"
