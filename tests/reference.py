"""The model in plain NumPy and float64, one antenna at a time. It shares no code with emfgis.

An antenna is a dict in the site table's names, with x, y and z in true metres and grid north true.
"""

import numpy as np

Z0_OHM = 376.730


def pattern_loss_db(antenna, phi, theta, max_loss_db=25.0):
    cos2 = np.cos(np.radians(theta)) ** 2
    if pattern := antenna.get("pattern"):

        def cut(values, angle):
            return np.interp(angle, np.arange(len(values)) * 360 / len(values), values, period=360)

        horizontal = cut(pattern.horizontal_db, phi)
        vertical = cut(pattern.vertical_db, theta)
        most = np.minimum(cut(pattern.vertical_db, 180 - theta), max_loss_db)
    else:
        horizontal = 12 * (phi / antenna.get("h_beamwidth_deg", np.inf)) ** 2
        # A tilt that is a pair stands for the worst between the two.
        tilt = antenna.get("electrical_tilt_deg", 0)
        off_tilt = theta - (np.clip(theta, *tilt) if isinstance(tilt, tuple) else tilt)
        vertical = np.minimum(
            12 * (off_tilt / antenna.get("v_beamwidth_deg", np.inf)) ** 2,
            15 + 10 * np.sin(np.radians(theta)) ** 4,
        )
        most = max_loss_db
    return np.minimum(np.minimum(horizontal, max_loss_db) * cos2 + vertical, most)


def power_density(antenna, x, y, z, reflection=1.0):
    east, north, up = x - antenna["x"], y - antenna["y"], z - antenna["z"]
    azimuth = np.radians(antenna.get("azimuth_deg", 0))
    tilt = np.radians(antenna.get("mechanical_tilt_deg", 0))
    forward = east * np.sin(azimuth) + north * np.cos(azimuth)
    right = east * np.cos(azimuth) - north * np.sin(azimuth)
    ahead = forward * np.cos(tilt) - up * np.sin(tilt)
    above = forward * np.sin(tilt) + up * np.cos(tilt)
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
