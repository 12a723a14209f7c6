"""Scenes in which several parts of the model meet, against a brute force in plain NumPy."""

import numpy as np
import pandas as pd
import pytest

import emfgis
from tests import reference
from tests.scenes import EAST, NORTH, area, run
from tests.town.houses import tried

REFLECTION = 2.56


def grid(*axes):
    """Each axis is a level, or a range that is sampled every 10 cm."""
    steps = [
        np.linspace(*axis, round(10 * np.ptp(axis)) + 1) if np.ndim(axis) else [axis]
        for axis in axes
    ]
    return [each.ravel() for each in np.meshgrid(*steps)]


def panel(random, **more):
    return {
        "frequency_mhz": float(random.choice([800, 1800, 3600])),
        "eirp_w": 1.0,
        "h_beamwidth_deg": 65,
        "v_beamwidth_deg": round(random.uniform(6, 12), 1),
        "electrical_tilt_deg": 0,
        **more,
    }


def highest(antenna, places, reflection=1.0):
    return max(reference.quotient([antenna], *place, reflection).max() for place in places)


def on_ground(antenna):
    """At the heights of a person, along the middle of the beam and a little aside."""
    x, y, z = grid((-2, 60), 0, (0, 2))
    return highest(antenna, [(x, y + aside, z) for aside in (-10, -3, 0, 3, 10)], REFLECTION)


@pytest.mark.parametrize("seed", range(4))
def test_a_range_of_tilt_over_a_pitched_roof(seed):
    random = np.random.default_rng(seed)
    near, eaves, ridge = random.uniform(6, 14), 20, random.uniform(23, 26)
    site = panel(random, azimuth_deg=90, height_m=ridge + random.uniform(1, 3))
    house = area(near, -12, near + 10, 12, height_m=ridge, roof_loss_db=0)
    house |= {"roof_shape": "gabled", "roof_height_m": ridge - eaves}
    x, y, _ = grid((near, near + 10), (-12, 12), 0)
    roof = (x, y, ridge - (ridge - eaves) * abs(x - near - 5) / 5)
    model = site | {"x": 0, "y": 0, "z": site["height_m"], "electrical_tilt_deg": (2, 12)}
    worst = max(
        highest(model | {"mechanical_tilt_deg": tilt}, [roof, grid(near, (-12, 12), (15, eaves))])
        for tilt in np.linspace(0, 5, 6)
    )
    site |= {"electrical_tilt_deg": "2-12", "mechanical_tilt_deg": "0-5"}
    verdicts = [
        tried(site | {"eirp_w": quotient / worst}, buildings=[house]).verdict
        for quotient in (0.8, 1.03)
    ]
    assert verdicts[0] == "within" and verdicts[1] != "within"


@pytest.mark.parametrize("seed", range(4))
def test_a_near_field_through_a_ceiling(seed):
    random = np.random.default_rng(seed)
    above_m, loss_db = random.uniform(1.6, 2.5), random.uniform(0, 10)
    site = panel(random, azimuth_deg=90, antenna_size_m=2.6, mechanical_tilt_deg=6)
    model = site | {"x": 0, "y": 0, "z": above_m}
    worst, sure = (
        highest(model | {"likely": likely}, [grid((-5, 40), (-5, 5), 0)]) * 10 ** (-loss_db / 10)
        for likely in (False, True)
    )
    hall = area(-200, -200, 200, 200, height_m=60, roof_shape="flat", roof_loss_db=loss_db)
    site["height_above_roof_m"] = above_m
    low, high = (
        tried(site | {"eirp_w": eirp_w}, buildings=[hall]) for eirp_w in (0.95 / worst, 1.03 / sure)
    )
    assert (low.verdict, high.verdict, high.kind) == ("within", "exceeded", "inside")


@pytest.mark.parametrize("seed", range(3))
def test_advice_under_a_skyway(seed, tmp_path):
    random = np.random.default_rng(seed)
    # The lowest of these leaves no room to raise the antenna below it.
    under, top = (4.8, 7, 9)[seed], 12
    skyway = [area(-4, -30, 4, 30, height_m=top, min_height_m=under, roof_loss_db=0)]
    site = panel(random, azimuth_deg=90, height_m=4, status="planned", mechanical_tilt_deg=8)
    site["eirp_w"] = random.uniform(1.5, 4) / on_ground(
        site | {"x": 0, "y": 0, "z": 4, "likely": True}
    )
    result = run(site, buildings=skyway, call=emfgis.siting)
    result.save(tmp_path / "out")
    assert result.verdict == "exceeded" and len(result.summary["siting_tables"]) > 1
    surfaces = [grid((-4, 4), (-30, 30), z) for z in (under, top)]
    surfaces += [grid(x, (-30, 30), (under, top)) for x in (-4, 4)]
    for table in result.summary["siting_tables"]:
        (row,) = pd.read_csv(tmp_path / "out" / table["file"]).to_dict("records")
        model = row | {"x": row["x"] - EAST, "y": row["y"] - NORTH, "z": row["height_m"]}
        assert not (abs(model["x"]) < 4 and under < model["z"] < top), table
        assert max(on_ground(model), highest(model, surfaces)) <= 1, table
        assert table["verdict"] == "within"
