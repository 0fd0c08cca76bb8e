import pytest

from multihop import Client


@pytest.fixture
def client(server):
    with Client(server.address) as client:
        yield client
