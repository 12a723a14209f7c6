"""A first column map for a site table. What is only a guess stands in a comment."""

from collections.abc import Iterator

from emfgis.messages import Language, Note, either, listing, printable, quoted
from emfgis.read.tables.cells import examples
from emfgis.read.tables.column_map import ColumnSource, toml_pair
from emfgis.read.tables.companions import AXIS_WORDS, DEGREE_WORDS, ROLES
from emfgis.read.tables.feed import Feed
from emfgis.read.tables.guesses import Guess, counts_upward
from emfgis.read.tables.qualifiers import words
from emfgis.read.tables.reader import TableReader

# Faults that a register's word for "unknown" would give. A level or a range is no such word.
_LIKE_UNKNOWN = ("cells.no_number", "cells.impossible", "cells.formula")


def draft_map(reader: TableReader, lang: Language = "en") -> str:
    """TOML that, as it stands, reads the table just as `reader` did."""
    settings = reader.mapping.model_dump(exclude_defaults=True, exclude={"columns"})
    preamble = Note("inspect.draft_preamble").text(lang).splitlines()
    lines: list[str | Note] = [*(f"# {line}" for line in preamble), ""]
    lines += [toml_pair(key, value) for key, value in settings.items()]
    if doubted := [reader.table.cells.columns[place] for place in reader.doubts]:
        ignore = toml_pair("ignore", [*reader.mapping.ignore, *doubted])
        lines += [Note("inspect.draft_ignore"), f"# {ignore}"]
    lines += ["", "[columns]"] if settings or doubted else ["[columns]"]
    lines += [rule.line(key) for key, rule in reader.mapping.columns.items()]
    mapped = {reader.vocabulary.match(key) for key in reader.mapping.columns}
    for feed in reader.used:
        lines += _known(feed, reader, is_mapped=feed.match in mapped)
    lines += [*_angles_in_parts(reader), *_guesses(reader, lang)]
    return "\n".join([*(_text(line, lang) for line in lines), ""])


def _text(line: str | Note, lang: Language) -> str:
    """A note is a comment, which a line end in a header must not break out of."""
    if isinstance(line, str):
        return line
    return "# " + printable(line.text(lang))


def _known(feed: Feed, reader: TableReader, *, is_mapped: bool) -> Iterator[str | Note]:
    column = feed.match.column
    if column.units and (lacking := feed.lacking_unit()):
        if feed.match.unknown_unit:
            yield Note("errors.line", place=quoted(feed.header), cause=lacking)
        else:
            names = either(column.own_names)
            yield Note("inspect.draft_unit", header=quoted(feed.header), names=names)
            yield "# " + toml_pair(column.own_name(column.units[0]), feed.header)
        return
    # Where several headers give one thing, naming one would switch the others off.
    if not is_mapped and len(reader.feeds_of(column.name)) == 1:
        # A line that is not a comment would settle what the table's title has put in doubt.
        yield "# " * (feed.place in reader.doubted_feeds) + feed.map_line()
    faulty = [
        problem.row
        for problem in reader.problems
        if problem.column == feed.header and any(key in problem.kind for key in _LIKE_UNKNOWN)
    ]
    unread = examples(feed.cells[feed.cells.index.isin(faulty)], most=12)
    if unread and column.units and not column.needs_unit and not column.hemispheres:
        yield Note("inspect.draft_empty")
        yield "# " + feed.map_line(empty=[*feed.rule.empty, *unread])


def _angles_in_parts(reader: TableReader) -> Iterator[str | Note]:
    """Degrees, minutes, seconds and hemisphere in columns of their own."""
    headers = [reader.table.cells.columns[place] for place in reader.unused_places()]
    roles = dict[str, tuple[str, ...]]([("from", DEGREE_WORDS), *ROLES.items()])
    for name, axis in AXIS_WORDS.items():
        rule = {
            role: header
            for role, marks in roles.items()
            for header in headers
            if {*words(header)} & {*axis} and {*words(header)} & {*marks}
        }
        if {"from", "minutes"} <= rule.keys() and not reader.header(name):
            yield from ("", Note("inspect.draft_parts"), f"# {ColumnSource().line(name, **rule)}")


def _guesses(reader: TableReader, lang: Language) -> Iterator[str | Note]:
    taken = {feed.match.column.name for feed in reader.used}
    others = []
    for place in reader.unused_places():
        header = reader.table.cells.columns[place]
        shown = ", ".join(map(quoted, examples(reader.table.cells.iloc[:, place])))
        if found := [guess for guess in reader.meant_for(place) if guess.column.name not in taken]:
            yield from ("", Note("inspect.draft_guess", header=quoted(header), cells=shown))
            yield from _offers(header, found, lang)
        elif doubt := reader.doubts.get(place):
            why = doubt.values["why"]
            yield from (
                "",
                Note("inspect.draft_doubt", header=quoted(header), cells=shown, why=why),
            )
            if isinstance(why, Note) and why.key == "columns.like_offset":
                yield from (f"# {toml_pair(str(name), header)}" for name in why.values.values())
        elif advice := reader.advice_on(place, tuple(reader.vocabulary.columns.keys() - taken)):
            yield from ("", advice)
        else:
            others.append(quoted(header))
    if others:
        yield from ("", Note("inspect.draft_others", headers=listing(others, most=40)))
    if left := [name for name in reader.vocabulary.columns if name not in taken]:
        yield from ("", Note("inspect.draft_free"))
        for at in range(0, len(left), 4):
            yield "#   " + ", ".join(left[at : at + 4])


def _offers(header: str, found: list[Guess], lang: Language) -> Iterator[str]:
    for column in dict.fromkeys(guess.column for guess in found):
        first, *rivals = (guess for guess in found if guess.column is column)
        remarks = [first.condition] if first.condition else []
        if rivals:
            remarks.insert(0, Note("inspect.draft_or", names=either(one.name for one in rivals)))
        remark = "; ".join(note.text(lang) for note in remarks)
        yield f"# {toml_pair(first.name, header)}" + (f"  # {remark}" if remark else "")
        if counts_upward(header, column):
            line = toml_pair(first.name, {"from": header, "flip_sign": True})
            yield f"# {line}  # {Note('columns.upward').text(lang)}"
