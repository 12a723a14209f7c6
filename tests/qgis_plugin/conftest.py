import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from emfgis.compile_cache import CACHE
from tests.support import ROOT, needs

QUIET_PROFILE = (
    # With no desktop to take them, QGIS would show its notices in the message bar.
    "[app]\nminTaskLengthForSystemNotification=9999\n"
    "[core]\nNewsFeed\\httpsfeedqgisorg\\disabled=true\n[qgis]\ncheckVersion=false\n"
    "[fonts]\ndownloadMissingFonts=false\n"
)


@pytest.fixture(scope="session")
def plugin_zip(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    subprocess.run([sys.executable, ROOT / "qgis_plugin" / "build.py", folder], check=True)
    (path,) = folder.iterdir()
    return path


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("Åsa Öberg")


@pytest.fixture(scope="module")
def qgis_profile(home):
    """A new QGIS profile, which fetches no news and no fonts."""
    needs(shutil.which("qgis") and shutil.which("xvfb-run"), "QGIS or Xvfb is not installed")
    folder = home / "settings" / "profiles" / "default"
    (folder / "QGIS").mkdir(parents=True)
    (folder / "QGIS" / "QGIS3.ini").write_text(QUIET_PROFILE)
    return folder


@pytest.fixture(scope="module")
def qgis_environment(home, qgis_profile):
    """QGIS has the system's Python, and finds the engine only through the variable."""
    (home / "tmp").mkdir()
    own = {
        "PATH": "/usr/bin:/bin",
        "LANG": "C.UTF-8",
        "QGIS_CUSTOM_CONFIG_PATH": home / "settings",
        "XDG_DATA_HOME": home / "data",
        "TMPDIR": home / "tmp",
        "EMFGIS_EXECUTABLE": Path(sys.executable).with_name("emfgis"),
        "NUMBA_CACHE_DIR": CACHE,
    }
    return os.environ | {name: str(value) for name, value in own.items()}
