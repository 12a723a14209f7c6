"""`emfgis inspect`: how a table would be read, and what is wrong in it."""

import json
import shutil
import textwrap
from collections.abc import Iterator
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from emfgis.cli.options import (
    ColumnsOption,
    JsonOption,
    LangOption,
    OverwriteFile,
    chosen_language,
)
from emfgis.log import InputError, Log, Problem, grouped, speaking
from emfgis.messages import Language, Note, printable, rows_text, sentences
from emfgis.scenario import Scenario

_TOWN = ("buildings", "terrain", "surface", "elevation")
Kind = StrEnum("Kind", "sites places public restricted values buildings terrain surface elevation")


def command(
    file: Annotated[
        Path,
        typer.Argument(help="A table, buildings or elevation. FILE#name chooses a layer or sheet."),
    ],
    kind: Annotated[
        Kind | None,
        typer.Option(help="What the file holds. Default: what its format shows, or else sites."),
    ] = None,
    crs: Annotated[
        str | None, typer.Option(metavar="CRS", help=Scenario.model_fields["crs"].description)
    ] = None,
    columns: ColumnsOption = None,
    terrain: Annotated[
        Path | None, typer.Option(metavar="RASTER", help="For buildings: the terrain under them.")
    ] = None,
    surface: Annotated[
        Path | None, typer.Option(metavar="RASTER", help="For buildings: a surface model.")
    ] = None,
    draft: Annotated[
        Path | None, typer.Option(metavar="TOML", help="Save a first column map in this file.")
    ] = None,
    overwrite: OverwriteFile = False,
    lang: LangOption = "en",
    as_json: JsonOption = False,
) -> None:
    """Show how a file would be read, list its problems, and draft a column map."""
    from emfgis.assessment.measured.other_columns import weigh_other_columns
    from emfgis.assessment.town_inspection import inspect_town, kind_by_format
    from emfgis.read.inputs.inspection import inspect_table
    from emfgis.write.single_file import write_file

    language, log = chosen_language(lang), Log()
    with speaking(language):
        name = kind or ("buildings" if terrain or surface else kind_by_format(file) or "sites")
        if name != "buildings" and (terrain or surface):
            option = "--terrain" if terrain else "--surface"
            raise InputError([Problem(option, Note("survey.only_buildings"))])
        if name != "sites" and (columns or draft):
            raise InputError(
                [Problem("--columns" if columns else "--draft", Note("inspect.no_map"))]
            )
        if draft and draft.suffix.lower() != ".toml":
            raise InputError(
                [Problem("--draft", Note("errors.ending", path=draft, ending=".toml"))]
            )
        if name in _TOWN:
            found = inspect_town(
                file, str(name), crs=crs, terrain=terrain, surface=surface, lang=language, log=log
            )
        else:
            found = inspect_table(
                file,
                kind=str(name),
                crs=crs,
                columns=columns,
                lang=language,
                log=log,
                weigh=weigh_other_columns,
            )
        if draft and found["draft"]:
            write_file(draft, found["draft"].encode(), option="--draft", overwrite=overwrite)
        if as_json:
            print(json.dumps(found, indent=2))
        if found["rows"] is None:
            log.raise_problems()
    if not as_json:
        for line in _report(found, log, language, draft, has_map=columns is not None):
            print(printable(line).rstrip())


def _report(
    found: dict[str, Any], log: Log, lang: Language, draft: Path | None, *, has_map: bool
) -> Iterator[str]:
    file, kind = found["file"], Note(f"inspect.{found['kind']}")
    is_elevation = found["kind"] in _TOWN[1:]
    heading = Note("inspect.heading", file=file, count=found["rows"], kind=kind)
    if is_elevation:
        heading = Note("survey.heading", file=file, count=found["rows"])
    if found["crs"]:
        heading = Note("inspect.positions_in", heading=heading, crs=found["crs"][:60])
    yield from (heading.text(lang), *[""] * bool(found["columns"]))
    yield from _columns(found, lang)
    problems = grouped(log.problems, most_rows=len(log.problems))
    # The account repeats some of the doubts and the warnings. Each is shown once.
    account, doubts, warnings = (
        [_without_file(each["message"], file) for each in found[key]]
        for key in ("account", "doubts", "warnings")
    )
    sections = {
        "survey.title": found.get("found", []),
        "account.title": [text for text in account if text not in doubts],
        "inspect.problems": [line.text(lang) for line in problems],
        "inspect.doubts": doubts,
        "inspect.unknown": [_unknown(each, found).text(lang) for each in found["unknown"]],
        "inspect.warnings": [text for text in warnings if text not in account],
    }
    width = max(shutil.get_terminal_size((100, 0)).columns, 40) - 1
    for title, texts in sections.items():
        yield from ("", Note(title).text(lang)) if texts else ()
        for text in texts:
            yield from textwrap.wrap(
                _without_file(text, file),
                width,
                initial_indent="  - ",
                subsequent_indent="    ",
                break_on_hyphens=False,
            )
    wants_map = not found["usable_with_skip_invalid"] or found["doubts"]
    wants_map = wants_map or any(column["resembles"] for column in found["columns"])
    if found["draft"] and wants_map and not (draft or has_map):
        yield from ("", Note("inspect.first_map").text(lang))
        yield from ("  " + line for line in found["draft"].split("\n")[:-1])
    is_fine = is_elevation and found["usable"]
    yield from ("", (Note("survey.usable") if is_fine else _conclusion(found)).text(lang))
    if draft:
        yield Note("inspect.map_saved", path=draft).text(lang)


def _columns(found: dict[str, Any], lang: Language) -> Iterator[str]:
    def say(key: str) -> str:
        return Note(f"inspect.{key}").text(lang)

    doubted = {doubt["column"] for doubt in found["doubts"]}
    lines = [(say("column"), say("read_as"), say("holds"))]
    for column in found["columns"]:
        meaning = column["read_as"] or say("not_used")
        notes = [unit for unit in column["units"] if f"({unit})" not in meaning]
        notes += [say("sign_flipped")] * column["sign_flipped"]
        if column["header"] in doubted:
            notes.append(say("may_matter"))
        elif column["resembles"]:
            notes.append(say("see_below"))
        meaning += f" ({', '.join(notes)})" if notes else ""
        holds = " | ".join(column["examples"])
        lines.append((column["header"][:40], meaning, holds[:36] + "…" * (len(holds) > 36)))
    first, second = (max(len(line[at]) for line in lines) for at in (0, 1))
    for header, meaning, holds in lines if found["columns"] else ():
        yield f"  {header:<{first}}  {meaning:<{second}}  {holds}"


def _unknown(unknown: dict[str, Any], found: dict[str, Any]) -> Note:
    rows = unknown["rows"]
    where = rows_text(rows, most=len(rows))
    if len(rows) == found["rows"]:
        where = Note("inspect.any_row")
    elif len(rows) > 2:
        where = Note("inspect.in_all", rows=where, count=len(rows))
    return Note(f"inspect.no_{unknown['what'].replace(' ', '_')}", rows=where)


def _without_file(text: str, file: str) -> str:
    """The heading has named the file."""
    rest = text.removeprefix(f"{file}:")
    if rest != text:
        return rest[1:2].upper() + rest[2:]
    return text.removeprefix(f"{file}, ")


def _conclusion(found: dict[str, Any]) -> Note:
    if found["usable"]:
        return Note("inspect.usable_with_doubts" if found["doubts"] else "inspect.usable")
    if found["usable_with_skip_invalid"]:
        bad = {row for problem in found["problems"] for row in problem["rows"]}
        return Note("inspect.usable_in_part", count=len(bad))
    names = (name for one in found["columns"] for name in (one["read_as"], *one["resembles"]))
    has_power = any(name and name.startswith(("eirp", "erp", "power")) for name in names)
    if found["kind"] == "sites" and not has_power:
        return sentences(Note("inspect.unusable"), Note("inspect.other_kind"))
    return Note("inspect.unusable")
