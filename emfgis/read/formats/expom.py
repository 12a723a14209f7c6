"""The export of an ExpoM-RF exposimeter: tab-separated text with a zero byte in each empty cell."""

import os
from pathlib import Path

import pandas as pd

from emfgis.log import Input, Log
from emfgis.read.formats.delimited import IsHeader, read_csv
from emfgis.read.formats.source import Source
from emfgis.read.sizes import check_size
from emfgis.read.tables.table import Table
from emfgis.read.text import decode, file_size, fingerprint, read_bytes


def read_expom(source: Source, role: str, is_header: IsHeader, log: Log) -> Table | None:
    """None if the source is something else. Raises InputError."""
    if isinstance(source, pd.DataFrame) or not os.path.isfile(source):  # noqa: PTH113
        return None
    path = Path(source)
    if not read_bytes(path, 100).startswith(b"Device ID:"):
        return None
    check_size(path.name, file_size(path), "bytes of text")
    log.inputs.append(Input(role, path.name, fingerprint(path)))
    text = decode(read_bytes(path).replace(b"\0", b""), path.name, log.warnings)
    return read_csv(text, path.name, is_header)
