"""`emfgis limits`: what applies at a frequency."""

import json
from collections.abc import Iterator, Mapping
from typing import Annotated

import typer

from emfgis.cli.options import (
    JsonOption,
    LangOption,
    LimitsOption,
    chosen_language,
)
from emfgis.limits import DEFAULT, RuleSet, limits_at, load_rule_set
from emfgis.limits.frequency import text_from_hz
from emfgis.limits.quantities import PEAKS, QUANTITIES, amount, label
from emfgis.limits.rule_set import LimitColumn
from emfgis.log import speaking
from emfgis.messages import Language, Note


def command(
    frequency: Annotated[
        list[str], typer.Argument(metavar="FREQUENCY", help="With its unit: 900MHz, 1.8GHz, 50Hz.")
    ],
    limits: LimitsOption = DEFAULT,
    lang: LangOption = "en",
    as_json: JsonOption = False,
) -> None:
    """Show the reference values and basic restrictions at a frequency."""
    language = chosen_language(lang)
    with speaking(language):
        # The shell parts an unquoted "900 MHz" in two.
        found = limits_at(" ".join(frequency), limits=limits)
    if as_json:
        print(json.dumps(found, indent=2))
    else:
        print("\n".join(_lines(load_rule_set(limits), found["frequency_hz"], language)))


def _lines(rules: RuleSet, frequency_hz: float, lang: Language) -> Iterator[str]:
    reference, basic = rules.reference_at(frequency_hz), rules.basic_at(frequency_hz)
    yield Note("check.limits_at", rules=rules.title, frequency=text_from_hz(frequency_hz)).text(
        lang
    )
    yield from _section("check.reference", reference, rules.reference, lang)
    yield from _section("check.basic", basic, rules.basic, lang)
    sums = [total for total in rules.basic_sums if total.divisors(frequency_hz, basic)]
    sums += [total for total in rules.reference_sums if total.divisors(frequency_hz, reference)]
    if sums:
        yield "\n" + Note("check.add_up").text(lang)
    yield from dict.fromkeys(f"  {total.name:<7} {total.meaning.text(lang)}" for total in sums)


def _section(
    heading: str, limits: Mapping[str, float], columns: Mapping[str, LimitColumn], lang: Language
) -> Iterator[str]:
    if limits:
        yield "\n" + Note(heading).text(lang)
    for name in QUANTITIES:
        if name in limits:
            clause = columns["peak_factor" if name in PEAKS else name].clause
            limit = amount(name, limits[name], lang)
            yield f"  {label(name, lang):<27}{limit:<15}{clause}".rstrip()
