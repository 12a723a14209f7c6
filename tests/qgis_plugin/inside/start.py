"""What QGIS runs at its start: each check in an empty project, and then an exit.

A check also fails if it leaves a warning in QGIS's log that it did not expect. One that this
QGIS cannot run returns the reason.
"""

import faulthandler
import importlib
import json
import os
import sys
import traceback
import warnings
from pathlib import Path

from qgis.core import Qgis, QgsApplication
from qgis.PyQt.QtCore import QTimer

FROZEN_S = 900


def _told(error):
    below = error.__traceback__.tb_next
    try:
        told = traceback.TracebackException(type(error), error, below, capture_locals=True)
    except RuntimeError:  # One of the locals is a layer that has been deleted.
        told = traceback.TracebackException(type(error), error, below)
    return told.format()


def _start_an_engine(window):
    """It still runs when QGIS ends, with no word to the plugin."""
    window.begin("the_end")
    window.add_candidate("New", {"height_m": 12, "frequency_mhz": 900, "eirp_w": 500})
    (window.home / "engines.json").write_text(json.dumps(list(window.engines_by_id())))


def run_checks():
    order, outcomes, uncaught = json.loads(os.environ["EMFGIS_CHECKS"]), {}, []
    sys.path.insert(0, order["inside"])
    sys.dont_write_bytecode = True
    sys.excepthook = lambda *error: uncaught.extend(traceback.format_exception(*error))
    logged = []

    def on_message(text, tag, level):
        if level in (Qgis.MessageLevel.Warning, Qgis.MessageLevel.Critical):
            logged.append(f"In QGIS's log, under {tag}: {text}\n")

    QgsApplication.messageLog().messageReceived.connect(on_message)
    warnings.filterwarnings("always", module="emfgis_qgis")
    try:
        from window import Window

        window = Window(Path(order["zip"]), Path(order["home"]))
        window.real_data = Path(order["real_data"])
        for check in order["checks"]:
            module, name = check.split(".")
            faulthandler.dump_traceback_later(FROZEN_S, exit=True, file=sys.__stderr__)
            skipped = None
            try:
                window.begin(name)
                skipped = getattr(importlib.import_module(module), name)(window)
            except Exception as error:
                uncaught.extend(_told(error))
                window.picture("failure")
            uncaught += [line for line in logged if not window.excuses(line)]
            outcomes[check] = "".join(uncaught) or (f"skipped: {skipped}" if skipped else "passed")
            uncaught.clear()
            logged.clear()
            Path(order["home"], "outcomes.json").write_text(json.dumps(outcomes))
        if order["ends_abruptly"]:
            _start_an_engine(window)
    except Exception:
        traceback.print_exc(file=sys.__stderr__)
    os._exit(0)


QTimer.singleShot(500, run_checks)
