"""The model in plain NumPy and float64, one antenna at a time. It shares no code with emfgis.

An antenna is a dict in the site table's names, with x, y and z in true metres and grid north true.
With `point` true, it is a point source. Beamwidths give the worst scene's envelope of real panels,
or with `likely` true the sure scene's pattern. With `may_sweep`, its beam steers.
"""

from functools import cache

import numpy as np

Z0_OHM = 376.730
# The table of docs/model.md: up to a frequency, the lobes below and above the horizon.
LOBES = {
    600: ((0, 65, 15), (0, 65, 15)),
    1000: ((20, 48, 8), (34, 50, 9)),
    2000: ((30, 60, 16), (30, 70, 15)),
    2300: ((30, 60, 16), (60, 85, 11)),
    3000: ((58, 78, 12), (45, 62, 9)),
    np.inf: ((10, 48, 12), (10, 52, 13)),
}


def cut_db(values, angle):
    steps = np.asarray(angle) * len(values) / 360
    whole = np.floor(steps)
    before, after = (np.take(values, whole.astype(int) + n, mode="wrap") for n in (0, 1))
    return before + (steps - whole) * (after - before)


def least_cut_db(values, first, last):
    """A cut's least loss between two angles: at one of them, or at an entry between."""
    first, last = np.asarray(first), np.asarray(last)
    least = np.minimum(cut_db(values, first), cut_db(values, last))
    if np.any(first < last):
        step = 360 / len(values)
        least = np.array(least)
        is_wide = np.floor(last / step) > np.floor(first / step)
        first, last, wide = first[is_wide], last[is_wide], least[is_wide]
        for angle in np.arange(-90, 270, step):
            between = (first <= angle) & (angle <= last)
            wide[between] = np.minimum(wide[between], values[round(angle / step) % len(values)])
        least[is_wide] = wide
    return least


def horizontal_loss_db(antenna, phi):
    width = antenna.get("h_beamwidth_deg", np.inf)
    x, back = phi / width, np.interp(phi, (0, 90, 180), (-23, 16, 43))
    loss = 12 * x**2
    if not antenna.get("likely"):
        loss = np.where(x > 2 / 3, 14 * x - 4, loss)
        loss = np.minimum(loss, np.maximum(11, back)) if width < 45 else loss
    return np.maximum(loss, back) if is_steering_panel(antenna) else loss


def is_steering_panel(antenna):
    return antenna.get("steering") == "yes" and 90 <= antenna.get("h_beamwidth_deg", 0) <= 130


def vertical_loss_db(antenna, first, last, sin4):
    def lobe_db(low, high, width):
        return 12 * (np.maximum(np.maximum(low - last, first - high), 0) / width) ** 2

    width = antenna.get("v_beamwidth_deg", np.inf)
    # A tilt that is a pair stands for the worst between the two.
    loss = lobe_db(*np.broadcast_to(antenna.get("electrical_tilt_deg", 0), 2), width)
    if antenna.get("likely"):
        return np.minimum(loss, 15 + 10 * sin4)
    loss = np.minimum(loss, 13 + 12 * sin4)
    band = next(lobes for top, lobes in LOBES.items() if antenna.get("frequency_mhz", 900) < top)
    for side, (near, far, depth) in zip((1, -1), band, strict=True):
        if width >= 20 and not is_steering_panel(antenna):
            near, far, depth = 0, max(far, min(2.2 * width, 90)), min(depth, 12)
        loss = np.minimum(loss, depth + lobe_db(*sorted((side * near, side * far)), 15))
    return loss


def pattern_loss_db(antenna, phi, theta, max_loss_db=25.0, *, thetas=None):
    """`thetas` are the ends of the angles among which the vertical pattern has its least loss."""
    first, last = thetas or (theta, theta)
    cos2 = np.cos(np.radians(theta)) ** 2
    if pattern := antenna.get("pattern"):
        horizontal = cut_db(pattern.horizontal_db, phi)
        vertical = least_cut_db(pattern.vertical_db, first, last)
        most = np.minimum(least_cut_db(pattern.vertical_db, 180 - last, 180 - first), max_loss_db)
    else:
        horizontal = horizontal_loss_db(antenna, abs(phi))
        vertical = vertical_loss_db(antenna, first, last, (1 - cos2) ** 2)
        most = max_loss_db
    return np.minimum(np.minimum(horizontal, max_loss_db) * cos2 + vertical, most)


def beamwidth_deg(values):
    """Between the 3 dB points round the peak, or infinite if there are none."""
    angles = np.arange(len(values)) * 360 / len(values)
    peak = min((angles[values == values.min()] + 180) % 360 - 180, key=abs)
    if values.max() <= 3:
        return np.inf
    width = 0
    for side in (-1, 1):
        losses = cut_db(values, peak + side * angles)
        out = np.argmax(losses > 3)
        width += np.interp(3, losses[out - 1 : out + 1], angles[out - 1 : out + 1])
    return width


def lengths_m(antenna):
    """The wavelength, the antenna's length, that of its beam, and what surely radiates."""
    wavelength = 299.792458 / antenna.get("frequency_mhz", 900)
    h, v = (antenna.get(f"{cut}_beamwidth_deg", np.inf) for cut in "hv")
    gain_dbi = antenna.get("gain_dbi")
    if pattern := antenna.get("pattern"):
        h, v = _beamwidths_deg(pattern)
        gain_dbi = gain_dbi or pattern.gain_dbi
    beam = 53 * wavelength / v if v < 180 or not pattern else 0
    if gain_dbi and beam and h < 360 and 10 ** (gain_dbi / 10) * h * v > 60_000:
        beam = max(beam, wavelength * np.sqrt(1.5 * 10 ** (gain_dbi / 10) / (4 * np.pi)))
    given = antenna.get("antenna_size_m", beam)
    is_upright = not h < 1.25 * v or v == np.inf
    return wavelength, max(given * is_upright, beam), beam, min(given, beam)


@cache
def _beamwidths_deg(pattern):
    return beamwidth_deg(pattern.horizontal_db), beamwidth_deg(pattern.vertical_db)


def near_gain(antenna, ahead, right, down):
    """10^(-A/10) / r² of an antenna with a length, by docs/model.md."""
    wavelength, length, beam, radiating = antenna.get("lengths_m") or lengths_m(antenna)
    far = max(3 * beam**2 / wavelength, 6 * length, 0.2)
    knee = 0.55 * radiating**2 / wavelength if radiating else length / np.pi
    level = np.hypot(ahead, right)
    part = np.hypot(level, down) / far
    most_slide = length / 2 + min(wavelength, beam)
    slide = most_slide * np.maximum(1 - part**2, 0) / (1 + 36 * part**2)
    phi = np.degrees(np.arctan2(right, ahead - np.maximum(0.2 - level, 0) / 2))
    level, beyond = np.maximum(level, 0.2), np.maximum(abs(down) - slide, 0)
    thetas = [np.degrees(np.arctan2(down + side * slide, level)) for side in (-1, 1)]
    loss_db = pattern_loss_db(antenna, phi, np.degrees(np.arctan2(beyond, level)), thetas=thetas)
    r = np.hypot(level, beyond)
    knee = np.minimum(knee, 2 * most_slide + knee * ((level / r) ** 2) ** 2)
    spread = r * np.sqrt(np.sqrt((r**2) ** 2 + (knee**2) ** 2 * np.maximum(1 - (r / far) ** 2, 0)))
    return 10 ** (-loss_db / 10) / spread


def power_density(antenna, x, y, z, reflection=1.0):
    if antenna.get("may_sweep"):
        low, high = np.broadcast_to(antenna.get("electrical_tilt_deg", 0), 2)
        one_beam = antenna | {"may_sweep": False, "lengths_m": lengths_m(antenna)}
        swept = {
            "steering": "yes",
            "h_beamwidth_deg": 130,
            "electrical_tilt_deg": (low - 15, high + 15),
        }
        return np.maximum(
            *(power_density(one, x, y, z, reflection) for one in (one_beam, one_beam | swept))
        )
    east, north, up = x - antenna["x"], y - antenna["y"], z - antenna["z"]
    azimuth = np.radians(antenna.get("azimuth_deg", 0))
    tilt = np.radians(antenna.get("mechanical_tilt_deg", 0))
    forward = east * np.sin(azimuth) + north * np.cos(azimuth)
    right = east * np.cos(azimuth) - north * np.sin(azimuth)
    ahead = forward * np.cos(tilt) - up * np.sin(tilt)
    above = forward * np.sin(tilt) + up * np.cos(tilt)
    has_body = antenna.keys() & {"pattern", "h_beamwidth_deg", "v_beamwidth_deg", "antenna_size_m"}
    if has_body and not antenna.get("point"):
        gain = near_gain(antenna, ahead, right, -above)
        return reflection * antenna["eirp_w"] * gain / (4 * np.pi)
    phi = np.degrees(np.arctan2(right, ahead))
    theta = np.degrees(np.arctan2(-above, np.hypot(ahead, right)))
    r = np.sqrt(east**2 + north**2 + up**2)
    loss_db = np.where(r < 0.2, 0, pattern_loss_db(antenna, phi, theta))
    gain = 10 ** (-loss_db / 10)
    return reflection * antenna["eirp_w"] * gain / (4 * np.pi * np.maximum(r, 0.2) ** 2)


def total_density(antennas, x, y, z, reflection=1.0):
    return sum(power_density(antenna, x, y, z, reflection) for antenna in antennas)


def limits_w_m2(frequency_mhz):
    """Table 2's E, H and S_eq as power densities, from above 10 MHz and off the rows' edges."""
    if frequency_mhz < 400:
        e, h, s = 28, 0.073, 2
    elif frequency_mhz < 2000:
        e, h, s = 1.375 * frequency_mhz**0.5, 0.0037 * frequency_mhz**0.5, frequency_mhz / 200
    else:
        e, h, s = 61, 0.16, 10
    return e**2 / Z0_OHM, h**2 * Z0_OHM, s


def quotient(antennas, x, y, z, reflection=1.0):
    sums = [0, 0, 0]
    for antenna in antennas:
        density = power_density(antenna, x, y, z, reflection)
        limits = limits_w_m2(antenna["frequency_mhz"])
        sums = [total + density / limit for total, limit in zip(sums, limits, strict=True)]
    return np.max(sums, axis=0)
