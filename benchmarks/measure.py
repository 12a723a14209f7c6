"""What the benchmarks share."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from emfgis import Workspace
from emfgis.assessment.picture.rasters import Picture, grid_of, picture_of
from emfgis.scenario import flag
from tests.support import REAL_DATA

# On Linux, a child's peak memory starts at its parent's. So a small process starts each command.
_WATCH = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
"""


class Cost(NamedTuple):
    seconds: float
    processor_seconds: float
    megabytes: float


def real(name: str) -> Path:
    if not (REAL_DATA / name).exists():
        sys.exit(f"{REAL_DATA / name} is missing. Set EMFGIS_TEST_DATA to the real data's folder.")
    return REAL_DATA / name


def annedal() -> dict[str, object]:
    """The options for that district of Gothenburg, but for its sites."""
    files = {"terrain": "dem.tif", "surface": "dsm.tif", "buildings": "buildings.shp"}
    return {name: real("gothenburg_annedal") / file for name, file in files.items()} | {
        "crs": "EPSG:3006"
    }


def flags(options: dict[str, object]) -> list[object]:
    return [part for name, value in options.items() for part in (flag(name), value)]


def picture_in(workspace: Workspace) -> Picture:
    """All that the rasters' tiles are computed from."""
    scenario, field = workspace.scenario, workspace.field
    return picture_of(scenario, workspace.town.terrain, field, grid_of(scenario, field.sites))


def seconds(work: Callable[[], object], *, repeats: int = 1) -> float:
    """The best of some runs. Give more than one where the first may have to compile."""
    best = float("inf")
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        best = min(best, time.perf_counter() - start)
    return best


def process(
    *arguments: object, folder: Path | None = None, variables: dict[str, str] | None = None
) -> Cost:
    """Runs Python."""
    command = [sys.executable, *map(str, arguments)]
    watched = subprocess.run(
        [sys.executable, "-c", _WATCH, *command],
        capture_output=True,
        cwd=folder,
        env=os.environ | (variables or {}),
    )
    if watched.returncode:
        sys.exit(f"This failed: {' '.join(command)}")
    taken, processor, peak = map(float, watched.stdout.split())
    return Cost(taken, processor, peak / (1e6 if sys.platform == "darwin" else 1e3))


def emfgis_command(*arguments: object) -> Cost:
    """A whole run, with its results thrown away."""
    with TemporaryDirectory() as folder:
        return process("-m", "emfgis", *arguments, "--out", Path(folder, "out"))


def show(what: str, value: str) -> None:
    print(f"  {what:<68} {value}", flush=True)
