"""The part of live.py that QGIS runs: it drags Annedal's planned site, and then the probe."""

import json
import math
import os
import sys
import time
import traceback
from collections import defaultdict
from pathlib import Path

from qgis.PyQt.QtCore import QEvent, QEventLoop, QTimer

MOVES = 40
ORDER = json.loads(os.environ["EMFGIS_BENCHMARK"])


def measure():
    sys.path.insert(0, f"{ORDER['root']}/tests/qgis_plugin/inside")
    from window import Window, annedal_layers

    window = Window(Path(ORDER["zip"]), Path(ORDER["home"]))
    window.begin("benchmark")
    panel, times, loop = window.panel, defaultdict(list), QEventLoop()
    panel.inputs.choose(layers := annedal_layers(Path(ORDER["data"])))
    window.settle()
    window.canvas.setExtent(layers["sites"].extent().buffered(40))
    window.follow_link(panel.verdict, "Make Annedal ny a candidate")
    x, y = panel.candidates.current.centre
    # A spiral out to 40 m, over roofs, yards and streets.
    way = [window.pixel(x + n * math.sin(n / 3), y + n * math.cos(n / 3)) for n in range(MOVES + 1)]

    def move(at, *, is_held):
        nonlocal start
        start = time.perf_counter()
        window.mouse(QEvent.Type.MouseMove, at, is_held=is_held)
        loop.exec()

    def note(what, *, is_last):
        panel.repaint()
        times[what].append(time.perf_counter() - start)
        if is_last:
            loop.quit()

    start = 0.0
    panel.session.told.connect(lambda part: note(part["kind"], is_last=part["kind"] == "notes"))
    window.mouse(QEvent.Type.MouseButtonPress, way[0], is_held=True)
    for at in way[1:]:
        move(at, is_held=True)
    window.mouse(QEvent.Type.MouseButtonRelease, way[-1])

    reading = window.open_tab(panel.probe).reading
    window.settle()
    reading.textChanged.connect(lambda: reading.toPlainText() and note("probe", is_last=True))
    for at in way[1:]:
        move(at, is_held=False)
    Path(ORDER["home"], "times.json").write_text(json.dumps(times))
    panel.close()


def main():
    try:
        measure()
    except Exception:
        traceback.print_exc(file=sys.__stderr__)
    os._exit(0)


QTimer.singleShot(500, main)
