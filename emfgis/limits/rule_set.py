"""A rule set: tables of limits by frequency, and the sums in which sources add up."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from emfgis.limits.formula import Formula
from emfgis.limits.frequency import Band, rounded_hz, text_from_hz
from emfgis.limits.quantities import FIELDS, LOCAL, PEAKS, order, plane_wave_w_m2
from emfgis.messages import Note


class Term(NamedTuple):
    """One source's term in a sum: (S / limit_w_m2) ** exponent, for a plane wave.

    S is the time-averaged power density if `averaged`, and otherwise the unreduced one.
    """

    sum: str
    limit_w_m2: float
    exponent: float
    averaged: bool


@dataclass(frozen=True)
class LimitColumn:
    """One quantity down a table. Rows whose cell is "-" are left out."""

    clause: str
    hz_per_f: float
    cells: tuple[tuple[Band, Formula], ...]

    def at(self, frequency_hz: float, **names: float) -> float | None:
        """The cell's value. On the edge between two rows it is the stricter."""
        frequency_hz = rounded_hz(frequency_hz)
        names["f"] = frequency_hz / self.hz_per_f
        return min((cell(names) for band, cell in self.cells if frequency_hz in band), default=None)


@dataclass(frozen=True)
class Sum:
    """The sum over sources of (value / divisor) ** power, which must not pass 1."""

    name: str
    power: int
    averaged: bool
    columns: Mapping[str, LimitColumn]

    @property
    def meaning(self) -> Note:
        """What it adds up, in plain words. Its name is only a clause's number."""
        quantity = next(iter(self.columns))
        if quantity in PEAKS:
            return Note("quantities.sum_of_peaks")
        if quantity.startswith("sar_"):
            quantity = "sum_of_sar"
        elif quantity in (*FIELDS, LOCAL, "j_ma_m2"):
            quantity = f"sum_of_{quantity}"
        what = Note(f"quantities.{quantity}")
        return Note("quantities.averaged" if self.averaged else "quantities.at_once", what=what)

    def divisors(self, frequency_hz: float, limits: Mapping[str, float]) -> dict[str, float]:
        """By quantity, given the limits at that frequency. Empty outside the sum's range."""
        found = {
            quantity: column.at(frequency_hz, limit=limits[quantity])
            for quantity, column in self.columns.items()
            if quantity in limits
        }
        return {quantity: divisor for quantity, divisor in found.items() if divisor}


@dataclass(frozen=True)
class RuleSet:
    """Limits on the public's exposure. `path` is set for a user's own file."""

    name: str
    title: str
    aliases: tuple[str, ...]
    path: Path | None
    reference: Mapping[str, LimitColumn]
    basic: Mapping[str, LimitColumn]
    reference_sums: tuple[Sum, ...]
    basic_sums: tuple[Sum, ...]
    # The longest time against which a short stay is credited. With 0, a stay earns nothing.
    stay_credit_minutes: float = math.inf

    def reference_at(self, frequency_hz: float) -> dict[str, float]:
        """The reference values that exist at a frequency, with those for peaks (4.3)."""
        limits = _values_at(self.reference, frequency_hz)
        # A static field is its own peak, so the factor must not raise its limit.
        if frequency_hz and (factor := limits.get("peak_factor")):
            limits |= {peak: limits[rms] * factor for peak, rms in PEAKS.items() if rms in limits}
        return limits

    def basic_at(self, frequency_hz: float) -> dict[str, float]:
        """The basic restrictions that exist at a frequency."""
        return _values_at(self.basic, frequency_hz)

    def sum_named(self, name: str) -> Sum:
        """Among the sums of reference values."""
        return next(total for total in self.reference_sums if total.name == name)

    def covers(self, frequency_hz: float) -> bool:
        return not self.reference_at(frequency_hz).keys().isdisjoint(FIELDS)

    def refusal(self, frequency_hz: float) -> Note:
        """What to tell the user of a frequency that is not covered."""
        columns = (self.reference[field] for field in FIELDS if field in self.reference)
        frequency, span = text_from_hz(frequency_hz), _span(columns).in_words()
        return Note("rule_files.not_covered", frequency=frequency, rules=self.title, span=span)

    def averaging_minutes(self, frequency_hz: float) -> float | None:
        return self.reference_at(frequency_hz).get("averaging_minutes")

    def least_stay_share(self, frequency_hz: float) -> float:
        """The least share of its power with which a source counts, however short the stay.

        With it, a field at the local level is at the limit.
        """
        limits = self.reference_at(frequency_hz)
        return limits["s_w_m2"] / limits[LOCAL] if LOCAL in limits else 0.0

    def limits_pulse_energy(self, frequency_hz: float, pulse_width_s: float) -> bool:
        """Whether the energy that the head absorbs from each pulse is limited (4.2)."""
        below_us = self.basic_at(frequency_hz).get("pulse_width_below_us", 0.0)
        return round(pulse_width_s * 1e6, 9) < below_us

    def far_field_terms(self, frequency_hz: float, *, pulsed: bool) -> list[Term]:
        """A source's term in each sum of reference values that a steady field can pass."""
        limits = self.reference_at(frequency_hz)
        return [
            Term(
                total.name,
                plane_wave_w_m2(quantity, divisor),
                total.power / order(quantity),
                total.averaged,
            )
            for total in self.reference_sums
            for quantity, divisor in total.divisors(frequency_hz, limits).items()
            if quantity != LOCAL and (pulsed or quantity not in PEAKS)
        ]


def _values_at(columns: Mapping[str, LimitColumn], frequency_hz: float) -> dict[str, float]:
    values = {quantity: column.at(frequency_hz) for quantity, column in columns.items()}
    return {quantity: value for quantity, value in values.items() if value}


def _span(columns: Iterable[LimitColumn]) -> Band:
    bands = [band for column in columns for band, _ in column.cells]
    first = min(bands, key=lambda band: (band.low_hz, band.above_low))
    last = max(bands, key=lambda band: (band.high_hz, not band.below_high))
    return Band(first.low_hz, last.high_hz, first.above_low, last.below_high)
