"""Changes of aim: a turn of one sector, and a narrower range of tilt or less downtilt."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import geopandas as gpd
import numpy as np

from emfgis.antennas.readings import open_signs
from emfgis.antennas.unknowns import MOST_UNKNOWN_TILT_DEG
from emfgis.arrays import Floats, Indices, Texts
from emfgis.assessment.advice.candidates import Candidates, Change, Site, joined, sector_note
from emfgis.assessment.exposure import Field
from emfgis.log import Log
from emfgis.messages import Note
from emfgis.read.inputs.site_angles import ANGLES
from emfgis.search.pieces import Location

TURN_STEP_DEG, TILT_STEP_DEG = 1, 0.5


class _Aim(NamedTuple):
    """New ranges of one angle for some sectors. `low` and `high` go by their rows, end to end."""

    size_deg: float
    angle: str
    sectors: list[Indices]
    low: Floats
    high: Floats


def turns(site: Site) -> Candidates:
    """A range of azimuth turns as a whole."""
    low, high = _ends(site.table, "azimuth")
    aims = [
        _Aim(abs(turn), "azimuth", [sector], start, start + (high - low)[sector])
        for sector in site.sectors_that_matter
        if not np.isnan(low[sector]).any()
        for turn in range(-180 + TURN_STEP_DEG, 180 + TURN_STEP_DEG, TURN_STEP_DEG)
        if turn
        for start in [(low[sector] + turn) % 360]
    ]
    return _candidates(site, aims)


def tilts(site: Site) -> Candidates:
    """For each sector that matters, and for them all at once. No beam is lifted above level.

    A tilt whose sign is in question is left alone.
    """
    is_open = open_signs(site.table)
    matter = [sector for sector in site.sectors_that_matter if not is_open[sector].any()]
    choices = [[sector] for sector in matter] + [matter] * (len(matter) > 1)
    return _candidates(site, [aim for sectors in choices for aim in _tilts(site.table, sectors)])


def _tilts(table: gpd.GeoDataFrame, sectors: list[Indices]) -> Iterator[_Aim]:
    rows = table.iloc[np.concatenate(sectors)]
    low, high = _ends(rows, "electrical_tilt")
    # Beside beamwidths, a blank electrical tilt stands for a range.
    has_beamwidth = rows[["h_beamwidth_deg", "v_beamwidth_deg"]].notna().any(axis="columns")
    is_any = np.isnan(low) & (has_beamwidth & (rows["pattern"] == "")).to_numpy()
    low, high = np.where(is_any, 0, low), np.where(is_any, MOST_UNKNOWN_TILT_DEG, high)
    yield from _less_tilt("electrical_tilt", sectors, low, high, 0.0)
    level_deg = -max(np.nan_to_num(low).max(), 0)
    low, high = np.nan_to_num(_ends(rows, "mechanical_tilt"))
    yield from _less_tilt("mechanical_tilt", sectors, low, high, level_deg)


def _less_tilt(
    angle: str, sectors: list[Indices], low: Floats, high: Floats, least_deg: float
) -> Iterator[_Aim]:
    """The range is cut from either end or both. Cut to one setting, it is lifted further."""
    floor = np.minimum(low, least_deg)

    def steps(most: Floats) -> Floats:
        return np.arange(0, np.nan_to_num(most).max() + TILT_STEP_DEG - 1e-9, TILT_STEP_DEG)

    for off_high in steps(high - floor):
        new_high = np.maximum(high - off_high, floor)
        for off_low in steps(np.maximum(new_high - low, 0)):
            if size_deg := float(off_high + off_low):
                # Of two that are as large, the electrical comes first. It needs no climb.
                size_deg += TILT_STEP_DEG / 2 * (angle == "mechanical_tilt")
                yield _Aim(size_deg, angle, sectors, np.minimum(low + off_low, new_high), new_high)


def _ends(rows: gpd.GeoDataFrame, angle: str) -> Floats:
    return rows[[f"{angle}_min_deg", f"{angle}_max_deg"]].to_numpy(float).T


def _candidates(site: Site, aims: list[_Aim]) -> Candidates:
    """All candidates are mounted at once, as one long table."""
    aims.sort(key=lambda aim: aim.size_deg)
    count = len(site.table)
    table = _aimed(site.table, aims)

    @cache
    def field() -> Field:
        return site.plan.field_of(table.reset_index(drop=True), Log())

    def sums_at(at: Location, chosen: Indices) -> Floats:
        if not len(chosen):
            return np.zeros((0, len(site.plan.field.sums)))
        terms = field().terms(at).reshape(len(aims), count, -1)[chosen].sum(axis=1)
        # The site's own rows may have fewer of the rule set's sums than the whole table has.
        sums = np.zeros((len(chosen), len(site.plan.field.sums)))
        sums[:, [site.plan.field.sums.index(name) for name in field().sums]] = terms
        return sums

    def change(number: int) -> Change:
        rows = table.iloc[number * count : (number + 1) * count]
        describe = _turn if aims[number].angle == "azimuth" else _tilt
        return describe(aims[number], site.table, rows)

    return Candidates(np.array([aim.size_deg for aim in aims]), change, sums_at)


def _aimed(rows: gpd.GeoDataFrame, aims: list[_Aim]) -> gpd.GeoDataFrame:
    """The site's rows, once for each aim."""
    table = rows.iloc[np.tile(np.arange(len(rows)), len(aims))].copy()
    for angle in {aim.angle for aim in aims}:
        low, high = _ends(table, angle).copy().reshape(2, len(aims), len(rows))
        for number, aim in enumerate(aims):
            if aim.angle == angle:
                changed = np.concatenate(aim.sectors)
                low[number, changed], high[number, changed] = aim.low.round(9), aim.high.round(9)
        middle = (low + high).ravel() / 2
        table[f"{angle}_deg"] = middle % 360 if angle == "azimuth" else middle
        table[f"{angle}_min_deg"], table[f"{angle}_max_deg"] = low.ravel(), high.ravel()
    table["points_up"] = _points_up(table, rows)
    return table


def _points_up(aimed: gpd.GeoDataFrame, rows: gpd.GeoDataFrame) -> Texts:
    """A tilt that the advice makes negative does point up, and one that no longer is does not."""
    copies, tilts = len(aimed) // len(rows), ANGLES[1:]
    before = np.tile([_ends(rows, tilt) for tilt in tilts], copies)
    after = np.array([_ends(aimed, tilt) for tilt in tilts])
    is_changed = (np.nan_to_num(before) != np.nan_to_num(after)).any(axis=(0, 1))
    said = np.where((after[:, 0] < 0).any(axis=0), "yes", "")
    return np.where(is_changed, said, aimed["points_up"])


def _turn(aim: _Aim, before: gpd.GeoDataFrame, after: gpd.GeoDataFrame) -> Change:
    old, new = (rows.iloc[aim.sectors[0]] for rows in (before, after))
    azimuth_deg = new["azimuth_deg"].iloc[0]
    turn_deg = round((azimuth_deg - old["azimuth_deg"].iloc[0] + 180) % 360 - 180)
    note = Note(
        "alternatives.clockwise" if turn_deg > 0 else "alternatives.anticlockwise",
        sector=sector_note(old),
        degrees=abs(turn_deg),
        azimuth=round(azimuth_deg, 1),
    )
    return Change(after, note, {"sectors": [{"rows": old["row"].tolist(), "turn_deg": turn_deg}]})


def _tilt(aim: _Aim, before: gpd.GeoDataFrame, after: gpd.GeoDataFrame) -> Change:
    words, amounts = [], []
    for sector in aim.sectors:
        old, new = before.iloc[sector], after.iloc[sector]
        was, now = _ends(old, aim.angle).T, _ends(new, aim.angle).T
        is_changed = (was != now).any(axis=1) & ~np.isnan(now).any(axis=1)
        for ends in np.unique(np.c_[np.nan_to_num(was, nan=np.inf), now][is_changed], axis=0):
            is_alike = (np.c_[np.nan_to_num(was, nan=np.inf), now] == ends).all(axis=1)
            rows, (low, high) = old["row"][is_alike].tolist(), ends[2:].tolist()
            which = sector_note(old)
            if not is_alike.all():
                bands = sorted(set(old["frequency_hz"][is_alike] / 1e6))
                megahertz = joined([Note("alternatives.number", value=band) for band in bands])
                which = Note("alternatives.bands", sector=which, megahertz=megahertz)
            values = {"sector": which, "was": _range_note(*ends[:2]), "now": _range_note(low, high)}
            words.append(Note("alternatives.tilted", **values))
            amounts.append({"rows": rows, f"{aim.angle}_deg": [low, high]})
    note = Note(f"alternatives.{aim.angle}", tilts=joined(words))
    return Change(after, note, {"sectors": amounts})


def _range_note(low: float, high: float) -> Note:
    if np.isinf(low):
        return Note("alternatives.unknown_tilt")
    key = "alternatives.degrees" if low == high else "alternatives.degree_range"
    return Note(key, low=float(low) + 0.0, high=float(high) + 0.0)
