"""Random antennas, patterns and hills for property-based tests."""

import numpy as np
import pandas as pd
from hypothesis import strategies as st

from emfgis.antennas.pattern import Pattern
from emfgis.antennas.pattern_set import PatternSet
from emfgis.antennas.record import Centres
from emfgis.antennas.unknowns import antennas_from
from emfgis.field.beams import Sources, beams_from_antennas
from emfgis.field.kernel import sums_at
from emfgis.log import Log

generators = st.integers(0, 2**32 - 1).map(np.random.default_rng)


def jagged_pattern(rng):
    """A sector with deep nulls, tilted and turned a little."""
    angle = (np.arange(360) + 180) % 360 - 180
    horizontal = np.minimum(12 * ((angle - rng.uniform(-30, 30)) / rng.uniform(30, 90)) ** 2, 33)
    lobes = np.sinc((angle - rng.uniform(0, 10)) / rng.uniform(5, 15)) ** 2
    vertical = -10 * np.log10(lobes + 1e-4)
    horizontal = horizontal + rng.uniform(0, 1, 360)
    return Pattern("jagged", horizontal - horizontal.min(), vertical - vertical.min())


def antenna(rng, *, spread_m=30.0, heights_m=(2.5, 25.0), patterns=None):
    made = {
        "x": rng.uniform(-spread_m, spread_m),
        "y": rng.uniform(-spread_m, spread_m),
        "z": rng.uniform(*heights_m),
        "eirp_w": 10 ** rng.uniform(2, 4.3),
        "frequency_mhz": rng.choice([100.0, 800.0, 1800.0, 2100.0, 2600.0, 3500.0]),
        "azimuth_deg": rng.uniform(0, 360),
        "mechanical_tilt_deg": rng.uniform(-10, 25),
    }
    if rng.random() < 0.4:
        return made | {"pattern": rng.choice(patterns) if patterns else jagged_pattern(rng)}
    return made | {
        "electrical_tilt_deg": rng.uniform(0, 12),
        "h_beamwidth_deg": rng.uniform(20, 130),
        "v_beamwidth_deg": rng.uniform(3, 30),
    }


def any_antenna(rng):
    """Also with a size, ranges, steering, an unknown azimuth or sign, more files; or a dish."""
    made = antenna(rng)
    if rng.random() < 0.2:
        gain_dbi = rng.uniform(30, 50)
        width = np.sqrt(27_000 / 10 ** (gain_dbi / 10))
        made.pop("pattern", None)
        made |= {"gain_dbi": gain_dbi, "h_beamwidth_deg": width, "v_beamwidth_deg": width}
        made["frequency_mhz"] = rng.choice([7000.0, 23_000.0])
    elif "pattern" in made and rng.random() < 0.5:
        made["pattern"] = (made["pattern"], jagged_pattern(rng))
    if rng.random() < 0.5:
        made["antenna_size_m"] = rng.uniform(0.2, 3)
    for angle, most in (("azimuth", 40), ("mechanical_tilt", 6), ("electrical_tilt", 10)):
        if rng.random() < 0.4:
            least = made.get(f"{angle}_deg", 2)
            made[f"{angle}_deg"] = (least, least + rng.uniform(0, most))
    made |= {"steering": rng.choice(["no", "", "yes"]), "points_up": ""}
    return made | ({"azimuth_deg": np.nan} if rng.random() < 0.15 else {})


def around(rng, antenna, count, most_m=60):
    """Points at every scale of distance from it, from within its body and outward."""
    steps = rng.normal(0, 1, (3, count)) * 10 ** rng.uniform(-1, np.log10(most_m), count)
    steps[2] *= rng.choice([0.15, 1], count)
    return steps + np.c_[[antenna[axis] for axis in "xyz"]]


def gains_at(antenna, x, y, z, **options):
    """The engine's 10^(-A/10) / r² for one antenna."""
    sources = sources_of([antenna | {"eirp_w": 4 * np.pi}], **options)
    return sums_at(sources, np.arange(1), *(np.array(axis, float, ndmin=1) for axis in (x, y, z)))[
        0
    ]


def sources_of(antennas, *, point_sources=False):
    """Two sums: the power density, and the sum of its roots. An angle may be a pair of ends."""

    def column(name, default=np.nan):
        return np.array([antenna.get(name, default) for antenna in antennas], float)

    count, sets = len(antennas), {}
    table = {name: column(name) for name in ("gain_dbi", "antenna_size_m", "power_w")}
    table |= {name: column(name) for name in ("h_beamwidth_deg", "v_beamwidth_deg", "eirp_w")}
    table |= {"row": np.arange(count), "frequency_hz": column("frequency_mhz", 900) * 1e6}
    for angle in ("azimuth", "mechanical_tilt", "electrical_tilt"):
        ends = [
            one.get(f"{angle}_deg", np.nan if "pattern" in one and "elec" in angle else 0)
            for one in antennas
        ]
        least, most = np.array([np.broadcast_to(end, 2) for end in ends], float).T
        table |= {f"{angle}_min_deg": least, f"{angle}_max_deg": most}
        table[f"{angle}_deg"] = (least + most) / 2
    for row, antenna in enumerate(antennas):
        if files := antenna.get("pattern"):
            sets[str(row)] = PatternSet(files if isinstance(files, tuple) else (files,))
    centres = Centres(
        x=column("x"),
        y=column("y"),
        z=column("z"),
        ground=np.zeros(count),
        guess=np.full(count, ""),
        may_be_indoors=np.zeros(count, bool),
        lowest_z=column("z"),
        highest_z=column("z") + column("rise_m", 0),
        **dict.fromkeys(("building", "host"), np.full(count, -1)),
        **dict.fromkeys(("roof_loss_db", "certain_z", "possible_z"), np.full(count, np.nan)),
        **dict.fromkeys(("unshaped_m", "slack_m"), np.zeros(count)),
        true_from_grid=np.tile(np.eye(2), (count, 1, 1)),
    )
    table = pd.DataFrame(table).assign(pattern=list(map(str, range(count))), pulse_width_s=np.nan)
    table = table.assign(site_id="", operator="", power_reduction=column("power_reduction", 1))
    for name, default in (("steering", "no"), ("points_up", "yes")):
        table[name] = [antenna.get(name, default) for antenna in antennas]
    sized = antennas_from(table, centres, sets, Log(), point_sources=point_sources)
    sized = sized.replace(has_envelope=sized.has_envelope & (column("likely", 0) == 0))
    weight = column("eirp_w") / (4 * np.pi)
    weights = np.c_[weight, np.sqrt(weight)]
    return Sources(*beams_from_antennas(sized, max_loss_db=25), weights, np.array([False, True]), 2)


def hills(rng, relief_m, wavelength_m):
    """A function from x and y to a level."""
    waves = rng.normal(0, 2 * np.pi / wavelength_m, (4, 2))
    phases = rng.uniform(0, 6, 4)
    return lambda x, y: sum(
        relief_m / 4 * np.sin(a * x + b * y + phase)
        for (a, b), phase in zip(waves, phases, strict=True)
    )


def just_beside(x, y, z):
    """Points within a hundredth of a millimetre, which is what a float32 may be off.

    On a line inside an antenna's body that is enough to turn phi, and a peak often lies there.
    """
    return np.c_[[x, y, z]] + np.random.default_rng(0).uniform(-1e-5, 1e-5, (3, 5000))
