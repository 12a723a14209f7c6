"""Antennas with a size in ordinary scenes: no false within before them, no false alarm behind."""

import numpy as np
import pytest
from hypothesis import given, settings

from tests import made_up
from tests.scenes import area, keys, searched
from tests.town.houses import tried

HOST = area(-20, -10, 0, 10, height_m=15)
SMALL_CELL = {"height_m": 5, "frequency_mhz": 2600, "eirp_w": 50, "azimuth_deg": 90}
SMALL_CELL |= {"h_beamwidth_deg": 70, "v_beamwidth_deg": 30}
SMALL_CELL |= {"mechanical_tilt_deg": 0, "electrical_tilt_deg": 0}


def test_a_window_beside_the_thin_beam_of_a_point_is_in_the_sheet_of_a_panel():
    """A cylinder 1.3 m tall and 65° wide gives 120 W / (1.3 * 2.9 * 1.134) = 28 W/m² there."""
    panel = SMALL_CELL | {"height_m": 20, "frequency_mhz": 1800, "eirp_w": 120 * 10**1.8}
    panel |= {"h_beamwidth_deg": 65, "v_beamwidth_deg": 6.8, "antenna_size_m": 1.3}
    window = [{"name": "window", "x": 2.9, "height_m": 20.45, "reflection": 1}]
    sized, point = (searched(panel, places=window, point_sources=flag) for flag in (False, True))
    assert sized.verdict == "exceeded"
    assert sized.worst["s_w_m2"] == pytest.approx(28 * 1.3, rel=0.15)
    assert point.places["s_w_m2"].item() < 28 / 5
    assert "model.point_sources" in keys(point.assumptions)

    (term,) = sized.terms.to_dict("records")
    by_hand = term["eirp_w"] * 10 ** (-term["loss_db"] / 10) / (4 * np.pi * term["distance_m"] ** 2)
    assert term["is_near"] and by_hand == pytest.approx(sized.worst["s_w_m2"], rel=1e-4)


@settings(max_examples=12)
@given(made_up.generators)
def test_a_small_cell_that_faces_away_from_its_wall_is_within_with_or_without_its_size(rng):
    cell = SMALL_CELL | {"x": rng.choice([0, 0.02, 0.19, 0.4]), "eirp_w": rng.uniform(10, 60)}
    cell |= {
        "frequency_mhz": rng.choice([1800, 2600, 3500]),
        "mechanical_tilt_deg": rng.choice([0, 8]),
    }
    for size in ({}, {"antenna_size_m": rng.uniform(0.2, 0.7)}):
        assert tried(cell | size, buildings=[HOST]).verdict == "within"


def test_the_same_cell_exceeds_on_a_wall_that_it_faces():
    result = searched(SMALL_CELL | {"x": 0.4, "azimuth_deg": 270}, buildings=[HOST])
    assert (result.verdict, result.worst["kind"]) == ("exceeded", "facade")


@pytest.mark.parametrize("x", [0, 0.4])
def test_a_dish_is_within_on_its_wall_and_its_beam_counts_on_the_wall_opposite(x):
    dish = {"x": x, "height_m": 12, "frequency_mhz": 23_000, "gain_dbi": 35.5, "azimuth_deg": 90}
    dish |= {"mechanical_tilt_deg": 0, "antenna_size_m": 0.3, "power_w": 0.5}
    assert tried(dish, buildings=[HOST]).verdict == "within"
    facing = searched(dish, buildings=[HOST, area(1.5, -5, 9, 5, height_m=20)])
    assert facing.verdict == "exceeded"
    assert facing.worst["s_w_m2"] == pytest.approx(4 * 0.5 / (np.pi * 0.15**2), rel=0.02)
    assert "sites.dish" in keys(facing.assumptions)


def test_an_inferred_size_is_listed_and_a_row_with_no_beam_stays_a_point():
    def told(row):
        notes = searched(row).assumptions
        return [note.values["size"] for note in notes if note.key == "sites.inferred_size"]

    assert told(SMALL_CELL | {"frequency_mhz": 900, "v_beamwidth_deg": 7}) == [2.5]
    assert told(SMALL_CELL | {"antenna_size_m": 0.3}) == told({"height_m": 9, "eirp_w": 1}) == []
    # An aperture of 251 λ² / 4π, half again as tall as it is wide, where its 20° would give 0.22 m.
    steered = {"frequency_mhz": 3600, "gain_dbi": 24, "h_beamwidth_deg": 100, "v_beamwidth_deg": 20}
    assert told(SMALL_CELL | steered) == [0.46]
