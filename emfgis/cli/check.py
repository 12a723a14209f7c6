"""`emfgis check`: measured or given values against the limits."""

import json
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from emfgis.cli.limits import JsonOption, LimitsOption
from emfgis.limits import DEFAULT
from emfgis.limits.frequency import text_from_hz
from emfgis.limits.quantities import QUANTITIES, amount
from emfgis.messages import quotient_text

if TYPE_CHECKING:
    from emfgis.assessment.check import Check

NOT_WITHIN = 3
_HEADINGS = {"reference": "Reference values", "basic": "Basic restrictions"}


def command(
    values: Annotated[Path, typer.Argument(help="A table of values, one row per source.")],
    limits: LimitsOption = DEFAULT,
    as_json: JsonOption = False,
    fail_on_exceedance: Annotated[
        bool,
        typer.Option("--fail-on-exceedance", help="Exit with 3 unless the verdict is within."),
    ] = False,
) -> None:
    """Judge measured or given values, each by itself and all together."""
    from emfgis.assessment.check import check

    result = check(values, limits=limits)
    for note in result.warnings:
        print(f"Warning: {note}", file=sys.stderr)
    print(json.dumps(result.to_dict(), indent=2) if as_json else "\n".join(_lines(result)))
    if fail_on_exceedance and result.verdict != "within":
        raise typer.Exit(NOT_WITHIN)


def _lines(result: "Check") -> Iterator[str]:
    for kind, heading in _HEADINGS.items():
        rows = [
            (
                "".join(letter if letter.isprintable() else " " for letter in one.name[:30]),
                text_from_hz(one.frequency_hz),
                QUANTITIES[one.quantity].label,
                amount(one.quantity, one.value),
                amount(one.quantity, one.limit),
                _quotient(one.quotient),
            )
            for one in result.values
            if one.kind == kind
        ]
        yield from _table(
            heading, ("source", "frequency", "", "value", "limit", "value / limit"), rows
        )
    rules = result.limits
    powers = {
        total.name: "power" if total.averaged or total.power == 2 else "field strength"
        for total in (*rules.basic_sums, *rules.reference_sums)
    }
    sums = [
        (name, powers[name], _quotient(value))
        for name, value in result.sums.items()
        if value is not None
    ]
    yield from _table("All sources together", ("sum", "goes with", "value (limit 1)"), sums)
    yield f"Verdict: {result.verdict} ({rules.title})"
    yield from map(str, result.reasons)


def _quotient(value: float) -> str:
    return quotient_text(value) + "  exceeded" * (round(value, 9) > 1)


def _table(heading: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> Iterator[str]:
    if rows:
        widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
        yield heading
        for row in (header, *rows):
            yield "  " + "  ".join(map(str.ljust, row, widths)).rstrip()
        yield ""
