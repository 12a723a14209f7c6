"""The quantities that a rule set can limit. Each has one name, from the file to the JSON key."""

from math import pi
from typing import NamedTuple

from emfgis.messages import number

Z0_OHM = 376.730
UT_PER_A_M = 0.4 * pi  # B = mu_0 H


class Quantity(NamedTuple):
    label: str
    unit: str


QUANTITIES = {
    "e_v_m": Quantity("Electric field E", "V/m"),
    "h_a_m": Quantity("Magnetic field H", "A/m"),
    "b_ut": Quantity("Flux density B", "µT"),
    "s_w_m2": Quantity("Power density S", "W/m²"),
    "limb_current_ma": Quantity("Current in each limb", "mA"),
    "averaging_minutes": Quantity("Averaging time", "min"),
    "peak_factor": Quantity("Peak factor", ""),
    "e_peak_v_m": Quantity("Peak E", "V/m"),
    "h_peak_a_m": Quantity("Peak H", "A/m"),
    "b_peak_ut": Quantity("Peak B", "µT"),
    "b_mt": Quantity("Static flux density", "mT"),
    "j_ma_m2": Quantity("Current density J", "mA/m²"),
    "sar_whole_body_w_kg": Quantity("SAR, whole body", "W/kg"),
    "sar_head_trunk_w_kg": Quantity("SAR, head and trunk", "W/kg"),
    "sar_limbs_w_kg": Quantity("SAR, limbs", "W/kg"),
    "pulse_energy_mj_kg": Quantity("Energy per pulse, head", "mJ/kg"),
    "pulse_width_below_us": Quantity("  for pulses shorter than", "µs"),
}

FIELDS = ("e_v_m", "h_a_m", "b_ut", "s_w_m2")
# The limit of a peak is that of its field times `peak_factor`.
PEAKS = {"e_peak_v_m": "e_v_m", "h_peak_a_m": "h_a_m", "b_peak_ut": "b_ut"}

# The columns that tables of each kind may have.
REFERENCE = (*FIELDS, "limb_current_ma", "averaging_minutes", "peak_factor")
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


def amount(quantity: str, value: float) -> str:
    """A value with its unit."""
    return f"{number(value, digits=4)} {QUANTITIES[quantity].unit}".rstrip()


def order(quantity: str) -> int:
    """The power to which a field or its peak is raised to go with power density."""
    return 1 if quantity == "s_w_m2" else 2


def plane_wave_w_m2(quantity: str, value: float) -> float:
    """The power density of a plane wave in which a field, or its peak, has this value."""
    factor = {"e_v_m": 1 / Z0_OHM, "h_a_m": Z0_OHM, "b_ut": Z0_OHM / UT_PER_A_M**2, "s_w_m2": 1.0}
    return factor[PEAKS.get(quantity, quantity)] * value ** order(quantity)
