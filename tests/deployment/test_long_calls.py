"""Held pins, traffic and copies behind Envoy, on replicas that share a store."""

import time
from queue import Queue

import grpc
import pytest

from multihop.named.v1 import multihop_pb2 as named

from .deployment import NEVER, NO_PROXY, eventually, load_line, metric, proxying, stop

# Envoy sends the first of these to the first replica, and the other to the second.
ON_FIRST, ON_SECOND = "network-1", "network-3"


@pytest.fixture
def replicas(deployment):
    """Two that learn of each other's writes only when they must."""
    return [deployment.start_replica(refresh="1h") for _ in range(2)]


def call(channel, method, network, requests):
    """The responses of any RPC, since all kinds look alike on the wire."""
    response_type = getattr(named, f"{method}Response")
    rpc = channel.stream_stream(
        f"/multihop.named.v1.Multihop/{method}",
        lambda request: request.SerializeToString(),
        response_type.FromString,
    )
    return rpc(iter(requests), metadata=[("multihop-network", network)])


def hold(channel, name):
    return call(channel, "HoldNetwork", name.split("@")[0], [named.HoldNetworkRequest(name=name)])


def parcels(name, source="0", pairs=1):
    lists = {"sources": [source] * pairs, "destinations": ["8"] * pairs}
    return named.TrafficRequest(name=name, allow_missing=True, **lists)


def test_a_hold_and_a_traffic_call_outlive_envoys_default_time_out(replicas):
    load_line(replicas[0].client, 9, ON_FIRST)
    requests = Queue()
    with proxying(replicas) as envoy, grpc.insecure_channel(envoy.address, NO_PROXY) as channel:
        held = hold(channel, ON_FIRST)
        pinned = next(held).info.name
        traffic = call(channel, "Traffic", ON_FIRST, iter(requests.get, None))
        requests.put(parcels(ON_FIRST))
        time.sleep(16)
        requests.put(parcels(ON_FIRST))
        requests.put(None)
        assert [response.parcel_count for response in traffic] == [2]

        for price in range(2, 14):
            load_line(replicas[0].client, 9, ON_FIRST, price)
            next(call(channel, "PinNetwork", ON_FIRST, [named.PinNetworkRequest(name=ON_FIRST)]))
        assert held.is_active()
        assert replicas[0].client.query(0, 8, pinned) == 8


def test_a_hold_ends_with_its_replica_and_is_taken_again_on_the_other(replicas):
    load_line(replicas[0].client, 9, ON_FIRST)
    with (
        proxying(replicas, NEVER) as envoy,
        grpc.insecure_channel(envoy.address, NO_PROXY) as channel,
    ):
        held = hold(channel, ON_FIRST)
        pinned = next(held).info.name
        assert [metric(replica, "pins") for replica in replicas] == [1, 0]
        stop(replicas[0])
        with pytest.raises(grpc.RpcError) as raised:
            next(held)
        assert raised.value.code() == grpc.StatusCode.UNAVAILABLE

        held = hold(channel, pinned)
        assert next(held).info.name == pinned
        assert metric(replicas[1], "pins") == 1


def test_traffic_is_retried_and_may_be_longer_than_envoys_buffer(replicas):
    load_line(replicas[0].client, 9, ON_FIRST)
    large = parcels(ON_FIRST, "x" * 250, pairs=4000)
    with (
        proxying(replicas, NEVER) as envoy,
        grpc.insecure_channel(envoy.address, NO_PROXY) as channel,
    ):

        def counts(messages):
            [response] = call(channel, "Traffic", ON_FIRST, [parcels(ON_FIRST), *messages])
            return response.parcel_count, response.unknown_station_count

        assert counts([large] * 80) == (1, 320_000)
        stop(replicas[0])
        assert counts([large] * 5) == (1, 20_000)
        assert envoy.stat("cluster.by_network.upstream_rq_retry_success") == 1


def test_a_copy_reads_the_latest_source_though_another_replica_wrote_it(replicas):
    with proxying(replicas) as envoy, grpc.insecure_channel(envoy.address, NO_PROXY) as channel:
        request = named.CopyNetworkRequest(source=ON_FIRST, name=ON_SECOND)
        for price in (1, 2):
            written = load_line(replicas[0].client, 9, ON_FIRST, price)
            [copied] = call(channel, "CopyNetwork", ON_SECOND, [request])
            assert copied.info.version == written.version
        calls = 'calls_total{method="named.CopyNetwork",status="OK"}'
        eventually(lambda: metric(replicas[1], calls) == 2)
