"""What QGIS runs at its start: each check in an empty project, and then an exit."""

import importlib
import json
import os
import sys
import traceback
from pathlib import Path

from qgis.PyQt.QtCore import QTimer


def run_checks():
    order, outcomes, uncaught = json.loads(os.environ["EMFGIS_CHECKS"]), {}, []
    sys.path.insert(0, order["inside"])
    sys.dont_write_bytecode = True
    sys.excepthook = lambda *error: uncaught.extend(traceback.format_exception(*error))
    try:
        from window import Window

        window = Window(Path(order["zip"]), Path(order["home"]))
        for check in order["checks"]:
            module, name = check.split(".")
            try:
                window.begin(name)
                getattr(importlib.import_module(module), name)(window)
            except Exception as error:
                below = error.__traceback__.tb_next
                told = traceback.TracebackException(type(error), error, below, capture_locals=True)
                uncaught.extend(told.format())
                window.picture("failure")
            outcomes[check] = "".join(uncaught) or "passed"
            uncaught.clear()
            Path(order["home"], "outcomes.json").write_text(json.dumps(outcomes))
    except Exception:
        traceback.print_exc(file=sys.__stderr__)
    os._exit(0)


QTimer.singleShot(500, run_checks)
