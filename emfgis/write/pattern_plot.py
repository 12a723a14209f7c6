"""An antenna's two cuts, as a picture."""

import io
import unicodedata
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image, ImageDraw, ImageFont

from emfgis.antennas.pattern import HALF_POWER_DB, Pattern, beamwidth_deg, peak_deg
from emfgis.arrays import Floats
from emfgis.log import InputError, Problem
from emfgis.messages import Note, printable
from emfgis.write.page.words import Words
from emfgis.write.single_file import write_file

DEPTH_DB = 40
WIDTH, HEIGHT, RADIUS = 1210, 726, 226
# Pillow draws lines with hard edges. Drawn this much larger and then reduced, they are smooth.
ZOOM = 4
BLUE, PALE_BLUE, ORANGE = "#1f5fa8", "#e4ecf5", "#b8500a"
INK, GREY, PALE_GREY = "#1a1a1a", "#4d4d4d", "#d0d3d6"

Point = tuple[float, float]


@dataclass(frozen=True)
class _Diagram:
    """Where a polar diagram lies. Its angles run clockwise, from `zero_deg` right of the top."""

    title: str
    centre: Point
    zero_deg: float
    sides: tuple[str, str, str, str]

    def points(self, angle_deg: ArrayLike, loss_db: ArrayLike) -> list[Point]:
        turn = np.radians(np.atleast_1d(angle_deg) + self.zero_deg)
        radius = RADIUS * (1 - np.minimum(loss_db, DEPTH_DB) / DEPTH_DB)
        x, y = self.centre[0] + radius * np.sin(turn), self.centre[1] - radius * np.cos(turn)
        return list(zip(x.tolist(), y.tolist(), strict=True))


_ABOVE = _Diagram("from_above", (302, 388), 0, ("azimuth", "right", "behind", "left"))
_SIDE = _Diagram("from_the_side", (908, 388), 90, ("ahead", "down", "behind", "up"))


class _Canvas:
    """Draws in the finished picture's pixels."""

    def __init__(self) -> None:
        self.image = Image.new("RGB", (WIDTH * ZOOM, HEIGHT * ZOOM), "white")
        self.draw = ImageDraw.Draw(self.image)

    def area(self, points: list[Point], colour: str) -> None:
        self.draw.polygon([(x * ZOOM, y * ZOOM) for x, y in points], fill=colour)

    def line(self, points: list[Point], colour: str, width: float) -> None:
        zoomed = [(x * ZOOM, y * ZOOM) for x, y in points]
        self.draw.line(zoomed, fill=colour, width=round(width * ZOOM))
        # Pillow's own joints leave cracks between short segments.
        self.dots(points, colour, width)

    def dots(self, points: list[Point], colour: str, width: float) -> None:
        reach = (width * ZOOM - 1) / 2
        for x, y in np.multiply(points, ZOOM):
            self.draw.ellipse((x - reach, y - reach, x + reach, y + reach), fill=colour)

    def text(
        self, at: Point, text: str, size: int = 16, *, anchor: str = "mm", weight: str = "Regular"
    ) -> None:
        """With a white rim, so that it can be read on top of lines."""
        self.draw.text(
            (at[0] * ZOOM, at[1] * ZOOM),
            text,
            fill=INK,
            font=_font(weight, size),
            anchor=anchor,
            align="center",
            stroke_width=ZOOM,
            stroke_fill="white",
        )


def write_pattern_plot(
    pattern: Pattern, path: Path, say: Words, *, overwrite: bool = False
) -> None:
    """Save the picture as a PNG file. Raises InputError."""
    if path.suffix.lower() != ".png":
        raise InputError([Problem("--out", Note("patterns.not_png", path=path))])
    picture = io.BytesIO()
    pattern_picture(pattern, say).save(picture, format="png", dpi=(110, 110))
    write_file(path, picture.getvalue(), option="--out", overwrite=overwrite)


def pattern_picture(pattern: Pattern, say: Words) -> Image.Image:
    """Both cuts as polar diagrams, turned the way that one would see the antenna."""
    canvas = _Canvas()
    canvas.text((WIDTH / 2, 26), _title(pattern.name), 21, weight="Semibold")
    _draw_cut(canvas, _ABOVE, pattern.horizontal_db, say)
    _draw_cut(canvas, _SIDE, pattern.vertical_db, say)
    _draw_legend(canvas, say)
    return canvas.image.reduce(ZOOM)


@cache
def _font(weight: str, size: int) -> ImageFont.FreeTypeFont:
    """Pillow's own font has no å, ä or ö."""
    file = files("font_source_sans_pro") / "files" / f"SourceSansPro-{weight}.ttf"
    return ImageFont.truetype(io.BytesIO(file.read_bytes()), size * ZOOM)


def _title(name: str) -> str:
    """The file's name on one line that fits. macOS spells å as a and a ring."""
    letters = unicodedata.normalize("NFC", name)
    title = printable(letters)
    while _font("Semibold", 21).getlength(title) > (WIDTH - 40) * ZOOM:
        middle = len(title) // 2
        title = f"{title[: middle - 1]}…{title[middle + 1 :]}"
    return title


def _draw_cut(canvas: _Canvas, diagram: _Diagram, cut_db: Floats, say: Words) -> None:
    circle = np.linspace(0, 360, 361)
    outline = diagram.points(np.linspace(0, 360, len(cut_db) + 1), np.append(cut_db, cut_db[0]))
    canvas.area(outline, PALE_BLUE)
    for angle in range(0, 360, 30):
        canvas.line(diagram.points(angle, [0, DEPTH_DB]), PALE_GREY, 1)
    for ring in range(10, DEPTH_DB, 10):
        canvas.line(diagram.points(circle, ring), PALE_GREY, 1)
    canvas.line(diagram.points(circle, 0), GREY, 1)
    canvas.dots(diagram.points(circle[::2], HALF_POWER_DB), GREY, 2.5)
    canvas.line(outline, BLUE, 2.25)
    canvas.line(diagram.points(peak_deg(cut_db), [0, DEPTH_DB]), ORANGE, 2.25)

    x = diagram.centre[0]
    canvas.text((x, 68), say(f"cuts.{diagram.title}"), 19)
    canvas.text((x, 92), say("cuts.beamwidth", degrees=round(beamwidth_deg(cut_db), 1)), 17)
    for angle in range(0, 360, 30):
        side = say(f"cuts.{diagram.sides[angle // 90]}")
        label = f"{angle}°" if angle % 90 else f"{angle}°\n{side}"
        canvas.text(diagram.points(angle, -4.2 if angle % 90 else -5.2)[0], label)
    for ring in range(10, DEPTH_DB, 10):
        canvas.text(diagram.points(200, ring)[0], f"−{ring} dB", 14)


def _draw_legend(canvas: _Canvas, say: Words) -> None:
    y = HEIGHT - 24
    canvas.line([(355, y), (385, y)], BLUE, 2.25)
    canvas.line([(570, y), (600, y)], ORANGE, 2.25)
    canvas.dots([(x, y) for x in range(700, 733, 8)], GREY, 2.5)
    for x, key in ((395, "level"), (610, "peak"), (742, "half_power")):
        canvas.text((x, y), say(f"cuts.{key}"), anchor="lm")
