"""A table as it was stored, before its cells mean anything."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import geopandas as gpd
import pandas as pd

from emfgis.log import Problem
from emfgis.messages import Note, RowNumbers
from emfgis.read.text import refusal


@dataclass
class Table:
    """`cells` and `geometry` are indexed by the row numbers that the user sees.

    Two headers may be the same. `problems` are rows that could not be split into cells. `title`
    is the text above the header.
    """

    name: str
    cells: pd.DataFrame
    geometry: gpd.GeoSeries | None = None
    delimiter: str = ""
    title: str = ""
    problems: list[Problem] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)

    def without(self, rows: Sequence[int]) -> Self:
        """Less some rows, and what was found of them alone."""
        gone = set(rows)

        def is_of_others(note: Note) -> bool:
            about = note.values.get("rows")
            return not (isinstance(about, RowNumbers) and gone.issuperset(about.numbers))

        return replace(
            self,
            cells=self.cells.drop(index=rows),
            geometry=None if self.geometry is None else self.geometry.drop(index=rows),
            problems=[problem for problem in self.problems if problem.row not in gone],
            notes=list(filter(is_of_others, self.notes)),
        )


def table_note(key: str, file: str, rows: Sequence[int], **values: object) -> Note:
    return Note(f"read.{key}", file=file, count=len(rows), rows=RowNumbers(rows), **values)


def choose(file: str, names: Sequence[str], chosen: str | None, kind: str) -> str:
    """The layer or sheet to read. Taking the first of several could leave antennas out."""
    part = Note("files.kml_folder" if kind == "folder" else f"files.{kind}")
    if not names:
        raise refusal(file, Note("files.nothing_in_it", part=part))
    if chosen is None and len(names) == 1:
        return names[0]
    alike = [name for name in names if name.strip().casefold() == (chosen or "").casefold()]
    if chosen in names or (chosen and len(alike) == 1):
        return str(chosen) if chosen in names else alike[0]
    key = "files.several" if chosen is None else "files.no_such_part"
    values = {"chosen": chosen, "names": ", ".join(names), "example": f"{file}#{names[0]}"}
    raise refusal(file, Note(key, part=part, **values))
