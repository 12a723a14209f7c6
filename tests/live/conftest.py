import pytest

from tests.live.engine import Engine


@pytest.fixture(scope="package")
def engine():
    with Engine() as running:
        yield running
