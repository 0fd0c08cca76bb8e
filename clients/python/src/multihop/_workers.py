"""The threads on which `AsyncClient` runs its calls."""

import asyncio
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from threading import Condition, Thread
from typing import Any, TypeVar

Result = TypeVar("Result")

IDLE_SECONDS = 1


class Workers:
    """Up to `limit` daemon threads, which start when needed and end after a short while idle.

    Python waits for a `ThreadPoolExecutor` at exit. If Ctrl-C has stopped the event loop, nothing
    is left to cancel a call that waits for input or for the server, and the process would hang.
    """

    def __init__(self, limit: int) -> None:
        self._limit = self._unstarted = limit
        self._queue = deque[tuple[Future[Any], Callable[[], Any]]]()
        self._idle = 0
        self._changed = Condition()

    def __reduce__(self) -> tuple[type, tuple[int]]:
        return Workers, (self._limit,)

    async def run(self, work: Callable[[], Result]) -> Result:
        future = Future[Result]()
        with self._changed:
            self._queue.append((future, work))
            self._changed.notify()
            if len(self._queue) > self._idle and self._unstarted:
                Thread(target=self._work, name="multihop", daemon=True).start()
                self._unstarted -= 1
        return await asyncio.wrap_future(future)

    def _work(self) -> None:
        while True:
            with self._changed:
                self._idle += 1
                self._changed.wait_for(lambda: self._queue, IDLE_SECONDS)
                self._idle -= 1
                if not self._queue:
                    self._unstarted += 1
                    return
                future, work = self._queue.popleft()
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(work())
                except BaseException as error:
                    future.set_exception(error)
