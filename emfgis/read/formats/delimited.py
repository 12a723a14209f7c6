"""Tables from CSV files and other grids of cells, where the header must first be found."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import islice, zip_longest
from typing import Any

import pandas as pd

from emfgis.log import Problem
from emfgis.messages import Note
from emfgis.read.sizes import MOST, check_size
from emfgis.read.tables.cells import is_number, text_of
from emfgis.read.tables.qualifiers import level_in, share_in
from emfgis.read.tables.table import Table, table_note
from emfgis.read.tables.units import is_unit
from emfgis.read.text import refusal

IsHeader = Callable[[str], bool]
Row = tuple[int, list[Any]]

_MOST_TITLE_ROWS = 100
_TOTALS = ("total", "totalt", "sum", "summa", "grand total")
_LIKE_A_NUMBER = re.compile(r"[+-]?\d[\d.,'\"°′″: -]*(?:[a-zA-Z]{1,3})?$")
# An apostrophe keeps a spreadsheet from running such a cell as a formula, and is no part of it.
_GUARDED = ("'=", "'+", "'-", "'@")
# Such as `yyyy-mm-dd hh:mm`, in a row of units.
_FORM_OF_TIME = re.compile(r"(?i)[ymdhsåtj]{2,4}(?:[-./: ][ymdhsåtj]{2,4})+|utc")
_DELIMITERS = ",;\t|"

# An outline in WKT is one cell, and easily passes the module's default of 128 kB.
csv.field_size_limit(max(csv.field_size_limit(), MOST["bytes of text"]))


def read_csv(text: str, file: str, is_header: IsHeader) -> Table:
    if declared := re.match(r'"?sep=([^\n"])"?[,;\t ]*\n', text, re.IGNORECASE):
        text, delimiter = text[declared.end() :], declared[1]
    else:
        delimiter = max(_DELIMITERS, key=lambda mark: _fit(text[:200_000], mark, is_header))
    rows = list(_records(text, delimiter, file))
    table = from_rows(rows, file, is_header)
    table.delimiter = delimiter
    _check_lengths(table, rows[_header_index(rows, is_header)][1], rows)
    return table


def is_table(rows: list[Row], is_header: IsHeader) -> bool:
    """Whether there is a header that we know, or else a row of numbers."""
    has_header = any(_score(row, is_header) > 1 for _, row in rows[:_MOST_TITLE_ROWS])
    return has_header or any(map(_is_numeric, (row for _, row in rows)))


def _reader(text: str, delimiter: str, *, strict: bool) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)


def _fit(text: str, delimiter: str, is_header: IsHeader) -> tuple[int, int]:
    """How well a delimiter suits: the headers that it reveals, then the header's width."""
    records = islice(_reader(text, delimiter, strict=False), _MOST_TITLE_ROWS)
    rows = [(0, row[: MOST["columns"]]) for row in records if any(row)] or [(0, [])]
    _, header = rows[_header_index(rows, is_header)]
    return (_score(header, is_header) if len(header) > 1 else 0), len(header)


def _records(text: str, delimiter: str, file: str) -> Iterator[Row]:
    check_size(file, text.count(delimiter), "cells")
    if text.count("\n") >= MOST["rows"]:
        records = islice(_reader(text, delimiter, strict=False), MOST["rows"] + 2)
        check_size(file, sum(1 for _ in records) - 1, "rows")
    # Spaces after a closing quote are harmless. Other faults in quoting can swallow whole rows.
    text = re.sub(f'" +(?={re.escape(delimiter)}|$)', '"', text, flags=re.MULTILINE)
    # A register repeats most of its cells, and one copy of each takes a tenth of the memory.
    number, known = 0, dict[str, str]()
    try:
        for number, row in enumerate(_reader(text, delimiter, strict=True), 1):
            if "".join(row).strip().strip(_DELIMITERS + " "):
                cells = (cell[1:] if cell.startswith(_GUARDED) else cell for cell in row)
                yield number, [known.setdefault(cell, cell) for cell in cells]
    except csv.Error:
        message = Note("files.open_quote")
        raise refusal(file, message, number + 1) from None


def _score(row: Sequence[object], is_header: IsHeader) -> int:
    """The known headers in a row. A row of data has none, though it may hold `N`, `E` or `Site`."""
    known = [cell for cell in row if isinstance(cell, str) and len(cell) < 200 and is_header(cell)]
    numbers = sum(bool(_LIKE_A_NUMBER.match(text_of(cell))) for cell in row) if known else 0
    words = {cell.strip() for cell in known if len(cell.strip()) > 1}
    # A header may have a few numbers in it, such as years.
    return len(known) if len(words) > numbers or not numbers else 0


def _is_numeric(row: Sequence[object]) -> bool:
    return sum(map(is_number, row)) > 1


def _header_index(numbered: list[Row], is_header: IsHeader) -> int:
    """The row with the most known headers above the data; failing that, the first full one."""
    rows = [row for _, row in numbered[:_MOST_TITLE_ROWS]]
    best, most = 0, 0
    for index, row in enumerate(rows):
        if most > 1 and _is_numeric(row):
            break
        if (score := _score(row, is_header)) > most:
            best, most = index, score
    widths = [sum(bool(text_of(cell)) for cell in row) for row in rows]
    first_full = next(index for index, width in enumerate(widths) if 2 * width >= max(widths))
    # One known word may as well be a cell of data, or a title.
    return best if most > 1 else first_full


def from_rows(rows: list[Row], file: str, is_header: IsHeader) -> Table:
    if not rows:
        raise refusal(file, Note("files.empty"))
    check_size(file, max(len(row) for _, row in rows), "columns")
    at = _header_index(rows, is_header)
    headers = [" ".join(text_of(cell).split()) for cell in rows[at][1]]
    width, body = len(headers), rows[at + 1 :]
    if body and (with_units := _with_units(headers, body[0][1], is_header)):
        headers, body = with_units, body[1:]
    check_size(file, width * len(body), "cells")
    cells = pd.DataFrame(
        [row[:width] + [""] * (width - len(row)) for _, row in body],
        index=pd.Index([number for number, _ in body], dtype="int64"),
        columns=[header or f"column_{place}" for place, header in enumerate(headers, 1)],
        dtype=object,
    )
    used = [bool(name) or any(map(text_of, cells.iloc[:, at])) for at, name in enumerate(headers)]
    table = Table(file, cells.loc[:, used])
    table.title = " ".join(text_of(cell) for _, row in rows[:at] for cell in row)
    last_name = next(filter(None, map(text_of, body[-1][1])), "") if len(body) > 1 else ""
    if last_name.lower().rstrip(":") in _TOTALS:
        message = Note("files.total")
        table.problems.append(Problem(file, message, body[-1][0]))
    # A title is passed over in silence, but numbers up there might be a row of the table.
    if numeric := [number for number, row in rows[:at] if _is_numeric(row)]:
        table.notes.append(table_note("above_header", file, numeric))
    return table


def _with_units(headers: list[str], below: list[Any], is_header: IsHeader) -> list[str] | None:
    """The headers with their units, if those stand in a row of their own."""
    texts = [text_of(cell).strip("()[] ") for cell in below]
    if set(texts) <= {"", "-"}:
        return headers
    # A cell merged down from the header repeats it.
    pairs = [(a, "" if b in (a, "-") else b) for a, b in zip_longest(headers, texts, fillvalue="")]
    units = [unit for _, unit in pairs if unit and not _FORM_OF_TIME.fullmatch(unit)]
    if 2 * sum(map(_qualifies, units)) <= len(units) or any(map(is_number, units)):
        return None
    joined = [(f"{a} ({b})", a, b) for a, b in pairs[: len(headers)]]
    return [both if b and (_qualifies(b) or is_header(both)) else a for both, a, b in joined]


def _qualifies(text: str) -> bool:
    return is_unit(text) or bool(level_in(text) or share_in(text))


def _check_lengths(table: Table, header: list[str], rows: list[Row]) -> None:
    """A row of another length than the header may have its values under the wrong headers."""
    body = rows[len(rows) - len(table.cells) :]
    width, mark = len(header), table.delimiter
    ragged = len({len(row) for _, row in body}) > 1
    key = "files.long_row_commas" if mark == "," else "files.long_row"
    for number, row in body:
        if "".join(row[width:]).strip() or (len(row) > width and ragged and mark == ","):
            message = Note(key, count=len(row), width=width, mark=mark)
            table.problems.append(Problem(table.name, message, number))
        elif any("\n" in cell and _holds_rows(cell, mark, width) for cell in row):
            message = Note("files.rows_in_cell")
            table.problems.append(Problem(table.name, message, number))
    named = max((place for place, cell in enumerate(header, 1) if cell.strip()), default=0)
    if short := [number for number, row in body if len(row) < named]:
        table.notes.append(table_note("short_rows", table.name, short))


def _holds_rows(cell: str, delimiter: str, width: int) -> bool:
    return cell.count(delimiter) >= max(width - 1, 3) and not cell.rstrip().endswith("))")
