"""The antennas' field held against a rule set: what each row adds to each sum."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from emfgis.antennas.record import Antennas
from emfgis.arrays import Floats, Indices, Mask
from emfgis.field.beams import Cuts, Sources, beams_from_antennas, between_levels, merged
from emfgis.field.formula import reach_m
from emfgis.field.kernel import terms_at
from emfgis.limits import RuleSet
from emfgis.messages import Note
from emfgis.messages.rows import rows_note
from emfgis.search.pieces import Location
from emfgis.town.prisms import Conditions

# Each building whose roof has a range has sources of its own, and a region has thousands.
MOST_KEPT_BEAMS = 200_000
ANYWHERE = Conditions()

# One of those in `antennas/readings.py`.
Narrowing = Callable[[Antennas], Antennas]


@dataclass(frozen=True, eq=False)
class Field:
    """One beam for each row of the site table, and its part in each of the rule set's `sums`.

    A row adds (S / limit) to a sum, or the root of that where the sum is `rooted`.
    """

    sites: pd.DataFrame
    antennas: Antennas
    beams: NDArray[np.void]
    cuts: Cuts
    sums: tuple[str, ...]
    rooted: Mask
    averaged: Mask
    limits_w_m2: Floats
    # The time against which a short stay is credited. At 0 it earns nothing.
    stay_credit_minutes: Floats
    least_stay_share: Floats
    eirp_w: Floats
    # The mean EIRP as a part of the full one, and the part of that which is due to pulses.
    mean_share: Floats
    pulse_share: Floats
    # From one pulse to the next.
    pulse_minutes: Floats
    max_loss_db: float
    # What has been narrowed, and the beams for each such choice. All copies of a field share those.
    _narrowings: tuple[Narrowing, ...] = ()
    _narrowed: dict[tuple[Narrowing, ...], tuple[NDArray[np.void], Cuts]] = field(
        default_factory=dict, repr=False
    )
    _merged: dict[Conditions, Sources] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(
        cls, sites: pd.DataFrame, antennas: Antennas, rules: RuleSet, max_loss_db: float
    ) -> Self:
        signals = list(zip(sites["frequency_hz"], sites["pulse_width_s"].notna(), strict=True))
        terms = {key: rules.far_field_terms(key[0], pulsed=key[1]) for key in set(signals)}
        used = {term.sum: term for found in terms.values() for term in found}
        sums = tuple(total.name for total in rules.reference_sums if total.name in used)
        limits = {
            key: [
                min((t.limit_w_m2 for t in found if t.sum == name), default=np.inf) for name in sums
            ]
            for key, found in terms.items()
        }
        minutes = {
            key: (
                min(rules.averaging_minutes(key[0]) or 0.0, rules.stay_credit_minutes),
                rules.least_stay_share(key[0]),
            )
            for key in terms
        }
        return cls(
            sites,
            antennas,
            *beams_from_antennas(antennas, max_loss_db=max_loss_db),
            sums,
            np.array([used[name].exponent < 1 for name in sums]),
            np.array([used[name].averaged for name in sums]),
            np.array([limits[key] for key in signals]),
            np.array([minutes[key][0] for key in signals]),
            np.array([minutes[key][1] for key in signals]),
            sites["eirp_w"].to_numpy(),
            (sites["duty_factor"] * sites["power_reduction"]).to_numpy(),
            (sites["pulse_width_s"] * sites["pulse_rate_hz"]).fillna(1.0).to_numpy(),
            (1 / sites["pulse_rate_hz"] / 60).fillna(0.0).to_numpy(),
            max_loss_db,
        )

    @property
    def is_planned(self) -> Mask:
        return (self.sites["status"] == "planned").to_numpy()

    def scaled(self, factors: Floats | Mask | float) -> Self:
        """With each row's power multiplied. False switches a row off."""
        return replace(self, eirp_w=self.eirp_w * factors)

    def with_antennas(self, antennas: Antennas) -> Self:
        """The same antennas, with other levels or on other roofs."""
        beams = between_levels(self.beams, antennas.lowest_z, antennas.highest_z)
        return replace(self, beams=beams, antennas=antennas)

    def narrowed(self, *narrowings: Narrowing) -> Self:
        """With fewer readings of the antennas' patterns and tilts."""
        antennas, key = self.antennas, self._narrowings + narrowings
        for narrowing in narrowings:
            antennas = narrowing(antennas)
        if key not in self._narrowed:
            self._narrowed[key] = beams_from_antennas(antennas, max_loss_db=self.max_loss_db)
        beams, cuts = self._narrowed[key]
        return replace(self, beams=beams, cuts=cuts, _narrowings=key).with_antennas(antennas)

    def at_one_level(self) -> Self:
        """With each antenna at its `z`, for what is drawn round it."""
        return self._between(self.antennas.z, self.antennas.z)

    def under(self, conditions: Conditions) -> Self:
        """With the antennas where a place's conditions put them."""
        if conditions.host < 0:
            return self
        antennas = self.antennas
        is_own, lowest, highest = (
            antennas.host == conditions.host,
            antennas.lowest_z,
            antennas.highest_z,
        )
        if conditions.is_host_raised:
            # Where the host rises less than all the way, the others stand higher beside it.
            rise_m = (highest - antennas.z - antennas.slack_m)[is_own].max(initial=0)
            top = np.fmax(highest, antennas.possible_z)
            return self._between(
                np.where(is_own, top, lowest), np.where(is_own, top, highest + rise_m)
            )
        is_narrowed = is_own & (lowest == highest)
        return self._between(
            np.where(is_own, antennas.z, lowest), np.where(is_narrowed, antennas.z, highest)
        )

    def _between(self, lowest: Floats, highest: Floats) -> Self:
        z = self.antennas.z.clip(lowest, highest)
        return self.with_antennas(self.antennas.replace(z=z, lowest_z=lowest, highest_z=highest))

    def shielding(self, conditions: Conditions) -> Floats:
        """The part of each row's power that passes the roof between it and a wall."""
        is_behind = (self.antennas.building == conditions.shield) & (conditions.shield >= 0)
        loss_db = self.antennas.roof_loss_db
        return 10 ** (-np.where(is_behind & ~np.isnan(loss_db), loss_db, 0) / 10)

    def rows_note(self, key: str, positions: Indices) -> list[Note]:
        """A note about some rows. Those of a trial and of its workspace may share a number."""
        return rows_note(key, self.sites["row"].to_numpy()[positions], positions=positions)

    def time_shares(self, stay_minutes: float) -> Floats:
        """The part of its EIRP with which each row enters each sum.

        A short stay can fall on a burst at full power, so the lesser of the two shares counts and
        not their product. Only pulses are known to be evenly spread.
        """
        exposed_minutes = (stay_minutes + self.pulse_minutes) * self.pulse_share
        with np.errstate(divide="ignore"):
            stay = np.minimum(exposed_minutes / self.stay_credit_minutes, 1.0)
        stay = np.maximum(stay, self.least_stay_share * self.pulse_share)
        return np.where(self.averaged, np.minimum(self.mean_share, stay)[:, None], 1.0)

    def weights(self, conditions: Conditions = ANYWHERE) -> Floats:
        eirp_w = (self.eirp_w * self.shielding(conditions))[:, None]
        ratio = eirp_w * self.time_shares(conditions.stay_minutes) / (4 * np.pi * self.limits_w_m2)
        return np.where(self.rooted, np.sqrt(ratio), ratio)

    def density_weights(self, conditions: Conditions = ANYWHERE) -> Floats:
        """The weights of the mean power density, as one sum."""
        return (self.eirp_w * self.shielding(conditions) * self.mean_share / (4 * np.pi))[:, None]

    def sources_with_density(self, conditions: Conditions) -> Sources:
        """The rule set's sums and then the mean power density, from a beam for each row."""
        weights = np.c_[self.weights(conditions), self.density_weights(conditions)]
        return self.under(conditions).sources_with(weights, np.r_[self.rooted, False])

    def sources_with(self, weights: Floats, rooted: Mask | None = None) -> Sources:
        """The beams with other sums, which go with power unless `rooted` says otherwise."""
        rooted = np.zeros(weights.shape[1], bool) if rooted is None else rooted
        return Sources(self.beams, self.cuts, np.ascontiguousarray(weights), rooted, len(rooted))

    def row_sources(self, conditions: Conditions) -> Sources:
        """The rule set's sums, from a beam for each row."""
        return self.under(conditions).sources_with(self.weights(conditions), self.rooted)

    def sources(self, conditions: Conditions = ANYWHERE) -> Sources:
        """What the search takes: the same sums from as few beams as can be."""
        if (found := self._merged.get(conditions)) is None:
            if len(self._merged) * len(self.beams) > MOST_KEPT_BEAMS:
                self._merged.clear()
            found = self._merged[conditions] = merged(self.row_sources(conditions))
        return found

    def reach_m(self) -> Floats:
        """Where each row alone falls to the limit, in its main beam in free space."""
        return reach_m(self.weights(), self.rooted).max(axis=1)

    def with_reflection(self, sums: Floats, reflection: Floats | float) -> Floats:
        """The rule set's sums, along the last axis, as a factor on the power changes them."""
        return sums * np.asarray(reflection)[..., None] ** np.where(self.rooted, 0.5, 1.0)

    def terms(self, at: Location) -> Floats:
        """What each row adds to each sum at a point."""
        sources = self.row_sources(at.conditions)
        return self.with_reflection(terms_at(sources, at.x, at.y, at.z), at.reflection)
