"""What a roof takes of the field, by its material."""

import pandas as pd

from emfgis.messages import Note

MOST_LOSS_DB = 60
# As Swiss site data sheets reckon. A skylight is glass.
LOSSES_DB = {"metal": 20, "concrete": 15, "brick": 5, "tiles": 1, "wood": 1, "glass": 0}


def loss_notes(buildings: pd.DataFrame) -> list[Note]:
    """What a map's tag says of the roof. That may suggest an answer, but earns no loss."""
    return []
