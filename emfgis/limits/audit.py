"""Whether a rule set's tables and sums agree. A limit that no sum counts gives a false "within"."""

from collections.abc import Iterator
from itertools import pairwise

from emfgis.limits.frequency import Band, rounded_hz, text_from_hz
from emfgis.limits.quantities import FIELDS, PEAKS, UT_PER_A_M
from emfgis.limits.rule_set import RuleSet

# Sites start here. Below it only measured values are judged, each against its own limit too.
LOWEST_SITE_HZ = 3e3
# Published tables round E, H and B separately.
ROUNDING = 1.03


def probes_hz(band: Band) -> list[float]:
    """Frequencies that stand for a band: its edges, just inside them, and steps between."""
    fractions = (0, 1e-9, 1e-6, 1e-4, 1e-3, 0.01, 0.03, 0.1, 0.25, 0.5, 0.75, 1 - 1e-6, 1)
    probes = (rounded_hz(band.low_hz + part * (band.high_hz - band.low_hz)) for part in fractions)
    return [frequency_hz for frequency_hz in probes if frequency_hz in band]


def faults(rules: RuleSet) -> list[str]:
    """Each fault's cause and mend, at the lowest frequency where it shows."""
    first_seen: dict[str, float] = {}
    for low_hz, high_hz in pairwise(_edges_hz(rules)):
        for frequency_hz in probes_hz(Band(low_hz, high_hz)):
            try:
                for fault in _faults_at(rules, frequency_hz):
                    first_seen.setdefault(fault, frequency_hz)
            except ValueError as error:
                first_seen.setdefault(str(error), frequency_hz)
    found = [f"at {text_from_hz(hz)}, {fault}" for fault, hz in first_seen.items()]
    return [*_faults_of_form(rules), *found]


def _edges_hz(rules: RuleSet) -> list[float]:
    columns = [*rules.reference.values(), *rules.basic.values()]
    for total in (*rules.reference_sums, *rules.basic_sums):
        columns += total.columns.values()
    bands = [band for column in columns for band, _ in column.cells]
    return sorted({LOWEST_SITE_HZ, *(hz for band in bands for hz in (band.low_hz, band.high_hz))})


def _faults_of_form(rules: RuleSet) -> Iterator[str]:
    if rules.reference.keys().isdisjoint(FIELDS):
        yield f"no reference table limits the field. Give one of {', '.join(FIELDS)}."
    names = [total.name for total in rules.reference_sums]
    for total in rules.reference_sums:
        where = f'reference_sum "{total.name}"'
        if names.count(total.name) + any(total.name == one.name for one in rules.basic_sums) > 1:
            yield f"{where} shares its name with another sum. Rename one of them."
        if len(total.columns) != 1:
            yield f"{where} must add exactly one column. Make one sum for each."
        if "s_w_m2" in total.columns and total.power != 1:
            yield f"{where} adds power densities, which are not squared. Set power = 1."
        if total.averaged and not total.columns.keys().isdisjoint(PEAKS):
            yield f"{where} adds peaks, which are no time averages. Set averaged = false."


def _faults_at(rules: RuleSet, frequency_hz: float) -> Iterator[str]:
    reference, basic = rules.reference_at(frequency_hz), rules.basic_at(frequency_hz)
    for sums, limits in ((rules.reference_sums, reference), (rules.basic_sums, basic)):
        for total in sums:
            for quantity, column in total.columns.items():
                if quantity not in limits and column.at(frequency_hz, limit=1.0):
                    yield (
                        f'the sum "{total.name}" counts {quantity}, which no table limits there. '
                        "Narrow the sum or widen the table."
                    )
    if ("pulse_energy_mj_kg" in basic) != ("pulse_width_below_us" in basic):
        yield "only one of pulse_energy_mj_kg and pulse_width_below_us is given. Give both."
    if frequency_hz >= LOWEST_SITE_HZ:
        yield from _uncounted(rules, frequency_hz, reference)


def _uncounted(rules: RuleSet, frequency_hz: float, limits: dict[str, float]) -> Iterator[str]:
    counted = [
        pair
        for total in rules.reference_sums
        for pair in total.divisors(frequency_hz, limits).items()
    ]
    counted += [("b_ut", h_a_m * UT_PER_A_M) for name, h_a_m in counted if name == "h_a_m"]
    for field in FIELDS:
        if field in limits and not any(
            name == field and divisor <= limits[field] * ROUNDING for name, divisor in counted
        ):
            yield (
                f"no sum holds {field} to its limit, so an assessment would miss it. "
                f"Add or widen a reference_sum of {field.replace('b_ut', 'h_a_m')}."
            )
    if "peak_factor" in limits and not any(name in PEAKS for name, _ in counted):
        yield "there is a peak_factor but no sum counts peaks. Add a reference_sum of e_peak_v_m."
