"""Sentences and numbers in the reader's language."""

import math
from dataclasses import dataclass

from emfgis.messages import Language, Note, number

MISSING = "–"


@dataclass(frozen=True)
class Words:
    """Called with a key and its values, it gives the sentence."""

    lang: Language

    def __call__(self, key: str | Note, /, **values: object) -> str:
        return (key if isinstance(key, Note) else Note(key, **values)).text(self.lang)

    def number(self, value: float | None, digits: int = 3, unit: str = "") -> str:
        if value is None or math.isnan(value):
            return MISSING
        text = number(value, self.lang, digits=digits).replace("-", "−")
        return f"{text}\u00a0{unit}" if unit else text

    def tenths(self, value: float | None) -> str:
        return self.number(value and round(value, 1) + 0.0, digits=9)

    def quotient(self, value: float, digits: int = 3, *, whole: int = 1) -> str:
        """With enough digits that it never reads as the whole unless it is."""
        while value != 1 and digits < 17 and self.number(value * whole, digits) == str(whole):
            digits += 1
        return self.number(value * whole, digits)

    def percent(self, quotient: float) -> str:
        return MISSING if math.isnan(quotient) else f"{self.quotient(quotient, whole=100)}\u00a0%"
