"""Builds the plugin's zip, in dist/ or in the folder that is named.

The plugin cannot import emfgis, so what the two share goes along as JSON: the texts, and the
options and columns as the engine declares them.
"""

import csv
import json
import sys
import tempfile
import tomllib
import zipfile
from pathlib import Path
from typing import Any

from hatchling.builders.wheel import WheelBuilder

from emfgis import sample
from emfgis.limits import built_in
from emfgis.limits.quantities import BASIC, PEAKS, QUANTITIES, REFERENCE
from emfgis.materials import LOSSES_DB
from emfgis.messages import catalogue
from emfgis.read.formats.raster_header import METRES_PER_UNIT
from emfgis.read.inputs.site_columns import SITES
from emfgis.read.tables.units import squash
from emfgis.scenario import FILES, Scenario
from emfgis.version import __version__
from emfgis.write import scales
from emfgis.write.page.findings import CLEARLY_HIGHER
from emfgis.write.siting_map import HEADROOM_SCALE

HERE = Path(__file__).parent
# QGIS imports the folder by its name, so "emfgis" would shadow the library.
NAME = "emfgis_qgis"
ENGINE_CATALOGUES = ("page", "point", "questions", "siting_map", "terminal", "verdict")


def build(folder: Path) -> Path:
    files = {
        path.relative_to(HERE / NAME).as_posix(): path.read_bytes()
        for path in (HERE / NAME).rglob("*")
        if path.suffix in (".py", ".svg", ".txt")
    }
    files["metadata.txt"] += f"version={__version__}\n".encode()
    files["LICENSE"] = (HERE.parent / "LICENSE").read_bytes()
    files["README.md"] = (HERE.parent / "docs" / "qgis.md").read_bytes()
    files["README.sv.md"] = (HERE.parent / "docs" / "qgis-sv.md").read_bytes()
    files["engine/constraints.txt"] = (HERE.parent / "constraints.txt").read_bytes()
    files |= {f"sample/{path.name}": path.read_bytes() for path in sample.sample_files()}
    files["messages.json"] = json.dumps(_messages(), indent=1).encode()
    files["declared.json"] = json.dumps(_declared(), indent=1).encode()
    with tempfile.TemporaryDirectory() as scratch:
        (wheel,) = map(Path, WheelBuilder(str(HERE.parent)).build(directory=scratch))
        files[f"engine/{wheel.name}"] = wheel.read_bytes()
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{NAME}-{__version__}.zip"
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in sorted(files.items()):
            entry = zipfile.ZipInfo(f"{NAME}/{name}")
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return path


def _messages() -> dict[str, dict[str, str]]:
    catalogues = {name: catalogue(name) for name in ENGINE_CATALOGUES}
    for path in sorted((HERE / "messages").glob("*.toml")):
        catalogues[path.stem] = tomllib.loads(path.read_text(encoding="utf-8"))
    return {
        f"{name}.{key}": forms
        for name, entries in catalogues.items()
        for key, forms in entries.items()
    }


def _declared() -> dict[str, Any]:
    return {
        "version": __version__,
        "options": {
            name: spec | spec.get("anyOf", [{}])[0]
            for name, spec in Scenario.model_json_schema()["properties"].items()
        },
        "files": FILES,
        "materials": LOSSES_DB,
        "clearly_higher": CLEARLY_HIGHER,
        "rule_sets": {rules.name: rules.title for rules in built_in().values()},
        "units": {name: quantity.unit for name, quantity in QUANTITIES.items()},
        "reference": [*REFERENCE, *PEAKS],
        "basic": BASIC,
        "ranges": {
            name: column.possible
            for name, column in SITES.columns.items()
            if max(column.possible) < float("inf")
        },
        "headers": {
            name: [squash(word) for word in SITES.columns[name].words.split(",")]
            for name in ("site_id", "status", "pattern")
        },
        "metres_per_unit": METRES_PER_UNIT,
        "planned": ["planned", *SITES.columns["status"].choices["planned"]],
        "sample": tomllib.loads((sample.FOLDER / sample.SCENARIO).read_text(encoding="utf-8")),
        "sample_site": _planned_sample_site(),
        "examples": tomllib.loads((HERE / "examples.toml").read_text(encoding="utf-8")),
        "scales": {"quotient": scales.QUOTIENT._asdict(), "headroom": HEADROOM_SCALE._asdict()},
        "colours": {"exceeded": scales.ALARM, "inconclusive": scales.CAUTION, "within": "#1b6f63"},
    }


def _planned_sample_site() -> str:
    with (sample.FOLDER / "sites.csv").open(encoding="utf-8") as file:
        return next(row["site_id"] for row in csv.DictReader(file) if row["status"] == "planned")


if __name__ == "__main__":
    print(build(Path(sys.argv[1]) if len(sys.argv) > 1 else HERE.parent / "dist"))
