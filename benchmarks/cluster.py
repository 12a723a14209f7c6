"""The Netherlands at 10 m, on one machine and on a Dask cluster of two one-thread workers."""

from distributed import LocalCluster

from benchmarks.measure import emfgis_command, real, show


def main() -> None:
    arguments = ("assess", real("netherlands/sites.csv"), "--crs", "EPSG:28992", "--cell", 10)
    alone, _, megabytes = emfgis_command(*arguments)
    show("one machine", f"{alone:.0f} s, {megabytes:.0f} MB")
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        shared, _, megabytes = emfgis_command(*arguments, "--scheduler", cluster.scheduler_address)
    show(
        "  with the tiles on the cluster, as a multiple",
        f"{shared / alone:.2f}, {megabytes:.0f} MB",
    )
