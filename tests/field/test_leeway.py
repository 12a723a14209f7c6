"""An antenna whose level is a range."""

import numpy as np
import pytest
from hypothesis import given, settings

from emfgis.field.kernel import sums_at
from tests import made_up
from tests.search.test_descent import check_boxes_round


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
    _, most, point = check_boxes_round(rng, antenna)
    assert (most <= point * 1.005).all()
