"""The public surface of the emfgis that Python finds, as a set of lines.

It uses only what is public, so it runs on a release too. stored/surface.txt is what 0.1.0 printed:

    python -m tests.released.surface > tests/released/stored/surface.txt
"""

import inspect
import json
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import pyogrio
import typer

import emfgis
from emfgis.cli import app
from tests.service.servers import serving

STORED = Path(__file__).with_name("stored")
INPUTS = STORED / "inputs"
TABLES = ("sites", "zones", "places", "buildings", "boundaries", "shares")
TYPES = {bool: "flag", int: "number", float: "number", str: "text", list: "list", dict: "object"}
# The keys under these are the user's own names, and no part of the format.
NAMED = ("operators", "bands")


def commands():
    for name, command in typer.main.get_command(app).commands.items():
        for place, option in enumerate([] if command.hidden else command.params):
            need = "required" if option.required else "optional"
            for flag in option.opts:
                spelt = flag if flag.startswith("-") else f"argument {place}"
                yield f"emfgis {name} {spelt}: takes {option.nargs}"
                yield from [f"emfgis {name} {spelt}: optional"] * (need == "optional")


def python_names():
    yield from (f"emfgis.{name}" for name in emfgis.__all__)
    functions = [emfgis.assess, emfgis.siting, emfgis.check, emfgis.limits_at]
    functions += [emfgis.Assessment.save, emfgis.Assessment.explore, emfgis.Scenario.with_options]
    for function in functions:
        for place, one in enumerate(inspect.signature(function).parameters.values()):
            name = f"{function.__name__}({one.name})"
            yield from [f"{name}: place {place}"] * (one.kind is one.POSITIONAL_OR_KEYWORD)
            yield name if one.default is one.empty else f"{name} = {one.default!r}"
    for name, field in emfgis.Scenario.model_fields.items():
        yield f"Scenario({name})" + ("" if field.is_required() else f" = {field.default!r}")


def keys_of(name, value):
    """Each path into a JSON value, with its type."""
    yield name if value is None else f"{name}: {TYPES[type(value)]}"
    if isinstance(value, dict) and not name.endswith(NAMED):
        for key, inner in value.items():
            yield f"{name}.{key}"
            yield from keys_of(f"{name}.{key}", inner)
    elif isinstance(value, list):
        for inner in value:
            yield from keys_of(f"{name}[]", inner)


def outputs(folder):
    result = emfgis.siting(INPUTS / "scenario.toml")
    result.save(folder)
    yield from (f"result/{path.name}" for path in folder.iterdir())
    yield from keys_of("summary", json.loads((folder / "summary.json").read_text("utf-8")))
    for table in TABLES:
        yield from (f"Assessment.{table}.{column}" for column in getattr(result, table))
    for layer, geometry in pyogrio.list_layers(folder / "results.gpkg"):
        yield f"results.gpkg/{layer}: {geometry}"
        about = pyogrio.read_info(folder / "results.gpkg", layer=layer)
        for column, kind in zip(about["fields"], about["dtypes"], strict=True):
            yield f"results.gpkg/{layer}.{column}: {kind}"


def printed():
    mapped = ("--columns", INPUTS / "columns.toml", "--crs", "EPSG:3009")
    for arguments in (
        ("limits", "900MHz"),
        ("check", INPUTS / "values.csv"),
        ("inspect", INPUTS / "register.csv", *mapped),
        ("pattern", STORED.parents[2] / "sample_data" / "sector-1800.msi"),
    ):
        command = [sys.executable, "-P", "-m", "emfgis", *arguments, "--json"]
        done = subprocess.run(command, capture_output=True, check=True)
        yield from keys_of(f"{arguments[0]} --json", json.loads(done.stdout))


def routes(service):
    for path, operations in service.get("api").json()["paths"].items():
        for method, operation in operations.items():
            yield f"{method.upper()} {path}"
            for one in operation.get("parameters", ()):
                yield f"{method.upper()} {path}: {one['name']}"
    for process in service.get("processes").json()["processes"]:
        about = service.get(f"processes/{process['id']}").json()
        for side in ("inputs", "outputs"):
            yield from (f"process {process['id']} {side}: {name}" for name in about[side])
    yield from keys_of("job", service.ended(service.submit({"frequency": "1 GHz"}, "limits")))
    yield from keys_of("failure", service.execute({"sites": "lon,lat\n18,59"}).json())


def surface(folder):
    with serving(folder / "jobs") as service:
        served = list(routes(service))
    return {*commands(), *python_names(), *outputs(folder / "result"), *printed(), *served}


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        print("\n".join(sorted(surface(Path(scratch)))))
