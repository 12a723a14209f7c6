"""The quantities that a rule set can limit. Each has one name, from the file to the JSON key."""

from math import pi
from typing import NamedTuple

from emfgis.messages import Language, Note, number

Z0_OHM = 376.730
UT_PER_A_M = 0.4 * pi  # B = mu_0 H


class Quantity(NamedTuple):
    label: str
    unit: str


def label(quantity: str, lang: Language = "en") -> str:
    return Note(f"quantities.{quantity}").text(lang)


_UNITS = {
    "e_v_m": "V/m",
    "h_a_m": "A/m",
    "b_ut": "µT",
    "s_w_m2": "W/m²",
    "limb_current_ma": "mA",
    "averaging_minutes": "min",
    "local_s_w_m2": "W/m²",
    "local_minutes": "min",
    "peak_factor": "",
    "e_peak_v_m": "V/m",
    "h_peak_a_m": "A/m",
    "b_peak_ut": "µT",
    "b_mt": "mT",
    "j_ma_m2": "mA/m²",
    "sar_whole_body_w_kg": "W/kg",
    "sar_head_trunk_w_kg": "W/kg",
    "sar_limbs_w_kg": "W/kg",
    "pulse_energy_mj_kg": "mJ/kg",
    "pulse_width_below_us": "µs",
}
QUANTITIES = {name: Quantity(label(name), unit) for name, unit in _UNITS.items()}

FIELDS = ("e_v_m", "h_a_m", "b_ut", "s_w_m2")
# The limit of a peak is that of its field times `peak_factor`.
PEAKS = {"e_peak_v_m": "e_v_m", "h_peak_a_m": "h_a_m", "b_peak_ut": "b_ut"}
# A higher power density that holds over a shorter time. A steady field never reaches it first.
LOCAL = "local_s_w_m2"

# The columns that tables of each kind may have.
REFERENCE = (*FIELDS, "limb_current_ma", "averaging_minutes", "peak_factor", LOCAL, "local_minutes")
BASIC = (
    "b_mt",
    "j_ma_m2",
    "sar_whole_body_w_kg",
    "sar_head_trunk_w_kg",
    "sar_limbs_w_kg",
    "s_w_m2",
    "pulse_energy_mj_kg",
    "pulse_width_below_us",
)


def amount(quantity: str, value: float, lang: Language = "en") -> str:
    """A value with its unit."""
    return f"{number(value, lang, digits=4)} {QUANTITIES[quantity].unit}".rstrip()


def order(quantity: str) -> int:
    """The power to which a field or its peak is raised to go with power density."""
    return 1 if quantity in ("s_w_m2", LOCAL) else 2


def plane_wave_w_m2(quantity: str, value: float) -> float:
    """The power density of a plane wave in which a field, or its peak, has this value."""
    factor = {"e_v_m": 1 / Z0_OHM, "h_a_m": Z0_OHM, "b_ut": Z0_OHM / UT_PER_A_M**2, "s_w_m2": 1.0}
    return factor[PEAKS.get(quantity, quantity)] * value ** order(quantity)
