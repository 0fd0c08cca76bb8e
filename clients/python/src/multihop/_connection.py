"""The channel to a server, which equal clients in one process share."""

import os
import re
from ipaddress import ip_address
from pathlib import Path
from threading import Lock
from typing import Any
from urllib.parse import urlsplit
from weakref import WeakSet, WeakValueDictionary

import grpc

from ._cancel import CancelScope

PemFile = str | os.PathLike[str]
# What is in the files of the authority, the key and the certificate.
Pems = tuple[bytes | None, bytes | None, bytes | None]


class SharedChannel:
    """The channel of equal clients in one process, until the last is closed or dropped."""

    def __init__(self, address: str, pems: Pems | None) -> None:
        self.users = WeakSet["Connection"]()
        self.features: frozenset[str] | None = None
        """What the server can do, if it has been asked on this connection."""
        self._address = address
        self._pems = pems
        self._lock = Lock()
        self._channel: grpc.Channel | None = None

    def join(self, user: "Connection") -> grpc.Channel:
        """Raises ValueError if the user is closed, as a closed channel does."""
        with self._lock:
            if user.scope.closed.is_set():
                raise ValueError("the connection is closed")
            self.users.add(user)
            if self._channel is None:
                self._channel = _open(self._address, self._pems)
            if self.features is not None and not _is_connected(self._channel):
                # The next connection may reach another release of the server.
                self.features = None
            return self._channel

    def leave(self, user: "Connection") -> None:
        with self._lock:
            self.users.discard(user)
            if self.users or self._channel is None:
                return
            unused = self._channel
            self._channel = None
        unused.close()

    def renew(self, failed: grpc.Channel) -> None:
        """Drops a channel that could not connect, which would fail calls during its back-off."""
        with self._lock:
            if self._channel is failed:
                self._channel = None


class _Pool:
    """The channels of one process."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._channels = WeakValueDictionary[object, SharedChannel]()

    def get(self, address: str, token: str | None, pems: Pems | None) -> SharedChannel:
        with self._lock:
            return self._channels.setdefault((address, token, pems), SharedChannel(address, pems))


# A forked process must use neither its parent's channels nor their locks.
_POOL_OF_PROCESS = dict[int, _Pool]()


class Connection:
    """One client's use of a channel, from its first call in each process.

    A pickle holds its arguments.
    """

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
        self.scope = CancelScope()
        # Another process may have another working directory.
        authority = ca_certificate and Path(ca_certificate).absolute()
        files = identity and tuple(Path(file).absolute() for file in identity)
        self._arguments = address, token, authority, files
        self._settings = address, token, _read_pems(address, ca_certificate, identity)
        self._shared_of_process = dict[int, SharedChannel]()

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return Connection, self._arguments

    @property
    def shared(self) -> SharedChannel:
        process = os.getpid()
        if process not in self._shared_of_process:
            pool = _POOL_OF_PROCESS.setdefault(process, _Pool())
            self._shared_of_process[process] = pool.get(*self._settings)
        return self._shared_of_process[process]

    def close(self) -> None:
        self.scope.close()
        self.shared.leave(self)


def _open(address: str, pems: Pems | None) -> grpc.Channel:
    target = address.removeprefix("https://").removeprefix("http://").removesuffix("/")
    options = [
        ("grpc.keepalive_time_ms", 20_000),
        ("grpc.enable_http_proxy", int(not _is_loopback(target))),
        # gRPC's own shared pool would hand a forked worker its parent's connection.
        ("grpc.use_local_subchannel_pool", 1),
    ]
    if pems is None:
        return grpc.insecure_channel(target, options)
    return grpc.secure_channel(target, grpc.ssl_channel_credentials(*pems), options)


def _is_connected(channel: Any) -> bool:
    """False if grpcio cannot say. Its public way to watch the state takes a thread that polls."""
    try:
        state = channel._channel.check_connectivity_state(False)
    except AttributeError:
        return False
    return bool(state == grpc.ChannelConnectivity.READY.value[0])


def _read_pems(
    address: str, ca_certificate: PemFile | None, identity: tuple[PemFile, PemFile] | None
) -> Pems | None:
    """None for a connection without TLS."""
    if not (address.startswith("https://") or ca_certificate or identity):
        return None
    if address.startswith("http://"):
        raise ValueError(f"{address} is plain HTTP, but TLS options are set; write https://")
    authority, chain, key = (
        Path(file).read_bytes() if file else None
        for file in (ca_certificate, *(identity or (None, None)))
    )
    return authority, key, chain


def _is_loopback(target: str) -> bool:
    try:
        host = urlsplit("//" + re.sub(r"^.*/|^(ipv[46]|dns):|,.*", "", target)).hostname or ""
        return host == "localhost" or ip_address(host).is_loopback or host in ("0.0.0.0", "::")
    except ValueError:
        return False
