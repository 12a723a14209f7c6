"""Where a question is answered. Each front end says that in its own words."""

from typing import NamedTuple

from emfgis.assessment.questions import Question
from emfgis.scenario import Scenario, flag

# Skipped rows are answered by mending them, as their question says.
_OPTIONS = {flag(option): option for option in Scenario.model_fields if option != "skip_invalid"}


class Way(NamedTuple):
    """An option of `Scenario`; and a column, if the option is a table that needs one."""

    option: str
    column: str | None = None


def ways_to_answer(question: Question) -> list[Way]:
    """Any one of them will do."""
    column = question.column
    if column is None:
        return []
    if column in ("roof_loss_db", "--roof-loss"):
        return [Way("buildings", "roof_loss_db"), Way("roof_loss")]
    if question.note.key == "questions.antenna_height":
        return [Way("sites", column), Way("antenna_height")]
    if column.startswith("--"):
        return [Way(_OPTIONS[column])] if column in _OPTIONS else []
    return [Way("buildings" if question.name and not question.rows else "sites", column)]
