import math

import pytest
import shapely.affinity
from hypothesis import given, settings

import emfgis
from tests import made_up
from tests.assessment.advice.scenes import planned, siting
from tests.scenes import area, eirp_for, keys, layer, searched, sites


def head_high(quotient, **more):
    """An isotropic antenna that gives this quotient 10 m below it, at head height."""
    return {"height_m": 12, "eirp_w": eirp_for(10, quotient, 2.56), **more}


def advice(*rows, **options):
    return siting(*rows, **options).summary("en")["siting"]


def safe_side_of(db):
    return pytest.approx(db - 0.03, abs=0.03)


def test_with_no_planned_row_it_says_how_to_mark_one():
    with pytest.raises(emfgis.InputError, match="Add a column status, with the word planned"):
        searched(head_high(0.5), call=emfgis.siting)


def test_headroom_is_what_the_others_leave():
    (found,) = advice(head_high(0.6), planned(head_high(0.1)))
    assert (found["headroom_db"], found["raise_m"]) == (safe_side_of(10 * math.log10(4)), 0)
    assert found["binds"]["kind"] == "ground"
    (antenna,) = found["antennas"]
    assert 3.93 <= antenna["max_eirp_w"] / antenna["eirp_w"] <= 4


def test_5_3_goes_with_field_strength_so_half_the_limit_leaves_6_db():
    row = {
        "frequency_mhz": 0.05,
        "height_m": 1000,
        "eirp_w": 43.5**2 / 376.73 * 4 * math.pi * 998**2 / 2.56,
    }
    (found,) = advice(planned(row))
    assert found["headroom_db"] == safe_side_of(20 * math.log10(2))


def test_the_raise_is_the_least_step_that_is_within():
    (found,) = advice(planned(head_high(2)))
    assert found["raise_m"] == math.ceil((10 * math.sqrt(2) - 10) * 4) / 4
    assert found["headroom_db"] == safe_side_of(-10 * math.log10(2))


def test_the_raise_finds_the_gap_between_two_balconies():
    """Each is exceeded from within 4.3 m of the 2 m above its floor."""
    row = {"height_m": 11, "eirp_w": eirp_for(math.hypot(3, 4.3), reflection=2.56)}
    balconies = [area(3, -1, 5, 1, floor_height_m=floor) for floor in (10, 21.5, 30, 38, 46)]
    assert advice(planned(row), public=balconies)[0]["raise_m"] == 5.5


def test_where_no_height_helps_it_says_so():
    tower = area(3, -9, 20, 9, height_m=300)
    result = searched(
        planned({"height_m": 30, "eirp_w": eirp_for(6)}), buildings=[tower], call=emfgis.siting
    )
    (found,) = result.advice.sites
    assert (found.raise_m, found.headroom_db) == (None, safe_side_of(-10 * math.log10(4)))
    assert "siting.no_raise_helps" in keys(found.notes)


def test_an_existing_exceedance_binds_only_where_the_planned_site_adds_over_5_percent():
    theirs = head_high(3, site_id="old")
    result = searched(theirs, planned(head_high(0.01)), call=emfgis.siting)
    (found,) = result.advice.sites
    assert result.verdict == "exceeded"
    assert (found.headroom_db, found.raise_m) == (safe_side_of(10 * math.log10(5)), 0)
    assert "siting.existing" in keys(result.advice.notes)
    (far_away,) = advice(theirs, planned(head_high(0.5, x=2000)))
    assert far_away["headroom_db"] == safe_side_of(10 * math.log10(2))


def test_an_existing_site_just_under_the_limit_is_no_excuse():
    (found,) = advice(head_high(0.98), planned(head_high(0.04)))
    assert -3.5 < found["headroom_db"] <= -3.01


def test_two_planned_sites_cannot_both_spend_the_headroom():
    result = searched(
        planned(head_high(0.2), "one"), planned(head_high(0.3), "two"), call=emfgis.siting
    )
    summary = result.summary
    assert [site["headroom_db"] for site in summary["siting"]] == [
        safe_side_of(10 * math.log10(0.7 / 0.2)),
        safe_side_of(10 * math.log10(0.8 / 0.3)),
    ]
    assert summary["siting_together"]["headroom_db"] == safe_side_of(10 * math.log10(2))
    assert "siting.alone" in keys(result.advice.notes)


def test_a_planned_site_that_exceeds_far_away_binds_no_other():
    weak, strong = advice(planned(head_high(0.1), "weak"), planned(head_high(2, x=2000), "strong"))
    assert (weak["headroom_db"], weak["raise_m"]) == (safe_side_of(10), 0)
    assert strong["headroom_db"] == safe_side_of(-3.01)


def test_where_another_planned_site_exceeds_a_site_may_add_5_percent():
    rows = planned(head_high(0.1), "weak"), planned(head_high(2), "strong")
    weak, _ = advice(*rows, public=[area(-0.5, -0.5, 0.5, 0.5)])
    assert weak["headroom_db"] == safe_side_of(10 * math.log10(0.05 / 0.1))
    assert "at most 5 %" in weak["notes"][1]


@pytest.mark.parametrize("turned_deg", [0, 30, 77])
def test_an_exceedance_beside_a_slanted_wall_binds_no_site_far_away(turned_deg):
    wall = shapely.affinity.rotate(shapely.box(3, -15, 19, 15), turned_deg, origin=(0, 0))
    old = {"site_id": "old", "height_m": 3, "eirp_w": 2000}
    house = {"geometry": wall, "height_m": 10}
    (found,) = advice(old, planned(head_high(0.01, x=3000)), buildings=[house])
    assert found["headroom_db"] == safe_side_of(20)


def test_an_exceedance_far_away_is_no_excuse_beside_a_site_just_under_the_limit():
    far = head_high(3, site_id="far", x=5000)
    (found,) = advice(far, head_high(0.98), planned(head_high(0.04)))
    assert -3.5 < found["headroom_db"] <= -3.01


def test_an_uncertain_zone_is_not_called_an_exceedance():
    """Three storeys reach 9 m for certain, and may reach 11 m."""
    old = {"site_id": "old", "height_m": 11, "eirp_w": eirp_for(3.3)}
    house = area(3, -9, 20, 9, storeys=3)
    result = searched(old, planned(head_high(0.1, x=900)), buildings=[house], call=emfgis.siting)
    assert result.verdict == "inconclusive"
    assert keys(result.advice.notes) == ["siting.existing_unsure"]
    assert result.advice.sites[0].headroom_db == safe_side_of(10)


def test_headroom_stops_short_of_a_building_of_unknown_height():
    row = planned({"height_m": 100, "eirp_w": eirp_for(10)})
    result = searched(row, buildings=[area(20, -9, 40, 9)], call=emfgis.siting)
    (found,) = result.advice.sites
    assert found.headroom_db == safe_side_of(10 * math.log10(4))
    assert "siting.known" in keys(found.notes)


def test_before_and_after():
    options = {
        "places": [{"name": "below", "height_m": 2}],
        "buildings": [area(20, -9, 30, 9, height_m=30)],
    }
    result = searched(head_high(0.2), planned(head_high(0.6)), call=emfgis.siting, **options)
    place, building = result.places.iloc[0], result.buildings.iloc[0]
    assert (place["quotient_before"], place["quotient"]) == pytest.approx((0.2, 0.8), rel=1e-3)
    assert place["e_v_m"] == pytest.approx(2 * place["e_v_m_before"], rel=1e-3)
    assert building["quotient"] == pytest.approx(4 * building["quotient_before"], rel=0.02)
    only_planned = searched(planned(head_high(0.6)), call=emfgis.siting, **options)
    assert only_planned.places["quotient_before"].item() == 0


@settings(max_examples=2)
@given(made_up.generators)
def test_following_the_advice_is_within_and_a_little_more_is_not(rng):
    drawn = [made_up.antenna(rng, spread_m=3, heights_m=(7, 14)) for _ in range(20)]
    rows = [
        planned(
            {name: value for name, value in antenna.items() if name != "z"}
            | {"height_m": antenna["z"]}
        )
        for antenna in drawn
        if "pattern" not in antenna and antenna["frequency_mhz"] > 1000
    ][:3]
    houses = [area(8, -20, 20, 20, height_m=rng.uniform(6, 25)), area(-25, -9, -9, 9, storeys=3)]
    (found,) = advice(*rows, buildings=houses)

    town = emfgis.Workspace(None, buildings=layer(*houses))

    def verdict(db, metres):
        changed = [
            row | {"eirp_w": row["eirp_w"] * 10 ** (db / 10), "height_m": row["height_m"] + metres}
            for row in rows
        ]
        return town.trial(sites(*changed)).verdict

    assert verdict(found["headroom_db"], 0) == verdict(0, found["raise_m"]) == "within"
    assert verdict(found["headroom_db"] + 0.1, 0) != "within"
    assert not found["raise_m"] or verdict(0, found["raise_m"] - 0.25) != "within"
