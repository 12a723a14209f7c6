"""Zip files, read a member at a time. A name in a zip never becomes a path."""

import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from emfgis.messages import Note, quoted
from emfgis.read.sizes import check_size
from emfgis.read.text import file_size, refusal

# Files by name, each with the function that reads it, or so many bytes of it as it is given.
Files = dict[str, Callable[..., bytes]]
ZIP = b"PK\x03\x04"

_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
    OverflowError,
)


@contextmanager
def open_zip(path: Path) -> Iterator[Files]:
    """Its directory is checked before anything else of it is read."""
    file = path.name
    check_size(file, file_size(path), "bytes")
    damaged = refusal(file, Note("files.damaged_zip"))
    try:
        archive = zipfile.ZipFile(path)
    except _DAMAGE:
        raise damaged from None

    def read(member: zipfile.ZipInfo, most: int | None = None) -> bytes:
        try:
            with archive.open(member) as packed:
                return packed.read(member.file_size if most is None else most)
        except _DAMAGE:
            raise damaged from None

    with archive:
        members = archive.infolist()
        check_size(file, len(members), "packed files")
        check_size(file, sum(member.file_size for member in members), "bytes when unpacked")
        files: Files = {}
        checksums: dict[str, int] = {}
        for member in members:
            name = member.filename.replace("\\", "/")
            if name.startswith("/") or ".." in name.split("/"):
                raise refusal(file, Note("files.outside_zip"))
            # Only deflate is unpacked in bounded steps.
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise refusal(file, Note("files.unusual_zip"))
            if checksums.setdefault(name, member.CRC) != member.CRC:
                raise refusal(file, Note("geodata.same_name", name=quoted(name)))
            if not (name.endswith("/") or "__MACOSX/" in name or "/._" in f"/{name}"):
                files[name] = partial(read, member)
        yield files
