"""Answers that others have published."""

import math

import numpy as np
import pandas as pd
import pytest

import emfgis
from tests.scenes import drawing_only, searched

DIPOLE = {"height_m": 500, "gain_dbd": 0}


def read_at(*rows, x=0, y=0, height_m, reflection=1, **options):
    place = {"name": "here", "x": x, "y": y, "height_m": height_m, "reflection": reflection}
    return searched(*rows, places=[place], **options).places.iloc[0]


@pytest.mark.parametrize(
    ("row", "limit_v_m", "distance_m", "last_digit"),
    [
        pytest.param({"power_w": 100}, 28, 2.50, 0.01, id="AK106"),
        pytest.param({"power_w": 300, "loss_db": 0.5}, 28, 4.10, 0.01, id="AK108"),
        pytest.param({"power_w": 75, "gain_dbd": 11.5, "loss_db": 1.5}, 28, 6.86, 0.01, id="AK110"),
        pytest.param({"power_w": 40, "gain_dbd": 18, "loss_db": 2}, 61, 4.6, 0.1, id="AK112"),
    ],
)
def test_bundesnetzagentur_distances(row, limit_v_m, distance_m, last_digit):
    nearer, farther = (
        read_at(DIPOLE | row, x=distance_m + step, height_m=500)["e_v_m"]
        for step in (-last_digit, last_digit)
    )
    assert nearer > limit_v_m > farther


@pytest.mark.parametrize(
    ("row", "distance_m", "e_v_m"),
    [
        pytest.param({"power_w": 250, "gain_dbi": 12.15}, 30, 11.7, id="AK113"),
        pytest.param({"erp_w": 100}, 100, 0.7, id="AK115"),
    ],
)
def test_bundesnetzagentur_fields(row, distance_m, e_v_m):
    found = read_at({"height_m": 500} | row, x=distance_m, height_m=500)
    assert found["e_v_m"] == pytest.approx(e_v_m, abs=0.1)


def alpthal(losses_db):
    heights, erps = (9.7, 12.5, 9.7, 9.7, 12.5, 9.7), (1000, 570, 1000, 2510, 1480, 1950)
    return [
        {"height_m": height, "erp_w": erp * 10 ** (-loss / 10), "frequency_mhz": mhz}
        for height, erp, mhz, loss in zip(
            heights, erps, [738] * 3 + [1805] * 3, losses_db, strict=True
        )
    ]


def test_swisscom_alpthal_under_the_mast():
    found = read_at(*alpthal([15] * 6), height_m=1.5)
    assert found["e_v_m"] == pytest.approx(13.25, rel=0.01)
    # The sheet gives the E sum of 5.4. The S_eq sum, which governs, is 0.35 % higher.
    assert math.sqrt(found["quotient"]) == pytest.approx(0.272, rel=0.01)


def test_swisscom_alpthal_at_the_neighbour():
    found = read_at(*alpthal([15, 15, 0.1, 15, 15, 0]), x=-39.08, y=68.55, height_m=12.24)
    assert found["e_v_m"] == pytest.approx(4.95, rel=0.01)


def above_the_zurich_sheet_db(folder, sites):
    form = {"point_sources": True, "reflection": 1, "max_pattern_loss": 30}
    with drawing_only():
        result = emfgis.assess(
            folder / sites, crs="EPSG:2056", places=folder / "places.csv", **form
        )
    found = result.places.astype({"name": int}).set_index("name")["e_v_m"]
    return 20 * np.log10(found / pd.read_csv(folder / "expected.csv", index_col="name")["e_v_m"])


def test_a_zurich_site_data_sheet_with_its_patterns(real_data):
    above_db = above_the_zurich_sheet_db(real_data / "zurich_sheet", "sites.csv")
    # The fifth point is the steepest. There the sheet credits all of the horizontal loss.
    assert len(above_db) == 10 and above_db[5] > -0.5
    assert above_db.drop(5).abs().max(skipna=False) <= 0.5


def test_a_zurich_site_data_sheet_by_beamwidths(real_data):
    above_db = above_the_zurich_sheet_db(real_data / "zurich_sheet", "sites_by_beamwidths.csv")
    assert above_db.abs().max(skipna=False) <= 3


@pytest.mark.parametrize(
    ("erp_w", "mhz", "s_w_m2", "percent"), [(44.25, 850, 0.0385, 0.67), (30.6, 1900, 0.0266, 0.266)]
)
def test_att_eugene(erp_w, mhz, s_w_m2, percent):
    row = {"erp_w": erp_w, "frequency_mhz": mhz, "height_m": 21.6}
    found = read_at(row, height_m=2, reflection=2.56, limits="fcc")
    assert found["s_w_m2"] == pytest.approx(s_w_m2, rel=0.005)
    assert 100 * found["quotient"] == pytest.approx(percent, abs=0.01)
