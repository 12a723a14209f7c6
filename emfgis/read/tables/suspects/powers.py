"""Suspects that change a power: its kind, a share of it, a number to multiply it by."""

from collections.abc import Callable

from emfgis.messages import Note, sentences
from emfgis.read.tables.cells import is_number, text_of
from emfgis.read.tables.columns import has_any
from emfgis.read.tables.feed import Feed
from emfgis.read.tables.qualifiers import (
    share_in,
    unit_text,
)
from emfgis.read.tables.suspects.unused import Unused, rough_number
from emfgis.read.tables.units import POWER, squash

NO_MULTIPLIER = "id name namn type typ mhz duty reduc load."
_FACTOR = "multiplier multiplikator factor faktor scaling extrapol correction korrektion"
_OTHER_FACTOR = (
    "safety sakerhet sicherheit wind vind last. form shape map kart grid freq frek velocity noise "
    "brus quality kvalitet risk cost kostnad price pris weight vikt height hojd terrain terrang"
)
# A grid's scale factor comes this near to 1.
LEAST_FACTOR = 1.01


def kind_of_power(unused: Unused) -> Note | None:
    kinds = set(map(squash, unused.kinds))
    if not kinds <= {"eirp", "erp", "emrp", "pire", "tx", "pep"} or kinds == {"tx"}:
        return None
    said = unused.cells.map(lambda cell: squash(text_of(cell)).replace("pire", "eirp"))

    def differs(feed: Feed) -> bool:
        is_other = (said != "") & (said != feed.match.column.stem)
        return feed.match.column.units is POWER and (feed.filled & is_other).any()

    feed = unused.fed(differs)
    return Note("columns.like_power_kind", other=feed.header, name=feed.own_name) if feed else None


def share(unused: Unused) -> Note | None:
    """Cells that say `per bärvåg`."""
    feed = unused.fed(lambda feed: feed.match.column.units is POWER and not feed.rule.times)
    if feed is None or not any(map(says_per, unused.kinds)):
        return None
    return Note("columns.like_share", advice=feed.share_advice())


def says_per(text: str) -> bool:
    """In running text, only a "per" shows a share. `SSB` or `pilot` may mean anything."""
    return share_in(text.replace("/", " ")).startswith("per ")


def names_a_factor(text: str) -> bool:
    """Whether a header or a label may be that of a factor on a power or a measured value."""
    # `Scale` alone is a drawing's.
    is_factor = has_any(text, _FACTOR) or (
        has_any(text, "scale") and has_any(text, "power effekt eirp erp")
    )
    return is_factor and not has_any(text, f"{NO_MULTIPLIER} {_OTHER_FACTOR}")


def factor(unused: Unused) -> Note | None:
    """One that may raise a power or a measured value. To leave out one that lowers is cautious."""
    crucial = unused.reader.vocabulary.crucial
    feed = unused.fed(
        lambda feed: feed.match.column.needs_unit and feed.match.column.name in crucial
    )
    if feed is None or not names_a_factor(unused.header):
        return None
    if unit_text(unused.header).lower() == "db":
        raises = unused.nonzero
    elif unused.says("correction korrektion"):
        raises = unused.nonzero & (unused.numbers != 1)
    else:
        raises = unused.numbers > LEAST_FACTOR
    return times(unused, feed, rough_number) if raises.any() else None


def times(unused: Unused, feed: Feed, number_in: Callable[[str], float]) -> Note:
    """The doubt about a multiplier. `number_in` reads a cell that is more than a number."""
    if unit_text(unused.header).lower() == "db":
        mend = unused.mend(feed, "columns.add_it", plus=[*feed.rule.plus, unused.header])
        return sentences(Note("columns.like_addition", other=feed.header), mend)
    more: dict[str, object] = {"times": [*feed.rule.times, unused.header]}
    written = (text for text in unused.kinds if not is_number(text) and number_in(text) >= 1)
    if counts := {text: f"{number_in(text):g}" for text in written}:
        more["words"] = feed.rule.words | counts
    mend = unused.mend(feed, "columns.multiply_it", **more)
    return sentences(Note("columns.like_multiplier", other=feed.header), mend)
