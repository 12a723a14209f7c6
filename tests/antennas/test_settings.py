"""Ranges and several patterns: the field is that of the worst setting, and little more."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings

from tests import made_up, reference
from tests.scenes import area, eirp_for, keys, searched

SECTOR = {"height_m": 500, "eirp_w": eirp_for(100), "h_beamwidth_deg": 65, "v_beamwidth_deg": 7}
SECTOR |= {"azimuth_deg": 0, "mechanical_tilt_deg": 0, "electrical_tilt_deg": 0}
WITH_FILES = {"height_m": 500, "eirp_w": eirp_for(100), "azimuth_deg": 0, "mechanical_tilt_deg": 0}


def seen_at(row, *, azimuth_deg=0, below_deg=0):
    """The result with one public point, 100 m away, which gets 1 in the main beam."""
    level, azimuth = 100 * np.cos(np.radians(below_deg)), np.radians(azimuth_deg)
    place = {"name": "p", "x": level * np.sin(azimuth), "y": level * np.cos(azimuth)}
    place |= {"height_m": 500 - 100 * np.sin(np.radians(below_deg)), "reflection": 1}
    return searched(row, places=[place], public=[area(0, 0, 1, 1)])


def msi(path, *, tilt=0, turn=0, width=65, gain=17):
    def cut(peak, beamwidth):
        off = (np.arange(360) - peak + 180) % 360 - 180
        return "".join(f"{n} {min(12 * (x / beamwidth) ** 2, 30):.3f}\n" for n, x in enumerate(off))

    text = f"GAIN {gain} dBi\nHORIZONTAL 360\n{cut(turn, width)}VERTICAL 360\n{cut(tilt, 8)}"
    path.write_text(text, encoding="utf-8")
    return str(path)


@settings(max_examples=15)
@given(made_up.generators)
def test_a_range_gives_the_worst_of_its_settings_by_brute_force(rng):
    antenna = made_up.antenna(rng) | {"eirp_w": 4 * np.pi, "frequency_mhz": 1800.0}
    own = antenna.pop("electrical_tilt_deg", None)
    ranges = {
        "azimuth_deg": antenna["azimuth_deg"] + np.array([0, rng.choice([0, 25])]),
        "mechanical_tilt_deg": rng.choice([0, 4]) + np.array([0, rng.choice([0, 5])]),
    }
    ranges |= (
        {} if own is None else {"electrical_tilt_deg": own + np.array([0, rng.choice([0, 6])])}
    )
    direction = np.radians(antenna["azimuth_deg"] + rng.normal(10, 40, 150))
    level = 10 ** rng.uniform(0, 2, 150)
    at = level * np.array([np.sin(direction), np.cos(direction), rng.normal(-0.15, 0.2, 150)])
    at += np.c_[[antenna[axis] for axis in "xyz"]]
    ranged = made_up.gains_at(antenna | {name: tuple(ends) for name, ends in ranges.items()}, *at)

    # The reference takes a range of electrical tilt as it is.
    antenna |= {name: tuple(ends) for name, ends in ranges.items()}
    azimuths, tilts = (np.unique(np.linspace(*ends, 21)) for ends in list(ranges.values())[:2])
    singles = [
        reference.power_density(antenna | {"azimuth_deg": a, "mechanical_tilt_deg": m}, *at)
        for a, m in product(azimuths, tilts)
    ]
    ratio = ranged / np.max(singles, axis=0)
    # A file's own noise, here up to 1 dB from one degree to the next, may fall between two steps.
    assert ratio.min() >= (0.995 if own is not None else 0.97)
    assert np.median(ratio) <= (1.03 if own is not None else 1.15)


@pytest.mark.parametrize(
    ("column", "cell", "toward", "worst"),
    [
        ("electrical_tilt_deg", "2-12", {"below_deg": 6}, 6),
        ("mechanical_tilt_deg", "0/7", {"below_deg": 3.5}, 3.5),
        ("azimuth_deg", "340-40", {"azimuth_deg": 25}, 25),
    ],
)
def test_the_worst_point_says_which_setting_causes_it(column, cell, toward, worst):
    point = seen_at(SECTOR | {column: cell}, **toward).worst
    assert 0.9999 <= point["quotient"] <= 1.012
    (setting,) = point["settings"]
    assert setting[column] == pytest.approx(worst, abs=0.5)
    assert seen_at(SECTOR | {column: setting[column]}, **toward).worst["quotient"] > 0.98


def test_beyond_a_range_its_end_counts_and_one_setting_is_not_told_of():
    ranged = seen_at(SECTOR | {"electrical_tilt_deg": "2-6"}, below_deg=9.5).worst
    assert ranged["quotient"] == pytest.approx(10**-0.3, rel=1e-3)
    assert ranged["settings"][0]["electrical_tilt_deg"] == 6
    assert seen_at(SECTOR).worst["settings"] == []


def test_several_beams_give_the_worst_of_them_and_no_beam_that_is_not_there(tmp_path):
    msi(tmp_path / "beam [a].msi", turn=-30, tilt=0, width=15)
    msi(tmp_path / "beam [b].msi", turn=30, tilt=10, width=15)
    for cell in ("beam [?].MSI", f"beam [a].msi; {tmp_path}/beam [b].msi"):
        row = WITH_FILES | {"pattern": f"{tmp_path}/{cell}"}
        worst = seen_at(row, azimuth_deg=30, below_deg=10).worst
        assert worst["quotient"] == pytest.approx(1, rel=1e-3)
        assert worst["settings"][0]["pattern"] == "beam [b].msi"
        assert seen_at(row, azimuth_deg=-30, below_deg=10).worst["quotient"] < 0.02


def test_each_file_has_its_own_gain_if_the_power_is_given_and_else_the_whole_eirp(tmp_path):
    cell = f"{msi(tmp_path / 'a.msi', gain=23, width=15)};{msi(tmp_path / 'b.msi', turn=60)}"
    row = WITH_FILES | {"pattern": cell}
    assert seen_at(row, azimuth_deg=60).worst["quotient"] == pytest.approx(1, rel=1e-3)
    row["power_w"] = row.pop("eirp_w") / 10**2.3
    assert seen_at(row, azimuth_deg=60).worst["quotient"] == pytest.approx(10**-0.6, rel=1e-3)


def test_a_rows_tilt_that_is_not_its_files_covers_both_and_is_warned_of(tmp_path):
    row = WITH_FILES | {"pattern": msi(tmp_path / "t2.msi", tilt=2), "electrical_tilt_deg": 12}
    results = [seen_at(row, below_deg=below) for below in (2, 12, 7)]
    expected = [1, 1, 10 ** (-1.2 * (5 / 8) ** 2)]
    assert [result.worst["quotient"] for result in results] == pytest.approx(expected, rel=1e-3)
    assert "sites.other_tilt" in keys(results[0].warnings)
    assert "sites.other_tilt" not in keys(seen_at(row | {"electrical_tilt_deg": 2}).warnings)


def test_a_range_of_tilt_fills_the_gap_between_the_files_of_its_ends(tmp_path):
    cell = ";".join(msi(tmp_path / f"t{tilt}.msi", tilt=tilt) for tilt in (2, 12))
    worst = seen_at(
        WITH_FILES | {"pattern": cell, "electrical_tilt_deg": "2-12"}, below_deg=6
    ).worst
    assert worst["quotient"] == pytest.approx(1, rel=1e-3)
    assert worst["settings"][0]["electrical_tilt_deg"] == 6


def test_a_file_that_points_up_may_be_upside_down_unless_the_row_says_so(tmp_path):
    row = WITH_FILES | {"pattern": msi(tmp_path / "up.msi", tilt=-6)}
    assert seen_at(row, below_deg=6).worst["quotient"] == pytest.approx(1, rel=1e-3)
    assert seen_at(row | {"electrical_tilt_deg": -6}, below_deg=6).worst["quotient"] < 0.01


def test_a_wildcard_that_fits_no_file_is_refused(tmp_path):
    with pytest.raises(ValueError, match=r"row 1, pattern: .* fits no file"):
        searched(WITH_FILES | {"pattern": f"{tmp_path}/*.msi"})
