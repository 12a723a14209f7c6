"""A table that is too long for memory, kept in a temporary file and read back by building."""

import threading
import weakref
from tempfile import SpooledTemporaryFile, gettempdir
from typing import Any

import numpy as np
import pandas as pd

from emfgis.arrays import Indices
from emfgis.log import InputError, Problem
from emfgis.messages import Note

MOST_BYTES_IN_MEMORY = 16_000_000


class Spool:
    """Its columns are numbers, and `owner` is a row's building. The file goes when this does."""

    def __init__(self, buildings: int) -> None:
        # By building: how many rows it has, and where in the file they begin.
        self.counts = np.zeros(buildings, np.int64)
        self._starts = np.zeros(buildings, np.int64)
        self._record, self._length = np.dtype([]), 0
        self._file = SpooledTemporaryFile(MOST_BYTES_IN_MEMORY, prefix="emfgis-")  # noqa: SIM115
        self._lock = threading.Lock()
        weakref.finalize(self, self._file.close)

    def __reduce__(self) -> tuple[Any, ...]:
        """A result can be pickled, and an open file cannot."""
        return Spool, (len(self.counts),), self.read(np.arange(len(self.counts)))

    def __setstate__(self, table: pd.DataFrame) -> None:
        self.append(table)

    def append(self, table: pd.DataFrame) -> None:
        """All the rows of some buildings, sorted by building. Raises InputError."""
        records = np.asarray(table.to_records(index=False), self._record if self._length else None)
        owners, first, counts = np.unique(records["owner"], return_index=True, return_counts=True)
        self._starts[owners], self.counts[owners] = self._length + first, counts
        try:
            with self._lock:
                self._file.seek(self._length * records.itemsize)
                self._file.write(records.tobytes())
                self._file.flush()
        except OSError as error:
            message = Note("region.no_room", cause=error.strerror)
            raise InputError([Problem(gettempdir(), message)]) from None
        self._record, self._length = records.dtype, self._length + len(records)

    def read(self, owners: Indices) -> pd.DataFrame:
        """The rows of these buildings, in this order."""
        size, data = self._record.itemsize, bytearray()
        spans = zip(self._starts[owners].tolist(), self.counts[owners].tolist(), strict=True)
        with self._lock:
            for start, count in spans:
                self._file.seek(start * size)
                data += self._file.read(count * size)
        return pd.DataFrame(np.frombuffer(data, self._record))
