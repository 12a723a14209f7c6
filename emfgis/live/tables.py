"""What the plugin asks of a site table alone."""

from pathlib import Path

import geopandas as gpd
import numpy as np

from emfgis.limits import load_rule_set
from emfgis.live.candidate import antennas_of, crs_text
from emfgis.live.questions import Parts, Question
from emfgis.log import InputError, Log, Problem
from emfgis.read.inputs.sites import Sites, read_sites
from emfgis.scenario import Scenario
from emfgis.town.frame import working_crs


def sites(question: Question) -> Parts:
    """Each site as a candidate. With our own headers it would be rid of the table's doubts."""
    log = Log()
    found = _read(question, log)
    if log.doubts:
        raise InputError(Problem(found.name, doubt) for doubt in log.doubts)
    yield {
        "crs": crs_text(found.table.crs),
        "warnings": [note.text(question.lang) for note in log.warnings],
        "sites": [
            _site(str(name), rows) for name, rows in _as_given(found).groupby("site_id", sort=False)
        ],
    }


def positions(question: Question) -> Parts:
    """Where each row lies, for a table that has its coordinates in columns."""
    table = _read(question, Log()).table
    points = zip(table["row"].tolist(), table.geometry, strict=True)
    yield {"crs": crs_text(table.crs), "rows": [(row, at.x, at.y) for row, at in points]}


def crs(question: Question) -> Parts:
    """The working CRS, in which `extent` is given."""
    found = _read(question, Log())
    yield {"crs": crs_text(working_crs(found.table, found.name))}


def _as_given(found: Sites) -> gpd.GeoDataFrame:
    """A row whose EIRP follows from its pattern file's gain must go on following that file."""
    table = found.table
    gains_dbi = table["pattern"].map({key: one.gain_dbi for key, one in found.patterns.items()})
    fed_w = table["power_w"] * 10 ** (gains_dbi.astype(float) / 10)
    follows = np.isclose(fed_w, table["eirp_w"], rtol=1e-9)
    return table.assign(**{name: table[name].mask(follows) for name in ("eirp_w", "gain_dbi")})


def _site(name: str, rows: gpd.GeoDataFrame) -> dict[str, object]:
    return {
        "name": name,
        "are_planned": (rows["status"] == "planned").tolist(),
        "antennas": [antenna.model_dump() for antenna in antennas_of(rows)],
    }


def _read(question: Question, log: Log) -> Sites:
    scenario = Scenario(**question.scenario)
    found = read_sites(
        Path(scenario.sites),
        crs=scenario.crs,
        columns=scenario.columns,
        skip_invalid=scenario.skip_invalid,
        log=log,
        rules=load_rule_set(scenario.limits),
    )
    log.raise_problems()
    assert found
    return found
