"""Sentences and numbers in QGIS's language: Swedish, or else English."""

from __future__ import annotations

import html
import json
import math
from collections.abc import Iterable

from qgis.core import QgsApplication

from .declared import FOLDER

LANG = "sv" if QgsApplication.locale().startswith("sv") else "en"
_MESSAGES = json.loads((FOLDER / "messages.json").read_text(encoding="utf-8"))


def say(key: str, /, **values: object) -> str:
    """Plain text, which must be escaped wherever Qt would take it as HTML."""
    return _MESSAGES[key][LANG].format(**values)


def number(value: float, digits: int = 3) -> str:
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(value)))) if value else 0
    text = f"{value:.{decimals}f}"
    text = text.rstrip("0").rstrip(".") if decimals else text
    return text.replace(".", say("page.decimal_mark")).replace("-", "−")


def quotient(value: float, whole: int = 1) -> str:
    """With enough digits that it never reads as the whole unless it is."""
    texts = (number(value * whole, digits) for digits in range(3, 17))
    return next((text for text in texts if text != str(whole)), str(whole))


def percent(value: float) -> str:
    return f"{quotient(value, 100)}\u00a0%"


def paragraphs(texts: Iterable[str]) -> str:
    """Plain texts as HTML."""
    lines = (html.escape(text).replace("\n", "<br>") for text in texts)
    return "".join(f'<p style="margin: 4px 0">{line}</p>' for line in lines)
