"""What the spreadsheet library does not tell of an .xls file: formats and failed formulas."""

import io

from emfgis.read.formats.number_formats import marks_of_format
from emfgis.read.formats.sheet_survey import Survey


def survey_old_excel(data: bytes, file: str) -> dict[str, Survey]:
    """By the sheets' names. Raises InputError if one is too large."""
    import xlrd

    found = {}
    with xlrd.open_workbook(
        file_contents=data,
        formatting_info=True,
        ragged_rows=True,
        on_demand=True,
        ignore_workbook_corruption=True,
        logfile=io.StringIO(),
    ) as book:
        formats = (book.format_map.get(style.format_key) for style in book.xf_list)
        styles = [marks_of_format(one.format_str or "") if one else None for one in formats]
        for sheet in book:
            survey = found[sheet.name] = Survey(file)
            for row in range(sheet.nrows):
                for column, kind in enumerate(sheet.row_types(row)):
                    if kind == xlrd.XL_CELL_ERROR:
                        survey.reach(row + 1, column + 1)
                        survey.failed.append((row, column))
                    elif kind == xlrd.XL_CELL_NUMBER and (
                        marks := styles[sheet.cell_xf_index(row, column)]
                    ):
                        survey.marks[row, column] = marks
    return found
