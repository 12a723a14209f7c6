import io
import sys
from contextlib import redirect_stderr, redirect_stdout
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from tests.browser import browser, visit  # noqa: F401
from tests.support import REAL_DATA, needs

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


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
