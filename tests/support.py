import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
SAMPLE = ROOT / "sample_data"
REAL_DATA = Path(os.environ.get("EMFGIS_TEST_DATA", ROOT.parent / "shared" / "data"))


def needs(present, reason):
    """Skip where a real part is missing, except in CI, where that is a failure."""
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
