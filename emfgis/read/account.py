"""What became of all that a file holds: each item is used, or left out with a cause.

A reader `meet`s each item where it walks its input, before it knows what the item is. The item is
then left out, and rules out `within`, until the reader says otherwise. So a form that nobody
foresaw cannot vanish.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import shapely

from emfgis.log import Log
from emfgis.messages import Language, Note, listing, printable

UNFORESEEN = Note("account.unforeseen")


@dataclass(eq=False, slots=True)
class Item:
    """One thing in a file, or `count` things that share their fate."""

    # An entry of the catalogue `account`, such as `objects`, `files` or `columns`.
    kind: str
    name: str = ""
    count: int = 1
    # Why it is left out, and what to do about it, in whole sentences. None if it is used.
    cause: Note | None = UNFORESEEN
    may_matter: bool = True
    # Where it lies, in the file's CRS. Whoever gives a place must put a stand-in there.
    place: shapely.Geometry | None = None
    # Its cause is a whole question, which names the file and the item itself.
    is_worded: bool = False

    def use(self) -> None:
        self.cause, self.may_matter = None, False

    def pass_over(self, cause: Note) -> None:
        """Leave out what is known to have no bearing on the verdict."""
        self.cause, self.may_matter = cause, False

    def lose(self, cause: Note, place: shapely.Geometry | None = None) -> None:
        """Leave out what may have a bearing on the verdict."""
        self.cause, self.may_matter, self.place = cause, True, place

    def ask(self, question: Note) -> None:
        """As `lose`, with a question that is put to the user just as it is."""
        self.cause, self.may_matter, self.is_worded = question, True, True

    @property
    def is_question(self) -> bool:
        """Whether it rules out `within` wherever the antennas stand."""
        return self.may_matter and self.place is None


@dataclass
class Account:
    file: str
    items: list[Item] = field(default_factory=list)

    def meet(self, kind: str, name: object = "", count: int = 1) -> Item:
        self.items.append(Item(kind, printable(str(name))[:80], count))
        return self.items[-1]

    def tell(self, log: Log) -> None:
        """Tell the log what was left out. Call it once, when the reading is over."""
        for alike in self._groups():
            first = alike[0]
            if first.cause is None:
                continue
            name = listing(_names(alike)) or self.file
            note = Note("account.in_file", file=self.file, told=_told(alike), name=name)
            if first.is_question:
                log.doubts.append(first.cause if first.is_worded else note)
            else:
                (log.warnings if first.may_matter else log.assumptions).append(note)

    def described(self, lang: Language) -> list[dict[str, Any]]:
        """The whole account, as `emfgis inspect --json` gives it."""
        return [
            {
                "kind": alike[0].kind,
                "count": sum(item.count for item in alike),
                "used": alike[0].cause is None,
                "may_matter": alike[0].may_matter,
                "names": [] if alike[0].cause is None else _names(alike),
                "message": _capital(_told(alike).text(lang), self.file),
            }
            for alike in self._groups()
        ]

    def _groups(self) -> Iterator[list[Item]]:
        """The items that share a kind and a fate, with the used ones first."""
        groups: dict[tuple[object, ...], list[Item]] = {}
        for item in (item for item in self.items if item.count):
            fate = repr(item.cause), item.may_matter, item.is_question
            groups.setdefault((item.kind, *fate), []).append(item)
        yield from sorted(groups.values(), key=lambda alike: alike[0].cause is not None)


def _capital(text: str, file: str) -> str:
    """A worded cause may begin with the file's name, or be meant to follow it."""
    return text if text.startswith(file) else text[:1].upper() + text[1:]


def _names(alike: list[Item]) -> list[str]:
    return list(dict.fromkeys(item.name for item in alike if item.name))


def _told(alike: list[Item]) -> Note:
    first, names = alike[0], listing(_names(alike))
    what = Note(f"account.{first.kind}", count=sum(item.count for item in alike))
    if first.cause is None:
        return Note("account.used", what=what)
    if first.is_worded:
        return first.cause
    named = Note("account.named", what=what, names=names) if names else what
    return Note("account.left_out", what=named, cause=first.cause)
