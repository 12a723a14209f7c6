"""A text that is missing would stop a run only when its turn came."""

import re
from string import Formatter

import pytest

from emfgis.messages import catalogue
from tests.support import ROOT

PACKAGE = ROOT / "emfgis"
NAMES = sorted(path.stem for path in (PACKAGE / "messages").glob("*.toml"))
FILE_ENDINGS = {"html", "css", "js", "json", "toml", "csv", "xlsx", "geojson", "osm"}


def test_every_key_in_the_source_has_a_text():
    paths = (path for end in ("py", "html", "qml", "qgs") for path in PACKAGE.rglob(f"*.{end}"))
    key = re.compile(rf"""["']({"|".join(NAMES)})\.([a-z_-]*[a-z])["']""")
    used = {found for path in paths for found in key.findall(path.read_text(encoding="utf-8"))}
    assert len(used) > 200
    assert [(name, e) for name, e in used if e not in {*catalogue(name), *FILE_ENDINGS}] == []


@pytest.mark.parametrize("name", NAMES)
def test_english_and_swedish_have_the_same_blanks(name):
    for entry, forms in catalogue(name).items():
        en, sv = ({part[1] for part in Formatter().parse(forms[lang])} for lang in ("en", "sv"))
        assert en - {None} == sv - {None}, entry
        assert ("en_one" in forms) == ("sv_one" in forms), entry
