"""Every file of a result folder."""

import json
from collections.abc import Callable
from functools import partial
from pathlib import Path

import rasterio

from emfgis.assessment.advice.names import HEADROOM
from emfgis.assessment.result import Result
from emfgis.jit import in_threads
from emfgis.progress import Progress, begin
from emfgis.read.formats.source import split_source
from emfgis.scenario import FILES, Scenario
from emfgis.write.advised_tables import write_advised_tables
from emfgis.write.folder import SUMMARY, result_folder
from emfgis.write.geopackage import write_results
from emfgis.write.geotiff import write_geotiff
from emfgis.write.qgis import write_qgis
from emfgis.write.report import write_report
from emfgis.write.scenario_file import write_scenario
from emfgis.write.siting_map import write_headroom
from emfgis.write.webmap import write_web_map


def save(result: Result, folder: Path, *, overwrite: bool, progress: Progress | None) -> Path:
    report = begin(progress, "writing")
    with result_folder(folder, overwrite=overwrite, inputs=input_paths(result.scenario)) as aside:
        steps: list[Callable[[], None]] = [partial(_write_documents, result, aside, folder)]
        steps += [
            partial(write_geotiff, path, aside / path.name)
            for path in result.rasters.paths.values()
        ]
        # GDAL has one cache for the whole process. A thread that limited it would lift the limit
        # for all the others when it ended.
        with rasterio.Env(GDAL_CACHEMAX=64_000_000):
            for done, _ in enumerate(in_threads(lambda step: step(), steps), 1):
                report(done / len(steps))
    return folder


def input_paths(scenario: Scenario) -> list[Path]:
    sources = (getattr(scenario, name) for name in FILES)
    return [split_source(source)[0].resolve() for source in sources if isinstance(source, Path)]


def summary_text(result: Result) -> str:
    return json.dumps(result.summary, indent=2, allow_nan=False) + "\n"


def _write_documents(result: Result, aside: Path, folder: Path) -> None:
    """One after the other, since each needs much memory for a large town."""
    shown = result.abridged()
    write_web_map(shown, aside / "map.html")
    write_report(shown, aside / "report.html")
    write_results(result, aside / "results.gpkg")
    write_qgis(result, aside)
    write_scenario(result, aside, folder)
    if result.advice:
        write_advised_tables(result.advice, result.scenario.columns, aside, folder)
    if result.advice and result.advice.map:
        write_headroom(result.advice.map, result.crs, aside / f"{HEADROOM}.tif")
    (aside / SUMMARY).write_text(summary_text(result), encoding="utf-8")
