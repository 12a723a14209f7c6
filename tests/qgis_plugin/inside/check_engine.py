"""Finding and installing the engine."""

import os
import shutil
import sys
from unittest.mock import patch

from qgis.core import QgsSettings
from window import ENGINE, close, wait


def _without_engine(window):
    del os.environ["EMFGIS_EXECUTABLE"]
    window.press(window.panel.sample_button)
    wait(window.panel.engine.install_button.isVisible)
    return window.panel.engine


def _stand_in(window, version):
    path = window.folder / "emfgis"
    path.write_text(f"#!/bin/sh\necho emfgis {version}\n")
    path.chmod(0o755)
    return str(path)


def the_variable_goes_before_the_setting_and_that_before_the_path(window):
    from emfgis_qgis.declared import VERSION

    def found():
        window.panel.engine.check()
        window.settle()
        return window.panel.engine.status.text()

    QgsSettings().setValue("emfgis/executable", other := _stand_in(window, VERSION))
    with patch.dict(os.environ, PATH=os.path.dirname(ENGINE)):  # noqa: PTH120
        assert found().endswith(ENGINE)
        del os.environ["EMFGIS_EXECUTABLE"]
        assert found().endswith(other)
        QgsSettings().remove("emfgis")
        assert found().endswith(ENGINE)


def another_version_is_refused(window):
    os.environ["EMFGIS_EXECUTABLE"] = _stand_in(window, "99.0.0")
    log = window.run("limits", FREQUENCY="900 MHz").textLog()
    assert "is emfgis 99.0.0" in log and "EMFGIS_EXECUTABLE" in log


def a_failed_install_says_what_to_do_and_leaves_no_folder(window):
    tab = _without_engine(window)
    window.picture("missing")
    with patch.dict(os.environ, PIP_NO_INDEX="1"):
        window.press(tab.install_button)
    window.picture("failed")
    assert "Check the internet connection" in tab.runner.error.text()
    assert not list((window.home / "data" / "emfgis").iterdir())


def the_button_installs_an_engine_outside_qgis(window):
    tab, modules = _without_engine(window), list(sys.path)
    window.press(tab.install_button)
    assert f"is ready: {window.home / 'data' / 'emfgis'}" in tab.status.text()
    assert close(window.run("limits", FREQUENCY="900 MHz").results["S_W_M2"], 4.5, 0)
    window.press(window.panel.sample_button)
    assert window.panel.findings.result.verdict == "exceeded"
    assert sys.path == modules and "numba" not in sys.modules
    shutil.rmtree(window.home / "data" / "emfgis")
