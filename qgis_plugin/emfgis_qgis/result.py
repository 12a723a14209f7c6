"""A result folder, and its summary in words."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import QgsProviderRegistry

from .declared import DECLARED
from .problems import label_of
from .words import number, percent, say


class Result(NamedTuple):
    """`scope` is what the verdict does not cover, and goes wherever the verdict is shown."""

    folder: Path
    summary: dict[str, Any]
    scope: list[str]

    @classmethod
    def read(cls, folder: Path, parts: list[str]) -> Result:
        summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
        return cls(folder, summary, [*parts, *summary["scope"]])

    @property
    def verdict(self) -> str:
        return self.summary["verdict"]

    @property
    def headline(self) -> str:
        return say(f"terminal.{self.verdict}")

    @property
    def questions(self) -> list[str]:
        return [question["text"] for question in self._questions]

    @property
    def _questions(self) -> list[dict[str, Any]]:
        """An earlier version's summary has only their texts, as its reasons."""
        reasons = self.summary["reasons"] if self.verdict == "inconclusive" else []
        return self.summary.get("questions", [{"text": text, "column": None} for text in reasons])

    @property
    def meaning(self) -> list[str]:
        """What the verdict says, and then each question with the toolbox's way to answer it."""
        asked = (" ".join(["•", one["text"], *_way_to_answer(one)]) for one in self._questions)
        return [say(f"verdict.{self.verdict}"), *asked]

    @property
    def worst(self) -> list[str]:
        point = self.summary["worst"]
        if not point:
            return []
        level = say("run.level", percent=percent(point["quotient"]), e=number(point["e_v_m"]))
        texts = [f"{say('page.worst', place=_place(point))} {level}"]
        possible = self.summary.get("worst_possible") or point
        if possible["quotient"] > DECLARED["clearly_higher"] * point["quotient"]:
            share = percent(possible["quotient"])
            texts.append(say("page.worst_possible", percent=share, place=_place(possible)))
        return texts

    @property
    def advice(self) -> list[str]:
        texts = []
        for site in self.summary.get("siting", []):
            texts.append(" ".join([say("terminal.site", site=site["site_id"]), *site["notes"]]))
            if helping := [f"• {one['text']}" for one in site["alternatives"] if one["helps"]]:
                texts.append("\n".join([say("run.enough"), *helping]))
        if together := self.summary.get("siting_together"):
            texts.append(" ".join([say("terminal.together"), *together["notes"]]))
        return texts + self.summary.get("siting_notes", [])

    @property
    def warnings(self) -> list[str]:
        return [say("terminal.warning", text=text) for text in self.summary["warnings"]]

    @property
    def assumptions(self) -> list[str]:
        return [text for text in self.summary["assumptions"] if text not in self.scope]

    def layer_names(self) -> list[str]:
        ogr = QgsProviderRegistry.instance().providerMetadata("ogr")
        return [layer.name() for layer in ogr.querySublayers(str(self.folder / "results.gpkg"))]

    def source(self, layer: str) -> str:
        return f"{self.folder / 'results.gpkg'}|layername={layer}"


def _way_to_answer(question: dict[str, Any]) -> list[str]:
    column = question["column"]
    if column in (None, "--skip-invalid"):
        return []
    if column == "roof_loss_db" or column.startswith("--"):
        label = label_of(column.removesuffix("_db"))
        return [say("answers.with_parameter", label=label)] if label else []
    role = "buildings" if question["name"] and not question["rows"] else "sites"
    return [say("answers.in_field", column=column, label=say(f"options.{role}"))]


def _place(point: dict[str, Any]) -> str:
    """In the words of the engine's report."""
    if point["uncertain"] in ("terrain", "height"):
        return say(f"point.no_{point['uncertain']}", name=point["name"])
    place = say(f"point.{point['kind']}", name=point["name"])
    if point["height_m"] is None:
        return place
    return say("point.at_height", place=place, height=number(round(point["height_m"], 1)))
