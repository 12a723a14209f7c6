"""The account that a reader gives of a table: what was read as what, and what was not read."""

from emfgis.messages import Note
from emfgis.read.account import Item
from emfgis.read.tables.cells import YES_NO, holds_numbers
from emfgis.read.tables.column_use import ColumnUse
from emfgis.read.tables.feed import Feed
from emfgis.read.tables.guesses import offered
from emfgis.read.tables.suspects import doubt_of
from emfgis.read.tables.suspects.edges import edge_doubts
from emfgis.read.tables.suspects.namesakes import repeat_doubts
from emfgis.read.tables.suspects.title import title_doubts
from emfgis.read.tables.suspects.unused import Unused
from emfgis.read.tables.table import table_note

_SIGNS = {"times": "×", "plus": "+", "minus": "−"}


def give_account(reader: ColumnUse) -> None:
    """Tell the reader's log."""
    log, cells = reader.log, reader.table.cells
    feeds = sorted(reader.used, key=lambda feed: feed.place or 0)
    if told := [_reading(feed) for feed in feeds if feed.filled.any() and not _is_plain(feed)]:
        log.warnings.append(Note("read.columns", file=reader.name, columns="; ".join(told)))
    if below := sorted({row for feed in feeds for row in reader.rows[feed.bounded]}):
        log.assumptions.append(table_note("below", reader.name, below))
    unused = reader.unused_places()
    reader.account.meet("columns", count=cells.shape[1] - len(unused)).use()
    named = [cells.columns[place] for place in unused if _is_left_unexplained(reader, place)]
    if named:
        cause = Note("read.not_used", count=len(named), headers=", ".join(named))
        reader.account.items += [
            Item("columns", name, cause=cause, may_matter=False, is_worded=True) for name in named
        ]
    reader.account.tell(log)
    for doubts in (title_doubts, edge_doubts, repeat_doubts):
        reader.doubted_feeds |= dict(doubts(reader))
    log.doubts += reader.doubted_feeds.values()
    if reader.defaults:
        first, *more = reader.defaults
        for default in more:
            first = Note("read.and_then", first=first, then=default)
        log.assumptions.append(Note("read.defaults", file=reader.name, defaults=first))


def _is_left_unexplained(reader: ColumnUse, place: int) -> bool:
    """Account for an unused column. True if it holds numbers, and no cause is known."""
    header, log = reader.table.cells.columns[place], reader.log
    doubt = reader.doubts.get(place)
    if not doubt and (cause := reader.passed_over.get(place)):
        reader.account.meet("columns", header).pass_over(cause)
        return False
    if doubt := doubt or (doubt_of(reader, place) if reader.is_unexplained(place) else None):
        reader.doubts[place] = doubt
        reader.account.meet("columns", header).ask(doubt)
        return False
    if found := reader.meant_for(place):
        names = offered(found)
        log.warnings.append(Note("read.unused", file=reader.name, header=header, names=names))
    elif reader.is_unexplained(place) and _tells_of_balconies(reader, place):
        log.warnings.append(Note("read.balconies", file=reader.name, header=header))
    return holds_numbers(reader.table.cells.iloc[:, place])


def _tells_of_balconies(reader: ColumnUse, place: int) -> bool:
    """In a table of sites or buildings, which cannot put anyone on one."""
    unused = Unused(reader, reader.table.cells.columns[place], reader.table.cells.iloc[:, place])
    is_of_things = reader.vocabulary.takes_map or "storeys" in reader.vocabulary.columns
    if not (is_of_things and unused.says("balkon balcon loftgang altan")):
        return False
    return any(text.casefold() not in ("no", *YES_NO["no"]) for text in unused.kinds)


def _is_plain(feed: Feed) -> bool:
    is_own = feed.header.lower() == feed.own_name or feed.header == feed.match.column.name
    return is_own and not (feed.cell_units or feed.parts)


def _reading(feed: Feed) -> str:
    """Such as `EIRP × Carriers → eirp_w [kW]`."""
    parts = "".join(
        f" {_SIGNS[role]} {part.header}" if role in _SIGNS else f", {part.header}"
        for role, part in feed.parts
    )
    units = "".join(f" [{unit.symbol}]" for unit in feed.cell_units)
    return f"{feed.header}{parts} → {feed.own_name}{units}"
