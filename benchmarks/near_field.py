"""The field close to six antennas, against NEC-2. It draws docs/images/near-field.svg too."""

from pathlib import Path

import numpy as np
from jinja2 import Template

from benchmarks.measure import real, show
from tests.field import nec
from tests.support import ROOT

PERCENTILES = (0, 10, 50, 90, 100)


def main() -> None:
    folder, rows = real("nec"), []
    for antenna in nec.antennas_in(folder):
        errors = {
            "point source": nec.errors_db(folder, antenna, has_size=False, point_sources=True),
            "size inferred": nec.errors_db(folder, antenna, has_size=False),
            "size given": nec.errors_db(folder, antenna, has_size=True),
        }
        by_beamwidths = {
            f"beamwidths, size {way}": nec.errors_db(
                folder, antenna, has_size=way == "given", by_beamwidths=True
            )
            for way in ("inferred", "given")
        }
        for way, error_db in (errors | by_beamwidths).items():
            show(
                f"{antenna['name']}, {way}: median, lowest, share over 3 dB low",
                f"{np.median(error_db):+.1f} dB, {error_db.min():+.1f} dB, "
                f"{np.mean(error_db < -3):.1%}",
            )
        rows.append((antenna, [np.percentile(each, PERCENTILES) for each in errors.values()]))
    template = Template(Path(__file__).with_suffix(".svg").read_text(encoding="utf-8"))
    picture = template.render(rows=rows, ways=list(errors))
    (ROOT / "docs" / "images" / "near-field.svg").write_text(picture + "\n", encoding="utf-8")
