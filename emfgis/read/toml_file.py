"""The TOML files that users type: scenarios and column maps."""

import re
import tomllib
from pathlib import Path
from typing import Any

from emfgis.read.text import read_text, refusal

FORMAT_VERSION = 1

# "C:\new\table.csv" is valid TOML, with a line end and a tab in it. Only \\ and \" pass here.
_WINDOWS_PATH = re.compile(r'\s*[\w"]+\s*=\s*"(?:[^"\\]|\\[\\"])*\\[^\\"]')
_CURLY_QUOTES = re.compile(r"[=\[,]\s*[“”„‘’]")
_DECIMAL_COMMA = re.compile(r"=\s*-?[0-9]+,[0-9]")


def read_toml(path: Path, example: str, *, paths: tuple[str, ...] = ()) -> dict[str, Any]:
    """The document, less its `format_version`. The keys in `paths` name files."""
    text = read_text(path)
    lines = text.split("\n")
    for number, line in enumerate(lines, 1):
        if line.partition("=")[0].strip(' \t"') in paths and _WINDOWS_PATH.match(line):
            raise refusal(path.name, f"line {number}: {_mend(line, example)}")
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        at = re.search(r"at line ([0-9]+)", str(error))
        mend = _mend(lines[int(at[1]) - 1 if at else -1], example)
        raise refusal(path.name, f"it is not valid TOML ({error}): {mend}") from None
    version = document.pop("format_version", FORMAT_VERSION)
    if type(version) is not int or version < 1:
        raise refusal(path.name, f"format_version must be {FORMAT_VERSION}, or be left out.")
    if version > FORMAT_VERSION:
        message = (
            f"it has format_version {version}, and this emfgis reads {FORMAT_VERSION}. "
            "Use a newer emfgis."
        )
        raise refusal(path.name, message)
    return document


def _mend(line: str, example: str) -> str:
    if _WINDOWS_PATH.match(line):
        return (
            "between double quotes, a backslash is not taken as typed. "
            "Write a path as \"C:/data/sites.csv\", or in single quotes as 'C:\\data\\sites.csv'."
        )
    if _CURLY_QUOTES.search(line):
        return 'the quotation marks are curly. Type straight ones (") in a plain text editor.'
    if "\u00a0" in line:
        return "the line has a no-break space, as copied text may. Type its spaces again."
    if _DECIMAL_COMMA.search(line):
        return "write decimals with a point, as in 1.5."
    return f"a line reads {example}, and each key comes once."
