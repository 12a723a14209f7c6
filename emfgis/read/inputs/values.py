"""Measured or given values, to be held against the limits."""

import pandas as pd

from emfgis.limits import RuleSet
from emfgis.read.inputs.bands import read_frequency_hz
from emfgis.read.inputs.places import NAME
from emfgis.read.inputs.site_columns import PULSE_WIDTH, frequency
from emfgis.read.tables import units
from emfgis.read.tables.columns import Column, Vocabulary
from emfgis.read.tables.reader import TableReader


def _quantity(name: str, words: str, in_units: units.Units, hints: str) -> Column:
    return Column(
        name, words, in_units, needs_unit=True, possible=(0, 1e12), hints=hints, is_measured=True
    )


_QUANTITIES = (
    _quantity(
        "e_v_m",
        "e, e field, electric field, e fält, elektriskt fält, elektrisk fältstyrka, fältstyrka",
        units.E_FIELD,
        "e v field falt",
    ),
    _quantity("h_a_m", "h, h field, h fält, magnetisk fältstyrka", units.H_FIELD, "h magnet"),
    _quantity(
        "b_ut",
        "b, b field, flux density, magnetic flux density, b fält, magnetfält, flödestäthet, "
        "magnetisk flödestäthet",
        units.FLUX_DENSITY,
        "b ut flux magnet",
    ),
    _quantity(
        "s_w_m2",
        "s, s eq, power density, strålningstäthet, effekttäthet",
        units.POWER_DENSITY,
        "s density tathet",
    ),
    _quantity("j_ma_m2", "j, current density, strömtäthet", units.CURRENT_DENSITY, "j"),
    _quantity("sar_whole_body_w_kg", "sar whole body, sar helkropp", units.SAR, "sar"),
    _quantity("sar_head_trunk_w_kg", "sar head trunk, sar huvud och bål", units.SAR, "sar"),
    _quantity("sar_limbs_w_kg", "sar limbs, sar armar och ben, sar extremiteter", units.SAR, "sar"),
    _quantity(
        "limb_current_ma", "limb current, ström i extremitet", units.CURRENT, "current strom"
    ),
    _quantity("pulse_energy_mj_kg", "pulse energy, sa, pulsenergi", units.ENERGY, "energ"),
    _quantity("e_peak_v_m", "e peak, e topp, e toppvärde", units.E_FIELD, "peak topp"),
    _quantity("h_peak_a_m", "h peak, h topp, h toppvärde", units.H_FIELD, "peak topp"),
    _quantity("b_peak_ut", "b peak, b topp, b toppvärde", units.FLUX_DENSITY, "peak topp"),
)
VALUES = Vocabulary(
    NAME,
    frequency(0),
    PULSE_WIDTH,
    *_QUANTITIES,
    crucial={column.name: () for column in _QUANTITIES},
)


def values_from(reader: TableReader, rules: RuleSet | None = None) -> pd.DataFrame | None:
    """None if the reader's log was given a problem."""
    if not reader.has_rows("values"):
        return None
    reader.require("frequency", "frequency_hz", "pulse_width_s")
    reader.require("value", *(column.name for column in _QUANTITIES))
    numbers = {column.name: reader.numbers(column.name) for column in (PULSE_WIDTH, *_QUANTITIES)}
    frequency_hz = read_frequency_hz(reader, rules)
    table = pd.DataFrame({"name": reader.names(), "frequency_hz": frequency_hz, **numbers})
    return table.rename_axis("row").reset_index() if reader.close() else None
