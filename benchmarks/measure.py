"""What the benchmarks share."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.support import REAL_DATA


def real(name: str) -> Path:
    if not (REAL_DATA / name).exists():
        sys.exit(f"{REAL_DATA / name} is missing. Set EMFGIS_TEST_DATA to the real data's folder.")
    return REAL_DATA / name


def seconds(work: Callable[[], object], *, repeats: int = 1) -> float:
    """The best of some runs. Give more than one where the first may have to compile."""
    best = float("inf")
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        best = min(best, time.perf_counter() - start)
    return best


def process(*arguments: object) -> tuple[float, float]:
    """The seconds and the most megabytes of a Python process."""
    start = time.perf_counter()
    command = [sys.executable, *map(str, arguments)]
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"This failed: {' '.join(command)}")
    return time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def emfgis_command(*arguments: object) -> tuple[float, float]:
    """A whole run, with its results thrown away."""
    with TemporaryDirectory() as folder:
        return process("-m", "emfgis", *arguments, "--out", Path(folder, "out"))


def show(what: str, value: str) -> None:
    print(f"  {what:<66}{value}", flush=True)
