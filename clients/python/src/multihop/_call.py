"""One call of a client's method. It may take several RPCs, which share its deadline."""

import re
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from copy import copy
from threading import Event
from time import monotonic
from typing import Any, TypeVar

import grpc
from google.protobuf.message import Message
from grpc import StatusCode

from ._cancel import CURRENT_SCOPE, CancelScope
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
        self.with_paths = False
        self._connection = connection
        self._scope = CURRENT_SCOPE.get()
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

    def without_deadline(self) -> "Call":
        call = copy(self)
        call._deadline = None
        return call

    @property
    def needs_names(self) -> bool:
        """Whether it has an option that multihop.v1 lacks."""
        return self.allow_missing or self.with_paths

    def unary_message(self, method: str, request: Message, kind: type[Response]) -> Response:
        """`unary` with protobuf messages. The type of the request picks the service."""
        by_name = ".named." in request.DESCRIPTOR.full_name
        return kind.FromString(self.unary(method, request.SerializeToString(), by_name))

    def unary(self, method: str, request: bytes, by_name: bool) -> bytes:
        with self._channel(method, by_name) as channel:
            start: grpc.UnaryUnaryMultiCallable[bytes, bytes]
            start = channel.unary_unary(_path(method, by_name))
            # A blocking call is over twice as fast, but only closing the channel can cancel it.
            if not self._scope and len(self._connection.shared.users) == 1:
                return start(request, self._seconds_left(), self._metadata(method))
            rpc = start.future(request, self._seconds_left(), self._metadata(method))
            with _cancelled_by(self._scopes(), rpc):
                return rpc.result()

    def stream(
        self, method: str, requests: Iterable[bytes], by_name: bool
    ) -> Generator[bytes, None, None]:
        """gRPC reads `requests` on a thread of its own, as fast as the server takes them."""
        has_started = Event()
        failures = list[Exception]()

        def sent() -> Iterator[bytes]:
            # gRPC would only log a failure here.
            try:
                yield from requests
            except Exception as failure:
                failures.append(failure)
                # Ending the requests before the RPC is cancelled would pass them off as whole.
                has_started.wait()
                rpc.cancel()

        with self._channel(method, by_name) as channel:
            start: grpc.StreamStreamMultiCallable[bytes, bytes]
            start = channel.stream_stream(_path(method, by_name))
            rpc = start(sent(), self._seconds_left(), self._metadata(method))
            has_started.set()
            try:
                with _cancelled_by(self._scopes(), rpc):
                    yield from rpc
            except grpc.RpcError:
                if not failures:
                    raise
        if failures:
            raise failures[0]

    def by_number_or_name(self, are_numbers: bool, attempt: Callable[[bool], Result]) -> Result:
        """Calls `attempt(by_name)`. Numbers are faster, so it tries them first where it can."""
        if are_numbers and not self.needs_names:
            try:
                return attempt(False)
            except MultihopError as error:
                if not is_named_network(error):
                    raise
        return attempt(True)

    def goes_by_name(self) -> bool:
        """Whether even numbers are sent as names. multihop.v1 has no `allow_missing`."""
        return self.allow_missing or self.is_named()

    def is_named(self) -> bool:
        """Asks the server once. If that fails it gives False, and the call itself reports why."""
        if self._is_named is None:
            try:
                self.unary_message(
                    "QueryBatch", pb.QueryBatchRequest(name=self.name), pb.QueryBatchResponse
                )
                self._is_named = False
            except MultihopError as error:
                self._is_named = is_named_network(error)
        return self._is_named

    def require(self, feature: str, option: str) -> None:
        """Raises if the server lacks a feature of `ListFeatures`, and so would ignore `option`."""
        shared = self._connection.shared
        # Joining forgets the features of a connection that has ended.
        with self._channel("ListFeatures", by_name=True):
            features = shared.features
        # A lack is not remembered, since a proxy keeps its connection while servers are upgraded.
        if features is None or feature not in features:
            features = self._list_features()
            shared.features = features
        if feature not in features:
            raise server_too_old(option)

    def _list_features(self) -> frozenset[str]:
        try:
            request = named.ListFeaturesRequest()
            response = self.unary_message("ListFeatures", request, named.ListFeaturesResponse)
            return frozenset(response.features)
        except MultihopError as error:
            if error.code != StatusCode.UNIMPLEMENTED:
                raise
        # Two features came with FindStations, which must refuse this name and so builds nothing.
        probe = named.FindStationsRequest(name=f"{self.name}@")
        try:
            self.unary_message("FindStations", probe, named.FindStationsResponse)
        except MultihopError as error:
            if error.code == StatusCode.UNIMPLEMENTED:
                return frozenset()
            if error.code != StatusCode.INVALID_ARGUMENT:
                raise
        return frozenset(["directions", "conditional_load"])

    def check(self) -> None:
        """Raises if the call is cancelled or out of time. An open RPC would notice by itself."""
        self._check_not_cancelled()
        if self._seconds_left() == 0:
            raise MultihopError(StatusCode.DEADLINE_EXCEEDED, "the time-out passed")

    def check_refusal(self, refusal: MultihopError) -> None:
        """Raises if a station was refused despite `allow_missing`: the server is too old for it."""
        if self.allow_missing and refusal.field in ("sources", "destinations"):
            raise server_too_old("allow_missing") from None

    def _scopes(self) -> list[CancelScope]:
        return [self._connection.scope, self._scope] if self._scope else [self._connection.scope]

    def _check_not_cancelled(self) -> None:
        if self._connection.scope.closed.is_set():
            raise MultihopError(StatusCode.CANCELLED, "the client is closed") from None
        if self._scope and self._scope.closed.is_set():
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
            yield (channel := self._connection.shared.join(self._connection))
        except (ValueError, grpc.FutureCancelledError):
            # What is raised if another thread has just closed the channel, or cancelled the RPC.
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
            self._connection.shared.renew(channel)
            return UnreachableError(
                code,
                f"cannot connect to {self._connection.address}; start a server with "
                f"`multihop serve`, or check the address and TLS options ({message})",
            )
        refusal = refusal_from(code, message, error_info(error.trailing_metadata() or ()))
        self.check_refusal(refusal)
        return refusal


@contextmanager
def _cancelled_by(scopes: list[CancelScope], rpc: Any) -> Iterator[None]:
    """The RPC is cancelled when one of the scopes closes, or else when the block ends."""
    with ExitStack() as stack:
        stack.callback(rpc.cancel)
        for scope in scopes:
            stack.enter_context(scope.including(rpc))
        yield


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
