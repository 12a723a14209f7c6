"""A real Dask scheduler and its workers, each a process of its own, on loopback."""

import json
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from distributed import Client

from tests.support import ROOT

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


class Cluster:
    """Nothing restarts a worker that is killed."""

    def __init__(self, folder):
        self.folder, self.workers, self.address = folder, [], None
        self.file = folder / "scheduler.json"
        self.scheduler = _start("scheduler", "--port", "0", "--scheduler-file", self.file)

    def add_workers(self, count):
        while not self.address:
            assert self.scheduler.poll() is None, "The scheduler did not start."
            time.sleep(0.1)
            if self.file.exists() and (text := self.file.read_text()).endswith("}"):
                self.address = json.loads(text)["address"]
        options = ("--no-nanny", "--nthreads", "1", "--memory-limit", "0")
        options += ("--local-directory", self.folder)
        self.workers += [_start("worker", self.address, *options) for _ in range(count)]
        with Client(self.address, set_as_default=False) as client:
            if alive := sum(worker.poll() is None for worker in self.workers):
                client.wait_for_workers(alive, timeout=120)


@contextmanager
def cluster_of(workers):
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        cluster = Cluster(Path(folder))
        try:
            cluster.add_workers(workers)
            yield cluster
        finally:
            for process in (*cluster.workers, cluster.scheduler):
                kill(process)


def kill(process):
    process.kill()
    process.wait()


def _start(role, *arguments):
    command = [sys.executable, "-m", "dask", role, *map(str, arguments), *LOOPBACK]
    return subprocess.Popen(command, cwd=ROOT, stderr=subprocess.DEVNULL)
