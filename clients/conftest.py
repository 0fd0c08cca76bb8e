import socket

import pytest
import trustme

from harness import TOWN, serving
from old_server import serving_as_before


@pytest.fixture
def server():
    with serving("--load", TOWN) as server:
        yield server


@pytest.fixture
def old_server():
    with serving_as_before() as server:
        yield server


@pytest.fixture
def closed_address():
    """A loopback port that refuses connections."""
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{closed.getsockname()[1]}"


@pytest.fixture
def guarded_server(tmp_path):
    """Needs mutual TLS and a token. `tmp_path` holds ca.pem, client.pem and client.key."""
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    for holder in ("server", "client"):
        issued = authority.issue_cert("127.0.0.1")
        issued.cert_chain_pems[0].write_to_path(tmp_path / f"{holder}.pem")
        issued.private_key_pem.write_to_path(tmp_path / f"{holder}.key")
    with serving(
        *("--load", TOWN, "--tls-client-ca", tmp_path / "ca.pem"),
        *("--tls-cert", tmp_path / "server.pem", "--tls-key", tmp_path / "server.key"),
        MULTIHOP_TOKENS="read-only reader,read-write writer",
    ) as server:
        yield server
