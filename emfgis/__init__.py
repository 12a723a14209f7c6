"""Can the public be anywhere that an antenna's field exceeds the reference values?"""

import os
import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from emfgis.version import __version__ as __version__

__all__ = [
    "Assessment",
    "InputError",
    "Scenario",
    "Workspace",
    "assess",
    "check",
    "limits_at",
    "siting",
]

if TYPE_CHECKING:
    from emfgis.assessment.measured.check import check
    from emfgis.assessment.workspace import Workspace
    from emfgis.limits import limits_at
    from emfgis.log import InputError
    from emfgis.run import Assessment, assess, siting
    from emfgis.scenario import Scenario

# Imported on first use, so that `emfgis --help` does not wait for numba and geopandas.
_MODULES = {
    "Assessment": "run",
    "InputError": "log",
    "Scenario": "scenario",
    "Workspace": "assessment.workspace",
    "assess": "run",
    "check": "assessment.measured.check",
    "limits_at": "limits",
    "siting": "run",
}


def _use_own_proj_data() -> None:
    """QGIS and PostGIS point these variables at their own PROJ's database.

    rasterio's wheel brings another PROJ, which then knows no CRS. Where rasterio brings none, as
    under conda, the variables are meant for it.
    """
    given = {"PROJ_DATA", "PROJ_LIB"} & set(os.environ)
    if not (given and (rasterio := find_spec("rasterio")) and rasterio.origin):
        return
    if (own := Path(rasterio.origin).with_name("proj_data")).is_dir():
        for name in given:
            del os.environ[name]
        if "rasterio" in sys.modules:
            import_module("rasterio.env").set_proj_data_search_path(str(own))


_use_own_proj_data()


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'emfgis' has no attribute {name!r}")
    return getattr(import_module(f"emfgis.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
