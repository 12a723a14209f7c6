"""Whether some planned antennas are within, and the most power with which they are.

The answer goes from one exceeding point to the next. A point tells at once which powers it rules
out; the search then either proves the best one left, or finds a new point.
"""

import math
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple, Self

import numpy as np

from emfgis.arrays import Floats, Indices, Mask
from emfgis.assessment.advice.allowance import Allowance, offenders_in, rule_sources
from emfgis.assessment.exposure import Field
from emfgis.field.beams import Sources, merged
from emfgis.search.pieces import Location, Pieces
from emfgis.search.search import Search
from emfgis.town.prisms import Conditions, Prisms
from emfgis.town.town import Town

STEP_DB, MOST_DB = 0.01, 90.0


class Headroom(NamedTuple):
    """The most dB that is proven within, None if no power is; and the piece that allows least."""

    db: float | None
    binds: Pieces | None


@dataclass(frozen=True, eq=False)
class Adviser:
    """Holds some `rows` of the field against the public places, by the rule of `allowance`."""

    town: Town
    search: Search
    field: Field
    rows: Mask
    offenders: Mask
    with_stand_ins: bool = True
    # By the town's public prisms, if they have been searched in this field. It saves time only.
    bounds: Floats | None = None

    @classmethod
    def of(cls, town: Town, search: Search, field: Field, rows: Mask) -> Self:
        return cls(town, search, field, rows, offenders_in(town, search, field.scaled(~rows)))

    @cached_property
    def places(self) -> Prisms:
        prisms = self.town.prisms
        return prisms[prisms.public if self.with_stand_ins else prisms.is_public_place]

    def on_known_places(self) -> Self:
        return replace(self, with_stand_ins=False, bounds=None)

    def unproven(self, factors: Floats | float = 1.0, among: Indices | None = None) -> Pieces:
        """The pieces that are not proven within, with each row's power multiplied.

        `among` and the pieces' `prism` are positions in `places`.
        """
        among = np.arange(len(self.places)) if among is None else np.unique(among)
        if self.bounds is not None:
            among = among[self.bounds[among] * max(np.max(factors), 1) > 1]
        field = self.field.scaled(factors)

        @cache
        def sources(conditions: Conditions) -> Sources:
            return merged(rule_sources(field, self.rows, self.offenders, conditions))

        pieces = self.search.run(self.places[among], sources)
        pieces = pieces[pieces.bound > 1]
        return pieces.replace(prism=among[pieces.prism])

    def allowance(self, at: Location) -> tuple[Allowance, Floats]:
        """What the others leave at a point, and what each of these rows adds to each sum there."""
        terms, others = self.field.terms(at), ~self.rows
        sums = terms[others].sum(axis=0), terms[others & ~self.offenders].sum(axis=0)
        return Allowance(*sums, self.field.rooted), terms[self.rows]

    def headroom(self) -> Headroom:
        alone = self.field.scaled(self.rows)
        pieces = self.search.run(self.places, alone.sources, ignore_below=0.0)
        db, step_db, binds, least_db = MOST_DB + STEP_DB, STEP_DB, None, math.inf
        # The power only falls, so what has been proven once stays so.
        undecided, left = 0, None
        while True:
            pieces = pieces[pieces.found > 0]
            allowed_db = np.array([self._allowed_db(pieces, row) for row in range(len(pieces))])
            if len(pieces) and allowed_db.min() < least_db:
                binds, least_db = pieces[[int(allowed_db.argmin())]], allowed_db.min()
            if min(db - step_db, least_db) < -MOST_DB:
                return Headroom(None, binds)
            db = round(math.floor(min(db - step_db + 1e-9, least_db) / STEP_DB) * STEP_DB, 2)
            pieces = self.unproven(np.where(self.rows, 10 ** (db / 10), 1.0), left)
            if not len(pieces):
                return Headroom(self._most_proven_db(db, min(db + step_db, least_db), left), binds)
            left = pieces.prism
            # While the search cannot decide, step down further and further.
            undecided = 0 if (pieces.found > 1).any() else undecided + 1
            step_db = STEP_DB * 2 ** max(undecided - 1, 0)

    def _most_proven_db(self, proven_db: float, failed_db: float, among: Indices | None) -> float:
        """A long step down may have gone too far."""
        while failed_db - proven_db > 1.5 * STEP_DB:
            db = round((proven_db + failed_db) / 2, 2)
            if len(self.unproven(np.where(self.rows, 10 ** (db / 10), 1.0), among)):
                failed_db = db
            else:
                proven_db = db
        return proven_db + 0.0

    def _allowed_db(self, pieces: Pieces, row: int) -> float:
        allowance, terms = self.allowance(pieces.location(row))
        return float(allowance.allowed_db(terms.sum(axis=0)))
