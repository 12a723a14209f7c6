"""Real registers, terrain and buildings. The figures for Annedal come from a brute force."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from pyproj import Geod, Transformer

import emfgis
from emfgis.assessment.picture.rasters import grid_of, picture_of, tiles_of
from emfgis.assessment.unknowns import likely_field
from emfgis.write.tiles import stored
from tests import reference
from tests.scenes import keys


@pytest.fixture(scope="module")
def annedal(real_data):
    folder = real_data / "gothenburg_annedal"
    files = {"terrain": "dem.tif", "surface": "dsm.tif", "buildings": "buildings.shp"}
    options = {name: folder / file for name, file in files.items()} | {
        "crs": "EPSG:3006",
        "cell": 20,
        "roof_loss": 15,
    }
    return (
        pd.read_csv(folder / "sites.csv"),
        options,
        emfgis.siting(folder / "sites.csv", **options),
    )


def test_annedal_exceeds_on_the_facade_of_building_82(annedal):
    result = annedal[2]
    worst = result.worst
    assert (result.verdict, worst["kind"], worst["name"]) == ("exceeded", "facade", "82")
    assert worst["quotient"] == pytest.approx(1.45, rel=0.02)
    assert (worst["x"], worst["y"], worst["level_m"]) == pytest.approx((318776, 6398591, 31), abs=1)
    building = result.buildings.set_index("building_id").loc["82"]
    assert building["quotient_before"] == pytest.approx(0.1, abs=0.05)


def test_annedals_ground_has_its_brute_force_value_with_the_likely_patterns(annedal):
    workspace = emfgis.Workspace(annedal[0], **annedal[1])
    prisms, field = workspace.town.prisms, likely_field(workspace.field)
    ground = workspace.search.run(prisms[prisms.kind == "ground"], field.sources, ignore_below=0.05)
    assert ground.found.max() == pytest.approx(0.11, abs=0.007)


def test_annedals_advice_holds_and_is_not_wasteful(annedal):
    table, options, result = annedal
    # An existing site's side lobes may reach a low wall on its own roof, which no advice mends.
    plant_room = shapely.Point(318762, 6398527).buffer(6)
    closed = gpd.GeoDataFrame({"kind": ["facade"]}, geometry=[plant_room], crs=options["crs"])
    options = options | {"restricted": closed}
    (advice,) = result.summary["siting"]
    assert advice["headroom_db"] == pytest.approx(-1.64, abs=0.05)
    assert advice["binds"]["name"] == "82"

    def verdict(db, metres):
        planned = table["status"] == "planned"
        changed = {
            "power_w": table["power_w"] * 10 ** (db * planned / 10),
            "altitude_m": table["altitude_m"] + metres * planned,
        }
        return emfgis.assess(table.assign(**changed), **options).verdict

    assert verdict(advice["headroom_db"], 0) == verdict(0, advice["raise_m"]) == "within"
    assert verdict(advice["headroom_db"] + 0.3, 0) != "within"
    assert verdict(0, advice["raise_m"] - 0.5) != "within"


def test_kronhuset_on_its_own_terrain_and_on_the_centres(real_data):
    folder = real_data / "gothenburg_kronhuset"
    with rasterio.open(folder / "DEM_KRbig.tif") as file:
        x, y = file.transform @ (file.width / 2, file.height / 2)
    site = pd.DataFrame([{"x": x, "y": y, "height_m": 35, "eirp_w": 2000, "frequency_mhz": 900}])
    options = {
        "crs": "EPSG:3007",
        "surface": folder / "DSM_KRbig.tif",
        "buildings": folder / "buildings.shp",
        "cell": 10,
    }
    own, centres = (
        emfgis.assess(site, terrain=terrain, **options)
        for terrain in (folder / "DEM_KRbig.tif", real_data / "gothenburg_centre" / "torgg_dem.tif")
    )
    assert len(own.buildings) == 137
    assert (own.buildings["height_source"] == "surface").sum() > 15
    assert own.verdict == centres.verdict == "within"
    assert own.worst["quotient"] == pytest.approx(centres.worst["quotient"], rel=0.15)


def test_helsinki_names_its_own_places(real_data):
    site = pd.DataFrame(
        [{"lon": 24.9445, "lat": 60.1712, "height_m": 60, "eirp_w": 500, "frequency_mhz": 900}]
    )
    result = emfgis.assess(site, buildings=real_data / "osm" / "Helsinki.osm.pbf", cell=20)
    assert len(result.buildings) > 400
    assert len(result.places) > 5 and result.places["quotient"].gt(0).all()
    assert {"attribute", "storeys", "default"} == set(result.buildings["height_source"])
    assert (result.verdict, keys(result.reasons)) == ("within", [])


def test_natal_has_its_zones_at_any_cell_size_and_its_raster_is_the_plain_sum(real_data):
    path = real_data / "natal" / "sites.csv"
    result = emfgis.assess(path, cell=100)
    assert {"690910550", "1003326657"} <= set(result.zones["main_source"])

    workspace = emfgis.Workspace(path)
    scenario, field = workspace.scenario, workspace.field
    grid = grid_of(scenario, field.sites)
    tiles = tiles_of(picture_of(scenario, None, field, grid))
    fine = stored(tiles, grid, workspace.town.crs, lambda done: None)
    with rasterio.open(fine.paths["power_density"]) as file:
        density = file.read(1)
        rng = np.random.default_rng(1)
        hot = np.unravel_index(np.argsort(density, axis=None)[-50:], density.shape)
        rows, columns = (
            np.r_[rng.integers(0, side, 250), at]
            for side, at in zip(density.shape, hot, strict=True)
        )
        lon, lat = Transformer.from_crs(file.crs, 4326, always_xy=True).transform(
            *file.xy(rows, columns)
        )
    assert density[rows, columns] == pytest.approx(
        natal_by_hand(pd.read_csv(path), lon, lat), rel=0.01
    )


def natal_by_hand(table, lon, lat):
    total = 0
    for (site_lon, site_lat), rows in table.groupby(["lon", "lat"]):
        bearing, _, metres = Geod(ellps="WGS84").inv(
            np.full_like(lon, site_lon), np.full_like(lat, site_lat), lon, lat
        )
        x, y = metres * np.sin(np.radians(bearing)), metres * np.cos(np.radians(bearing))
        for row in rows.to_dict("records"):
            antenna = {name: value for name, value in row.items() if pd.notna(value)}
            antenna |= {
                "x": 0,
                "y": 0,
                "z": row["height_m"],
                "eirp_w": row["power_w"] * 10 ** (row["gain_dbi"] / 10),
            }
            if not row["h_beamwidth_deg"] < 360:
                antenna["h_beamwidth_deg"] = np.inf
            if row["gain_dbi"] >= 10 and row["h_beamwidth_deg"] <= 120:
                antenna["v_beamwidth_deg"] = max(
                    31000 * 10 ** (-row["gain_dbi"] / 10) / row["h_beamwidth_deg"], 6
                )
                antenna["electrical_tilt_deg"] = (0, 10)
            width = row["h_beamwidth_deg"]
            area = 10 ** (row["gain_dbi"] / 10) * width * antenna.get("v_beamwidth_deg", 0)
            megahertz = row["frequency_mhz"]
            is_5g = 2300 <= megahertz <= 2400 or 2496 <= megahertz <= 2690 or megahertz >= 3300
            if is_5g and (width < 30 or area > 60_000):
                # The wide ones are 6° high, and so only one row of beams.
                antenna |= {"may_sweep": True, "steering": "yes" if width >= 90 else ""}
            tilt = antenna.get("mechanical_tilt_deg", 0)
            tilts = {tilt, abs(tilt)} if "v_beamwidth_deg" in antenna else {tilt}
            readings = (antenna | {"mechanical_tilt_deg": one} for one in tilts)
            total += np.max([reference.power_density(r, x, y, 1.5, 2.56) for r in readings], axis=0)
    return total
