"""The pattern files that a site table names."""

import os
from contextlib import suppress
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath
from posixpath import normpath
from typing import Self

import pandas as pd

from emfgis.antennas.pattern import Pattern
from emfgis.antennas.pattern_set import PatternSet
from emfgis.log import Log, Problem
from emfgis.messages import Note, listing, quoted, sentences
from emfgis.read.formats.patterns import read_pattern
from emfgis.read.formats.patterns.checks import with_aims_together
from emfgis.read.formats.source import Source, split_source
from emfgis.read.tables.cells import is_nothing
from emfgis.read.tables.reader import TableReader

# One file serves a whole band, such as 1710 to 2170 MHz.
_FAR_FREQUENCY_RATIO = 1.3
_OTHER_GAIN_DB = 3.0
MOST_FILES = 500


@dataclass(frozen=True)
class PatternFolder:
    """Where a table's pattern paths start, and the folder that they may not leave."""

    start: Path
    confined_to: Path | None = None

    @classmethod
    def of(cls, source: Source, confined_to: Path | None = None) -> Self:
        in_memory = isinstance(source, pd.DataFrame)
        return cls(Path() if in_memory else split_source(Path(source))[0].parent, confined_to)

    def names_in(self, cell: str) -> list[str]:
        """The names that a cell lists. A file may have a semicolon in its own."""
        whole = cell.strip('"').replace("\\", "/")
        if ";" not in whole or os.path.isfile(self.find(whole) or ""):  # noqa: PTH113
            return [whole]
        return [name for part in whole.split(";") if (name := part.strip().strip('"'))] or [whole]

    def matching(self, name: str) -> list[str]:
        """The files that a name with * or ? in its last part fits. Any other name is itself."""
        home, slash, last = name.rpartition("/")
        if not {"*", "?"} & set(last) or (path := self.find(name)) is None:
            return [name]
        # Case does not count, as on Windows, and a bracket is only a bracket.
        wanted = last.lower().replace("[", "[[]")
        for folder in (path.parent, *([self.start] if self.confined_to else [])):
            with suppress(OSError, ValueError):
                files = (file.name for file in sorted(folder.iterdir()) if file.is_file())
                visible = (file for file in files if not file.startswith("."))
                if found := [file for file in visible if fnmatchcase(file.lower(), wanted)]:
                    return [home + slash + file for file in found]
        return []

    def find(self, name: str) -> Path | None:
        """None if it lies outside. Uploads lose their folders, so there the bare name will do."""
        paths = [self.start / name]
        if self.confined_to:
            paths.append(self.start / PurePosixPath(name).name)
        allowed = list(filter(self._allows, paths))
        missing = paths[0] if paths[0] in allowed else None
        return next(filter(os.path.isfile, allowed), missing)

    def _allows(self, path: Path) -> bool:
        # By name first: on Windows, resolving \\host\share would already call the host.
        return "\0" not in str(path) and (
            self.confined_to is None
            or all(
                Path(spell(path)).is_relative_to(spell(self.confined_to))
                for spell in (os.path.abspath, os.path.realpath)
            )
        )


def load_patterns(
    reader: TableReader, folder: PatternFolder
) -> tuple[pd.Series, dict[str, PatternSet]]:
    """Each row's key, empty if it has no pattern, and the patterns by key."""
    texts, loader = reader.texts("pattern"), _Loader(folder, reader.log)
    sets: dict[str, PatternSet] = {}
    keys: dict[str, str] = {}
    faults: dict[str, Note] = {}
    for text in texts.unique():
        if is_nothing(text):
            continue
        try:
            found = loader.files_in(text)
        except _Fault as fault:
            faults[text] = fault.note
        else:
            keys[text] = ";".join(found)
            sets.setdefault(keys[text], PatternSet(tuple(found.values())))
    reader.refuse(texts.isin(list(faults)), reader.header("pattern"), texts.map(faults))
    return texts.map(lambda text: keys.get(text, "")).astype(str), sets


def check_against_patterns(
    reader: TableReader, table: pd.DataFrame, patterns: dict[str, PatternSet]
) -> None:
    keys = table["pattern"]
    for key, files in patterns.items():
        for frequency_hz in dict.fromkeys(one.frequency_hz for one in files.patterns):
            if frequency_hz:
                ratio = table["frequency_hz"] / frequency_hz
                far = (ratio > _FAR_FREQUENCY_RATIO) | (ratio < 1 / _FAR_FREQUENCY_RATIO)
                names = [one.name for one in files.patterns if one.frequency_hz == frequency_hz]
                name = key if len(files.patterns) == 1 else listing(names, most=2)
                megahertz = frequency_hz / 1e6
                reader.warn(far & (keys == key), "pattern_frequency", pattern=name, mhz=megahertz)
    if not patterns:
        return
    gains = keys.map({key: files.gain_dbi for key, files in patterns.items()}).astype(float)
    reader.warn(abs(table["gain_dbi"] - gains) > _OTHER_GAIN_DB, "pattern_gain")
    ignored = table.loc[keys != "", ["h_beamwidth_deg", "v_beamwidth_deg"]].notna()
    columns = listing(ignored.columns[ignored.any()])
    reader.warn(ignored.any(axis="columns"), "pattern_overrules", columns=columns)


def _once(notes: list[Note], cell: str) -> list[Note]:
    """The first note of each kind, with the count of the others."""
    kinds: dict[str, list[Note]] = {}
    for note in notes:
        kinds.setdefault(note.key, []).append(note)
    return [
        Note("beams.likewise", said=first, count=len(rest), name=quoted(cell)) if rest else first
        for first, *rest in kinds.values()
    ]


class _Fault(Exception):
    """It becomes the row's problem, so that --skip-invalid can leave the row out."""

    def __init__(self, key: str, name: str, **values: object) -> None:
        self.note = Note(f"sites.{key}", name=quoted(name), **values)


class _Loader:
    """Reads each file once, and calls it by the first name that it was given."""

    def __init__(self, folder: PatternFolder, log: Log) -> None:
        self.folder, self.log = folder, log
        self._names: dict[str, str] = {}
        self._read: dict[str, Pattern | list[Problem]] = {}

    def files_in(self, cell: str) -> dict[str, Pattern]:
        """A cell's files by their names. What is noted of several of them is told once."""
        log = replace(self.log, warnings=[], assumptions=[])
        names = self.folder.names_in(cell)
        found = dict(file for name in names for file in self._files(name, log))
        if len(found) > 1:
            warnings = with_aims_together(log.warnings, cell, list(found.values()))
            log.warnings, log.assumptions = _once(warnings, cell), _once(log.assumptions, cell)
        self.log.warnings += log.warnings
        self.log.assumptions += log.assumptions
        return found

    def _files(self, name: str, log: Log) -> list[tuple[str, Pattern]]:
        """The files that a name stands for, each with its own name."""
        if not (names := self.folder.matching(name)):
            raise _Fault("no_pattern_matches", name)
        if len(names) > MOST_FILES:
            raise _Fault("too_many_patterns", name, most=MOST_FILES)
        return [self._file(one, log) for one in names]

    def _file(self, name: str, log: Log) -> tuple[str, Pattern]:
        if (path := self.folder.find(name)) is None:
            raise _Fault("pattern_outside", name)
        if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises on too long a name)
            raise _Fault("no_pattern_file", name)
        real = os.path.realpath(path)
        first = self._names.setdefault(real, name)
        if self.folder.confined_to and normpath(first) != normpath(name):
            raise _Fault("pattern_namesake", name, other=quoted(normpath(first)))
        if real not in self._read:
            own = replace(log, problems=[])
            self._read[real] = read_pattern(path, log=own) or own.problems
        if isinstance(found := self._read[real], list):
            causes = sentences(*(problem.located() for problem in found[:3]))
            raise _Fault("bad_pattern", name, cause=causes)
        return first, found
