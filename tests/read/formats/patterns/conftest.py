import pytest

from emfgis.log import Log
from emfgis.read.formats.patterns import read_pattern


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """Gives the pattern in some text or bytes, and all that was said of it."""
    folder = tmp_path_factory.mktemp("patterns")

    def run(content, name="a.msi"):
        path = folder / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        log = Log()
        pattern = read_pattern(path, log=log)
        assert (pattern is None) == bool(log.problems)
        return pattern, " ".join(
            map(str, log.problems + log.doubts + log.warnings + log.assumptions)
        )

    return run
