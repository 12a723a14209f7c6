"""Whether a rule set's tables and sums agree. A limit that no sum counts gives a false "within"."""

import math
from collections.abc import Iterator
from itertools import pairwise

from emfgis.limits.frequency import Band, rounded_hz, text_from_hz
from emfgis.limits.quantities import FIELDS, LOCAL, PEAKS, UT_PER_A_M
from emfgis.limits.rule_set import RuleSet
from emfgis.log import Fault
from emfgis.messages import Note

# Sites start here. Below it only measured values are judged, each against its own limit too.
LOWEST_SITE_HZ = 3e3
# Published tables round E, H and B separately.
ROUNDING = 1.03


def probes_hz(band: Band) -> list[float]:
    """Frequencies that stand for a band: its edges, just inside them, and steps between."""
    fractions = (0, 1e-9, 1e-6, 1e-4, 1e-3, 0.01, 0.03, 0.1, 0.25, 0.5, 0.75, 1 - 1e-6, 1)
    probes = (rounded_hz(band.low_hz + part * (band.high_hz - band.low_hz)) for part in fractions)
    return [frequency_hz for frequency_hz in probes if frequency_hz in band]


def faults(rules: RuleSet) -> list[Note]:
    """Each fault's cause and mend, at the lowest frequency where it shows."""
    first_seen: dict[str, Note] = {}
    for low_hz, high_hz in pairwise(_edges_hz(rules)):
        for frequency_hz in probes_hz(Band(low_hz, high_hz)):
            found: list[Note] = []
            try:
                found.extend(_faults_at(rules, frequency_hz))
            except Fault as fault:
                found.append(fault.note)
            for note in found:
                at = Note("rule_files.at", frequency=text_from_hz(frequency_hz), fault=note)
                first_seen.setdefault(str(note), at)
    return [*_faults_of_form(rules), *first_seen.values()]


def _edges_hz(rules: RuleSet) -> list[float]:
    columns = [*rules.reference.values(), *rules.basic.values()]
    for total in (*rules.reference_sums, *rules.basic_sums):
        columns += total.columns.values()
    bands = [band for column in columns for band, _ in column.cells]
    return sorted({LOWEST_SITE_HZ, *(hz for band in bands for hz in (band.low_hz, band.high_hz))})


def _faults_of_form(rules: RuleSet) -> Iterator[Note]:
    if rules.reference.keys().isdisjoint(FIELDS):
        yield Note("rule_files.no_field", names=", ".join(FIELDS))
    names = [total.name for total in rules.reference_sums]
    for total in rules.reference_sums:
        where = f'reference_sum "{total.name}"'
        if names.count(total.name) + any(total.name == one.name for one in rules.basic_sums) > 1:
            yield Note("rule_files.same_name", where=where)
        if len(total.columns) != 1:
            yield Note("rule_files.one_column", where=where)
        if total.columns.keys() & {"s_w_m2", LOCAL} and total.power != 1:
            yield Note("rule_files.squared", where=where)
        if total.averaged and not total.columns.keys().isdisjoint(PEAKS):
            yield Note("rule_files.averaged", where=where)


def _faults_at(rules: RuleSet, frequency_hz: float) -> Iterator[Note]:
    reference, basic = rules.reference_at(frequency_hz), rules.basic_at(frequency_hz)
    for sums, limits in ((rules.reference_sums, reference), (rules.basic_sums, basic)):
        for total in sums:
            for quantity, column in total.columns.items():
                if quantity not in limits and column.at(frequency_hz, limit=1.0):
                    yield Note("rule_files.unlimited", sum=total.name, quantity=quantity)
    if ("pulse_energy_mj_kg" in basic) != ("pulse_width_below_us" in basic):
        yield Note("rule_files.half_pulse")
    is_higher = reference.get(LOCAL, 0) >= reference.get("s_w_m2", math.inf)
    if reference.keys() & {LOCAL, "local_minutes"} and not (
        is_higher and "local_minutes" in reference
    ):
        yield Note("rule_files.half_local")
    if frequency_hz >= LOWEST_SITE_HZ:
        yield from _uncounted(rules, frequency_hz, reference)


def _uncounted(rules: RuleSet, frequency_hz: float, limits: dict[str, float]) -> Iterator[Note]:
    counted = [
        pair
        for total in rules.reference_sums
        for pair in total.divisors(frequency_hz, limits).items()
    ]
    counted += [("b_ut", h_a_m * UT_PER_A_M) for name, h_a_m in counted if name == "h_a_m"]
    for field in (*FIELDS, LOCAL):
        if field in limits and not any(
            name == field and divisor <= limits[field] * ROUNDING for name, divisor in counted
        ):
            summed = field.replace("b_ut", "h_a_m")
            yield Note("rule_files.uncounted", quantity=field, summed=summed)
    if "peak_factor" in limits and not any(name in PEAKS for name, _ in counted):
        yield Note("rule_files.no_peak_sum")
