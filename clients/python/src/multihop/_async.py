"""`Client` for asyncio. Each call runs on a worker thread, so encoding never holds up the loop."""

import asyncio
from collections.abc import (
    AsyncGenerator,
    AsyncIterable,
    AsyncIterator,
    Callable,
    Coroutine,
    Iterable,
)
from contextlib import asynccontextmanager, closing
from functools import partial, wraps
from typing import Any, Concatenate, Literal, ParamSpec, TypeVar, overload

from . import _iter_costs, _pairs, _pin
from ._cancel import CancelScope
from ._client import Client
from ._connection import PemFile
from ._workers import Workers

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

MAX_WORKERS = 64


def _awaitable(
    method: Callable[Concatenate[Client, Arguments], Result],
) -> Callable[Concatenate["AsyncClient", Arguments], Coroutine[Any, Any, Result]]:
    @wraps(method)
    async def call(
        self: "AsyncClient", /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Result:
        with closing(CancelScope()) as scope:
            work = partial(method, self._client, *args, **kwargs)
            return await self._workers.run(partial(scope.run, work))

    return call


class AsyncClient:
    """`Client`, with methods to await. Cancelling a task cancels its call."""

    def __init__(
        self,
        address: str = "127.0.0.1:50051",
        *,
        token: str | None = None,
        ca_certificate: PemFile | None = None,
        identity: tuple[PemFile, PemFile] | None = None,
        timeout: float | None = None,
        retry_for: float = 30,
    ) -> None:
        self._client = Client(
            address,
            token=token,
            ca_certificate=ca_certificate,
            identity=identity,
            timeout=timeout,
            retry_for=retry_for,
        )
        self._workers = Workers(MAX_WORKERS)

    async def __aenter__(self) -> "AsyncClient":
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.close()

    async def close(self) -> None:
        """Cancels any open call. Those and later calls raise `MultihopError` with `CANCELLED`."""
        await asyncio.to_thread(self._client.close)

    load_network = _awaitable(Client.load_network)
    load_table = _awaitable(Client.load_table)
    copy_network = _awaitable(Client.copy_network)
    download_network = _awaitable(Client.download_network)
    query = _awaitable(Client.query)
    add_costs = _awaitable(Client.add_costs)
    query_batch = _awaitable(Client.query_batch)
    matrix = _awaitable(Client.matrix)
    nearest = _awaitable(Client.nearest)
    route = _awaitable(Client.route)
    routes = _awaitable(Client.routes)
    traffic = _awaitable(Client.traffic)
    find_stations = _awaitable(Client.find_stations)
    update_costs = _awaitable(Client.update_costs)
    update_table = _awaitable(Client.update_table)
    edit_network = _awaitable(Client.edit_network)
    get_network = _awaitable(Client.get_network)
    list_networks = _awaitable(Client.list_networks)
    delete_network = _awaitable(Client.delete_network)
    _start_hold = _awaitable(Client._start_hold)

    @asynccontextmanager
    async def pin(self, name: str = "default") -> AsyncIterator[str]:
        """`Client.pin`, for `async with`."""
        with closing(_pin.Hold(self._client._call)) as hold:
            yield await self._start_hold(hold, name)

    @overload
    def iter_costs(
        self,
        pairs: Iterable[Any] | AsyncIterable[Any],
        name: str = ...,
        *,
        follow_updates: bool = ...,
        allow_missing: Literal[False] = ...,
    ) -> AsyncGenerator[int, None]: ...

    @overload
    def iter_costs(
        self,
        pairs: Iterable[Any] | AsyncIterable[Any],
        name: str = ...,
        *,
        follow_updates: bool = ...,
        allow_missing: bool,
    ) -> AsyncGenerator[int | None, None]: ...

    async def iter_costs(
        self,
        pairs: Iterable[Any] | AsyncIterable[Any],
        name: str = "default",
        *,
        follow_updates: bool = False,
        allow_missing: bool = False,
    ) -> AsyncGenerator[int | None, None]:
        """`Client.iter_costs`. The loop reads `pairs`, so input that waits must be asynchronous."""
        loop, capacity = asyncio.get_running_loop(), asyncio.Semaphore(_pairs.GROUPS_AHEAD)
        queue = _pairs.PairQueue(partial(loop.call_soon_threadsafe, capacity.release))
        # The worker may wait for input for ever, so it is not one of the client's pool.
        scope, worker = CancelScope(), Workers(1)
        call = scope.run(partial(self._client._call, name, allow_missing))
        answers = _iter_costs.costs(call, queue.groups(), follow_updates)
        reading = asyncio.create_task(_read(pairs, queue, capacity))
        try:
            while costs := await worker.run(lambda: next(answers, None)):
                for cost in costs:
                    yield cost
        finally:
            reading.cancel()
            scope.close()


async def _read(
    pairs: Iterable[Any] | AsyncIterable[Any], queue: _pairs.PairQueue, capacity: asyncio.Semaphore
) -> None:
    try:
        position = 0
        async for pair in pairs if isinstance(pairs, AsyncIterable) else _each(pairs):
            if position % _pairs.GROUP_PAIRS == 0:
                await capacity.acquire()
            queue.put(_pairs.unpack(position, pair))
            position += 1
        queue.put(None)
    except BaseException as failure:
        queue.put(failure)


async def _each(pairs: Iterable[Any]) -> AsyncGenerator[Any, None]:
    for pair in _pairs.rows(pairs):
        yield pair
