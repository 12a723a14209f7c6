"""Tables from spreadsheets: .xlsx, .xls and .ods."""

import io
from typing import TYPE_CHECKING

from emfgis.log import InputError
from emfgis.messages import Note
from emfgis.read.formats.archive import Files
from emfgis.read.formats.delimited import IsHeader, Row, from_rows, is_table
from emfgis.read.formats.old_excel import survey_old_excel
from emfgis.read.formats.sheet_survey import NO_VALUE, Survey, survey
from emfgis.read.sizes import check_size
from emfgis.read.tables.cells import text_of
from emfgis.read.tables.table import Table, choose
from emfgis.read.text import refusal

if TYPE_CHECKING:
    from python_calamine import CalamineSheet


def read_workbook(
    data: bytes, parts: Files, file: str, sheet: str | None, is_header: IsHeader
) -> Table:
    """`parts` are the files in it, if it is a zip. A sheet of mere notes is no rival."""
    from python_calamine import CalamineWorkbook

    try:
        surveys = survey(parts, file) if parts else survey_old_excel(data, file)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets, cells = {}, 0
        for name in book.sheet_names:
            found = book.get_sheet_by_name(name)
            last_row, last_column = found.end or (0, 0)
            check_size(file, cells := cells + (last_row + 1) * (last_column + 1), "cells")
            if rows := _rows(found, surveys.get(name) or Survey(file)):
                sheets[name] = rows
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    # A panic in the library, which a damaged file can cause, is not an Exception.
    except BaseException as error:
        message = Note("files.not_spreadsheet", error=str(error))
        raise refusal(file, message) from None
    tables = [name for name, rows in sheets.items() if is_table(rows, is_header)]
    names = tables if tables and sheet is None else list(sheets)
    return from_rows(sheets[choose(file, names, sheet, "sheet")], file, is_header)


def _rows(sheet: "CalamineSheet", found: Survey) -> list[Row]:
    grid = sheet.to_python(skip_empty_area=False)
    for row, column in found.failed:
        grid += [[] for _ in range(row + 1 - len(grid))]
        grid[row] += [""] * (column + 1 - len(grid[row]))
        grid[row][column] = grid[row][column] or NO_VALUE
    for (row, column), marks in found.marks.items():
        if row < len(grid) and column < len(grid[row]):
            grid[row][column] = marks.on(grid[row][column])
    filled = [any(map(text_of, row)) for row in grid]
    # A cell merged down over a site's antennas holds for each of them.
    copied = 0
    for (top, left), (bottom, _) in found.merges or sheet.merged_cell_ranges or ():
        below = grid[top + 1 : bottom + 1]
        check_size(found.file, copied := copied + len(below), "cells")
        for cells in below:
            if left < min(len(cells), len(grid[top])):
                cells[left] = grid[top][left]
    return [(number, row) for number, row in enumerate(grid, 1) if filled[number - 1]]
