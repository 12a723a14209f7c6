"""From a move of the mouse in QGIS to the answer in the panel, on Annedal, against a whole run."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from statistics import median, quantiles
from tempfile import TemporaryDirectory

from benchmarks.measure import annedal, emfgis_command, flags, real, show
from emfgis.compile_cache import CACHE
from tests.qgis_plugin.conftest import QUIET_PROFILE
from tests.support import ROOT

# What is timed, by the part of the answer that brings it.
PARTS = {
    "verdict": "the verdict and the headroom",
    "boundary": "also the boundary",
    "zones": "also the walls and other zones",
    "probe": "the probe's reading",
}


def main() -> None:
    if not (shutil.which("qgis") and shutil.which("xvfb-run")):
        show("skipped", "it needs QGIS and Xvfb")
        return
    sites = real("gothenburg_annedal/sites.csv")
    whole_s = emfgis_command("siting", sites, *flags(annedal())).seconds
    with TemporaryDirectory() as folder:
        times = _in_qgis(Path(folder), sites.parent)
    for part, what in PARTS.items():
        usual_ms, slow_ms = 1000 * median(times[part]), 1000 * quantiles(times[part], n=10)[-1]
        show(f"{what}: median, and 90th percentile", f"{usual_ms:.0f}, {slow_ms:.0f} ms")
    multiple = whole_s / median(times["verdict"])
    show(f"  the command, {whole_s:.1f} s, as a multiple of the first", f"{multiple:.0f}")


def _in_qgis(home: Path, data: Path) -> dict[str, list[float]]:
    """In a new profile, which installs the zip."""
    subprocess.check_output([sys.executable, ROOT / "qgis_plugin" / "build.py", home])
    profile = home / "profiles" / "default" / "QGIS"
    profile.mkdir(parents=True)
    (profile / "QGIS3.ini").write_text(QUIET_PROFILE)
    order = {"root": ROOT, "home": home, "data": data, "zip": next(home.glob("*.zip"))}
    variables = {
        "PATH": "/usr/bin:/bin",
        "QGIS_CUSTOM_CONFIG_PATH": str(home),
        "NUMBA_CACHE_DIR": str(CACHE),
        "EMFGIS_EXECUTABLE": str(Path(sys.executable).with_name("emfgis")),
        "EMFGIS_BENCHMARK": json.dumps(order, default=str),
    }
    screen = ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1366x768x24"]
    script = Path(__file__).with_name("live_in_qgis.py")
    command = [*screen, "qgis", "--nologo", "--noversioncheck", "--code", script]
    done = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)
    if not (home / "times.json").exists():
        sys.exit(f"QGIS failed:\n{done.stderr[-3000:]}")
    return json.loads((home / "times.json").read_text())
