"""Calls on bytes, with the token and time-out added and gRPC's errors translated."""

import os
from collections.abc import Generator, Iterable
from pathlib import Path

import grpc

from ._errors import MultihopError

PemFile = str | os.PathLike[str]


class Connection:
    def __init__(
        self,
        address: str,
        token: str | None,
        ca_certificate: PemFile | None,
        identity: tuple[PemFile, PemFile] | None,
        timeout: float | None,
    ) -> None:
        if token is not None and not (token.isascii() and token.isprintable()):
            raise ValueError("the token must be printable ASCII; strip any line end from it")
        self._address = address
        self._metadata = () if token is None else (("authorization", f"Bearer {token}"),)
        self._timeout = timeout
        target = address.removeprefix("https://").removeprefix("http://")
        options = [("grpc.keepalive_time_ms", 20_000)]
        if not (address.startswith("https://") or ca_certificate or identity):
            self._channel = grpc.insecure_channel(target, options)
            return
        if address.startswith("http://"):
            raise ValueError(f"{address} is plain HTTP, but TLS options are set; write https://")
        authority, chain, key = (
            Path(file).read_bytes() if file else None
            for file in (ca_certificate, *(identity or (None, None)))
        )
        credentials = grpc.ssl_channel_credentials(authority, key, chain)
        self._channel = grpc.secure_channel(target, credentials, options)

    def close(self) -> None:
        self._channel.close()

    def stream(self, method: str, requests: Iterable[bytes]) -> Generator[bytes, None, None]:
        """gRPC takes `requests` on a thread of its own, as fast as the server does."""
        start: grpc.StreamStreamMultiCallable[bytes, bytes]
        start = self._channel.stream_stream(f"/multihop.v1.Multihop/{method}")
        call = start(iter(requests), timeout=self._timeout, metadata=self._metadata)
        try:
            yield from call
        except grpc.RpcError as error:
            raise self._translate(error) from None
        finally:
            call.cancel()

    def unary(self, method: str, request: bytes) -> bytes:
        call: grpc.UnaryUnaryMultiCallable[bytes, bytes]
        call = self._channel.unary_unary(f"/multihop.v1.Multihop/{method}")
        try:
            return call(request, timeout=self._timeout, metadata=self._metadata)
        except grpc.RpcError as error:
            raise self._translate(error) from None

    def _translate(self, error: grpc.RpcError) -> MultihopError:
        message = error.details() or "no details"
        if "failed to connect" in message:
            message = (
                f"cannot connect to {self._address}; start a server with `multihop serve`, "
                f"or check the address and TLS options ({message})"
            )
        return MultihopError(error.code(), message)
