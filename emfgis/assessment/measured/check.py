"""Measured or given values against the limits, with the basic restrictions deciding as 1.2 says."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, NamedTuple

import pandas as pd

from emfgis.assessment.measured.averaging import averaged
from emfgis.assessment.measured.judged import AT_MOST, Comparison, Measured
from emfgis.assessment.measured.other_columns import weigh_other_columns
from emfgis.limits import DEFAULT, RuleSet, load_rule_set
from emfgis.limits.frequency import text_from_hz
from emfgis.limits.quantities import FIELDS, LOCAL, PEAKS
from emfgis.limits.rule_set import Sum
from emfgis.log import Log, Problem, speaking
from emfgis.messages import Language, Note, RowNumbers, listing
from emfgis.read.inputs.exposimeter import ExposureLog
from emfgis.read.inputs.measurements import read_values
from emfgis.read.text import read_text
from emfgis.scenario import Scenario

FORMAT_VERSION = 1
Verdict = Literal["within", "exceeded", "inconclusive"]
_TOTAL = re.compile(r"(grand )?(totalt?|sum|summa)\W*", re.IGNORECASE)


@dataclass(frozen=True)
class Check:
    """The judgement of a table of values. A sum is None if no row gives its quantity."""

    verdict: Verdict
    reasons: list[Note]
    limits: RuleSet
    sums: dict[str, float | None]
    values: list[Comparison]
    warnings: list[Note]
    lang: Language = "en"

    def to_dict(self) -> dict[str, Any]:
        """What `emfgis check --json` prints."""
        return {
            "format_version": FORMAT_VERSION,
            "verdict": self.verdict,
            "reasons": [note.text(self.lang) for note in self.reasons],
            "limits": self.limits.name,
            "sums": self.sums,
            "values": [one._asdict() for one in self.values],
            "warnings": [note.text(self.lang) for note in self.warnings],
        }


class _Total(NamedTuple):
    """A sum, and the term of each source that takes part."""

    rule: Sum
    terms: dict[Measured, float]

    @property
    def value(self) -> float:
        return sum(self.terms.values())


def check(
    values: str | os.PathLike[str] | pd.DataFrame, *, limits: str = DEFAULT, lang: str = "en"
) -> Check:
    """Judge a table of values, one row per source, that reach one place at the same time.

    `limits` is a rule set's name or file, and `lang` that of the messages. Raises InputError.
    """
    language = Scenario(sites="", lang=lang).lang
    with speaking(language):
        source = values if isinstance(values, pd.DataFrame) else Path(values)
        return replace(_check(source, load_rule_set(limits)), lang=language)


def _check(values: Path | pd.DataFrame, rules: RuleSet) -> Check:
    log = Log()
    if rules.path:
        read_text(rules.path, log.warnings)
    _, found = read_values(values, rules, log, weigh_other_columns)
    table = averaged(found, rules, log) if isinstance(found, ExposureLog) else found
    log.raise_problems()
    assert table is not None
    sources = [_source(cells, rules) for cells in table.to_dict("records")]
    log.problems += _problems(sources, log.inputs[0].name)
    log.raise_problems()
    basic = [_Total(rule, _terms(sources, rule, is_basic=True)) for rule in rules.basic_sums]
    reference = [
        _Total(rule, _terms(sources, rule, is_basic=False)) for rule in rules.reference_sums
    ]
    verdict, reasons = _verdict(sources, reference, basic)
    if log.doubts and verdict != "exceeded":
        verdict, reasons = "inconclusive", [*reasons, *log.doubts]
    comparisons = [one for source in sources for one in source.comparisons]
    warnings = [*log.warnings, *log.assumptions, *_remarks(sources, reference)]
    return Check(verdict, reasons, rules, _sums([*basic, *reference]), comparisons, warnings)


def _source(cells: dict[str, Any], rules: RuleSet) -> Measured:
    row, name = cells.pop("row"), cells.pop("name")
    given = {column: value for column, value in cells.items() if pd.notna(value)}
    return Measured(row, name, given, rules)


def _problems(sources: list[Measured], file: str) -> Iterator[Problem]:
    for one in sources:
        if not one.rules.covers(one.frequency_hz):
            column = "pulse_width_s" if one.is_lone_pulse else None
            yield Problem(file, one.rules.refusal(one.frequency_hz), one.row, column)
        elif not one.comparisons:
            limited = listing(name for name in FIELDS if name in one.reference)
            frequency = text_from_hz(one.frequency_hz)
            message = Note("check.no_limit", rules=one.rules.title, at=frequency, names=limited)
            yield Problem(file, message, one.row, listing(one.unlimited))


def _terms(sources: list[Measured], rule: Sum, *, is_basic: bool) -> dict[Measured, float]:
    if not is_basic and not any(one.gives_any_of(rule) for one in sources):
        return {}
    terms = {one: one.basic_term(rule) if is_basic else one.reference_term(rule) for one in sources}
    return {one: term for one, term in terms.items() if term is not None}


def _sums(totals: list[_Total]) -> dict[str, float | None]:
    """Of sums that share a name, the largest. Peaks and local levels are listed only if given."""
    sums: dict[str, float | None] = {}
    for total in totals:
        if total.terms:
            sums[total.rule.name] = max(total.value, sums.get(total.rule.name) or 0)
        elif total.rule.columns.keys().isdisjoint((*PEAKS, LOCAL)):
            sums.setdefault(total.rule.name, None)
    return sums


def _verdict(
    sources: list[Measured], reference: list[_Total], basic: list[_Total]
) -> tuple[Verdict, list[Note]]:
    breaches, _ = _exceedances("basic", sources, basic)
    notes, involved = _exceedances("reference", sources, reference)
    if breaches:
        return "exceeded", breaches + notes
    if undecided := [one for one in involved if not one.has_every_basic]:
        if lacking := listing(name for one in undecided for name in one.lacking):
            notes.append(_note("lacking", undecided, columns=lacking.replace("b_mt", "b_ut")))
        return "exceeded", notes
    if notes:
        notes.append(Note("check.overruled"))
    if doubts := {note.values["sum"]: note for note in _doubts(sources, reference, basic)}:
        return "inconclusive", [*notes, *doubts.values()]
    return "within", notes or [Note("check.within")]


def _exceedances(
    kind: str, sources: list[Measured], totals: list[_Total]
) -> tuple[list[Note], list[Measured]]:
    """What is above 1, and the sources that have a part in it."""
    over = [
        source
        for source in sources
        if any(one.kind == kind and one.quotient > AT_MOST for one in source.comparisons)
    ]
    notes = [_note(f"{kind}_value", over)] if over else []
    high = [total for total in totals if total.value > AT_MOST]
    if names := list(dict.fromkeys(total.rule.name for total in high)):
        notes.append(Note(f"check.{kind}_sum", count=len(names), sums=listing(names)))
    over += [source for total in high for source, term in total.terms.items() if term]
    return notes, list(dict.fromkeys(over))


def _doubts(
    sources: list[Measured], reference: list[_Total], basic: list[_Total]
) -> Iterator[Note]:
    """Sources known only by their fields and those known only by their dose meet in no sum.

    A share of a reference value bounds the share of the basic restriction behind it (3.2).
    """
    for total in basic:
        alike = [other for other in reference if other.rule.averaged == total.rule.averaged]
        shares = {
            one: max(terms)
            for one in sources
            if total.rule.divisors(one.frequency_hz, one.basic)
            if (terms := [other.terms[one] for other in alike if one in other.terms])
        }
        unknown = [one for one in shares if one not in total.terms]
        bound = total.value + sum(shares[one] for one in unknown)
        if unknown and total.terms.keys() - shares.keys() and bound > AT_MOST:
            yield _note("mixed", unknown, sum=total.rule.name, bound=bound)


def _remarks(sources: list[Measured], reference: list[_Total]) -> Iterator[Note]:
    """What was assumed, and what the values leave unjudged."""
    standing_in = {
        one for total in reference for one in total.terms if not one.gives_any_of(total.rule)
    }
    fieldless = [one for one in sources if one.given.keys().isdisjoint(FIELDS)]
    pulsed = [one for one in sources if one.pulse_width_s and not one.is_lone_pulse]
    remarks = {
        "total": [one for one in sources[1:] if _TOTAL.fullmatch(one.name)],
        "lone_pulse": [one for one in sources if one.is_lone_pulse],
        "plane_wave": [one for one in sources if one.converted or one in standing_in],
        "partial": [one for one in fieldless if not one.has_every_basic],
        "no_peak": [
            one
            for one in pulsed
            if "peak_factor" in one.reference and one.given.keys().isdisjoint(PEAKS)
        ],
        "no_energy": [one for one in pulsed if "pulse_energy_mj_kg" in one.lacking],
    }
    yield from (_note(key, found) for key, found in remarks.items() if found)
    for quantity in dict.fromkeys(name for one in sources for name in one.unlimited):
        rows = [one for one in sources if quantity in one.unlimited]
        yield _note("unlimited", rows, column=quantity)


def _note(key: str, sources: list[Measured], **values: object) -> Note:
    rows = Note("check.rows", count=len(sources), rows=RowNumbers([one.row for one in sources]))
    return Note(f"check.{key}", rows=rows, **values)
