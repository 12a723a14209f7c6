"""What the engine declares about its options and columns. build.py writes the file."""

import json
from pathlib import Path

FOLDER = Path(__file__).parent
ICON = str(FOLDER / "icon.svg")
DECLARED = json.loads((FOLDER / "declared.json").read_text(encoding="utf-8"))
VERSION: str = DECLARED["version"]
