"""`emfgis fetch-buildings`: buildings from OpenStreetMap, when the user asks."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from emfgis.cli.options import (
    ColumnsOption,
    JsonOption,
    LangOption,
    OverwriteFile,
    chosen_language,
)
from emfgis.cli.terminal import is_for_program, tell_program
from emfgis.log import InputError, Problem, speaking
from emfgis.messages import Language, Note, sentences

if TYPE_CHECKING:
    from emfgis.fetch.area import Area

PUBLIC_URL = "https://overpass-api.de/api/interpreter"
RADIUS_M = 300.0
Extent = tuple[float, float, float, float]


def command(
    sites: Annotated[
        Path | None, typer.Argument(help="A site table or a scenario file: fetch round its sites.")
    ] = None,
    out: Annotated[Path, typer.Option(metavar="OSM", help="The file to write.")] = Path(
        "buildings.osm"
    ),
    radius: Annotated[
        float | None,
        typer.Option(metavar="M", help="How far from the sites.", show_default=f"{RADIUS_M:g}"),
    ] = None,
    extent: Annotated[
        Extent | None,
        typer.Option(
            metavar="XMIN YMIN XMAX YMAX", help="In place of sites: a box, in --crs or in degrees."
        ),
    ] = None,
    crs: Annotated[
        str | None,
        typer.Option("--crs", metavar="CRS", help="CRS of the extent, or of sites that have none."),
    ] = None,
    columns: ColumnsOption = None,
    url: Annotated[
        str,
        typer.Option(
            "--url", metavar="URL", envvar="EMFGIS_OVERPASS_URL", help="The Overpass server to ask."
        ),
    ] = PUBLIC_URL,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only say what would be sent, and to whom.")
    ] = False,
    overwrite: OverwriteFile = False,
    lang: LangOption = "en",
    as_json: JsonOption = False,
) -> None:
    """Fetch an area's buildings from OpenStreetMap. This sends the area to an Overpass server."""
    from emfgis.fetch.buildings import query_for
    from emfgis.fetch.overpass import host_of

    language = chosen_language(lang)
    with speaking(language):
        area = _area(sites, extent, radius, crs, columns)
        notice = _notice(area, host_of(url))
        told = {
            "url": url,
            "area": area._asdict(),
            "area_km2": round(area.km2, 3),
            "query": query_for(area),
            "notice": notice.text(language),
            "credit": Note("page.osm").text(language),
            "sent": not dry_run,
        }
        if dry_run:
            told["text"] = Note("fetch.not_sent", notice=notice, query=told["query"]).text(language)
        else:
            told |= _fetch(area, url, out, overwrite, language)
    print(json.dumps(told, indent=2) if as_json else told["text"])


def _area(
    sites: Path | None,
    extent: Extent | None,
    radius_m: float | None,
    crs: str | None,
    columns: Path | None,
) -> "Area":
    from emfgis.fetch.area import area_of_extent, area_round_sites

    if extent and not (sites or columns) and radius_m is None:
        return area_of_extent(extent, crs)
    if extent or not sites:
        raise InputError([Problem("fetch-buildings", Note("fetch.which_area"))])
    from emfgis.assessment.workspace import scenario_from

    given = {name: value for name, value in (("crs", crs), ("columns", columns)) if value}
    return area_round_sites(scenario_from(sites, given), RADIUS_M if radius_m is None else radius_m)


def _notice(area: "Area", host: str) -> Note:
    sides = {name: f"{side:.3f}" for name, side in area._asdict().items()}
    size = {"width": round(area.width_km, 2), "height": round(area.height_km, 2)}
    return Note("fetch.notice", host=host, credit=Note("page.osm"), **sides, **size)


def _fetch(area: "Area", url: str, out: Path, overwrite: bool, lang: Language) -> dict[str, Any]:
    from emfgis.fetch.buildings import fetched_from, query_for
    from emfgis.fetch.overpass import ask, host_of
    from emfgis.write.single_file import check_file, write_file

    def tell(stage: str, note: Note) -> None:
        if is_for_program():
            tell_program(stage=stage, text=note.text(lang), done=0.9 * (stage == "checking"))
        else:
            print(note.text(lang), file=sys.stderr, flush=True)

    if out.suffix.lower() != ".osm":
        raise InputError([Problem("--out", Note("errors.ending", path=out, ending=".osm"))])
    check_file(out, option="--out", overwrite=overwrite)
    tell("asking", _notice(area, host_of(url)))
    answer = ask(url, query_for(area), tell)
    tell("checking", Note("fetch.checking"))
    found = fetched_from(answer, area, host_of(url))
    write_file(out, found.extract, option="--out", overwrite=overwrite)
    notes = [Note("fetch.saved", count=found.buildings, path=out)]
    if age := found.remark_on_age():
        notes.append(age)
    if lacking := found.buildings - found.with_height:
        notes.append(Note("fetch.no_height", count=lacking))
    notes += [Note("fetch.compare"), Note("page.osm_data", credit=Note("page.osm"))]
    return {
        "file": str(out),
        "buildings": found.buildings,
        "with_height": found.with_height,
        "data_time": found.data_time,
        "text": sentences(*notes).text(lang),
    }
