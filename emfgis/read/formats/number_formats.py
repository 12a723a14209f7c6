"""What a spreadsheet's number format adds to a number's meaning, as in `+45.0` or `2.0 kW`.

A spreadsheet swallows a plus that is typed, so a format is how a plus level is written there.
"""

import re
from functools import lru_cache
from typing import Any, NamedTuple

from emfgis.read.tables.cells import Marked
from emfgis.read.tables.qualifiers import level_in, share_in
from emfgis.read.tables.units import is_unit

_LONGEST = 255


class Marks(NamedTuple):
    plus: str
    after: str
    # Excel shows a number in thousands if a comma ends its digits, as in `0.0, "kW"`.
    divisor: int = 1

    def on(self, cell: Any) -> Any:
        if isinstance(cell, bool) or not isinstance(cell, int | float):
            return cell
        marked = Marked(cell / self.divisor)
        marked.plus, marked.after = self.plus if cell > 0 else "", self.after
        return marked


def marks_of_format(code: str) -> Marks | None:
    """From Excel's format code, such as `+0.0 "m";-0.0 "m"`."""
    # Colours, conditions, padding, and a percent sign that only shows the number a hundredfold.
    pieces = re.findall(r'"([^"]*)"|\\(.)|\[[^\]]*\]|[_*].|%|;.*|(.)', code[:_LONGEST])
    text = "".join(map("".join, pieces))
    marks = marks_of_text(re.sub(r"(?i)general|[#?]", "0", text))
    commas = re.match(r"[^;]*?[0#?](,+)(?![,0#?])", re.sub(r'"[^"]*"|\\.', " ", code[:_LONGEST]))
    if marks and marks.after and commas:
        return marks._replace(divisor=1000 ** len(commas[1]))
    return marks


@lru_cache(maxsize=4096)
def marks_of_text(shown: str) -> Marks | None:
    """From a number as it is shown. None if that says nothing more than the number."""
    found = re.fullmatch(r"\s*(\+?)[-−\s]*\d[\d.,\s]*(.*)", shown[:_LONGEST])
    if not found:
        return None
    after = found[2].strip()
    # A bare dB is a common format for dBi and dBm alike, and leaves the header to say which.
    tells = (is_unit(after) and after != "dB") or level_in(after) or share_in(after)
    return Marks(found[1], after if tells else "") if found[1] or tells else None
