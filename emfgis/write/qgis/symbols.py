"""The few kinds of QGIS symbol that the styles are made of. Sizes are in millimetres."""

from typing import NamedTuple

INK, WHITE, CLEAR = "#17212b", "#ffffff", "#00000000"


class Part(NamedTuple):
    """One layer of a symbol. `expressions` go by option, and `marks` draw a generated point."""

    kind: str
    options: dict[str, object]
    expressions: tuple[tuple[str, str], ...] = ()
    marks: tuple["Part", ...] = ()

    def varied(self, **expressions: str) -> "Part":
        return self._replace(expressions=tuple(expressions.items()))


class LegendRule(NamedTuple):
    """A line of the legend. `within_scale` hides it when zoomed further out than 1 to that."""

    label: str
    where: str
    parts: tuple[Part, ...]
    within_scale: int | None = None


def fill(colour: str, edge: str = INK, width: float = 0.2, style: str = "solid") -> Part:
    options = {"color": colour, "outline_color": edge, "outline_width": width}
    return Part("SimpleFill", options | {"outline_style": style, "joinstyle": "round"})


def line(colour: str, width: float, ends: str = "round") -> Part:
    return Part("SimpleLine", {"line_color": colour, "line_width": width, "capstyle": ends})


def marker(shape: str, size: float, colour: str, edge: str = WHITE, width: float = 0.4) -> Part:
    options = {"name": shape, "size": size, "color": colour}
    return Part("SimpleMarker", options | {"outline_color": edge, "outline_width": width})


def arrow(angle: str) -> Part:
    # The legend has no azimuth, and no room for the offset.
    offset = """if("azimuth_deg" is null, '0,0', '0,-4')"""
    return marker("arrow", 4.6, INK, INK, 0.1).varied(angle=angle, offset=offset)


def marked_at(point: str, *marks: Part) -> Part:
    """Markers at a point that an expression gives. They keep their size at every scale."""
    return Part("GeometryGenerator", {"geometryModifier": point, "SymbolType": "Marker"}, (), marks)
