"""Patterns from beamwidths, against the real cuts that have those beamwidths."""

import numpy as np

from benchmarks.measure import real, show
from tests.field import real_cuts


def main() -> None:
    panels = list(real_cuts.panels_in(real("patterns_many").parent))
    others = real_cuts.files_in(*map(real, ("patterns", "patterns_3d", "beams")))
    groups = {"sector panels": panels, "other vendors' files": others, "all": panels + others}
    for name, patterns in groups.items():
        for scene in ("worst", "sure"):
            cuts = [
                cut
                for one in patterns
                for cut in real_cuts.excesses_db(one, likely=scene == "sure")
            ]
            most_db = np.array([cut.max() for cut in cuts])
            show(
                f"{name}, {scene} scene: cuts over 3 dB above it anywhere",
                f"{(most_db > 3).sum()} of {len(cuts)}, {np.mean(most_db > 3):.1%}",
            )
            show(
                "  a cut's greatest excess: median, most",
                f"{np.median(most_db):+.1f} dB, {most_db.max():+.1f} dB",
            )
            show(
                "  the scene above the cuts, median of all angles: horizontal, vertical",
                ", ".join(f"{-np.median(np.concatenate(cuts[at::2])):+.1f} dB" for at in (0, 1)),
            )
