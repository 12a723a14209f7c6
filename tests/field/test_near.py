"""The near field of antennas with a length, held to NEC-2 and to a sum of waves."""

import numpy as np
import pytest
from hypothesis import given, settings

from emfgis.antennas.pattern import Pattern
from tests import made_up, reference
from tests.field import nec

PANEL = {"x": 0, "y": 0, "z": 0, "h_beamwidth_deg": 65, "v_beamwidth_deg": 7, "frequency_mhz": 900}


def assert_meets_the_target(errors_db):
    assert np.mean(errors_db < -3) <= 0.02
    assert errors_db.min() >= -6
    assert 0 <= np.median(errors_db) <= 3.5


@pytest.mark.parametrize("has_size", [True, False])
def test_against_nec_2(real_data, has_size):
    antennas = nec.antennas_in(real_data / "nec")
    assert len(antennas) >= 6
    for antenna in antennas:
        assert_meets_the_target(nec.errors_db(real_data / "nec", antenna, has_size=has_size))


@pytest.mark.parametrize("has_size", [True, False])
def test_against_nec_2_by_beamwidths(real_data, has_size):
    """With no lowest value: straight behind, a reflector of wires leaks 9 dB more than a panel."""
    for antenna in nec.antennas_in(real_data / "nec"):
        errors_db = nec.errors_db(real_data / "nec", antenna, has_size=has_size, by_beamwidths=True)
        assert np.mean(errors_db < -3) <= 0.02
        assert 0 <= np.median(errors_db) <= 3.5


@settings(max_examples=15)
@given(made_up.generators)
def test_against_the_summed_waves_of_a_line_of_dipoles(rng):
    """Any count, spacing, tilt and taper. The wavelength is a third of a metre."""
    wavelength = 299.792458 / 900
    count, tilt = rng.integers(5, 13), np.radians(rng.uniform(0, 10))
    heights = (np.arange(count) - (count - 1) / 2) * rng.uniform(0.7, 0.85) * wavelength
    feeds = 1 - rng.uniform(0, 0.4) * (heights / heights[0]) ** 2
    feeds = feeds * np.exp(2j * np.pi * heights / wavelength * np.sin(tilt))

    def summed(level, up):
        r = np.hypot(level[:, None], up[:, None] - heights)
        waves = feeds * np.exp(-2j * np.pi * r / wavelength) * level[:, None] / r**2
        return abs(waves.sum(axis=1)) ** 2

    below = np.radians(np.arange(360))
    far = 1e8 * summed(1e4 * abs(np.cos(below)), -1e4 * np.sin(below))
    pattern = Pattern("line", np.zeros(360), -10 * np.log10(far / far.max() + 1e-6))
    length = np.ptp(heights) + wavelength / 2
    level = length * 10 ** rng.uniform(-0.4, 1.3, 2000)
    up = rng.normal(0, 0.4 * length + 0.1 * level) - level * np.tan(tilt)
    true = summed(level, up) / far.max()
    matters = true > 0.1 / (level * np.maximum(level, length**2 / wavelength))
    antenna = {"x": 0, "y": 0, "z": 0, "pattern": pattern, "antenna_size_m": length}
    gains = made_up.gains_at(antenna, 0 * level, level, up)
    assert_meets_the_target(10 * np.log10(gains / true)[matters])


@given(made_up.generators)
def test_the_kernel_is_the_plain_formula_at_every_distance(rng):
    antenna = made_up.antenna(rng) | {"eirp_w": 4 * np.pi, "antenna_size_m": rng.uniform(0.2, 3)}
    at = made_up.around(rng, antenna, 600)
    expected = reference.power_density(antenna, *at)
    assert made_up.gains_at(antenna, *at) == pytest.approx(expected, rel=2e-3)


@given(made_up.generators)
def test_beyond_three_times_size_squared_over_wavelength_it_is_a_point(rng):
    antenna = made_up.antenna(rng)
    wavelength, length, *_ = reference.lengths_m(antenna)
    turn = rng.uniform(0, 7, 200)
    direction = np.array([np.sin(turn), np.cos(turn), rng.uniform(-0.7, 0.7, 200)])
    steps = (
        direction
        / np.linalg.norm(direction, axis=0)
        * 3.01
        * max(length**2 / wavelength, 2 * length)
    )
    at = steps + np.c_[[antenna[axis] for axis in "xyz"]]
    as_point = made_up.gains_at(antenna, *at, point_sources=True)
    assert made_up.gains_at(antenna, *at) == pytest.approx(as_point, rel=1e-5)


def test_close_in_the_field_is_a_sheet_that_falls_as_one_over_r():
    at_1_m, at_2_m, above = made_up.gains_at(PANEL, [0, 0, 0], [1, 2, 1], [0, 0, 1])
    assert at_1_m / at_2_m == pytest.approx(2, rel=0.01)
    assert above == pytest.approx(at_1_m, rel=0.01)


def test_behind_a_panel_its_pattern_holds_at_any_distance():
    behind = made_up.gains_at(PANEL, [0] * 4, [0, -0.05, -0.19, -0.21], [0] * 4)
    (ahead,) = made_up.gains_at(PANEL, 0, 0.2, 0)
    assert behind == pytest.approx(ahead * 10**-2.5, rel=0.06)


def test_a_band_that_uses_a_part_of_a_long_panel_is_not_thinned_out_over_all_of_it():
    high_band = PANEL | {"frequency_mhz": 2600}
    at = [0] * 3, [0.5, 2, 8], [0] * 3
    in_long_panel = made_up.gains_at(high_band | {"antenna_size_m": 2.6}, *at)
    assert np.all(in_long_panel >= 0.98 * made_up.gains_at(high_band, *at))


def test_under_a_tall_array_it_is_the_near_end_that_counts():
    """Twelve bays that also radiate downward, as horizontal dipoles do, 0.8 λ apart at 100 MHz."""
    wavelength = 2.998
    heights = (np.arange(12) - 5.5) * 0.8 * wavelength

    def summed(level, up):
        r = np.hypot(level[:, None], up[:, None] - heights)
        return abs((np.exp(-2j * np.pi * r / wavelength) / r).mean(axis=1)) ** 2

    below = np.radians(np.arange(360))
    far = 1e10 * summed(1e5 * abs(np.cos(below)), -1e5 * np.sin(below))
    pattern = Pattern("bays", np.zeros(360), -10 * np.log10(far / far.max() + 1e-6))
    array = {"x": 0, "y": 0, "z": 0, "frequency_mhz": 100, "pattern": pattern}
    level = np.linspace(0, 30, 300)
    for depth_m in (23, 35, 60):
        up = np.full(len(level), -float(depth_m))
        highest = made_up.gains_at(array, 0 * level, level, up).max()
        assert -2 <= 10 * np.log10(highest / summed(level, up).max()) <= 6


def test_a_size_with_no_beam_is_a_line_of_sources_that_add_in_power():
    line = {"x": 0, "y": 0, "z": 0, "frequency_mhz": 100, "antenna_size_m": 20}
    level, up = np.array([0, 0, 4, 30]), np.array([-12, -28, 0, 0])
    mean = np.mean(
        1 / (level[:, None] ** 2 + (up[:, None] - np.linspace(-10, 10, 999)) ** 2), axis=1
    )
    ratio = made_up.gains_at(line, 0 * level, level, up) / mean
    assert np.all((ratio >= 1) & (ratio <= 1.5))


@pytest.mark.parametrize(
    "lying",
    [
        {"frequency_mhz": 145, "h_beamwidth_deg": 42, "v_beamwidth_deg": 48, "antenna_size_m": 4.2},
        {"frequency_mhz": 9410, "h_beamwidth_deg": 1, "v_beamwidth_deg": 20, "antenna_size_m": 2.4},
        {"frequency_mhz": 0.6, "antenna_size_m": 120},
    ],
    ids=["a Yagi's boom", "a radar's width", "a mast"],
)
def test_a_size_that_is_not_the_height_of_an_array_brings_the_source_no_lower(lying):
    antenna, at = {"x": 0, "y": 0, "z": 0} | lying, ([0, 0], [1, 8], [-3, -3])
    unsized = {name: value for name, value in antenna.items() if name != "antenna_size_m"}
    assert made_up.gains_at(antenna, *at) == pytest.approx(made_up.gains_at(unsized, *at))
