"""Sentences that reach a reader in English or Swedish.

Each TOML file here is one catalogue. An entry has `en` and `sv`, and may have `en_one` and
`sv_one` for a `count` of 1. The key `sites.repeated` is the entry `repeated` of `sites.toml`.
With `about = "rows"`, its text follows the rows that it is about. A doubt names the `column` or the
option that answers it.
"""

import re
import tomllib
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from importlib.resources import files
from math import floor, isfinite, log10
from numbers import Integral, Real
from typing import Literal

Language = Literal["en", "sv"]
_LANGUAGES: dict[str, Language] = {
    **dict.fromkeys(("en", "english", "engelska"), "en"),
    **dict.fromkeys(("sv", "swedish", "svenska"), "sv"),
}


class Note:
    """A sentence and its values, kept apart until the reader's language is known."""

    def __init__(self, key: str, /, **values: object) -> None:
        self.key = key
        self.values = values

    def text(self, lang: Language = "en") -> str:
        said = self.said(lang)
        if not self.is_about_rows:
            return said
        count, rows = self.values["count"], self.values["rows"]
        return Note("errors.about_rows", count=count, rows=rows, said=said).text(lang)

    def said(self, lang: Language = "en") -> str:
        """The text without the rows that it is about, for a front end that names them itself."""
        forms = self._entry
        form = forms.get(f"{lang}_one") if self.values.get("count") == 1 else None
        values = {name: _shown(value, lang) for name, value in self.values.items()}
        return (form or forms[lang]).format(**values)

    @property
    def is_about_rows(self) -> bool:
        return self._entry.get("about") == "rows"

    @property
    def column(self) -> str | None:
        return self._entry.get("column")

    @property
    def _entry(self) -> dict[str, str]:
        name, entry = self.key.split(".", 1)
        return catalogue(name)[entry]

    @property
    def kind(self) -> str:
        """The same for notes that differ only in their values."""
        inner = (value.kind for value in self.values.values() if isinstance(value, Note))
        return " ".join((self.key, *inner))

    def __str__(self) -> str:
        return self.text()

    def __repr__(self) -> str:
        return f"Note({self.key!r}, **{self.values!r})"


class RowNumbers:
    """Row numbers in a note: shown as ranges, and whole in `numbers`."""

    def __init__(self, numbers: Sequence[int], *, most: int = 40) -> None:
        self.numbers, self.most = sorted(map(int, numbers)), most

    def __str__(self) -> str:
        ranges = self.ranges
        return ", ".join(ranges[: self.most]) + ", …" * (len(ranges) > self.most)

    @property
    def ranges(self) -> list[str]:
        ranges: list[list[int]] = []
        for row in self.numbers:
            if ranges and row <= ranges[-1][1] + 1:
                ranges[-1][1] = row
            else:
                ranges.append([row, row])
        return [str(a) if a == b else f"{a}–{b}" for a, b in ranges]


@cache
def catalogue(name: str) -> dict[str, dict[str, str]]:
    return tomllib.loads(files(__name__).joinpath(f"{name}.toml").read_text(encoding="utf-8"))


def number(value: float, lang: Language = "en", *, digits: int = 3) -> str:
    """A number to so many significant digits, with no exponent, as the language writes it."""
    decimals = max(0, digits - 1 - floor(log10(abs(value)))) if value and isfinite(value) else 0
    text = f"{value:,.{decimals}f}"
    if decimals:
        text = text.rstrip("0").rstrip(".")
    return text if lang == "en" else text.replace(",", "\u00a0").replace(".", ",")


def quotient_text(value: float, lang: Language = "en", digits: int = 3, whole: int = 1) -> str:
    """With enough digits that it never reads as 1 unless it is. `whole` is 100 for per cent."""
    # Past nine decimals is the noise of unit conversion.
    value = round(value, 9) if abs(value - 1) < 1e-9 else value
    while value != 1 and digits < 17 and number(value * whole, digits=digits) == number(whole):
        digits += 1
    return number(value * whole, lang, digits=digits)


def rounded(value: float, digits: int, direction: Callable[[float], int]) -> float:
    """To so many significant digits by `math.floor` or `math.ceil`, so that a bound stays one."""
    if not (value and isfinite(value)):
        return value
    decimals = digits - 1 - floor(log10(abs(value)))
    return round(direction(value * 10.0**decimals) / 10.0**decimals, decimals)


def printable(text: str) -> str:
    """On one line, and with no sign that would steer a terminal or that XML cannot hold."""
    return "".join(letter if letter.isprintable() or letter == "\u00a0" else " " for letter in text)


def quoted(text: str) -> str:
    """A user's text, fit for one line of a message."""
    return f'"{printable(text[:60])}{"…" * (len(text) > 60)}"'


def listing(items: Iterable[object], *, most: int = 8) -> str:
    """The first few of some rows or names, each once."""
    names = list(dict.fromkeys(map(str, items)))
    return ", ".join(names[:most]) + (", …" if len(names) > most else "")


def either(words: Iterable[str]) -> Note | str:
    """`a, b or c`."""
    *first, last = words
    return Note("errors.either", first=", ".join(first), last=last) if first else last


def sentences(first: Note, *more: Note) -> Note:
    """Several notes as one."""
    return Note("errors.sentences", first=first, rest=sentences(*more)) if more else first


def rows_text(numbers: Sequence[int], *, most: int = 40) -> Note:
    """`row 2`, or `rows 2–5, 8`."""
    return Note("errors.rows", count=len(set(numbers)), rows=RowNumbers(numbers, most=most))


def language_of(text: object) -> Language | None:
    """The language that `sv`, `SV`, `sv-SE` or `svenska` names."""
    return _LANGUAGES.get(re.split("[-_]", str(text).strip().lower())[0])


def _shown(value: object, lang: Language) -> str:
    if isinstance(value, Note):
        return value.text(lang)
    if isinstance(value, Real):
        return number(float(value), lang, digits=1 if isinstance(value, Integral) else 4)
    return str(value)
