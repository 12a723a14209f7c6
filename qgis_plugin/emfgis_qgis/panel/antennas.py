"""A candidate's antennas as a table to edit, with one row for each sector and band."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

from qgis.PyQt.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QHBoxLayout,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ..candidates.candidate import HEIGHTS, Antenna
from ..candidates.layer import ANGLES, WORDS
from ..candidates.store import Candidates
from ..declared import DECLARED
from ..words import number, say
from .widgets import Text, boxed, button

_ANGLES = {f"{angle}_deg": (f"{angle}_min_deg", f"{angle}_max_deg") for angle in ANGLES}
_COLUMNS = (
    *("frequency_mhz", "eirp_w", *_ANGLES, "h_beamwidth_deg", "v_beamwidth_deg", *HEIGHTS[:2]),
    *("duty_factor", "power_reduction", "antenna_size_m", "pattern", "steering", "points_up"),
)
# These are shown only where the candidate has them.
_SELDOM = ("altitude_m", "gain_dbi", "pulse_width_s", "pulse_rate_hz", "operator")
_NUMBER = r"[-+]?\d+(?:[.,]\d+)?"
_RANGE = re.compile(rf"({_NUMBER})\s*(?:\.\.|–|-|/)\s*({_NUMBER})")
# In English this may be 1 200 as well as 1.2.
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


class AntennasDialog(QDialog):
    def __init__(self, candidates: Candidates, parent: QWidget) -> None:
        super().__init__(parent)
        assert candidates.current  # nosec B101
        self._candidates, self._antennas = candidates, list(candidates.current.shifted().antennas)
        self._had_step = candidates.current.step is not None
        used = {name for one in self._antennas for name in one.values}
        self.columns = [*_COLUMNS, *(name for name in _SELDOM if name in used)]
        if any("eirp_w" not in one.values and "power_w" in one.values for one in self._antennas):
            self.columns.insert(2, "power_w")
        self.setWindowTitle(say("candidate.antennas_of", name=candidates.current.name))
        self.table = QTableWidget(0, len(self.columns))
        self.table.setHorizontalHeaderLabels([_label(name) for name in self.columns])
        for row, antenna in enumerate(self._antennas):
            self._insert(row, [_text(antenna, name) for name in self.columns])
        self.table.resizeColumnsToContents()
        self.error = Text(style=boxed(DECLARED["colours"]["inconclusive"]))
        self.add_button = button(say("candidate.copy_row"), self._copy_row)
        self.remove_button = button(say("candidate.remove_rows"), self._remove_rows)
        standard = QDialogButtonBox.StandardButton
        ends = QDialogButtonBox(standard.Ok | standard.Cancel)
        ends.accepted.connect(self.accept)
        ends.rejected.connect(self.reject)
        row = QHBoxLayout()
        for one in (
            self.add_button,
            self.remove_button,
            button(say("candidate.pattern"), self._ask),
        ):
            one.setAutoDefault(False)
            row.addWidget(one)
        row.addWidget(ends, 1)
        column = QVBoxLayout(self)
        for widget in (Text(say("candidate.antennas_help")), self.table, self.error):
            column.addWidget(widget)
        column.addLayout(row)
        self.resize(1240, 540)

    def point_to(self, row: int, column: str) -> None:
        if column in self.columns:
            self.table.setCurrentCell(row, self.columns.index(column))

    def accept(self) -> None:
        # Ends the editing of a cell.
        self.table.setCurrentItem(None)
        try:
            antennas = tuple(map(self._read, range(len(self._antennas))))
        except ValueError as error:
            self.error.tell(str(error))
            return
        if candidate := self._candidates.current:
            self._candidates.mark()
            antennas = self._candidates.placed(antennas, candidate.crs)
            # If the engine had yet to tell what the antennas stand on, it still has.
            step = (0, 0) if self._had_step else None
            self._candidates.change(replace(candidate, antennas=antennas, step=step))
        super().accept()

    def _insert(self, row: int, texts: list[str]) -> None:
        self.table.insertRow(row)
        for column, text in enumerate(texts):
            self.table.setItem(row, column, QTableWidgetItem(text))

    def _texts(self, row: int) -> list[str]:
        return [self.table.item(row, at).text().strip() for at in range(len(self.columns))]

    def _chosen_rows(self) -> list[int]:
        return sorted({index.row() for index in self.table.selectedIndexes()})

    def _copy_row(self) -> None:
        row = (self._chosen_rows() or [len(self._antennas) - 1])[-1]
        self._antennas.insert(row + 1, self._antennas[row])
        self._insert(row + 1, self._texts(row))
        self.table.setCurrentCell(row + 1, 0)

    def _remove_rows(self) -> None:
        for row in reversed(self._chosen_rows()):
            if len(self._antennas) > 1:
                del self._antennas[row]
                self.table.removeRow(row)

    def _ask(self) -> None:
        names = QFileDialog.getOpenFileNames(self, say("columns.pattern"))[0]
        for row in (self._chosen_rows() or range(len(self._antennas))) if names else ():
            self.table.item(row, self.columns.index("pattern")).setText("; ".join(names))

    def _read(self, row: int) -> Antenna:
        """A cell that was left alone keeps all its digits."""
        old = antenna = self._antennas[row]
        for name, text in zip(self.columns, self._texts(row)):
            if text == _text(old, name):
                continue
            try:
                antenna = antenna.with_values(**_values(name, text))
            except ValueError:
                key = "candidate.no_angle" if name in _ANGLES else "candidate.no_number"
                where = {"row": row + 1, "column": say(f"columns.{name}"), "text": text}
                raise ValueError(say(key, **where)) from None
        if "power_w" in old.values and old.values.get("eirp_w") and "eirp_w" in antenna.values:
            # The power into the antenna is not shown, and must agree with the EIRP and the gain.
            more_db = antenna.values.get("gain_dbi", 0) - old.values.get("gain_dbi", 0)
            factor = antenna.values["eirp_w"] / old.values["eirp_w"] / 10 ** (more_db / 10)
            antenna = antenna.with_values(power_w=old.values["power_w"] * factor)
        return antenna


def _label(name: str) -> str:
    """On two lines, so that all the columns are in sight."""
    label = say(f"columns.{name}")
    spaces = [at for at, letter in enumerate(label) if letter == " "]
    middle = min(spaces, key=lambda at: abs(at - len(label) / 2), default=None)
    return label if middle is None else f"{label[:middle]}\n{label[middle + 1 :]}"


def _text(antenna: Antenna, name: str) -> str:
    ends = [antenna.values.get(end) for end in _ANGLES.get(name, ())]
    if ends and None not in ends:
        return "..".join(number(end, 6) for end in ends)
    value = antenna.values.get(name, "")
    return value if isinstance(value, str) else number(value, 6)


def _values(name: str, text: str) -> dict[str, Any]:
    """Raises ValueError."""
    if name in WORDS:
        return {name: text}
    text, ends = text.replace("−", "-"), _ANGLES.get(name, ())
    blanks = dict.fromkeys((name, *ends))
    if ends and (span := _RANGE.fullmatch(text)):
        return blanks | dict(zip(ends, map(_number, span.groups())))
    return blanks | ({name: _number(text)} if text else {})


def _number(text: str) -> float:
    is_unclear = _THOUSANDS.fullmatch(text) and say("page.decimal_mark") != ","
    if is_unclear or not re.fullmatch(_NUMBER, text):
        raise ValueError(text)
    return float(text.replace(",", "."))
