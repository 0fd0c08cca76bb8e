"""Two replicas on an S3 server, behind Envoy with the example configuration."""

import signal
import socket
import subprocess
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from queue import Queue

import grpc
import pytest

from harness import BINARY, ROOT, environment, multihop, running, serving
from multihop import Client, MultihopError


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def fetch(url, method="GET"):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(urllib.request.Request(url, method=method)) as response:
        return response.read().decode()


def eventually(attempt):
    deadline = time.monotonic() + 60
    while True:
        try:
            assert attempt()
            return
        except (AssertionError, MultihopError, OSError):
            if time.monotonic() > deadline:
                raise
            time.sleep(0.1)


class Deployment:
    def __init__(self, stack, directory):
        self.stack, self.directory = stack, directory
        port = free_port()
        self.s3 = self.start("moto_server", "-H", "127.0.0.1", "-p", str(port))
        self.endpoint = f"http://127.0.0.1:{port}"
        eventually(lambda: fetch(f"{self.endpoint}/parcels", "PUT") is not None)
        self.replicas = [self.start_replica(), self.start_replica()]

    def start(self, *command):
        log = self.stack.enter_context(open(self.directory / f"{command[0]}.log", "w"))  # noqa: SIM115
        return self.stack.enter_context(
            running(*command, stdout=log, stderr=log, env=environment())
        )

    def start_replica(self):
        replica = self.stack.enter_context(
            serving(
                *("--store", "s3://parcels/prod", "--refresh", "200ms"),
                *("--metrics-listen", "127.0.0.1:0"),
                # All explicit, so that nothing looks for a cloud's metadata service.
                AWS_ENDPOINT=self.endpoint,
                AWS_REGION="us-east-1",
                AWS_ACCESS_KEY_ID="dummy",
                AWS_SECRET_ACCESS_KEY="dummy",
            )
        )
        replica.metrics = replica.stdout.readline().split()[-1]
        replica.client = self.stack.enter_context(Client(replica.address))
        return replica

    def start_envoy(self):
        port, config = free_port(), (ROOT / "examples/envoy.yaml").read_text()
        ports = [port, *(replica.address.split(":")[1] for replica in self.replicas)]
        for example, actual in zip([50051, 50061, 50062], ports, strict=True):
            config = config.replace(f"port_value: {example} ", f"port_value: {actual}  ", 1)
        self.start("envoy", "--config-yaml", config, "--concurrency", "1", "--disable-hot-restart")
        address = f"127.0.0.1:{port}"

        def answers():
            with Client(address) as client:
                return client.list_networks() is not None

        eventually(answers)
        return address


@pytest.fixture
def deployment(tmp_path):
    with ExitStack() as stack:
        yield Deployment(stack, tmp_path)


def load_line(client, stations):
    ones = [1] * stations
    return client.load_network(10**9, ones, ones, range(stations - 1), range(1, stations))


def has_answered(replica):
    return "multihop_pairs_total 0\n" not in fetch(replica.metrics)


def test_a_batch_survives_the_loss_of_its_replica(deployment, tmp_path):
    workload, pairs = ["generate", "deep", 20_000, 2_000_000], tmp_path / "pairs.txt"
    pairs.write_text(multihop(*workload, "--pairs-only"))
    expected = multihop("solve", stdin=multihop(*workload))
    envoy = deployment.start_envoy()
    multihop("load", "-", "--server", envoy, stdin=multihop(*workload[:3]))

    command, pipe = [BINARY, "query", pairs, "--server", envoy], subprocess.PIPE
    with running(*command, stdout=pipe, stderr=pipe, text=True, env=environment()) as query:
        # The unread pipe holds the command in mid-batch.
        first = query.stdout.read(1_000_000)
        idle, busy = sorted(deployment.replicas, key=has_answered)
        assert not has_answered(idle)
        busy.kill()
        is_exact = first + query.stdout.read() == expected
        assert (query.wait(), is_exact, has_answered(idle)) == (0, True, True)
        assert "reconnecting" in query.stderr.read()


def test_a_stream_outlives_envoys_default_time_out(deployment):
    pairs = Queue()
    with Client(deployment.start_envoy()) as client:
        load_line(client, 9)
        costs = client.iter_costs(iter(pairs.get, None))
        pairs.put((0, 8))
        assert next(costs) == 8
        time.sleep(16)
        pairs.put((0, 5))
        pairs.put(None)
        assert list(costs) == [5]


def test_racing_writes_lose_nothing_and_a_delete_holds(deployment):
    clients = [replica.client for replica in deployment.replicas]
    assert load_line(clients[0], 50) == clients[1].get_network()

    def update(station):
        clients[station % 2].update_costs(low_power_costs={station: 2})

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(update, range(40)))
    clients.append(deployment.start_replica().client)
    eventually(lambda: all(client.query([0], [40])[0] == 80 for client in clients))
    eventually(lambda: fetch(f"{deployment.endpoint}/parcels").count("<Key>prod/") == 1)

    clients[1].delete_network("default")
    with pytest.raises(MultihopError, match="NOT_FOUND"):
        update(0)
    eventually(lambda: not any(client.list_networks() for client in clients))


@pytest.mark.parametrize("outage", [signal.SIGKILL, signal.SIGSTOP])
def test_without_the_store_queries_carry_on_and_writes_fail(deployment, outage):
    client = deployment.replicas[0].client
    load_line(client, 9)
    deployment.s3.send_signal(outage)
    with pytest.raises(MultihopError, match="the store failed, and nothing was changed") as raised:
        client.update_costs(low_power_costs={0: 2})
    assert raised.value.code == grpc.StatusCode.UNAVAILABLE
    assert client.query([0], [8])[0] == 8
