"""The options that several commands have."""

from pathlib import Path
from typing import Annotated

import typer

from emfgis.messages import Language
from emfgis.scenario import Scenario

# The exit status with --fail-on-exceedance.
NOT_WITHIN = 3

LimitsOption = Annotated[
    str, typer.Option(metavar="NAME|FILE", help=Scenario.model_fields["limits"].description)
]
ColumnsOption = Annotated[
    Path | None, typer.Option(metavar="TOML", help=Scenario.model_fields["columns"].description)
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
LangOption = Annotated[str, typer.Option(metavar="en|sv", help="Language of the messages.")]
OverwriteFile = Annotated[bool, typer.Option("--overwrite", help="Replace the file if it exists.")]
OverwriteResult = Annotated[
    bool, typer.Option("--overwrite", help="Replace an earlier result in that folder.")
]
FailOption = Annotated[
    bool, typer.Option("--fail-on-exceedance", help="Exit with 3 unless the verdict is within.")
]


def chosen_language(text: str) -> Language:
    """Raises InputError, as a scenario's `lang` does."""
    return Scenario(sites="", lang=text).lang
