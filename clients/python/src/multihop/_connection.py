"""The channel to a server."""

import os
import re
from ipaddress import ip_address
from pathlib import Path
from threading import Lock
from urllib.parse import urlsplit

import grpc

PemFile = str | os.PathLike[str]


class Connection:
    """Connects at its first use in each process. A pickle holds its arguments."""

    def __init__(
        self,
        address: str,
        token: str | None,
        ca_certificate: PemFile | None,
        identity: tuple[PemFile, PemFile] | None,
    ) -> None:
        if token is not None and not (token.isascii() and token.isprintable()):
            raise ValueError("the token must be printable ASCII; strip any line end from it")
        self.address = address
        self.metadata = () if token is None else (("authorization", f"Bearer {token}"),)
        self.is_closed = False
        # Another process may have another working directory.
        authority = ca_certificate and Path(ca_certificate).absolute()
        files = identity and tuple(Path(file).absolute() for file in identity)
        self._arguments = address, token, authority, files
        self._credentials = _credentials(address, ca_certificate, identity)
        self._lock = Lock()
        self._channel_of_process = dict[int, grpc.Channel]()

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return Connection, self._arguments

    def channel(self) -> grpc.Channel:
        """Raises ValueError once it is closed, as a closed channel does."""
        with self._lock:
            if self.is_closed:
                raise ValueError("the connection is closed")
            if os.getpid() not in self._channel_of_process:
                self._channel_of_process[os.getpid()] = self._open()
            return self._channel_of_process[os.getpid()]

    def renew(self, failed: grpc.Channel) -> None:
        """Drops a channel that could not connect, which would fail calls during its back-off."""
        with self._lock:
            if self._channel_of_process.get(os.getpid()) is failed:
                del self._channel_of_process[os.getpid()]

    def close(self) -> None:
        with self._lock:
            self.is_closed = True
            channel = self._channel_of_process.get(os.getpid())
        if channel:
            channel.close()

    def _open(self) -> grpc.Channel:
        target = self.address.removeprefix("https://").removeprefix("http://").removesuffix("/")
        options = [
            ("grpc.keepalive_time_ms", 20_000),
            ("grpc.enable_http_proxy", int(not _is_loopback(target))),
            # The shared pool would hand a forked worker its parent's connection.
            ("grpc.use_local_subchannel_pool", 1),
        ]
        if self._credentials is None:
            return grpc.insecure_channel(target, options)
        return grpc.secure_channel(target, self._credentials, options)


def _credentials(
    address: str, ca_certificate: PemFile | None, identity: tuple[PemFile, PemFile] | None
) -> grpc.ChannelCredentials | None:
    if not (address.startswith("https://") or ca_certificate or identity):
        return None
    if address.startswith("http://"):
        raise ValueError(f"{address} is plain HTTP, but TLS options are set; write https://")
    authority, chain, key = (
        Path(file).read_bytes() if file else None
        for file in (ca_certificate, *(identity or (None, None)))
    )
    return grpc.ssl_channel_credentials(authority, key, chain)


def _is_loopback(target: str) -> bool:
    try:
        host = urlsplit("//" + re.sub(r"^.*/|^(ipv[46]|dns):|,.*", "", target)).hostname or ""
        return host == "localhost" or ip_address(host).is_loopback or host in ("0.0.0.0", "::")
    except ValueError:
        return False
