"""How a table would be read, as plain data. The readers themselves do the reading."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from emfgis.limits import DEFAULT, load_rule_set
from emfgis.log import InputError, Log, Problem
from emfgis.messages import Language, Note, RowNumbers
from emfgis.read.account import Account
from emfgis.read.formats.source import Source
from emfgis.read.inputs.areas import PUBLIC, RESTRICTED, public_from, restricted_from
from emfgis.read.inputs.draft import draft_map
from emfgis.read.inputs.measurements import Weigh, read_values
from emfgis.read.inputs.opening import open_table
from emfgis.read.inputs.places import PLACES, places_from
from emfgis.read.inputs.site_columns import HEIGHTS, SITES
from emfgis.read.inputs.site_patterns import PatternFolder
from emfgis.read.inputs.sites import sites_from
from emfgis.read.tables.cells import examples
from emfgis.read.tables.columns import Vocabulary
from emfgis.read.tables.reader import TableReader

FORMAT_VERSION = 1

_Finish = Callable[[TableReader, str | None], object]
_OTHER_KINDS: dict[str, tuple[Vocabulary, _Finish]] = {
    "places": (PLACES, places_from),
    "public": (PUBLIC, public_from),
    "restricted": (RESTRICTED, restricted_from),
}
# What a site's row may leave unknown, by the columns that could give it.
_MAY_BE_UNKNOWN = {
    "height": HEIGHTS,
    "azimuth": ("azimuth_deg", "azimuth_min_deg"),
    "tilt": (
        "mechanical_tilt_deg",
        "mechanical_tilt_min_deg",
        "electrical_tilt_deg",
        "electrical_tilt_min_deg",
        "pattern",
    ),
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
    log: Log | None = None,
    weigh: Weigh | None = None,
) -> dict[str, Any]:
    """What `emfgis inspect --json` prints. `rows` is None if the file cannot be opened.

    `weigh` settles which of a log's unused columns are questions, under the default rule set.
    """
    log = log or Log()
    is_sites = kind == "sites"
    if kind == "values":
        reader = _values_reader(source, log, weigh)
    elif is_sites:
        if reader := open_table(source, kind, SITES, log=log, columns=columns):
            sites_from(reader, crs, PatternFolder.of(source, confined_to))
    elif reader := open_table(source, kind, _OTHER_KINDS[kind][0], log=log, columns=columns):
        _OTHER_KINDS[kind][1](reader, crs)
    return {
        "format_version": FORMAT_VERSION,
        "file": reader.name if reader else log.problems[0].file,
        "kind": kind,
        "rows": len(reader.rows) if reader else None,
        "crs": reader.crs.to_string() if reader and reader.crs else None,
        "usable": not log.problems,
        "usable_with_skip_invalid": not log.problems
        or bool(reader and is_sites and reader.can_skip),
        "columns": described_columns(reader) if reader else [],
        "account": table_account(reader).described(lang) if reader else [],
        "problems": listed_problems(log.problems),
        "doubts": list(_doubts(reader, log, lang)) if reader else [],
        "unknown": list(_unknown(reader)) if reader and is_sites else [],
        "warnings": [
            _note(note, lang)
            for note in (*log.warnings, *log.assumptions)
            if note.key != "read.columns"
        ],
        "draft": draft_map(reader, lang) if reader and is_sites and len(reader.rows) else None,
    }


def _values_reader(source: Source, log: Log, weigh: Weigh | None) -> TableReader | None:
    try:
        return read_values(source, load_rule_set(DEFAULT), log, weigh)[0]
    except InputError as error:
        log.problems.extend(error.problems)
        return None


def table_account(reader: TableReader) -> Account:
    """With the columns of mere text too, which a run does not mention."""
    account = Account(reader.name, list(reader.account.items))
    if any(item.kind == "columns" for item in account.items):
        told = {item.name for item in account.items if item.kind == "columns"}
        for place in reader.unused_places():
            item = account.meet("columns", reader.table.cells.columns[place])
            item.pass_over(Note("account.only_text"))
            item.count = int(item.name not in told)
    return account


def described_columns(reader: TableReader) -> list[dict[str, Any]]:
    return list(_columns(reader))


def _columns(reader: TableReader) -> Iterator[dict[str, Any]]:
    """Each of the table's columns, then what the map adds. `read_as` is None if unused."""
    feeds = reader.used
    for place, header in enumerate(reader.table.cells.columns):
        cells = reader.table.cells.iloc[:, place]
        if not any(place in feed.places for feed in feeds):
            near = dict.fromkeys(guess.column.name for guess in reader.meant_for(place))
            yield _column(header, cells) | {"resembles": list(near)}
        for feed in feeds:
            for role in (role for role, part in feed.parts if part.place == place):
                yield _column(header, cells) | {"read_as": f"{feed.own_name}.{role}"}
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


def listed_problems(problems: Iterable[Problem]) -> list[dict[str, Any]]:
    """Each problem once, with all the rows that have it."""
    groups: dict[tuple[str, str | None, str], dict[str, Any]] = {}
    for problem in problems:
        key = (problem.file, problem.column, problem.message)
        if key not in groups:
            groups[key] = problem.to_dict() | {"rows": []}
            del groups[key]["row"]
        groups[key]["rows"] += [problem.row] if problem.row else []
    return list(groups.values())


def _doubts(reader: TableReader, log: Log, lang: Language) -> Iterator[dict[str, Any]]:
    """`column` is the header of an unused column, where the doubt is about one."""
    headers = {id(note): reader.table.cells.columns[at] for at, note in reader.doubts.items()}
    for note in log.doubts:
        yield {"column": headers.get(id(note)), "message": note.text(lang)}


def _unknown(reader: TableReader) -> Iterator[dict[str, Any]]:
    for what, names in _MAY_BE_UNKNOWN.items():
        if rows := reader.rows[~reader.filled(*names)].tolist():
            yield {"what": what, "rows": rows}


def _note(note: Note, lang: Language) -> dict[str, Any]:
    rows = note.values.get("rows")
    return {
        "message": note.text(lang),
        "rows": rows.numbers if isinstance(rows, RowNumbers) else [],
    }
