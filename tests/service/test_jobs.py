"""Jobs under limits, cancelled, expired, and across a kill."""

import json
import shutil
from pathlib import Path

import psutil
import pytest

from tests.service.servers import ASYNC, SMALL, have_ended, serving, wait_until

pytestmark = pytest.mark.server

LIMITS = {"frequency": "900 MHz"}
# Written by the first release. It must not be changed to suit a later one.
FORMAT_1 = Path(__file__).with_name("jobs_format_1")


@pytest.fixture(scope="module")
def narrow(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("jobs"), max_queue=1, max_upload_mb=0.01) as service:
        yield service


def test_a_full_queue_answers_429_until_there_is_room(narrow):
    with narrow.stalled():
        first, second = narrow.running(), narrow.submit(SMALL)
        assert narrow.status(second) == "accepted"
        for headers in (ASYNC, {}):
            refused = narrow.execute(SMALL, headers=headers)
            assert refused.status_code == 429
            assert int(refused.headers["Retry-After"]) > 0
        assert narrow.delete(second).json()["status"] == "dismissed"
        third = narrow.submit(SMALL)
    assert [narrow.ended(job)["status"] for job in (first, third)] == ["successful"] * 2
    assert "started" not in narrow.get(second).json()


def test_short_tasks_do_not_wait_behind_an_assessment(narrow):
    with narrow.stalled():
        job = narrow.running()
        assert narrow.execute(LIMITS, "limits").status_code == 200
        assert narrow.post("inspection", json={"inputs": SMALL}).json()["usable"]
        assert narrow.status(job) == "running"
    narrow.ended(job)


def test_an_upload_over_the_size_answers_413(narrow):
    def send(size, *, declared):
        body = json.dumps({"inputs": LIMITS}).encode().ljust(size)
        return narrow.post(
            "processes/limits/execution",
            content=body if declared else iter([body[:5000], body[5000:]]),
            headers={"Content-Type": "application/json"},
        )

    for declared in (True, False):
        assert send(10_000, declared=declared).status_code == 200
        refused = send(10_001, declared=declared)
        assert refused.status_code == 413
        assert "0.01 MB" in refused.json()["detail"]
    assert not list(narrow.jobs_dir.rglob("request.json"))


def test_cancelling_ends_the_process_and_the_next_job_runs(narrow):
    with narrow.stalled() as worker:
        job, behind = narrow.running(), narrow.submit(SMALL)
        assert narrow.delete(job).json()["status"] == "dismissed"
        assert have_ended([worker])
    assert narrow.ended(behind)["status"] == "successful"
    assert narrow.status(job) == "dismissed"
    assert [path.name for path in narrow.folder(job).iterdir()] == ["job.json"]


def test_a_worker_that_dies_fails_only_its_own_job(narrow):
    with narrow.stalled() as worker:
        job, behind = narrow.running(), narrow.submit(SMALL)
        # Until the task is handed over, a dead worker is simply replaced.
        narrow.execute(LIMITS, "limits")
        worker.kill()
    assert "ended unexpectedly" in narrow.ended(job)["message"]
    assert narrow.ended(behind)["status"] == "successful"


def test_the_limit_on_time(tmp_path):
    with serving(tmp_path, max_minutes=0.01) as service, service.stalled() as worker:
        response = service.execute(SMALL)
        assert response.status_code == 422
        assert "time limit of 0.01 min" in response.json()["detail"]
        assert have_ended([worker])


def test_the_limit_on_memory(tmp_path):
    # Enough to take a request in, but not to load the engine.
    with serving(tmp_path, max_memory_mb=120) as service:
        worker = service.children()[-1]
        status = service.ended(service.submit(SMALL))
        assert status["status"] == "failed"
        assert "memory limit of 120 MB" in status["message"]
        assert have_ended([worker])
        assert service.execute(LIMITS, "limits").status_code == 200


def test_after_a_kill_results_are_there_and_unfinished_jobs_run(tmp_path):
    with serving(tmp_path) as service:
        done, failed = service.submit(SMALL), service.submit(SMALL | {"sites": "a,b\n1,2"})
        before = {job: service.ended(job) for job in (done, failed)}
        summary = service.get(f"{done}/results").json()["summary"]
        report = service.get(f"{done}/files/report.html").content
        with service.stalled():
            running, waiting, dismissed = service.running(), *map(service.submit, [SMALL] * 2)
            service.delete(dismissed)
            # As if the kill came between the result and its record.
            shutil.copytree(service.folder(done) / "result", service.folder(running) / "result")
            children = service.children()
            service.process.kill()
            service.process.wait()
        wait_until(lambda: have_ended(children), 30)

    with serving(tmp_path) as service:
        for job, status in before.items():
            assert service.get(job).json() | {"links": 0} == status | {"links": 0}
        assert service.get(f"{done}/files/report.html").content == report
        assert service.get(f"{failed}/results").json()["problems"][0]["input"] == "sites"
        for job in (done, running, waiting):
            assert service.ended(job)["status"] == "successful"
            assert service.get(f"{job}/results").json()["summary"] == summary
        assert service.status(dismissed) == "dismissed"


def test_an_orderly_stop_leaves_a_running_job_for_the_next_start(tmp_path):
    with serving(tmp_path) as service, service.stalled() as worker:
        job = service.running()
        service.process.terminate()
        service.process.wait()
        assert have_ended([worker])
    assert json.loads((service.folder(job) / "job.json").read_text())["status"] == "running"
    assert (service.folder(job) / "inputs/sites/sites").read_text() == SMALL["sites"]


def test_finished_jobs_expire_but_unfinished_ones_do_not(tmp_path):
    with serving(tmp_path, keep_days=0.2 / 86400) as service, service.stalled():
        unfinished, finished = service.running(), service.submit(LIMITS, "limits")
        wait_until(lambda: not service.folder(finished).exists(), 30)
        assert service.get(finished).json()["type"].endswith("no-such-job")
        assert service.status(unfinished) == "running"


def test_jobs_of_format_1_open_and_others_are_left_alone(tmp_path):
    folder = shutil.copytree(FORMAT_1, tmp_path / "jobs")
    finished, unfinished = (f"jobs/{digit * 32}" for digit in "12")
    record = json.loads((folder / ("1" * 32) / "job.json").read_text())
    others = {"3" * 32: json.dumps(record | {"format_version": 999}), "4" * 32: "{", "notes": "{}"}
    for name, text in others.items():
        (folder / name).mkdir()
        (folder / name / "job.json").write_text(text)
    with serving(folder, keep_days=36500) as service:
        assert service.get(f"{finished}/results").json()["summary"]["verdict"] == "within"
        assert "Inga byggnader" in service.get(f"page/results/{'1' * 32}?lang=sv").text
        assert service.ended(unfinished)["status"] == "successful"
        assert len(service.get("jobs").json()["jobs"]) == 2
    assert {name: (folder / name / "job.json").read_text() for name in others} == others


def test_the_pool_is_bounded(tmp_path):
    with serving(tmp_path, workers=2) as service:
        children = service.children()
        for worker in children[-2:]:
            worker.suspend()
        try:
            jobs = [service.running(), service.running(), service.submit(SMALL)]
            service.execute(LIMITS, "limits")
            assert service.status(jobs[-1]) == "accepted"
            assert psutil.Process(service.process.pid).children(recursive=True) == children
        finally:
            for worker in children[-2:]:
                worker.resume()
