import json
import re

import pytest
from PIL import Image

from tests.support import ROOT


@pytest.fixture
def sector(tmp_path):
    """The manual's example."""
    manual = (ROOT / "docs" / "patterns.md").read_text(encoding="utf-8")
    path = tmp_path / "sector.msi"
    path.write_text(re.search(r"```text\n(.*?)```", manual, re.DOTALL)[1], encoding="utf-8")
    return path


def test_shows_what_was_understood(cli, sector):
    run = cli("pattern", sector)
    lines = {" ".join(line.split()) for line in run.out.splitlines()}
    assert {"Gain 15 dBi", "Horizontal beamwidth 60°", "Electrical tilt 5° down"} <= lines
    assert "steps of up to 45°" in run.err
    assert json.loads(cli("pattern", sector, "--json").out)["v_beamwidth_deg"] == 10


def test_draws_a_picture_but_replaces_none_unasked(cli, sector, tmp_path):
    out = tmp_path / "cuts.png"
    out.write_bytes(b"mine")
    assert (cli("pattern", sector, "--out", out).status, out.read_bytes()) == (2, b"mine")
    assert cli("pattern", sector, "--out", out, "--overwrite").status == 0
    with Image.open(out) as picture:
        assert picture.format == "PNG"


def test_a_broken_file_is_bad_input(cli, sector):
    sector.write_text("GAIN 15 dBi\n", encoding="utf-8")
    run = cli("pattern", sector)
    assert (run.status, run.out) == (2, "")
    assert "sector.msi, row 1" in run.err
