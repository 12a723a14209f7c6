"""A rule set's TOML file, read and checked. docs/limits.md describes the format."""

import math
import tomllib
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError
from pydantic_core import ErrorDetails

from emfgis.encoding import decoded
from emfgis.limits.audit import faults, probes_hz
from emfgis.limits.formula import Formula
from emfgis.limits.frequency import HZ_PER_UNIT, Band, text_from_hz
from emfgis.limits.quantities import BASIC, LOCAL, REFERENCE
from emfgis.limits.rule_set import LimitColumn, RuleSet, Sum
from emfgis.log import Fault, InputError, Problem
from emfgis.messages import Note
from emfgis.messages.validation import why_invalid

FORMAT_VERSION = 1
LARGEST_FILE_BYTES = 100_000
NO_LIMIT = ("-", "–")

_COLUMNS = {
    "reference": REFERENCE,
    "basic": BASIC,
    "reference_sum": ("e_v_m", "h_a_m", "s_w_m2", "e_peak_v_m", "h_peak_a_m", LOCAL),
    "basic_sum": BASIC[:-1],
}


class _Keys(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


class _Grid(_Keys):
    columns: list[str] = Field(min_length=1)
    rows: list[list[Any]] = Field(min_length=1)


class _Table(_Grid):
    clause: str = ""


class _Sum(_Grid):
    name: str = Field(min_length=1)
    power: Literal[1, 2]
    averaged: bool = True


class _File(_Keys):
    format_version: Literal[1]
    title: str = Field(min_length=1)
    aliases: list[str] = []
    f_unit: Literal["Hz", "kHz", "MHz", "GHz"]
    stay_credit_minutes: float = Field(math.inf, ge=0)
    reference: list[_Table] = Field(min_length=1)
    basic: list[_Table] = []
    reference_sum: list[_Sum] = Field(min_length=1)
    basic_sum: list[_Sum] = []


def read_rule_file(path: Path, *, built_in: bool = False) -> RuleSet:
    """The rule set in a file, or an InputError with all that is wrong in it."""
    file = _keys(path)
    reader = _Reader(path.name, HZ_PER_UNIT[file.f_unit])
    rules = RuleSet(
        name=path.stem if built_in else path.name,
        title=file.title,
        aliases=tuple(file.aliases),
        path=None if built_in else path,
        reference=reader.tables("reference", file.reference),
        basic=reader.tables("basic", file.basic),
        reference_sums=reader.sums("reference_sum", file.reference_sum),
        basic_sums=reader.sums("basic_sum", file.basic_sum),
        stay_credit_minutes=file.stay_credit_minutes,
    )
    # The tests audit the built-in files, so that each run need not.
    if not reader.problems and not built_in:
        reader.problems += [Problem(path.name, fault) for fault in faults(rules)]
    if reader.problems:
        raise InputError(reader.problems)
    return rules


def _keys(path: Path) -> _File:
    try:
        with path.open("rb") as stream:
            data = stream.read(LARGEST_FILE_BYTES + 1)
        if len(data) > LARGEST_FILE_BYTES:
            message = Note("rule_files.too_large", most=LARGEST_FILE_BYTES)
        else:
            content = tomllib.loads(decoded(data, path.name).text)
            version = content.get("format_version")
            if not isinstance(version, int) or version <= FORMAT_VERSION:
                return _File.model_validate(content)
            message = Note("rule_files.newer", version=str(version))
    except InputError:
        raise
    except ValidationError as error:
        raise InputError(Problem(path.name, _mistake(one)) for one in error.errors()) from None
    except OSError as error:
        message = Note("rule_files.unreadable", cause=error.strerror)
    except (ValueError, RecursionError) as error:
        message = Note("rule_files.not_toml", cause=str(error))
    raise InputError([Problem(path.name, message)])


def _mistake(error: ErrorDetails) -> Note:
    key = " ".join(str(part + 1 if isinstance(part, int) else part) for part in error["loc"])
    if error["type"] == "extra_forbidden":
        return Note("rule_files.no_such_key", name=key)
    if error["type"] == "missing":
        return Note("rule_files.missing_key", name=key)
    return Note("rule_files.bad_key", name=key, cause=why_invalid(error))


class _Reader:
    """Turns the file's grids into columns, and gathers the problems."""

    def __init__(self, file: str, hz_per_f: float) -> None:
        self.file = file
        self.hz_per_f = hz_per_f
        self.problems: list[Problem] = []

    def tables(self, kind: str, tables: Sequence[_Table]) -> dict[str, LimitColumn]:
        columns: dict[str, LimitColumn] = {}
        for index, table in enumerate(tables, 1):
            self._add(columns, f"{self.file}, {kind} {index}", kind, table, table.clause)
        return columns

    def sums(self, kind: str, sums: Sequence[_Sum]) -> tuple[Sum, ...]:
        found = []
        for total in sums:
            columns: dict[str, LimitColumn] = {}
            self._add(columns, f'{self.file}, {kind} "{total.name}"', kind, total, total.name)
            found.append(Sum(total.name, total.power, total.averaged, columns))
        return tuple(found)

    def _add(
        self, columns: dict[str, LimitColumn], where: str, kind: str, grid: _Grid, clause: str
    ) -> None:
        bands = dict(self._bands(where, grid))
        if len(bands) == len(grid.rows):
            self.problems += _seams(where, bands)
        names = {"limit": 1.0} if isinstance(grid, _Sum) else {}
        for index, quantity in enumerate(grid.columns, 1):
            if quantity not in _COLUMNS[kind]:
                message = Note("rule_files.no_such_column", names=", ".join(_COLUMNS[kind]))
                self.problems.append(Problem(where, message, column=quantity))
            elif quantity in columns:
                message = Note("rule_files.column_twice")
                self.problems.append(Problem(where, message, column=quantity))
            cells = []
            for row, band in bands.items():
                if (text := str(grid.rows[row - 1][index]).strip()) not in NO_LIMIT:
                    try:
                        cells.append((band, self._formula(text, band, names)))
                    except Fault as fault:
                        self.problems.append(Problem(where, fault.note, row, quantity))
            if cells:
                columns[quantity] = LimitColumn(clause, self.hz_per_f, tuple(cells))

    def _bands(self, where: str, grid: _Grid) -> Iterator[tuple[int, Band]]:
        for row, cells in enumerate(grid.rows, 1):
            try:
                if len(cells) != len(grid.columns) + 1:
                    columns = ", ".join(grid.columns)
                    raise Fault(Note("rule_files.row_length", count=len(cells), columns=columns))
                yield row, Band.from_text(str(cells[0]))
            except Fault as fault:
                self.problems.append(Problem(where, fault.note, row))

    def _formula(self, text: str, band: Band, names: dict[str, float]) -> Formula:
        formula = Formula(text)
        for frequency_hz in probes_hz(band):
            formula({"f": frequency_hz / self.hz_per_f, **names})
        return formula


def _seams(where: str, bands: dict[int, Band]) -> Iterator[Problem]:
    """Each row must begin where the one before it ends."""
    for (_, before), (row, band) in pairwise(bands.items()):
        end, start = text_from_hz(before.high_hz), text_from_hz(band.low_hz)
        if band.low_hz < before.high_hz:
            cause = Note("rule_files.overlap", end=end)
        elif band.low_hz > before.high_hz:
            cause = Note("rule_files.gap", end=end, start=start)
        elif band.above_low and before.below_high:
            cause = Note("rule_files.gap_at", end=end)
        else:
            continue
        yield Problem(where, Note("rule_files.seam", cause=cause), row)
