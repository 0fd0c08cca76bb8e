import pytest

from harness import NAMED_TOWN
from multihop import Client


@pytest.fixture
def client(server):
    with Client(server.address) as client:
        yield client


@pytest.fixture
def named(client):
    """The default network has names."""
    client.load_table(NAMED_TOWN)
    return client
