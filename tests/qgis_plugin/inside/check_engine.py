"""Finding and installing the engine."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from unittest.mock import patch

from qgis.core import (
    QgsSettings,
)
from window import ENGINE, annedal_layers, close, mast, points, wait

# As numba words a failure: the cause comes first, and many lines follow it.
TRACEBACK = (
    """Traceback (most recent call last):
  File "scene.py", line 7, in sight
numba.core.errors.TypingError: Failed in nopython mode pipeline
Cannot unify float32 and float64
"""
    + "During: resolving callee type\n" * 20
)


def _without_engine(window):
    del os.environ["EMFGIS_EXECUTABLE"]
    window.panel.inputs.choose({"sites": points("Masts", mast("A", 500))})
    wait(window.panel.engine.install_button.isVisible)
    window.settle()
    return window.panel.engine


def _stand_in(window, version, otherwise=""):
    path = window.folder / "emfgis"
    path.write_text(
        f'#!/bin/sh\n[ "$1" = --version ] && echo emfgis {version} && exit\n{otherwise}\n'
    )
    path.chmod(0o755)
    return str(path)


def the_variable_goes_before_the_setting_and_that_before_the_path(window):
    from emfgis_qgis.declared import VERSION

    def found():
        window.panel.engine.check()
        window.settle()
        return window.panel.engine.status.text()

    own = window.panel.engine.own
    own.setFilePath(other := _stand_in(window, VERSION))
    window.settle()
    assert QgsSettings().value("emfgis/executable") == other
    with patch.dict(os.environ, PATH=os.path.dirname(ENGINE)):  # noqa: PTH120
        assert found().endswith(ENGINE)
        del os.environ["EMFGIS_EXECUTABLE"]
        assert found().endswith(other)
        own.setFilePath("")
        window.settle()
        assert found().endswith(ENGINE)


def another_version_is_refused(window):
    os.environ["EMFGIS_EXECUTABLE"] = _stand_in(window, "99.0.0")
    log = window.refused("limits", FREQUENCY="900 MHz")
    assert "is emfgis 99.0.0" in log and "EMFGIS_EXECUTABLE" in log


def a_failed_install_says_what_to_do_and_leaves_no_folder(window):
    tab = _without_engine(window)
    window.picture("missing")
    with patch.dict(os.environ, PIP_NO_INDEX="1"):
        window.press(tab.install_button)
    window.picture("failed")
    assert "Check the internet connection" in tab.error.text()
    assert not list((window.home / "data" / "emfgis").iterdir())


def python_is_sought_where_macos_keeps_it_and_apples_own_is_left_alone(window):
    from emfgis_qgis.engine.pythons import pythons

    with patch.object(sys, "platform", "darwin"), patch.dict(os.environ, PATH="/usr/bin:/bin"):
        sought = [python for (python,) in pythons()]
    assert "/Library/Frameworks/Python.framework/Versions/3.13/bin/python3.13" in sought
    assert "/opt/homebrew/bin/python3.12" in sought and "/usr/bin/python3" not in sought


def osgeo4ws_python_is_sought_and_keeps_only_its_dlls_on_the_path(window):
    from emfgis_qgis.engine.process import environment
    from emfgis_qgis.engine.pythons import pythons

    root = window.folder / "OSGeo4W"
    (root / "bin").mkdir(parents=True)
    home = root / "apps" / "Python312"
    path = f"{root}/apps/qgis/bin:{root}/bin:/windows"
    with (
        patch.multiple(sys, platform="win32", base_prefix=str(home)),
        patch.dict(os.environ, PATH=path, OSGEO4W_ROOT=str(root), PYTHONHOME=str(home)),
    ):
        variables = environment()
        assert any(python == [str(home / "python.exe")] for python in pythons())
    assert variables["PATH"] == f"/windows:{root}/bin" and "PYTHONHOME" not in variables


def a_crash_shows_its_cause_and_only_a_kill_is_blamed_on_memory(window):
    from emfgis_qgis.declared import VERSION

    crash = f"cat >&2 <<END\n{TRACEBACK}END\nexit 1"
    os.environ["EMFGIS_EXECUTABLE"] = _stand_in(window, VERSION, crash)
    log = window.refused("limits", FREQUENCY="900 MHz")
    assert "Cannot unify float32" in log and "memory" not in log
    _stand_in(window, VERSION, "kill -9 $$")
    assert "memory" in window.refused("limits", FREQUENCY="900 MHz")


def an_engine_that_cannot_assess_is_not_reported_as_installed(window):
    from emfgis_qgis.declared import VERSION
    from emfgis_qgis.engine import install

    def fetch_a_broken_one(watcher):
        broken = _stand_in(window, VERSION, f"cat >&2 <<END\n{TRACEBACK}END\nexit 1")
        shutil.copy(broken, install.private_program("emfgis"))

    tab = _without_engine(window)
    with patch.object(install, "_fetch", fetch_a_broken_one):
        window.press(tab.install_button)
    window.picture("failed")
    assert "could not assess the sample" in tab.error.text()
    assert "Cannot unify float32" in tab.error.text() and "ready" not in tab.status.text()
    assert not list((window.home / "data" / "emfgis").iterdir())


def the_button_installs_an_engine_outside_qgis_that_assesses_annedal(window):
    tab, modules, panel = _without_engine(window), list(sys.path), window.panel
    window.press(tab.install_button)
    assert not tab.error.text(), tab.error.text()
    assert panel.verdict.isVisible() and panel.verdict.verdict == "within"
    (engine,) = (window.home / "data" / "emfgis").iterdir()
    assert f"is ready: {engine}" in tab.status.text()
    pins = (Path(__file__).parents[3] / "constraints.txt").read_text()
    (numba,) = engine.glob("lib/*/site-packages/numba-*.dist-info")
    assert numba.stem.replace("-", "==") in pins

    folder = shutil.copytree(window.real_data / "gothenburg_annedal", window.folder / "Annedal")
    layers = annedal_layers(folder)
    panel.inputs.choose(layers)
    window.settle()
    window.canvas.setExtent(layers["sites"].extent().buffered(80))
    window.canvas.refresh()
    window.picture("annedal")
    assert all(str(engine) in " ".join(line) for line in window.engines())
    files = {"surface": "dsm.tif", "terrain": "dem.tif", "buildings": "buildings.shp"}
    command = [ENGINE, "assess", "sites.csv", "--crs=EPSG:3006", "--cell=50", "--out=out", "--json"]
    command += [f"--{role}={name}" for role, name in files.items()]
    expected = json.loads(subprocess.run(command, cwd=folder, capture_output=True).stdout)
    assert panel.verdict.verdict == expected["verdict"]
    assert close(window.worst(), expected["worst"]["quotient"], 0.005)
    assert sys.path == modules and "numba" not in sys.modules
    shutil.rmtree(window.home / "data" / "emfgis")
