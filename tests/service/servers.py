"""A real `emfgis serve` on loopback, and requests to send it."""

import base64
import os
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import psutil

SITES = "site_id,lon,lat,height_m,frequency_mhz,eirp_w\nMast,16.18,59.82,{height},900,1000\n"
SMALL = {"sites": SITES.format(height=30), "cell": 20, "basemap": "none"}
ASYNC = {"Prefer": "respond-async"}


class Service(httpx.Client):
    def __init__(self, process, jobs_dir):
        self.process, self.jobs_dir = process, jobs_dir
        self.url = process.stdout.readline().split()[-1]
        super().__init__(base_url=self.url, timeout=300, trust_env=False)

    def execute(self, inputs, process="assess", **options):
        return self.post(f"processes/{process}/execution", json={"inputs": inputs}, **options)

    def submit(self, inputs, process="assess"):
        """The path of the job."""
        response = self.execute(inputs, process, headers=ASYNC)
        assert response.status_code == 201, response.text
        return f"jobs/{response.json()['jobID']}"

    def status(self, job):
        return self.get(job).json()["status"]

    def ended(self, job):
        wait_until(lambda: self.status(job) not in ("accepted", "running"))
        return self.get(job).json()

    def folder(self, job):
        return self.jobs_dir / job.removeprefix("jobs/")

    def children(self):
        """The oldest first. The worker that assesses is started last."""
        children = psutil.Process(self.process.pid).children()
        return sorted(children, key=lambda child: (child.create_time(), child.pid))

    @contextmanager
    def stalled(self):
        """Gives the one worker, suspended: its job lasts as long as a test needs, at no cost."""
        worker = self.children()[-1]
        worker.suspend()
        try:
            yield worker
        finally:
            with suppress(psutil.NoSuchProcess):
                worker.resume()

    def running(self, inputs=SMALL):
        job = self.submit(inputs)
        wait_until(lambda: self.status(job) == "running")
        return job


def have_ended(processes):
    def has_ended(process):
        with suppress(psutil.NoSuchProcess):
            return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
        return True

    return all(map(has_ended, processes))


@contextmanager
def serving(jobs_dir, *, env=None, **flags):
    flags = {"jobs_dir": jobs_dir, "port": 0, "workers": 1} | flags
    command = [sys.executable, "-m", "emfgis", "serve"]
    command += [f"--{name.replace('_', '-')}={value}" for name, value in flags.items()]
    env = os.environ | {"EMFGIS_TOKEN": "", "no_proxy": "127.0.0.1"} | (env or {})
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=env) as process:
        try:
            with Service(process, Path(jobs_dir)) as service:
                yield service
                children = service.children() if process.poll() is None else []
        finally:
            process.terminate()
    wait_until(lambda: have_ended(children), 30)


def wait_until(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.05)


def upload(source, content=None, **more):
    """A file on disk, or a name and its content, as the API takes it."""
    data = Path(source).read_bytes() if content is None else content
    value = base64.b64encode(data.encode() if isinstance(data, str) else data).decode()
    name = Path(source).name if content is None else source
    return {"filename": name, "encoding": "base64", "value": value, **more}
