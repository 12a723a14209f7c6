"""What a run shows in the terminal: its progress, and then the verdict in a few lines."""

import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from emfgis.messages import Language, Note, number, printable, quotient_text
from emfgis.progress import Progress
from emfgis.scenario import flag

if TYPE_CHECKING:
    from emfgis.assessment.advice.siting import Siting
    from emfgis.assessment.questions import Question
    from emfgis.assessment.result import Result


def is_for_program() -> bool:
    """The QGIS plugin asks for progress and problems as lines of JSON on stderr."""
    return os.environ.get("EMFGIS_EVENTS") == "json"


def tell_program(**event: object) -> None:
    print(json.dumps(event), file=sys.stderr, flush=True)


@contextmanager
def progress_display(lang: Language) -> Iterator[Progress]:
    """A bar in a terminal, and otherwise a line for each stage."""
    from rich.console import Console
    from rich.progress import Progress as Bar

    from emfgis.compile_cache import compiling_note

    console = Console(stderr=True)
    is_live = console.is_terminal and not is_for_program()
    columns = Bar.get_default_columns()[:3]
    shown: tuple[str, int] = ("", -1)
    with Bar(*columns, console=console, transient=True, disable=not is_live) as bar:
        task = bar.add_task("", total=1)

        def show(stage: str, done: float) -> None:
            nonlocal shown
            note = compiling_note() if stage == "compiling" else Note(f"progress.{stage}")
            text, now = note.text(lang), (stage, round(done * 100))
            if is_for_program():
                if now != shown:
                    tell_program(stage=stage, text=text, done=done)
            elif stage != shown[0] and (stage == "compiling" or not is_live):
                console.print(text, highlight=False)
            bar.update(task, description=text, completed=done)
            shown = now

        yield show


def warning_lines(result: "Result") -> Iterator[str]:
    for text in (*result.warnings, *result.skipped[:20]):
        yield printable(Note("terminal.warning", text=text).text(result.scenario.lang))


def verdict_lines(result: "Result", folder: Path) -> Iterator[str]:
    lang = result.scenario.lang
    for indent, notes in _paragraphs(result, folder):
        yield printable(indent + " ".join(note.text(lang) for note in notes))


def _paragraphs(result: "Result", folder: Path) -> Iterator[tuple[str, list[Note]]]:
    from emfgis.assessment.points import place_note, setting_notes
    from emfgis.write.page.findings import possible_notes
    from emfgis.write.page.words import Words

    lang, summary = result.scenario.lang, result.summary
    yield "", [Note(f"terminal.{result.verdict}"), Note(f"verdict.{result.verdict}")]
    if result.questions:
        yield from _questions(result.questions)
    yield from (("" if result.questions else "  - ", [note]) for note in result.scope)
    yield "", []
    if (worst := result.worst) and result.terms is not None:
        lat, lon = (f"{worst[axis]:.5f}" for axis in ("lat", "lon"))
        is_open = worst["quotient"] > 1 and result.verdict != "exceeded"
        key = "terminal.worst_if" if is_open else "terminal.worst"
        yield "", [Note(key, place=place_note(worst), lat=lat, lon=lon)]
        values = {
            "quotient": quotient_text(worst["quotient"], lang),
            "percent": quotient_text(worst["quotient"], lang, whole=100),
            "e": number(worst["e_v_m"], lang),
        }
        key = "terminal.power" if result.terms["exponent"][0] == 1 else "terminal.field"
        yield "", [Note(key, limits=result.rules.title, **values)]
        for source in worst["sources"][:1]:
            yield (
                "",
                [
                    Note(
                        "terminal.source",
                        site=source["site_id"],
                        percent=round(source["share"] * 100),
                    )
                ],
            )
        possible = possible_notes(worst, result.worst_possible, {}, Words(lang))
        yield from (("", [note]) for note in (*setting_notes(worst), *possible))
    public = summary["zones"]["public_count"]
    yield "", [Note("terminal.zones", public=public, other=len(result.zones) - public)]
    if attention := summary.get("attention"):
        yield "", [Note("terminal.attention", level=attention.pop("e_v_m"), **attention)]
    if result.advice:
        yield "", []
        yield from _advice(result.advice)
    yield "", []
    yield "", [Note("terminal.assumed")]
    yield from (("  - ", [note]) for note in result.assumptions)
    yield "", []
    files = {"map": "map.html", "project": "project.qgz", "report": "report.html"}
    yield "", [Note("terminal.open", **{name: folder / file for name, file in files.items()})]


def _questions(questions: "list[Question]") -> Iterator[tuple[str, list[Note]]]:
    from emfgis.write.page.answers import ways_to_answer

    yield "", []
    yield "", [Note("page.questions", count=len(questions))]
    for question in questions:
        yield "  - ", [question.words]
        ways = [
            Note(f"terminal.in_{way.option}", column=way.column)
            if way.column
            else Note("terminal.with_option", flag=flag(way.option))
            for way in ways_to_answer(question)
        ]
        if ways:
            how = Note("questions.or", first=ways[0], rest=ways[1]) if ways[1:] else ways[0]
            yield "    ", [Note("terminal.answer", how=how)]
    yield "", []


def _advice(siting: "Siting") -> Iterator[tuple[str, list[Note]]]:
    for advice in filter(None, (*siting.sites, siting.together)):
        key = "terminal.site" if advice.site_id else "terminal.together"
        yield "", [Note(key, site=advice.site_id)]
        yield from (("  - ", [note]) for note in advice.notes_before_alternatives)
        if helping := [one for one in advice.alternatives if one.helps]:
            yield "  ", [Note("terminal.enough", count=len(helping))]
            yield from (
                ("  - ", [one.note, Note("terminal.see", file=one.file)]) for one in helping
            )
        if failing := [one for one in advice.alternatives if not one.helps]:
            yield "  ", [Note("terminal.no_help")]
            # Several kinds may fail for the same reason.
            yield from (
                ("  - ", [note]) for note in {str(x.note): x.note for x in failing}.values()
            )
    yield from (("", [note]) for note in (*siting.notes, *siting.table_notes))
    if siting.map is None:
        return
    for disc in siting.map.discs:
        yield "", []
        yield "", [Note("siting_map.terminal", site=disc.site_id, radius=siting.map.radius_m)]
        yield from (("  - ", [note]) for note in (*disc.notes, *(spot.note for spot in disc.spots)))
