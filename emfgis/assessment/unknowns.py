"""What the inputs leave unknown about the antennas, and the sure scene that leaves it out.

A `Field` is the worst scene's: it covers every reading of every unknown. An exceedance is sure if
one place that surely exists exceeds in each of the `sure_fields`.
"""

from collections.abc import Callable
from operator import methodcaller
from typing import NamedTuple

import numpy as np

from emfgis.antennas import readings
from emfgis.arrays import Mask
from emfgis.assessment.exposure import Field, Narrowing


class Unknown(NamedTuple):
    # A point that exceeds only for want of it is `uncertain` by this name.
    name: str
    # The key of the note that asks for it, or empty if that is asked elsewhere.
    question: str
    # The rows of the field that it concerns.
    rows: Mask
    # Each narrows a field to one thing that may be so.
    readings: tuple[Callable[[Field], Field], ...]


def unknowns_of(field: Field) -> list[Unknown]:
    antennas = field.antennas
    is_guess, is_ranged = antennas.guess != "", antennas.highest_z > antennas.lowest_z
    has_open_roof = (antennas.building >= 0) & np.isnan(antennas.roof_loss_db)
    may_steer, is_swept = antennas.may_sweep & ~antennas.is_swept, antennas.is_swept
    signs = [readings.with_signs_as_written, readings.with_signs_turned]
    if (antennas.has_open_sign & (antennas.most_mechanical_tilt_deg > 0)).any():
        signs.append(readings.with_all_tilts_down)
    unknowns = [
        Unknown("antenna", "", is_guess, (lambda one: one.scaled(~is_guess),)),
        Unknown("roof_loss", "", has_open_roof, (_with_dense_roofs,)),
        Unknown("antenna", "questions.antenna_level", is_ranged, (_at_lowest, _at_highest)),
        _of_beams("tilt", "tilt_sign", antennas.has_open_sign, *signs),
        _of_beams("steering", "steering", may_steer, readings.with_fixed_beams),
        _of_beams("pattern", "beams", antennas.may_sweep & is_swept, readings.with_likely_sweeps),
        _of_beams("pattern", "side_lobes", antennas.has_envelope, readings.with_likely_lobes),
    ]
    return [unknown for unknown in unknowns if (unknown.rows & (field.eirp_w > 0)).any()]


def sure_fields(field: Field) -> list[Field]:
    """One for each choice of readings. With nothing unknown, that is the field itself."""
    fields = [field]
    for unknown in unknowns_of(field):
        fields = [narrowed(one) for one in fields for narrowed in unknown.readings]
    return fields


def likely_field(field: Field) -> Field:
    """With each antenna at one level, and with the pattern and tilt that it probably has."""
    likely = field.narrowed(
        readings.with_signs_turned,
        readings.with_fixed_beams,
        readings.with_likely_sweeps,
        readings.with_likely_lobes,
    )
    return likely.at_one_level()


def _of_beams(name: str, question: str, rows: Mask, *narrowings: Narrowing) -> Unknown:
    narrowed = tuple(methodcaller("narrowed", narrowing) for narrowing in narrowings)
    return Unknown(name, f"beams.{question}", rows, narrowed)


def _at_lowest(field: Field) -> Field:
    antennas = field.antennas
    return field.with_antennas(antennas.replace(highest_z=antennas.lowest_z))


def _at_highest(field: Field) -> Field:
    """A host rises with its antennas, but for what is in doubt at their spot alone."""
    antennas = field.antennas
    highest = antennas.replace(lowest_z=antennas.highest_z, z=antennas.z + antennas.slack_m)
    return field.with_antennas(highest)


def _with_dense_roofs(field: Field) -> Field:
    loss_db = np.nan_to_num(field.antennas.roof_loss_db, nan=np.inf)
    return field.with_antennas(field.antennas.replace(roof_loss_db=loss_db))
