import socket

import pytest

from multihop import Client, MultihopError


def test_mutual_tls_and_tokens(guarded_server, tmp_path):
    def connect(**options):
        return Client(guarded_server.address, ca_certificate=tmp_path / "ca.pem", **options)

    identity = (tmp_path / "client.pem", tmp_path / "client.key")
    with connect(identity=identity, token="reader") as client:
        assert client.query([0], [1]).tolist() == [16]
        with pytest.raises(MultihopError, match="PERMISSION_DENIED"):
            client.delete_network("default")
    for options in [{"identity": identity}, {"token": "reader"}]:
        with connect(**options) as client, pytest.raises(MultihopError, match="UNAUTHENTICATED"):
            client.query([0], [1])


def test_with_no_server_it_says_how_to_start_one():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{closed.getsockname()[1]}"
        with Client(address) as client, pytest.raises(MultihopError, match="multihop serve"):
            client.query([0], [1])


def test_a_timeout_ends_a_call(server):
    client = Client(server.address, timeout=0.2)
    with client, pytest.raises(MultihopError, match="DEADLINE_EXCEEDED"):
        sum(client.iter_costs(iter(lambda: (0, 1), None)))
