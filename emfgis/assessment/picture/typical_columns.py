"""The typical field and its range, as columns beside a table's cautious field."""

from collections.abc import Iterable

import geopandas as gpd
import numpy as np
import pandas as pd

from emfgis.assessment.findings import Findings
from emfgis.assessment.layers import beside
from emfgis.assessment.picture.typical import Spots, Typical
from emfgis.field.typical import typical_range


def typical_columns(table: pd.DataFrame, typical: pd.DataFrame) -> pd.DataFrame:
    """`typical` may have `typical_e_v_m` and the same from before. `table` has their `e_v_m`."""
    columns = pd.DataFrame(index=table.index)
    for name in typical:
        suffix = name.removeprefix("typical_e_v_m")
        cautious = table[f"e_v_m{suffix}"]
        columns[name] = np.minimum(typical[name].reindex(table.index), cautious).astype(float)
        low, high = typical_range(columns[name], cautious)
        columns[f"typical_low_e_v_m{suffix}"], columns[f"typical_high_e_v_m{suffix}"] = low, high
    return columns


def places_with_typical(
    places: gpd.GeoDataFrame | None, typical: Typical | None, now: Findings, before: Findings | None
) -> gpd.GeoDataFrame | None:
    """At the point where each place's cautious field is given."""
    if places is None or typical is None:
        return places
    found = pd.DataFrame(index=places.index)
    for case, (suffix, findings) in enumerate({"": now, "_before": before}.items()):
        if findings:
            at = findings.places
            e_v_m = typical.e_v_m(Spots(at.x, at.y, at.z, np.nan_to_num(at.height_m)))[case]
            # With no antennas before, no point was found.
            found[f"typical_e_v_m{suffix}"] = pd.Series(e_v_m, at.owner).reindex(found.index)
    return beside(places, typical_columns(places, found.fillna(0.0)))


def buildings_with_typical(
    buildings: gpd.GeoDataFrame | None, storeys: Iterable[pd.DataFrame]
) -> gpd.GeoDataFrame | None:
    """On the stretch and storey where it is highest. `storeys` is that table in parts."""
    found = [own.filter(like="typical_e_v_m").groupby(own["building"] - 1).max() for own in storeys]
    if buildings is None or not found:
        return buildings
    return beside(buildings, typical_columns(buildings, pd.concat(found)))
