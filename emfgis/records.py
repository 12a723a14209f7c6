"""Tables with a declared schema: a dataclass whose fields are NumPy columns of one length."""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from emfgis.arrays import Floats, Indices, Mask

# A region's rows are worked on so many at a time, to need little memory.
ROWS_IN_WINDOW = 5000


@dataclass(frozen=True, eq=False)
class Columns:
    """A subclass names the columns. Its own subclass may add more to the same rows."""

    @classmethod
    def of(cls, table: "Columns", **columns: Any) -> Self:
        """The rows of another table, with columns added or replaced. One value fills a column."""
        count = len(table)
        given = {
            name: np.full(count, value) if np.ndim(value) == 0 else np.asarray(value)
            for name, value in columns.items()
        }
        kept = {f.name: getattr(table, f.name) for f in fields(cls) if f.name not in given}
        return cls(**kept, **given)

    @classmethod
    def joined(cls, *tables: "Columns") -> Self:
        """The rows of several tables, one after the other."""
        filled = [table for table in tables if len(table)] or tables[:1]
        names = (field.name for field in fields(cls))
        return cls(**{n: np.concatenate([getattr(table, n) for table in filled]) for n in names})

    def replace(self, **columns: Any) -> Self:
        return self.of(self, **columns)

    def __getitem__(self, rows: Mask | Indices | list[int] | slice) -> Self:
        return type(self)(**{name: column[rows] for name, column in vars(self).items()})

    def __setitem__(self, rows: Mask | Indices, table: Self) -> None:
        for name, column in vars(self).items():
            column[rows] = getattr(table, name)

    def __len__(self) -> int:
        return len(next(iter(vars(self).values())))


def group_numbers(*columns: NDArray[Any]) -> Indices:
    """The same number for rows that agree in all these columns, from 0 in their sorted order."""
    numbers = np.zeros(len(columns[0]), np.intp)
    for column in columns:
        values, ranks = np.unique(column, return_inverse=True)
        numbers = np.unique(numbers * len(values) + ranks, return_inverse=True)[1]
    return numbers


def repeated(counts: Indices) -> tuple[Indices, Indices]:
    """Each row so many times, and which of those times it is."""
    row = np.repeat(np.arange(len(counts)), counts)
    return row, np.arange(len(row)) - (counts.cumsum() - counts)[row]


def rows_by_group(group: Indices) -> list[Indices]:
    """The positions of each group's rows, in the order of the groups' numbers."""
    order = np.argsort(group, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(group[order])) + 1) if len(order) else []


def extremes(values: Floats, group: Indices, count: int) -> tuple[Floats, Floats]:
    """The least and the most in each of so many groups, or NaN where one has no value."""
    least, most = np.full((2, count), np.nan)
    np.fmin.at(least, group, values)
    np.fmax.at(most, group, values)
    return least, most


def windows(count: int) -> list[Indices]:
    """The positions of so many rows, each in one window. There is a window even for none."""
    return np.array_split(np.arange(count), max(-(-count // ROWS_IN_WINDOW), 1))
