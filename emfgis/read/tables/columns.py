"""What a column holds, and which headers name it."""

import copy
import difflib
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal, Self

from emfgis.messages import Note
from emfgis.read.tables.qualifiers import Level, level_in, without_level, words
from emfgis.read.tables.units import Unit, Units, squash

SHAPEFILE_LETTERS = 10
ANYTHING = (-math.inf, math.inf)
# The low end of a range that leaves zero out.
ABOVE_ZERO = math.ulp(0.0)
_REPEATED_UNIT = re.compile(r"(\(\s*([^()]{1,12}?)\s*\))\s*\(?\s*\2\s*\)?$")
_ROUND_BRACKETS = str.maketrans("[]（）［］", "()()()")
_CENTRE = re.compile(r"(?i)(?<![^\W_])(?:mitt|mittpunkt|centrum|centre|center)(?![^\W_])")
HEIGHT_BY_LEVEL: dict[Level, str] = {
    "ground": "height_m",
    "roof": "height_above_roof_m",
    "sea": "altitude_m",
}


@dataclass(frozen=True, eq=False)
class Column:
    """One of our columns: numbers if it has `units`, else `choices` or free text.

    `words` are its headers without a unit, parted by commas, our own first. A word that ends in
    `*` counts only with a unit. `hints` are parts of headers that may have been meant for it, and
    `unlike` are parts that show a header to mean something else.

    `possible` and `likely` are in the first of the units, which is also that of a bare number
    unless `needs_unit`. `hemispheres` marks a latitude (NS) or longitude (EW), and `level` says
    what a height counts from. Two headers for the column agree if they differ by less than the
    fraction `tolerance`. With `ranges`, a cell may hold a range. The mark in `1.250` is never taken
    for thousands on the file's word alone, if that gives more than `most_grouped`.

    `means` is the key of a text that says what the values must be. It goes with any advice to give
    a column this name. `telling` finds, in any column, words that speak against the default choice.
    A cell such as `<0.05` is taken at its bound if the column `is_measured`.
    """

    name: str
    words: str
    units: Units = ()
    needs_unit: bool = False
    possible: tuple[float, float] = ANYTHING
    likely: tuple[float, float] = ANYTHING
    choices: dict[str, tuple[str, ...]] = field(default_factory=dict)
    hints: str = ""
    hemispheres: str = ""
    tolerance: float = 0.005
    ranges: Literal["straight", "clockwise", "band"] | None = None
    unlike: str = ""
    level: Level | None = None
    most_grouped: float = math.inf
    means: str = ""
    telling: str = ""
    is_measured: bool = False

    @property
    def meaning(self) -> Note | None:
        level = Note(f"columns.{self.level}") if self.level else None
        return Note(self.means, level=level or "") if self.means else level

    @property
    def stem(self) -> str:
        return self.words.split(",")[0].replace(" ", "_")

    def own_name(self, unit: Unit | None) -> str:
        """Our header for this column in some unit, such as `eirp_dbm`."""
        if unit is None:
            return self.stem if self.needs_unit else self.name
        return self.name if unit == self.units[0] else f"{self.stem}_{unit.suffix}"

    @property
    def own_names(self) -> list[str]:
        return [self.own_name(unit) for unit in self.units[:4]] or [self.name]


@dataclass(frozen=True)
class Match:
    """A header's meaning. `unit` is None if the header gives none, or none that we know."""

    column: Column
    unit: Unit | None = None
    rank: int = 0
    unknown_unit: str = ""


class Vocabulary:
    """The columns of one kind of table.

    `crucial` names the columns whose default may understate the field. An unused header that seems
    meant for one rules out `within`, unless its rows fill one of the columns listed there.
    `results` are the beginnings of the headers that emfgis itself adds to such a table.
    """

    def __init__(
        self,
        *columns: Column,
        takes_map: bool = False,
        crucial: Mapping[str, tuple[str, ...]] | None = None,
        results: tuple[str, ...] = (),
    ) -> None:
        self.takes_map, self.crucial, self.results = takes_map, crucial or {}, results
        self.columns = {column.name: column for column in columns}
        self._matches: dict[str, Match] = {}
        self._own: Mapping[str, Match] = {}
        for column in columns:
            for header, match in _headers(column):
                self._matches.setdefault(header, match)
        for column in columns:
            # `frequency_` is already there, with no unit: four of our names are cut to it.
            cut = column.name[:SHAPEFILE_LETTERS]
            self._matches.setdefault(squash(cut), Match(column, next(iter(column.units), None)))

    def with_headers(self, own: Mapping[str, Match]) -> Self:
        """With a column for each of some headers that only one table has, such as a log's bands."""
        wider = copy.copy(self)
        wider.columns = self.columns | {match.column.name: match.column for match in own.values()}
        wider._own = own
        return wider

    def match(self, header: str) -> Match | None:
        """A height goes to the column for the level that its header gives."""
        if header in self._own:
            return self._own[header]
        # Our heights are those of the antenna's centre.
        if "(" in header and (plain := _CENTRE.sub("", header)) != header:
            found = self.match(plain)
            if found and found.column.level:
                return found
        exact, level = self._match(header), level_in(header)
        bare = self._match(without_level(header)) if level else None
        if exact and not exact.unknown_unit and (not level or exact.column.level in (None, level)):
            return exact
        if not (level and bare and bare.column.level):
            return exact
        if bare.column.level == level:
            return bare
        name = HEIGHT_BY_LEVEL.get(level)
        if name in self.columns and bare.column.name in HEIGHT_BY_LEVEL.values():
            return Match(self.columns[name], bare.unit, bare.rank)
        return Match(bare.column, unknown_unit=header)

    def _match(self, header: str) -> Match | None:
        # A row of units may repeat the header's own, and two metres make no millimetre.
        header = _REPEATED_UNIT.sub(r"\1", header.translate(_ROUND_BRACKETS))
        stem, bracket, rest = header.partition("(")
        found = self._matches.get(squash(stem)) if bracket else None
        if found and found.column.units and _is_only_signs(sign := rest.strip(")] "), found.column):
            return Match(found.column, unknown_unit=sign)
        # First, since `height_m (m)` would be squashed into millimetres.
        if found and found.unit and squash(rest) in found.unit.spellings:
            return found
        if whole := self._matches.get(squash(header)):
            return whole
        if found and found.column.units:
            return Match(found.column, unknown_unit=rest.strip(")] "))
        return None

    def resembling(self, header: str) -> list[Column]:
        """The columns that an unknown header may have been meant for."""
        whole = squash(header)
        hinted = [column for column in self.columns.values() if has_any(header, column.hints)]
        long_headers = (known for known in self._matches if len(known) > 4)
        close = difflib.get_close_matches(whole[:60], list(long_headers), n=1, cutoff=0.85)
        return [self._matches[close[0]].column] if close and len(whole) > 4 else hinted


def _is_only_signs(text: str, column: Column) -> bool:
    """Such as `‰` or `↑`, which `squash` would drop. A star or a dagger points to a footnote."""
    # A dash stands for "no unit". On an angle it may mean that down is negative.
    harmless = ("", "±", "+/-", "+", *(("-", "–") if not column.units[0].symbol else ()))
    return not squash(text) and text.strip("*†") not in harmless


def has_any(header: str, hints: str) -> bool:
    """A hint of three letters or fewer, or with a point after it, must be a whole word.

    Otherwise `erp` would be found in `enterprise`, and `andar.` in `standard`. A longer hint may be
    part of a compound word, or run on over several words.
    """
    parts = words(header)
    onward = ["".join(parts[at:]) for at in range(len(parts))]
    return any(
        hint.rstrip(".") in parts
        if len(hint) <= 3 or hint.endswith(".")
        else any(hint in part for part in parts) or any(text.startswith(hint) for text in onward)
        for hint in hints.split()
    )


def _headers(column: Column) -> Iterator[tuple[str, Match]]:
    yield squash(column.name), Match(column, column.units[0] if column.units else None)
    for rank, word in enumerate(column.words.split(",")):
        if not word.endswith("*"):
            yield squash(word), Match(column, None, rank)
        for unit in column.units:
            for spelling in filter(None, unit.spellings):
                for joint in ("", "i", "in"):
                    yield squash(word) + joint + spelling, Match(column, unit, rank)


def distinct(names: Iterable[str], taken: Iterable[str] = ()) -> list[str]:
    """The names, numbered where they would clash in a GeoPackage, which ignores case."""
    used = {name.casefold() for name in taken}
    result = []
    for name in names:
        free, count = name, 1
        while free.casefold() in used:
            count += 1
            free = f"{name}_{count}"
        used.add(free.casefold())
        result.append(free)
    return result
