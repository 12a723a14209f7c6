"""One file, written whole or not at all."""

import errno
import os
import secrets
from contextlib import suppress
from pathlib import Path

from emfgis.log import InputError, Problem
from emfgis.messages import Note


def check_file(path: Path, *, option: str, overwrite: bool) -> None:
    """Raises InputError, which names the `option` that gave the path."""
    if os.path.lexists(path) and not overwrite:
        raise InputError([Problem(option, Note("folder.file_exists", path=path))])
    if not path.parent.is_dir():
        cause = os.strerror(errno.ENOENT)
        raise InputError([Problem(option, Note("folder.file_not_written", path=path, cause=cause))])


def write_file(path: Path, data: bytes, *, option: str, overwrite: bool) -> None:
    """Raises InputError."""
    check_file(path, option=option, overwrite=overwrite)
    partial = path.parent / f".emfgis-{secrets.token_hex(4)}.part"
    try:
        partial.write_bytes(data)
        partial.replace(path)
    except OSError as error:
        message = Note("folder.file_not_written", path=path, cause=error.strerror)
        raise InputError([Problem(option, message)]) from None
    finally:
        with suppress(OSError):
            partial.unlink()
