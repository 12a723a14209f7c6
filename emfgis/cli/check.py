"""`emfgis check`: measured or given values against the limits."""

import json
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from emfgis.cli.options import (
    NOT_WITHIN,
    FailOption,
    JsonOption,
    LangOption,
    LimitsOption,
    chosen_language,
)
from emfgis.limits import DEFAULT
from emfgis.limits.frequency import text_from_hz
from emfgis.limits.quantities import amount, label
from emfgis.messages import Language, Note, printable, quotient_text

if TYPE_CHECKING:
    from emfgis.assessment.measured.check import Check


def command(
    values: Annotated[
        Path, typer.Argument(help="A table of values, one row per source, or an exposimeter's log.")
    ],
    limits: LimitsOption = DEFAULT,
    lang: LangOption = "en",
    as_json: JsonOption = False,
    fail_on_exceedance: FailOption = False,
) -> None:
    """Judge measured or given values, each by itself and all together."""
    from emfgis.assessment.measured.check import check

    language = chosen_language(lang)
    result = check(values, limits=limits, lang=language)
    for note in result.warnings:
        print(Note("check.warning", text=note).text(language), file=sys.stderr)
    print(
        json.dumps(result.to_dict(), indent=2) if as_json else "\n".join(_lines(result, language))
    )
    if fail_on_exceedance and result.verdict != "within":
        raise typer.Exit(NOT_WITHIN)


def _lines(result: "Check", lang: Language) -> Iterator[str]:
    def say(key: str, **values: object) -> str:
        return Note(f"check.{key}", **values).text(lang)

    for kind in ("reference", "basic"):
        rows = [
            (
                printable(one.name[:30]),
                text_from_hz(one.frequency_hz),
                label(one.quantity, lang),
                amount(one.quantity, one.value, lang),
                amount(one.quantity, one.limit, lang),
                _quotient(one.quotient, lang),
            )
            for one in result.values
            if one.kind == kind
        ]
        yield from _table(say(kind), say("value_headers").split("|"), rows)
    rules = result.limits
    words = {
        total.name: (
            total.meaning.text(lang),
            say("power" if total.averaged or total.power == 2 else "field_strength"),
        )
        for total in (*rules.basic_sums, *rules.reference_sums)
    }
    sums = [
        (name, *words[name], _quotient(value, lang))
        for name, value in result.sums.items()
        if value is not None
    ]
    yield from _table(say("together"), say("sum_headers").split("|"), sums)
    yield say("verdict", verdict=say(f"is_{result.verdict}"), rules=rules.title)
    yield from (reason.text(lang) for reason in result.reasons)


def _quotient(value: float, lang: Language) -> str:
    mark = "  " + Note("check.is_exceeded").text(lang)
    return quotient_text(value, lang) + mark * (round(value, 9) > 1)


def _table(heading: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> Iterator[str]:
    if rows:
        widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
        yield heading
        for row in (header, *rows):
            yield "  " + "  ".join(map(str.ljust, row, widths)).rstrip()
        yield ""
