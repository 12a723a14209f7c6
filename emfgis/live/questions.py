"""What the plugin may ask. Each question holds all that its answer depends on."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel

from emfgis.messages import Language

OfScene = Literal["trial", "findings", "advice", "section", "siting_map", "probe"]
OfTable = Literal["sites", "positions", "crs"]
# An answer comes in one or more parts, each of them a JSON object.
Parts = Iterator[dict[str, Any]]
# Is given the part of the work that is done. It raises once nobody wants the answer any more.
Onward = Callable[[float], None]


class Antenna(BaseModel):
    """A row of a site table, with our own headers."""

    x: float
    y: float
    values: dict[str, str | float | None]


class Candidate(BaseModel):
    name: str
    crs: str
    antennas: list[Antenna]
    # A move that is still to be made, along the axes of `crs`.
    step: tuple[float, float] | None = None


class Question(BaseModel):
    id: int
    # With none, it only withdraws others.
    topic: OfScene | OfTable | None
    # It rises with every change. A question withdraws all of a lower state, and any of its `slot`.
    state: int = 0
    slot: str = ""
    is_last: bool = False

    # The options of a `Workspace`. Its files are read anew when `revision` is another.
    scenario: dict[str, Any] = {}
    revision: int = 0
    candidate: Candidate | None = None

    # For a trial: whether its boundary and zones are wanted too.
    with_picture: bool = True
    # For a probe: a point in the working CRS.
    at: tuple[float, float] = (0.0, 0.0)
    height_m: float = 1.5
    at_facade: bool = False
    # For a section: the antenna whose beam it follows. With none, it goes through the worst point.
    antenna: int | None = None
    # For a siting map.
    radius_m: float = 50.0
    out: Path = Path("headroom.tif")

    @property
    def lang(self) -> Language:
        return "sv" if self.scenario.get("lang") == "sv" else "en"
