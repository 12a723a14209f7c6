"""One cell as a number, an angle or a word.

A `Fault` that is raised here goes on from the cell's own text, and ends with the mend.
"""

import datetime
import math
import re
import unicodedata
from collections.abc import Iterable
from numbers import Real

import numpy as np
import pandas as pd

from emfgis.log import Fault
from emfgis.messages import Note, catalogue, either
from emfgis.read.tables.units import is_unit, squash

YES_NO = {
    "yes": ("ja", "j", "y", "true", "t", "sant", "1"),
    "no": ("nej", "n", "false", "f", "falskt", "0"),
}
_NOTHING = frozenset(
    ("", "-", "--", "?", "n/a", "na", "nan", "null", "none", "unknown", "okänd", "okänt", "saknas")
)
_NUMBER = re.compile(r"([+-]?) ?([.,]?[0-9](?:[0-9.,' ]*[0-9])?[.,]?)([eE][+-]?[0-9]+)? ?(.*)")
_EITHER = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([.,' ])[0-9]{3}(?:\1[0-9]{3})*")
_PART = r"([0-9]+(?:[.,][0-9]+)?)"
_SEXAGESIMAL = re.compile(
    rf"([NSEWOÖV]?) ?([+-]?){_PART}(?:(?: ?[°:D] ?| ){_PART}(?:(?: ?[':] ?| ){_PART})?)?"
    r" ?(?:°|''|'|\")? ?([NSEWOÖV]?)"
)
# As a GPS receiver writes it, with degrees and minutes run together.
_NMEA = re.compile(r"^([0-9]{2,3})([0-9]{2}\.[0-9]+ ?[NSEW])$")
_MARKS = str.maketrans("−–—’′´‘”″“º˚", "---''''\"\"\"°°", "\u200b\u200e\u200f\u2060")
_LONGEST_NUMBER = 60
UNSETTLED = "cells.unsettled"


class Marked(float):
    """A spreadsheet's number whose format shows a plus before it, or a unit or level after it."""

    plus = after = ""


def text_of(cell: object) -> str:
    """A cell as its user sees it. A spreadsheet keeps station 4711 as 4711.0."""
    if isinstance(cell, str):
        # Half a surrogate pair, which JSON allows, could be neither printed nor stored.
        return (cell if cell.isascii() else cell.encode(errors="replace").decode()).strip()
    if cell is None or cell is pd.NA or cell is pd.NaT:
        return ""
    if isinstance(cell, float | np.floating):
        text = "" if math.isnan(cell) else str(cell).removesuffix(".0")
        return f"{cell.plus}{text} {cell.after}".rstrip() if isinstance(cell, Marked) else text
    return str(cell)


def examples(column: Iterable[object], *, most: int = 3) -> list[str]:
    """The first few different things that a column holds."""
    found: dict[str, None] = {}
    for text in filter(None, map(text_of, column)):
        found[text[:_LONGEST_NUMBER]] = None
        if len(found) == most:
            break
    return list(found)


def is_nothing(text: str) -> bool:
    return tidy(text).casefold() in _NOTHING


def is_number(cell: object) -> bool:
    found = _split(text_of(cell))
    return bool(found and not found[4])


def written_unit(text: str) -> str | None:
    """What follows the number in a text such as `1 800 MHz`. None if it has not one number."""
    found = _split(text)
    if not found or (" " in found[2] and not _GROUPED.fullmatch(_parts(found[2])[0])):
        return None
    return found[4]


def leading_number(text: str) -> float:
    """Roughly the number that a text begins with, as in `4x4` or `3 tr`; else NaN."""
    found = re.match(r"[+-]?\d+(?:[.,]\d+)?", tidy(text[:_LONGEST_NUMBER]))
    return float(found[0].replace(",", ".")) if found else math.nan


def holds_numbers(column: pd.Series) -> bool:
    """Whether any cell is a number, with or without a unit."""
    if column.dtype.kind in "iufbM":
        return column.dtype.kind in "iuf" and bool(column.notna().any())
    found = filter(None, map(_split, map(text_of, column)))
    return any(not one[4] or is_unit(one[4]) for one in found)


def unsettled_mark(cell: object) -> str:
    """The mark in a text such as `1,250`, which may be for decimals or for thousands."""
    found = _split(cell) if isinstance(cell, str) else None
    return found[2][-4] if found and _EITHER.fullmatch(found[2]) and not found[3] else ""


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that some texts prove: `1,5` proves a comma, and `1,250` nothing.

    A proven thousands mark, as in `1,250,000`, comes doubled. The points of a range such as `2..12`
    prove nothing, nor do those of a cell that is no number, such as `1.2.3`.
    """
    marks = set()
    for text in (end for cell in texts for end in re.split(r"\.{2,}", cell)):
        if ("," in text or "." in text) and (found := _split(text)):
            digits = found[2]
            if found[3] or not _EITHER.fullmatch(digits):
                whole, mark, _ = _parts(digits)
                grouping = {other * 2 for other in ".," if other in whole}
                if not grouping or _GROUPED.fullmatch(whole):
                    marks |= {mark, *grouping}
    return marks - {""}


def number(cell: object, meanings: dict[str, str]) -> tuple[float, str]:
    """A cell's number, and the text after it.

    `meanings` says whether the mark in `1,250` or `1.250` is `decimal` or for `thousands`.
    """
    if isinstance(cell, datetime.date | datetime.time | datetime.timedelta):
        raise Fault(Note("cells.date"))
    if isinstance(cell, Marked):
        return _finite(str(cell)), cell.after
    if isinstance(cell, Real) and not isinstance(cell, bool):
        return _finite(text_of(cell)), ""
    found = _split(text_of(cell))
    if not found or re.match(r"[^\w%°(\[]|[0-9]", found[4]):
        raise Fault(Note("cells.no_number"))
    sign, digits, exponent, symbol = found.groups("")
    if _EITHER.fullmatch(digits) and not exponent:
        digits = _settled(digits, meanings)
    whole, _, fraction = _parts(digits)
    if _GROUPED.fullmatch(whole):
        whole = re.sub(r"\D", "", whole)
    return _finite(f"{sign}{whole}.{fraction}{exponent}"), symbol


def degrees(cell: object, hemispheres: str) -> float:
    """A latitude (`hemispheres` is NS) or longitude (EW), decimal or with minutes and seconds."""
    if isinstance(cell, Real):
        return number(cell, {})[0]
    text = tidy(text_of(cell)).upper()
    text = _NMEA.sub(r"\1 \2", text)
    found = _SEXAGESIMAL.fullmatch(text) if len(text) <= _LONGEST_NUMBER else None
    if not found:
        if is_number(cell) and "E" in text:
            return number(cell, {})[0]
        raise Fault(Note("cells.no_angle"))
    before, sign, *texts, after = found.groups("")
    parts = [float(part.replace(",", ".")) for part in texts if part]
    letter = (before + after).translate(str.maketrans("OÖV", "EEW"))
    if len(letter) > 1 or (letter and sign == "-"):
        raise Fault(Note("cells.direction_twice"))
    if letter not in hemispheres:
        raise Fault(Note("cells.other_axis"))
    if any(part >= 60 for part in parts[1:]) or any(part % 1 for part in parts[:-1]):
        raise Fault(Note("cells.over_sixty"))
    value = sum(part / 60**place for place, part in enumerate(parts))
    return -value if sign == "-" or letter == hemispheres[1] else value


def choice(cell: object, choices: dict[str, tuple[str, ...]]) -> str:
    word = squash(text_of(cell))
    for name, words in choices.items():
        if word in map(squash, (name, *words)):
            return name
    # The catalogue has the lists that can be given in Swedish too.
    key = "_or_".join(choices)
    listed = Note(f"cells.{key}") if key in catalogue("cells") else either(choices)
    raise Fault(Note("cells.no_choice", choices=listed))


def tidy(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_MARKS)
    # Spreadsheets keep a number as text by writing '12 or ="12".
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1]
    return " ".join((text.removeprefix("'") or text).split())


def _split(text: str) -> re.Match[str] | None:
    return _NUMBER.fullmatch(tidy(text)) if len(text) <= _LONGEST_NUMBER else None


def _parts(digits: str) -> tuple[str, str, str]:
    """The whole part, the decimal mark and the fraction."""
    at = max(digits.rfind("."), digits.rfind(","))
    if at < 0 or digits.count(digits[at]) > 1:
        return digits, "", ""
    return digits[:at], digits[at], digits[at + 1 :]


def _settled(digits: str, meanings: dict[str, str]) -> str:
    mark = digits[-4]
    thousands = digits.replace(mark, "")
    if mark not in meanings:
        decimal = int(thousands) / 1000
        raise Fault(Note(UNSETTLED, whole=thousands, decimal=f"{decimal:g}", typed=digits))
    return digits if meanings[mark] == "decimal" else thousands


def _finite(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise Fault(Note("cells.no_number"))
    return value
