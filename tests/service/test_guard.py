"""Who is let in. Every server here listens on loopback; foreign names stand only in headers."""

import re
import socket

import psutil
import pytest

from emfgis.service import server
from tests.service.servers import SMALL, serving

TOKEN = "a-token-for-the-tests"


@pytest.fixture(scope="module")
def locked(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("jobs"), env={"EMFGIS_TOKEN": TOKEN}) as service:
        yield service


@pytest.fixture
def started(monkeypatch):
    """The settings that `emfgis serve` would have listened with. Nothing listens."""
    settings = []
    monkeypatch.setattr(server, "serve", settings.append)
    monkeypatch.delenv("EMFGIS_TOKEN", raising=False)
    return settings


def test_it_listens_on_loopback_alone(service):
    sockets = psutil.Process(service.process.pid).net_connections()
    assert [each.laddr.ip for each in sockets if each.status == "LISTEN"] == ["127.0.0.1"]


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "office.invalid", "localhost.invalid"])
def test_any_other_address_needs_a_token(cli, started, host):
    refused = cli("serve", "--host", host)
    assert (refused.status, started) == (2, [])
    assert "EMFGIS_TOKEN" in refused.err
    assert cli("serve", "--host", host, "--token", "short").status == 2
    assert cli("serve", "--host", host, "--token", TOKEN).status == 0
    assert [(each.host, each.token) for each in started] == [(host, TOKEN)]


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost", "::1"])
def test_loopback_needs_none(cli, started, host):
    assert cli("serve", "--host", host).status == 0
    assert [each.token for each in started] == [None]


@pytest.mark.parametrize(
    "host", ["other.invalid", "localhost.invalid", "127.0.0.1.invalid", "a.invalid@localhost", "["]
)
def test_a_foreign_host_is_refused(service, host):
    for path in ("", "jobs", "page/static/start.js"):
        assert service.get(path, headers={"Host": host}).status_code == 403


@pytest.mark.parametrize("host", ["localhost:8000", "127.0.0.1", "[::1]:8000"])
def test_its_own_names_are_let_in(service, host):
    assert service.get("jobs", headers={"Host": host, "Origin": f"http://{host}"}).is_success


@pytest.mark.parametrize("origin", ["http://other.invalid", "http://127.0.0.1:1", "null"])
def test_a_foreign_origin_is_refused(service, locked, origin):
    headers = {"Origin": origin, "Authorization": f"Bearer {TOKEN}"}
    for each in (service, locked):
        assert each.execute(SMALL, headers=headers).status_code == 403
        assert each.options("jobs", headers=headers).status_code == 403
    assert not service.get("jobs?processID=assess").json()["jobs"]


def test_every_route_needs_the_token(locked):
    bearer = {"Authorization": f"Bearer {TOKEN}"}
    routes = [
        (method, path)
        for path, operations in locked.get("api", headers=bearer).json()["paths"].items()
        for method in operations
    ]
    assert len(routes) > 10
    for method, path in [*routes, ("get", "page/static/start.js"), ("get", "page/results/a")]:
        refused = locked.request(method, path)
        assert refused.status_code == 401
        assert refused.headers["WWW-Authenticate"].startswith("Basic")


@pytest.mark.parametrize(
    "given",
    [TOKEN, "Bearer", f"Bearer {TOKEN[:-1]}", f"Bearer {TOKEN}x", "Basic ?", b"Bearer \xe5"],
)
def test_a_wrong_token_is_refused(locked, given):
    assert locked.get("jobs", headers={"Authorization": given}).status_code == 401


def test_with_the_token_any_name_for_the_server_will_do(locked):
    headers = {"Host": "office.invalid", "Origin": "https://office.invalid"}
    assert locked.get("jobs", headers=headers | {"Authorization": f"Bearer {TOKEN}"}).is_success
    assert locked.get("jobs", headers=headers, auth=("anyone", TOKEN)).is_success


def test_job_ids_are_128_random_bits(service):
    ids = [service.submit({"frequency": 1e9}, "limits").removeprefix("jobs/") for _ in range(20)]
    assert all(re.fullmatch("[0-9a-f]{32}", each) for each in ids)
    # A counter or a clock would leave the first digits alike.
    assert all(len(set(digits)) > 3 for digits in zip(*ids, strict=True))


def test_only_result_files_are_served(service):
    job = service.submit({"frequency": 1e9}, "limits")
    service.ended(job)
    for name in ("job.json", "..%2Fjob.json", "%2E%2E/answer.json", "map.html"):
        assert service.get(f"{job}/files/{name}").status_code == 404
    assert service.get("page/static/%2E%2E/routes.py").status_code == 404
    assert service.get(f"page/results/{job.removeprefix('jobs/')}").status_code == 404


def test_a_busy_port_or_folder_is_told_plainly(cli, service, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        refused = cli("serve", "--port", taken.getsockname()[1], "--jobs-dir", tmp_path)
    assert refused.status == 2
    assert "another --port" in refused.err
    refused = cli("serve", "--port", 0, "--jobs-dir", service.jobs_dir)
    assert refused.status == 2
    assert "another service uses it" in refused.err
