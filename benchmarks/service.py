"""20 clients send 200 small jobs to `emfgis serve` on loopback, and follow each to its result."""

import math
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from tempfile import TemporaryDirectory

import httpx
import numpy as np
import psutil

from benchmarks.measure import seconds, show
from emfgis.service.settings import Settings
from tests.service.servers import ASYNC, SITES, SMALL, serving

CLIENTS, JOBS = 20, 200
# As often as the page asks.
POLL_S = 0.4
MOST_S = 900


def main() -> None:
    with TemporaryDirectory() as folder, serving(folder, workers=Settings.workers) as service:
        # Each worker loads the engine, and compiles it if this is the first run.
        for job in [service.submit(SMALL) for _ in range(Settings.workers)]:
            service.ended(job)
        alone = seconds(lambda: service.execute(SMALL), repeats=3)
        waits: list[float] = []
        start = time.monotonic()
        with ThreadPoolExecutor(CLIENTS) as clients:
            work = partial(_client, service.url, start + MOST_S, waits)
            right = sum(clients.map(work, range(CLIENTS)))
        taken = time.monotonic() - start
        processes = [psutil.Process(service.process.pid), *service.children()]
        megabytes = sum(process.memory_info().rss for process in processes) / 1e6

    median, high, most = np.percentile(waits, [50, 99, 100]) * 1000
    show("one small job, alone", f"{alone:.2f} s")
    show(f"{JOBS} jobs on {Settings.workers} workers", f"{taken:.0f} s")
    show("  lost, or with a wrong answer", str(JOBS - right))
    show(
        f"  {len(waits):,} status requests: median, 99th percentile, longest",
        f"{median:.0f}, {high:.0f}, {most:.0f} ms",
    )
    show("  the server and its workers afterwards", f"{megabytes:.0f} MB")
    if right < JOBS:
        sys.exit("Some jobs were lost.")


def _client(url: str, deadline: float, waits: list[float], number: int) -> int:
    """How many of its jobs came back right. Each has its own height, so a mix-up would show."""
    with httpx.Client(base_url=url, timeout=60, trust_env=False) as client:
        heights_m = (10 * 1.02**job for job in range(number, JOBS, CLIENTS))
        return sum(_is_answered(client, height_m, deadline, waits) for height_m in heights_m)


def _is_answered(
    client: httpx.Client, height_m: float, deadline: float, waits: list[float]
) -> bool:
    if time.monotonic() > deadline:
        return False
    body = {"inputs": SMALL | {"sites": SITES.format(height=height_m)}}
    response = client.post("processes/assess/execution", json=body, headers=ASYNC)
    if response.status_code != 201:
        return False
    job = response.headers["Location"]
    while response.json()["status"] in ("accepted", "running") and time.monotonic() < deadline:
        time.sleep(POLL_S)
        response = client.get(job)
        waits.append(response.elapsed.total_seconds())
    results = client.get(f"{job}/results")
    expected = 2.56 * 1000 / (4 * math.pi * (height_m - 2) ** 2)
    return results.is_success and math.isclose(
        results.json()["summary"]["worst"]["s_w_m2"], expected, rel_tol=0.02
    )
