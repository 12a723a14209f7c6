"""An antenna whose level is a range."""

import numpy as np
import pytest
from hypothesis import given, settings

from emfgis.field.box import Box
from emfgis.field.kernel import rough_bounds, sums_at
from tests import made_up
from tests.search.test_descent import gain_range, points_in


@settings(max_examples=40)
@given(made_up.generators)
def test_no_level_in_the_range_gives_more(rng):
    antenna = made_up.any_antenna(rng)
    rise_m, at = rng.uniform(0.1, 10), made_up.around(rng, antenna, 300)
    ranged = made_up.gains_at(antenna | {"rise_m": rise_m}, *at)
    sources = made_up.sources_of([antenna | {"eirp_w": 4 * np.pi}])
    for up_m in np.linspace(0, rise_m, 41):
        one = sums_at(sources, np.arange(1), at[0], at[1], at[2] - up_m)[0]
        assert (one <= ranged * 1.002).all()


def test_a_point_source_gives_most_from_the_nearest_level():
    antenna = {"x": 0, "y": 0, "z": 10, "rise_m": 4}
    gains = made_up.gains_at(antenna, [3, 3, 3], [0, 0, 0], [6, 12, 18], point_sources=True)
    assert gains == pytest.approx([1 / 25, 1 / 9, 1 / 25], rel=1e-4)


@settings(max_examples=60)
@given(made_up.generators)
def test_the_bounds_hold_and_close_in(rng):
    antenna = made_up.any_antenna(rng) | {"eirp_w": 4 * np.pi, "rise_m": rng.uniform(0.1, 10)}
    sources = made_up.sources_of([antenna])._replace(counted=1)
    for x, y, bottom in made_up.around(rng, antenna, 20).T:
        size = 10 ** rng.uniform(-2, 1)
        u, v = rng.normal(0, size, (2, 2))
        box, top = Box(x, y, *u, *v, *(-v * rng.random()), 0.0, 1.0), bottom + size * rng.random()
        least, most = gain_range(sources, box, bottom, top)
        at = np.array(points_in(rng, box, bottom, top, 200))
        gains = sums_at(sources, np.arange(1), *at)[0]
        assert least * 0.998 <= gains.min() <= gains.max() <= most * 1.002
        corners = np.r_[at.min(axis=1), at.max(axis=1)][:, None].copy()
        assert gains.max() <= rough_bounds(sources, corners, np.ones(1))[0] * 1.002
        speck = Box(x, y, 1e-6, 0.0, 0.0, 1e-6, 0.0, 0.0, 0.0, 1.0)
        point = sums_at(sources, np.arange(1), *np.array([[x], [y], [bottom]]))[0, 0]
        assert gain_range(sources, speck, bottom, bottom + 1e-6)[1] <= point * 1.005
