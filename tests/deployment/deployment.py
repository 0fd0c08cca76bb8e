"""An S3 server, replicas and Envoy, as real processes on loopback."""

import re
import socket
import subprocess
import time
import urllib.request
from contextlib import contextmanager

import pytest

from harness import BINARY, ROOT, environment, running, serving
from multihop import Client, MultihopError

STORE = "s3://parcels/prod"
NO_PROXY = [("grpc.enable_http_proxy", 0)]

# Envoy would hash each replica's port, and so share the networks out anew in each run. With these
# keys in their place, three replicas get 30 each of network-1 to network-90.
EVEN_KEYS = ("r0", "r1", "r8")

# With this interval between health checks, Envoy takes a stopped replica for healthy, as it does
# for a second or two in real use.
NEVER = "3600s"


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

    def start(self, *command):
        log = self.stack.enter_context(open(self.directory / f"{command[0]}.log", "w"))  # noqa: SIM115
        return self.stack.enter_context(
            running(*command, stdout=log, stderr=log, env=environment())
        )

    def stored(self):
        return re.findall("<Key>prod/(.*?)</Key>", fetch(f"{self.endpoint}/parcels"), re.DOTALL)

    def variables(self, endpoint=None):
        """All explicit, so that nothing looks for a cloud's metadata service."""
        return {
            "AWS_ENDPOINT": endpoint or self.endpoint,
            "AWS_REGION": "us-east-1",
            "AWS_ACCESS_KEY_ID": "dummy",
            "AWS_SECRET_ACCESS_KEY": "dummy",
        }

    def start_replica(self, endpoint=None, store=STORE, flags=(), refresh="200ms"):
        replica = self.stack.enter_context(
            serving(
                *("--store", store, "--refresh", refresh),
                *("--metrics-listen", "127.0.0.1:0", *flags),
                **self.variables(endpoint),
            )
        )
        replica.metrics = replica.stdout.readline().split()[-1]
        replica.client = self.stack.enter_context(Client(replica.address))
        return replica

    def run(self, *arguments, endpoint=None):
        variables = environment(**self.variables(endpoint))
        return subprocess.run(
            [BINARY, *arguments], env=variables, capture_output=True, text=True, timeout=60
        )

    def start_envoy(self, replicas):
        return self.stack.enter_context(proxying(replicas)).address


class Envoy:
    def __init__(self):
        self.port = free_port()
        self.admin_port = free_port()
        self.address = f"127.0.0.1:{self.port}"

    def config(self, replicas, hash_keys):
        """The example, on these ports and with its statistics on show."""
        config = (ROOT / "examples/envoy.yaml").read_text()
        config = config.replace("port_value: 50051 ", f"port_value: {self.port} ")
        [first, second] = re.findall(r" *- endpoint: .*\n", config)
        key = (
            first[: first.index("-")]
            + "  metadata: {filter_metadata: {envoy.lb: {hash_key: %s}}}\n"
        )
        endpoints = (
            first.replace("50061", replica.address.split(":")[1]) + key % hash_key
            for replica, hash_key in zip(replicas, hash_keys, strict=False)
        )
        admin = f"{{socket_address: {{address: 127.0.0.1, port_value: {self.admin_port}}}}}"
        return config.replace(first + second, "".join(endpoints)) + f"admin: {{address: {admin}}}"

    def stat(self, name):
        stats = fetch(f"http://127.0.0.1:{self.admin_port}/stats?filter={name}")
        found = re.search(rf"^{name}: (.*)", stats, re.M)
        assert found, f"Envoy has no {name} yet"
        return int(found[1])

    def wait_for_healthy(self, count):
        eventually(lambda: self.stat("cluster.by_network.membership_healthy") == count)
        eventually(lambda: self.stat("cluster.replicas.membership_healthy") == count)


@contextmanager
def proxying(replicas, check_interval="1s", hash_keys=EVEN_KEYS):
    """Envoy, once it has found all of the replicas healthy."""
    # A call waits until its replica is SERVING, and so Envoy's first check passes.
    for replica in replicas:
        with Client(replica.address) as client, pytest.raises(MultihopError, match="no network"):
            client.get_network("absent")
    envoy = Envoy()
    config = envoy.config(replicas, hash_keys).replace(
        "interval: 1s", f"interval: {check_interval}"
    )
    # On a busy machine a sound replica may be slow, and Envoy would give its share away.
    config = config.replace(" timeout: 2s", " timeout: 60s")
    flags = ["--concurrency", "1", "--disable-hot-restart", "--log-level", "error"]
    with running("envoy", "--config-yaml", config, *flags, env=environment()):
        envoy.wait_for_healthy(len(replicas))
        eventually(lambda: envoy.stat("listener_manager.workers_started"))
        yield envoy


def stop(replica):
    replica.client.close()
    replica.terminate()
    assert replica.wait() == 0


def metric(replica, name):
    return float(re.search(rf"^multihop_{name} (.*)", fetch(replica.metrics), re.M)[1])


def load_line(client, stations, name="default", price=1):
    prices, ends = [price] * stations, range(1, stations)
    return client.load_network(10**9, prices, prices, range(stations - 1), ends, name)
