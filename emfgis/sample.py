"""The invented sample district."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
# A wheel carries it inside the package; a checkout has it beside.
FOLDER = next(
    (
        home / "sample_data"
        for home in (_PACKAGE, _PACKAGE.parent)
        if (home / "sample_data").is_dir()
    ),
    _PACKAGE / "sample_data",
)
SCENARIO = "district.toml"


def sample_files() -> list[Path]:
    """The district's input files and its README, but not the script that draws it."""
    return sorted(path for path in FOLDER.iterdir() if path.is_file() and path.suffix != ".py")
