"""What `emfgis inspect` says of buildings and of elevation: where heights come from, and gaps."""

from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS

from emfgis.assessment.town_input import placed_buildings
from emfgis.log import InputError, Log
from emfgis.messages import Language, Note
from emfgis.read.account import Account
from emfgis.read.formats.city import is_city_model
from emfgis.read.formats.cloud_grids import account_for_points
from emfgis.read.formats.mosaic import Mosaic, Tile, cell_m, close_rasters
from emfgis.read.formats.osm import is_osm
from emfgis.read.formats.rasters import is_elevation, read_elevation
from emfgis.read.inputs.buildings import BuildingFile, open_buildings
from emfgis.read.inputs.inspection import (
    FORMAT_VERSION,
    described_columns,
    listed_problems,
    table_account,
)
from emfgis.scenario import Scenario
from emfgis.town.building_notes import building_assumptions, buildings_note
from emfgis.town.buildings import Buildings
from emfgis.town.frame import working_crs
from emfgis.town.terrain import Terrain

SOURCES = ("model", "attribute", "surface", "storeys", "default")
# Elevation of any size is judged by so many tiles, and by a few windows of this side in each.
_MOST_TILES, _WINDOWS, _SIDE = 12, 4, 500


def kind_by_format(path: Path) -> str | None:
    """What a file must hold, if its format tells."""
    if is_osm(path) or is_city_model(path):
        return "buildings"
    return "elevation" if is_elevation(path) else None


def inspect_town(
    path: Path,
    kind: str,
    *,
    crs: str | None = None,
    terrain: Path | None = None,
    surface: Path | None = None,
    lang: Language = "en",
    log: Log,
) -> dict[str, Any]:
    """As `inspect_table`, and with the sentences of what was `found`, and the same as data.

    `rows` counts the buildings or the tiles, and is None if the file cannot be opened.
    """
    result: dict[str, Any] = {"file": path.name, "rows": None, "crs": None, "columns": []}
    found: list[Note] = []
    account = Account(path.name)
    try:
        if kind == "buildings":
            found = _buildings(path, crs, terrain, surface, log, result, account)
        else:
            role = "surface" if kind == "surface" else "terrain"
            found = _elevation(path, role, crs, log, result, account)
    except InputError as error:
        log.problems += error.problems
    finally:
        close_rasters()
    notes = (*log.warnings, *log.assumptions)
    return {
        "format_version": FORMAT_VERSION,
        "kind": kind,
        **result,
        "usable": not log.problems,
        "usable_with_skip_invalid": not log.problems,
        "found": [note.text(lang) for note in found],
        "account": account.described(lang),
        "problems": listed_problems(log.problems),
        "doubts": [{"column": None, "message": note.text(lang)} for note in log.doubts],
        "unknown": [],
        "warnings": [
            {"message": note.text(lang), "rows": []}
            for note in notes
            if note.key != "read.columns" and note not in log.doubts
        ],
        "draft": None,
    }


def _buildings(
    path: Path, crs: str | None, terrain: Path | None, surface: Path | None, log: Log,
    result: dict[str, Any], account: Account,
) -> list[Note]:  # fmt: skip
    if (opened := open_buildings(path, crs, log, account)) is None:
        return []
    file, reader = opened.read(), opened.reader
    result |= {"file": reader.name, "rows": len(reader.rows), "columns": described_columns(reader)}
    account.items += table_account(reader).items
    result["crs"] = reader.crs and reader.crs.to_string()
    mosaics = [
        given and read_elevation(given, role, crs=crs, log=log)
        for role, given in (("terrain", terrain), ("surface", surface))
    ]
    if file is None or log.problems or file.table.empty:
        return []
    working = _crs_for(file)
    ground, model = (Terrain(tiles, working) if tiles else None for tiles in mosaics)
    default_m = Scenario.model_fields["building_height"].default
    built = placed_buildings(file, working, ground, model, default_m, log)
    levels, conflict = built.levels, built.limits.conflict
    result["heights"] = {source: int((levels.source == source).sum()) for source in SOURCES}
    result["without_height"] = built.ids(levels.source == "default")
    result["without_terrain"] = built.ids(np.isnan(levels.ground))
    result["conflicts"] = [
        {
            "building_id": built.ids(np.array([row]))[0],
            "between": str(conflict[row]).split("_"),
            "sure_height_m": round(float(levels.highest_roof[row] - levels.ground[row]), 2),
            "top_height_m": round(float(levels.top[row] - levels.ground[row]), 2),
        }
        for row in np.flatnonzero((conflict != "") & ~np.isnan(levels.ground))
    ]
    return _building_facts(built, default_m)


def _crs_for(file: BuildingFile) -> CRS:
    corners = shapely.points(file.table.total_bounds.reshape(2, 2))
    return working_crs(gpd.GeoDataFrame(geometry=corners, crs=file.table.crs), file.name)


def _building_facts(built: Buildings, default_m: float) -> list[Note]:
    def about(key: str, where: np.ndarray) -> list[Note]:
        return buildings_note(f"survey.{key}", built, np.flatnonzero(where))

    levels, blocks = built.levels, built.blocks
    known_m = levels.height_m[(levels.source != "default") & ~np.isnan(levels.height_m)]
    notes = about("stated", levels.source == "attribute") + building_assumptions(built, default_m)
    if len(known_m):
        low, middle, high = np.percentile(known_m, [0, 50, 100]).round(1).tolist()
        notes.append(Note("survey.heights", low=low, middle=middle, high=high))
    if (levels.source == "default").any() and built.surface is None:
        notes.append(Note("survey.add_surface"))
    notes += about("no_terrain", np.isnan(levels.ground))
    if built.surface:
        notes += about(
            "missed", ~np.isnan(levels.ground) & ~np.isin(levels.shaped_by, ("surface", "model"))
        )
    notes += about("roof_shapes", levels.shaped_by == "tags")
    notes += about(
        "open_below", np.isin(np.arange(len(built)), blocks.owner[blocks.is_ground_open])
    )
    notes += about("no_roof_loss", built.table["roof_loss_db"].isna().to_numpy())
    if not (built.limits.conflict != "").any():
        notes.append(Note("survey.no_conflict"))
    return notes


def _elevation(
    path: Path, role: str, crs: str | None, log: Log, result: dict[str, Any], account: Account
) -> list[Note]:
    if not (mosaics := read_elevation(path, role, crs=crs, log=log, account=account)):
        return []
    first = mosaics[0]
    tiles = [(mosaic, tile) for mosaic in mosaics for tile in mosaic.tiles]
    some = tiles[:: -(-len(tiles) // _MOST_TILES)]
    levels = _some_levels(some)
    is_whole = len(levels) == sum(tile.width * tile.height for _, tile in tiles)
    account_for_points((tile for _, tile in some), account)
    known = levels[~np.isnan(levels)]
    corners = [
        first.transform @ (tile.column + right * tile.width, tile.row + down * tile.height)
        for tile in first.tiles
        for right, down in ((0, 0), (1, 1))
    ]
    bounds = shapely.multipoints(corners).bounds
    result |= {"rows": len({tile.file.name for _, tile in tiles}), "crs": first.crs.to_string()}
    result |= {"cell_m": round(cell_m(first.crs, first.transform), 2), "bounds": list(bounds)}
    result["nodata_share"] = round(1 - len(known) / len(levels), 4)
    digits = 4 if first.crs.is_geographic else 0
    west, south, east, north = (f"{edge:.{digits}f}" for edge in bounds)
    area = {"west": west, "south": south, "east": east, "north": north}
    notes = [Note("survey.extent", cell=result["cell_m"], **area)]
    notes += [Note("survey.sampled")] * (not is_whole)
    notes.append(Note("survey.nodata", percent=round(100 * result["nodata_share"], 1)))
    if len(known):
        low, high = (round(float(level), 1) for level in (known.min(), known.max()))
        result |= {"lowest_m": low, "highest_m": high}
        notes.append(Note("survey.levels", low=low, high=high))
        if (abs(known) < 0.01).mean() > 0.2 and high > 2:
            notes.append(Note("survey.maybe_normalised"))
    if result["cell_m"] > (2.5 if role == "surface" else 10):
        notes.append(Note(f"survey.coarse_{role}"))
    return notes


def _some_levels(some: list[tuple[Mosaic, Tile]]) -> np.ndarray:
    """The levels of a sample of these tiles' cells."""
    parts = []
    for mosaic, tile in some:
        columns, rows = (_stretches(size) for size in (tile.width, tile.height))
        parts += [
            mosaic.levels(tile.column + left, tile.row + upper, width, height).ravel()
            for left, width in columns
            for upper, height in rows
        ]
    return np.concatenate(parts)


def _stretches(size: int) -> list[tuple[int, int]]:
    if size <= _WINDOWS * _SIDE:
        return [(0, size)]
    return [(int(start), _SIDE) for start in np.linspace(0, size - _SIDE, _WINDOWS)]
