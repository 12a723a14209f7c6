"""Runs the checks of inside/ in a real QGIS window, which installs the built zip."""

import ast
import json
import subprocess
import time
from pathlib import Path

import pytest

from tests.support import REAL_DATA, needs

INSIDE = Path(__file__).parent / "inside"
CHECKS = [
    f"{path.stem}.{node.name}"
    for path in sorted(INSIDE.glob("check_*.py"))
    for node in ast.parse(path.read_text()).body
    if isinstance(node, ast.FunctionDef) and not node.name.startswith("_")
]


@pytest.fixture(scope="module")
def outcomes(request, plugin_zip, home, qgis_environment):
    """One window serves the checks that were selected. Its screenshots stay in `home`."""
    ours = [item for item in request.session.items if item.module is request.module]
    items = [item for item in ours if hasattr(item, "callspec")]
    order = {"zip": str(plugin_zip), "home": str(home), "inside": str(INSIDE)}
    order["real_data"] = str(REAL_DATA)
    order["checks"] = [item.callspec.params["check"] for item in items]
    order["ends_abruptly"] = len(ours) > len(items)
    screen = ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1366x768x24"]
    qgis = ["qgis", "--nologo", "--noversioncheck", "--code", INSIDE / "start.py"]
    done = subprocess.run(
        # xvfb-run cannot take a TMPDIR with a space.
        [*screen, "env", f"TMPDIR={home / 'tmp'}", "timeout", "2400", *qgis],
        env=qgis_environment | {"EMFGIS_CHECKS": json.dumps(order), "TMPDIR": "/tmp"},
        cwd=home,
        capture_output=True,
        text=True,
    )
    (home / "qgis.log").write_text(done.stdout + done.stderr)
    path = home / "outcomes.json"
    reached = json.loads(path.read_text()) if path.exists() else {}
    # After a crash, QGIS has gdb print the calls that led to it.
    calls = [line for line in done.stdout.splitlines() if line.startswith("#")]
    ending = "\n".join(["QGIS ended first:", *calls[:15], *done.stderr.splitlines()[-20:]])
    return dict.fromkeys(CHECKS, ending) | reached


@pytest.mark.timeout(2500)
@pytest.mark.parametrize("check", CHECKS)
def test_in_qgis(outcomes, check):
    needs(REAL_DATA.is_dir() or "annedal" not in check, "the real data is absent")
    if outcomes[check].startswith("skipped: "):
        pytest.skip(outcomes[check])
    if outcomes[check] != "passed":
        pytest.fail(outcomes[check], pytrace=False)


@pytest.mark.timeout(2500)
def test_no_engine_outlives_a_qgis_that_ends_without_unloading_the_plugin(outcomes, home):
    def is_running():
        try:
            # A process that has ended has no command line, even before it is reaped.
            return bool(Path("/proc", str(engine), "cmdline").read_bytes())
        except OSError:
            return False

    (engine,) = json.loads((home / "engines.json").read_text())
    end = time.monotonic() + 10
    while is_running():
        assert time.monotonic() < end
        time.sleep(0.1)
