"""From cuts as a file gives them to the regular cuts of a `Pattern`."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from emfgis.antennas.pattern import angles_deg, loss_db
from emfgis.arrays import Floats
from emfgis.log import Log
from emfgis.messages import Note
from emfgis.read.formats.patterns.lines import Unreadable

STEPS_PER_DEGREE = (1, 2, 4, 10, 20, 100)
WIDEST_GAP_DEG = 45.0
COARSE_STEP_DEG = 5.0
# Vendors' rounding leaves a cut a little on the wrong side of 0 dB.
OVERSHOOT_DB = 1.0

Plane = Literal["horizontal", "vertical"]


@dataclass
class Cut:
    """A block of the file: its own values, at angles that run as those of a `Pattern` do."""

    plane: Plane
    row: int | None = None
    promised: int | None = None
    angles_deg: list[float] = field(default_factory=list)
    values: list[float] = field(default_factory=list)

    @property
    def name(self) -> Note:
        return Note(f"patterns.{self.plane}_cut")

    def check_count(self) -> None:
        count = len(self.values)
        # A file may close the circle with one more line than it promises.
        closed = count > 0 and np.ptp(self.angles_deg) == 360
        if not count or self.promised not in (None, count, count - closed):
            promised = self.promised or 360
            raise Unreadable("count", self.row, cut=self.name, found=count, promised=promised)


def sign_of_loss(values: Floats | list[float]) -> int:
    """1 where the file gives losses, and -1 where it gives levels below the peak."""
    low, high = float(np.min(values)), float(np.max(values))
    if low < -OVERSHOOT_DB and high > OVERSHOOT_DB:
        raise Unreadable("both_signs", low=low, high=high)
    return 1 if high >= -low else -1


def check_steps(cut: Cut, file: str, log: Log) -> None:
    """Refuse a cut that does not go all the way round, and warn of a coarse one."""
    if not np.ptp(cut.values):
        return
    angles = np.unique(np.round(cut.angles_deg, 6) % 360)
    gaps = np.diff(angles, append=angles[0] + 360)
    if gaps.max() > WIDEST_GAP_DEG:
        start = angles[gaps.argmax()]
        raise Unreadable("gap", cut.row, cut=cut.name, start=start, end=(start + gaps.max()) % 360)
    warn_of_coarse_step(cut.plane, gaps.max(), file, log)


def warn_of_coarse_step(plane: Plane, step_deg: float, file: str, log: Log) -> None:
    key = f"patterns.coarse_{plane}"
    if step_deg > COARSE_STEP_DEG + 1e-6 and all(note.key != key for note in log.warnings):
        log.warnings.append(Note(key, file=file, step=step_deg))


def steps_per_degree(angles: Floats | list[float]) -> int:
    """The coarsest regular step that holds these angles."""
    for per_degree in STEPS_PER_DEGREE:
        steps = np.multiply(angles, per_degree)
        if np.abs(steps - np.round(steps)).max() < 1e-4:
            break
    return per_degree


def resampled(cut: Cut, sign: int, per_degree: int | None = None) -> Floats:
    """Losses at a regular step, once round. Of two values at one angle, the stronger holds."""
    angles, index = np.unique(np.round(cut.angles_deg, 6) % 360, return_inverse=True)
    losses = np.full(len(angles), np.inf)
    np.minimum.at(losses, index, sign * np.array(cut.values))
    per_degree = per_degree or steps_per_degree(angles)
    return np.interp(np.arange(360 * per_degree) / per_degree, angles, losses, period=360)


def from_peak(cut_db: Floats) -> Floats:
    return cut_db - cut_db.min()


def with_rear_half(vertical_db: Floats, horizontal_db: Floats) -> Floats:
    """A vertical cut whose rear half is what its front half and the horizontal cut imply."""
    angles = angles_deg(vertical_db)
    mirrored = np.interp(180 - angles, angles, vertical_db, period=360)
    rear = mirrored + loss_db(horizontal_db, 180) * np.cos(np.radians(angles)) ** 2
    return from_peak(np.where(np.abs(angles) <= 90, vertical_db, rear))


def vertical_of_dish(horizontal_db: Floats, widening: float) -> Floats:
    """The stronger side of the horizontal cut, to both sides, and so many times as wide."""
    angles = angles_deg(horizontal_db)
    sides = [side * angles / by for side in (-1, 1) for by in (1, widening)]
    return np.min([np.interp(side, angles, horizontal_db, period=360) for side in sides], axis=0)


def assumed_vertical(horizontal_db: Floats, file: str, log: Log) -> Floats:
    """For a file with no vertical cut: no loss at any elevation ahead."""
    log.assumptions.append(Note("patterns.no_vertical", file=file))
    return with_rear_half(np.zeros(360), horizontal_db)
