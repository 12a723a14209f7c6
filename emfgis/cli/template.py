"""`emfgis template`: an empty site table to send to an operator."""

from pathlib import Path
from typing import Annotated

import typer

from emfgis.cli.options import (
    LangOption,
    OverwriteFile,
    chosen_language,
)
from emfgis.log import speaking
from emfgis.messages import Note


def command(
    out: Annotated[Path, typer.Option(metavar="XLSX", help="The file to write.")] = Path(
        "sites.xlsx"
    ),
    lang: LangOption = "en",
    overwrite: OverwriteFile = False,
) -> None:
    """Write an empty spreadsheet, with explanations, for an operator to fill in."""
    from emfgis.write.template import write_template

    language = chosen_language(lang)
    with speaking(language):
        write_template(out, language, overwrite=overwrite)
    print(Note("inspect.template_written", path=out).text(language))
