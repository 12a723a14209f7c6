"""Installs the engine from the plugin's own wheel, in an environment that is not QGIS's."""

from __future__ import annotations

import shutil
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from qgis.core import QgsSettings

from ..result import Result
from ..words import LANG, say
from .command import call
from .find import SETTING, Engine, checked, find_engine, private_folder, private_program
from .process import Failure, Watcher, explain, osgeo4w_bin, proxy_variables, run
from .pythons import IS_FIT, pythons

_HERE = Path(__file__).parent
_USUAL_LIBRARIES = 55
# How far the install has come when each step begins.
_FETCHING, _UNPACKING, _TRYING = 0.1, 0.4, 0.6


def install(watcher: Watcher) -> Engine:
    """Leaves an engine that has assessed the sample, or no folder."""
    watcher.progress(say("engine.seeking_python"), 0)
    python = _python(watcher)
    try:
        _make_environment(python, watcher)
        _fetch(watcher)
        _try_sample(watcher)
    except BaseException:
        shutil.rmtree(private_folder(), ignore_errors=True)
        raise
    QgsSettings().remove(SETTING)
    return find_engine(watcher)


def _python(watcher: Watcher) -> list[str]:
    for python in pythons():
        with suppress(OSError):
            if run([*python, "-c", IS_FIT], watcher)[0] == 0:
                return python
    raise Failure(say("engine.no_python"))


def _make_environment(python: list[str], watcher: Watcher) -> None:
    watcher.progress(say("engine.making_folder"), _FETCHING / 2)
    folder = private_folder()
    _step("no_folder", [*python, "-m", "venv", "--clear", "--without-pip", folder], watcher)
    libraries = osgeo4w_bin()
    if libraries and libraries.parent in Path(python[0]).parents:
        # OSGeo4W keeps SQLite's and OpenSSL's DLLs apart from Python. It points to them from its
        # own site-packages, which an environment does not read.
        line = f"import os; os.add_dll_directory({str(libraries)!a})\n"
        (folder / "Lib" / "site-packages" / "osgeo4w.pth").write_text(line, encoding="ascii")
    _step("no_folder", [private_program("python"), "-m", "ensurepip"], watcher)


def _fetch(watcher: Watcher) -> None:
    fetched = 0

    def on_line(line: str) -> None:
        nonlocal fetched
        if line.startswith("Collecting "):
            fetched += 1
            done = _FETCHING + (_UNPACKING - _FETCHING) * min(1, fetched / _USUAL_LIBRARIES)
            watcher.progress(say("engine.fetching", name=line.split()[1]), done)
        elif line.startswith("Installing collected"):
            watcher.progress(say("engine.unpacking"), _UNPACKING)

    (wheel,) = _HERE.glob("*.whl")
    pip = [private_program("python"), "-m", "pip", "install", "--no-input", "--no-user"]
    pip += ["--disable-pip-version-check", "--only-binary=:all:"]
    pip += ["--constraint", _HERE / "constraints.txt", wheel]
    _step("pip_failed", pip, watcher, on_line, **proxy_variables())


def _try_sample(watcher: Watcher) -> None:
    """Only an assessment shows that the libraries load and the kernels compile."""

    def progress(stage: str, done: float) -> None:
        watcher.progress(say("engine.trying", stage=stage), _TRYING + (1 - _TRYING) * done)

    folder = private_folder() / "trial"
    try:
        engine = checked(private_program("emfgis"), watcher)
        arguments = ["demo", "--out", folder, "--lang", LANG]
        call(arguments, Watcher(watcher.is_cancelled, progress), engine=engine)
        result = Result.read(folder, [])
        if result.verdict != "exceeded":
            raise Failure(result.headline)
    except Failure as failure:
        raise Failure(say("engine.trial_failed", cause=failure)) from None
    shutil.rmtree(folder, ignore_errors=True)


def _step(
    failure: str,
    command: Sequence[object],
    watcher: Watcher,
    on_line: Callable[[str], None] = lambda line: None,
    **variables: str,
) -> None:
    try:
        status, output = run(command, watcher, on_line, **variables)
    except OSError as error:
        status, output = 1, str(error)
    if status:
        raise Failure(say(f"engine.{failure}", folder=private_folder(), output=explain(output)))
