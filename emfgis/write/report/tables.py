"""The rows of the report's tables. A table that would fill a book keeps those that matter most."""

import math
from typing import Any

import pandas as pd

from emfgis.assessment.points import setting_notes
from emfgis.assessment.result import Result
from emfgis.messages import rounded
from emfgis.write.page.spots import spots_of

MOST_ANTENNAS, MOST_BOUNDARIES, MOST_TERMS = 300, 60, 24


def tables_of(result: Result) -> dict[str, Any]:
    sites, chosen = result.sites, _sites_that_matter(result)
    rank = {name: place for place, name in enumerate(chosen)}

    def most_of(table: pd.DataFrame, most: int) -> pd.DataFrame:
        if len(table) <= most:
            return table
        table = table[table["site_id"].isin(chosen)]
        return table.sort_values("site_id", key=lambda ids: ids.map(rank), kind="stable")[:most]

    listed = most_of(sites, MOST_ANTENNAS)
    antennas = listed.to_dict("records")
    advised = sites[sites["status"] == "planned"].to_dict("records") if result.advice else []
    return {
        "spots": [(spot, [antennas[row] for row in spot.rows]) for spot in spots_of(listed)],
        "antennas_listed": len(listed),
        "antenna_by_row": {antenna["row"]: antenna for antenna in advised},
        "boundaries": most_of(result.boundaries, MOST_BOUNDARIES).to_dict("records"),
        "bound": result.worst and rounded(result.worst["upper_bound"], 3, math.ceil),
        "worst_setting": setting_notes(result.worst) if result.worst else [],
        **_terms(result.terms),
    }


def _sites_that_matter(result: Result) -> list[str]:
    """Planned ones, the main sources of the worst points and the zones, and those in the sum."""
    planned = result.sites["site_id"][result.sites["status"] == "planned"]
    points = filter(None, (result.worst, *result.worst_points))
    worst = [source["site_id"] for point in points for source in point["sources"][:1]]
    summed = [] if result.terms is None else result.terms["site_id"][:MOST_TERMS]
    return list(
        dict.fromkeys([*worst[:1], *planned, *worst, *result.zones["main_source"], *summed])
    )


def _terms(terms: pd.DataFrame | None) -> dict[str, Any]:
    if terms is None:
        return {"terms": []}
    rest = terms["term"][MOST_TERMS:]
    return {
        "terms": terms[:MOST_TERMS].to_dict("records"),
        "other_terms": (len(rest), rest.sum()),
        "sum_of_terms": terms["term"].sum(),
    }
