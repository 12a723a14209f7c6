"""A result folder that appears whole or not at all.

New files are written aside. A new folder then arrives by one rename. In a folder that exists, the
earlier files are moved aside and the new ones in, with the summary out first and in last, so a
folder that has a summary holds one whole result. Should the process be killed during those few
renames, the next run puts the earlier result back.
"""

import json
import os
import secrets
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from emfgis.log import InputError, Problem

SUMMARY = "summary.json"
_RASTERS = (
    "e_field",
    "power_density",
    "quotient",
    "e_field_before",
    "quotient_before",
    "e_field_change",
)
# Programs keep notes on a file beside it, which would mislead them about its successor.
OWN_FILES = (
    SUMMARY,
    *(f"{name}{suffix}" for name in _RASTERS for suffix in (".tif", ".qml", ".tif.aux.xml")),
    *(f"results.gpkg{suffix}" for suffix in ("", "-wal", "-shm")),
    "inputs.gpkg",
    "project.qgz",
    "map.html",
    "report.html",
    "scenario.toml",
)
_EARLIER = ".emfgis-earlier"


def check_folder(folder: Path, *, overwrite: bool, inputs: Collection[Path] = ()) -> None:
    """Raises InputError unless a result may be written there."""
    with _errors(folder):
        existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        if not existing.is_dir():
            raise _refusal(f"{existing} is a file. Name a folder.")
        if not os.access(existing, os.W_OK):
            raise _refusal(f"you may not write in {existing}. Choose another folder.")
        _recover(folder)
        taken = [name for name in OWN_FILES if (folder / name).exists()]
    if taken and not _is_summary(folder / SUMMARY):
        raise _refusal(
            f"{folder / taken[0]} is no part of an emfgis result, and would be replaced. "
            "Choose another folder."
        )
    if taken and not overwrite:
        raise _refusal(f"{folder} holds a result. Choose another folder, or add --overwrite.")
    for name in set(taken) - {"inputs.gpkg"}:
        if (folder / name).resolve() in inputs:
            raise _refusal(
                f"{folder / name} is an input, and would be replaced. Choose another folder."
            )


@contextmanager
def result_folder(
    folder: Path, *, overwrite: bool, inputs: Collection[Path] = ()
) -> Iterator[Path]:
    """Gives an empty folder to write in, whose files end up in `folder` if all goes well."""
    check_folder(folder, overwrite=overwrite, inputs=inputs)
    folder = folder.resolve()
    home = next(path for path in (folder, *folder.parents) if path.exists())
    prefix = f".emfgis-new-{folder.name[:100]}-"
    aside = home / f"{prefix}{secrets.token_hex(4)}"
    with _errors(folder):
        for place in {home, folder.parent}:
            with suppress(OSError):
                for stale in place.iterdir():
                    if stale.name[:-8] == prefix:
                        shutil.rmtree(stale, ignore_errors=True)
        aside.mkdir()
        try:
            yield aside
            for file in aside.iterdir():
                with file.open("rb+") as opened:
                    os.fsync(opened.fileno())
            if home == folder:
                _exchange(aside, folder, inputs)
            else:
                folder.parent.mkdir(parents=True, exist_ok=True)
                aside.rename(folder)
        finally:
            shutil.rmtree(aside, ignore_errors=True)


def _exchange(new: Path, folder: Path, inputs: Collection[Path]) -> None:
    earlier = folder / _EARLIER
    arriving = sorted((file.name for file in new.iterdir()), key=lambda name: name == SUMMARY)
    leaving = [
        name
        for name in OWN_FILES
        if (folder / name).exists() and (name in arriving or folder / name not in inputs)
    ]
    earlier.mkdir()
    try:
        (earlier / "added").write_text("\n".join(set(arriving) - set(leaving)), encoding="utf-8")
        for name in leaving:
            (folder / name).rename(earlier / name)
        for name in arriving:
            (new / name).rename(folder / name)
    finally:
        _recover(folder)


def _recover(folder: Path) -> None:
    """Finish an exchange: by dropping the earlier files if the summary is in, or else undo it."""
    earlier = folder / _EARLIER
    if not earlier.is_dir():
        return
    if not (folder / SUMMARY).exists():
        added = (
            (earlier / "added").read_text(encoding="utf-8").split()
            if (earlier / "added").exists()
            else []
        )
        for name in reversed(OWN_FILES):
            if (earlier / name).exists():
                (earlier / name).replace(folder / name)
            elif name in added:
                (folder / name).unlink(missing_ok=True)
    shutil.rmtree(earlier, ignore_errors=True)


def _is_summary(path: Path) -> bool:
    try:
        return {"format_version", "verdict"} <= set(json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError):
        return False


@contextmanager
def _errors(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        name = Path(error.filename).name if error.filename else "a file"
        raise _refusal(
            f"{name} cannot be written in {folder} ({error.strerror or error}). Make room on the "
            "disk, or close the file in other programs. Any earlier result is unchanged."
        ) from None


def _refusal(message: str) -> InputError:
    return InputError([Problem("--out", message)])
