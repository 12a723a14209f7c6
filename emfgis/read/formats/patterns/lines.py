"""What the readers of pattern files share: lines, numbers, and the way to refuse."""

import re

from emfgis.messages import Note, quoted

UNSIGNED = r"(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][+-]?[0-9]{1,2})?"
NUMBER = re.compile(rf"[+-]?{UNSIGNED}")
DEEPEST_LOSS_DB = 1000.0
LEAST_GAIN_DB, MOST_GAIN_DB = -50, 80

# Each line's row number and text.
Lines = list[tuple[int, str]]


class Unreadable(Exception):
    """Why the file cannot be used, as an entry of the catalogue `patterns`."""

    def __init__(self, entry: str, row: int | None = None, /, **values: object) -> None:
        self.cause, self.row = Note(f"patterns.{entry}", **values), row


def numbered_lines(text: str) -> Lines:
    """The lines, without comments or what a spreadsheet adds."""
    lines = []
    for row, raw in enumerate(text.replace("−", "-").replace('"', " ").splitlines(), 1):
        line = " ".join(raw.split()).rstrip(" ;,\x1a").lstrip(" ;")
        if line and not line.startswith(("#", "!", "//")):
            lines.append((row, line))
    return lines


def number(text: str) -> float | None:
    return float(text.replace(",", ".")) if len(text) < 40 and NUMBER.fullmatch(text) else None


def numbers_in(line: str) -> list[float | None]:
    # A comma parts the numbers only where nothing else does.
    parts = re.split(r" ?, |[ ;]+", line) if re.search("[ ;]", line) else line.split(",")
    return list(map(number, parts))


def angle_and_value(line: str, row: int, *, has_phase: bool = False) -> tuple[float, float]:
    found = numbers_in(line)
    angle, value = found[:2] if len(found) == 2 + has_phase else (None, None)
    if angle is None or value is None or None in found:
        raise Unreadable("not_a_point", row, line=quoted(line))
    if abs(angle) > 360 or abs(value) > DEEPEST_LOSS_DB:
        raise Unreadable("impossible_point", row, line=quoted(line))
    return angle, value
