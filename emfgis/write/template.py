"""An empty site table as a spreadsheet, with a sheet that explains it."""

import io
import math
from pathlib import Path
from typing import Any

from xlsxwriter import Workbook

from emfgis.log import InputError, Problem
from emfgis.messages import Language, Note
from emfgis.read.inputs.site_columns import SITES
from emfgis.write.single_file import write_file

# Each header, how much it is needed, and an example. A column whose example is text is formatted
# as text, so that a range such as 2-12 does not become a date.
COLUMNS: dict[str, tuple[str, str | float]] = {
    "site_id": ("advised", "AB1234"),
    "operator": ("optional", "Operator AB"),
    "status": ("optional", ""),
    "lat": ("position", 59.32932),
    "lon": ("position", 18.06858),
    "northing": ("position", 6580822),
    "easting": ("position", 674032),
    "height_m": ("height", 24.5),
    "height_above_roof_m": ("height", 3),
    "altitude_m": ("height", 52.5),
    "frequency_mhz": ("required", 1842.5),
    "eirp_w": ("power", 4500),
    "power_w": ("power", 80),
    "gain_dbi": ("advised", 17.5),
    "loss_db": ("optional", 0.5),
    "azimuth_deg": ("advised", "120"),
    "mechanical_tilt_deg": ("advised", "0"),
    "electrical_tilt_deg": ("advised", "2..12"),
    "points_up": ("optional", ""),
    "h_beamwidth_deg": ("advised", 65),
    "v_beamwidth_deg": ("advised", 7),
    "pattern": ("advised", "panel_1800_T4.msi"),
    "steering": ("optional", ""),
    "antenna_size_m": ("optional", 1.4),
    "duty_factor": ("optional", 0.75),
    "power_reduction": ("optional", 0.32),
    "pulse_width_us": ("optional", 1),
    "pulse_rate_hz": ("optional", 1000),
}
ROWS = 2000
_FILL = {"advised": "#DDEBF7", "optional": "#F2F2F2"}
_NEEDED_FILL = "#FFE699"
_HEADER_ROW = 2


def write_template(path: Path, lang: Language = "en", *, overwrite: bool = False) -> None:
    """Raises InputError."""
    if path.suffix.lower() != ".xlsx":
        raise InputError([Problem("--out", Note("errors.ending", path=path, ending=".xlsx"))])
    data = io.BytesIO()
    with Workbook(data, {"in_memory": True}) as book:
        _table(book, lang)
        _explanations(book, lang)
    write_file(path, data.getvalue(), option="--out", overwrite=overwrite)


def _table(book: Workbook, lang: Language) -> None:
    sheet = book.add_worksheet(_text("sheet", lang))
    sheet.write_string(0, 0, _text("title", lang), book.add_format({"bold": True, "font_size": 14}))
    sheet.write_string(1, 0, _text("lead", lang))
    sheet.freeze_panes(_HEADER_ROW + 1, 0)
    as_text = book.add_format({"num_format": "@"})
    for at, (header, (need, example)) in enumerate(COLUMNS.items()):
        is_text = isinstance(example, str)
        sheet.set_column(at, at, max(len(header) + 3, 12), as_text if is_text else None)
        sheet.write_string(_HEADER_ROW, at, header, _header_format(book, need))
        prompt = {"input_title": header, "input_message": _text(header, lang)}
        sheet.data_validation(_HEADER_ROW + 1, at, ROWS, at, prompt | _check(header, lang))


def _check(header: str, lang: Language) -> dict[str, Any]:
    """The spreadsheet warns of what the reader would refuse, and lets `60 dBm` through."""
    match = SITES.match(header)
    assert match, "the template's headers are ours"
    column = match.column
    if column.choices:
        words = [name if lang == "en" else swedish[0] for name, swedish in column.choices.items()]
        return {"validate": "list", "source": words}
    if column.ranges or not column.units or not all(map(math.isfinite, column.possible)):
        return {"validate": "any"}
    low, high = (
        round(edge / (match.unit or column.units[0]).factor, 9) for edge in column.possible
    )
    return {
        "validate": "decimal",
        "criteria": "between",
        "minimum": low,
        "maximum": high,
        "error_type": "warning",
        "error_message": Note("template.range", low=low, high=high).text(lang),
    }


def _explanations(book: Workbook, lang: Language) -> None:
    sheet = book.add_worksheet(_text("explanations", lang))
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    plain = book.add_format({"text_wrap": True, "valign": "top", "align": "left", "border": 1})
    for at, width in enumerate((23, 24, 85, 20)):
        sheet.set_column(at, at, width)
    advice = _text("advice", lang).splitlines()
    for row, line in enumerate(advice):
        sheet.write_string(row, 0, line)
    top = len(advice) + 1
    sheet.write_row(top, 0, _text("headings", lang).split("|"), _header_format(book, "optional"))
    for row, (header, (need, example)) in enumerate(COLUMNS.items(), top + 1):
        # Not every program fits a row to its wrapped text.
        sheet.set_row(row, 3 + 15 * math.ceil(len(_text(header, lang)) / 80))
        sheet.write_string(row, 0, header, _header_format(book, need))
        sheet.write_row(row, 1, (_text(need, lang), _text(header, lang), example), plain)


def _header_format(book: Workbook, need: str) -> Any:
    fill = _FILL.get(need, _NEEDED_FILL)
    return book.add_format({"bold": True, "bg_color": fill, "border": 1, "valign": "top"})


def _text(key: str, lang: Language) -> str:
    return Note(f"template.{key}").text(lang)
