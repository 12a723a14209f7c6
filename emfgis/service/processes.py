"""The processes, with the inputs that `Scenario` declares."""

from dataclasses import dataclass
from typing import Any

from emfgis.assessment.advice.names import HEADROOM, KINDS, file_of
from emfgis.limits import built_in
from emfgis.materials import MATERIAL_BY_NAME
from emfgis.scenario import FILES, Scenario
from emfgis.version import __version__

Json = dict[str, Any]

# An address that the server would connect to is not the client's to give.
WITHHELD = ("scheduler",)
RASTERS = ("terrain", "surface")
# The inputs that come as files. `limits` may also be the name of a rule set.
UPLOADS = ("patterns", *FILES, "limits")
MOST_FILES = 500
ZIP = "emfgis-result.zip"

_GEOTIFF = "image/tiff; application=geotiff"
# Each output that is a link: its file, its media type and what it is.
_RESULT_LINKS = {
    "map": ("map.html", "text/html", "The web map."),
    "report": ("report.html", "text/html", "The report."),
    "results": ("results.gpkg", "application/geopackage+sqlite3", "Zones, sites and places."),
    "e_field": ("e_field.tif", _GEOTIFF, "The field strength in V/m."),
    "power_density": ("power_density.tif", _GEOTIFF, "The power density in W/m²."),
    "quotient": ("quotient.tif", _GEOTIFF, "The quotient. Above 1 is an exceedance."),
    "e_field_typical": (
        "e_field_typical.tif",
        _GEOTIFF,
        "The typical field in V/m. Only with buildings, terrain or `surroundings`.",
    ),
    "zip": (ZIP, "application/zip", "Every result file, the QGIS project and the input."),
}
_ADVICE_LINKS = {
    "headroom": (f"{HEADROOM}.tif", _GEOTIFF, "The siting map in dB. Only with `siting_map`."),
    **{
        f"advice_{kind}": (
            file_of(kind),
            "text/csv",
            f"The site table with the alternative `{kind}`. Only if that helps.",
        )
        for kind in KINDS
    },
}
LINKS = _RESULT_LINKS | _ADVICE_LINKS

_FILE: Json = {
    "oneOf": [
        {"type": "string", "description": "The text of the file. Never a path or an address."},
        {
            "type": "object",
            "description": "A GeoJSON feature collection.",
            "required": ["type", "features"],
        },
        {
            "type": "object",
            "description": "A file with its name.",
            "required": ["value"],
            "additionalProperties": False,
            "properties": {
                "value": {"oneOf": [{"type": "string"}, {"type": "object"}]},
                "encoding": {"type": "string", "enum": ["utf-8", "base64"]},
                "filename": {"type": "string"},
                "layer": {"type": "string", "description": "The layer or sheet to read."},
                "mediaType": {"type": "string", "description": "Unused: the content decides."},
            },
        },
    ]
}
# Where `Scenario` speaks of what only the command line has.
_DESCRIPTIONS = {
    "patterns": "The antenna pattern files that the site table names, each with its filename.",
    "terrain": "Ground elevation: a GeoTIFF, an ASCII grid or a LAS or LAZ point cloud; or "
    "several tiles, or a zip. Send any .aux.xml or world file with its raster. Default: flat.",
    "surface": "Elevation with roofs, for buildings that have no height. Formats as for terrain.",
}


@dataclass(frozen=True)
class Process:
    id: str
    title: str
    description: str
    inputs: dict[str, Json]
    outputs: dict[str, Json]

    def summary(self) -> Json:
        return {
            "id": self.id,
            "title": self.title,
            "description": self.description,
            "version": __version__,
            "jobControlOptions": ["sync-execute", "async-execute", "dismiss"],
            "outputTransmission": ["value", "reference"],
        }

    def request_schema(self) -> Json:
        """Of the body of a request to execute it."""
        properties = {}
        for name, given in self.inputs.items():
            schema = given["schema"]
            if given["maxOccurs"] > 1:
                schema = {"oneOf": [schema, {"type": "array", "items": schema}]}
            properties[name] = schema | {"description": given["description"]}
        inputs = {
            "type": "object",
            "required": [name for name, given in self.inputs.items() if given["minOccurs"]],
            "additionalProperties": False,
            "properties": properties,
        }
        outputs = {
            "type": "object",
            "description": "The outputs to give. Default: all.",
            "properties": {name: {"type": "object"} for name in self.outputs},
        }
        return {
            "type": "object",
            "required": ["inputs"],
            "properties": {"inputs": inputs, "outputs": outputs},
        }


def rule_sets() -> dict[str, str]:
    """The title of each built-in rule set, by its name."""
    return {rules.name: rules.title for rules in built_in().values()}


def _input(name: str, description: str, schema: Json, *, required: bool = False) -> Json:
    return {
        "title": name,
        "description": _DESCRIPTIONS.get(name, description),
        "minOccurs": int(required),
        "maxOccurs": MOST_FILES if name in UPLOADS and name not in ("columns", "limits") else 1,
        "schema": schema,
    }


def _schema(name: str, declared: Json) -> Json:
    """Pydantic's schema in the dialect of OpenAPI 3.0, which the standard uses."""
    if name in FILES:
        return _FILE
    if name == "limits":
        names = {"type": "string", "enum": list(rule_sets())}
        return {"oneOf": [names, _FILE["oneOf"][-1]], "default": declared["default"]}
    schema = dict(declared.get("anyOf", [declared])[0])
    if name == "roof_loss":
        return {"oneOf": [schema, {"type": "string", "enum": list(MATERIAL_BY_NAME)}]}
    if "exclusiveMinimum" in schema:
        schema |= {"minimum": schema["exclusiveMinimum"], "exclusiveMinimum": True}
    if "prefixItems" in schema:
        schema["items"] = schema.pop("prefixItems")[0]
    return {key: value for key, value in schema.items() if key not in ("title", "description")}


def _scenario_inputs() -> dict[str, Json]:
    declared = Scenario.model_json_schema()
    inputs = {
        name: _input(
            name, field["description"], _schema(name, field), required=name in declared["required"]
        )
        for name, field in declared["properties"].items()
        if name not in WITHHELD
    }
    return {"sites": inputs["sites"], "patterns": _input("patterns", "", _FILE)} | inputs


def _output(name: str, description: str, schema: Json) -> Json:
    return {"title": name, "description": description, "schema": schema}


def _linked(links: dict[str, tuple[str, str, str]]) -> dict[str, Json]:
    return {
        name: _output(name, description, {"type": "string", "contentMediaType": kind})
        for name, (_, kind, description) in links.items()
    }


_INPUTS = _scenario_inputs()
_OUTPUTS = {
    "summary": _output(
        "summary",
        "As summary.json. Show its `scope` wherever you show its `verdict`.",
        {"type": "object"},
    )
} | _linked(_RESULT_LINKS)
_FREQUENCY = _input(
    "frequency",
    'A number in Hz, or text with a unit, such as "900 MHz".',
    {"oneOf": [{"type": "number"}, {"type": "string"}]},
    required=True,
)

PROCESSES = {
    process.id: process
    for process in (
        Process(
            "assess",
            "Assess sites",
            "Find where the public can be above the reference values, and make maps and a report.",
            _INPUTS,
            _OUTPUTS,
        ),
        Process(
            "siting",
            "Assess sites, with advice for the planned ones",
            "As assess, and tell how much power each planned site may have, or how high it must "
            "stand.",
            _INPUTS,
            _OUTPUTS | _linked(_ADVICE_LINKS),
        ),
        Process(
            "limits",
            "Look up the limits",
            "Give the reference values and basic restrictions at a frequency.",
            {"frequency": _FREQUENCY, "limits": _INPUTS["limits"]},
            {"limits": _output("limits", "As `emfgis limits --json`.", {"type": "object"})},
        ),
    )
}
# Takes what `assess` takes, but is never a job.
INSPECTION = Process(
    "inspection",
    "Inspect a site table",
    "Tell how the columns of the sites would be read, as `emfgis inspect --json` does. "
    "`names` lists the columns that emfgis has.",
    _INPUTS,
    {},
)
