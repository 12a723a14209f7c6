"""What a roof takes of the field, by its material. No planner knows that in dB."""

import re
import unicodedata

MOST_LOSS_DB = 60
# As Swiss site data sheets reckon. The concrete is reinforced, and a skylight is glass.
LOSSES_DB = {"metal": 20, "concrete": 15, "brick": 5, "tiles": 1, "wood": 1, "glass": 0}
# In English and Swedish, and as OpenStreetMap tags them. A word that can mean two materials stands
# with the one that takes less: "tegel" is brick in a wall, but tiles on a roof.
_OTHER_NAMES = {
    "metal": "sheet metal, metal sheet, steel, copper, zinc, plåt, plåttak, metall, stål, koppar, "
    "zink",
    "concrete": "reinforced concrete, betong, armerad betong",
    "brick": "bricks, murtegel",
    "tiles": "tile, roof tiles, clay tiles, concrete tiles, tegel, tegeltak, taktegel, takpannor, "
    "tegelpannor, betongpannor",
    "wood": "timber, trä, trätak",
    "glass": "skylight, glas, glastak, takfönster",
}
MATERIAL_BY_NAME = {
    name: material
    for material, others in _OTHER_NAMES.items()
    for name in (material, *others.split(", "))
}


def material_named(text: str) -> str | None:
    """A key of `LOSSES_DB`, whatever the case, and whatever parts the words."""
    words = re.split(r"[\s_-]+", unicodedata.normalize("NFC", text).strip().casefold())
    return MATERIAL_BY_NAME.get(" ".join(words))


def is_name(text: str) -> bool:
    """Whether a loss is given in words, and not as a number."""
    return not re.match(r"\W*\d", text)
