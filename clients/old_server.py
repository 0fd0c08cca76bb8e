"""Stands in for a server of the second release, which has no forests and no missing answers.

Each RPC gives the one reply that such a server gives to the tests' request. It keeps the header
that names the network too, since the real server does not read that.
"""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import grpc

from multihop.named.v1 import multihop_pb2 as named

UNKNOWN = 'destinations[0] is "Attic", but no station has that name; check its spelling'
FOREST = "stations[1]: this is a second root: the rows form 2 separate trees"


def replying(reply):
    return lambda context: reply.SerializeToString()


def refusing(message, code=grpc.StatusCode.INVALID_ARGUMENT):
    return lambda context: context.abort(code, message)


METHODS = {
    "Query": replying(named.QueryResponse(error={"code": 3, "message": UNKNOWN})),
    "QueryBatch": refusing(UNKNOWN),
    "Matrix": refusing(UNKNOWN),
    "Nearest": replying(named.NearestResponse(matches=[{"source": "0", "destination": "0"}])),
    "Route": replying(named.RouteResponse(shots=[{"power": named.POWER_HIGH, "tubes": 3}])),
    "UploadNetwork": refusing(FOREST),
    "UpdateCosts": refusing(UNKNOWN.replace("destinations", "stations")),
    "DownloadNetwork": refusing('"resolute" is being stored; retry', grpc.StatusCode.UNAVAILABLE),
}


class OldServer(grpc.GenericRpcHandler):
    def __init__(self):
        self.address = None
        self.calls = []
        """Each call's method, and its header multihop-network."""

    def service(self, details):
        method = details.method.rpartition("/")[2]
        self.calls.append((method, dict(details.invocation_metadata).get("multihop-network")))
        if ".named." not in details.method or method not in METHODS:
            return None

        def handle(requests, context):
            if method == "UploadNetwork":
                requests = [list(requests)]
            for _ in requests:
                yield METHODS[method](context)

        return grpc.stream_stream_rpc_method_handler(handle)


@contextmanager
def serving_as_before(listen="127.0.0.1:0"):
    with ThreadPoolExecutor(4) as threads:
        server = grpc.server(threads, [old := OldServer()])
        old.address = f"127.0.0.1:{server.add_insecure_port(listen)}"
        server.start()
        try:
            yield old
        finally:
            server.stop(None).wait()
