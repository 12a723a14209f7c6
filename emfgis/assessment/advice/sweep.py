"""A site's headroom at many spots, among places that are cut to shape once.

At each spot, the points that bound the spots before it give a first guess, which is never too low.
The search then tries a power `GAP_DB` below the guess. It either proves that within, or finds
points that lower the guess. So each value is proven, and at most `GAP_DB` below the true one.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from emfgis.arrays import Floats, Indices, Mask
from emfgis.assessment.advice.adviser import MOST_DB
from emfgis.assessment.advice.allowance import Allowance, rule_sources
from emfgis.assessment.advice.moving import Stand
from emfgis.assessment.advice.surroundings import FIRST_REACH_M, Surroundings
from emfgis.assessment.exposure import Field
from emfgis.field.beams import Sources, merged
from emfgis.field.kernel import sums_at
from emfgis.jit import in_threads
from emfgis.log import Log
from emfgis.records import rows_by_group
from emfgis.search.descent import FINE_TOLERANCE, TOLERANCE
from emfgis.search.repeated import CutPlaces, Jobs, rows_alike
from emfgis.town.hosts import Mounts
from emfgis.town.prisms import Conditions, Prisms
from emfgis.town.town import Town

GAP_DB = 0.35
# The first step down where the search can neither prove a power nor find a point that exceeds.
UNDECIDED_DB = 0.03
# The first search at a spot only has to better the guess, so rough peaks will do. The last
# is for where others leave so little room that the site's part is lost in the one before.
TOLERANCES = (0.5, TOLERANCE, FINE_TOLERANCE)
POINTS_KEPT = 40


def headrooms_db(
    stand: Stand,
    steps: Floats,
    buildings: Indices,
    blocks: list[Indices],
    progress: Callable[[float], None],
) -> Floats:
    """After each step in plan. It is -MOST_DB where no power helps.

    `buildings` goes by step and row. Each block holds some steps, in an order that keeps near ones
    together. The blocks share no guesses, so the result does not depend on the number of threads.
    """
    if not len(steps):
        return np.zeros(0)
    site, plan = stand.site, stand.site.plan
    offenders = site.adviser.offenders[~site.rows]

    def mounted(chosen: Indices) -> Field:
        moved = stand.rows_at(steps[chosen], buildings[chosen])
        return plan.field_of(pd.concat([plan.table[~site.rows], moved], ignore_index=True), Log())

    def work() -> Iterator[_Block]:
        for group in _by_holes(plan.bare_town, stand.xyz[:, :2] + steps[:, None]):
            surroundings = Surroundings(stand, stand.mounts_at(steps[group], buildings[group]))
            for block in blocks:
                if len(chosen := block[np.isin(block, group)]):
                    yield _Block(chosen, mounted(chosen), offenders, surroundings)

    found = np.full(len(steps), np.nan)
    for chosen, values in in_threads(lambda block: (block.steps, block.headrooms_db()), work()):
        found[chosen] = values
        progress(float(np.mean(~np.isnan(found))))
    return found


def _by_holes(town: Town, positions: Floats) -> list[Indices]:
    """The steps from which the same holes in the terrain are near enough to be given a range."""
    if not len(town.holes_near(*positions.reshape(-1, 2).T)):
        return [np.arange(len(positions))]
    holes = [shapely.bounds(town.holes_near(*own.T).shape).tobytes() for own in positions]
    return rows_by_group(pd.factorize(np.array(holes, object))[0])


@dataclass(frozen=True, eq=False)
class _Points(Prisms):
    """Points, each with its place."""

    x: Floats
    y: Floats
    z: Floats

    @classmethod
    def at(cls, jobs: Jobs, peaks: NDArray[np.void]) -> "_Points":
        return cls.of(jobs, x=peaks["x"], y=peaks["y"], z=peaks["z"])


class _Spot:
    """The sources with the site at one spot. `own` and `others` have the sums of the 5 % rule."""

    def __init__(
        self,
        mounts: Mounts,
        own: Callable[[Conditions], Sources],
        others: Callable[[Conditions], Sources],
    ) -> None:
        self.mounts, self.own, self.others = mounts, cache(own), others

    def alone(self, db: float, conditions: Conditions) -> Sources:
        own = self.own(conditions)
        return own._replace(weights=own.weights * 10 ** (db / np.where(own.rooted, 20, 10)))

    def with_others(self, db: float, conditions: Conditions) -> Sources:
        own, others = self.alone(db, conditions), self.others(conditions)
        beams = np.empty(len(own.beams) + len(others.beams), own.beams.dtype)
        beams[: len(own.beams)], beams[len(own.beams) :] = own.beams, others.beams
        beams["mount"][len(own.beams) :] += len(own.beams)
        return own._replace(beams=beams, weights=np.vstack([own.weights, others.weights]))

    def allowed_db(self, points: _Points) -> Floats:
        allowed = np.empty(len(points))
        for rows in rows_alike(*points.condition_columns):
            conditions = points.conditions(rows[0])
            x, y, z = points.x[rows], points.y[rows], points.z[rows]
            own, others = (
                sums_at(sources, np.arange(len(sources.beams)), x, y, z).T
                * points.reflection[rows, None] ** np.where(sources.rooted, 0.5, 1)
                for sources in (self.own(conditions), self.others(conditions))
            )
            count, rooted = self.own(conditions).counted, self.own(conditions).rooted
            allowance = Allowance(others[:, :count], others[:, -count:], rooted[:count])
            allowed[rows] = allowance.allowed_db(own[:, :count])
        return allowed


class _Block:
    """`field` has the other rows, and then the site's rows once for each of the `steps`."""

    def __init__(
        self, steps: Indices, field: Field, offenders: Mask, surroundings: Surroundings
    ) -> None:
        self.steps, self.mounts, self.surroundings = steps, Mounts.of(field.antennas), surroundings
        is_own = np.arange(len(field.sites)) >= len(offenders)
        self.rows = np.flatnonzero(is_own).reshape(len(steps), -1)
        offenders = np.pad(offenders, (0, is_own.sum()))
        self.sources = cache(partial(rule_sources, field, is_own, offenders))
        self.others = cache(partial(self._merged, np.flatnonzero(~is_own)))
        self.points: _Points | None = None

    def headrooms_db(self) -> list[float]:
        return [
            self._headroom_db(_Spot(self.mounts[rows], partial(self._merged, rows), self.others))
            for rows in self.rows
        ]

    def _merged(self, rows: Indices, conditions: Conditions) -> Sources:
        sources = self.sources(conditions)
        return merged(sources._replace(beams=sources.beams[rows], weights=sources.weights[rows]))

    def _headroom_db(self, spot: _Spot) -> float:
        db, reach_m = MOST_DB, FIRST_REACH_M
        if self.points:
            # The host's places go with the site.
            holds = ~self.surroundings.are_under(self.points, spot.mounts)
            db = min(spot.allowed_db(self.points[holds]).min(initial=np.inf) - GAP_DB, db)
        for places, jobs in self.surroundings.under_the_site(spot.mounts):
            db = self._proven_db(spot, places, jobs, db, keeps_points=False)
        while True:
            near = self.surroundings.near(reach_m)
            jobs = self.surroundings.jobs(near, spot.mounts, spot.alone(db, Conditions()))
            db = self._proven_db(spot, near.places, jobs, db)
            if self.surroundings.needed_m(math.ceil(db)) <= reach_m:
                return db
            reach_m *= 2

    def _proven_db(
        self, spot: _Spot, places: CutPlaces, jobs: Jobs, db: float, *, keeps_points: bool = True
    ) -> float:
        """What is proven at one power is so at any lower, so only the jobs that fail come again."""
        (tolerance, *finer), step_db = TOLERANCES, UNDECIDED_DB
        while db > -MOST_DB:
            sources_for = partial(spot.with_others, db)
            peaks = places.peaks(jobs, sources_for, ignore_below=1, tolerance=tolerance)
            jobs, peaks = jobs[peaks["bound"] > 1], peaks[peaks["bound"] > 1]
            if not len(jobs):
                return db
            has_point = peaks["found"] > 0
            points = _Points.at(jobs[has_point], peaks[has_point])
            allowed_db = spot.allowed_db(points)
            if allowed_db.min(initial=np.inf) - GAP_DB < db - UNDECIDED_DB:
                db, (tolerance, *finer) = allowed_db.min() - GAP_DB, TOLERANCES[1:]
                least = int(allowed_db.argmin())
                if keeps_points and not jobs.is_block[has_point][least]:
                    self._keep(points[[least]])
            elif finer:
                tolerance, *finer = finer
            else:
                db, step_db = db - step_db, 2 * step_db
        return -MOST_DB

    def _keep(self, point: _Points) -> None:
        self.points = _Points.joined(self.points or point[:0], point)[-POINTS_KEPT:]
