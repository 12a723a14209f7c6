import json
import re
import unicodedata

import numpy as np
import pytest
from PIL import Image

from emfgis.antennas.pattern import Pattern
from emfgis.write.page.words import Words
from emfgis.write.pattern_plot import pattern_picture
from tests.support import ROOT, SAMPLE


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


def test_the_picture_shows_the_beam_where_it_points():
    to_the_right = np.where(np.abs(np.arange(360) - 60) < 15, 0.0, 40.0)
    pixels = np.array(pattern_picture(Pattern("a", to_the_right, to_the_right), Words("en")), int)[
        130:650
    ]
    y, x = np.nonzero(pixels[..., 2] - pixels[..., 0] > 60)
    above = x < pixels.shape[1] / 2
    # 60° is right and ahead when seen from above, and steeply down when seen from the side.
    assert x[above].min() > 295 and y[above].max() + 130 < 395
    assert x[~above].min() > 900 and y[~above].min() + 130 > 380
    assert np.ptp(x[above]) > np.ptp(y[above]) and np.ptp(y[~above]) > np.ptp(x[~above])


def test_the_title_has_swedish_letters_and_fits():
    def title(name):
        pattern = Pattern(name, np.zeros(360), np.zeros(360))
        return np.array(pattern_picture(pattern, Words("en")))[:50]

    assert len({title(letter).tobytes() for letter in "åäöa"}) == 4
    assert (title(unicodedata.normalize("NFD", "Växjö")) == title("Växjö")).all()
    assert title("W" * 250)[:, :15].min() == 255


def test_in_swedish(cli, tmp_path):
    done = cli("pattern", SAMPLE / "sector-1800.msi", "--lang", "sv", "--out", tmp_path / "a.png")
    assert "17,5 dBi" in done.out and "1,8 GHz" in done.out and "Vertikalt snitt" in done.out
    assert not any(word in done.out for word in ("beamwidth", "behind", "cut", "down"))
    assert "finns" in cli("pattern", tmp_path / "saknas.msi", "--lang", "sv").err
