"""Antenna pattern files: MSI/Planet, Radio Mobile, NSMA and NGMN BASTA."""

import re
from pathlib import Path

from emfgis.antennas.pattern import Pattern
from emfgis.log import Input, InputError, Log, Problem
from emfgis.messages import quoted
from emfgis.read.formats.patterns import basta, msi, nsma, radio_mobile
from emfgis.read.formats.patterns.checks import oddities
from emfgis.read.formats.patterns.lines import Unreadable, number, numbered_lines
from emfgis.read.text import decode, file_size, fingerprint, read_bytes

LARGEST_FILE_BYTES = 5_000_000
LARGEST_3D_FILE_BYTES = 50_000_000

# In Atoll's antenna table, one cell holds both cuts: their number, two zeros, a count, the points.
_ATOLL_CUTS = re.compile(r'[\t;,"] ?2 0 0 \d+(?: -?[\d.,]+){8}')
_OTHER_FORMATS = {
    ".pafx": "Planet PAFX",
    ".paf": "Planet PAF",
    ".pap": "Planet PAP",
    ".pat": "EDX",
    ".nsm": "NSMA WG16.89.003",
    ".az": "SPLAT!",
    ".el": "SPLAT!",
    ".apa": "WinProp",
    ".apb": "WinProp",
    ".ffs": "CST",
    ".ffd": "HFSS",
    ".ffe": "Feko",
    ".cut": "GRASP",
    ".nec": "NEC",
    ".xml": "XML",
    ".xls": "Excel",
    ".xlsx": "Excel",
}


def read_pattern(path: str | Path, *, log: Log) -> Pattern | None:
    """The pattern in a file, whose content tells its format. None if a problem was logged."""
    path = Path(path)
    notes = Log()
    try:
        pattern = _pattern(path, notes)
    except InputError as error:
        log.problems += error.problems
        return None
    except Unreadable as error:
        log.problems.append(Problem(path.name, error.cause, error.row))
        return None
    log.warnings += [*notes.warnings, *oddities(pattern)]
    log.assumptions += notes.assumptions
    log.doubts += notes.doubts
    log.inputs.append(Input("pattern", path.name, fingerprint(path)))
    return pattern


def _pattern(path: Path, log: Log) -> Pattern:
    text = _text(path, log)
    if text.lstrip().startswith("{") or '"Data_Set"' in text:
        return basta.read(text, path.name, log)
    if _ATOLL_CUTS.search(text):
        raise Unreadable("other_format", format="Atoll")
    if file_size(path) > LARGEST_FILE_BYTES:
        raise Unreadable("too_large", most=LARGEST_FILE_BYTES)
    lines = numbered_lines(text)
    if not lines:
        raise Unreadable("empty")
    for reader in (nsma, msi, radio_mobile):
        if reader.recognises(lines):
            return reader.read(lines, path.name, log)
    _refuse_by_name(path, text)
    row, line = next((row, line) for row, line in lines if number(line) is None)
    raise Unreadable("unknown_format", row, line=quoted(line))


def _text(path: Path, log: Log) -> str:
    if file_size(path) > LARGEST_3D_FILE_BYTES:
        raise Unreadable("too_large", most=LARGEST_3D_FILE_BYTES)
    data = read_bytes(path)
    if data.startswith(b"%PDF"):
        raise Unreadable("data_sheet")
    if data.startswith(b"PK\x03\x04"):
        _refuse_by_name(path)
        raise Unreadable("archive")
    try:
        return decode(data, path.name, log.warnings)
    except InputError:
        _refuse_by_name(path)
        raise


def _refuse_by_name(path: Path, text: str = "") -> None:
    """Name the format of a file that is in none of ours, where it can be told."""
    name = _OTHER_FORMATS.get(path.suffix.lower())
    if "RADIATION PATTERNS" in text:
        name = "NEC"
    elif re.match(r"\s*<\?xml", text):
        name = name or "XML"
    if name:
        raise Unreadable("other_format", format=name)
