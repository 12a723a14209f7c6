"""The account that a reader gives of a table: what was read as what, and what was not read."""

from emfgis.messages import Note
from emfgis.read.tables.cells import YES_NO, holds_numbers
from emfgis.read.tables.column_use import ColumnUse
from emfgis.read.tables.feed import Feed
from emfgis.read.tables.guesses import offered
from emfgis.read.tables.suspects import doubt_of
from emfgis.read.tables.suspects.title import title_doubts
from emfgis.read.tables.suspects.unused import Unused

_SIGNS = {"times": "×", "plus": "+", "minus": "−"}


def give_account(reader: ColumnUse) -> None:
    """Tell the reader's log."""
    log, cells = reader.log, reader.table.cells
    feeds = sorted(reader.used, key=lambda feed: feed.place or 0)
    if told := [_reading(feed) for feed in feeds if feed.filled.any() and not _is_plain(feed)]:
        log.warnings.append(Note("read.columns", file=reader.name, columns="; ".join(told)))
    named = []
    for place in reader.unused_places():
        header = cells.columns[place]
        doubt = doubt_of(reader, place) if reader.is_unexplained(place) else None
        if doubt:
            reader.doubts[place] = doubt
        elif found := reader.meant_for(place):
            names = offered(found)
            log.warnings.append(Note("read.unused", file=reader.name, header=header, names=names))
        elif reader.is_unexplained(place) and _tells_of_balconies(reader, place):
            log.warnings.append(Note("read.balconies", file=reader.name, header=header))
        if doubt or holds_numbers(cells.iloc[:, place]):
            named.append(header)
    reader.doubted_feeds |= dict(title_doubts(reader))
    log.doubts += [*reader.doubts.values(), *reader.doubted_feeds.values()]
    if named:
        values = {"file": reader.name, "count": len(named), "headers": ", ".join(named)}
        log.assumptions.append(Note("read.not_used", **values))
    if reader.defaults:
        first, *more = reader.defaults
        for default in more:
            first = Note("read.and_then", first=first, then=default)
        log.assumptions.append(Note("read.defaults", file=reader.name, defaults=first))


def _tells_of_balconies(reader: ColumnUse, place: int) -> bool:
    """In a table of sites or buildings, which cannot put anyone on one."""
    unused = Unused(reader, reader.table.cells.columns[place], reader.table.cells.iloc[:, place])
    is_of_things = reader.vocabulary.takes_map or "storeys" in reader.vocabulary.columns
    if not (is_of_things and unused.says("balkon balcon loftgang altan")):
        return False
    return any(text.casefold() not in ("no", *YES_NO["no"]) for text in unused.kinds)


def _is_plain(feed: Feed) -> bool:
    return feed.header.lower() == feed.own_name and not (feed.cell_units or feed.parts)


def _reading(feed: Feed) -> str:
    """Such as `EIRP × Carriers → eirp_w [kW]`."""
    parts = "".join(
        f" {_SIGNS[role]} {part.header}" if role in _SIGNS else f", {part.header}"
        for role, part in feed.parts
    )
    units = "".join(f" [{unit.symbol}]" for unit in feed.cell_units)
    return f"{feed.header}{parts} → {feed.own_name}{units}"
