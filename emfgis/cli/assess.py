"""`emfgis assess`. Its flags are made from the fields of `Scenario`."""

import inspect
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from emfgis.cli.options import (
    NOT_WITHIN,
    FailOption,
    OverwriteResult,
)
from emfgis.log import speaking
from emfgis.messages import language_of
from emfgis.scenario import FILES, Scenario, flag

_PANELS = {
    "Input": ("crs", *FILES, "skip_invalid", "antenna_height", "building_height"),
    "Model": (
        "limits",
        "attention",
        "reflection",
        "max_pattern_loss",
        "point_sources",
        "roof_loss",
        "surroundings",
    ),
    "Rasters": ("cell", "extent", "height", "siting_map", "scheduler"),
}
_METAVARS = {"crs": "CRS", "limits": "NAME|FILE", "attention": "V_PER_M", "max_pattern_loss": "DB"}
_METAVARS |= {"extent": "XMIN YMIN XMAX YMAX", "basemap": "osm|none|URL", "scheduler": "ADDRESS"}
_METAVARS |= dict.fromkeys(("antenna_height", "building_height", "cell", "height"), "M")
_METAVARS |= dict.fromkeys(FILES, "FILE") | {"lang": "en|sv", "reflection": "K"}
_METAVARS |= {"siting_map": "RADIUS_M", "surroundings": "town|open", "roof_loss": "DB|MATERIAL"}


def run_and_tell(
    sites: Annotated[
        Path, typer.Argument(help="A table of transmitters, or a scenario file (.toml).")
    ],
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder for the results.")],
    overwrite: OverwriteResult = False,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print summary.json in place of the verdict's lines.")
    ] = False,
    fail_on_exceedance: FailOption = False,
    *,
    with_advice: bool,
    **options: Any,
) -> None:
    from emfgis.assessment.workspace import scenario_from
    from emfgis.cli.terminal import progress_display, verdict_lines, warning_lines
    from emfgis.run import run
    from emfgis.write.folder import check_folder
    from emfgis.write.outputs import input_paths, summary_text

    given = {name: value for name, value in options.items() if value is not None}
    with speaking(language_of(given.get("lang"))):
        scenario = scenario_from(sites, given)
    with speaking(scenario.lang):
        check_folder(out, overwrite=overwrite, inputs=input_paths(scenario))
        with progress_display(scenario.lang) as progress:
            result = run(scenario, with_advice=with_advice, progress=progress)
            result.save(out, overwrite=overwrite, progress=progress)
    for line in warning_lines(result):
        print(line, file=sys.stderr)
    print(summary_text(result) if as_json else "\n".join(verdict_lines(result, out)) + "\n", end="")
    if fail_on_exceedance and result.verdict != "within":
        raise typer.Exit(NOT_WITHIN)


def scenario_command(description: str, *, with_advice: bool) -> Callable[..., None]:
    def command(**arguments: Any) -> None:
        run_and_tell(**arguments, with_advice=with_advice)

    *own, _, _ = inspect.signature(run_and_tell).parameters.values()
    parameters = [*own, *(_flag(name) for name in Scenario.model_fields if name != "sites")]
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    command.__doc__ = description
    return command


def _flag(name: str) -> inspect.Parameter:
    """A flag that is not given stays None, so that a scenario file's value holds."""
    field = Scenario.model_fields[name]
    kind: Any = str if name in (*FILES, "lang", "surroundings", "roof_loss") else field.annotation
    option = typer.Option(
        flag(name),
        help=field.description,
        metavar=_METAVARS.get(name),
        show_default=str(field.default) if field.default else False,
        rich_help_panel=next((title for title, names in _PANELS.items() if name in names), "Pages"),
    )
    annotation = Annotated[kind | None, option]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


command = scenario_command(
    "Find where the public can be above the reference values, and write maps and a report.",
    with_advice=False,
)
