"""One call of the emfgis command, with its progress and its problems."""

from __future__ import annotations

import json
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from ..words import say
from .find import find_engine
from .process import Failure, Watcher, last_lines, run


class Refused(Failure):
    """Bad input. Each problem has a `file`, a `row`, a `column` and a `message`."""

    def __init__(self, problems: list[dict[str, Any]]) -> None:
        super().__init__("\n".join(problem["message"] for problem in problems))
        self.problems = problems


def call(arguments: Sequence[object], watcher: Watcher) -> str:
    """Gives what the command printed."""
    problems: list[dict[str, Any]] = []

    def on_line(line: str) -> None:
        with suppress(ValueError):
            if line.startswith('{"stage"'):
                event = json.loads(line)
                watcher.progress(event["text"], event["done"])
            elif line.startswith('{"problems"'):
                problems.extend(json.loads(line)["problems"])

    command = [find_engine(watcher).path, *arguments]
    status, output = run(command, watcher, on_line, EMFGIS_EVENTS="json")
    if problems:
        raise Refused(problems)
    if status:
        said = "\n".join(line for line in output.splitlines() if not line.startswith('{"stage"'))
        raise Failure(say("engine.stopped", status=status, output=last_lines(said)))
    return output


def ask(arguments: Sequence[object], watcher: Watcher) -> dict[str, Any]:
    """For a command that prints JSON. A library's warning may come before or after it."""
    output = "\n" + call(arguments, watcher)
    return json.JSONDecoder().raw_decode(output, output.index("\n{") + 1)[0]
