"""Units as people write them, and their conversion to the unit that a column is kept in."""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from emfgis.messages import Note

DIPOLE_GAIN_DBI = 2.15
# The marks for feet and inches: alone, in brackets, or after the last word, as in `Height (')`.
_MARKS = {"inch": "[\"″”]|''", "ft": "['′’´]"}
_FULL_WIDTH = str.maketrans("（）［］＇＂", "()[]'\"")
_MARKED = {
    unit: re.compile(rf"([(\[,]\s*)(?:{mark})(?=\s*[)\],;])|^([^\d'\"‘’“”]*)(?:{mark})$")
    for unit, mark in _MARKS.items()
}


def with_marks_spelt(text: str) -> str:
    """`Height (')` is `Height ( ft)`."""
    text = text.translate(_FULL_WIDTH)
    for unit, marked in _MARKED.items():
        text = marked.sub(rf"\1\2 {unit}", text)
    return text


@lru_cache(maxsize=4096)
def squash(text: str) -> str:
    """The letters and digits of a header or unit, so that `Höjd (m)` equals `hojd_m`."""
    text = with_marks_spelt(text)
    # Case is all that tells milliwatts from megawatts. A header such as EIRP_MW settles nothing.
    text = re.sub(r"(?<![A-Za-z])mW(?![A-Za-z/])", "milliwatt", text)
    text = re.sub(r"(?<![A-Za-z_])MW(?![A-Za-z/])", "megawatt", text)
    text = unicodedata.normalize("NFKD", text.replace("º", "°")).casefold()
    text = text.replace("μ", "u").replace("°", "deg").replace("%", "percent")
    return "".join(filter(str.isalnum, text))


@dataclass(frozen=True)
class Unit:
    symbol: str
    factor: float = 1.0
    offset: float = 0.0
    # The decibels in a factor of ten: 10 for a power, 20 for a field, and 0 if it is linear.
    decibels: int = 0
    also: tuple[str, ...] = ()

    @property
    def spellings(self) -> list[str]:
        return [squash(spelling) for spelling in (self.symbol, *self.also)]

    @property
    def suffix(self) -> str:
        """As it ends one of our own column names."""
        parts = self.symbol.lower().split("/") if "/" in self.symbol else [self.symbol]
        return "_".join(map(squash, parts))

    def shown(self, value: float) -> Note:
        """A value of ours, written in this unit."""
        ratio = (value - self.offset) / self.factor
        shown = self.decibels * math.log10(ratio) if self.decibels and ratio > 0 else ratio
        return Note("read.amount", value=float(f"{shown:.3g}"), unit=f" {self.symbol}".rstrip())

    def convert(self, value: float) -> float:
        if self.decibels:
            return self.factor * 10 ** (value / self.decibels) if value < 3000 else math.inf
        if self.factor == 1 and not self.offset:
            return value
        # Rounded, so that 0.4 GHz lands exactly on the edge between two rows of a table.
        return float(f"{value * self.factor + self.offset:.15g}")


# In each set, the first unit is the one that values are kept in.
Units = tuple[Unit, ...]

NUMBER = (Unit(""),)
FRACTION = (Unit(""), Unit("%", 0.01, also=("procent", "pct")))
LENGTH = (
    Unit("m", also=("meter", "meters", "metre", "metres")),
    Unit("cm", 0.01),
    Unit("mm", 0.001),
    Unit("ft", 0.3048, also=("feet", "foot", "fot")),
    Unit("dm", 0.1),
    Unit("km", 1e3),
    Unit("inch", 0.0254, also=("inches", "tum")),
)
ANGLE = (Unit("deg", also=("degree", "degrees", "grader", "gr")),)
DEGREES = (Unit("deg", also=("degrees", "grader", "dd", "dms", "WGS 84")),)
GRID = (Unit("m", also=("meter", "koordinat", "koord", "coord", "SWEREF 99 TM", "SWEREF 99")),)
FREQUENCY = (Unit("Hz"), Unit("kHz", 1e3), Unit("MHz", 1e6), Unit("GHz", 1e9))
POWER = (
    Unit("W", also=("watt", "watts")),
    Unit("kW", 1e3),
    Unit("dBm", 1e-3, decibels=10),
    Unit("dBW", decibels=10),
    Unit("mW", 1e-3),
    Unit("MW", 1e6),
    Unit("dBkW", 1e3, decibels=10, also=("dBk",)),
)
GAIN = (Unit("dBi"), Unit("dBd", offset=DIPOLE_GAIN_DBI))
LOSS = (Unit("dB"),)
SECONDS = (Unit("s", also=("sek", "sec")), Unit("ms", 1e-3), Unit("µs", 1e-6), Unit("ns", 1e-9))
MINUTES = (
    Unit("minutes", also=("min", "minuter")),
    Unit("s", 1 / 60, also=("sek", "seconds")),
    Unit("h", 60, also=("hours", "hour", "timmar", "timme", "tim")),
)
E_FIELD = (
    Unit("V/m"),
    Unit("kV/m", 1e3),
    Unit("mV/m", 1e-3),
    Unit("dBµV/m", 1e-6, decibels=20),
    Unit("dBmV/m", 1e-3, decibels=20),
    Unit("dBV/m", decibels=20),
    Unit("µV/m", 1e-6),
)
H_FIELD = (Unit("A/m"), Unit("mA/m", 1e-3), Unit("dBµA/m", 1e-6, decibels=20))
FLUX_DENSITY = (Unit("µT"), Unit("nT", 1e-3), Unit("mT", 1e3), Unit("T", 1e6))
POWER_DENSITY = (
    Unit("W/m²"),
    Unit("mW/m²", 1e-3),
    Unit("µW/m²", 1e-6),
    Unit("mW/cm²", 10),
    Unit("µW/cm²", 0.01),
    Unit("dBm/m²", 1e-3, decibels=10),
    Unit("dBW/m²", decibels=10),
)
CURRENT_DENSITY = (Unit("mA/m²"), Unit("A/m²", 1e3))
SAR = (Unit("W/kg"), Unit("mW/kg", 1e-3))
CURRENT = (Unit("mA"), Unit("A", 1e3))
ENERGY = (Unit("mJ/kg"), Unit("J/kg", 1e3))

_SPELLINGS = {
    spelling
    for units in (
        *(FRACTION, LENGTH, ANGLE, DEGREES, FREQUENCY, POWER, GAIN, LOSS, SECONDS, MINUTES),
        *(E_FIELD, H_FIELD, FLUX_DENSITY, POWER_DENSITY, CURRENT_DENSITY, SAR, CURRENT, ENERGY),
    )
    for unit in units
    for spelling in unit.spellings
}


def is_unit(text: str) -> bool:
    return squash(text) in _SPELLINGS - {""}
