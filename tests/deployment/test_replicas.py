"""Two replicas on an S3 server, behind Envoy with the example configuration."""

import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from queue import Queue

import grpc
import pytest

from harness import BINARY, environment, multihop, running
from multihop import Client, MultihopError
from multihop.v1.multihop_pb2 import QueryBatchRequest

from .deployment import NO_PROXY, eventually, load_line, metric


@pytest.fixture
def replicas(deployment):
    return [deployment.start_replica(), deployment.start_replica()]


def has_answered(replica):
    return metric(replica, "pairs_total") > 0


def test_a_batch_survives_the_loss_of_its_replica(deployment, replicas, tmp_path):
    workload, pairs = ["generate", "deep", 20_000, 2_000_000], tmp_path / "pairs.txt"
    pairs.write_text(multihop(*workload, "--pairs-only"))
    expected = multihop("solve", stdin=multihop(*workload))
    envoy = deployment.start_envoy(replicas)
    multihop("load", "-", "--server", envoy, stdin=multihop(*workload[:3]))

    command, pipe = [BINARY, "query", pairs, "--server", envoy], subprocess.PIPE
    with running(*command, stdout=pipe, stderr=pipe, text=True, env=environment()) as query:
        # The unread pipe holds the command in mid-batch.
        first = query.stdout.read(1_000_000)
        idle, busy = sorted(replicas, key=has_answered)
        assert not has_answered(idle)
        busy.kill()
        is_exact = first + query.stdout.read() == expected
        assert (query.wait(), is_exact, has_answered(idle)) == (0, True, True)
        assert "reconnecting" in query.stderr.read()


def test_no_new_call_fails_while_envoy_takes_a_dead_replica_for_healthy(deployment, replicas):
    with Client(deployment.start_envoy(replicas)) as client:
        names = ["busy", *(f"network-{number}" for number in range(10))]
        for name in names:
            load_line(client, 9, name)
        eventually(lambda: all(len(it.client.list_networks()) == len(names) for it in replicas))
        eventually(lambda: client.query(0, 8, "busy") and all(map(has_answered, replicas)))
        replicas[0].kill()
        replicas[0].wait()
        # Only a call that was sent before Envoy saw the connection close may be lost.
        time.sleep(0.1)
        assert all(client.get_network(name).station_count == 9 for name in names * 30)


def test_a_network_stays_on_one_replica_unless_the_call_has_no_header(deployment, replicas):
    envoy = deployment.start_envoy(replicas)
    with Client(envoy) as client, grpc.insecure_channel(envoy, NO_PROXY) as channel:
        load_line(client, 9)
        assert all(client.query_batch(0, 8).costs == 8 for _ in range(50))
        assert sorted(map(has_answered, replicas)) == [False, True]
        ask = channel.unary_unary("/multihop.v1.Multihop/QueryBatch")
        request = QueryBatchRequest(sources=[0], destinations=[8]).SerializeToString()
        eventually(lambda: all(replica.client.get_network() for replica in replicas))
        eventually(lambda: ask(request) and all(map(has_answered, replicas)))


def test_a_stream_outlives_envoys_default_time_out(deployment, replicas):
    pairs = Queue()
    with Client(deployment.start_envoy(replicas)) as client:
        load_line(client, 9)
        costs = client.iter_costs(iter(pairs.get, None))
        pairs.put((0, 8))
        assert next(costs) == 8
        time.sleep(16)
        pairs.put((0, 5))
        pairs.put(None)
        assert list(costs) == [5]


def test_racing_writes_lose_nothing_and_a_delete_holds(deployment, replicas):
    clients = [replica.client for replica in replicas]
    loaded = load_line(clients[0], 50)
    # A network has `table_bytes` only once it is in memory, and `get_network` does not build it.
    assert clients[1].query(0, 49) == 49
    assert loaded == clients[1].get_network()

    def update(station):
        clients[station % 2].update_costs(low_power_costs={station: 2})

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(update, range(40)))
    clients.append(deployment.start_replica().client)
    eventually(lambda: all(client.query([0], [40])[0] == 80 for client in clients))
    eventually(lambda: len(deployment.stored()) == 1)

    clients[1].delete_network("default")
    with pytest.raises(MultihopError, match="NOT_FOUND"):
        update(0)
    eventually(lambda: not any(client.list_networks() for client in clients))


@pytest.mark.parametrize(
    ("outage", "cause"), [(signal.SIGKILL, "Connection refused"), (signal.SIGSTOP, "answer|timed")]
)
def test_without_the_store_queries_carry_on_and_writes_fail(deployment, replicas, outage, cause):
    client = replicas[0].client
    load_line(client, 9)
    deployment.s3.send_signal(outage)
    with pytest.raises(MultihopError, match="the store failed, and nothing was changed") as raised:
        client.update_costs(low_power_costs={0: 2})
    assert raised.value.code == grpc.StatusCode.UNAVAILABLE
    raised.match(cause)
    assert client.query([0], [8])[0] == 8
