"""Tables from CSV files and spreadsheets, where the header must first be found."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Any

import pandas as pd
from python_calamine import CalamineSheet, CalamineWorkbook

from emfgis.log import InputError, Problem
from emfgis.read.archive import open_zip
from emfgis.read.cells import is_number, text_of
from emfgis.read.sizes import MOST, check_size
from emfgis.read.table import Table, choose, rows_note
from emfgis.read.text import refusal

IsHeader = Callable[[str], bool]
Row = tuple[int, list[Any]]

_MOST_TITLE_ROWS = 100
_DELIMITERS = ",;\t|"
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]+)([0-9]{1,12})[^<>]*(?<!/)>""")

# An outline in WKT is one cell, and easily passes the module's default of 128 kB.
csv.field_size_limit(max(csv.field_size_limit(), MOST["bytes of text"]))


def read_csv(text: str, file: str, is_header: IsHeader) -> Table:
    if declared := re.match(r'"?sep=([^\n"])"?[,;\t ]*\n', text, re.IGNORECASE):
        text, delimiter = text[declared.end() :], declared[1]
    else:
        delimiter = max(_DELIMITERS, key=lambda mark: _fit(text[:200_000], mark, is_header))
    rows = list(_records(text, delimiter, file))
    table = _table(rows, file, is_header)
    table.delimiter = delimiter
    _check_lengths(table, rows[len(rows) - len(table.cells) - 1 :])
    return table


def read_workbook(data: bytes, file: str, sheet: str | None, is_header: IsHeader) -> Table:
    if data.startswith(b"PK"):
        _check_extent(data, file)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        filled = [name for name in book.sheet_names if book.get_sheet_by_name(name).height]
        chosen = book.get_sheet_by_name(choose(file, filled, sheet, "sheet"))
        last_row, last_column = chosen.end or (0, 0)
        check_size(file, last_row, "rows")
        check_size(file, last_row * last_column, "cells")
        grid = _unmerged(chosen)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    # A panic in the library, which a damaged file can cause, is not an Exception.
    except BaseException as error:
        message = f"it cannot be read as a spreadsheet ({error}). Save it again, with no password."
        raise refusal(file, message) from None
    rows = [(number, row) for number, row in enumerate(grid, 1) if any(map(text_of, row))]
    return _table(rows, file, is_header)


def _reader(text: str, delimiter: str, *, strict: bool) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)


def _fit(text: str, delimiter: str, is_header: IsHeader) -> tuple[int, int]:
    """How well a delimiter suits: the headers that it reveals, then the header's width."""
    records = islice(_reader(text, delimiter, strict=False), _MOST_TITLE_ROWS)
    rows = [row[: MOST["columns"]] for row in records if any(row)] or [[]]
    header = rows[_header_index(rows, is_header)]
    return (_score(header, is_header) if len(header) > 1 else 0), len(header)


def _records(text: str, delimiter: str, file: str) -> Iterator[Row]:
    check_size(file, text.count(delimiter), "cells")
    # Spaces after a closing quote are harmless. Other faults in quoting can swallow whole rows.
    text = re.sub(f'" +(?={re.escape(delimiter)}|$)', '"', text, flags=re.MULTILINE)
    number = 0
    try:
        for number, row in enumerate(_reader(text, delimiter, strict=True), 1):
            check_size(file, number - 1, "rows")
            if "".join(row).strip():
                yield number, row
    except csv.Error:
        message = 'a quotation mark (") is not closed where its cell ends. Remove or close it.'
        raise refusal(file, message, number + 1) from None


def _score(row: Sequence[object], is_header: IsHeader) -> int:
    return sum(isinstance(cell, str) and len(cell) < 200 and is_header(cell) for cell in row)


def _header_index(rows: Sequence[Sequence[object]], is_header: IsHeader) -> int:
    """The row with the most known headers above the data; failing that, the first full one."""
    best, most = 0, 0
    for index, row in enumerate(rows):
        if most > 1 and sum(map(is_number, row)) > 1:
            break
        if (score := _score(row, is_header)) > most:
            best, most = index, score
    widths = [sum(bool(text_of(cell)) for cell in row) for row in rows]
    first_full = next(index for index, width in enumerate(widths) if 2 * width >= max(widths))
    # One known word may as well be a cell of data, or a title.
    return best if most > 1 else first_full


def _table(rows: list[Row], file: str, is_header: IsHeader) -> Table:
    if not rows:
        raise refusal(file, "it is empty. `emfgis template` writes a table to fill in.")
    check_size(file, max(len(row) for _, row in rows), "columns")
    at = _header_index([row for _, row in rows[:_MOST_TITLE_ROWS]], is_header)
    headers = [" ".join(text_of(cell).split()) for cell in rows[at][1]]
    width, body = len(headers), rows[at + 1 :]
    check_size(file, width * len(body), "cells")
    cells = pd.DataFrame(
        [row[:width] + [""] * (width - len(row)) for _, row in body],
        index=pd.Index([number for number, _ in body], dtype="int64"),
        columns=[header or f"column_{place}" for place, header in enumerate(headers, 1)],
        dtype=object,
    )
    used = [bool(name) or any(map(text_of, cells.iloc[:, at])) for at, name in enumerate(headers)]
    table = Table(file, cells.loc[:, used])
    # A title is passed over in silence, but numbers up there might be a row of the table.
    if numeric := [number for number, row in rows[:at] if sum(map(is_number, row)) > 1]:
        table.notes.append(rows_note("above_header", file, numeric))
    return table


def _check_lengths(table: Table, rows: list[Row]) -> None:
    """A row of another length than the header may have its values under the wrong headers."""
    (_, header), *body = rows
    width, mark = len(header), table.delimiter
    ragged = len({len(row) for _, row in body}) > 1
    mend = f'Put quotation marks round any cell that holds a "{mark}"'
    mend += ", or write decimals with a point." if mark == "," else "."
    for number, row in body:
        if "".join(row[width:]).strip() or (len(row) > width and ragged and mark == ","):
            message = f"it has {len(row)} cells, but the header has {width}. {mend}"
            table.problems.append(Problem(table.name, message, number))
        elif any("\n" in cell and _holds_rows(cell, mark, width) for cell in row):
            message = 'a cell holds whole rows. Remove the stray quotation marks (").'
            table.problems.append(Problem(table.name, message, number))
    named = max((place for place, cell in enumerate(header, 1) if cell.strip()), default=0)
    if short := [number for number, row in body if len(row) < named]:
        table.notes.append(rows_note("short_rows", table.name, short))


def _holds_rows(cell: str, delimiter: str, width: int) -> bool:
    return cell.count(delimiter) >= max(width - 1, 3) and not cell.rstrip().endswith("))")


def _check_extent(data: bytes, file: str) -> None:
    """The library lays a sheet out in full, so one far-off cell could use up the memory."""
    with open_zip(data, file) as members:
        for name, read in members.items():
            rows = columns = 0
            for found in _FILLED_CELL.finditer(read() if name.lower().endswith(".xml") else b""):
                column = 0
                for letter in found[1][:5].upper():
                    column = column * 26 + letter - ord("A") + 1
                rows, columns = max(rows, int(found[2])), max(columns, column)
            check_size(file, rows * columns, "cells")


def _unmerged(sheet: CalamineSheet) -> list[list[Any]]:
    """A cell merged down over a site's antennas holds for each of them."""
    grid = sheet.to_python(skip_empty_area=False)
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        if top < len(grid) and left < len(grid[top]):
            for row in grid[top + 1 : bottom + 1]:
                row[left] = grid[top][left]
    return grid
