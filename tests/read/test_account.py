import shapely

from emfgis.log import Log
from emfgis.messages import Note
from emfgis.read.account import Account

CAUSE = Note("errors.as_given", text="A cause.")


def told(account):
    log = Log()
    account.tell(log)
    return [list(map(str, notes)) for notes in (log.doubts, log.warnings, log.assumptions)]


def test_what_is_met_and_then_forgotten_is_a_question():
    account = Account("town.gml")
    account.meet("objects", "a").use()
    account.meet("objects", "b")
    (doubt,), warnings, assumptions = told(account)
    assert doubt.startswith("town.gml: Left out: 1 object (b). emfgis does not read this form.")
    assert not warnings + assumptions


def test_only_what_may_matter_at_an_unknown_place_is_a_question():
    account = Account("f")
    account.meet("parts", "a").lose(CAUSE)
    account.meet("parts", "b").lose(CAUSE, shapely.Point(1, 2))
    account.meet("points", "c", 5).pass_over(CAUSE)
    account.meet("points", "d", 7).pass_over(CAUSE)
    account.meet("columns", "e").ask(CAUSE)
    assert told(account) == [
        ["f: Left out: 1 part of a building (a). A cause.", "A cause."],
        ["f: Left out: 1 part of a building (b). A cause."],
        ["f: Left out: 12 points (c, d). A cause."],
    ]


def test_the_account_adds_up_to_all_that_was_met():
    account = Account("f")
    account.meet("rows", "x", 2)
    account.meet("rows", count=3).use()
    account.meet("rows").use()
    lines = account.described("sv")
    assert [(line["count"], line["used"]) for line in lines] == [(4, True), (2, False)]
    assert lines[0]["message"] == "Använt: 4 rader."
