"""Columns that tell of one band, and so must not all be added: E and S, axes and their total."""

from typing import NamedTuple

import numpy as np

from emfgis.arrays import Floats

TOTAL = {"total", "totalt", "sum", "summa"}
# In power. A total that is this near the sum of its parts has no further part in it.
SAME_TOTAL = 0.05
_AXES = 3


class Band(NamedTuple):
    """`s_w_m2` is by the table's rows, and NaN where a cell is empty. So is a peak not given."""

    name: str
    lowest_hz: float
    highest_hz: float
    s_w_m2: Floats
    peak_w_m2: float


def strongest(alike: list[Band]) -> Band:
    """One band for several columns that each give the whole of it."""
    return alike[0]._replace(
        s_w_m2=np.fmax.reduce([band.s_w_m2 for band in alike]),
        peak_w_m2=np.fmax.reduce([band.peak_w_m2 for band in alike]),
    )


def total_among(bands: list[Band], labels: list[str]) -> Band | None:
    """Of bands at one frequency, the one that holds the others, and at least their sum.

    It is named a total and nothing else, or it is the sum of three or more in every row.
    """
    for total, label in zip(bands, labels, strict=True):
        parts = [band for band in bands if band is not total]
        sum_w_m2 = np.nansum([band.s_w_m2 for band in parts], axis=0)
        is_sum = len(parts) >= _AXES and np.allclose(total.s_w_m2, sum_w_m2, SAME_TOTAL, 0)
        if parts and (is_sum or label in TOTAL):
            return strongest(bands)._replace(
                name=total.name,
                s_w_m2=np.where(
                    np.isnan([band.s_w_m2 for band in parts]).any(axis=0) & np.isnan(total.s_w_m2),
                    np.nan,
                    np.fmax(total.s_w_m2, sum_w_m2),
                ),
            )
    return None
