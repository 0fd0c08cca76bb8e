"""Stands in for a server of the second release, which has no forests and no missing answers.

Each RPC gives the one reply that such a server gives to the tests' request.
"""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import grpc

from multihop.named.v1 import multihop_pb2 as named

UNKNOWN = 'destinations[0] is "Attic", but no station has that name; check its spelling'
FOREST = "stations[1]: this is a second root: the rows form 2 separate trees"


def replying(reply):
    def handle(requests, context):
        for _ in requests:
            yield reply.SerializeToString()

    return grpc.stream_stream_rpc_method_handler(handle)


def refusing(message):
    def handle(requests, context):
        list(requests)
        context.abort(grpc.StatusCode.INVALID_ARGUMENT, message)

    return grpc.stream_stream_rpc_method_handler(handle)


@contextmanager
def serving_as_before():
    """Gives its address."""
    methods = {
        "Query": replying(named.QueryResponse(error={"code": 3, "message": UNKNOWN})),
        "QueryBatch": refusing(UNKNOWN),
        "Matrix": refusing(UNKNOWN),
        "Nearest": replying(named.NearestResponse(matches=[{"source": "0", "destination": "0"}])),
        "UploadNetwork": refusing(FOREST),
    }
    service = grpc.method_handlers_generic_handler("multihop.named.v1.Multihop", methods)
    with ThreadPoolExecutor(4) as threads:
        server = grpc.server(threads, [service])
        port = server.add_insecure_port("127.0.0.1:0")
        server.start()
        try:
            yield f"127.0.0.1:{port}"
        finally:
            server.stop(None).wait()
