import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from emfgis.assessment.picture import scattered
from emfgis.field.kernel import sums_at
from tests import made_up


def scene(seed, height_m):
    rng = np.random.default_rng(seed)
    spreads_m = rng.choice([3000, 30_000], 100)
    sources = made_up.sources_of([made_up.antenna(rng, spread_m=m) for m in spreads_m])
    sides_m = rng.choice([0, 30, 1000]), rng.choice([30, 1000]), height_m
    return sources, rng.uniform(0, sides_m, (60_000, 3)).T.copy()


@settings(max_examples=12)
@given(st.integers(0, 10**6), st.sampled_from([0, 20, 150]))
def test_the_sums_are_within_1_percent_of_those_beam_by_beam(seed, height_m):
    sources, points = scene(seed, height_m)
    exact = sums_at(sources, np.arange(len(sources.beams)), *points)
    assert abs(scattered.sums_together(sources, *points) / exact - 1).max() < 0.01


def test_distant_beams_are_not_computed_point_by_point(monkeypatch):
    counts = []
    monkeypatch.setattr(
        scattered, "sums_at", lambda *given: counts.append(len(given[1])) or sums_at(*given)
    )
    sources, points = scene(1, 20)
    scattered.sums_together(sources, *points)
    assert counts[0] < len(sources.beams) / 2
