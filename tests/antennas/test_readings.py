"""A tilt that is wholly negative may be a downtilt."""

import math

import pytest

from emfgis import InputError, Workspace
from emfgis.live.candidate import antennas_of
from tests.scenes import area, eirp_for, keys, layer, searched, sites

ROW = {"height_m": 200, "eirp_w": eirp_for(50, 2), "azimuth_deg": 0, "h_beamwidth_deg": 65}
ROW |= {"v_beamwidth_deg": 7, "mechanical_tilt_deg": 0, "electrical_tilt_deg": 0}


def places(*below_deg):
    """They get a quotient of 2 in the main beam."""
    return [
        {"name": f"{angle}", "y": 50 * math.cos(rad), "height_m": 200 - 50 * math.sin(rad)}
        | {"reflection": 1}
        for angle, rad in zip(below_deg, map(math.radians, below_deg), strict=True)
    ]


NEGATIVE = [
    {"electrical_tilt_deg": -8},
    {"electrical_tilt_deg": "-10..-2"},
    {"electrical_tilt_deg": "-10..0"},
    {"mechanical_tilt_deg": -8},
    {"mechanical_tilt_deg": -3, "electrical_tilt_deg": -5},
]


@pytest.mark.parametrize("below_deg", [8, -8])
@pytest.mark.parametrize("tilts", NEGATIVE)
def test_both_signs_are_covered_and_asked_about(tilts, below_deg):
    result = searched(ROW | tilts, places=places(below_deg))
    assert (result.verdict, result.worst["uncertain"]) == ("inconclusive", "tilt")
    assert result.worst["quotient"] == pytest.approx(2, rel=0.01)
    assert [(one["column"], one["rows"]) for one in result.summary["questions"]] == [
        ("points_up", [1])
    ]
    setting = result.worst["settings"][0]
    tilt = (setting["mechanical_tilt_deg"] or 0) + setting["electrical_tilt_deg"]
    assert tilt == pytest.approx(below_deg, abs=0.5)


@pytest.mark.parametrize("tilts", NEGATIVE[1::2])
@pytest.mark.parametrize(("answer", "verdict"), [("yes", "within"), ("no", "exceeded")])
def test_either_answer_settles_it(tilts, answer, verdict):
    result = searched(ROW | tilts | {"points_up": answer}, places=places(8))
    assert result.verdict == verdict and "sites.open_sign" not in keys(result.warnings)


def test_it_is_exceeded_if_it_is_so_with_each_sign():
    wall = area(-10, 50, 10, 60, height_m=220, roof_loss_db=20)
    assert searched(ROW | {"electrical_tilt_deg": -8}, buildings=[wall]).verdict == "exceeded"


@pytest.mark.parametrize("below_deg", [-6, 6, 14])
def test_a_positive_mechanical_tilt_beside_it_may_go_either_way(below_deg):
    row = ROW | {"mechanical_tilt_deg": 4, "electrical_tilt_deg": -10}
    result = searched(row, places=places(below_deg))
    assert (result.verdict, result.worst["quotient"]) == ("inconclusive", pytest.approx(2, 0.01))


def test_a_positive_electrical_tilt_shows_how_its_operator_counts():
    raised, weak = ROW | {"mechanical_tilt_deg": -8}, ROW | {"electrical_tilt_deg": 2, "eirp_w": 1}
    assert searched(raised, weak, places=places(8)).verdict == "within"
    assert searched(raised, weak | {"operator": "B"}, places=places(8)).verdict == "inconclusive"


def test_a_range_that_is_not_mostly_negative_is_taken_as_written():
    assert searched(ROW | {"electrical_tilt_deg": "-1..1"}, places=places(8)).verdict == "within"


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"points_up": "yes", "electrical_tilt_deg": 4}, "no tilt is negative"),
        ({"points_up": "no", "electrical_tilt_deg": -4, "mechanical_tilt_deg": 2}, "unclear which"),
        ({"points_up": "down"}, '"down"'),
    ],
)
def test_a_contradiction_is_refused(row, message):
    with pytest.raises(InputError, match=f"row 1, .*points_up.*{message}"):
        searched(ROW | row)


@pytest.mark.parametrize(("answer", "tilt_deg"), [("yes", -8), ("no", 8)])
def test_the_answers_survive_as_a_candidate(answer, tilt_deg):
    row = ROW | {"electrical_tilt_deg": -8, "points_up": answer, "steering": "no"}
    workspace = Workspace(None, places=layer(*places(8)))
    (antenna,) = antennas_of(workspace.read_planned(sites(row)).sites.table)
    again = workspace.read_planned(sites(antenna.values)).sites.table.iloc[0]
    assert again[["electrical_tilt_deg", "points_up", "steering"]].tolist() == [
        *(tilt_deg, answer, "no")
    ]
