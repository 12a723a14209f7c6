"""An antenna that steers, but is given by one beam or by the envelope of them all."""

import math

import numpy as np
import pytest

from emfgis import InputError
from tests import made_up
from tests.read.formats.patterns.made_up import msi, parabola
from tests.scenes import keys, searched

# At 3.6 GHz the H sum governs.
LIMIT_W_M2 = 0.16**2 * 376.73
BEAM = {"height_m": 200, "frequency_mhz": 3600, "azimuth_deg": 0, "electrical_tilt_deg": 0}
BEAM |= {"h_beamwidth_deg": 13, "v_beamwidth_deg": 7}


def aside(row, quotient=2.0, aside_deg=40):
    """A place 50 m away, which gets this quotient from a flat array that steers to it."""
    angle = math.radians(aside_deg)
    place = {"name": "p", "x": 50 * math.sin(angle), "y": 50 * math.cos(angle), "height_m": 200}
    mean_w = quotient * LIMIT_W_M2 * 4 * math.pi * 50**2 / math.cos(angle)
    power = {"eirp_w": mean_w / row.get("power_reduction", 1)}
    return searched(BEAM | row | power, places=[place | {"reflection": 1}])


def beam_files(folder, azimuths_deg, tilts_deg=(0,), megahertz=3600, unit=" dBi"):
    for azimuth in azimuths_deg:
        for tilt in tilts_deg:
            text = msi(parabola(13, azimuth), parabola(7, tilt))
            text = text.replace("1800", str(megahertz)).replace(" dBi", unit)
            (folder / f"beam_{azimuth}_{tilt}.msi").write_text(text, "utf-8")
    return {"pattern": str(folder / "*.msi"), "h_beamwidth_deg": None, "v_beamwidth_deg": None}


def asked(result):
    return [(question["column"], question["rows"]) for question in result.summary["questions"]]


@pytest.mark.parametrize(
    "row",
    [
        {},
        {"power_reduction": 0.32},
        {"power_reduction": 0.32, "frequency_mhz": 2100},
        {"power_reduction": 0.32, "h_beamwidth_deg": 50},
        {"gain_dbi": 25, "h_beamwidth_deg": 50},
        {"power_reduction": 0.32, "frequency_mhz": 26_000, "h_beamwidth_deg": 4}
        | {"v_beamwidth_deg": 4},
    ],
)
def test_a_row_that_suggests_steering_is_swept_and_asked_about(row):
    result = aside(row)
    assert (result.verdict, result.worst["uncertain"]) == ("inconclusive", "steering")
    assert result.worst["quotient"] == pytest.approx(2, rel=0.02)
    assert asked(result) == [("steering", [1])]


@pytest.mark.parametrize(
    "row",
    [
        {"steering": "nej"},
        {"frequency_mhz": 2100},
        {"h_beamwidth_deg": 50},
        {"pulse_width_us": 100, "pulse_rate_hz": 10_000},
    ],
)
def test_a_fixed_beam_is_not_swept(row):
    result = aside(row)
    assert result.verdict == "within" and "sites.may_steer" not in keys(result.assumptions)


def test_one_that_is_said_to_steer_exceeds_within_the_usual_envelope():
    result = aside({"steering": "yes"})
    usual = 2 / math.cos(math.radians(40)) * 10 ** (-1.2 * (40 / 105) ** 2)
    assert result.verdict == "exceeded"
    assert result.worst["quotient"] == pytest.approx(usual, rel=0.01)
    assert asked(aside({"steering": "yes"}, 1.05)) == [("pattern", [1])]


def test_files_that_all_look_ahead_are_swept(tmp_path):
    result = aside(beam_files(tmp_path, [0], (0, 6)))
    assert result.worst["quotient"] == pytest.approx(2, rel=0.02)
    assert asked(result) == [("steering", [1])]


def test_a_set_of_beams_is_taken_as_it_is_with_one_line_of_notes(tmp_path):
    result = aside(beam_files(tmp_path, range(-50, 51, 10), (-4, 0, 4)) | {"steering": "yes"})
    assert result.worst["quotient"] == pytest.approx(2 / math.cos(math.radians(40)), rel=0.01)
    (line,) = (note.text() for note in result.warnings)
    assert "33 pattern files" in line and "from -50° to 50°" in line and "from -4° to 4°" in line


def test_what_is_noted_of_each_file_of_a_set_is_told_once(tmp_path):
    result = aside(beam_files(tmp_path, range(-50, 51, 25), megahertz=900, unit=""))
    assert keys(result.warnings) == ["beams.set", "read.pattern_frequency"]
    assert sum("4 more files" in note.text() for note in result.assumptions) == 1


@pytest.mark.parametrize("said", [{"steering": "yes"}, {"steering": "", "power_reduction": 0.3}])
def test_the_back_of_a_steering_panel_is_no_stronger_for_its_wide_envelope(said):
    panel = {"x": 0, "y": 0, "z": 0, "frequency_mhz": 3600, "h_beamwidth_deg": 105}
    phi = np.radians([52.5, 90, 120, 180])
    at = 100 * np.sin(phi), 100 * np.cos(phi), 0 * phi
    for likely in (False, True):
        gains = made_up.gains_at(panel | said | {"likely": likely}, *at)
        assert -10 * np.log10(1e4 * gains) == pytest.approx([3, 16, 25, 25], abs=0.01)
    assert 1e4 * made_up.gains_at(panel, *at)[1] > 10**-0.9


def test_a_word_that_is_neither_yes_nor_no_is_refused():
    with pytest.raises(InputError, match=r'row 1, steering: .*"maybe"'):
        aside({"steering": "maybe"})


def test_a_fixed_beam_with_a_power_reduction_is_warned_of():
    result = aside({"steering": "no", "power_reduction": 0.32})
    assert result.verdict == "within" and "beams.fixed_but_reduced" in keys(result.warnings)


@pytest.mark.parametrize(("steering", "column"), [("yes", "pattern"), (None, "steering")])
def test_one_row_of_beams_is_swept_up_and_down(steering, column):
    """A beam that is steered 14° down gives the place 2."""
    place = {"name": "p", "y": 50, "height_m": 200 - 50 * math.tan(math.radians(14))}
    mean_w = 2 * LIMIT_W_M2 * 4 * math.pi * (50 / math.cos(math.radians(14))) ** 2
    row = {"h_beamwidth_deg": 120, "eirp_w": 4 * mean_w, "power_reduction": 0.25}
    result = searched(BEAM | row | {"steering": steering}, places=[place | {"reflection": 1}])
    assert result.worst["quotient"] == pytest.approx(2, rel=0.02)
    assert (result.verdict, result.questions[0].column) == ("inconclusive", column)


def test_an_eirp_that_no_radio_gives_with_the_rows_gain_suggests_steering():
    sector = {"h_beamwidth_deg": 65, "gain_dbi": 15}
    assert aside(sector, aside_deg=55).verdict == "inconclusive"
    assert aside(sector | {"steering": "no"}, aside_deg=55).verdict == "within"


@pytest.mark.parametrize(
    ("points_up", "verdict"), [("no", "exceeded"), (None, "inconclusive"), ("yes", "within")]
)
def test_a_range_that_is_mostly_negative_may_be_a_downtilt(points_up, verdict):
    place = {"name": "p", "y": 50, "height_m": 200 - 50 * math.tan(math.radians(12))}
    row = {"h_beamwidth_deg": 65, "electrical_tilt_deg": "-12..2", "points_up": points_up}
    power = {"eirp_w": 2 * LIMIT_W_M2 * 4 * math.pi * 50**2, "steering": "no"}
    assert searched(BEAM | row | power, places=[place | {"reflection": 1}]).verdict == verdict
