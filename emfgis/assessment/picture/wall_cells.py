"""The town's walls, cut into short stretches and those into storeys."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
import shapely

from emfgis.arrays import Floats, Indices
from emfgis.records import Columns, group_numbers, repeated
from emfgis.town.prisms import Prisms
from emfgis.town.shapes import edges
from emfgis.town.terrain import Terrain, levels_at

# A stretch is at most this part of its distance from the nearest antenna, within these lengths.
STRETCH_PER_M, SHORTEST_M, LONGEST_M = 1 / 15, 2.0, 30.0
STOREY_M = 3.0
# A building's own count of storeys is used where it makes them this high.
LEAST_STOREY_M, MOST_STOREY_M = 2.3, 6.0
# An uncertain top that is lower than this counts with the top storey.
LEAST_EXTRA_M = 1.0
LEAST_HEIGHT_M = 0.02


@dataclass(frozen=True, eq=False)
class Cells(Columns):
    """One storey of one stretch. Seen from `start` towards `end`, outside is to the right."""

    # Its wall among those that were cut, and that wall's building.
    prism: Indices
    owner: Indices
    # A wall and its uncertain top have their stretches in common.
    stretch: Indices
    # From 0, the ground floor. What may lie above the top storey counts as one more.
    storey: Indices
    start: Floats
    end: Floats
    lowest: Floats
    highest: Floats
    ground: Floats
    # From the nearest antenna, in plan.
    away_m: Floats

    @property
    def length_m(self) -> Floats:
        return np.hypot(*(self.end - self.start).T)

    @property
    def lines(self) -> np.ndarray:
        return shapely.linestrings(np.stack([self.start, self.end], axis=1))

    def as_prisms(self, walls: Prisms) -> Prisms:
        """A ground floor goes down as far as its wall does."""
        own = walls[self.prism]
        least = np.where(self.lowest <= self.ground, own.least_level, self.lowest)
        return own.replace(geometry=self.lines, least_level=least, most_level=self.highest)


@dataclass(frozen=True, eq=False)
class Storeys(Columns):
    """Sorted by building: the ground floor's level, and the storeys' height and number."""

    owner: Indices
    base: Floats
    height_m: Floats
    number: Indices

    def of_each(self, owners: Indices) -> Self:
        return self[np.searchsorted(self.owner, owners)]


def cells_of(
    walls: Prisms, given_storeys: pd.Series, terrain: Terrain | None, antennas: shapely.STRtree
) -> tuple[Cells, Storeys]:
    """Of all the walls of some buildings. Those with no terrain under them are left out."""
    stretches = _stretches(walls, terrain, antennas)
    storeys = _storeys(walls, stretches, given_storeys)
    own = storeys.of_each(stretches.owner)
    base, height_m, number = own.base, own.height_m, own.number
    most = number - (stretches.highest < base + number * height_m + LEAST_EXTRA_M)
    first = np.floor((stretches.lowest - base) / height_m + 0.01).clip(0, most)
    last = np.ceil((stretches.highest - base) / height_m - 1.01).clip(first, most)
    row, nth = repeated((last - first + 1).astype(np.intp))
    cells, storey = stretches[row], first[row].astype(np.intp) + nth
    floor = base[row] + storey * height_m[row]
    return cells.replace(
        storey=storey,
        lowest=np.where(nth == 0, cells.lowest, floor),
        highest=np.where(storey == last[row], cells.highest, floor + height_m[row]),
    ), storeys


def _stretches(walls: Prisms, terrain: Terrain | None, antennas: shapely.STRtree) -> Cells:
    lines, wall = shapely.get_parts(walls.geometry, return_index=True)
    start, end, line = edges(lines)
    length_m = np.hypot(*(end - start).T)
    away_m = _from_antennas_m((start + end) / 2, antennas)
    most_m = ((away_m - length_m / 2) * STRETCH_PER_M).clip(SHORTEST_M, LONGEST_M)
    most_m[walls.upper.astype(bool)[wall[line]]] = SHORTEST_M
    parts = np.ceil(length_m / most_m - 1e-6).astype(np.intp)
    edge, nth = repeated(parts)
    step = (end - start)[edge] / parts[edge, None]
    start = start[edge] + nth[:, None] * step
    end, middle, prism = start + step, start + step / 2, wall[line[edge]]
    away_m = np.where(parts[edge] > 1, np.nan, away_m[edge])
    away_m[np.isnan(away_m)] = _from_antennas_m(middle[np.isnan(away_m)], antennas)
    ground = levels_at(terrain, *np.ascontiguousarray(middle.T))
    owner, own = walls.owner[prism], walls[prism]
    bottoms, tops = np.stack([own.levels_at(*at.T) for at in (start, middle, end)], axis=1)
    # A wall's uncertain top begins where the wall ends, and may be nothing.
    is_there = (tops - bottoms).max(axis=0) > LEAST_HEIGHT_M
    stretches = Cells(
        prism=prism,
        owner=owner,
        stretch=group_numbers(owner, *middle.round(2).T),
        storey=np.zeros_like(prism),
        start=start,
        end=end,
        lowest=np.maximum(
            ground + walls.least_height[prism],
            np.minimum(bottoms.max(axis=0), tops.max(axis=0) - LEAST_HEIGHT_M),
        ),
        highest=np.minimum(ground + walls.most_height[prism], tops.max(axis=0)),
        ground=ground,
        away_m=np.maximum(away_m - np.hypot(*step.T) / 2, 0),
    )
    return stretches[is_there & (stretches.highest > stretches.lowest)]


def _from_antennas_m(points: Floats, antennas: shapely.STRtree) -> Floats:
    at = shapely.points(points)
    return antennas.query_nearest(at, return_distance=True, all_matches=False)[1]


def _storeys(walls: Prisms, stretches: Cells, given: pd.Series) -> Storeys:
    """They part the walls that surely stand. What lies below the ground floor belongs to that."""
    is_sure = walls.doubt[stretches.prism] != "top"
    levels = pd.DataFrame({"ground": stretches.ground, "top": stretches.highest})
    base = levels["ground"].groupby(stretches.owner).median()
    top = levels["top"][is_sure].groupby(stretches.owner[is_sure]).max().reindex(base.index)
    height_m, given = (top - base).clip(lower=1).fillna(STOREY_M), given[base.index].round()
    fits = (height_m / given).between(LEAST_STOREY_M, MOST_STOREY_M)
    number = given.where(fits, (height_m / STOREY_M).round().clip(lower=1))
    return Storeys(
        base.index.to_numpy(),
        base.to_numpy(),
        (height_m / number).to_numpy(),
        number.to_numpy(np.intp),
    )
