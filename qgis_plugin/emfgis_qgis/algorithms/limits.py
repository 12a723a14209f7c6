"""`emfgis:limits`."""

from __future__ import annotations

from collections.abc import Iterator

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
    QgsProcessingParameterString,
)

from ..declared import DECLARED
from ..engine.command import ask
from ..engine.process import Watcher
from ..words import number, say
from .base import Algorithm, Values
from .parameters import limits_from, limits_parameters


class Limits(Algorithm):
    def initAlgorithm(self, configuration: Values | None = None) -> None:
        label = say("options.frequency")
        self.addParameter(QgsProcessingParameterString("FREQUENCY", label, "900 MHz"))
        for parameter in limits_parameters():
            self.addParameter(parameter)
        for name, kind, quantity in _quantities():
            label = f"{say(f'limits.{kind}')}: {say(f'limits.{quantity}')}"
            self.addOutput(QgsProcessingOutputNumber(name, label))

    def work(
        self,
        parameters: Values,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
        watcher: Watcher,
    ) -> Values:
        frequency = self.parameterAsString(parameters, "FREQUENCY", context)
        limits = limits_from(self, parameters, context)
        found = ask(["limits", "--json", f"--limits={limits}", "--", frequency], watcher)
        outputs = {}
        for name, kind, quantity in _quantities():
            value = outputs[name] = found.get(kind, found)[quantity]
            if value is not None:
                label = f"{say(f'limits.{kind}')}: {say(f'limits.{quantity}')}"
                feedback.pushInfo(f"{label} = {number(value, 4)} {DECLARED['units'][quantity]}")
        return outputs


def _quantities() -> Iterator[tuple[str, str, str]]:
    """Each output's name, its kind of limit, and the engine's name for it."""
    for kind, prefix in (("reference", ""), ("basic", "BASIC_")):
        for quantity in DECLARED[kind]:
            yield prefix + quantity.upper(), kind, quantity
