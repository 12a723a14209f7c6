"""Lanes give what NumPy does, on this processor and on the plainest of its family."""

import json
import math
import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given

from emfgis import sample
from emfgis.field.formula import gain_from_loss
from emfgis.jit import kernel
from emfgis.jit.lanes import WIDTH, counting, floor, lane_of, most_of, sum_of, where
from emfgis.jit.memory import load, pair_at, store
from tests import made_up


@kernel
def worked_out(given, results):
    a, b = load(given, 0), load(given, WIDTH)
    store(results, 0, math.copysign(math.sqrt(abs(a)), b) / 3 - a * b)
    store(results, WIDTH, where((a < b) & (counting() >= 4) | (a > 9), min(a, 0.5), max(a, -b, 1)))
    store(results, 2 * WIDTH, floor(a))
    return sum_of(a), most_of(b), lane_of(a, 5)


@kernel
def looked_up(table, start, steps, results):
    before, after = pair_at(table, start, load(steps, 0))
    store(results, 0, before)
    store(results, WIDTH, after)
    return pair_at(table, start, steps[3])


@given(made_up.generators)
def test_lanes_reckon_as_numpy_does(rng):
    a, b = both = rng.normal(0, 6, (2, WIDTH)).astype(np.float32)
    results = np.zeros((3, WIDTH), np.float32)
    assert worked_out(both, results) == pytest.approx((a.sum(), b.max(), a[5]), abs=1e-4)
    assert results[0] == pytest.approx(np.copysign(abs(a) ** 0.5, b) / 3 - a * b, abs=1e-4)
    is_first = (a < b) & (np.arange(WIDTH) >= 4) | (a > 9)
    chosen = np.where(is_first, a.clip(None, 0.5), np.maximum(a, -b).clip(1))
    assert results[1:].tolist() == [chosen.tolist(), np.floor(a).tolist()]


@pytest.mark.parametrize("spread", [0, 1, WIDTH - 2, WIDTH - 1, WIDTH, 300])
def test_a_table_gives_the_same_entries_however_far_apart_they_lie(spread):
    rng = np.random.default_rng(spread)
    table = rng.random(400 + WIDTH).astype(np.float32)
    steps = 20 + rng.permutation(np.r_[0, spread, rng.integers(0, spread + 1, WIDTH - 2)])
    results = np.zeros((2, WIDTH), np.float32)
    one = looked_up(table, 7, steps.astype(np.float32), results)
    assert results.tolist() == [table[7 + steps].tolist(), table[8 + steps].tolist()]
    assert list(one) == results[:, 3].tolist()


def test_python_is_refused_a_part_of_a_kernel():
    with pytest.raises(TypeError, match="Only a kernel can call gain_from_loss"):
        gain_from_loss(3.0)


@pytest.mark.slow
def test_a_processor_with_no_wide_vectors_gives_the_same_answer(tmp_path):
    def worst(name, **variables):
        command = [sys.executable, "-m", "emfgis", "assess", sample.FOLDER / sample.SCENARIO]
        command += ["--cell", "20", "--out", tmp_path / name]
        subprocess.run(command, env=os.environ | variables, capture_output=True)
        return json.loads((tmp_path / name / "summary.json").read_text(encoding="utf-8"))["worst"]

    own, plain = worst("own"), worst("plain", NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES="")
    assert plain["quotient"] == pytest.approx(own["quotient"], rel=0.004)
    assert (plain["kind"], plain["name"]) == (own["kind"], own["name"])
