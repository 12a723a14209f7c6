"""The tables of `kinds.toml`, each from a name in the data to what it means."""

import tomllib
from collections.abc import Callable
from functools import reduce
from importlib.resources import files
from operator import and_, or_
from typing import Any

_TABLES = tomllib.loads(files(__package__).joinpath("kinds.toml").read_text(encoding="utf-8"))
TYPES, SURFACES, USES, INSTALLATIONS = (
    {name: meaning for meaning, names in _TABLES[table].items() for name in names}
    for table in ("types", "surfaces", "uses", "installations")
)
# These are by meaning.
TAGS: dict[str, list[list[tuple[str, str, str]]]] = {
    meaning: [[tag.partition("=") for tag in line.split()] for line in lines]
    for meaning, lines in _TABLES["tags"].items()
}
CLASSES: dict[str, list[int]] = _TABLES["classes"]
FILES: dict[str, list[str]] = _TABLES["files"]


def type_meaning(name: str) -> str:
    """Of a city object's type. Empty if it is unknown."""
    extended = (
        meaning
        for known, meaning in TYPES.items()
        if meaning in ("building", "installation", "deck") and name.endswith(known)
    )
    return TYPES.get(name) or next(extended, "")


def is_tagged(meaning: str, tag: Callable[[str], Any]) -> Any:
    """`tag` gives a key's value, or a column of them. That is empty where it is missing or `no`."""
    lines = (
        reduce(and_, (tag(key) == value if sign else tag(key) != "" for key, sign, value in line))
        for line in TAGS[meaning]
    )
    return reduce(or_, lines)


def uses_meaning(meaning: str) -> list[str]:
    return [use for use, meant in USES.items() if meant == meaning]
