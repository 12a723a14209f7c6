"""What to ask OpenStreetMap for, and the answer as an extract that `--buildings` takes."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from emfgis.fetch.area import Area
from emfgis.fetch.overpass import QUERY_S
from emfgis.log import InputError, Log
from emfgis.messages import Note
from emfgis.read.formats.osm import PLACE_TAGS, read_osm
from emfgis.read.text import refusal

# A server that follows the map is minutes behind it. One that is this far behind has stopped.
OLD_FROM_DAYS = 30
_HEIGHT_TAGS = ["height", "building:height", "building:levels"]
_CREDIT = "<note>© OpenStreetMap contributors, ODbL: https://www.openstreetmap.org/copyright</note>"


@dataclass(frozen=True)
class Fetched:
    """The counts leave out buildings' parts. `data_time` is when the server's copy was made."""

    extract: bytes
    buildings: int
    with_height: int
    data_time: str | None

    def remark_on_age(self) -> Note | None:
        """What to say if the server's copy is old, or of unknown age."""
        try:
            made = datetime.fromisoformat((self.data_time or "")[:10]).date()
        except ValueError:
            return Note("fetch.undated")
        days = (datetime.now(UTC).date() - made).days
        return Note("fetch.old", date=str(made), days=days) if days >= OLD_FROM_DAYS else None


def query_for(area: Area) -> str:
    """All that the reader of extracts uses, with every node and member, also outside the area."""
    wanted = [
        'nwr["building"]',
        'nwr["building:part"]',
        'relation["type"="building"]',
        *(f'nwr["{key}"~"^({"|".join(kinds)})$"]' for key, kinds in PLACE_TAGS.items()),
        'node["addr:housenumber"]',
        'way["highway"]["tunnel"="building_passage"]',
        'way["highway"]["covered"]',
    ]
    box = ",".join(f"{side:.3f}" for side in (area.south, area.west, area.north, area.east))
    statements = "".join(f"  {each}({box});\n" for each in wanted)
    return f"[out:xml][timeout:{QUERY_S}];\n(\n{statements});\n(._;>;);\nout body;\n"


def fetched_from(answer: bytes, area: Area, host: str) -> Fetched:
    """Raises InputError unless the answer is a whole extract with some building in it."""
    start = re.search(rb"<osm\s[^>]*>", answer[:2000])
    if not start:
        raise refusal(host, Note("fetch.not_osm"))
    # With its bounds, the file tells where the buildings end, and not only where there are none.
    sides = zip(("minlon", "minlat", "maxlon", "maxlat"), area, strict=True)
    bounds = " ".join(f'{name}="{side:.3f}"' for name, side in sides)
    heading = f"\n{_CREDIT}\n<bounds {bounds}/>".encode()
    extract = answer[: start.end()] + heading + answer[start.end() :]
    with TemporaryDirectory(prefix="emfgis-") as folder:
        (path := Path(folder, "answer.osm")).write_bytes(extract)
        try:
            tags = read_osm(path, Log()).buildings.cells
        except InputError:
            raise refusal(host, Note("fetch.cut_short")) from None
    if tags.empty:
        raise refusal(host, Note("fetch.none"))
    tags = tags.reindex(columns=["building", *_HEIGHT_TAGS])
    whole = tags[tags["building"].notna() & (tags["building"] != "no")]
    with_height = int(whole[_HEIGHT_TAGS].notna().any(axis="columns").sum())
    made = re.search(rb'osm_base="(\d{4}-[\d:TZ-]+)"', answer[:2000])
    return Fetched(extract, len(whole), with_height, made[1].decode() if made else None)
