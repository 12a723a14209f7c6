"""Draws the invented district of Granliden: `python sample_data/make.py`."""

import json
from pathlib import Path

import numpy as np
import rasterio
import shapely
from shapely import affinity

HERE = Path(__file__).parent
# Its centre in SWEREF 99 TM. Below, x and y are metres east and north of it.
EAST, NORTH = 566_400, 6_632_600
TURN_DEG = 14


def ground_m(x, y):
    def hill(at_x, at_y, height, width):
        return height * np.exp(-((x - at_x) ** 2 + (y - at_y) ** 2) / (2 * width**2))

    return (
        42 + 0.012 * y + hill(-210, 190, 26, 95) + hill(260, -210, 11, 110) + hill(230, 260, 7, 80)
    )


def placed(shape):
    """The streets run a little off north."""
    return affinity.translate(affinity.rotate(shape, TURN_DEG, origin=(0, 0)), EAST, NORTH)


def write_layer(name, features):
    lines = [
        json.dumps(
            {
                "type": "Feature",
                "properties": properties,
                "geometry": shapely.geometry.mapping(
                    shapely.transform(placed(shape), lambda at: at.round(2))
                ),
            },
            ensure_ascii=False,
        )
        for shape, properties in features
    ]
    crs = json.dumps({"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3006"}})
    text = f'{{"type": "FeatureCollection", "crs": {crs}, "features": [\n' + ",\n".join(lines)
    (HERE / name).write_text(text + "\n]}\n", encoding="utf-8")


def buildings():
    box, gabled = shapely.box, {"roof_shape": "gabled", "roof_height_m": 3.0}
    found = [
        (
            box(-16, -8, 8, 8),
            "Torghuset",
            {"height_m": 12.0, "roof_shape": "flat", "roof_loss_db": 10},
        ),
        (box(-40, -8, -16, 8), "Torghuset väst", {"height_m": 9.0, **gabled}),
        (box(20, -10, 38, 10), "Punkthuset", {"height_m": 24.0}),
        (box(-62, 28, -6, 78) - box(-50, 40, -18, 66), "Kvarteret Linden", {"height_m": 13.0}),
        (box(18, 30, 72, 42), "", {"storeys": 4}),
        (box(18, 62, 72, 74), "", {"storeys": 4}),
        (box(62, -12, 96, 10), "Vårdcentralen", {"height_m": 8.0, "roof_public": True}),
        (box(-70, -92, -20, -78) | box(-70, -78, -58, -48), "Granlidens skola", {"height_m": 8.5}),
        (box(24, -66, 48, -54), "Förskolan Kotten", {"height_m": 4.5}),
        (box(120, -110, 160, -84), "Lagret", {"height_m": 7.0, "public": False}),
    ]
    found += [
        (box(x, y, x + 12, y + 44), "", {"storeys": 3}) for x in (118, 150) for y in (-20, 40)
    ]
    found += [(box(x, -8, x + 9, 3), "", {"height_m": 6.0}) for x in range(-150, -70, 9)]
    found += [
        (box(x, y, x + 12, y + 9), "", {"height_m": 5.5 + x % 3})
        for x in range(-170, 90, 31)
        for y in (-140, -172)
    ]
    found += [
        (box(x, 112, x + 12, 121), "", {"height_m": 6.5, **gabled}) for x in range(-50, 150, 31)
    ]
    return [
        (shape, {"building_id": number, "name": name, "address": address(shape), **more})
        for number, (shape, name, more) in enumerate(found, 1)
    ]


def address(shape):
    """The streets run east and west, and are numbered from the west."""
    streets = {-167: "Ängsstigen", -135: "Villavägen", -75: "Skolgatan", 0: "Torggatan"}
    streets |= {40: "Lindgatan", 68: "Almgatan", 116: "Bergsvägen"}
    centre = shape.centroid
    street = min(streets, key=lambda y: abs(y - centre.y))
    return f"{streets[street]} {round((centre.x + 175) / 4.5)}"


def write_terrain():
    cell_m, cells = 5, 200
    steps = (np.arange(cells) + 0.5 - cells / 2) * cell_m
    levels = ground_m(*np.meshgrid(steps, -steps))
    half_m = cells * cell_m / 2
    transform = rasterio.Affine(cell_m, 0, EAST - half_m, 0, -cell_m, NORTH + half_m)
    with rasterio.open(
        HERE / "terrain.tif", "w", "GTiff", cells, cells, 1, "EPSG:3006", transform, "float32",
        compress="deflate", predictor=3,
    ) as file:  # fmt: skip
        file.write((np.round(levels * 64) / 64).astype("float32"), 1)


def write_pattern():
    """A column of ten elements, 0.8 wavelengths apart and steered 4° down, with a reflector."""
    angle = (np.arange(360) + 180) % 360 - 180
    horizontal = np.minimum(12 * (angle / 66) ** 2, 27 + 2 * np.cos(np.radians(3 * angle)))
    phase = 2 * np.pi * 0.8 * (np.sin(np.radians(angle)) - np.sin(np.radians(4)))
    column = np.abs(np.exp(1j * np.outer(phase, np.arange(10))).mean(axis=1)) ** 2
    vertical = -10 * np.log10(column + 0.002) + np.minimum(12 * (angle / 62) ** 2, 27)
    lines = ["NAME Invented sector 1800", "FREQUENCY 1800", "GAIN 17.5 dBi", "TILT ELECTRICAL"]
    lines.append("COMMENT Invented for the emfgis sample. It is no real product.")
    for title, cut in (("HORIZONTAL", horizontal), ("VERTICAL", vertical)):
        lines += [f"{title} 360", *(f"{at} {loss:.2f}" for at, loss in enumerate(cut - cut.min()))]
    (HERE / "sector-1800.msi").write_text("\n".join(lines) + "\n", encoding="utf-8")


def write_sites():
    head = (
        "site_id,operator,status,x,y,height_m,height_above_roof_m,frequency_mhz,eirp_w,azimuth_deg,"
        "mechanical_tilt_deg,electrical_tilt_deg,h_beamwidth_deg,v_beamwidth_deg,pattern,"
        "duty_factor,power_reduction"
    )
    rows = []

    def add(name, operator, status, at, *cells):
        x, y = placed(shapely.Point(at)).coords[0]
        rows.append(",".join(map(str, (name, operator, status, f"{x:.1f}", f"{y:.1f}", *cells))))

    def add_sectors(name, operator, status, at, heights, azimuths):
        for azimuth in azimuths:
            site = (name, operator, status, at, *heights)
            add(*site, 800, 2400, azimuth, 0, 4, 68, 10, "", 1, 1)
            add(*site, 1800, 5600, azimuth, 0, "", "", "", "sector-1800.msi", 1, 1)
            add(*site, 3600, 75000, azimuth, 0, 4, 100, 20, "", 0.75, 0.32)

    add_sectors("Lagret", "Operator A", "existing", (112, -76), (30, ""), (50, 170, 290))
    add(
        "Granberget FM",
        "Broadcaster",
        "existing",
        (-158, 235),
        14,
        "",
        99.3,
        5000,
        0,
        0,
        0,
        360,
        60,
        "",
        1,
        1,
    )
    add_sectors("Torghuset", "Operator B", "planned", (6, 0), ("", 5), (76, 196, 316))
    (HERE / "sites.csv").write_text("\n".join([head, *rows]) + "\n", encoding="utf-8")


if __name__ == "__main__":
    write_terrain()
    write_pattern()
    write_sites()
    write_layer("buildings.geojson", buildings())
    write_layer(
        "places.geojson",
        [
            (shapely.box(-6, -62, 16, -36), {"name": "Lekplatsen"}),
            (shapely.box(-56, -76, -20, -46), {"name": "Skolgården"}),
            (shapely.Point(36, -52), {"name": "Förskolan Kotten"}),
            (shapely.Point(-34, 53), {"name": "Lindens innergård"}),
            (shapely.Point(-110, 176), {"name": "Utsiktsplatsen"}),
        ],
    )
    write_layer(
        "public.geojson",
        [(shapely.box(28, 10, 36, 12), {"name": "Punkthusets balkong", "floor_height_m": 12})],
    )
    write_layer(
        "restricted.geojson", [(shapely.box(-200, 193, -116, 277), {"name": "Mastens inhägnad"})]
    )
