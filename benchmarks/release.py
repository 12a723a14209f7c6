"""Whole commands, side by side with the first release. It needs the clone's history."""

import compileall
import io
import shutil
import subprocess
import tarfile
from pathlib import Path
from tempfile import TemporaryDirectory

import geopandas as gpd
import numpy as np
import shapely

from benchmarks.measure import Cost, annedal, flags, process, real, show
from tests.support import ROOT

RELEASE = "6fc4b86"
FOLDERS = ("emfgis", "sample_data")


def main() -> None:
    with TemporaryDirectory() as name:
        folder = Path(name)
        trees = _released(folder / "release"), _current(folder / "now")
        for tree in trees:  # As an installer does.
            compileall.compile_dir(tree, quiet=1)
        # The first one must come first: each tree starts with an empty cache.
        for title, repeats, arguments in (
            ("the first run, on the sample", 1, [ROOT / "sample_data" / "district.toml"]),
            ("the sample", 7, [ROOT / "sample_data" / "district.toml"]),
            ("Annedal", 7, [real("gothenburg_annedal/sites.csv"), *flags(annedal())]),
            ("Natal", 2, [real("natal/sites.csv")]),
            ("a 1 MW mast among 400 buildings", 1, _mast(folder)),
        ):
            runs = [[_assess(tree, arguments) for tree in trees] for _ in range(repeats)]
            before, now = (min(costs) for costs in zip(*runs, strict=True))
            show(title, f"{now.seconds / before.seconds:.2f} of the release's time")
            for which, cost in (("the release", before), ("now", now)):
                taken = f"{cost.seconds:.1f} s, {cost.processor_seconds:.1f} s of processor"
                show(f"  {which}", f"{taken}, {cost.megabytes:.0f} MB")


def _released(tree: Path) -> Path:
    command = ["git", "-C", ROOT, "archive", RELEASE, *FOLDERS]
    archive = subprocess.run(command, capture_output=True, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(tree, filter="data")
    return tree


def _current(tree: Path) -> Path:
    for name in FOLDERS:
        shutil.copytree(ROOT / name, tree / name)
    return tree


def _assess(tree: Path, arguments: list[object]) -> Cost:
    """`python -m` takes the package that lies in its working folder."""
    command = "-m", "emfgis", "assess", *arguments, "--out", "out", "--overwrite"
    return process(*command, folder=tree, variables={"NUMBA_CACHE_DIR": str(tree / "cache")})


def _mast(folder: Path) -> list[object]:
    """Its zone on the ground is 800 m across, and has most of the buildings as holes."""
    east, north = 500_000, 6_600_000
    x, y = np.indices((20, 20)).reshape(2, -1) * 40 + np.c_[east - 390, north - 390].T
    blocks = shapely.box(x, y, x + 20, y + 20)
    houses = gpd.GeoDataFrame({"height_m": np.full(400, 18)}, geometry=blocks, crs=3006)
    houses.to_file(folder / "houses.gpkg")
    table = f"site_id,x,y,height_m,frequency_mhz,erp_kw\nMast,{east},{north},100,100,1000\n"
    (folder / "mast.csv").write_text(table, encoding="utf-8")
    return [folder / "mast.csv", "--crs", "EPSG:3006", "--buildings", folder / "houses.gpkg"]
