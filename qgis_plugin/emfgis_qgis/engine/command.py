"""One call of the emfgis command, with its progress and its problems."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from ..words import LANG, say
from .find import Engine, find_engine
from .process import Failure, Watcher, explain, run

# The system's SIGKILL, as when memory runs out.
_KILLED = -9


class Problem(NamedTuple):
    """One fault in the input. `file` is a file's name or an option, such as `--out`.

    Problems of one `kind` differ only in the values that they name.
    """

    file: str
    row: int | None
    column: str | None
    text: str
    kind: str


class Refused(Failure):
    def __init__(self, problems: list[Problem]) -> None:
        super().__init__("\n".join(problem.text for problem in problems))
        self.problems = problems


def problems_in(line: dict[str, Any]) -> list[Problem]:
    told = (one | {"text": one["text"][LANG]} for one in line["problems"])
    return [Problem(*(one[name] for name in Problem._fields)) for one in told]


def stopped(status: int, output: str) -> Failure:
    key = "engine.no_memory" if status == _KILLED or "MemoryError" in output else "engine.stopped"
    return Failure(say(key, status=status, output=explain(output)))


def call(
    arguments: Sequence[object],
    watcher: Watcher,
    *,
    engine: Engine | None = None,
    on_stage: Callable[[str], None] = lambda stage: None,
    given: str = "",
    **variables: str,
) -> str:
    """Gives what the command printed."""
    problems: list[Problem] = []

    def on_line(line: str) -> None:
        with suppress(ValueError):
            if line.startswith('{"stage"'):
                event = json.loads(line)
                on_stage(event["stage"])
                watcher.progress(event["text"], event["done"])
            elif line.startswith('{"problems"'):
                problems.extend(problems_in(json.loads(line)))

    command = [(engine or find_engine(watcher)).path, *arguments]
    status, output = run(command, watcher, on_line, given, EMFGIS_EVENTS="json", **variables)
    if problems:
        raise Refused(problems)
    if status:
        said = "\n".join(line for line in output.splitlines() if not line.startswith('{"stage"'))
        raise stopped(status, said)
    return output


def ask(arguments: Sequence[object], watcher: Watcher, **variables: str) -> dict[str, Any]:
    """For a command that prints JSON. A library's warning may come before or after it."""
    lines = call(arguments, watcher, **variables).splitlines()
    output = "".join(f"\n{line}" for line in lines if not line.startswith('{"stage"'))
    return json.JSONDecoder().raw_decode(output, output.index("\n{") + 1)[0]


def ask_of_table(topic: str, scenario: dict[str, Any], watcher: Watcher) -> dict[str, Any]:
    """One question about a site table, put to a live engine that then ends."""
    question = {"id": 0, "topic": topic, "scenario": scenario, "is_last": True}
    output = call(["live"], watcher, given=json.dumps(question, default=str))
    line = json.loads(next(line for line in output.splitlines() if line.startswith('{"id"')))
    if "problems" in line:
        raise Refused(problems_in(line))
    if "error" in line:
        raise stopped(1, line["error"])
    return line["part"]
