"""How one thread cancels the RPCs of another."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import Context, ContextVar
from threading import Event
from time import monotonic
from typing import TypeVar

import grpc

Result = TypeVar("Result")


class CancelScope:
    """A group of RPCs that `close` cancels: those of a client, an asyncio task or a pin."""

    def __init__(self) -> None:
        self.started = monotonic()
        """The deadline of a call in `run` counts from here, so it covers the wait for a thread."""
        self.closed = Event()
        self._rpcs = set[grpc.RpcContext]()

    def run(self, work: Callable[[], Result]) -> Result:
        """Any `Call` that `work` makes belongs to this scope."""
        context = Context()
        context.run(CURRENT_SCOPE.set, self)
        return context.run(work)

    @contextmanager
    def including(self, rpc: grpc.RpcContext) -> Iterator[None]:
        self._rpcs.add(rpc)
        try:
            if self.closed.is_set():
                rpc.cancel()
            yield
        finally:
            self._rpcs.discard(rpc)

    def close(self) -> None:
        self.closed.set()
        for rpc in self._rpcs.copy():
            rpc.cancel()


CURRENT_SCOPE = ContextVar[CancelScope | None]("scope", default=None)
