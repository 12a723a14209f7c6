import io
import os
import sys
from contextlib import redirect_stderr, redirect_stdout
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from tests.browser import browser, visit  # noqa: F401
from tests.support import REAL_DATA, needs

# `make test-seeds` draws new examples. A failure then prints how to repeat it.
settings.register_profile(
    "emfgis",
    derandomize=not os.environ.get("EMFGIS_FRESH_SEEDS"),
    print_blob=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("emfgis")

# No test, and no program that one starts, may fall back on the public server. Nothing listens here.
os.environ["EMFGIS_OVERPASS_URL"] = "http://127.0.0.1:9/api/interpreter"
# Nor may a proxy get what is meant for a stand-in.
os.environ["no_proxy"] = ",".join(filter(None, (os.environ.get("no_proxy"), "127.0.0.1")))

# A test gets its marks from the fixtures that it uses. One that starts its own server is marked
# where it stands.
MARKS = {"real_data": ["slow"], "qgis_profile": ["slow", "qgis"], "browser": ["browser"]}
MARKS |= {fixture: ["server"] for fixture in ("service", "locked", "engine", "server")}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        for fixture in MARKS.keys() & item.fixturenames:
            for mark in MARKS[fixture]:
                item.add_marker(mark)
        if item.path.parent.name == "fetch":
            item.add_marker("server")
        if "a_cluster" in item.name:
            item.add_marker("slow")


@pytest.fixture(scope="session")
def real_data():
    """The folder of real data, which is not part of the project."""
    needs(REAL_DATA.is_dir(), "the real data is absent; set EMFGIS_TEST_DATA")
    return REAL_DATA


@pytest.fixture
def cli(monkeypatch):
    """Run the command in this process: gives its status, out and err."""
    from emfgis.cli import main

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["emfgis", *map(str, arguments)])
        out, err = io.StringIO(), io.StringIO()
        with redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as stop:
            main()
        return SimpleNamespace(status=stop.value.code, out=out.getvalue(), err=err.getvalue())

    return run
