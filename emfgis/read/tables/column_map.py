"""The `--columns` file: a map from a register's headers and units to ours."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, get_args

import tomli_w
from pydantic import BaseModel, ConfigDict, Field, StrictFloat, ValidationError, field_validator
from pydantic_core import ErrorDetails

from emfgis.log import Input, InputError, Log, Problem
from emfgis.messages import Note
from emfgis.messages.validation import why_invalid
from emfgis.read.tables.columns import Vocabulary
from emfgis.read.tables.guesses import guesses
from emfgis.read.text import fingerprint
from emfgis.read.toml_file import read_toml

# What a map calls the third coordinate of a point.
POINT_Z = "geometry.z"
# How a column can complete another.
Role = Literal["unit", "minutes", "seconds", "hemisphere", "times", "plus", "minus"]


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)


class ColumnSource(_Strict):
    """Where one of our columns comes from. `value` stands in every cell that is empty.

    The keys from `unit` on name other columns. `times`, `plus` and `minus` may be numbers too.
    """

    header: str | None = Field(default=None, alias="from")
    value: float | str | None = None
    flip_sign: bool = False
    empty: tuple[str, ...] = ()
    words: dict[str, str] = {}
    decimal: Literal[".", ","] | None = None
    unit: str | None = None
    minutes: str | None = None
    seconds: str | None = None
    hemisphere: str | None = None
    times: tuple[StrictFloat | str, ...] = ()
    plus: tuple[StrictFloat | str, ...] = ()
    minus: tuple[StrictFloat | str, ...] = ()

    @field_validator("times", "plus", "minus", mode="before")
    @classmethod
    def _one_or_several(cls, given: Any) -> Any:
        return given if isinstance(given, list | tuple) else [given]

    @property
    def is_computed(self) -> bool:
        return bool(self.times or self.plus or self.minus)

    def parts(self) -> Iterator[tuple[Role, float | str]]:
        """The headers and numbers that complete the column, in the order that they apply."""
        for role in get_args(Role):
            given = getattr(self, role)
            for source in given if isinstance(given, tuple) else [given]:
                if source is not None:
                    yield role, source

    def line(self, key: str, **changes: Any) -> str:
        """As a line of a map."""
        rule = self.model_dump(exclude_defaults=True, by_alias=True) | changes
        for role in {"times", "plus", "minus"} & rule.keys():
            rule[role] = rule[role][0] if len(rule[role]) == 1 else rule[role]
        rule = {name: rule[name] for name in ("from", *rule) if name in rule}
        return toml_pair(key, rule["from"] if list(rule) == ["from"] else rule)


class ColumnMap(_Strict):
    decimal: Literal[".", ","] | None = None
    empty: tuple[str, ...] = ()
    ignore: tuple[str, ...] = ()
    # By header, the cells that mark a row as that of a receiver.
    receivers: dict[str, tuple[str, ...]] = {}
    columns: dict[str, ColumnSource] = {}

    @field_validator("columns", mode="before")
    @classmethod
    def _spell_out(cls, rules: Any) -> Any:
        if not isinstance(rules, dict):
            return rules
        return {key: _spelt_out(rule) for key, rule in rules.items()}


def read_column_map(path: Path, vocabulary: Vocabulary, log: Log) -> ColumnMap:
    """Raises InputError with everything that is wrong in the map."""
    document = read_toml(path, 'height_m = "Their header"', log.warnings)
    log.inputs.append(Input("columns", path.name, fingerprint(path)))
    try:
        mapping = ColumnMap.model_validate(document)
    except ValidationError as error:
        raise InputError(_problem(path.name, found) for found in error.errors()) from None
    faults = {key: _fault(key, rule, vocabulary) for key, rule in mapping.columns.items()}
    if problems := [Problem(path.name, why, column=key) for key, why in faults.items() if why]:
        raise InputError(problems)
    return mapping


def toml_pair(key: str, value: Any) -> str:
    """`key = value`, on one line."""
    return tomli_w.dumps({key: 0}).removesuffix("0\n") + _toml(value)


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(toml_pair(*pair) for pair in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return tomli_w.dumps({"_": value}).removeprefix("_ = ").rstrip()


def _spelt_out(rule: Any) -> Any:
    """A bare header is `from`, and so are the `degrees` that stand beside minutes."""
    if isinstance(rule, dict) and "from" not in rule:
        return {"from" if key == "degrees" else key: value for key, value in rule.items()}
    return {"from": rule} if isinstance(rule, str) else rule


def _fault(key: str, rule: ColumnSource, vocabulary: Vocabulary) -> Note | None:
    match = vocabulary.match(key)
    if match is None or match.unknown_unit:
        near = match.column.own_names if match else [one.name for one in guesses(key, vocabulary)]
        return Note("columns.not_ours", names=", ".join(near or vocabulary.columns))
    column, roles = match.column, {role for role, _ in rule.parts()}
    if rule.header is None and (rule.value is None or rule.flip_sign or rule.empty or rule.words):
        return Note("columns.from_where")
    if not column.units and (rule.flip_sign or rule.decimal or roles):
        name = "flip_sign" if rule.flip_sign else min(roles, default="decimal")
        return Note("columns.not_a_number", name=name)
    of_angles = roles & {"minutes", "seconds", "hemisphere"}
    if column.hemispheres and roles - of_angles:
        return Note("columns.not_for_degrees", name=min(roles - of_angles))
    if of_angles and not column.hemispheres:
        return Note("columns.only_for_degrees", name=min(of_angles))
    if rule.times and column.units[0].symbol.startswith("dB"):
        return Note("columns.times_decibels")
    return None


def _problem(file: str, error: ErrorDetails) -> Problem:
    where = ".".join(map(str, error["loc"][:3]))
    if error["type"] == "extra_forbidden":
        key = "columns.no_such_setting" if len(error["loc"]) == 1 else "columns.no_such_key"
        return Problem(file, Note(key), column=where)
    keys = {"model_type": "columns.give_header", "tuple_type": "columns.give_list"}
    note = Note(keys.get(error["type"], "columns.invalid"), cause=why_invalid(error))
    return Problem(file, note, column=where)
