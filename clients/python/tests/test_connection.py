import subprocess
import sys

import pytest

from harness import environment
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


def test_with_no_server_it_says_how_to_start_one(closed_address):
    client = Client(closed_address, retry_for=10**6)
    with client, pytest.raises(MultihopError, match="multihop serve"):
        client.query([0], [1])


@pytest.mark.parametrize(
    "form", ["127.0.0.1:{}", "http://127.0.0.1:{}/", "http://localhost:{}", "ipv4:127.0.0.1:{}"]
)
def test_loopback_goes_round_any_proxy(server, closed_address, monkeypatch, form):
    monkeypatch.setenv("https_proxy", f"http://{closed_address}")
    for variable in ["no_proxy", "NO_PROXY"]:
        monkeypatch.delenv(variable, raising=False)
    with Client(form.format(server.address.split(":")[1])) as client:
        assert client.query([0], [1]).tolist() == [16]


FORKING = """
import multiprocessing, sys, multihop

def ask(source):
    with multihop.Client(sys.argv[1], timeout=20, retry_for=0) as client:
        return int(client.query([source], [1 - source])[0])

with multihop.Client(sys.argv[1]) as parent:
    parent.get_network()
    with multiprocessing.get_context("fork").Pool(2) as pool:
        print(pool.map(ask, [0, 1, 0, 1]), parent.query([0], [1]))
"""


def test_a_forked_worker_can_connect(server):
    command = [sys.executable, "-c", FORKING, server.address]
    printed = subprocess.check_output(command, text=True, env=environment(), timeout=120)
    assert printed == "[16, 21, 16, 21] [16]\n"


def test_a_timeout_ends_a_call(server):
    client = Client(server.address, timeout=0.2)
    with client, pytest.raises(MultihopError, match="DEADLINE_EXCEEDED"):
        sum(client.iter_costs(iter(lambda: (0, 1), None)))
