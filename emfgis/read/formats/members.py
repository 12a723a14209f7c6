"""The account of the files in a zip or a folder, of which a reader takes only some."""

import re
from collections.abc import Collection
from pathlib import PurePosixPath

from emfgis.messages import Note
from emfgis.read.account import Account
from emfgis.read.formats.archive import Files
from emfgis.read.formats.kinds import FILES

# How a GeoTIFF, an ASCII grid and a point cloud begin.
ELEVATION = re.compile(rb"II[*+]\0|MM\0[*+]|\s*(?i:ncols)\s|LASF")
_HEAD = 100_000
_PICTURE_OR_DOCUMENT = re.compile(
    rb"%PDF|\x89PNG|\xff\xd8\xff|GIF8|BM|\0\0\0\x01Bud1|\xd0\xcf\x11\xe0"
    rb"|PK\x03\x04.{26}(\[Content_Types|_rels/|word/|docProps/|mimetype)",
    re.DOTALL,
)
_TEXT = re.compile(rb"\xff\xfe|\xfe\xff|[^\0]*\Z")
# More numbers in a row than the outline of a tile has, or a feature of some format.
_FEATURES = re.compile(
    rb"(?:(?<![\d.])-?\d[\d.]*+[\s,;\[\]()]++){20}|POLYGON ?Z? ?\(|\"(coordinates|CityObjects)\""
    rb"|<(\w+:)?(cityObjectMember|featureMember|Building|Placemark|osm)[\s>]"
)
# Two cells of a table that hold a position, in a grid or in degrees.
_POSITION = re.compile(rb"(?:(?<![\d.])(?:\d{6,7}(?:[.,]\d+)?|\d+[.,]\d{4,})(?:[,;\t]|\r?\n)){2}")


def account_for_files(
    files: Files, used: Collection[str], account: Account, *, others: Collection[str] = ()
) -> None:
    """`others` are the files that are known to be something else than what is being read."""
    stems = {stem for name in (*used, *others) for stem in (name.lower(), _stem(name))}
    for name, read in files.items():
        item, ending = account.meet("files", name), PurePosixPath(name).suffix.lower()
        is_companion = ending in FILES["companion"] and {_stem(name), _stem(_stem(name))} & stems
        if name in used:
            item.use()
        elif name in others:
            item.pass_over(Note("geodata.other_file"))
        elif ending in FILES["document"] and _holds_data(read(_HEAD)):
            item.lose(Note("geodata.unread_file"))
        elif is_companion:
            item.use()
        elif ending in FILES["document"]:
            item.pass_over(Note("geodata.document"))
        else:
            item.lose(Note("geodata.unread_file"))


def _holds_data(head: bytes) -> bool:
    """A name proves nothing, since anyone can change it."""
    # Where elevation is what is read, its reader has taken that.
    if _PICTURE_OR_DOCUMENT.match(head) or ELEVATION.match(head):
        return False
    text = head.replace(b"\0", b"")
    is_table = b"<" not in text[:10] and _POSITION.search(text)
    return bool(not _TEXT.match(head) or _FEATURES.search(text) or is_table)


def _stem(name: str) -> str:
    return name.lower().removesuffix(PurePosixPath(name).suffix.lower())
