"""The pages' templates. Whatever they are given is escaped, and never run as a template itself."""

from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from emfgis.assessment.points import setting_notes
from emfgis.assessment.result import Result
from emfgis.field.typical import ABOVE_DB, BELOW_DB
from emfgis.version import __version__
from emfgis.write import scales
from emfgis.write.page.credit import data_credit
from emfgis.write.page.findings import (
    Listing,
    building_labels,
    level_note,
    meaning_notes,
    percent_note,
    possible_notes,
    readings_note,
    typical_note,
)
from emfgis.write.page.words import Words

_FOLDER = Path(__file__).parent.parent


def shared_values(result: Result) -> dict[str, Any]:
    """What both pages show. `say` and `findings` also serve the code that adds the rest."""
    say = Words(result.scenario.lang)
    return {
        "result": result,
        "scenario": result.scenario,
        "say": say,
        "findings": Listing(result, say),
        "questions": [question.words for question in result.questions],
        "level": result.worst and level_note(result, say),
        "possible": possible_notes(
            result.worst, result.worst_possible, building_labels(result), say
        ),
        "settings": setting_notes(result.worst) if result.worst else [],
        "meaning": meaning_notes(result),
        "readings_above": readings_note(result),
        "percent_means": percent_note(result),
        "typical_means": typical_note(result),
        "typical_range_db": (-BELOW_DB, ABOVE_DB),
        "skipped_rows": len({problem.row for problem in result.skipped}),
        "data_credit": data_credit(result),
        "scales": scales,
        "version": __version__,
    }


def rendered(template: str, values: dict[str, Any]) -> str:
    return _environment().get_template(template).render(values)


def write_page(text: str, path: Path) -> None:
    # A title from a terminal may hold bytes that are no letters.
    path.write_text(text, encoding="utf-8", errors="replace", newline="\n")


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(_FOLDER),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals["asset"] = lambda name: Markup((_FOLDER / name).read_text("utf-8"))
    environment.policies["json.dumps_kwargs"] = {
        "allow_nan": False,
        "ensure_ascii": False,
        "separators": (",", ":"),
    }
    return environment
