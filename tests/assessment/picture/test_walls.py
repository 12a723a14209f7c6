"""The layers `facades` and `storeys`."""

import math
from functools import partial

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from emfgis.assessment.picture import wall_windows
from tests import scenes
from tests.scenes import EAST, NORTH, area, eirp_for, searched

with_walls = partial(searched, drawing=["walls"])
HOUSE = area(10, -30, 22, 30, height_m=18)


def test_only_the_part_of_the_wall_that_exceeds_is_marked():
    """At 10 m the quotient is 1.25, so it passes 1 within 5 m of the nearest point, 13.5 m up."""
    result = with_walls({"height_m": 13.5, "eirp_w": eirp_for(10, 1.25)}, buildings=[HOUSE])
    facades = result.facades
    assert facades.length.sum() == pytest.approx(2 * (60 + 12))
    over = scenes.local(facades[facades["exceedance"] == "exceeded"].union_all())
    assert over.bounds == pytest.approx((10, -6, 10, 6), abs=1) and over.length <= 12.01
    assert facades.length[facades["quotient"] > 0.3].max() <= 2.01

    storeys = result.storeys
    assert list(storeys["storey"]) == [0, 1, 2, 3, 4, 5]
    assert list(storeys["max_height_m"]) == [3, 6, 9, 12, 15, 18]
    expected = [125 / (100 + up_m**2) for up_m in (10.5, 7.5, 4.5, 1.5, 0, 1.5)]
    assert list(storeys["quotient"]) == pytest.approx(expected, rel=0.021)
    assert list(storeys["exceedance"]) == ["", "", *["exceeded"] * 4]


def test_a_buildings_own_count_of_storeys_is_used_where_it_is_given():
    houses = [HOUSE | {"storeys": 4, "roof_shape": "flat"}, area(-22, -5, -10, 5, height_m=18)]
    storeys = with_walls({"height_m": 30, "eirp_w": 100}, buildings=houses).storeys
    assert storeys.groupby("building")["storey"].count().tolist() == [4, 6]


def test_a_wall_that_is_not_public_is_never_called_exceeded():
    row = {"height_m": 13.5, "eirp_w": eirp_for(10, 1.25)}
    result = with_walls(row, buildings=[HOUSE | {"public": "no"}])
    assert set(result.facades["exceedance"]) == {"", "closed"}


def test_an_uncertain_top_is_told_apart_from_the_top_storey():
    row = {"height_m": 11, "eirp_w": eirp_for(1, 2)}
    result = with_walls(row, buildings=[area(1, -9, 11, 9, storeys=3)])
    assert result.verdict == "inconclusive"
    assert list(result.storeys["exceedance"]) == ["", "", "", "uncertain"]
    assert list(result.storeys["uncertain_top"]) == [False, False, False, True]


def test_before_has_columns_of_its_own():
    old = {"site_id": "Old", "x": -90, "height_m": 9, "eirp_w": eirp_for(100, 0.01)}
    new = {"height_m": 13.5, "eirp_w": eirp_for(10, 1.25), "status": "planned"}
    facades = with_walls(old, new, buildings=[HOUSE]).facades
    assert facades["quotient_before"].max() == pytest.approx(0.01, rel=0.02)
    assert set(facades["exceedance_before"]) == {""} and "exceeded" in set(facades["exceedance"])
    assert (with_walls(new, buildings=[HOUSE]).facades["quotient_before"] == 0).all()


@settings(max_examples=6)
@given(st.integers(0, 10**6), st.sampled_from([0.9, 1.003, 1.05, 4]))
def test_no_stretch_hides_an_exceedance_even_under_a_pencil_beam(seed, peak):
    """The beam is narrower than the samples lie apart, and meets the wall anywhere."""
    random = np.random.default_rng(seed)
    y, z, away_m = random.uniform(-25, 25), random.uniform(3, 17), random.uniform(30, 150)
    row = {"x": 10 - away_m, "y": y, "height_m": z, "eirp_w": eirp_for(away_m, peak)}
    row |= {"azimuth_deg": 90, "h_beamwidth_deg": 1, "v_beamwidth_deg": 1}
    row |= {"electrical_tilt_deg": 0, "mechanical_tilt_deg": 0, "frequency_mhz": 900}
    result = with_walls(row, buildings=[HOUSE], point_sources=True)
    building, facades, storeys = result.buildings.iloc[0], result.facades, result.storeys
    assert facades["quotient"].max() == storeys["quotient"].max() == building["quotient"]
    there = facades[facades.distance(shapely.Point(EAST + 10, NORTH + y)) < 0.1]
    storey = storeys.iloc[math.floor(z / 3)]
    assert min(there["quotient"].max(), storey["quotient"]) == pytest.approx(peak, rel=0.025)
    assert building["exceedance"] in set(there["exceedance"])
    assert (facades["exceedance"] != "").any() == (peak > 1)


def test_far_from_the_antennas_a_wall_is_a_few_stretches():
    result = with_walls({"x": -900, "height_m": 30, "eirp_w": 1000}, buildings=[HOUSE])
    assert len(result.facades) == 6


def test_windows_of_buildings_give_what_one_window_gives(monkeypatch):
    houses = [area(x, 10, x + 9, 20, height_m=6 + abs(x) / 5) for x in (40, -30, 0, -60, 20)]
    whole = with_walls({"height_m": 12, "eirp_w": 900}, buildings=houses).walls
    monkeypatch.setattr(wall_windows, "LEAST_CORNERS", 1)
    parted = with_walls({"height_m": 12, "eirp_w": 900}, buildings=houses).walls
    pd.testing.assert_frame_equal(parted.facades, whole.facades)
    pd.testing.assert_frame_equal(parted.storeys, whole.storeys)
    highest = parted.cells.groupby("stretch")["quotient"].max()
    assert list(highest) == list(whole.facades["quotient"])


def test_with_no_buildings_there_are_no_such_layers():
    result = with_walls({"height_m": 30, "eirp_w": 100})
    assert result.facades is None and result.storeys is None
