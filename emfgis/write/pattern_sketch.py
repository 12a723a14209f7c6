"""An antenna's two cuts, as characters for a terminal."""

import numpy as np

from emfgis.antennas.pattern import Pattern, angles_deg
from emfgis.arrays import Floats
from emfgis.write.page.words import Words

SKETCH_COLUMNS, SKETCH_STEP_DB = 72, 5


def sketch(pattern: Pattern, say: Words) -> str:
    """Both cuts as bars. A bar shows the strongest direction that it covers."""
    cuts = (
        ("horizontal", pattern.horizontal_db, ("behind", "left", "azimuth", "right", "behind")),
        ("vertical", pattern.vertical_db, ("behind", "up", "ahead", "down", "behind")),
    )
    return "\n\n".join(
        say(f"cuts.{name}") + "\n" + _bars(cut_db, [say(f"cuts.{side}") for side in sides])
        for name, cut_db, sides in cuts
    )


def _bars(cut_db: Floats, sides: list[str]) -> str:
    bars_db = cut_db[np.argsort(angles_deg(cut_db))].reshape(SKETCH_COLUMNS, -1).min(axis=1)
    lines = [
        f"{-top:>4} dB " + "".join(np.where(bars_db < top + SKETCH_STEP_DB / 2, "#", " ")).rstrip()
        for top in range(0, 30, SKETCH_STEP_DB)
    ]
    quarter = SKETCH_COLUMNS // 4
    middle = "".join(side.center(quarter) for side in sides[1:-1])
    ends = sides[0].ljust(quarter // 2), sides[-1].rjust(quarter // 2)
    return "\n".join([*lines, f"{'':8}{ends[0]}{middle}{ends[1]}"])
