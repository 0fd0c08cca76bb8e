"""Checks what docs/operations.md says about grpcio clients, with plain grpcio."""

import json
import time

import grpc
import pytest

from harness import TOWN, serving
from multihop.v1 import multihop_pb2 as messages

NO_PROXY = ("grpc.enable_http_proxy", 0)
AUTHORITY = ("grpc.default_authority", "multihop")
HEALTH_CHECKS = {
    "loadBalancingConfig": [{"round_robin": {}}],
    "healthCheckConfig": {"serviceName": ""},
}


def ask(channel):
    request = messages.QueryBatchRequest(sources=[0], destinations=[1]).SerializeToString()
    response = channel.unary_unary("/multihop.v1.Multihop/QueryBatch")(request, timeout=60)
    assert messages.QueryBatchResponse.FromString(response).costs == [16]


def test_a_list_of_addresses_needs_an_authority(server):
    target = f"ipv4:{server.address},{server.address}"
    with grpc.insecure_channel(target, [NO_PROXY]) as channel, pytest.raises(grpc.RpcError):
        ask(channel)
    with grpc.insecure_channel(target, [NO_PROXY, AUTHORITY]) as channel:
        ask(channel)


@pytest.mark.parametrize("config", [{}, HEALTH_CHECKS], ids=["pick_first", "health_checks"])
def test_no_call_fails_while_one_of_two_replicas_drains(server, config):
    fixed_window = [NO_PROXY, ("grpc.http2.bdp_probe", 0)]
    options = [NO_PROXY, AUTHORITY, ("grpc.service_config", json.dumps(config))]
    with (
        serving("--load", TOWN, "--drain", "1h") as leaving,
        grpc.insecure_channel(leaving.address, fixed_window) as slow,
        grpc.insecure_channel(f"ipv4:{leaving.address},{server.address}", options) as channel,
    ):
        request = messages.MatrixRequest(sources=[0] * 1000, destinations=[1] * 100_000)
        blocks = slow.unary_stream("/multihop.v1.Multihop/Matrix")(request.SerializeToString())
        next(blocks)
        ask(channel)

        leaving.terminate()
        for _ in range(200):
            ask(channel)
            time.sleep(0.001)
        assert leaving.poll() is None
        blocks.cancel()
        assert leaving.wait() == 0
