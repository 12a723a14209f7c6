"""`emfgis demo`."""

import shutil
from pathlib import Path
from typing import Annotated

import typer

from emfgis import sample
from emfgis.cli.assess import run_and_tell
from emfgis.cli.options import (
    OverwriteResult,
)
from emfgis.log import InputError, Problem, speaking
from emfgis.messages import Note, language_of


def command(
    out: Annotated[
        Path,
        typer.Option("--out", metavar="DIR", help="The folder for the sample and its results."),
    ] = Path("demo"),
    overwrite: OverwriteResult = False,
    lang: Annotated[
        str | None,
        typer.Option("--lang", metavar="en|sv", help="Language of the map and the report."),
    ] = None,
) -> None:
    """Copy out an invented district, and assess it."""
    from emfgis.write.folder import check_folder

    copy = out / "sample_data"
    with speaking(language_of(lang)):
        check_folder(out, overwrite=overwrite)
        _copy_sample(copy)
    run_and_tell(copy / sample.SCENARIO, out, overwrite, with_advice=True, lang=lang)


def _copy_sample(copy: Path) -> None:
    try:
        copy.mkdir(parents=True, exist_ok=True)
        # A file that is there may have been edited, and is the user's.
        for file in sample.sample_files():
            if not (copy / file.name).exists():
                shutil.copyfile(file, copy / file.name)
    except OSError as error:
        message = Note("folder.sample_not_copied", path=copy, cause=error.strerror)
        raise InputError([Problem("--out", message)]) from None
