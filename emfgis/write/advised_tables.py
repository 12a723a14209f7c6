"""The alternatives as whole site tables, which can be assessed as they are."""

import csv
import os
import re
from contextlib import suppress
from pathlib import Path

import geopandas as gpd
import pandas as pd
from pyproj import CRS

from emfgis.assessment.advice.siting import Siting
from emfgis.log import InputError, Log
from emfgis.read.inputs.site_angles import ANGLES
from emfgis.read.inputs.site_columns import HEIGHTS, SITES
from emfgis.read.inputs.site_patterns import PatternFolder
from emfgis.read.tables.cells import text_of
from emfgis.read.tables.column_map import ColumnMap, read_column_map
from emfgis.read.tables.columns import distinct
from emfgis.read.tables.headers import INFORMATION, is_ignored

_NAMES = ("site_id", "operator", "status")
# These are left out where every row has what a blank means.
_DEFAULTS = {"duty_factor": 1.0, "power_reduction": 1.0}
# A spreadsheet would run these. One that expects semicolons also starts a cell after each.
_FORMULA = re.compile(r"^(?=[=+\-@])(?![+-]?[\d.,]+$)|(?<=[;\t\n\r])(?=\s*=)")


def write_advised_tables(advice: Siting, columns: Path | None, aside: Path, folder: Path) -> None:
    """`columns` is the run's column map. Patterns' paths count from where the tables will lie."""
    mapping = ColumnMap()
    # If the map is gone since, what it ignored is doubted again, which is cautious.
    with suppress(InputError):
        mapping = read_column_map(columns, SITES, Log()) if columns else mapping
    for table in advice.tables:
        path, final = aside / table.file, (folder / table.file).parent
        path.parent.mkdir(exist_ok=True)
        patterns = {
            key: _pattern_paths(key, advice.as_read.pattern_folder, final)
            for key in set(table.sites["pattern"])
        }
        sites = table.sites.assign(pattern=table.sites["pattern"].map(patterns))
        if advice.as_read.default_height_m is not None:
            is_blank = sites[list(HEIGHTS)].isna().all(axis="columns")
            sites.loc[is_blank, "height_m"] = advice.as_read.default_height_m
        cells = _columns(sites, mapping)
        # Without the byte order mark, Excel shows å, ä and ö wrong.
        with path.open("w", encoding="utf-8-sig", newline="") as file:
            rows = [cells.columns, *cells.itertuples(index=False)]
            csv.writer(file).writerows(map(_cell, row) for row in rows)


def _columns(sites: gpd.GeoDataFrame, mapping: ColumnMap) -> pd.DataFrame:
    """Our own columns that say anything, and then the user's others."""
    table = pd.DataFrame(sites.drop(columns=["row", "geometry"]))
    # The reader puts the user's other columns after this one.
    count = list(table.columns).index("pattern") + 1
    ours, theirs = table.iloc[:, :count].copy(), table.iloc[:, count:]
    for angle in ANGLES:
        ends = [f"{angle}_min_deg", f"{angle}_max_deg"]
        is_range = ours[ends[0]] < ours[ends[1]]
        ours.loc[is_range, f"{angle}_deg"], ours.loc[~is_range, ends] = float("nan"), float("nan")
    ours["frequency_hz"] = (ours["frequency_hz"] / 1e6).round(12)
    is_said = [
        name
        for name, column in ours.items()
        if (column.notna() & (column != _DEFAULTS.get(str(name), ""))).any()
    ]
    ours = ours[is_said].rename(columns={"frequency_hz": "frequency_mhz"})
    position = pd.DataFrame({"x": sites.geometry.x, "y": sites.geometry.y, "crs": _name(sites.crs)})
    names = [name for name in _NAMES if name in ours]
    ours = pd.concat([ours[names], position, ours.drop(columns=names)], axis="columns")
    headers = (_passed_over(name, mapping) for name in theirs)
    return ours.join(theirs.set_axis(distinct(headers, ours.columns), axis="columns"))


def _passed_over(header: str, mapping: ColumnMap) -> str:
    """A stale x beside a layer's points, or a column that a map ignored, must stay unread.

    One that raised a doubt must raise it again.
    """
    is_unread = SITES.match(header) or is_ignored(header, mapping)
    return INFORMATION + header if is_unread and not header.startswith(INFORMATION) else header


def _name(crs: CRS) -> str:
    return ":".join(code) if (code := crs.to_authority(min_confidence=100)) else crs.to_wkt()


def _pattern_paths(key: str, patterns: PatternFolder, home: Path) -> str:
    """Relative if the files lie beside the result, so that they can be moved together."""

    def seen_from_home(name: str) -> str:
        found = patterns.find(name) or patterns.start / Path(name).name
        path, around = found.parent.resolve() / found.name, home.resolve().parent.parent
        is_near = path.is_relative_to(around) and around != around.parent
        return (Path(os.path.relpath(path, home.resolve())) if is_near else path).as_posix()

    return ";".join(seen_from_home(name.strip()) for name in key.split(";") if name.strip())


def _cell(value: object) -> str:
    text = text_of(value)
    return _FORMULA.sub("'", text) if isinstance(value, str) else text
