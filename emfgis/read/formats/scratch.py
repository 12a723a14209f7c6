"""Temporary files, for what GDAL can read only from a disk."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

from emfgis.messages import Note
from emfgis.read.text import refusal


@contextmanager
def room_for(file: str) -> Iterator[None]:
    """Round the writing of temporary files. Raises InputError if the disk will not take them."""
    try:
        yield
    except OSError as error:
        folder = tempfile.tempdir or os.environ.get("TMPDIR", "TMPDIR")
        cause = error.strerror or str(error)
        raise refusal(file, Note("geodata.no_room", folder=folder, cause=cause)) from None
