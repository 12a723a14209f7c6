import tempfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emfgis import InputError
from emfgis.assessment.picture import spool


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.sampled_from([1, 500, 10**6]))
def test_rows_come_back_by_building_however_they_went_in(seed, bytes_in_memory):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame({"owner": np.sort(rng.integers(30, size=80)), "value": rng.random(80)})
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(spool, "MOST_BYTES_IN_MEMORY", bytes_in_memory)
        kept = spool.Spool(30)
    for owners in np.array_split(rng.permutation(30), 4):
        kept.append(table[table["owner"].isin(owners)])
    asked = rng.permutation(30)[:12]
    expected = pd.concat([table[table["owner"] == one] for one in asked], ignore_index=True)
    pd.testing.assert_frame_equal(kept.read(asked), expected)


def test_a_folder_that_takes_no_file_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(spool, "MOST_BYTES_IN_MEMORY", 1)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "gone"))
    with pytest.raises(InputError, match=r"gone: the field on the walls cannot be stored"):
        spool.Spool(1).append(pd.DataFrame({"owner": [0]}))
