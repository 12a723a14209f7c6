"""Fails unless the extras work: the service loads, and a cluster assesses the sample district."""

from pathlib import Path

from distributed import LocalCluster

import emfgis
import emfgis.service.server

SAMPLE = Path(__file__).parent.parent / "sample_data" / "district.toml"

with LocalCluster(
    n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None
) as cluster:
    result = emfgis.assess(SAMPLE, cell=20, scheduler=cluster.scheduler_address)
print(f"On a cluster: {result.verdict}.")
