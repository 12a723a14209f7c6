import math

import numpy as np
import pytest

from emfgis import InputError
from tests import scenes
from tests.scenes import area, eirp_for, keys, searched
from tests.town.houses import tried

# It gives 2 at head height straight below, and passes 1 within 4 m of there.
LOW = {"height_m": 6, "eirp_w": eirp_for(4, 2, 2.56)}
# It gives 1 at 10 m in free space, and far less on the ground.
HIGH = {"height_m": 30, "eirp_w": eirp_for(10)}


def test_exceeded_and_within():
    exceeded, within = searched(LOW), searched(HIGH)
    assert (exceeded.verdict, within.verdict) == ("exceeded", "within")
    assert exceeded.worst["quotient"] == pytest.approx(2, rel=0.02)
    assert exceeded.summary["zones"]["public_area_m2"] == pytest.approx(math.pi * 4**2, rel=0.1)
    assert within.worst["quotient"] == pytest.approx(2.56 * 10**2 / 28**2, rel=0.02)
    assert within.zones.empty
    assert "scope.no_buildings" in keys(within.scope)


def test_a_peak_too_near_1_to_tell_is_inconclusive_and_keeps_a_zone():
    half = {"height_m": 12, "eirp_w": eirp_for(math.hypot(3, 10), 0.99999 / 2, 2.56)}
    result = searched(half | {"x": -3}, half | {"x": 3})
    assert (result.verdict, keys(result.reasons)) == ("inconclusive", ["questions.straddles"])
    assert set(result.zones["status"]) == {"undecided"}


def test_a_fence_takes_the_ground_out_but_the_zone_is_still_reported():
    result = searched(LOW, restricted=[area(-5, -5, 5, 5)])
    assert result.verdict == "within"
    assert result.zones["public"].tolist() == [False]
    assert result.worst["quotient"] == pytest.approx(2 * 16 / (16 + 25), rel=0.02)
    assert tried(LOW, restricted=[area(-5, -5, 3, 5)]).verdict == "exceeded"
    assert tried(LOW, restricted=[area(-5, -5, 5, 5, kind="roof")]).verdict == "exceeded"


def test_only_plain_public_polygons_confine_the_ground():
    confined = searched(LOW, public=[area(10, 10, 20, 20)])
    assert confined.verdict == "within"
    assert "scope.confined" in keys(confined.scope)
    for column in ("floor_height_m", "max_stay_minutes"):
        result = searched(LOW, public=[area(10, 10, 20, 20, **{column: 3})])
        assert result.verdict == "exceeded"
        assert "scope.confined" not in keys(result.scope)


def test_with_no_public_place_left_nothing_is_within():
    result = searched(HIGH, public=[area(0, 0, 9, 9)], restricted=[area(-1, -1, 10, 10)])
    assert (result.verdict, keys(result.reasons), result.worst) == (
        "inconclusive",
        ["questions.nowhere"],
        None,
    )


def test_a_balcony_holds_the_two_metres_above_its_floor():
    result = searched(HIGH, public=[area(3, -1, 6, 1, floor_height_m=24, name="B")])
    assert (result.worst["kind"], result.worst["name"]) == ("floor", "B")
    assert result.worst["quotient"] == pytest.approx(2.56 * 100 / (3**2 + 4**2), rel=0.02)


def test_a_short_stay_shrinks_the_thermal_share_and_the_longer_of_two_holds():
    brief = area(-20, -20, 20, 20, max_stay_minutes=1.5)
    assert searched(LOW, public=[brief]).worst["quotient"] == pytest.approx(0.5, rel=0.02)
    longer = area(-1, -1, 1, 1, max_stay_minutes=4.5)
    assert searched(LOW, public=[brief, longer]).worst["quotient"] == pytest.approx(1.5, rel=0.02)
    assert searched(LOW, public=[brief, area(-1, -1, 1, 1)]).worst["quotient"] == pytest.approx(
        2, rel=0.02
    )


def test_5_3_goes_with_field_strength_and_is_not_averaged():
    # 87 V/m at 150 m from each of two long-wave transmitters.
    row = {
        "frequency_mhz": 0.05,
        "height_m": 1000,
        "eirp_w": 87**2 / 376.73 * 4 * math.pi * 998**2 / 2.56 / 9,
        "duty_factor": 0.1,
    }
    worst = searched(row, row, public=[area(-9e3, -9e3, 9e3, 9e3, max_stay_minutes=1)]).worst
    assert (worst["governing"], worst["quotient"]) == ("5.3 E", pytest.approx(2 / 3, rel=0.02))


def test_4_3_holds_the_pulse_and_4_2_is_flagged():
    radar = {
        "frequency_mhz": 3000,
        "height_m": 102,
        "eirp_w": 1e9,
        "pulse_width_s": 1e-6,
        "pulse_rate_hz": 100,
    }
    result = searched(radar)
    in_pulse = 2.56 * 1e9 / (4 * math.pi * 100**2)
    assert result.worst["governing"] == "4.3"
    assert result.worst["quotient"] == pytest.approx(in_pulse * 376.73 / (32 * 61) ** 2, rel=0.02)
    assert result.worst["s_w_m2"] == pytest.approx(in_pulse * 1e-4, rel=0.02)
    assert "sites.pulse_energy" in keys(result.warnings)
    assert "sites.pulse_energy" not in keys(searched(radar | {"pulse_width_s": 30e-6}).warnings)


@pytest.mark.parametrize(
    ("mhz", "governing", "limit"), [(900, "S_eq", 4.5), (3500, "5.4 H", 9.644)]
)
def test_the_strictest_column_governs(mhz, governing, limit):
    worst = searched(
        HIGH | {"frequency_mhz": mhz, "duty_factor": 0.5, "power_reduction": 0.4}
    ).worst
    assert worst["governing"] == governing
    assert worst["s_w_m2"] / worst["quotient"] == pytest.approx(limit, rel=1e-3)
    assert worst["s_w_m2"] == pytest.approx(0.2 * 4.5 * 2.56 * 100 / 28**2, rel=0.02)


def test_an_unknown_height_is_inconclusive_unless_the_other_rows_exceed_by_themselves():
    unknown = {"x": 100, "eirp_w": 100}
    result = searched(unknown)
    assert result.verdict == "inconclusive"
    assert "questions.antenna_height" in keys(result.reasons)
    assert len(result.zones) == 1
    assert tried(unknown, HIGH).verdict == "inconclusive"
    assert tried(unknown, LOW).verdict == "exceeded"
    assert tried(unknown, antenna_height=30).verdict == "within"


def test_skipped_rows_never_give_within():
    result = searched(HIGH, HIGH | {"height_m": -4}, skip_invalid=True)
    assert (result.verdict, keys(result.reasons)) == ("inconclusive", ["verdict.skipped"])
    assert [problem["column"] for problem in result.summary["skipped"]] == ["height_m"]
    assert tried(LOW, HIGH | {"height_m": -4}, skip_invalid=True).verdict == "exceeded"


@pytest.mark.parametrize(
    ("row", "verdict"),
    [
        ({"height_m": 4, "antenna_size_m": 2.1}, "inconclusive"),
        ({"height_m": 4, "antenna_size_m": 1.9}, "within"),
        ({"height_m": 49, "frequency_mhz": 1}, "inconclusive"),
        ({"height_m": 50, "frequency_mhz": 1}, "within"),
    ],
)
def test_a_point_source_does_not_hold_nearer_than_its_size_or_lambda_over_2_pi(row, verdict):
    result = searched(row | {"eirp_w": 1}, point_sources=True)
    assert result.verdict == verdict
    assert keys(result.reasons) == ["verdict.too_near_point"] * (verdict == "inconclusive")
    fence = [area(-20, -20, 20, 20)]
    assert tried(row | {"eirp_w": 1}, restricted=fence, point_sources=True).verdict == "within"


@pytest.mark.parametrize(("height_m", "reasons"), [(5.4, ["verdict.too_near"]), (5.6, [])])
def test_the_reactive_field_lies_along_the_whole_antenna(height_m, reasons):
    """Its lower end is 3 m below its centre, and λ / 2π is 0.48 m."""
    row = {"height_m": height_m, "frequency_mhz": 100, "antenna_size_m": 6, "eirp_w": 0.01}
    assert keys(searched(row).reasons) == reasons


def test_below_30_mhz_the_mast_may_be_the_antenna_down_to_its_foot():
    """λ / 2π is 40 m. At 300 kW the limit of 80 V/m, with reflection, lies 60 m from the mast."""
    mast = {"height_m": 100, "frequency_mhz": 1.179, "eirp_w": 30_000}

    def reasons(row, fence_m):
        return keys(searched(row, restricted=[area(-fence_m, -fence_m, fence_m, fence_m)]).reasons)

    assert (reasons(mast, 38), reasons(mast, 42)) == (["verdict.mast"], [])
    strong = mast | {"eirp_w": 300_000}
    assert (reasons(strong, 57), reasons(strong, 63)) == (["verdict.mast"], [])
    assert reasons(mast | {"frequency_mhz": 27, "eirp_w": 10, "antenna_size_m": 5}, 1) == []


@pytest.mark.parametrize(
    ("row", "stay_minutes", "limits", "share"),
    [
        ({"power_reduction": 0.25}, 1.5, "ssi-2002-3", 0.25),
        ({"duty_factor": 0.75, "power_reduction": 0.4}, 0.6, "ssi-2002-3", 0.1),
        ({"duty_factor": 0.5}, 4.5, "ssi-2002-3", 0.5),
        ({"pulse_width_s": 1e-4, "pulse_rate_hz": 1000}, 3, "ssi-2002-3", 0.05),
        ({"pulse_width_s": 30, "pulse_rate_hz": 1 / 300}, 1, "ssi-2002-3", 0.1),
        ({}, 3, "icnirp-2020", 0.5),
        ({}, 10, "icnirp-2020", 1),
        ({}, 0.05, "icnirp-2020", 4.5 / (0.058 * 900**0.86)),
        ({}, 0.5, "fcc", 1),
    ],
)
def test_a_short_stay_can_fall_on_the_burst(row, stay_minutes, limits, share):
    stop = [area(-900, -900, 900, 900, max_stay_minutes=stay_minutes)]
    worst = searched(LOW | row, public=stop, limits=limits).worst
    full = 2 * 4.5 / {"fcc": 6}.get(limits, 4.5)
    assert worst["quotient"] == pytest.approx(full * share, rel=0.02)


def test_a_zone_that_rests_on_an_antenna_of_unknown_height_is_uncertain_everywhere():
    unknown = {"site_id": "unknown", "x": 100, "eirp_w": 100}
    places = [{"name": "by it", "x": 100.5}, {"name": "under the other", "height_m": 2}]
    alone, both = searched(unknown, places=places), searched(unknown, LOW, places=places)
    assert set(alone.zones["status"]) == {"uncertain"}
    assert alone.worst["uncertain"] == "antenna"
    assert set(both.zones[["main_source", "status"]].itertuples(index=False)) == {
        ("unknown", "uncertain"),
        ("A", "exceeded"),
    }
    assert both.places["exceedance"].tolist() == ["uncertain", "exceeded"]


def test_an_exceedance_by_an_antenna_among_people_warns_that_the_model_fails_there():
    among_people = searched({"height_m": 1.5, "eirp_w": 100})
    assert (among_people.verdict, keys(among_people.warnings)) == ("exceeded", ["verdict.too_near"])
    assert keys(searched(LOW).warnings) == []


def test_a_finding_in_the_near_field_is_marked():
    # 2 D² / λ is 6 m for 1 m at 900 MHz, and the finding lies 4 m away.
    near, far = searched(LOW | {"antenna_size_m": 1.0}), searched(LOW | {"antenna_size_m": 0.7})
    assert (near.worst["near_field"], far.worst["near_field"]) == (True, False)
    assert near.zones["near_field"].all()
    assert "verdict.near_field" in keys(near.warnings)


@pytest.mark.parametrize(("from_x", "verdict"), [(15, "inconclusive"), (18, "within")])
def test_missing_terrain_matters_only_within_reach(tmp_path, from_x, verdict):
    """With reflection the antenna reaches 16 m."""
    path = scenes.write_raster(
        tmp_path / "t.tif", lambda x, y: np.where(x > from_x, -9999, 50), cell_m=1, nodata=-9999
    )
    result = searched(HIGH, terrain=path)
    assert result.verdict == verdict
    assert keys(result.reasons) == ["questions.terrain"] * (verdict == "inconclusive")
    assert result.worst["level_m"] == pytest.approx(52)


def test_the_terrains_edge_is_missing_terrain(tmp_path):
    path = scenes.write_raster(tmp_path / "t.tif", lambda x, y: 50, half_m=14)
    assert keys(searched(HIGH, terrain=path).reasons) == ["questions.terrain"]


def test_an_antenna_off_the_terrain_is_not_put_at_sea_level(tmp_path):
    path = scenes.write_raster(tmp_path / "t.tif", lambda x, y: 50)
    result = searched(HIGH, HIGH | {"x": 900}, terrain=path)
    assert result.sites["centre_level_m"].tolist() == [80, 80]
    assert "questions.antenna_terrain" in keys(result.reasons)


@pytest.mark.parametrize("role", ["public", "buildings"])
def test_a_layer_nowhere_near_the_sites_is_refused(role):
    with pytest.raises(InputError, match="nowhere near the sites: 5 km off"):
        searched(HIGH, **{role: [area(5000, 0, 5010, 10)]})


def test_a_frequency_that_the_rule_set_does_not_cover_is_refused():
    with pytest.raises(InputError, match=r"frequency: 10 MHz is outside the rule set"):
        searched(HIGH | {"frequency_mhz": 10}, limits="icnirp-2020")


def test_attention_is_apart_from_the_verdict_and_follows_the_field_strength():
    e_at_20_m = math.sqrt(4.5 / 4 * 376.73)
    options = {
        "buildings": [area(20, -5, 30, 5, height_m=40), area(-40, -5, -21, 5, height_m=40)],
        "places": [
            {"name": "near", "y": 20, "height_m": 30, "reflection": 1},
            {"name": "far", "y": 90},
        ],
    }
    result = searched(HIGH, attention=e_at_20_m * 0.98, **options)
    assert result.verdict == "within"
    assert (
        result.buildings["attention"].tolist()
        == result.places["attention"].tolist()
        == [True, False]
    )
    assert "attention" not in searched(HIGH, **options).places


def test_shares_by_site_operator_and_band():
    rows = [
        LOW | {"site_id": "A", "operator": "X", "eirp_w": 3 * 450},
        LOW | {"site_id": "B", "operator": "X", "eirp_w": 200, "frequency_mhz": 100},
        LOW | {"site_id": "B", "operator": "Y", "eirp_w": 450},
    ]
    result = searched(*rows)
    shares = result.shares.query("layer == 'zones' and feature == 1").set_index(["by", "name"])[
        "share"
    ]
    expected = {
        ("site", "A"): 0.6,
        ("site", "B"): 0.4,
        ("operator", "X"): 0.8,
        ("operator", "Y"): 0.2,
    }
    assert shares.to_dict() == pytest.approx(
        expected | {("band", "900 MHz"): 0.8, ("band", "100 MHz"): 0.2}
    )
    assert result.worst["sources"][0] == {"site_id": "A", "share": pytest.approx(0.6)}
    terms = result.terms
    by_hand = terms.eval(
        "reflection * eirp_w * time_share * 10 ** (-loss_db / 10) / (12.566371 * distance_m ** 2)"
    )
    assert (by_hand / terms["limit_w_m2"]).sum() == pytest.approx(
        result.worst["quotient"], rel=1e-4
    )
