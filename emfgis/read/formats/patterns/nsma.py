"""NSMA files (WG16.99.050, also TIA/EIA-804-B): lines of `KEY:,value`, and cuts of angle and level.

A file may hold cuts for several frequencies and polarisations. The strongest of them holds in each
direction. Vertical angles grow upward, unlike those of a `Pattern`.
"""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from emfgis.antennas.dishes import is_pencil_beam, widest_beam_deg
from emfgis.antennas.pattern import Pattern, beamwidth_deg
from emfgis.arrays import Floats
from emfgis.log import Log
from emfgis.messages import Note, quoted
from emfgis.read.account import Account
from emfgis.read.formats.patterns.checks import (
    check_stated_tilt,
    refuse_linear,
    refuse_other_conventions,
)
from emfgis.read.formats.patterns.cuts import (
    OVERSHOOT_DB,
    Cut,
    Plane,
    assumed_vertical,
    check_steps,
    from_peak,
    resampled,
    sign_of_loss,
    steps_per_degree,
    vertical_of_dish,
    with_rear_half,
)
from emfgis.read.formats.patterns.lines import (
    LEAST_GAIN_DB,
    MOST_GAIN_DB,
    Lines,
    Unreadable,
    angle_and_value,
    number,
    numbers_in,
)
from emfgis.read.tables.units import DIPOLE_GAIN_DBI

MOST_CUTS = 500
# From the middle of its band to an edge, no antenna's gain rises this much.
MOST_ABOVE_GAIN_DB = 10.0
# Linear values are fractions of the peak's field strength.
WEAKEST_FIELD, STRONGEST_FIELD = 1e-5, 1.1

_PLANES: dict[str, Plane] = {
    "H": "horizontal",
    "AZ": "horizontal",
    "V": "vertical",
    "EL": "vertical",
}
_KEY = re.compile(r"([A-Z][A-Z0-9]{5}) ?:[ ,;]*(.*)")
# Those that are read, and then those that only describe the antenna and the file.
_KNOWN_KEYS = re.compile(
    "GUNITS|(LW|MD|HG)GAIN|(LOW|HGH)FRQ|ELWIDT|ELTILT|PATTYP|NOFREQ|PATFRE|NUMCUT|ENDFIL"
    r"|REV(NUM|DAT)|(COMNT|DESCR|FIELD)\d|ANT(MAN|LEN|WID|DEP|WGT)|(MOD|PAT|FIL)NUM|FEDORN|DTDATA"
    "|AZWIDT|CONTYP|ATVSWR|FRTOBA|RADCTR|POTOPO|MAXPOW|NUPOIN|FSTLST|[XYZ]ORIEN"
)
# A line that has only numbers, or a polarisation, after its first word is no mere remark.
_TELLING = re.compile(r"[^ :,;]*[ :,;]+(?:[-+.]?\d[-+\d.,; ]*(?:DB[ID]?)?|\w{1,3}/\w{1,3})")
_UNITS = re.compile("(DBI|DBD) ?/ ?(DBI|DBD|DBR|LIN)")
_MEND = Note("patterns.nsma_angles")

# The rows and the values of each key.
_Header = dict[str, list[tuple[int, str]]]


@dataclass
class _Block:
    cut: Cut
    frequency: str
    # The antenna's polarisation and the measured one, such as V/H.
    polarisation: str = ""
    lines: Lines = field(default_factory=list)


def recognises(lines: Lines) -> bool:
    return any(re.match("(REVNUM|PATCUT) ?:", line.upper()) for _, line in lines)


def read(lines: Lines, file: str, log: Log) -> Pattern:
    account = Account(file)
    header, blocks = _blocks(lines, account)
    row, text = _last(header, "GUNITS")
    if not (units := _UNITS.fullmatch(text)):
        raise Unreadable("nsma_units", row)
    _check_completeness(header, blocks)
    sign = _to_db(blocks, units[2])
    is_envelope = _last(header, "PATTYP")[1] == "ENVELOPE"
    for block in blocks:
        _check_angles(block.cut, is_envelope, file, log)

    planes = {block.cut.plane for block in blocks}
    cuts_db = {
        plane: _strongest([block for block in blocks if block.cut.plane == plane], sign)
        for plane in planes
    }
    gain_dbi = _gain_dbi(header, units[1])
    if units[2] in ("DBI", "DBD"):
        peak_dbi = DIPOLE_GAIN_DBI * (units[2] == "DBD") - min(map(np.min, cuts_db.values()))
        gain_dbi = _at_least(gain_dbi, round(float(peak_dbi), 2), file, log)
    horizontal = from_peak(cuts_db["horizontal"])
    if "vertical" not in planes:
        vertical = _missing_vertical(horizontal, gain_dbi, header, file, log)
    elif all(_is_front_half(block.cut) for block in blocks if block.cut.plane == "vertical"):
        vertical = with_rear_half(from_peak(cuts_db["vertical"]), horizontal)
    else:
        vertical = from_peak(cuts_db["vertical"])

    pattern = Pattern(file, horizontal, vertical, gain_dbi, _frequency_hz(header, blocks))
    refuse_other_conventions(pattern, _MEND)
    check_stated_tilt(pattern, _first_number(header, "ELTILT"), _MEND, log)
    _tell_of_frequencies(header, blocks, file, log)
    account.tell(log)
    return pattern


def _blocks(lines: Lines, account: Account) -> tuple[_Header, list[_Block]]:
    header: _Header = {}
    blocks: list[_Block] = []
    for row, line in lines:
        keyed = _KEY.fullmatch(line.upper())
        if not keyed and blocks and "ENDFIL" not in header:
            blocks[-1].lines.append((row, line))
            continue
        key, value = (keyed[1], keyed[2].split("!")[0].rstrip(" ,;")) if keyed else ("", "")
        if key == "PATCUT":
            if value not in _PLANES:
                raise Unreadable("nsma_cut", row, line=quoted(line))
            if "ENDFIL" in header or len(blocks) == MOST_CUTS:
                raise Unreadable("second_cut", row, key=key)
            blocks.append(_Block(Cut(_PLANES[value], row), _last(header, "PATFRE")[1]))
        elif key == "POLARI" and blocks:
            blocks[-1].polarisation = value
        elif key == "NUPOIN" and blocks and re.fullmatch("[0-9]{1,9}", value):
            blocks[-1].cut.promised = int(value)
        elif _KNOWN_KEYS.fullmatch(key):
            header.setdefault(key, []).append((row, value))
        elif _TELLING.fullmatch(line.upper()):
            account.meet("rows", row).lose(Note("patterns.nsma_unknown"))
        else:
            account.meet("rows", row).pass_over(Note("patterns.nsma_remark"))
    for block in blocks:
        _read_points(block)
    return header, blocks


def _read_points(block: _Block) -> None:
    """A third number on every line is the phase, which does not bear on the power."""
    has_phase = all(len(numbers_in(line)) == 3 for _, line in block.lines)
    for row, line in block.lines:
        angle, level = angle_and_value(line, row, has_phase=has_phase)
        block.cut.angles_deg.append(-angle if block.cut.plane == "vertical" else angle)
        block.cut.values.append(level)


def _at_least(gain_dbi: float | None, peak_dbi: float, file: str, log: Log) -> float | None:
    """The header's gain, or the level of the cuts where they are stronger."""
    if gain_dbi is None and peak_dbi <= DIPOLE_GAIN_DBI + OVERSHOOT_DB:
        # Cuts that peak at 0 are relative ones, whatever their unit says.
        return None
    if peak_dbi > (MOST_GAIN_DB if gain_dbi is None else gain_dbi + MOST_ABOVE_GAIN_DB):
        raise Unreadable("nsma_peak", peak=peak_dbi)
    if gain_dbi is not None and gain_dbi >= peak_dbi:
        return gain_dbi
    log.assumptions.append(Note("patterns.gain_of_cuts", file=file, peak=peak_dbi))
    return peak_dbi


def _missing_vertical(
    horizontal_db: Floats, gain_dbi: float | None, header: _Header, file: str, log: Log
) -> Floats:
    """A dish is round, so vendors give only its azimuth cuts."""
    width_deg = beamwidth_deg(horizontal_db)
    is_level = not _first_number(header, "ELTILT")
    if gain_dbi is not None and is_level and is_pencil_beam(gain_dbi, width_deg):
        height_deg = _first_number(header, "ELWIDT") or widest_beam_deg(gain_dbi, width_deg)
        if height_deg <= 2 * width_deg:
            log.assumptions.append(Note("patterns.round_dish", file=file))
            return vertical_of_dish(horizontal_db, max(height_deg / width_deg, 1))
    return assumed_vertical(horizontal_db, file, log)


def _tell_of_frequencies(header: _Header, blocks: list[_Block], file: str, log: Log) -> None:
    """A cut that is missing at one frequency may have been the strongest."""
    count = len({block.frequency for block in blocks})
    if count > 1:
        log.assumptions.append(Note("patterns.several_frequencies", file=file, count=count))
    planes = {block.cut.plane for block in blocks}
    given = {(block.frequency, block.cut.plane) for block in blocks}
    promised = max(count, len({text for _, text in header.get("PATFRE", ())}))
    if len(given) < len(planes) * max(promised, _first_number(header, "NOFREQ") or 0):
        log.doubts.append(Note("patterns.nsma_lacking", file=file, name=file))


def _check_completeness(header: _Header, blocks: list[_Block]) -> None:
    for block in blocks:
        block.cut.check_count()
    if not any(block.cut.plane == "horizontal" for block in blocks):
        raise Unreadable("missing_cut", line="PATCUT:,H")
    promised = _first_number(header, "NUMCUT") or 0
    if "ENDFIL" not in header:
        promised *= _first_number(header, "NOFREQ") or 1
    if len(blocks) < promised:
        row = _last(header, "NUMCUT")[0]
        raise Unreadable("nsma_count", row, found=len(blocks), promised=promised)


def _to_db(blocks: list[_Block], unit: str) -> int:
    """Turn linear values into levels in dB. Gives the sign that makes losses of the values."""
    cuts = [block.cut for block in blocks]
    values = [value for cut in cuts for value in cut.values]
    if unit == "LIN":
        if min(values) < 0 or max(values) > STRONGEST_FIELD:
            raise Unreadable("nsma_not_linear", low=min(values), high=max(values))
        for cut in cuts:
            cut.values = list(20 * np.log10(np.maximum(cut.values, WEAKEST_FIELD)))
        return -1
    if unit != "DBR":
        return -1
    for cut in cuts:
        refuse_linear(cut)
    return sign_of_loss(values)


def _is_front_half(cut: Cut) -> bool:
    return cut.plane == "vertical" and (min(cut.angles_deg), max(cut.angles_deg)) == (-90, 90)


def _check_angles(cut: Cut, is_envelope: bool, file: str, log: Log) -> None:
    if is_envelope and (_is_front_half(cut) or np.ptp(cut.angles_deg) == 360):
        # An envelope gives only the corners of straight lines.
        return
    if _is_front_half(cut):
        cut = replace(cut, angles_deg=[*cut.angles_deg, *range(91, 270)])
    check_steps(cut, file, log)


def _strongest(blocks: list[_Block], sign: int) -> Floats:
    """Each port's two polarisations are added in power. Then the strongest port holds."""
    per_degree = steps_per_degree([angle for block in blocks for angle in block.cut.angles_deg])
    ports: dict[tuple[str, str], dict[str, Floats]] = defaultdict(dict)
    for block in blocks:
        port, _, measured = block.polarisation.partition("/")
        parts = ports[block.frequency, port]
        power = 10 ** (-resampled(block.cut, sign, per_degree) / 10)
        parts[measured] = np.maximum(parts.get(measured, 0), power)
    totals = [np.sum(list(parts.values()), axis=0) for parts in ports.values()]
    return np.round(-10 * np.log10(np.max(totals, axis=0)), 9)


def _last(header: _Header, key: str) -> tuple[int | None, str]:
    return header[key][-1] if key in header else (None, "")


def _first_number(header: _Header, key: str) -> float | None:
    return _leading(_last(header, key)[1])


def _leading(text: str) -> float | None:
    """A value may be followed by its tolerance."""
    return number(re.split("[ ,;]", text)[0])


def _gain_dbi(header: _Header, unit: str) -> float | None:
    """The highest of the gains at the band's edges and middle."""
    gains = []
    lines = [(key, *line) for key in ("LWGAIN", "MDGAIN", "HGGAIN") for line in header.get(key, ())]
    for key, row, text in lines:
        if not text:
            continue
        # 17,5 is read with a decimal comma, which is the higher reading.
        gain = number(text) if number(text) is not None else _leading(text)
        if gain is None or not LEAST_GAIN_DB <= gain <= MOST_GAIN_DB:
            raise Unreadable("not_a_gain", row, line=quoted(text), example=f"{key}:,17.5")
        gains.append(gain)
    return round(max(gains) + DIPOLE_GAIN_DBI * (unit == "DBD"), 6) if gains else None


def _frequency_hz(header: _Header, blocks: list[_Block]) -> float | None:
    """The middle of the cuts' frequencies, or else of the band."""
    of_cuts = [mhz for block in blocks if (mhz := number(block.frequency))]
    found = of_cuts or [mhz for key in ("LOWFRQ", "HGHFRQ") if (mhz := _first_number(header, key))]
    return (min(found) + max(found)) / 2 * 1e6 if found and min(found) > 0 else None
