"""Operations on a window of cells."""

from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emfgis.arrays import Mask, Singles

# Steps down and to the right.
SIDES = ((0, 1), (1, 0), (0, -1), (-1, 0))
CORNERS = ((1, 1), (1, -1), (-1, 1), (-1, -1))


def beside(values: NDArray[Any], down: int, right: int, outside: float = np.nan) -> NDArray[Any]:
    """For each cell, the value so many cells away."""
    result = np.full_like(values, outside)
    rows, columns = values.shape
    if abs(down) < rows and abs(right) < columns:
        result[max(-down, 0) : rows - max(down, 0), max(-right, 0) : columns - max(right, 0)] = (
            values[max(down, 0) : rows + min(down, 0), max(right, 0) : columns + min(right, 0)]
        )
    return result


def grown(cells: Mask, times: int) -> Mask:
    cells = cells.copy()
    for _, view in product(range(times), (cells, cells.T)):
        view[1:] |= view[:-1].copy()
        view[:-1] |= view[1:].copy()
    return cells


def near(combine: np.ufunc, values: Singles, cells: int, outside: float = np.nan) -> Singles:
    """For each cell, the values in the square that reaches so many cells from it, combined."""
    for down, right in SIDES[:2]:
        ways = range(-cells, cells + 1)
        values = combine.reduce([beside(values, down * n, right * n, outside) for n in ways])
    return values


def widest(cells: Mask) -> int:
    """The side of the largest square that fits in them."""
    side = 0
    while cells.any():
        cells, side = cells[1:, 1:] & cells[1:, :-1] & cells[:-1, 1:] & cells[:-1, :-1], side + 1
    return side


def spread(levels: Singles) -> Singles:
    """Each unknown cell takes its highest neighbour's level, ring by ring."""
    padded = np.pad(levels, 1, constant_values=np.nan)
    levels = padded[1:-1, 1:-1]
    sides = padded[:-2, 1:-1], padded[2:, 1:-1], padded[1:-1, :-2], padded[1:-1, 2:]
    for _ in range(sum(levels.shape)):
        if not (unknown := np.isnan(levels)).any():
            break
        np.copyto(levels, np.fmax.reduce(sides), where=unknown)
    return levels


def opened(levels: Singles, length: int, directions: tuple[tuple[int, int], ...]) -> Singles:
    """The highest level at which a bar of so many cells fits, in any of the directions."""
    result = np.full_like(levels, np.nan)
    for down, right in directions:
        least = levels
        for at in range(1, length):
            least = np.fmin(least, beside(levels, down * at, right * at))
        for at in range(max(length, 1)):
            result = np.fmax(result, beside(least, -down * at, -right * at))
    return result
