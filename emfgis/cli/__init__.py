"""The `emfgis` command. A command's module imports the heavy libraries only when it runs."""

import atexit
import gc
import sys
from importlib import import_module
from io import TextIOWrapper
from typing import Annotated

import typer

from emfgis.cli.terminal import is_for_program, tell_program
from emfgis.log import InputError
from emfgis.version import __version__

# Each is a module of this package with a function `command`.
COMMANDS = (
    "assess",
    "siting",
    "demo",
    "limits",
    "check",
    "pattern",
    "inspect",
    "template",
    "fetch_buildings",
    "serve",
)
BAD_INPUT = 2

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for _name in COMMANDS:
    app.command(_name.replace("_", "-"))(import_module(f"{__name__}.{_name}").command)
# For the QGIS plugin.
app.command("live", hidden=True)(import_module(f"{__name__}.live").command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"emfgis {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Can the public be anywhere that an antenna's field exceeds the reference values?"""


def main() -> None:
    # The libraries make a million objects that stay. Looking through them for garbage, again and
    # again and once more at the end, would take a second.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="emfgis")
    except InputError as error:
        if is_for_program():
            tell_program(problems=[problem.to_dict() for problem in error.problems])
        else:
            print(error, file=sys.stderr)
        sys.exit(BAD_INPUT)
