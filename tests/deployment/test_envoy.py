"""How the example configuration routes, retries and buffers. These replicas need no store."""

import itertools
import time
from contextlib import ExitStack

import grpc
import pytest

from harness import serving
from multihop import Client
from multihop.v1 import multihop_pb2 as v1

from .deployment import NEVER, NO_PROXY, eventually, load_line, proxying, stop


@pytest.fixture
def replicas():
    """Three, which tell themselves apart: on the nth, `default` costs n from station 0 to 1."""
    with ExitStack() as stack:
        replicas = [stack.enter_context(serving()) for _ in range(3)]
        for price, replica in enumerate(replicas, 1):
            replica.client = stack.enter_context(Client(replica.address))
            load_line(replica.client, 2, price=price)
        yield replicas


def replicas_of(envoy, names, pairs=1):
    """Which replica, from 1, answers a batch that has each of these names in its header."""
    request = v1.QueryBatchRequest(sources=[0] * pairs, destinations=[1] * pairs)
    request = request.SerializeToString()
    with grpc.insecure_channel(envoy.address, NO_PROXY) as channel:
        ask = channel.unary_unary("/multihop.v1.Multihop/QueryBatch")
        found = []
        for start in range(0, len(names), 200):
            headers = ([("multihop-network", name)] for name in names[start : start + 200])
            calls = [ask.future(request, metadata=header) for header in headers]
            found += [v1.QueryBatchResponse.FromString(call.result()).costs[0] for call in calls]
        return found


def network_names(count):
    return [f"network-{number}" for number in range(count)]


def test_stopping_a_replica_moves_few_of_the_others_networks(replicas):
    names = network_names(1500)
    with proxying(replicas) as envoy:
        before = replicas_of(envoy, names)
        stop(replicas[2])
        envoy.wait_for_healthy(2)
        after = replicas_of(envoy, names)
    has_moved = [old != new for old, new in zip(before, after, strict=True) if old != 3]
    assert 900 < len(has_moved) < 1100
    assert sum(has_moved) < len(has_moved) / 100


def test_every_network_is_retried_on_the_one_replica_that_is_left(replicas):
    # With these keys, 5% of the names are still on the first replica after ten tries.
    with proxying(replicas[:2], NEVER, ["r0", "r83"]) as envoy:
        stop(replicas[0])
        assert set(replicas_of(envoy, network_names(2000))) == {2}


@pytest.mark.parametrize("pairs", [40_000, 500_000])
def test_a_large_batch_is_retried(replicas, pairs):
    names = [*network_names(10), *["busy"] * 10]
    with proxying(replicas[:2], NEVER) as envoy:
        stop(replicas[0])
        assert set(replicas_of(envoy, names, pairs)) == {2}
        assert envoy.stat("cluster.by_network.upstream_rq_retry_success") > 0
        assert envoy.stat("cluster.replicas.upstream_rq_retry_success") > 0


def test_paused_streams_leave_their_connection_live(replicas):
    streams = 150
    # The costs fill the way back, and then the requests fill the way there.
    request = v1.QueryRequest(sources=[0] * 10_000, destinations=[1] * 10_000).SerializeToString()
    header = [("multihop-network", "default")]
    options = [*NO_PROXY, ("grpc.http2.bdp_probe", 0)]
    with proxying(replicas) as envoy, grpc.insecure_channel(envoy.address, options) as channel:
        query = channel.stream_stream("/multihop.v1.Multihop/Query")
        paused = [query(itertools.repeat(request), metadata=header) for _ in range(streams)]

        def are_all_held_back():
            received = envoy.stat("http.multihop.downstream_cx_rx_bytes_total")
            time.sleep(0.5)
            is_still = envoy.stat("http.multihop.downstream_cx_rx_bytes_total") == received
            stat = "http.multihop.downstream_flow_control_%s_reading_total"
            return is_still and envoy.stat(stat % "paused") - envoy.stat(stat % "resumed") >= 50

        eventually(are_all_held_back)
        ask = channel.unary_unary("/multihop.v1.Multihop/QueryBatch")
        assert len(v1.QueryBatchResponse.FromString(ask(request, timeout=30)).costs) == 10_000
        assert all(len(v1.QueryResponse.FromString(next(it)).costs) == 10_000 for it in paused)
