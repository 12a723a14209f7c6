"""The cautious field on each cell of the walls.

Cells are sampled. Those near the limit or in a zone are searched as well, and each peak that the
verdict's search found is entered in its cell. So no cell hides an exceedance.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from emfgis.arrays import Floats, Indices, Mask, Texts
from emfgis.assessment.exposure import Field
from emfgis.assessment.findings import Findings, ZonePoints
from emfgis.assessment.picture.scattered import in_squares, sums_together
from emfgis.assessment.picture.wall_cells import Cells
from emfgis.assessment.values import Points
from emfgis.field.beams import merged
from emfgis.limits import Z0_OHM
from emfgis.records import Columns, group_numbers, repeated, rows_by_group
from emfgis.search.search import Search
from emfgis.town.prisms import Prisms

# Samples lie about 1° apart in height and 4° sideways, as seen from the nearest antenna.
UP_PER_M, ALONG_PER_M, CLOSEST_M = 1 / 60, 1 / 15, 0.25
SEARCHED_ABOVE = 0.7
CELLS_AT_ONCE = 20_000
# The `exceedance` of a building or a part of it, from the least grave.
STATES = ("", "closed", "uncertain", "exceeded")


@dataclass(frozen=True, eq=False)
class Levels(Columns):
    """Each cell's highest values. `exceedance` is a position in `STATES`."""

    quotient: Floats
    e_v_m: Floats
    exceedance: NDArray[np.int8]


class WallPeaks(NamedTuple):
    """What the search found on some buildings' walls: each one's worst point, and the zones."""

    worst: Points
    zones: ZonePoints

    @classmethod
    def among(cls, findings: Findings, is_chosen: Mask) -> "WallPeaks":
        worst, zones = findings.facades, findings.zones[findings.zones.kind == "facade"]
        return cls(worst[is_chosen[worst.owner]], zones[is_chosen[zones.owner]])


def levels_on(
    cells: Cells, walls: Prisms, search: Search, field: Field, known: WallPeaks
) -> Levels:
    quotient, e_v_m = _sampled(cells, walls, field)
    worst, zones = known
    in_zone, in_sure_zone = _in_zones(cells, zones)
    may_exceed = np.zeros(len(cells), bool)
    if len(close := np.flatnonzero(in_zone | (quotient > SEARCHED_ABOVE))):
        prisms = cells[close].as_prisms(walls)
        found = search.run(prisms, field.sources, group=np.arange(len(close)), ignore_below=0.5)
        np.maximum.at(quotient, close[found.group], found.found)
        may_exceed[close[found.group[found.bound > 1]]] = True
    is_public = walls.public[cells.prism]
    for peaks in (worst, zones):
        peak, cell = _cells_at(peaks, cells, walls)
        np.maximum.at(quotient, cell, peaks.quotient[peak])
        np.maximum.at(e_v_m, cell, peaks.e_v_m[peak])
    # A sample may pass the building's own figure, by less than the search's tolerance.
    most = pd.Series(worst.quotient, worst.owner * 2 + worst.public)
    quotient = np.fmin(quotient, most.reindex(cells.owner * 2 + is_public).to_numpy())
    cases = {
        "closed": (quotient > 1) & ~is_public,
        "exceeded": (quotient > 1) & in_sure_zone & (walls.doubt[cells.prism] == ""),
        "uncertain": (quotient > 1) | (may_exceed & in_zone & is_public),
    }
    state = np.select(list(cases.values()), list(map(STATES.index, cases)), 0)
    return Levels(quotient, e_v_m, state.astype(np.int8))


def _sampled(cells: Cells, walls: Prisms, field: Field) -> tuple[Floats, Floats]:
    sums = np.zeros((len(cells), len(field.sums) + 1), np.float32)
    condition = group_numbers(*walls.condition_columns)[cells.prism]
    for alike in rows_by_group(condition):
        sources = merged(field.sources_with_density(walls.conditions(cells.prism[alike[0]])))
        for square in in_squares(*cells.start[alike].T):
            for rows in np.array_split(alike[square], -(-len(square) // CELLS_AT_ONCE)):
                cell, x, y, z = _samples(cells[rows])
                if (is_shaped := walls.upper.astype(bool)[prism := cells.prism[rows][cell]]).any():
                    tops = walls[prism[is_shaped]].levels_at(x[is_shaped], y[is_shaped])[1]
                    z[is_shaped] = np.minimum(z[is_shaped], tops)
                first = np.searchsorted(cell, np.arange(len(rows)))
                sums[rows] = np.maximum.reduceat(sums_together(sources, x, y, z), first, axis=1).T
    reflection = walls.reflection[cells.prism]
    quotient = field.with_reflection(sums[:, :-1], reflection).max(axis=1)
    return quotient, np.sqrt(sums[:, -1] * reflection * Z0_OHM)


def _samples(cells: Cells) -> tuple[Indices, Floats, Floats, Floats]:
    """A grid of points over each cell, its edges included: their cell, x, y and z."""
    height_m = cells.highest - cells.lowest
    across, up = (
        np.ceil(size_m / np.maximum(cells.away_m * per_m, CLOSEST_M)).astype(np.intp).clip(min=1)
        for size_m, per_m in ((cells.length_m, ALONG_PER_M), (height_m, UP_PER_M))
    )
    cell, nth = repeated((across + 1) * (up + 1))
    column, row = np.divmod(nth, up[cell] + 1)
    along = column / across[cell]
    x, y = (
        a[cell] + along * (b - a)[cell] for a, b in zip(cells.start.T, cells.end.T, strict=True)
    )
    return cell, x, y, cells.lowest[cell] + height_m[cell] * row / up[cell]


def _in_zones(cells: Cells, zones: ZonePoints) -> tuple[Mask, Mask]:
    """Whether each cell's stretch meets a zone on its building, and one that is surely exceeded."""
    in_any, in_sure = np.zeros((2, len(cells)), bool)
    rows = np.flatnonzero(np.isin(cells.owner, zones.owner))
    cell, zone = shapely.STRtree(zones.outline).query(cells[rows].lines, "dwithin", 0.05)
    is_own = cells.owner[rows[cell]] == zones.owner[zone]
    in_any[rows[cell[is_own]]] = True
    in_sure[rows[cell[is_own & (zones.status[zone] == "exceeded") & zones.public[zone]]]] = True
    return in_any, in_sure


def _cells_at(peaks: Points, cells: Cells, walls: Prisms) -> tuple[Indices, Indices]:
    """Each peak, and the nearest cell of its building that is as public and as certain."""

    def keys(owner: Indices, public: Mask, doubt: Texts) -> pd.DataFrame:
        return pd.DataFrame({"key": owner * 4 + public * 2 + (doubt == "top")}).reset_index()

    pairs = keys(peaks.owner, peaks.public, peaks.doubt).merge(
        keys(cells.owner, walls.public[cells.prism], walls.doubt[cells.prism]), on="key"
    )
    peak, cell = pairs["index_x"].to_numpy(), pairs["index_y"].to_numpy()
    along = (cells.end - cells.start)[cell]
    offset = np.c_[peaks.x, peaks.y][peak] - cells.start[cell]
    part = ((offset * along).sum(axis=1) / (along * along).sum(axis=1)).clip(0, 1)
    z = peaks.z[peak]
    away_m = np.hypot(*(offset - part[:, None] * along).T)
    away_m += abs(z - z.clip(cells.lowest[cell], cells.highest[cell]))
    nearest = pd.Series(away_m).groupby(peak).idxmin().to_numpy(np.intp)
    return peak[nearest], cell[nearest]
