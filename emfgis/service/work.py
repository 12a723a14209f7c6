"""What the workers do. Only here is the engine imported, and never in the server's process."""

import json
import os
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module
from numbers import Real
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir
from typing import get_args

from emfgis.limits import limits_at
from emfgis.log import InputError, Log, Problem
from emfgis.messages import Language, Note
from emfgis.scenario import Scenario, flag
from emfgis.service.failure import Failure
from emfgis.service.inputs import INPUTS, Order
from emfgis.service.processes import UPLOADS, ZIP, Json
from emfgis.service.templates import rendered
from emfgis.service.worker import report_progress

RESULT = "result"
# The outputs that are values, and the page's account of the outcome.
ANSWER = "answer.json"


def import_engine() -> None:
    import_module("emfgis.run")
    import_module("emfgis.write.outputs")


def execute(folder: Path, process: str, order: Order) -> None:
    with _problems_by_input(folder, order):
        arguments = order.arguments(folder)
        if process == "limits":
            answer = {"limits": limits_at(arguments.pop("frequency"), **arguments)}
        else:
            answer = _assess(folder, Scenario(**arguments), with_advice=process == "siting")
    with (folder / ANSWER).open("w", encoding="utf-8") as file:
        json.dump(answer, file, allow_nan=False)
        file.flush()
        os.fsync(file.fileno())


def inspect(folder: Path, order: Order) -> Json:
    from emfgis.read.inputs.inspection import inspect_table, listed_problems
    from emfgis.read.inputs.site_columns import SITES

    with _problems_by_input(folder, order):
        scenario = Scenario(**order.arguments(folder))
        log = Log()
        found = inspect_table(
            scenario.sites,
            crs=scenario.crs,
            columns=scenario.columns,
            confined_to=folder / INPUTS,
            lang=scenario.lang,
            log=log,
        )
    found["file"] = _without_paths(found["file"], folder)
    for_client = [_for_client(problem, folder, order) for problem in log.problems]
    inputs = {problem.file: name for name, problem in for_client}
    entries = listed_problems(problem for _, problem in for_client)
    found["problems"] = [entry | {"input": inputs[entry["file"]]} for entry in entries]
    return found | {"names": [name for each in SITES.columns.values() for name in each.own_names]}


def template(lang: Language) -> bytes:
    from emfgis.write.template import write_template

    with TemporaryDirectory() as folder:
        write_template(Path(folder, "sites.xlsx"), lang)
        return Path(folder, "sites.xlsx").read_bytes()


def _assess(folder: Path, scenario: Scenario, *, with_advice: bool) -> Json:
    from emfgis.run import run
    from emfgis.write.page.answers import ways_to_answer
    from emfgis.write.page.templates import shared_values
    from emfgis.write.report.siting_map import siting_maps_of

    result = run(
        scenario, with_advice=with_advice, progress=report_progress, confined_to=folder / INPUTS
    )
    result.save(folder / RESULT, progress=report_progress)
    # scenario.toml finds the input at ../inputs, so the unpacked zip can be run again.
    files = sorted(path for part in (RESULT, INPUTS) for path in (folder / part).rglob("*"))
    with (folder / RESULT / ZIP).open("wb") as file:
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for path in files:
                archive.write(path, path.relative_to(folder))
        file.flush()
        os.fsync(file.fileno())
    outcome, shown = {}, result.abridged()
    siting_maps = siting_maps_of(shown)
    ways = [ways_to_answer(question) for question in result.questions]
    for lang in get_args(Language):
        translated = replace(shown, scenario=scenario.with_options(lang=lang))
        outcome[lang] = rendered(
            "outcome.html", siting_maps=siting_maps, ways=ways, **shared_values(translated)
        )
    return {"summary": result.summary, "outcome": outcome}


@contextmanager
def _problems_by_input(folder: Path, order: Order) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        problems = (_for_client(each, folder, order) for each in error.problems)
        raise Failure.of_input(problems, order.lang) from None


def _for_client(problem: Problem, folder: Path, order: Order) -> tuple[str | None, Problem]:
    """The input that caused a problem, and the problem in the client's terms."""
    file, note = _without_paths(problem.file, folder), _note_without_paths(problem.note, folder)
    inputs = {
        spelling: name
        for name in (*Scenario.model_fields, "frequency")
        for spelling in (name, flag(name))
    }
    owners = inputs | order.owners
    name = owners.get(file) or owners.get(file.partition("#")[0])
    return name, Problem(inputs.get(file, file), note, problem.row, problem.column)


def _note_without_paths(note: Note, folder: Path) -> Note:
    def cleaned(value: object) -> object:
        if isinstance(value, Note):
            return _note_without_paths(value, folder)
        return value if isinstance(value, Real) else _without_paths(str(value), folder)

    return Note(note.key, **{name: cleaned(value) for name, value in note.values.items()})


def _without_paths(text: str, folder: Path) -> str:
    homes = [*(folder / INPUTS / name for name in UPLOADS), folder / INPUTS, folder]
    for home in homes:
        text = text.replace(f"{home}{os.sep}", "")
    return text.replace(str(folder), "the job's folder").replace(gettempdir(), "the server's disk")
