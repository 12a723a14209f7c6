"""How a table would be read, as plain data. The readers themselves do the reading."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from emfgis.log import Log, Problem
from emfgis.messages import Language, Note
from emfgis.read.areas import PUBLIC, RESTRICTED, public_from, restricted_from
from emfgis.read.cells import examples
from emfgis.read.columns import Vocabulary
from emfgis.read.draft import draft_map
from emfgis.read.places import PLACES, places_from
from emfgis.read.reading import Reading
from emfgis.read.site_columns import SITES
from emfgis.read.site_patterns import PatternFolder
from emfgis.read.sites import HEIGHTS, sites_from
from emfgis.read.source import Source
from emfgis.read.table import Rows
from emfgis.read.values import VALUES, values_from

FORMAT_VERSION = 1

_Finish = Callable[[Reading, str | None], object]
_OTHER_KINDS: dict[str, tuple[Vocabulary, _Finish]] = {
    "places": (PLACES, places_from),
    "public": (PUBLIC, public_from),
    "restricted": (RESTRICTED, restricted_from),
    "values": (VALUES, lambda reading, _: values_from(reading)),
}
# What a site's row may leave unknown, by the columns that could give it.
_MAY_BE_UNKNOWN = {
    "height": HEIGHTS,
    "azimuth": ("azimuth_deg",),
    "tilt": ("mechanical_tilt_deg", "electrical_tilt_deg", "pattern"),
    "horizontal beamwidth": ("h_beamwidth_deg", "pattern"),
    "vertical beamwidth": ("v_beamwidth_deg", "pattern"),
}


def inspect_table(
    source: Source,
    *,
    kind: str = "sites",
    crs: str | None = None,
    columns: Path | None = None,
    confined_to: Path | None = None,
    lang: Language = "en",
) -> dict[str, Any]:
    """What `emfgis inspect --json` prints. `rows` is None if the file cannot be opened."""
    log = Log()
    is_sites = kind == "sites"
    vocabulary = SITES if is_sites else _OTHER_KINDS[kind][0]
    reading = Reading.open(source, kind, vocabulary, log=log, columns=columns)
    if reading and is_sites:
        sites_from(reading, crs, PatternFolder.of(source, confined_to))
    elif reading:
        _OTHER_KINDS[kind][1](reading, crs)
    return {
        "format_version": FORMAT_VERSION,
        "file": reading.name if reading else log.problems[0].file,
        "kind": kind,
        "rows": len(reading.rows) if reading else None,
        "crs": reading.crs.to_string() if reading and reading.crs else None,
        "usable": not log.problems,
        "usable_with_skip_invalid": not log.problems
        or bool(reading and is_sites and reading.can_skip),
        "columns": list(_columns(reading)) if reading else [],
        "problems": _grouped(log.problems),
        "unknown": list(_unknown(reading)) if reading and is_sites else [],
        "warnings": [
            _note(note, lang)
            for note in (*log.warnings, *log.assumptions)
            if note.key != "read.columns"
        ],
        "draft": draft_map(reading) if reading and is_sites and len(reading.rows) else None,
    }


def _columns(reading: Reading) -> Iterator[dict[str, Any]]:
    """Each of the table's columns, then what the map adds. `read_as` is None if unused."""
    feeds = reading.used
    for place, header in enumerate(reading.table.cells.columns):
        if not any(feed.place == place for feed in feeds):
            near = [column.name for column in reading.meant_for(place)]
            yield _column(header, reading.table.cells.iloc[:, place]) | {"resembles": near}
        for feed in (feed for feed in feeds if feed.place == place):
            yield _column(header, feed.cells) | feed.meaning
    for feed in (feed for feed in feeds if feed.place is None):
        yield _column(feed.header, feed.cells) | feed.meaning


def _column(header: str, cells: pd.Series) -> dict[str, Any]:
    return {
        "header": header,
        "examples": examples(cells),
        "read_as": None,
        "units": [],
        "sign_flipped": False,
        "resembles": [],
    }


def _grouped(problems: Iterable[Problem]) -> list[dict[str, Any]]:
    """Each problem once, with all the rows that have it."""
    groups: dict[tuple[str, str | None, str], list[int]] = {}
    for problem in problems:
        rows = groups.setdefault((problem.file, problem.column, problem.message), [])
        rows += [problem.row] if problem.row else []
    return [
        {"file": file, "column": column, "message": message, "rows": rows}
        for (file, column, message), rows in groups.items()
    ]


def _unknown(reading: Reading) -> Iterator[dict[str, Any]]:
    for what, names in _MAY_BE_UNKNOWN.items():
        if rows := reading.rows[~reading.filled(*names)].tolist():
            yield {"what": what, "rows": rows}


def _note(note: Note, lang: Language) -> dict[str, Any]:
    rows = note.values.get("rows")
    return {"message": note.text(lang), "rows": rows.numbers if isinstance(rows, Rows) else []}
