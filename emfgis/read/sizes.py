"""The stated limits on input. Each lies well above real use, and docs/inputs.md lists them."""

from emfgis.log import InputError, Problem

MEGABYTE = 1_000_000

MOST = {
    "bytes of text": 250 * MEGABYTE,
    "bytes": 2_000 * MEGABYTE,
    "bytes when unpacked": 1_000 * MEGABYTE,
    "packed files": 10_000,
    "rows": 1_000_000,
    "columns": 1_000,
    "cells": 30_000_000,
    "vertices": 20_000_000,
}


def check_size(file: str, count: int, of: str) -> None:
    if count > MOST[of]:
        message = (
            f"it has more than {MOST[of]:,} {of}, which is the most that emfgis reads. "
            "Cut it down to the area and the columns that matter."
        )
        raise InputError([Problem(file, message)])
