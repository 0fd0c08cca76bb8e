"""One call of a client's method. It may take several RPCs, which share its deadline."""

import re
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from contextvars import Context, ContextVar
from time import monotonic
from typing import TypeVar

import grpc
from google.protobuf.message import Message
from grpc import StatusCode

from ._connection import Connection
from ._errors import (
    MultihopError,
    UnreachableError,
    is_named_network,
    parse_refusal,
    server_too_old,
)
from .v1 import multihop_pb2 as pb

Response = TypeVar("Response", bound=Message)
Result = TypeVar("Result")


class CancelScope:
    """Lets an asyncio task cancel a call that runs on another thread, by closing the scope.

    The call's deadline counts from when the scope was made, so it covers the wait for a thread.
    """

    def __init__(self) -> None:
        self.started = monotonic()
        self.closed = Future[None]()

    def run(self, work: Callable[[], Result]) -> Result:
        """Any `Call` that `work` makes belongs to this scope."""
        context = Context()
        context.run(_SCOPE.set, self)
        return context.run(work)

    def close(self) -> None:
        self.closed.set_result(None)


_SCOPE = ContextVar[CancelScope | None]("scope", default=None)


class Call:
    """Makes RPCs about the network `name`, with messages as bytes.

    `by_name` sends an RPC to multihop.named.v1 in place of multihop.v1.
    """

    def __init__(
        self,
        connection: Connection,
        name: str,
        timeout: float | None,
        retry_for: float,
        allow_missing: bool,
    ) -> None:
        self.name = name
        self.retry_for = retry_for
        self.allow_missing = allow_missing
        self._connection = connection
        self._scope = _SCOPE.get()
        started = self._scope.started if self._scope else monotonic()
        self._deadline = None if timeout is None else started + timeout
        self._is_named: bool | None = None
        self._check_not_cancelled()

    def unary_message(self, method: str, request: Message, kind: type[Response]) -> Response:
        """`unary` with protobuf messages. The type of the request picks the service."""
        by_name = ".named." in request.DESCRIPTOR.full_name
        return kind.FromString(self.unary(method, request.SerializeToString(), by_name))

    def unary(self, method: str, request: bytes, by_name: bool) -> bytes:
        with self._channel(by_name) as channel:
            start: grpc.UnaryUnaryMultiCallable[bytes, bytes]
            start = channel.unary_unary(_path(method, by_name))
            if not self._scope:
                return start(request, self._seconds_left(), self._connection.metadata)
            rpc = start.future(request, self._seconds_left(), self._connection.metadata)
            self._scope.closed.add_done_callback(lambda _: rpc.cancel())
            return rpc.result()

    def stream(
        self, method: str, requests: Iterable[bytes], by_name: bool
    ) -> Generator[bytes, None, None]:
        """gRPC reads `requests` on a thread of its own, as fast as the server takes them."""
        with self._channel(by_name) as channel:
            start: grpc.StreamStreamMultiCallable[bytes, bytes]
            start = channel.stream_stream(_path(method, by_name))
            rpc = start(iter(requests), self._seconds_left(), self._connection.metadata)
            if self._scope:
                self._scope.closed.add_done_callback(lambda _: rpc.cancel())
            try:
                yield from rpc
            finally:
                rpc.cancel()

    def by_number_or_name(self, are_numbers: bool, attempt: Callable[[bool], Result]) -> Result:
        """Calls `attempt(by_name)`. Numbers are faster, so it tries them first where it can."""
        if are_numbers and not self.allow_missing:
            try:
                return attempt(False)
            except MultihopError as error:
                if not is_named_network(error):
                    raise
        return attempt(True)

    def goes_by_name(self) -> bool:
        """Whether even numbers are sent as names. multihop.v1 has no `allow_missing`.

        Asks the server once. If that fails it gives False, and the call itself reports why.
        """
        if self._is_named is None and not self.allow_missing:
            try:
                self.unary_message(
                    "QueryBatch", pb.QueryBatchRequest(name=self.name), pb.QueryBatchResponse
                )
                self._is_named = False
            except MultihopError as error:
                self._is_named = is_named_network(error)
        return self.allow_missing or bool(self._is_named)

    def check(self) -> None:
        """Raises if the call is cancelled or out of time. An open RPC would notice by itself."""
        self._check_not_cancelled()
        if self._seconds_left() == 0:
            raise MultihopError(StatusCode.DEADLINE_EXCEEDED, "the time-out passed")

    def check_refusal(self, refusal: MultihopError) -> None:
        """Raises if a station was refused despite `allow_missing`: the server is too old for it."""
        if self.allow_missing and refusal.field:
            raise server_too_old("allow_missing") from None

    def _check_not_cancelled(self) -> None:
        if self._connection.is_closed:
            raise MultihopError(StatusCode.CANCELLED, "the client is closed") from None
        if self._scope and self._scope.closed.done():
            raise MultihopError(StatusCode.CANCELLED, "the call was cancelled") from None

    def _seconds_left(self) -> float | None:
        return None if self._deadline is None else max(self._deadline - monotonic(), 0)

    @contextmanager
    def _channel(self, by_name: bool) -> Iterator[grpc.Channel]:
        """The channel for one RPC, whose failure becomes a `MultihopError`."""
        channel = self._connection.channel
        try:
            yield channel
        except ValueError:
            # What gRPC raises if another thread has just closed the channel.
            self._check_not_cancelled()
            raise
        except grpc.RpcError as error:
            self._check_not_cancelled()
            raise self._translate(error, channel, by_name) from None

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
            return server_too_old("multihop.named.v1, which this call needs")
        refusal = parse_refusal(code, message)
        self.check_refusal(refusal)
        return refusal


def _path(method: str, by_name: bool) -> str:
    return f"/multihop.{'named.' if by_name else ''}v1.Multihop/{method}"
