"""The ways in which a row's pattern and tilts can be read.

The worst scene has the most that any reading gives. Each narrowing here leaves fewer of them.
"""

import numpy as np
import pandas as pd

from emfgis.antennas.record import Antennas
from emfgis.antennas.steering import swept
from emfgis.arrays import Floats, Indices, Mask


def readings_of(antennas: Antennas) -> tuple[Antennas, Indices]:
    """Every reading as an antenna of its own, and the row that it is of."""
    rows = np.arange(len(antennas))
    if (is_open := antennas.has_open_sign).any():
        is_mixed = is_open & (antennas.most_mechanical_tilt_deg > 0)
        others = with_signs_turned(antennas[is_open]), with_all_tilts_down(antennas[is_mixed])
        antennas = Antennas.joined(antennas, *others)
        rows = np.r_[rows, rows[is_open], rows[is_mixed]]
    if (sweeps := antennas.is_swept | antennas.may_sweep).any():
        antennas = Antennas.joined(antennas, swept(antennas[sweeps]))
        rows = np.r_[rows, rows[sweeps]]
    return antennas, rows


def points_upward(least_deg: Floats, most_deg: Floats) -> Mask:
    """Whether a tilt is negative, or a range of them mostly so."""
    return least_deg + most_deg < 0


def open_signs(sites: pd.DataFrame) -> Mask:
    """The rows whose negative tilt may be a downtilt, as Swiss data sheets write it.

    An electrical tilt shows which way an operator counts, so beside a positive one on the same
    site, a negative mechanical tilt does point up.
    """
    electrical, mechanical = (
        sites[[f"{tilt}_tilt_min_deg", f"{tilt}_tilt_max_deg"]].to_numpy(float).T
        for tilt in ("electrical", "mechanical")
    )
    is_open = points_upward(*mechanical)
    if is_open.any():
        owners = pd.MultiIndex.from_frame(sites[["site_id", "operator"]])
        is_open &= ~owners.isin(owners[(electrical[0] >= 0) & (electrical[1] > 0)])
    return (is_open | points_upward(*electrical)) & (sites["points_up"] == "").to_numpy()


def with_likely_lobes(antennas: Antennas) -> Antennas:
    return antennas.replace(has_envelope=False)


def with_fixed_beams(antennas: Antennas) -> Antennas:
    """Only those steer that are stated to."""
    return antennas.replace(may_sweep=antennas.may_sweep & antennas.is_swept)


def with_likely_sweeps(antennas: Antennas) -> Antennas:
    """Those that are stated to steer do so no further than is usual."""
    return antennas.replace(may_sweep=antennas.may_sweep & ~antennas.is_swept)


def with_signs_as_written(antennas: Antennas) -> Antennas:
    return antennas.replace(has_open_sign=False)


def with_signs_turned(antennas: Antennas) -> Antennas:
    """Both tilts count upward."""
    return _turned(antennas, antennas.has_open_sign)


def with_all_tilts_down(antennas: Antennas) -> Antennas:
    """A positive mechanical tilt is a downtilt too."""
    return _turned(antennas, antennas.has_open_sign & (antennas.most_mechanical_tilt_deg <= 0))


def _turned(antennas: Antennas, turns_mechanical: Mask) -> Antennas:
    least, most = antennas.least_electrical_tilt_deg, antennas.most_electrical_tilt_deg
    turns_electrical = antennas.has_open_sign & (least + most < 0)
    ends: dict[str, Floats] = {}
    for tilt, turns in (("mechanical", turns_mechanical), ("electrical", turns_electrical)):
        names = f"least_{tilt}_tilt_deg", f"most_{tilt}_tilt_deg"
        written = np.array([getattr(antennas, name) for name in names])
        ends |= dict(zip(names, np.where(turns, -written[::-1], written), strict=True))
    return antennas.replace(has_open_sign=False, **ends)
