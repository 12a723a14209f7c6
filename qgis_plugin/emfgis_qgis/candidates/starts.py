"""What a new candidate starts from: an example, or a site that the engine has read."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsPointXY

from ..declared import DECLARED
from ..words import say
from .candidate import Antenna, Candidate

EXAMPLES: dict[str, Any] = DECLARED["examples"]


def example(key: str, at: QgsPointXY, crs: QgsCoordinateReferenceSystem) -> Candidate:
    """Its name says that it is an example, and goes into the report."""
    given = EXAMPLES[key]
    shared = {"height_above_roof_m": given["height_m"], "mechanical_tilt_deg": 0}
    rows = (
        band | shared | {"azimuth_deg": azimuth}
        for azimuth in given["azimuths_deg"]
        for band in given["bands"]
    )
    antennas = tuple(Antenna.of(at.x(), at.y(), row) for row in rows)
    # A step of nothing has the engine tell whether there is a roof.
    return Candidate(say(f"candidate.{key}"), crs, antennas, step=(0, 0))


def from_site(site: dict[str, Any], crs: str, *, replaces: bool) -> Candidate:
    """One that replaces takes only the planned rows. The existing ones stay where they are."""
    rows = zip(site["antennas"], site["are_planned"])
    name = site["name"] if replaces else say("candidate.copy", name=site["name"])
    return Candidate(
        name,
        QgsCoordinateReferenceSystem(crs),
        tuple(Antenna.of(**antenna) for antenna, is_planned in rows if is_planned or not replaces),
        site["name"] if replaces else "",
    )
