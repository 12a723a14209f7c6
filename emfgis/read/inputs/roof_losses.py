"""A roof's loss in a table of buildings: in dB, or by its material."""

from dataclasses import replace

import pandas as pd

from emfgis.materials import LOSSES_DB, MOST_LOSS_DB, is_name, material_named
from emfgis.messages import Note, listing, quoted, sentences
from emfgis.read.tables import units
from emfgis.read.tables.cells import is_nothing, text_of, tidy
from emfgis.read.tables.columns import Column
from emfgis.read.tables.feed import Feed
from emfgis.read.tables.reader import TableReader
from emfgis.read.tables.units import squash

ROOF_LOSS = Column(
    "roof_loss_db",
    "roof loss, roof attenuation, takdämpning",
    units.LOSS,
    possible=(0, MOST_LOSS_DB),
    likely=(0, 40),
    hints="loss dampning",
)
# The headers of a map's tag, squashed. A Shapefile keeps ten letters.
_TAGS = ("roofmaterial", "roofmater", "takmaterial", "takmateria")


def read_roof_losses(reader: TableReader) -> pd.Series:
    """In dB, and NaN where unknown."""
    for feed in reader.feeds_of(ROOF_LOSS.name):
        reader.feeds[reader.feeds.index(feed)] = _with_materials(feed, reader)
    return reader.numbers(ROOF_LOSS.name)


def _with_materials(feed: Feed, reader: TableReader) -> Feed:
    """The column with each name read as its loss. One that is not known is refused."""
    texts = feed.cells.map(text_of)
    names = [text for text in texts.unique() if is_name(text) and not is_nothing(text)]
    words = {}
    for name in names:
        material = material_named(tidy(name))
        if material is None:
            fault = Note("materials.unknown_cell", cell=quoted(name), names=Note("materials.names"))
            reader.refuse(texts == name, feed.header, fault)
        words[name] = str(LOSSES_DB[material] if material else 0)
    return replace(feed, rule=feed.rule.model_copy(update={"words": words}))


def loss_notes(buildings: pd.DataFrame) -> list[Note]:
    """What a map's tag says of the roofs, as one note. It suggests an answer, but earns no loss."""
    tagged: dict[str, list[str]] = {}
    for header in (header for header in buildings if squash(str(header)) in _TAGS):
        for building_id, cell in zip(buildings["building_id"], buildings[header], strict=True):
            if material := _weakest(text_of(cell)):
                tagged.setdefault(material, []).append(building_id)
    notes = [
        Note(
            "materials.tagged",
            count=len(set(tagged[material])),
            buildings=listing(tagged[material], most=4),
            material=Note(f"questions.{material}"),
            loss=LOSSES_DB[material],
        )
        for material in sorted(tagged, key=LOSSES_DB.__getitem__)
    ]
    return [sentences(*notes, Note("materials.tag_earns_nothing"))] if notes else []


def _weakest(tag: str) -> str | None:
    """Of a roof such as `metal;glass`. None unless all its materials are known."""
    names = tag.split(";")
    known = [material for name in names if (material := material_named(name))]
    return min(known, key=LOSSES_DB.__getitem__) if len(known) == len(names) else None
