"""A site to try: its antennas, and the changes that the panel makes to them all."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsPointXY

from ..job import crs_text
from ..patterns import located
from ..tables import Row

HEIGHTS = ("height_above_roof_m", "height_m", "altitude_m")


class Antenna(NamedTuple):
    """One antenna and band. `values` have the engine's headers, and none of them is blank."""

    x: float
    y: float
    values: dict[str, Any]

    @classmethod
    def of(cls, x: float, y: float, values: dict[str, Any]) -> Antenna:
        """Numbers become floats, as they are when they come back from the layer."""
        given = ((name, value) for name, value in values.items() if value not in (None, ""))
        return cls(x, y, {name: v if isinstance(v, str) else float(v) for name, v in given})

    def with_values(self, **values: Any) -> Antenna:
        return self.of(self.x, self.y, self.values | values)

    @property
    def height_column(self) -> str | None:
        return next((column for column in HEIGHTS if column in self.values), None)

    @property
    def azimuth_deg(self) -> float | None:
        """The middle of a range."""
        low, high = (self.values.get(f"azimuth_{end}_deg") for end in ("min", "max"))
        if low is None or high is None:
            return self.values.get("azimuth_deg")
        return (low + (high - low) % 360 / 2) % 360


@dataclass(frozen=True)
class Candidate:
    name: str
    crs: QgsCoordinateReferenceSystem
    antennas: tuple[Antenna, ...]
    # The name of a site in the layer of sites, whose planned rows this one stands in for.
    replaces: str = ""
    # A move for which the engine has yet to tell what the antennas will stand on.
    step: tuple[float, float] | None = None

    @property
    def centre(self) -> QgsPointXY:
        """The middle of the antennas' positions, after the step."""
        spots, (east, north) = {one[:2] for one in self.antennas}, self.step or (0, 0)
        x, y = (sum(axis) / len(spots) for axis in zip(*spots))
        return QgsPointXY(x + east, y + north)

    @property
    def lowest(self) -> Antenna | None:
        """Of the antennas that give their height as the first one does."""
        column = next(filter(None, (one.height_column for one in self.antennas)), None)
        alike = [one for one in self.antennas if column in one.values]
        return min(alike, key=lambda one: one.values[column], default=None)

    @property
    def azimuth_deg(self) -> float | None:
        """That of the first antenna that has one."""
        aims = (one.azimuth_deg for one in self.antennas)
        return next((aim for aim in aims if aim is not None), None)

    def moved_to(self, point: QgsPointXY) -> Candidate:
        start = replace(self, step=None).centre
        return replace(self, step=(point.x() - start.x(), point.y() - start.y()))

    def shifted(self) -> Candidate:
        """With the step made, and the heights as they are."""
        east, north = self.step or (0, 0)
        antennas = (one._replace(x=one.x + east, y=one.y + north) for one in self.antennas)
        return replace(self, antennas=tuple(antennas), step=None)

    def at_height(self, metres: float, column: str) -> Candidate:
        """The lowest antenna gets that height, and the others stay as far above it."""
        lowest = self.lowest
        old_column = lowest and lowest.height_column
        rise_m = metres - lowest.values[old_column] if lowest and old_column else 0

        def raised(one: Antenna) -> Antenna:
            own = one.height_column
            height_m = round(one.values[own] + rise_m, 3) if own else metres
            new_column = column if own in (None, old_column) else own
            # Two heights fix the roof between them, and it stays where it is.
            given = [name for name in HEIGHTS if name in one.values and new_column == own]
            kept = {name: round(one.values[name] + rise_m, 3) for name in given}
            return one.with_values(**dict.fromkeys(HEIGHTS) | kept | {new_column: height_m})

        return replace(self, antennas=tuple(map(raised, self.antennas)))

    def with_values(self, rows: list[int], **values: Any) -> Candidate:
        """In some of the antennas, by their positions."""
        antennas = (
            one.with_values(**values) if row in rows else one
            for row, one in enumerate(self.antennas)
        )
        return replace(self, antennas=tuple(antennas))

    def turned_to(self, azimuth_deg: float) -> Candidate:
        """All the antennas turn as one, each where it stands."""
        turn_deg = azimuth_deg - (self.azimuth_deg or 0)

        def turned(one: Antenna) -> Antenna:
            aims = {
                name: round(one.values[name] + turn_deg, 6) % 360
                for name in ("azimuth_deg", "azimuth_min_deg")
                if name in one.values
            }
            if "azimuth_min_deg" in aims and "azimuth_max_deg" in one.values:
                width = one.values["azimuth_max_deg"] - one.values["azimuth_min_deg"]
                aims["azimuth_max_deg"] = aims["azimuth_min_deg"] + width + 360 * (width < 0)
            return one.with_values(**aims)

        return replace(self, antennas=tuple(map(turned, self.antennas)))

    def as_question(self, folder: Path) -> dict[str, Any]:
        """Relative paths of pattern files start from `folder`."""
        antennas = [_located(one, folder)._asdict() for one in self.antennas]
        crs = crs_text(self.crs)
        return {"name": self.name, "crs": crs, "antennas": antennas, "step": self.step}

    def as_rows(self, folder: Path) -> list[Row]:
        named = {"site_id": self.name, "status": "planned"}
        return [
            Row(QgsGeometry.fromPointXY(QgsPointXY(x, y)), named | values)
            for x, y, values in (_located(one, folder) for one in self.shifted().antennas)
        ]


def _located(antenna: Antenna, folder: Path) -> Antenna:
    cell = antenna.values.get("pattern")
    return antenna.with_values(pattern=located(cell, folder)) if cell else antenna
