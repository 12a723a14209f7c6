import pytest

from tests.service.servers import serving


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("jobs")) as running:
        yield running
