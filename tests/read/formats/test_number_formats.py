"""A plus, a level or a unit that only a cell's number format shows."""

import zipfile

import pytest
import xlsxwriter
import xlwt

from tests.read.samples import first, refused

ROW = {"lon": 18, "lat": 59, "Höjd": 45, "Frekvens (MHz)": 900, "EIRP (W)": 1.125}


each_excel = pytest.mark.parametrize("name", ["a.xlsx", "a.xls"])


def old_excel(path, header, code):
    """With no `code`, the cell holds a formula's error."""
    book = xlwt.Workbook(encoding="utf-8")
    sheet = book.add_sheet("A")
    for column, (name, value) in enumerate(ROW.items()):
        sheet.write(0, column, name)
        if name != header:
            sheet.write(1, column, value)
        elif code:
            sheet.write(1, column, value, xlwt.easyxf(num_format_str=code))
        else:
            sheet.row(1).set_cell_error(column, "#REF!")
    book.save(path)
    return path


def excel(path, header, code):
    if path.suffix == ".xls":
        return old_excel(path, header, code)
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, list(ROW))
        sheet.write_row(1, 0, list(ROW.values()))
        sheet.write(1, list(ROW).index(header), ROW[header], book.add_format({"num_format": code}))
    return path


def open_document(path, header, shown):
    heads = "".join(
        f'<table:table-cell office:value-type="string"><text:p>{name}</text:p></table:table-cell>'
        for name in ROW
    )
    cells = "".join(
        f'<table:table-cell office:value-type="float" office:value="{value}">'
        f"<text:p>{shown if name == header else value}</text:p></table:table-cell>"
        for name, value in ROW.items()
    )
    rows = "".join(f"<table:table-row>{row}</table:table-row>" for row in (heads, cells))
    with zipfile.ZipFile(path, "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest/>")
        book.writestr("content.xml", f'<d><table:table table:name="A">{rows}</table:table></d>')
    return path


@pytest.mark.parametrize("code", ["+0.0", r"\+0.00;\-0.00", '"+"General', '[Blue]#,##0" möh"'])
@each_excel
def test_a_level_in_the_format_is_refused(tmp_path, name, code):
    assert "altitude_m" in refused(excel(tmp_path / name, "Höjd", code))


@pytest.mark.parametrize(
    ("code", "eirp_w"),
    [
        *((code, 1125) for code in ('0.0 "kW"', r"0.0\ \k\W", '#,##0.0" kW"_);(0.0)')),
        *((code, 1.125) for code in ('0 "W"', '0 "st"', "0.00E+00", "0.0%", "+0.0", "# ?/?")),
        # A comma after the digits shows the number in thousands.
        *((code, 1.125) for code in ('0.000, "kW"', '#,##0.0,," MW"', "0.0,")),
        ('0.0" kW";0,', 1125),
    ],
)
@each_excel
def test_a_unit_in_the_format_leads(tmp_path, name, code, eirp_w):
    assert first(excel(tmp_path / name, "EIRP (W)", code)).eirp_w == eirp_w


@each_excel
def test_a_foot_mark_in_the_format_leads(tmp_path, name):
    assert first(excel(tmp_path / name, "Höjd", r"0\'")).height_m == pytest.approx(45 * 0.3048)


def test_a_failed_formula_in_an_old_file_is_not_taken_for_an_empty_cell(tmp_path):
    assert "formula" in refused(old_excel(tmp_path / "a.xls", "Höjd", None))


def test_what_an_open_document_shows(tmp_path):
    assert "altitude_m" in refused(open_document(tmp_path / "a.ods", "Höjd", "+45,0"))
    assert first(open_document(tmp_path / "a.ods", "EIRP (W)", "1,1 kW")).eirp_w == 1125
