"""From the body of a request to files in a job's folder, and options that name only those.

A client gives contents, never a place. Every path that the engine gets is made here.
"""

import base64
import json
import re
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from emfgis.limits import built_in
from emfgis.log import InputError, Problem
from emfgis.scenario import Scenario, flag
from emfgis.service.failure import Failure
from emfgis.service.processes import RASTERS, UPLOADS, Json, Process, rule_sets

REQUEST = "request.json"
INPUTS = "inputs"
LONGEST_TEXT = 5000

_KEYS = ("value", "encoding", "filename", "layer", "mediaType")
# Files that only accompany a Shapefile, a MapInfo table or a GeoPackage.
_COMPANION = re.compile(
    r"\.(shx|dbf|prj|cpg|qix|sbn|sbx|qmd|qml|shp\.xml|dat|map|id|ind|xsd|gfs|gpkg-wal|gpkg-shm)$",
    re.IGNORECASE,
)
# What some system would take for a folder, a device, a stream or a hidden file.
_UNFIT_NAME = re.compile(
    r'[/\\:*?"<>|\x00-\x1f\ud800-\udfff]|^[. ]|[. ]$|^(con|prn|aux|nul|com\d|lpt\d) *(\.|$)',
    re.IGNORECASE,
)
_BY_VALUE = "The service opens no path and fetches no address. Send the file's content as value."


@dataclass(frozen=True)
class Order:
    """What a request asks for. `files` has paths within the folder of inputs."""

    options: Json
    files: dict[str, str]
    # The input that each uploaded file belongs to, by the file's name.
    owners: dict[str, str]
    outputs: list[str]

    @property
    def title(self) -> str:
        """What a person knows an assessment by."""
        return self.options.get("title") or self.files["sites"].partition("/")[2]

    def arguments(self, folder: Path) -> Json:
        return self.options | {name: folder / INPUTS / path for name, path in self.files.items()}


@dataclass(frozen=True)
class _Upload:
    name: str
    content: bytes
    layer: str | None


class _Fault(Exception):
    """Says what is wrong with one input."""


def unpack(folder: Path, process: Process) -> Order:
    """Turn the folder's request into input files. Raises Failure with every problem."""
    given, outputs = _request(folder / REQUEST, process)
    (folder / REQUEST).unlink()
    order = Order({}, {}, {}, outputs)
    faults = {
        name: "it is missing."
        for name, declared in process.inputs.items()
        if declared["minOccurs"] and name not in given
    }
    # Patterns come first, since they alone must keep their names.
    for name in sorted(given, key=lambda name: name != "patterns"):
        try:
            _take(name, given[name], process, order, folder / INPUTS)
        except _Fault as fault:
            faults[name[:100]] = str(fault)
    if "sites" in process.inputs:
        faults |= _option_faults(order.options)
    if faults:
        raise Failure.of_input((name, Problem(name, fault)) for name, fault in faults.items())
    return order


def _request(path: Path, process: Process) -> tuple[Json, list[str]]:
    try:
        request = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise Failure(400, f"The body is not valid JSON: {error}.") from None
    if not (isinstance(request, dict) and isinstance(request.get("inputs"), dict)):
        raise Failure(400, 'The body must be an object of the form {"inputs": {...}}.')
    if "subscriber" in request:
        raise Failure(400, "The service calls no subscriber. Ask for the job's status instead.")
    outputs = request.get("outputs") or process.outputs
    if not (isinstance(outputs, dict) and outputs.keys() <= process.outputs.keys()):
        raise Failure(400, f"outputs must be an object with some of: {', '.join(process.outputs)}.")
    given = {name: value for name, value in request["inputs"].items() if value not in (None, [])}
    return given, list(outputs)


def _take(name: str, value: Any, process: Process, order: Order, folder: Path) -> None:
    if name not in process.inputs:
        raise _Fault(f"there is no such input. {process.id} takes: {', '.join(process.inputs)}.")
    if name == "limits" and isinstance(value, dict) and value.keys() == {"value"}:
        value = value if "\n" in str(value["value"]) else value["value"]
    if name == "limits" and isinstance(value, str):
        if value.strip().lower() not in built_in():
            raise _Fault(f"give one of {', '.join(rule_sets())}, or a rule file. {_BY_VALUE}")
        order.options[name] = value
    elif name in UPLOADS:
        values = value if isinstance(value, list) else [value]
        if len(values) > (most := process.inputs[name]["maxOccurs"]):
            raise _Fault(f"it has {len(values)} files, and the most is {most}.")
        _store(name, [_upload(name, each) for each in values], order, folder)
    else:
        order.options[name] = _option(name, value)


def _option(name: str, value: Any) -> Any:
    if isinstance(value, dict):
        if "href" in value:
            raise _Fault("href is not followed. Give the value itself.")
        value = value.get("value", value.get("bbox", value))
    if len(str(value)) > LONGEST_TEXT:
        raise _Fault(f"it is longer than {LONGEST_TEXT:,} characters.")
    if isinstance(value, str) and re.search(r"[\x00\ud800-\udfff]", value):
        raise _Fault("it holds a character that is not text.")
    # A definition that is spelt out can name files in more ways than a check could list.
    if name == "crs" and not re.fullmatch(r"\s*([A-Za-z]\w+:)?[\w+]+\s*", str(value)):
        raise _Fault("give a code, such as EPSG:3006.")
    if name == "frequency" and type(value) not in (str, int, float):
        raise _Fault('give a number in Hz, or text such as "900 MHz".')
    return value


def _option_faults(options: Json) -> dict[str, str]:
    try:
        Scenario(sites="sites", **options)
    except InputError as error:
        names = {flag(name): name for name in options}
        return {names[problem.file]: problem.message for problem in error.problems}
    return {}


def _upload(name: str, given: Any) -> _Upload:
    if isinstance(given, dict) and "href" in given:
        raise _Fault(f"href is not followed. {_BY_VALUE}")
    if isinstance(given, str) and not re.search(r"[\r\n{]", given):
        raise _Fault(f"one line of text is no file. {_BY_VALUE}")
    if not (isinstance(given, dict) and "value" in given):
        given = {"value": given}
    if not given.keys() <= set(_KEYS):
        raise _Fault(f"a file has only the keys {', '.join(_KEYS)}.")
    if name == "patterns" and "filename" not in given:
        raise _Fault("give each pattern the filename that the site table has for it.")
    content = _content(given["value"], given.get("encoding", "utf-8"))
    filename, layer = given.get("filename", name), given.get("layer") or None
    if not _is_fit(filename):
        raise _Fault(f"{str(filename)[:100]!r} cannot be a file's name. Give a short, plain one.")
    if name == "sites" and filename.lower().endswith(".toml"):
        raise _Fault("a scenario file names paths, so it is not taken. Send the files themselves.")
    if layer is not None and name in (*RASTERS, "patterns", "columns", "limits"):
        raise _Fault("it has no layers or sheets. Leave out layer.")
    if layer is not None and not _is_layer(layer):
        raise _Fault("layer must be the name of a layer or sheet in the file.")
    return _Upload(filename, content, layer)


def _is_fit(filename: Any) -> bool:
    is_plain = isinstance(filename, str) and not _UNFIT_NAME.search(filename)
    return is_plain and 0 < len(filename.encode()) <= 200


def _is_layer(layer: Any) -> bool:
    """A file in a zip may lie in a folder, so a slash is allowed. A step upward is not."""
    is_text = isinstance(layer, str) and layer.isprintable() and len(layer) <= 200
    return is_text and all(part.strip(". ") for part in re.split(r"[/\\]", layer))


def _content(value: Any, encoding: Any) -> bytes:
    if isinstance(value, dict) and "features" in value:
        return json.dumps(value).encode()
    if not isinstance(value, str):
        raise _Fault("give the file's text, a GeoJSON feature collection, or {value, encoding}.")
    if str(encoding).lower() not in ("utf-8", "base64"):
        raise _Fault("encoding must be utf-8 or base64.")
    try:
        if encoding.lower() == "base64":
            return base64.b64decode("".join(value.split()), validate=True)
        return value.encode()
    except ValueError:
        raise _Fault(f"its value is not valid {encoding}.") from None


def _store(name: str, uploads: list[_Upload], order: Order, folder: Path) -> None:
    if len({upload.name.lower() for upload in uploads}) < len(uploads):
        raise _Fault("give each of its files a filename of its own.")
    # A problem names only its file, so two inputs must not have files of one name.
    prefix, taken = "", {other.lower() for other in order.owners}
    while any((prefix + upload.name).lower() in taken for upload in uploads):
        prefix += f"{name}-"
    # A table's pattern paths start from its own folder.
    home = PurePosixPath("sites" if name == "patterns" else name)
    (folder / home).mkdir(parents=True, exist_ok=True)
    for upload in uploads:
        (folder / home / (prefix + upload.name)).write_bytes(upload.content)
        order.owners[prefix + upload.name] = name
    if name in RASTERS and len(uploads) > 1:
        order.files[name] = str(home)
    elif name != "patterns":
        main = _main_file(uploads)
        order.files[name] = f"{home}/{prefix}{main.name}" + (f"#{main.layer}" if main.layer else "")


def _main_file(uploads: list[_Upload]) -> _Upload:
    mains = [upload for upload in uploads if not _COMPANION.search(upload.name)] or uploads[:1]
    if len(mains) > 1:
        names = " and ".join(upload.name for upload in mains[:2])
        raise _Fault(f"it takes one table, but has both {names}. Join them, or leave one out.")
    return mains[0]
