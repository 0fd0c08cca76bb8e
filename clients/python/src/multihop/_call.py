"""One call of a client's method. It may take several RPCs, which share its deadline."""

import re
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from contextvars import Context, ContextVar
from copy import copy
from time import monotonic
from typing import TypeVar

import grpc
from google.protobuf.message import Message
from grpc import StatusCode

from ._connection import Connection
from ._details import error_info
from ._errors import (
    MultihopError,
    UnreachableError,
    is_named_network,
    refusal_from,
    server_too_old,
)
from .named.v1 import multihop_pb2 as named
from .v1 import multihop_pb2 as pb

Response = TypeVar("Response", bound=Message)
Result = TypeVar("Result")

# gRPC fails a call at once if its time-out overflows, so one past three years means no limit.
MAX_TIMEOUT_SECONDS = 1e8

# A lost server shows as any of these, depending on the moment and on proxies between.
RETRYABLE = {StatusCode.UNAVAILABLE, StatusCode.UNKNOWN, StatusCode.INTERNAL, StatusCode.CANCELLED}

# How gRPC's own messages start when it reaches no server.
_UNREACHABLE = re.compile(
    "failed to connect|errors resolving|(DNS|name) resolution failed|resolver failure", re.I
)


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
        self._deadline = (
            None if timeout is None or timeout > MAX_TIMEOUT_SECONDS else started + timeout
        )
        self._is_named: bool | None = None
        self._check_not_cancelled()

    def allowing_missing(self) -> "Call":
        """The same call, for RPCs with `allow_missing`."""
        call = copy(self)
        call.allow_missing = True
        return call

    def unary_message(self, method: str, request: Message, kind: type[Response]) -> Response:
        """`unary` with protobuf messages. The type of the request picks the service."""
        by_name = ".named." in request.DESCRIPTOR.full_name
        return kind.FromString(self.unary(method, request.SerializeToString(), by_name))

    def unary(self, method: str, request: bytes, by_name: bool) -> bytes:
        with self._channel(method, by_name) as channel:
            start: grpc.UnaryUnaryMultiCallable[bytes, bytes]
            start = channel.unary_unary(_path(method, by_name))
            if not self._scope:
                return start(request, self._seconds_left(), self._metadata(method))
            rpc = start.future(request, self._seconds_left(), self._metadata(method))
            self._scope.closed.add_done_callback(lambda _: rpc.cancel())
            return rpc.result()

    def stream(
        self, method: str, requests: Iterable[bytes], by_name: bool
    ) -> Generator[bytes, None, None]:
        """gRPC reads `requests` on a thread of its own, as fast as the server takes them."""
        with self._channel(method, by_name) as channel:
            start: grpc.StreamStreamMultiCallable[bytes, bytes]
            start = channel.stream_stream(_path(method, by_name))
            rpc = start(iter(requests), self._seconds_left(), self._metadata(method))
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

    def check_server_knows(self, feature: str) -> None:
        """Raises if the server would ignore the fields that came with FindStations."""
        # The server must refuse this name, and so builds no cold network for it.
        request = named.FindStationsRequest(name=f"{self.name}@")
        try:
            self.unary_message("FindStations", request, named.FindStationsResponse)
        except MultihopError as error:
            if error.code == StatusCode.UNIMPLEMENTED:
                raise server_too_old(feature) from None
            if error.code != StatusCode.INVALID_ARGUMENT:
                raise

    def check(self) -> None:
        """Raises if the call is cancelled or out of time. An open RPC would notice by itself."""
        self._check_not_cancelled()
        if self._seconds_left() == 0:
            raise MultihopError(StatusCode.DEADLINE_EXCEEDED, "the time-out passed")

    def check_refusal(self, refusal: MultihopError) -> None:
        """Raises if a station was refused despite `allow_missing`: the server is too old for it."""
        if self.allow_missing and refusal.field in ("sources", "destinations"):
            raise server_too_old("allow_missing") from None

    def _check_not_cancelled(self) -> None:
        if self._connection.is_closed:
            raise MultihopError(StatusCode.CANCELLED, "the client is closed") from None
        if self._scope and self._scope.closed.done():
            raise MultihopError(StatusCode.CANCELLED, "the call was cancelled") from None

    def _seconds_left(self) -> float | None:
        return None if self._deadline is None else max(self._deadline - monotonic(), 0)

    def _metadata(self, method: str) -> tuple[tuple[str, str], ...]:
        """Names the network for a proxy. A bad name is left out, for the server to refuse."""
        network = (self.name or "").partition("@")[0] or "default"
        if method == "ListNetworks" or not re.fullmatch("[a-z0-9_-]{1,64}", network):
            return self._connection.metadata
        return (*self._connection.metadata, ("multihop-network", network))

    @contextmanager
    def _channel(self, method: str, by_name: bool) -> Iterator[grpc.Channel]:
        """The channel for one RPC, whose failure becomes a `MultihopError`."""
        try:
            yield (channel := self._connection.channel())
        except ValueError:
            # What is raised if another thread has just closed the channel.
            self._check_not_cancelled()
            raise
        except grpc.RpcError as error:
            with _without_context():
                self._check_not_cancelled()
                if error.code() == StatusCode.UNIMPLEMENTED and by_name:
                    raise server_too_old(f"{method} of multihop.named.v1") from None
                raise self._translate(error, channel) from None

    def _translate(self, error: grpc.RpcError, channel: grpc.Channel) -> MultihopError:
        code, message = error.code(), error.details() or "no details"
        if code == StatusCode.UNAVAILABLE and _UNREACHABLE.match(message):
            self._connection.renew(channel)
            return UnreachableError(
                code,
                f"cannot connect to {self._connection.address}; start a server with "
                f"`multihop serve`, or check the address and TLS options ({message})",
            )
        refusal = refusal_from(code, message, error_info(error.trailing_metadata() or ()))
        self.check_refusal(refusal)
        return refusal


@contextmanager
def _without_context() -> Iterator[None]:
    """Dask pickles an exception with its context, and gRPC's exceptions cannot be pickled."""
    try:
        yield
    except MultihopError as error:
        error.__context__ = None
        raise


def _path(method: str, by_name: bool) -> str:
    return f"/multihop.{'named.' if by_name else ''}v1.Multihop/{method}"
