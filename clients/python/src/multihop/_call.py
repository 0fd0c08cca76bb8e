"""One call of a client's method, which may take several RPCs on bytes."""

import re
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future
from contextvars import Context, ContextVar
from time import monotonic
from typing import TypeVar

import grpc
from google.protobuf.message import Message
from grpc import StatusCode

from ._connection import Connection
from ._errors import MultihopError, UnreachableError, is_named_network
from .v1 import multihop_pb2 as pb

Response = TypeVar("Response", bound=Message)
Result = TypeVar("Result")


class CancelScope:
    """A task that waits for a call on another thread, and may give up."""

    def __init__(self) -> None:
        self.started = monotonic()
        self.closed = Future[None]()

    def run(self, work: Callable[[], Result]) -> Result:
        """Any `Call` that `work` makes is this scope's."""
        context = Context()
        context.run(_SCOPE.set, self)
        return context.run(work)

    def close(self) -> None:
        self.closed.set_result(None)


_SCOPE = ContextVar[CancelScope | None]("scope", default=None)


class Call:
    """`by_name` picks multihop.named.v1 in place of multihop.v1."""

    def __init__(
        self, connection: Connection, name: str, timeout: float | None, retry_for: float
    ) -> None:
        self.name = name
        self.retry_for = retry_for
        self._connection = connection
        self._scope = _SCOPE.get()
        started = self._scope.started if self._scope else monotonic()
        self._deadline = None if timeout is None else started + timeout
        self._is_named: bool | None = None

    def unary_message(self, method: str, request: Message, kind: type[Response]) -> Response:
        by_name = ".named." in request.DESCRIPTOR.full_name
        return kind.FromString(self.unary(method, request.SerializeToString(), by_name))

    def unary(self, method: str, request: bytes, by_name: bool) -> bytes:
        channel, metadata = self._connection.channel, self._connection.metadata
        start: grpc.UnaryUnaryMultiCallable[bytes, bytes]
        start = channel.unary_unary(_path(method, by_name))
        try:
            if not self._scope:
                return start(request, self._seconds_left(), metadata)
            rpc = start.future(request, self._seconds_left(), metadata)
            self._scope.closed.add_done_callback(lambda _: rpc.cancel())
            return rpc.result()
        except grpc.RpcError as error:
            raise self._translate(error, channel, by_name) from None

    def stream(
        self, method: str, requests: Iterable[bytes], by_name: bool
    ) -> Generator[bytes, None, None]:
        """gRPC takes `requests` on a thread of its own, as fast as the server does."""
        channel = self._connection.channel
        start: grpc.StreamStreamMultiCallable[bytes, bytes]
        start = channel.stream_stream(_path(method, by_name))
        rpc = start(iter(requests), self._seconds_left(), self._connection.metadata)
        if self._scope:
            self._scope.closed.add_done_callback(lambda _: rpc.cancel())
        try:
            yield from rpc
        except grpc.RpcError as error:
            raise self._translate(error, channel, by_name) from None
        finally:
            rpc.cancel()

    def by_number_or_name(self, are_numbers: bool, attempt: Callable[[bool], Result]) -> Result:
        """Calls `attempt(by_name)`. Numbers go as numbers unless the network turns out named."""
        if are_numbers:
            try:
                return attempt(False)
            except MultihopError as error:
                if not is_named_network(error):
                    raise
        return attempt(True)

    def is_named(self) -> bool:
        """False too if the server cannot say."""
        if self._is_named is None:
            try:
                self.unary_message(
                    "QueryBatch", pb.QueryBatchRequest(name=self.name), pb.QueryBatchResponse
                )
                self._is_named = False
            except MultihopError as error:
                self._is_named = is_named_network(error)
        return self._is_named

    def check(self) -> None:
        """Between RPCs, ends the call for the reasons that would end one."""
        if self._connection.is_closed or (self._scope and self._scope.closed.done()):
            raise MultihopError(StatusCode.CANCELLED, "the client was closed or the call cancelled")
        if self._seconds_left() == 0:
            raise MultihopError(StatusCode.DEADLINE_EXCEEDED, "the time-out passed")

    def _seconds_left(self) -> float | None:
        return None if self._deadline is None else max(self._deadline - monotonic(), 0)

    def _translate(
        self, error: grpc.RpcError, channel: grpc.Channel, by_name: bool
    ) -> MultihopError:
        code, message = error.code(), error.details() or "no details"
        if code == StatusCode.UNAVAILABLE and re.search("failed to connect|resol", message):
            self._connection.renew(channel)
            return UnreachableError(
                code,
                f"cannot connect to {self._connection.address}; start a server with "
                f"`multihop serve`, or check the address and TLS options ({message})",
            )
        if code == StatusCode.UNIMPLEMENTED and by_name:
            message = "the server lacks multihop.named.v1, which this call needs; upgrade it"
        return MultihopError(code, message)


def _path(method: str, by_name: bool) -> str:
    return f"/multihop.{'named.' if by_name else ''}v1.Multihop/{method}"
