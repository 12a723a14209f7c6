"""The engine's problems, placed by layer, feature and field. Their text is the engine's own."""

from __future__ import annotations

import re
from collections.abc import Mapping

from .declared import DECLARED
from .engine.command import Problem
from .rasters import Raster
from .tables import Table
from .words import say

SCENARIO = "options.toml"
# Stands in place of a layer for the name of a candidate, whose rows are its antennas.
CANDIDATE = object()
_MOST_LINES, _MOST_ROWS = 30, 8


def in_users_terms(problems: list[Problem], layers: Mapping[str, object]) -> str:
    """`layers` are by the names of their files. Like problems share a line."""
    groups: dict[tuple[str, str | None, str], list[Problem]] = {}
    for problem in problems:
        kind = problem.kind if problem.row else problem.text
        groups.setdefault((problem.file, problem.column, kind), []).append(problem)
    shown = list(groups.values())[:_MOST_LINES]
    lines = [_line(alike, layers.get(alike[0].file)) for alike in shown]
    if more := len(groups) - len(shown):
        lines.append(say("run.more_problems", count=more))
    # The engine's advice names its flags, which here are parameters.
    flags = re.findall(r"(?<![\w-])--[a-z-]*[a-z]", " ".join(alike[0].text for alike in shown))
    lines += [
        say("run.flag", flag=flag, label=label)
        for flag in dict.fromkeys(flags)
        if (label := label_of(flag))
    ]
    return "\n".join(lines)


def _line(alike: list[Problem], layer: object) -> str:
    first, *others = alike
    line = f"{_place(first, layer)}: {first.text}"
    if rows := [_row(problem.row, layer) for problem in others if problem.row]:
        listed = ", ".join(rows[:_MOST_ROWS] + ["…"] * (len(rows) > _MOST_ROWS))
        line += " " + say("run.likewise", count=len(rows), rows=listed)
    return line


def _place(problem: Problem, layer: object) -> str:
    if problem.file == SCENARIO or problem.file.startswith("--"):
        return label_of(problem.column or problem.file) or problem.column or problem.file
    is_layer = isinstance(layer, (Table, Raster))
    source = say("run.layer", layer=layer.name) if is_layer else problem.file
    row = _row(problem.row, layer) if problem.row else None
    return ", ".join(filter(None, [source, row, problem.column]))


def _row(row: int, layer: object) -> str:
    if layer is CANDIDATE:
        return say("run.antenna", row=row)
    if not isinstance(layer, Table) or row > len(layer.ids):
        return say("run.row", row=row)
    feature = layer.ids[row - 1]
    if feature is None:
        return say("run.candidate")
    return say("run.unsaved_feature" if feature < 0 else "run.feature", id=feature)


def label_of(flag: str) -> str | None:
    """The name of the toolbox's parameter for one of the engine's options."""
    option = flag.removeprefix("--").replace("-", "_")
    is_known = option in DECLARED["options"] or option in ("out", "overwrite")
    return say(f"options.{option}") if is_known else None
