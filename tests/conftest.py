import pytest

from tests.servers import serving


@pytest.fixture(scope="session")
def server():
    """One service with the default settings, for every test that needs no others."""
    with serving() as running:
        yield running


@pytest.fixture(scope="session")
def client(server):
    return server.client
