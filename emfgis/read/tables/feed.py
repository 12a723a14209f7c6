"""One of the user's columns, read as one of ours."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from emfgis.log import Fault
from emfgis.messages import Note, either, listing, quoted, sentences
from emfgis.read.tables import cells, spans
from emfgis.read.tables.cells import text_of
from emfgis.read.tables.column_map import ColumnSource, Role
from emfgis.read.tables.columns import ABOVE_ZERO, HEIGHT_BY_LEVEL, Match
from emfgis.read.tables.qualifiers import (
    level_in,
    share_in,
    unit_among,
    unit_text,
    without_level,
    words,
)
from emfgis.read.tables.spans import Span
from emfgis.read.tables.units import POWER, Unit
from emfgis.read.tables.unknown_units import unknown_in_cell, unknown_qualifier

SPAN_COLUMNS = pd.Index(Span._fields)
_BELOW = re.compile(r"^(?:<=?|≤)\s*(?=[-+.,]?\d)")
_SPANS = {
    "straight": spans.straight_span,
    "clockwise": spans.clockwise_span,
    "band": spans.band_span,
}


class _Cell(NamedTuple):
    """A cell as it is stored, and the text beside it in the column of units."""

    stored: object
    unit: str


@dataclass(eq=False)
class Feed:
    """`place` is the column's position in the table. `cell_units` are those met in its cells.

    `parts` are the columns and numbers that complete it. A row's fault is a Note, or else "".
    """

    header: str
    cells: pd.Series
    place: int | None
    match: Match
    rule: ColumnSource = field(default_factory=ColumnSource)
    empty_everywhere: tuple[str, ...] = ()
    cell_units: list[Unit] = field(default_factory=list)
    parts: list[tuple[Role, "Feed"]] = field(default_factory=list)

    @property
    def places(self) -> list[int | None]:
        return [self.place, *(part.place for _, part in self.parts)]

    @property
    def own_name(self) -> str:
        return self.match.column.own_name(self.match.unit)

    @property
    def is_constant(self) -> bool:
        return self.rule.value is not None and self.rule.header is None

    @property
    def meaning(self) -> dict[str, Any]:
        """How it was read, for `emfgis inspect`."""
        column = self.match.column
        own = self._header_unit if column.units and not self.match.unknown_unit else None
        symbols = (unit.symbol for unit in (own, *self.cell_units) if unit and unit.symbol)
        return {
            "read_as": self.own_name,
            "units": list(dict.fromkeys(symbols)),
            "sign_flipped": self.rule.flip_sign,
        }

    @cached_property
    def filled(self) -> pd.Series:
        return self._spread([bool(text) for text in self._meant], bool)

    @cached_property
    def emptied(self) -> pd.Series:
        """The rows where a word such as `n/a` stands for an empty cell."""
        return ~self.filled & self._spread([bool(text) for text in self._typed], bool)

    @property
    def bounded(self) -> pd.Series:
        """The rows with a reading such as `<0.05`, which is under what the meter can tell."""
        is_measured = self.match.column.is_measured
        return self._spread([is_measured and bool(_BELOW.match(one)) for one in self._typed], bool)

    @property
    def empty_words(self) -> str:
        pairs = zip(self._typed, self._meant, strict=True)
        return listing(quoted(typed) for typed, meant in pairs if typed and not meant)

    @cached_property
    def marks(self) -> set[str]:
        """The decimal marks that its text proves. A stored number shows none."""
        pairs = zip(self._distinct[1], self._meant, strict=True)
        typed = (text for cell, text in pairs if isinstance(cell.stored, str))
        return set() if self.is_constant else cells.decimal_marks(typed)

    def texts(self) -> tuple[pd.Series, pd.Series]:
        """The texts or choices, and each row's fault."""
        choices = self.match.column.choices
        texts, faults = self._read(
            lambda cell: cells.choice(cell.stored, choices) if choices else text_of(cell.stored), ""
        )
        return self._spread(texts, str), faults

    def numbers(self, meanings: dict[str, str]) -> tuple[pd.Series, pd.Series]:
        """The values in our unit, and each row's fault."""
        values, faults = self._read(lambda cell: self._number(cell, meanings), math.nan)
        return self._spread(values, float), faults

    def spans(self, meanings: dict[str, str]) -> tuple[pd.DataFrame, pd.Series]:
        """The `low` and `high` ends in our unit, and each row's fault."""
        found, faults = self._read(
            lambda cell: self._span(cell, meanings), Span(math.nan, math.nan)
        )
        ends = np.array(found, float).reshape(-1, 2)[self._distinct[0]]
        return pd.DataFrame(ends, self.cells.index, SPAN_COLUMNS), faults

    def lacking_unit(self) -> Note | None:
        """The problem of a whole column whose unit or meaning is not one that we can use."""
        texts = list(filter(None, self._meant))
        if not texts:
            return None
        if self.match.unknown_unit:
            is_share = self.match.column.units is POWER and share_in(self.header)
            return self.share_advice() if is_share else unknown_qualifier(self.header, self.match)
        has_units = self._header_unit or "unit" in dict(self.parts)
        if not has_units and all(map(cells.is_number, texts)):
            return Note("cells.fault", cell=quoted(texts[0]), fault=self._no_unit())
        return None

    def share_advice(self) -> Note:
        """For a power whose header says that it is per MHz, per carrier or the like."""
        unit = unit_among(unit_text(self.header), POWER) or self.match.unit
        line = self.rule.line(
            self.match.column.own_name(unit), **{"from": self.header, "times": ["…"]}
        )
        return Note("columns.share", header=self.header, line=line)

    def map_line(self, **changes: Any) -> str:
        """The line of a column map that reads the column as now, but for some changes."""
        found = {role: part.header for role, part in self.parts if not getattr(self.rule, role)}
        source = {} if self.is_constant else {"from": self.header}
        return self.rule.line(self.own_name, **source, **found | changes)

    @property
    def _header_unit(self) -> Unit | None:
        column = self.match.column
        return self.match.unit or (None if column.needs_unit else column.units[0])

    def _no_unit(self) -> Note:
        if self.header.lower() == "frequency_":
            return Note("cells.cut_name")
        if self.match.column.name in ("plus", "minus"):
            return Note("cells.part_no_unit", header=self.header)
        key = "cells.no_unit_in_map" if self.rule.header else "cells.no_unit"
        return Note(key, names=either(self.match.column.own_names))

    def _span(self, cell: _Cell, meanings: dict[str, str]) -> Span:
        ranges = self.match.column.ranges
        if ranges in ("straight", "clockwise"):
            spans.refuse_date(cell.stored)
        written = spans.written_range(cell.stored) if ranges else None
        if ranges is None or written is None:
            value = self._number(cell, meanings)
            return Span(value, value)
        # In `791-801 MHz`, the last unit is that of both.
        beside = cells.number(written.numbers[-1], meanings)[1] or cell.unit
        ends = [self._amount(_Cell(text, beside), meanings) for text in written.numbers]
        span = _SPANS[ranges](written.form, [unit.convert(value) for value, unit in ends])
        for value in span:
            if ranges != "clockwise" or not -360 <= value <= 720:
                self._check(value, ends[-1][1])
        return Span(0.0 - span.high, 0.0 - span.low) if self.rule.flip_sign else span

    def _number(self, cell: _Cell, meanings: dict[str, str]) -> float:
        value, unit = self._amount(cell, meanings)
        # An azimuth of 270 that is counted the other way round is no less possible.
        is_turned = self.rule.flip_sign and self.match.column.stem.startswith("azimuth")
        flipped = unit.convert(0.0 - value if self.rule.flip_sign else value)
        self._check(unit.convert(value) if is_turned else flipped, unit)
        return flipped

    def _amount(self, cell: _Cell, meanings: dict[str, str]) -> tuple[float, Unit]:
        """A cell's number as it is written, and its unit."""
        column, stored = self.match.column, cell.stored
        if (
            isinstance(stored, str)
            and stored.startswith(("#", "="))
            and not cells.is_number(stored)
        ):
            raise Fault(Note("cells.formula"))
        if column.hemispheres:
            if "dms" in words(self.header) and re.fullmatch(r"-?\d+[.,]\d+", text_of(stored)):
                raise Fault(Note("cells.packed_degrees", name=column.name))
            return cells.degrees(stored, column.hemispheres), column.units[0]
        try:
            value, after = cells.number(stored, meanings)
        except Fault as fault:
            # To empty a cell such as `>60` would hide the highest reading.
            if column.is_measured and fault.note.key == "cells.no_number":
                raise Fault(Note("measured.no_number")) from None
            raise
        unit = self._unit(after or cell.unit)
        has_plus = (
            column.level == "ground" and value and text_of(stored).lstrip("'").startswith("+")
        )
        if has_plus and not level_in(after) and level_in(self.header) != "ground":
            raise Fault(self._other_level("cells.plus", unit))
        # A spreadsheet shows 75 % and stores 0.75.
        if unit.symbol == "%" and not isinstance(stored, str) and 0 < value <= 1:
            raise Fault(Note("cells.percent", low=value, high=value * 100, name=column.name))
        # FM radio at 88.100 MHz must not become a link at 88 GHz.
        if unit.convert(value) > column.most_grouped and not self.rule.decimal:
            mark = cells.unsettled_mark(stored)
            if meanings.get(mark) == "thousands" and mark * 2 not in self.marks:
                cells.number(stored, {})
        return value, unit

    def _unit(self, text: str) -> Unit:
        """The unit that a cell gives, or else the header's."""
        column = self.match.column
        if column.level and (level := level_in(text)):
            text = without_level(text)
            if level != column.level:
                unit = unit_among(text, column.units) or self._header_unit
                key = "cells.sea_level" if level == "sea" else "cells.other_level"
                raise Fault(self._other_level(key, unit))
        if not text:
            if self._header_unit is None:
                raise Fault(self._no_unit())
            return self._header_unit
        if (unit := unit_among(text, column.units)) is None:
            if column.units is POWER and share_in(text):
                raise Fault(Note("cells.share"))
            raise Fault(unknown_in_cell(text, column))
        if unit != self.match.unit and unit not in self.cell_units:
            self.cell_units.append(unit)
        return unit

    def _other_level(self, key: str, unit: Unit | None) -> Note:
        column = self.match.column
        found = Note(key, level=Note(f"columns.{column.level}"))
        if key == "cells.other_level":
            return found
        if column.name not in HEIGHT_BY_LEVEL.values():
            return sentences(found, Note("columns.subtract_ground"))
        name = f"altitude_{(unit or column.units[0]).suffix}"
        return sentences(found, Note("columns.name_altitude", name=name))

    def _check(self, value: float, unit: Unit) -> None:
        """A value that the map goes on to compute with is checked when that is done."""
        low, high = self.match.column.possible
        if low <= value <= high or (self.rule.is_computed and math.isfinite(value)):
            return
        if value > high:
            bound = Note("cells.at_most", amount=unit.shown(high))
        else:
            key = "cells.above_zero" if low == ABOVE_ZERO else "cells.at_least"
            bound = Note(key, amount=unit.shown(low))
        mend = "cells.check_unit" if unit.symbol else "cells.check_value"
        raise Fault(
            Note("cells.impossible", bound=bound, mend=Note(mend if value else "cells.zero"))
        )

    def _read(self, read: Callable[[_Cell], Any], unknown: Any) -> tuple[list[Any], pd.Series]:
        """A value for each distinct cell, and each row's fault."""
        values, faults = [], list[Note | str]()
        for cell, typed, meant in zip(self._distinct[1], self._typed, self._meant, strict=True):
            values.append(unknown)
            faults.append("")
            try:
                if meant:
                    values[-1] = read(cell if meant == typed else cell._replace(stored=meant))
            except Fault as fault:
                faults[-1] = Note("cells.fault", cell=quoted(typed), fault=fault.note)
        return values, self._spread(faults, object)

    @cached_property
    def _distinct(self) -> tuple[list[int], list[_Cell]]:
        """Each row's place among the distinct cells, and those. Registers repeat themselves."""
        units = [""] * len(self.cells)
        if part := dict(self.parts).get("unit"):
            texts = part.texts()[0].reindex(self.cells.index)
            units = ["" if cells.is_nothing(text) else text for text in texts]
        places: dict[tuple[type, str, str], int] = {}
        distinct: list[_Cell] = []
        codes = []
        for cell, unit in zip(self.cells.tolist(), units, strict=True):
            code = places.setdefault((type(cell), text_of(cell), unit), len(places))
            if code == len(distinct):
                distinct.append(_Cell(cell, unit))
            codes.append(code)
        return codes, distinct

    @cached_property
    def _typed(self) -> list[str]:
        return [text_of(cell.stored) for cell in self._distinct[1]]

    @cached_property
    def _meant(self) -> list[str]:
        """Each distinct cell after the map's words; empty if it means nothing."""
        column = self.match.column
        said = {_word(word): "" for word in (*self.empty_everywhere, *self.rule.empty)}
        said |= {_word(word): meaning for word, meaning in self.rule.words.items()}
        texts = [said.get(_word(text), text) for text in self._typed] if said else self._typed
        if column.is_measured:
            texts = [_BELOW.sub("", text) for text in texts]
        if column.units or column.choices:
            return ["" if cells.is_nothing(text) else text for text in texts]
        return texts

    def _spread(self, values: list[Any], kind: type) -> pd.Series:
        array: NDArray[Any] = np.array(values, dtype=object if kind is str else kind)
        return pd.Series(array[self._distinct[0]], self.cells.index, dtype=kind)


def _word(text: str) -> str | float:
    """A map's word, such that `0` also stands for `0.00` and `.0`."""
    try:
        return float(text.replace(",", ".")) if cells.is_number(text) else text.strip().casefold()
    except ValueError:
        return text
