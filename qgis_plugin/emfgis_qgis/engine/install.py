"""Installs the engine from the plugin's own wheel, in an environment that is not QGIS's."""

from __future__ import annotations

import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote

from qgis.core import QgsNetworkAccessManager, QgsSettings
from qgis.PyQt.QtNetwork import QNetworkProxy

from ..words import say
from .find import SETTING, Engine, checked, find_engine, on_path, private_folder, private_program
from .process import Failure, Watcher, last_lines, run

# The newest Python comes late, since the libraries' wheels lag behind it.
_MINORS = (13, 12, 11, 14)
_IS_FIT = "import ensurepip, sqlite3, ssl, sys; sys.exit(sys.version_info < (3, 11))"
_USUAL_LIBRARIES = 60


def install(watcher: Watcher) -> Engine:
    """Leaves a working engine, or no folder."""
    watcher.progress(say("engine.seeking_python"), 0)
    python, folder = _python(watcher), private_folder()
    (wheel,) = Path(__file__).parent.glob("*.whl")
    fetched = 0

    def on_line(line: str) -> None:
        nonlocal fetched
        if line.startswith("Collecting "):
            fetched += 1
            done = 0.1 + 0.6 * min(1, fetched / _USUAL_LIBRARIES)
            watcher.progress(say("engine.fetching", name=line.split()[1]), done)
        elif line.startswith("Installing collected"):
            watcher.progress(say("engine.unpacking"), 0.75)

    try:
        watcher.progress(say("engine.making_folder"), 0.05)
        status, output = run([*python, "-m", "venv", "--clear", folder], watcher)
        if status:
            raise Failure(say("engine.no_folder", folder=folder, output=last_lines(output)))
        pip = [private_program("python"), "-m", "pip", "install", "--no-input", "--no-user"]
        pip += ["--disable-pip-version-check", "--only-binary=:all:", wheel]
        status, output = run(pip, watcher, on_line, **_proxy())
        if status:
            raise Failure(say("engine.pip_failed", output=last_lines(output)))
        checked(private_program("emfgis"), watcher)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    QgsSettings().remove(SETTING)
    return find_engine(watcher)


def _python(watcher: Watcher) -> list[str]:
    for python in _pythons():
        with suppress(OSError):
            if run([*python, "-c", _IS_FIT], watcher)[0] == 0:
                return python
    raise Failure(say("engine.no_python"))


def _pythons() -> Iterator[list[str]]:
    """Never `sys.executable`, which on Windows and macOS is QGIS itself."""
    for minor in _MINORS:
        name = f"python3.{minor}"
        if sys.platform == "win32":
            if launcher := on_path("py"):
                yield [launcher, f"-3.{minor}"]
            programs = Path(os.environ.get("LOCALAPPDATA", ""), "Programs")
            yield [str(programs / "Python" / f"Python3{minor}" / "python.exe")]
        elif found := on_path(name):
            yield [found]
        elif sys.platform == "darwin":
            # A program that is started from the Finder gets a bare PATH.
            yield from ([f"{home}/bin/{name}"] for home in ("/opt/homebrew", "/usr/local"))
    yield from ([found] for found in map(on_path, ("python3", "python")) if found)
    if sys.platform == "win32":
        yield [str(Path(sys.base_prefix, "python.exe"))]


def _proxy() -> dict[str, str]:
    """The HTTP proxy of QGIS's options, unless the environment names one."""
    proxy = QgsNetworkAccessManager.instance().fallbackProxy()
    is_named = any(key.lower() == "https_proxy" for key in os.environ)
    if is_named or proxy.type() != QNetworkProxy.ProxyType.HttpProxy or not proxy.hostName():
        return {}
    login = f"{quote(proxy.user(), '')}:{quote(proxy.password(), '')}@" if proxy.user() else ""
    return {"HTTPS_PROXY": f"http://{login}{proxy.hostName()}:{proxy.port()}"}
