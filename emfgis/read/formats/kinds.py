"""The tables of `kinds.toml`, each from a name in the data to what it means."""

import tomllib
from importlib.resources import files

_TABLES = tomllib.loads(files(__package__).joinpath("kinds.toml").read_text(encoding="utf-8"))
TYPES, SURFACES, USES, INSTALLATIONS = (
    {name: meaning for meaning, names in _TABLES[table].items() for name in names}
    for table in ("types", "surfaces", "uses", "installations")
)
# These two are by meaning.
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


def uses_meaning(meaning: str) -> list[str]:
    return [use for use, meant in USES.items() if meant == meaning]
