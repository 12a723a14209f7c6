"""A child process that knows nothing of QGIS, and that a cancel ends."""

from __future__ import annotations

import os
import shutil
import signal
import subprocess  # nosec B404
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from qgis.core import Qgis, QgsApplication, QgsMessageLog, QgsNetworkAccessManager
from qgis.PyQt.QtNetwork import QNetworkProxy

# These would make the child load QGIS's Python, or its versions of PROJ's and GDAL's data.
_SHED = ("PYTHON", "__PYVENV", "PROJ_LIB", "PROJ_DATA", "GDAL_DATA", "GDAL_DRIVER_PATH", "QT_")
_SEARCH_PATHS = ("PATH", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH")
_POLL_S, _GRACE_S = 0.1, 2
_LINES_SHOWN = 6


class Failure(Exception):
    """Its text is plain, is meant for the user, and says what to do."""


class Cancelled(Exception):
    pass


class Watcher(NamedTuple):
    """Whoever waits for a job. Its functions are called in the job's thread."""

    is_cancelled: Callable[[], bool]
    progress: Callable[[str, float], None]

    def check(self) -> None:
        if self.is_cancelled():
            raise Cancelled


def environment(scratch: Path | None = None) -> dict[str, str]:
    """QGIS's environment less what is QGIS's own. Proxies and certificates stay.

    The child's temporary files go to `scratch`, where we can remove them however it ends.
    """
    kept = {key: value for key, value in os.environ.items() if not key.upper().startswith(_SHED)}
    homes = _qgis_homes()
    for key in kept.keys() & set(_SEARCH_PATHS):
        kept[key] = os.pathsep.join(
            entry
            for entry in kept[key].split(os.pathsep)
            if entry and not any(Path(entry).is_relative_to(home) for home in homes)
        )
    if libraries := osgeo4w_bin():
        # OSGeo4W's Python does not start without the DLLs there. They come last, after any other's.
        kept["PATH"] = os.pathsep.join(filter(None, [kept.get("PATH"), str(libraries)]))
    if scratch:
        kept |= dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(scratch))
    return kept | {"PYTHONUTF8": "1"}


def on_path(name: str) -> str | None:
    return shutil.which(name, path=environment().get("PATH", ""))


def osgeo4w_bin() -> Path | None:
    """Both of QGIS's installers for Windows put its Python in apps/Python3xx, and DLLs in bin."""
    apps = Path(sys.base_prefix).parent
    is_osgeo4w = sys.platform == "win32" and apps.name.lower() == "apps"
    return apps.parent / "bin" if is_osgeo4w and (apps.parent / "bin").is_dir() else None


def _qgis_homes() -> list[Path]:
    """The folders that QGIS has to itself, which /usr is not."""
    prefix = Path(QgsApplication.prefixPath())
    homes = [prefix, *(folder for folder in prefix.parents if folder.suffix == ".app")]
    homes.append(Path(os.environ.get("OSGEO4W_ROOT", "")))
    shared = {Path("/usr"), Path("/usr/local"), Path(prefix.anchor)}
    return [home for home in homes if home.is_absolute() and home not in shared]


def run(
    command: Sequence[object],
    watcher: Watcher,
    on_line: Callable[[str], None] = lambda line: None,
    given: str = "",
    **variables: str,
) -> tuple[int, str]:
    """Gives the exit status, and stdout and stderr as one text. Raises Cancelled or OSError.

    A short line may be `given` on stdin, which then stays open.
    """
    watcher.check()
    with scratch_folder() as scratch:
        log = scratch / "output"
        with log.open("ab") as writing, log.open("rb") as reading:
            child = subprocess.Popen(  # nosec B603
                list(map(str, command)),
                stdin=subprocess.PIPE if given else subprocess.DEVNULL,
                stdout=writing,
                stderr=subprocess.STDOUT,
                cwd=scratch,
                env=environment(scratch) | variables,
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
            try:
                if child.stdin:
                    with suppress(OSError):  # It has ended, and its output says why.
                        os.write(child.stdin.fileno(), f"{given}\n".encode())
                rest, has_ended = b"", False
                while not has_ended:
                    has_ended = _has_ended(child, _POLL_S)
                    watcher.check()
                    *lines, rest = (rest + reading.read()).split(b"\n")
                    for line in lines:
                        on_line(line.decode(errors="replace"))
            finally:
                _end(child)
                if child.stdin:
                    child.stdin.close()
        return child.returncode, log.read_text(encoding="utf-8", errors="replace")


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """On Windows a process that was just ended may still hold its files, which is no failure."""
    folder = Path(tempfile.mkdtemp(prefix="emfgis-"))
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def explain(output: str) -> str:
    """The lines that tell why a process failed. All of its output goes to QGIS's log."""
    QgsMessageLog.logMessage(output, "emfgis", Qgis.MessageLevel.Info, False)
    _, traceback, rest = output.rpartition("Traceback (most recent call last):")
    lines = [line[:300] for line in rest.splitlines() if line.strip()]
    if not traceback:
        return "\n".join(lines[-_LINES_SHOWN:])
    # The error follows the indented calls. Numba's goes on for many lines.
    start = next((at for at, line in enumerate(lines) if not line.startswith(" ")), 0)
    return "\n".join(lines[start : start + _LINES_SHOWN])


def _has_ended(child: subprocess.Popen[bytes], wait_s: float) -> bool:
    with suppress(subprocess.TimeoutExpired):
        child.wait(wait_s)
    return child.returncode is not None


def _end(child: subprocess.Popen[bytes]) -> None:
    """Ends the child and whatever it has started."""
    if child.poll() is not None:
        return
    if sys.platform == "win32":
        taskkill = Path(os.environ["SYSTEMROOT"], "System32", "taskkill.exe")
        subprocess.run(  # nosec B603
            [str(taskkill), "/F", "/T", "/PID", str(child.pid)],
            capture_output=True,
            creationflags=subprocess.CREATE_NO_WINDOW,
        )
        child.kill()
    else:
        with suppress(ProcessLookupError, PermissionError):
            # An interrupt lets it clear away what it has half written.
            os.killpg(child.pid, signal.SIGINT)
            _has_ended(child, _GRACE_S)
            os.killpg(child.pid, signal.SIGKILL)
    child.wait()


def proxy_variables() -> dict[str, str]:
    """The HTTP proxy of QGIS's options, unless the environment names one."""
    proxy = QgsNetworkAccessManager.instance().fallbackProxy()
    is_named = any(key.lower() == "https_proxy" for key in os.environ)
    if is_named or proxy.type() != QNetworkProxy.ProxyType.HttpProxy or not proxy.hostName():
        return {}
    login = f"{quote(proxy.user(), '')}:{quote(proxy.password(), '')}@" if proxy.user() else ""
    return {"HTTPS_PROXY": f"http://{login}{proxy.hostName()}:{proxy.port()}"}
