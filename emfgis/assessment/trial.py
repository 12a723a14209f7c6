"""What goes into a trial of some planned sites, and what comes out."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from emfgis.arrays import Mask
from emfgis.assessment.exposure import Field
from emfgis.assessment.points import Point
from emfgis.assessment.verdict import Outcome, Verdict
from emfgis.log import Log
from emfgis.messages import Language
from emfgis.read.inputs.sites import Sites
from emfgis.search.pieces import Pieces
from emfgis.town.town import Town


@dataclass(frozen=True, eq=False)
class Planned:
    """A site table that has been read, and what was noted then. A trial takes it as a table."""

    sites: Sites
    log: Log


@dataclass(frozen=True, eq=False)
class Searched:
    """What a trial was made from and has found, for the steps that follow it."""

    town: Town
    # The workspace's own rows, and then those on trial, which are `is_new`.
    field: Field
    is_new: Mask
    pieces: Pieces
    outcome: Outcome
    # Its warnings and assumptions are the new rows' alone. Its doubts are all.
    log: Log


@dataclass(frozen=True)
class Trial:
    """What `emfgis siting` would say of some planned sites, from the search alone."""

    verdict: Verdict
    # As in summary.json.
    worst: Point | None = field(repr=False)
    reasons: list[str]
    # How far the power of all the planned rows together may rise. None if no lower power helps.
    headroom_db: float | None
    _scope: Callable[[], list[str]] = field(repr=False, compare=False)
    # For the live engine. It may change.
    searched: Searched = field(repr=False, compare=False)
    worst_possible: Point | None = field(default=None, repr=False)
    _lang: Language = field(default="en", repr=False, compare=False)

    @cached_property
    def questions(self) -> list[dict[str, Any]]:
        """As in summary.json. Their thresholds take searches, so they wait until asked."""
        return [question.record(self._lang) for question in self.searched.outcome.questions]

    @cached_property
    def scope(self) -> list[str]:
        """What the verdict does not cover. That takes a search, so it waits until asked."""
        return self._scope()
