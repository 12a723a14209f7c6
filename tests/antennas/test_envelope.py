"""Side lobes from beamwidths: real panels' in the worst scene, and the likely ones in the sure."""

import math

import numpy as np
import pytest
from hypothesis import given

from tests import made_up
from tests.field import real_cuts
from tests.read.formats.patterns.made_up import msi, parabola
from tests.scenes import eirp_for, searched

PANEL = {"height_m": 100, "azimuth_deg": 0, "electrical_tilt_deg": 4, "mechanical_tilt_deg": 0}
PANEL |= {"h_beamwidth_deg": 65, "v_beamwidth_deg": 12}


def test_few_real_cuts_lie_over_3_db_above_the_worst_scene(real_data):
    panels = list(real_cuts.panels_in(real_data))
    others = real_cuts.files_in(*(real_data / n for n in ("patterns", "patterns_3d", "beams")))
    most_db = np.array([[cut.max() for cut in real_cuts.excesses_db(p)] for p in panels + others])
    assert len(panels) == 64
    assert most_db[:64].max() < 3
    assert np.mean(most_db > 3) <= 0.05
    assert np.median(most_db) > 0, "an envelope that no cut touches is needlessly high"


@given(made_up.generators)
def test_the_worst_scene_is_nowhere_below_the_sure_one(rng):
    antenna = made_up.any_antenna(rng)
    at = made_up.around(rng, antenna, 500)
    sure = antenna | {"likely": True, "points_up": "yes", "steering": antenna["steering"] or "no"}
    if antenna["steering"] == "" and antenna.get("h_beamwidth_deg", 0) >= 90:
        sure["steering"] = ""
    # The two take a range in different steps, each with 1.1 % added.
    assert np.all(made_up.gains_at(antenna, *at) >= 0.978 * made_up.gains_at(sure, *at))


def under_the_lobe(quotient, **more):
    """A place 100 m away and 40° down, where 900 MHz loses 8 dB at least, and likely 16.7."""
    down = math.radians(40)
    place = {"name": "p", "y": 100 * math.cos(down), "height_m": 200 - 100 * math.sin(down)}
    row = PANEL | {"height_m": 200, "eirp_w": eirp_for(100, quotient * 10**0.8)} | more
    return searched(row, places=[place | {"reflection": 1}], surroundings="open")


def test_an_exceedance_by_the_envelope_alone_asks_for_the_pattern_file():
    result = under_the_lobe(1.5)
    assert (result.verdict, result.worst["uncertain"]) == ("inconclusive", "pattern")
    assert result.worst["quotient"] == pytest.approx(1.5, rel=1e-3)
    (question,) = result.summary["questions"]
    assert (question["column"], question["rows"]) == ("pattern", [1])


def test_an_exceedance_by_the_likely_pattern_is_sure():
    result = under_the_lobe(10)
    likely_db = 15 + 10 * math.sin(math.radians(40)) ** 4
    assert result.verdict == "exceeded"
    assert result.places["quotient"].item() == pytest.approx(10, rel=1e-3)
    assert result.worst["quotient"] == pytest.approx(10 ** (1.8 - likely_db / 10), rel=1e-3)


def test_the_pattern_file_settles_it(tmp_path):
    (path := tmp_path / "panel.msi").write_text(msi(parabola(65), parabola(12, 4)), "utf-8")
    assert under_the_lobe(1.5, pattern=str(path)).verdict == "within"


def test_the_typical_field_keeps_the_likely_pattern():
    place = under_the_lobe(0.5).places.iloc[0]
    likely_db = 15 + 10 * math.sin(math.radians(40)) ** 4
    lower_db = 20 * math.log10(place["e_v_m"] / place["typical_e_v_m"])
    assert lower_db == pytest.approx(likely_db - 8, abs=0.01)
