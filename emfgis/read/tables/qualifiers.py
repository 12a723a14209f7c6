"""What a header or a cell says beside its name or number: above sea level, per MHz, in feet."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal

from emfgis.read.tables.units import Unit, Units, is_unit, squash, with_marks_spelt

# What a height counts from. `other` is a floor, the ellipsoid, or two things at once.
Level = Literal["ground", "roof", "sea", "other"]

_LONGEST = 300
_ABOVE = r"(?:above|over|o|ovan|fran|from|uber|u|boven|sur|sobre)"
_LEVELS: dict[Level, str] = {
    "ground": (
        rf"m? ?a ?g ?l|hag|m o m|{_ABOVE} (?:(?:ground|terrain)(?: level)?|mark\w*|terr[ae]ng\w*"
        r"|grund|gelande|bakken|maaiveld|sol)"
    ),
    "roof": rf"arl|{_ABOVE} (?:roof\w*(?: level)?|tak\w*|dach)",
    "sea": (
        rf"(?:{_ABOVE} )?(?:m ?a ?s ?l|am? ?s ?l|msl|(?:mean )?sea ?(?:level)?|m ?o ?h"
        r"|hav(?:et|s\w+)|rh (?:2000|00|70)|nap|nhn|nn(?: 2000| 1954)?|n 2000|dvr 90|ngf"
        r"|aod|navd(?: 88)?|egm \d+|evrf(?: \d+)?|m u m|mpy|msnm|absolut\w*|nollplan\w*)"
        rf"|{_ABOVE} (?:datum|hav|h|meer\w*)|m? ?u ?nh?n|dhhn(?: \d+)?|odn|plus"
    ),
    "other": (
        rf"ellipsoid\w*|hae|haat|{_ABOVE} (?:floor|golv\w*|bjalklag\w*|slab|base|average terrain)"
    ),
}
_LEVEL = re.compile(
    r"\b(?:" + "|".join(f"(?P<{level}>{words})" for level, words in _LEVELS.items()) + r")\b"
)
# Where Swedish, or a header in capitals, runs two words together.
_JOINT = re.compile(r"(?<=height)(?=a[gms]|msl)|(?<=hojd)(?=rh|moh|over)|(?<=plus)(?=hojd)")
_PER = re.compile(r"\b(?:pro|je|pr|por)\b")
_SHARE = re.compile(
    r"\b(?:per (?:\d+ )?(?:[kmg]?hz|carrier|subcarrier|barvag|portadora|trager|port|trx|tx|channel"
    r"|kanal|canal|sandare|transmitter|sender|mux|re|p?rb|branch|gren|path|pol\w*|beam|element)"
    r"|(?:dbm|dbw|w) [kmg]?hz|psd|spectral|density|epre|rs|crs|cpich|pilot|ssb|sss|bcch"
    r"|ref(?:erence|erens)? ?signal\w*)\b"
)


def words(text: str) -> list[str]:
    """The words and numbers of a header, in plain lower case: `FreqTxMHz` is freq, tx, mhz."""
    return _plain(text[:_LONGEST]).split()


@lru_cache(maxsize=4096)
def _plain(text: str) -> str:
    # A question mark inside a word stands for a letter that a code page lost.
    text = re.sub("[?\ufffd]", "", with_marks_spelt(text))
    text = re.sub(r"(?i)\be\.(?:i\.)?r\.p\b", lambda dotted: dotted[0].replace(".", ""), text)
    text = re.sub(r"[kMG]Hz|dB[a-zA-Zµμ]{0,2}(?![a-z])|kW|[mkµμ][VAT](?![a-z])", _apart, text)
    text = re.sub(r"(?<=[a-zåäö])(?=[A-ZÅÄÖ])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", text)
    plain = unicodedata.normalize("NFKD", text.casefold().replace("ø", "o"))
    plain = "".join(letter for letter in plain if not unicodedata.combining(letter))
    return " ".join(re.findall(r"\d+|[^\W\d_]+", _JOINT.sub(" ", plain)))


def level_in(text: str) -> Level | None:
    """What the text says that a height counts from. On Swedish drawings a plus marks a level."""
    named = {found.lastgroup for found in _LEVEL.finditer(" ".join(words(text)))}
    if re.search(r"^\s*\+|\+\s*(m\s*)?[)\]]?\s*$|[(\[]\s*\+|\+\s*[(\[]", text):
        named.add("sea")
    if len(named) > 1:
        return "other"
    return next((level for level in _LEVELS if level in named), None)


def without_level(text: str) -> str:
    """`Höjd i RH 2000 (m)` is `hojd m`."""
    left = re.sub(r"\b(?:i|in) (?= |$)", "", _LEVEL.sub("", " ".join(words(text))))
    return " ".join(dict.fromkeys(left.split()))


def share_in(text: str) -> str:
    """What shows a power to be only a share of the whole, such as `per mhz`; or an empty text."""
    found = _SHARE.search(_PER.sub("per", " ".join(words(text.replace("/", " per ")))))
    return found[0] if found else ""


def unit_text(header: str) -> str:
    """The unit that a header gives in brackets or ends with, known or in decibels; or nothing."""
    header = re.sub(r"(?i)/\s*\d*\s*[km]?hz|[ _]per[ _]\d* ?[^\W_]+", "", header)
    inside = re.findall(r"[(\[]([^)\]]*)", header)
    parts = [part for text in inside for part in (text, *re.split(r"[\s,;]+", text))]
    ending = without_level(header).split()[1:]
    # The case of the header's own last word tells mW from MW.
    parts += [" ".join(ending[-3:]), " ".join(ending[-2:]), *ending[-1:]]
    parts += re.split(r"[\s_]+", header)[1:][-1:]
    return next((part for part in parts if is_unit(part) or re.fullmatch(r"(?i)db\S*", part)), "")


def unit_among(text: str, units: Units) -> Unit | None:
    return next((unit for unit in units if unit.symbol and squash(text) in unit.spellings), None)


def _apart(unit: re.Match[str]) -> str:
    return f" {unit[0].lower()} "
