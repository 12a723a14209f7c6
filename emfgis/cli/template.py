"""`emfgis template`: an empty site table to send to an operator."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, cast, get_args

import typer

from emfgis.messages import Language

Lang = StrEnum("Lang", get_args(Language))  # type: ignore[misc]


def command(
    out: Annotated[Path, typer.Option(metavar="XLSX", help="The file to write.")] = Path(
        "sites.xlsx"
    ),
    lang: Annotated[Lang, typer.Option(help="Language of the explanations.")] = Lang["en"],
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace the file if it exists.")
    ] = False,
) -> None:
    """Write an empty spreadsheet, with explanations, for an operator to fill in."""
    from emfgis.write.template import write_template

    write_template(out, cast(Language, lang.value), overwrite=overwrite)
    print(f"Wrote {out}. When it is filled in, check it with: emfgis inspect {out}")
