"""A region: invented buildings under the Netherlands' sites, on one machine and on a cluster."""

import hashlib
import re
import sqlite3
import sys
import threading
from contextlib import closing
from pathlib import Path
from subprocess import Popen
from tempfile import TemporaryDirectory

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from benchmarks.measure import Cost, process, real, show
from tests.clusters import cluster_of, kill

CRS = "EPSG:28992"
BUILDINGS = 200_000
# Each building has a plot of its own, in one grid over the whole country.
PLOT_M = 30


def main(count: int = BUILDINGS) -> None:
    with TemporaryDirectory() as name:
        folder = Path(name)
        write_region(folder, count)
        shared = _on_a_cluster(folder, kill_after_s=max(count / 2000, 10))
        alone = assess(folder, "alone")
        show("on one machine", _text(alone))
        show("  the cluster's time, as a multiple", f"{shared.seconds / alone.seconds:.2f}")
        one, other = _digests(folder / "alone"), _digests(folder / "shared")
    if unequal := [name for name in one | other if one.get(name) != other.get(name)]:
        sys.exit(f"These differ: {', '.join(unequal)}")
    show("  files and layers that are equal, to the last bit", f"all {len(one)}")


def _on_a_cluster(folder: Path, kill_after_s: float) -> Cost:
    with cluster_of(2) as cluster:
        peaks_mb = []

        def replace_a_worker() -> None:
            peaks_mb.append(_peak_mb(cluster.workers[0]))
            kill(cluster.workers[0])
            cluster.add_workers(1)

        timer = threading.Timer(kill_after_s, replace_a_worker)
        timer.start()
        try:
            cost = assess(folder, "shared", "--scheduler", cluster.address)
        finally:
            timer.cancel()
            timer.join()
        if not peaks_mb:
            sys.exit("The run ended before a worker could be killed.")
        peaks_mb += map(_peak_mb, cluster.workers[1:])
        show("on two workers, of which one is killed and replaced: the client", _text(cost))
        show("  the workers' peak memory", ", ".join(f"{mb:.0f} MB" for mb in peaks_mb))
        show("  the scheduler's", f"{_peak_mb(cluster.scheduler):.0f} MB")
    return cost


def assess(folder: Path, out: str, *flags: object) -> Cost:
    files = (folder / "sites.csv", "--buildings", folder / "buildings.gpkg", "--out", folder / out)
    return process("-m", "emfgis", "assess", *files, "--crs", CRS, *flags)


def write_region(folder: Path, count: int) -> None:
    """`count` buildings, round as many of the westernmost sites as keeps them equally dense."""
    sites = pd.read_csv(real("netherlands/sites.csv"))
    masts = sites.groupby("site_id").agg({"x": "first", "y": "first", "height_m": "min"})
    masts = masts.nsmallest(max(len(masts) * count // BUILDINGS, 1), "x")
    sites[sites["site_id"].isin(masts.index)].to_csv(folder / "sites.csv", index=False)
    buildings_under(masts, count).to_file(folder / "buildings.gpkg")


def buildings_under(masts: pd.DataFrame, count: int) -> gpd.GeoDataFrame:
    """Turned blocks, one in three L-shaped, on the plots nearest to a mast and lower than it."""
    rng, xy = np.random.default_rng(1), masts[["x", "y"]].to_numpy()
    around = np.indices((15, 15)).reshape(2, -1).T - 7
    centres = np.unique((np.rint(xy / PLOT_M)[:, None] + around).reshape(-1, 2), axis=0) * PLOT_M
    (_, mast), away_m = shapely.STRtree(shapely.points(xy)).query_nearest(
        shapely.points(centres), return_distance=True, all_matches=False
    )
    # In no order, as in a register.
    chosen = rng.permutation(np.argsort(away_m, kind="stable")[:count])
    length_m, width_m, height_m, turn = rng.uniform((14, 9, 6, 0), (22, 13, 22, 7), (count, 4)).T
    height_m = np.minimum(height_m, np.maximum(masts["height_m"].to_numpy()[mast[chosen]] - 4, 3))
    footprints = np.empty(count, object)
    is_bent = np.arange(count) % 3 == 0
    box, bent = [-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j], [-1 - 1j, 1 - 1j, 1, 0, 1j, -1 + 1j]
    for rows, corners in ((~is_bent, box), (is_bent, bent)):
        own = np.outer(length_m, np.real(corners)) + 1j * np.outer(width_m, np.imag(corners))
        at = own / 2 * np.exp(1j * turn)[:, None] + (centres[chosen] @ (1, 1j))[:, None]
        footprints[rows] = shapely.polygons(np.stack([at.real, at.imag], axis=-1)[rows].round(2))
    columns = {"building_id": [f"B{n:06}" for n in range(count)], "height_m": height_m.round(1)}
    return gpd.GeoDataFrame(columns, geometry=footprints, crs=CRS)


def _text(cost: Cost) -> str:
    return f"{cost.seconds:.0f} s, {cost.processor_seconds:.0f} s its own, {cost.megabytes:.0f} MB"


def _peak_mb(running: Popen) -> float:
    """The largest resident size so far, which is what /usr/bin/time gives. It needs Linux."""
    return (
        int(re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{running.pid}/status").read_text())[0]) / 1e3
    )


def _digests(out: Path) -> dict[str, str]:
    """Of the summary, each raster and each layer."""
    files = [out / "summary.json", *out.glob("*.tif")]
    digests = {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in files}
    with closing(sqlite3.connect(out / "results.gpkg")) as database:
        layers = {name for (name,) in database.execute("SELECT table_name FROM gpkg_contents")}
        for layer in layers - {"layer_styles"}:
            digest = hashlib.sha256()
            for row in database.execute(f'SELECT * FROM "{layer}"'):
                digest.update(repr(row).encode())
            digests[layer] = digest.hexdigest()
    return digests
