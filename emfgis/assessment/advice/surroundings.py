"""The public places round a site that is moved about, as a run at each spot would have them.

They are cut to shape once, as far out as they matter. But a town's prisms depend on where its
antennas are: buildings are in detail only near one, and the one that it stands on is searched
relative to it. So both forms of each building are cut, and every spot cuts its own host.
"""

import threading
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from emfgis.arrays import Floats, Indices, Mask
from emfgis.assessment.advice.allowance import MINOR_SHARE
from emfgis.assessment.advice.moving import Stand
from emfgis.field.beams import Sources
from emfgis.field.kernel import rough_bounds
from emfgis.search.repeated import CutPlaces, Jobs
from emfgis.town.hosts import Mounts, hosted
from emfgis.town.prisms import OF_BUILDINGS, Prisms
from emfgis.town.town import DETAIL_M, Town

# Places are first cut this far beyond the spots, and twice as far each time that is too little.
FIRST_REACH_M = 200.0
# Where the others leave less, the search could not tell any power from another.
LEAST_ROOM = 0.002


@dataclass(frozen=True, eq=False)
class _Forms(Prisms):
    """Prisms of which some are there only with the site near their building, or only without."""

    if_near: Mask
    if_far: Mask


class Near(NamedTuple):
    """The places within some reach, and by job a part of the limit that the site may surely add."""

    places: CutPlaces
    room: Floats


class Surroundings:
    """`spots` are the site's antennas at all the spots."""

    def __init__(self, stand: Stand, spots: Mounts) -> None:
        self.stand, self.plan, rows = stand, stand.site.plan, stand.site.rows
        self.own, self.others = self.plan.field.scaled(rows), self.plan.field.scaled(~rows)
        self.fixed, town = Mounts.of(self.plan.field.antennas[~rows]), self.plan.bare_town
        self.forms = _forms(town, self.fixed, spots)
        plain = town.around(Mounts.joined(self.fixed, spots).replace(building=-1)).prisms
        self._plain = plain[plain.public & self.are_under(plain, spots)]
        self.moves_m = np.hypot(spots.x - stand.centre[0], spots.y - stand.centre[1]).max()
        self.room_anywhere = self._room_anywhere()
        self._lock = threading.Lock()
        self._near: dict[float, Near] = {}
        self._reach_m: dict[int, float] = {}

    def near(self, reach_m: float) -> Near:
        with self._lock:
            if reach_m not in self._near:
                self._near[reach_m] = self._cut(reach_m)
            return self._near[reach_m]

    def are_under(self, prisms: Prisms, mounts: Mounts) -> Mask:
        """Whether each belongs to a building that changes with antennas at these `mounts`."""
        built, under = self.plan.bare_town.built, mounts.building[mounts.building >= 0]
        if built is None or not len(under):
            return np.zeros(len(prisms), bool)
        is_built = np.isin(prisms.kind, OF_BUILDINGS) & ~prisms.is_stand_in
        return is_built & np.isin(built.host[prisms.owner * is_built], built.host[under])

    def jobs(self, near: Near, mounts: Mounts, alone: Sources) -> Jobs:
        """With the site at these `mounts`: those where its field `alone` may be too much."""
        number = np.flatnonzero(near.places.rough_bounds(alone) > near.room)
        forms = self.forms[near.places.prism[number]]
        is_there = ~self.are_under(forms, mounts)
        if (forms.if_near | forms.if_far).any():
            is_near = np.isin(forms.owner, _buildings_near(self.plan.bare_town, mounts))
            is_there &= ~np.where(is_near, forms.if_far, forms.if_near)
        return Jobs.of(forms[is_there], number=number[is_there], is_block=forms.if_far[is_there])

    def under_the_site(self, mounts: Mounts) -> Iterator[tuple[CutPlaces, Jobs]]:
        """The places of the buildings that the site stands on at these `mounts`, if any."""
        built = self.plan.bare_town.built
        if built is not None and len(own := self._plain[self.are_under(self._plain, mounts)]):
            prisms = hosted(own, Mounts.joined(self.fixed, mounts), built)
            area = shapely.box(*shapely.total_bounds(prisms.geometry)).buffer(1)
            with self._lock:
                places = CutPlaces.of(self.plan.search, prisms, area, self.own.sources())
            yield (
                places,
                Jobs.of(prisms[places.prism], number=np.arange(len(places)), is_block=False),
            )

    def needed_m(self, db: int) -> float:
        """Nothing further away can bind the site at so much more power."""
        if db not in self._reach_m:
            sources, reach_m = self.own.scaled(10 ** (db / 10)).sources(), FIRST_REACH_M
            while self._rough_bound(sources, reach_m) > self.room_anywhere:
                reach_m *= 2
            self._reach_m[db] = reach_m
        return self._reach_m[db]

    def _rough_bound(self, sources: Sources, away_m: float) -> float:
        x, y = self.stand.centre[0] + away_m, self.stand.centre[1]
        corners = np.array([[x], [y], [-np.inf], [x], [y], [np.inf]])
        reflection = np.full(1, self.forms.reflection.max(initial=1))
        return float(rough_bounds(sources, corners, reflection)[0])

    def _cut(self, reach_m: float) -> Near:
        far_m = self.moves_m + reach_m + self.stand.spread_m
        area = shapely.Point(self.stand.centre).buffer(1.01 * far_m)
        places = CutPlaces.of(self.plan.search, self.forms, area, self.own.sources())
        room = np.ones(len(places))
        if self.others.eirp_w.any():
            jobs = Jobs.of(self.forms[places.prism], number=np.arange(len(places)), is_block=False)
            peaks = places.peaks(jobs, self.others.sources, ignore_below=0.1, tolerance=0.2)
            room -= peaks["bound"]
        return Near(places, np.maximum(room, self.room_anywhere))

    def _room_anywhere(self) -> float:
        """Half of what the others leave with the site as planned, since the town varies."""
        adviser, most = self.stand.site.adviser, 0.0
        if (rest := self.others.scaled(~adviser.offenders)).eirp_w.any():
            pieces = self.plan.search.run(adviser.places, rest.sources, ignore_below=0.1)
            most = pieces.bound.max(initial=0)
        return min(max((1 - most) / 2, LEAST_ROOM), MINOR_SHARE if adviser.offenders.any() else 1)


def _forms(town: Town, fixed: Mounts, spots: Mounts) -> _Forms:
    """The public prisms, with the site on no roof."""
    without, with_all = (
        prisms[prisms.public]
        for mounts in (fixed, Mounts.joined(fixed, spots.replace(building=-1)))
        for prisms in [town.around(mounts).prisms]
    )
    varies = np.setdiff1d(_buildings_near(town, spots), _buildings_near(town, fixed))

    def is_varying(prisms: Prisms) -> Mask:
        is_real = np.isin(prisms.kind, OF_BUILDINGS) & ~prisms.is_stand_in
        return is_real & np.isin(prisms.owner, varies)

    return _Forms.joined(
        _Forms.of(with_all, if_near=is_varying(with_all), if_far=False),
        _Forms.of(without[is_varying(without)], if_near=False, if_far=True),
    )


def _buildings_near(town: Town, mounts: Mounts) -> Indices:
    """Those that are made in detail for these antennas."""
    if town.built is None:
        return np.zeros(0, np.intp)
    points = shapely.points(np.unique(mounts.x + 1j * mounts.y).view(float).reshape(-1, 2))
    near = np.unique(town.built.tree.query(points, "dwithin", DETAIL_M)[1])
    return near[town.built.has_detail[near]]
