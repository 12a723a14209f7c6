"""The pattern files that a cell names."""

from __future__ import annotations

import os
import re
from contextlib import suppress
from pathlib import Path


def located(cell: str, folder: Path) -> str:
    """With full paths. A name that is no file and no wildcard stays, for the engine to judge."""
    return "; ".join(_located(name, folder) for name in _names_in(cell, folder))


def files_named(cell: str, folder: Path) -> list[Path]:
    """Where a name has a wildcard, every file of its folder that has the same ending."""
    files = []
    for path in (folder / _located(name, folder) for name in _names_in(cell, folder)):
        if not _is_wildcard(path.name):
            files.append(path)
            continue
        ending = "" if _is_wildcard(path.suffix) else path.suffix.lower()
        with suppress(OSError):
            files += sorted(f for f in path.parent.iterdir() if f.name.lower().endswith(ending))
    return files


def relative(cell: str, folder: Path) -> str:
    """With the files that lie in the folder named from there, so that they can move with it."""
    paths = [Path(name.strip()) for name in _names_in(cell, folder)]
    return "; ".join(
        (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()
        for path in paths
    )


def _names_in(cell: str, folder: Path) -> list[str]:
    """A file may have a semicolon in its own name."""
    return [cell] if os.path.isfile(folder / cell) else cell.split(";")  # noqa: PTH113


def _located(name: str, folder: Path) -> str:
    path = folder / name.strip().strip('"').replace("\\", "/")
    return str(path) if _is_wildcard(name) or os.path.isfile(path) else name.strip()  # noqa: PTH113


def _is_wildcard(name: str) -> bool:
    return bool(re.search(r"[*?]", name)) and name.strip() != "?"
