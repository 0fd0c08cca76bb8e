import asyncio
import math
import os
import pickle
import signal
import subprocess
import sys
from itertools import islice
from threading import Timer

import pytest

from harness import NAMED_TOWN, environment, freeze, wait_until
from multihop import AsyncClient, Client, MultihopError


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
        return int((parent if source else client).query([source], [1 - source])[0])

with multihop.Client(sys.argv[1], timeout=20) as parent:
    parent.get_network()
    with multiprocessing.get_context("fork").Pool(2) as pool:
        print(pool.map(ask, [0, 1, 0, 1]), parent.query([0], [1]))
"""


def test_a_forked_worker_can_connect(server):
    command = [sys.executable, "-c", FORKING, server.address]
    printed = subprocess.check_output(command, text=True, env=environment(), timeout=120)
    assert printed == "[16, 21, 16, 21] [16]\n"


def test_a_pickle_connects_by_itself_from_any_directory(guarded_server, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    options = {
        "ca_certificate": "ca.pem",
        "identity": ("client.pem", "client.key"),
        "token": "reader",
    }
    with Client(guarded_server.address, **options) as client:
        client.get_network()
        pickles = map(
            pickle.dumps, [client.query, AsyncClient(guarded_server.address, **options).query]
        )
        query, awaitable_query = pickles
    monkeypatch.chdir("/")
    assert pickle.loads(query)(0, 1) == asyncio.run(pickle.loads(awaitable_query)(0, 1)) == 16


def test_a_copy_that_is_dropped_leaves_no_connection(client):
    def copy_and_drop():
        return pickle.loads(pickle.dumps(client)).query(0, 1) and len(os.listdir("/dev/fd"))

    before = copy_and_drop()
    assert [copy_and_drop() for _ in range(50)][-1] < before + 25


def test_equal_clients_share_a_connection_until_the_last_is_closed(server):
    def open_files():
        return len(os.listdir(f"/proc/{server.pid}/fd"))

    before = open_files()
    clients = [pickle.loads(pickle.dumps(Client(server.address))) for _ in range(100)]
    for client in clients:
        assert client.query(0, 1) == 16
    assert open_files() <= before + 1

    costs = clients[-1].iter_costs(iter(lambda: (0, 1), None))
    assert next(costs) == 16
    for client in clients[:-1]:
        client.close()
    assert sum(islice(costs, 50_000)) == 16 * 50_000
    clients[-1].close()
    wait_until(lambda: open_files() <= before)


@pytest.mark.parametrize("timeout", [math.inf, sys.maxsize, 1e10])
def test_an_endless_timeout_is_no_limit(server, timeout):
    with Client(server.address, timeout=timeout) as client:
        assert client.query(0, 1) == client.query_batch(0, 1).costs == 16


def test_a_name_that_fits_no_header_gets_the_servers_refusal(client):
    with pytest.raises(MultihopError, match=r"INVALID_ARGUMENT: .*a-z"):
        client.get_network("Łódź\n")


def test_a_timeout_ends_a_call(server):
    client = Client(server.address, timeout=0.2)
    with client, pytest.raises(MultihopError, match="DEADLINE_EXCEEDED"):
        sum(client.iter_costs(iter(lambda: (0, 1), None)))


CALLS = {
    "query": ([0], [1]),
    "query_batch": ([0], [1]),
    "matrix": ([0], [1]),
    "nearest": ([0],),
    "route": (0, 1),
    "load_network": (1, [1], [1], [], []),
    "load_table": (NAMED_TOWN,),
    "update_table": (NAMED_TOWN,),
    "download_network": (),
    "list_networks": (),
    "routes": (0, 1),
    "traffic": ({"source": [0], "destination": [1]},),
    "copy_network": ("default", "copy"),
}


def closed():
    return pytest.raises(MultihopError, match="CANCELLED: the client is closed")


def test_every_call_on_a_closed_client_fails_alike(server, client):
    client.close()
    for method, arguments in CALLS.items():
        with closed():
            getattr(client, method)(*arguments)
    with closed():
        next(client.iter_costs([(0, 1)]))

    async def main():
        client = AsyncClient(server.address)
        await client.close()
        for method, arguments in CALLS.items():
            with closed():
                await getattr(client, method)(*arguments)
        with closed():
            await anext(client.iter_costs([(0, 1)]))

    asyncio.run(main())


@pytest.mark.parametrize("method", ["query", "query_batch", "matrix"])
def test_closing_ends_an_open_call_with_the_same_error(server, client, method):
    freeze(server)
    Timer(0.1, client.close).start()
    with closed():
        getattr(client, method)([0], [1])


@pytest.mark.parametrize("method", ["query", "query_batch", "matrix"])
def test_closing_ends_only_its_own_call_on_a_shared_connection(server, client, method):
    with Client(server.address) as other:
        other.get_network()
        freeze(server)
        Timer(0.1, client.close).start()
        with closed():
            getattr(client, method)([0], [1])
        server.send_signal(signal.SIGCONT)
        assert other.query(0, 1) == 16
